"""The main window. It creates and connects the workspace and the features."""

from importlib.metadata import version
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QMessageBox, QProgressBar, QWidget

from ui.desktop.launcher import ICON
from ui.desktop.preferences import preferences
from ui.main_window.features import install_features
from ui.main_window.toolbar import Toolbar
from ui.measurement.measure_menu import MeasureMenu
from ui.theme import DARK, LIGHT, current_theme, set_theme
from ui.widgets.fields import row_layout
from ui.widgets.jobs import Jobs
from ui.widgets.labels import show_problem
from ui.widgets.toast import Toast
from ui.workspace.assessment_session import AssessmentSession
from ui.workspace.commands import Commands, Menu, Tool
from ui.workspace.context import WindowContext
from ui.workspace.deleted_runs import add_delete_actions
from ui.workspace.docks import Docks, Panel
from ui.workspace.export_actions import ExportActions
from ui.workspace.pages import Pages
from ui.workspace.project_actions import ProjectActions
from ui.workspace.run_finder import RunFinder
from ui.workspace.run_list import RunList
from ui.workspace.run_menu import RunMenu
from ui.workspace.run_panels import RunPanels
from ui.workspace.session import Session

_MESSAGE_MS = 7000


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.resize(1280, 720)
        self.setWindowIcon(QIcon(str(ICON)))
        self.setAcceptDrops(True)
        # Qt's own menu would hide the toolbar, with Stop on it.
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.session = session = Session(self)
        self.commands = commands = Commands(self, session)
        panel_menu = QMenu("&Panels", self.menuBar())
        self.docks = Docks(self, panel_menu)
        self.pages = pages = Pages(session)
        self.welcome = pages.welcome
        self.setCentralWidget(pages)
        self.run_list = RunList(session)
        self.finder = RunFinder(session, self.run_list)
        self.docks.add(
            Panel.RUNS, "Runs", self.finder, Qt.DockWidgetArea.LeftDockWidgetArea, lambda: session.has_runs
        )
        commands.add(
            Menu.EDIT, "&Find runs", self._find, QKeySequence.StandardKey.Find, lambda: session.has_runs
        )
        self.run_menu = RunMenu(commands, session, self.run_list)
        add_delete_actions(commands, session, self.run_list)
        self.projects = ProjectActions(commands, session)
        self.panels = RunPanels(commands, session, self.docks, pages)
        self.exports = ExportActions(commands, session, self.panels.view)
        assessments = AssessmentSession(session)
        self.measuring = MeasureMenu(
            commands, session, self.docks, pages, self.projects.destination, assessments
        )
        self.measuring.tune_from(self.panels.view.plot)
        self.context = WindowContext(
            commands,
            session,
            self.docks,
            pages,
            self.projects,
            self.panels,
            self.exports,
            self.measuring,
            self.run_list,
            assessments,
        )
        self.features = install_features(self.context)
        self._add_window_actions(panel_menu)
        self._add_bars()
        self.panels.offer_resume(commands.tools[Tool.RESUME])
        self.docks.set_page(pages.current)
        self.docks.restore()
        session.project_changed.connect(self._show_title)
        session.runs_changed.connect(self.docks.update)
        session.run_changed.connect(self.docks.update)
        pages.changed.connect(lambda: self.docks.set_page(pages.current))
        for signal in (self.measuring.bench.changed, self.measuring.running.changed):
            signal.connect(lambda: self.docks.set_running(self.measuring.running.is_running))
        pages.changed.connect(commands.update)
        session.jobs.failed.connect(lambda message: show_problem(self, message))
        self._show_title()

    def _add_window_actions(self, panel_menu: QMenu) -> None:
        commands = self.commands
        commands.menu(Menu.FILE).addSeparator()
        commands.add(Menu.FILE, "&Quit", self.close, QKeySequence.StandardKey.Quit)
        commands.menu(Menu.VIEW).addSeparator()
        dark = commands.add(Menu.VIEW, "&Dark theme", self._switch_theme)
        dark.setCheckable(True)
        dark.setChecked(current_theme() is DARK)
        commands.menu(Menu.VIEW).addAction(self.docks.plot_only)
        commands.menu(Menu.VIEW).addMenu(panel_menu)
        commands.add(Menu.VIEW, "&Reset the panels", self.docks.reset)
        commands.add(Menu.HELP, "Desktop &launcher…", self._offer_launcher)
        about = f"emcbench {version('emcbench')}\nA workstation for EMC emission measurement."
        commands.add(Menu.HELP, "&About emcbench", lambda: QMessageBox.about(self, "emcbench", about))

    def _add_bars(self) -> None:
        self.toolbar = Toolbar(self.commands, self.measuring.bench, self.docks.plot_only)
        self.addToolBar(self.toolbar)
        busy = QProgressBar(maximum=0, textVisible=False)
        busy.setObjectName("busy")
        busy.setFixedSize(120, 3)
        corner = QWidget(self.menuBar())
        corner.setLayout(row := row_layout(busy, *self.commands.lamps))
        row.setContentsMargins(0, 0, 6, 0)
        self.menuBar().setCornerWidget(corner)
        busy.hide()
        # The status bar only keeps the message and its time. A toast shows it, and takes no room.
        self.toast = Toast(self)
        self.statusBar().hide()
        self.statusBar().messageChanged.connect(self.toast.show_message)
        self.session.jobs.busy_changed.connect(busy.setVisible)
        self.session.status_message.connect(lambda text: self.statusBar().showMessage(text, _MESSAGE_MS))

    def _offer_launcher(self) -> None:
        from ui.main_window.launcher_dialog import LauncherDialog

        LauncherDialog(self, self.session).open()

    def _find(self) -> None:
        self.docks.show_panel(Panel.RUNS)
        self.finder.text.setFocus()
        self.finder.text.selectAll()

    def _switch_theme(self) -> None:
        theme = LIGHT if current_theme() is DARK else DARK
        preferences().setValue("theme", theme.name)
        set_theme(theme)
        self.toolbar.lamp.refresh()
        self.session.run_changed.emit()

    def _show_title(self) -> None:
        project = self.session.project
        self.setWindowTitle(f"{project.path.stem} – emcbench" if project else "emcbench")

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        # The program that the files were dragged from is blocked until this method returns.
        QTimer.singleShot(0, self, lambda: self.projects.take(paths))
        event.acceptProposedAction()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not all(may_close() for may_close in self.commands.close_guards):
            event.ignore()
            return
        self.panels.details.finish_editing()
        self.session.closing.emit()
        self.docks.remember()
        # This includes the jobs of any dialog that is still open.
        for jobs in (self.session.jobs, *self.findChildren(Jobs)):
            jobs.close()
        super().closeEvent(event)
