"""The rule on one line of the limit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from limits.lines import LimitLine
from limits.result import Reading, Standing, Verdict
from limits.series.emissions import Emissions, match_emissions
from limits.series.outcome import SeriesCurve, SeriesRow
from limits.series.statistic import highest_statistic, lowest_statistic, statistic
from limits.spans import Span, union
from limits.units import Floats
from limits.verdict.evidence import ROUNDING_DB
from limits.verdict.finding import Finding

# With no lower detector to bound it, a level is taken to lie at most so far under a higher detector's.
ASSUMED_DEPTH_DB = 20.0
_MOST_ROWS_OVER, _FEWEST_ROWS = 50, 6
_ROW_SPACING = 0.005


@dataclass(frozen=True, eq=False)
class LineOutcome:
    line: LimitLine
    rows: list[SeriesRow]
    curve: SeriesCurve | None
    missing: list[Span]
    # Whether something counts as met on ASSUMED_DEPTH_DB.
    assumed: bool = False

    @property
    def verdict(self) -> Verdict:
        standings = {row.reading.standing for row in self.rows}
        if Standing.EXCEEDED in standings:
            return Verdict.FAIL
        return Verdict.PASS if standings == {Standing.MET} and not self.missing else Verdict.INCOMPLETE


def judge_line(line: LimitLine, findings: Sequence[Sequence[Finding]], tolerance: float) -> LineOutcome:
    missing = union(span for unit in findings for finding in unit for span in finding.missing)
    found = match_emissions(line, findings, tolerance)
    if line.weighting:
        found = _highest_of_each(found)
    if not found.points.size:
        return LineOutcome(line, [], None, missing)
    high, unbounded = found.high, np.isinf(found.low)
    low = np.where(unbounded, high - ASSUMED_DEPTH_DB, np.minimum(found.low, high))
    bounded = low < high
    most = highest_statistic(low, high)
    least = lowest_statistic(found.low, np.where(found.partial[:, None], np.inf, high))
    least = np.where(bounded.any(axis=1) | found.partial, least, statistic(high))
    exceeded, over = least > ROUNDING_DB, most > ROUNDING_DB

    hz = found.hz[found.points]
    rows = []
    for point in _listed(hz, most, exceeded):
        at_hz, limit = float(hz[point]), line.level(float(hz[point]))
        standing = Standing.EXCEEDED if exceeded[point] else Standing.OPEN if over[point] else Standing.MET
        over_db = round(float((least if exceeded[point] else most)[point]), 9)
        reading = Reading(
            at_hz, line.detector, limit + over_db, limit, 0.0 - over_db, line.band, line.detector,
            standing, line.bandwidth_hz,
        )  # fmt: skip
        levels = limit + high[point]
        mean, deviation_db = float(levels.mean()), float(levels.std(ddof=1))
        rows.append(
            SeriesRow(reading, tuple(levels.tolist()), mean, deviation_db, tuple(bounded[point].tolist()))
        )
    curve = _curve(line, found, np.where(exceeded, least, most), missing, bool(bounded.any()))
    return LineOutcome(line, rows, curve, missing, bool((unbounded.any(axis=1) & ~over).any()))


def _highest_of_each(found: Emissions) -> Emissions:
    """A weighted line is read once for each unit, around its own highest peak."""
    if not found.points.size:
        return found
    top = found.high.max(axis=1).argmax(keepdims=True)
    low, high = (bound.max(axis=0, keepdims=True) for bound in (found.low, found.high))
    return replace(found, points=found.points[top], low=low, high=high, partial=found.partial[top])


def _listed(hz: Floats, over_db: Floats, exceeded: np.typing.NDArray[np.bool_]) -> list[int]:
    """Proven exceedances first, then the highest of the rest, each apart from the others."""
    rank = over_db + 1e6 * exceeded
    points: list[int] = []
    while len(points) < _MOST_ROWS_OVER and np.isfinite(rank[top := int(rank.argmax())]):
        # A flat floor gives one row.
        is_tie = bool(points) and over_db[top] == over_db[points[-1]] and over_db[top] == np.median(over_db)
        if is_tie or (len(points) >= _FEWEST_ROWS and over_db[top] <= ROUNDING_DB):
            break
        points.append(top)
        rank[np.abs(hz - hz[top]) <= _ROW_SPACING * hz[top]] = -np.inf
    return points


def _curve(
    line: LimitLine, found: Emissions, over_db: Floats, missing: list[Span], bounded: bool
) -> SeriesCurve:
    """Between the judged points it follows the highest unit, and never rises over them."""
    hz, points = found.hz, found.points
    envelope = np.where(np.isfinite(found.envelope), found.envelope, np.nan)
    after = points.searchsorted(np.arange(len(hz))).clip(0, len(points) - 1)
    ceiling = np.maximum(over_db[after], over_db[(after - 1).clip(0)])
    level = np.minimum(envelope + np.interp(hz, hz[points], over_db - envelope[points]), ceiling)
    for start_hz, stop_hz in missing:
        level[(start_hz < hz) & (hz < stop_hz)] = np.nan
    level[points] = over_db
    limit = line.levels(hz)
    # A range that no unit has measured has no point yet to break the curve.
    breaks_hz = np.array([(start_hz + stop_hz) / 2 for start_hz, stop_hz in missing])
    places = hz.searchsorted(breaks_hz)
    level, envelope = (np.insert(each + limit, places, np.nan) for each in (level, envelope))
    return SeriesCurve(line.detector, np.insert(hz, places, breaks_hz), level, envelope, bounded)
