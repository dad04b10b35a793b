"""The verdict. docs/verdicts.md states the rules, and names the function that applies each."""

from collections.abc import Iterator, Sequence

from limits.criteria import Configuration
from limits.evaluation_settings import EvaluationSettings
from limits.result import Note, NoteKind, NoteTopic, Result, Verdict, worst_verdict
from limits.spans import union
from limits.trace import CorrectedTrace, Origin, Role, Trace
from limits.typed_settings import with_typed_settings
from limits.verdict import next_steps, summary
from limits.verdict.allowances import allowance_notes
from limits.verdict.ambient import signal_path_notes
from limits.verdict.ambient_requirement import ambient_requirement_notes
from limits.verdict.beside_carrier import steps_beside_carrier
from limits.verdict.line_result import LineResult
from limits.verdict.missed_emissions import missed_emission_steps
from limits.verdict.notes import notes_on
from limits.verdict.peaks_over import count_peaks_over
from limits.verdict.prepare import prepared_traces
from limits.verdict.required_lines import configurations_of, evaluate_lines
from limits.verdict.scope import describe_scope, whole_range_steps

RUN_NOT_FINISHED = Note(
    NoteTopic.ACTION_REQUIRED,
    "The run has not finished. Let it finish, or resume it.",
    kind=NoteKind.UNFINISHED,
)
NO_LINE_IN_SCOPE = Note(
    NoteTopic.ACTION_REQUIRED,
    "No line of the limit is in the scope. Choose another range, band or limit.",
    kind=NoteKind.EMPTY_SCOPE,
)
NO_LIMIT_CHOSEN = Note(
    NoteTopic.REMARK, "No limit is chosen for this run, so it has no verdict.", kind=NoteKind.NO_LIMIT
)


def evaluate(
    raw: Sequence[Trace],
    settings: EvaluationSettings,
    *,
    traces: Sequence[CorrectedTrace] | None = None,
    unfinished: bool = False,
    log: Sequence[Note] = (),
) -> Result:
    """Return the result of `raw` as one measurement. Give `traces` if `raw` is prepared already.

    A run that is `unfinished` never passes, whatever it has measured so far. `log` is added to the notes,
    and a next step in it, such as a failed check of the bench, also prevents a PASS.
    """
    criteria = settings.criteria
    raw = with_typed_settings(raw, settings.typed)
    if traces is None:
        traces = prepared_traces(raw, settings)
    line_results = evaluate_lines(raw, traces, settings)
    readings = summary.readings_of_all(line_results)
    open_peaks = summary.peaks_requiring_final(readings)
    causes = [next_steps.causes(line_result, raw, traces, criteria.accepted) for line_result in line_results]

    notes = [
        *_unfinished_or_empty(line_results, unfinished, settings),
        *next_steps.coverage_steps(line_results, causes),
        *next_steps.final_steps(line_results, open_peaks),
        *conditions_of_a_pass(line_results, raw, traces, settings, log),
        *allowance_notes(line_results, traces, settings),
        *ambient_requirement_notes(configurations_of(raw, settings), traces, settings),
        *notes_on(line_results, raw, traces, settings),
        *log,
    ]
    worst = summary.worst_of(readings)
    reasons = list(map(next_steps.reason, line_results, causes))
    return Result(
        verdict=overall_verdict([line_result.verdict for line_result in line_results], notes),
        worst=worst,
        bands=tuple(summary.band_results(line_results, readings, reasons)),
        peaks=tuple(summary.peak_list(readings, criteria.required_lines(settings.limit), traces, worst)),
        notes=most_pressing_first(notes),
        scope=describe_scope(raw, settings),
        open_peaks=tuple(open_peaks),
        peaks_over_limit=count_peaks_over(line_results),
        positions=_measured_positions(traces),
        acceptable=next_steps.acceptable_deviations(line_results, causes, criteria.accepted),
        computed=any(trace.computed for trace in raw),
        simulated=any(trace.origin is Origin.SIMULATED for trace in raw),
        prescan=criteria.prescan,
        required_margin_db=criteria.required_margin_db,
        unmeasured=tuple(union(span for line_result in line_results for span in line_result.missing)),
    )


def overall_verdict(line_verdicts: Sequence[Verdict], notes: Sequence[Note]) -> Verdict:
    """Return FAIL if a line is exceeded, and PASS only if every line is met and no next step is left."""
    if any(note.kind is NoteKind.WORKING_TRACE for note in notes):
        # A trace from the live view is no test, so it must neither pass nor fail an EUT.
        return Verdict.INCOMPLETE
    verdicts = list(line_verdicts)
    if any(note.topic is NoteTopic.ACTION_REQUIRED for note in notes):
        verdicts.append(Verdict.INCOMPLETE)
    return worst_verdict(verdicts)


def conditions_of_a_pass(
    line_results: Sequence[LineResult],
    raw: Sequence[Trace],
    traces: Sequence[CorrectedTrace],
    settings: EvaluationSettings,
    log: Sequence[Note],
) -> Iterator[Note]:
    """Yield a note for each requirement, beyond the lines themselves, that the measurement does not meet."""
    limit = settings.limit
    yield from signal_path_notes(traces, settings, log)
    if not settings.criteria.prescan:
        yield from missed_emission_steps(line_results)
    yield from whole_range_steps(configurations_of(raw, settings), traces, settings)
    yield from steps_beside_carrier(traces, settings)
    if limit.obstacle and any(
        line_result.line.start_hz < limit.obstacle_below_hz for line_result in line_results
    ):
        yield Note(NoteTopic.ACTION_REQUIRED, limit.obstacle, kind=NoteKind.LIMIT_CONDITION_NOT_MET)


def most_pressing_first(notes: Sequence[Note]) -> tuple[Note, ...]:
    """Return each note once, in the order of their topics."""
    return tuple(sorted(dict.fromkeys(notes), key=lambda note: list(NoteTopic).index(note.topic)))


def _unfinished_or_empty(
    line_results: Sequence[LineResult], unfinished: bool, settings: EvaluationSettings
) -> Iterator[Note]:
    if unfinished:
        yield RUN_NOT_FINISHED
    if settings.without_limit:
        yield NO_LIMIT_CHOSEN
    elif not line_results:
        yield NO_LINE_IN_SCOPE


def _measured_positions(traces: Sequence[CorrectedTrace]) -> tuple[str, ...]:
    labels = (
        Configuration(trace.position, trace.mode).label for trace in traces if trace.role is not Role.AMBIENT
    )
    return tuple(filter(None, dict.fromkeys(labels)))
