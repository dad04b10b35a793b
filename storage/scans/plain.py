"""Any ordinary table of frequencies and levels, with or without headings. The product's own CSV is one."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from limits.errors import UserError
from limits.frequency import parse_frequency_unit
from limits.trace import COLUMN_HEADING, Role
from limits.units import Detector
from storage.scans.cell_units import in_one_frequency_unit, in_one_level_unit
from storage.scans.column_headings import (
    heading_statements,
    is_ambient,
    is_correction,
    may_be_level,
    unknown_unit_in,
)
from storage.scans.columns import ColumnMap
from storage.scans.flags import header_flags
from storage.scans.level_columns import corrected_columns, corrections_in, level_columns
from storage.scans.levels import detector_in, parse_scale, unit_in
from storage.scans.limit_columns import without_limits
from storage.scans.own_csv import read_comments
from storage.scans.preamble import Preamble, read_preamble
from storage.scans.rows import Rows, is_setting_or_flag, split_rows
from storage.scans.scan import Scan
from storage.scans.settings import chosen_detector, facts_of, stated_detector
from storage.scans.stated_corrections import states_not_applied
from storage.scans.statements import SettingKind, Statement
from storage.tabular import (
    Layout,
    Sheet,
    Table,
    find_layout,
    frequency_unit_in,
    frequency_unit_of_column,
    parse_number,
    read_table,
)

FORMAT = "csv"


@dataclass
class _Column:
    """A column of levels."""

    index: int
    # The index of the column with its frequencies.
    axis: int
    label: str
    heading: str = ""
    frequency_unit: str | None = None
    # The level unit, if the cells state it.
    cell_unit: str = ""
    # The detector that the engineer chose for this column.
    chosen: Detector | None = None
    # What the header and its heading state about it.
    statements: list[Statement] = field(default_factory=list)


def recognises(sheet: Sheet) -> bool:
    return True


def read(sheet: Sheet, scan: Scan) -> None:
    columns = scan.hints.columns
    read_at(sheet, scan, ColumnMap.of(sheet, columns).layout(sheet) if columns else find_layout(sheet))


def read_at(sheet: Sheet, scan: Scan, layout: Layout) -> None:
    if scan.hints.columns:
        mapped = ColumnMap.of(sheet, scan.hints.columns)
        _read_mapped_columns(sheet, scan, mapped, replace(layout, frequency_column=mapped.frequency))
    elif layout.headings:
        read_table_at(sheet, scan, layout)
    else:
        _read_unnamed_columns(sheet, scan, layout)


def read_table_at(sheet: Sheet, scan: Scan, layout: Layout, settings: dict[str, str] | None = None) -> None:
    """Add the traces of a table with headings. `settings` replace the header's in the record of each."""
    headings = layout.headings
    if not headings:
        raise sheet.error(layout.start, "the column headings above this row are missing. Export it again.")
    if re.match(r"\W*(?:time|zeit)\b", headings[layout.frequency_column], re.IGNORECASE):
        raise sheet.error(
            layout.heading_row,
            "the table has a time axis, not a frequency axis. "
            "Import it as a waveform, or use emcbench receive.",
        )
    preamble = read_preamble(sheet, scan, layout)
    preamble.settings = settings or preamble.settings
    indices = level_columns(sheet, scan, layout)
    # Traces may be side by side, each with its own frequencies to its left.
    axes = [index for index, each in enumerate(headings) if re.match(r"\W*freq(?!.*unit)", each.lower())]
    axis_of = {
        index: max((axis for axis in axes if axis < index), default=layout.frequency_column)
        for index in indices
    }
    numeric = sorted({*axis_of.values(), *indices})
    table = read_table(sheet, layout.start, layout.stop, _width(sheet, layout), numeric)
    indices = corrected_columns(table, layout, without_limits(table, layout, indices))
    preamble.applied = corrections_in(table, headings)
    used = {*indices, *axis_of.values()}
    unused = (index for index in layout.numeric_columns(sheet) if index not in used)
    others = [headings[index] or f"column {index + 1}" for index in unused]
    if left := [heading for heading in others if not (is_setting_or_flag(heading) or is_correction(heading))]:
        scan.remark(f"these columns were not read as levels: {', '.join(left)}.")
    columns = [
        _Column(index, axis_of[index], f'column "{headings[index]}"', headings[index]) for index in indices
    ]
    _add_columns(scan, table, layout, preamble, columns)


def _read_mapped_columns(sheet: Sheet, scan: Scan, mapped: ColumnMap, layout: Layout) -> None:
    """A detector that the file states takes precedence over the chosen one."""
    numeric = sorted({mapped.frequency, *mapped.levels})
    widest = max(len(cells) for _, cells in sheet.rows(layout.start, min(layout.stop, layout.start + 20)))
    width = max(widest, len(layout.headings), numeric[-1] + 1)
    table = read_table(sheet, layout.start, layout.stop, width, numeric)
    headings = defaultdict(str, enumerate(layout.headings))
    columns = [
        _Column(index, mapped.frequency, f"column {index + 1}", headings[index], chosen=chosen)
        for index, chosen in mapped.levels.items()
    ]
    _add_columns(scan, table, layout, read_preamble(sheet, scan, layout), columns)
    scan.remark(f"its columns were assigned by hand: {', '.join(scan.hints.columns)}.")
    for column in columns:
        if not may_be_level(column.heading):
            scan.remark(f'"{column.heading}" was read as levels, although its heading names something else.')


def _read_unnamed_columns(sheet: Sheet, scan: Scan, layout: Layout) -> None:
    first = sheet.cells(layout.start)
    first_number = next(index for index, cell in enumerate(first) if parse_number(cell) is not None)
    words = [index for index, cell in enumerate(first) if _is_unit(cell) or index < first_number]
    numeric = [index for index in range(len(first)) if index not in words] if words else None
    table = read_table(sheet, layout.start, layout.stop, len(first) if words else None, numeric)
    indices = list(table.columns)
    while len(indices) > 2 and _is_index(table, indices):
        scan.remark(f"column {indices.pop(0) + 1} was taken as a band or point number.")
    if len(indices) < 2:
        raise UserError(f"{sheet.name} needs a column of frequencies and one of levels. Export it again.")
    preamble = read_preamble(sheet, scan, layout)
    title = layout.title(sheet)
    preamble.frequency_unit = preamble.frequency_unit or frequency_unit_in(title)
    columns = [_Column(index, indices[0], f"column {index + 1}") for index in indices[1:]]
    if len(columns) == 1:
        preamble.unit = preamble.unit or unit_in(title)
        if detector := detector_in(title):
            preamble.statements.insert(0, Statement(SettingKind.DETECTOR, title, (detector.value,)))
    _add_columns(scan, table, layout, preamble, columns)


def _add_columns(
    scan: Scan, table: Table, layout: Layout, preamble: Preamble, columns: list[_Column]
) -> None:
    """Add a trace for each column and each group of rows that state the same settings."""
    where = f"{scan.name}, line {layout.heading_row + 1}"
    headings = defaultdict(str, enumerate(layout.headings))
    in_headings = heading_statements(
        [column.heading for column in columns], [column.chosen for column in columns], where
    )
    for order, column in enumerate(columns):
        number = _trace_number(column.heading, order)
        column.statements = [
            each.for_column(order, len(columns))
            for each in preamble.statements
            if each.trace_number in (None, number)
        ]
        column.statements += in_headings[order]
        if units := table.cell_units(column.index):
            usual = _level_unit(table, column, column.statements) or preamble.unit
            levels, column.cell_unit = in_one_level_unit(table, column.index, units, usual)
            table = replace(table, columns=table.columns | {column.index: levels})
    for axis in dict.fromkeys(column.axis for column in columns):
        table, unit = _with_frequency_unit(table, axis, headings[axis], preamble, where)
        for column in columns:
            if column.axis == axis:
                column.frequency_unit = unit
    beside_axes = {each.axis + 1 for each in columns if parse_frequency_unit(_first_beside(table, each.axis))}
    used = {*table.columns, *beside_axes}
    others = {index: heading for index, heading in enumerate(layout.headings) if index not in used}
    if layout.headings and _width(table.sheet, layout) > len(layout.headings):
        others[len(layout.headings)] = "Comment"
    headed = [detector_in(column.heading) for column in columns]
    _share_detector_with_ambient(scan, columns, headed)
    groups = split_rows(scan, table, others, columns[0].axis)
    spans_hz = {}
    for column in columns:
        if column.axis not in spans_hz:
            spans_hz[column.axis] = float(np.ptp(scan.frequencies(table, column.axis, column.frequency_unit)))
    for rows in groups:
        for column in columns:
            # A list of final readings leaves the cells of the other detectors empty.
            if len(groups) == 1 or not np.isnan(rows.table.columns[column.index]).all():
                _add_trace(scan, rows, layout, preamble, column, headed, spans_hz[column.axis])


def _with_frequency_unit(
    table: Table, axis: int, heading: str, preamble: Preamble, where: str
) -> tuple[Table, str | None]:
    """Return the table and the unit of its frequencies. Those that each state a unit are converted to Hz."""
    units = table.cell_units(axis)
    if not units and parse_frequency_unit(_first_beside(table, axis)):
        units = table.texts(axis + 1)
        if len(set(units)) == 1:
            return table, units[0]
    usual = frequency_unit_of_column(heading, where) or preamble.frequency_unit
    if not units:
        return table, _unit_beside(table, axis) or usual
    hz = in_one_frequency_unit(table, axis, units, usual)
    return replace(table, columns=table.columns | {axis: hz}), "Hz"


def _share_detector_with_ambient(scan: Scan, columns: list[_Column], headed: list[Detector | None]) -> None:
    """A column "Ambient" beside readings of a single detector was measured with that detector."""
    of_eut = {own for column, own in zip(columns, headed, strict=True) if not is_ambient(column.heading)}
    shared = of_eut.pop() if len(of_eut) == 1 else None
    for column, own in zip(columns, headed, strict=True):
        if shared and is_ambient(column.heading) and not (own or column.chosen):
            column.chosen = shared
            scan.remark(f'"{column.heading}" names no detector, so that of the readings, {shared}, was used.')


def _trace_number(heading: str, order: int) -> int | None:
    """Return the number by which the header knows a column, unless its heading names a detector instead."""
    if numbered := re.search(r"(?i)trace\W?(\d)", heading):
        return int(numbered[1])
    return None if detector_in(heading) else order + 1


def _add_trace(
    scan: Scan,
    rows: Rows,
    layout: Layout,
    preamble: Preamble,
    column: _Column,
    headed: list[Detector | None],
    span_hz: float,
) -> None:
    statements = [*column.statements, *rows.statements]
    detector = stated_detector(scan, statements, column.heading, headed)
    chosen = column.chosen or scan.hints.detector
    if detector is None and chosen_detector(statements, chosen) is not chosen:
        detector = chosen_detector(statements, chosen)
    detector = scan.prefer_stated(f"detector of column {column.index + 1}", detector, column.chosen)
    facts = facts_of(scan, statements, detector or chosen, span_hz)
    facts["detector"] = detector
    for correction in preamble.applied:
        if states_not_applied(correction):
            facts["not_applied"] += (correction,)
        else:
            facts["applied"] += (correction,)
    facts["settings"] = preamble.settings | {
        each.key: each.text
        for each in rows.statements
        if each.setting in (SettingKind.HEIGHT, SettingKind.ANGLE)
    }
    if detector is None and column.heading and len(headed) > 1:
        if chosen is None:
            facts["settings"][COLUMN_HEADING] = column.heading
        elif any(headed):
            scan.warn(f'"{column.heading}" names no known detector, and was read as {chosen} as you chose.')
    if is_ambient(column.heading) and len(headed) > 1:
        facts["role"] = Role.AMBIENT
    facts |= read_comments(rows.table.sheet, preamble.comments.get(column.index, ()))
    flags = header_flags(column.statements)
    for raised_by, raised in rows.flags:
        if raised_by.detector in (None, detector):
            flags |= raised
    facts |= scan.flagged(flags, facts)
    scan.add(
        rows.table,
        column.index,
        label=column.label,
        unit=column.cell_unit or _level_unit(rows.table, column, statements) or preamble.unit,
        frequency_unit=column.frequency_unit,
        frequency_column=column.axis,
        **facts,
    )


def _level_unit(table: Table, column: _Column, statements: list[Statement]) -> str:
    """Return the unit in the heading, beside the levels or in the header.

    A unit with a reference wins over dB.
    """
    units = [unit_in(column.heading) or unknown_unit_in(column.heading), _unit_beside(table, column.index)]
    for statement in reversed(statements):
        if statement.setting is SettingKind.LEVEL_UNIT:
            units += [value for value in statement.values if not parse_frequency_unit(value)]
    return next((unit for unit in units if unit.strip().lower() not in ("", "db")), "")


def _width(sheet: Sheet, layout: Layout) -> int:
    """The last heading may have a column of units beside it, which has no heading of its own."""
    beyond = sheet.cells(layout.start)[len(layout.headings) :]
    return len(layout.headings) + (len(beyond) == 1 and parse_number(beyond[0]) is None)


def _is_unit(text: str) -> bool:
    return bool(
        parse_frequency_unit(text) or (len(text) > 1 and parse_scale(text)) or text[:2].lower() == "db"
    )


def _unit_beside(table: Table, column: int) -> str:
    """Return the unit that every row gives in the cell after `column`, if there is one."""
    return table.constant(column + 1) if _is_unit(_first_beside(table, column)) else ""


def _first_beside(table: Table, column: int) -> str:
    return "".join(table.sheet.cells(table.rows[0])[column + 1 : column + 2])


def _is_index(table: Table, columns: list[int]) -> bool:
    """Return whether the first of `columns` counts bands or points, with rising frequencies further on."""
    numbers = table.columns[columns[0]]
    steps = np.diff(numbers)
    counts = numbers[0] in (0, 1) and bool((np.isin(steps, (0, 1)) | (numbers[1:] == numbers[0])).all())
    later = [table.columns[index] for index in columns[1:-1][:2]]
    # 1, 2, 3 may also be MHz. Then what follows are levels, which do not rise steadily for long.
    return counts and any(
        (np.diff(hz) >= 0).all() and hz[-1] > hz[0] >= 0 and (len(hz) >= 10 or hz[-1] > 300) for hz in later
    )
