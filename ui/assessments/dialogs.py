"""Small dialogs that ask for a test, a run, or settings that a file does not state."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QVBoxLayout, QWidget

from limits.frequency import HZ_PER_UNIT
from limits.units import Unit
from ui.widgets.fields import Choice, FrequencyField, check_box, form_layout, ok_and_cancel
from ui.widgets.labels import text_label
from ui.widgets.tables import Column, RowTable

if TYPE_CHECKING:
    from storage.scans import ScanHints


class _Question(QDialog):
    def __init__(self, parent: QWidget, title: str, text: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        buttons = ok_and_cancel()
        self.ok_button = buttons.button(QDialogButtonBox.StandardButton.Ok)
        self.body = QVBoxLayout()
        layout = QVBoxLayout(self)
        layout.addWidget(text_label(text))
        layout.addLayout(self.body, 1)
        layout.addWidget(buttons)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)


class PickDialog(_Question):
    """Asks for one of at least one row. `picked` is the object of the chosen row."""

    def __init__(
        self, parent: QWidget, title: str, text: str, rows: Sequence[Any], columns: Sequence[Column[Any]]
    ) -> None:
        super().__init__(parent, title, text)
        self.table = RowTable()
        self.table.setSelectionMode(RowTable.SelectionMode.SingleSelection)
        self.table.setSortingEnabled(False)
        self.table.set_rows(rows, columns)
        self.table.selectRow(0)
        self.table.doubleClicked.connect(self.accept)
        self.body.addWidget(self.table)
        self.table.setFocus()
        self.resize(720, 580)

    @property
    def picked(self) -> Any:
        return self.table.rows[max(self.table.currentIndex().row(), 0)]


class SpectrumDialog(_Question):
    def __init__(self, parent: QWidget, path: Path, why: str, *, only_frequency_unit: bool = False) -> None:
        super().__init__(parent, f"Import {path.name}", why)
        not_given = ("As stated in the file", None)
        self.unit = Choice([not_given, *((unit.label, unit) for unit in (Unit.DBM, Unit.DBUV))])
        self.frequency_unit = Choice([not_given, *((name, name) for name in HZ_PER_UNIT)])
        self.rbw = FrequencyField("As stated in the file")
        self.swept = check_box("It is a &swept peak trace: each point is the highest level of its bin")
        form = form_layout()
        form.addRow("&RBW", self.rbw)
        form.addRow("&Level unit", self.unit)
        form.addRow("&Frequency unit", self.frequency_unit)
        form.addRow(self.swept)
        for field in (self.rbw, self.unit, self.swept):
            form.setRowVisible(field, not only_frequency_unit)
        self.body.addLayout(form)

    def hints(self) -> "ScanHints":
        from storage.scans import ScanHints

        self.rbw.editingFinished.emit()
        return ScanHints(
            unit=self.unit.value,
            frequency_unit=self.frequency_unit.value,
            rbw_hz=self.rbw.hz,
            swept=self.swept.isChecked(),
        )
