"""The instrument, and its settings for the live view and the meters."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QVBoxLayout, QWidget

from app.measurement.live_scans import RangeDwell, ReceiverSettings
from app.measurement.requests import bandwidth_for
from instruments.receiver import Capabilities, Frontend
from limits.frequency import format_duration, format_frequency
from limits.result import Verdict
from limits.trace import Overload
from limits.units import CISPR_DETECTORS, Detector
from ui.instrument.connect_dialog import AddressBox
from ui.instrument.session import Activity, InstrumentSession
from ui.theme import current_theme
from ui.widgets.fields import Choice, FrequencyField, form_layout, push_button, row_layout
from ui.widgets.labels import heading, text_label

_BY_BAND = ("By band", None)
# Offered where the run's setting differed from range to range.
_AS_IN_RUN = "As in the run"
_DWELLS_S = (1e-4, 1e-3, 5e-3, 0.02, 0.05, 0.1, 1.0)
_LAMP = {
    None: ("Overload status: not read yet", None),
    Overload.NO: ("No overload", Verdict.PASS),
    Overload.UNKNOWN: ("Overload: not reported", Verdict.INCOMPLETE),
    Overload.YES: ("OVERLOAD: add attenuation", Verdict.FAIL),
}


def _offered(wanted: Frontend, capabilities: Capabilities) -> Frontend:
    """Return the nearest input that the instrument has, with no less attenuation if that is possible."""
    offered_db = capabilities.attenuations_db
    attenuation_db = next((db for db in offered_db if db >= wanted.attenuation_db), offered_db[-1])
    can_amplify = capabilities.preamplifier and capabilities.can_amplify(attenuation_db)
    return Frontend(attenuation_db, wanted.preamplifier and can_amplify)


class ReceiverPanel(QWidget):
    """The receiver's settings. Only those that the instrument supports are offered."""

    changed = Signal()

    def __init__(self, bench: InstrumentSession) -> None:
        super().__init__()
        self._bench = bench
        self._capabilities: Capabilities | None = None
        # What the engineer or a run has asked for; None until then. The instrument may offer less.
        self._wanted: ReceiverSettings | None = None
        self._range_inputs: tuple[tuple[float, Frontend], ...] = ()
        self._range_dwells: tuple[RangeDwell, ...] = ()
        self.box = AddressBox(bench)
        self.name, self.lamp = text_label(bold=True), text_label(bold=True)
        self.disconnect_button = push_button("Disconnect")
        self.check_button = push_button("Check this instrument…", "Try everything that the driver uses")
        self.start, self.stop = FrequencyField("start"), FrequencyField("end")
        self.bandwidth, self.attenuation, self.dwell = Choice(), Choice(), Choice()
        self.bandwidth.setToolTip("By band, each limit line is swept with the bandwidth that it asks for.")
        self.dwell.setToolTip(
            "The time at each frequency. By band, it is the standard's. A shorter one is quicker, but "
            "cannot show that the level is within the limit."
        )
        self.attenuation.setToolTip(
            f'"{_AS_IN_RUN}" gives each range the run\'s attenuation and preamplifier.'
        )
        self.detectors = {each: QCheckBox(each.value) for each in CISPR_DETECTORS}
        self.preamplifier, self.time_domain = QCheckBox("Preamplifier"), QCheckBox("Time-domain scan")
        self._lay_out()
        for choice in (self.bandwidth, self.attenuation, self.dwell):
            choice.activated.connect(self._change)
        for box in (*self.detectors.values(), self.preamplifier, self.time_domain):
            box.clicked.connect(self._change)
        self.start.changed.connect(self._change)
        self.stop.changed.connect(self._change)
        self.disconnect_button.clicked.connect(bench.release)
        bench.changed.connect(self._follow)
        bench.ticked.connect(self._light_lamp)
        self._follow()

    def _lay_out(self) -> None:
        self._settings = QWidget()
        form = form_layout(self._settings)
        form.addRow(heading("Live view and meters"))
        form.addRow("Range", row_layout(self.start, text_label("to"), self.stop))
        form.addRow("Bandwidth", self.bandwidth)
        form.addRow("Detectors", row_layout(*self.detectors.values()))
        form.addRow("Dwell time", self.dwell)
        form.addRow("Attenuation", self.attenuation)
        form.addRow("", self.preamplifier)
        form.addRow("", self.time_domain)
        layout = QVBoxLayout(self)
        layout.addWidget(self.box)
        layout.addLayout(row_layout(self.name, self.disconnect_button, stretched=self.name))
        layout.addLayout(row_layout(self.check_button))
        layout.addWidget(self.lamp)
        layout.addWidget(self._settings)
        layout.addStretch()

    def settings(self) -> ReceiverSettings:
        capabilities = self._capabilities
        if capabilities is None:
            return self._wanted or ReceiverSettings()
        range_inputs = self._range_inputs if self.attenuation.value == _AS_IN_RUN else ()
        range_dwells = self._range_dwells if self.dwell.value == _AS_IN_RUN else ()
        chosen_input = Frontend(self.attenuation.value, self.preamplifier.isChecked())
        return ReceiverSettings(
            (self.start.hz or capabilities.min_hz, self.stop.hz or capabilities.max_hz),
            tuple(each for each, box in self.detectors.items() if box.isChecked()),
            self.bandwidth.value,
            None if range_dwells else self.dwell.value,
            range_inputs[0][1] if range_inputs else chosen_input,
            self.time_domain.isChecked(),
            range_inputs,
            range_dwells,
        )

    def set_settings(self, settings: ReceiverSettings) -> None:
        """Show the settings, as far as the instrument has them. They also apply to one connected later."""
        self._wanted = settings
        if self._capabilities:
            self._offer(self._capabilities)

    def _change(self) -> None:
        self._wanted = self.settings()
        self._enable_preamplifier()
        self.changed.emit()

    def _follow(self) -> None:
        bench, capabilities = self._bench, self._bench.capabilities
        if capabilities and capabilities != self._capabilities:
            self._offer(capabilities)
        self._capabilities = capabilities
        if capabilities is None:
            self.name.setText("Connecting…" if bench.activity is Activity.CONNECTING else "No instrument")
        else:
            is_lost = bench.worker.had_fault and not bench.activity
            fault = "\nConnection closed after a fault" if is_lost else ""
            self.name.setText(capabilities.name + fault)
        for widget in (self.disconnect_button, self._settings):
            widget.setEnabled(capabilities is not None and bench.is_free())
        self.check_button.setEnabled(bench.is_free())
        self.lamp.setVisible(capabilities is not None)
        self._light_lamp()

    def _offer(self, capabilities: Capabilities) -> None:
        usual_detectors = (Detector.PK, Detector.AV) if capabilities.simultaneous else (Detector.PK,)
        wanted = self._wanted or ReceiverSettings(detectors=usual_detectors, time_domain=True)
        for field, hz in zip((self.start, self.stop), wanted.range_hz, strict=True):
            field.set_hz(min(max(hz, capabilities.min_hz), capabilities.max_hz))
        self.bandwidth.set_options(
            [_BY_BAND, *((format_frequency(hz), hz) for hz in capabilities.bandwidths_hz)]
        )
        self.bandwidth.select(wanted.rbw_hz and bandwidth_for(wanted.rbw_hz, capabilities))
        dwells_s = sorted({*_DWELLS_S, wanted.dwell_s or _DWELLS_S[0]})
        self._range_dwells = wanted.range_dwells
        self._range_inputs = tuple((hz, _offered(each, capabilities)) for hz, each in wanted.range_inputs)
        as_in_run = [(_AS_IN_RUN, _AS_IN_RUN)]
        dwells = [_BY_BAND, *((format_duration(each), each) for each in dwells_s)]
        self.dwell.set_options([*(as_in_run if self._range_dwells else ()), *dwells])
        self.dwell.select(_AS_IN_RUN if self._range_dwells else wanted.dwell_s)
        frontend = _offered(wanted.frontend, capabilities)
        attenuations = [(f"{db:g} dB", db) for db in capabilities.attenuations_db]
        self.attenuation.set_options([*(as_in_run if self._range_inputs else ()), *attenuations])
        self.attenuation.select(_AS_IN_RUN if self._range_inputs else frontend.attenuation_db)
        switches = [
            *(
                (box, each in capabilities.detectors, each in wanted.detectors)
                for each, box in self.detectors.items()
            ),
            (self.preamplifier, capabilities.preamplifier, frontend.preamplifier and not self._range_inputs),
            (self.time_domain, capabilities.time_domain, wanted.time_domain),
        ]
        for box, is_offered, is_wanted in switches:
            box.setEnabled(is_offered)
            box.setChecked(is_offered and is_wanted)
        self.preamplifier.setEnabled(capabilities.preamplifier and not self._range_inputs)

    def _enable_preamplifier(self) -> None:
        has_one = self._capabilities is not None and self._capabilities.preamplifier
        self.preamplifier.setEnabled(has_one and self.attenuation.value != _AS_IN_RUN)

    def _light_lamp(self) -> None:
        theme, (text, verdict) = current_theme(), _LAMP[self._bench.overload]
        colour = theme.verdicts[verdict] if verdict else theme.muted
        style = f"background: {colour}; color: {theme.background}; padding: 3px;"
        self.lamp.setText(text)
        if style != self.lamp.styleSheet():
            self.lamp.setStyleSheet(style)
