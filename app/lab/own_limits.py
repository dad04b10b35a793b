"""Making, keeping and sharing the lab's own limits."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

from app.folders import limits_folder
from limits.choice import LimitChoice
from limits.errors import UserError
from storage.limit_files import LimitTable, find_table
from storage.limit_files.catalogue import is_built_in, own_path
from storage.limit_files.grid import LimitGrid
from storage.limit_files.hints import LimitHints
from storage.limit_files.own import LAB, is_table, lab_paths, read_own, split_hints
from storage.limit_files.schema import LimitFile
from storage.limit_files.table_files import grid_of_file
from storage.limit_files.writer import write_limit_file

# Windows reserves these names for devices. "class" with a number would be read as a class in an id.
_RESERVED = re.compile(r"con|prn|aux|nul|com[0-9]|lpt[0-9]|class[0-9]+")


def is_lab_limit(table: LimitTable) -> bool:
    """Return whether the table is one of the lab's own limits."""
    return table.id in lab_paths()


def grid_of(limit_id: str) -> LimitGrid:
    """Return a limit as its file states it, with all its classes."""
    table = find_table(limit_id)
    path = own_path(table)
    if path is None or is_table(path):
        return LimitGrid.of_file(table.file)
    grid = LimitGrid.of_file(read_own(path))
    return replace(grid, name=grid.name or path.stem)


def copy_for_editing(limit_id: str) -> LimitGrid:
    """Return a copy to edit.

    That of a built-in limit has one class with its rules, but not the standard's name and sources.
    """
    table = find_table(limit_id)
    if not is_built_in(table):
        grid = grid_of(limit_id)
        return replace(grid, name=f"Copy of {grid.name}")
    cls = table.class_of(limit_id)
    grid = LimitGrid.of_file(table.file, cls)
    original = table.limit_id(cls)
    title = table.limit(LimitChoice(original)).title if cls is not None or not table.classes else table.id
    rest = _without(grid.rest, "edition", "variant", "source") | {
        "copied_from": original,
        "notes": [f"This limit began as a copy of {title}, and may differ from it.", *table.file.notes],
    }
    name = f"{table.standard} {table.variant(cls)}".strip()
    rows = tuple(replace(row, rest=_without(row.rest, "source")) for row in grid.rows)
    return replace(grid, name=f"Copy of {name}", rows=rows, rest=rest)


def _without(keys: dict[str, object], *unwanted: str) -> dict[str, object]:
    return {key: value for key, value in keys.items() if key not in unwanted}


def open_file(path: Path) -> LimitGrid:
    """Return the rows of a limit file or table. A table may still contain mistakes."""
    if not is_table(path):
        return grid_of(str(path))
    grid = grid_of_file(path, LimitHints())
    return replace(grid, rows=tuple(replace(row, line=None) for row in grid.rows))


def finished(grid: LimitGrid) -> LimitFile:
    """Return the grid as a limit file. Raise UserError for its first mistake."""
    checked = grid.check()
    if checked.mistakes or checked.file is None:
        raise UserError(checked.mistakes[0].text())
    return checked.file


def save(grid: LimitGrid, table_id: str | None = None) -> LimitTable:
    """Store and return the limit. It replaces the lab's limit `table_id`, or else is a new one."""
    file = finished(grid)
    for other_id, other in _readable().items():
        if other_id != table_id and _title(other) == _title(file):
            raise UserError(
                f'The lab already has a limit "{grid.name.strip()}" for this method. Use another name.'
            )
    return _store(file, lab_paths().get(table_id or "") or _free_path(file.from_template or file.standard))


def add_file(name: str) -> LimitTable:
    """Copy a limit file into the lab's folder, and return its table.

    It keeps its id if that is free. Nothing is replaced.
    """
    path, hints = split_hints(name) or (Path(name), "")
    file = read_own(path, hints)
    known = _readable()
    for table_id, other in known.items():
        if LimitGrid.of_file(other) == LimitGrid.of_file(file):
            return find_table(table_id)
    titles, standard = set(map(_title, known.values())), file.standard or path.stem
    numbered = (file.model_copy(update={"standard": f"{standard} ({number})"}) for number in count(2))
    if _title(file) in titles:
        file = next(each for each in numbered if _title(each) not in titles)
    return _store(file, _free_path(path.stem))


def export(grid: LimitGrid, path: Path) -> None:
    """Write the limit to a file. Raise UserError if it has a mistake."""
    write_limit_file(path, finished(grid))


def remove(table_id: str) -> Path:
    """Move the limit's file to the folder "Removed", and return its new path.

    It can be added again from there.
    """
    path = lab_paths().get(table_id)
    if path is None:
        raise UserError(f"{table_id} is no longer among the lab's limits.")
    folder = path.parent / "Removed"
    target = next(each for name in _names(path.stem) if not (each := folder / f"{name}.toml").exists())
    try:
        folder.mkdir(exist_ok=True)
        return path.rename(target)
    except OSError as error:
        raise UserError(
            f"{path} cannot be removed: {error.strerror}. Check that you may write there."
        ) from None


def file_stem(name: str) -> str:
    """Return a file name for the limit, without an ending, that is valid on every system."""
    stem = "-".join(re.findall(r"\w+", name.lower()))[:60].strip("-") or "limit"
    return f"{stem}-limit" if _RESERVED.fullmatch(stem) else stem


def _names(stem: str) -> Iterator[str]:
    return (f"{stem}-{number}" if number > 1 else stem for number in count(1))


def _free_path(name: str) -> Path:
    taken = lab_paths()
    return (
        limits_folder() / f"{next(each for each in _names(file_stem(name)) if LAB + each not in taken)}.toml"
    )


def _store(file: LimitFile, path: Path) -> LimitTable:
    write_limit_file(path, file)
    return find_table(LAB + path.stem)


def _title(file: LimitFile) -> tuple[str, ...]:
    return tuple(part.casefold() for part in (file.standard, file.edition, file.method, file.variant))


def _readable() -> dict[str, LimitFile]:
    files = {}
    for table_id, path in lab_paths().items():
        with suppress(UserError):
            files[table_id] = read_own(path)
    return files
