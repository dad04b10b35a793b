"""What a column of a correction table holds, and how that becomes the correction that was asked for."""

import re
import unicodedata
from enum import StrEnum

import numpy as np

from limits.corrections import Kind
from limits.units import Floats


class Quantity(StrEnum):
    """The value is its name in messages."""

    UNSTATED = "numbers"
    # "Factor" or "correction": something to add.
    FACTOR = "a factor to add"
    ANTENNA_FACTOR = "an antenna factor"
    LOOP_FACTOR = "a magnetic antenna factor"
    ANTENNA_GAIN = "an antenna's gain"
    IMPEDANCE_DB = "a transfer impedance"
    IMPEDANCE_OHM = "an impedance in ohms"
    ADMITTANCE_DB = "a transfer admittance"
    LOSS = "a loss"
    GAIN = "a gain"
    TRANSMISSION = "a transmission (S21)"
    OTHER = "another quantity, or one of unknown unit"


# The first that matches counts, so units stand before names.
_PATTERNS = {
    Quantity.OTHER: r"uncertain|toleran|phase|\bdeg|°|swr|\bs(?:11|22)\b|return loss|\blinear\b|\bnumeric\b|"
    r"\bdbd\b|pt\b|\bindex\b|noise|height|distance$|(?<!db)(?<!db )[(\[] ?1/m",
    Quantity.LOOP_FACTOR: r"db ?\(?s/m|db ?\(?1?/ ?\(?(?:ohm|ω) ?\W?m\b|magnetic",
    Quantity.ANTENNA_GAIN: r"\bdbi\b",
    Quantity.ADMITTANCE_DB: r"admittance|db ?\(?(?:s\b|1?/ ?(?:ohm|ω))",
    Quantity.ANTENNA_FACTOR: r"db ?\(?(?:1?/ ?m\b|m\W*1)|antenn\w* ?fa[ck]t|\ba[cf]?f\d*\b",
    Quantity.IMPEDANCE_DB: r"db ?\(?(?:ohm|ω|\?)",
    Quantity.IMPEDANCE_OHM: r"(?<!\d)(?<!\d )(?:\bohms?\b|ω)|\bv/a\b",
    Quantity.TRANSMISSION: r"\bs(?:21|12)\b|transmission(?! loss)",
    Quantity.LOSS: r"loss|atten|d(?:ä|ae)mpfung|\bil\b",
    Quantity.GAIN: r"gain|gewinn|verst(?:ä|ae)rkung",
    Quantity.FACTOR: r"fa[ck]tor|correction|korrektur",
}
_LEVEL = r"\bdb ?\(?(?:[uμm]?[va]|m|pw)\b"

_LOSSES = (Quantity.LOSS, Quantity.TRANSMISSION, Quantity.FACTOR)
SERVES = {
    Kind.ANTENNA: (Quantity.ANTENNA_FACTOR, Quantity.LOOP_FACTOR, Quantity.FACTOR, Quantity.ANTENNA_GAIN),
    Kind.LOOP: (Quantity.LOOP_FACTOR, Quantity.FACTOR),
    Kind.PROBE: (Quantity.IMPEDANCE_DB, Quantity.ADMITTANCE_DB, Quantity.IMPEDANCE_OHM),
    Kind.SUBSTITUTION: (Quantity.FACTOR,),
    Kind.LOSS: _LOSSES,
    Kind.NETWORK: _LOSSES,
    Kind.GAIN: (Quantity.GAIN, Quantity.TRANSMISSION),
}
# Each of these only repeats the other in another unit, where a table has both.
REPEATS = {
    Quantity.IMPEDANCE_OHM: Quantity.IMPEDANCE_DB,
    Quantity.ADMITTANCE_DB: Quantity.IMPEDANCE_DB,
    Quantity.ANTENNA_GAIN: Quantity.ANTENNA_FACTOR,
}


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).lower().replace("_", " ")


def quantity_of(heading: str) -> Quantity:
    text = _plain(heading)
    found = next((each for each, pattern in _PATTERNS.items() if re.search(pattern, text)), Quantity.UNSTATED)
    if found in (Quantity.UNSTATED, Quantity.FACTOR):
        if re.search(_LEVEL, text):
            return Quantity.OTHER
        if found is Quantity.UNSTATED and re.search(r"impedan|\bzt\b", text):
            return Quantity.IMPEDANCE_DB if "db" in text else Quantity.OTHER
    return found


def quantity_above(preamble: str) -> Quantity | None:
    """The quantity that the text above a table names, if it names just one."""
    text = _plain(preamble)
    if re.search(_PATTERNS[Quantity.LOOP_FACTOR], text):
        return Quantity.LOOP_FACTOR
    names = {
        Quantity.ANTENNA_FACTOR: r"antenn\w* ?fa[ck]t|db ?\(?1?/m\b",
        Quantity.ANTENNA_GAIN: r"antenna gain.*\bdbi\b",
        Quantity.IMPEDANCE_DB: r"db ?\(?(?:ohm|ω)",
        Quantity.IMPEDANCE_OHM: r"impedance\W+(?:in )?(?:ohm|ω)",
    }
    found = [each for each, pattern in names.items() if re.search(pattern, text)]
    if not found and "transfer impedance" in text:
        return Quantity.OTHER  # in ohms or in dB: it does not say
    if not found and not re.search("antenn|probe", text):
        found = [each for each in (Quantity.LOSS, Quantity.GAIN) if re.search(_PATTERNS[each], text)]
    return found[0] if len(found) == 1 else None


def to_db(quantity: Quantity, kind: Kind, hz: Floats, values: Floats) -> Floats:
    """`values` as the dB of a correction of `kind`; NaN where that is impossible."""
    if quantity is Quantity.IMPEDANCE_OHM:
        return 20 * np.log10(np.where(values > 0, values, np.nan))
    if quantity is Quantity.ANTENNA_GAIN:
        # In the far field and 50 ohm, AF = 9.73 / (wavelength * sqrt(gain)).
        return np.asarray(20 * np.log10(hz / 1e6) - values - 29.77)
    if quantity is Quantity.ADMITTANCE_DB or (quantity is Quantity.TRANSMISSION and kind is not Kind.GAIN):
        return -values
    return values
