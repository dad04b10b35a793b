"""The receiver's settings for the live view, and the scans and readings that follow from them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from app.measurement.final_selection import FINAL_DWELL_S, require_reach
from app.measurement.requests import bandwidth_for, request_for
from app.plans.scan_table import ScanRow, row_for
from instruments.receiver import Capabilities, Frontend, ReadingRequest, ScanRequest
from limits.errors import UserError
from limits.evaluation_settings import EvaluationSettings
from limits.lines import LimitLine, usual_bandwidth_hz
from limits.spans import Span, subtract, union
from limits.units import Detector

_MOST_POINTS = 2_000_000
# Nothing is evaluated between the bands, so the sweep is quick there.
_BETWEEN_BANDS_DWELL_S = 0.001
_VBW_RATIO = 3.0
# CISPR 16-1-1's bandwidth changes at these frequencies.
_CISPR_BAND_EDGES_HZ = (150e3, 30e6, 1e9)


@dataclass(frozen=True)
class RangeDwell:
    start_hz: float
    stop_hz: float
    dwell_s: float


@dataclass(frozen=True)
class ReceiverSettings:
    range_hz: Span = (150e3, 30e6)
    detectors: tuple[Detector, ...] = (Detector.PK,)
    # With None, each band gets the value that the standard asks for.
    rbw_hz: float | None = None
    dwell_s: float | None = None
    frontend: Frontend = field(default_factory=Frontend)
    time_domain: bool = False
    # For a run whose attenuation or preamplifier differed by range: each input, from its frequency upwards.
    range_inputs: tuple[tuple[float, Frontend], ...] = ()
    # For a run whose dwell differed by range: those that were longer than the standard's.
    range_dwells: tuple[RangeDwell, ...] = ()

    def frontend_at(self, hz: float) -> Frontend:
        """Return the attenuation, the preamplifier and the network's line for a reading at `hz`."""
        if not self.range_inputs:
            return self.frontend
        begun = [each for from_hz, each in self.range_inputs if from_hz <= hz] or [self.range_inputs[0][1]]
        return replace(begun[-1], lisn_line=self.frontend.lisn_line)


def lines_at(hz: float, settings: EvaluationSettings) -> list[LimitLine]:
    """Return the required limit lines that apply at `hz`, the lowest first."""
    lines = settings.criteria.required_lines(settings.limit)
    return sorted((line for line in lines if line.start_hz <= hz <= line.stop_hz), key=lambda e: e.level(hz))


def bandwidth_at(hz: float, settings: EvaluationSettings) -> float:
    """Return the bandwidth in Hz of the lowest limit line at `hz`, or else the usual one there."""
    stated = (line.bandwidth_hz for line in lines_at(hz, settings) if line.bandwidth_hz)
    return next(stated, usual_bandwidth_hz(hz))


def meter_request(
    hz: float, receiver: ReceiverSettings, settings: EvaluationSettings, capabilities: Capabilities
) -> ReadingRequest:
    """Return the request that reads all detectors at `hz`. Raises UserError if it is out of reach."""
    require_reach(hz, capabilities)
    rbw_hz = bandwidth_for(receiver.rbw_hz or bandwidth_at(hz, settings), capabilities)
    return ReadingRequest(hz, capabilities.detectors, rbw_hz, FINAL_DWELL_S, receiver.frontend_at(hz))


def sweep_requests(
    receiver: ReceiverSettings, settings: EvaluationSettings, capabilities: Capabilities
) -> list[ScanRequest]:
    """Return the scans of one sweep, by rising frequency. Raises UserError if the settings are not valid."""
    start_hz, stop_hz = receiver.range_hz
    for hz in receiver.range_hz:
        require_reach(hz, capabilities)
    if start_hz >= stop_hz:
        raise UserError("The start of the range must be below its end. Enter the lower frequency first.")
    if not receiver.detectors:
        raise UserError("No detector is ticked. Tick one in the Receiver panel.")
    in_bands = _rows_in_bands(receiver, settings)
    rows = sorted([*in_bands, *_rows_between_bands(receiver, in_bands)], key=lambda row: row.start_hz)
    if sum(row.points for row in rows) > _MOST_POINTS:
        raise UserError("The range has too many points for the live view. Narrow it, or widen the bandwidth.")
    parts = (part for row in rows for part in _parts_by_input(row, receiver))
    requests = (
        request_for(
            row, receiver.detectors, receiver.frontend_at(row.middle_hz), capabilities, receiver.time_domain
        )
        for row in parts
    )
    return [request for request in requests if request]


def _parts_by_input(row: ScanRow, receiver: ReceiverSettings) -> list[ScanRow]:
    """Return the row, divided where the attenuation or the preamplifier changes."""
    low_hz, high_hz = row.start_hz + row.max_step_hz, row.stop_hz - row.max_step_hz
    edges = [row.start_hz, *(hz for hz, _ in receiver.range_inputs if low_hz < hz < high_hz), row.stop_hz]
    return [replace(row, start_hz=start_hz, stop_hz=stop_hz) for start_hz, stop_hz in pairwise(edges)]


def _rows_in_bands(receiver: ReceiverSettings, settings: EvaluationSettings) -> list[ScanRow]:
    """Return one row for each range of adjoining lines with one bandwidth. The strictest setting applies."""
    by_bandwidth: dict[float, list[ScanRow]] = {}
    for line in settings.criteria.required_lines(settings.limit):
        if part := line.clipped(*receiver.range_hz):
            row = _with_fixed_settings(row_for(part, settings, receiver.detectors), receiver)
            by_bandwidth.setdefault(row.rbw_hz, []).append(row)
    return [
        _strictest([row for row in rows if start_hz <= row.start_hz < stop_hz], start_hz, stop_hz)
        for rows in by_bandwidth.values()
        for start_hz, stop_hz in union((row.start_hz, row.stop_hz) for row in rows)
    ]


def _strictest(rows: Sequence[ScanRow], start_hz: float, stop_hz: float) -> ScanRow:
    return replace(
        rows[0],
        start_hz=start_hz,
        stop_hz=stop_hz,
        max_step_hz=min(row.max_step_hz for row in rows),
        dwell_s=max(row.dwell_s for row in rows),
        sweep_s_per_mhz=max(row.sweep_s_per_mhz for row in rows),
        vbw_hz=max(row.vbw_hz for row in rows),
    )


def _with_fixed_settings(row: ScanRow, receiver: ReceiverSettings) -> ScanRow:
    if receiver.rbw_hz:
        scale = receiver.rbw_hz / row.rbw_hz
        row = replace(row, rbw_hz=receiver.rbw_hz, max_step_hz=row.max_step_hz * scale)
        row = replace(row, vbw_hz=row.vbw_hz * scale)
    longer_s = [
        each.dwell_s
        for each in receiver.range_dwells
        if each.start_hz < row.stop_hz and row.start_hz < each.stop_hz and each.dwell_s > row.dwell_s
    ]
    if dwell_s := receiver.dwell_s or max(longer_s, default=None):
        row = replace(row, dwell_s=dwell_s, sweep_s_per_mhz=dwell_s / row.max_step_hz * 1e6)
    return row


def _rows_between_bands(receiver: ReceiverSettings, in_bands: Sequence[ScanRow]) -> list[ScanRow]:
    """Return quick scans that stay two steps away from the bands, so that their points are not evaluated."""
    band_edges = {hz for row in in_bands for hz in (row.start_hz, row.stop_hz)}
    rows = []
    for low_hz, high_hz in subtract([receiver.range_hz], ((row.start_hz, row.stop_hz) for row in in_bands)):
        edges = [low_hz, *(hz for hz in _CISPR_BAND_EDGES_HZ if low_hz < hz < high_hz), high_hz]
        for start_hz, stop_hz in pairwise(edges):
            rbw_hz = receiver.rbw_hz or usual_bandwidth_hz(start_hz)
            step_hz, dwell_s = rbw_hz / 2, receiver.dwell_s or _BETWEEN_BANDS_DWELL_S
            first_hz = start_hz + 2 * step_hz if start_hz in band_edges else start_hz
            last_hz = stop_hz - 2 * step_hz if stop_hz in band_edges else stop_hz
            if last_hz - first_hz > step_hz or not in_bands:
                rate = dwell_s / step_hz * 1e6
                rows.append(
                    ScanRow("", first_hz, last_hz, (), rbw_hz, step_hz, dwell_s, rate, _VBW_RATIO * rbw_hz)
                )
    return rows
