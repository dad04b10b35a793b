"""One line at one position and operating mode, judged on all the traces measured there."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np

from limits.criteria import Station
from limits.lines import LimitLine
from limits.result import Verdict
from limits.spans import Span, subtract
from limits.units import Detector
from limits.verdict.coverage import covered
from limits.verdict.evidence import ROUNDING_DB, Evidence
from limits.verdict.finals import MAX_DROP_DB, own_peak

# Readings of several detectors this close together, in bandwidths, are one measurement.
_SAME_READING_BANDWIDTHS = 0.01


@dataclass(frozen=True)
class Finding:
    line: LimitLine
    station: Station
    evidence: Sequence[Evidence]
    # The required parts of the line that no fit scan covers.
    missing: list[Span]
    # The frequencies of final readings that did not find their peak again.
    drifted_hz: list[float]

    @cached_property
    def exceeded(self) -> bool:
        return any(each.exceeds for each in self.evidence)

    @cached_property
    def open(self) -> list[Evidence]:
        """The traces with points over the line that wait for a better reading."""
        return [each for each in self.evidence if each.stays_open]

    @property
    def verdict(self) -> Verdict:
        if self.exceeded:
            return Verdict.FAIL
        return Verdict.INCOMPLETE if self.missing or self.open else Verdict.PASS


def find(
    line: LimitLine,
    station: Station,
    required: list[Span],
    evidence: list[Evidence],
    finals: list[Evidence],
    highest_peaks: int | None,
) -> Finding:
    """Judge `line` on `evidence`. `finals` also holds readings that drifted out of the line's range."""
    drifted_hz: list[float] = []
    for each in evidence:
        if each.fitness.proves_exceeded and not each.fitness.wider:
            continue  # nothing takes the place of a reading that can prove an exceedance
        _yield_to_weighted_check(each, evidence)
        _yield_to_closer_scans(each, evidence)
        highest = each.peaks(highest_peaks) if highest_peaks and not each.is_final else []
        _yield_to_scans_under_the_line(each, evidence)
        drifted_hz += _yield_to_finals(each, finals)
        if highest and not each.fitness.proves_exceeded and not np.isin(highest, each.over).any():
            each.counts[each.over] = False
    return Finding(
        line,
        station,
        evidence,
        missing=[part for span in required for part in subtract([span], covered_by(evidence, span))],
        drifted_hz=drifted_hz,
    )


def covered_by(evidence: Sequence[Evidence], span: Span) -> list[Span]:
    stretches = [stretch for each in evidence for stretch in each.stretches]
    max_step_hz = min((each.max_step_hz for each in evidence if each.stretches), default=inf)
    return covered(stretches, span, max_step_hz)


def weighted_span(each: Evidence) -> Span | None:
    """Where a weighted line must be checked: around the highest point of a peak scan."""
    line = each.line
    if line.weighting is None:
        return None
    hz, half_hz = float(each.hz[each.margin_db.argmin()]), line.weighting.span_hz / 2
    return max(hz - half_hz, line.start_hz), min(hz + half_hz, line.stop_hz)


def _yield_to_weighted_check(each: Evidence, evidence: Sequence[Evidence]) -> None:
    if each.fitness.detector_distance > 0 and (span := weighted_span(each)):
        weighted = [other for other in evidence if other.fitness.detector_distance == 0]
        if not subtract([span], covered_by(weighted, span)):
            each.counts[each.over] = False


def _yield_to_closer_scans(each: Evidence, evidence: Sequence[Evidence]) -> None:
    """A scan closer to the line's settings decides wherever it was made. Of equals, the highest counts."""
    closer = [other for other in evidence if other.fitness.rank < each.fitness.rank]
    for span in covered_by(closer, (each.line.start_hz, each.line.stop_hz)):
        each.set_aside_span(span)


def _yield_to_scans_under_the_line(each: Evidence, evidence: Sequence[Evidence]) -> None:
    """A wider scan with a lower detector is not closer, but where it is under the line it proves it met."""
    for other in evidence:
        lower = 0 <= other.fitness.detector_distance < each.fitness.detector_distance
        if not (lower and other.fitness.rank > each.fitness.rank):
            continue
        over = each.over
        hz = each.hz[over]
        after = other.hz.searchsorted(hz).clip(0, len(other.hz) - 1)
        under = np.minimum(other.margin_db[after], other.margin_db[(after - 1).clip(0)]) >= -ROUNDING_DB
        for start_hz, stop_hz in covered_by([other], (each.line.start_hz, each.line.stop_hz)):
            each.counts[over[under & (start_hz <= hz) & (hz <= stop_hz)]] = False


def _yield_to_finals(each: Evidence, finals: Sequence[Evidence]) -> list[float]:
    """Set aside what final readings settle. Returns the frequencies of those that lost their peak."""
    drifted_hz = []
    for final in finals:
        if not (final.fitness.proves_met and final.fitness.rank < each.fitness.rank):
            continue
        for hz, level in zip(final.trace.hz.tolist(), final.trace.level.tolist(), strict=True):
            if each.is_final:
                _settle_companion(each, final, hz, level)
            elif not _settle_peak(each, final, hz, level, finals):
                drifted_hz.append(hz)
    return drifted_hz


def _settle_companion(each: Evidence, final: Evidence, hz: float, level: float) -> None:
    """A final reading takes the place of the higher detectors that were read with it."""
    if _decides(final, hz, level, each.line.level(hz)):
        near_hz = _SAME_READING_BANDWIDTHS * final.bandwidth_hz
        each.set_aside(each.trace.within(hz - near_hz, hz + near_hz))


def _settle_peak(
    each: Evidence, final: Evidence, hz: float, level: float, finals: Sequence[Evidence]
) -> bool:
    """Set aside the peak of the reading at `hz`. False if that peak had gone when it was read."""
    peak = own_peak(each.trace, each.grid, final.trace.prescan_hz or hz, final.bandwidth_hz)
    if peak is None:
        return True
    top, points = peak
    if points.stop <= each.points.start or each.points.stop <= points.start:
        return True
    if _peak_alongside(final, hz, finals) < each.trace.level[top] - MAX_DROP_DB - ROUNDING_DB:
        return False
    if _decides(final, hz, level, each.line.level(float(each.trace.hz[top]))):
        each.set_aside(points)
    return True


def _decides(final: Evidence, hz: float, level: float, limit_at_peak: float) -> bool:
    """Whether a reading is under the limit of the peak, or else itself counts as over the line."""
    line = final.line
    counts_as_over = line.start_hz <= hz <= line.stop_hz and level > line.level(hz) + ROUNDING_DB
    return counts_as_over or level <= limit_at_peak + ROUNDING_DB


def _peak_alongside(final: Evidence, hz: float, finals: Sequence[Evidence]) -> float:
    """The highest PK read together with the reading at `hz`; infinite if none was."""
    near_hz = _SAME_READING_BANDWIDTHS * final.bandwidth_hz
    return max(
        (
            float(level)
            for other in finals
            if other.trace.detector is Detector.PK
            and other.trace.start_hz - near_hz <= hz <= other.trace.stop_hz + near_hz
            and other.trace.rbw_hz == final.trace.rbw_hz
            for level in other.trace.level[other.trace.within(hz - near_hz, hz + near_hz)]
        ),
        default=inf,
    )
