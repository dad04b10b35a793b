"""The switches and frequencies that a method file offers."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QWidget

from app.plans.draft import Draft
from limits.errors import UserError
from storage.plans.methods import Option
from ui.widgets.fields import FrequencyField, empty
from ui.widgets.labels import show_problem, text_label, tooltip


class OptionRow(QWidget):
    changed = Signal()

    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft = draft
        self.fields: dict[str, QCheckBox | FrequencyField] = {}
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(0, 0, 0, 0)

    def show_options(self, options: Sequence[Option]) -> None:
        empty(self._row)
        self.fields = {}
        settings = self._draft.method.settings(self._draft.options)
        for option in options:
            field: QCheckBox | FrequencyField
            if option.mhz:
                field = FrequencyField(hz=settings[option.id] * 1e6)
                field.setMaximumWidth(90)
                field.changed.connect(partial(self._set_frequency, option, field))
                self._row.addWidget(text_label(option.label, wrap=False))
            else:
                field = QCheckBox(option.label.replace("&", "&&"))
                field.setChecked(bool(settings[option.id]))
                field.toggled.connect(partial(self._set, option))
            field.setToolTip(tooltip(option.hint))
            self.fields[option.id] = field
            self._row.addWidget(field)
            self._row.addSpacing(12)
        self._row.addStretch()

    def _set(self, option: Option, value: bool | float) -> None:
        self._draft.set_option(option, value)
        self.changed.emit()

    def _set_frequency(self, option: Option, field: FrequencyField) -> None:
        try:
            self._set(option, field.hz / 1e6 if field.hz else option.default)
        except UserError as error:
            show_problem(self, str(error))
        field.set_hz(self._draft.options.get(option.id, option.default) * 1e6)
