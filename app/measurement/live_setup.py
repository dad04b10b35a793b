"""The set-up of the live view that repeats a part of a run: "Debug here"."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise

import numpy as np

from app.measurement.live_scans import RangeDwell, ReceiverSettings, bandwidth_at, lines_at
from app.plans.scan_table import row_for
from app.runs.evaluated_run import EvaluatedRun
from app.runs.run_part import RunPart
from instruments.positioners.orientation import Orientation
from instruments.receiver import BenchState, Frontend
from limits.criteria import Configuration
from limits.errors import UserError
from limits.evaluation_settings import EvaluationSettings
from limits.frequency import format_frequency
from limits.lines import compare_bandwidth
from limits.result import Reading
from limits.spans import Span, hull, intersect
from limits.trace import PREAMPLIFIER_SETTING, Role, Trace
from limits.units import CISPR_DETECTORS, Detector
from storage.plans.methods import method_for
from storage.project.records import RunDetails

# The sweep around a peak reaches this many bandwidths to each side. It takes a few seconds.
_PEAK_BANDWIDTHS = 20
# A time-domain scan has steps of a quarter of the bandwidth. A stepping scan has about half.
_TIME_DOMAIN_STEP_BANDWIDTHS = 0.3
# The names under which drivers and instruments' files state these settings.
_ATTENUATION = re.compile(r"(rf |input )?att(en(uation|uator)?)?( \(db\))?", re.IGNORECASE)
_NUMBER = re.compile(r"\d+([.,]\d+)?")


@dataclass(frozen=True)
class BenchSetup:
    """What is on the bench, as far as the run that is being debugged tells."""

    # Those of the run; None if the live view was set up by hand.
    details: RunDetails | None = None
    state: BenchState = field(default_factory=BenchState)
    # What the operator must do to set up the position.
    instruction: str = ""
    lisn_line: str | None = None
    # Corrections that the run's instrument had applied. Connecting presets it, so live levels lack them.
    missing_corrections: tuple[str, ...] = ()

    @property
    def label(self) -> str:
        """Return the position, mode and orientation, such as "biconical vertical, idle, turntable 90°"."""
        state, orientation = self.state, self.state.orientation
        parts = [
            state.position,
            state.mode,
            "" if orientation.azimuth_deg is None else f"turntable {orientation.azimuth_deg:g}°",
            "" if orientation.height_m is None else f"antenna height {orientation.height_m:g} m",
            "" if str(orientation.polarisation or "") in state.position.lower() else orientation.polarisation,
        ]
        return ", ".join(filter(None, parts))


@dataclass(frozen=True)
class LiveSetup:
    settings: EvaluationSettings
    bench: BenchSetup
    receiver: ReceiverSettings
    # The ranges that lead back from `receiver.range_hz`, the widest first: the position's and the band's.
    wider_ranges: tuple[Span, ...]
    # Where the marker and the meters start.
    hz: float | None


def bench_by_hand(settings: EvaluationSettings) -> BenchSetup:
    """Return the set-up of a live view that follows no run."""
    method = method_for(settings.choice.id)
    return BenchSetup(state=BenchState(method.id) if method else BenchState())


def setup_for(run: EvaluatedRun, part: RunPart, *, whole_position: bool = False) -> LiveSetup:
    """Return the set-up that measures `part` as the run did. A part that names no place is the worst peak.

    With `whole_position`, the sweep covers all that the run measured at that position.
    """
    reading = _worst_reading(run, part)
    hz = part.hz or (reading.hz if reading else None)
    source = _source_trace(run, part, reading, hz)
    scans = [each for each in run.completed_raw if each.role is Role.SCAN and _is_with(each, source)]
    settings = _settings_at(run, source)
    ranges = [_measured_range(scans or [source], settings)]
    is_position_only = part.position is not None and not (part.hz or part.range_hz)
    if not (whole_position or is_position_only):
        ranges += _narrower_ranges(ranges[0], part, source, hz, settings)
    receiver = _receiver_settings(run, source, scans, hz, settings)
    *wider, range_hz = dict.fromkeys(ranges)
    return LiveSetup(
        settings, _bench_setup(run, source, hz), replace(receiver, range_hz=range_hz), tuple(wider), hz
    )


def attenuation_of(trace: Trace) -> tuple[float | None, bool | None]:
    """Return the trace's attenuation in dB, and whether the preamplifier was on; None where not stated."""
    attenuation_db = preamplifier = None
    for name, value in trace.settings.items():
        if _ATTENUATION.fullmatch(name) and (number := _NUMBER.match(value.strip())):
            attenuation_db = float(number[0].replace(",", "."))
        elif PREAMPLIFIER_SETTING.fullmatch(name):
            preamplifier = value.strip().upper() in ("ON", "1", "TRUE")
    return attenuation_db, preamplifier


def _is_in(item: Trace | Reading, part: RunPart) -> bool:
    return part.position in (None, item.position) and part.mode in (None, item.mode)


def _is_with(trace: Trace, source: Trace) -> bool:
    return (trace.position, trace.mode) == (source.position, source.mode)


def _worst_reading(run: EvaluatedRun, part: RunPart) -> Reading | None:
    """Return the listed reading that the part is about, if there is one."""
    result = run.result
    for reading in filter(None, [result.worst, *result.all_peaks, *(band.worst for band in result.bands)]):
        reach_hz = reading.bandwidth_hz or bandwidth_at(reading.hz, run.settings)
        start_hz, stop_hz = part.range_hz or (0.0, np.inf)
        if part.hz:
            start_hz, stop_hz = part.hz - reach_hz, part.hz + reach_hz
        if _is_in(reading, part) and start_hz <= reading.hz <= stop_hz:
            return reading
    return None


def _source_trace(run: EvaluatedRun, part: RunPart, reading: Reading | None, hz: float | None) -> Trace:
    """Return the raw trace whose settings are repeated: the valid scan that is highest at the place."""
    traces = [each for each in run.completed_raw if each.role is not Role.AMBIENT and _is_in(each, part)]
    if reading:
        traces = [each for each in traces if (each.position, each.mode) == (reading.position, reading.mode)]
    if not traces:
        raise UserError(f'"{run.details.name}" has no reading of the EUT there. Choose another peak or run.')
    at_hz = hz or (sum(part.range_hz) / 2 if part.range_hz else traces[0].start_hz)

    def preference(trace: Trace) -> tuple[bool, float, bool, bool, float]:
        distance_hz = max(trace.start_hz - at_hz, at_hz - trace.stop_hz, 0.0)
        has_other_bandwidth = reading is not None and trace.rbw_hz != reading.bandwidth_hz
        level = float(trace.level[trace.nearest(at_hz)])
        return trace.role is not Role.SCAN, distance_hz, not trace.is_valid, has_other_bandwidth, -level

    return min(traces, key=preference)


def _settings_at(run: EvaluatedRun, source: Trace) -> EvaluationSettings:
    """Return the run's limit, with the corrections and the range of the source's position."""
    criteria = run.settings.criteria
    corrections = tuple(
        replace(each, positions=(), files=()) for each in run.settings.corrections if each.applies_to(source)
    )
    criteria = replace(
        criteria,
        range_hz=None if run.result.working_trace else criteria.range_hz,
        stations=tuple(
            each
            for each in criteria.stations
            if Configuration(each.position, each.mode) == Configuration(source.position, source.mode)
        ),
        accepted=(),
        highest_peaks=None,
        prescan=False,
        signal_path_confirmed_by="",
        restrictions=(),
    )
    return replace(run.settings, criteria=criteria, corrections=corrections, typed=())


def _measured_range(scans: Sequence[Trace], settings: EvaluationSettings) -> Span:
    start_hz, stop_hz = hull((each.start_hz, each.stop_hz) for each in scans)
    if start_hz == stop_hz:
        reach_hz = _PEAK_BANDWIDTHS * bandwidth_at(start_hz, settings)
        return max(start_hz - reach_hz, start_hz / 2), stop_hz + reach_hz
    planned = [(each.start_hz, each.stop_hz) for each in settings.criteria.stations]
    return hull(intersect([(start_hz, stop_hz)], planned) or [(start_hz, stop_hz)])


def _narrower_ranges(
    whole: Span, part: RunPart, source: Trace, hz: float | None, settings: EvaluationSettings
) -> list[Span]:
    """Return the band's range and, unless the part is a band, the surroundings of the peak."""
    if part.range_hz and (part.is_band or part.hz is None):
        return intersect([part.range_hz], [whole]) or [part.range_hz]
    if hz is None:
        return []
    reach_hz = _PEAK_BANDWIDTHS * (source.rbw_hz or bandwidth_at(hz, settings))
    if len(source) > 1 and (step_hz := _step_hz(source)) < reach_hz:
        # With the run's own frequencies, a narrow emission reads the same as in the run.
        offset_hz = (hz - source.start_hz) % step_hz
        hz, reach_hz = hz - offset_hz, round(reach_hz / step_hz) * step_hz
    around = (float(round(max(hz - reach_hz, hz / 2))), float(round(hz + reach_hz)))
    around = next(iter(intersect([around], [whole])), around)
    lines = [(line.start_hz, line.stop_hz) for line in lines_at(hz, settings)[:1]]
    return [*(hull([band, around]) for band in intersect(lines, [whole])), around]


def _step_hz(trace: Trace) -> float:
    return float(np.median(np.diff(trace.hz)))


def _receiver_settings(
    run: EvaluatedRun, source: Trace, scans: Sequence[Trace], hz: float | None, settings: EvaluationSettings
) -> ReceiverSettings:
    """Bandwidth and dwell follow the band, unless the run used another bandwidth or a longer dwell here."""
    hz = hz or source.start_hz
    lines = lines_at(hz, settings)
    used = {each.detector for each in scans if each.start_hz <= hz <= each.stop_hz}
    detectors = tuple(each for each in CISPR_DETECTORS if each in used or each is Detector.PK)
    asked_hz = [line.bandwidth_hz for line in lines if line.bandwidth_hz]
    is_usual = not (source.rbw_hz and asked_hz) or any(
        compare_bandwidth(source.rbw_hz, each) == 0 for each in asked_hz
    )
    is_scan = source.role is Role.SCAN and len(source) > 1
    valid = [each for each in scans if each.is_valid and len(each) > 1]
    range_dwells = tuple(
        dict.fromkeys(
            RangeDwell(each.start_hz, each.stop_hz, each.dwell_s)
            for each in valid
            if each.dwell_s
            and _has_longer_dwell(each, (each.start_hz + each.stop_hz) / 2, detectors, settings)
        )
    )
    has_one_dwell = len({each.dwell_s for each in valid}) <= 1
    is_longer = is_scan and has_one_dwell and _has_longer_dwell(source, hz, detectors, settings)
    return ReceiverSettings(
        detectors=detectors,
        rbw_hz=None if is_usual else source.rbw_hz,
        dwell_s=source.dwell_s if is_longer else None,
        frontend=_input_of(source, run),
        time_domain=is_scan and _step_hz(source) < _TIME_DOMAIN_STEP_BANDWIDTHS * (source.rbw_hz or 0),
        range_inputs=_range_inputs(valid, run),
        range_dwells=() if is_longer else range_dwells,
    )


def _has_longer_dwell(
    scan: Trace, hz: float, detectors: tuple[Detector, ...], settings: EvaluationSettings
) -> bool:
    asked_s = (row_for(line, settings, detectors).dwell_s for line in lines_at(hz, settings))
    return (scan.dwell_s or 0) > max(asked_s, default=np.inf) * 1.01


def _input_of(trace: Trace, run: EvaluatedRun) -> Frontend:
    attenuation_db, preamplifier = attenuation_of(trace)
    planned = run.plan.procedure if run.plan else Frontend()
    return Frontend(
        planned.attenuation_db if attenuation_db is None else attenuation_db,
        planned.preamplifier if preamplifier is None else preamplifier,
    )


def _range_inputs(scans: Sequence[Trace], run: EvaluatedRun) -> tuple[tuple[float, Frontend], ...]:
    """Return each input of the scans with the frequency at which it begins; empty if they all have one."""
    used = dict.fromkeys((each.start_hz, each.stop_hz, _input_of(each, run)) for each in scans)
    edges = sorted({hz for start_hz, stop_hz, _ in used for hz in (start_hz, stop_hz)})
    steps = []
    for low_hz, high_hz in pairwise(edges):
        if inputs := [each for start_hz, stop_hz, each in used if start_hz <= low_hz and high_hz <= stop_hz]:
            steps.append((low_hz, max(inputs, key=lambda each: each.attenuation_db)))
    changes = tuple(next(alike) for _, alike in groupby(steps, key=lambda step: step[1]))
    return changes if len(changes) > 1 else ()


def _bench_setup(run: EvaluatedRun, source: Trace, hz: float | None) -> BenchSetup:
    method = run.plan.setup.method if run.plan else bench_by_hand(run.settings).state.method
    positions = run.plan.positions if run.plan else ()
    position = next((each for each in positions if each.name == source.position), None)
    state = BenchState(method, source.position, source.mode, orientation=_orientation(run, source, hz))
    return BenchSetup(
        run.details,
        state,
        position.instruction if position else "",
        position.lisn_line if position else None,
        source.applied,
    )


def _orientation(run: EvaluatedRun, source: Trace, hz: float | None) -> Orientation:
    """Return the orientation in which the peak was highest: that of its final reading, or of its scan."""
    reach_hz = 2 * (source.rbw_hz or 0.0)
    finals = [
        each
        for each in run.raw
        if each.role is Role.FINAL and _is_with(each, source) and hz and abs(each.start_hz - hz) <= reach_hz
    ]
    highest = max(finals, key=lambda each: float(each.level.max()), default=source)
    return Orientation(highest.azimuth_deg, highest.height_m, highest.polarisation)


def origin_text(bench: BenchSetup, hz: float | None) -> str:
    """Return a text such as 'debugging "Charger" at 820 kHz'; empty if the live view follows no run."""
    if bench.details is None:
        return ""
    return f'debugging "{bench.details.name}"' + (f" at {format_frequency(hz)}" if hz else "")
