"""From raw traces to those that are judged and drawn: corrected, and with their segments joined."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from limits.basis import Basis
from limits.corrections import Correction, Offsets, correct
from limits.trace import CorrectedTrace, Role, Trace
from limits.units import Unit
from limits.verdict.background import with_background
from limits.verdict.bandwidth_conversion import converted
from limits.verdict.coverage import GAP_STEPS


def judged_traces(raw: Iterable[Trace], basis: Basis) -> list[CorrectedTrace]:
    """Prepared, and with the standard's own formulas applied."""
    limit = basis.limit
    traces = prepare(raw, basis.corrections, limit.unit)
    if limit.converts_bandwidth:
        traces = [part for trace in traces for part in converted(trace, limit)]
    return with_background(traces, limit.ambient_formula) if limit.ambient_formula else traces


def prepare(raw: Iterable[Trace], chain: Sequence[Correction], unit: Unit) -> list[CorrectedTrace]:
    alike: dict[Hashable, list[CorrectedTrace]] = defaultdict(list)
    offsets = Offsets()
    for trace in raw:
        for part in correct(trace, chain, unit, offsets):
            alike[_settings(part)].append(part)
    return [_joined(row) for segments in alike.values() for row in _rows(segments)]


def _settings(trace: CorrectedTrace) -> Hashable:
    """All that must agree for two segments to be one trace."""
    sweep_rate = trace.sweep_s_per_mhz and f"{trace.sweep_s_per_mhz:.4g}"
    return (
        (
            trace.role,
            trace.position,
            trace.mode,
            trace.origin,
            trace.computed,
            trace.instrument,
            trace.applied,
        ),
        (trace.detector, trace.raw_unit, trace.rbw_hz, trace.vbw_hz, trace.dwell_s, sweep_rate),
        (trace.swept, trace.overload, trace.cispr_compliant),
    )


def _rows(segments: list[CorrectedTrace]) -> list[list[CorrectedTrace]]:
    """Rows of segments that follow on from each other. A repeat starts a row of its own."""
    if segments[0].role is Role.FINAL:
        return [[segment] for segment in segments]
    rows: list[list[CorrectedTrace]] = []
    for segment in sorted(segments, key=lambda segment: segment.start_hz):
        row = next((row for row in reversed(rows) if _follows(row[-1], segment)), None)
        if row:
            row.append(segment)
        else:
            rows.append([segment])
    return rows


def _follows(before: Trace, after: Trace) -> bool:
    steps = [*np.diff(before.hz[-2:]), *np.diff(after.hz[:2])]
    return bool(0 <= after.start_hz - before.stop_hz <= GAP_STEPS * max(steps, default=0))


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
