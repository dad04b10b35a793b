"""Rigol DSA800."""

from instruments.drivers.analyser import Analyser, Dialect
from instruments.drivers.driver import CISPR_BANDWIDTHS_HZ, attenuations, bandwidths, one_three_ten
from instruments.drivers.identity import Identity
from instruments.drivers.scpi import Setting
from instruments.link import Link
from instruments.receiver import Capabilities
from limits.units import CISPR_DETECTORS, Detector, Floats

_SWEEPING = 0b1000
_DETECTORS = {Detector.PK: "POS", Detector.QP: "QPE", Detector.AV: "VAV"}


class Rigol(Analyser):
    title = "Rigol DSA800"
    pattern = r"Rigol.*,DSA8\d\d"
    dialect = Dialect(
        rbw="BAND:RES",
        vbw="BAND:VID",
        attenuation="POW:RF:ATT",
        preamplifier="POW:RF:GAIN:STAT",
        reference="DISP:WIN:TRAC:Y:SCAL:RLEV",
        # The DSA815 does not know SWE:POIN, and an unanswered query hangs its socket.
        points=(601, 601),
        max_vbw_hz=3e6,
        longest_sweep_s=1500,
    )

    def __init__(self, link: Link, identity: Identity) -> None:
        super().__init__(link, identity)
        # Its preset can be one that the user saved.
        self._preset(None, "CORR:CSET:ALL:STAT OFF", "DISP:WIN:TRAC:Y:SCAL:RLEV:OFFS 0", "TRAC1:MODE WRIT")
        # Trying is the only way to learn whether it has the EMI option.
        self._write("BAND:EMIF:STAT ON", "BAND:RES 9000", "DET:FUNC QPE")
        emi = link.query("BAND:EMIF:STAT?").upper() in ("1", "ON")
        quasi_peak = emi and link.query("DET:FUNC?").upper().startswith("QPE")
        self._cispr_hz = CISPR_BANDWIDTHS_HZ[:3] if emi else ()
        self.capabilities = Capabilities(
            identity.name,
            9e3,
            identity.number(r"DSA8(\d\d)") * 1e8,
            bandwidths(one_three_ten(100, 1e6), self._cispr_hz),
            CISPR_DETECTORS if quasi_peak else (Detector.PK, Detector.AV),
            simultaneous=False,
            swept=True,
            attenuations_db=attenuations(0, 30, 1),
            preamplifier=True,
            simulated=identity.simulated,
        )
        self._write("*CLS", "DET:FUNC POS", "FORM:TRAC:DATA ASC")
        self._apply(Setting("INIT:CONT", False))

    def _select(self, detector: Detector, rbw: Setting, cispr: bool) -> list[Setting]:
        # QP keeps the EMI filter on.
        self._write("DET:FUNC POS")
        return [
            *([Setting("BAND:EMIF:STAT", cispr, "EMI filter")] if self._cispr_hz else []),
            rbw,
            Setting("DET:FUNC", _DETECTORS[detector], "Detector"),
        ]

    def _run(self, start: str, least_s: float, expected_s: float) -> None:
        self._write(start)
        self._wait(lambda: not int(self._ask("STAT:OPER:COND?")) & _SWEEPING, least_s, expected_s)
        self._ask("*OPC?")

    def _levels(self) -> Floats:
        return self._ascii_levels("TRAC:DATA? TRACE1")
