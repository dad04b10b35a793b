"""Entering one correction, as a number or a table."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QHBoxLayout, QLineEdit, QVBoxLayout, QWidget

from app.corrections import correction_from
from app.faults import explain
from limits.corrections import Correction, Interpolation, Kind
from limits.errors import MissingInformation, Question
from limits.frequency import HZ_PER_UNIT, format_range
from limits.units import format_db
from storage.correction_files import CorrectionHints
from ui.appearance import current_theme
from ui.plot.scene import Curve, Scene
from ui.plot.spectrum import SpectrumPlot
from ui.widgets.fields import Choice, form_layout, push_button
from ui.widgets.files import TABLES, ask_to_open
from ui.widgets.jobs import Jobs
from ui.widgets.labels import text_label

_KINDS = {
    Kind.ANTENNA: "Antenna factor, dB/m (added)",
    Kind.PROBE: "Current probe's transfer impedance, dBΩ (subtracted)",
    Kind.LOSS: "Loss of a cable, attenuator or limiter (added)",
    Kind.GAIN: "Gain of an amplifier (subtracted)",
    Kind.NETWORK: "Artificial network's factor (added)",
    Kind.LOOP: "Magnetic antenna factor, dB(S/m) (added)",
}


class CorrectionDialog(QDialog):
    """Once it is accepted, `correction` is set."""

    def __init__(self, parent: QWidget, kind: Kind, positions: Sequence[str] = ()) -> None:
        super().__init__(parent)
        self.setWindowTitle("Add a correction")
        self.correction: Correction | None = None
        self.jobs = Jobs(self)
        self.kind = Choice((text, each) for each, text in _KINDS.items())
        self.kind.select(kind)
        self.source = QLineEdit(placeholderText="A number of dB, or a table's file")
        self.file_button = push_button("File…")
        self.interpolation = Choice(
            [("dB against lg f", Interpolation.LOG), ("dB against f", Interpolation.LINEAR)]
        )
        self.position = Choice([("All positions", ()), *((name, (name,)) for name in positions)])
        self.answers = {
            question: Choice() for question in (Question.FREQUENCY_UNIT, Question.COLUMN, Question.LOSS_SIGN)
        }
        self.message = text_label()
        self.plot = SpectrumPlot()
        self.plot.set_theme(current_theme())
        self.buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        self._lay_out(len(positions) > 1)

        self.source.textChanged.connect(self._start_over)
        self.kind.activated.connect(self._start_over)
        for choice in (self.interpolation, self.position, *self.answers.values()):
            choice.activated.connect(self._read)
        self.file_button.clicked.connect(self._choose_file)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.finished.connect(self.jobs.close)
        self._start_over()
        self.source.setFocus()

    def _lay_out(self, has_positions: bool) -> None:
        source = QHBoxLayout()
        source.addWidget(self.source)
        source.addWidget(self.file_button)
        self._form = form_layout()
        self._form.addRow("Kind", self.kind)
        self._form.addRow("Value", source)
        for label, choice in zip(
            ("Frequency unit", "Column", "Loss is written"), self.answers.values(), strict=True
        ):
            choice.setPlaceholderText("Choose…")
            self._form.addRow(label, choice)
        self._form.addRow("Interpolation", self.interpolation)
        self._form.addRow("Applies at", self.position)
        self._form.setRowVisible(self.position, has_positions)
        layout = QVBoxLayout(self)
        layout.addLayout(self._form)
        layout.addWidget(self.message)
        layout.addWidget(self.plot, 1)
        layout.addWidget(self.buttons)
        self.resize(620, 520)

    def _choose_file(self) -> None:
        if path := ask_to_open(self, "Open a correction table", TABLES):
            self.source.setText(str(path))

    def _start_over(self) -> None:
        """Answers about one file say nothing about the next."""
        for choice in self.answers.values():
            choice.clear()
            self._form.setRowVisible(choice, False)
        self._read()

    def _read(self) -> None:
        self._show(None)
        sign = self.answers[Question.LOSS_SIGN].value
        hints = CorrectionHints(
            frequency_unit=self.answers[Question.FREQUENCY_UNIT].value,
            column=self.answers[Question.COLUMN].value,
            loss_is_negative=None if sign is None else sign == "negative",
            interpolation=self.interpolation.value,
        )
        text = self.source.text().strip().strip('"')
        work = partial(correction_from, text, self.kind.value, hints) if text else lambda: None
        self.jobs.run(work, self._show, self._ask, topic="read")

    def _ask(self, error: BaseException) -> None:
        self.message.setText(explain(error))
        if isinstance(error, MissingInformation) and error.question in self.answers:
            choice = self.answers[error.question]
            choice.set_options((each, each) for each in error.choices or HZ_PER_UNIT)
            self._form.setRowVisible(choice, True)

    def _show(self, correction: Correction | None) -> None:
        self.correction = correction and replace(correction, positions=self.position.value)
        self.buttons.button(QDialogButtonBox.StandardButton.Ok).setEnabled(correction is not None)
        if correction is None:
            self.message.clear()
            self.plot.set_scene(Scene())
            return
        hz = np.geomspace(*(correction.range_hz if correction.hz else (9e3, 3e9)), 400)
        hz = np.union1d(hz, correction.hz)
        added = correction.offset_db(hz)
        where = (
            f"{len(correction.hz)} points from {format_range(*correction.range_hz)}"
            if correction.hz
            else "All frequencies"
        )
        amount = " to ".join(dict.fromkeys(map(format_db, (added.min(), added.max()))))
        self.message.setText(f"{where}: {amount} dB is added to each reading.")
        self.plot.set_scene(
            Scene(curves=(Curve("Added to each reading, dB", hz, added, current_theme().accent),))
        )
