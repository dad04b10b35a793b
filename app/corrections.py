"""Corrections as the engineer gives them: a number of dB, or a file."""

import re
from pathlib import Path

from limits.corrections import Correction, Kind
from limits.units import format_db
from storage.correction_files import CorrectionHints, read_correction

_NUMBER = re.compile(r"\s*([-+−]?(?:\d+[.,]?\d*|[.,]\d+))\s*(?:dB(?:/m|Ω|ohm)?)?\s*", re.IGNORECASE)


def correction_from(text: str, kind: Kind, hints: CorrectionHints) -> Correction:
    """`text` is a number such as "10", "2,5" or "6 dB", or else the path of a table."""
    if (number := _NUMBER.fullmatch(text)) and not Path(text).is_file():
        db = float(number[1].replace(",", ".").replace("−", "-"))
        return Correction(kind, f"{format_db(db)} dB", (db,))
    return read_correction(Path(text), kind, hints)
