"""Reading the recordings of assessments: spectra, zero-span traces and antenna patterns."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from limits.assessments.record import Recording
from limits.assessments.spectra import invalid_readings
from limits.corrections import Correction, correct
from limits.errors import UserError
from limits.trace import Origin, Overload, Trace
from limits.units import DBM_TO_DBUV, Detector, Floats, Unit
from limits.validity import InvalidCause, find_invalid_points
from storage.tabular import Sheet, find_layout, open_sheet, read_bytes, read_table
from storage.tabular.headings import NoTableError, seconds_in, time_column

_LINEAR = re.compile(r"(?<!db)(?<!db )[(\[_ ]([munµ]?[vw]|volts?|watts?)[)\]]?\s*$", re.IGNORECASE)
_ABSOLUTE = re.compile(r"db ?\(?(?:m|(?P<dbuv>[uµμ]v))(?![a-z]|\)? ?/)", re.IGNORECASE)


def spectrum_of(traces: Sequence[Trace], source: str, corrections: Sequence[Correction] = ()) -> Recording:
    """Return the raw scan with the highest level, in dBm and with the corrections applied.

    A minimum trace is left out, and so is an unused column that contains nothing but filler.
    """
    usable = [trace for trace in traces if trace.detector is not Detector.MIN]
    usable = [trace for trace in usable if not _is_filler(trace)] or usable
    if not usable:
        raise UserError(f"{source} contains no spectrum. Export a peak or an average trace.")
    return max((_in_dbm(trace, source, corrections) for trace in usable), key=lambda each: each.y.max())


def _is_filler(trace: Trace) -> bool:
    return any(each.cause is InvalidCause.FILLER and each.mask.all() for each in find_invalid_points(trace))


def _in_dbm(trace: Trace, source: str, corrections: Sequence[Correction]) -> Recording:
    if trace.unit not in (Unit.DBM, Unit.DBUV, None):
        raise UserError(
            f"{source} is not a spectrum in dBm or dBµV. "
            "Export the level at the instrument's input in one of these units."
        )
    # A trace need not state its detector, since the standard averages.
    parts = correct(replace(trace, detector=trace.detector or Detector.SAMPLE), corrections, Unit.DBM)
    if [len(part) for part in parts] != [len(trace)]:
        raise UserError(f"A correction table does not cover all of {source}. Give one that does.")
    return Recording(
        trace.hz,
        parts[0].level,
        source,
        trace.rbw_hz,
        simulated=trace.origin is Origin.SIMULATED,
        overloaded=trace.overload is Overload.YES,
        holds_bin_peaks=trace.swept and trace.detector in (Detector.PK, None),
        invalid=invalid_readings(trace, corrections),
    )


def read_zero_span(path: Path, *, absolute: bool = False) -> Recording:
    """Read a table of time and level. If only level differences matter, any unit in dB can be used.

    If the levels are `absolute`, the file must state dBm or dBµV. The result is then in dBm.
    """
    sheet = open_sheet(path.name, read_bytes(path))
    headings, times, levels = _columns(sheet)
    # R&S exports have no headings, and name their units in the header.
    unit_row = sheet.find("x-Unit,", 0, 200)
    seconds = seconds_in(headings[0] if unit_row is None else sheet.cells(unit_row)[-1])
    if seconds is None:
        raise UserError(
            f"{path.name} does not state the unit of its times. Use headings such as Time (ms), Level (dBm)."
        )
    level_row = sheet.find("y-Unit,", 0, 200)
    level_unit = _ABSOLUTE.search(headings[1] if level_row is None else " ".join(sheet.cells(level_row)))
    if absolute and not level_unit:
        raise UserError(
            f"{path.name} does not state its levels in dBm or dBµV, so they cannot be compared with a limit. "
            "Use headings such as Time (ms), Level (dBuV)."
        )
    is_dbuv = level_unit and level_unit["dbuv"]
    levels_dbm = levels - DBM_TO_DBUV if is_dbuv else levels
    return Recording(times * seconds, levels_dbm, path.name, simulated=is_simulated(sheet))


def read_pattern(path: Path) -> Recording:
    """Read a table of the angle from the main beam in degrees, and the level in dB."""
    sheet = open_sheet(path.name, read_bytes(path))
    headings, degrees, levels = _columns(sheet)
    if "rad" in headings[0].lower().replace("grad", "") or np.abs(degrees).max() > 360:
        raise UserError(f"{path.name}: its first column must be the angle in degrees, from −90 to 90.")
    return Recording(degrees, levels, path.name, simulated=is_simulated(sheet))


def is_simulated(sheet: Sheet) -> bool:
    return any("SIMULATED" in line.upper() for line in sheet.lines[:50])


def _columns(sheet: Sheet) -> tuple[tuple[str, ...], Floats, Floats]:
    """Return the headings of the first two columns, and their values, rising by the first."""
    try:
        layout = find_layout(sheet)
    except NoTableError:
        raise UserError(
            f"{sheet.name} contains no table of numbers. It needs a column of times or angles, and one of "
            "levels."
        ) from None
    indices = (1, 0) if time_column(layout.headings) == 1 else (0, 1)
    table = read_table(sheet, layout.start, layout.stop, numeric=indices)
    headings = tuple((*layout.headings, "", "")[index] for index in indices)
    x, y = (table.columns[index] for index in indices)
    if _LINEAR.search(headings[1]) or sheet.find(r"y-Unit,(v|w|volts?|watts?)\b", 0, 200) is not None:
        raise UserError(f"{sheet.name} has its levels in volts or watts. Export them in dB.")
    if (empty := np.flatnonzero(np.isnan(x + y))).size:
        raise sheet.error(table.rows[empty[0]], "a value is missing. Correct the row.")
    direction = 1 if x[-1] >= x[0] else -1
    if (wrong := np.flatnonzero(np.diff(x) * direction <= 0)).size:
        raise sheet.error(
            table.rows[wrong[0] + 1],
            "the value in the first column is repeated or out of order. "
            "Sort the rows, and remove duplicates.",
        )
    return headings, x[::direction], y[::direction]
