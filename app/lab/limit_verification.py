"""Signing off a limit table that the engineer has compared with the lab's copy of the standard."""

from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING

from limits.errors import UserError
from limits.evaluation_settings import EvaluationSettings
from limits.lines import Limit, edition_title
from limits.verification import SECONDARY_SOURCE_WARNING, without_source_mark
from storage.limit_files import LimitTable, find_table, load_limit
from storage.limit_files.catalogue import can_be_verified, is_built_in
from storage.limit_files.sign_offs import (
    DamagedRecordError,
    SignOff,
    read_sign_offs,
    set_aside,
    table_sha256,
    write_sign_offs,
)
from storage.plans.methods import method_for
from storage.project.audit import software_version, user_name

if TYPE_CHECKING:
    from storage.limit_files.grid import LimitGrid


def status_text(limit: Limit) -> str:
    """Return the limit's record, or why it needs one. It is empty if there is nothing to state."""
    if limit.verification:
        return limit.verification.text
    is_secondary = SECONDARY_SOURCE_WARNING in limit.remarks
    warning = "The levels come from secondary sources, and the lab has not verified them."
    return limit.verification_lapse or (warning if is_secondary else "")


def with_todays_record(settings: EvaluationSettings) -> EvaluationSettings:
    """Return one run's settings for use on other runs, which must not get a record that no longer applies."""
    try:
        today = load_limit(settings.choice)
    except UserError:
        return settings
    is_same = today.verification == settings.limit.verification
    return settings if is_same else settings.with_limit(settings.choice, today)


def history_text(sign_off: SignOff) -> str:
    """Return one sign-off as a line of the table's history."""
    text = f'{sign_off.day}: {sign_off.name}, against "{sign_off.document}".'
    if sign_off.withdrawn_on:
        return f"{text} Withdrawn by {sign_off.withdrawn_by} on {sign_off.withdrawn_on}."
    return text


def sign_off(table: LimitTable, name: str, day: date, document: str) -> None:
    """Record that `table`, as the engineer has seen it, agrees with `document`."""
    name, document = " ".join(name.split()), " ".join(document.split())
    if not can_be_verified(table):
        raise UserError("A limit file cannot be verified where it is. Add it to the lab's limits first.")
    if table.file.is_unfinished:
        raise UserError("This limit is not marked as complete. Edit it and enter all its rows first.")
    if not (name and document):
        raise UserError("A sign-off needs your name and the document that you compared. Enter both.")
    if day > date.today():
        raise UserError(f"{day} is in the future. Enter the date of the comparison.")
    sha256 = table_sha256(table.file)
    if sha256 != table_sha256(find_table(table.id).file):
        raise UserError("The table was edited while you compared it. Open it and compare it again.")
    new = SignOff(
        name=name,
        day=day,
        document=document,
        table_sha256=sha256,
        user=user_name(),
        version=software_version(),
    )
    write_sign_offs(table.id, (*_intact_sign_offs(table), new))


def withdraw(table: LimitTable) -> None:
    """Withdraw the table's sign-off. It stays in the history, and stored results keep their copy."""
    sign_offs = _intact_sign_offs(table)
    if sign_offs and not sign_offs[-1].withdrawn_on:
        last = sign_offs[-1].model_copy(update={"withdrawn_on": date.today(), "withdrawn_by": user_name()})
        write_sign_offs(table.id, (*sign_offs[:-1], last))


def _intact_sign_offs(table: LimitTable) -> tuple[SignOff, ...]:
    try:
        return read_sign_offs(table.id)
    except DamagedRecordError:
        set_aside(table.id)
        return ()


def copy_for_correcting(table: LimitTable) -> "LimitGrid":
    """Return a copy of a built-in table with all its classes and rules. It keeps the table's method."""
    from app.lab import own_limits

    assert is_built_in(table)
    grid = own_limits.grid_of(table.id)
    standard = without_source_mark(edition_title(table.standard, table.edition))
    method = method_for(table.id)
    rest = {key: value for key, value in grid.rest.items() if key != "edition"} | {
        "copied_from": table.id,
        "method_id": method.id if method else "",
        "notes": [f"This limit is the lab's corrected copy of the table {table.id}.", *table.file.notes],
    }
    return replace(grid, name=f"{standard} corrected", rest=rest)
