"""The text above and below a plain table."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from limits.frequency import parse_frequency_unit
from limits.units import Detector
from storage.scans.column_headings import own_words
from storage.scans.dates import parse_moment
from storage.scans.levels import detector_in, is_plain_average, unit_in
from storage.scans.own_csv import (
    Comment,
    check_version,
    column_comments,
    comment_rows,
    read_notes,
    read_remarks,
)
from storage.scans.positions import parse_position
from storage.scans.scan import Scan
from storage.scans.settings import with_meaning
from storage.scans.statements import (
    SettingKind,
    Statement,
    is_analyser_setting,
    last_of,
    statements_in_cells,
    text_of,
)
from storage.scans.sweep_range import stated_points, stated_range
from storage.tabular import Layout, Sheet, parse_number, stated_frequency_unit
from storage.tabular.blocks import NUMBER, shape_of
from storage.tabular.quantities import split_value
from storage.tabular.sheet import HEAD_ROWS

# How a marker's row, or the caption or first heading of a table of markers, begins.
MARKERS = re.compile(r"\W*(?:markers?|mkr|mrk|peak.?(?:table|list))(?![a-z])", re.IGNORECASE)
_MAY_INVALIDATE = re.compile("overload|ovld|uncal|invalid", re.IGNORECASE)
_TRANSDUCER = re.compile("lisn|amn|antenn|wire|channel", re.IGNORECASE)
_MAY_MATTER = re.compile("[rv]bw|bandwidth|dwell|dete[ck]tor|averag|overload|uncal|distance", re.IGNORECASE)


@dataclass
class Preamble:
    statements: list[Statement]
    # Every key with its value, for the record.
    settings: dict[str, str]
    # The units for columns that state none.
    unit: str
    frequency_unit: str | None
    # The product's own comments, by the index of their column.
    comments: dict[int, list[Comment]]
    # The corrections that the table lists beside its levels.
    applied: tuple[str, ...] = ()


def read_preamble(sheet: Sheet, scan: Scan, layout: Layout) -> Preamble:
    own_rows = comment_rows(sheet, layout)
    check_version(sheet, own_rows)
    for remark in read_remarks(sheet, own_rows):
        scan.remark(remark)
    scan.notes += tuple(read_notes(sheet, own_rows))
    between = [
        row for row, cells in sheet.rows(layout.heading_row + 1, layout.start) if cells[0][:1] in ("#", "!")
    ]
    if layout.around is None:
        above = [row for row, _ in sheet.rows(0, layout.heading_row)]
        below = [row for row, _ in sheet.rows(layout.stop, layout.stop + HEAD_ROWS)]
    else:
        above = [row for row in layout.around if row < layout.start]
        below = [row for row in layout.around if row >= layout.stop]
    if below:
        scan.remark(f"the text below the table, from line {below[0] + 1} on, was read only for settings.")
    head = setting_rows(sheet, above)
    if sheet.beside:
        head += setting_rows(sheet.beside, [row for row, _ in sheet.beside.rows()])
        scan.remark("the text beside the table was read only for settings.")
    rows = [*head, *setting_rows(sheet, [*between, *below])]
    statements = [_as_position(with_meaning(each)) for each in statements_in_cells(sheet, rows)]
    statements = [*_caption_statements(layout.caption, sheet.name), *statements]
    for each in statements:
        if each.setting is None and each.values and _MAY_MATTER.search(each.key):
            scan.remark(f'the setting "{each.key}: {each.text}" was not used. Check whether it matters.')
    scan.measured_at = scan.measured_at or parse_moment(text_of(statements, SettingKind.DATE))
    cells = [cells for _, cells in rows]
    points = stated_points(cells)
    if points and layout.stop - layout.start < points and not layout.caption:
        scan.warn(f"it states {points} points, and its table has fewer. Check that the file is complete.")
    frequency_unit = _frequency_unit(statements) or _unit_from_range(sheet, layout, cells)
    comments = column_comments(sheet, own_rows)
    return Preamble(statements, _settings(head), _titled_unit(sheet, above), frequency_unit, comments)


def setting_rows(sheet: Sheet, rows: Iterable[int]) -> list[tuple[int, list[str]]]:
    """Return the rows without those of markers. Values below a row of keys become a key and a value each."""
    found: list[tuple[int, list[str]]] = []
    keys: list[str] = []
    for row in rows:
        cells = sheet.cells(row)
        if not cells or (MARKERS.match(cells[0]) and not _MAY_INVALIDATE.search(sheet.lines[row])):
            continue
        if len(cells) == 1:
            # It is neither a row of keys nor one of their values. An exported run has thousands of these.
            keys = []
            found.append((row, cells))
            continue
        has_values = any(map(split_value, cells)) and not is_analyser_setting(cells[0])
        if len(cells) == len(keys) and has_values and (len(keys) > 2 or split_value(cells[0])):
            if found[-1][1] is keys:
                found.pop()
            found += [(row, [key, value]) for key, value in zip(keys, cells, strict=True)]
            continue
        are_keys = sum(map(is_analyser_setting, cells)) > 1 and not any(map(split_value, cells))
        keys = cells if are_keys else []
        found.append((row, cells))
    return found


def _caption_statements(caption: str, where: str) -> list[Statement]:
    """Return the detector and the position in a caption such as "Trace 2: Average" or "L1"."""
    statements = []
    if detector := detector_in(caption):
        # "Trace 2 Average" is usually the average of several sweeps.
        is_smoothed = is_plain_average(caption) and "trace" in caption.lower()
        name = "log average" if is_smoothed or detector is Detector.SMOOTHED else detector.value
        statements.append(Statement(SettingKind.DETECTOR, caption, (name,), where=where))
    position = parse_position(own_words(caption))
    for setting, text in (
        (SettingKind.LINE, position.line),
        (SettingKind.POLARISATION, position.polarisation),
    ):
        if text:
            statements.append(Statement(setting, caption, (text,), where=where))
    return statements


def _unit_from_range(sheet: Sheet, layout: Layout, settings: list[list[str]]) -> str | None:
    """Return the frequency unit in which the table runs from the stated start to the stated stop."""
    if (stated := stated_range(settings)) is None:
        return None
    column = layout.frequency_column if layout.headings else shape_of(sheet.cells(layout.start)).find(NUMBER)
    first, last = (
        parse_number("".join(sheet.cells(row)[column : column + 1]))
        for row in (layout.start, layout.stop - 1)
    )
    return None if first is None or last is None else stated.unit_of(first, last)


def _as_position(statement: Statement) -> Statement:
    """Take "Line N" and "LISN: N" as positions, but not "Line: 230 V" or "Phase: prototype"."""
    position = parse_position(statement.text or statement.key)
    is_position = not position.name and bool(position.line or position.polarisation)
    if statement.setting is SettingKind.LINE and statement.values:
        is_supply = re.search(r"\d ?(?:v|hz)", statement.text.lower())
        is_project_phase = statement.key.lower() == "phase" and len(statement.text) > 2 and not position.line
        return replace(statement, setting=None) if is_supply or is_project_phase else statement
    names_position = _TRANSDUCER.search(statement.key) if statement.values else len(statement.key) > 3
    if statement.setting is None and is_position and names_position:
        setting = SettingKind.LINE if position.line else SettingKind.POLARISATION
        return Statement(setting, statement.key, (position.label,), where=statement.where)
    return statement


def _frequency_unit(statements: list[Statement]) -> str | None:
    if stated := last_of(statements, SettingKind.FREQUENCY_UNIT):
        return stated_frequency_unit(stated.values[0], stated.where)
    units = last_of(statements, SettingKind.LEVEL_UNIT)  # "Units: MHz, dBuV"
    return next(filter(None, map(parse_frequency_unit, units.values)), None) if units else None


def _settings(rows: list[tuple[int, list[str]]]) -> dict[str, str]:
    settings = {}
    for _, (first, *others) in rows:
        first = first.lstrip("#!%/ ")
        if typed := re.fullmatch(r"([^:=\d]+?)\s*[:=]\s*(.*)", " ".join([first, *others])):
            settings[typed[1]] = typed[2]
        elif first and others:
            settings[first] = " ".join(filter(None, others))
    return settings


def _titled_unit(sheet: Sheet, rows: list[int]) -> str:
    """Return the unit in a title such as "All levels in dBmV"."""
    titles = (" ".join(sheet.cells(row)) for row in rows)
    units = {unit_in(title) for title in titles if re.search(r"(?:levels?|values) in \S+$", title.lower())}
    return units.pop() if len(units) == 1 else ""
