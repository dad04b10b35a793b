"""A limit table laid out as standards print it, with a tick for each row that was compared."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QAbstractItemView, QTableWidget, QTableWidgetItem

from limits.units import CISPR_DETECTORS, Detector
from storage.limit_files import LimitTable, cells
from storage.limit_files.schema import Row
from ui.widgets.labels import tooltip


class ComparisonTable(QTableWidget):
    """It has a row for each row of the limit, and a column for each class and detector."""

    ticked = Signal()

    def __init__(self, table: LimitTable) -> None:
        file = table.file
        detectors = [each for each in CISPR_DETECTORS if any(each in row.levels for row in file.rows)]
        classes = [(index, f"Class {number}") for index, number in enumerate(file.classes)]
        levels = [(*cls, detector) for cls in classes or [(0, file.unit.label)] for detector in detectors]
        titles = ["Band", "Range\nMHz", "Bandwidth"]
        # A class is named over its first column only, so that five classes fit into the window.
        titles += [f"{title if each is detectors[0] else ''}\n{each}" for _, title, each in levels]
        titles.append("Remark")
        super().__init__(len(file.rows), len(titles))
        self.setAccessibleName("Rows of the limit")
        self.setHorizontalHeaderLabels(titles)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setAlternatingRowColors(True)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self._remarks = [_remark(table, row) for row in file.rows]
        self._bands: list[QTableWidgetItem] = []
        for number, row in enumerate(file.rows):
            texts = [row.band, f"{row.mhz[0]:.10g} to {row.mhz[1]:.10g}"]
            bandwidths = {each: khz for each, khz in row.bandwidth_khz.items() if each in row.levels}
            texts.append(cells.write_bandwidths(bandwidths))
            texts += [_level(row, detector, index) for index, _, detector in levels]
            self._set_row(number, [*texts, self._remarks[number]])
        self.resizeColumnsToContents()
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setHighlightSections(False)
        self.setColumnWidth(len(titles) - 1, 12 * self.fontMetrics().averageCharWidth())
        self.setCurrentCell(0, 0)
        self.itemChanged.connect(self.ticked)

    @property
    def ticked_count(self) -> int:
        return sum(band.checkState() is Qt.CheckState.Checked for band in self._bands)

    @property
    def current_remark(self) -> str:
        return self._remarks[self.currentRow()]

    def tick_all(self) -> None:
        for band in self._bands:
            band.setCheckState(Qt.CheckState.Checked)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Space ticks the row and goes to the next, so that the eyes can stay on the standard."""
        row = self.currentRow()
        if event.key() != Qt.Key.Key_Space or row < 0:
            super().keyPressEvent(event)
        elif self._bands[row].checkState() is Qt.CheckState.Checked:
            self._bands[row].setCheckState(Qt.CheckState.Unchecked)
        else:
            self._bands[row].setCheckState(Qt.CheckState.Checked)
            self.setCurrentCell(min(row + 1, self.rowCount() - 1), self.currentColumn())

    def _set_row(self, row: int, texts: list[str]) -> None:
        items = [QTableWidgetItem(text) for text in texts]
        for item in items[1:-1]:
            item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
        items[0].setCheckState(Qt.CheckState.Unchecked)
        items[-1].setToolTip(tooltip(texts[-1]))
        self._bands.append(items[0])
        for column, item in enumerate(items):
            self.setItem(row, column, item)


def _level(row: Row, detector: Detector, class_index: int) -> str:
    if detector not in row.levels:
        return "–"
    return cells.write_levels(row.levels[detector], class_index).replace("-", "−")


def _remark(table: LimitTable, row: Row) -> str:
    remarks = [each.text for each in table.file.remarks if row.band in (each.bands or [row.band])]
    return " ".join(filter(None, [row.remark, *remarks]))
