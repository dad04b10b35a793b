"""Whether the ambient is as far under the limit as the standard requires. It does not change the verdict."""

from collections.abc import Iterator, Sequence

from limits.criteria import Configuration
from limits.evaluation_settings import EvaluationSettings
from limits.lines import LimitLine
from limits.result import Note, NoteKind, NoteTopic
from limits.spans import Span, intersect, subtract
from limits.trace import CorrectedTrace
from limits.verdict.ambient import ambient_traces, at_position
from limits.verdict.clearing import covered_by
from limits.verdict.coverage import FrequencyGrid
from limits.verdict.trace_comparison import ROUNDING_DB, TraceComparison


def ambient_requirement_notes(
    configurations: Sequence[Configuration], traces: Sequence[CorrectedTrace], settings: EvaluationSettings
) -> Iterator[Note]:
    """Yield one note, which states that the requirement is met, is not met, or is not shown to be met."""
    limit, lines = settings.limit, settings.criteria.required_lines(settings.limit)
    if not (limit.ambient_clause and lines and configurations) or settings.criteria.prescan:
        return
    requirement = f"The ambient requirement of {limit.standard}, {limit.ambient_clause}"
    clearance_db = limit.ambient_clearance_db
    clear = f"{clearance_db:g} dB under the limit"
    kind = NoteKind.AMBIENT_REQUIREMENT
    if not ambient_traces(traces):
        yield Note(NoteTopic.REMARK, f"{requirement} is not verified: there is no ambient scan.", kind=kind)
        return
    positions = dict.fromkeys((each.position, (each.start_hz, each.stop_hz)) for each in configurations)
    too_high, not_shown = [], []
    for line in sorted(lines, key=lambda line: line.start_hz):
        for position, position_range in positions:
            for span in intersect([(line.start_hz, line.stop_hz)], [position_range]):
                ambient = ambient_comparisons(line, position, traces, settings)
                if any(each.suitability.reduced for each in ambient):
                    ambient = [each for each in ambient if each.suitability.reduced]
                if any(
                    each.suitability.can_exceed and not _is_clear(each, span, clearance_db)
                    for each in ambient
                ):
                    too_high.append(line)
                elif not is_shown_clear(ambient, span, clearance_db):
                    not_shown.append(line)
    if too_high:
        text = f"{requirement} is not met: the ambient is not {clear} in {{}}."
        yield Note.about_lines(NoteTopic.WARNING, kind, text, too_high)
    elif not_shown:
        text = (
            f"{requirement} is not verified in {{}}: no ambient scan with the limit's detector and settings "
            "covers the whole band."
        )
        yield Note.about_lines(NoteTopic.REMARK, kind, text, not_shown)
    else:
        yield Note(NoteTopic.REMARK, f"{requirement} is met: the ambient is at least {clear}.", kind=kind)


def ambient_comparisons(
    line: LimitLine, position: str, traces: Sequence[CorrectedTrace], settings: EvaluationSettings
) -> list[TraceComparison]:
    """Return the ambient scans of a position that have points on the line."""
    comparisons = (
        TraceComparison(trace, FrequencyGrid(trace), line, settings.limit, settings.criteria)
        for trace in at_position(ambient_traces(traces), position)
        if trace.start_hz <= line.stop_hz and line.start_hz <= trace.stop_hz
    )
    return [each for each in comparisons if each.hz.size]


def is_shown_clear(ambient: Sequence[TraceComparison], span: Span, clearance_db: float) -> bool:
    """Return whether scans with compliant settings show that the ambient is low enough in all of `span`."""
    return not subtract(
        [span], covered_by([each for each in ambient if _is_clear(each, span, clearance_db)], span)
    )


def _is_clear(each: TraceComparison, span: Span, clearance_db: float) -> bool:
    return bool((each.margin_db[each.points_in(span)] >= clearance_db - ROUNDING_DB).all())
