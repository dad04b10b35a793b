"""What a test asks for. The window builds its form from this."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from math import inf

from limits.assessments.record import Value


class FieldKind(Enum):
    NUMBER = auto()
    CHOICE = auto()
    TEXT = auto()
    # A stored run's result.
    RUN = auto()
    # Recordings: dBm against Hz, dBm against s, and dB against degrees.
    SPECTRUM = auto()
    TIME = auto()
    PATTERN = auto()
    # Curves of equipment against Hz: in Ω, a site's attenuation and S21 in dB, and in dBΩ.
    IMPEDANCE = auto()
    ATTENUATION = auto()
    TRANSMISSION = auto()
    TRANSFER_IMPEDANCE = auto()


@dataclass(frozen=True)
class Field:
    """Keys and the ids of choices are stored in projects, so they never change."""

    key: str
    label: str
    kind: FieldKind = FieldKind.NUMBER
    unit: str = ""
    # What is possible, ends included. Anything else makes the result INCOMPLETE.
    low: float = -inf
    high: float = inf
    # Labels by id.
    choices: Mapping[str, str] = field(default_factory=dict)
    default: float | str | None = None
    hint: str = ""
    # It is asked only while each of these choices has one of the given ids.
    when: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # For a run: the id of the limit that it must be evaluated against.
    limit_id: str = ""
    # The keys of the entries that this one confirms. It is removed when one of them is replaced.
    confirms: tuple[str, ...] = ()

    def applies(self, values: Mapping[str, Value]) -> bool:
        """Return whether the form asks for this field, given the other entries."""
        return all(values.get(key) in ids for key, ids in self.when.items())


def choice(
    key: str, label: str, choices: Mapping[str, str], default: str | None = None, hint: str = ""
) -> Field:
    """Return a field with a fixed set of answers."""
    return Field(key, label, FieldKind.CHOICE, choices=choices, default=default, hint=hint)


def frequency(key: str, label: str, hint: str = "") -> Field:
    """Return a field for a frequency in Hz."""
    return Field(key, label, unit="Hz", low=100, high=1e12, hint=hint)


def duration(key: str, label: str, hint: str = "") -> Field:
    """Return a field for a time in seconds."""
    return Field(key, label, unit="s", low=1e-9, high=1e6, hint=hint)


def level(key: str, label: str, unit: str = "dBm", hint: str = "") -> Field:
    """Return a field for a level in `unit`."""
    return Field(key, label, unit=unit, low=-200, high=200, hint=hint)


def loss(key: str, label: str, hint: str = "") -> Field:
    """Return a field for a loss in dB. It has no default, since a forgotten attenuator lowers the result."""
    return Field(key, label, unit="dB", low=0, high=150, hint=hint or "A positive number; 0 if there is none")


def grades(descriptions: tuple[str, ...]) -> dict[str, str]:
    """Return the choices of a rating scale, the best first. `descriptions` start with grade 1."""
    return {str(grade): f"{grade}: {text}" for grade, text in reversed(list(enumerate(descriptions, 1)))}


YES_NO = {"yes": "Yes", "no": "No"}
