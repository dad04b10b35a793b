"""The clauses of an assessment that copy a run's result, and keeping those copies up to date."""

from collections.abc import Collection
from dataclasses import replace

from app.runs.evaluated_run import EvaluatedRun
from app.runs.storing import open_run
from app.runs.verdict_text import PRESCAN_CAUTION, deviations_text, margin_text
from limits.assessments.catalogue import TESTS
from limits.assessments.en300440.scans import is_clause_of_release_1
from limits.assessments.entries import edited
from limits.assessments.form import FieldKind
from limits.assessments.record import Assessment, RunResult
from limits.corrections import CorrectionKind
from limits.errors import UserError
from limits.evaluation_settings import EvaluationSettings
from limits.trace import Role
from storage.project.file import Project
from storage.project.records import ResultStatus

_COPYING_TESTS = {
    test.id for test in TESTS.values() if any(each.kind is FieldKind.RUN for each in test.fields)
}


def copied_runs(assessment: Assessment) -> dict[str, RunResult]:
    """Return the results that the assessment has copied, by the key of their field."""
    return {key: value for key, value in assessment.record.values.items() if isinstance(value, RunResult)}


def update_clauses(project: Project, run_ids: Collection[int]) -> None:
    """Store a new version of each clause or series whose copy of one of these runs is out of date.

    Deleted clauses are included, since they can be brought back. Earlier versions keep their outcome.
    """
    from app.runs.kept_series import SERIES_TEST_ID, update_series

    rows = [*project.assessments.summaries(), *project.assessments.summaries(deleted=True)]
    for row in rows:
        if row.test_id == SERIES_TEST_ID:
            update_series(project, row.id, run_ids)
        if row.test_id not in _COPYING_TESTS:
            continue
        assessment = project.assessments.get(row.id)
        for key, copy in copied_runs(assessment).items():
            if copy.run_id not in run_ids:
                continue
            current = _current_copy(project, copy)
            if is_clause_of_release_1(assessment.record.values):
                current = replace(current, radiated=None, modes=())
            if current != copy:
                assessment = edited(assessment, {key: current})
                project.assessments.revise(row.id, assessment)


def _current_copy(project: Project, copy: RunResult) -> RunResult:
    """Copy the run's worst result of record against the clause's limit, or else its worst one of all."""
    from storage.project.run_state import worst_first

    is_deleted = any(run.id == copy.run_id for run in project.runs.summaries(deleted=True))
    records = worst_first(
        each for each in project.results.history(copy.run_id) if each.status is ResultStatus.RECORD
    )
    records.sort(key=lambda each: each.prescan)
    result_id = next((each.id for each in records if each.limit_id == copy.limit_id), None)
    try:
        return replace(copy_of(open_run(project, copy.run_id, result_id)), deleted=is_deleted)
    except UserError:
        if not is_deleted:
            raise
        # A damaged run can still be deleted, and then passes no clause.
        return replace(copy, deleted=True)


def result_of(run: EvaluatedRun) -> RunResult:
    """Return a copy of the run's result for a clause. Raise UserError for a pre-scan evaluation."""
    name = run.details.name
    if run.result.working_trace:
        raise UserError(f'"{name}" is a working trace, which is not a compliance result. Choose another run.')
    if run.result.prescan:
        raise UserError(
            f'"{name}" has a pre-scan evaluation. {PRESCAN_CAUTION} '
            "Turn it off in the run's Limit panel, or choose another run."
        )
    return copy_of(run)


def copy_of(run: EvaluatedRun) -> RunResult:
    """Return the verdict, scope and worst reading of a run, in the form that a clause stores."""
    result, worst = run.result, run.result.worst
    name = run.details.name
    return RunResult(
        run.run_id or 0,
        f"{name} ({margin_text(result.required_margin_db)})" if result.required_margin_db else name,
        run.settings.choice.id,
        result.verdict,
        result.scope,
        worst.hz if worst else None,
        worst.level if worst else None,
        worst.limit if worst else None,
        result.simulated,
        run.settings.choice.parameters.get("carrier_hz"),
        deviations_text(result),
        run.details.eut,
        run.details.sample,
        result.prescan,
        radiated=_is_radiated(run.settings),
        modes=tuple(dict.fromkeys(each.mode for each in run.traces if each.role is Role.SCAN and each.mode)),
    )


def _is_radiated(settings: EvaluationSettings) -> bool:
    is_substituted = any(each.kind is CorrectionKind.SUBSTITUTION for each in settings.corrections)
    return is_substituted or bool(settings.choice.parameters.get("radiated") or settings.limit.distance_m)
