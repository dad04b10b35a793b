"""What a reader must know about a result: deviations, warnings and remarks."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from limits.corrections import CorrectionKind, substitution_doubts
from limits.evaluation_settings import EvaluationSettings
from limits.frequency import format_frequency, format_range
from limits.lines import AmbientFormula, LimitLine, is_doubt_of_release_1
from limits.result import Note, NoteKind, NoteTopic
from limits.spans import hull
from limits.trace import SUBSTITUTE_DRIVER, CorrectedTrace, Overload, Trace
from limits.typed_settings import typed_remarks
from limits.units import Detector
from limits.verdict.ambient import ambient_warnings
from limits.verdict.line_result import LineResult
from limits.verdict.radiated_power import conversion_notes
from limits.verdict.stated_setup import distance_reason_notes, distance_warnings, missing_corrections
from limits.verdict.trace_comparison import TraceComparison


def notes_on(
    line_results: Sequence[LineResult],
    raw: Sequence[Trace],
    traces: Sequence[CorrectedTrace],
    settings: EvaluationSettings,
) -> list[Note]:
    """Return the deviations, warnings and remarks of a result. None of them changes the verdict."""
    comparisons = [each for line_result in line_results for each in line_result.comparisons]
    return [
        *deviation_notes(comparisons, settings),
        *conversion_notes(raw, settings),
        *_formula_notes(traces, settings),
        *_broadband_notes(comparisons, settings),
        *_each_once(NoteTopic.WARNING, NoteKind.COMPUTED, (trace.computed for trace in raw)),
        *_substitute_drivers(raw),
        *_correction_notes(raw, settings),
        *distance_reason_notes(settings),
        *distance_warnings(raw, settings),
        *missing_corrections(raw, settings),
        *_invalid_readings(traces),
        *ambient_warnings(traces, settings, {each.line.band for each in line_results}),
        *_cleared_without_peak_reading(line_results),
        *_scan_over_final_reading(line_results),
        *([] if settings.criteria.prescan else _setting_remarks(comparisons)),
        *_each_once(NoteTopic.REMARK, NoteKind.TYPED_SETTINGS, typed_remarks(raw, settings.typed)),
        *_limit_remarks(comparisons, settings),
    ]


def _each_once(topic: NoteTopic, kind: NoteKind, texts: Iterable[str]) -> list[Note]:
    return [Note(topic, text, kind=kind) for text in dict.fromkeys(texts) if text]


def _by_text(topic: NoteTopic, kind: NoteKind, entries: list[tuple[str, LimitLine]]) -> list[Note]:
    """Return one note for each text, with {} replaced by the bands that it concerns."""
    lines_by_text = defaultdict(list)
    for text, line in sorted(entries, key=lambda entry: entry[1].start_hz):
        lines_by_text[text].append(line)
    return [Note.about_lines(topic, kind, text, lines) for text, lines in lines_by_text.items()]


def deviation_notes(comparisons: Sequence[TraceComparison], settings: EvaluationSettings) -> Iterator[Note]:
    """Rule 13: yield a note for each way in which the evaluation departs from the standard."""
    criteria = settings.criteria
    if criteria.prescan:
        text = (
            "This is a pre-scan evaluation and not a compliance result. Peak readings are compared directly "
            "with the limits, and bandwidth, step and measuring time are not checked."
        )
        yield Note(NoteTopic.DEVIATION, text, kind=NoteKind.PRESCAN)
    if margin_db := criteria.required_margin_db:
        text = (
            f"A margin of {margin_db:g} dB is required. All limits and margins in this result are "
            f"{margin_db:g} dB lower than the standard's."
        )
        yield Note(NoteTopic.DEVIATION, text, kind=NoteKind.REQUIRED_MARGIN, margin_db=margin_db)
    yield from _each_once(NoteTopic.DEVIATION, NoteKind.LIMIT_ADJUSTED, settings.limit.adjustments)
    accepted = [
        (f"Accepted in {{}}: {setting.text}.", each.line)
        for each in comparisons
        if criteria.accepted and (each.counts.any() or each.is_final)
        for setting in each.setting_deviations
        if setting.is_accepted(criteria.accepted)
    ]
    yield from _by_text(NoteTopic.DEVIATION, NoteKind.ACCEPTED_DEVIATION, accepted)
    if count := criteria.highest_peaks:
        text = f"Final readings were required only at the {count} highest peaks of each band."
        yield Note(NoteTopic.DEVIATION, text, kind=NoteKind.HIGHEST_PEAKS_ONLY)


def _formula_notes(traces: Sequence[CorrectedTrace], settings: EvaluationSettings) -> Iterator[Note]:
    conversions = [text for trace in traces for text in trace.conversions]
    yield from _each_once(NoteTopic.DEVIATION, NoteKind.CONVERSION, conversions)
    formula = settings.limit.ambient_formula
    if formula is AmbientFormula.TRANSMITTERS:
        is_applied = any(trace.transmitter_removed is not None for trace in traces)
        needed = "a QP ambient"
    else:
        is_applied = bool(conversions)
        needed = "the ambient and the equipment noise"
    if formula and traces and not is_applied:
        text = (
            f"The formula for the background changed nothing. It needs {needed}, "
            "measured with the same settings as the scan."
        )
        yield Note(NoteTopic.WARNING, text, kind=NoteKind.AMBIENT_FORMULA_UNUSED)


def _broadband_notes(comparisons: Sequence[TraceComparison], settings: EvaluationSettings) -> Iterator[Note]:
    if rule := settings.limit.discrimination:
        text = (
            f"A peak is broadband if its PK level is more than {rule.threshold_db:g} dB above its AV level."
        )
        yield Note(NoteTopic.REMARK, text, kind=NoteKind.BROADBAND)
    text = "The peaks that exceed the limit in {} are broadband. Evaluate them against the broadband limit."
    entries = [(text, each.line) for each in comparisons if each.broadband_peaks]
    yield from _by_text(NoteTopic.DEVIATION, NoteKind.BROADBAND, entries)


def _correction_notes(raw: Sequence[Trace], settings: EvaluationSettings) -> Iterator[Note]:
    yield from _each_once(NoteTopic.WARNING, NoteKind.CORRECTION_IN_DOUBT, _correction_doubts(settings))
    for applied in dict.fromkeys(applied for trace in raw for applied in trace.applied):
        topic, text = NoteTopic.REMARK, f"The instrument has already applied: {applied}."
        if settings.corrections:
            topic, text = NoteTopic.WARNING, f"{text} Check that no correction repeats it."
        yield Note(topic, text, kind=NoteKind.CORRECTION_BY_INSTRUMENT)


def _correction_doubts(settings: EvaluationSettings) -> Iterator[str]:
    for correction in settings.corrections:
        if correction.doubt:
            yield f"{correction.name}: {correction.doubt}"
        if correction.kind is CorrectionKind.NETWORK and settings.limit.network_included:
            yield (
                f"{settings.limit.standard} takes no correction for the artificial network itself, "
                f"but the {correction.describe()} was added."
            )
        if correction.kind in (CorrectionKind.LOSS, CorrectionKind.GAIN) and max(correction.db) < 0:
            effect = "lowers" if correction.kind is CorrectionKind.LOSS else "raises"
            yield f"The {correction.describe()} is negative, which {effect} the levels. Check its sign."
    yield from substitution_doubts(settings.corrections)


def _invalid_readings(traces: Sequence[CorrectedTrace]) -> Iterator[Note]:
    by_reason: dict[str, list[CorrectedTrace]] = defaultdict(list)
    for trace in traces:
        if not trace.is_valid:
            by_reason[trace.invalid].append(trace)
    for reason, invalid in by_reason.items():
        start_hz, stop_hz = span = hull((trace.start_hz, trace.stop_hz) for trace in invalid)
        where = f"from {format_range(*span)}" if start_hz < stop_hz else f"at {format_frequency(start_hz)}"
        detectors = tuple(dict.fromkeys(trace.detector for trace in invalid))
        if reason:
            topic = NoteTopic.WARNING
            *others, last = detectors
            named = f"{', '.join(others)} and {last}" if others else last
            text = f"{named} readings {where} are invalid and do not count: {reason}."
        else:
            topic, text = NoteTopic.REMARK, f"Overloaded readings {where} are stored, but do not count."
        yield Note(topic, text, span, NoteKind.INVALID_READINGS, detectors=detectors)


def _cleared_without_peak_reading(line_results: Sequence[LineResult]) -> list[Note]:
    text = (
        "In {}, the later measurement has no PK reading, so it does not show that the emission of the "
        "prescan was still present."
    )
    entries = [(text, each.line) for each in line_results if each.cleared.without_peak_reading]
    return _by_text(NoteTopic.REMARK, NoteKind.CLEARED_WITHOUT_PEAK, entries)


def _scan_over_final_reading(line_results: Sequence[LineResult]) -> list[Note]:
    text = (
        "In {}, the AV scan exceeds the limit where a final AV reading is within it. The higher reading "
        "counts. If the emission comes in bursts, a short dwell reads too high: measure a new run with a "
        "dwell of 1 s there."
    )
    entries = [(text, each.line) for each in line_results if _av_readings_disagree(each)]
    return _by_text(NoteTopic.REMARK, NoteKind.OTHER, entries)


def _av_readings_disagree(line_result: LineResult) -> bool:
    """Return whether the highest point of a failing AV scan has a final AV reading within the limit."""
    if line_result.line.detector is not Detector.AV or not line_result.exceeded:
        return False
    averages = [each for each in line_result.comparisons if each.trace.detector is Detector.AV]
    within_hz = np.concatenate([[], *(each.hz[each.margin_db >= 0] for each in averages if each.is_final)])
    return any(
        (np.abs(within_hz - each.hz[each.peaks(1)[0]]) <= each.bandwidth_hz).any()
        for each in averages
        if within_hz.size and not each.is_final and each.exceeds
    )


def _setting_remarks(comparisons: Sequence[TraceComparison]) -> Iterator[Note]:
    used = [each for each in comparisons if each.counts.any()]
    if any(each.trace.rbw_hz is None and each.line.bandwidth_hz for each in used):
        text = "The bandwidth is not stated. The standard's bandwidth is assumed."
        yield Note(NoteTopic.REMARK, text, kind=NoteKind.BANDWIDTH_UNKNOWN)
    if any(map(_lacks_required_time, used)):
        text = "The dwell or sweep time is not stated, so it could not be checked."
        yield Note(NoteTopic.REMARK, text, kind=NoteKind.TIME_UNKNOWN)
    coarse = [
        (
            f"In {{}}, the swept trace is coarse: {each.coarse_step.text}. "
            "Each peak value is applied to its whole frequency bin.",
            each.line,
        )
        for each in used
        if each.has_bins and each.coarse_step
    ]
    yield from _by_text(NoteTopic.REMARK, NoteKind.COARSE_STEP, coarse)
    yield from _instrument_remarks([each.trace for each in used])


def _lacks_required_time(each: TraceComparison) -> bool:
    is_required = bool(each.rule.min_dwell_s or each.rule.min_sweep_s_per_mhz)
    return is_required and not (each.trace.dwell_s or each.trace.sweep_s_per_mhz)


def _substitute_drivers(raw: Sequence[Trace]) -> list[Note]:
    drivers = (trace.settings.get(SUBSTITUTE_DRIVER) for trace in raw)
    texts = (f"Pre-compliance: measured with {driver}." for driver in drivers if driver)
    return _each_once(NoteTopic.WARNING, NoteKind.SUBSTITUTE_DRIVER, texts)


def _instrument_remarks(traces: Sequence[Trace]) -> Iterator[Note]:
    shortcomings = []
    if any(trace.cispr_compliant is False for trace in traces):
        shortcomings.append("the instrument or its filter does not fully comply with CISPR 16-1-1")
    if any(trace.overload is Overload.UNKNOWN for trace in traces):
        shortcomings.append("overload was not reported")
    if shortcomings:
        text = f"Pre-compliance: {', and '.join(shortcomings)}."
        yield Note(NoteTopic.REMARK, text, kind=NoteKind.PRE_COMPLIANCE)


def _limit_remarks(comparisons: Sequence[TraceComparison], settings: EvaluationSettings) -> Iterator[Note]:
    if verification := settings.limit.verification:
        yield Note(NoteTopic.REMARK, verification.text, kind=NoteKind.LIMIT_VERIFIED)
    if lapse := settings.limit.verification_lapse:
        yield Note(NoteTopic.WARNING, lapse, kind=NoteKind.VERIFICATION_LAPSED)
    yield from _each_once(NoteTopic.WARNING, NoteKind.LIMIT_REMARK, settings.limit.remarks)
    yield from _each_once(NoteTopic.REMARK, NoteKind.LIMIT_CONDITION, settings.limit.conditions)
    by_kind = defaultdict(list)
    for line in (each.line for each in comparisons if each.line.remark):
        is_doubt = line.doubtful or is_doubt_of_release_1(line.remark)
        kind = NoteKind.LIMIT_IN_DOUBT if is_doubt else NoteKind.LINE_REMARK
        by_kind[kind].append(("{}: " + line.remark, line))
    for kind, entries in by_kind.items():
        yield from _by_text(NoteTopic.REMARK, kind, entries)
