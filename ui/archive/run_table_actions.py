"""Opening the table of runs, and what can be done with the runs that are selected in it."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QMenu, QWidget

from app.archive.bulk_edit import Edited, change_details, common_values
from app.runs.run_part import RunPart
from storage.project.file import Project
from storage.project.location import Location
from storage.project.query import Query
from storage.project.records import RunDetails
from ui.widgets.files import ask_for_folder
from ui.widgets.labels import show_problem
from ui.workspace.commands import Menu, Tool
from ui.workspace.context import WindowContext

if TYPE_CHECKING:
    from ui.archive.run_table_window import RunTableWindow


class RunTableActions:
    def __init__(self, context: WindowContext) -> None:
        self._context, self._session, self._main = context, context.session, context.commands.window
        self._window: RunTableWindow | None = None
        commands, session, form = context.commands, context.session, context.panels.details
        commands.add(Menu.VIEW, "Table of r&uns…", self.show, "Ctrl+Shift+L", tool=Tool.TABLE)
        commands.add(
            Menu.FILE, "Search a folder of projects…", self._ask_for_folder, after=context.projects.open
        )
        edit = commands.add(
            Menu.EDIT, "Edit details of the selected runs…", self._edit_listed, when=lambda: session.runs
        )
        context.run_list.addAction(edit)
        form.edit_all_button.clicked.connect(self._edit_listed)
        for signal in (context.run_list.selectionModel().selectionChanged, session.runs_changed):
            signal.connect(lambda: form.set_selected_count(context.run_list.selected_count()))

    @property
    def window(self) -> "RunTableWindow":
        from ui.archive.run_table_window import RunTableWindow

        if self._window is None:
            self._window = window = RunTableWindow(self._main, self._session)
            window.open_wanted.connect(self._open)
            window.menu_wanted.connect(self._ask_for_menu)
            window.edit_button.clicked.connect(self._edit_selected)
            window.report_button.clicked.connect(self._report)
        return self._window

    def show(self) -> None:
        self.window.show()
        self.window.refresh()
        self.window.activateWindow()
        self.window.words.setFocus()

    def _ask_for_folder(self) -> None:
        if folder := ask_for_folder(self._main, "Choose a folder of projects"):
            self.window.search_folder(Path(folder))
            self.show()

    def _selected(self) -> dict[Location, list[int]]:
        table = self.window.table
        return table.listing.by_project(table.selected_entries())

    def _is_open(self, location: Location) -> bool:
        return self._session.project is not None and self._session.project.path == location

    def _select_in_list(
        self, location: Location, run_ids: Sequence[int], shown_id: int, then: Callable[[], object]
    ) -> None:
        """Open the project and select the runs in the run list, which all the window's commands work on."""
        session = self._session

        def after_jobs(step: Callable[[], None]) -> None:
            session.jobs.run(lambda: None, lambda _: step() if self._is_open(location) else None)

        def list_them() -> None:
            if not set(run_ids) <= {run.id for run in session.runs}:
                session.search(Query(run_ids=tuple(run_ids)))
                session.read_more(everything=True)
            session.show_run(shown_id)
            after_jobs(select)

        def select() -> None:
            self._context.run_list.select_runs(run_ids)
            then()

        def show_project(project: Project) -> None:
            session.show_project(project)
            after_jobs(list_them)

        if self._is_open(location):
            list_them()
        else:
            session.jobs.run(partial(Project, location), show_project)

    def _open(self) -> None:
        table = self.window.table
        if entry := table.current_entry():
            location = table.listing.locations[entry.project]
            row = table.listing.row_of(entry)

            def show() -> None:
                self.window.hide()
                if row and entry.result_number:
                    self._session.show_run(entry.run_id, row.result.id)

            self._select_in_list(location, [entry.run_id], entry.run_id, show)

    def _report(self) -> None:
        selected = self._selected()
        if len(selected) > 1:
            show_problem(
                self.window,
                f"The selected runs are in {len(selected)} projects, and a report belongs to one. "
                "Select runs of one project, or copy the runs into one project first.",
            )
        elif selected:
            ((location, run_ids),) = selected.items()

            def ask() -> None:
                self.window.hide()
                self._context.commands.tools[Tool.REPORT].trigger()

            self._select_in_list(location, run_ids, run_ids[-1], ask)

    def _ask_for_menu(self, at: QPoint) -> None:
        """Only a run of the open project has all entries, since opening another project may migrate it."""
        selected, entry = self._selected(), self.window.table.current_entry()
        if len(selected) == 1 and entry:
            ((location, run_ids),) = selected.items()
            if self._is_open(location) and entry.run_id in run_ids:
                show = partial(self._show_menu, at, RunPart(entry.run_id))
                self._select_in_list(location, run_ids, entry.run_id, show)
                return
        if selected:
            self._show_menu(at, None)

    def _show_menu(self, at: QPoint, part: RunPart | None) -> None:
        window, commands = self.window, self._context.commands
        menu = QMenu(window)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("&Open run", self._open).setEnabled(window.table.current_entry() is not None)
        menu.addAction("&Edit details…", self._edit_selected)
        menu.addAction("&Report…", self._report)
        menu.addSeparator()
        menu.addAction("Copy\tCtrl+C", window.table.copy_selected)
        menu.addAction("Copy the whole table", window.table.copy_all)
        if part:
            staying = {*menu.actions(), commands.tools[Tool.DELETE]}
            menu.addSeparator()
            commands.fill_context_menu(menu, part)
            menu.addSeparator()
            menu.addActions([commands.tools[Tool.HISTORY], commands.tools[Tool.DELETE]])
            # What the other entries do shows in the main window, which the table would cover.
            menu.triggered.connect(lambda action: None if action in staying else window.hide())
        menu.popup(at)

    def _edit_selected(self) -> None:
        table = self.window.table
        rows = list(map(table.listing.row_of, table.selected_entries()))
        details = [row.run.details for row in rows if row]
        # Of runs that have not been read yet, it is not known what they have in common.
        self._edit(self.window, self._selected(), details if len(details) == len(rows) else [])

    def _edit_listed(self) -> None:
        runs, project = self._context.selected_runs(), self._session.project
        if project and runs:
            self._edit(self._main, {project.path: [run.id for run in runs]}, [run.details for run in runs])

    def _edit(
        self, parent: QWidget, runs: Mapping[Location, Sequence[int]], details: Sequence[RunDetails]
    ) -> None:
        from ui.archive.bulk_edit_dialog import BulkEditDialog

        dialog = BulkEditDialog(parent, sum(map(len, runs.values())), len(runs), common_values(details))

        def change() -> None:
            values = dialog.values()
            self._session.jobs.run(partial(change_details, runs, values), partial(show, values))

        def show(values: Mapping[str, str], edited: Edited) -> None:
            from app.archive.run_table import count_of

            for location, run_ids in edited.runs.items():
                if self._is_open(location):
                    self._session.follow_details(run_ids, values)
            if self._window:
                self._window.refresh()
            changed = f"Changed {count_of(sum(map(len, edited.runs.values())))}."
            self._session.status_message.emit(changed)
            if edited.problems:
                show_problem(parent, "\n\n".join([changed, *edited.problems]))

        dialog.accepted.connect(change)
        dialog.open()


def install(context: WindowContext) -> object:
    return RunTableActions(context)
