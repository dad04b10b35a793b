"""The live margin against the LW lines of the test limit: PK 70, QP 57 and AV 50 dBµV, in 9 kHz."""

import threading
from dataclasses import replace

import pytest

from app.measurement import live
from app.measurement.live import LiveFrame, LiveMeter, LiveSweep, Monitor
from app.measurement.live_margin import LiveConditions, MarginState, evaluate_live, stopped
from app.measurement.live_meters import meter_levels
from app.measurement.live_scans import ReceiverSettings, sweep_requests
from app.measurement.live_setup import BenchSetup
from instruments.receiver import ReadingRequest, ScanRequest
from limits.choice import LimitChoice
from limits.corrections import Correction, CorrectionKind
from limits.criteria import Configuration, Deviation
from limits.evaluation_settings import EvaluationSettings
from limits.frozen import FROZEN
from limits.trace import Overload
from limits.units import Unit
from storage.limit_files import load_limit
from tests.app.measurement.fake_bench import ANALYSER, RECEIVER, Emission, FakeReceiver
from tests.builders import AV, PK, QP, final, lw_limit, scan, settings_for

LW = ReceiverSettings((150e3, 300e3), (PK, AV))
CLASS_5 = LimitChoice("cispr25-2008/voltage/class5")
VOLTAGE = EvaluationSettings(CLASS_5, load_limit(CLASS_5))


def sweep(pk=60, av=45, **settings):
    return [scan(PK, 30, {200e3: pk}, **settings), scan(AV, 20, {200e3: av}, **settings)]


def margin_of(traces, settings=None, receiver=LW, bench=None, meter=(), is_whole=True):
    conditions = LiveConditions(settings or settings_for(), receiver, bench or BenchSetup())
    return evaluate_live(LiveFrame(tuple(traces), is_whole=is_whole), conditions, meter).margin


@pytest.mark.parametrize(
    ("traces", "state", "figure"),
    [
        (sweep(), MarginState.WITHIN, "+5.0 dB"),
        (sweep(av=50.01), MarginState.EXCEEDED, "−0.0 dB"),
        (sweep(av=53, dwell_s=1e-3), MarginState.EXCEEDED, "−3.0 dB"),
        (sweep(pk=48)[:1], MarginState.WITHIN, "+2.0 dB"),
        (sweep(pk=60)[:1], MarginState.UNDECIDED, "−10.0 dB"),
        (sweep()[1:], MarginState.UNDECIDED, ""),
    ],
)
def test_the_margin_is_that_of_the_deciding_detector(traces, state, figure):
    margin = margin_of(traces)
    assert (margin.state, margin.figure) == (state, figure)


FIELD = lw_limit(unit=Unit.DBUV_M)
SHORT_TABLE = Correction(CorrectionKind.ANTENNA, "rod", (0.0, 0.0), (150e3, 250e3))
OVERLOADED_BESIDE = scan(PK, start_hz=320e3, stop_hz=400e3, overload=Overload.YES)
WAIVED = settings_for(accepted=(Deviation.BANDWIDTH,), prescan=True)


@pytest.mark.parametrize(
    ("title", "traces", "options"),
    [
        ("Overload", sweep(overload=Overload.YES), {}),
        ("Overload", [*sweep(), OVERLOADED_BESIDE], {}),
        ("Overload", sweep(), {"meter": [final(PK, 200e3, 60, overload=Overload.YES)]}),
        ("Not valid", sweep(invalid=FROZEN), {}),
        ("Not valid", [scan(PK, -90)], {}),
        ("First sweep…", sweep(stop_hz=250e3), {"is_whole": False}),
        ("Not decided", sweep(stop_hz=250e3), {}),
        ("Dwell time too short", sweep(dwell_s=1e-3), {}),
        ("Wrong bandwidth", sweep(rbw_hz=120e3), {"receiver": replace(LW, rbw_hz=120e3)}),
        ("Wrong bandwidth", sweep(rbw_hz=1e3), {"receiver": replace(LW, rbw_hz=1e3), "settings": WAIVED}),
        ("No limit", sweep(), {"settings": settings_for(FIELD)}),
        ("No limit", sweep(), {"settings": settings_for(range_hz=(1e6, 2e6))}),
        ("Not decided", sweep(), {"settings": settings_for(FIELD, [SHORT_TABLE])}),
        ("Other position", sweep(), {"settings": settings_for(stations=(Configuration("", "", 0, 250e3),))}),
        ("Correction missing", sweep(), {"bench": BenchSetup(missing_corrections=("Limiter",))}),
        ("No reading yet", [], {}),
    ],
)
def test_low_readings_are_not_green_where_they_could_be_too_low(title, traces, options):
    margin = margin_of(traces, **options)
    assert margin.title == title and margin.state in (MarginState.UNDECIDED, MarginState.NONE)


def test_a_stopped_margin_has_no_colour_and_a_resumed_sweep_forgets_its_last_levels():
    margin = stopped(margin_of(sweep()), "Stopped")
    assert (margin.state, margin.figure) == (MarginState.NONE, "")
    before = LiveSweep(ScanRequest(150e3, 300e3, (PK, AV), 9e3, 5e3, 1.0, 200, 30e3))
    before.add(sweep(), ends_sweep=True)
    frame = before.resumed().frame
    assert (frame.latest, frame.is_whole, frame.held) == ((), False, before.frame.held)


@pytest.mark.parametrize(("quasi_peak", "state"), [(55, MarginState.WITHIN), (58, MarginState.EXCEEDED)])
def test_the_meters_decide_a_peak_above_the_quasi_peak_limit(quasi_peak, state):
    settings = settings_for(quasi_peak_bands=("LW",))
    assert margin_of(sweep(), settings).state is MarginState.UNDECIDED
    margin = margin_of(sweep(), settings, meter=[final(PK, 200e3, 60), final(QP, 200e3, quasi_peak)])
    assert (margin.state, margin.reading.margin_db) == (state, 57 - quasi_peak)


def test_the_meters_are_corrected_and_a_stand_in_detector_is_not_green_above_its_line():
    conditions = LiveConditions(settings_for(corrections=[Correction(CorrectionKind.LOSS, "pad", (10.0,))]))
    peak, average = meter_levels([final(PK, 200e3, 50), final(AV, 200e3, 43)], {PK: 52}, conditions)
    assert (peak.level, peak.held, peak.limit, peak.state) == (60, 62, 70, MarginState.WITHIN)
    assert (average.margin_db, average.state) == (-3, MarginState.EXCEEDED)
    (alone,) = meter_levels([final(PK, 200e3, 50)], {}, conditions)
    assert (alone.limit, alone.limit_detector, alone.state) == (50, AV, MarginState.UNDECIDED)
    for doubt in ({"overload": Overload.YES}, {"rbw_hz": 1e3}):
        (low,) = meter_levels([final(PK, 200e3, 10, **doubt)], {}, conditions)
        assert low.state is not MarginState.WITHIN and low.limit is None and low.remark


def test_the_bandwidth_follows_the_band():
    """CISPR 25:2008, table 2: 9 kHz and 50 ms up to 30 MHz, and 120 kHz and 5 ms above."""
    requests = sweep_requests(ReceiverSettings((150e3, 108e6)), VOLTAGE, RECEIVER)
    for hz, wanted in {1e6: (9e3, 0.05), 12e6: (9e3, 0.001), 50e6: (120e3, 0.005)}.items():
        assert [(e.rbw_hz, e.dwell_s) for e in requests if e.start_hz <= hz <= e.stop_hz] == [wanted]


def watch(receiver, settings, segments):
    """Return the monitor after it has swept this many segments."""
    cancel, monitor, scan_segment = threading.Event(), Monitor(), receiver.scan
    monitor.sweep = LiveSweep(*sweep_requests(settings, VOLTAGE, receiver.capabilities))
    done = []

    def counting(segment):
        done.append(segment)
        if len(done) == segments:
            cancel.set()
        return scan_segment(segment)

    receiver.scan = counting
    monitor.run(receiver, cancel)
    return monitor


@pytest.mark.parametrize("capabilities", [RECEIVER, ANALYSER])
@pytest.mark.parametrize(("frozen_sweeps", "title"), [(0, "Within the limit"), (99, "Not valid")])
def test_a_frozen_instrument_is_found_although_its_segments_are_short(capabilities, frozen_sweeps, title):
    settings = ReceiverSettings((5.9e6, 6.2e6), (PK, AV))
    receiver = FakeReceiver([Emission(6e6, 40, average=30)], capabilities)
    receiver.frozen_sweeps = frozen_sweeps
    frame = watch(receiver, settings, 6).sweep.frame
    assert capabilities.swept or len(frame.latest[0]) < 20
    assert evaluate_live(frame, LiveConditions(VOLTAGE, settings)).margin.title == title


def test_an_answer_is_overdue_after_twice_its_time_and_three_seconds(monkeypatch):
    clock, seen, cancel, monitor = [0.0], [], threading.Event(), Monitor()
    monkeypatch.setattr(live, "time", type("Clock", (), {"monotonic": lambda: clock[0]}))
    monitor.meter = LiveMeter(ReadingRequest(6e6, (PK,), 9e3, 1.0))

    class Stalling(FakeReceiver):
        def read(self, request):
            for clock[0] in (4.9, 5.1):
                seen.append(monitor.is_overdue)
            cancel.set()
            return super().read(request)

    monitor.run(Stalling([]), cancel)
    assert [*seen, monitor.is_overdue] == [False, True, False]
