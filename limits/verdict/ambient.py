"""Rule 11: a high ambient can fail a good EUT, and a scan that equals the ambient can pass a bad one."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from math import sqrt

import numpy as np

from limits.criteria import Configuration
from limits.evaluation_settings import EvaluationSettings
from limits.frequency import format_frequency
from limits.lines import AMBIENT_CLEARANCE_DB, AmbientFormula, LimitLine, compare_bandwidth
from limits.peaks import block_percentile, highest_nearby
from limits.result import Note, NoteKind, NoteTopic
from limits.trace import EQUIPMENT_NOISE, CorrectedTrace, Role
from limits.units import CISPR_DETECTORS, Floats, format_db
from limits.verdict.background import is_transmitter
from limits.verdict.coverage import FrequencyGrid
from limits.verdict.finals import highest_levels, nearest_points
from limits.verdict.trace_comparison import ROUNDING_DB, TraceComparison

_SAME_FREQUENCY_BANDWIDTHS = 0.6
# A clear rise over the ambient: of one point, of one on a transmitter that may fade, and of a whole block.
_RISE_DB, _RISE_ON_TRANSMITTER_DB, _BROAD_RISE_DB = 6.0, 15.0, 3.0
_NEIGHBOURS, _BLOCK_POINTS = 20, 200


def ambient_traces(traces: Sequence[CorrectedTrace]) -> list[CorrectedTrace]:
    """Return the valid traces that were measured with the EUT off and the transducer connected."""
    return [
        each
        for each in traces
        if each.role is Role.AMBIENT and each.is_valid and each.mode != EQUIPMENT_NOISE
    ]


def at_position(ambient: Sequence[CorrectedTrace], position: str) -> list[CorrectedTrace]:
    """Return a position's ambient. One without a position applies to all, and a scan without one has all."""
    own = [each for each in ambient if each.position == position]
    return own or [each for each in ambient if not (each.position and position)]


def mark_high_ambient(
    each: TraceComparison, ambient: Sequence[CorrectedTrace], formula: AmbientFormula | None
) -> None:
    """Rule 11: mark the exceeding points that the ambient may have caused. They cannot be a FAIL.

    A standard's larger clearance does not apply here. A reading 6 dB above the ambient is the EUT's.
    """
    if not (ambient and each.suitability.can_exceed and (over := each.over).size):
        return
    level = _ambient_level(each, each.hz[over], at_position(ambient, each.trace.position), formula)
    limit = each.level[over] + each.margin_db[over]
    is_high = level > limit - AMBIENT_CLEARANCE_DB + ROUNDING_DB
    is_masked = is_high & (each.level[over] < level + AMBIENT_CLEARANCE_DB - ROUNDING_DB)
    if each.trace.transmitter_removed is not None:
        is_masked &= ~each.trace.transmitter_removed[each.points][over]
    if is_masked.any():
        each.in_ambient = np.zeros(len(each.hz), dtype=bool)
        each.in_ambient[over[is_masked]] = True


def _ambient_level(
    each: TraceComparison, hz: Floats, ambient: Sequence[CorrectedTrace], formula: AmbientFormula | None
) -> Floats:
    """Return the ambient at each of `hz`, read with the most similar settings; minus infinity if unknown."""
    noise_is_allowed_for = formula in (AmbientFormula.NOISE, AmbientFormula.NOISE_ALLOWANCE)
    by_difference: dict[tuple[bool, int], list[CorrectedTrace]] = defaultdict(list)
    for trace in ambient:
        by_difference[_difference(trace, each.trace)].append(trace)
    result = np.full(len(hz), np.nan)
    for difference in sorted(by_difference):
        highest = np.full(len(hz), -np.inf)
        for trace in by_difference[difference]:
            reach_hz = _SAME_FREQUENCY_BANDWIDTHS * (trace.rbw_hz or each.bandwidth_hz)
            if trace.stop_hz + reach_hz < each.line.start_hz or each.line.stop_hz < trace.start_hz - reach_hz:
                continue
            level = trace.level
            if noise_is_allowed_for and each.trace.conversions:
                level = np.where(is_transmitter(trace.raw_level), level, each.line.start_level - 100)
            step_hz = FrequencyGrid(trace).steps_hz(nearest_points(trace.hz, hz))
            reaches_hz = np.maximum(reach_hz, np.maximum(step_hz, each.largest_step_hz) * 0.51)
            highest = np.maximum(highest, highest_levels(trace.hz, level, hz, reaches_hz))
        result = np.where(np.isnan(result) & np.isfinite(highest), highest, result)
    return np.where(np.isnan(result), -np.inf, result)


def _difference(ambient: CorrectedTrace, reading: CorrectedTrace) -> tuple[bool, int]:
    """The same bandwidth comes first. Then the same detector, higher ones, and at last lower ones."""
    other_bandwidth = bool(
        ambient.rbw_hz and reading.rbw_hz and compare_bandwidth(ambient.rbw_hz, reading.rbw_hz)
    )
    if ambient.detector is reading.detector:
        return other_bandwidth, 0
    if not (ambient.detector.is_cispr and reading.detector.is_cispr):
        return other_bandwidth, 10
    steps = CISPR_DETECTORS.index(reading.detector) - CISPR_DETECTORS.index(ambient.detector)
    return other_bandwidth, steps if steps > 0 else len(CISPR_DETECTORS) - steps


def ambient_warnings(
    traces: Sequence[CorrectedTrace], settings: EvaluationSettings, deciding_bands: Collection[str] = ()
) -> Iterator[Note]:
    """Yield a warning for each line to which the ambient comes too close.

    Of a limit with alternative tables, only the `deciding_bands` count, if they are known.
    """
    ambient = [
        (trace, FrequencyGrid(trace)) for trace in traces if trace.role is Role.AMBIENT and trace.is_valid
    ]
    if not ambient:
        return
    clearance_db = settings.limit.ambient_clearance_db
    for line in settings.criteria.required_lines(settings.limit):
        if settings.limit.sufficient_bands and deciding_bands and line.band not in deciding_bands:
            continue
        worst = _closest_to_line(ambient, line, settings)
        if worst and (margin_db := float(worst.margin_db.min())) < clearance_db - ROUNDING_DB:
            hz = format_frequency(worst.hz[worst.margin_db.argmin()])
            how = "exceeds" if margin_db < 0 else f"is less than {clearance_db:g} dB under"
            text = (
                f"The ambient {how} the {line.detector} limit in {{}}: "
                f"{worst.trace.detector} at {hz} has a margin of {format_db(margin_db)} dB."
            )
            note = Note.about_lines(NoteTopic.WARNING, NoteKind.AMBIENT_HIGH, text, [line])
            yield replace(note, margin_db=round(margin_db, 2))


def _closest_to_line(
    ambient: Sequence[tuple[CorrectedTrace, FrequencyGrid]], line: LimitLine, settings: EvaluationSettings
) -> TraceComparison | None:
    """Return the ambient with the smallest margin, among those whose settings are closest to the line's."""
    comparisons = [
        TraceComparison(trace, grid, line, settings.limit, settings.criteria)
        for trace, grid in ambient
        if trace.start_hz <= line.stop_hz and line.start_hz <= trace.stop_hz
    ]
    usable = [each for each in comparisons if each.hz.size and each.suitability.detector_distance >= 0]
    usable = [each for each in usable if each.suitability.reduced] or usable
    return min(usable, key=lambda each: (each.suitability.rank, each.margin_db.min()), default=None)


def signal_path_notes(
    traces: Sequence[CorrectedTrace], settings: EvaluationSettings, log: Sequence[Note]
) -> Iterator[Note]:
    """Rule 11: yield a note for each position or mode whose scans look like the ambient.

    If all modes of a position do, it cannot pass without a signal-path check or a confirmation.
    """
    ambient = ambient_traces(traces)
    if not ambient:
        return
    checked = {note.position for note in log if note.kind is NoteKind.SIGNAL_PATH_PASSED}
    # The run has found that scans which it added later look like the ambient by themselves.
    doubted = {note.position for note in log if note.kind is NoteKind.LOOKS_LIKE_AMBIENT}
    for position, modes in _scans_by_position_and_mode(traces).items():
        ambient_here = at_position(ambient, position)
        silent = [mode for mode, scans in modes.items() if looks_like_ambient(scans, ambient_here)]
        if (len(silent) < len(modes) and position not in doubted) or position in checked:
            for mode in silent:
                text = f"{_looks_like(Configuration(position, mode))} Check that the EUT was running."
                yield Note(NoteTopic.WARNING, text, None, NoteKind.LOOKS_LIKE_AMBIENT, position, mode)
        else:
            yield _confirmation_note(position, settings.criteria.signal_path_confirmed_by)


def _scans_by_position_and_mode(
    traces: Sequence[CorrectedTrace],
) -> dict[str, dict[str, list[CorrectedTrace]]]:
    scans: dict[str, dict[str, list[CorrectedTrace]]] = defaultdict(lambda: defaultdict(list))
    for trace in traces:
        if trace.role is Role.SCAN and trace.is_valid:
            scans[trace.position][trace.mode].append(trace)
    return scans


def _confirmation_note(position: str, confirmed_by: str) -> Note:
    text = _looks_like(Configuration(position))
    if confirmed_by:
        text += f" {confirmed_by} has confirmed that the EUT was running and "
        text += "that the signal path was connected."
        return Note(NoteTopic.DEVIATION, text, kind=NoteKind.SIGNAL_PATH_CONFIRMED, position=position)
    text += (
        " Check that the EUT was running and that no cable is loose. "
        "Then confirm the signal path, or measure again."
    )
    return Note(NoteTopic.ACTION_REQUIRED, text, kind=NoteKind.SIGNAL_PATH_UNCONFIRMED, position=position)


def _looks_like(configuration: Configuration) -> str:
    return f"With the EUT on, the scan{configuration.suffix} looks like the ambient."


def looks_like_ambient(scans: Sequence[CorrectedTrace], ambient: Sequence[CorrectedTrace]) -> bool:
    """Return whether the scans nowhere rise clearly above the ambient; False if none can be compared.

    Only traces of one detector and bandwidth are compared.
    """
    compared = False
    for scan in scans:
        if scan.transmitter_removed is not None:
            return False  # The standard's formula has found an emission on top of a transmitter.
        for quiet in ambient:
            points = scan.within(quiet.start_hz, quiet.stop_hz)
            if _difference(quiet, scan) != (False, 0) or len(quiet) < 2 or points.start == points.stop:
                continue
            # A formula for the background may have lowered the scan, so the raw levels are compared.
            correction_db = np.interp(scan.hz[points], quiet.hz, quiet.level - quiet.raw_level)
            is_lowered = scan.conversions != quiet.conversions and scan.raw_unit is quiet.raw_unit
            level = scan.raw_level[points] + correction_db if is_lowered else scan.level[points]
            if _rises(scan.hz[points], level, quiet):
                return False
            compared = True
    return compared


def _rises(hz: Floats, level: Floats, quiet: CorrectedTrace) -> bool:
    # One standard deviation of the noise, from neighbouring points, which a few transmitters do not move.
    noise_db = float(np.median(np.abs(np.diff(quiet.level)))) / 0.954
    clear_db = max(_RISE_DB, 3.5 * noise_db)
    highest = highest_nearby(quiet.level, min(_NEIGHBOURS, max(len(quiet) // 10, 2)))
    is_on_transmitter = highest > block_percentile(quiet.level, 50, _BLOCK_POINTS) + 2 * clear_db
    ceiling = highest + np.where(is_on_transmitter, max(_RISE_ON_TRANSMITTER_DB, clear_db), clear_db)
    if (level > np.interp(hz, quiet.hz, ceiling)).any():
        return True
    # Broadband noise lifts a whole block, although no single point is high.
    lift_db = block_percentile(level - np.interp(hz, quiet.hz, quiet.level), 50, _BLOCK_POINTS)
    points = min(len(hz), _BLOCK_POINTS)
    return points > _NEIGHBOURS and bool(lift_db.max() > max(_BROAD_RISE_DB, 10 * noise_db / sqrt(points)))
