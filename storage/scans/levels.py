"""What headings and settings say of a trace's unit and detector."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from limits.units import Detector, Floats, Unit, parse_detector, parse_unit


@dataclass(frozen=True)
class Scale:
    """How the numbers of a column become levels in `unit`."""

    unit: Unit
    offset_db: float = 0.0
    # 20 for volts and amperes, 10 for watts, 0 for numbers that are in dB.
    db_per_decade: int = 0

    def to_db(self, values: Floats) -> Floats:
        if self.db_per_decade:
            values = self.db_per_decade * np.log10(np.where(values > 0, values, np.nan))
        return values + self.offset_db if self.offset_db else values


_EXPONENTS = {"": 0, "m": -3, "u": -6, "n": -9}
_QUANTITIES = {"v": Unit.DBUV, "a": Unit.DBUA, "v/m": Unit.DBUV_M, "a/m": Unit.DBUA_M, "w": Unit.DBM}
_SCALED = re.compile(r"(db)?([mun]?)(v/m|a/m|v|a|w)")
_DECIBELS = re.compile(r"db(?: ?\([^()]*\)|[ _]?u[va]|[mun]?[va](?![a-z]))?[^\s_()\[\],;]*(?: ?/ ?\w+|_m\b)?")
# A bare V may be a polarisation, so it counts as volts only in brackets or after "voltage".
_LINEAR = re.compile(
    r"(?:[(\[] ?|/ ?| in |voltage[ _])([mun]?(?:v/m|a/m|v|a|w))(?: ?rms)? ?[)\]]?$"
    r"|(?:^|[ _(\[])([mun][vaw]|[mun]?[va]/m|[mun]?[va]rms|volts?|watts?)[)\]]?$"
)


def _plain(text: str) -> str:
    # The micro sign, as it is and as a wrong encoding leaves it.
    text = re.sub("(?<=db)[?\ufffd]+(?=[va])", "u", text.lower().replace("âµ", "u").replace("î¼", "u"))
    return unicodedata.normalize("NFKC", text).replace("\N{GREEK SMALL LETTER MU}", "u")


def parse_scale(text: str) -> Scale | None:
    """The scale of a unit such as "dBµV", "dBmV" or "mV/m"; None if it is no level that limits speak of."""
    plain = re.sub(r"[\s()\[\]]|rms", "", _plain(text))
    if unit := parse_unit(plain):
        return Scale(unit)
    match = _SCALED.fullmatch(re.sub(r"olts?$|atts?$", "", plain))
    if not match or plain == "dba":  # dB(A) is a sound level
        return None
    per_decade, reference = (10, -3) if match[3] == "w" else (20, -6)
    offset_db = per_decade * (_EXPONENTS[match[2]] - reference)
    return Scale(_QUANTITIES[match[3]], offset_db, 0 if match[1] else per_decade)


def unit_in(heading: str) -> str:
    """The unit within a heading such as "Peak (dBµV/m)" or "level_mV"; empty if there is none."""
    plain = _plain(heading)
    units: list[str] = _DECIBELS.findall(plain)
    if units:
        return units[-1]
    linear = _LINEAR.search(plain)
    return linear[1] or linear[2] if linear else ""


def detector_in(heading: str) -> Detector | None:
    """The detector within a heading such as "Quasi-Peak Level (dBµV)" or "Trace 1 AVG"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", heading)
    words = re.findall("[a-z]+", _DECIBELS.sub(" ", _plain(spaced)))
    if "minimum" in words or "minhold" in words:
        return Detector.MIN
    found = set()
    while words:
        # The longest name first: "quasi peak" is neither "quasi" nor "peak".
        size = next((size for size in (3, 2) if parse_detector("".join(words[:size]))), 1)
        name, words = "".join(words[:size]), words[size:]
        if name not in ("pos", "neg", "positive", "negative", "normal"):  # also names of supply lines
            found.add(parse_detector(name))
    found.discard(None)
    if "log" in _plain(heading) and Detector.AV in found:
        return Detector.SMOOTHED
    for weaker in (Detector.MIN, Detector.SMOOTHED, Detector.RMS):
        if weaker in found:
            return weaker
    return found.pop() if len(found) == 1 else None


def effective_detector(detector: str, trace_mode: str = "", average_type: str = "") -> Detector | None:
    """What a trace really shows. Averaging or min hold over sweeps loses the peaks that its detector saw.

    `average_type` is the scale on which an analyser's plain average detector works.
    """
    mode, scale = trace_mode.lower(), average_type.lower()
    if re.search(r"\bmin", mode) or re.match(r"\s*-\s*p", detector.lower()):
        return Detector.MIN
    if re.search("aver|avg", mode):
        return Detector.SMOOTHED
    name = re.sub("[^a-z]", "", detector.lower())
    if name in ("average", "aver", "avg", "av"):
        if "log" in scale or "video" in scale:
            return Detector.SMOOTHED
        if re.search("rms|power|pwr", scale):
            return Detector.RMS
    if "rms" in name:
        return Detector.RMS
    if "log" in name:
        return Detector.SMOOTHED
    return Detector.PK if name == "autopeak" else parse_detector(name)
