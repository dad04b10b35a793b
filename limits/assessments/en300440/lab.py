"""Whether the lab may do the tests: uncertainty (10, 10.1), the far field (A.5) and the fixture (6.3)."""

from dataclasses import replace

from limits.assessments.en300440 import STANDARD
from limits.assessments.form import YES_NO, Field, choice, frequency, level, loss
from limits.assessments.record import Relation
from limits.assessments.worksheet import NotAssessable, Test, Worksheet
from limits.field_strength import LIGHT_M_PER_S, far_field_m
from limits.frequency import format_frequency

_HIGH_RADIATED_DB = 8.0


def _uncertainty(key: str, label: str, unit: str, **when: tuple[str, ...]) -> Field:
    return Field(key, label, unit=unit, low=1e-12, high=1e6, when=when, hint="Expanded, as ±")


# Table 10
_MAXIMA = (
    (_uncertainty("frequency_ppm", "Frequency", "ppm"), 0.1),
    (_uncertainty("conducted_db", "Conducted power", "dB"), 2.5),
    (_uncertainty("radiated_db", "Radiated, up to 26.5 GHz", "dB"), 6.0),
    (_uncertainty("high_radiated_db", "Radiated, above 26.5 GHz", "dB", high=("yes",)), _HIGH_RADIATED_DB),
    (_uncertainty("temperature_c", "Temperature", "°C"), 1.0),
    (_uncertainty("humidity_percent", "Humidity", "%"), 5.0),
    (_uncertainty("dc_percent", "DC voltage", "%", current=("dc",)), 1.0),
    (_uncertainty("ac_percent", "AC voltage", "%", current=("ac",)), 2.0),
)


def _table_10(sheet: Worksheet) -> None:
    chosen = {key: sheet.choice(key) for key in ("coverage", "high", "current")}
    for asked, maximum in _MAXIMA:
        if asked.key == "high_radiated_db" and sheet.given(asked.key) and sheet.number(asked.key) > maximum:
            sheet.state(asked.label, sheet.number(asked.key), "dB", "Over 8 dB, so 10.1 applies")
            with sheet.part("Rule of 10.1"):
                _rule_of_excess(sheet)
        elif asked.applies(chosen):
            sheet.check_entry(asked.key, Relation.AT_MOST, maximum)


def _rule_of_excess(sheet: Worksheet) -> None:
    if (hz := sheet.number("worst_hz")) <= 26.5e9:
        raise NotAssessable("10.1 is for radiated emissions above 26.5 GHz only. Give the worst one there.")
    excess_db = sheet.number("high_radiated_db") - _HIGH_RADIATED_DB
    sheet.check(
        "Emission plus the excess uncertainty",
        sheet.number("worst_dbm") + excess_db,
        "dBm",
        Relation.AT_MOST,
        sheet.number("worst_limit_dbm"),
        remark=f"At {format_frequency(hz)}",
    )


def _far_field(sheet: Worksheet) -> None:
    ends_hz = (sheet.number("start_hz"), sheet.number("stop_hz"))
    sheet.check_entry(
        "distance_m", Relation.OVER, max(far_field_m(sheet.number("size_m"), hz) for hz in ends_hz)
    )


_FIXTURE_POINTS = {"nominal": "nominal frequency", "lower": "lower band edge", "upper": "upper band edge"}


def _fixture(sheet: Worksheet) -> None:
    sheet.check_entry("coupling_db", Relation.AT_MOST, 30)
    sheet.check_entry("variation_db", Relation.AT_MOST, 2)
    sheet.check_entry("vswr", Relation.AT_MOST, 1.5)
    with sheet.part("Distance"):
        sheet.check_entry("distance_m", Relation.AT_LEAST, LIGHT_M_PER_S / sheet.number("middle_hz"))
    for point, label in _FIXTURE_POINTS.items():
        if point != "nominal":
            with sheet.part(name := f"Step 1: change at the {label}"):
                change_db = abs(sheet.number(f"{point}_dbm") - sheet.number("nominal_dbm"))
                sheet.check(name, change_db, "dB", Relation.AT_MOST, 1)
    for point, label in _FIXTURE_POINTS.items():
        with sheet.part(name := f"Step 2: change by the EUT, {label}"):
            change_db = abs(sheet.number(f"{point}_with_eut_dbm") - sheet.number(f"{point}_dbm"))
            sheet.check(name, change_db, "dB", Relation.AT_MOST, 2)


_DISTANCE = Field("distance_m", "Distance", unit="m", low=1e-3, high=1e4)
UNCERTAINTY = Test(
    "srd-uncertainty",
    STANDARD,
    "10",
    "Measurement uncertainty",
    "The lab's expanded uncertainties against table 10. Above 26.5 GHz it may exceed 8 dB; "
    "the excess is then added to the worst emission there (10.1).",
    (
        choice("coverage", "Coverage factor", {"2": "k = 2", "1.96": "k = 1.96"}, "2"),
        choice("current", "Supply", {"dc": "DC", "ac": "AC"}),
        choice("high", "Measures above 26.5 GHz", YES_NO),
        *(asked for asked, _ in _MAXIMA),
        *(
            replace(each, when={"high": ("yes",)}, hint="For 10.1, if the uncertainty is over 8 dB")
            for each in (
                frequency("worst_hz", "Worst emission's frequency"),
                level("worst_dbm", "Worst emission's level"),
                level("worst_limit_dbm", "Worst emission's limit"),
            )
        ),
    ),
    _table_10,
)
FAR_FIELD = Test(
    "srd-far-field",
    STANDARD,
    "A.5",
    "Far-field distance",
    "The distance must exceed 2 D²/λ and λ/2 at every frequency. D is the largest dimension of the antennas.",
    (
        frequency("start_hz", "Lowest frequency"),
        frequency("stop_hz", "Highest frequency"),
        Field("size_m", "Largest dimension D", unit="m", low=1e-4, high=100),
        _DISTANCE,
    ),
    _far_field,
)
FIXTURE = Test(
    "srd-fixture",
    STANDARD,
    "6.3",
    "Test fixture",
    "In the temperature chamber, a generator radiates into the fixture: first empty, then with the EUT "
    "switched off in it.",
    (
        frequency("middle_hz", "Nominal frequency"),
        loss("coupling_db", "Coupling loss"),
        loss("variation_db", "Variation of the coupling loss"),
        Field("vswr", "VSWR", low=1, high=1e3),
        _DISTANCE,
        *(level(f"{point}_dbm", f"Empty, {label}") for point, label in _FIXTURE_POINTS.items()),
        *(level(f"{point}_with_eut_dbm", f"With EUT, {label}") for point, label in _FIXTURE_POINTS.items()),
    ),
    _fixture,
)
