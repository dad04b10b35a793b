"""Why a line is not proven, and what to measure next."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from limits.criteria import Deviation, Station
from limits.frequency import format_frequency, format_range
from limits.result import Note, Reading, Signal, Topic
from limits.spans import Span, hull, intersect, subtract, union
from limits.trace import CorrectedTrace, Overload, Role, Trace
from limits.units import CISPR_DETECTORS, Detector
from limits.verdict.finals import MAX_DROP_DB
from limits.verdict.finding import Finding

_MOST_NAMED = 4


@dataclass(frozen=True)
class Cause:
    """Why a range is unmeasured."""

    # For the table of bands.
    reason: str
    # What to do, with {} for the bands and range.
    advice: str
    deviations: tuple[Deviation, ...] = ()


_NOT_MEASURED = Cause("not measured", "Measure {}.")
_OVERLOADED = Cause("overloaded", "The instrument was overloaded. Measure {} again with more attenuation.")
_UNCORRECTED = Cause("outside a correction table", "Give correction tables that cover {}.")


def causes(
    finding: Finding, raw: Sequence[Trace], traces: Sequence[CorrectedTrace], accepted: Sequence[Deviation]
) -> dict[Cause, list[Span]]:
    """The finding's missing ranges, sorted by their cause."""
    rest = finding.missing
    if not rest:
        return {}
    explanations: list[tuple[Cause, list[Span]]] = []
    for each in sorted(
        finding.evidence, key=lambda each: (each.fitness.detector_distance < 0, each.fitness.rank)
    ):
        blocking = [
            shortfall
            for shortfall in each.shortfalls
            if shortfall.deviation not in accepted
            and not (shortfall.deviation is Deviation.BANDWIDTH and each.fitness.wider)
        ]
        if blocking and not each.is_final:
            advice = "Measure {} again, or accept the deviation: " + "; ".join(s.text for s in blocking) + "."
            deviations = tuple(dict.fromkeys(shortfall.deviation for shortfall in blocking))
            cause = Cause(" and ".join(deviations) + " off the standard", advice, deviations)
            explanations.append((cause, _extents([each.trace], finding)))
    explanations.append((_OVERLOADED, _extents((t for t in traces if t.overload is Overload.YES), finding)))
    corrected = [trace.valid_hz for trace in traces if _extents([trace], finding)]
    explanations.append((_UNCORRECTED, subtract(_extents(raw, finding), corrected)))
    for each in finding.evidence:
        if not each.trace.detector.is_cispr and each.fitness.detector_distance < 0:
            advice = f"A {each.trace.detector} trace proves no limit met. Measure {{}}."
            explanations.append((Cause("no CISPR detector", advice), _extents([each.trace], finding)))

    found: dict[Cause, list[Span]] = defaultdict(list)
    for cause, spans in explanations:
        if explained := intersect(rest, spans):
            found[cause] += explained
            rest = subtract(rest, spans)
    return found | ({_NOT_MEASURED: rest} if rest else {})


def _extents(traces: Iterable[Trace], finding: Finding) -> list[Span]:
    """How far the scans of the finding's station reach, with one step beyond each end."""
    return [
        (2 * trace.start_hz - float(trace.hz[:2][-1]), 2 * trace.stop_hz - float(trace.hz[-2:][0]))
        for trace in traces
        if trace.role is Role.SCAN and Station(trace.position, trace.mode) == finding.station
    ]


def reason(finding: Finding, found: dict[Cause, list[Span]]) -> str:
    """In a few words, why the finding is not proven met."""
    if found:
        cause = next(iter(found))
        partly = cause is _NOT_MEASURED and any(each.stretches for each in finding.evidence)
        text = "partly measured" if partly else cause.reason
    elif finding.open:
        line, in_doubt = finding.line, any(each.in_doubt is not None for each in finding.open)
        text = (
            f"needs a final {'weighted' if line.weighting else 'AV' if in_doubt else line.detector} reading"
        )
    else:
        return ""
    return f"{text} ({finding.station.label})" if finding.station.label else text


def coverage_steps(findings: Sequence[Finding], found: Sequence[dict[Cause, list[Span]]]) -> list[Note]:
    """One note for each cause and station, naming its bands."""
    groups: dict[tuple[Cause, Station], list[tuple[Finding, list[Span]]]] = defaultdict(list)
    for finding, its_causes in zip(findings, found, strict=True):
        for cause, spans in its_causes.items():
            groups[cause, finding.station].append((finding, spans))
    notes = []
    for (cause, station), group in groups.items():
        group.sort(key=lambda entry: entry[1][0])
        spans = union(span for _, spans in group for span in spans)
        bands = ", ".join(dict.fromkeys(finding.line.band for finding, _ in group))
        ranges = ", ".join(format_range(*span) for span in (spans if len(spans) <= 2 else [hull(spans)]))
        what = f"{bands} ({ranges})"
        if cause is not _UNCORRECTED:
            what = f"{_detectors(finding.line.detector for finding, _ in group)} in {what}"
        notes.append(Note(Topic.NEXT, cause.advice.replace("{}", what + _at(station), 1), hull(spans)))
    return notes


def final_steps(findings: Sequence[Finding], open_peaks: Sequence[Reading]) -> list[Note]:
    """One note for each detector and station with open peaks, and one for each peak that drifted."""
    groups: dict[tuple[Detector | None, Station], list[Reading]] = defaultdict(list)
    for peak in open_peaks:
        groups[peak.limit_detector, Station(peak.position, peak.mode)].append(peak)
    weightings = {each.line.band: each.line.weighting for each in findings if each.line.weighting}
    notes = []
    for (detector, station), peaks in groups.items():
        frequencies = list(dict.fromkeys(peak.hz for peak in peaks))
        places = ", ".join(format_frequency(hz) for hz in frequencies[:_MOST_NAMED])
        if len(frequencies) > _MOST_NAMED:
            places += " and more"
        bands = ", ".join(dict.fromkeys(peak.band for peak in sorted(peaks, key=lambda peak: peak.hz)))
        how = "with a wider bandwidth" if peaks[0].detector is detector else f"with {peaks[0].detector}"
        text = (
            f"Measure {detector} at {places} ({bands}){_at(station)}: "
            f"read {how} it is over the {detector} limit, which proves nothing."
        )
        if weighting := weightings.get(peaks[0].band) if detector is Detector.AV else None:
            text = (
                f"Scan {format_frequency(weighting.span_hz)} around the highest peak of each part of {bands}"
                f"{_at(station)} with a video bandwidth of {format_frequency(weighting.vbw_hz)}; "
                f"the highest of all is at {format_frequency(frequencies[0])}."
            )
        elif peaks[0].signal is Signal.UNCLASSIFIED and peaks[0].detector is detector:
            text = f"Measure AV at {places} ({bands}){_at(station)}, to tell narrowband from broadband."
        notes.append(Note(Topic.NEXT, text, (min(frequencies), max(frequencies))))
    drifted = {(hz, finding.station) for finding in findings if finding.open for hz in finding.drifted_hz}
    for hz, station in sorted(drifted, key=lambda entry: (entry[0], entry[1].label)):
        text = (
            f"Find the peak at {format_frequency(hz)}{_at(station)} again: at its final reading, "
            f"PK was more than {MAX_DROP_DB:g} dB under the prescan."
        )
        notes.append(Note(Topic.NEXT, text, (hz, hz)))
    return notes


def _detectors(detectors: Iterable[Detector]) -> str:
    present = set(detectors)
    *first, last = [detector.value for detector in CISPR_DETECTORS if detector in present]
    return f"{', '.join(first)} and {last}" if first else last


def _at(station: Station) -> str:
    return f" for {station.label}" if station.label else ""
