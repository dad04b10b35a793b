"""Entering one correction: a number, a table, or an item of the equipment library."""

from collections.abc import Sequence
from datetime import date
from functools import partial

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QVBoxLayout, QWidget

from app.lab.equipment import library_of, recorded_correction
from limits.corrections import Correction, CorrectionKind
from storage.plans.equipment import Equipment
from storage.project.location import Location
from ui.evaluation.applies_to import AppliesTo
from ui.evaluation.correction_entry import CorrectionEntry
from ui.widgets.fields import Choice, form_layout, ok_and_cancel
from ui.widgets.jobs import Jobs

_KINDS = {
    CorrectionKind.ANTENNA: "Antenna factor, dB/m (added)",
    CorrectionKind.PROBE: "Transfer impedance of a current probe, dBΩ (subtracted)",
    CorrectionKind.LOSS: "Loss of a cable, attenuator or limiter (added)",
    CorrectionKind.GAIN: "Gain of an amplifier (subtracted)",
    CorrectionKind.NETWORK: "Factor of an artificial network (added)",
    CorrectionKind.LOOP: "Magnetic antenna factor, dB(S/m) (added)",
    CorrectionKind.SUBSTITUTION: "Substitution, from the reading to e.r.p. or e.i.r.p. (added)",
}


class CorrectionDialog(QDialog):
    """Asks for one correction. After OK, it is in `correction`."""

    def __init__(
        self,
        parent: QWidget,
        kind: CorrectionKind,
        files: Sequence[str] = (),
        positions: Sequence[str] = (),
        project_path: Location | None = None,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Add a correction")
        self.jobs = Jobs(self)
        self.library = Choice()
        self.library.setPlaceholderText("Choose an item, or enter a value below")
        self.kind = Choice((text, each) for each, text in _KINDS.items())
        self.kind.select(kind)
        self.applies_to = AppliesTo(files, positions)
        self.buttons = ok_and_cancel()
        self._form = form_layout()
        self._form.addRow("From the library", self.library)
        self._form.setRowVisible(self.library, False)
        self._form.addRow("Type", self.kind)
        self.entry = CorrectionEntry(self, self._form, self.jobs, kind)
        layout = QVBoxLayout(self)
        layout.addLayout(self._form)
        layout.addWidget(self.entry.message)
        layout.addWidget(self.entry.plot, 1)
        layout.addWidget(self.applies_to)
        layout.addWidget(self.buttons)
        self.resize(620, 520)

        self.library.activated.connect(self._take_item)
        self.kind.activated.connect(self._change_kind)
        self.entry.source.textChanged.connect(lambda: self.library.select(None))
        self.entry.changed.connect(self._update)
        self.applies_to.changed.connect(self._update)
        self.jobs.failed.connect(self.entry.message.setText)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.finished.connect(self.jobs.close)
        self._update()
        self.entry.source.setFocus()
        if project_path:
            self.jobs.run(partial(library_of, project_path), self._offer)

    @property
    def correction(self) -> Correction | None:
        return self.entry.correction and self.applies_to.restricted(self.entry.correction)

    def _offer(self, items: list[Equipment]) -> None:
        """List the library's items. Examples are left out, since their values are not real."""
        options = []
        for item in items:
            if not item.example and (correction := recorded_correction(item)):
                overdue = ", calibration OVERDUE" if item.is_overdue(date.today()) else ""
                options.append((f"{item.name} ({item.category}{overdue})", correction))
        self.library.set_options(options)
        self._form.setRowVisible(self.library, bool(options))

    def _take_item(self) -> None:
        self.kind.select(self.library.value.kind)
        self.entry.set_correction(self.library.value)

    def _change_kind(self) -> None:
        self.library.select(None)
        self.entry.set_kind(self.kind.value)

    def _update(self) -> None:
        self.buttons.button(QDialogButtonBox.StandardButton.Ok).setEnabled(self.correction is not None)
