"""Whether the lab's sign-off applies to a table as it is today, and what a limit then states."""

from dataclasses import dataclass, replace

from limits.errors import UserError
from limits.lines import Limit
from limits.verification import (
    SECONDARY_SOURCE,
    SECONDARY_SOURCE_WARNING,
    Verification,
    without_source_mark,
)
from storage.limit_files.own import LAB
from storage.limit_files.sign_offs import SignOff, read_sign_offs, table_sha256
from storage.limit_files.table import LimitTable

_UNREADABLE = "The limit is not verified, because the lab's record of its verification cannot be read."


@dataclass(frozen=True)
class VerificationState:
    verification: Verification | None = None
    # Why the lab's record does not apply, as a result states it.
    lapse: str = ""
    # What is wrong with the record's file, with its path and the way out.
    problem: str = ""
    # The oldest first.
    sign_offs: tuple[SignOff, ...] = ()


def state_of(table: LimitTable) -> VerificationState:
    """Return the state of a built-in table, or of one in the lab's folder."""
    try:
        sign_offs = read_sign_offs(table.id)
    except UserError as error:
        return VerificationState(lapse=_UNREADABLE, problem=str(error))
    if not sign_offs or sign_offs[-1].withdrawn_on:
        return VerificationState(sign_offs=sign_offs)
    last = sign_offs[-1]
    if last.table_sha256 == table_sha256(table.file):
        return VerificationState(last.verification, sign_offs=sign_offs)
    cause = "it was edited" if table.id.startswith(LAB) else "another release of emcbench changed it"
    lapse = f"The limit is no longer verified: {cause} after {last.name} verified it on {last.day}."
    return VerificationState(lapse=lapse, sign_offs=sign_offs)


def with_state(limit: Limit, state: VerificationState) -> Limit:
    """Return the limit with the record in place of each mark of a secondary source. No level changes."""
    record = state.verification
    if record is None:
        return replace(limit, verification_lapse=state.lapse)
    remarks = (text for text in limit.remarks if text != SECONDARY_SOURCE_WARNING)
    return replace(
        limit,
        verification=record,
        edition=without_source_mark(limit.edition),
        remarks=tuple(map(without_source_mark, remarks)),
        adjustments=tuple(map(without_source_mark, limit.adjustments)),
        conditions=tuple(map(without_source_mark, limit.conditions)),
        lines=tuple(
            replace(line, source=record.document) if line.source == SECONDARY_SOURCE else line
            for line in limit.lines
        ),
    )
