"""CISPR 11, 6.3: the working frequency stays in its ISM band."""

from limits.assessments.form import YES_NO, Field, choice, frequency
from limits.assessments.record import Relation
from limits.assessments.worksheet import NotAssessable, Test, Worksheet
from limits.lines import edition_title

STANDARD = edition_title("CISPR 11", "2004 (edition 4.1)")
# Table 1, by centre frequency: the edges in MHz.
BANDS_MHZ = {
    "6.78": (6.765, 6.795),
    "13.56": (13.553, 13.567),
    "27.12": (26.957, 27.283),
    "40.68": (40.66, 40.70),
    "433.92": (433.05, 434.79),
    "915": (902, 928),
    "2450": (2400, 2500),
    "5800": (5725, 5875),
    "24125": (24_000, 24_250),
    "61250": (61_000, 61_500),
    "122500": (122_000, 123_000),
    "245000": (244_000, 246_000),
}
_REGIONS = {"433.92": " (ITU region 1)", "915": " (ITU region 2)"}


def _evaluate(sheet: Worksheet) -> None:
    low_hz, high_hz = (float(round(mhz * 1e6)) for mhz in BANDS_MHZ[sheet.choice("band")])
    if sheet.number("lowest_hz") > sheet.number("highest_hz"):
        raise NotAssessable("The lowest frequency is above the highest. Swap them.")
    sheet.check_entry("lowest_hz", Relation.AT_LEAST, low_hz)
    sheet.check_entry("highest_hz", Relation.AT_MOST, high_hz)
    with sheet.part(name := "Error of the instrument"):
        # The tolerance is from the centre to an edge.
        coarse = "That is more than a tenth of the band's tolerance. Use a better instrument."
        sheet.check(
            name,
            sheet.number("error_hz"),
            "Hz",
            Relation.AT_MOST,
            (high_hz - low_hz) / 20,
            unless_exceeded=coarse,
        )
    if sheet.choice("loads") == "no":
        raise NotAssessable(
            "Measure over the whole range of loads, from the lightest to the heaviest in normal use."
        )


ISM_FREQUENCY = Test(
    "cispr11-ism",
    STANDARD,
    "6.3",
    "ISM frequency",
    "Follow the working frequency over the whole range of loads, and enter its extremes.",
    (
        choice("band", "ISM band", {name: f"{name} MHz{_REGIONS.get(name, '')}" for name in BANDS_MHZ}),
        frequency("lowest_hz", "Lowest frequency"),
        frequency("highest_hz", "Highest frequency"),
        Field("error_hz", "Error of the instrument", unit="Hz", low=1e-9, high=1e12),
        choice("loads", "All loads were covered", YES_NO),
    ),
    _evaluate,
)
