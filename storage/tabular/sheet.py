"""A file as rows of cells. Rows count from 0 here, and from 1 in messages."""

import csv
import re
from collections.abc import Iterator
from itertools import islice, takewhile

from limits.errors import UserError
from storage.size_limits import MAX_COLUMNS, MAX_LINE_CHARACTERS
from storage.tabular.numbers import is_missing, parse_number

SPACES = " "
# No instrument's header is longer. It bounds the time spent on a file that is something else.
HEAD_ROWS = 2000

_OWN_COMMENT = re.compile(r'"?# emcbench ')
# RF Explorer and rtl_power write a whole sweep in each row, which begins with its date and time.
_SWEEP_ROW = re.compile(r"\W*(?:\d+\W+)?\d{1,4}[./-]\d\d?[./-]\d{1,4}\W+\d\d?:\d\d")
_BRACKETED = r"[(\[][^)\]]*[)\]]"
_WORD = re.compile(rf'"[^"]*"|{_BRACKETED}|\S+(?: {_BRACKETED})?')
# A quotation mark alone in a cell is a ditto mark, and opens nothing.
_QUOTED_CELL = re.compile(r'(?<![^,;\t\n])"(?! *[,;\t]| *\n\s*[\d"])(?:[^"]|"")*+"(?![^,;\t\n])')


class UnknownLayoutError(UserError):
    """The rows cannot be read as one table, although nothing shows that the file is damaged."""


class Sheet:
    def __init__(
        self, name: str, lines: list[str], separator: str | None = None, *, has_short_lines: bool = False
    ) -> None:
        """With `has_short_lines`, no line has more than MAX_COLUMNS characters, so none is measured."""
        self.name = name
        self.ends_with_newline = not lines[-1].strip()
        while lines and not lines[-1].strip():
            lines.pop()
        self.lines = lines
        self.separator = separator or _find_separator(lines)
        # The settings that stood beside the table, in the same rows.
        self.beside: Sheet | None = None
        # The units that stood in the cells of numbers, by row and column.
        self.cell_units: dict[int, dict[int, str]] = {}
        # An exported run has a column and a comment for each trace, and must be readable however many it has.
        self.own_comments = sum(1 for _ in takewhile(_OWN_COMMENT.match, islice(lines, 1, None)))
        if not has_short_lines and max(map(len, lines), default=0) > MAX_COLUMNS:
            self._check_long_lines()

    def _check_long_lines(self) -> None:
        """Refuse too long a line or too many columns. Empty cells at the end of a row do not count."""
        has_sweep_rows = any(map(_SWEEP_ROW.match, self.lines[:10]))
        may_be_wide = self.own_comments or has_sweep_rows
        for row, line in enumerate(self.lines):
            if len(line) > MAX_LINE_CHARACTERS:
                raise line_too_long(self.name, row)
            if may_be_wide or (line.count(self.separator) < MAX_COLUMNS and self.separator != SPACES):
                continue
            self.lines[row] = line.rstrip(self.separator)
            if (columns := len(self.cells(row))) > MAX_COLUMNS:
                raise self.error(
                    row,
                    f"the row has {columns:,} columns, and at most {MAX_COLUMNS:,} can be read. "
                    "Save one point in each row, and only the columns that you need.",
                )

    def join_broken_cells(self) -> None:
        """Join the lines of a quoted cell that contains line breaks. Later rows keep their numbers."""
        text = "\n".join(self.lines)
        for cell in reversed([cell for cell in _QUOTED_CELL.finditer(text) if "\n" in cell[0]]):
            first = text.count("\n", 0, cell.start())
            last = first + cell[0].count("\n")
            self.lines[first : last + 1] = [" ".join(self.lines[first : last + 1])] + [""] * (last - first)

    def with_lines(self, lines: list[str], separator: str | None = None) -> "Sheet":
        """Return the same file with other lines, or with another separator."""
        sheet = Sheet(self.name, [*lines, *[""] * self.ends_with_newline], separator or self.separator)
        sheet.cell_units = self.cell_units
        return sheet

    def joined(self, cells: list[str]) -> str:
        """Return a line that consists of these cells."""
        quoted = (
            '"' + cell.replace('"', '""') + '"' if self.separator in cell or '"' in cell else cell
            for cell in cells
        )
        return self.separator.join(quoted)

    def __len__(self) -> int:
        return len(self.lines)

    def split(self, row: int) -> list[str]:
        """Return every cell of a row, including the empty ones at its end."""
        return _split(self.lines[row], self.separator)

    def cells(self, row: int) -> list[str]:
        """Return the cells of a row, up to the last that is filled.

        A spreadsheet pads rows with empty ones.
        """
        cells = self.split(row)
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def rows(self, start: int = 0, stop: int | None = None) -> Iterator[tuple[int, list[str]]]:
        """Yield the rows that are not empty, each with its index."""
        for row in range(start, len(self) if stop is None else min(stop, len(self))):
            if cells := self.cells(row):
                yield row, cells

    def find_all(self, pattern: str, start: int = 0, stop: int | None = None) -> Iterator[int]:
        """Yield the rows that begin with `pattern` in any letter case. A comma means the separator."""
        between = r'(?:[\s"]*[,;|\s][\s"]*)'
        begins = re.compile(r'[\s"]*(?:' + pattern.replace(",", between) + ")", re.IGNORECASE).match
        return (row for row, line in enumerate(islice(self.lines, start, stop), start) if begins(line))

    def find(self, pattern: str, start: int = 0, stop: int | None = None) -> int | None:
        return next(self.find_all(pattern, start, stop), None)

    def require(self, pattern: str, what: str, start: int = 0) -> int:
        """As `find`, for a row without which the file is incomplete."""
        row = self.find(pattern, start)
        if row is None:
            raise self.error(len(self) - 1, f"the file ends without {what}. Export it again.")
        return row

    def has(self, *patterns: str) -> bool:
        """Return whether the head of the file has a row for each pattern."""
        return all(self.find(pattern, 0, HEAD_ROWS) is not None for pattern in patterns)

    def error(self, row: int, problem: str) -> UserError:
        return UserError(f"{self.name}, line {row + 1}: {problem}")

    def row_error(self, row: int, problem: str, is_damaged: bool) -> UserError:
        """Ask for a row to be corrected only if it `is_damaged`. Otherwise the layout is not known."""
        if is_damaged:
            return self.error(row, f"{problem}. Correct the row, or export the file again.")
        return UnknownLayoutError(
            f"{self.name}, line {row + 1}: {problem}. emcbench does not know this layout. "
            "Save the table alone, with one row of headings and only numbers below it."
        )


def line_too_long(name: str, row: int) -> UserError:
    return UserError(
        f"{name}, line {row + 1}: the line has over {MAX_LINE_CHARACTERS:,} characters, so it is too long "
        "or has too many columns. Export the data as text, with one point in each row."
    )


def _split(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        line = line.strip()
        if "  " in line and line[:1].isalpha() and not line[-1].isdigit():  # headings of several words
            return re.split(r"\s{2,}", line)
        if line[:1].isalpha() and line.endswith((")", "]")):  # or headings that each end in their unit
            return re.split(r"(?<=[)\]])\s+", line)
        return [word.strip('"') for word in _WORD.findall(line)]
    if '"' in line and len(line) < csv.field_size_limit():
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    return [cell.strip() for cell in line.split(separator)]


def _find_separator(lines: list[str]) -> str:
    """Return the separator that makes most rows into numbers, tested on rows from all over the file."""
    sample = [line[:2000] for line in lines[:: len(lines) // 100 + 1] + lines[-10:]]

    def score(separator: str) -> float:
        total = 0.0
        for line in sample:
            cells = [cell for cell in _split(line, separator) if not is_missing(cell)]
            numbers = sum(parse_number(cell) is not None for cell in cells)
            total += numbers / len(cells) if numbers > 1 else 0.0
        # Spaces also split what tabs split, but lose the empty cells.
        return (
            total / 2 if separator == SPACES and any("\t" in line.strip() for line in sample[-3:]) else total
        )

    return max(
        ("\t", ";", ",", "|", SPACES), key=lambda each: (score(each), each != SPACES and each in sample[0])
    )
