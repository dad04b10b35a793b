"""Rohde & Schwarz ESR, ESRP and ESW in receiver mode."""

from dataclasses import replace
from math import ceil, floor

import numpy as np

from instruments.drivers.driver import (
    CISPR_BANDWIDTHS_HZ,
    Readback,
    attenuations,
    bandwidths,
    cut,
    intervals,
    one_three_ten,
)
from instruments.drivers.identity import Identity
from instruments.drivers.scpi import ScpiDriver, Setting
from instruments.link import Link
from instruments.receiver import Capabilities, Frontend, ReadingRequest, ScanRequest
from limits.frequency import format_frequency
from limits.trace import Overload, Trace
from limits.units import CISPR_DETECTORS, Detector, Floats

_TOP_GHZ = {3: 3.6, 26: 26.5}
_MOST_INTERVALS = 100_000
# A time-domain scan takes in about this much at once, in steps of a quarter of the bandwidth.
_FFT_SPAN_HZ = 30e6
_FFT_STEPS = 4
# AC coupling attenuates below this.
_AC_FROM_HZ = 10e6
_LISN_LINES = ("L1", "L2", "L3", "N")


class RsReceiver(ScpiDriver):
    title = "R&S ESR, ESRP, ESW"
    pattern = r"Rohde.*,(ESRP?|ESW)-?\d"
    # RF overload, IF overload, and the input disconnected by its protection.
    overload_register = ("STAT:QUES:POW", 0b1101)

    def __init__(self, link: Link, identity: Identity) -> None:
        super().__init__(link, identity)
        options = {option.split("-")[-1] for option in self._options()}
        self._write("INST:SEL REC")
        # What the engineer has wired up and protected outlives the preset.
        kept = {header: link.query(f"{header}?") for header in ("INP:TYPE", "INP:ATT:PROT", "INP:LISN:TYPE")}
        self._preset("INST:SEL REC", "CORR:TRAN:STAT OFF", "DISP:BARG:TCO OFF", "DISP:BARG:PHOL OFF")
        self._write(*(f"{header} {value}" for header, value in kept.items()))
        self._input = kept["INP:TYPE"]
        top = identity.number(r"(\d+)")
        self.capabilities = Capabilities(
            identity.name,
            9e3,
            _TOP_GHZ.get(top, top) * 1e9,
            bandwidths(one_three_ten(10, 3e6), CISPR_BANDWIDTHS_HZ),
            CISPR_DETECTORS,
            simultaneous=True,
            swept=False,
            attenuations_db=attenuations(10 if kept["INP:ATT:PROT"] in ("1", "ON") else 0, 70, 5),
            preamplifier=True,
            time_domain="K53" in options or identity.model.upper().startswith("ESW"),
            switches_lisn=kept["INP:LISN:TYPE"].upper() != "OFF",
            reports_overload=True,
            cispr_compliant=True,
            simulated=identity.simulated,
        )
        self._write("SYST:DISP:UPD ON", "INP:ATT:AUTO OFF", "BAND:AUTO OFF")
        self._apply(Setting("INIT1:CONT", False), Setting("INIT2:CONT", False), Setting("SWE:SPAC", "LIN"))

    def split(self, request: ScanRequest, longest_s: float) -> list[ScanRequest]:
        dwells = longest_s / request.dwell_s
        if not self._uses_fft(request):
            return cut(request, min(dwells - 1, _MOST_INTERVALS))
        span_hz = min(max(floor(dwells), 1) * _FFT_SPAN_HZ, _MOST_INTERVALS * request.rbw_hz / _FFT_STEPS)
        return cut(request, span_hz / request.max_step_hz)

    def duration_s(self, request: ScanRequest) -> float:
        span_hz = request.stop_hz - request.start_hz
        if self._uses_fft(request):
            return ceil(span_hz / _FFT_SPAN_HZ) * request.dwell_s
        return (intervals(span_hz, request.max_step_hz) + 1) * request.dwell_s

    def scan(self, segment: ScanRequest) -> list[Trace]:
        self._admit(segment)
        fft, span_hz = self._uses_fft(segment), segment.stop_hz - segment.start_hz
        steps = intervals(span_hz, segment.rbw_hz / _FFT_STEPS if fft else segment.max_step_hz)
        if fft:
            # It picks its own step, and would leave out a stop frequency that lies between two.
            stop_hz = segment.start_hz + steps * segment.rbw_hz / _FFT_STEPS
            segment = replace(segment, stop_hz=min(stop_hz, self.capabilities.max_hz))
        count, frontend = len(segment.detectors), segment.frontend
        names = self._detector_names(segment)
        # A CISPR detector left on any trace would hold on to its filter.
        for number in range(1, len(CISPR_DETECTORS) + 1):
            self._write(f"DET{number} POS", f"DISP:TRAC{number}:MODE {'WRIT' if number <= count else 'BLAN'}")
        self._write("FORM REAL,32", "DET:REC POS", "SCAN:RANG:COUN 1", "SCAN1:INP:ATT:AUTO OFF")
        settings = self._apply(
            Setting("FREQ:MODE", "TDOM" if fft else "SCAN", "Scan type"),
            *self._common(segment.start_hz, segment.rbw_hz, frontend),
            # The overall limits clip the table's range.
            Setting("FREQ:STAR", segment.start_hz, tolerance=1),
            Setting("FREQ:STOP", segment.stop_hz, tolerance=1),
            Setting("SCAN1:STAR", segment.start_hz, "Start (Hz)", tolerance=1),
            Setting("SCAN1:STOP", segment.stop_hz, "Stop (Hz)", tolerance=1),
            Setting("SCAN1:BAND:RES", segment.rbw_hz, "RBW (Hz)"),
            *([] if fft else [Setting("SCAN1:STEP", span_hz / steps, "Step (Hz)", tolerance=1)]),
            Setting("SCAN1:TIME", segment.dwell_s, "Dwell (s)", tolerance=None),
            Setting("SCAN1:INP:ATT", frontend.attenuation_db, "Attenuation (dB)"),
            Setting("SCAN1:INP:GAIN:STAT", frontend.preamplifier, "Preamplifier"),
            *(Setting(f"DET{number}", name) for number, name in enumerate(names, 1)),
        )
        dwell_s = float(settings["Dwell (s)"])
        # How long a time-domain scan takes depends on the model, so its deadline is generous.
        least_s = dwell_s if fft else steps * dwell_s
        expected_s = min(steps + 1, 50 * ceil(span_hz / _FFT_SPAN_HZ)) * dwell_s if fft else least_s + dwell_s
        overload = self._measure("INIT2:IMM", least_s, expected_s + steps * 1e-3)
        traces = []
        for number, (detector, name) in enumerate(zip(segment.detectors, names, strict=True), 1):
            levels = self._binary_levels(f"TRAC? TRACE{number}")
            readback = self._readback(settings | {"Detector": name}, overload)
            traces.append(self._trace(self._axis(settings, len(levels)), levels, detector, readback))
        return traces

    def read(self, request: ReadingRequest) -> list[Trace]:
        self._admit(request)
        names = dict(zip(request.detectors, self._detector_names(request), strict=True))
        # The reply has the instrument's own order, whatever order was sent.
        order = [detector for detector in CISPR_DETECTORS if detector in names]
        self._write("DET:REC POS", *(f"DET{number} POS" for number in range(1, len(CISPR_DETECTORS) + 1)))
        settings = self._apply(
            Setting("FREQ:CENT", request.hz, "Frequency (Hz)", tolerance=1),
            *self._common(request.hz, request.rbw_hz, request.frontend),
            Setting("DET:REC", ",".join(names[detector] for detector in order)),
            Setting("BAND", request.rbw_hz, "RBW (Hz)"),
            Setting("SWE:TIME", request.dwell_s, "Dwell (s)", tolerance=None),
            Setting("INP:ATT", request.frontend.attenuation_db, "Attenuation (dB)"),
            Setting("INP:GAIN:STAT", request.frontend.preamplifier, "Preamplifier"),
        )
        dwell_s = float(settings["Dwell (s)"])
        overload = self._measure("INIT1:IMM", dwell_s, dwell_s)
        self._write("FORM ASC")
        levels = self._ascii_levels("TRAC? SINGLE")
        if len(levels) != len(order):
            raise self._link.fault(f"sent {len(levels)} readings for {len(order)} detectors")
        return [
            self._final(
                float(settings["Frequency (Hz)"]),
                levels[order.index(detector)],
                detector,
                self._readback(settings | {"Detector": names[detector]}, overload),
            )
            for detector in request.detectors
        ]

    def _uses_fft(self, request: ScanRequest) -> bool:
        fine_enough = request.rbw_hz / _FFT_STEPS <= request.max_step_hz
        return request.time_domain and self.capabilities.time_domain and fine_enough

    def _detector_names(self, request: ScanRequest | ReadingRequest) -> list[str]:
        cispr = request.rbw_hz in CISPR_BANDWIDTHS_HZ
        if Detector.QP in request.detectors and not cispr:
            choices = ", ".join(map(format_frequency, CISPR_BANDWIDTHS_HZ))
            raise self._refusal("reads QP only through its CISPR filters", f"Choose from {choices}.")
        names = {Detector.PK: "POS", Detector.QP: "QPE", Detector.AV: "CAV" if cispr else "AVER"}
        return [names[detector] for detector in request.detectors]

    def _common(self, lowest_hz: float, rbw_hz: float, frontend: Frontend) -> list[Setting]:
        cispr = rbw_hz in CISPR_BANDWIDTHS_HZ
        return [
            Setting("CALC:UNIT:POW", "DBUV"),
            Setting("INP:COUP", "DC" if lowest_hz < _AC_FROM_HZ else "AC", "Coupling"),
            Setting("BAND:TYPE", "CISPR", "Filter", ("PULS", "CISP"))
            if cispr
            else Setting("BAND:TYPE", "NORM", "Filter"),
            *self._lisn_settings(frontend.lisn_line),
        ]

    def _lisn_settings(self, line: str | None) -> list[Setting]:
        if not line:
            return []
        if line.upper() not in _LISN_LINES:
            raise self._refusal(f"has no LISN line {line!r}", f"Choose from {', '.join(_LISN_LINES)}.")
        return [Setting("INP:LISN:PHAS", line.upper(), "LISN line")]

    def _readback(self, settings: dict[str, str], overload: Overload) -> Readback:
        rbw_hz = float(settings["RBW (Hz)"])
        return Readback(
            rbw_hz,
            overload,
            rbw_hz in CISPR_BANDWIDTHS_HZ,
            dwell_s=float(settings["Dwell (s)"]),
            settings=settings | {"Input": self._input},
        )

    def _axis(self, settings: dict[str, str], points: int) -> Floats:
        """The receiver sends levels only. A count that does not fit the steps may be screen-reduced data."""
        start_hz, stop_hz = float(settings["Start (Hz)"]), float(settings["Stop (Hz)"])
        step_hz = float(settings.get("Step (Hz)") or float(settings["RBW (Hz)"]) / _FFT_STEPS)
        steps = (stop_hz - start_hz) / step_hz
        # After the last whole step it may or may not add the stop frequency.
        if not floor(steps - 1e-3) + 1 <= points <= ceil(steps - 1e-6) + 1:
            raise self._link.fault(f"sent a trace of {points} points in place of {round(steps) + 1}")
        hz = start_hz + step_hz * np.arange(points, dtype=np.float64)
        if hz[-1] > stop_hz - step_hz * 1e-3:
            hz[-1] = stop_hz
        return hz
