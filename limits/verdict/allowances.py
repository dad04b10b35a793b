"""The standard's own allowances: the record of those in use, and the check of their conditions."""

from collections.abc import Iterator, Sequence

from limits.corrections import CorrectionKind
from limits.evaluation_settings import EvaluationSettings
from limits.frequency import format_frequency
from limits.lines import LimitLine
from limits.result import Note, NoteKind, NoteTopic
from limits.trace import PREAMPLIFIER_SETTING, CorrectedTrace
from limits.verdict.ambient_requirement import ambient_comparisons, is_shown_clear
from limits.verdict.line_result import LineResult

MISSING_REASON = "The reason for using a single detector is not recorded. Enter it, or use both detectors."


def allowance_notes(
    line_results: Sequence[LineResult], traces: Sequence[CorrectedTrace], settings: EvaluationSettings
) -> Iterator[Note]:
    """Yield a remark for each allowance in use, and a next step for each condition that is not met."""
    yield from _single_detector_notes(settings)
    limit = settings.limit
    if settings.criteria.brush_motor and limit.allowances.brush_motor:
        text = (
            "The EUT is a brush commutator motor without an electronic control unit, so a step may be up to "
            f"{limit.allowances.brush_motor_step_bandwidths:g} times the bandwidth "
            f"({limit.standard}, {limit.allowances.brush_motor})."
        )
        yield Note(NoteTopic.REMARK, text, kind=NoteKind.ALLOWANCE)
    if not settings.criteria.prescan:
        for line_result in line_results:
            yield from _reduced_bandwidth_notes(line_result, traces, settings)


def _single_detector_notes(settings: EvaluationSettings) -> Iterator[Note]:
    limit, criteria = settings.limit, settings.criteria
    if not (criteria.single_detector and limit.allowances.single_detector):
        return
    detector, reason = criteria.single_detector, criteria.single_detector_reason.strip().rstrip(".")
    if not reason:
        yield Note(NoteTopic.ACTION_REQUIRED, MISSING_REASON, kind=NoteKind.ALLOWANCE)
        return
    text = (
        f"The test plan requires the {detector} limit only ({limit.standard}, "
        f"{limit.allowances.single_detector}). Reason: {reason}."
    )
    yield Note(NoteTopic.REMARK, text, kind=NoteKind.ALLOWANCE)
    others: dict[str, list[LimitLine]] = {}
    for line in criteria.required_lines(limit):
        if line.detector is not detector:
            others.setdefault(line.detector, []).append(line)
    for other, lines in others.items():
        text = f"There is no {detector} limit in {{}}, so the {other} limit applies there."
        yield Note.about_lines(NoteTopic.REMARK, NoteKind.ALLOWANCE, text, lines)


def _reduced_bandwidth_notes(
    line_result: LineResult, traces: Sequence[CorrectedTrace], settings: EvaluationSettings
) -> Iterator[Note]:
    line, limit = line_result.line, settings.limit
    reduced = [
        each for each in line_result.comparisons if each.suitability.reduced and each.suitability.can_meet
    ]
    if not (reduced and line.bandwidth_hz):
        return
    usual, source = (
        format_frequency(line.bandwidth_hz),
        f"{limit.standard}, {limit.allowances.reduced_bandwidth}",
    )
    not_allowed = f"A reduced bandwidth is not allowed for {line.detector} in {{}}"
    usual_ambient = [
        each
        for each in ambient_comparisons(line, line_result.configuration.position, traces, settings)
        if not each.suitability.reduced
    ]
    topic, clearance_db = NoteTopic.ACTION_REQUIRED, limit.ambient_clearance_db
    if is_shown_clear(usual_ambient, (line.start_hz, line.stop_hz), clearance_db):
        text = (
            f"{not_allowed}, since with {usual} the ambient is already {clearance_db:g} dB under the "
            f"limit ({source}). Measure with {usual}, and withdraw the reduced bandwidth."
        )
    elif any(_lacks_preamplifier(each.trace, settings) for each in reduced):
        text = (
            f"{not_allowed}, since no preamplifier was used ({source}). "
            "Measure with a preamplifier, or enter the gain of an external one as a correction."
        )
    else:
        topic, used = NoteTopic.REMARK, format_frequency(min(each.bandwidth_hz for each in reduced))
        text = (
            f"For {line.detector} in {{}}, the bandwidth is reduced from {usual} to {used}, since the noise "
            f"floor is not {clearance_db:g} dB under the limit despite a preamplifier ({source})."
        )
    yield Note.about_lines(topic, NoteKind.ALLOWANCE, text, [line])


def _lacks_preamplifier(trace: CorrectedTrace, settings: EvaluationSettings) -> bool:
    """Where the instrument's setting is not known, the engineer's statement counts."""
    is_off = any(
        PREAMPLIFIER_SETTING.fullmatch(name) and value.strip().casefold() in ("off", "0")
        for name, value in trace.settings.items()
    )
    has_gain = any(
        each.kind is CorrectionKind.GAIN and each.applies_to(trace) for each in settings.corrections
    )
    return is_off and not has_gain
