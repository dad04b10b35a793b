"""Reading what a check of equipment has measured: an impedance, a site attenuation or S21."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from limits.assessments.record import Recording
from limits.errors import UserError
from limits.frequency import format_frequency
from limits.units import Floats
from storage.correction_files import touchstone
from storage.recordings import is_simulated
from storage.tabular import Sheet, find_layout, frequency_unit_of_column, open_sheet, read_bytes, read_table
from storage.tabular.quantities import Dimension, lookup_unit, plain_spelling, split_unit

# These are matched against a column's words, which are in lower case and have spaces between them.
_NOT_A_READING = (
    r"limit|toleran|deviation|differen|delta|error|margin|uncert|phase|angle|height|distance|%|°|#"
    r"|\b(deg|min|max|minimum|maximum|lower|upper|no|nr|index|point)\b"
)
_REFERENCE = r"theor|nominal|ideal|\bref(erence)?\b"
_POLARISATIONS = {"horizontal": r"\bh(or\w*|pol)?\b", "vertical": r"\bv(er\w*|pol)?\b"}
_MAGNITUDE = r"\bmag|\babs|\|z\w*\|"
_RESISTANCE = r"\b(rs?|re|real|resistance)\b"
_REACTANCE = r"\b(j?xs?|im|imag\w*|reactance)\b"
_REFLECTION = r"\bs ?(11|22)\b|return loss|swr"
_NOT_S21 = _REFLECTION + r"|\bz ?t?\b|impedance|factor|loss|attenuation"


@dataclass(frozen=True, eq=False)
class _Column:
    heading: str
    values: Floats

    def names(self, pattern: str) -> bool:
        return re.search(pattern, plain_spelling(self.heading).lower().replace("_", " ")) is not None


def read_impedance(path: Path, frequency_unit: str | None = None) -> Recording:
    """Return the magnitude in Ω, from a Touchstone file or a table of the magnitude or of R and X."""
    sheet = open_sheet(path.name, read_bytes(path))
    if touchstone.recognises(sheet):
        return _curve(sheet, *touchstone.read_impedance_ohm(sheet))
    hz, columns = _columns(sheet, frequency_unit)
    columns = [each for each in columns if not each.names(_REFERENCE)]
    columns = [each for each in columns if each.names("ohm|ω") or not each.names(_REFLECTION)]
    real, imaginary = ([each for each in columns if each.names(part)] for part in (_RESISTANCE, _REACTANCE))
    magnitudes = [each for each in columns if each not in (*real, *imaginary)]
    if not magnitudes and len(real) == len(imaginary) == 1:
        return _curve(sheet, hz, np.hypot(_in_ohms(sheet, real[0]), _in_ohms(sheet, imaginary[0])))
    magnitudes = [each for each in magnitudes if each.names(_MAGNITUDE)] or magnitudes
    ohm = _in_ohms(sheet, _only(sheet, magnitudes, "the impedance's magnitude", "Impedance (ohm)"))
    if (ohm < 0).any():
        raise UserError(
            f"{sheet.name} has a negative value at {format_frequency(hz[ohm < 0][0])}. "
            "Export the magnitude of the impedance in ohms."
        )
    return _curve(sheet, hz, ohm)


def read_site_attenuation(
    path: Path, polarisation: str, *, is_reference: bool, frequency_unit: str | None = None
) -> Recording:
    """Return the attenuation in dB. The headings choose among polarisations and theoretical values."""
    sheet = open_sheet(path.name, read_bytes(path))
    hz, columns = _columns(sheet, frequency_unit)
    (other,) = (pattern for name, pattern in _POLARISATIONS.items() if name != polarisation)
    columns = [each for each in columns if not each.names(other)]
    if is_reference:
        columns = [each for each in columns if not each.names("measured")]
        columns = [each for each in columns if each.names(_REFERENCE)] or columns
    else:
        columns = [each for each in columns if not each.names(_REFERENCE)]
    role = "theoretical" if is_reference else "measured"
    heading = f"{polarisation.capitalize()}, {role} (dB)"
    column = _only(sheet, columns, f"the {role} site attenuation in {polarisation} polarisation", heading)
    return _curve(sheet, hz, _in_db(sheet, column))


def read_s21(path: Path, frequency_unit: str | None = None) -> Recording:
    """Return S21 in dB, from a Touchstone file or a table."""
    sheet = open_sheet(path.name, read_bytes(path))
    if touchstone.recognises(sheet):
        return _curve(sheet, *touchstone.read_s21_db(sheet))
    hz, columns = _columns(sheet, frequency_unit)
    columns = [each for each in columns if not each.names(f"{_NOT_S21}|{_RESISTANCE}|{_REACTANCE}")]
    columns = [each for each in columns if each.names(r"s ?21")] or columns
    return _curve(sheet, hz, _in_db(sheet, _only(sheet, columns, "S21", "S21 (dB)")))


def _columns(sheet: Sheet, frequency_unit: str | None) -> tuple[Floats, list[_Column]]:
    """Return the frequencies in Hz, and the columns that may be readings."""
    layout = find_layout(sheet)
    headings, hz_column = layout.headings, layout.frequency_column
    numeric = [hz_column, *layout.numeric_columns(sheet)] if headings else None
    table = read_table(sheet, layout.start, layout.stop, len(headings) or None, numeric)
    where = f"{sheet.name}, line {layout.heading_row + 1}"
    stated = frequency_unit_of_column(headings[hz_column], where) if headings else None
    columns = []
    for index, values in table.columns.items():
        if index != hz_column and not np.isnan(values).all():
            heading = headings[index] if headings else ""
            if units := {unit for unit in table.cell_units(index) if unit}:
                heading = f"{heading} ({', '.join(sorted(units))})".strip()
            columns.append(_Column(heading, values))
    readings = [each for each in columns if not each.names(_NOT_A_READING)]
    return table.hertz(hz_column, stated or frequency_unit), readings


def _only(sheet: Sheet, columns: list[_Column], quantity: str, heading: str) -> _Column:
    if not columns:
        raise UserError(
            f'{sheet.name} has no column with {quantity}. Choose a file with a column such as "{heading}".'
        )
    if len(columns) > 1:
        names = ", ".join(f'"{each.heading}"' for each in columns if each.heading) or "without headings"
        raise UserError(
            f"{sheet.name} has several columns that could be {quantity}: {names}. "
            f'Save the frequencies with just one of them, under the heading "{heading}".'
        )
    return columns[0]


def _in_ohms(sheet: Sheet, column: _Column) -> Floats:
    text = split_unit(column.heading)[1] or (column.heading if lookup_unit(column.heading) else "")
    if not text:
        return column.values
    unit = lookup_unit(text)
    if unit is None or unit.dimension is not Dimension.IMPEDANCE:
        raise _wrong_unit(sheet, column, "ohms")
    linear = 10 ** (column.values / 20) if unit.is_decibels else column.values
    return np.asarray(linear * unit.factor, dtype=np.float64)


def _in_db(sheet: Sheet, column: _Column) -> Floats:
    text = split_unit(column.heading)[1]
    names_polarisation = text.lower() in ("h", "v", *_POLARISATIONS)
    # A normalised site attenuation is also given in dB(m²).
    if text and not names_polarisation and not re.fullmatch(r"db\W*(m\^?[²2]\W*)?", text.lower()):
        raise _wrong_unit(sheet, column, "dB")
    return column.values


def _wrong_unit(sheet: Sheet, column: _Column, unit: str) -> UserError:
    return UserError(f'{sheet.name}: the column "{column.heading}" is not in {unit}. Export it in {unit}.')


def _curve(sheet: Sheet, hz: Floats, values: Floats) -> Recording:
    """Return the points in rising order. An empty cell counts as not measured, and 0 Hz is left out."""
    known = ~np.isnan(values) & (hz > 0)
    order = hz[known].argsort(kind="stable")
    hz, values = hz[known][order], values[known][order]
    if (infinite := np.isinf(values)).any():
        raise UserError(
            f"{sheet.name} has no usable value at {format_frequency(hz[infinite][0])}. Measure again."
        )
    if (twice := (np.diff(hz) == 0) & (np.diff(values) != 0)).any():
        raise UserError(
            f"{sheet.name} gives two values at {format_frequency(hz[1:][twice][0])}. "
            "Save each measurement in a file or a column of its own."
        )
    hz, firsts = np.unique(hz, return_index=True)
    if hz.size < 2:
        raise UserError(f"{sheet.name} needs values at two frequencies or more. Export the whole sweep.")
    return Recording(hz, values[firsts], sheet.name, simulated=is_simulated(sheet))
