"""The dialog of the instrument check."""

from functools import partial
from html import escape

from PySide6.QtWidgets import QDialog, QLineEdit, QProgressBar, QTextBrowser, QVBoxLayout, QWidget

from app.error_log import explain
from app.measurement.instrument_check import InstrumentCheck, Outcome, check_instrument, what_to_connect
from app.measurement.instrument_check_file import SUGGESTED_NAME, save_check
from app.measurement.known_level import parse_known_level
from instruments.errors import Cancelled
from limits.errors import UserError
from limits.result import Verdict
from ui.instrument.driver_picker import DriverPicker
from ui.instrument.session import InstrumentSession
from ui.theme import current_theme
from ui.widgets.fields import form_layout, primary_button, push_button, row_layout
from ui.widgets.files import ask_to_save
from ui.widgets.labels import text_label

_COLOURED_LIKE = {
    Outcome.WORKS: Verdict.PASS,
    Outcome.DIFFERS: Verdict.FAIL,
    Outcome.NOT_CHECKED: Verdict.INCOMPLETE,
}


class InstrumentCheckDialog(QDialog):
    def __init__(self, parent: QWidget, bench: InstrumentSession, address: str, driver: str) -> None:
        """The check connects by itself, so it also works for an instrument that cannot be connected."""
        super().__init__(parent)
        self.setWindowTitle("Check this instrument")
        self._bench = bench
        self._check: InstrumentCheck | None = None
        self._is_running = False
        self._shown_steps = 0
        self.address = QLineEdit(address, placeholderText="192.168.0.10")
        self.driver = DriverPicker()
        self.driver.choose(driver)
        self.frequency = QLineEdit(placeholderText="Frequency, such as 10 MHz")
        self.level = QLineEdit(placeholderText="Level, such as 70 dBµV or -37 dBm")
        self.frequency.setAccessibleName("Frequency of the known level")
        self.level.setAccessibleName("Known level")
        self.instruction, self.status = text_label(bold=True), text_label(bold=True)
        self.results = QTextBrowser()
        self.results.setPlaceholderText("The results appear here.")
        self.progress = QProgressBar(textVisible=False)
        self.start_button, self.stop_button = primary_button("&Start the check"), push_button("S&top")
        self.save_button = push_button("Save the &dialogue…", "Without serial numbers or addresses")
        self.close_button = push_button("Close")
        self._lay_out()
        self.start_button.setDefault(True)
        self.start_button.clicked.connect(self._start)
        self.stop_button.clicked.connect(self._stop)
        self.save_button.clicked.connect(self._save)
        self.close_button.clicked.connect(self.reject)
        self.finished.connect(self._finish)
        for field in (self.frequency, self.level):
            field.textChanged.connect(self._show_instruction)
        self.driver.reported.connect(self.status.setText)
        bench.ticked.connect(self._show_steps)
        self._show_instruction()
        self._enable()

    def _lay_out(self) -> None:
        form = form_layout()
        form.addRow("&Address", self.address)
        form.addRow("Driver", row_layout(self.driver, self.driver.add_button, stretched=self.driver))
        form.addRow("Known level (optional)", row_layout(self.frequency, self.level, stretched=self.level))
        self.frequency.setMinimumWidth(self.fontMetrics().averageCharWidth() * 32)
        layout = QVBoxLayout(self)
        layout.addWidget(
            text_label(
                "The check tries the detectors, bandwidths and attenuations, and compares the noise floor "
                "with the thermal noise. It takes a minute or two."
            )
        )
        layout.addLayout(form)
        layout.addWidget(self.instruction)
        layout.addWidget(self.results, stretch=1)
        layout.addWidget(self.progress)
        layout.addWidget(self.status)
        buttons = row_layout(self.start_button, self.stop_button, self.save_button)
        buttons.addWidget(self.close_button)
        layout.addLayout(buttons)
        self.resize(self.fontMetrics().averageCharWidth() * 145, self.fontMetrics().height() * 42)

    def _show_instruction(self) -> None:
        try:
            self.instruction.setText(
                what_to_connect(parse_known_level(self.frequency.text(), self.level.text()))
            )
        except UserError as error:
            self.instruction.setText(str(error))

    def _start(self) -> None:
        try:
            known = parse_known_level(self.frequency.text(), self.level.text())
        except UserError as error:
            self.status.setText(str(error))
            return
        address = self.address.text().strip()
        if not address:
            self.status.setText("Type the instrument's address, or close this and start the simulated bench.")
            return
        self._check = check = InstrumentCheck(address, known, self.driver.value)
        self._is_running, self._shown_steps = True, 0
        self.results.clear()
        self.progress.setRange(0, 0)
        self.status.setText("Checking…")
        worker = self._bench.worker
        self._bench.use_own_link(
            partial(check_instrument, check, worker.cancel, worker.write_log), self._ended
        )
        self._enable()

    def _stop(self) -> None:
        self._bench.worker.stop()

    def _finish(self) -> None:
        """Closing stops the check. The dialog is kept until the check has ended."""
        if self._is_running:
            self._stop()
        else:
            self.deleteLater()

    def _ended(self, error: BaseException | None) -> None:
        self._show_steps()
        self._is_running = False
        if error is None and self._check:
            advice = "" if self._check.stopped else " Please save the dialogue for the maintainers."
            self.status.setText(self._check.summary + advice)
        elif error:
            self.status.setText("The check was stopped." if isinstance(error, Cancelled) else explain(error))
        self._enable()
        if not self.isVisible():
            self.deleteLater()

    def _show_steps(self) -> None:
        if not (self._is_running and self._check):
            return
        steps = list(self._check.steps)
        if len(steps) == self._shown_steps:
            return
        self._shown_steps = len(steps)
        self.progress.setRange(0, self._check.step_count)
        self.progress.setValue(len(steps))
        colours = current_theme().verdicts
        # What differs comes first, so that it is seen without scrolling.
        steps.sort(key=lambda step: step.outcome is not Outcome.DIFFERS)
        rows = (
            f'<tr><td style="white-space: nowrap"><b>{escape(step.title)}</b></td>'
            f'<td style="white-space: nowrap; color: {colours[_COLOURED_LIKE[step.outcome]]}">'
            f"<b>{step.outcome.capitalize()}</b></td><td>{escape(step.text)}</td></tr>"
            for step in steps
        )
        position = self.results.verticalScrollBar().value()
        self.results.setHtml(f'<table cellpadding="3">{"".join(rows)}</table>')
        self.results.verticalScrollBar().setValue(position)

    def _save(self) -> None:
        path = ask_to_save(self, "Save the dialogue", SUGGESTED_NAME, "Text (*.txt)")
        if path is None or self._check is None:
            return
        try:
            save_check(self._check, path)
        except UserError as error:
            self.status.setText(str(error))
        else:
            self.status.setText(
                f"{self._check.summary} The dialogue is saved in {path}, without serial numbers or addresses."
            )

    def _enable(self) -> None:
        inputs = (self.address, self.driver, self.driver.add_button, self.frequency, self.level)
        for widget in (*inputs, self.start_button):
            widget.setEnabled(not self._is_running)
        self.stop_button.setEnabled(self._is_running)
        self.progress.setVisible(self._is_running)
        self.save_button.setEnabled(not self._is_running and bool(self._check and self._check.dialogue))
