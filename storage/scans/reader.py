"""Finds a file's format and reads it."""

from dataclasses import dataclass, field
from datetime import datetime
from functools import cache
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from typing import Protocol, cast

from limits.errors import UserError
from limits.trace import Trace
from storage.scans import formats, plain
from storage.scans.scan import Scan, ScanHints
from storage.tabular import Sheet, open_sheet, read_bytes

_NO_HINTS = ScanHints()


@dataclass(frozen=True)
class ScanFile:
    name: str
    format: str
    content: bytes = field(repr=False)
    # In the file's own level unit and order.
    traces: tuple[Trace, ...]
    # On the instrument's clock, which has no time zone.
    measured_at: datetime | None = None
    # All that was dropped, converted or overruled in reading.
    remarks: tuple[str, ...] = ()


class Format(Protocol):
    FORMAT: str

    def recognises(self, sheet: Sheet) -> bool: ...

    def read(self, sheet: Sheet, scan: Scan) -> None: ...


@cache
def _formats() -> list[Format]:
    names = (f"{formats.__name__}.{module.name}" for module in iter_modules(formats.__path__))
    return [cast(Format, import_module(name)) for name in names]


def read_scan(path: Path, hints: ScanHints = _NO_HINTS) -> ScanFile:
    content = read_bytes(path)
    sheet = open_sheet(path.name, content)
    reader: Format = next((each for each in _formats() if each.recognises(sheet)), plain)
    scan = Scan(path.name, hints)
    reader.read(sheet, scan)
    if not scan.traces:
        raise UserError(f"{path.name} holds no readings: its traces are empty. Measure, then export again.")
    return ScanFile(path.name, reader.FORMAT, content, tuple(scan.traces), scan.measured_at, scan.remarks)
