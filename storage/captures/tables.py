"""Waveforms as text: Tektronix and Rigol CSV, LTspice exports, and plain tables of time and volts."""

import re
from pathlib import Path

import numpy as np

from limits.capture import Capture, Polyline, Waveform
from limits.errors import MissingInformation, Question, UserError
from limits.units import Floats, Unit
from storage.captures.capture_file import CaptureFile, CaptureHints, Channel
from storage.tabular import Sheet, Table, open_sheet, parse_number, read_bytes, read_table
from storage.tabular.headings import seconds_in, time_column
from storage.tabular.sheet import HEAD_ROWS

_SPICE_NAME = re.compile(r"-?(v|i[a-z]?)\(.+\).*", re.IGNORECASE)
_UNIT = re.compile(r"(?:^|[\s(\[/_])([munµμk]?)(v|volts?|a|amps?|amperes?)[)\]]?$", re.IGNORECASE)
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "n": 1e-9}


def read(path: Path, hints: CaptureHints) -> CaptureFile:
    sheet = open_sheet(path.name, read_bytes(path))
    if (row := sheet.find("Step Information")) is not None:
        raise sheet.error(row, "the export holds the runs of a .step command. Export one run.")
    if (row := sheet.find("Record Length,", 0, 50)) is not None and len(sheet.cells(row)) >= 5:
        return _tektronix(sheet, row)
    if (row := sheet.find("X,.*Start,Increment", 0, 50)) is not None:
        return _rigol(sheet, row)
    return _plain(sheet, hints)


def _tektronix(sheet: Sheet, row: int) -> CaptureFile:
    """Its settings fill the first three columns, beside the first samples."""
    table = read_table(sheet, row, len(sheet), len(sheet.cells(row)), (3, 4))
    table.expect(parse_number(sheet.cells(row)[1]))
    unit_row = sheet.find("Vertical Units,", row, row + 30)
    heading = "CH1" if unit_row is None else f"CH1 ({sheet.cells(unit_row)[1]})"
    return CaptureFile(
        sheet.name, "Tektronix oscilloscope CSV", _channels(table, _times(table, 3), {4: heading})
    )


def _rigol(sheet: Sheet, row: int) -> CaptureFile:
    """Its first column counts the samples, and its second row has the units and the time step."""
    names = sheet.cells(row)[:-2]
    row, units = next(sheet.rows(row + 1), (row, []))
    step_s = parse_number(units[-1]) if len(units) == len(names) + 2 else None
    if not step_s or step_s < 0:
        raise sheet.error(row, "the time step is missing under Increment. Export the file again.")
    table = read_table(sheet, row + 1, len(sheet), len(names))
    if (gaps := np.flatnonzero(np.diff(table.columns[0]) != 1)).size:
        raise sheet.error(
            table.rows[gaps[0] + 1], "the samples are not numbered in order. Export the file again."
        )
    headings = {place: f"{names[place]} ({units[place]})" for place in range(1, len(names))}
    return CaptureFile(sheet.name, "Rigol oscilloscope CSV", _channels(table, 1 / step_s, headings))


def _head(sheet: Sheet) -> tuple[int, list[str]]:
    """The first row of numbers, and a heading for each of its columns."""
    above: list[list[str]] = []
    for start, cells in sheet.rows(0, HEAD_ROWS):
        is_headed = bool(above) and len(above[-1]) >= len(cells) and time_column(above[-1]) is not None
        if any(parse_number(cell) is None for cell in cells):
            # Numbers right under the headings: a damaged row, or one with a column of text.
            if (
                is_headed
                and not any(map(parse_number, above[-1]))
                and any(parse_number(cell) is not None for cell in cells)
            ):
                raise sheet.error(
                    start, "this is not a whole row of numbers. Mend it, or remove any column of text."
                )
            above.append(cells)
            continue
        if above and len(above[-1]) == len(cells) and parse_number(above[-1][0]) is not None:
            raise sheet.error(start - 1, "this is not a whole row of numbers. Mend the row.")
        # Names, and perhaps units beneath.
        rows = [
            each
            for each in above[-2:]
            if len(each) == len(cells) and all(parse_number(cell) is None for cell in each)
        ]
        return start, [" ".join(parts) for parts in zip(*rows, strict=True)] or [""] * len(cells)
    raise UserError(f"{sheet.name} holds no waveform. It needs a column of times and one of volts.")


def _plain(sheet: Sheet, hints: CaptureHints) -> CaptureFile:
    start, headings = _head(sheet)
    if re.search(r"freq|hz\b", headings[0], re.IGNORECASE) or any(
        re.search(r"\bdb", each, re.IGNORECASE) for each in headings
    ):
        raise UserError(
            f"{sheet.name} holds a spectrum or levels in dB, not a waveform. Import it as a scan."
        )
    if len(headings) == 1:
        raise UserError(f"{sheet.name} has one column only. Save it with a column of times, or as .npy.")
    at = time_column(headings) or 0
    table, unit_s = read_table(sheet, start, len(sheet), len(headings)), seconds_in(headings[at])
    is_count = unit_s is None and bool((np.diff(table.columns[at]) == 1).all())
    if is_count and not hints.rate_hz:
        raise MissingInformation(
            f"{sheet.name} counts its samples, and does not say their rate. Give the rate.", Question.RATE
        )
    times = hints.rate_hz if is_count else None
    simulated = all(map(_SPICE_NAME.fullmatch, headings[1:])) and headings[0].lower() == "time"
    names = {place: heading or f"CH{place}" for place, heading in enumerate(headings) if place != at}
    channels = _channels(table, times or _times(table, at, unit_s or 1.0, simulated), names)
    return CaptureFile(
        sheet.name, "SPICE export" if simulated else "Table of time and volts", channels, simulated
    )


def _times(table: Table, column: int, unit_s: float = 1.0, may_be_uneven: bool = False) -> float | Floats:
    """The sample rate if the steps are even, or else the times."""
    seconds = _whole(table, column) * unit_s
    if (back := np.flatnonzero(np.diff(seconds) < 0)).size:
        raise table.sheet.error(table.rows[back[0] + 1], "the time runs backwards. Export one record.")
    if not (span_s := float(seconds[-1] - seconds[0])):
        raise table.sheet.error(table.rows[-1], "no time passes in this table. Export a longer record.")
    step_s = span_s / (len(seconds) - 1)
    off_s = float(np.abs(seconds - np.linspace(seconds[0], seconds[-1], len(seconds))).max())
    # An oscilloscope samples evenly, but may print too few digits of the time.
    is_rounded = (
        not may_be_uneven
        and off_s <= 1e-4 * float(np.abs(seconds).max())
        and len(np.unique(seconds)) < len(seconds)
    )
    if not (may_be_uneven or is_rounded):
        _refuse_gaps(table, np.diff(seconds))
    is_even = is_rounded or off_s <= (1e-3 if may_be_uneven else 0.5) * step_s
    return float(f"{1 / step_s:.9g}") if is_even else seconds


def _refuse_gaps(table: Table, steps_s: Floats) -> None:
    """Among even samples a long step is lost rows. A straight line across it would hide what they held."""
    usual_s = np.median(steps_s)
    gaps = np.flatnonzero(steps_s > 2.5 * usual_s)
    if gaps.size and np.isclose(steps_s, usual_s, rtol=0.25, atol=0).mean() > 0.9:
        raise table.sheet.error(table.rows[gaps[0] + 1], "samples are missing here. Export one whole record.")


def _whole(table: Table, column: int) -> Floats:
    values = table.columns[column]
    if (missing := np.flatnonzero(~(np.abs(values) < 1e12))).size:
        raise table.sheet.error(
            table.rows[missing[0]], "a value is missing or out of range. Export the file again."
        )
    return values


def _channels(table: Table, times: float | Floats, headings: dict[int, str]) -> tuple[Channel, ...]:
    channels = []
    for place, heading in headings.items():
        spice, unit = _SPICE_NAME.fullmatch(heading), _UNIT.search(heading)
        # In V(a) or "Channel A", the a is no unit.
        unit = None if spice or re.search(r"(^|\s)a$", heading, re.IGNORECASE) else unit
        is_current = (spice[1] if spice else unit[2] if unit else "v")[0].lower() in "ia"
        values = _whole(table, place) * (_PREFIXES[unit[1].lower()] if unit else 1.0)
        waveform: Waveform = (
            Capture.of(values, times) if isinstance(times, float) else Polyline(times, values)
        )
        name = (heading[: unit.start()].strip() if unit else heading) or f"CH{place}"
        channels.append(Channel(name, waveform, Unit.DBUA if is_current else Unit.DBUV))
    return tuple(channels)
