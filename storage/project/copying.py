"""Copying and moving runs between projects. Each run is one transaction, so it arrives whole or not at all.

No transaction is open in both projects at once, so two programs can copy in opposite directions.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from sqlalchemy import ColumnElement, Connection, select

from limits.errors import UserError
from storage.project import audit, schema
from storage.project.assessment_copying import copy_assessments, copy_equipment_checks
from storage.project.changes import log_change
from storage.project.copy_records import Copied, CopyOutcome, CopyReport, counted
from storage.project.errors import DamagedRunError
from storage.project.file import Project
from storage.project.identities import runs_with_identity, trace_hashes, with_numbers
from storage.project.location import Location
from storage.project.merge import have_diverged, merge
from storage.project.records import Action
from storage.project.run_lock import is_measured_elsewhere
from storage.project.run_state import IS_DELETED, intact_state, mark_deleted, removed_runs, state_of
from storage.project.whole_run import WholeRun, read_whole_run
from storage.project.whole_run_writing import add_whole_run, update_whole_run

_run, _change = schema.run.c, schema.change.c
_TWO = "It was measured further in both projects, so both are kept, as two runs."
_NOT_SUPERSEDED = (
    "It counts here, since the run that supersedes it is not here, or one of the two has changed since."
)


class _BeingMeasuredError(UserError):
    def __init__(self, project: Project, run_id: int) -> None:
        super().__init__(f"Run {run_id} of {project.path} is being measured. Copy it once the run has ended.")


def run_versions(project: Project) -> dict[int, str]:
    """Return a text for each run's id that changes whenever the run does. This is one query without traces.

    Deleted runs are included. Read it before copying, so that a change during the copy is not missed.
    """
    with project.database.read() as connection:
        return _versions(connection)


def require_two_projects(source: Location, target: Location) -> None:
    is_same = source == target
    if isinstance(source, Path) and isinstance(target, Path):
        with suppress(OSError):
            is_same = source.samefile(target)
    if is_same:
        raise UserError(f"{target} is the project that the runs are in. Choose another project.")


def chosen_runs(source: Project, run_ids: Sequence[int] | None) -> list[int]:
    """Return the ids in the order of copying. None means every run that has not been moved away."""
    with source.database.read() as connection:
        if run_ids is not None:
            return sorted({state_of(source.database, connection, run_id).id for run_id in run_ids})
        deletions = _change.action.in_([Action.DELETED.value, Action.MOVED.value]) & (_change.item == "")
        last_deletion = select(_change.action).where(_change.run_id == _run.id, deletions)
        last_action = last_deletion.order_by(_change.id.desc()).limit(1).scalar_subquery()
        moved = set(connection.scalars(select(_run.id).where(IS_DELETED, last_action == Action.MOVED.value)))
        all_ids = {*connection.scalars(select(_run.id)), *(state.id for state in removed_runs(connection))}
    return sorted(all_ids - moved)


def copy_runs(
    source: Project,
    target: Project,
    run_ids: Sequence[int] | None = None,
    *,
    move: bool = False,
    on_run: Callable[[Copied, int], None] = lambda copied, total: None,
    should_stop: Callable[[], bool] = lambda: False,
) -> CopyReport:
    """Bring the target all that is new in these runs; without `run_ids`, in all runs and assessments.

    A run that is damaged or being measured is reported, and the others are copied. Any other error is raised,
    and the runs copied until then stay. `on_run` gets each run's outcome and the number of all runs.
    Call this through app/archive/copying.py, which also updates the clauses that depend on the runs.
    """
    require_two_projects(source.path, target.path)
    chosen = chosen_runs(source, run_ids)
    runs: list[Copied] = []
    for run_id in chosen:
        if should_stop():
            break
        runs.append(_attempt(source, target, run_id, move))
        on_run(runs[-1], len(chosen))
    stopped = len(runs) < len(chosen)
    is_whole_project = run_ids is None and not stopped
    assessments = (
        copy_assessments(source, target) if is_whole_project else copy_equipment_checks(source, target)
    )
    return CopyReport(_with_remarks_on_superseding(target, runs), assessments, stopped)


def _attempt(source: Project, target: Project, run_id: int, move: bool) -> Copied:
    try:
        run, version = _checked_run(source, run_id, move)
        copied = _receive(target, run, Copied(run_id, run.details.name, CopyOutcome.NEW), source.path, move)
    except _BeingMeasuredError as error:
        return Copied(run_id, source.runs.name_of(run_id), CopyOutcome.BEING_MEASURED, error=str(error))
    except DamagedRunError as error:
        return Copied(run_id, source.runs.name_of(run_id), CopyOutcome.NOT_COPIED, error=str(error))
    if not move:
        return copied
    assert copied.target_id is not None
    try:
        _verify(target, copied.target_id, run)
        _mark_moved(source, run_id, version, target.path)
    except UserError as error:
        return replace(copied, error=f"It was copied, but not deleted from {source.path.name}. {error}")
    return replace(copied, moved=True)


def _checked_run(source: Project, run_id: int, move: bool) -> tuple[WholeRun, str]:
    """Return the run and its version. Raise an error if it is damaged or being measured."""
    with source.database.read() as connection:
        state = intact_state(source.database, connection, run_id)
        if state.row["unfinished"] or move:
            _require_not_measured(source, run_id)
        run = read_whole_run(source.database, connection, run_id, with_bytes=True)
        version = _versions(connection, _run.id == run_id)[run_id]
    _check_hashes(source, run_id)
    return run, version


def _require_not_measured(project: Project, run_id: int) -> None:
    try:
        is_measured = is_measured_elsewhere(project.path, run_id)
    except UserError:
        # The lock cannot be tested in a read-only folder. What is read is still one state of the run.
        return
    if is_measured:
        raise _BeingMeasuredError(project, run_id)


def _check_hashes(project: Project, run_id: int) -> None:
    project.runs.load(run_id)
    project.changes.of_run(run_id)
    project.photos.require_intact(run_id)
    for result in project.results.history(run_id):
        project.results.load(run_id, result.id)


def _receive(target: Project, run: WholeRun, copied: Copied, source: Location, move: bool) -> Copied:
    ignored_ids = _deleted_and_damaged(target, run.identity)
    with target.database.write() as connection:
        same_ids = [each for each in runs_with_identity(connection, run.identity) if each not in ignored_ids]
        run_id = _run_to_merge_into(connection, same_ids, run)
        if run_id is None:
            run_id = add_whole_run(connection, run)
            if same_ids:
                copied = replace(copied, outcome=CopyOutcome.KEPT_AS_TWO, remarks=(_TWO,))
            after = run
        else:
            before = read_whole_run(target.database, connection, run_id, with_bytes=False)
            after, remarks = merge(before, run, is_moved_here=move)
            news = _news(before, after)
            outcome = CopyOutcome.UPDATED if news else CopyOutcome.UNCHANGED
            numbered = tuple(with_numbers(connection, remark) for remark in remarks)
            copied = replace(copied, outcome=outcome, news=news, remarks=numbered)
            if news:
                _require_not_measured(target, run_id)
                update_whole_run(connection, run_id, before, after)
        if copied.outcome is not CopyOutcome.UNCHANGED:
            news_text, remarks_text = ", ".join(copied.news), " ".join(copied.remarks)
            old = f"Run {copied.source_id} of {source.name}"
            log_change(connection, run_id, Action.COPIED, old=old, new=news_text, reason=remarks_text)
    return replace(copied, target_id=run_id, deleted=after.deleted)


def _deleted_and_damaged(target: Project, identity: str) -> set[int]:
    """Check the target's own copies of the run. Once a damaged one is deleted, a new copy takes its place."""
    with target.database.read() as connection:
        runs = connection.execute(select(_run.id, IS_DELETED).where(_run.identity == identity)).all()
    found = set()
    for run_id, is_deleted in runs:
        _require_not_measured(target, run_id)
        try:
            _check_hashes(target, run_id)
        except DamagedRunError as error:
            if not is_deleted:
                raise DamagedRunError(
                    f"Its copy in {target.path}, run {run_id}, is damaged. Delete that run, and copy again."
                ) from error
            found.add(run_id)
    return found


def _run_to_merge_into(connection: Connection, run_ids: Sequence[int], run: WholeRun) -> int | None:
    arriving = run.measured.trace_hashes
    stored = {run_id: trace_hashes(connection, run_id) for run_id in run_ids}
    return next((run_id for run_id in run_ids if not have_diverged(stored[run_id], arriving)), None)


def _news(before: WholeRun, after: WholeRun) -> tuple[str, ...]:
    """Return what has changed, in the engineer's words; nothing if the run is the same."""
    added = {
        "trace": len(after.measured.traces) - len(before.measured.traces),
        "result": len(after.results.keys() - before.results.keys()),
        "photo": len(after.photos.keys() - before.photos.keys()),
    }
    is_changed = {
        "status of results": any(after.results.get(key, row) != row for key, row in before.results.items()),
        "changes to photos": any(after.photos[key] != row for key, row in before.photos.items()),
        "details": (before.details, before.follows) != (after.details, after.follows),
        "markers": before.markers != after.markers,
        "superseding": before.superseding != after.superseding,
        "deleted": after.deleted and not before.deleted,
        "restored": (before.deleted or before.moved) and not after.deleted,
    }
    news = [counted(count, noun) for noun, count in added.items() if count]
    news += [name for name, has_changed in is_changed.items() if has_changed]
    return tuple(news) if news or after == before else ("history",)


def _verify(target: Project, run_id: int, sent: WholeRun) -> None:
    """Read the copy back. Raise UserError unless it is intact and has all that was sent."""
    _check_hashes(target, run_id)
    with target.database.read() as connection:
        stored = read_whole_run(target.database, connection, run_id, with_bytes=True)
    is_complete = (
        not have_diverged(stored.measured.trace_hashes, sent.measured.trace_hashes)
        and not _news(stored, merge(stored, sent)[0])
        and [each["sha256"] for each in stored.sources] == [each["sha256"] for each in sent.sources]
        and (sent.deleted or not stored.deleted)
        and all(stored.photos[key]["content"] == photo["content"] for key, photo in sent.photos.items())
    )
    if not is_complete:
        raise UserError(f"Its copy in {target.path} differs from it. Check that project, and move it again.")


def _mark_moved(source: Project, run_id: int, version: str, target: Location) -> None:
    with source.database.write() as connection:
        if _versions(connection, _run.id == run_id)[run_id] != version:
            raise UserError("It was changed in the meantime. Move it again.")
        state = intact_state(source.database, connection, run_id)
        if not state.row["deleted"]:
            log_change(connection, run_id, Action.MOVED, new=str(target))
            mark_deleted(connection, state, True)


def _versions(connection: Connection, *conditions: ColumnElement[bool]) -> dict[int, str]:
    """Every change is in the log, apart from the traces and interim results of a measurement."""
    entries = select(_change.sha256).where(_change.run_id == _run.id)
    last_entry = entries.order_by(_change.id.desc()).limit(1).scalar_subquery()
    query = select(_run.id, _run.identity, _run.state_sha256, _run.traces_sha256, last_entry)
    return {
        run_id: audit.sha256_of(*parts) for run_id, *parts in connection.execute(query.where(*conditions))
    }


def _with_remarks_on_superseding(target: Project, runs: Sequence[Copied]) -> tuple[Copied, ...]:
    """This is known only at the end, since a superseding run arrives after the run that it supersedes."""
    query = select(_run.id).where(_run.superseding_identity > "", _run.superseded_by.is_(None))
    with target.database.read() as connection:
        counting = set(connection.scalars(query))
    return tuple(
        replace(run, remarks=(*run.remarks, _NOT_SUPERSEDED)) if run.target_id in counting else run
        for run in runs
    )
