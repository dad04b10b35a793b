"""The provider's declaration, and what follows from it: channels, test conditions and clauses."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from limits.assessments.en300440 import STANDARD, envelope, lab, pattern, power, receiver, rfid, scans, timing
from limits.assessments.en300440.bands import (
    ADJUSTABLE,
    ANTENNA,
    BAND,
    CHAINS,
    CHANNEL_FIELDS,
    CHANNEL_WIDTH,
    CHANNELS,
    ENVELOPE,
    GAIN,
    GBSAR,
    LOSS,
    NO_ACCESS_UNDER_MW,
    RFID,
    RFID_4W,
    SPREAD,
    band_of,
    channel_hz,
)
from limits.assessments.en300440.conditions import LOWER, NORMAL_TEMPERATURE, OPERATION, STABILISED, UPPER
from limits.assessments.form import YES_NO, Field, choice, frequency
from limits.assessments.quantities import format_quantity
from limits.assessments.record import Assessment, Relation, Value
from limits.assessments.worksheet import NotAssessable, Test, Worksheet

NORMAL = "Normal"
# 5.4.1.2, in °C
_TEMPERATURES = {"1": (-20.0, 55.0), "2": (-10.0, 55.0), "3": (5.0, 35.0)}


@dataclass(frozen=True)
class _Supply:
    """The normal, lowest and highest voltage, as multiples of the nominal one (5.3.2, 5.4.2)."""

    label: str
    factors: tuple[float, float, float] | None


_SUPPLIES = {
    "mains": _Supply("Mains", (1, 0.9, 1.1)),
    "lead-acid": _Supply("Lead-acid battery", (1.1, 0.9, 1.3)),
    "gel": _Supply("Gel-cell battery", (1.1, 0.85, 1.15)),
    "lithium": _Supply("Leclanché or lithium battery", (1, 0.85, 1)),
    "nicd": _Supply("Nickel-cadmium battery", (1, 0.9, 1)),
    "other": _Supply("Other, with declared extremes", None),
}


def channels_of(sheet: Worksheet) -> dict[str, float]:
    """Return the three channels in Hz. The middle one is nearest to the centre, the lower of two."""
    lowest_hz, highest_hz = channel_hz(sheet, "lowest"), channel_hz(sheet, "highest")
    if lowest_hz > highest_hz:
        raise NotAssessable("The lowest channel is above the highest. Swap them.")
    steps = round((highest_hz - lowest_hz) / sheet.number("spacing_hz"))
    middle_hz = lowest_hz + steps // 2 * sheet.number("spacing_hz")
    return dict(zip(CHANNELS, (lowest_hz, middle_hz, highest_hz), strict=True))


def voltages_of(sheet: Worksheet) -> list[float]:
    """Return the normal, the lowest and the highest voltage, in V."""
    nominal_v, factors = sheet.number("nominal_v"), _SUPPLIES[sheet.choice("supply")].factors
    if factors:
        return [nominal_v * factor for factor in factors]
    if not sheet.number("lowest_v") <= nominal_v <= sheet.number("highest_v"):
        raise NotAssessable("The nominal voltage must be between the lowest and the highest. Check them.")
    return [nominal_v, sheet.number("lowest_v"), sheet.number("highest_v")]


def temperatures_of(sheet: Worksheet) -> tuple[float, float]:
    """Return the lowest and the highest temperature, in °C."""
    lowest_c, highest_c = _TEMPERATURES.get(sheet.choice("temperature")) or (
        sheet.number("lowest_c"),
        sheet.number("highest_c"),
    )
    if lowest_c >= highest_c:
        raise NotAssessable("The lowest temperature must be below the highest. Check them.")
    return lowest_c, highest_c


def conditions_of(sheet: Worksheet) -> dict[str, str]:
    """Return the normal condition, and then each extreme temperature with each extreme voltage.

    With each comes which of the temperatures it has.
    """
    normal_v, *extremes_v = (format_quantity(volts, "V") for volts in voltages_of(sheet))
    extremes = {
        f"{degrees:+g} °C, {volts}".replace("-", "−"): extreme
        for degrees, extreme in zip(temperatures_of(sheet), (LOWER, UPPER), strict=True)
        for volts in extremes_v
    }
    return {f"{NORMAL}, {normal_v}": NORMAL_TEMPERATURE, **extremes}


def _is_receiver_exempt(sheet: Worksheet) -> bool:
    return sheet.setting("colocated") == "yes"


def _is_access_exempt(sheet: Worksheet) -> bool:
    """Annex E requires DAA of a GBSAR at any power."""
    return sheet.choice("band") != GBSAR and sheet.number("power_mw") < NO_ACCESS_UNDER_MW


def exemptions_of(sheet: Worksheet) -> dict[str, str]:
    """Return the reason for each clause from which the device is exempt."""
    exemptions = {}
    if _is_receiver_exempt(sheet):
        exemptions["8.3 Spurious emissions, receiver"] = (
            "Exempt: the receiver is permanently less than 3 m from a transmitter that transmits "
            "continuously. It is tested together with that transmitter (7.3)."
        )
    if _is_access_exempt(sheet):
        exemptions["9 Spectrum access techniques"] = (
            "Exempt: the rated e.i.r.p. is under 100 µW, for which no access technique is specified."
        )
    return exemptions


def _access_of(sheet: Worksheet) -> str:
    """Return the access technique that must be tested."""
    declared = sheet.choice("access")
    return "none" if _is_access_exempt(sheet) else declared


def _tests_of(sheet: Worksheet) -> Iterator[Test]:
    band, access, category = sheet.choice("band"), _access_of(sheet), sheet.choice("category")
    applicable = (
        (True, (power.EIRP, envelope.RANGE, scans.SPURIOUS)),
        (sheet.choice("standby") == "yes", (scans.STANDBY,)),
        (access != "lbt" or band == RFID_4W, (timing.DUTY,)),
        (sheet.choice("spread") == "fhss", (timing.FHSS,)),
        (category == "1", (receiver.SELECTIVITY,)),
        (category in ("1", "2"), (receiver.BLOCKING,)),
        (category != "none" and not _is_receiver_exempt(sheet), (scans.RECEIVER_SPURIOUS,)),
        (access == "lbt", (timing.LBT_TIMING, receiver.LBT_THRESHOLD)),
        (True, (lab.UNCERTAINTY,)),
        (sheet.choice("antenna") != "connector", (lab.FAR_FIELD,)),
        (sheet.choice("antenna") == "fixture", (lab.FIXTURE,)),
        (band in (RFID, RFID_4W), (scans.RFID_MASK, rfid.ANTENNA)),
        (band == RFID_4W, (rfid.POWER_LEVELS,)),
        (band == GBSAR, (receiver.DAA_THRESHOLD, timing.DAA_TIMING, pattern.PATTERN)),
    )
    return (test for applies, tests in applicable if applies for test in tests)


def planned_tests(declaration: Assessment) -> list[Assessment]:
    """Return each applicable clause under each of its conditions, filled with what was declared.

    Raises NotAssessable if the declaration is not complete.
    """
    sheet = DEVICE.sheet(declaration)
    channels, conditions = channels_of(sheet), conditions_of(sheet)
    values: dict[str, Value] = {
        key: value for key, value in declaration.record.values.items() if sheet.given(key)
    }
    values |= {
        "middle_hz": channels["middle"],
        "hop_count": float(
            round((channels["highest"] - channels["lowest"]) / sheet.number("spacing_hz")) + 1
        ),
        "path": "substitution" if sheet.choice("antenna") == "integral" else "conducted",
        "current": "ac" if sheet.choice("supply") == "mains" else "dc",
        "hopping": "yes" if sheet.choice("spread") == "fhss" else "no",
    }
    if _is_access_exempt(sheet):
        values["access_exempt"] = "yes"
    own, planned = declaration.record, []
    for test in _tests_of(sheet):
        for condition, extreme in conditions.items():
            if extreme != NORMAL_TEMPERATURE and test not in (power.EIRP, envelope.RANGE):
                continue
            blank = test.new(values | {"extreme": extreme})
            record = replace(
                blank.record,
                values={**blank.record.values, **scans.declared_answers(test, values)},
                eut=own.eut,
                sample=own.sample,
                operator=own.operator,
                condition=condition,
                planned=True,
            )
            planned.append(replace(blank, record=record))
    return planned


def _evaluate(sheet: Worksheet) -> None:
    band, access = band_of(sheet), _access_of(sheet)
    for name, hz in channels_of(sheet).items():
        sheet.state(f"{name.capitalize()} channel", hz, "Hz")
    sheet.number("channel_hz")
    for name, volts in zip(("Normal", "Lowest", "Highest"), voltages_of(sheet), strict=True):
        sheet.state(f"{name} voltage", volts, "V")
    for name, degrees in zip(("Lowest", "Highest"), temperatures_of(sheet), strict=True):
        sheet.state(f"{name} temperature", degrees, "°C")
    sheet.notes.append("Normal conditions are 15 to 35 °C and 20 to 75 % relative humidity (5.3.1).")
    if sheet.choice("supply") == "mains":
        with sheet.part(name := "Mains frequency (5.3.2.1)"):
            mains_hz = sheet.number("mains_hz")
            relation, end_hz = (Relation.AT_LEAST, 49) if mains_hz < 50 else (Relation.AT_MOST, 51)
            remedy = "The test supply must be between 49 Hz and 51 Hz. Use another source."
            sheet.check(name, mains_hz, "Hz", relation, end_hz, unless_exceeded=remedy)
    sheet.check_entry("power_mw", Relation.AT_MOST, band.eirp_mw)
    list(_tests_of(sheet))  # Raises NotAssessable for an answer that the plan needs.
    for clause, reason in exemptions_of(sheet).items():
        sheet.state(clause, None, remark=reason)
    if access != "none":
        sheet.require(
            "LBT and DAA need a receiver of category 1 or 2", sheet.choice("category") in ("1", "2")
        )
    if sheet.choice("band") == RFID:
        spread = sheet.choice("spread")
        sheet.require(
            "500 mW RFID must use frequency hopping or an unmodulated carrier (table C.1)",
            spread == "fhss" or (spread == "none" and sheet.choice("unmodulated") == "yes"),
        )
    if sheet.choice("band") == RFID_4W:
        sheet.require(
            "Over 500 mW, RFID must use frequency hopping (annex C)", sheet.choice("spread") == "fhss"
        )
    if sheet.choice("band") == GBSAR:
        sheet.require("GBSAR needs DAA (table 6)", access == "daa")
    elif access == "daa":
        raise NotAssessable("The standard has DAA limits for GBSAR only. Choose another access technique.")


def _declared(key: str, label: str, unit: str, low: float, high: float, **when: tuple[str, ...]) -> Field:
    return Field(key, label, unit=unit, low=low, high=high, when=when)


DEVICE = Test(
    "srd-device",
    STANDARD,
    "4",
    "Declaration",
    "What the provider declares. The tests are planned from it.",
    (
        BAND,
        _declared("power_mw", "Rated e.i.r.p.", "mW", 1e-9, 1e5),
        CHANNEL_FIELDS["lowest"],
        CHANNEL_FIELDS["highest"],
        frequency("spacing_hz", "Channel spacing", "With one channel: its bandwidth"),
        CHANNEL_WIDTH,
        SPREAD,
        replace(
            choice("unmodulated", "Unmodulated carrier (CW)", YES_NO),
            when={"band": (RFID,), "spread": ("none",)},
        ),
        ENVELOPE,
        ADJUSTABLE,
        choice(
            "access",
            "Access technique",
            {
                "none": "None, or duty cycle",
                "lbt": "Listen before talk (LBT)",
                "daa": "Detect and avoid (DAA)",
            },
        ),
        choice(
            "category",
            "Receiver category",
            {"1": "1: highly reliable", "2": "2: medium", "3": "3: standard", "none": "No receiver"},
        ),
        replace(
            choice(
                "colocated",
                "Beside a continuous transmitter",
                YES_NO,
                "no",
                "The receiver is permanently less than 3 m from a transmitter that never pauses (8.3)",
            ),
            when={"category": ("1", "2", "3")},
        ),
        choice("standby", "Has a standby mode", YES_NO),
        ANTENNA,
        GAIN,
        CHAINS,
        replace(LOSS, when={"antenna": ("connector", "fixture")}),
        choice("supply", "Supply", {key: supply.label for key, supply in _SUPPLIES.items()}),
        _declared("nominal_v", "Nominal voltage", "V", 0.1, 1e4),
        _declared("mains_hz", "Frequency of the test supply", "Hz", 1, 1e3, supply=("mains",)),
        _declared("lowest_v", "Lowest voltage", "V", 0.1, 1e4, supply=("other",)),
        _declared("highest_v", "Highest voltage", "V", 0.1, 1e4, supply=("other",)),
        choice(
            "temperature",
            "Temperature category",
            {
                "1": "I: general, −20 to +55 °C",
                "2": "II: portable, −10 to +55 °C",
                "3": "III: indoor, +5 to +35 °C",
                "declared": "As declared",
            },
        ),
        _declared("lowest_c", "Lowest temperature", "°C", -100, 200, temperature=("declared",)),
        _declared("highest_c", "Highest temperature", "°C", -100, 200, temperature=("declared",)),
        OPERATION,
        STABILISED,
    ),
    _evaluate,
)
