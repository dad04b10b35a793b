"""Why a line is INCOMPLETE, and what to measure next."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

from limits.criteria import Configuration, Deviation
from limits.frequency import format_frequency, format_range
from limits.lines import AMBIENT_CLEARANCE_DB
from limits.result import Doubt, Note, NoteKind, NoteTopic, Reading, SignalKind
from limits.spans import Span, hull, intersect, subtract, union
from limits.trace import CorrectedTrace, Role, Trace
from limits.units import CISPR_DETECTORS, Detector
from limits.verdict.line_result import LineResult
from limits.verdict.suitability import ACCEPTED_STEP_BANDWIDTHS, SettingDeviation

_MOST_NAMED = 4


@dataclass(frozen=True)
class Cause:
    """Why a range is unmeasured."""

    # A few words for the table of bands.
    reason: str
    # What to do, with {} for the bands and range.
    advice: str
    kind: NoteKind = NoteKind.NOT_MEASURED
    deviations: tuple[Deviation, ...] = ()


_NOT_MEASURED = Cause("not measured", "Measure {}.")
_OVERLOADED = Cause(
    "overloaded",
    "The instrument was overloaded. Measure {} again with more attenuation.",
    NoteKind.INVALID_READINGS,
)
_UNCORRECTED = Cause("outside a correction table", "Give correction tables that cover {}.")


def causes(
    line_result: LineResult,
    raw: Sequence[Trace],
    traces: Sequence[CorrectedTrace],
    accepted: Sequence[Deviation],
) -> dict[Cause, list[Span]]:
    """Return the ranges of the line that are not measured, in Hz, grouped by their cause."""
    rest = line_result.missing
    if not rest:
        return {}
    found: dict[Cause, list[Span]] = defaultdict(list)
    for cause, spans in chain(
        _setting_causes(line_result, accepted), _trace_causes(line_result, raw, traces)
    ):
        if explained := intersect(rest, spans):
            found[cause] += explained
            rest = subtract(rest, spans)
    return found | ({_NOT_MEASURED: rest} if rest else {})


def _setting_causes(
    line_result: LineResult, accepted: Sequence[Deviation]
) -> Iterator[tuple[Cause, list[Span]]]:
    """Yield the ranges that were scanned with settings that are not compliant, the closest scan first."""
    for each in sorted(
        line_result.comparisons,
        key=lambda each: (each.suitability.detector_distance < 0, each.suitability.rank),
    ):
        blocking = [
            setting
            for setting in each.setting_deviations
            if not setting.is_accepted(accepted)
            and not (setting.deviation is Deviation.BANDWIDTH and each.suitability.wider)
        ]
        # A scan of the band below, which ends where this line begins, was not meant for this line.
        only_touches = each.trace.stop_hz <= each.line.start_hz or each.trace.start_hz >= each.line.stop_hz
        if blocking and not each.is_final and not only_touches:
            deviations = tuple(dict.fromkeys(setting.deviation for setting in blocking))
            reason, found = " and ".join(deviations) + " not compliant", "; ".join(s.text for s in blocking)
            advice = f"Measure {{}} again, or accept the deviation: {found}."
            if not all(setting.can_be_accepted for setting in blocking):
                advice = (
                    f"Measure {{}} again: {found}. A step of more than {ACCEPTED_STEP_BANDWIDTHS} bandwidths "
                    "cannot be accepted, since it leaves most frequencies unmeasured."
                )
                deviations = ()
            cause = Cause(reason, advice, NoteKind.SETTINGS_NOT_COMPLIANT, deviations)
            yield cause, _extents([each.trace], line_result)


def _trace_causes(
    line_result: LineResult, raw: Sequence[Trace], traces: Sequence[CorrectedTrace]
) -> Iterator[tuple[Cause, list[Span]]]:
    """Yield the ranges whose scans are invalid, are outside the corrections, or have no CISPR detector."""
    for trace in traces:
        if not trace.is_valid and trace.detector.never_reads_under(line_result.line.detector):
            yield _invalid(trace), _up_to_valid_points(_extents([trace], line_result), line_result.missing)
    corrected = [trace.valid_hz for trace in traces if _extents([trace], line_result)]
    yield _UNCORRECTED, subtract(_extents(raw, line_result), corrected)
    for each in line_result.comparisons:
        if not each.trace.detector.is_cispr and each.suitability.detector_distance < 0:
            advice = f"A {each.trace.detector} trace cannot show that a limit is met. Measure {{}}."
            yield Cause("no CISPR detector", advice), _extents([each.trace], line_result)


def _up_to_valid_points(invalid: list[Span], missing: list[Span]) -> list[Span]:
    """A single invalid point has no width, so it explains the whole gap around it."""
    points = [start_hz for start_hz, stop_hz in invalid if start_hz == stop_hz]
    return invalid + [span for span in missing if any(span[0] <= hz <= span[1] for hz in points)]


def _invalid(trace: CorrectedTrace) -> Cause:
    if not trace.invalid:
        return _OVERLOADED
    advice = f"Measure {{}} again. The readings are invalid: {trace.invalid}."
    return Cause(trace.invalid_cause, advice, NoteKind.INVALID_READINGS)


def acceptable_deviations(
    line_results: Sequence[LineResult],
    found: Sequence[dict[Cause, list[Span]]],
    accepted: Sequence[Deviation],
) -> tuple[Deviation, ...]:
    """Return the deviations that prevent a verdict, and that the engineer could accept."""
    blocking = {deviation for line_causes in found for cause in line_causes for deviation in cause.deviations}
    blocking |= {
        setting.deviation
        for line_result in line_results
        for setting in _non_compliant_final_settings(line_result)
    }
    return tuple(deviation for deviation in Deviation if deviation in blocking and deviation not in accepted)


def _non_compliant_final_settings(line_result: LineResult) -> list[SettingDeviation]:
    """Return the settings that keep final readings from clearing the line's peaks."""
    finals = [each for each in line_result.comparisons if each.is_final and not each.suitability.can_meet]
    return (
        [setting for each in finals for setting in each.setting_deviations]
        if line_result.requiring_final
        else []
    )


def _extents(traces: Iterable[Trace], line_result: LineResult) -> list[Span]:
    """Return the ranges of the scans at the line's position and mode, with one step beyond each end."""
    configuration = line_result.configuration
    return [
        (2 * trace.start_hz - float(trace.hz[:2][-1]), 2 * trace.stop_hz - float(trace.hz[-2:][0]))
        for trace in traces
        if trace.role is Role.SCAN
        and (trace.position, trace.mode) == (configuration.position, configuration.mode)
    ]


def reason(line_result: LineResult, found: dict[Cause, list[Span]]) -> str:
    """Return in a few words why the line is INCOMPLETE; empty if nothing is missing."""
    if found:
        cause = next(iter(found))
        partly = cause is _NOT_MEASURED and any(each.stretches for each in line_result.comparisons)
        text = "partly measured" if partly else cause.reason
    elif doubt := _only_doubt(line_result):
        text = doubt.value
    elif line_result.requiring_final:
        text = f"final {_final_detector(line_result)} measurement required"
    else:
        return ""
    return f"{text} ({line_result.configuration.label})" if line_result.configuration.label else text


def _final_detector(line_result: LineResult) -> str:
    if line_result.line.weighting:
        return "weighted"
    # AV tells narrowband from broadband.
    is_unclassified = any(each.unclassified is not None for each in line_result.requiring_final)
    return Detector.AV if is_unclassified else line_result.line.detector


def _only_doubt(line_result: LineResult) -> Doubt | None:
    """Return why the line is INCOMPLETE, if a final measurement with its settings would not decide it."""
    if line_result.exceeded_in_ambient:
        return Doubt.AMBIENT
    if all(each.suitability.can_exceed for each in line_result.requiring_final):
        for each in line_result.requiring_final:
            for doubt, points in each.doubts.items():
                if points[each.over].any():
                    return doubt
    return None


def coverage_steps(
    line_results: Sequence[LineResult], found: Sequence[dict[Cause, list[Span]]]
) -> list[Note]:
    """Return a next step for each cause, position and mode, which names the bands that are not measured."""
    groups: dict[tuple[Cause, Configuration], list[tuple[LineResult, list[Span]]]] = defaultdict(list)
    for line_result, line_causes in zip(line_results, found, strict=True):
        for cause, spans in line_causes.items():
            groups[cause, line_result.configuration].append((line_result, spans))
    return [_coverage_step(cause, configuration, group) for (cause, configuration), group in groups.items()]


def _coverage_step(
    cause: Cause, configuration: Configuration, group: list[tuple[LineResult, list[Span]]]
) -> Note:
    lines = [line_result.line for line_result, _ in sorted(group, key=lambda entry: entry[1][0])]
    spans = union(span for _, spans in group for span in spans)
    bands = tuple(dict.fromkeys(line.band for line in lines))
    detectors = tuple(sorted({line.detector for line in lines}, key=CISPR_DETECTORS.index))
    ranges = ", ".join(format_range(*span) for span in (spans if len(spans) <= 2 else [hull(spans)]))
    what = f"{', '.join(bands)} ({ranges}){configuration.suffix}"
    if cause is not _UNCORRECTED:
        what = f"{_joined(detectors)} in {what}"
    step = configuration_step(cause.kind, cause.advice.replace("{}", what, 1), hull(spans), configuration)
    return replace(step, bands=bands, detectors=detectors)


def final_steps(line_results: Sequence[LineResult], open_peaks: Sequence[Reading]) -> list[Note]:
    """Return what must be measured to decide the peaks that exceed a line but are not a FAIL."""
    weighted_bands = {each.line.band for each in line_results if each.line.weighting}
    groups: dict[tuple[Detector | None, Doubt | None, Configuration], list[Reading]] = defaultdict(list)
    for peak in open_peaks:
        if peak.doubt or not (peak.band in weighted_bands and peak.limit_detector is Detector.AV):
            groups[peak.limit_detector, peak.doubt, Configuration(peak.position, peak.mode)].append(peak)
    notes = [_final_measurement_step(peaks, configuration) for (_, _, configuration), peaks in groups.items()]
    return [
        *notes,
        *_weighted_steps(line_results),
        *_missed_peak_steps(line_results),
        *_final_settings_steps(line_results),
    ]


def _final_measurement_step(peaks: Sequence[Reading], configuration: Configuration) -> Note:
    first, frequencies = peaks[0], list(dict.fromkeys(peak.hz for peak in peaks))
    bands = tuple(dict.fromkeys(peak.band for peak in sorted(peaks, key=lambda peak: peak.hz)))
    where = f"{_listed(frequencies)} ({', '.join(bands)}){configuration.suffix}"
    kind = NoteKind.AMBIENT_HIGH if first.doubt is Doubt.AMBIENT else NoteKind.FINAL_REQUIRED
    step = configuration_step(
        kind, _final_advice(first, where), (min(frequencies), max(frequencies)), configuration
    )
    detectors = (first.limit_detector or first.detector,)
    return replace(step, bands=bands, detectors=detectors, margin_db=first.margin_db)


def _final_advice(first: Reading, where: str) -> str:
    detector = first.limit_detector
    if first.doubt is Doubt.AMBIENT:
        text = (
            f"The ambient is too high at {where}. The {first.detector} level exceeds the limit, but is less "
            f"than {AMBIENT_CLEARANCE_DB:g} dB above the ambient. Reduce the ambient or the noise, "
            "and measure again."
        )
    elif first.doubt is Doubt.OUTSIDE_BAND:
        text = (
            f"Scan across the band edge with finer steps at {where}. The point there exceeds the limit, "
            "but its frequency is outside the band."
        )
    elif first.doubt is Doubt.CONVERSION:
        text = (
            f"Measure at {where} with the standard's bandwidth or with finer steps. The peak is within the "
            "limit if it is a discrete spectral line, and the steps are too coarse to show that."
        )
    elif first.signal is SignalKind.UNCLASSIFIED and first.detector is detector:
        text = f"Measure AV at {where}, to tell narrowband from broadband."
    elif first.detector is detector:
        text = (
            f"Measure {detector} at {where} with the standard's bandwidth. "
            "With a wider bandwidth the level exceeds the limit."
        )
    else:
        text = (
            f"Measure {detector} at {where}. The {first.detector} level exceeds the {detector} limit, "
            "so a final measurement is required."
        )
    return text


def _weighted_steps(line_results: Sequence[LineResult]) -> Iterator[Note]:
    for line_result in line_results:
        line, span, configuration = line_result.line, line_result.weighted_span, line_result.configuration
        if span and line.weighting:
            text = (
                f"Scan {format_range(*span)}{configuration.suffix} with a video bandwidth of "
                f"{format_frequency(line.weighting.vbw_hz)}. "
                f"{line.band} requires a weighted measurement around the highest peak."
            )
            step = configuration_step(NoteKind.FINAL_REQUIRED, text, span, configuration)
            yield replace(step, bands=(line.band,), detectors=(line.detector,))


def _missed_peak_steps(line_results: Sequence[LineResult]) -> Iterator[Note]:
    missed: dict[Configuration, set[float]] = defaultdict(set)
    for line_result in line_results:
        if line_result.requiring_final:
            missed[line_result.configuration].update(line_result.drifted_hz)
    for configuration, frequencies in missed.items():
        if frequencies:
            text = (
                f"Find the peak at {_listed(sorted(frequencies))}{configuration.suffix} again. "
                "The later measurement did not receive this emission: it had paused or drifted, "
                "or it is between two steps."
            )
            span = (min(frequencies), max(frequencies))
            yield configuration_step(NoteKind.PEAK_NOT_FOUND_AGAIN, text, span, configuration)


def _final_settings_steps(line_results: Sequence[LineResult]) -> Iterator[Note]:
    settings = (
        setting for line_result in line_results for setting in _non_compliant_final_settings(line_result)
    )
    for setting in dict.fromkeys(settings):
        text = f"Repeat the final measurements, or accept the deviation: {setting.text}."
        yield Note(NoteTopic.ACTION_REQUIRED, text, kind=NoteKind.SETTINGS_NOT_COMPLIANT)


def configuration_step(kind: NoteKind, text: str, span: Span, configuration: Configuration) -> Note:
    """Return a next step for a range in Hz at one position and operating mode."""
    return Note(NoteTopic.ACTION_REQUIRED, text, span, kind, configuration.position, configuration.mode)


def _listed(frequencies: Sequence[float]) -> str:
    text = ", ".join(format_frequency(hz) for hz in frequencies[:_MOST_NAMED])
    return f"{text} and more" if len(frequencies) > _MOST_NAMED else text


def _joined(detectors: Sequence[Detector]) -> str:
    *first, last = detectors
    return f"{', '.join(first)} and {last}" if first else last
