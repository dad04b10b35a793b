"""Publishing in the window: its menu entries, its lamp in the menu bar, and when it looks for work."""

from pathlib import Path

from PySide6.QtCore import QObject, QSize, Qt, QTimer, Signal
from PySide6.QtWidgets import QToolButton

from app.archive.publish_settings import PublishSettings, stored_settings
from app.archive.publish_state import PublishState
from app.archive.publisher import Publisher
from app.folders import demo_path
from limits.errors import UserError
from limits.result import Verdict
from storage.project.file import Project
from storage.project.location import Location
from ui.instrument.session import Activity
from ui.theme import current_theme
from ui.widgets.icons import icon
from ui.widgets.labels import tooltip
from ui.workspace.commands import Menu
from ui.workspace.context import WindowContext
from ui.workspace.project_actions import recent_projects

# Changes that follow each other within this time are published together.
_AFTER_CHANGE_MS = 1500
# This finds what other programs have stored, and gives a failed attempt its next turn.
_REGULARLY_MS = 30_000


class PublishActions(QObject):
    # With the state, and the location of the open project.
    changed = Signal(object, object)
    _reported = Signal(object)

    def __init__(self, context: WindowContext) -> None:
        super().__init__(context.commands.window)
        self._context, self._session, self._bench = context, context.session, context.measuring.bench
        commands, session = context.commands, context.session
        self.state = PublishState()
        self.publisher = Publisher(self._reported.emit)
        self._measured: tuple[Location, int | None] | None = None
        set_up = commands.add(Menu.FILE, "Pu&blish to a shared archive…", self._open_dialog)
        set_up.setStatusTip("Copy each finished run to the lab's archive")
        commands.add(Menu.FILE, "Publish now", self._publish_now, when=lambda: self.state.target)
        self.lamp = QToolButton(commands.window)
        self.lamp.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.lamp.setAutoRaise(True)
        # The spare width separates the icon from its label.
        self.lamp.setIconSize(QSize(24, 16))
        # The keyboard reaches the dialog through the menu.
        self.lamp.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.lamp.clicked.connect(self._open_dialog)
        commands.lamps.append(self.lamp)
        self._soon = QTimer(self, singleShot=True, interval=_AFTER_CHANGE_MS)
        self._regularly = QTimer(self, interval=_REGULARLY_MS)
        for timer in (self._soon, self._regularly):
            timer.timeout.connect(self.publisher.check)
            timer.start()
        self._reported.connect(self._take_state, Qt.ConnectionType.QueuedConnection)
        session.jobs.busy_changed.connect(self._check_soon)
        session.measured.connect(self._note_measured)
        session.project_changed.connect(self._show_state)
        # This signal also comes when the theme changes.
        session.run_changed.connect(self._show_state)
        session.closing.connect(self.publisher.close)
        self._bench.changed.connect(self._follow_bench)
        self._show_state()

    @property
    def _open_project(self) -> Location | None:
        return self._session.project.path if self._session.project else None

    def _check_soon(self) -> None:
        if self.state.target and not self._soon.isActive():
            self._soon.start()

    def _follow_bench(self) -> None:
        self.publisher.is_measuring = self._bench.activity is Activity.MEASURING
        self._check_soon()

    def _note_measured(self, project: Project, run_id: int | None) -> None:
        is_new_run, self._measured = self._measured != (project.path, run_id), (project.path, run_id)
        if is_new_run and isinstance(project.path, Path) and project.path != demo_path().absolute():
            self.publisher.note_measured(project.path)

    def _publish_now(self) -> None:
        self.publisher.check(at_once=True)

    def _open_dialog(self) -> None:
        from ui.archive.publish_dialog import PublishDialog

        try:
            settings = stored_settings()
        except UserError:
            settings = PublishSettings()
        offered = [each for each in (self._open_project, *recent_projects()) if isinstance(each, Path)]
        project = self._open_project
        usual = project if isinstance(project, Path) and project != demo_path().absolute() else None
        dialog = PublishDialog(self._context.commands.window, settings, offered, usual)
        self.changed.connect(dialog.show_state)
        dialog.show_state(self.state, self._open_project)
        dialog.publish_requested.connect(self._publish_now)
        dialog.accepted.connect(self._publish_now)
        dialog.open()

    def _take_state(self, state: PublishState) -> None:
        if state == self.state:
            return
        new_problems = [each for each in state.problems if each not in self.state.problems]
        self.state = state
        if new_problems:
            self._session.status_message.emit(f"Publishing has to wait. {new_problems[0]}")
        self._context.commands.update()
        self._show_state()

    def _show_state(self) -> None:
        state, project, theme = self.state, self._open_project, current_theme()
        if state.is_copying:
            symbol, colour = "cloud-arrow-up", theme.accent
        elif state.problems:
            symbol, colour = "warning", theme.verdicts[Verdict.INCOMPLETE]
        elif state.waiting:
            symbol, colour = "cloud-arrow-up", theme.muted
        elif state.leaves_out(project):
            symbol, colour = "cloud-slash", theme.muted
        else:
            symbol, colour = "cloud-check", theme.accent
        self.lamp.setVisible(bool(state.target or state.problems))
        self.lamp.setText(state.headline(project))
        self.lamp.setIcon(icon(symbol, colour))
        self.lamp.setToolTip(tooltip(f"{state.headline(project)}\n{state.explanation(project)}"))
        # The menu bar measures its corner only when that is set, and would cut off a lamp that has grown.
        menu_bar = self._context.commands.window.menuBar()
        if corner := menu_bar.cornerWidget():
            menu_bar.setCornerWidget(corner)
        self.changed.emit(state, project)


def install(context: WindowContext) -> object:
    return PublishActions(context)
