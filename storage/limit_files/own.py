"""Limits that are not built in: those in the lab's folder, and files named by their path."""

import os
import re
from functools import cache, lru_cache
from pathlib import Path

from limits.errors import UserError
from storage.folders import lab_limits_path
from storage.limit_files.reader import LIMIT_TOML, read_limit_file, standard_names
from storage.limit_files.schema import LimitFile
from storage.limit_files.table import LimitTable
from storage.size_limits import MAX_LIMIT_BYTES
from storage.tabular.files import valid_text

LAB = "lab/"
TABLE_ENDINGS = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".lim", ".limitline")
# Lines that only a TOML limit file has.
_TOML_LINE = re.compile(
    rb"(?im)^(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[ \t]*"
    rb"(?:\[\[ *row|row *= *\[|format *= *[0-9]+ *(?:#|\r|$))|\[\[row\]\]"
)
LAB_MARK = "Lab limit"


def lab_paths() -> dict[str, Path]:
    """Return the files in the lab's folder, by id."""
    try:
        paths = sorted(lab_limits_path().iterdir())
    except OSError:
        return {}
    return {
        LAB + path.stem.lower(): path
        for path in paths
        if path.suffix.lower() == ".toml" and not path.name.startswith(".")
    }


def lab_tables() -> tuple[list[LimitTable], list[str]]:
    """Return the lab's limits, and what is wrong with the files that cannot be read."""
    found, problems = [], []
    for family, path in lab_paths().items():
        try:
            found.append(own_table(family, read_own(path), path.name))
        except UserError as error:
            problems.append(str(error))
    return found, problems


def split_hints(name: str) -> tuple[Path, str] | None:
    """Return the file and the hints in "ours.csv" or "ours.csv@MHz,dBuV"; None if there is no such file."""
    for path, hints in ((name, ""), name.rpartition("@")[::2]):
        if os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises on a name that is too long.
            return Path(path), hints
    return None


def read_own(path: Path, hints: str = "") -> LimitFile:
    from storage.limit_files.hints import LimitHints
    from storage.limit_files.table_files import read_table_file

    if path.suffix.lower() == ".toml":
        return _read_once(path, LIMIT_TOML.content(path))
    return read_table_file(path, LimitHints.parse(hints)) if is_table(path) else read_limit_file(path)


def is_table(path: Path) -> bool:
    """Return whether the file is a table. Unless it ends in .toml, its content decides."""
    if path.suffix.lower() == ".toml":
        return False
    try:
        with path.open("rb") as file:
            return not _TOML_LINE.search(file.read(MAX_LIMIT_BYTES).replace(b"\0", b""))
    except OSError:
        return True


@lru_cache(maxsize=512)
def _read_once(path: Path, _content: bytes) -> LimitFile:
    """Cache by content, because a network share's time stamps are too coarse to show every change."""
    return read_limit_file(path)


def own_table(family: str, file: LimitFile, file_name: str) -> LimitTable:
    """Return the table, marked so that no title, picture or report presents it as a standard."""
    note = f"The levels come from the file {valid_text(file_name)}, not from a built-in table."
    standard = file.standard
    claims = file.copied_from or any(name in _letters_and_digits(standard) for name in _standards())
    if (claims or family.startswith(LAB)) and not standard.startswith(LAB_MARK):
        standard = f"{LAB_MARK}: {standard or Path(file_name).stem}"
    return LimitTable(family, file.model_copy(update={"standard": standard, "notes": (*file.notes, note)}))


def _letters_and_digits(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


@cache
def _standards() -> set[str]:
    return {"cispr", "fcc", *map(_letters_and_digits, standard_names())}
