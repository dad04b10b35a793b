"""From findings to the tables of a result: bands, peaks and the worst reading."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import inf

from limits.lines import LimitLine
from limits.result import BandResult, Reading, Standing, Verdict, worst_verdict
from limits.spans import hull
from limits.trace import CorrectedTrace, Role
from limits.units import CISPR_DETECTORS, Detector
from limits.verdict.finding import Finding

# How many peaks of one scan are listed for each line: those over it, and at least so many in all.
_MOST_PEAKS_OVER = 50
_FEWEST_PEAKS = 3


def readings_of(finding: Finding) -> list[Reading]:
    """The readings worth listing: each final reading, and the closest approaches of each scan."""
    readings: list[Reading] = []
    for each in finding.evidence:
        over = each.over.size > 0
        readings += [] if each.is_final else map(each.reading, each.excused)
        if each.is_final:
            readings += map(each.reading, range(len(each.hz)))
        elif over or each.fitness.detector_distance >= 0 or not each.trace.detector.is_cispr:
            peaks = map(each.reading, each.peaks(_MOST_PEAKS_OVER if over else _FEWEST_PEAKS, _FEWEST_PEAKS))
            readings += [peak for n, peak in enumerate(peaks) if n < _FEWEST_PEAKS or _margin(peak) < 0]
    return readings


def worst_of(readings: Iterable[Reading]) -> Reading | None:
    """The deepest proven exceedance, or else the smallest margin that counts."""
    return min(
        (reading for reading in readings if _counts(reading)),
        key=lambda reading: (reading.standing is not Standing.EXCEEDED, _margin(reading)),
        default=None,
    )


def band_results(
    findings: Sequence[Finding], readings: Sequence[Reading], reasons: Sequence[str]
) -> list[BandResult]:
    """One row for each band and detector. `reasons` says for each finding why it is not proven."""
    rows: dict[tuple[str, Detector | None], list[tuple[Finding, str]]] = defaultdict(list)
    for finding, reason in zip(findings, reasons, strict=True):
        rows[finding.line.band, finding.line.detector].append((finding, reason))
    row_readings = defaultdict(list)
    for reading in readings:
        row_readings[reading.band, reading.limit_detector].append(reading)
    results = []
    for key, row in rows.items():
        line = row[0][0].line
        start_hz, stop_hz = hull((finding.line.start_hz, finding.line.stop_hz) for finding, _ in row)
        verdict = worst_verdict([finding.verdict for finding, _ in row])
        reason = "" if verdict is Verdict.FAIL else next((reason for _, reason in row if reason), "")
        worst = worst_of(row_readings[key])
        results.append(BandResult(line.band, line.detector, start_hz, stop_hz, verdict, worst, reason))
    return sorted(results, key=lambda row: (row.start_hz, row.band, CISPR_DETECTORS.index(row.detector)))


def peak_list(
    readings: Sequence[Reading], lines: Sequence[LimitLine], traces: Sequence[CorrectedTrace]
) -> list[Reading]:
    """Each point once, against the required line of its own detector where it has one."""
    best: dict[tuple[object, ...], Reading] = {}
    for reading in sorted([*readings, *_all_finals(traces)], key=_preference):
        if reading.final or reading.standing is Standing.EXCEEDED or not _has_closer_line(reading, lines):
            point = (
                reading.hz,
                reading.detector,
                reading.level,
                reading.final,
                reading.position,
                reading.mode,
            )
            best.setdefault(point, reading)
    return sorted(best.values(), key=lambda reading: (not _counts(reading), _margin(reading), reading.hz))


def open_peaks(readings: Sequence[Reading]) -> list[Reading]:
    return sorted((reading for reading in readings if reading.standing is Standing.OPEN), key=_margin)


def _all_finals(traces: Sequence[CorrectedTrace]) -> list[Reading]:
    """Every final reading without a line, for those that no finding took up."""
    return [
        Reading(
            hz, trace.detector, level, None, None, "", None, Standing.SET_ASIDE, trace.rbw_hz, True,
            trace.position, trace.mode,
        )
        for trace in traces
        if trace.role is Role.FINAL
        for hz, level in zip(trace.hz.tolist(), trace.level.tolist(), strict=True)
    ]  # fmt: skip


def _margin(reading: Reading) -> float:
    return inf if reading.margin_db is None else reading.margin_db


def _counts(reading: Reading) -> bool:
    """A lower detector under a line says nothing of its margin, and nor does a reading set aside."""
    if reading.standing is Standing.UNPROVEN and reading.limit_detector and reading.detector.is_cispr:
        return reading.detector.never_reads_under(reading.limit_detector)
    return reading.standing is not Standing.SET_ASIDE


def _distance(detector: Detector, line_detector: Detector | None) -> int:
    """How far a line is from being a detector's own: first the lines below it, then those above."""
    if line_detector is None:
        return 2 * len(CISPR_DETECTORS)
    steps = CISPR_DETECTORS.index(line_detector) - (
        CISPR_DETECTORS.index(detector) if detector.is_cispr else 0
    )
    return steps if steps >= 0 else len(CISPR_DETECTORS) - steps


def _preference(reading: Reading) -> tuple[bool, int, bool, float]:
    exceeded = reading.standing is Standing.EXCEEDED
    return (
        not exceeded,
        _distance(reading.detector, reading.limit_detector),
        not _counts(reading),
        _margin(reading),
    )


def _has_closer_line(reading: Reading, lines: Sequence[LimitLine]) -> bool:
    distance = _distance(reading.detector, reading.limit_detector)
    return distance > 0 and any(
        (line.band == reading.band or line.start_hz <= reading.hz <= line.stop_hz)
        and _distance(reading.detector, line.detector) < distance
        for line in lines
    )
