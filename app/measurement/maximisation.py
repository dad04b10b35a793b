"""Final measurements at the turntable angle, antenna height and polarisation of the highest level.

The evaluation ignores orientations, so any scan can cover a range or clear a plateau. Each orientation is
therefore checked separately here, and a note prevents a PASS if a measurement is missing in one of them.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

from app.measurement.final_selection import FINAL_DWELL_S, finals_at
from app.measurement.finals import measure_final
from app.measurement.motion_control import MotionControl, sweep_azimuth
from app.measurement.operator import FinalMeasurement
from app.measurement.position_measurement import PositionMeasurement
from app.measurement.requests import bandwidth_for, is_usable
from app.plans.orientations import (
    azimuths,
    heights,
    highest_around,
    orientation_of,
    polarisations_at,
    prescan_orientations,
    taken_at,
)
from app.plans.scan_table import row_for
from instruments.positioners.orientation import Axis, Orientation
from limits.frequency import format_frequency, format_range
from limits.lines import compare_bandwidth
from limits.result import Note, NoteKind, NoteTopic
from limits.spans import hull
from limits.trace import Overload, Role, Trace
from limits.units import CISPR_DETECTORS, Detector
from limits.verdict.line_result import LineResult
from limits.verdict.prepare import prepared_traces
from limits.verdict.required_lines import evaluate_lines
from storage.plans.plan import Maximising

# For each step by hand, the operator must walk into the chamber.
_HEIGHT_STEP_BY_HAND_M = 0.5
_MAX_LISTED = 8


@dataclass(frozen=True)
class Maximiser:
    """Chooses and takes the final measurements of a run that maximises."""

    maximising: Maximising
    motion: MotionControl

    def finals(self, measurement: PositionMeasurement, *, is_first: bool) -> list[FinalMeasurement]:
        """Return the final measurements that are still required."""
        return finals_in_all_directions(
            measurement, self.maximising, self._orientations(measurement), is_first=is_first
        )

    def notes(self, measurement: PositionMeasurement) -> Iterator[Note]:
        """Yield the notes for the finished run."""
        return notes_on_directions(measurement, self.maximising, self._orientations(measurement))

    def measure(self, measurement: PositionMeasurement, final: FinalMeasurement) -> None:
        """Take a final measurement: a peak at its maximum, or a plateau in its given orientation."""
        if final.is_plateau:
            self.motion.go(final.orientation)
            measure_final(replace(measurement, orientation=final.orientation), final)
            return
        hz, rbw_hz, configuration = final.start_hz, final.rbw_hz, measurement.configuration

        def read() -> float:
            activity = f"Maximising, {configuration.label}, {self.motion.orientation.label}"
            return float(measurement.highest_near(hz, rbw_hz, activity).level[0])

        scans = [
            each
            for each in measurement.recorder.traces_at(configuration, Role.SCAN)
            if each.detector is Detector.PK and is_usable(each)
        ]
        maximum = find_maximum(
            self.motion, read, configuration.position, self.maximising, highest_around(hz, rbw_hz, scans)
        )
        measure_final(replace(measurement, orientation=maximum.orientation), final, maximum.sweep)

    @contextmanager
    def antenna_as_for_finals(self, measurement: PositionMeasurement) -> Iterator[None]:
        """Return a context in which each reading uses the antenna setting of the final reading there.

        A transmitter may be subtracted only as it is received with that antenna height and polarisation.
        """
        finals = [
            each
            for each in measurement.recorder.traces
            if each.role is Role.FINAL and each.position == measurement.configuration.position
        ]

        def aim(hz: float) -> None:
            if at_this_hz := [each for each in finals if each.start_hz == hz]:
                self.motion.go(
                    replace(orientation_of(max(at_this_hz, key=lambda each: each.level[0])), azimuth_deg=None)
                )

        measurement.scanner.aim = aim
        try:
            yield
        finally:
            measurement.scanner.aim = None

    def _orientations(self, measurement: PositionMeasurement) -> list[Orientation]:
        return prescan_orientations(measurement.configuration.position, self.maximising)


@dataclass(frozen=True)
class Maximum:
    orientation: Orientation
    level: float
    # The raw PK level in dBµV at each turntable angle, at the height where the search began.
    sweep: dict[float, float]


def find_maximum(
    motion: MotionControl,
    read: Callable[[], float],
    position: str,
    maximising: Maximising,
    prescan: Mapping[Orientation, float],
) -> Maximum:
    """Return the orientation in which an emission is strongest, and move there.

    The search in each polarisation starts where `prescan` is highest.
    """
    found = []
    for polarisation in polarisations_at(position, maximising):
        prescan_levels = {
            orientation: level
            for orientation, level in prescan.items()
            if orientation.polarisation is polarisation
        }
        fallback = Orientation(
            None, maximising.prescan_heights_m[0] if maximising.height else None, polarisation
        )
        found.append(
            _search_one_polarisation(
                motion,
                read,
                maximising,
                max(prescan_levels, key=prescan_levels.__getitem__, default=fallback),
                prescan_levels,
            )
        )
    best = max(found, key=lambda each: each.level)
    motion.go(best.orientation)
    return best


def _search_one_polarisation(
    motion: MotionControl,
    read: Callable[[], float],
    maximising: Maximising,
    start: Orientation,
    prescan: Mapping[Orientation, float],
) -> Maximum:
    levels: dict[Orientation, float] = {}
    sweep: dict[float, float] = {}

    def best() -> Orientation:
        return max(levels, key=levels.__getitem__, default=start)

    def visit(orientation: Orientation) -> None:
        if orientation not in levels:
            motion.go(orientation)
            levels[orientation] = read()

    by_motor = motion.drives(Axis.TABLE)
    step_deg = maximising.search_step_deg if by_motor else maximising.prescan_step_deg
    if maximising.azimuth and (by_motor or not prescan):
        turn = azimuths(step_deg)
        motion.go(replace(start, azimuth_deg=None))
        sweep = sweep_azimuth(
            motion, read, turn[::-1] if (motion.orientation.azimuth_deg or 0) > 180 else turn
        )
        levels |= {replace(start, azimuth_deg=deg): level for deg, level in sweep.items()}
    else:
        # The prescan has covered a whole turn, so the operator need not turn the EUT round again.
        sweep = {
            orientation.azimuth_deg: level
            for orientation, level in prescan.items()
            if orientation.height_m == start.height_m and orientation.azimuth_deg is not None
        }
        visit(start)
    if maximising.height:
        highest = best()
        step_m = maximising.height_step_m
        step_m = step_m if motion.drives(Axis.MAST) else max(step_m, _HEIGHT_STEP_BY_HAND_M)
        for height_m in heights(maximising.height_range_m, step_m):
            visit(replace(highest, height_m=height_m))
    highest = best()
    if highest.azimuth_deg is not None:
        for side in (-1, 1):
            azimuth_deg = round((highest.azimuth_deg + side * step_deg / 3) % 360, 1)
            if motion.reaches(orientation := replace(highest, azimuth_deg=azimuth_deg)):
                visit(orientation)
    return Maximum(best(), levels[best()], sweep)


def finals_in_all_directions(
    measurement: PositionMeasurement,
    maximising: Maximising,
    orientations: Sequence[Orientation],
    *,
    is_first: bool,
) -> list[FinalMeasurement]:
    """Return the peaks to maximise, and the plateaus with the orientation in which each needs a scan."""
    settings = measurement.recorder.evaluated_run.settings
    scans, finals = measurement.traces(Role.SCAN), measurement.traces(Role.FINAL)
    peaks = [
        each
        for each in _suspects(measurement, maximising)[: maximising.suspects]
        if not _has_final_reading(each, finals)
    ]
    plateaus = []
    for orientation, raw in [
        (None, scans),
        *((orientation, taken_at(orientation, scans)) for orientation in orientations),
    ]:
        for final in finals_at(
            measurement.configuration,
            [*raw, *finals],
            settings,
            measurement.capabilities,
            0.0 if is_first else None,
        ):
            if not final.is_plateau:
                peaks.append(final)
            elif orientation:
                plateaus.append(replace(final, orientation=orientation))
    # One reading usually clears its peak in every orientation. If not, a later round reads it again.
    return [
        *sorted(_merge_nearby(peaks, 1.0 if is_first else 0.0), key=lambda each: each.start_hz),
        *plateaus,
    ]


def notes_on_directions(
    measurement: PositionMeasurement, maximising: Maximising, orientations: Sequence[Orientation]
) -> Iterator[Note]:
    """Yield notes on what is missing in each orientation, and on the maxima that were found."""
    configuration, recorder = measurement.configuration, measurement.recorder
    scans, finals = (
        recorder.traces_at(configuration, Role.SCAN),
        recorder.traces_at(configuration, Role.FINAL),
    )
    ambient = [
        each
        for each in recorder.traces
        if each.role is Role.AMBIENT and each.position == configuration.position
    ]
    missing: dict[Orientation, list[LineResult]] = {}
    for orientation in orientations:
        line_results = _line_results(measurement, [*taken_at(orientation, scans), *finals, *ambient])
        if incomplete := [
            each for each in line_results if each.missing or (each.requiring_final and not each.exceeded)
        ]:
            missing[orientation] = incomplete
    if missing:
        span = hull((each.line.start_hz, each.line.stop_hz) for found in missing.values() for each in found)
        yield Note(
            NoteTopic.ACTION_REQUIRED,
            f"For {configuration.label}, a scan or a final reading within {format_range(*span)} is "
            "missing at "
            f"{_listed([orientation.label for orientation in missing])}. Measure the plan again.",
            span,
            NoteKind.MAXIMISING,
        )
    suspects = _suspects(measurement, maximising)
    for topic, peaks, advice in (
        (
            NoteTopic.ACTION_REQUIRED,
            suspects[: maximising.suspects],
            "Measure the plan again, and take these final readings.",
        ),
        (
            NoteTopic.WARNING,
            suspects[maximising.suspects :],
            f"The plan asks for the {maximising.suspects} highest only.",
        ),
    ):
        if not_maximised := [
            format_frequency(each.start_hz) for each in peaks if not _has_final_reading(each, finals)
        ]:
            yield Note(
                topic,
                f"For {configuration.label}, peaks within {maximising.margin_db:g} dB of the limit were not "
                "maximised: "
                f"{_listed(not_maximised)}. {advice}",
                kind=NoteKind.MAXIMISING,
            )
    if maxima := dict.fromkeys(
        f"{format_frequency(each.start_hz)} at {orientation_of(each).label}" for each in finals
    ):
        yield Note(
            NoteTopic.REMARK,
            f"Maxima for {configuration.label}: {'; '.join(maxima)}.",
            kind=NoteKind.MAXIMISING,
        )


def _listed(texts: list[str]) -> str:
    more = len(texts) - _MAX_LISTED
    return "; ".join(texts[:_MAX_LISTED]) + (f" and {more} more" if more > 0 else "")


def _line_results(measurement: PositionMeasurement, raw: Sequence[Trace]) -> list[LineResult]:
    settings = measurement.recorder.evaluated_run.settings
    return [
        each
        for each in evaluate_lines(raw, prepared_traces(raw, settings), settings)
        if each.configuration == measurement.configuration
    ]


def _suspects(measurement: PositionMeasurement, maximising: Maximising) -> list[FinalMeasurement]:
    """Return the prescan's peaks near or above a limit, worst first. They may be higher at other angles."""
    settings, capabilities = measurement.recorder.evaluated_run.settings, measurement.capabilities
    if settings.criteria.prescan:
        return []
    found = []
    for line_result in _line_results(measurement, measurement.traces(Role.SCAN)):
        line = line_result.line
        if line.weighting or line.detector not in capabilities.detectors:
            continue
        row = row_for(line, settings, [line.detector])
        rbw_hz, dwell_s = bandwidth_for(row.rbw_hz, capabilities), max(row.dwell_s, FINAL_DWELL_S)
        for each in line_result.comparisons:
            for top in each.peaks(maximising.suspects + 1) if each.suitability.can_meet else ():
                hz = min(max(float(each.hz[top]), line.start_hz), line.stop_hz)
                if (margin_db := float(each.margin_db[top])) < maximising.margin_db:
                    found.append(
                        FinalMeasurement(hz, hz, (line.detector,), rbw_hz, dwell_s, margin_db, line.band)
                    )
    return _merge_nearby(found, 1.0)


def _merge_nearby(peaks: list[FinalMeasurement], within_bandwidths: float) -> list[FinalMeasurement]:
    """Return the peaks, worst first. Nearby peaks become one, with the detectors of all."""
    kept: list[FinalMeasurement] = []
    for peak in sorted(peaks, key=lambda each: each.margin_db or 0):
        for number, first in enumerate(kept):
            if first.rbw_hz == peak.rbw_hz and abs(first.start_hz - peak.start_hz) <= (
                within_bandwidths * peak.rbw_hz
            ):
                detectors = tuple(
                    each for each in CISPR_DETECTORS if each in first.detectors + peak.detectors
                )
                kept[number] = replace(first, detectors=detectors, dwell_s=max(first.dwell_s, peak.dwell_s))
                break
        else:
            kept.append(peak)
    return kept


def _has_final_reading(peak: FinalMeasurement, finals: Sequence[Trace]) -> bool:
    return set(peak.detectors) <= {
        each.detector
        for each in finals
        if each.overload is not Overload.YES
        and abs((each.prescan_hz or each.start_hz) - peak.start_hz) <= peak.rbw_hz
        and compare_bandwidth(each.rbw_hz or peak.rbw_hz, peak.rbw_hz) == 0
    }
