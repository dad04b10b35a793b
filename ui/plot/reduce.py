"""Traces reduced to what a pixel column can show. No spike is moved or lost."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from limits.corrections import correct
from limits.trace import CorrectedTrace, Trace
from limits.units import Detector, Floats, Unit
from limits.verdict.coverage import Grid
from ui.plot.view import Frame

Indices = NDArray[np.intp]


def find_breaks(trace: Trace) -> Indices:
    """The index of each point that follows a gap, by the verdict's own rule."""
    if not isinstance(trace, CorrectedTrace):
        # Gaps depend on the frequencies alone, so a trace that is not yet corrected needs no unit here.
        [trace] = correct(replace(trace, unit=Unit.DBUV, detector=Detector.PK), (), Unit.DBUV)
    is_break = np.ones(len(trace), dtype=bool)
    is_break[0] = False
    for stretch in Grid(trace).stretches((trace.start_hz, trace.stop_hz)):
        first, last = trace.hz.searchsorted([stretch.start_hz, stretch.stop_hz])
        is_break[first + 1 : last + 1] = False
    return np.flatnonzero(is_break)


def outlines(hz: Floats, level: Floats, breaks: Indices, frame: Frame) -> list[tuple[Floats, Floats]]:
    """The x and the level of a polyline for each unbroken stretch in view.

    A column with several points gives its first, lowest, highest and last level, at its centre.
    The point beyond each edge is kept, so that the line runs up to the frame.
    """
    edges = hz.searchsorted(frame.edges_hz)
    first, stop = max(int(edges[0]) - 1, 0), min(int(edges[-1]) + 1, len(hz))
    breaks = breaks[(breaks > first) & (breaks < stop)]
    starts = np.unique(np.concatenate(([first], edges[edges < stop], breaks)))
    ends = np.append(starts[1:], stop)
    shown = level[:stop]
    lows, highs = np.minimum.reduceat(shown, starts), np.maximum.reduceat(shown, starts)
    levels = np.column_stack((level[starts], lows, highs, level[ends - 1]))

    several = ends - starts > 1
    centres = frame.area.left() + (edges.searchsorted(starts, "right") - 0.5) * (
        frame.area.width() / frame.columns
    )
    xs = np.where(several, centres, frame.xs(hz[starts]))
    counts = np.where(several, 4, 1)
    cuts = counts.cumsum()[starts.searchsorted(breaks) - 1]
    kept = levels[np.arange(4) < counts[:, None]]
    return list(zip(np.split(xs.repeat(counts), cuts), np.split(kept, cuts), strict=True))
