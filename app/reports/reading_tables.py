"""The tables of a run's readings: the worst of each band, final readings, peaks and markers."""

from collections.abc import Iterator, Sequence
from math import isclose

import numpy as np

from app.reports.blocks import Block, Cell, Heading, Hertz, Paragraph, Table, verdict_cell
from app.runs.evaluated_run import EvaluatedRun
from app.runs.peak_lists import cut_list_notice, every_peak
from app.runs.verdict_text import limit_heading
from limits.result import Reading, ReadingStatus
from limits.trace import CorrectedTrace, Role
from limits.units import DBM_TO_DBUV, Unit
from limits.verdict.coverage import GAP_STEPS

_MOST_PEAKS = 20


def band_section(run: EvaluatedRun) -> Iterator[Block]:
    unit, bands = run.settings.limit.unit.label, run.result.bands
    has_other_detector = any(band.worst and band.worst.detector is not band.detector for band in bands)
    rows: list[list[Cell]] = []
    for band in bands:
        worst = band.worst
        measured_with = worst.detector.value if worst and has_other_detector else ""
        numbers = [Hertz(worst.hz), worst.level, worst.limit, worst.margin_db] if worst else [None] * 4
        verdict = verdict_cell(band.verdict, run.result.prescan)
        position = _configuration(worst) if worst else ""
        rows.append([band.band, band.detector.value, measured_with, *numbers, verdict, position, band.reason])
    headings = [
        "Band",
        "Limit detector" if has_other_detector else "Detector",
        "Measured with",
        "Frequency",
        f"Result ({unit})",
        f"{limit_heading(run.result.required_margin_db)} ({unit})",
        "Margin (dB)",
        "Verdict",
        "Position",
        "Remark",
    ]
    if rows:
        yield Heading("Verdict of each band")
        yield Table(headings, rows, "Worst reading of each band").without_empty_columns()


def reading_sections(run: EvaluatedRun, all_peaks: bool) -> Iterator[Block]:
    """Yield the final readings and the peaks. With `all_peaks`, they are complete and not rounded."""
    peaks = every_peak(run) if all_peaks else run.result.all_peaks
    listed = [peak for index, peak in enumerate(peaks) if all_peaks or index < _MOST_PEAKS or peak.final]
    finals = sorted((peak for peak in listed if peak.final), key=lambda peak: peak.hz)
    of_scans = [peak for peak in listed if not peak.final]
    if finals:
        yield Heading("Final readings")
        yield from _readings(run, finals, "Final readings, by frequency", rounded=not all_peaks)
    if of_scans:
        yield Heading("Peaks of the scans")
        yield from _readings(run, of_scans, "Peaks of the scans, worst first", rounded=not all_peaks)
    if not all_peaks and (notice := cut_list_notice(run.result, listed)):
        yield Paragraph(notice)
    elif of_scans and (left_out := len(peaks) - len(listed)):
        yield Paragraph(f"The XLSX and CSV versions of this report list {left_out} further peaks.")


def _readings(run: EvaluatedRun, readings: Sequence[Reading], caption: str, rounded: bool) -> Iterator[Block]:
    limit = run.settings.limit
    unit = limit.unit
    raws = _raw_levels(run, readings)
    raw_units = {raw[1] for raw in raws if raw}
    has_conversion = any(_conversion_db(each, limit.measured_unit) for each in raw_units)
    rows: list[list[Cell]] = []
    for reading, raw in zip(readings, raws, strict=True):
        terms: list[Cell] = [None, "", None, None]
        if raw:
            level, raw_level = reading.level, raw[0]
            conversion_db = _conversion_db(raw[1], limit.measured_unit)
            if rounded:
                # The printed figures must add up, so the correction takes up the rounding of the others.
                level, raw_level, conversion_db = (round(db, 2) for db in (level, raw_level, conversion_db))
            terms = [
                raw_level,
                raw[1].label if len(raw_units) > 1 else "",
                conversion_db if has_conversion else None,
                round(level - raw_level - conversion_db, 9),
            ]
        numbers = [reading.level, reading.limit, reading.margin_db]
        where = _configuration(reading)
        rows.append([Hertz(reading.hz), _detector(reading), *terms, *numbers, reading.standing.label, where])
    headings = [
        "Frequency",
        "Detector",
        f"Raw ({next(iter(raw_units)).label})" if len(raw_units) == 1 else "Raw",
        "Raw unit",
        "Conversion (dB)",
        "Correction (dB)",
        f"Result ({unit.label})",
        f"{limit_heading(run.result.required_margin_db)} ({unit.label})",
        "Margin (dB)",
        "Status",
        "Position",
    ]
    yield Table(headings, rows, caption).without_empty_columns()
    conversion = " + conversion between dBm and dBµV at 50 Ω" if has_conversion else ""
    key = f"Result = raw level{conversion} + correction. Margin = limit − result."
    if limit.measured_unit is not limit.unit:
        key += " The correction includes the conversion from field strength to radiated power."
    if any(reading.standing is ReadingStatus.NOT_EVALUATED for reading in readings):
        key += " A reading is not evaluated if a better one replaces it, it is invalid, or no limit applies."
    yield Paragraph(key)


def _raw_levels(run: EvaluatedRun, readings: Sequence[Reading]) -> list[tuple[float, Unit] | None]:
    """Return what the instrument read for each reading; None if no trace has its corrected level."""
    alike: dict[tuple[object, ...], list[CorrectedTrace]] = {}
    for trace in run.traces:
        alike.setdefault((trace.role, trace.detector, trace.position, trace.mode), []).append(trace)
    found: list[tuple[float, Unit] | None] = []
    for each in readings:
        key = (Role.FINAL if each.final else Role.SCAN, each.detector, each.position, each.mode)
        points = ((trace, trace.nearest(each.hz)) for trace in alike.get(key, []))
        matches = (
            (float(trace.raw_level[point]), trace.raw_unit)
            for trace, point in points
            if isclose(trace.hz[point], each.hz) and isclose(trace.level[point], each.level, abs_tol=1e-4)
        )
        found.append(next(matches, None))
    return found


def _conversion_db(raw_unit: Unit, unit: Unit) -> float:
    return DBM_TO_DBUV * ((raw_unit is Unit.DBM) - (unit is Unit.DBM))


def _detector(reading: Reading) -> str:
    """Return a text such as "AV", or "PK (QP limit)"."""
    if reading.limit_detector in (None, reading.detector):
        return reading.detector.value
    return f"{reading.detector} ({reading.limit_detector} limit)"


def _configuration(reading: Reading) -> str:
    return ", ".join(filter(None, [reading.position, reading.mode, reading.signal]))


def marker_section(run: EvaluatedRun) -> Iterator[Block]:
    rows: list[list[Cell]] = []
    for marker in sorted(run.markers, key=lambda marker: marker.hz):
        start: list[Cell] = [marker.label, Hertz(marker.hz)]
        levels = _highest_levels(run, marker.hz).items()
        found = [[*start, detector, level, where] for detector, (level, where) in levels]
        rows += found or [[*start, "no valid reading", None, ""]]
    if rows:
        headings = [
            "Marker",
            "Frequency",
            "Detector",
            f"Result ({run.settings.limit.unit.label})",
            "Position",
        ]
        yield Heading("Markers")
        yield Table(headings, rows, "Highest level at each marker").without_empty_columns()


def _highest_levels(run: EvaluatedRun, hz: float) -> dict[str, tuple[float, str]]:
    """Return the highest valid level at `hz` and its position, for each detector of scans and finals."""
    highest: dict[str, tuple[float, str]] = {}
    for trace in run.traces:
        if trace.is_valid and trace.role is not Role.AMBIENT and _has_reading_at(trace, hz):
            name = f"{trace.detector}, final" if trace.role is Role.FINAL else trace.detector.value
            found = (
                float(trace.level[trace.nearest(hz)]),
                ", ".join(filter(None, [trace.position, trace.mode])),
            )
            highest[name] = max(found, highest.get(name, found))
    return highest


def _has_reading_at(trace: CorrectedTrace, hz: float) -> bool:
    nearest_hz = float(trace.hz[trace.nearest(hz)])
    if isclose(nearest_hz, hz):
        return True
    if trace.role is Role.FINAL:
        return abs(nearest_hz - hz) <= (trace.rbw_hz or 0) / 2
    if not trace.start_hz < hz < trace.stop_hz:
        return False
    # In a gap of the scan, the step around `hz` is much wider than the steps beside it.
    above = int(trace.hz.searchsorted(hz))
    steps_hz = np.diff(trace.hz[max(above - 2, 0) : above + 2])
    return bool(trace.hz[above] - trace.hz[above - 1] <= GAP_STEPS * steps_hz.min())
