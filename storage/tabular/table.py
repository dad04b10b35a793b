"""The rows of numbers in a sheet. A row is read or refused, never skipped."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from limits.errors import MissingInformation, Question, UserError
from limits.frequency import HZ_PER_UNIT
from limits.units import Floats
from storage.size_limits import MAX_POINTS
from storage.tabular.numbers import decimal_mark, is_missing, parse_number
from storage.tabular.sheet import SPACES, Sheet

_MAX_HZ = 1e12
# Of the rows around a damaged one, at most this share is damaged too.
_MOST_DAMAGED, _NEIGHBOURS = 0.15, 10
_COMMENT = re.compile(r"#+\s*[^\W\d]")
# A comment that may change the meaning of the rows below it is not skipped.
_SETTING = re.compile(
    r"[rv]bw|bandwidth|detector|unit|db|hz|dwell|(meas|sweep)\w*\W*time|averag|\b(line|phase|mode|l[123]?|n)\b|"
    r"neutral|position|polari|horizontal|vertical|height|azimuth|angle|overload|ovl|uncal|invalid|ambient",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    # For each point, its row in the sheet.
    rows: Sequence[int]
    # The columns, by their index in the row. A missing cell is NaN.
    columns: dict[int, Floats]

    def __len__(self) -> int:
        return len(self.rows)

    def texts(self, column: int) -> list[str]:
        cells = ["".join(self.sheet.split(row)[column : column + 1]) for row in self.rows]
        if units := self.cell_units(column):
            return [f"{cell} {unit}".strip() for cell, unit in zip(cells, units, strict=True)]
        return cells

    def cell_units(self, column: int) -> list[str]:
        """Return the unit that stood in each cell of a column. The list is empty if none did."""
        stated = self.sheet.cell_units
        units = [stated.get(row, {}).get(column, "") for row in self.rows] if stated else []
        return units if any(units) else []

    def constant(self, column: int) -> str:
        """Return the text that every row has in `column`, such as a unit."""
        texts = self.texts(column)
        for row, text in zip(self.rows, texts, strict=True):
            if text != texts[0]:
                problem = f'this row has "{text}" where the rows above have "{texts[0]}"'
                raise self.sheet.row_error(
                    row, problem, are_few(len(texts) - texts.count(texts[0]), len(texts))
                )
        return texts[0]

    def part(self, points: Sequence[int]) -> "Table":
        columns = {index: values[np.asarray(points, dtype=int)] for index, values in self.columns.items()}
        return Table(self.sheet, [self.rows[point] for point in points], columns)

    def hertz(self, column: int, unit: str | None) -> Floats:
        """Return a column of frequencies in Hz. `unit` is a key of HZ_PER_UNIT."""
        values = self.columns[column].copy()
        if (wrong := np.flatnonzero(~((values >= 0) & (values <= _MAX_HZ)))).size:
            problem = "is missing" if np.isnan(values[wrong[0]]) else f"cannot be {values[wrong[0]]:g}"
            is_damaged = are_few(wrong.size, len(self)) and not _is_text(
                self.sheet.cells(self.rows[wrong[0]])
            )
            raise self.sheet.row_error(self.rows[wrong[0]], f"the frequency {problem}", is_damaged)
        if unit is None:
            raise MissingInformation(
                f"{self.sheet.name} does not state the unit of its frequencies, which run from "
                f"{values.min():.10g} to {values.max():.10g}. Choose the frequency unit.",
                Question.FREQUENCY_UNIT,
                tuple(HZ_PER_UNIT),
            )
        if values.max() * HZ_PER_UNIT[unit] > _MAX_HZ:
            raise self.sheet.error(
                self.rows[int(values.argmax())],
                f"the frequency cannot be {values.max():.10g} {unit}. Check the frequency unit.",
            )
        # Rounding makes 0.1725 MHz exactly 172500 Hz.
        return values if unit == "Hz" else np.round(values * HZ_PER_UNIT[unit], 4)

    def expect(self, count: float | None) -> None:
        """Refuse a table with fewer points than its header announces."""
        if count is not None and len(self) < count:
            raise self.sheet.error(
                self.rows[-1],
                f"the data end after {len(self)} of the {count:.0f} points that the header announces. "
                "The file is incomplete: copy or export it again.",
            )


def are_few(wrong_rows: int, all_rows: int) -> bool:
    """Return whether so few rows are wrong that they are damaged. Many show a layout that is not known."""
    return wrong_rows <= max(1, _MOST_DAMAGED * all_rows)


def _is_text(cells: list[str]) -> bool:
    """Return whether the row begins with a word, as a heading or a setting does."""
    return bool(re.match(r"\W*[^\W\d_]{3}", cells[0])) and not is_missing(cells[0])


def too_many_points(name: str) -> UserError:
    return UserError(f"{name} has over {MAX_POINTS:,} points. Export the scan in several parts.")


def read_table(
    sheet: Sheet, start: int, stop: int, width: int | None = None, numeric: Sequence[int] | None = None
) -> Table:
    """Read rows `start` up to `stop`, of at most `width` cells. Parse the `numeric` columns, or all.

    Empty rows and "#" comments are skipped. Without `width`, the widest of the first rows sets it.
    """
    first = next((row for row, _ in sheet.rows(start, stop)), None)
    if first is None:
        raise sheet.error(min(start, len(sheet)) - 1, "no data follow. Export the file again.")
    while not sheet.cells(stop - 1):
        stop -= 1
    if width is None:
        widths = [len(cells) for _, cells in sheet.rows(first, min(stop, first + 20))]
        width = max(2, *(each for each in widths if widths.count(each) > 1 or len(widths) < 4), min(widths))
    numeric = range(width) if numeric is None else numeric
    if (stop - first) * (len(numeric) - 1) > MAX_POINTS:
        raise too_many_points(sheet.name)
    if stop == len(sheet):
        _refuse_cut_off(sheet, first, width)
    values = _read_clean(sheet, first, stop)
    if values is not None and values.shape == (stop - first, width):
        return Table(sheet, range(first, stop), {index: values[:, index] for index in numeric})
    return _read_cell_by_cell(sheet, first, stop, width, numeric)


def _read_clean(sheet: Sheet, start: int, stop: int) -> Floats | None:
    """Read the rows quickly if they contain only numbers; otherwise return None."""
    separator, first = sheet.separator, sheet.lines[start]
    # A long table is not copied, since that would touch every line twice more.
    is_most_of_the_sheet = stop - start > start
    lines: Iterable[str] = (
        islice(sheet.lines, start, stop) if is_most_of_the_sheet else sheet.lines[start:stop]
    )
    if first.rstrip().endswith(separator):
        first = first.rstrip(separator + " ")
        lines = (line.rstrip(separator + " ") for line in lines)
    if separator != "," and any("," in line for line in sheet.lines[start : min(start + 100, stop)]):
        text = "\n".join(lines)
        if "." in text:
            return None
        lines = text.replace(",", ".").split("\n")
    if not first.strip():
        return None
    try:
        values = np.loadtxt(lines, delimiter=separator.strip(SPACES) or None, comments=None, ndmin=2)
    except ValueError:
        return None
    return None if np.isinf(values).any() else values


def _read_cell_by_cell(sheet: Sheet, start: int, stop: int, width: int, numeric: Sequence[int]) -> Table:
    mark = decimal_mark(
        cells[index] for _, cells in sheet.rows(start, stop) for index in numeric if index < len(cells)
    )
    if mark is None and sheet.separator == ",":
        raise sheet.error(
            start, 'a comma, as in "150,000", may mark thousands or decimals here. Save the table without it.'
        )
    mark = mark or ","
    rows: list[int] = []
    values = np.full((stop - start, len(numeric)), np.nan)
    for row, cells in sheet.rows(start, stop):
        if _COMMENT.match(cells[0]) and not is_missing(cells[0]):
            if not _SETTING.search(sheet.lines[row]):
                continue
            raise sheet.error(
                row,
                "this comment may change the meaning of the rows around it. State the setting in a column, "
                "or save each part of the table as a separate file.",
            )
        numbers = _numbers_in(sheet, cells, width, numeric, mark)
        if isinstance(numbers, str):
            near = sheet.rows(max(start, row - _NEIGHBOURS), min(stop, row + _NEIGHBOURS))
            wrong = [isinstance(_numbers_in(sheet, each, width, numeric, mark), str) for _, each in near]
            is_text = _is_text(cells) and not (rows and _is_text(sheet.cells(rows[-1])))
            raise sheet.row_error(row, numbers, are_few(sum(wrong), len(wrong)) and not is_text)
        values[len(rows)] = numbers
        rows.append(row)
    if not rows:
        raise sheet.error(start, "no data follow. Export the file again.")
    return Table(sheet, rows, {index: values[: len(rows), order] for order, index in enumerate(numeric)})


def _numbers_in(
    sheet: Sheet, cells: list[str], width: int, numeric: Sequence[int], mark: str
) -> list[float] | str:
    """Return the numbers in a row, with NaN for a missing one, or else what is wrong with the row."""
    # Between spaces, nothing shows which cell of a short row is the missing one.
    if len(cells) > width or (sheet.separator == SPACES and len(cells) < width):
        return f"the row has {len(cells)} cells, but the table has {width} columns"
    numbers = []
    for index in numeric:
        cell = cells[index] if index < len(cells) else ""
        if (number := parse_number(cell, mark)) is None and not is_missing(cell):
            like = " written like the others" if parse_number(cell) is not None else ""
            return f'"{cell[:40]}" is not a number{like}'
        numbers.append(np.nan if number is None else number)
    return numbers


def _refuse_cut_off(sheet: Sheet, start: int, width: int) -> None:
    """A file that ends without a line end, in a row that is shorter than those above it, was cut off."""
    last = len(sheet) - 1
    above = [sheet.split(row) for row, _ in sheet.rows(max(start, last - 20), last)]
    if sheet.ends_with_newline or not above:
        return
    cells = sheet.split(last)
    lost_cells = len(cells) < min(width, *map(len, above))
    lost_value = len(cells) <= width and not cells[-1].strip("+-") and all(each[-1] for each in above)
    # Spreadsheets and people drop trailing zeros, so only a steady count of decimals is evidence.
    decimals = [_decimals(each[len(cells) - 1]) for each in above if len(each) >= len(cells)]
    steady = len(decimals) >= 8 and (len(set(decimals)) == 1 or min(decimals) > _decimals(cells[-1]) + 6)
    lost_digits = steady and len(cells) <= width and _decimals(cells[-1]) < min(decimals)
    if lost_cells or lost_value or lost_digits:
        raise sheet.error(
            last,
            "the file is cut off in the middle of this row. Copy or export it again. "
            "If the row is complete, add a line end after it.",
        )


def _decimals(cell: str) -> int:
    """Return the number of characters after the decimal mark, including an exponent."""
    return len(cell.replace(",", ".").partition(".")[2]) if parse_number(cell) is not None else 0
