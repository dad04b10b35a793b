"""The menu entries that work on many runs."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from app.lab.limit_verification import with_todays_record
from storage.project.file import Project
from storage.project.records import RunDetails
from ui.desktop.preferences import remembered
from ui.evaluation.settings_editor import settings_for_limit
from ui.widgets.files import ask_for_folder
from ui.workspace.commands import Menu, Tool
from ui.workspace.context import WindowContext

if TYPE_CHECKING:
    from app.runs.batch import BatchItem
    from app.runs.overview import Entry, Matrix


class ArchiveActions:
    def __init__(self, context: WindowContext) -> None:
        self._context, self._session, self._window = context, context.session, context.commands.window
        commands, session = context.commands, context.session
        folder = commands.add(
            Menu.FILE, "Import a &folder…", self._ask_for_folder, after=context.projects.import_scans
        )
        folder.setStatusTip("Preview the scans of a folder, and store them as runs")
        context.projects.take_folder = self._list_files
        commands.add(
            Menu.EVALUATE,
            "Evaluate the selected runs against a&nother limit…",
            self._ask_for_limit,
            when=lambda: session.runs,
        )
        commands.add(
            Menu.VIEW,
            "O&verview of the project…",
            self._read_overview,
            "Ctrl+T",
            commands.has_project,
            tool=Tool.OVERVIEW,
        )

    def _ask_for_folder(self) -> None:
        if folder := ask_for_folder(self._window, "Import a folder of scans"):
            self._list_files(folder)

    def _list_files(self, folder: Path) -> None:
        from app.runs.batch import scans_in

        self._session.jobs.run(partial(scans_in, folder), partial(self._preview, folder))

    def _preview(self, folder: Path, paths: Sequence[Path]) -> None:
        from app.folder_import.preview import FolderPreview
        from ui.archive.folder_dialog import FolderDialog

        details = RunDetails("", operator=remembered("operator"))
        preview = FolderPreview(folder, paths, settings_for_limit(remembered("limit")), details)
        path = self._context.projects.import_destination()
        dialog = FolderDialog(self._window, folder, preview, path)
        dialog.separate_import_requested.connect(self._context.projects.take)

        def begin() -> None:
            def prepare() -> "tuple[Project, list[BatchItem]]":
                project = Project(path, create=True)
                return project, preview.batch(project)

            self._session.jobs.run(prepare, lambda prepared: self._run_batch("Importing a folder", *prepared))

        dialog.accepted.connect(begin)
        dialog.open()

    def _ask_for_limit(self) -> None:
        from ui.archive.batch_settings import EvaluateAgainDialog

        session, project = self._session, self._session.project
        runs = [run for run in self._context.selected_runs() if not session.is_measuring(run.id)]
        if project and runs:
            settings = self._context.panels.editor.settings
            if settings.without_limit:
                settings = settings_for_limit(remembered("limit"))
            dialog = EvaluateAgainDialog(self._window, len(runs), with_todays_record(settings))

            def begin() -> None:
                from app.runs.batch import evaluate_runs_again

                in_place, reason = dialog.choice.in_place.isChecked(), dialog.choice.reason.text()
                items = evaluate_runs_again(
                    project, runs, dialog.editor.settings, in_place=in_place, reason=reason
                )
                self._run_batch("Evaluating again", project, items)

            dialog.accepted.connect(begin)
            dialog.open()
        else:
            session.jobs.failed.emit(
                "Select finished runs in the list first: Ctrl+click, Shift+click or Ctrl+A."
            )

    def _run_batch(self, title: str, project: Project, items: "Sequence[BatchItem]") -> None:
        from ui.widgets.batch_dialog import BatchDialog

        session, dialog = self._session, BatchDialog(self._window, title, items)
        shown = session.run_id if session.project and session.project.path == project.path else None
        dialog.ended.connect(lambda: session.show_project(project, shown))
        dialog.retry_requested.connect(lambda path: self._context.projects.take([path]))
        dialog.open()

    def _read_overview(self) -> None:
        from app.runs.overview import overview_of

        if project := self._session.project:
            self._session.jobs.run(partial(overview_of, project), partial(self._show_overview, project))

    def _show_overview(self, project: Project, cells: "Matrix") -> None:
        from ui.archive.overview import OverviewDialog, OverviewUpdates

        dialog = OverviewDialog(self._window, cells)
        dialog.chosen.connect(self._show_entry)
        OverviewUpdates(dialog, self._session, project, cells)
        dialog.open()

    def _show_entry(self, entry: "Entry") -> None:
        if entry.run and entry.result:
            self._session.show_run(entry.run.id, entry.result.id)
        elif entry.assessment_id:
            self._context.assessments.show(entry.assessment_id)


def install(context: WindowContext) -> object:
    return ArchiveActions(context)
