"""Which frequencies a scan has measured: its gaps, its steps and how far its ends reach."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import inf

import numpy as np
from numpy.typing import NDArray

from limits.spans import Span
from limits.trace import CorrectedTrace
from limits.units import Floats
from limits.validity import runs_of

# A step is a gap if it is more than this many times the steps beside it.
GAP_STEPS = 1.5
# Files round their frequencies, so a step may read this much longer than it was.
STEP_SLACK = 1.005
# This many steps on each side give the usual step. With only one, two gaps could hide each other.
_NEIGHBOURS = 5


@dataclass(frozen=True)
class Stretch:
    """An unbroken row of points."""

    start_hz: float
    stop_hz: float
    first_step_hz: float
    last_step_hz: float
    valid_hz: Span


def find_gaps(steps: Floats) -> NDArray[np.bool_]:
    """Return for each of a trace's steps whether it is a gap."""
    is_gap = np.zeros(len(steps), dtype=bool)
    if len(steps) < 2 or steps.max() <= GAP_STEPS * steps.min():
        return is_gap
    beside = np.minimum(np.append(inf, steps[:-1]), np.append(steps[1:], inf))
    suspects = np.flatnonzero(steps > GAP_STEPS * beside)
    usual = np.zeros(len(suspects))
    padded = np.pad(steps, _NEIGHBOURS, constant_values=inf)
    for first in (0, _NEIGHBOURS + 1):
        side = np.sort(padded[suspects[:, None] + first + np.arange(_NEIGHBOURS)], axis=1)
        count = np.isfinite(side).sum(axis=1)
        median = side[np.arange(len(suspects)), count // 2]
        usual = np.maximum(usual, np.where(count > 0, median, 0))
    is_gap[suspects] = steps[suspects] > GAP_STEPS * usual * (1 + 1e-9)
    return is_gap


class FrequencyGrid:
    """The frequency steps of one scan."""

    def __init__(self, trace: CorrectedTrace) -> None:
        self._trace = trace
        self._steps = np.diff(trace.hz)
        self._is_gap = find_gaps(self._steps)
        self._largest_steps_hz: dict[Span, float] = {}

    def is_grid_of(self, trace: CorrectedTrace) -> bool:
        """Return whether `trace` has the same frequencies, as the detectors of one scan have."""
        return trace.valid_hz == self._trace.valid_hz and np.array_equal(trace.hz, self._trace.hz)

    def _around(self, span: Span) -> slice:
        """Return the steps that are in `span` or cross one of its ends."""
        inside = self._trace.within(*span)
        return slice(max(inside.start - 1, 0), min(inside.stop, len(self._steps)))

    def step_hz(self, point: int, upward: bool = True) -> float:
        """Return the step in Hz on one side of a point, or else on its other side; 0 if it has none."""
        sides = (point, point - 1) if upward else (point - 1, point)
        usable = (side for side in sides if 0 <= side < len(self._steps) and not self._is_gap[side])
        return next((float(self._steps[side]) for side in usable), 0.0)

    def steps_hz(self, points: NDArray[np.intp]) -> Floats:
        """Return the longer of the two steps beside each point in Hz, ignoring gaps; 0 if it has none."""
        steps = np.zeros(len(points))
        for side in (points - 1, points) if len(self._steps) else ():
            side = side.clip(0, len(self._steps) - 1)
            steps = np.maximum(steps, np.where(self._is_gap[side], 0, self._steps[side]))
        return steps

    def is_step(self, point: int, max_step_hz: float) -> bool:
        """Return whether the next point follows without a gap, and within the largest step."""
        return bool(not self._is_gap[point] and self._steps[point] <= max_step_hz * STEP_SLACK)

    def largest_step_hz(self, span: Span) -> float:
        """Return the largest step in `span` in Hz, ignoring gaps."""
        if span not in self._largest_steps_hz:
            around = self._around(span)
            steps, is_gap = self._steps[around], self._is_gap[around]
            self._largest_steps_hz[span] = float((steps[~is_gap] if is_gap.any() else steps).max(initial=0))
        return self._largest_steps_hz[span]

    def stretches(self, span: Span, max_step_hz: float = inf) -> list[Stretch]:
        """Return the unbroken rows in and next to `span`. A gap or a step above the maximum breaks a row."""
        around = self._around(span)
        first, last = max(around.start - 1, 0), min(around.stop + 1, len(self._steps))
        steps = self._steps[first:last]
        is_break = self._is_gap[first:last] | (steps > max_step_hz * STEP_SLACK)
        hz, valid_hz = self._trace.hz[first:], self._trace.valid_hz
        return [
            Stretch(float(hz[start]), float(hz[stop]), float(steps[start]), float(steps[stop - 1]), valid_hz)
            for start, stop in runs_of(~is_break)
        ]

    def bins_overlapping(self, span: Span, max_step_hz: float) -> slice:
        """Return the points in `span`, and a point beside it whose coarse bin reaches into it."""
        inside, hz = self._trace.within(*span), self._trace.hz
        start, stop = inside.start, inside.stop
        if start > 0:
            step = self.step_hz(start - 1, upward=True)
            start -= bool(step > max_step_hz * STEP_SLACK and hz[start - 1] + step / 2 >= span[0])
        if stop < len(hz):
            step = self.step_hz(stop, upward=False)
            stop += bool(step > max_step_hz * STEP_SLACK and hz[stop] - step / 2 <= span[1])
        return slice(start, stop)


def grids_of(traces: Iterable[CorrectedTrace]) -> list[FrequencyGrid]:
    """Return the grid of each trace. One with the frequencies of the trace before it shares that grid."""
    grids: list[FrequencyGrid] = []
    for trace in traces:
        grids.append(grids[-1] if grids and grids[-1].is_grid_of(trace) else FrequencyGrid(trace))
    return grids


def covered(stretches: Iterable[Stretch], span: Span, max_step_hz: float = inf) -> list[Span]:
    """Return the parts of `span`, in Hz, that the stretches cover together.

    An end within one step of an edge reaches it.
    """
    parts: list[Span] = []
    reach_hz = 0.0
    for each in sorted(stretches, key=lambda each: each.start_hz):
        start, stop = each.start_hz, each.stop_hz
        if start > span[1] or stop < span[0]:
            continue
        if max(start - each.first_step_hz * STEP_SLACK, each.valid_hz[0] * (1 - 1e-12)) <= span[0]:
            start = span[0]
        if min(stop + each.last_step_hz * STEP_SLACK, each.valid_hz[1] * (1 + 1e-12)) >= span[1]:
            stop = span[1]
        step_hz = max(reach_hz, each.first_step_hz)
        if parts and start - parts[-1][1] <= min(GAP_STEPS * step_hz, max(step_hz, max_step_hz) * STEP_SLACK):
            if stop <= parts[-1][1]:
                continue
            start = parts.pop()[0]
        parts.append((start, stop))
        reach_hz = each.last_step_hz
    return parts
