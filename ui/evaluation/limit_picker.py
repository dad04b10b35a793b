"""Choosing a limit: standard, method, class, and what the standard allows to be changed."""

from dataclasses import replace
from typing import TYPE_CHECKING

from PySide6.QtCore import Signal
from PySide6.QtGui import QResizeEvent, QShowEvent
from PySide6.QtWidgets import QDoubleSpinBox, QLineEdit, QWidget

from app.lab.limit_verification import status_text
from app.runs.list_text import short_method
from limits.adjustments.levels import IMPEDANCE_RANGE_OHM
from limits.choice import LimitChoice
from limits.errors import UserError
from limits.lines import NO_LIMIT_ID, Limit, edition_title
from storage.limit_files import LimitTable, find_table, tables
from ui.evaluation.parameter_form import ParameterForm
from ui.evaluation.relaxation_rows import RelaxationRows
from ui.widgets.fields import Choice, form_layout, push_button, row_layout
from ui.widgets.files import LIMIT_FILES, ask_to_open
from ui.widgets.labels import muted, show_problem, text_label, tooltip

if TYPE_CHECKING:
    from ui.evaluation.limit_guide import LimitGuide

DEFAULT_LIMIT_ID = "cispr25-2008/voltage/class5"
# The room that a drop-down list takes for its arrow and margins.
_ARROW_PX = 32


def _standard(table: LimitTable) -> str:
    return edition_title(table.standard, table.edition)


class LimitPicker(QWidget):
    changed = Signal()
    browse_requested = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.choice = LimitChoice(DEFAULT_LIMIT_ID)
        # None if the limit file is missing. A stored run still has its copy of the limit.
        self.table: LimitTable | None = None
        self.standard, self.method, self.limit_class = Choice(), Choice(), Choice()
        # It repeats a name that is too long for the list above it.
        self.whole_method = muted(text_label())
        self.status = muted(text_label())
        self._limit: Limit | None = None
        self.impedance = QDoubleSpinBox(suffix=" Ω", decimals=1)
        self.impedance.setKeyboardTracking(False)
        self.impedance.setRange(*IMPEDANCE_RANGE_OHM)
        self.relaxations = RelaxationRows()
        self.parameters = ParameterForm()
        self.distance_reason = QLineEdit(placeholderText="Such as: high ambient")
        self.distance_reason.setToolTip("The report must state why the antenna was closer than specified.")
        self.browse_button = push_button("Library…", "Open the limit library")
        self.file_button = push_button("Limit file…", "Use your lab's own limit")
        self.guide_button = push_button("Guide…", "Find the limit by answering questions about the equipment")
        self._guide: LimitGuide | None = None
        self._was_shown = False
        self.buttons = row_layout(self.guide_button, self.browse_button, self.file_button)

        self._form = form_layout(self)
        self._form.addRow("Standard", self.standard)
        self._form.addRow("Method", self.method)
        self._form.addRow("", self.whole_method)
        self._form.addRow("Class", self.limit_class)
        self._form.addRow(self.status)
        self._form.addRow("Stripline", self.impedance)
        self._form.addRow(self.parameters)
        self._form.addRow("Why closer", self.distance_reason)
        self._form.addRow(self.relaxations)
        self._form.addRow(self.buttons)

        self.standard.activated.connect(self._choose_standard)
        self.method.activated.connect(lambda: self._choose_table(self.method.value))
        self.limit_class.activated.connect(self._choose_class)
        self.impedance.valueChanged.connect(lambda ohm: self._change(replace(self.choice, impedance_ohm=ohm)))
        self.parameters.changed.connect(self._take_parameters)
        self.distance_reason.editingFinished.connect(self._take_distance_reason)
        self.relaxations.changed.connect(lambda ids: self._change(replace(self.choice, relaxations=ids)))
        self.browse_button.clicked.connect(self.browse_requested)
        self.guide_button.clicked.connect(self._open_guide)
        self.file_button.clicked.connect(self._choose_file)
        self.set_choice(self.choice)

    def showEvent(self, event: QShowEvent) -> None:
        if not self._was_shown:
            self._was_shown = True
            self.set_choice(self.choice)
        super().showEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._show_whole_method()

    def _show_whole_method(self) -> None:
        name = self.method.currentText()
        is_cut = self.method.fontMetrics().horizontalAdvance(name) + _ARROW_PX > self.method.width()
        self.whole_method.setText(name)
        self._form.setRowVisible(self.whole_method, is_cut)

    def choose(self, limit_id: str) -> None:
        """Select this limit, as if the engineer had chosen it."""
        self._change(LimitChoice(limit_id))

    def set_choice(self, choice: LimitChoice) -> None:
        self.choice = choice
        try:
            self.table = table = find_table(choice.id)
        except UserError:
            self.table = table = None
        has_no_limit = choice.id == NO_LIMIT_ID
        self.standard.setPlaceholderText("Choose a standard…" if has_no_limit else " ")
        self.method.setPlaceholderText("No limit" if has_no_limit else "The copy stored with the run")
        known = self._known_tables()
        standard = _standard(table) if table else None
        self.standard.set_options(
            (name or "Own limit", name) for name in dict.fromkeys(map(_standard, known))
        )
        self.standard.select(standard)
        self.method.set_options(
            (", ".join(filter(None, [short_method(each.method), each.variant(None)])) or each.id, each)
            for each in known
            if _standard(each) == standard
        )
        self.method.select(table)
        self.method.setToolTip(tooltip(self.method.currentText()))
        self._show_whole_method()
        self.limit_class.set_options(
            (f"Class {number}", number) for number in (table.classes if table else ())
        )
        self.limit_class.select(table and table.class_of(choice.id))
        self._form.setRowVisible(self.limit_class, self.limit_class.count() > 0)
        ohm = table.impedance_ohm if table else None
        self._form.setRowVisible(self.impedance, ohm is not None)
        self.impedance.blockSignals(True)
        self.impedance.setValue(choice.impedance_ohm or ohm or 0)
        self.impedance.blockSignals(False)
        self.parameters.show_values(table.parameters if table else [], choice.parameters)
        self._show_distance_reason()
        self.relaxations.show_choice(table, choice)
        self._form.setRowVisible(self.relaxations, bool(self.relaxations.boxes))
        self._show_status()

    def show_limit(self, choice: LimitChoice, limit: Limit) -> None:
        """Show the choice with the record in `limit`, which may be a run's copy and older than the table."""
        self._limit = limit
        self.set_choice(choice)

    def _show_status(self) -> None:
        limit = self._limit
        self.status.setText(status_text(limit) if limit else "")
        self._form.setRowVisible(self.status, bool(self.status.text()))
        if limit and limit.verification:
            self.standard.setItemText(self.standard.currentIndex(), limit.standard_title)

    def _needs_distance_reason(self, choice: LimitChoice) -> bool:
        return self.table is not None and self.table.needs_distance_reason(choice)

    def _show_distance_reason(self) -> None:
        reason = self.choice.distance_reason
        if not (self.distance_reason.hasFocus() and self.distance_reason.isModified()):
            self.distance_reason.setText(reason)
        self._form.setRowVisible(
            self.distance_reason, bool(reason) or self._needs_distance_reason(self.choice)
        )

    def _take_distance_reason(self) -> None:
        if self.distance_reason.isModified():
            self.distance_reason.setModified(False)
            self._change(replace(self.choice, distance_reason=self.distance_reason.text().strip()))

    def _take_parameters(self) -> None:
        """A reason for a closer distance goes when the antenna is no longer closer."""
        choice = replace(self.choice, parameters=self.parameters.values)
        if self._needs_distance_reason(self.choice) and not self._needs_distance_reason(choice):
            choice = replace(choice, distance_reason="")
        self._change(choice)

    def _known_tables(self) -> list[LimitTable]:
        # Reading all limit files is slow, so it is put off until the picker is visible.
        known = tables() if self._was_shown else []
        return known if self.table is None or self.table in known else [*known, self.table]

    def _change(self, choice: LimitChoice) -> None:
        if choice != self.choice:
            self.set_choice(choice)
            self.changed.emit()

    def _choose_standard(self) -> None:
        """Switch to the chosen standard, and keep the method if that standard has it."""
        offered = [each for each in self._known_tables() if _standard(each) == self.standard.value]
        method = self.table.id.rpartition("/")[2] if self.table else ""
        unit = self.table and self.table.unit

        def similarity(table: LimitTable) -> tuple[bool, bool, bool]:
            # CISPR 11 has no list of classes. Start with group 1, class B, the most common and strictest.
            is_usual = table.id.endswith("/group1-classb")
            return table.id.endswith(f"/{method}"), table.unit is unit, is_usual

        self._choose_table(max(offered, key=similarity))

    def _choose_table(self, table: LimitTable) -> None:
        if table != self.table:
            number = (
                self.limit_class.value
                if self.limit_class.value in table.classes
                else max(table.classes, default=None)
            )
            self.choose(table.limit_id(number))

    def _choose_class(self) -> None:
        assert self.table
        self._change(replace(self.choice, id=self.table.limit_id(self.limit_class.value), band_classes={}))

    def _open_guide(self) -> None:
        """Open the guide. It keeps its answers, since one EUT needs several tests."""
        from ui.evaluation.limit_guide import LimitGuide

        if self._guide is None:
            self._guide = LimitGuide(self)
            self._guide.accepted.connect(self._follow_guide)
        self._guide.open()

    def _follow_guide(self) -> None:
        if self._guide and (choice := self._guide.choice):
            # If the limit stays the same, keep the parameters that the guide does not ask about, such as the
            # distance.
            kept = self.choice.parameters if choice.id == self.choice.id else {}
            asked = self._guide.standard.value.parameter_ids
            others = {key: value for key, value in kept.items() if key not in asked}
            reason = self.choice.distance_reason if kept else ""
            self._change(replace(choice, parameters=others | choice.parameters, distance_reason=reason))

    def _choose_file(self) -> None:
        if path := ask_to_open(self, "Open a limit file", LIMIT_FILES):
            try:
                self._choose_table(find_table(str(path)))
            except UserError as error:
                show_problem(self, str(error))
