"""Annex C: the antenna of a 2.45 GHz RFID system, and the two power levels of 4 W equipment."""

from dataclasses import replace

from limits.assessments.en300440 import STANDARD
from limits.assessments.form import YES_NO, Field, choice, level
from limits.assessments.record import Relation
from limits.assessments.worksheet import Test, Worksheet


def _antenna(sheet: Worksheet) -> None:
    sheet.check_entry("half_beamwidth_deg", Relation.AT_MOST, 45)
    sheet.check_entry("side_lobes_db", Relation.AT_LEAST, 15)
    sheet.check_entry("dipole_dbm", Relation.AT_MOST, 15)


_SAFEGUARDS = (
    choice("indoors", "Restricted to buildings", YES_NO, hint="By technical means (table C.1, note 2)"),
    choice("code", "4 W needs a secure code", YES_NO, hint="Only the manufacturer has access to it"),
    choice(
        "tamper_proof",
        "Removal destroys the code",
        YES_NO,
        hint="If the fixed equipment, or the control unit of portable equipment, is taken from its mounting",
    ),
    choice(
        "falls_back",
        "Default level without the code",
        YES_NO,
        hint="Portable equipment must fall back whenever it does not receive its control unit",
    ),
)
_CONTROL_UNIT = replace(
    choice("control_unit", "Control unit in the same room", YES_NO, hint="It updates the code continuously"),
    when={"mounting": ("portable",)},
)


def _power_levels(sheet: Worksheet) -> None:
    sheet.check_entry("default_dbm", Relation.AT_MOST, 27)
    for asked in _SAFEGUARDS:
        _require_yes(sheet, asked)
    if sheet.choice("mounting") == "portable":
        _require_yes(sheet, _CONTROL_UNIT)


def _require_yes(sheet: Worksheet, asked: Field) -> None:
    with sheet.part(asked.label):
        sheet.require(asked.label, sheet.choice(asked.key) == "yes")


ANTENNA = Test(
    "srd-rfid-antenna",
    STANDARD,
    "C.1",
    "RFID antenna",
    "The power limits of table C.1 apply with an antenna that meets its note 1. For the last value, hold a "
    "matched quarter-wave dipole as close to the antenna as its cover allows.",
    (
        Field(
            "half_beamwidth_deg",
            "Horizontal beamwidth, ±",
            unit="°",
            low=0.1,
            high=180,
            hint="To each side of the main beam: 30 for a beam that is 60° wide",
        ),
        Field("side_lobes_db", "Side-lobe attenuation", unit="dB", low=0, high=100, hint="A positive number"),
        level("dipole_dbm", "Power into a close dipole"),
    ),
    _antenna,
)
POWER_LEVELS = Test(
    "srd-rfid-levels",
    STANDARD,
    "C.1.1",
    "RFID power levels",
    "4 W equipment has a default level of at most 500 mW (+27 dBm), and only a secure code enables the "
    "higher one. The 4 W level is measured under 7.1.",
    (
        level("default_dbm", "e.i.r.p. at the default level"),
        choice("mounting", "Mounting", {"fixed": "Fixed", "portable": "Portable"}),
        *_SAFEGUARDS,
        _CONTROL_UNIT,
    ),
    _power_levels,
)
