"""The choices that a standard leaves to the test plan: one detector, wider steps and narrower bandwidths."""

from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QGridLayout,
    QLineEdit,
    QVBoxLayout,
    QWidget,
)

from app.runs.verdict_text import reduced_bandwidths_text
from limits.allowances import ReducedBandwidth
from limits.criteria import Criteria
from limits.errors import UserError
from limits.frequency import format_frequency, parse_frequency
from limits.lines import Limit
from limits.result import Verdict
from limits.units import CISPR_DETECTORS, Detector
from ui.widgets.fields import (
    Choice,
    FrequencyField,
    form_layout,
    ok_and_cancel,
    push_button,
    row_layout,
    scrolling,
)
from ui.widgets.labels import colour_text, text_label, tooltip


class AllowanceEditor(QWidget):
    """Offers only what the limit's standard allows. `changed` carries the new criteria."""

    changed = Signal(Criteria)

    def __init__(self) -> None:
        super().__init__()
        self._criteria = Criteria()
        self._limit: Limit | None = None
        self.detector = Choice(
            [("AV, and PK or QP", None), *((f"{each} only", each) for each in CISPR_DETECTORS)]
        )
        self.reason = QLineEdit(placeholderText="required, such as: brush motor")
        self.brush_motor = QCheckBox("Wider steps: brush motor without ECU")
        self.bandwidths, self.bandwidth_button = text_label(), push_button("Reduce…")
        self._bandwidth_row = row_layout(self.bandwidths, self.bandwidth_button, stretched=self.bandwidths)
        self._form = form_layout(self)
        self._form.addRow("Detectors", self.detector)
        self._form.addRow("Reason", self.reason)
        self._form.addRow(self.brush_motor)
        self._form.addRow("Bandwidth", self._bandwidth_row)

        self.detector.activated.connect(self._choose_detector)
        self.reason.editingFinished.connect(self._take_fields)
        self.brush_motor.clicked.connect(self._take_fields)
        self.bandwidth_button.clicked.connect(self._ask_for_bandwidths)

    def show_criteria(self, limit: Limit, criteria: Criteria) -> None:
        self._limit, self._criteria, allowances = limit, criteria, limit.allowances
        self.detector.select(criteria.single_detector)
        self.detector.setToolTip(
            tooltip(
                "A test plan may require one limit only, such as no AV limit for a broadband source "
                f"({allowances.single_detector}). The verdict names this scope."
            )
        )
        self.reason.setText(criteria.single_detector_reason)
        self.brush_motor.setChecked(criteria.brush_motor)
        self.brush_motor.setToolTip(
            tooltip(
                "For a brush commutator motor without an electronic control unit, a step may be up to "
                f"{allowances.brush_motor_step_bandwidths:g} times the bandwidth ({allowances.brush_motor})."
            )
        )
        self.bandwidths.setText(reduced_bandwidths_text(criteria) or "as in the standard")
        self._form.setRowVisible(self.detector, bool(allowances.single_detector))
        self._form.setRowVisible(self.reason, criteria.single_detector is not None)
        self._form.setRowVisible(self.brush_motor, bool(allowances.brush_motor))
        self._form.setRowVisible(self._bandwidth_row, bool(allowances.reduced_bandwidth))

    def _choose_detector(self) -> None:
        self._take_fields()
        if self.detector.value and not self.reason.text():
            self.reason.setFocus()

    def _take_fields(self) -> None:
        detector = self.detector.value
        self.changed.emit(
            replace(
                self._criteria,
                single_detector=detector,
                single_detector_reason=self.reason.text().strip() if detector else "",
                brush_motor=self.brush_motor.isChecked(),
            )
        )

    def _ask_for_bandwidths(self) -> None:
        assert self._limit
        dialog = ReducedBandwidthDialog(self, self._limit, self._criteria)
        dialog.accepted.connect(lambda: self.changed.emit(dialog.criteria))
        dialog.open()


class ReducedBandwidthDialog(QDialog):
    """Takes a narrower bandwidth for each limit line, once the engineer confirms the condition for it."""

    def __init__(self, parent: QWidget, limit: Limit, criteria: Criteria) -> None:
        super().__init__(parent)
        self.setWindowTitle("Reduced bandwidth")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._limit, self._criteria = limit, criteria
        self.fields: dict[tuple[str, Detector], FrequencyField] = {}
        self.confirmation = QCheckBox("With a suitable preamplifier, the noise floor is still too high there")
        self.confirmation.setChecked(bool(criteria.reduced_bandwidths))
        self.message = text_label()
        colour_text(self.message, Verdict.FAIL)
        buttons = ok_and_cancel()
        self.ok_button = buttons.button(QDialogButtonBox.StandardButton.Ok)
        introduction = (
            "Where the noise floor is not 6 dB under the limit although a preamplifier is used, "
            f"the bandwidth may be reduced ({limit.standard}, {limit.allowances.reduced_bandwidth}). "
            "The step is reduced with it, and the report states it. "
            "An empty field keeps the standard's bandwidth."
        )
        layout = QVBoxLayout(self)
        layout.addWidget(text_label(introduction))
        layout.addWidget(scrolling(self._table()), 1)
        for widget in (self.confirmation, self.message, buttons):
            layout.addWidget(widget)
        self.resize(540, 480)
        buttons.accepted.connect(self._finish)
        buttons.rejected.connect(self.reject)

    def _table(self) -> QWidget:
        given = {(each.band, each.detector): each.bandwidth_hz for each in self._criteria.reduced_bandwidths}
        lines = [line for line in self._criteria.required_lines(self._limit) if line.bandwidth_hz]
        bands = [band for band in self._limit.bands if any(line.band == band for line in lines)]
        detectors = [each for each in CISPR_DETECTORS if any(line.detector is each for line in lines)]
        table = QWidget()
        grid = QGridLayout(table)
        for column, heading in enumerate(["Band", *detectors]):
            grid.addWidget(text_label(heading, wrap=False, bold=True), 0, column)
        for row, band in enumerate(bands, 1):
            grid.addWidget(text_label(band, wrap=False), row, 0)
            usual_hz = {line.detector: line.bandwidth_hz or 0.0 for line in lines if line.band == band}
            for column, detector in enumerate(detectors, 1):
                if detector in usual_hz:
                    field = FrequencyField(format_frequency(usual_hz[detector]), given.get((band, detector)))
                    field.setAccessibleName(f"{detector} bandwidth in {band}")
                    self.fields[band, detector] = field
                    grid.addWidget(field, row, column)
        grid.setRowStretch(len(bands) + 1, 1)
        return table

    @property
    def criteria(self) -> Criteria:
        """Return the criteria with the bandwidths as typed. Raise UserError if one is not a frequency."""
        reduced = (
            ReducedBandwidth(*line, parse_frequency(field.text()))
            for line, field in self.fields.items()
            if field.text().strip()
        )
        return replace(self._criteria, reduced_bandwidths=tuple(reduced))

    def _finish(self) -> None:
        try:
            self.criteria.require_allowed_by(self._limit)
        except UserError as error:
            self.message.setText(str(error))
            return
        if self.criteria.reduced_bandwidths and not self.confirmation.isChecked():
            self.message.setText(
                "The standard allows it only under this condition. Tick the box if it is true."
            )
        else:
            self.accept()
