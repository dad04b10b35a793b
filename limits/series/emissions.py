"""Each unit's level of the same emission, whatever its frequency grid and wherever its clock sits.

Levels here are in dB over the line, so that an emission that moves along a slope keeps its own limit.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from limits.lines import LimitLine, usual_bandwidth_hz
from limits.units import Floats
from limits.verdict.coverage import STEP_SLACK
from limits.verdict.evidence import Evidence
from limits.verdict.finals import SETTLING_BANDWIDTHS
from limits.verdict.finding import Finding

# An emission nearby is the same one, moved, only if it stands so far over this unit's level there.
MOVED_DB = 6.0
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Emissions:
    """`low` and `high` have a row for each of `points` and a column for each unit. -inf: not known."""

    # Every frequency at which some unit was read, and the highest unit there.
    hz: Floats
    envelope: Floats
    points: NDArray[np.intp]
    low: Floats
    high: Floats
    # Whether a unit lacks one of its positions there.
    partial: Flags


@dataclass(frozen=True)
class _Unit:
    low: Floats
    high: Floats
    is_read: Flags
    partial: Flags


class _Windows:
    """The highest of some values, given at `hz`, around each of `centres`."""

    def __init__(self, hz: Floats, centres: Floats, reach_hz: Floats | float) -> None:
        self._first = hz.searchsorted(centres * (1 - 1e-12) - reach_hz)
        self._stop = hz.searchsorted(centres * (1 + 1e-12) + reach_hz, "right")

    def highest(self, values: Floats) -> Floats:
        found = np.full(len(self._first), -np.inf)
        length, size = self._stop - self._first, 1
        # Two overlapping runs of `size` points cover any window of up to twice that.
        while size <= length.max(initial=0):
            fits = (size <= length) & (length < 2 * size)
            found[fits] = np.maximum(values[self._first[fits]], values[self._stop[fits] - size])
            values = np.maximum(values[:-size], values[size:])
            size *= 2
        return found


def match_emissions(line: LimitLine, findings: Sequence[Sequence[Finding]], tolerance: float) -> Emissions:
    """`findings` has each unit's positions. An emission may move by the share `tolerance` between units."""
    evidence = [each for unit in findings for finding in unit for each in _usable(finding)]
    hz = np.unique(np.concatenate([np.empty(0), *(each.hz[each.counts] for each in evidence)]))
    units = [_unit(hz, unit) for unit in findings]
    bandwidth_hz = line.bandwidth_hz or usual_bandwidth_hz(line.start_hz)
    step_hz = max(map(_step_hz, evidence), default=0)
    flank_hz = SETTLING_BANDWIDTHS * bandwidth_hz
    near, flanks = _Windows(hz, hz, bandwidth_hz), _Windows(hz, hz, flank_hz)
    low = np.column_stack([near.highest(unit.low) for unit in units])
    high = np.column_stack([near.highest(unit.high) for unit in units])

    is_judged = np.zeros(len(hz), dtype=bool)
    matched_low, matched_high = low.copy(), high.copy()
    for number, unit in enumerate(units):
        is_top = unit.high == high[:, number]
        is_flank = ~is_top & (flanks.highest(np.where(is_top, unit.high, -np.inf)) > unit.high)
        # An emission is judged once, from the unit in which it is highest.
        points = np.flatnonzero(unit.is_read & ~is_flank & ~is_judged & (high[:, number] == high.max(axis=1)))
        far = _Windows(
            hz, hz[points], np.maximum(tolerance * hz[points], max(flank_hz, step_hz * STEP_SLACK))
        )
        lows, highs = low[points], high[points]
        for column, other in enumerate(units):
            moved = other.high > unit.high + MOVED_DB
            for levels, bound in ((lows, other.low), (highs, other.high)):
                levels[:, column] = np.maximum(
                    levels[:, column], far.highest(np.where(moved, bound, -np.inf))
                )
        leads = highs[:, number] == highs.max(axis=1)
        is_judged[points[leads]] = True
        matched_low[points[leads]], matched_high[points[leads]] = lows[leads], highs[leads]

    points = np.flatnonzero(is_judged & np.isfinite(matched_high).all(axis=1))
    envelope = np.max([unit.high for unit in units], axis=0)
    partial = np.any([unit.partial for unit in units], axis=0)
    return Emissions(hz, envelope, points, matched_low[points], matched_high[points], partial[points])


def _usable(finding: Finding) -> list[Evidence]:
    evidence = [each for each in finding.evidence if _is_upper_bound(each) or each.fitness.proves_exceeded]
    weighted = [each for each in evidence if each.line.weighting and each.fitness.detector_distance == 0]
    return weighted or evidence


def _is_upper_bound(each: Evidence) -> bool:
    return each.fitness.proves_met and (each.is_final or bool(each.stretches))


def _step_hz(each: Evidence) -> float:
    return 0.0 if each.is_final else each.grid.largest_step_hz((each.line.start_hz, each.line.stop_hz))


def _unit(hz: Floats, findings: Sequence[Finding]) -> _Unit:
    """A unit's level is the highest of its positions and operating modes."""
    nowhere = np.zeros(len(hz), dtype=bool)
    low, high = np.full((2, len(hz)), -np.inf)
    is_read, lacks = nowhere, nowhere
    for finding in findings:
        position = _position(hz, finding)
        low, high = np.maximum(low, position.low), np.maximum(high, position.high)
        is_read, lacks = is_read | position.is_read, lacks | position.partial
    bounded = np.isfinite(high)
    return _Unit(
        low, np.asarray(np.where(bounded, np.maximum(low, high), high), float), is_read, lacks & bounded
    )


def _position(hz: Floats, finding: Finding) -> _Unit:
    low, high = np.full((2, len(hz)), -np.inf)
    is_read, is_missing = np.zeros((2, len(hz)), dtype=bool)
    for each in _usable(finding):
        own_hz, over_db = each.hz[each.counts], -each.margin_db[each.counts]
        levels = _Windows(own_hz, hz, _step_hz(each) / 2 * STEP_SLACK).highest(over_db)
        if each.fitness.proves_exceeded:
            low = np.maximum(low, levels)
        if _is_upper_bound(each):
            high = np.maximum(high, levels)
            is_read[hz.searchsorted(own_hz)] = True
    for start_hz, stop_hz in finding.missing:
        is_missing |= (start_hz <= hz) & (hz <= stop_hz)
    # What a final reading has settled, and the last step before an edge, take the higher neighbour.
    known = np.flatnonzero(np.isfinite(high))
    holes = np.flatnonzero(np.isinf(high) & ~is_missing)
    if known.size and finding.evidence:
        after = known.searchsorted(holes)
        left, right = known[(after - 1).clip(0)], known[after.clip(0, len(known) - 1)]
        source = np.where(high[left] >= high[right], left, right)
        low[holes], high[holes] = np.maximum(low[holes], low[source]), high[source]
    return _Unit(low, high, is_read, is_missing & np.isinf(high))
