"""The scans that a run still lacks. They follow from its stored traces and its stored repeats."""

from collections.abc import Sequence
from dataclasses import replace

from app.measurement.background import needs_equipment_noise
from app.measurement.position_measurement import PositionMeasurement
from app.measurement.recorder import RunRecorder
from app.measurement.repeats import current_order, spans_at
from app.measurement.requests import request_for, still_to_scan
from app.plans.orientations import prescan_orientations, taken_at
from app.plans.scan_table import ScanRow, lines_in, scan_table
from instruments.positioners.orientation import Orientation
from instruments.receiver import Capabilities, ScanRequest
from limits.criteria import Configuration
from limits.spans import Span, intersect, subtract, union
from limits.trace import EQUIPMENT_NOISE, Role, Trace
from limits.units import Detector
from storage.plans.plan import Plan

Scans = list[tuple[Orientation, ScanRequest]]


class RemainingScans:
    def __init__(
        self, plan: Plan, recorder: RunRecorder, capabilities: Capabilities, *, is_import: bool
    ) -> None:
        run = recorder.evaluated_run
        self._plan, self._recorder, self._settings = plan, recorder, run.settings
        self._rows = scan_table(plan, run.settings)
        # The number of the repeat that set the present scope of the work; 0 if that is the whole plan.
        self.order_number, self.order = current_order(recorder.repeats)
        self.parts = self.order.parts or run.settings.criteria.stations
        self.detectors = self._prescan_detectors(capabilities)
        # The modes of the scans with the EUT off. An ambient formula always needs them.
        self.background_modes: list[str] = []
        if not is_import and (plan.procedure.ambient or run.settings.limit.ambient_formula):
            self.background_modes = [EQUIPMENT_NOISE, ""] if needs_equipment_noise(run.settings) else [""]

    @property
    def modes_by_position(self) -> dict[str, Sequence[str]]:
        """Return the positions that have something to measure, each with its operating modes."""
        return {
            position.name: list(
                dict.fromkeys(part.mode for part in self.parts if part.position == position.name)
            )
            for position in self._plan.positions
            if self.rows_at(position.name)
        }

    def spans(self, configuration: Configuration) -> list[Span]:
        """Return the ranges in Hz in which this configuration is to be measured."""
        return spans_at(self.parts, configuration)

    def rows_at(self, position: str, spans: Sequence[Span] | None = None) -> list[ScanRow]:
        """Return the position's rows of the scan table, cut to `spans` or else to the scope of the work."""
        if spans is None:
            spans = union((part.start_hz, part.stop_hz) for part in self.parts if part.position == position)
        return [
            replace(row, start_hz=start_hz, stop_hz=stop_hz)
            for row in self._rows
            if row.position == position
            for start_hz, stop_hz in intersect([(row.start_hz, row.stop_hz)], spans)
            if start_hz < stop_hz
        ]

    def last_repeat_of(self, configuration: Configuration) -> int:
        """Return the number of the last repeat that scans the configuration again in this scope, or 0."""
        return next((number for number, _ in self._repeated_spans(configuration) if number), 0)

    def ambient(self, measurement: PositionMeasurement, done: Sequence[Trace] | None = None) -> Scans:
        """Return the scans with the EUT off that are not among `done`, by default the stored traces."""
        configuration = measurement.configuration
        if self.order.finals_only:
            return []
        maximising = self._plan.procedure.maximising if configuration.mode != EQUIPMENT_NOISE else None
        # With the EUT off, one scan for each polarisation is enough.
        orientations = {
            orientation.polarisation: replace(orientation, azimuth_deg=None)
            for orientation in prescan_orientations(configuration.position, maximising)[::-1]
        }
        rows = [row for row in self._rows if row.position == configuration.position and row.bands]
        done = self._recorder.traces_at(configuration, Role.AMBIENT) if done is None else done
        return [
            scan
            for orientation in reversed(orientations.values())
            for scan in self._scans(measurement, orientation, rows, done)
        ]

    def prescans(self, measurement: PositionMeasurement, done: Sequence[Trace] | None = None) -> Scans:
        """Return the prescans that are not among `done`, by default the stored traces."""
        configuration = measurement.configuration
        done = self._recorder.traces_at(configuration, Role.SCAN) if done is None else done
        return [
            scan
            for orientation in prescan_orientations(configuration.position, self._plan.procedure.maximising)
            for number, spans in self._repeated_spans(configuration)
            for scan in self._scans(
                measurement,
                orientation,
                self.rows_at(configuration.position, spans),
                [trace for trace in done if trace.repeat >= number],
            )
        ]

    def had_gaps(self, measurement: PositionMeasurement) -> bool:
        """Return whether a part of the present scope had not been scanned when that scope was set."""
        configuration = measurement.configuration
        rows = [row for row in self.rows_at(configuration.position, self.spans(configuration)) if row.bands]
        scans = self._recorder.traces_at(configuration, Role.SCAN)
        earlier = [trace for trace in scans if trace.repeat < self.order_number]
        return bool(self._scans(measurement, Orientation(), rows, earlier))

    def _repeated_spans(self, configuration: Configuration) -> list[tuple[int, list[Span]]]:
        """Return each range with the oldest repeat whose scans count there, the newest repeat first."""
        found: list[tuple[int, list[Span]]] = []
        taken: list[Span] = []
        for number, repeat in reversed(list(enumerate(self._recorder.repeats, 1))):
            spans = subtract(spans_at(repeat.scans, configuration), taken)
            if spans and number >= self.order_number:
                found.append((number, spans))
                taken = union([*taken, *spans])
        if not self.order.finals_only:
            found.append((0, subtract(self.spans(configuration), taken)))
        return found

    def _scans(
        self,
        measurement: PositionMeasurement,
        orientation: Orientation,
        rows: Sequence[ScanRow],
        done: Sequence[Trace],
    ) -> Scans:
        time_domain, done = self._plan.procedure.time_domain, taken_at(orientation, done)
        requests = (
            request_for(
                row, self._detectors_for(row), measurement.frontend, measurement.capabilities, time_domain
            )
            for row in rows
        )
        return [
            (orientation, part) for request in requests if request for part in still_to_scan(request, done)
        ]

    def _detectors_for(self, row: ScanRow) -> list[Detector]:
        """Where AV has a reduced bandwidth, the usual one would only show a noise floor that is too high."""
        if self._settings.criteria.reduced_bandwidths and row.bands:
            has_average = any(line.detector is Detector.AV for line in lines_in(row, self._settings))
            return self.detectors if has_average else [Detector.PK]
        return self.detectors

    def _prescan_detectors(self, capabilities: Capabilities) -> list[Detector]:
        takes_no_extra_time = capabilities.simultaneous and any(
            line.detector is Detector.AV for line in self._recorder.evaluated_run.required_lines
        )
        with_average = Detector.AV in capabilities.detectors and (
            takes_no_extra_time or self._settings.limit.discrimination
        )
        is_peak_only = self._settings.criteria.prescan or not with_average
        return [Detector.PK] if is_peak_only else [Detector.PK, Detector.AV]
