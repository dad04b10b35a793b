import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from ui.help.viewer import ManualViewer


class Reader:
    """Someone who looks things up in the manual."""

    def __init__(self, user):
        self._user = user

    @property
    def viewer(self):
        windows = QApplication.topLevelWidgets()
        (viewer,) = [each for each in windows if isinstance(each, ManualViewer) and each.isVisible()]
        return viewer

    @property
    def place(self):
        topic = self.viewer.topic
        return f"{topic.file}#{topic.anchor}".rstrip("#")

    def activate(self, widget):
        widget.window().activateWindow()
        self._user.until(lambda: QApplication.activeWindow() is widget.window())

    def press_f1(self, widget):
        """Return the place in the manual that the key opens."""
        self.activate(widget)
        self._user.qtbot.keyClick(widget, Qt.Key.Key_F1)
        self._user.settle()
        return self.place

    def click(self, button):
        """Click through the window system, so that a modal dialog can block the click."""
        window = button.window()
        point = button.mapTo(window, button.rect().center())
        QTest.mouseClick(window.windowHandle(), Qt.MouseButton.LeftButton, pos=point)


@pytest.fixture
def reader(user):
    return Reader(user)
