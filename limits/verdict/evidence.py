"""One trace held against one line."""

from collections.abc import Collection
from functools import cached_property
from math import inf

import numpy as np
from numpy.typing import NDArray

from limits.criteria import Deviation
from limits.lines import Limit, LimitLine, default_step_hz
from limits.peaks import closest_approaches
from limits.result import Reading, Signal, Standing
from limits.spans import Span
from limits.trace import CorrectedTrace, Role
from limits.units import Detector, Floats
from limits.verdict.background import NOISE_ALLOWANCE_DB
from limits.verdict.coverage import STEP_SLACK, Grid, Stretch
from limits.verdict.finals import SETTLING_BANDWIDTHS
from limits.verdict.fitness import Shortfall, fitness, step_shortfall

# A level equal to the limit passes, also when adding its corrections left a rounding error.
ROUNDING_DB = 1e-9


class Evidence:
    """The points of a trace that count against a line, and what they can prove."""

    def __init__(
        self,
        trace: CorrectedTrace,
        grid: Grid,
        line: LimitLine,
        limit: Limit,
        accepted: Collection[Deviation],
    ) -> None:
        self.trace, self.grid, self.line = trace, grid, line
        self.rule = limit.rule(limit.as_scanned(line, trace.rbw_hz), trace.detector)
        self.fitness = fitness(trace, line, self.rule, accepted)
        self.is_final = trace.role is Role.FINAL
        self.bandwidth_hz = trace.rbw_hz or line.bandwidth_hz or 0.0
        self._span = (line.start_hz, line.stop_hz)
        # Where a line names no bandwidth, the trace's own tells how fine its steps must be.
        self._standard_step_hz = self.rule.max_step_hz or default_step_hz(trace.rbw_hz) or inf
        self._has_bins = trace.swept and trace.detector is Detector.PK and not self.is_final
        self.max_step_hz = inf if self._has_bins or Deviation.STEP in accepted else self._standard_step_hz
        self.points = (
            grid.bins_overlapping(self._span, self._standard_step_hz)
            if self._has_bins
            else trace.within(*self._span)
        )
        self.hz = trace.hz[self.points]
        # The points that no better reading has taken the place of.
        self.counts: NDArray[np.bool_] = np.ones(len(self.hz), dtype=bool)
        # Where narrowband and broadband are told apart: each point's kind, the points that might be of the
        # kind that the line is not for, and the peaks over it that are.
        self.signals: NDArray[np.str_] | None = None
        self.in_doubt: NDArray[np.bool_] | None = None
        self.excused: list[int] = []

    @cached_property
    def coarse_step(self) -> Shortfall | None:
        """Set if the scan's steps are over the standard's maximum."""
        step_hz = 0.0 if self.is_final else self.grid.largest_step_hz(self._span)
        too_long = step_hz > self._standard_step_hz * STEP_SLACK
        return step_shortfall(step_hz, self._standard_step_hz) if too_long else None

    @property
    def rests_on_bins(self) -> bool:
        return self._has_bins and self.coarse_step is not None

    @property
    def shortfalls(self) -> tuple[Shortfall, ...]:
        if self.coarse_step and not self._has_bins and self.fitness.detector_distance >= 0:
            return (*self.fitness.shortfalls, self.coarse_step)
        return self.fitness.shortfalls

    @cached_property
    def stretches(self) -> list[Stretch]:
        """The rows of points that can prove the line met."""
        if self.is_final or not self.fitness.proves_met:
            return []
        return self.grid.stretches(self._span, self.max_step_hz)

    @cached_property
    def margin_db(self) -> Floats:
        limit = self._limit()
        if self.trace.antenna_noise is not None and self.fitness.detector_distance == 0:
            noise = self.trace.antenna_noise[self.points]
            limit = np.where(noise > limit, noise + NOISE_ALLOWANCE_DB, limit)
        return limit - self.trace.level[self.points]

    def _limit(self) -> Floats | float:
        if self.line.is_flat:
            return self.line.start_level
        half_hz = self.grid.largest_step_hz(self._span) / 2 if self.rests_on_bins else 0.0
        # An emission may lie anywhere in a coarse bin, so the bin's lowest limit counts.
        toward_low_end = -half_hz if self.line.start_level < self.line.stop_level else half_hz
        return self.line.levels((self.hz + toward_low_end).clip(*self._span))

    @property
    def over(self) -> NDArray[np.intp]:
        """The points that count and lie over the line."""
        if not self.counts.any():
            return np.empty(0, dtype=np.intp)
        return np.flatnonzero((self.margin_db < -ROUNDING_DB) & self.counts)

    @property
    def exceeds(self) -> bool:
        """Whether a point over the line proves it exceeded."""
        if not (self.fitness.proves_exceeded and self.over.size):
            return False
        return self.in_doubt is None or not self.in_doubt[self.over].all()

    @property
    def stays_open(self) -> bool:
        """Whether a point over the line waits for a better reading."""
        if self.fitness.proves_exceeded:
            return self.in_doubt is not None and bool(self.in_doubt[self.over].any())
        return self.over.size > 0

    def set_aside(self, points: slice) -> None:
        """Stop counting `points`, given as indices of the whole trace."""
        self.counts[max(points.start - self.points.start, 0) : max(points.stop - self.points.start, 0)] = (
            False
        )

    def set_aside_span(self, span: Span) -> None:
        # A bin beside the line belongs to the edge that it overlaps.
        start_hz = 0.0 if span[0] <= self.line.start_hz else span[0]
        self.set_aside(self.trace.within(start_hz, inf if span[1] >= self.line.stop_hz else span[1]))

    def peaks(self, count: int, under_the_line: int | None = None) -> list[int]:
        """The closest approaches among the points that count."""
        if not self.counts.any():
            return []
        margin_db = self.margin_db if self.counts.all() else np.where(self.counts, self.margin_db, inf)
        return closest_approaches(
            self.hz, margin_db, count, SETTLING_BANDWIDTHS * self.bandwidth_hz, under_the_line
        )

    def reading(self, point: int) -> Reading:
        level = float(self.trace.level[self.points.start + point])
        margin_db = float(self.margin_db[point])
        return Reading(
            hz=float(self.hz[point]),
            detector=self.trace.detector,
            level=level,
            limit=round(level + margin_db, 9),
            margin_db=round(margin_db, 9) if abs(margin_db) > ROUNDING_DB else 0.0,
            band=self.line.band,
            limit_detector=self.line.detector,
            standing=self._standing(point),
            bandwidth_hz=self.trace.rbw_hz,
            final=self.is_final,
            position=self.trace.position,
            mode=self.trace.mode,
            signal=None if self.signals is None else Signal(self.signals[point]),
        )

    def _standing(self, point: int) -> Standing:
        if not self.counts[point]:
            return Standing.SET_ASIDE
        if self.margin_db[point] < -ROUNDING_DB:
            in_doubt = self.in_doubt is not None and self.in_doubt[point]
            return Standing.EXCEEDED if self.fitness.proves_exceeded and not in_doubt else Standing.OPEN
        steps_fit = self.max_step_hz == inf or self.coarse_step is None
        return Standing.MET if self.fitness.proves_met and steps_fit else Standing.UNPROVEN
