"""The prescan that a plan needs: its ranges, each with the standard's settings or the engineer's."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from math import ceil

from app.plans.orientations import prescan_orientations
from app.plans.scan_settings import ScanSetting, divided, own_value
from limits.evaluation_settings import EvaluationSettings
from limits.lines import DEFAULT_STEP_BANDWIDTHS, LimitLine, usual_bandwidth_hz
from limits.spans import Span, hull, intersect, subtract
from limits.units import Detector
from limits.verdict.scope import NARROW_GAP_BANDWIDTHS, range_between_lines
from storage.plans.plan import Plan, Position

# If a standard states no dwell: one period of 50 Hz mains, or less for the many steps of a wide band.
_DWELL_S, _WIDE_DWELL_S = 0.02, 0.005
_OVERVIEW_DWELL_S = 0.001
_VBW_RATIO = 3.0
# A time-domain scan measures this span at once, in steps of a quarter of the bandwidth (R&S ESR).
_TIME_DOMAIN_SPAN_HZ, _TIME_DOMAIN_STEPS = 30e6, 4


@dataclass(frozen=True)
class ScanRow:
    position: str
    start_hz: float
    stop_hz: float
    # Empty for a quick scan between the bands.
    bands: tuple[str, ...]
    rbw_hz: float
    max_step_hz: float
    dwell_s: float
    sweep_s_per_mhz: float
    vbw_hz: float

    @property
    def points(self) -> int:
        """Return the number of frequencies in the scan."""
        return ceil((self.stop_hz - self.start_hz) / self.max_step_hz - 1e-9) + 1

    @property
    def duration_s(self) -> float:
        """Return the duration in seconds on a stepping receiver."""
        return self.points * self.dwell_s

    @property
    def time_domain_s(self) -> float:
        """Return the measuring time in seconds of a time-domain scan. Finer steps need a stepped scan."""
        if self.max_step_hz < self.rbw_hz / _TIME_DOMAIN_STEPS:
            return self.duration_s
        return ceil((self.stop_hz - self.start_hz) / _TIME_DOMAIN_SPAN_HZ) * self.dwell_s

    @property
    def middle_hz(self) -> float:
        return (self.start_hz + self.stop_hz) / 2

    def with_dwell(self, dwell_s: float) -> "ScanRow":
        """Return the row with another dwell. An analyser then takes that time to sweep over one step."""
        if dwell_s == self.dwell_s:
            return self
        rate = dwell_s / self.max_step_hz * 1e6
        if dwell_s > self.dwell_s:
            rate = max(rate, self.sweep_s_per_mhz)
        return replace(self, dwell_s=dwell_s, sweep_s_per_mhz=rate)


def row_for(line: LimitLine, settings: EvaluationSettings, detectors: Sequence[Detector]) -> ScanRow:
    """Return the scan of a whole limit line, with settings that are valid for each of `detectors`."""
    rbw_hz = settings.bandwidth_hz(line)
    rules = [settings.rule(line, detector) for detector in detectors]
    step_hz = min(rule.max_step_hz or DEFAULT_STEP_BANDWIDTHS * rbw_hz for rule in rules)
    usual_dwell_s = 1.0 if Detector.QP in detectors else _DWELL_S if rbw_hz <= 10e3 else _WIDE_DWELL_S
    dwell_s = max(rule.min_dwell_s or 0 for rule in rules) or usual_dwell_s
    rate = max(rule.min_sweep_s_per_mhz or 0 for rule in rules) or dwell_s / step_hz * 1e6
    if settings.criteria.reduced_bandwidth_hz(line, settings.limit):
        # The standard's sweep time is too short for a narrower filter.
        rate = max(rate, dwell_s / step_hz * 1e6)
    vbw_hz = rbw_hz * max(_VBW_RATIO, *(rule.min_vbw_ratio or 0 for rule in rules))
    return ScanRow("", line.start_hz, line.stop_hz, (line.band,), rbw_hz, step_hz, dwell_s, rate, vbw_hz)


def prescan_row(line: LimitLine, settings: EvaluationSettings) -> ScanRow:
    """Return the prescan of a limit line.

    A receiver reads AV together with PK, so the dwell for an AV line must suit both.
    """
    return row_for(
        line, settings, [Detector.PK, Detector.AV] if line.detector is Detector.AV else [Detector.PK]
    )


def scan_table(plan: Plan, settings: EvaluationSettings) -> list[ScanRow]:
    """Return the scans by position and frequency. A range appears once for each bandwidth that it needs."""
    return [
        part
        for position in plan.positions
        for row in _rows_at(position, settings, plan.procedure.between_bands)
        for part in _as_planned(row, plan, settings)
    ]


def _as_planned(row: ScanRow, plan: Plan, settings: EvaluationSettings) -> Iterator[ScanRow]:
    """Yield the parts of a row with the engineer's step and dwell. A scan between the bands stays quick."""
    ranges = plan.procedure.ranges
    for start_hz, stop_hz in divided((row.start_hz, row.stop_hz), ranges):
        part = replace(row, start_hz=start_hz, stop_hz=stop_hz)
        if row.bands and part != row:
            inside = {line.band for line in lines_in(part, settings)}
            part = replace(part, bands=tuple(band for band in row.bands if band in inside))
        if row.bands:
            dwell_s = own_value(ranges, ScanSetting.DWELL, part.middle_hz, row.rbw_hz)
            step_hz = own_value(ranges, ScanSetting.STEP, part.middle_hz, row.rbw_hz)
            part = part.with_dwell(dwell_s or max(row.dwell_s, plan.eut.cycle_time_s or 0))
            part = replace(part, max_step_hz=step_hz or row.max_step_hz)
        yield part


def lines_in(row: ScanRow, settings: EvaluationSettings) -> list[LimitLine]:
    """Return the required limit lines that the row is scanned for."""
    return [
        line
        for line in settings.criteria.required_lines(settings.limit)
        if line.start_hz < row.stop_hz
        and row.start_hz < line.stop_hz
        and settings.bandwidth_hz(line) == row.rbw_hz
    ]


def least_dwell_s(plan: Plan, hz: float, rbw_hz: float) -> float:
    """Return the seconds for which the scan table or the EUT's cycle asks to observe `hz`, or else 0."""
    own_s = own_value(plan.procedure.ranges, ScanSetting.DWELL, hz, rbw_hz)
    return max(own_s or 0.0, plan.eut.cycle_time_s or 0.0)


def plan_duration_s(plan: Plan, rows: Sequence[ScanRow], *, time_domain: bool = False) -> float:
    """Return the seconds that a receiver takes for ambient scans and prescans, without final readings."""

    def seconds(row: ScanRow) -> float:
        return row.time_domain_s if time_domain else row.duration_s

    ambient_s = sum(seconds(row) for row in rows if row.bands and plan.procedure.ambient)
    passes = {
        each.name: len(prescan_orientations(each.name, plan.procedure.maximising)) for each in plan.positions
    }
    return ambient_s + len(plan.modes) * sum(seconds(row) * passes[row.position] for row in rows)


def _rows_at(position: Position, settings: EvaluationSettings, between_bands: bool) -> list[ScanRow]:
    lines = settings.criteria.required_lines(settings.limit)
    line_rows = [
        replace(
            prescan_row(line, settings),
            position=position.name,
            start_hz=part.start_hz,
            stop_hz=part.stop_hz,
        )
        for line in lines
        if (part := line.clipped(*position.range_hz) if position.range_hz else line)
    ]
    rows = [
        row
        for rbw_hz in {each.rbw_hz for each in line_rows}
        for row in _merged([each for each in line_rows if each.rbw_hz == rbw_hz])
    ]
    spans = [(row.start_hz, row.stop_hz) for row in rows]
    gaps = range_between_lines(settings)
    if rows and between_bands:
        exempt = [
            zone.exempt_span(usual_bandwidth_hz(zone.start_hz))
            for zone in settings.limit.zones
            if zone.kind.exempts
        ]
        gaps += subtract([hull(spans)], [*spans, *exempt])
    if rows and gaps:
        rows += _rows_between_bands(rows, intersect(gaps, [position.range_hz or hull(gaps)]))
    return sorted(rows, key=lambda row: (row.start_hz, row.rbw_hz))


def _merged(line_rows: list[ScanRow]) -> list[ScanRow]:
    """Return rows of one bandwidth without overlaps.

    Where limit lines overlap, the strictest setting applies.
    """
    rows: list[ScanRow] = []
    for start_hz, stop_hz in pairwise(
        sorted({hz for row in line_rows for hz in (row.start_hz, row.stop_hz)})
    ):
        overlapping = [row for row in line_rows if row.start_hz <= start_hz and stop_hz <= row.stop_hz]
        if not overlapping:
            continue
        row = replace(
            overlapping[0],
            start_hz=start_hz,
            stop_hz=stop_hz,
            bands=tuple(dict.fromkeys(each.bands[0] for each in overlapping)),
            max_step_hz=min(each.max_step_hz for each in overlapping),
            dwell_s=max(each.dwell_s for each in overlapping),
            sweep_s_per_mhz=max(each.sweep_s_per_mhz for each in overlapping),
            vbw_hz=max(each.vbw_hz for each in overlapping),
        )
        if rows and replace(rows[-1], start_hz=rows[-1].stop_hz, stop_hz=stop_hz, bands=row.bands) == row:
            before = rows.pop()
            row = replace(row, start_hz=before.start_hz, bands=tuple(dict.fromkeys(before.bands + row.bands)))
        rows.append(row)
    return rows


def _rows_between_bands(rows: list[ScanRow], gaps: list[Span]) -> list[ScanRow]:
    """Return quick scans that stay one step away from the bands, so that their points are not evaluated."""
    found = []
    for start_hz, stop_hz in gaps:
        rbw_hz = min(usual_bandwidth_hz(start_hz), max(row.rbw_hz for row in rows))
        step_hz = rbw_hz / 2
        if stop_hz - start_hz > NARROW_GAP_BANDWIDTHS * rbw_hz:
            rate = _OVERVIEW_DWELL_S / step_hz * 1e6
            ends = (start_hz + step_hz, stop_hz - step_hz)
            found.append(
                ScanRow(
                    rows[0].position, *ends, (), rbw_hz, step_hz, _OVERVIEW_DWELL_S, rate, _VBW_RATIO * rbw_hz
                )
            )
    return found
