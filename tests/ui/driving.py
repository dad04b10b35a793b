"""Using the window as a person does: by mouse and keyboard."""

import warnings

from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QCheckBox,
    QFileDialog,
    QMenu,
    QMessageBox,
    QRadioButton,
)

from ui.importing.dialog import ImportDialog
from ui.picture.dialog import PictureDialog
from ui.widgets.jobs import Jobs

LEFT = Qt.MouseButton.LeftButton
NO_KEYS = Qt.KeyboardModifier.NoModifier


def menu_actions(window):
    """Every entry of the window's menus, by the label that the user reads."""
    menus = window.menuBar().findChildren(QMenu)
    entries = [action for menu in menus for action in menu.actions() if not action.isSeparator()]
    return {action.text().replace("&", ""): action for action in entries}


def open_panels(window):
    return {panel for panel, dock in window.docks.by_panel.items() if dock.isVisible()}


class User:
    def __init__(self, window, qtbot, monkeypatch):
        self.window, self.qtbot, self._monkeypatch = window, qtbot, monkeypatch

    @property
    def banner(self):
        return self.window.panels.view.banner

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=240_000)

    def settle(self):
        """Wait until no background job is left."""
        QApplication.processEvents()
        self.until(lambda: not any(jobs.busy for jobs in self.window.findChildren(Jobs)))

    def unfold(self, widget):
        """Open the folded panel that contains the widget, with its button in the rail."""
        docks = self.window.docks
        for panel, dock in docks.by_panel.items():
            if dock.isHidden() and dock.isAncestorOf(widget) and docks.switches[panel].isVisible():
                docks.switches[panel].trigger()
                QApplication.processEvents()

    def click(self, button):
        self.unfold(button)
        assert button.isVisible() and button.isEnabled()
        on_box = isinstance(button, QCheckBox | QRadioButton)
        self.qtbot.mouseClick(
            button, LEFT, pos=QPoint(8, button.height() // 2) if on_box else button.rect().center()
        )
        self.settle()

    def click_row(self, view, row, modifier=NO_KEYS):
        self.unfold(view)
        index = view.model().index(row, 0)
        view.scrollTo(index)
        self.qtbot.mouseClick(view.viewport(), LEFT, modifier, view.visualRect(index).center())
        self.settle()

    def pick(self, combo, text):
        """Open a drop-down list, and choose the first entry that contains `text`."""
        self.unfold(combo)
        assert combo.isVisible() and combo.isEnabled()
        row = combo.findText(text, Qt.MatchFlag.MatchExactly)
        row = row if row >= 0 else combo.findText(text, Qt.MatchFlag.MatchContains)
        assert row >= 0, [combo.itemText(each) for each in range(combo.count())]
        self.qtbot.mouseClick(combo, LEFT)
        combo.view().setCurrentIndex(combo.model().index(row, 0))
        self.qtbot.keyClick(combo.view(), Qt.Key.Key_Return)
        self.settle()

    def type(self, field, text, end=Qt.Key.Key_Return):
        self.unfold(field)
        field.selectAll()
        self.qtbot.keyClick(field, Qt.Key.Key_Delete)
        self.qtbot.keyClicks(field, text)
        if end:
            self.qtbot.keyClick(field, end)
        self.settle()

    def menu(self, text):
        action = menu_actions(self.window)[text]
        assert action.isEnabled()
        action.trigger()
        self.settle()

    def click_welcome(self, text):
        """Click a button of the welcome page."""
        buttons = self.window.welcome.findChildren(QAbstractButton)
        self.click(next(button for button in buttons if button.text() == text))

    def will_choose(self, *paths):
        """Answer the next file dialogs, which belong to the system."""
        names = list(map(str, paths))
        self._monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_, **__: (names, ""))
        for asking in ("getOpenFileName", "getSaveFileName"):
            self._monkeypatch.setattr(QFileDialog, asking, lambda *_, **__: (names[0], ""))
        self._monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_, **__: names[0])

    def shown(self, kind):
        """The one visible dialog or widget of this kind."""
        self.settle()
        (found,) = [each for each in self.window.findChildren(kind) if each.isVisible()]
        return found

    def dismiss_message(self):
        box = self.shown(QMessageBox)
        text = box.text()
        box.accept()
        return text

    def drop(self, *paths):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
        how = (Qt.DropAction.CopyAction, data, LEFT, NO_KEYS)
        # PySide6 6.8 takes only a QPoint here, which the newest versions deprecate.
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            entering = QDragEnterEvent(QPoint(400, 300), *how)
        QApplication.sendEvent(self.window, entering)
        QApplication.sendEvent(self.window, QDropEvent(QPointF(400, 300), *how))
        self.settle()

    def import_scans(self, *paths):
        self.drop(*paths)
        self.click(self.shown(ImportDialog).import_button)

    def save_picture(self):
        """Save the run's picture with the choice that its dialog offers."""
        self.menu("Save picture…")
        self.click(self.shown(PictureDialog).save_button)

    def open_project(self, path):
        self.drop(path)
