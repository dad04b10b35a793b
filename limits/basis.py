"""All that a verdict rests on, apart from the traces."""

from dataclasses import dataclass, field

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
