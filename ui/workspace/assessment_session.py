"""The project's assessments in the window, and the one that is shown."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QObject, Signal

from app.assessments.planning import PlanChange, plan_again
from app.lab.equipment_checks import register_checks
from app.runs.clause_copies import copied_runs, update_clauses
from limits.assessments.en300440.device import DEVICE
from limits.assessments.entries import Entries, edited
from limits.assessments.record import Assessment
from limits.errors import UserError
from storage.project.file import Project
from storage.project.location import Location
from storage.project.records import AssessmentSummary, AssessmentVersion
from ui.workspace.session import Session


class AssessmentSession(QObject):
    listed = Signal()
    changed = Signal()
    # The engineer wants to see `shown`.
    asked = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.rows: list[AssessmentSummary] = []
        self.deleted: list[AssessmentSummary] = []
        self.shown_id: int | None = None
        self.shown: Assessment | None = None
        self.history: list[AssessmentVersion] = []
        # The version that is shown. None means the newest.
        self.version_id: int | None = None
        session.project_changed.connect(self._start_over)
        session.runs_changed.connect(self._follow_runs)

    def add(self, path: Location, assessments: Sequence[Assessment]) -> None:
        """Store the assessments in the project at `path`, and show the first of them."""

        def store() -> tuple[Project, int]:
            project = Project(path, create=True)
            return project, project.assessments.add(assessments)[0]

        self._session.jobs.run(store, self._show_stored)

    def show_in(self, path: Location, assessment_id: int) -> None:
        """Show an assessment of the project at `path`, which need not be open."""
        self._session.jobs.run(lambda: (Project(path), assessment_id), self._show_stored)

    def _show_stored(self, stored: tuple[Project, int]) -> None:
        self._session.show_project(stored[0])
        self.refresh()
        self.show(stored[1])

    def show(self, assessment_id: int, version_id: int | None = None) -> None:
        if project := self._session.project:

            def on_loaded(assessment: Assessment) -> None:
                self.shown_id, self.shown, self.version_id = assessment_id, assessment, version_id
                self._read_history()
                self.asked.emit()
                self.changed.emit()

            self._session.jobs.run(
                partial(project.assessments.get, assessment_id, version_id), on_loaded, topic="assessment"
            )

    def enter(self, entries: Entries) -> None:
        if self.shown:
            self._revise(edited(self.shown, entries))

    def describe(self, name: str, text: str) -> None:
        """Change the EUT, sample, condition, operator, notes or day of the check."""
        from app.assessments.editing import described, detail_text

        if self.shown and detail_text(self.shown.record, name) != text:
            try:
                changed = described(self.shown, name, text)
            except UserError as error:
                self.changed.emit()  # The field shows the stored text again.
                self._session.jobs.failed.emit(str(error))
            else:
                self._revise(changed)

    def restore_version(self) -> None:
        if self.shown:
            self._revise(self.shown)

    def follow(self, assessment_id: int, assessment: Assessment) -> None:
        """Show the new state of an assessment after it has been stored."""
        if assessment_id == self.shown_id:
            self.shown, self.version_id = assessment, None
            self._read_history()
            self.changed.emit()
        self.refresh()

    def set_deleted(self, ids: Sequence[int], deleted: bool) -> None:
        if project := self._session.project:
            self._session.jobs.run(partial(project.assessments.set_deleted, ids, deleted))
            self._follow_checks(project)
            self.refresh()
            if deleted and self.shown_id in ids:
                self._show_nothing()

    def refresh(self) -> None:
        if project := self._session.project:
            self._session.jobs.run(
                lambda: (project.assessments.summaries(), project.assessments.summaries(deleted=True)),
                self._list,
                topic="assessments",
            )

    def _revise(self, assessment: Assessment) -> None:
        if (project := self._session.project) and self.shown_id:
            self._session.jobs.run(partial(project.assessments.revise, self.shown_id, assessment))
            if assessment.record.item:
                self._follow_checks(project)
            if assessment.record.test_id == DEVICE.id:
                self._session.jobs.run(partial(plan_again, project.assessments, self.shown_id), self._report)
            # A restored version may contain an earlier result of its run.
            if run_ids := [copy.run_id for copy in copied_runs(assessment).values()]:
                self._session.jobs.run(partial(update_clauses, project, run_ids))
            self.follow(self.shown_id, assessment)
            self._reload_copy()

    def _follow_checks(self, project: Project) -> None:
        """Tell the other projects and the open run of a changed check of equipment."""
        self._session.jobs.run(partial(register_checks, project))
        self._session.follow_equipment_checks()

    def _report(self, change: PlanChange) -> None:
        if change != PlanChange():
            self._session.status_message.emit(change.text)

    def _follow_runs(self) -> None:
        """A changed run may have changed the clauses that take their result from it."""
        if self.rows:
            self.refresh()
            self._reload_copy()

    def _reload_copy(self) -> None:
        project, shown = self._session.project, self.shown
        if not (project and shown and self.shown_id and self.version_id is None and copied_runs(shown)):
            return

        def on_loaded(stored: Assessment) -> None:
            if self.shown is shown and stored.record != shown.record:
                self.shown = stored
                self._read_history()
                self.changed.emit()

        self._session.jobs.run(partial(project.assessments.get, self.shown_id), on_loaded)

    def _read_history(self) -> None:
        def on_loaded(history: list[AssessmentVersion]) -> None:
            self.history = history
            self.changed.emit()

        if (project := self._session.project) and self.shown_id:
            self._session.jobs.run(
                partial(project.assessments.history, self.shown_id), on_loaded, topic="versions"
            )

    def _list(self, rows: tuple[list[AssessmentSummary], list[AssessmentSummary]]) -> None:
        self.rows, self.deleted = rows
        self.listed.emit()

    def _start_over(self) -> None:
        # Cancel the loading of the previous project's assessment.
        self._session.jobs.run(lambda: None, topic="assessment")
        self._show_nothing()
        self._list(([], []))
        self.refresh()

    def _show_nothing(self) -> None:
        self.shown_id = self.shown = self.version_id = None
        self.history = []
        self.changed.emit()
