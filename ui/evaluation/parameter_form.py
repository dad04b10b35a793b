"""The form for the test parameters that a limit depends on, such as the distance."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QVBoxLayout, QWidget

from app.lab.uncertainty import lab_figures, remember_figure
from limits.errors import UserError
from limits.frequency import format_frequency
from storage.limit_files.parameters import Parameter
from ui.widgets.fields import Choice, form_layout, push_button
from ui.widgets.labels import show_problem, tooltip


class ParameterForm(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.values: dict[str, float] = {}
        self.fields: dict[str, Choice | QLineEdit] = {}
        self._parameters: Sequence[Parameter] = ()
        self.lab_button = push_button("", "The uncertainty that was last entered for this method")
        self.lab_button.clicked.connect(
            lambda: self._change(self.values | lab_figures(self._parameters, self.values))
        )
        self._form = form_layout()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(self._form)
        layout.addWidget(self.lab_button)

    def show_values(self, parameters: Sequence[Parameter], values: Mapping[str, float]) -> None:
        if parameters != self._parameters:
            self._parameters = parameters
            while self._form.rowCount():
                self._form.removeRow(0)
            self.fields = {each.id: self._add_field(each) for each in parameters}
        self.values = dict(values)
        for each in parameters:
            field, value = self.fields[each.id], values.get(each.id)
            if isinstance(field, Choice):
                field.select(None if dict(each.choices).get(value or 0) == each.unset else value)
            elif value is None:
                field.setText("")
            else:
                field.setText(format_frequency(value, 10) if each.unit == "Hz" else f"{value:g} {each.unit}")
        lab_db = lab_figures(parameters, values).get("uncertainty_db")
        self.lab_button.setVisible(lab_db is not None and lab_db != values.get("uncertainty_db"))
        self.lab_button.setText(f"Use the lab's {lab_db or 0:g} dB")

    def _add_field(self, parameter: Parameter) -> Choice | QLineEdit:
        field: Choice | QLineEdit
        if parameter.choices:
            others = [(label, value) for value, label in parameter.choices if label != parameter.unset]
            field = choice = Choice([(parameter.unset, None), *others])
            choice.activated.connect(lambda: self._set(parameter, choice.value))
        else:
            field = line = QLineEdit(placeholderText=parameter.unset)
            line.editingFinished.connect(lambda: self._read(parameter, line))
        field.setToolTip(tooltip(parameter.hint))
        self._form.addRow(parameter.label, field)
        return field

    def _read(self, parameter: Parameter, field: QLineEdit) -> None:
        if not field.isModified():
            return
        field.setModified(False)
        try:
            value = parameter.parse(field.text()) if field.text().strip() else None
        except UserError as error:
            self.show_values(self._parameters, self.values)
            show_problem(self, str(error))
        else:
            self._set(parameter, value)

    def _set(self, parameter: Parameter, value: float | None) -> None:
        values = {name: number for name, number in self.values.items() if name != parameter.id}
        values |= {} if value is None else {parameter.id: value}
        if parameter.id == "distance_m" and value and "radiated" in self.fields:
            values["radiated"] = 1.0
        if parameter.remembered_for:
            try:
                remember_figure(parameter, values)
            except UserError as error:
                show_problem(self, f"The value is used, but it cannot be remembered. {error}")
        elif bool(values.get("radiated")) != bool(self.values.get("radiated")):
            # Conducted and radiated set-ups have different uncertainties.
            values.pop("uncertainty_db", None)
            values |= lab_figures(self._parameters, values)
        self._change(values)

    def _change(self, values: Mapping[str, float]) -> None:
        self.show_values(self._parameters, values)
        self.changed.emit()
