"""The live view and the meters share the instrument while no run needs it."""

from dataclasses import replace

from PySide6.QtCore import QObject, QTimer, Signal

from app.error_log import explain
from app.measurement.live import LiveFrame, LiveMeter, LiveSweep, Monitor, worst_overload
from app.measurement.live_markers import Markers
from app.measurement.live_meters import meter_levels
from app.measurement.live_scans import ReceiverSettings, meter_request, sweep_requests
from app.measurement.live_setup import BenchSetup, LiveSetup, bench_by_hand
from instruments.errors import Cancelled
from instruments.receiver import Capabilities
from limits.errors import UserError
from limits.spans import Span
from ui.instrument.connect_dialog import ConnectDialog
from ui.instrument.session import Activity, InstrumentSession
from ui.measurement.live_view import LiveView
from ui.measurement.meters import Meters
from ui.measurement.receiver_panel import ReceiverPanel
from ui.theme import current_theme

_REDRAW_MS = 80
_OVERDUE = ("No answer", "The instrument has not answered in time.")


class LiveViewController(QObject):
    changed = Signal()

    def __init__(self, parent: QObject, bench: InstrumentSession, dialog: ConnectDialog) -> None:
        super().__init__(parent)
        self._bench, self._dialog = bench, dialog
        self.view, self.receiver, self.meters = LiveView(), ReceiverPanel(bench), Meters()
        self.is_sweeping = False
        # The ranges that were swept before this one, the oldest first.
        self.earlier_ranges: list[Span] = []
        # None while neither the live view nor the meters are running.
        self._monitor: Monitor | None = None
        # These are kept after a stop, so that max-hold continues and the last values stay.
        self._sweep: LiveSweep | None = None
        self._meter: LiveMeter | None = None
        self._shown_reading: object = None
        self._problem = ""
        self.view.editor.changed.connect(self._change_limit)
        self.view.simulated_eut.activated.connect(self._change_simulated_eut)
        self.receiver.changed.connect(self._apply)
        self.meters.changed.connect(self._change_meters)
        self.meters.clear_button.clicked.connect(self._clear_meters)
        bench.changed.connect(self._follow_bench)
        bench.ticked.connect(self._follow)
        self.redraws = QTimer(self, interval=_REDRAW_MS)
        self.redraws.timeout.connect(self._follow)
        self.redraws.timeout.connect(self.view.redraw)
        self._set_bench(self.view.conditions.bench)

    def set_up(self, setup: LiveSetup) -> None:
        """Take the limit, the position and the receiver's settings from a run."""
        self.view.editor.set_settings(setup.settings)
        self.receiver.set_settings(setup.receiver)
        self.view.conditions = replace(self.view.conditions, settings=setup.settings, receiver=setup.receiver)
        self.earlier_ranges = list(setup.wider_ranges)
        self.view.markers = Markers().added(setup.hz) if setup.hz else Markers()
        self.meters.frequency.set_hz(setup.hz and float(round(setup.hz)))
        self._set_bench(setup.bench)

    def leave_run(self) -> None:
        """Forget the run's EUT and position. The limit, the corrections and the receiver's settings stay."""
        settings = self.view.editor.settings
        settings = replace(settings, criteria=replace(settings.criteria, stations=()))
        self.view.editor.set_settings(settings)
        self.view.conditions = replace(self.view.conditions, settings=settings)
        self._set_bench(bench_by_hand(settings))

    def set_sweeping(self, sweeping: bool, *, with_meters: bool = False) -> None:
        def begin(connected: bool) -> None:
            if sweeping and connected and not self.is_sweeping and self._sweep:
                self._sweep = self._sweep.resumed()
                self.view.discard_drawing()
            self.is_sweeping = sweeping and connected
            if with_meters:
                self.meters.read_button.setChecked(self.is_sweeping and self.meters.frequency.hz is not None)
            self._apply()

        if sweeping:
            self._dialog.require(begin)
        else:
            begin(False)

    def stop(self) -> None:
        self.set_sweeping(False, with_meters=True)

    def clear(self) -> None:
        """Restart the max-hold, the waterfall and the meters' peak hold."""
        self._forget_readings()
        self._apply()

    def sweep_range(self, range_hz: Span) -> None:
        """Sweep another range, and remember the present one for `sweep_back`."""
        if range_hz != (present := self.receiver.settings().range_hz):
            self.earlier_ranges.append(present)
            self._set_range(range_hz)

    def sweep_back(self) -> None:
        self._set_range(self.earlier_ranges.pop())

    def tune(self, hz: float, *, read: bool) -> None:
        self.meters.frequency.set_hz(float(round(hz)))
        if read and self._bench.capabilities and self._bench.is_free():
            self.meters.read_button.setChecked(True)
        self._apply()

    def _set_range(self, range_hz: Span) -> None:
        self.receiver.set_settings(replace(self.receiver.settings(), range_hz=range_hz))
        self.set_sweeping(True)

    def _set_bench(self, bench: BenchSetup) -> None:
        self.view.conditions = replace(self.view.conditions, bench=bench)
        self.view.show_bench(bench)
        self.clear()

    def _forget_readings(self) -> None:
        self._sweep = self._meter = None
        self.view.frame, self.view.meter_reading = LiveFrame(), ()
        self.view.discard_drawing()
        self.meters.show_message("")

    def _clear_meters(self) -> None:
        self._meter = None
        self.meters.show_message("")
        self._apply()

    def _change_limit(self) -> None:
        before, settings = self.view.conditions, self.view.editor.settings
        bench = before.bench
        if len(settings.corrections) > len(before.settings.corrections):
            bench = replace(bench, missing_corrections=())
        self.view.conditions = replace(before, settings=settings, bench=bench)
        self.view.discard_drawing()
        if bench_by_hand(settings) != bench_by_hand(before.settings):
            # The run's position does not exist in another method.
            self.leave_run()
        else:
            self._apply()

    def _change_simulated_eut(self) -> None:
        self._bench.worker.change_simulated_eut(self.view.simulated_eut.value)
        self.clear()
        self.view.plot.setFocus()

    def _change_meters(self) -> None:
        def begin(connected: bool) -> None:
            self.meters.read_button.setChecked(connected)
            self._apply()

        if self.meters.read_button.isChecked():
            self._dialog.require(begin)
        else:
            self._apply()

    def _apply(self) -> None:
        """Send the settings of the panels to the instrument."""
        capabilities = self._bench.capabilities
        if capabilities and self._bench.is_free():
            receiver = self._receiver_settings(capabilities)
            self._run(self._wanted_sweep(receiver, capabilities), self._wanted_meter(receiver, capabilities))
        self._follow()
        self.changed.emit()

    def _run(self, sweep: LiveSweep | None, meter: LiveMeter | None) -> None:
        if sweep or meter:
            self.view.find_method()
            monitor = self._monitor or Monitor()
            monitor.bench_state = self.view.conditions.bench.state
            monitor.sweep, monitor.meter = sweep, meter
            if self._monitor is None:
                self._monitor, cancel = monitor, self._bench.worker.cancel
                self._bench.use(
                    Activity.WATCHING,
                    lambda receiver: monitor.run(receiver, cancel),
                    lambda error: self._end(monitor, error),
                )
        elif self._monitor:
            self._monitor = None
            self._bench.worker.stop()

    def _receiver_settings(self, capabilities: Capabilities) -> ReceiverSettings:
        settings = self.receiver.settings()
        line = self.view.conditions.bench.lisn_line if capabilities.switches_lisn else None
        return replace(settings, frontend=replace(settings.frontend, lisn_line=line))

    def _wanted_sweep(self, receiver: ReceiverSettings, capabilities: Capabilities) -> LiveSweep | None:
        self._problem = ""
        if not self.is_sweeping:
            return None
        try:
            requests = tuple(sweep_requests(receiver, self.view.conditions.settings, capabilities))
        except UserError as error:
            self._problem = str(error)
            self._sweep = None
            return None
        if self._sweep is None or self._sweep.requests != requests:
            self._sweep = LiveSweep(*requests)
            self.view.discard_drawing()
        self.view.conditions = replace(self.view.conditions, receiver=receiver)
        return self._sweep

    def _wanted_meter(self, receiver: ReceiverSettings, capabilities: Capabilities) -> LiveMeter | None:
        if not self.meters.read_button.isChecked():
            return None
        try:
            if (hz := self.meters.frequency.hz) is None:
                raise UserError("Click the plot, or type a frequency.")
            request = meter_request(hz, receiver, self.view.conditions.settings, capabilities)
        except UserError as error:
            self._meter = None
            self.meters.show_message(str(error))
            return None
        is_running = self._monitor is not None and self._monitor.meter is self._meter
        if self._meter is None or self._meter.request != request or not is_running:
            self._meter = LiveMeter(request)
            self.meters.show_message("Reading…")
        return self._meter

    def _follow(self) -> None:
        view, monitor = self.view, self._monitor
        if self._sweep:
            view.frame = self._sweep.frame
        is_answering = monitor is not None and not monitor.is_overdue
        reading = monitor.meter.reading if monitor and monitor.meter else ()
        start_hz, stop_hz = view.conditions.receiver.range_hz
        if monitor and monitor.sweep:
            # After a stop, the last margin still needs the reading that it was evaluated with.
            view.meter_reading = reading if reading and start_hz <= reading[0].start_hz <= stop_hz else ()
        if monitor:
            read = (view.frame.latest if monitor.sweep else ()) + reading
            self._bench.overload = worst_overload(read) if read else None
        if monitor and monitor.sweep:
            view.set_interruption(None if is_answering else _OVERDUE)
        else:
            view.set_interruption(("Stopped", self._problem))
        self._show_meters(is_live=is_answering and bool(reading))

    def _show_meters(self, *, is_live: bool) -> None:
        meter, view = self._meter, self.view
        if meter is None or not (reading := meter.reading):
            return
        is_frozen = view.interruption is None and any(each.invalid for each in view.frame.latest)
        shown = (reading, view.conditions, is_live, is_frozen, current_theme())
        if shown != self._shown_reading:
            self._shown_reading = shown
            doubt = "Not valid, since the sweep is not" if is_frozen else ""
            points = meter_levels(reading, meter.held, view.conditions, doubt)
            self.meters.show_reading(reading[0], points, is_live=is_live)

    def _follow_bench(self) -> None:
        if self._bench.activity is Activity.CONNECTING:
            # Readings of two instruments must never share a max-hold.
            self._sweep = None
        if not self._bench.is_free():
            self._release_instrument()
        self.meters.setEnabled(self._bench.is_free())
        self._offer_simulated_euts()
        self._follow()

    def _offer_simulated_euts(self) -> None:
        choice, simulation = self.view.simulated_eut, self._bench.worker.simulation
        if simulation:
            from instruments.simulator import EUTS

            if not choice.count():
                choice.set_options((f"Simulated EUT: {name}", name) for name in EUTS)
            choice.select(simulation.eut)
        choice.setVisible(simulation is not None)
        choice.setEnabled(self._bench.is_free())

    def _release_instrument(self) -> None:
        self._monitor, self.is_sweeping = None, False
        self.meters.read_button.setChecked(False)

    def _end(self, monitor: Monitor, error: BaseException | None) -> None:
        if monitor is self._monitor:
            self._release_instrument()
            if error and not isinstance(error, Cancelled):
                self._problem = explain(error)
                self._meter = None
                self.meters.show_message(self._problem)
            self._follow()
            self.changed.emit()
