"""The panel with all evaluation settings."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QLineEdit, QSpinBox, QVBoxLayout, QWidget

from app.lab.uncertainty import with_lab_figures
from app.runs.evaluation import parse_required_margin
from app.runs.typed_values import with_typed
from app.runs.verdict_text import PRESCAN_CAUTION
from limits.allowances import Allowances
from limits.choice import LimitChoice
from limits.criteria import Criteria, Deviation
from limits.errors import UserError
from limits.evaluation_settings import EvaluationSettings
from limits.lines import Limit
from limits.spans import Span, hull
from limits.trace import Trace
from limits.typed_settings import TypedSettings, with_typed_settings
from storage.limit_files import find_table, load_limit
from ui.evaluation.allowance_editor import AllowanceEditor
from ui.evaluation.band_editor import BandEditor
from ui.evaluation.chain_editor import ChainEditor
from ui.evaluation.limit_picker import DEFAULT_LIMIT_ID, LimitPicker
from ui.evaluation.typed_settings_form import TypedSettingsForm
from ui.theme import current_theme
from ui.widgets.fields import FrequencyField, form_layout, push_button, row_layout
from ui.widgets.labels import heading, show_problem, text_label, tooltip

PRESCAN_HINT = tooltip(
    "Compare peak readings with every limit line, whatever the bandwidth, step and measuring time. "
    + PRESCAN_CAUTION
)


def settings_for_limit(limit_id: str) -> EvaluationSettings:
    """Return settings for the whole limit, without corrections. If it is missing, use the default limit."""
    return _whole_limit(limit_id, load_limit)


def settings_at_start(limit_id: str = "") -> EvaluationSettings:
    """Return the same without reading the lab's sign-offs, for an editor that is not in use yet."""
    return _whole_limit(limit_id, lambda choice: find_table(choice.id).limit(choice))


def _whole_limit(limit_id: str, load: Callable[[LimitChoice], Limit]) -> EvaluationSettings:
    try:
        # Refusing an empty id would read every table, in search of similar ids.
        choice = with_lab_figures(LimitChoice(limit_id or DEFAULT_LIMIT_ID))
        return EvaluationSettings(choice, load(choice))
    except UserError:
        return EvaluationSettings(LimitChoice(DEFAULT_LIMIT_ID), load(LimitChoice(DEFAULT_LIMIT_ID)))


class SettingsEditor(QWidget):
    """Edits `settings`, which keeps its copy of the limit until the engineer changes the limit."""

    changed = Signal()

    def __init__(self, settings: EvaluationSettings) -> None:
        super().__init__()
        self.picker = LimitPicker()
        self.start, self.stop = FrequencyField("start"), FrequencyField("end")
        self.whole_button = push_button("Whole limit", "Evaluate the whole frequency range of the limit")
        self.chain = ChainEditor()
        self.typed = TypedSettingsForm()
        self.bands = BandEditor()
        self.allowances, self.allowance_heading = AllowanceEditor(), heading("Allowed by the standard")
        self.accepted = {each: QCheckBox(each.value.capitalize()) for each in Deviation}
        self.highest_peaks = QSpinBox(suffix=" per band")
        self.highest_peaks.setSpecialValueText("all peaks")
        self.highest_peaks.setKeyboardTracking(False)
        self.highest_peaks.setToolTip(
            "Require final measurements only at the highest peaks. The result states this."
        )
        self.prescan = QCheckBox("Pre-scan evaluation (peak only)")
        self.prescan.setToolTip(PRESCAN_HINT)
        self.margin = QLineEdit(placeholderText="none, or such as 6 dB")
        self.margin.setToolTip("Lower every limit line by this amount. The result states the margin.")
        self.confirmation = text_label()
        self.withdraw_button = push_button("Withdraw", "Withdraw the confirmation of the signal path")
        self._is_limit_used = True
        self._lay_out()
        self.set_settings(settings)

        self.picker.changed.connect(lambda: self._change_limit(self.picker.choice))
        self.picker.browse_requested.connect(self.browse)
        self.bands.changed.connect(self._change_bands)
        self.allowances.changed.connect(self._change_allowances)
        self.start.changed.connect(self._change_range)
        self.stop.changed.connect(self._change_range)
        self.whole_button.clicked.connect(lambda: self.set_range(None))
        self.chain.changed.connect(
            lambda: self.change_settings(replace(self.settings, corrections=self.chain.corrections))
        )
        self.typed.changed.connect(self._change_typed)
        self.prescan.clicked.connect(self.set_prescan)
        self.margin.editingFinished.connect(self._change_margin)
        self.withdraw_button.clicked.connect(lambda: self.confirm_signal_path(""))
        self.highest_peaks.valueChanged.connect(self._change_deviations)
        for box in self.accepted.values():
            box.clicked.connect(self._change_deviations)

    def _lay_out(self) -> None:
        ends = QHBoxLayout()
        for widget in (self.start, text_label("to"), self.stop, self.whole_button):
            ends.addWidget(widget)
        finals = form_layout()
        finals.addRow("Final readings at", self.highest_peaks)
        self._rest = QWidget()
        whole, layout = QVBoxLayout(self), QVBoxLayout(self._rest)
        layout.setContentsMargins(0, 0, 0, 0)
        whole.addWidget(self.picker)
        whole.addLayout(self._evaluation_layout())
        whole.addWidget(self._rest)
        whole.addStretch()
        layout.addWidget(heading("Range"))
        layout.addLayout(ends)
        layout.addWidget(heading("Corrections"))
        layout.addWidget(self.chain)
        layout.addWidget(self.typed)
        layout.addWidget(heading("Bands"))
        layout.addWidget(self.bands)
        layout.addWidget(self.allowance_heading)
        layout.addWidget(self.allowances)
        layout.addWidget(heading("Accepted deviations"))
        for box in self.accepted.values():
            layout.addWidget(box)
        layout.addLayout(finals)

    def _evaluation_layout(self) -> QVBoxLayout:
        margin = form_layout()
        margin.addRow("Required margin", self.margin)
        layout = QVBoxLayout()
        layout.addLayout(margin)
        layout.addWidget(self.prescan)
        layout.addLayout(row_layout(self.confirmation, self.withdraw_button, stretched=self.confirmation))
        return layout

    def show_only_the_limit(self) -> None:
        self._rest.hide()

    def set_limit_used(self, is_used: bool) -> None:
        """Without a limit, only the corrections can be edited."""
        self._is_limit_used = is_used
        self.picker.setVisible(is_used)
        self._enable_criteria()

    def _enable_criteria(self) -> None:
        fields = (self.start, self.stop, self.bands, self.margin, self.prescan, self.highest_peaks)
        for field in (*fields, self.allowances, *self.accepted.values()):
            field.setEnabled(self._is_limit_used and not self.settings.without_limit)

    def set_stored_traces(self, raw: Sequence[Trace], *, imported: bool) -> None:
        """Offer to restrict corrections to these traces and, if imported, to type their missing settings."""
        self.typed.set_traces(raw if imported else ())
        self.chain.set_traces(with_typed_settings(raw, self.settings.typed), imported=imported)

    def set_settings(self, settings: EvaluationSettings) -> None:
        self.settings = settings
        criteria = settings.criteria
        self.picker.show_limit(settings.choice, settings.limit)
        self._enable_criteria()
        table = self.picker.table
        self.bands.show_bands(
            settings.limit,
            criteria,
            table.classes if table else (),
            table.class_of(settings.choice.id) if table else None,
            settings.choice.band_classes,
        )
        limit = self._limit_with_allowances()
        self.allowances.show_criteria(limit, criteria)
        self._show_allowances(limit.allowances != Allowances())
        for field, hz in zip((self.start, self.stop), criteria.range_hz or (None, None), strict=True):
            field.set_hz(hz)
        self.whole_button.setEnabled(criteria.range_hz is not None)
        self.chain.set_corrections(settings.corrections)
        self.typed.set_typed(settings.typed)
        if self.typed.traces:
            self.chain.set_traces(with_typed_settings(self.typed.traces, settings.typed), imported=True)
        for deviation, box in self.accepted.items():
            box.setChecked(deviation in criteria.accepted)
        self.highest_peaks.blockSignals(True)
        self.highest_peaks.setValue(criteria.highest_peaks or 0)
        self.highest_peaks.blockSignals(False)
        self.prescan.setChecked(criteria.prescan)
        self.margin.setText(f"{criteria.required_margin_db:g} dB" if criteria.required_margin_db else "")
        self.confirmation.setText(f"Signal path confirmed by {criteria.signal_path_confirmed_by}")
        for widget in (self.confirmation, self.withdraw_button):
            widget.setVisible(bool(criteria.signal_path_confirmed_by))

    def _limit_with_allowances(self) -> Limit:
        """The copy of a limit that release 1 stored does not state what its standard allows."""
        limit, table = self.settings.limit, self.picker.table
        if table and limit.allowances == Allowances():
            return replace(limit, allowances=table.file.allows.allowances)
        return limit

    def _show_allowances(self, has_any: bool) -> None:
        self.allowance_heading.setVisible(has_any)
        self.allowances.setVisible(has_any)

    def _change_allowances(self, criteria: Criteria) -> None:
        self.change_settings(replace(self.settings, limit=self._limit_with_allowances(), criteria=criteria))

    def set_prescan(self, prescan: bool) -> None:
        self._change_criteria(replace(self.settings.criteria, prescan=prescan))

    def confirm_signal_path(self, name: str) -> None:
        """Record who confirmed the signal path. An empty name withdraws the confirmation."""
        self._change_criteria(replace(self.settings.criteria, signal_path_confirmed_by=name))

    def set_range(self, range_hz: Span | None) -> None:
        self._change_criteria(replace(self.settings.criteria, range_hz=range_hz))

    def accept_deviations(self, deviations: tuple[Deviation, ...]) -> None:
        accepted = tuple(
            each for each in Deviation if each in (*self.settings.criteria.accepted, *deviations)
        )
        self._change_criteria(replace(self.settings.criteria, accepted=accepted))

    def browse(self) -> None:
        from ui.limit_library.library import LimitLibrary

        browser = LimitLibrary(self, current_theme(), self.settings.choice.id)
        browser.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        browser.chosen.connect(self.picker.choose)
        browser.table_changed.connect(self.reload_table)
        browser.open()

    def reload_table(self, table_id: str) -> None:
        """Take the chosen limit from its table again, if that is the one that was edited or verified."""
        if self.picker.table and self.picker.table.id == table_id:
            self._change_limit(self.settings.choice)

    def use_limit(self, limit_id: str) -> None:
        """Choose a limit as its table is now, also if it is chosen already."""
        self._change_limit(LimitChoice(limit_id))

    def change_settings(self, settings: EvaluationSettings) -> None:
        """Show `settings`, and report them as a change made by the engineer."""
        is_new = settings != self.settings
        self.set_settings(settings)
        if is_new:
            self.changed.emit()

    def _refuse(self, message: str) -> None:
        self.set_settings(self.settings)
        show_problem(self, message)

    def _change_criteria(self, criteria: Criteria) -> None:
        self.change_settings(replace(self.settings, criteria=criteria))

    def _change_limit(self, choice: LimitChoice) -> None:
        try:
            if choice.id != self.settings.choice.id:
                choice = with_lab_figures(choice)
            self.change_settings(self.settings.with_limit(choice, load_limit(choice)))
        except UserError as error:
            self._refuse(str(error))

    def _change_typed(self, settings: TypedSettings) -> None:
        try:
            self.change_settings(with_typed(self.settings, self.typed.traces, settings))
        except UserError as error:
            self._refuse(str(error))

    def _change_bands(self) -> None:
        if self.picker.table and self.bands.band_classes() != self.settings.choice.band_classes:
            self._change_limit(replace(self.settings.choice, band_classes=self.bands.band_classes()))
        else:
            self._change_criteria(
                replace(
                    self.settings.criteria,
                    bands=self.bands.bands(),
                    quasi_peak_bands=self.bands.quasi_peak_bands(),
                )
            )

    def _change_range(self) -> None:
        lowest_hz, highest_hz = hull((line.start_hz, line.stop_hz) for line in self.settings.limit.lines)
        start_hz, stop_hz = self.start.hz or lowest_hz, self.stop.hz or highest_hz
        if start_hz >= stop_hz:
            self._refuse("The start of the range must be below its end. Enter the lower frequency first.")
        else:
            self.set_range((start_hz, stop_hz) if self.start.hz or self.stop.hz else None)

    def _change_margin(self) -> None:
        if not self.margin.isModified():
            return
        try:
            margin_db = parse_required_margin(self.margin.text().strip() or "0")
        except UserError as error:
            self._refuse(str(error))
        else:
            self._change_criteria(replace(self.settings.criteria, required_margin_db=margin_db))

    def _change_deviations(self) -> None:
        accepted = tuple(each for each, box in self.accepted.items() if box.isChecked())
        self._change_criteria(
            replace(
                self.settings.criteria, accepted=accepted, highest_peaks=self.highest_peaks.value() or None
            )
        )
