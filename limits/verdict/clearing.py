"""Rule 5: a later reading clears a peak only if it received the same emission.

An emission can pause or drift. A final measurement or a repeated scan that missed it reads the noise, which
is within every limit.
"""

from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from limits.lines import DEFAULT_STEP_BANDWIDTHS, compare_bandwidth
from limits.result import Doubt
from limits.spans import Span
from limits.units import Detector, Floats
from limits.validity import Mask
from limits.verdict import finals
from limits.verdict.companions import Companions
from limits.verdict.coverage import STEP_SLACK, covered
from limits.verdict.finals import AIM_BANDWIDTHS, DRIFT_BANDWIDTHS, MAX_DROP_DB, Indices
from limits.verdict.trace_comparison import ROUNDING_DB, TraceComparison

# How far QP reads under PK for a single pulse, in bands A and B and above them (CISPR 16-1-1).
_SINGLE_PULSE_DB = ((150e3, 25.0), (30e6, 30.0), (np.inf, 44.0))
# A point of a scan with wide steps also counts for its neighbourhood if the prescan is this even there.
_EVEN_DB = 3.0


@dataclass
class Cleared:
    """What the result must state about the clearing of one line's peaks."""

    # The exceeding peaks that a later reading did not receive, each as its trace and the index of its point.
    missed: list[tuple[TraceComparison, int]] = field(default_factory=list)
    # A peak was cleared without a PK reading, which cannot show that the emission was present.
    without_peak_reading: bool = False


def received_same_emission(prescan: Floats, peak: Floats, quasi_peak: Floats, hz: Floats) -> Mask:
    """Rule 5: return whether a later reading can be of the emission that had the `prescan` level.

    `peak` and `quasi_peak` are what the later measurement read with these detectors; NaN if it did not.
    """
    lowest = prescan - MAX_DROP_DB - ROUNDING_DB
    # QP is checked beside PK too, since an analyser reads its detectors one after the other.
    by_quasi_peak = np.isnan(quasi_peak) | (quasi_peak >= lowest - _single_pulse_db(hz))
    return np.asarray(by_quasi_peak & (np.isnan(peak) | (peak >= lowest)))


def _single_pulse_db(hz: Floats) -> Floats | float:
    """Return how far QP reads under PK for a single pulse at each of `hz`; one number if they share it."""
    tops_hz, drops_db = zip(*_SINGLE_PULSE_DB, strict=True)
    if hz.size and (band := bisect(tops_hz, hz.min())) == bisect(tops_hz, hz.max()):
        return float(drops_db[band])
    return np.select([hz < top_hz for top_hz in tops_hz], drops_db)


def covered_by(comparisons: Sequence[TraceComparison], span: Span) -> list[Span]:
    """Return the parts of `span`, in Hz, in which these scans together can show that the line is met."""
    stretches = [stretch for each in comparisons for stretch in each.stretches]
    max_step_hz = min((each.max_step_hz for each in comparisons if each.stretches), default=np.inf)
    return covered(stretches, span, max_step_hz)


def clear_by_closer_scans(
    earlier: TraceComparison, comparisons: Sequence[TraceComparison], companions: Companions, cleared: Cleared
) -> None:
    """Clear the points whose emission a scan with settings closer to the line's has received."""
    closer = [
        other
        for other in comparisons
        if other.stretches and other.suitability.rank < earlier.suitability.rank
    ]
    if closer and earlier.suitability.can_be_replaced:
        _clear_by_scans(earlier, closer, _covered_points(earlier, closer), companions, cleared)
    for doubt, points in earlier.unresolved.items():
        finer = [other for other in comparisons if other.stretches and _resolves(doubt, other, earlier)]
        _clear_by_scans(earlier, finer, points & _covered_points(earlier, finer), companions, cleared)


def clear_by_wider_scans(
    earlier: TraceComparison, comparisons: Sequence[TraceComparison], companions: Companions, cleared: Cleared
) -> None:
    """Clear the peaks at which a wider scan with a lower detector is within the limit."""
    for other in comparisons:
        is_lower = 0 <= other.suitability.detector_distance < earlier.suitability.detector_distance
        if is_lower and other.stretches and other.suitability.rank > earlier.suitability.rank:
            after = other.hz.searchsorted(earlier.hz).clip(0, len(other.hz) - 1)
            margin_db = np.minimum(other.margin_db[after], other.margin_db[(after - 1).clip(0)])
            points = (margin_db >= -ROUNDING_DB) & (earlier.margin_db < 0) & _covered_points(earlier, [other])
            _clear_by_scans(earlier, [other], points, companions, cleared)


def _resolves(doubt: Doubt, other: TraceComparison, earlier: TraceComparison) -> bool:
    if other.suitability.rank > earlier.suitability.rank:
        return False
    is_finer = other.largest_step_hz * STEP_SLACK < earlier.largest_step_hz
    return is_finer or (doubt is Doubt.CONVERSION and not other.trace.conversions)


def _covered_points(earlier: TraceComparison, scans: Sequence[TraceComparison]) -> Mask:
    points = np.zeros(len(earlier.hz), dtype=bool)
    for span in covered_by(scans, earlier.span):
        points[earlier.points_in(span)] = True
    return points


def _clear_by_scans(
    earlier: TraceComparison,
    scans: Sequence[TraceComparison],
    candidates: Mask,
    companions: Companions,
    cleared: Cleared,
) -> None:
    for later in scans:
        if earlier.counts.any() and np.array_equal(earlier.hz, later.hz):
            earlier.counts &= ~(candidates & _received_at_same_points(earlier, later, companions))
        # The last term keeps the points of a coarse bin whose centre is beyond the later scan's end.
        reach_hz = later.largest_step_hz * STEP_SLACK + earlier.largest_step_hz
        near = earlier.points_in((later.trace.start_hz - reach_hz, later.trace.stop_hz + reach_hz))
        points = near.start + np.flatnonzero(candidates[near] & earlier.counts[near])
        if not points.size:
            continue
        is_received, is_unchecked = _received_by_scan(earlier, points, later, companions)
        cleared.without_peak_reading |= bool(
            (is_received & is_unchecked & (earlier.margin_db[points] < 0)).any()
        )
        earlier.counts[points[is_received]] = False
    cleared.missed += [(earlier, top) for top in earlier.peaks(10, 0, candidates & (earlier.margin_db < 0))]


def _received_at_same_points(
    earlier: TraceComparison, later: TraceComparison, companions: Companions
) -> Mask:
    """Return the points whose emission a scan with the same frequencies shows in its PK reading there.

    This decides most points quickly, since detectors are usually read together.
    """
    peak = companions.levels(later.trace, Detector.PK)[later.points]
    quasi_peak = companions.levels(later.trace, Detector.QP)[later.points]
    return ~np.isnan(peak) & received_same_emission(earlier.level, peak, quasi_peak, earlier.hz)


def _received_by_scan(
    earlier: TraceComparison, points: Indices, later: TraceComparison, companions: Companions
) -> tuple[Mask, Mask]:
    """Return for each point whether the scan received its emission, and whether it lacks PK there."""
    hz, scan = earlier.hz[points], later.trace
    step_hz = (
        np.zeros(len(points)) if earlier.is_final else earlier.grid.steps_hz(points + earlier.points.start)
    )
    bandwidth_hz = max(earlier.bandwidth_hz, later.bandwidth_hz)
    drift_hz = finals.allowed_distance_hz(DRIFT_BANDWIDTHS, bandwidth_hz, step_hz)
    aim_hz = finals.allowed_distance_hz(AIM_BANDWIDTHS, bandwidth_hz, step_hz)
    has_no_holes = (
        later.has_bins or later.largest_step_hz <= DEFAULT_STEP_BANDWIDTHS * later.bandwidth_hz * STEP_SLACK
    )
    if has_no_holes:
        # Such a scan receives every frequency, at the nearest of its points.
        aim_hz = np.maximum(aim_hz, later.largest_step_hz * STEP_SLACK)
        drift_hz = np.maximum(drift_hz, aim_hz)
    peak = companions.levels(scan, Detector.PK)
    quasi_peak = companions.levels(scan, Detector.QP)
    reach_hz = float(np.max(np.maximum(drift_hz, aim_hz)))
    near = scan.within(float(hz[0]) - reach_hz, float(hz[-1]) + reach_hz)
    # An emission that has drifted out of the band clears nothing unless it is within the limit there too.
    is_usable = scan.level[near] <= later.line.levels(scan.hz[near]) + ROUNDING_DB
    is_usable[max(later.points.start - near.start, 0) : max(later.points.stop - near.start, 0)] = True
    is_usable |= bool(earlier.unresolved)

    def highest(levels: Floats, centre_hz: Floats, reach_hz: Floats) -> Floats:
        usable = np.where(is_usable & ~np.isnan(levels[near]), levels[near], -np.inf)
        found = finals.highest_levels(scan.hz[near], usable, centre_hz, reach_hz)
        return np.where(np.isfinite(found), found, np.nan)

    level = _expected_peak(earlier, points, later)
    peak_near, quasi_peak_near = highest(peak, hz, drift_hz), highest(quasi_peak, hz, aim_hz)
    quasi_peak_near = np.where(np.isnan(peak_near), quasi_peak_near, highest(quasi_peak, hz, drift_hz))
    is_aimed = ~np.isnan(peak_near) | ~np.isnan(highest(scan.level, hz, aim_hz))
    is_received = is_aimed & received_same_emission(level, peak_near, quasi_peak_near, hz)
    if not has_no_holes:
        is_received |= _received_between_steps(earlier, points, later, peak, quasi_peak)
    return is_received, np.isnan(peak_near)


def _expected_peak(earlier: TraceComparison, points: Indices, later: TraceComparison) -> Floats:
    """Return the PK level that is expected at each point with the later scan's bandwidth."""
    level, trace = earlier.level[points], earlier.trace
    if trace.doubtful_db is not None:
        level = level - trace.doubtful_db[earlier.points][points]
    if (
        earlier.is_final
        or not later.bandwidth_hz
        or compare_bandwidth(later.bandwidth_hz, earlier.bandwidth_hz) >= 0
    ):
        return level
    # A narrower filter lowers pulses in proportion, but only if their spectrum is wider than both filters.
    beside = [
        np.interp(earlier.hz[points] + side * earlier.bandwidth_hz, trace.hz, trace.level) for side in (-1, 1)
    ]
    is_broadband = np.maximum(*beside) >= level - MAX_DROP_DB
    return np.where(is_broadband, level - 20 * np.log10(earlier.bandwidth_hz / later.bandwidth_hz), level)


def _received_between_steps(
    earlier: TraceComparison, points: Indices, later: TraceComparison, peak: Floats, quasi_peak: Floats
) -> Mask:
    """Steps wider than the filter receive an emission that the prescan shows as high at the next step."""
    hz = earlier.hz[points]
    is_received = np.zeros(len(points), dtype=bool)
    after = later.hz.searchsorted(hz)
    for step in ((after - 1).clip(0), after.clip(0, len(later.hz) - 1)):
        at_step = np.interp(later.hz[step], earlier.trace.hz, earlier.trace.level)
        excess_db = earlier.level[points] - at_step
        # The later reading needs a margin for what the prescan is higher here, unless it fails anyway.
        is_even = (excess_db <= _EVEN_DB) & (
            (later.margin_db[step] >= excess_db) | (later.margin_db[step] < 0)
        )
        index = step + later.points.start
        is_received |= is_even & received_same_emission(at_step, peak[index], quasi_peak[index], hz)
    return is_received


def clear_by_finals(
    earlier: TraceComparison, all_finals: Sequence[TraceComparison], companions: Companions, cleared: Cleared
) -> None:
    """Clear each final reading's peak with its skirt, and the readings of higher detectors there."""
    for later in all_finals:
        if not later.suitability.can_meet or later is earlier:
            continue
        if later.suitability.rank < earlier.suitability.rank and earlier.suitability.can_be_replaced:
            clearable = np.ones(len(earlier.hz), dtype=bool)
        elif (
            later.suitability.rank == earlier.suitability.rank and earlier.unresolved and not earlier.is_final
        ):
            clearable = np.logical_or.reduce(list(earlier.unresolved.values()))
        else:
            continue
        readings = _FinalReadings.near(earlier, later, companions)
        if earlier.is_final:
            _clear_final_readings(earlier, readings)
        elif len(readings.hz):
            _clear_peaks(earlier, readings, clearable, cleared)


@dataclass(frozen=True)
class _FinalReadings:
    hz: Floats
    level: Floats
    # NaN where it is not known.
    peak: Floats
    quasi_peak: Floats
    prescan_hz: Floats
    # Whether the reading itself exceeds the line.
    exceeds: Mask
    bandwidth_hz: float

    @classmethod
    def near(
        cls, earlier: TraceComparison, later: TraceComparison, companions: Companions
    ) -> "_FinalReadings":
        """Return the readings that are near the line's points, including those just outside the line."""
        trace = later.trace
        reach_hz = 2 * DRIFT_BANDWIDTHS * later.bandwidth_hz + earlier.largest_step_hz
        points = trace.within(float(earlier.hz[0]) - reach_hz, float(earlier.hz[-1]) + reach_hz)
        exceeds = np.zeros(len(trace), dtype=bool)
        exceeds[later.points] = later.margin_db < -ROUNDING_DB
        prescan_hz = trace.prescan_frequencies
        return cls(
            trace.hz[points],
            trace.level[points],
            companions.levels(trace, Detector.PK)[points],
            companions.levels(trace, Detector.QP)[points],
            np.full(len(trace), np.nan)[points] if prescan_hz is None else prescan_hz[points],
            exceeds[points],
            later.bandwidth_hz,
        )

    def allowed_distance_hz(self, step_hz: Floats) -> Floats:
        """Return how far each may be from its peak, in Hz. With a PK reading it may be further."""
        aim_hz = finals.allowed_distance_hz(AIM_BANDWIDTHS, self.bandwidth_hz, step_hz)
        drift_hz = finals.allowed_distance_hz(DRIFT_BANDWIDTHS, self.bandwidth_hz, step_hz)
        return np.where(np.isnan(self.peak), aim_hz, drift_hz)

    def decide(self, limit_at_peak: Floats) -> Mask:
        """Return for each whether it is within the limit of its peak, or else exceeds the line itself."""
        return self.exceeds | (self.level <= limit_at_peak + ROUNDING_DB)


def _clear_final_readings(earlier: TraceComparison, readings: _FinalReadings) -> None:
    reach_hz = readings.allowed_distance_hz(np.zeros(len(readings.hz)))
    first = earlier.hz.searchsorted(readings.hz - reach_hz)
    stop = earlier.hz.searchsorted(readings.hz + reach_hz, "right")
    for offset in range(int((stop - first).max(initial=0))):
        points = np.minimum(first + offset, len(earlier.hz) - 1)
        hz = earlier.hz[points]
        is_received = received_same_emission(earlier.level[points], readings.peak, readings.quasi_peak, hz)
        clears = (first + offset < stop) & is_received & readings.decide(earlier.line.levels(hz))
        earlier.counts[points[clears]] = False


def _clear_peaks(
    earlier: TraceComparison, readings: _FinalReadings, clearable: Mask, cleared: Cleared
) -> None:
    prescan, grid, offset = earlier.trace, earlier.grid, earlier.points.start
    level = prescan.level if prescan.doubtful_db is None else prescan.level - prescan.doubtful_db
    for tops in _peaks_of(earlier, readings):
        found = tops >= 0
        tops = tops.clip(0)
        top_hz = prescan.hz[tops]
        found &= np.abs(readings.hz - top_hz) <= readings.allowed_distance_hz(grid.steps_hz(tops))
        is_received = received_same_emission(level[tops], readings.peak, readings.quasi_peak, top_hz)
        on_line = (offset <= tops) & (tops < earlier.points.stop)
        cleared.missed += [(earlier, top - offset) for top in tops[found & on_line & ~is_received].tolist()]

        limit = earlier.line.levels(top_hz)
        clears = found & is_received & readings.decide(limit)
        is_unchecked = np.isnan(readings.peak)
        cleared.without_peak_reading |= bool((clears & is_unchecked & (level[tops] > limit)).any())
        first, last = finals.skirts(prescan, grid, tops[clears], readings.bandwidth_hz)
        changes = np.zeros(len(earlier.hz) + 1, dtype=np.int32)
        np.add.at(changes, (first - offset).clip(0, len(earlier.hz)), 1)
        np.add.at(changes, (last + 1 - offset).clip(0, len(earlier.hz)), -1)
        earlier.counts &= ~((changes.cumsum()[:-1] > 0) & clearable)


def _peaks_of(earlier: TraceComparison, readings: _FinalReadings) -> list[Indices]:
    """Return the points of the prescan to which each reading may belong; -1 for none.

    First comes the point that it was aimed at. A reading with PK and no stated prescan frequency may also
    be of an emission that has drifted, and then belongs to the nearby peak of the prescan.
    """
    prescan, grid = earlier.trace, earlier.grid
    is_stated = ~np.isnan(readings.prescan_hz)
    aimed = finals.tops_at(
        prescan, grid, np.where(is_stated, readings.prescan_hz, readings.hz), readings.bandwidth_hz
    )
    may_have_drifted = ~is_stated & ~np.isnan(readings.peak)
    if not may_have_drifted.any():
        return [aimed]
    nearest = finals.nearest_points(prescan.hz, readings.hz)
    highest = finals.highest_points(
        prescan, readings.hz, readings.allowed_distance_hz(grid.steps_hz(nearest))
    )
    is_in_prescan = prescan.level[nearest] >= readings.peak - MAX_DROP_DB
    tops = np.where(is_in_prescan, finals.uphill(prescan, nearest), highest)
    return [aimed, np.where(may_have_drifted & (tops != aimed), tops, -1)]
