"""The state of the window: the open project and the run that is shown."""

import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from app.error_log import explain
from app.lab.equipment_checks import known_checks
from app.runs import records
from app.runs.clause_copies import update_clauses
from app.runs.evaluated_run import EvaluatedRun, Status
from app.runs.storing import open_run
from app.shared_archive import fetch_run, measuring_notice
from limits.evaluation_settings import EvaluationSettings
from storage.project.errors import EmptyArchiveError, LoginRefusedError
from storage.project.file import Project
from storage.project.location import Location
from storage.project.query import Query
from storage.project.records import EquipmentCheck, Marker, ResultSummary, RunDetails, RunSummary, StoredRun
from ui.widgets.jobs import Jobs

# The run list reads this many runs at a time, so that a large project opens as quickly as a small one.
PAGE = 100


class Loading(Enum):
    """Why the run or the result on the screen is out of date."""

    RUN = auto()
    RESULT = auto()


@dataclass(frozen=True)
class Preview:
    """Evaluation settings that the engineer is trying on a run, until they are kept or discarded."""

    run_name: str
    settings: EvaluationSettings


class Session(QObject):
    """The parts of the window communicate through this object. All work on the project runs in `jobs`."""

    project_changed = Signal()
    runs_changed = Signal()
    # Another run or result is shown, or its markers, details or `problem` changed.
    run_changed = Signal()
    loading_changed = Signal()
    # The engineer wants to see a stored run, whatever the window shows now.
    run_asked = Signal()
    # A measurement has stored something: with its project and its run's id.
    measured = Signal(object, object)
    closing = Signal()
    # Emitted with the address and the error if an archive needs a password, or is yet to be created.
    archive_needs_input = Signal(object, object)
    # A short message for the status bar.
    status_message = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.jobs = Jobs(self)
        self.project: Project | None = None
        self.query = Query()
        # The most recent runs that match the query, oldest first.
        self.runs: list[RunSummary] = []
        self._run_limit = PAGE
        self.evaluated_run: EvaluatedRun | None = None
        self.history: list[ResultSummary] = []
        # Why the last evaluation failed. `evaluated_run` then still contains the previous result.
        self.problem: BaseException | None = None
        # The key is the project's path and the run's id.
        self.previews: dict[tuple[Location, int | None], Preview] = {}
        # The stored result that a preview of the shown run started from.
        self._stored: EvaluatedRun | None = None
        self.loading: Loading | None = None
        # Why the chosen run cannot be opened. No run is shown then.
        self.unreadable = ""
        # Whether another page, such as the live view, hides the run.
        self.covered = False
        self._undo_stack: list[Sequence[int]] = []
        self._deleted_ids: set[int] = set()
        self._superseded_ids: set[int] = set()
        # The project and id of the run that is being measured. It cannot be evaluated or deleted.
        self._measuring: tuple[Location, int | None] | None = None
        # The run that is shown, or is being loaded to be shown.
        self._wanted_id: int | None = None

    @property
    def run_id(self) -> int | None:
        return self.evaluated_run.run_id if self.evaluated_run else None

    @property
    def shows_archive(self) -> bool:
        """Whether the open project is a shared archive, into which nothing is measured."""
        return self.project is not None and not isinstance(self.project.path, Path)

    @property
    def chosen_id(self) -> int | None:
        """The run that is shown, is being opened, or could not be opened."""
        return self._wanted_id

    @property
    def loading_text(self) -> str:
        if self.loading is not Loading.RUN:
            return "Evaluating…" if self.loading else ""
        name = next((run.details.name for run in self.runs if run.id == self._wanted_id), "")
        return f'Opening "{name}"…' if name else "Opening the run…"

    @property
    def is_previewing(self) -> bool:
        """Whether the Limit panel differs from the stored result."""
        if self.evaluated_run is None or self.loading is Loading.RUN:
            return False
        return self.evaluated_run.status is Status.PREVIEW or self.problem is not None

    @property
    def shows_measuring(self) -> bool:
        return self.is_measuring(self.run_id)

    @property
    def can_undo_delete(self) -> bool:
        return bool(self._undo_stack)

    @property
    def has_runs(self) -> bool:
        """Whether the project may have runs, even if a search hides them all."""
        return bool(self.runs) or self.query != Query() or self.evaluated_run is not None

    @property
    def runs_with_verdict(self) -> list[RunSummary]:
        """The listed runs without the working traces."""
        return [run for run in self.runs if not run.working_trace]

    @property
    def has_more(self) -> bool:
        return len(self.runs) >= self._run_limit

    def search(self, query: Query) -> None:
        if query != self.query:
            self.query, self._run_limit = query, PAGE
            self.refresh()

    def read_more(self, everything: bool = False) -> None:
        self._run_limit = sys.maxsize if everything else 2 * self._run_limit
        self.refresh()

    def open(self, find: Callable[[], Project]) -> None:
        """Show the project that `find` opens or creates, with its newest run."""
        self.run_asked.emit()
        self.jobs.run(find, self.show_project)

    def open_path(self, path: Location, *, create: bool = False) -> None:
        def refused(error: BaseException) -> None:
            if isinstance(error, LoginRefusedError | EmptyArchiveError):
                self.archive_needs_input.emit(path, error)
            else:
                self.jobs.failed.emit(explain(error))

        self.run_asked.emit()
        self.jobs.run(partial(Project, path, create=create), self.show_project, refused)

    def continue_locally(self, then: Callable[[], object]) -> None:
        """Copy the shown run of a shared archive into the local file, show it there, and call `then`."""

        def show(fetched: tuple[Project, int]) -> None:
            local, run_id = fetched
            self.show_project(local, run_id)
            self.status_message.emit(f"The run was copied to this PC. {measuring_notice()}")
            # Jobs end in order, so the run has been opened by then.
            self.jobs.run(lambda: None, lambda _: go_on(local, run_id))

        def go_on(local: Project, run_id: int) -> None:
            if self.project and (self.project.path, self.run_id) == (local.path, run_id):
                then()

        if self.project and self.run_id:
            self.jobs.run(partial(fetch_run, self.project, self.run_id), show)

    def show_project(self, project: Project, run_id: int | None = None) -> None:
        if self.project is None or self.project.path != project.path:
            self.project, self.runs, self._undo_stack, self._wanted_id = project, [], [], None
            self.query, self._run_limit, self._deleted_ids = Query(), PAGE, set()
            self._superseded_ids = set()
            self.jobs.run(lambda: None, topic="run")  # Cancel the loading of the previous project's run.
            self._show(None, [])
            self.project_changed.emit()
        self.refresh(run_id)

    def refresh(self, run_id: int | None = None) -> None:
        """Read the run list again, and show `run_id` if it is given."""
        if self.project:
            self.jobs.run(
                partial(self.project.search.find, self.query, self._run_limit), self._show_runs, topic="runs"
            )
            self.jobs.run(self.project.runs.superseded_ids, self._note_superseded, topic="superseded")
            if run_id is not None:
                self.show_run(run_id)

    def show_run(self, run_id: int, result_id: int | None = None) -> None:
        self.run_asked.emit()
        self._open_run(run_id, result_id)

    def show_progress(self, project: Project, run: EvaluatedRun, *, ended: bool = False) -> None:
        """Follow a run that is being measured, unless the engineer has selected another one."""
        self._measuring = None if ended else (project.path, run.run_id)
        self.measured.emit(project, run.run_id)
        if self.previews.pop((project.path, run.run_id), None):
            self.status_message.emit(
                "The preview was discarded because the measurement of its run continues."
            )
        if ended and run.run_id:
            self.jobs.run(partial(update_clauses, project, [run.run_id]))
        if self.project is None or self.project.path != project.path:
            return
        if run.run_id and run.run_id == self._wanted_id:
            if ended:
                self._open_run(run.run_id)
            elif run.run_id == self.run_id and not self.loading:
                self._show(run, [])
        self.refresh()

    def preview_of(self, run_id: int | None) -> Preview | None:
        return self.previews.get((self.project.path, run_id)) if self.project else None

    def preview(self, settings: EvaluationSettings) -> None:
        """Evaluate the shown run with other settings. Nothing is stored."""
        if self._stored and settings == self._stored.settings:
            self.discard_preview()
        else:
            self._evaluate(settings)

    def evaluate_again(self) -> None:
        """Preview the shown result with the current rules and limit tables."""
        if run := self.evaluated_run:

            def evaluate(settings: EvaluationSettings) -> None:
                if self.evaluated_run is run:
                    self._evaluate(settings)

            self.jobs.run(partial(records.todays_settings, run), evaluate)

    def discard_preview(self) -> None:
        if self.project and self._stored and self.loading is not Loading.RUN:
            self.previews.pop((self.project.path, self.run_id), None)
            self.jobs.run(lambda: None, topic="run")  # Cancel an evaluation that is in progress.
            self._show(self._stored, self.history)

    def keep(self, project: Project, preview: EvaluatedRun, in_place: bool = False, reason: str = "") -> None:
        """Store the preview as a result of record. If that fails, the preview remains."""

        def show(kept: EvaluatedRun) -> None:
            key = (project.path, kept.run_id)
            if key in self.previews and self.previews[key].settings == kept.settings:
                del self.previews[key]
                if (
                    self.project
                    and self.project.path == project.path
                    and kept.run_id
                    and kept.run_id == self._wanted_id
                ):
                    self._open_run(kept.run_id, kept.result_id)
            self.status_message.emit("The result is kept as a result of record.")
            self.refresh()

        self.jobs.run(partial(records.keep, project, preview, in_place=in_place, reason=reason), show)

    def keep_at_once(self, record: EvaluatedRun, settings: EvaluationSettings) -> None:
        """Evaluate the run with `settings`, and keep that as its result of record for the same limit."""
        if project := self.project:
            work = partial(records.preview_of, record, settings)
            self.jobs.run(work, partial(self.keep, project))

    def set_details(self, details: RunDetails) -> None:
        if self.project and self.evaluated_run and self.run_id:
            refused = partial(self._take_back, self.run_id)
            self.jobs.run(partial(self.project.runs.set_details, self.run_id, details), on_error=refused)
            self.jobs.run(partial(update_clauses, self.project, [self.run_id]))
            self._amend(replace(self.evaluated_run, details=details))
            self.refresh()

    def follow_details(self, run_ids: Sequence[int], values: Mapping[str, Any]) -> None:
        """Show the details that have been stored for several runs at once."""
        if (run := self.evaluated_run) and run.run_id in run_ids:
            self._amend(replace(run, details=replace(run.details, **values)))
        self.refresh()

    def follow_equipment_checks(self) -> None:
        """Show the run with the checks of equipment as they are now."""

        def show(checks: tuple[EquipmentCheck, ...]) -> None:
            self._stored = self._stored and replace(self._stored, equipment_checks=checks)
            if (run := self.evaluated_run) and run.equipment_checks != checks:
                self._amend(replace(run, equipment_checks=checks))

        self.jobs.run(partial(known_checks, self.project), show, topic="equipment checks")

    def set_markers(self, markers: Sequence[Marker]) -> None:
        if self.project and self.evaluated_run and self.run_id:
            refused = partial(self._take_back, self.run_id)
            self.jobs.run(partial(self.project.runs.set_markers, self.run_id, markers), on_error=refused)
            self._amend(replace(self.evaluated_run, markers=tuple(markers)))

    def delete(self, run_ids: Sequence[int]) -> None:
        if any(map(self.is_measuring, run_ids)):
            self.jobs.failed.emit("That run is being measured. Stop it before you delete it.")
        elif self.project and run_ids:
            self._undo_stack.append(run_ids)
            self._deleted_ids.update(run_ids)
            for run_id in run_ids:
                self.previews.pop((self.project.path, run_id), None)
            refused = partial(self._take_back_deletion, run_ids)
            self.jobs.run(partial(self.project.runs.set_deleted, run_ids, True), on_error=refused)
            self.jobs.run(partial(update_clauses, self.project, run_ids))
            self.refresh()
            deleted = "1 run" if len(run_ids) == 1 else f"{len(run_ids)} runs"
            self.status_message.emit(f"Deleted {deleted}. To reverse this, choose Edit > Undo delete.")

    def follow_deletion(self, run_ids: Sequence[int]) -> None:
        """Take runs from the window that have been moved to another project."""
        if self.project and run_ids:
            self._undo_stack.append(run_ids)
            self._deleted_ids.update(run_ids)
            for run_id in run_ids:
                self.previews.pop((self.project.path, run_id), None)
            self.refresh()

    def follow_arrival(self, run_ids: Sequence[int], shown_id: int | None) -> None:
        """List the runs that another project has added or changed, and show one of them."""
        self._deleted_ids.difference_update(run_ids)
        if self._wanted_id in run_ids:
            # Its details and markers must be read again too.
            self._show(None, [])
        self.refresh(shown_id)

    def restore(self, run_ids: Sequence[int]) -> None:
        if self.project and run_ids:
            self._deleted_ids.difference_update(run_ids)
            self.jobs.run(partial(self.project.runs.set_deleted, run_ids, False))
            self.jobs.run(partial(update_clauses, self.project, run_ids))
            self.refresh(run_ids[-1])

    def undo_delete(self) -> None:
        if self._undo_stack:
            self.restore(self._undo_stack.pop())

    def is_measuring(self, run_id: int | None) -> bool:
        return self.project is not None and self._measuring == (self.project.path, run_id)

    def _take_back(self, run_id: int, error: BaseException) -> None:
        """The details or markers were not stored, so show those that the project has."""

        def show(stored: StoredRun) -> None:
            if self.evaluated_run and self.run_id == run_id:
                self._amend(replace(self.evaluated_run, details=stored.details, markers=stored.markers))

        self.jobs.failed.emit(explain(error))
        if self.project:
            self.jobs.run(partial(self.project.runs.load, run_id), show, lambda _: None)

    def _take_back_deletion(self, run_ids: Sequence[int], error: BaseException) -> None:
        self._undo_stack = [each for each in self._undo_stack if each is not run_ids]
        self._deleted_ids.difference_update(run_ids)
        self.status_message.emit("Nothing was deleted.")
        self.jobs.failed.emit(explain(error))

    def _evaluate(self, settings: EvaluationSettings) -> None:
        run, history = self.evaluated_run, self.history
        if not (self.project and run) or self.shows_measuring or self.loading is Loading.RUN:
            return
        self.previews[self.project.path, run.run_id] = Preview(run.details.name, settings)
        work = partial(records.preview_of, run, settings)
        self.jobs.run(work, lambda preview: self._show(preview, history), self._show_problem, topic="run")
        self._begin_loading(Loading.RESULT)

    def _open_run(self, run_id: int, result_id: int | None = None) -> None:
        """Without `result_id`, show the run's preview, or else its worst result of record."""
        project = self.project
        if project is None:
            return
        if run_id != self._wanted_id and (left := self.preview_of(self._wanted_id)):
            self.status_message.emit(
                f'The preview of "{left.run_name}" is not kept yet. Select that run to return to it.'
            )
        self._wanted_id = run_id

        def load() -> tuple[EvaluatedRun, list[ResultSummary]]:
            return open_run(project, run_id, result_id), project.results.history(run_id)

        def show(loaded: tuple[EvaluatedRun, list[ResultSummary]]) -> None:
            self._show(*loaded)
            if result_id is None and (waiting := self.preview_of(run_id)):
                self._evaluate(waiting.settings)

        self.jobs.run(load, show, self._show_unreadable, topic="run")
        self._begin_loading(Loading.RESULT if run_id == self.run_id else Loading.RUN)

    def _begin_loading(self, loading: Loading) -> None:
        self.loading = loading
        self.loading_changed.emit()

    def _note_superseded(self, run_ids: set[int]) -> None:
        ended, self._superseded_ids = sorted(self._superseded_ids - run_ids), run_ids
        sentences = [f"Run {run_id} is no longer superseded, and counts again." for run_id in ended]
        if sentences:
            self.status_message.emit(" ".join([*sentences, "The history states why."]))

    def _show_runs(self, runs: list[RunSummary]) -> None:
        self.runs = runs[::-1]
        self.runs_changed.emit()
        shows_nothing = self.evaluated_run is None and not self.unreadable
        if not self.jobs.is_waiting("run") and (shows_nothing or self._wanted_id in self._deleted_ids):
            if runs:
                self._open_run(runs[0].id)
            else:
                self._show(None, [])

    def _show(self, run: EvaluatedRun | None, history: list[ResultSummary]) -> None:
        if run and self.evaluated_run and run.run_id == self.run_id:
            # The details and markers may have been edited during the evaluation.
            run = replace(run, details=self.evaluated_run.details, markers=self.evaluated_run.markers)
        if run is None or run.status is not Status.PREVIEW:
            self._stored = run
        self.evaluated_run, self.history, self.problem, self.unreadable = run, history, None, ""
        self._end_loading()

    def _show_unreadable(self, error: BaseException) -> None:
        """Clear the previous run, so that it is not mistaken for the selected one."""
        self.evaluated_run, self.history, self.problem, self.unreadable = None, [], None, explain(error)
        self._stored = None
        self._end_loading()

    def _end_loading(self) -> None:
        self.loading = None
        self.run_changed.emit()
        self.loading_changed.emit()

    def _amend(self, run: EvaluatedRun) -> None:
        self.evaluated_run = run
        self.run_changed.emit()

    def _show_problem(self, error: BaseException) -> None:
        if self.project:
            self.previews.pop((self.project.path, self.run_id), None)
        self.problem = error
        self._end_loading()
