"""Storing evaluated runs in a project, and opening them again."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from app.lab.equipment_checks import known_checks
from app.plans.checklist import checklist_rows
from app.runs.evaluated_run import EvaluatedRun, Status
from app.runs.evaluation import evaluate_again
from limits.errors import UserError
from limits.evaluation_settings import EvaluationSettings
from limits.verdict.evaluate import evaluate
from limits.verdict.prepare import prepared_traces
from limits.verification import without_source_mark
from storage.plans.plan import Plan
from storage.project.file import Project, destination_so_far
from storage.project.location import Location
from storage.project.records import ResultStatus, SourceFile
from storage.project.run_lock import is_measured_elsewhere
from storage.tabular import read_bytes

if TYPE_CHECKING:
    from storage.scans import ScanFile


def store_run(
    project: Project, run: EvaluatedRun, scans: "Sequence[ScanFile]" = (), *, only_if_new: bool = False
) -> EvaluatedRun:
    """Store a new run with copies of the files that it came from, and return it with its ids."""
    sources = [SourceFile(scan.name, scan.content) for scan in scans]
    checklist = checklist_rows(run.plan, run.settings) if run.plan else None
    run_id = project.runs.add(
        run.details, run.raw, run.settings, run.result,
        sources=sources, log=run.log, unfinished=run.unfinished, plan=run.plan,
        checklist=checklist, repeats=run.repeats, only_if_new=only_if_new,
    )  # fmt: skip
    result_id = project.results.history(run_id)[-1].id
    return replace(run, run_id=run_id, result_id=result_id, equipment_checks=known_checks(project))


def find_run_with_file(project: Project, path: Path) -> int | None:
    """Return the id of the run that was imported from a file with the same bytes, or None."""
    return project.search.find_run_with_file(SourceFile(path.name, read_bytes(path)).sha256)


def duplicates_in(project_path: Location, scans: "Sequence[ScanFile]") -> list[str]:
    """Return a sentence for each file that the project already contains."""
    if not (scans and (project := destination_so_far(project_path))):
        return []
    search = project.search
    run_ids = {
        scan.name: search.find_run_with_file(SourceFile(scan.name, scan.content).sha256) for scan in scans
    }
    return [
        f"{name} is in the project already, as run {run_id}." for name, run_id in run_ids.items() if run_id
    ]


def open_run(project: Project, run_id: int, result_id: int | None = None) -> EvaluatedRun:
    """Return the run with a stored result, by default its worst result of record.

    Only an unfinished run is evaluated again, since its last segments may have come after its last result.
    """
    run = project.runs.load(run_id)
    stored = project.results.load(run_id, result_id)
    settings = stored.settings
    traces = prepared_traces(run.traces, settings)
    result = stored.result
    if run.unfinished and result_id is None:
        result = evaluate(run.traces, settings, traces=traces, unfinished=True, log=run.log)
    return EvaluatedRun(
        details=run.details,
        raw=run.traces,
        traces=tuple(traces),
        settings=settings,
        result=result,
        log=run.log,
        unfinished=run.unfinished,
        markers=run.markers,
        plan=run.plan,
        evaluated_at=stored.evaluated_at,
        run_id=run_id,
        result_id=stored.id,
        status=Status.RECORD if stored.summary.status is ResultStatus.RECORD else Status.EARLIER,
        history=tuple(project.results.history(run_id)),
        repeats=run.repeats,
        equipment_checks=known_checks(project),
    )


def evaluate_and_keep(project: Project, run: EvaluatedRun, settings: EvaluationSettings) -> EvaluatedRun:
    """Evaluate a stored run with other settings, keep that as a result of record, and return it."""
    assert run.run_id is not None
    again = evaluate_again(run, settings)
    return replace(again, result_id=project.results.keep(run.run_id, settings, again.result))


def renew_records(project: Project, run: EvaluatedRun, result_ids: Sequence[int]) -> None:
    """Evaluate a run that was measured again against the other limits that it had results of record for."""
    assert run.run_id is not None
    for result_id in result_ids:
        settings = project.results.load(run.run_id, result_id).settings
        if _limit_of(settings) != _limit_of(run.settings):
            evaluate_and_keep(project, run, settings)


def _limit_of(settings: EvaluationSettings) -> tuple[str, str, float]:
    return settings.limit.id, without_source_mark(settings.limit.title), settings.criteria.required_margin_db


def unfinished_run_of(project: Project, plan: Plan) -> int:
    """Return the id of the last unfinished run of `plan` that nobody is measuring."""
    being_measured = None
    for run in reversed(project.runs.summaries()):
        if run.unfinished and project.runs.plan_of(run.id) == plan:
            if not is_measured_elsewhere(project.path, run.id):
                return run.id
            being_measured = being_measured or run.id
    if being_measured:
        raise being_measured_error(project, being_measured)
    raise UserError(
        f'{project.path} has no unfinished run of the plan "{plan.name}" as it is now. Start a new run.'
    )


def being_measured_error(project: Project, run_id: int) -> UserError:
    """Return the error for a run that another program is measuring."""
    return UserError(
        f"Run {run_id} of {project.path} is being measured by another program or bench, so it cannot be "
        "resumed here. Stop it there first, or start a new run."
    )
