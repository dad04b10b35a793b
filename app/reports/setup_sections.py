"""The sections of a run's chapter that state how it was measured."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from app.reports import run_text
from app.reports.blocks import Block, Cell, Heading, Hertz, Paragraph, Table
from app.reports.run_text import TYPED
from app.runs.evaluated_run import EvaluatedRun
from app.runs.used_equipment import calibration_remark, equipment_of
from limits.frequency import format_duration, format_frequency, format_range
from limits.result import NoteKind
from limits.spans import Span, hull, union
from limits.trace import Overload, Role, Trace
from limits.units import Detector, format_db
from storage.plans.methods import methods
from storage.project.records import ChecklistRow

_MOST_RANGES = 4
_NOT_RECORDED = "not recorded"
# The kinds of trace, in the order of the table of receiver settings.
_ROLE_NAMES = {Role.SCAN: "Scan", Role.FINAL: "Final reading", Role.AMBIENT: "Ambient"}


def settings_rows(run: EvaluatedRun, unknown: str = _NOT_RECORDED) -> list[list[Cell]]:
    groups: dict[tuple[Role, str, str], dict[str, list[Trace]]] = {}
    for as_read, trace in zip(run.raw, run.completed_raw, strict=True):
        if trace.overload is not Overload.YES:
            time = format_duration(trace.dwell_s) if trace.dwell_s else unknown
            if trace.sweep_s_per_mhz and not trace.dwell_s:
                time = f"{format_duration(trace.sweep_s_per_mhz)}/MHz"
            bandwidth = format_frequency(trace.rbw_hz) if trace.rbw_hz else unknown
            if trace.dwell_s != as_read.dwell_s:
                time += TYPED
            if trace.rbw_hz != as_read.rbw_hz:
                bandwidth += TYPED
            bandwidth += f", video {format_frequency(trace.vbw_hz)}" if trace.vbw_hz else ""
            group = groups.setdefault((trace.role, bandwidth, time), {})
            group.setdefault(str(trace.detector), []).append(trace)
    rows: list[list[Cell]] = []
    for role, bandwidth, time in sorted(groups, key=lambda key: list(_ROLE_NAMES).index(key[0])):
        by_detector = groups[role, bandwidth, time]
        traces = [trace for each in by_detector.values() for trace in each]
        steps = [float(np.median(np.diff(t.hz))) for t in traces if len(t) > 1 and t.role is not Role.FINAL]
        spans = union((trace.start_hz, trace.stop_hz) for trace in traces)
        step = f"up to {format_frequency(max(steps), 3)}" if steps and max(steps) > 1.01 * min(steps) else ""
        step = step or (format_frequency(steps[0], 3) if steps else "–")
        rows.append([_ROLE_NAMES[role], ", ".join(by_detector), _ranges(spans), bandwidth, step, time])
    return rows


def settings_section(run: EvaluatedRun) -> Iterator[Block]:
    if rows := settings_rows(run):
        yield Heading("Receiver settings")
        headings = ["Kind", "Detector", "Range", "Bandwidth", "Step", "Dwell/sweep"]
        yield Table(headings, rows, "Receiver settings, as measured")


def _ranges(spans: list[Span]) -> str:
    def named(span: Span) -> str:
        return " to ".join(dict.fromkeys(format_frequency(hz, 4) for hz in span))

    return "; ".join(map(named, spans)) if len(spans) <= _MOST_RANGES else f"parts of {named(hull(spans))}"


@dataclass(frozen=True)
class AmbientMargin:
    """The point at which the ambient is closest to the limit of one band and detector."""

    band: str
    limit_detector: Detector
    detector: Detector
    hz: float
    level: float
    margin_db: float


def ambient_margins(run: EvaluatedRun) -> list[AmbientMargin]:
    """Return the smallest margin of the ambient for each band and detector that an ambient scan covers."""
    traces = [trace for trace in run.traces if trace.role is Role.AMBIENT and trace.is_valid]
    closest: dict[tuple[str, Detector], AmbientMargin] = {}
    for line in run.required_lines:
        usable = [
            trace
            for trace in traces
            if trace.detector.never_reads_under(line.detector)
            and trace.hz[trace.within(line.start_hz, line.stop_hz)].size
        ]
        same_detector = [trace for trace in usable if trace.detector is line.detector]
        for trace in same_detector or usable:
            part = trace.part(trace.within(line.start_hz, line.stop_hz))
            margins_db = line.levels(part.hz) - part.level
            index, key = int(margins_db.argmin()), (line.band, line.detector)
            hz, level, margin_db = float(part.hz[index]), float(part.level[index]), float(margins_db[index])
            if key not in closest or margin_db < closest[key].margin_db:
                closest[key] = AmbientMargin(*key, trace.detector, hz, level, margin_db)
    return list(closest.values())


def ambient_rows(run: EvaluatedRun) -> list[list[Cell]]:
    """Return the band, detectors, frequency, level and margin of the worst ambient of each limit line."""
    return [
        [
            each.band,
            each.limit_detector.value,
            each.detector.value,
            Hertz(each.hz),
            each.level,
            each.margin_db,
        ]
        for each in ambient_margins(run)
    ]


def ambient_section(run: EvaluatedRun) -> Iterator[Block]:
    rows = ambient_rows(run)
    if not rows:
        return
    yield Heading("Ambient")
    yield Paragraph(
        "The ambient was measured with the EUT off, and is drawn in grey in the plots. "
        f"It should be at least {run.settings.limit.ambient_clearance_db:g} dB below each limit."
    )
    yield from (
        Paragraph(note.text) for note in run.result.notes if note.kind is NoteKind.AMBIENT_REQUIREMENT
    )
    headings = [
        "Band",
        "Limit detector",
        "Measured with",
        "Frequency",
        f"Level ({run.settings.limit.unit.label})",
        "Margin (dB)",
    ]
    yield Table(headings, rows, "Highest ambient of each band")


def equipment_rows(run: EvaluatedRun, unknown: str = _NOT_RECORDED) -> list[list[Cell]]:
    """Return the equipment as it was stored with the run. Later changes to the library have no effect."""
    day = run.details.measured_at.date() if run.details.measured_at else None
    rows: list[list[Cell]] = [
        [name, "instrument", "", "", ""] for name in run_text.instruments(run, run.raw) if name
    ]
    for name, record in equipment_of(run):
        if record is None:
            rows.append([name, "correction", *[unknown] * 3])
            continue
        due = ", ".join(
            filter(None, [f"{record.calibration_due or unknown}", calibration_remark(record, day)])
        )
        calibrated = f"{record.calibrated_on or unknown}"
        rows.append([name, record.category, record.serial or unknown, calibrated, due])
    return rows


def equipment_section(run: EvaluatedRun) -> Iterator[Block]:
    if rows := equipment_rows(run):
        yield Heading("Equipment")
        headings = ["Item", "Kind", "Serial number", "Calibrated", "Due"]
        yield Table(headings, rows, "Equipment and its calibration").without_empty_columns()


def correction_rows(run: EvaluatedRun) -> list[list[Cell]]:
    rows: list[list[Cell]] = []
    for each in run.settings.corrections:
        values = " to ".join(dict.fromkeys(map(format_db, (min(each.db), max(each.db)))))
        table = (
            f"{format_range(*each.range_hz)}, {len(each.hz)} points, {each.interpolation}"
            if each.hz
            else "all"
        )
        rows.append(
            [
                each.name,
                each.kind.label,
                f"{values} dB",
                table,
                "; ".join(each.files + each.positions) or "all",
            ]
        )
    applied = dict.fromkeys(text for trace in run.raw for text in trace.applied)
    rows += [[text, "applied by the instrument", "", "", ""] for text in applied]
    return rows


def corrections_section(run: EvaluatedRun) -> Iterator[Block]:
    if rows := correction_rows(run):
        yield Heading("Corrections")
        headings = ["Name", "Kind", "Value", "Frequencies", "Applies to"]
        yield Table(headings, rows, "Corrections").without_empty_columns()


def setup_options_section(run: EvaluatedRun) -> Iterator[Block]:
    """Name the variant of the method's set-up, such as that for an alternator."""
    if run.plan is None:
        return
    setup = run.plan.setup
    options = [option for method in methods() if method.id == setup.method for option in method.options]
    if labels := [option.label for option in options if setup.options.get(option.id) is True]:
        yield Paragraph(f"Options of the set-up: {'; '.join(labels)}.")


def checklist_section(run: EvaluatedRun, rows: Sequence[ChecklistRow] | None) -> Iterator[Block]:
    if rows is None and run.plan:
        yield from _entries_without_requirements(run.plan.setup.checklist)
        return
    entered = [row for row in rows or () if row.entered]
    if not (rows and entered):
        return
    marks = {True: "yes", False: "NO", None: ""}
    yield Table(
        ["Item", "Required", "Found", "As required"],
        [[row.label, row.required, row.entered, marks[row.ok]] for row in entered],
        "Checks of the set-up",
    )
    if len(entered) < len(rows):
        yield Paragraph(f"{len(entered)} of the {len(rows)} checks of the set-up were recorded.")


def _entries_without_requirements(checklist: Mapping[str, bool | float | str]) -> Iterator[Block]:
    """Release 1 stored the checklist's entries, but not the values that were required."""
    rows: list[list[Cell]] = [
        [name, ("yes" if entry else "no") if isinstance(entry, bool) else str(entry)]
        for name, entry in checklist.items()
        if entry != ""
    ]
    if not rows:
        return
    yield Paragraph(
        "The required values were not recorded with this run. "
        "An entry that did not meet them is listed under Deviations."
    )
    yield Table(["Item", "Found"], rows, "Checks of the set-up")
