"""What a search for runs asks for."""

from dataclasses import dataclass
from datetime import date

from limits.result import Verdict

# The fields of a Query that name one of the values in use.
FACETS = ("eut", "sample", "mode", "standard", "tag")


@dataclass(frozen=True)
class Query:
    """A run must meet every part that is given."""

    # Words, each of which must occur in its details or its limits' titles, or name its verdict or date.
    text: str = ""
    eut: str = ""
    sample: str = ""
    mode: str = ""
    standard: str = ""
    tag: str = ""
    verdict: Verdict | None = None
    margin_under_db: float | None = None
    # The days on which it was measured, or else stored. Both are included.
    since: date | None = None
    until: date | None = None
    deleted: bool = False
    # With a verdict: whether it is that of a pre-scan evaluation. PASS alone never finds a PRE-SCAN PASS.
    prescan: bool = False
    run_ids: tuple[int, ...] | None = None
