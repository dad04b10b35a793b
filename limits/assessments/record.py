"""An assessment as it is stored, shown and reported. It needs no definition of its test to be read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum

from limits.assessments.quantities import format_quantity
from limits.result import Verdict, worst_verdict
from limits.units import Floats


class Relation(StrEnum):
    AT_MOST = "≤"
    UNDER = "<"
    AT_LEAST = "≥"
    OVER = ">"

    def margin(self, value: float, limit: float) -> float:
        """Return the margin in the unit of `value`. It is negative if the limit is exceeded."""
        margin = limit - value if self in (Relation.AT_MOST, Relation.UNDER) else value - limit
        # A rounding error must not decide a value that equals its limit.
        return 0.0 if abs(margin) <= 1e-12 * max(abs(limit), 1e-3) else margin

    def is_met(self, value: float, limit: float) -> bool:
        """Return whether `value` has this relation to `limit`."""
        margin = self.margin(value, limit)
        return margin > 0 or (margin == 0 and self in (Relation.AT_MOST, Relation.AT_LEAST))


@dataclass(frozen=True)
class Check:
    """A value against its limit. Without a verdict, the value is only stated."""

    name: str
    value: float | None = None
    unit: str = ""
    relation: Relation | None = None
    limit: float | None = None
    verdict: Verdict | None = None
    # For INCOMPLETE, the cause and what to do.
    remark: str = ""

    @property
    def margin(self) -> float | None:
        """Return the margin in the check's unit; None if the value is only stated."""
        if self.value is None or self.relation is None or self.limit is None:
            return None
        return self.relation.margin(self.value, self.limit)

    @property
    def value_text(self) -> str:
        """Return the value with its unit."""
        return format_quantity(self.value, self.unit)

    @property
    def limit_text(self) -> str:
        """Return a text such as "≤ 2 s"; empty if there is no limit."""
        return f"{self.relation} {format_quantity(self.limit, self.unit)}" if self.relation else ""

    @property
    def margin_text(self) -> str:
        """Return the margin with its unit, which is dB for a level."""
        if self.unit.startswith("dB") or self.margin is None:
            return format_quantity(self.margin, "dB")
        return format_quantity(float(f"{self.margin:.4g}"), self.unit)


@dataclass(frozen=True, eq=False)
class Recording:
    """Levels against frequency, time or angle. `x` rises strictly."""

    x: Floats
    y: Floats
    # The file or the instrument.
    source: str = ""
    rbw_hz: float | None = None
    simulated: bool = False
    overloaded: bool = False
    # Each point of a spectrum is the highest level of its bin, so no emission falls between two points.
    holds_bin_peaks: bool = False
    # Which of its points are not valid readings, and why.
    invalid: str = ""

    @property
    def largest_step(self) -> float:
        """Return the largest step between two points, in the unit of `x`."""
        return float((self.x[1:] - self.x[:-1]).max(initial=0.0))

    @property
    def may_miss_emissions(self) -> bool:
        """Return whether a narrow emission could be between two points of a spectrum and not be received."""
        if self.holds_bin_peaks or not self.rbw_hz:
            return False
        return self.largest_step > self.rbw_hz * 1.001


@dataclass(frozen=True)
class ChartCurve:
    """A recording in a chart."""

    key: str
    label: str
    offset_db: float = 0.0
    is_limit: bool = False
    # The x and y of a calculated curve, which has no recording and no key.
    points: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True)
class ReferenceLine:
    """A straight line across a chart."""

    at: float
    label: str
    is_limit: bool = False


@dataclass(frozen=True)
class Chart:
    title: str
    x_unit: str
    y_unit: str
    curves: tuple[ChartCurve, ...]
    levels: tuple[ReferenceLine, ...] = ()
    marks: tuple[ReferenceLine, ...] = ()
    # With this, the chart shows just these frequencies, on a logarithmic axis.
    log_range_hz: tuple[float, float] | None = None


@dataclass(frozen=True)
class AssessmentResult:
    # In words, as they were entered: label and value.
    inputs: tuple[tuple[str, str], ...] = ()
    checks: tuple[Check, ...] = ()
    notes: tuple[str, ...] = ()
    charts: tuple[Chart, ...] = ()

    @property
    def verdict(self) -> Verdict:
        """Return the worst verdict of the checks."""
        return worst_verdict([check.verdict for check in self.checks if check.verdict])

    @property
    def worst(self) -> Check | None:
        """Return the deciding check with the smallest margin in dB, or else the first deciding one."""
        deciding = [check for check in self.checks if check.verdict is self.verdict]
        in_db = [check for check in deciding if check.unit.startswith("dB") and check.margin is not None]
        return min(in_db, key=lambda check: check.margin or 0.0) if in_db else next(iter(deciding), None)

    @property
    def headline(self) -> str:
        """Return a description of the check that decides the verdict."""
        if (worst := self.worst) is None:
            return "Nothing has been checked yet."
        figures = f"{worst.value_text}, limit {worst.limit_text}" if worst.relation else ""
        details = ". ".join(filter(None, [figures, worst.remark]))
        return f"{worst.name}: {details}" if details else worst.name

    @property
    def margin_db(self) -> float | None:
        """Return the margin of the worst check in dB; None if that check is not in dB."""
        worst = self.worst
        return worst.margin if worst and worst.unit.startswith("dB") else None


@dataclass(frozen=True)
class RunResult:
    """A copy of a run's result, for a clause that is a spectrum against a line."""

    run_id: int
    name: str
    limit_id: str
    verdict: Verdict
    scope: str
    hz: float | None
    level: float | None
    limit: float | None
    simulated: bool
    # The carrier that the limit was made for.
    carrier_hz: float | None = None
    # Accepted deviations and the like.
    qualification: str = ""
    eut: str = ""
    sample: str = ""
    prescan: bool = False
    deleted: bool = False
    # Whether it was measured through the air. A copy of release 1 has None.
    radiated: bool | None = None
    # The operating modes that it has scanned.
    modes: tuple[str, ...] = ()


Value = float | str | RunResult


@dataclass(frozen=True)
class Measured:
    """The source of a value that was measured and not typed."""

    instrument: str
    simulated: bool
    # The entries that it was measured with. If one of them changes, it no longer counts.
    settings: Mapping[str, float | str | None] = field(default_factory=dict)


@dataclass(frozen=True)
class CheckedItem:
    """The item of the equipment library that an assessment checks, and the day of the check."""

    name: str
    category: str
    serial: str
    checked_on: date
    former_names: tuple[str, ...] = ()

    def is_same_as(self, name: str, category: str, serial: str) -> bool:
        """Serial numbers decide if both items have one. Otherwise their names do."""
        serials = ["".join(filter(str.isalnum, each)).casefold() for each in (self.serial, serial)]
        # A text such as "none" or "n/a" is not a serial number.
        if category == self.category and all(any(map(str.isdigit, each)) for each in serials):
            return serials[0] == serials[1]
        return name.strip().casefold() in {
            each.strip().casefold() for each in (self.name, *self.former_names)
        }

    @property
    def label(self) -> str:
        """Return the name with the serial number."""
        return f"{self.name} (serial number {self.serial})" if self.serial else self.name


@dataclass(frozen=True)
class AssessmentRecord:
    test_id: str
    title: str
    standard: str
    clause: str
    eut: str = ""
    sample: str = ""
    # Such as "Normal" or "−20 °C, 10.8 V".
    condition: str = ""
    operator: str = ""
    notes: str = ""
    values: Mapping[str, Value] = field(default_factory=dict)
    measured: Mapping[str, Measured] = field(default_factory=dict)
    outcome: AssessmentResult = AssessmentResult()
    # A plan created it, and nothing has been entered or measured since.
    planned: bool = False
    # The declaration that added this test when it was changed. The tests of its first plan have None.
    declaration_id: int | None = None
    # Only a check of equipment has this. It has no EUT.
    item: CheckedItem | None = None

    @property
    def is_of_annex(self) -> bool:
        """Return whether the clause is a whole annex, such as E."""
        return len(self.clause) == 1 and self.clause.isalpha()

    @property
    def name(self) -> str:
        """Return the clause and the title."""
        if self.is_of_annex:
            return f"Annex {self.clause}: {self.title}"
        return f"{self.clause} {self.title}"


@dataclass(frozen=True, eq=False)
class Assessment:
    record: AssessmentRecord
    recordings: Mapping[str, Recording] = field(default_factory=dict)

    @property
    def has_results(self) -> bool:
        """Return whether anything was measured or imported, or a typed value was compared with its limit."""
        record = self.record
        if record.planned:
            return False
        has_run = any(isinstance(value, RunResult) for value in record.values.values())
        has_checked_value = any(
            check.limit is not None or check.verdict in (Verdict.PASS, Verdict.FAIL)
            for check in record.outcome.checks
        )
        return bool(self.recordings or record.measured or has_run or has_checked_value)

    @property
    def simulated(self) -> bool:
        """Return whether any recording, value or run comes from a simulator."""
        runs = [value for value in self.record.values.values() if isinstance(value, RunResult)]
        return (
            any(each.simulated for each in self.recordings.values())
            or any(each.simulated for each in self.record.measured.values())
            or any(each.simulated for each in runs)
        )
