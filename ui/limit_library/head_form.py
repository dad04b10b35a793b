"""The settings of the whole limit: name, units and classes."""

from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from limits.frequency import HZ_PER_UNIT
from limits.units import Unit
from ui.limit_library.history import History
from ui.widgets.fields import Choice, form_layout
from ui.widgets.labels import muted, text_label

_TEMPLATE_HINT = (
    "Enter the classes and rows from your copy of the standard, or paste them. "
    "No result can be PASS until you mark the limit as complete."
)


class HeadForm(QWidget):
    def __init__(self, history: History) -> None:
        super().__init__()
        self._history = history
        self.name = QLineEdit(placeholderText="Such as Customer spec 12")
        self.method = QLineEdit(placeholderText="Such as Antenna at 1 m")
        self.classes = QLineEdit(placeholderText="None, or such as 3, 4, 5")
        self.unit = Choice((unit.label, unit) for unit in Unit)
        self.frequency_unit = Choice((unit, unit) for unit in HZ_PER_UNIT)
        self.frequency_unit.setToolTip("The unit of a start or stop frequency that is entered without a unit")
        self.either = QCheckBox("PK or QP is enough where a band has both")
        self.template_hint = muted(text_label(_TEMPLATE_HINT))
        self.complete = QCheckBox("Complete: every band and detector is entered")
        self._texts = {"name": self.name, "method": self.method, "classes": self.classes}
        self._choices = {"unit": self.unit, "frequency_unit": self.frequency_unit}
        form = form_layout(self)
        form.addRow("&Name", self.name)
        form.addRow("&Method", self.method)
        form.addRow("&Levels in", self.unit)
        form.addRow("&Frequencies in", self.frequency_unit)
        form.addRow("Classes", self.classes)
        form.addRow(self.either)
        form.addRow(self.template_hint)
        form.addRow(self.complete)
        self._form = form
        for key, field in self._texts.items():
            field.textEdited.connect(lambda text, key=key: self._set(key, text, typing_in=key))
        for key, choice in self._choices.items():
            choice.setPlaceholderText("Choose")
            choice.activated.connect(lambda _, key=key: self._set(key, self._choices[key].value))
        self.either.clicked.connect(lambda on: self._set("peak_or_quasi_peak", on))
        self.complete.clicked.connect(lambda on: self._set("rest", history.grid.rest | {"complete": on}))
        history.changed.connect(self._show)

    def _set(self, key: str, value: Any, typing_in: str = "") -> None:
        self._history.change(replace(self._history.grid, **{key: value}), typing_in)

    def _show(self) -> None:
        grid = self._history.grid
        for key, field in self._texts.items():
            if field.text() != getattr(grid, key):
                field.setText(getattr(grid, key))
                field.setCursorPosition(0)
        for key, choice in self._choices.items():
            choice.select(getattr(grid, key))
        self.either.setChecked(grid.peak_or_quasi_peak)
        self.complete.setChecked(grid.is_complete)
        for widget in (self.template_hint, self.complete):
            self._form.setRowVisible(widget, grid.is_from_template)
