"""Calculating a substitution correction from generator level, cable loss, antenna gain and reading."""

from dataclasses import astuple, replace
from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QDialogButtonBox,
    QHeaderView,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from app.error_log import explain
from limits.corrections import Correction
from limits.errors import UserError
from limits.substitution import DIPOLE_DBI, Power, SubstitutionPoint, substitution_correction
from limits.units import DBM_TO_DBUV, format_db
from storage.correction_files.worksheet import read_points
from storage.tabular import open_sheet, parse_number
from ui.widgets.copying import offer_copy, shown_lines
from ui.widgets.fields import Choice, form_layout, ok_and_cancel, push_button
from ui.widgets.jobs import Jobs
from ui.widgets.labels import text_label

_INPUTS = ("Frequency", "Generator", "Cable loss", "Antenna gain", "Reading")
_RESULTS = ("Radiated\ndBm", "Correction\ndB")
_LEAST_ROWS = 8
_HOW = (
    "Replace the EUT with a known antenna, feed it from a generator, and note the highest reading. "
    "Radiated power = generator − cable loss + antenna gain. The correction includes the whole receiving "
    "path, so make one for each test antenna and polarisation."
)


def _pasted_points(text: str) -> list[SubstitutionPoint]:
    return read_points(open_sheet("The pasted table", f"{text}\n".encode()))


class SubstitutionCalculator(QDialog):
    calculated = Signal(Correction)

    def __init__(self, parent: QWidget, jobs: Jobs) -> None:
        super().__init__(parent)
        self.setWindowTitle("Calculate a substitution correction")
        self._jobs = jobs
        self.correction: Correction | None = None
        self.power = Choice((each.value, each) for each in Power)
        # Each value is the offset that converts the unit to dBi or dBm.
        self.gain_unit = Choice([("dBi", 0.0), ("dBd", DIPOLE_DBI)])
        self.reading_unit = Choice([("dBm", 0.0), ("dBµV", -DBM_TO_DBUV)])
        self.grid = QTableWidget(_LEAST_ROWS, len(_INPUTS) + len(_RESULTS))
        self.grid.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        offer_copy(self.grid, partial(shown_lines, self.grid))
        self.paste_button = push_button(
            "Paste", "Paste rows from a spreadsheet, with or without their headings"
        )
        self.message = text_label(bold=True)
        self.buttons = ok_and_cancel()
        self.buttons.addButton(self.paste_button, QDialogButtonBox.ButtonRole.ResetRole)
        form = form_layout()
        form.addRow("Result as", self.power)
        form.addRow("Antenna gain in", self.gain_unit)
        form.addRow("Reading in", self.reading_unit)
        layout = QVBoxLayout(self)
        layout.addWidget(text_label(_HOW))
        layout.addLayout(form)
        layout.addWidget(self.grid, 1)
        layout.addWidget(self.message)
        layout.addWidget(self.buttons)
        self.resize(780, 520)

        for choice in (self.power, self.gain_unit, self.reading_unit):
            choice.activated.connect(self._calculate)
        self.grid.itemChanged.connect(self._calculate)
        self.paste_button.clicked.connect(self._paste)
        QShortcut(QKeySequence.StandardKey.Paste, self.grid, self._paste)
        QShortcut(QKeySequence.StandardKey.Delete, self.grid, self._clear)
        self.buttons.accepted.connect(self._finish)
        self.buttons.rejected.connect(self.reject)
        self._calculate()
        self.grid.setCurrentCell(0, 0)
        self.grid.setFocus()

    def _finish(self) -> None:
        if self.correction:
            self.calculated.emit(self.correction)
            self.accept()

    def _clear(self) -> None:
        for item in self.grid.selectedItems():
            if item.column() < len(_INPUTS):
                item.setText("")

    def _paste(self) -> None:
        """Paste rows.

        Headings identify the columns and their units; bare numbers start at the current cell.
        """
        text = QApplication.clipboard().text().strip("\r\n")
        rows = [line.split("\t") for line in text.splitlines()]
        if rows and any(each.strip() and parse_number(each.strip()) is None for each in rows[0]):
            self._jobs.run(
                partial(_pasted_points, text), self._take, lambda error: self.message.setText(explain(error))
            )
        else:
            self._write(rows, max(self.grid.currentRow(), 0), max(self.grid.currentColumn(), 0))

    def _take(self, points: list[SubstitutionPoint]) -> None:
        self.gain_unit.select(0.0)
        self.reading_unit.select(0.0)
        self.grid.clearContents()
        self._write([[f"{n:.10g}" for n in (each.hz / 1e6, *astuple(each)[1:])] for each in points], 0, 0)

    def _write(self, rows: list[list[str]], top: int, left: int) -> None:
        self.grid.setRowCount(max(self.grid.rowCount(), top + len(rows)))
        with QSignalBlocker(self.grid):
            for row, cells in enumerate(rows, top):
                for column, text in zip(range(left, len(_INPUTS)), cells, strict=False):
                    self.grid.setItem(row, column, QTableWidgetItem(text))
        self._calculate()

    def _texts(self, row: int) -> list[str]:
        items = (self.grid.item(row, column) for column in range(len(_INPUTS)))
        return [item.text().strip() if item else "" for item in items]

    def _point(self, row: int) -> SubstitutionPoint | None:
        if not any(texts := self._texts(row)):
            return None
        numbers = []
        for name, text in zip(_INPUTS, texts, strict=True):
            if (number := parse_number(text)) is None:
                raise UserError(f"Row {row + 1}: enter a number under {name}.")
            numbers.append(number)
        mhz, generator_dbm, loss_db, gain, reading = numbers
        if not 0 < mhz <= 1e6:
            raise UserError(f"Row {row + 1}: {mhz:g} MHz is out of range. Enter the frequency in MHz.")
        gain_dbi, reading_dbm = gain + self.gain_unit.value, reading + self.reading_unit.value
        return SubstitutionPoint(round(mhz * 1e6, 3), generator_dbm, loss_db, gain_dbi, reading_dbm)

    def _calculate(self) -> None:
        units = ("MHz", "dBm", "dB", self.gain_unit.currentText(), self.reading_unit.currentText())
        self.grid.setHorizontalHeaderLabels([*map("\n".join, zip(_INPUTS, units, strict=True)), *_RESULTS])
        if any(self._texts(self.grid.rowCount() - 1)):
            self.grid.insertRow(self.grid.rowCount())
        points, mistakes = [], []
        for row in range(self.grid.rowCount()):
            point = None
            try:
                point = self._point(row)
            except UserError as error:
                mistakes.append(str(error))
            points += [point] if point else []
            self._show_results(row, point)
        self.correction = None
        if points and not mistakes:
            try:
                correction = substitution_correction("The table", points, self.power.value)
                self.correction = replace(correction, name=f"calculated ({self.power.value})")
            except UserError as error:
                mistakes.append(str(error))
        self.message.setText(mistakes[0] if mistakes else "")
        self.buttons.button(QDialogButtonBox.StandardButton.Ok).setEnabled(self.correction is not None)

    def _show_results(self, row: int, point: SubstitutionPoint | None) -> None:
        power = self.power.value
        results = (point.radiated_dbm(power), point.correction_db(power)) if point else (None, None)
        with QSignalBlocker(self.grid):
            for column, db in enumerate(results, len(_INPUTS)):
                item = QTableWidgetItem("" if db is None else format_db(db))
                item.setFlags(Qt.ItemFlag.ItemIsEnabled)
                item.setBackground(self.palette().window())
                self.grid.setItem(row, column, item)
