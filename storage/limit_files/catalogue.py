"""Finds the table that an id or a path names."""

import os
from difflib import get_close_matches
from functools import cache
from pathlib import Path

from limits.choice import LimitChoice
from limits.errors import UserError
from limits.lines import Limit
from storage.limit_files.reader import BUILT_IN, read_limit_file
from storage.limit_files.table import CLASS_ENDING, LimitTable


def load_limit(choice: LimitChoice) -> Limit:
    return find_table(choice.id).limit(choice)


def tables() -> list[LimitTable]:
    """The built-in tables, by id."""
    return [_built_in(family) for family in _built_in_paths()]


def limit_ids() -> list[str]:
    return [limit_id for table in tables() for limit_id in table.limit_ids()]


def find_table(limit_id: str) -> LimitTable:
    """The table of a built-in id or of a limit file's path, with or without an ending like "/class5"."""
    limit_id = limit_id.strip()
    family = CLASS_ENDING.sub("", limit_id)
    if (key := family.lower().replace("\\", "/")) in _built_in_paths():
        table = _built_in(key)
    elif os.path.isfile(family):  # noqa: PTH113 - Path.is_file raises on a name that is too long.
        table = _own_table(family)
    elif family.lower().endswith(".toml"):
        raise UserError(f"There is no limit file {family}. Check its name and folder.")
    else:
        nearest = get_close_matches(limit_id.lower(), limit_ids(), n=3, cutoff=0)
        raise UserError(
            f'"{limit_id}" is neither a built-in limit nor a file. The nearest ids are '
            f"{', '.join(nearest)}; `emcbench limits` lists all."
        )
    if family != limit_id and table.class_of(limit_id) is None:
        raise UserError(f'There is no limit "{limit_id}". Use {", ".join(table.limit_ids())}.')
    return table


def _own_table(path: str) -> LimitTable:
    file = read_limit_file(Path(path))
    # A changed copy of a built-in file keeps the standard's title, so the result must tell them apart.
    note = f"The levels come from the file {Path(path).name}, not from a built-in table."
    return LimitTable(path, file.model_copy(update={"notes": (*file.notes, note)}))


@cache
def _built_in_paths() -> dict[str, Path]:
    paths = sorted(BUILT_IN.glob("*/**/*.toml"))
    return {path.relative_to(BUILT_IN).with_suffix("").as_posix(): path for path in paths}


@cache
def _built_in(family: str) -> LimitTable:
    return LimitTable(family, read_limit_file(_built_in_paths()[family]))
