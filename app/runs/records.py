"""Previews, and how they become results of record."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from app.plans.restrictions import restrictions_of_run
from app.runs.clause_copies import update_clauses
from app.runs.evaluated_run import EvaluatedRun, Status
from app.runs.evaluation import evaluate_again
from limits.errors import UserError
from limits.evaluation_settings import EvaluationSettings
from limits.result import Verdict
from limits.verification import without_source_mark
from storage.limit_files import find_table
from storage.limit_files.catalogue import is_built_in, limit_of
from storage.project.file import Project
from storage.project.records import ResultStatus, ResultSummary, RunSummary


def preview_of(run: EvaluatedRun, settings: EvaluationSettings) -> EvaluatedRun:
    """Return the run evaluated with other settings, as a preview. Nothing is stored."""
    return replace(evaluate_again(run, settings), status=Status.PREVIEW, history=run.history)


def todays_settings(run: EvaluatedRun) -> EvaluationSettings:
    """Return the same choices with today's table of a built-in limit. A lab's limit keeps its stored copy."""
    settings = run.settings
    try:
        table = find_table(settings.choice.id)
    except UserError:
        return settings
    if not is_built_in(table):
        return settings
    settings = settings.with_limit(settings.choice, limit_of(table, settings.choice))
    if run.plan:
        restrictions = restrictions_of_run(run.plan, settings)
        settings = replace(settings, criteria=replace(settings.criteria, restrictions=restrictions))
    return settings


def records_in(history: Iterable[ResultSummary]) -> list[ResultSummary]:
    """Return the results of record among a run's results. A run without a limit has none."""
    return [each for each in history if each.status is ResultStatus.RECORD and not each.without_limit]


def fails_replaced_by_migration(history: Sequence[ResultSummary]) -> list[ResultSummary]:
    """Return the FAILs of release 1 that are not of record, although nobody has superseded them.

    Only release 1 stored no time zone. A FAIL is left out if a later one against its limit is still shown.
    """
    fails = [each for each in history if each.is_compliance_fail]
    shown_limits = {each.limit_title for each in fails if each.status is not ResultStatus.EARLIER}
    newest = {
        (each.limit_title, each.scope): each
        for each in fails
        if each.evaluated_at.tzinfo is None and each.limit_title not in shown_limits
    }
    return list(newest.values())


def record_ids(run: RunSummary) -> list[int | None]:
    """Return the ids with which `open_run` gives each result of record, worst first.

    The worst is None, for which `open_run` also takes in the last segments of an unfinished run.
    """
    return [None, *(each.id for each in run.results[1:])]


def records_beside(project: Project, preview: EvaluatedRun) -> list[ResultSummary]:
    """Return the results of record that remain beside a preview, unless it is kept in their place."""
    assert preview.run_id is not None
    limit, criteria = preview.settings.limit, preview.settings.criteria
    own_limit = (limit.id, without_source_mark(limit.title), criteria.required_margin_db)
    against_other_limits = [
        each
        for each in records_in(project.results.history(preview.run_id))
        if (each.limit_id, each.limit_name, each.required_margin_db) != own_limit
    ]
    fails = project.results.fails_in_the_way(preview.run_id, preview.settings, preview.result)
    return list(dict.fromkeys([*fails, *_passes_beside_prescan(project, preview), *against_other_limits]))


def _passes_beside_prescan(project: Project, preview: EvaluatedRun) -> list[ResultSummary]:
    """A pre-scan evaluation replaces a compliance PASS only if the engineer asks for that."""
    if preview.run_id is None or not preview.result.prescan:
        return []
    records = records_in(project.results.history(preview.run_id))
    return [each for each in records if each.verdict is Verdict.PASS and not each.prescan]


def keep(
    project: Project, preview: EvaluatedRun, *, in_place: bool = False, reason: str = ""
) -> EvaluatedRun:
    """Store and return a preview as a result of record, beside the other records or `in_place` of them.

    A FAIL is superseded only with a `reason`.
    """
    assert preview.run_id is not None
    run_id, reason = preview.run_id, reason.strip()
    passes = _passes_beside_prescan(project, preview)
    result_id = project.results.keep(run_id, preview.settings, preview.result, reason if in_place else "")
    if in_place:
        for other in records_in(project.results.history(run_id)):
            if other.id != result_id and (reason or not other.is_compliance_fail):
                project.results.withdraw(run_id, other.id, reason)
    else:
        for other in passes:
            project.results.restore(run_id, other.id)
    update_clauses(project, [run_id])
    history = tuple(project.results.history(run_id))
    return replace(preview, result_id=result_id, status=Status.RECORD, history=history)


def withdraw(project: Project, run_id: int, result_id: int, reason: str) -> None:
    """Withdraw a result of record, and update the clauses that copy the run's result."""
    project.results.withdraw(run_id, result_id, reason)
    update_clauses(project, [run_id])


def restore(project: Project, run_id: int, result_id: int) -> None:
    """Make an earlier result a result of record again, and update the clauses that copy it."""
    project.results.restore(run_id, result_id)
    update_clauses(project, [run_id])


def damage_in(project: Project, run_ids: Iterable[int]) -> dict[int, str]:
    """Return the cause for each of these runs that cannot be read."""
    causes = {}
    for run_id in run_ids:
        try:
            project.runs.load(run_id)
            for record in records_in(project.results.history(run_id)):
                project.results.load(run_id, record.id)
        except UserError as error:
            causes[run_id] = str(error)
    return causes
