"""Adding and removing the desktop launcher, for those who use no terminal."""

import sys

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QHBoxLayout, QVBoxLayout, QWidget

from ui.desktop.launcher import add_launcher, added_text, remove_launcher, removed_text
from ui.widgets.fields import primary_button, push_button
from ui.widgets.labels import muted, text_label
from ui.workspace.session import Session


class LauncherDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self._session = session
        self.setWindowTitle("Desktop launcher")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(58 * self.fontMetrics().horizontalAdvance("0"))
        place = (
            "a shortcut to your desktop" if sys.platform == "win32" else "an entry to your applications menu"
        )
        self.add_button = primary_button("Add the launcher")
        self.remove_button = push_button("Remove it", "Undo both changes. Your projects stay as they are.")
        cancel = push_button("Cancel")
        buttons = QHBoxLayout()
        buttons.addWidget(self.remove_button)
        buttons.addStretch()
        buttons.addWidget(cancel)
        buttons.addWidget(self.add_button)
        layout = QVBoxLayout(self)
        layout.setSpacing(10)
        layout.addWidget(text_label("Open emcbench and its projects with the mouse", bold=True, scale=1.15))
        layout.addWidget(text_label(f"This adds {place}, and makes .emcproj files open by double click."))
        layout.addWidget(muted(text_label("It changes only your own account, and needs no administrator.")))
        layout.addSpacing(6)
        layout.addLayout(buttons)
        self.add_button.setDefault(True)
        self.add_button.setFocus()
        self.add_button.clicked.connect(self._add)
        self.remove_button.clicked.connect(self._remove)
        cancel.clicked.connect(self.reject)

    def _add(self) -> None:
        self._session.jobs.run(lambda: added_text(add_launcher()), self._session.status_message.emit)
        self.accept()

    def _remove(self) -> None:
        self._session.jobs.run(lambda: removed_text(remove_launcher()), self._session.status_message.emit)
        self.accept()
