"""The strictest limit of each detector, as one stepped line."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, pairwise
from math import isclose
from typing import NamedTuple

import numpy as np

from limits.lines import LimitLine
from limits.units import Detector, Floats

# Slopes of different kinds are compared at this number of frequencies, to find where they cross.
_CROSSING_POINTS = 2000


class Piece(NamedTuple):
    """A part of a limit, flat or a slope."""

    start_hz: float
    stop_hz: float
    start_level: float
    stop_level: float
    is_linear_slope: bool = False

    def levels(self, hz: Floats) -> Floats:
        scale = np.asarray if self.is_linear_slope else np.log
        ends = scale([self.start_hz, self.stop_hz])
        return np.asarray(np.interp(scale(hz), ends, [self.start_level, self.stop_level]))

    @property
    def middle_level(self) -> float:
        if self.is_linear_slope:
            return float(self.levels(np.sqrt([self.start_hz * self.stop_hz]))[0])
        return (self.start_level + self.stop_level) / 2


class Step(NamedTuple):
    hz: float
    low: float
    high: float


@dataclass(frozen=True)
class LimitOutline:
    strictest: list[Piece]
    # Where two of those pieces meet at different levels. There is no step across a gap.
    steps: list[Step]
    # The parts of lines that lie above a stricter line.
    covered: list[Piece]


def outlines_of(lines: Sequence[LimitLine]) -> dict[Detector, LimitOutline]:
    by_detector = {each: tuple(line for line in lines if line.detector is each) for each in Detector}
    return {detector: _outline(own) for detector, own in by_detector.items() if own}


@lru_cache(maxsize=32)
def _outline(lines: tuple[LimitLine, ...]) -> LimitOutline:
    """It is kept, since a run and the live view draw the same limit with every new trace."""
    edges = {hz for line in lines for hz in (line.start_hz, line.stop_hz)}
    if not all(line.is_flat for line in lines):
        edges.update(hz for pair in combinations(lines, 2) for hz in _crossings(*pair))
    strictest: list[Piece] = []
    covered: list[Piece] = []
    for start_hz, stop_hz in pairwise(sorted(edges)):
        pieces = {
            Piece(start_hz, stop_hz, line.level(start_hz), line.level(stop_hz), line.is_linear_slope)
            for line in lines
            if line.start_hz <= start_hz and stop_hz <= line.stop_hz
        }
        for number, piece in enumerate(sorted(pieces, key=lambda each: each.middle_level)):
            _extend(covered if number else strictest, piece)
    steps = [
        Step(after.start_hz, *sorted((before.stop_level, after.start_level)))
        for before, after in pairwise(strictest)
        if isclose(before.stop_hz, after.start_hz) and not isclose(before.stop_level, after.start_level)
    ]
    return LimitOutline(strictest, steps, covered)


def _extend(pieces: list[Piece], piece: Piece) -> None:
    """Add `piece`, or lengthen the flat piece that it continues."""
    for number, other in enumerate(pieces):
        is_level = other.start_level == other.stop_level == piece.start_level == piece.stop_level
        if is_level and other.stop_hz == piece.start_hz:
            pieces[number] = other._replace(stop_hz=piece.stop_hz)
            return
    pieces.append(piece)


def _crossings(one: LimitLine, other: LimitLine) -> list[float]:
    """Return the frequencies in Hz at which two lines cross. A slope in f can cross one in lg f twice."""
    start_hz, stop_hz = max(one.start_hz, other.start_hz), min(one.stop_hz, other.stop_hz)
    if start_hz >= stop_hz:
        return []
    is_curved = one.is_linear_slope or other.is_linear_slope
    hz = np.geomspace(start_hz, stop_hz, _CROSSING_POINTS) if is_curved else np.array([start_hz, stop_hz])
    apart = one.levels(hz) - other.levels(hz)
    return [
        float(hz[at] * (hz[at + 1] / hz[at]) ** (apart[at] / (apart[at] - apart[at + 1])))
        for at in np.flatnonzero(apart[:-1] * apart[1:] < 0)
    ]
