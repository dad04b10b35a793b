"""Choosing the peaks of a prescan that need a final reading, and the plateaus that need a slower scan."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from app.measurement.operator import FinalMeasurement
from app.measurement.requests import bandwidth_for
from app.plans.scan_table import ScanRow, row_for
from app.runs.evaluated_run import EvaluatedRun
from instruments.receiver import Capabilities
from limits.criteria import Configuration
from limits.errors import UserError
from limits.evaluation_settings import EvaluationSettings
from limits.frequency import format_frequency, format_range
from limits.lines import compare_bandwidth, usual_bandwidth_hz
from limits.trace import Trace
from limits.units import CISPR_DETECTORS, Detector
from limits.verdict.finals import DRIFT_BANDWIDTHS, own_peak
from limits.verdict.line_result import LineResult
from limits.verdict.prepare import prepared_traces
from limits.verdict.required_lines import evaluate_lines
from limits.verdict.trace_comparison import TraceComparison

# The meter of a QP or CISPR-average detector needs about a second to settle.
FINAL_DWELL_S = 1.0
# For each limit line, this many peaks just below it get a final reading.
_PEAKS_NEAR_LIMIT = 3
# Up to this many readings are taken one by one, even where a scan would be quicker.
_FEW_READINGS = 3


def finals_at(
    configuration: Configuration,
    raw: Sequence[Trace],
    settings: EvaluationSettings,
    capabilities: Capabilities,
    near_limit_db: float | None,
) -> list[FinalMeasurement]:
    """Return the final measurements that are still required at `configuration`, by frequency.

    `near_limit_db` is given for the first round only. That round also reads the peaks within this margin of
    the limit. Of a plateau that is slow to scan, it reads only the highest point: if that exceeds the limit,
    the rest needs no scan.
    """
    finals: list[FinalMeasurement] = []
    for line_result in evaluate_lines(raw, prepared_traces(raw, settings), settings):
        line = line_result.line
        if near_limit_db is None and line_result.exceeded_in_ambient:
            # The highest peaks have been read. No further reading can make this line pass.
            continue
        if line_result.configuration == configuration and line.weighting:
            finals += _weighted_checks(line_result) if capabilities.swept else []
        elif line_result.configuration == configuration and line.detector in capabilities.detectors:
            row = row_for(line, settings, [line.detector])
            row = replace(row, rbw_hz=bandwidth_for(row.rbw_hz, capabilities))
            for each in line_result.comparisons:
                if _can_be_refined(each, row.rbw_hz):
                    finals += _finals_for_comparison(
                        each, line_result, row, settings.criteria.highest_peaks, near_limit_db
                    )
    return _combined(finals)


def _weighted_checks(line_result: LineResult) -> Iterator[FinalMeasurement]:
    if line_result.weighted_span:
        line = line_result.line
        scan = min(line_result.requiring_final, key=lambda each: each.margin_db.min())
        margin_db = float(scan.margin_db.min())
        yield FinalMeasurement(
            *line_result.weighted_span,
            (line.detector,),
            scan.bandwidth_hz,
            FINAL_DWELL_S,
            margin_db,
            line.band,
        )


def _can_be_refined(each: TraceComparison, rbw_hz: float) -> bool:
    narrower = each.suitability.wider and compare_bandwidth(rbw_hz, each.bandwidth_hz) < 0
    return (
        each.suitability.can_meet
        and not each.is_final
        and (each.suitability.detector_distance > 0 or narrower)
    )


def _finals_for_comparison(
    each: TraceComparison,
    line_result: LineResult,
    row: ScanRow,
    highest_peaks: int | None,
    near_limit_db: float | None,
) -> Iterator[FinalMeasurement]:
    line = each.line

    def final_at(point: int) -> FinalMeasurement:
        hz, dwell_s = float(each.hz[point]), max(row.dwell_s, FINAL_DWELL_S)
        hz = min(max(hz, line.start_hz), line.stop_hz)
        return FinalMeasurement(
            hz, hz, (line.detector,), row.rbw_hz, dwell_s, float(each.margin_db[point]), line.band
        )

    if near_limit_db is not None:
        yield from (
            final_at(top) for top in each.peaks(_PEAKS_NEAR_LIMIT) if 0 <= each.margin_db[top] < near_limit_db
        )
    if highest_peaks:
        yield from (final_at(top) for top in each.peaks(highest_peaks) if each.margin_db[top] < 0)
        return
    for cluster in _clusters(each, row):
        worst = int(cluster[each.margin_db[cluster].argmin()])
        start_hz = max(float(each.hz[cluster[0]]) - row.max_step_hz, line.start_hz)
        stop_hz = min(float(each.hz[cluster[-1]]) + row.max_step_hz, line.stop_hz)
        scan_s = replace(row, start_hz=start_hz, stop_hz=stop_hz).duration_s
        # A scan would miss an intermittent peak again, so that needs a reading which waits for it.
        reach_hz = DRIFT_BANDWIDTHS * row.rbw_hz
        drifts = any(start_hz - reach_hz <= hz <= stop_hz + reach_hz for hz in line_result.drifted_hz)
        max_readings = len(cluster) if drifts else max(_FEW_READINGS, int(scan_s / FINAL_DWELL_S / 3))
        peaks_to_read = _peaks_to_read(each, cluster, row.rbw_hz, max_readings)
        is_slow = scan_s > _FEW_READINGS * FINAL_DWELL_S and row.dwell_s >= FINAL_DWELL_S
        if peaks_to_read is not None:
            yield from map(final_at, peaks_to_read)
        elif is_slow and near_limit_db is not None:
            yield final_at(worst)
        elif not (is_slow and line_result.exceeded):
            yield replace(final_at(worst), start_hz=start_hz, stop_hz=stop_hz, dwell_s=row.dwell_s)


def _clusters(each: TraceComparison, row: ScanRow) -> list[NDArray[np.intp]]:
    """Return the points above the limit in groups.

    A gap that is slower to scan than one reading splits them.
    """
    over = each.over
    apart_hz = max(FINAL_DWELL_S / row.dwell_s, 2.5) * row.max_step_hz
    return np.split(over, np.flatnonzero(np.diff(each.hz[over]) > apart_hz) + 1) if over.size else []


def _peaks_to_read(
    each: TraceComparison, cluster: NDArray[np.intp], rbw_hz: float, max_readings: int
) -> list[int] | None:
    """Return the points whose final readings would clear the cluster, or None if too many are needed."""
    peaks_to_read: list[int] = []
    while cluster.size:
        if len(peaks_to_read) == max_readings:
            return None
        top = int(cluster[each.margin_db[cluster].argmin()])
        peaks_to_read.append(top)
        _, cleared = own_peak(each.trace, each.grid, float(each.hz[top]), rbw_hz) or (top, slice(0, 0))
        if not cleared.start <= top + each.points.start < cleared.stop:
            # This is a ripple on a noisy flank. A reading here would count for the higher point beside it.
            return None
        points = cluster + each.points.start
        cluster = cluster[(cluster != top) & ((points < cleared.start) | (points >= cleared.stop))]
    return peaks_to_read


def _combined(finals: list[FinalMeasurement]) -> list[FinalMeasurement]:
    """Return one reading for a peak that several limit lines share, and one scan for overlapping plateaus."""
    plateaus: list[FinalMeasurement] = []
    for final in sorted((each for each in finals if each.is_plateau), key=_scan_order):
        last = plateaus[-1] if plateaus else None
        if last and _includes(last, final) and last.dwell_s == final.dwell_s:
            plateaus[-1] = replace(last, stop_hz=max(last.stop_hz, final.stop_hz))
        else:
            plateaus.append(final)
    peaks: dict[tuple[float, float], FinalMeasurement] = {}
    for final in sorted(finals, key=lambda each: each.margin_db or 0):
        if not (final.is_plateau or _is_scanned(final, plateaus)):
            first = peaks.setdefault((final.start_hz, final.rbw_hz), final)
            detectors = tuple(each for each in CISPR_DETECTORS if each in first.detectors + final.detectors)
            peaks[final.start_hz, final.rbw_hz] = replace(
                first, detectors=detectors, dwell_s=max(first.dwell_s, final.dwell_s)
            )
    return sorted([*plateaus, *peaks.values()], key=lambda each: each.start_hz)


def _scan_order(final: FinalMeasurement) -> tuple[tuple[Detector, ...], float, float]:
    return final.detectors, final.rbw_hz, final.start_hz


def _is_scanned(peak: FinalMeasurement, plateaus: list[FinalMeasurement]) -> bool:
    """Return whether the nearest plateau below includes `peak`. The plateaus are in `_scan_order`."""
    above = bisect_right(plateaus, _scan_order(peak), key=_scan_order)
    return above > 0 and _includes(plateaus[above - 1], peak)


def _includes(plateau: FinalMeasurement, final: FinalMeasurement) -> bool:
    same = (plateau.detectors, plateau.rbw_hz) == (final.detectors, final.rbw_hz)
    return same and plateau.start_hz <= final.start_hz <= plateau.stop_hz


def added_finals(hz: float, run: EvaluatedRun, capabilities: Capabilities) -> Sequence[FinalMeasurement]:
    """Return final measurements with every detector at the operator's frequency, one for each bandwidth."""
    require_reach(hz, capabilities)
    detectors = capabilities.detectors
    lines = [line for line in run.required_lines if line.start_hz <= hz <= line.stop_hz]
    rows = [row_for(line, run.settings, [line.detector]) for line in lines]
    dwell_s = max([FINAL_DWELL_S, *(row.dwell_s for row in rows)])
    bands = {row.rbw_hz: row.bands[0] for row in rows} or {usual_bandwidth_hz(hz): ""}
    return [
        FinalMeasurement(hz, hz, detectors, bandwidth_for(rbw_hz, capabilities), dwell_s, band=band)
        for rbw_hz, band in bands.items()
    ]


def require_reach(hz: float, capabilities: Capabilities) -> None:
    """Raise UserError if the instrument cannot tune to `hz`."""
    if not capabilities.min_hz <= hz <= capabilities.max_hz:
        raise UserError(
            f"{capabilities.name} does not reach {format_frequency(hz)}. "
            f"Give a frequency from {format_range(capabilities.min_hz, capabilities.max_hz)}."
        )
