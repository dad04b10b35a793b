"""The Help menu, and F1 in every dialog. The rest of this package is imported when it is first used."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QApplication, QDialog, QWidget

from limits.errors import UserError
from ui.widgets.labels import DIAGNOSTICS_ACTION, show_problem
from ui.workspace.commands import Menu
from ui.workspace.context import WindowContext

if TYPE_CHECKING:
    from ui.help.manual import Topic
    from ui.help.viewer import ManualViewer


class HelpActions(QObject):
    def __init__(self, context: WindowContext) -> None:
        self._window = context.commands.window
        super().__init__(self._window)
        self._context = context
        self.viewer: ManualViewer | None = None
        add = partial(context.commands.add, Menu.HELP)
        menu = context.commands.menu(Menu.HELP)
        self._for_screen = add("&Help for this screen", self._explain_screen, "F1")
        add("&Manual", partial(self._open_link, "index.md"))
        add("&Keys and mouse", partial(self._open_link, "keys"))
        menu.addSeparator()
        tutorial = add("&Tutorial", partial(self._open_link, "tutorial.md"))
        add("Tutorial with a &scan file", partial(self._open_link, "tutorial-scan.md"))
        menu.addSeparator()
        add("Sa&ve diagnostics…", self._offer_diagnostics).setObjectName(DIAGNOSTICS_ACTION)
        context.pages.welcome.offer(tutorial, "New here? From FAIL to PASS in ten minutes.", "graduation-cap")
        context.session.closing.connect(self._close_viewer)
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusWindowChanged.connect(self._give_key_to_dialog)

    def _give_key_to_dialog(self) -> None:
        """A key of the main window does not reach its dialogs, so each gets the action once it is active."""
        dialog = QApplication.activeWindow()
        if isinstance(dialog, QDialog) and self._owns(dialog) and self._for_screen not in dialog.actions():
            dialog.addAction(self._for_screen)

    def _owns(self, widget: QWidget | None) -> bool:
        while widget is not None and widget is not self._window:
            widget = widget.parentWidget()
        return widget is not None

    def _active_window(self) -> QWidget:
        active = QApplication.activeWindow()
        return active if active and self._owns(active) else self._window

    def _explain_screen(self) -> None:
        from ui.help.screens import topic_for

        session = self._context.session
        shows_measuring = session.shows_measuring and not session.covered
        self._open(topic_for(self._active_window(), self._context.pages.current, shows_measuring))

    def _open_link(self, link: str) -> None:
        from ui.help.manual import Topic

        self._open(Topic.from_link(link))

    def _open(self, topic: "Topic") -> None:
        try:
            viewer = self._usable_viewer()
        except UserError as error:
            show_problem(self._active_window(), str(error))
            return
        viewer.setWindowState(viewer.windowState() & ~Qt.WindowState.WindowMinimized)
        viewer.show()
        viewer.search.clear()
        viewer.go_to(topic)
        viewer.raise_()
        viewer.activateWindow()
        viewer.view.setFocus()

    def _usable_viewer(self) -> "ManualViewer":
        """Return a viewer that no modal dialog blocks.

        A dialog that blocks its own window leaves a window without a parent free. One that blocks the whole
        program leaves only its own children free.
        """
        from ui.help.keys import keys_page
        from ui.help.viewer import ManualViewer

        modal = QApplication.activeModalWidget()
        blocks_all = modal is not None and modal.windowModality() is Qt.WindowModality.ApplicationModal
        parent = modal if blocks_all else None
        if self.viewer is None or self.viewer.parentWidget() is not parent:
            self._close_viewer()
            self.viewer = ManualViewer(parent, keys_page(self._window.menuBar()))
            self.viewer.closed.connect(self._forget_viewer)
            if isinstance(parent, QDialog):
                parent.finished.connect(self.viewer.close)
        return self.viewer

    def _close_viewer(self) -> None:
        if self.viewer:
            self.viewer.close()

    def _forget_viewer(self) -> None:
        if self.viewer:
            # Python owns a window without a parent, and must not destroy it while it is still closing.
            self._closed_viewer, self.viewer = self.viewer, None

    def _offer_diagnostics(self) -> None:
        from ui.help.diagnostics_dialog import DiagnosticsDialog

        project = self._context.session.project
        parent = QApplication.activeModalWidget() or self._window
        worker = self._context.measuring.bench.worker
        DiagnosticsDialog(parent, project.path if project else None, worker).open()


def install(context: WindowContext) -> object:
    return HelpActions(context)
