"""The outcome of the 80 %/80 % rule in the form in which an assessment stores it."""

from collections.abc import Iterator, Sequence

from limits.assessments.record import AssessmentResult, Check, Relation, RunResult
from limits.frequency import format_frequency
from limits.result import NoteKind, NoteTopic, Verdict
from limits.series.outcome import SeriesOutcome
from limits.units import Unit

_STATISTIC = "Mean + k·s"
# Of the remarks, only these explain the statistic. Each run's own report has the others.
_KEPT_REMARKS = (NoteKind.SERIES_RULE, NoteKind.SERIES_DETECTOR, NoteKind.SERIES_UNMATCHED_PEAKS)


def assessed(outcome: SeriesOutcome, runs: Sequence[RunResult], unit: Unit) -> AssessmentResult:
    """Return the verdict, and the statistic of the worst emission. `runs` has one entry for each unit."""
    notes = [
        note.text
        for note in outcome.result.notes
        if note.topic is not NoteTopic.REMARK or note.kind in _KEPT_REMARKS
    ]
    checks = (_deciding_check(outcome, runs, unit), *_figures(outcome, unit), *_levels(outcome, runs, unit))
    return AssessmentResult(checks=checks, notes=tuple(notes))


def not_assessed(cause: str) -> AssessmentResult:
    """Return the outcome of a series whose runs are no longer one sample."""
    return AssessmentResult(checks=(Check(_STATISTIC, verdict=Verdict.INCOMPLETE, remark=cause),))


def _deciding_check(outcome: SeriesOutcome, runs: Sequence[RunResult], unit: Unit) -> Check:
    verdict, worst = outcome.result.verdict, outcome.result.worst
    remark = f"{worst.detector_label} at {format_frequency(worst.hz)}" if worst else ""
    deleted = [name for name, run in zip(outcome.names, runs, strict=True) if run.deleted]
    if deleted:
        # Deleting a run must not remove a FAIL.
        verdict = Verdict.FAIL if verdict is Verdict.FAIL else Verdict.INCOMPLETE
        remark = f'The run of "{deleted[0]}" was deleted. Restore it, or keep a new series.'
    elif verdict is Verdict.INCOMPLETE:
        remark = " ".join(outcome.result.notes_on(NoteTopic.ACTION_REQUIRED)[:1])
    if worst is None:
        return Check(_STATISTIC, verdict=verdict, remark=remark)
    return Check(_STATISTIC, worst.level, unit.label, Relation.AT_MOST, worst.limit, verdict, remark)


def _figures(outcome: SeriesOutcome, unit: Unit) -> Iterator[Check]:
    yield Check("Factor k", outcome.k, remark=f"CISPR 11, Table 10, for {len(outcome.names)} units")
    for row in outcome.rows[:1]:
        remark = "From the upper bounds of the levels" if any(row.bounded) else ""
        yield Check("Worst frequency", row.reading.hz, "Hz")
        yield Check("Mean", row.mean, unit.label, remark=remark)
        yield Check("Standard deviation s", row.deviation_db, "dB", remark=remark)


def _levels(outcome: SeriesOutcome, runs: Sequence[RunResult], unit: Unit) -> Iterator[Check]:
    row = outcome.rows[0] if outcome.rows else None
    for number, (name, run) in enumerate(zip(outcome.names, runs, strict=True)):
        marks = {
            "upper bound": row is not None and row.bounded[number],
            "SIMULATED": run.simulated,
            "deleted": run.deleted,
        }
        remark = ", ".join([f'Run "{run.name}"', *(mark for mark, applies in marks.items() if applies)])
        yield Check(f"Unit {name}", row.levels[number] if row else None, unit.label, remark=remark)
