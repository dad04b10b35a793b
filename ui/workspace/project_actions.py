"""Opening projects, and importing into them."""

import json
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtGui import QKeySequence

from app.folders import default_project, demo_path
from app.runs.evaluated_run import EvaluatedRun
from app.shared_archive import file_for_measuring, measuring_notice
from storage.project.file import SUFFIX, Project
from storage.project.location import Location, ServerAddress, stored_location
from ui.desktop.preferences import preferences, remembered
from ui.widgets.files import PROJECTS, TABLES, ask_to_open, ask_to_open_many, ask_to_save
from ui.widgets.jobs import Jobs
from ui.workspace.commands import Commands, Menu, Tool
from ui.workspace.session import Session

_MOST_RECENT = 8


def recent_projects() -> list[Location]:
    """Return the projects that were opened last, the newest first."""
    return [stored_location(name) for name in json.loads(remembered("recent", "[]"))]


class ProjectActions:
    # The features that import scans, waveforms and folders set these.
    take_scans: Callable[[Sequence[Path]], None]
    take_example: Callable[[], None]
    take_waveform: Callable[[Path], None]
    take_folder: Callable[[Path], None]
    # The demo's feature sets this.
    open_demo: Callable[[], None]

    def __init__(self, commands: Commands, session: Session) -> None:
        self._window, self._session = commands.window, session
        # The feature that copies runs sets this, to offer the runs of a file that was sent.
        self.take_project: Callable[[Path], None] = session.open_path
        commands.add(Menu.FILE, "&New project…", self._create, "Ctrl+Shift+N")
        self.open = commands.add(Menu.FILE, "&Open project…", self._open, QKeySequence.StandardKey.Open)
        self.open_archive = commands.add(Menu.FILE, "Open a s&hared archive…", self._open_archive)
        # A server that does not answer must not hold up the work on the open project.
        self._connecting = Jobs(session)
        session.closing.connect(self._connecting.close)
        session.archive_needs_input.connect(self._ask_for_archive)
        self._recent_menu = commands.menu(Menu.FILE).addMenu("Open &recent")
        self.demo = commands.add(Menu.FILE, "Try the &demo", lambda: self.open_demo())
        self.example_scan = commands.add(Menu.FILE, "Try an e&xample scan…", lambda: self.take_example())
        commands.menu(Menu.FILE).addSeparator()
        self.import_scans = commands.add(
            Menu.FILE, "&Import scans…", self._ask_for_scans, "Ctrl+I", tool=Tool.IMPORT
        )
        session.project_changed.connect(self.remember)
        self._list_recent()

    def take(self, paths: Sequence[Path]) -> None:
        """Open a dropped project, or preview the import of dropped scans."""
        from storage.captures import is_capture

        if len(paths) == 1 and paths[0].suffix.lower() == SUFFIX:
            self.take_project(paths[0])
        elif len(paths) == 1 and paths[0].is_dir():
            self.take_folder(paths[0])
        elif (
            0 < len(paths) <= 2
            and len({path.with_suffix("") for path in paths}) == 1
            and is_capture(paths[0])
        ):
            self.take_waveform(paths[0])
        elif paths:
            self.take_scans(paths)

    def destination(self) -> Path:
        """Return the file for a new measurement. If a shared archive is open, tell the engineer which."""
        location = self.import_destination()
        if isinstance(location, ServerAddress):
            self._session.status_message.emit(measuring_notice())
        return file_for_measuring(location)

    def import_destination(self) -> Location:
        """Return the project for an imported run. Real measurements are never stored in the demo project."""
        project = self._session.project
        return project.path if project and project.path != demo_path().absolute() else default_project()

    def _ask_for_scans(self) -> None:
        self.take(ask_to_open_many(self._window, "Import scans", TABLES))

    def show_imported(self, project: Project, run: EvaluatedRun) -> None:
        if not run.settings.without_limit:
            preferences().setValue("limit", run.settings.choice.id)
        preferences().setValue("operator", run.details.operator)
        self._session.show_project(project, run.run_id)
        self._session.status_message.emit(f"Stored in {project.path}")

    def _create(self) -> None:
        if path := ask_to_save(self._window, "Name the new project", "", PROJECTS, replaces=False):
            self._session.open_path(path, create=True)

    def _open(self) -> None:
        if path := ask_to_open(self._window, "Open a project", PROJECTS):
            self.take_project(path)

    def _open_archive(self) -> None:
        self._ask_for_archive(next((each for each in recent_projects() if not isinstance(each, Path)), None))

    def _ask_for_archive(self, address: ServerAddress | None, error: BaseException | None = None) -> None:
        from ui.workspace.archive_dialog import ArchiveDialog

        dialog = ArchiveDialog(self._window, self._connecting, address)
        dialog.opened.connect(lambda project: self._session.open(lambda: project))
        dialog.open()
        if error:
            dialog.show_error(error)

    def remember(self, *others: Location) -> None:
        """Put the open project first among the recent ones, and then `others`."""
        if self._session.project:
            recent = list(dict.fromkeys(map(str, [self._session.project.path, *others, *recent_projects()])))
            preferences().setValue("recent", json.dumps(recent[:_MOST_RECENT]))
            self._list_recent()

    def _list_recent(self) -> None:
        self._recent_menu.clear()
        for path in recent_projects():
            self._recent_menu.addAction(str(path).replace("&", "&&"), partial(self._session.open_path, path))
        self._recent_menu.setEnabled(not self._recent_menu.isEmpty())
