"""Siglent SSA3000X, SSA3000X Plus and SVA1000X."""

from instruments.drivers.analyser import Analyser, Dialect
from instruments.drivers.driver import CISPR_BANDWIDTHS_HZ, attenuations, bandwidths, one_three_ten
from instruments.drivers.identity import Identity
from instruments.drivers.scpi import Setting
from instruments.link import Link
from instruments.receiver import Capabilities
from limits.units import CISPR_DETECTORS, Detector, Floats

# Query, device, execution and command errors in the event status register.
_ERROR_BITS = 0b111100
_DETECTORS = {Detector.PK: "POS", Detector.QP: "QUAS", Detector.AV: "AVER"}


class Siglent(Analyser):
    title = "Siglent SSA3000X, SVA1000X"
    pattern = r"Siglent.*,(SSA3|SVA1)0\d\d"
    dialect = Dialect(
        rbw="BWID",
        vbw="BWID:VID",
        attenuation="POW:ATT",
        preamplifier="POW:GAIN",
        reference="DISP:WIND:TRAC:Y:RLEV",
        points=(751, 751),
        max_vbw_hz=3e6,
        longest_sweep_s=1500,
    )
    # It has no abort, but the next sweep starts afresh.
    abort = "INIT:CONT OFF"

    def __init__(self, link: Link, identity: Identity) -> None:
        super().__init__(link, identity)
        emi = "EMI" in self._options("SYST:OPT?")
        original = identity.model.upper().startswith("SSA") and identity.model.upper().endswith("X")
        self._reports_sweep = original
        self._cispr_hz = CISPR_BANDWIDTHS_HZ[: 3 if original else 4] if emi else ()
        top = identity.number(r"[13]0(\d\d)")
        self.capabilities = Capabilities(
            identity.name,
            9e3,
            top * 1e8,
            bandwidths(one_three_ten(10, 1e6), self._cispr_hz),
            CISPR_DETECTORS if emi else (Detector.PK, Detector.AV),
            simultaneous=False,
            swept=True,
            attenuations_db=attenuations(0, 30 if top <= 15 else 50, 1),
            preamplifier=True,
            simulated=identity.simulated,
        )
        # Its preset can be one that the user saved.
        undo = ("CORR:OFF", "DISP:WIND:TRAC:Y:SCAL:RLEV:OFFS 0", "TRAC1:MODE WRIT", "SWE:MODE SWE")
        self._preset(None if original else "INST SA", *undo)
        self._write("POW:ATT:AUTO OFF")
        self._apply(Setting("INIT:CONT", False), Setting("FORM", "ASC"))

    def _errors(self) -> list[str]:
        """It has no error queue."""
        status = int(self._ask("*ESR?")) & _ERROR_BITS
        return [f"a refused command (event status {status})"] if status else []

    def _select(self, detector: Detector, rbw: Setting, cispr: bool) -> list[Setting]:
        self._write("DET:TRAC1 POS")
        return [
            *([Setting("FILT:TYPE", "EMI" if cispr else "GAUSS", "Filter")] if self._cispr_hz else []),
            rbw,
            Setting("DET:TRAC1", _DETECTORS[detector], "Detector"),
            # Only the voltage average is one of the linear envelope.
            *([Setting("AVER:TYPE", "VOLT", "Average type")] if detector is Detector.AV else []),
        ]

    def _set_time(self, detector: Detector, sweep_s: float, *, zero_span: bool) -> float:
        if detector is not Detector.QP:
            return super()._set_time(detector, sweep_s, zero_span=zero_span)
        # With QP the sweep time follows from a dwell at each frequency.
        dwell_s = sweep_s if zero_span else sweep_s / self.dialect.points[1]
        self._apply(Setting("QPD:DWEL:TIME", dwell_s, tolerance=None))
        return self._ask("SWE:TIME?")

    def _run(self, start: str, least_s: float, expected_s: float) -> None:
        """*OPC? can answer early, so it is asked only when the sweep time has passed."""
        self._write(start)
        self._wait(self._has_swept, least_s, expected_s)
        self._ask("*OPC?")

    def _has_swept(self) -> bool:
        if self._reports_sweep:
            return bool(self._ask("TRAC:SWE:STAT?"))
        # The later models cannot tell, but any reply shows that the link is alive.
        self._link.query("INIT:CONT?")
        return True

    def _levels(self) -> Floats:
        return self._ascii_levels("TRAC:DATA? 1")
