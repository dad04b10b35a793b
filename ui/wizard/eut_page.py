"""What is tested, and in which operating modes."""

from functools import partial

from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QLineEdit, QPlainTextEdit

from app.plans.draft import Draft
from app.plans.like_run import distinct_modes
from app.plans.prescribed_modes import with_preset
from app.plans.scan_settings import parse_time
from limits.errors import UserError
from storage.plans.mode_presets import ModePreset, mode_presets
from ui.widgets.fields import Choice, form_layout, push_button
from ui.widgets.labels import show_problem, text_label
from ui.wizard.page import Page
from ui.wizard.section import Section, hint_label

_FIELDS = {
    "name": ("Name", "Such as: seat heater control unit"),
    "part_number": ("Part number", "Such as: OBC-758"),
    "hardware_revision": ("Hardware revision", "Such as: B2"),
    "sample": ("Sample", "Serial number and software version"),
    "manufacturer": ("Manufacturer", ""),
}
_CYCLE_HINT = "If the EUT emits only now and then: the time after which it repeats. It lengthens the dwell."


class EutPage(Page):
    title = "EUT"
    purpose = "Name what you test, and how it operates during the test."

    def __init__(self, draft: Draft) -> None:
        super().__init__(draft)
        self.fields = {key: QLineEdit(getattr(draft.eut, key)) for key in _FIELDS}
        self.description = QPlainTextEdit(tabChangesFocus=True, placeholderText="Loads, wiring, orientation")
        self.description.setPlainText(draft.eut.description)
        self.operator = QLineEdit(draft.operator)
        self.modes = QPlainTextEdit(tabChangesFocus=True, placeholderText="One per line, such as: Full load")
        self.modes.setPlainText("\n".join(draft.eut.modes))
        self.mode_count = hint_label()
        presets = [(f"{each.equipment} ({each.source})", each) for each in mode_presets()]
        self.preset = Choice([("None", None), *presets])
        self.preset.setToolTip("Add the modes that a standard prescribes for this kind of equipment")
        self._preset: ModePreset | None = None
        self.cycle_time = QLineEdit(placeholderText="Such as: 2 s")
        self._show_cycle_time()

        form = form_layout()
        for key, field in self.fields.items():
            label, hint = _FIELDS[key]
            field.setPlaceholderText(hint)
            field.textChanged.connect(partial(self._set, key))
            form.addRow(label, field)
        form.addRow("Description", self.description)
        form.addRow("Operator", self.operator)
        self.radio_button = push_button(
            "Plan its &radio tests instead…", "EN 300 440: power, frequency range, timing, receiver"
        )
        form.addRow("Radio device", self.radio_button)
        operation = self._operation_grid()
        for box, lines in ((self.description, 2), (self.modes, 4)):
            box.setFixedHeight(lines * self.fontMetrics().lineSpacing() + 14)
        self._lay_out(
            Section("Equipment under test", form, stretched=form),
            Section("Operation", operation, stretched=operation),
        )
        self.first_field = self.fields["name"]

        self.description.textChanged.connect(lambda: self._set("description", self.description.toPlainText()))
        self.operator.textChanged.connect(self._set_operator)
        self.modes.textChanged.connect(self._set_modes)
        self.preset.activated.connect(self._take_preset)
        self.cycle_time.editingFinished.connect(self._set_cycle_time)

    def _operation_grid(self) -> QGridLayout:
        """A QFormLayout would misjudge the height of the hints, which wrap, and let its rows overlap."""
        grid = QGridLayout()
        rows = {
            0: ("Prescribed modes", self.preset),
            1: ("Modes", self.modes),
            3: ("Cycle time", self.cycle_time),
        }
        for row, (text, field) in rows.items():
            label = text_label(text, wrap=False)
            label.setBuddy(field)
            grid.addWidget(label, row, 0)
            grid.addWidget(field, row, 1)
        grid.addWidget(self.mode_count, 2, 0, 1, 2)
        grid.addWidget(hint_label(_CYCLE_HINT), 4, 0, 1, 2)
        grid.setColumnStretch(1, 1)
        grid.setRowStretch(5, 1)
        return grid

    def _lay_out(self, eut: Section, operation: Section) -> None:
        layout = QHBoxLayout(self)
        layout.addWidget(eut, 1)
        layout.addWidget(operation, 1)

    def refresh(self) -> None:
        self._count_modes()

    def _count_modes(self) -> None:
        count = len(self.draft.eut.modes)
        text = (
            f"Each of the {count} modes is measured at every position. The verdict uses the worst case."
            if count > 1
            else "The EUT is measured in one mode. List every mode that may cause the highest emission."
        )
        if self._preset and count:
            text = f"{self._preset.load} Each mode is measured at every position."
        self.mode_count.setText(text)

    def _take_preset(self) -> None:
        before, self._preset = self._preset, self.preset.value
        self.modes.setPlainText("\n".join(with_preset(self.draft.eut.modes, before, self._preset)))

    def _set(self, key: str, text: str) -> None:
        self.draft.eut = self.draft.eut.model_copy(update={key: text.strip()})

    def _set_operator(self, text: str) -> None:
        self.draft.operator = text.strip()

    def _set_modes(self) -> None:
        modes = distinct_modes(self.modes.toPlainText().splitlines())
        self.draft.eut = self.draft.eut.model_copy(update={"modes": modes})
        self._count_modes()

    def _show_cycle_time(self) -> None:
        seconds = self.draft.eut.cycle_time_s
        self.cycle_time.setText(f"{seconds:g} s" if seconds else "")

    def _set_cycle_time(self) -> None:
        if not self.cycle_time.isModified():
            return
        text = self.cycle_time.text().strip()
        try:
            seconds = parse_time(text) if text else None
        except UserError as error:
            self._show_cycle_time()
            show_problem(self, str(error))
        else:
            self.draft.eut = self.draft.eut.model_copy(update={"cycle_time_s": seconds})
            self._show_cycle_time()
