"""A dialog with a long form."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QDialog, QPushButton


class FormDialog(QDialog):
    """Enter ends a field or presses the focused button, and no more."""

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """QDialog would pass Enter on to the OK of a message that this very key has just opened."""
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)
        elif isinstance(button := self.focusWidget(), QPushButton):
            button.click()
