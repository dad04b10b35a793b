"""Rule 3: an emission that a lower detector received while the scan of a higher one missed it."""

from collections.abc import Iterator, Sequence

import numpy as np

from limits.frequency import format_frequency
from limits.result import Note, NoteKind, NoteTopic
from limits.verdict.finals import DRIFT_BANDWIDTHS
from limits.verdict.line_result import LineResult
from limits.verdict.trace_comparison import TraceComparison

# A lower detector that reads this much above a higher one has received something else.
_ABOVE_HIGHER_DB = 6.0
# An emission stands this far above the usual level of its scan. Noise at another attenuation does not.
_ABOVE_FLOOR_DB = 10.0
# Further under the line, the missed emission is unlikely to exceed it.
_NEAR_THE_LINE_DB = 30.0
# A converter's harmonics can drift by this share of their frequency between two scans.
_DRIFT_SHARE = 0.02


def missed_emission_steps(line_results: Sequence[LineResult]) -> Iterator[Note]:
    """Rule 3: yield a next step for each line that is met only by readings that missed an emission."""
    for result in line_results:
        if result.exceeded or result.missing or result.line.weighting:
            continue
        higher = [each for each in result.comparisons if each.suitability.detector_distance >= 0]
        for lower in filter(_is_scan_with_lower_detector, result.comparisons):
            if (hz := _missed_frequency(lower, higher)) is not None:
                yield _next_step(result, lower, hz)
                break


def _is_scan_with_lower_detector(comparison: TraceComparison) -> bool:
    detector, suitability = comparison.trace.detector, comparison.suitability
    is_lower = detector is not None and detector.is_cispr and suitability.detector_distance < 0
    return is_lower and suitability.can_exceed and not comparison.is_final and len(comparison.hz) > 0


def _missed_frequency(lower: TraceComparison, higher: Sequence[TraceComparison]) -> float | None:
    """Return the frequency in Hz of the strongest emission in `lower` that no trace of `higher` shows."""
    unexplained = lower.margin_db < _NEAR_THE_LINE_DB
    for each in higher:
        if np.array_equal(each.hz, lower.hz):
            unexplained &= lower.level > each.level + _ABOVE_HIGHER_DB
    if not higher or not unexplained.any():
        return None
    points = np.flatnonzero(unexplained & (lower.level > np.median(lower.level) + _ABOVE_FLOOR_DB))
    while points.size:
        strongest = points[lower.level[points].argmax()]
        hz = float(lower.hz[strongest])
        reach_hz = max(DRIFT_BANDWIDTHS * lower.bandwidth_hz, _DRIFT_SHARE * hz)
        highest = max(_highest_level(each, hz - reach_hz, hz + reach_hz) for each in higher)
        if np.isfinite(highest) and lower.level[strongest] > highest + _ABOVE_HIGHER_DB:
            return hz
        points = points[np.abs(lower.hz[points] - hz) > reach_hz / 2]
    return None


def _highest_level(comparison: TraceComparison, start_hz: float, stop_hz: float) -> float:
    """Return the trace's highest level in the range, or minus infinity if it has no point there."""
    trace = comparison.trace
    return float(trace.level[trace.within(start_hz, stop_hz)].max(initial=-np.inf))


def _next_step(result: LineResult, lower: TraceComparison, hz: float) -> Note:
    line, configuration = result.line, result.configuration
    where = ", ".join(filter(None, [line.band, configuration.label]))
    text = (
        f"At {format_frequency(hz)}{f' ({where})' if where else ''}, the {lower.trace.detector} scan shows "
        f"an emission that the readings for the {line.detector} limit missed. It comes and goes. "
        f"Measure {line.detector} there again. Use a dwell time that is longer than the emission's "
        "longest pause."
    )
    kind = NoteKind.PEAK_NOT_FOUND_AGAIN
    return Note(
        NoteTopic.ACTION_REQUIRED,
        text,
        (hz, hz),
        kind,
        configuration.position,
        configuration.mode,
        (line.band,),
        (line.detector,),
    )
