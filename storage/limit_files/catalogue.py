"""Finds the table that an id or a path names."""

import re
from dataclasses import replace
from difflib import get_close_matches
from functools import cache
from pathlib import Path

from limits.choice import LimitChoice
from limits.errors import UserError
from limits.lines import Limit
from storage.folders import lab_limits_path
from storage.limit_files.own import (
    LAB,
    TABLE_ENDINGS,
    is_table,
    lab_paths,
    lab_tables,
    own_table,
    read_own,
    split_hints,
)
from storage.limit_files.reader import BUILT_IN, read_limit_file, read_limit_text
from storage.limit_files.table import CLASS_ENDING, LimitTable
from storage.limit_files.verified import VerificationState, state_of, with_state
from storage.limit_files.writer import limit_text


def load_limit(choice: LimitChoice, copy: str = "") -> Limit:
    """Return the chosen limit, with the lab's record of its verification.

    `copy`, from `copy_of`, is used if the limit's file no longer exists. A copy is never verified.
    """
    if not copy or _key(CLASS_ENDING.sub("", choice.id.strip())) in _built_in_paths():
        return limit_of(find_table(choice.id), choice)
    family = CLASS_ENDING.sub("", choice.id.strip())
    kept = read_limit_text(copy, f"The plan's copy of {family}")
    if _own_file(family) is None:
        limit = own_table(family, kept, re.split(r"[/\\]", family)[-1]).limit(choice)
        return replace(
            limit,
            remarks=(*limit.remarks, "The limit file no longer exists, so the plan's copy of it is used."),
        )
    limit = limit_of(find_table(choice.id), choice)
    if copy_of(choice.id) == limit_text(kept):
        return limit
    changed = "The lab's limit was changed after the plan was made, and its current levels are used"
    return replace(limit, adjustments=(*limit.adjustments, changed))


def limit_of(table: LimitTable, choice: LimitChoice) -> Limit:
    """Return the chosen limit of a table, with the lab's record of its verification."""
    return with_state(table.limit(choice), verification_state(table))


def can_be_verified(table: LimitTable) -> bool:
    """Return whether the table has a lasting id. A file that is named by its path has none."""
    return is_built_in(table) or (table.id.startswith(LAB) and table.id in lab_paths())


def verification_state(table: LimitTable) -> VerificationState:
    return state_of(table) if can_be_verified(table) else VerificationState()


def stated_method_id(limit_id: str) -> str:
    """Return the method that a lab's limit file names. Empty if it names none, or cannot be read."""
    found = _own_file(CLASS_ENDING.sub("", limit_id.strip()))
    try:
        return read_own(*found).method_id if found and not is_table(found[0]) else ""
    except UserError:
        return ""


def copy_of(limit_id: str) -> str:
    """Return the text of a lab's limit, for a plan to keep. Empty if it is built in, or has no file."""
    found = _own_file(CLASS_ENDING.sub("", limit_id.strip()))
    return limit_text(read_own(*found)) if found else ""


def built_in_tables() -> list[LimitTable]:
    return [_built_in(family) for family in _built_in_paths()]


def tables() -> list[LimitTable]:
    """Return the built-in tables by id, and then those in the lab's folder."""
    return built_in_tables() + lab_tables()[0]


def is_built_in(table: LimitTable) -> bool:
    return table.id in _built_in_paths()


def own_path(table: LimitTable) -> Path | None:
    found = _own_file(table.id)
    return found[0] if found else None


def limit_ids() -> list[str]:
    return [limit_id for table in tables() for limit_id in table.limit_ids()]


def find_table(limit_id: str) -> LimitTable:
    """Return the table of a built-in id or a limit file's path, with or without an ending like "/class5"."""
    limit_id = limit_id.strip()
    family = CLASS_ENDING.sub("", limit_id)
    if (key := _key(family)) in _built_in_paths():
        table = _built_in(key)
    elif found := _own_file(family):
        table = own_table(key if key in lab_paths() else family, read_own(*found), found[0].name)
    elif key.endswith((".toml", *TABLE_ENDINGS)):
        raise UserError(f"There is no limit file {family}. Check its name and folder.")
    elif key.startswith(LAB):
        raise UserError(
            f'There is no limit "{family}" in {lab_limits_path()}. Add its file to the lab\'s limits.'
        )
    else:
        nearest = get_close_matches(limit_id.lower(), limit_ids(), n=3, cutoff=0)
        raise UserError(
            f'"{limit_id}" is neither a built-in limit nor a file. The most similar ids are '
            f"{', '.join(nearest)}; `emcbench limits` lists all."
        )
    if family != limit_id and table.class_of(limit_id) is None:
        raise UserError(f'There is no limit "{limit_id}". Use {", ".join(table.limit_ids())}.')
    return table


def _key(family: str) -> str:
    return family.lower().replace("\\", "/")


def _own_file(family: str) -> tuple[Path, str] | None:
    key = _key(family)
    if key in _built_in_paths():
        return None
    path = lab_paths().get(key) if key.startswith(LAB) else None
    return (path, "") if path else split_hints(family)


@cache
def _built_in_paths() -> dict[str, Path]:
    paths = sorted(BUILT_IN.glob("*/**/*.toml"))
    return {path.relative_to(BUILT_IN).with_suffix("").as_posix(): path for path in paths}


@cache
def _built_in(family: str) -> LimitTable:
    return LimitTable(family, read_limit_file(_built_in_paths()[family]))
