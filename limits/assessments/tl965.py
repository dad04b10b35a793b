"""TL 965, appendix A: radio reception in the vehicle."""

from limits.assessments.form import Field, FieldKind, choice, frequency, grades, level
from limits.assessments.record import Relation
from limits.assessments.worksheet import NotAssessable, Test, Worksheet
from limits.frequency import format_frequency
from limits.lines import compare_bandwidth
from limits.units import CISPR_DETECTORS, Detector

_STANDARD = "VW TL 965"
# A.2.1: the useful signal in dBµV, and that for a vehicle with low requirements.
_USEFUL_DBUV = {"LW": (30, 30), "MW": (15, 20), "VHF": (12, 20), "4 m": (6, 6), "2 m": (6, 6)}
# A.2.1: the bandwidth with which the useful signal is measured. It gives none for TV.
_BANDWIDTHS_HZ = {"LW": 9e3, "MW": 9e3, "SW": 9e3, "VHF": 120e3, "4 m": 9e3, "2 m": 9e3}
_POINTS = (
    "noise only",
    "a station can be guessed",
    "not understood",
    "understood, but annoying",
    "clear, with definite interference",
    "slight interference all the time",
    "strong, with interference at times",
    "interference only if listened for",
    "no interference while driving",
    "no interference at all",
)


def _wrong_settings(sheet: Worksheet) -> str:
    """Return what to do if the useful signal was not measured as A.2.1 requires; else an empty text."""
    wanted_hz = _BANDWIDTHS_HZ.get(sheet.choice("service"))
    required = "the AV detector" + (f" and a bandwidth of {format_frequency(wanted_hz)}" if wanted_hz else "")
    if not sheet.given("detector") or (wanted_hz and not sheet.given("bandwidth_hz")):
        sheet.notes.append(f"The useful signal's settings are not all recorded. A.2.1 requires {required}.")
    is_wrong = sheet.given("detector") and sheet.choice("detector") != Detector.AV
    if wanted_hz and sheet.given("bandwidth_hz"):
        is_wrong |= compare_bandwidth(sheet.number("bandwidth_hz"), wanted_hz) != 0
    return f"Set the useful signal with {required}, and rate the reception again." if is_wrong else ""


def _analogue(sheet: Worksheet) -> None:
    doubt = wrong_settings = _wrong_settings(sheet)
    if levels := _USEFUL_DBUV.get(sheet.choice("service")):
        usual_dbuv, relaxed_dbuv = levels
        useful_dbuv = relaxed_dbuv if sheet.choice("requirement") == "low" else usual_dbuv
        sheet.state("Useful signal that A.2.1 sets", useful_dbuv, "dBµV")
        if sheet.number("useful_dbuv") > useful_dbuv:
            doubt = "The useful signal was stronger than A.2.1 sets, which hides interference. Rate it again."
    sheet.state("Useful signal", sheet.number("useful_dbuv"), "dBµV")
    sheet.check(
        "Rating",
        int(sheet.choice("rating")),
        "points",
        Relation.AT_LEAST,
        sheet.whole_number("least"),
        unless_met=doubt,
        unless_exceeded=wrong_settings,
    )


def _digital(sheet: Worksheet) -> None:
    difference_db = sheet.number("disturbed_dbuv") - sheet.number("quiet_dbuv")
    if difference_db < -1:
        raise NotAssessable(
            "Reception is better with the EUT on than off. Check that the levels are not swapped."
        )
    sheet.state("Test level: threshold + 2 dB", sheet.number("quiet_dbuv") + 2, "dBµV")
    is_under_3_db = difference_db < 3 - 1e-9
    between = (
        "The standard rates whole decibels: 2 dB is acceptable, and 3 dB is not. "
        "Measure again in steps of 1 dB."
    )
    sheet.check(
        "Level difference",
        difference_db,
        "dB",
        Relation.AT_MOST,
        2,
        unless_exceeded=between if is_under_3_db else "",
        remark="OK" if difference_db <= 0 else "Acceptable" if is_under_3_db else "Not acceptable",
    )


ANALOGUE_RATING = Test(
    "tl965-analogue",
    _STANDARD,
    "A.2.1",
    "Analogue reception",
    "Feed in the useful signal, and measure it at the end of the antenna cable with the AV detector: with "
    "120 kHz in the VHF range, and with 9 or 10 kHz in LW, MW, SW and the 4 m and 2 m bands. Then listen, "
    "and rate the reception. The responsible EMC department sets the minimum rating.",
    (
        choice("service", "Range", {name: name for name in ("LW", "MW", "SW", "VHF", "4 m", "2 m", "TV")}),
        choice(
            "requirement", "Requirement", {"usual": "Usual", "low": "Low, as the department allows"}, "usual"
        ),
        frequency("hz", "Tuned to"),
        level("useful_dbuv", "Useful signal", "dBµV", "At the radio's input"),
        choice("detector", "Its detector", {str(each): str(each) for each in CISPR_DETECTORS}),
        frequency("bandwidth_hz", "Its bandwidth", "120 kHz in the VHF range, and 9 or 10 kHz elsewhere"),
        Field("least", "Minimum rating", low=1, high=10),
        choice("rating", "Rating", grades(_POINTS)),
    ),
    _analogue,
)
DIGITAL_DIFFERENCE = Test(
    "tl965-digital",
    _STANDARD,
    "A.2.2",
    "Digital reception",
    "Find the lowest level with stable sound, with the EUT off and then on. The difference is evaluated.",
    (
        Field("service", "Service", FieldKind.TEXT, hint="Such as DAB band III"),
        frequency("hz", "Tuned to"),
        level("quiet_dbuv", "Threshold, EUT off", "dBµV"),
        level("disturbed_dbuv", "Threshold, EUT on", "dBµV"),
    ),
    _digital,
)
