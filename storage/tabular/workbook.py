"""XLSX workbooks, turned into tab-separated text so that every reader takes them."""

import io
import warnings
import zipfile

from limits.errors import UserError
from storage.tabular.numbers import parse_number

_MAX_UNPACKED_BYTES = 500_000_000


def workbook_text(name: str, content: bytes) -> str:
    """The one worksheet that holds a table of numbers. Line n is the worksheet's row n."""
    try:
        worksheets = _worksheets(name, content)
    except UserError:
        raise
    except Exception as error:  # a damaged workbook surfaces as any of a dozen zip, XML and key errors
        raise UserError(f"{name} cannot be opened as an XLSX workbook. Save it again, or as CSV.") from error
    tables = {title: rows for title, rows in worksheets.items() if any(map(_holds_numbers, rows))}
    if not tables:
        raise UserError(f"{name} has no worksheet with a table of numbers. Check that it is the right file.")
    if len(tables) > 1:
        raise UserError(
            f"{name} has tables on several worksheets ({', '.join(tables)}). Save each as a file of its own."
        )
    (rows,) = tables.values()
    width = max(map(len, rows))
    return "".join("\t".join(row + [""] * (width - len(row))) + "\n" for row in rows)


def _holds_numbers(row: list[str]) -> bool:
    return sum(parse_number(cell) is not None for cell in row) >= 2


def _worksheets(name: str, content: bytes) -> dict[str, list[list[str]]]:
    from openpyxl import load_workbook

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED_BYTES:
            raise UserError(f"{name} is too large a workbook. Save the table as CSV.")
    worksheets = {}
    with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which hold no data
        workbook = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        for worksheet in workbook.worksheets:
            worksheet.reset_dimensions()  # some writers state too small a range, which would hide rows
            worksheets[worksheet.title] = [
                ["" if cell is None else " ".join(str(cell).split()) for cell in row]
                for row in worksheet.iter_rows(values_only=True)
            ]
        workbook.close()
    return worksheets
