"""A limit as a grid of text, from the editor or from a table file. It may contain mistakes."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any, TypeVar

from pydantic import ValidationError

from limits.units import CISPR_DETECTORS, Unit
from storage.limit_files import cells
from storage.limit_files.rules import for_class, for_rows
from storage.limit_files.schema import Levels, LimitFile, Row
from storage.limit_files.sections import range_hz
from storage.toml_files import Document

COLUMNS = ("Band", "Start", "Stop", "PK", "QP", "AV", "Bandwidth", "Remark")
BAND, START, STOP, PK, QP, AV, BANDWIDTH, REMARK = range(len(COLUMNS))
LEVEL_COLUMNS = dict(zip(CISPR_DETECTORS, (PK, QP, AV), strict=True))
_OWN_KEYS = {"format", "standard", "method", "unit", "classes", "rows", "peak_or_quasi_peak"}
_ROW_KEYS = {"band", "mhz", "pk", "qp", "av", "bandwidth_khz", "remark"}

T = TypeVar("T")


@dataclass(frozen=True)
class GridRow:
    cells: tuple[str, ...] = ("",) * len(COLUMNS)
    # The row's keys that have no column.
    rest: Document = field(default_factory=dict)
    # Its line in the file that it was read from.
    line: int | None = field(default=None, compare=False)

    @property
    def is_empty(self) -> bool:
        return not any(self.cells)

    def with_cell(self, column: int, text: str) -> "GridRow":
        return replace(self, cells=(*self.cells[:column], text.strip(), *self.cells[column + 1 :]))


@dataclass(frozen=True)
class Mistake:
    cause: str
    # Counted from 0. None if the mistake concerns the whole limit or the whole row.
    row: int | None = None
    column: int | None = None

    def text(self, where: str = "") -> str:
        parts = [] if self.row is None else [where or f"Row {self.row + 1}"]
        parts += [] if self.column is None else [COLUMNS[self.column]]
        return f"{', '.join(parts)}: {self.cause}." if parts else f"{self.cause}."


@dataclass(frozen=True)
class Checked:
    # The valid rows, for drawing. They are the whole limit only if there are no mistakes.
    file: LimitFile | None
    mistakes: list[Mistake]


@dataclass(frozen=True)
class LimitGrid:
    name: str = ""
    method: str = ""
    unit: Unit | None = None
    # The unit of frequencies that are written without one.
    frequency_unit: str | None = "MHz"
    classes: str = ""
    peak_or_quasi_peak: bool = False
    rows: tuple[GridRow, ...] = ()
    # The file's other keys, such as scan rules and relaxations.
    rest: Document = field(default_factory=dict)

    @classmethod
    def of_file(cls, file: LimitFile, only_class: int | None = None) -> "LimitGrid":
        index = None if only_class is None else file.classes.index(only_class)
        rest = file.model_dump(mode="json", by_alias=True, exclude_defaults=True, exclude=_OWN_KEYS)
        return cls(
            name=file.standard,
            method=file.method,
            unit=file.unit,
            classes=", ".join(map(str, file.classes)) if only_class is None else "",
            peak_or_quasi_peak=file.peak_or_quasi_peak,
            rows=tuple(_grid_row(row, index) for row in file.rows),
            rest=rest if only_class is None else for_class(rest, only_class),
        )

    @property
    def class_numbers(self) -> list[int]:
        return [int(number) for number in re.findall(r"[0-9]{1,6}", self.classes)]

    @property
    def is_from_template(self) -> bool:
        return bool(self.rest.get("from_template"))

    @property
    def is_complete(self) -> bool:
        """Return whether the engineer has stated that a template has all its rows."""
        return bool(self.rest.get("complete"))

    def shifted(self, db: float, selected: set[tuple[int, int]]) -> "LimitGrid":
        """Return the levels at `selected` (row, column) raised by `db`.

        A cell with a mistake stays as it is.
        """
        rows = list(self.rows)
        for row, column in selected:
            if row < len(rows) and column in LEVEL_COLUMNS.values():
                try:
                    levels = cells.read_levels(rows[row].cells[column], len(self.class_numbers))
                except ValueError:
                    continue
                rows[row] = rows[row].with_cell(column, cells.write_levels(Levels(**levels), db=db))
        return replace(self, rows=tuple(rows))

    def check(self) -> Checked:
        mistakes = list(self._head_mistakes())
        good: dict[int, Document] = {}
        for index, row in enumerate(self.rows):
            if not row.is_empty and (read := self._read_row(index, mistakes)):
                good[index] = read
        for index, other in _clashes(good):
            where = f"line {line}" if (line := self.rows[other].line) else f"row {other + 1}"
            cause = f'it overlaps {where} in band "{good[other]["band"]}". Rename one, or correct the range'
            mistakes.append(Mistake(cause, index, BAND))
        wrong = {mistake.row for mistake in mistakes}
        rows = [row for index, row in good.items() if index not in wrong]
        document = for_rows(self.rest, {row["band"] for row in rows}, set(self.class_numbers)) | {
            "format": 1,
            "standard": self.name,
            "method": self.method,
            "unit": self.unit or Unit.DBUV,
            "classes": self.class_numbers,
            "peak_or_quasi_peak": self.peak_or_quasi_peak,
            "row": rows,
        }
        try:
            return Checked(LimitFile.model_validate(document), mistakes)
        except ValidationError as error:
            return Checked(
                None, mistakes or [Mistake(error.errors()[0]["msg"].removeprefix("Value error, "))]
            )

    def _head_mistakes(self) -> Iterator[Mistake]:
        if not self.name.strip():
            yield Mistake("The limit has no name. Enter a name")
        if self.unit is None:
            yield Mistake("The levels have no unit. Choose the unit")
        numbers = self.class_numbers
        if re.search(r"[^0-9,;/ ]", self.classes) or len(set(numbers)) < len(numbers):
            yield Mistake("Classes are whole numbers, each named once. Write them like 3, 4, 5")
        if all(row.is_empty for row in self.rows):
            yield Mistake("The limit has no row. Type one, or paste from a spreadsheet")

    def _read_row(self, index: int, mistakes: list[Mistake]) -> Document | None:
        texts, before = self.rows[index].cells, len(mistakes)

        def read(column: int, reader: Callable[..., T], *given: Any) -> T | None:
            try:
                return reader(texts[column], *given)
            except ValueError as error:
                mistakes.append(Mistake(str(error), index, column))
                return None

        if "," in texts[BAND]:
            mistakes.append(Mistake("a band's name cannot contain a comma. Remove the comma", index, BAND))
        start, stop = (read(column, cells.read_hz, self.frequency_unit) for column in (START, STOP))
        if start and stop and start >= stop:
            span = f"{cells.write_hz(start)} to {cells.write_hz(stop)}"
            mistakes.append(Mistake(f"{span} does not rise. Give the lower frequency first", index, STOP))
        levels = {
            detector: read(column, cells.read_levels, len(self.class_numbers))
            for detector, column in LEVEL_COLUMNS.items()
            if not cells.means_no_limit(texts[column])
        }
        if not levels:
            mistakes.append(Mistake("the row has no level. Give PK, QP or AV", index))
        khz = None if cells.means_no_limit(texts[BANDWIDTH]) else read(BANDWIDTH, cells.read_bandwidths_khz)
        if self.is_from_template and cells.means_no_limit(texts[BANDWIDTH]):
            mistakes.append(Mistake("the cell is empty. Give the standard's bandwidth", index, BANDWIDTH))
        if khz and (missing := levels.keys() - khz.keys()):
            mistakes.append(
                Mistake(f"{', '.join(sorted(missing))} has no bandwidth. Add it", index, BANDWIDTH)
            )
        if len(mistakes) > before or not (start and stop):
            return None
        return {
            **self.rows[index].rest,
            **{detector.lower(): ends for detector, ends in levels.items()},
            "band": texts[BAND] or f"{start / 1e6:.7g}-{stop / 1e6:.7g} MHz",
            "mhz": [start / 1e6, stop / 1e6],
            "bandwidth_khz": {detector: khz[detector] for detector in levels} if khz else {},
            "remark": texts[REMARK],
        }


def _clashes(rows: dict[int, Document]) -> Iterator[tuple[int, int]]:
    """Yield each row that overlaps an earlier row of its band. Also unify the spelling of band names."""
    bands: dict[str, list[int]] = {}
    for index, row in rows.items():
        pieces = bands.setdefault(row["band"].casefold(), [])
        pieces.append(index)
        row["band"] = rows[pieces[0]]["band"]
    for pieces in bands.values():
        for first, second in combinations(pieces, 2):
            one, other = rows[first], rows[second]
            overlap = one["mhz"][0] < other["mhz"][1] and other["mhz"][0] < one["mhz"][1]
            if overlap and {"pk", "qp", "av"} & one.keys() & other.keys():
                yield second, first


def _grid_row(row: Row, class_index: int | None) -> GridRow:
    levels = [
        cells.write_levels(row.levels[detector], class_index) if detector in row.levels else ""
        for detector in CISPR_DETECTORS
    ]
    bandwidth = cells.write_bandwidths(
        {each: khz for each, khz in row.bandwidth_khz.items() if each in row.levels}
    )
    return GridRow(
        (row.band, *map(cells.write_hz, range_hz(row.mhz)), *levels, bandwidth, row.remark),
        row.model_dump(mode="json", exclude=_ROW_KEYS, exclude_defaults=True),
    )
