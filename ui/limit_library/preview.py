"""The preview of the edited limit: its plot, and its errors or else its rules."""

from dataclasses import replace

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from limits.choice import LimitChoice
from limits.result import Verdict
from storage.limit_files import LimitTable
from storage.limit_files.grid import LimitGrid, Mistake
from ui.limit_library.facts import rules_of, scene_of
from ui.plot.scene import Scene
from ui.plot.spectrum import SpectrumPlot
from ui.theme import Theme
from ui.widgets.fields import Choice


class Preview(QObject):
    # Emitted with the row and column of an error that was clicked.
    pointed = Signal(int, int)

    def __init__(self, parent: QObject, theme: Theme) -> None:
        super().__init__(parent)
        self._theme = theme
        self._grid = LimitGrid()
        self.mistakes: list[Mistake] = []
        self.plot = SpectrumPlot()
        self.plot.set_theme(theme)
        self.shown_class = Choice(shrinks=False)
        self.shown_class.setAccessibleName("Class in the plot")
        self.messages = QListWidget()
        self.messages.setWordWrap(True)
        self.messages.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.messages.setAccessibleName("Errors and rules")
        self.messages.itemClicked.connect(self._point)
        self.messages.itemActivated.connect(self._point)
        self.shown_class.activated.connect(lambda: self.show_grid(self._grid))

    def show_grid(self, grid: LimitGrid) -> None:
        self._grid, checked = grid, grid.check()
        self.mistakes = checked.mistakes
        classes, shown = grid.class_numbers, self.shown_class.value
        self.shown_class.set_options((f"Plot class {number}", number) for number in classes)
        self.shown_class.select(shown if shown in classes else max(classes, default=None))
        self.shown_class.setVisible(bool(classes))
        self.messages.clear()
        for mistake in self.mistakes:
            item = QListWidgetItem(mistake.text(), self.messages)
            item.setForeground(QColor(self._theme.verdicts[Verdict.FAIL]))
        if checked.file is None:
            self.plot.set_scene(Scene(grid.unit))
            return
        table = LimitTable("draft", checked.file)
        limit = table.limit(LimitChoice(table.limit_id(self.shown_class.value)))
        self.plot.set_scene(replace(scene_of(limit), unit=grid.unit), keep_view=self.plot.is_zoomed())
        if not self.mistakes:
            self.messages.addItems(
                ["No errors.", *filter(None, [limit.obstacle]), *limit.remarks, *rules_of(table, limit)]
            )

    def _point(self, item: QListWidgetItem) -> None:
        index = self.messages.row(item)
        if index < len(self.mistakes) and (row := self.mistakes[index].row) is not None:
            self.pointed.emit(row, self.mistakes[index].column or 0)
