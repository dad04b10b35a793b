"""Tables 4 and 6: the bands and applications, and the fields that several tests share."""

from dataclasses import dataclass
from math import log10

from limits.assessments.form import YES_NO, Field, choice, frequency, loss
from limits.assessments.worksheet import NotAssessable, Worksheet
from limits.frequency import format_frequency, format_range


@dataclass(frozen=True)
class Band:
    low_hz: float
    high_hz: float
    eirp_mw: float
    application: str
    duty_percent: float | None = None

    @property
    def eirp_dbm(self) -> float:
        """Return the limit in dBm. Annexes C and E round 4 W and 400 mW down to +36 and +26 dBm."""
        return {4000.0: 36.0, 400.0: 26.0}.get(self.eirp_mw, 10 * log10(self.eirp_mw))

    @property
    def label(self) -> str:
        """Return the range, the application and the power limit."""
        power = f"{self.eirp_mw:g} mW" if self.eirp_mw < 1000 else f"{self.eirp_mw / 1000:g} W"
        return f"{self.low_hz / 1e6:g}–{self.high_hz / 1e6:g} MHz, {self.application}, {power}"

    def require(self, hz: float, what: str) -> float:
        """Return `hz`. Raises NotAssessable if it is outside the band."""
        if not self.low_hz <= hz <= self.high_hz:
            raise NotAssessable(
                f"{what}, {format_frequency(hz)}, is outside {format_range(self.low_hz, self.high_hz)}. "
                "Check it, and the band."
            )
        return hz


RFID, RFID_4W, GBSAR = "2446-rfid", "2446-rfid-4w", "17100-gbsar"
BANDS = {
    "2400-generic": Band(2400e6, 2483.5e6, 10, "generic"),
    "2400-detection": Band(2400e6, 2483.5e6, 25, "detection and alert"),
    RFID: Band(2446e6, 2454e6, 500, "RFID"),
    RFID_4W: Band(2446e6, 2454e6, 4000, "RFID in buildings", 15),
    "5725-generic": Band(5725e6, 5875e6, 25, "generic"),
    "9200-radar": Band(9200e6, 9500e6, 25, "radiodetermination"),
    "9500-radar": Band(9500e6, 9975e6, 25, "radiodetermination"),
    "10500-radar": Band(10500e6, 10600e6, 500, "radiodetermination"),
    "13400-radar": Band(13400e6, 14000e6, 25, "radiodetermination"),
    GBSAR: Band(17100e6, 17300e6, 400, "GBSAR"),
    "24000-generic": Band(24000e6, 24250e6, 100, "generic and radiodetermination"),
}
# Under 100 µW e.i.r.p., clause 9 specifies no access technique.
NO_ACCESS_UNDER_MW = 0.1
CHANNELS = ("lowest", "middle", "highest")

BAND = choice("band", "Band", {key: band.label for key, band in BANDS.items()})
SPREAD = choice(
    "spread",
    "Spread spectrum",
    {"none": "None", "fhss": "Frequency hopping (FHSS)", "other": "Other, such as DSSS"},
)
ENVELOPE = choice("envelope", "Envelope", {"constant": "Constant", "varying": "Not constant"})
ANTENNA = choice(
    "antenna",
    "Measured through",
    {"connector": "An antenna connector", "fixture": "A test fixture", "integral": "The air"},
)
ADJUSTABLE = choice(
    "adjustable", "User can adjust the power", YES_NO, hint="If so, the lowest power is scanned too (7.3.2 f)"
)
CHANNEL_FIELDS = {name: frequency(f"{name}_hz", f"{name.capitalize()} channel") for name in CHANNELS}
CHANNEL_WIDTH = frequency("channel_hz", "Channel bandwidth", "As the provider declares it")
GAIN = Field("gain_dbi", "Antenna gain G", unit="dBi", low=-50, high=70)
CHAINS = Field(
    "chains",
    "Transmit chains",
    low=1,
    high=64,
    default=1.0,
    hint="If one of several equal chains is measured",
)
LOSS = loss("loss_db", "Loss to the instrument", "Cables, attenuators and fixture; 0 if there is none")


def band_of(sheet: Worksheet) -> Band:
    """Return the chosen band."""
    return BANDS[sheet.choice("band")]


def channel_hz(sheet: Worksheet, name: str) -> float:
    """Return the frequency of the named channel in Hz, which must be in the band."""
    return band_of(sheet).require(sheet.number(f"{name}_hz"), f"The {name} channel")


def chains_db(sheet: Worksheet) -> float:
    """Return the dB to add for the number of transmit chains."""
    return 10 * log10(sheet.whole_number("chains"))
