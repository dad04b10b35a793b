"""One position and operating mode on the bench, and the measurements that are taken there."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.measurement.live import worst_overload
from app.measurement.operator import FinalMeasurement
from app.measurement.recorder import RunRecorder
from app.measurement.requests import bandwidth_for, frontend_in_range, request_for
from app.measurement.scanner import Scanner, is_frozen, is_overloaded
from app.plans.orientations import with_orientation
from app.plans.scan_settings import divided
from app.plans.scan_table import ScanRow, least_dwell_s, prescan_row, row_for
from instruments.errors import InstrumentError
from instruments.positioners.orientation import Orientation
from instruments.receiver import Capabilities, Frontend, ReadingRequest, ScanRequest
from limits.criteria import Configuration
from limits.frequency import format_frequency
from limits.lines import LimitLine
from limits.result import Note, NoteKind, NoteTopic
from limits.trace import Role, Trace
from limits.units import Detector
from storage.plans.plan import Plan

# The number of steps in each bandwidth when searching for a peak.
_SEARCH_STEPS = 4
_SEARCH_DWELL_S = 0.05
# Eight times the settling time of a 10 Hz video filter. The slow sweep replaces a max-hold.
_WEIGHTED_S_PER_MHZ = 2.0
# A final reading of this many cycles of the EUT contains a whole one, wherever it begins.
_FINAL_CYCLES = 2


@dataclass(frozen=True)
class PositionMeasurement:
    configuration: Configuration
    frontend: Frontend
    capabilities: Capabilities
    scanner: Scanner
    recorder: RunRecorder
    # The turntable angle, antenna height and polarisation. They are stored with each trace.
    orientation: Orientation = Orientation()
    # Whether `frontend` also applies in the ranges for which the scan table has another.
    overrides_scan_table: bool = False
    # Finals are chosen from the traces of this repeat and later ones.
    since_repeat: int = 0

    def traces(self, *roles: Role) -> list[Trace]:
        """Return the stored traces of this configuration from which finals are chosen."""
        stored = self.recorder.traces_at(self.configuration, *roles)
        return [trace for trace in stored if trace.repeat >= self.since_repeat]

    def scan(
        self, request: ScanRequest, role: Role, activity: str, peak_scan: ScanRequest | None = None
    ) -> None:
        """Scan and store. With `peak_scan`, each segment is stored together with its own PK readings."""
        text = ", ".join(filter(None, [activity, self.configuration.label, self.orientation.label]))
        for start_hz, stop_hz in divided((request.start_hz, request.stop_hz), self._plan.procedure.ranges):
            frontend = self._frontend_at((start_hz + stop_hz) / 2)
            part = replace(request, start_hz=start_hz, stop_hz=stop_hz, frontend=frontend)
            for traces in self.scanner.scan(part, text, self.configuration, peak_scan=peak_scan):
                self._store(traces, role, together=peak_scan is not None)

    def read(self, request: ReadingRequest, activity: str) -> None:
        """Take and store a reading with the EUT off."""
        text = f"{activity}, {self.configuration.label}"
        request = replace(request, frontend=self._frontend_at(request.hz))
        for traces in self.scanner.read(request, text, self.configuration, planned=False):
            self._store(traces, Role.AMBIENT)

    def scan_plateau(self, final: FinalMeasurement) -> None:
        """Scan and store the range of `final` with its detectors."""
        request = self.plateau_request(final)
        if request is None:
            return
        peak_scan = None
        if request.detectors != (Detector.PK,):
            peak_scan = request_for(self.prescan_row(final), [Detector.PK], self.frontend, self.capabilities)
        self.scan(request, Role.SCAN, f"{' and '.join(final.detectors)} scan", peak_scan)

    def read_final(
        self,
        final: FinalMeasurement,
        hz: float,
        peak_dwell_s: float,
        sweep: Mapping[float, float] | None = None,
        *,
        planned: bool = True,
    ) -> list[Trace]:
        """Take and store a final reading at `hz` with its PK readings, and return its traces."""
        request = replace(self.reading_request(final), hz=hz)
        peak_dwell_s = max(peak_dwell_s, self._cycle_s)
        attempts = self.scanner.read(
            request,
            f"Final reading, {self.configuration.label}",
            self.configuration,
            planned=planned,
            peak_dwell_s=None if request.detectors == (Detector.PK,) else peak_dwell_s,
        )
        prescan_hz = None if final.margin_db is None else final.start_hz
        for traces in attempts:
            # An instrument may read back a slightly different frequency for each detector.
            together = [replace(trace, hz=traces[0].hz, prescan_hz=prescan_hz) for trace in traces]
            self._store(together, Role.FINAL, sweep, together=True)
        return together

    def peak_level(self, hz: float, rbw_hz: float, dwell_s: float, activity: str) -> float:
        """Return a raw PK level in dBµV. The reading is not stored."""
        rbw_hz = bandwidth_for(rbw_hz, self.capabilities)
        request = ReadingRequest(
            hz, (Detector.PK,), rbw_hz, max(dwell_s, self._cycle_s), self._frontend_at(hz)
        )
        *_, (trace,) = self.scanner.read(request, activity, planned=False)
        return float(trace.level[0])

    def reading_request(self, final: FinalMeasurement) -> ReadingRequest:
        """Return the request for a final reading, with PK and those detectors that the instrument has."""
        needed = (Detector.PK, *final.detectors)
        detectors = tuple(each for each in self.capabilities.detectors if each in needed)
        rbw_hz = bandwidth_for(final.rbw_hz, self.capabilities)
        hz = final.start_hz
        dwell_s = max(final.dwell_s, least_dwell_s(self._plan, hz, rbw_hz), _FINAL_CYCLES * self._cycle_s)
        return ReadingRequest(hz, detectors, rbw_hz, dwell_s, self._frontend_at(hz))

    def plateau_request(self, final: FinalMeasurement) -> ScanRequest | None:
        """Return the request for the scan of a plateau, or None if it cannot be scanned."""
        settings = self.recorder.evaluated_run.settings
        lines = [line for line in self.lines_at(final) if line.detector in final.detectors]
        rows = [row_for(line, settings, final.detectors) for line in lines]
        if not rows:
            return None
        row = replace(
            rows[0],
            start_hz=final.start_hz,
            stop_hz=final.stop_hz,
            max_step_hz=min(each.max_step_hz for each in rows),
            dwell_s=max(each.dwell_s for each in rows),
            sweep_s_per_mhz=max(each.sweep_s_per_mhz for each in rows),
        )
        row = self._lengthened(row, final)
        if weighting := lines[0].weighting:
            row = replace(row, vbw_hz=weighting.vbw_hz, sweep_s_per_mhz=_WEIGHTED_S_PER_MHZ)
        return request_for(
            row, [Detector.PK] if weighting else final.detectors, self.frontend, self.capabilities
        )

    def highest_near(
        self, hz: float, rbw_hz: float, activity: str, dwell_s: float = _SEARCH_DWELL_S
    ) -> Trace:
        """Return the highest PK point within one bandwidth of `hz`. It is not stored."""
        trace = self.search(hz - rbw_hz, hz + rbw_hz, rbw_hz, dwell_s, activity)
        top = int(trace.level.argmax())
        return trace.part(slice(top, top + 1))

    def search(self, start_hz: float, stop_hz: float, rbw_hz: float, dwell_s: float, activity: str) -> Trace:
        """Return a fine PK scan that is not stored."""
        step_hz, dwell_s = rbw_hz / _SEARCH_STEPS, max(dwell_s, self._cycle_s)
        row = ScanRow(
            "", start_hz, stop_hz, (), rbw_hz, step_hz, dwell_s, dwell_s / (2 * step_hz) * 1e6, 3 * rbw_hz
        )
        request = request_for(row, [Detector.PK], self._frontend_at(row.middle_hz), self.capabilities)
        if request is None:
            raise InstrumentError(
                f"{self.capabilities.name} does not reach {format_frequency(start_hz)}. Narrow the range."
            )
        # The repeat of a segment replaces its first attempt.
        segments = {trace.start_hz: trace for (trace,) in self.scanner.scan(request, activity, planned=False)}
        traces = list(segments.values())
        hz, points = np.unique(np.concatenate([trace.hz for trace in traces]), return_index=True)
        level = np.concatenate([trace.level for trace in traces])[points]
        return replace(traces[-1], hz=hz, level=level, overload=worst_overload(traces))

    def prescan_row(self, final: FinalMeasurement) -> ScanRow:
        """Return the prescan settings of the first limit line at `final`."""
        row = prescan_row(self.lines_at(final)[0], self.recorder.evaluated_run.settings)
        return self._lengthened(row, final)

    def _lengthened(self, row: ScanRow, final: FinalMeasurement) -> ScanRow:
        """The scan table and the EUT's cycle can lengthen a final measurement, but never shorten it."""
        parts = divided((final.start_hz, final.stop_hz), self._plan.procedure.ranges)
        dwells_s = [least_dwell_s(self._plan, sum(part) / 2, row.rbw_hz) for part in parts]
        return row.with_dwell(max(row.dwell_s, *dwells_s))

    def lines_at(self, final: FinalMeasurement) -> list[LimitLine]:
        """Return the required limit lines with the frequency and bandwidth of `final`."""
        run = self.recorder.evaluated_run
        return [
            line
            for line in run.required_lines
            if line.start_hz <= final.stop_hz
            and final.start_hz <= line.stop_hz
            and bandwidth_for(run.settings.bandwidth_hz(line), self.capabilities) == final.rbw_hz
        ]

    @property
    def _plan(self) -> Plan:
        plan = self.recorder.evaluated_run.plan
        assert plan
        return plan

    @property
    def _cycle_s(self) -> float:
        return self._plan.eut.cycle_time_s or 0.0

    def _frontend_at(self, hz: float) -> Frontend:
        planned, procedure = self.frontend, self._plan.procedure
        if procedure.ranges and not self.overrides_scan_table:
            planned = frontend_in_range(procedure, hz, planned, self.capabilities)
        return self.scanner.frontend_at(self.configuration, planned)

    def _store(
        self,
        traces: Sequence[Trace],
        role: Role,
        sweep: Mapping[float, float] | None = None,
        *,
        together: bool = False,
    ) -> None:
        configuration = self.configuration
        acquisition = self.recorder.next_acquisition() if together else None
        self.recorder.add(
            [
                replace(
                    with_orientation(trace, self.orientation, sweep),
                    role=role,
                    position=configuration.position,
                    mode=configuration.mode,
                    name=configuration.label,
                    acquisition=acquisition,
                )
                for trace in traces
            ]
        )
        if is_frozen(traces):
            text = (
                f"For {configuration.label}, the instrument sent the same sweep twice. The repeated sweep "
                "is not valid, so the run measures its range again."
            )
            self.note(NoteTopic.WARNING, text, NoteKind.INVALID_READINGS)
        elif is_overloaded(traces) and not self.capabilities.reports_overload:
            text = (
                f"For {configuration.label}, the attenuation check found the instrument overloaded. "
                "The overloaded readings are not used. More attenuation also raises the noise floor."
            )
            self.note(NoteTopic.REMARK, text, NoteKind.OVERLOAD_CHECK)

    def note(self, topic: NoteTopic, text: str, kind: NoteKind) -> None:
        """Add a note about this position and operating mode to the run's log."""
        self.recorder.note(
            Note(topic, text, kind=kind, position=self.configuration.position, mode=self.configuration.mode)
        )
