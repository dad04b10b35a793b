"""A lab's record that it has compared a limit table with its own copy of the standard."""

import re
from dataclasses import dataclass
from datetime import date

# Release 1 marks a table from a secondary source only by these words. Its stored results, and the limits
# that labs copied from it, keep them for good.
SECONDARY_SOURCE = "Secondary source"
SECONDARY_SOURCE_WARNING = (
    "The levels come from secondary sources, not from the text of the standard. "
    "Check them against your copy before you claim compliance."
)
_SOURCE_MARK = re.compile(r", secondary source| ?\(secondary source\)")


@dataclass(frozen=True)
class Verification:
    """It is a record and not a signature: nothing proves who entered the name."""

    name: str
    day: date
    # The lab's copy of the standard, as the engineer has named it.
    document: str
    # The hash of the table's content when it was compared.
    table_sha256: str

    @property
    def short_text(self) -> str:
        """Return a sentence with the name and the date."""
        return f"Limit verified by {self.name} on {self.day}."

    @property
    def text(self) -> str:
        """Return the record as a result states it."""
        return (
            f'The limit was verified against "{self.document}" by {self.name} on {self.day}. '
            "This is the lab's record, not a signature."
        )


def without_source_mark(text: str) -> str:
    """Return a title without "secondary source". It is the same before and after a verification."""
    return _SOURCE_MARK.sub("", text)
