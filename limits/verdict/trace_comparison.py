"""One trace compared with one limit line."""

from functools import cached_property
from math import inf

import numpy as np
from numpy.typing import NDArray

from limits.criteria import Criteria, Deviation
from limits.lines import Limit, LimitLine, default_step_hz, usual_bandwidth_hz
from limits.peaks import find_worst_peaks, separate_peaks
from limits.result import Doubt, Reading, ReadingStatus, SignalKind
from limits.spans import Span
from limits.trace import CorrectedTrace, Role
from limits.units import Detector, Floats
from limits.validity import Mask
from limits.verdict.background import NOISE_ALLOWANCE_DB
from limits.verdict.coverage import STEP_SLACK, FrequencyGrid, Stretch
from limits.verdict.finals import DRIFT_BANDWIDTHS
from limits.verdict.suitability import (
    ACCEPTED_STEP_BANDWIDTHS,
    SettingDeviation,
    rule_for,
    step_deviation,
    suitability,
)

# A level equal to the limit passes, also when adding its corrections left a rounding error.
ROUNDING_DB = 1e-9


class TraceComparison:
    """The points of a trace that count against a line, and what they show."""

    def __init__(
        self, trace: CorrectedTrace, grid: FrequencyGrid, line: LimitLine, limit: Limit, criteria: Criteria
    ) -> None:
        self.trace, self.grid, self.line = trace, grid, line
        self.rule = rule_for(trace, line, limit)
        self.suitability = suitability(trace, line, self.rule, limit, criteria)
        self.is_final = trace.role is Role.FINAL
        self.bandwidth_hz = trace.rbw_hz or line.bandwidth_hz or 0.0
        self.span = (line.start_hz, line.stop_hz)
        self._is_prescan_evaluation = criteria.prescan
        # Where a line names no bandwidth, the largest step follows from the trace's bandwidth.
        self._standard_step_hz = self.rule.max_step_hz or default_step_hz(trace.rbw_hz) or inf
        self.has_bins = trace.swept and trace.detector is Detector.PK and not self.is_final
        if not self.has_bins:
            brush_motor_step_hz = criteria.brush_motor_step_hz(self.bandwidth_hz, limit)
            self._standard_step_hz = max(self._standard_step_hz, brush_motor_step_hz)
        widest_hz = max(self.bandwidth_hz, line.bandwidth_hz or 0.0) or usual_bandwidth_hz(line.start_hz)
        self._acceptable_step_hz = max(self._standard_step_hz, ACCEPTED_STEP_BANDWIDTHS * widest_hz)
        self.max_step_hz = self._standard_step_hz
        if self.has_bins or criteria.prescan:
            self.max_step_hz = inf
        elif Deviation.STEP in criteria.accepted:
            self.max_step_hz = self._acceptable_step_hz
        self.points = self._points_on_line()
        self.hz, self.level = trace.hz[self.points], trace.level[self.points]
        # The points that no better reading has replaced.
        self.counts: Mask = np.ones(len(self.hz), dtype=bool)
        # The points that are not clearly above a high ambient (rule 11).
        self.in_ambient: Mask | None = None
        # Where narrowband and broadband are told apart: each point's kind, the points of unknown kind, and
        # the broadband peaks that exceed a narrowband line.
        self.signals: NDArray[np.str_] | None = None
        self.unclassified: Mask | None = None
        self.broadband_peaks: list[int] = []

    def _points_on_line(self) -> slice:
        points = self.trace.within(*self.span)
        if self.has_bins:
            points = self.grid.bins_overlapping(self.span, self._standard_step_hz)
        is_between_two_points = points.start == points.stop and 0 < points.start < len(self.trace)
        if (
            is_between_two_points
            and not self.is_final
            and self.grid.is_step(points.start - 1, self.max_step_hz)
        ):
            # Rule 6: a line narrower than one step is covered by the points around it.
            return slice(points.start - 1, points.stop + 1)
        return points

    @cached_property
    def largest_step_hz(self) -> float:
        """Return the scan's largest step on this line in Hz; 0 for final readings."""
        return 0.0 if self.is_final else self.grid.largest_step_hz(self.span)

    @cached_property
    def coarse_step(self) -> SettingDeviation | None:
        """Rule 8: return the deviation if the scan's steps exceed the standard's maximum, or else None."""
        if self.largest_step_hz <= self._standard_step_hz * STEP_SLACK:
            return None
        can_be_accepted = self.largest_step_hz <= self._acceptable_step_hz * STEP_SLACK
        return step_deviation(self.largest_step_hz, self._standard_step_hz, can_be_accepted)

    @property
    def has_coarse_bins(self) -> bool:
        """Return whether this is a swept peak trace whose steps exceed the standard's maximum."""
        return self.has_bins and self.coarse_step is not None

    @property
    def setting_deviations(self) -> tuple[SettingDeviation, ...]:
        """Return the settings that depart from the standard, including the step where that is enforced."""
        is_enforced = not (self.has_bins or self._is_prescan_evaluation)
        if self.coarse_step and is_enforced and self.suitability.detector_distance >= 0:
            return (*self.suitability.setting_deviations, self.coarse_step)
        return self.suitability.setting_deviations

    @cached_property
    def stretches(self) -> list[Stretch]:
        """Return the rows of points that can show that the line is met."""
        if self.is_final or not self.suitability.can_meet:
            return []
        return self.grid.stretches(self.span, self.max_step_hz)

    @cached_property
    def margin_db(self) -> Floats:
        """Return the limit minus the level at each point, in dB."""
        limit = self._limit()
        if self.trace.antenna_noise is not None and self.suitability.detector_distance == 0:
            noise = self.trace.antenna_noise[self.points]
            limit = np.where(noise > limit, noise + NOISE_ALLOWANCE_DB, limit)
        return limit - self.level

    def _limit(self) -> Floats | float:
        if self.line.is_flat:
            return self.line.start_level
        half_hz = self.largest_step_hz / 2 if self.has_coarse_bins else 0.0
        # An emission may be anywhere in a coarse bin, so the bin's lowest limit counts.
        toward_low_end = -half_hz if self.line.start_level < self.line.stop_level else half_hz
        return self.line.levels((self.hz + toward_low_end).clip(*self.span))

    @cached_property
    def unresolved(self) -> dict[Doubt, Mask]:
        """Return by cause the points that a scan with finer steps must decide if they exceed the line."""
        doubts: dict[Doubt, Mask] = {}
        if self._is_prescan_evaluation:
            return doubts
        inside = self.trace.within(*self.span)
        if inside != self.points:
            # Rule 8: a point centred outside a band cannot fail it.
            index = np.arange(self.points.start, self.points.stop)
            doubts[Doubt.OUTSIDE_BAND] = (index < inside.start) | (index >= inside.stop)
        if self.trace.doubtful_db is not None:
            doubtful_db = self.trace.doubtful_db[self.points]
            doubts[Doubt.CONVERSION] = (doubtful_db > 0) & (self.margin_db + doubtful_db >= 0)
        return doubts

    @property
    def doubts(self) -> dict[Doubt, Mask]:
        """Return the points that are not a FAIL even if they exceed the line, by the cause."""
        return self.unresolved | ({} if self.in_ambient is None else {Doubt.AMBIENT: self.in_ambient})

    @cached_property
    def _exceeding(self) -> NDArray[np.intp]:
        return np.flatnonzero(self.margin_db < -ROUNDING_DB)

    @property
    def over(self) -> NDArray[np.intp]:
        """Return the indices of the points that count and exceed the line."""
        if not self.counts.any():
            return np.empty(0, dtype=np.intp)
        return self._exceeding[self.counts[self._exceeding]]

    def can_fail(self, points: NDArray[np.intp]) -> Mask:
        """Return for each of `points` whether it is a FAIL if it exceeds the line."""
        result = np.full(len(points), self.suitability.can_exceed)
        for mask in (self.unclassified, *self.doubts.values()):
            if mask is not None:
                result &= ~mask[points]
        return result

    @property
    def exceeds(self) -> bool:
        """Return whether any point is a FAIL."""
        return self.suitability.can_exceed and bool(self.can_fail(self.over).any())

    @property
    def requires_final(self) -> bool:
        """Return whether a point that exceeds the line requires a further measurement."""
        return not self.can_fail(self.over).all()

    def points_in(self, span: Span) -> slice:
        """Return the points in a part of the line. A point beside the line belongs to the nearer end."""
        first = 0 if span[0] <= self.line.start_hz else int(self.hz.searchsorted(span[0] * (1 - 1e-12)))
        if span[1] >= self.line.stop_hz:
            return slice(first, len(self.hz))
        return slice(first, int(self.hz.searchsorted(span[1] * (1 + 1e-12), "right")))

    def peaks(self, count: int, under_the_line: int | None = None, among: Mask | None = None) -> list[int]:
        """Return the separate peaks among the points that count, the smallest margin first."""
        counts = self.counts if among is None else self.counts & among
        if not counts.any():
            return []
        margin_db = self.margin_db if counts.all() else np.where(counts, self.margin_db, inf)
        return find_worst_peaks(
            self.hz, margin_db, count, DRIFT_BANDWIDTHS * self.bandwidth_hz, under_the_line
        )

    def peaks_over(self) -> NDArray[np.intp]:
        """Return every final reading over the line, or every separate peak over it, the highest first."""
        over = self.over
        if self.is_final or not over.size:
            return over
        margin_db = self.margin_db if self.counts.all() else np.where(self.counts, self.margin_db, inf)
        return separate_peaks(self.hz, margin_db, over, DRIFT_BANDWIDTHS * self.bandwidth_hz)

    def reading(self, point: int) -> Reading:
        """Return the point with this index as a reading."""
        return self.readings([point])[0]

    def status_within_limit(self) -> ReadingStatus:
        """Return the status of a point that counts and does not exceed the line."""
        is_step_allowed = self.largest_step_hz <= self.max_step_hz * STEP_SLACK
        if self.suitability.can_meet and is_step_allowed:
            return ReadingStatus.MET
        return ReadingStatus.SETTINGS_NOT_COMPLIANT

    def readings(self, points: list[int]) -> list[Reading]:
        """Return the points with these indices as readings, in the limit's unit."""
        if not points:
            return []
        index = np.array(points, dtype=np.intp)
        trace, line, doubts = self.trace, self.line, self.doubts
        within = self.status_within_limit()
        columns = (
            self.hz[index],
            self.level[index],
            self.margin_db[index],
            self.counts[index],
            self.can_fail(index),
        )
        readings = []
        for point, hz, level, margin_db, counts, can_fail in zip(
            points, *(each.tolist() for each in columns), strict=True
        ):
            status = within if counts else ReadingStatus.NOT_EVALUATED
            doubt = None
            if counts and margin_db < -ROUNDING_DB:
                status = ReadingStatus.EXCEEDED if can_fail else ReadingStatus.FINAL_REQUIRED
                doubt = next((doubt for doubt, mask in doubts.items() if mask[point]), None)
            reading = Reading(
                hz=hz,
                detector=trace.detector,
                level=level,
                limit=round(level + margin_db, 9),
                margin_db=round(margin_db, 9) if abs(margin_db) > ROUNDING_DB else 0.0,
                band=line.band,
                limit_detector=line.detector,
                standing=status,
                bandwidth_hz=trace.rbw_hz,
                final=self.is_final,
                position=trace.position,
                mode=trace.mode,
                signal=None if self.signals is None else SignalKind(self.signals[point]),
                doubt=doubt if self.suitability.can_exceed else None,
            )
            readings.append(reading)
        return readings
