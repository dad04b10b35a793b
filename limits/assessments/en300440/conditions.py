"""5.4.1.1: how the EUT is brought to an extreme temperature, and warmed up before it is measured."""

from dataclasses import replace

from limits.assessments.form import YES_NO, choice
from limits.assessments.worksheet import Worksheet

NORMAL_TEMPERATURE, LOWER, UPPER = "normal", "lower", "upper"
EXTREME = choice(
    "extreme", "Temperature", {NORMAL_TEMPERATURE: "Normal", LOWER: "Lower extreme", UPPER: "Upper extreme"}
)
OPERATION = choice(
    "operation",
    "Designed for",
    {
        "continuous": "Continuous operation",
        "intermittent": "Intermittent operation",
        "intermittent-long": "Intermittent, on for over 1 min",
    },
    "continuous",
    "It decides the warm-up at the extreme temperatures (5.4.1.1)",
)
STABILISED = choice(
    "stabilised", "Temperature stabilisation", YES_NO, "no", "Circuits that operate continuously (5.4.1.1)"
)
# For a test that is repeated at the extreme temperatures.
EXTREME_FIELDS = (
    EXTREME,
    *(replace(each, when={EXTREME.key: (LOWER, UPPER)}) for each in (OPERATION, STABILISED)),
)

_STANDBY_FOR_A_MINUTE = "switch the EUT to standby or receive for 1 minute"
_WARM_UP = {
    ("continuous", UPPER): "let the EUT transmit for 30 minutes",
    ("continuous", LOWER): "switch the EUT on for 1 minute",
    ("intermittent", UPPER): "let the EUT transmit at its declared duty cycle for 5 minutes",
    ("intermittent", LOWER): _STANDBY_FOR_A_MINUTE,
    ("intermittent-long", UPPER): "let the EUT transmit for at most 1 minute, and rest for 4 minutes",
    ("intermittent-long", LOWER): _STANDBY_FOR_A_MINUTE,
}


def preparation(sheet: Worksheet) -> str:
    """Return the soak and the warm-up that precede the test; empty at the normal temperature."""
    extreme = sheet.setting(EXTREME.key)
    if extreme not in (LOWER, UPPER):
        return ""
    operation = sheet.choice(OPERATION.key) if sheet.given(OPERATION.key) else "continuous"
    steps = [
        "Leave the EUT switched off in the chamber until thermal balance, or for at least 1 hour if that "
        "is not measured."
    ]
    if sheet.setting(STABILISED.key) == "yes":
        steps.append("Switch its temperature stabilisation on for 15 minutes.")
    steps.append(f"Then {_WARM_UP[operation, str(extreme)]} (5.4.1.1).")
    return " ".join(steps)


def state_preparation(sheet: Worksheet) -> None:
    """Add the soak and the warm-up to the notes of a test at an extreme temperature."""
    if text := preparation(sheet):
        sheet.notes.append(f"Procedure at this temperature: {text}")
