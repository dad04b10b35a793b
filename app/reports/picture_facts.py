"""The facts of a run that its picture states, briefly and without empty fields."""

from collections.abc import Callable, Iterable, Sequence

from app.plans.checklist import items_of, row_of
from app.reports.run_text import instruments, measuring_date, typed_mark
from app.runs.evaluated_run import EvaluatedRun
from app.runs.list_text import part_text
from limits.frequency import format_duration, format_frequency
from limits.spans import Span, hull, intersect, union
from limits.trace import Role, Trace
from storage.project.audit import format_time

# A longer list of positions or corrections is summed up.
_LONGEST_LIST = 70
_MOST_RANGES = 2
# A range with other settings does not interrupt the ranges around it if it is narrower than this ratio.
_NARROW = 1.05
# The checklist item of the methods whose limit names no distance.
_DISTANCE_ITEM = "distance_mm"


def picture_facts(run: EvaluatedRun) -> list[tuple[str, str]]:
    """Return labelled values. The EUT and the limit with its distance are in the title instead."""
    details = run.details
    traces = [trace for trace in run.completed_raw if trace.role is not Role.AMBIENT]
    evaluated = _within_a_line(traces, run) or traces
    facts = [
        ("Part", part_text(details.part_number, details.hardware_revision)),
        ("Sample", details.sample),
        ("Mode", details.mode or _listed(trace.mode for trace in traces)),
        _positions(run, traces),
        ("Distance", "" if run.settings.distance else _distance_of_setup(run)),
        ("Run", details.name if details.eut else ""),
        ("Measured", measuring_date(details)),
        ("Evaluated", format_time(run.evaluated_at)),
        ("Operator", details.operator),
        ("Instrument", _listed(instruments(run, traces))),
        ("Bandwidth", _with_ranges(evaluated, _bandwidth) + typed_mark(run, "rbw_hz")),
        ("Measuring time", _with_ranges(evaluated, _measuring_time) + typed_mark(run, "dwell_s")),
        ("Corrections", _corrections(run, traces)),
    ]
    return [(label, value.strip()) for label, value in facts if value.strip()]


def _distance_of_setup(run: EvaluatedRun) -> str:
    """Return the distance that the checklist or the files state, for a limit that names none."""
    if run.plan:
        scope = union((line.start_hz, line.stop_hz) for line in run.required_lines)
        for item in items_of(run.plan.setup, scope):
            if item.id == _DISTANCE_ITEM:
                row = row_of(item, run.plan.setup.checklist.get(item.id))
                return row.entered or f"{row.required} (as the method requires)"
    return _listed(f"{trace.distance_m:g} m" for trace in run.raw if trace.distance_m)


def _listed(values: Iterable[str]) -> str:
    return "; ".join(dict.fromkeys(filter(None, values)))


def _positions(run: EvaluatedRun, traces: Sequence[Trace]) -> tuple[str, str]:
    names = list(dict.fromkeys(trace.position for trace in traces if trace.position))
    text = _listed(names)
    if len(names) > 2 and len(text) > _LONGEST_LIST:
        text = str(len(names))
    return "Positions" if len(names) > 1 else "Position", text + typed_mark(run, "position")


def _corrections(run: EvaluatedRun, traces: Sequence[Trace]) -> str:
    applied = [f"{name} (by the instrument)" for trace in traces for name in trace.applied]
    text = _listed([*(each.describe() for each in run.settings.corrections), *applied])
    if len(text) > _LONGEST_LIST:
        text = _listed([*(each.kind.label for each in run.settings.corrections), *applied])
    return text or "none"


def _within_a_line(traces: Sequence[Trace], run: EvaluatedRun) -> list[Trace]:
    """Leave out the scans between the bands, whose settings do not matter to the verdict."""
    lines = union((line.start_hz, line.stop_hz) for line in run.required_lines)

    def is_within(trace: Trace) -> bool:
        middle_hz = (trace.start_hz + trace.stop_hz) / 2
        return any(
            start_hz <= middle_hz <= stop_hz or trace.start_hz <= (start_hz + stop_hz) / 2 <= trace.stop_hz
            for start_hz, stop_hz in lines
        )

    return [trace for trace in traces if trace.role is Role.FINAL or is_within(trace)]


def _bandwidth(trace: Trace) -> str:
    return format_frequency(trace.rbw_hz) if trace.rbw_hz else ""


def _measuring_time(trace: Trace) -> str:
    if trace.dwell_s:
        return format_duration(trace.dwell_s)
    return f"{format_duration(trace.sweep_s_per_mhz)}/MHz" if trace.sweep_s_per_mhz else ""


def _with_ranges(traces: Sequence[Trace], value_of: Callable[[Trace], str]) -> str:
    """Return a text such as "50 ms (150 kHz to 30 MHz); 5 ms (30 MHz to 1 GHz); final readings 1 s"."""
    scans = sorted((trace for trace in traces if trace.role is Role.SCAN), key=lambda trace: trace.start_hz)
    groups: dict[str, list[Trace]] = {}
    for trace in scans:
        groups.setdefault(value_of(trace), []).append(trace)
    parts = [
        value + _where(own, [trace for trace in scans if value_of(trace) != value])
        for value, own in groups.items()
        if value
    ]
    finals = dict.fromkeys(filter(None, (value_of(trace) for trace in traces if trace.role is Role.FINAL)))
    if any(value not in groups for value in finals):
        parts.append(f"final readings {', '.join(finals)}")
    return "; ".join(parts)


def _where(own: Sequence[Trace], others: Sequence[Trace]) -> str:
    """Return in brackets the detectors and ranges that tell the `own` scans from the `others`."""
    if not others:
        return ""
    detectors = dict.fromkeys(str(trace.detector) for trace in own)
    parts = list(detectors) if any(str(trace.detector) not in detectors for trace in others) else []
    other_spans = union((trace.start_hz, trace.stop_hz) for trace in others)
    ranges: list[Span] = []
    for start_hz, stop_hz in union((trace.start_hz, trace.stop_hz) for trace in own):
        between = intersect(other_spans, [(ranges[-1][1], start_hz)]) if ranges else []
        if ranges and all(high < _NARROW * low for low, high in between):
            start_hz = ranges.pop()[0]
        ranges.append((start_hz, stop_hz))
    if len(ranges) > _MOST_RANGES:
        parts.append(f"parts of {brief_range(*hull(ranges))}")
    else:
        parts += [brief_range(*each) for each in ranges]
    return f" ({', '.join(parts)})"


def brief_range(start_hz: float, stop_hz: float) -> str:
    """Return a text such as "30 to 200 MHz" or "150 kHz to 30 MHz", with four significant digits."""
    start, stop = format_frequency(start_hz, 4), format_frequency(stop_hz, 4)
    number, _, unit = start.partition(" ")
    return f"{number if stop.endswith(f' {unit}') else start} to {stop}"
