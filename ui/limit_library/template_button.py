"""A button that offers the empty templates."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QMenu, QPushButton

from storage.limit_files.templates import templates


class TemplateButton(QPushButton):
    # Emitted with the template's LimitGrid.
    chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__("Template")
        self.setAutoDefault(False)
        self.setToolTip("Fill in a limit whose values are not built in, from your copy of the standard")
        self._menu = QMenu(self)
        self._menu.aboutToShow.connect(self._fill)
        self.setMenu(self._menu)

    def _fill(self) -> None:
        if self._menu.isEmpty():
            for grid in templates():
                self._menu.addAction(f"{grid.name}, {grid.method}…", partial(self.chosen.emit, grid))
