"""The sections of a limit file on the conditions of a test, and the types that all sections share."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from limits.allowances import Allowances
from limits.spans import Span
from limits.zones import ZoneKind


def _rising(mhz: tuple[float, float]) -> tuple[float, float]:
    if mhz[0] >= mhz[1]:
        raise ValueError("the range does not rise. Give the lower frequency first")
    return mhz


Number = Annotated[float, Field(strict=True)]
Positive = Annotated[float, Field(strict=True, gt=0)]
RangeMhz = Annotated[tuple[Positive, Positive], AfterValidator(_rising)]


def range_hz(mhz: tuple[float, float]) -> Span:
    # Rounded, since 1574.42 * 1e6 need not be a whole number in floating point.
    return round(mhz[0] * 1e6, 3), round(mhz[1] * 1e6, 3)


class Section(BaseModel):
    # A misspelt key must not drop a line or a rule unnoticed.
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, str_strip_whitespace=True)


class Dispute(Section):
    """The distance that decides if results at different distances disagree."""

    at_m: Positive
    source: str


class Distance(Section):
    """The levels change by 20 dB a decade, except at distances for which the standard prints a figure."""

    nominal_m: Positive
    allowed_m: tuple[Positive, Positive]
    # Pairs of metres and the dB by which the limit is higher there.
    printed_db: tuple[tuple[Positive, Number], ...] = ()
    source: str
    # If not, the levels apply at the nominal distance only, and nothing passes at another.
    converts: bool = True
    # The report must state why the measurement was closer than the nominal distance.
    closer_needs_reason: bool = False
    dispute: Dispute | None = None

    def needs_reason(self, metres: float) -> bool:
        """Return whether the report must state the reason for this distance."""
        return self.closer_needs_reason and metres < self.nominal_m

    @property
    def is_fixed(self) -> bool:
        """Whether the method allows no other distance than the nominal one."""
        return self.allowed_m == (self.nominal_m, self.nominal_m)


class ZoneRow(Section):
    kind: ZoneKind
    name: str
    mhz: RangeMhz
    # The ITU regions in which it applies; none means all.
    regions: tuple[Literal[1, 2, 3], ...] = ()

    @property
    def range_hz(self) -> Span:
        return range_hz(self.mhz)


class Top(Section):
    """For a source up to `up_to_mhz`, the range ends at a harmonic of it, or else at `at_most_mhz`."""

    up_to_mhz: Positive
    harmonic: Positive = 1e15
    at_most_mhz: Positive


class Carrier(Section):
    from_mhz: Positive
    tops: Annotated[tuple[Top, ...], Field(min_length=1)]
    # This number of carrier bandwidths on each side is not evaluated.
    excluded_bandwidths: Positive | None = None
    # The bands in which a carrier may operate. Its bandwidth cannot be wider than its band.
    bands_mhz: tuple[RangeMhz, ...] = ()

    @property
    def range_hz(self) -> Span:
        return range_hz((self.from_mhz, self.tops[-1].up_to_mhz))


class Missing(Section):
    """The standard has a line below this frequency that the file lacks, so nothing passes there."""

    below_mhz: Positive
    # What to do about it.
    text: Annotated[str, Field(min_length=1)]


class BrushMotor(Section):
    step_bandwidths: Positive
    source: Annotated[str, Field(min_length=1)]


class AllowanceClauses(Section):
    """What the standard allows in place of its usual detectors and settings, each with its clause."""

    single_detector: str = ""
    brush_motor: BrushMotor | None = None
    reduced_bandwidth: str = ""

    @property
    def allowances(self) -> Allowances:
        motor = self.brush_motor
        return Allowances(
            single_detector=self.single_detector,
            brush_motor=motor.source if motor else "",
            brush_motor_step_bandwidths=motor.step_bandwidths if motor else 0.0,
            reduced_bandwidth=self.reduced_bandwidth,
        )


class UncertaintyRule(Section):
    """The limits include the uncertainty, or it is compared with U cispr, or it has a maximum."""

    rule: Literal["included", "cispr16", "maximum"] = "cispr16"
    source: str = ""
    max_db: Positive | None = None
    radiated_max_db: Positive | None = None
    # From here up, a radiated measurement's excess over `high_max_db` lowers the limit instead.
    high_from_mhz: Positive | None = None
    high_max_db: Positive | None = None
