"""Traces reduced to what a pixel column can show. No spike is moved or lost."""

import numpy as np
from numpy.typing import NDArray

from limits.units import Floats
from ui.plot.view import Frame

Indices = NDArray[np.intp]


def find_breaks(hz: Floats) -> Indices:
    """The index of each point that follows a gap: a step over 1.5 times the steps beside it."""
    steps = np.diff(hz)
    if len(steps) < 2:
        return np.empty(0, np.intp)
    beside = np.maximum(np.append(steps[1:], 0), np.append(0, steps[:-1]))
    return np.flatnonzero(steps > 1.5 * (1 + 1e-9) * beside) + 1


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
