"""All that a verdict depends on, apart from the traces."""

from dataclasses import dataclass, field, replace

from limits.choice import LimitChoice
from limits.corrections import Correction, CorrectionKind
from limits.criteria import Criteria
from limits.lines import NO_LIMIT_ID, Limit, LimitLine, ScanRule, usual_bandwidth_hz
from limits.typed_settings import TypedSettings
from limits.units import Detector, Unit


@dataclass(frozen=True)
class EvaluationSettings:
    """A run stores a copy with each result, so no later edit of a limit or table changes an old verdict."""

    choice: LimitChoice
    limit: Limit
    criteria: Criteria = field(default_factory=Criteria)
    corrections: tuple[Correction, ...] = ()
    # What the engineer has added to imported files. The raw traces stay as they were read.
    typed: tuple[TypedSettings, ...] = ()

    @property
    def without_limit(self) -> bool:
        """Return whether no limit is chosen, so that there can be no verdict."""
        return self.limit.id == NO_LIMIT_ID

    @property
    def distance(self) -> str:
        """Return the measuring distance in words; empty for a limit that has none."""
        # A result of release 1 has the distance only if the engineer entered one.
        metres = self.choice.parameters.get("distance_m")
        return self.limit.distance_text or (f"{metres:g} m" if metres else "")

    @property
    def lacks_distance_reason(self) -> bool:
        """Return whether the standard requires a reason for the distance, and none is given."""
        return bool(self.limit.distance_reason_source) and not self.choice.distance_reason.strip()

    @property
    def title(self) -> str:
        """Return the limit's title, with the measuring distance if it has one."""
        return f"{self.limit.title}, distance {self.distance}" if self.distance else self.limit.title

    def unit_at(self, position: str) -> Unit:
        """Return the unit that the signal path at this position must give."""
        kinds = {each.kind for each in self.corrections if each.applies_at(position)}
        return self.limit.unit if CorrectionKind.SUBSTITUTION in kinds else self.limit.measured_unit

    def bandwidth_hz(self, line: LimitLine) -> float:
        """Return the bandwidth in Hz with which the line is to be measured."""
        reduced_hz = self.criteria.reduced_bandwidth_hz(line, self.limit)
        return reduced_hz or line.bandwidth_hz or usual_bandwidth_hz(line.start_hz)

    def rule(self, line: LimitLine, detector: Detector) -> ScanRule:
        """Return how the line is to be measured with `detector`, with the allowances that are in use."""
        rule = self.limit.rule(line, detector)
        if not (rule.max_step_hz and rule.bandwidth_hz):
            return rule
        bandwidth_hz = self.bandwidth_hz(line)
        step_hz = max(
            rule.max_step_hz * (bandwidth_hz / rule.bandwidth_hz),
            self.criteria.brush_motor_step_hz(bandwidth_hz, self.limit),
        )
        return replace(rule, bandwidth_hz=bandwidth_hz, max_step_hz=step_hz)

    def with_limit(self, choice: LimitChoice, limit: Limit) -> "EvaluationSettings":
        """Return the same settings with another limit. If that has other bands, all of them are included."""
        criteria = self.criteria
        if limit.bands != self.limit.bands:
            by_quasi_peak = criteria.quasi_peak_bands and set(criteria.quasi_peak_bands) >= set(
                self.limit.bands_with_choice
            )
            criteria = replace(
                criteria, bands=None, quasi_peak_bands=limit.bands_with_choice if by_quasi_peak else ()
            )
        return replace(self, choice=choice, limit=limit, criteria=criteria.allowed_by(limit))
