"""Entering or editing one piece of equipment."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime
from functools import partial
from typing import Any

from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QHBoxLayout,
    QLineEdit,
    QStackedWidget,
    QVBoxLayout,
    QWidget,
)

from app.lab.equipment import is_taken, library_of
from app.measurement.comb_reference import CombScan
from limits.corrections import CorrectionKind
from limits.errors import UserError
from storage.plans.equipment import CORRECTION_KINDS, Category, Equipment
from storage.project.location import Location
from ui.equipment.comb_entry import CombEntry
from ui.evaluation.correction_entry import CorrectionEntry
from ui.widgets.fields import Choice, form_layout, ok_and_cancel
from ui.widgets.jobs import Jobs
from ui.widgets.labels import text_label

_CATEGORIES = {
    Category.ANTENNA: "Antenna: factor in dB/m, added",
    Category.LOOP: "Loop antenna: factor in dB(S/m), added",
    Category.PROBE: "Current probe: transfer impedance in dBΩ, subtracted",
    Category.SUBSTITUTION: "Substitution: from the reading to e.r.p. or e.i.r.p., added",
    Category.NETWORK: "Artificial network: factor added, if it has one",
    Category.CABLE: "Cable: loss added",
    Category.ATTENUATOR: "Attenuator or limiter: loss added",
    Category.AMPLIFIER: "Amplifier: gain subtracted",
    Category.RECEIVER: "Receiver or analyser",
    Category.COMB: "Comb generator: reference for the path check",
    Category.OTHER: "Other, such as a test site or stripline: loss added, if it has one",
}
_VALUE_OPTIONAL = (Category.NETWORK, Category.OTHER)


def _date_in(field: QLineEdit) -> date | None:
    """Return the date in `field`. Slashes are refused, because 03/04 can mean March or April."""
    if not (text := field.text().strip()):
        return None
    for form in ("%Y-%m-%d", "%d.%m.%Y"):
        with suppress(ValueError):
            return datetime.strptime(text, form).date()
    raise UserError(f'"{text}" is not a date. Write year-month-day, such as 2027-03-31.')


class EquipmentDialog(QDialog):
    """Asks for one piece of equipment. After OK it is in `equipment`; the dialog stores nothing.

    It refuses the names in `taken` and in the library of `project_path`. It offers the runs of that project
    as references for a comb generator.
    """

    def __init__(
        self,
        parent: QWidget,
        equipment: Equipment | None = None,
        category: Category | None = None,
        *,
        taken: Iterable[str] = (),
        project_path: Location | None = None,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Edit equipment" if equipment else "Add equipment")
        self.equipment: Equipment | None = None
        # A probe that is about to be checked can get its table from that check.
        self.needs_value = True
        self._own_name, self._taken = equipment.name if equipment else "", list(taken)
        self.jobs = Jobs(self)
        start = equipment or Equipment(name=" ", category=category or Category.CABLE)
        self.name, self.serial = QLineEdit(self._own_name), QLineEdit(start.serial)
        self.category = Choice((text, each) for each, text in _CATEGORIES.items())
        self.category.select(start.category)
        self.calibrated_on = QLineEdit(str(start.calibrated_on or ""), placeholderText="YYYY-MM-DD")
        self.calibration_due = QLineEdit(str(start.calibration_due or ""), placeholderText="YYYY-MM-DD")
        self.example = QCheckBox("These are example values, for the simulated bench only")
        self.example.setChecked(start.example)
        self._values = form_layout()
        kind = CORRECTION_KINDS.get(start.category, CorrectionKind.LOSS)
        self.entry = CorrectionEntry(self, self._values, self.jobs, kind, with_table=True)
        reference = CombScan(start.table if start.category is Category.COMB else ())
        self.comb = CombEntry(self.jobs, project_path, reference)
        self.problem = text_label(bold=True)
        self.buttons = ok_and_cancel()
        self._lay_out()
        self._show_page()

        self.category.activated.connect(self._change_category)
        for field in (self.name, self.calibrated_on, self.calibration_due):
            field.textChanged.connect(self.problem.clear)
        self.entry.changed.connect(self.problem.clear)
        self.comb.changed.connect(self.problem.clear)
        self.jobs.failed.connect(self.problem.setText)
        self.buttons.accepted.connect(self._finish)
        self.buttons.rejected.connect(self.reject)
        self.finished.connect(self.jobs.close)
        if correction := start.correction():
            self.entry.set_correction(correction)
        if project_path:
            self.jobs.run(
                partial(library_of, project_path),
                lambda items: self._taken.extend(each.name for each in items),
            )

    def _lay_out(self) -> None:
        dates = QHBoxLayout()
        dates.addWidget(self.calibrated_on)
        dates.addWidget(text_label("next due", wrap=False))
        dates.addWidget(self.calibration_due)
        form = form_layout()
        form.addRow("Name", self.name)
        form.addRow("Category", self.category)
        form.addRow("Serial number", self.serial)
        form.addRow("Calibrated on", dates)
        form.addRow("", self.example)
        form.setRowVisible(self.example, self.example.isChecked())
        preview = QVBoxLayout()
        preview.addWidget(self.entry.message)
        preview.addWidget(self.entry.plot, 1)
        self._correction_page, self._empty_page = QWidget(), QWidget()
        sides = QHBoxLayout(self._correction_page)
        sides.setContentsMargins(0, 0, 0, 0)
        sides.addLayout(self._values, 4)
        sides.addLayout(preview, 5)
        self._pages = QStackedWidget()
        for page in (self._correction_page, self.comb, self._empty_page):
            self._pages.addWidget(page)
        layout = QVBoxLayout(self)
        layout.addLayout(form)
        layout.addSpacing(8)
        layout.addWidget(self._pages, 1)
        layout.addWidget(self.problem)
        layout.addWidget(self.buttons)
        self.resize(900, 580)
        self.name.setFocus()

    def _show_page(self) -> None:
        pages = {Category.COMB: self.comb, Category.RECEIVER: self._empty_page}
        self._pages.setCurrentWidget(pages.get(self.category.value, self._correction_page))

    def _change_category(self) -> None:
        self._show_page()
        self.problem.clear()
        if kind := CORRECTION_KINDS.get(self.category.value):
            self.entry.set_kind(kind)

    def _finish(self) -> None:
        if self.jobs.busy:
            # Enter was pressed right after the last digit, and the value is still being read.
            self.jobs.run(lambda: None, lambda _: self._accept_if_valid(), topic="finish")
        else:
            self._accept_if_valid()

    def _accept_if_valid(self) -> None:
        try:
            self.equipment = self._entered()
        except UserError as error:
            self.problem.setText(str(error))
        else:
            self.accept()

    def _entered(self) -> Equipment:
        if not (name := self.name.text().strip()):
            raise UserError("Enter a name.")
        if is_taken(name, (each for each in self._taken if each != self._own_name)):
            raise UserError(f'There is already an item named "{name}". Give this one another name.')
        done, due = _date_in(self.calibrated_on), _date_in(self.calibration_due)
        if done and due and due < done:
            raise UserError("The next calibration is due before the last one. Check the two dates.")
        fields = {
            "category": self.category.value,
            "example": self.example.isChecked(),
        } | self._values_entered()
        return Equipment(
            name=name, serial=self.serial.text().strip(), calibrated_on=done, calibration_due=due, **fields
        )

    def _values_entered(self) -> dict[str, Any]:
        category, correction, comb = self.category.value, self.entry.correction, self.comb.comb
        if category is Category.COMB:
            if comb is None:
                raise UserError("The reference cannot be used as it is. See the message above.")
            return {"table": comb.table, "example": self.example.isChecked() or comb.simulated}
        may_be_empty = category in _VALUE_OPTIONAL or not self.needs_value
        if category is Category.RECEIVER or (self.entry.is_empty and may_be_empty):
            return {}
        if correction is None:
            label = CORRECTION_KINDS[category].label
            raise UserError(
                f"Enter the {label}: a value in dB, a file or a table."
                if self.entry.is_empty
                else f"The {label} cannot be used as it is. See the message above."
            )
        if not correction.hz:
            return {"db": correction.db[0]}
        return {
            # A file in dB(S/m) describes a loop antenna, whatever category was chosen.
            "category": Category.LOOP if correction.kind is CorrectionKind.LOOP else category,
            "table": tuple(zip(correction.hz, correction.db, strict=True)),
            "interpolation": correction.interpolation,
        }
