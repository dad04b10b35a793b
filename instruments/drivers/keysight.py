"""Keysight and Agilent X-series analysers and the MXE, in spectrum analyser mode."""

import re

from instruments.drivers.analyser import Analyser, Dialect
from instruments.drivers.driver import CISPR_BANDWIDTHS_HZ, attenuations, bandwidths, one_three_ten
from instruments.drivers.identity import Identity
from instruments.drivers.scpi import Setting
from instruments.link import Link
from instruments.receiver import Capabilities
from limits.units import CISPR_DETECTORS, Detector, Floats


class Keysight(Analyser):
    title = "Keysight X-series (N9000, N9010, N9020, N9030), MXE, PXE"
    pattern = r"(Keysight|Agilent).*,N90(00|10|20|30|38|48)"
    dialect = Dialect(
        rbw="BAND:RES",
        vbw="BAND:VID",
        attenuation="POW:ATT",
        preamplifier="POW:GAIN:STAT",
        reference="DISP:WIND:TRAC:Y:RLEV",
        points=(101, 20001),
        max_vbw_hz=8e6,
        longest_sweep_s=4000,
    )
    # Input overload and over range.
    overload_register = ("STAT:QUES:INT", 0b110000)

    def __init__(self, link: Link, identity: Identity) -> None:
        super().__init__(link, identity)
        options, model = self._options(), identity.number(r"N(\d{4})")
        receiver = model in (9038, 9048)
        emi = receiver or any("EMC" in option or "6141" in option for option in options)
        self._cispr_hz = CISPR_BANDWIDTHS_HZ if emi else ()
        # Option 503 reaches 3 GHz or a little more, 526 reaches 26 GHz.
        top_ghz = max((int(each[1:]) for each in options if re.fullmatch(r"5[0-5]\d", each)), default=3)
        self.capabilities = Capabilities(
            identity.name,
            9e3,
            top_ghz * 1e9,
            bandwidths(one_three_ten(10, 3e6), self._cispr_hz),
            CISPR_DETECTORS if emi else (Detector.PK, Detector.AV),
            simultaneous=False,
            swept=True,
            attenuations_db=attenuations(0, {9000: 50, 9010: 60}.get(model, 70), 10),
            preamplifier=any(re.fullmatch(r"P\d\d", option) for option in options),
            reports_overload=True,
            cispr_compliant=emi,
            simulated=identity.simulated,
        )
        # The input settings belong to no mode, so a preset leaves them.
        self._preset("INST:SEL SA", "*RST", "CORR:CSET:ALL OFF", "CORR:SA:GAIN 0", "INP:COUP DC")
        self._write("CONF:SAN", "FORM REAL,32", "POW:ATT:AUTO OFF")
        self._apply(
            Setting("INIT:CONT", False),
            Setting("FORM:BORD", "SWAP"),
            Setting("TRAC1:TYPE", "WRIT"),
            Setting("SWE:TYPE", "SWE"),
        )

    def _weights_average(self, rbw_hz: float) -> bool:
        return self._is_cispr(rbw_hz)

    def _select(self, detector: Detector, rbw: Setting, cispr: bool) -> list[Setting]:
        names = {Detector.PK: "POS", Detector.QP: "QPE", Detector.AV: "EAV" if cispr else "AVER"}
        # EAV would force the CISPR standard on again.
        self._write("DET:TRAC1 POS")
        return [
            *([Setting("EMC:STAN", "CISP" if cispr else "NONE", "EMC standard")] if self._cispr_hz else []),
            rbw,
            Setting("DET:TRAC1", names[detector], "Detector"),
            # Only the scalar (voltage) average is one of the linear envelope.
            Setting("AVER:TYPE", "SCAL", "Average type"),
        ]

    def _levels(self) -> Floats:
        return self._binary_levels("TRAC? TRACE1")
