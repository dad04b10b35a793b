"""From raw traces to those that are evaluated and drawn: checked for validity, corrected and joined."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from math import inf, nan

import numpy as np

from limits.corrections import Correction, CorrectionKind, Offsets, correct
from limits.evaluation_settings import EvaluationSettings
from limits.lines import Limit
from limits.trace import CorrectedTrace, Role, Trace
from limits.typed_settings import with_typed_settings
from limits.units import Floats, Unit
from limits.validity import InvalidCause, Mask, find_invalid_points, runs_of
from limits.verdict.background import with_background
from limits.verdict.bandwidth_conversion import converted
from limits.verdict.coverage import GAP_STEPS
from limits.verdict.radiated_power import to_radiated_power
from limits.verdict.stated_setup import refuse_other_distance

# The impedance of free space, 377 Ω, in dB.
FREE_SPACE_DB = 51.5
# Of a trace with scattered invalid points, this many of the longest valid parts count, and the highest one.
_MOST_VALID_PARTS = 10


def prepared_traces(raw: Iterable[Trace], settings: EvaluationSettings) -> list[CorrectedTrace]:
    """Return the prepared traces in the limit's unit, with the standard's formulas applied."""
    limit = settings.limit
    completed = with_typed_settings(without_replaced_ambient(raw), settings.typed)
    refuse_other_distance(completed, settings)
    traces = prepare(completed, settings.corrections, limit.unit, limit)
    if limit.converts_bandwidth:
        traces = [part for trace in traces for part in converted(trace, limit)]
    return with_background(traces, limit.ambient_formula) if limit.ambient_formula else traces


def without_replaced_ambient(raw: Iterable[Trace]) -> list[Trace]:
    """Rule 11: return the traces without any ambient that the operator has had measured again.

    The first one was wrong or had other settings, so a scan must not be compared with it.
    """
    traces = list(raw)
    last: dict[str, int] = defaultdict(int)
    for trace in traces:
        if trace.role is Role.AMBIENT:
            last[trace.position] = max(last[trace.position], trace.repeat)
    return [each for each in traces if each.role is not Role.AMBIENT or each.repeat == last[each.position]]


def prepare(
    raw: Iterable[Trace], chain: Sequence[Correction], unit: Unit, limit: Limit | None = None
) -> list[CorrectedTrace]:
    """Return the traces in `unit`. Invalid points become separate traces, which state the reason.

    Segments of one scan are joined, and so are final readings with the same settings.
    """
    offsets = Offsets()
    mains_hz = limit.mains_hz if limit else None

    def checked_and_corrected(trace: Trace) -> Iterator[CorrectedTrace]:
        for part, cause, valid_hz in _split_by_validity(trace, chain, mains_hz):
            for each in _correct(part, chain, unit, offsets, limit):
                low_hz, high_hz = max(each.valid_hz[0], valid_hz[0]), min(each.valid_hz[1], valid_hz[1])
                is_whole = not cause and (low_hz, high_hz) == each.valid_hz
                yield each if is_whole else replace(each, invalid_cause=cause, valid_hz=(low_hz, high_hz))

    segments: dict[Hashable, list[CorrectedTrace]] = defaultdict(list)
    finals: dict[Hashable, list[Trace]] = defaultdict(list)
    for trace in raw:
        if trace.role is Role.FINAL:
            finals[_settings(trace), trace.unit, trace.acquisition is None].append(trace)
            continue
        for part in checked_and_corrected(trace):
            segments[_settings(part), part.raw_unit, part.conversions, part.acquisition].append(part)
    traces = [_joined(row) for alike in segments.values() for row in _rows(alike)]
    for alike_finals in finals.values():
        for joined, prescan_hz, acquisitions in _joined_finals(alike_finals):
            for part in checked_and_corrected(joined):
                points = joined.hz.searchsorted(part.hz)
                traces.append(
                    replace(part, prescan_frequencies=prescan_hz[points], acquisitions=acquisitions[points])
                )
    return traces


def _split_by_validity(
    trace: Trace, chain: Sequence[Correction], mains_hz: float | None
) -> Iterator[tuple[Trace, str, tuple[float, float]]]:
    """Yield each part, its cause if it is invalid, and the range outside which it is not measured."""
    groups = find_invalid_points(trace, chain, mains_hz)
    valid = np.ones(len(trace), dtype=bool)
    for group in groups:
        valid &= ~group.mask
        # An overloaded trace is marked already.
        reason = "" if group.cause is InvalidCause.OVERLOADED and not trace.computed else group.reason
        part = replace(trace, hz=trace.hz[group.mask], level=trace.level[group.mask], invalid=reason)
        yield part, group.cause.value, (0.0, inf)
    if not groups:
        yield trace, "", (0.0, inf)
    elif trace.role is Role.FINAL and valid.any():
        yield replace(trace, hz=trace.hz[valid], level=trace.level[valid]), "", (0.0, inf)
    else:
        yield from ((part, "", valid_hz) for part, valid_hz in _valid_parts(trace, valid))


def _valid_parts(scan: Trace, valid: Mask) -> Iterator[tuple[Trace, tuple[float, float]]]:
    runs = runs_of(valid)
    longest = sorted(runs, key=lambda run: run[0] - run[1])[:_MOST_VALID_PARTS]
    top = int(np.where(valid, scan.level, -inf).argmax())
    for first, stop in runs:
        if (first, stop) in longest or first <= top < stop:
            part = scan.part(slice(first, stop))
            yield part, (part.start_hz if first else 0.0, part.stop_hz if stop < len(scan) else inf)


def _correct(
    trace: Trace, chain: Sequence[Correction], unit: Unit, offsets: Offsets, limit: Limit | None
) -> list[CorrectedTrace]:
    """Where an electric field limit is measured with a loop, the magnetic field strength is converted."""
    if limit and limit.radiated_power:
        return to_radiated_power(trace, chain, limit, offsets)
    loop_below_hz = limit.loop_below_hz if limit else None
    if not (loop_below_hz and unit is Unit.DBUV_M):
        return correct(trace, chain, unit, offsets)
    kinds = {each.kind for each in chain if each.applies_to(trace)}
    is_magnetic = trace.unit is Unit.DBUA_M or CorrectionKind.LOOP in kinds
    if not is_magnetic or (trace.start_hz >= loop_below_hz and CorrectionKind.ANTENNA not in kinds):
        return correct(trace, chain, unit, offsets)
    parts = list(_from_magnetic_field(trace, chain, offsets, loop_below_hz))
    if CorrectionKind.ANTENNA in kinds:
        antenna_path = [each for each in chain if each.kind is not CorrectionKind.LOOP]
        parts += correct(trace, antenna_path, unit, offsets)
    return parts


def _from_magnetic_field(
    trace: Trace, chain: Sequence[Correction], offsets: Offsets, below_hz: float
) -> Iterator[CorrectedTrace]:
    points = trace.within(0, below_hz)
    if not points.stop:
        return
    text = f"The magnetic field strength is converted to an electric one by adding {FREE_SPACE_DB} dB."
    loop_path = [each for each in chain if each.kind is not CorrectionKind.ANTENNA]
    for part in correct(trace.part(points), loop_path, Unit.DBUA_M, offsets):
        valid_hz = (part.valid_hz[0], min(part.valid_hz[1], below_hz))
        level = part.level + FREE_SPACE_DB
        yield replace(part, level=level, unit=Unit.DBUV_M, conversions=(text,), valid_hz=valid_hz)


def _settings(trace: Trace) -> Hashable:
    """Return all that must agree for two traces to be joined."""
    sweep_rate = trace.sweep_s_per_mhz and f"{trace.sweep_s_per_mhz:.4g}"
    return (
        (trace.role, trace.position, trace.mode, trace.name),
        (trace.origin, trace.computed, trace.waveform_s, trace.instrument, trace.applied),
        (trace.not_applied, trace.distance_m),
        (trace.detector, trace.rbw_hz, trace.vbw_hz, trace.dwell_s, sweep_rate),
        (trace.swept, trace.overload, trace.invalid, trace.cispr_compliant),
    )


def _joined_finals(finals: list[Trace]) -> Iterator[tuple[Trace, Floats, Floats]]:
    """Yield the readings as one trace, and one more for each repeat of a frequency.

    With each come its points' prescan frequencies and acquisition numbers.
    """
    hz = np.concatenate([each.hz for each in finals])
    level = np.concatenate([each.level for each in finals])
    counts = [len(each) for each in finals]
    prescan_hz = np.repeat([each.prescan_hz or nan for each in finals], counts)
    acquisitions = np.repeat(
        [nan if each.acquisition is None else each.acquisition for each in finals], counts
    )
    left = np.argsort(hz, kind="stable")
    while left.size:
        is_first = np.diff(hz[left], prepend=0) > 0
        points, left = left[is_first], left[~is_first]
        yield replace(finals[0], hz=hz[points], level=level[points]), prescan_hz[points], acquisitions[points]


def _rows(segments: list[CorrectedTrace]) -> list[list[CorrectedTrace]]:
    """Return rows of segments that follow on from each other. A repeat starts a new row."""
    rows: list[list[CorrectedTrace]] = []
    # The rows that end near enough to the current frequency to be continued.
    open_rows: list[list[CorrectedTrace]] = []
    reach_hz = GAP_STEPS * max(max(_end_steps_hz(segment)) for segment in segments)
    for segment in sorted(segments, key=lambda segment: segment.start_hz):
        open_rows = [row for row in open_rows if row[-1].stop_hz + reach_hz >= segment.start_hz]
        row = next((row for row in reversed(open_rows) if _follows(row[-1], segment)), None)
        if row:
            row.append(segment)
        else:
            rows.append([segment])
            open_rows.append(rows[-1])
    return rows


def _end_steps_hz(trace: Trace) -> tuple[float, float]:
    hz = trace.hz
    return (float(hz[1] - hz[0]), float(hz[-1] - hz[-2])) if len(hz) > 1 else (0.0, 0.0)


def _follows(before: Trace, after: Trace) -> bool:
    step_hz = max(_end_steps_hz(before)[1], _end_steps_hz(after)[0])
    return 0 <= after.start_hz - before.stop_hz <= GAP_STEPS * step_hz


def _joined(row: list[CorrectedTrace]) -> CorrectedTrace:
    if len(row) == 1:
        return row[0]
    hz = np.concatenate([segment.hz for segment in row])
    level = np.concatenate([segment.level for segment in row])
    raw_level = np.concatenate([segment.raw_level for segment in row])
    # Where two segments share their edge, the higher reading counts.
    keep = np.ones(len(hz), dtype=bool)
    for first in np.flatnonzero(hz[1:] == hz[:-1]):
        if level[first] > level[first + 1]:
            level[first + 1], raw_level[first + 1] = level[first], raw_level[first]
        keep[first] = False
    valid_hz = (row[0].valid_hz[0], row[-1].valid_hz[1])
    return replace(row[0], hz=hz[keep], level=level[keep], raw_level=raw_level[keep], valid_hz=valid_hz)
