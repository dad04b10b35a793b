"""All that a verdict rests on, apart from the traces."""

from dataclasses import dataclass, field, replace

from limits.choice import LimitChoice
from limits.corrections import Correction
from limits.criteria import Criteria
from limits.lines import Limit


@dataclass(frozen=True)
class Basis:
    """A run stores a copy with each result, so no later edit of a limit or table changes an old verdict."""

    choice: LimitChoice
    limit: Limit
    criteria: Criteria = field(default_factory=Criteria)
    corrections: tuple[Correction, ...] = ()

    def with_limit(self, choice: LimitChoice, limit: Limit) -> "Basis":
        """The same decisions against another limit. If its bands are others, all of them are included."""
        criteria = self.criteria
        if limit.bands != self.limit.bands:
            by_quasi_peak = criteria.quasi_peak_bands and set(criteria.quasi_peak_bands) >= set(
                self.limit.bands_with_choice
            )
            criteria = replace(
                criteria, bands=None, quasi_peak_bands=limit.bands_with_choice if by_quasi_peak else ()
            )
        return replace(self, choice=choice, limit=limit, criteria=criteria)
