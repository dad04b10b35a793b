"""The switches and numbers that a method file offers."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QLineEdit, QSpinBox, QVBoxLayout, QWidget

from app.plans.checklist import amount_in
from app.plans.draft import Draft
from limits.errors import UserError
from storage.plans.methods import Option
from ui.widgets.fields import FrequencyField, empty
from ui.widgets.labels import show_problem, text_label, tooltip

Field = QCheckBox | QLineEdit | QSpinBox


class OptionRow(QWidget):
    """The options in a row. Those that depend on a switch have a second row, while the switch is on."""

    changed = Signal()

    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft = draft
        self.fields: dict[str, Field] = {}
        # Each option with its label and field.
        self._shown: list[tuple[Option, list[QWidget]]] = []
        self._row, self._second_row = QHBoxLayout(), QHBoxLayout()
        rows = QVBoxLayout(self)
        rows.setContentsMargins(0, 0, 0, 0)
        rows.addLayout(self._row)
        rows.addLayout(self._second_row)

    def show_options(self, options: Sequence[Option]) -> None:
        for row in (self._row, self._second_row):
            empty(row)
        self.fields, self._shown = {}, []
        settings = self._draft.method.settings(self._draft.options)
        for option in options:
            field = self.fields[option.id] = self._field_for(option, settings[option.id])
            field.setToolTip(tooltip(option.hint))
            field.setAccessibleName(option.label)
            widgets: list[QWidget] = [field]
            if not isinstance(field, QCheckBox):
                title = f"{option.label} ({option.unit})" if option.unit else option.label
                widgets.insert(0, text_label(title, wrap=False))
            row = self._second_row if option.when else self._row
            for widget in widgets:
                row.addWidget(widget)
            row.addSpacing(12)
            self._shown.append((option, widgets))
        for row in (self._row, self._second_row):
            row.addStretch()
        self._follow_draft()

    def _field_for(self, option: Option, value: bool | float) -> Field:
        if option.mhz:
            frequency = FrequencyField(hz=value * 1e6)
            frequency.setMaximumWidth(90)
            frequency.changed.connect(partial(self._set_frequency, option, frequency))
            return frequency
        if option.most_orientations:
            count = QSpinBox(minimum=1, maximum=option.most_orientations)
            count.setValue(int(value))
            count.valueChanged.connect(lambda number: self._set(option, float(number)))
            return count
        if option.unit:
            amount = QLineEdit(f"{value:.10g}" if value else "")
            amount.setMaximumWidth(70)
            amount.textEdited.connect(partial(self._set_amount, option))
            return amount
        box = QCheckBox(option.label.replace("&", "&&"))
        box.setChecked(bool(value))
        box.toggled.connect(partial(self._set, option))
        return box

    def _follow_draft(self) -> None:
        """Untick or hide what another option has ruled out."""
        chosen = self._draft.options
        for option, widgets in self._shown:
            field, applies = self.fields[option.id], option.applies(chosen)
            for widget in widgets:
                widget.setVisible(applies)
            with QSignalBlocker(field):
                if isinstance(field, QCheckBox):
                    field.setChecked(bool(chosen.get(option.id)))
                elif option.unit and not applies:
                    field.clear()

    def _set(self, option: Option, value: bool | float) -> None:
        self._draft.set_option(option, value)
        self._follow_draft()
        self.changed.emit()

    def _set_amount(self, option: Option, text: str) -> None:
        number = amount_in(text, option.unit)
        self._set(option, number if number and number > 0 else option.default)

    def _set_frequency(self, option: Option, field: FrequencyField) -> None:
        try:
            self._set(option, field.hz / 1e6 if field.hz else option.default)
        except UserError as error:
            show_problem(self, str(error))
        field.set_hz(self._draft.options.get(option.id, option.default) * 1e6)
