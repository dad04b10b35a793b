"""Running a plan: ambient scan, prescan and final measurements at each position.

The remaining work always follows from what is stored, so a run resumes in the same way as it starts.
"""

from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import replace
from functools import partial

from app.measurement.ambient_checks import HighAmbient, check_later_scans
from app.measurement.background import (
    needs_equipment_noise,
    ranges_that_noise_may_fail,
    read_noise_at_exceedances,
    read_transmitters,
)
from app.measurement.completed_searches import notes_on_searches, split_log
from app.measurement.final_rounds import FinalRounds
from app.measurement.intermittent import read_intermittent
from app.measurement.maximisation import Maximiser
from app.measurement.motion_control import MotionControl
from app.measurement.operator import Detour, DetourChosen, Operator, Place
from app.measurement.path_checks import check_compression, check_signal_path, needs_compression_check
from app.measurement.position_measurement import PositionMeasurement
from app.measurement.preparation import new_run, plan_for, reopened_run, resumed_run
from app.measurement.recorder import RunRecorder
from app.measurement.remaining_scans import RemainingScans, Scans
from app.measurement.repeats import Part, note_on_repeat
from app.measurement.requests import frontend_for, request_for
from app.measurement.scanner import Scanner
from app.measurement.setup_prompts import SetupPrompter
from app.measurement.stages import Stage, StageKind, Stages
from app.runs.clause_copies import update_clauses
from app.runs.evaluated_run import EvaluatedRun
from app.runs.storing import being_measured_error, open_run, renew_records, store_run
from instruments.positioners.orientation import Orientation
from instruments.receiver import Receiver
from limits.criteria import Configuration
from limits.errors import UserError
from limits.evaluation_settings import EvaluationSettings
from limits.trace import Role, Trace
from storage.plans.plan import Plan
from storage.project.file import Project
from storage.project.records import Repeat
from storage.project.run_lock import RunLock, file_to_measure_into

# The prescan's share of the progress in an operating mode. The time of its finals is not known before it.
_PRESCAN_SHARE = 0.7
_MEASURED_ALREADY = "This step has been measured. Continue measures it again, and Skip keeps it."


def _lock_for_measuring(project: Project, run_id: int) -> RunLock:
    lock = RunLock(file_to_measure_into(project.path), run_id)
    if not lock.acquire():
        raise being_measured_error(project, run_id)
    return lock


class Measurement:
    """Runs one plan on one instrument, and stores each segment as it arrives."""

    def __init__(
        self,
        project: Project,
        run: EvaluatedRun,
        receiver: Receiver,
        operator: Operator,
        motion: MotionControl,
        lock: RunLock,
        reopens_for: str = "",
    ) -> None:
        """`reopens_for` describes the repeat for which the first new reading reopens a finished run."""
        self._project, self._plan, self._receiver, self._operator = project, plan_for(run), receiver, operator
        self._is_import, self._lock, self._is_ending = run.plan is None, lock, False
        self._recorder = RunRecorder(
            project, replace(run, plan=self._plan), operator.show, self._wait_for_project, reopens_for
        )
        self._scanner = Scanner(
            receiver, operator, overload_check=self._plan.procedure.overload_check, last_sweep=run.raw[-1:]
        )
        self._motion, maximising = motion, self._plan.procedure.maximising
        self._maximiser = Maximiser(maximising, motion) if maximising else None
        self._prompter = SetupPrompter(
            self._plan.setup.method,
            receiver,
            operator,
            motion if maximising else None,
            measures_equipment_noise=needs_equipment_noise(run.settings),
            maximising=maximising,
        )
        self._remaining = RemainingScans(
            self._plan, self._recorder, receiver.capabilities, is_import=self._is_import
        )
        self._stages, self._high_ambient = Stages(self._remaining.modes_by_position), HighAmbient(operator)
        self._positions = {position.name: position for position in self._plan.positions}
        self._seconds_left: dict[Stage, float] = {}
        self._traces_seen = len(run.raw)
        # They are stored again only when the run ends unfinished. After a kill, every search is repeated.
        self._recorder.log, self._searched = split_log(run.log)
        self.run_id = self._recorder.run_id

    @classmethod
    def start(
        cls,
        project: Project,
        plan: Plan,
        receiver: Receiver,
        operator: Operator,
        motion: MotionControl | None = None,
        *,
        signal_path_confirmed_by: str = "",
        ambient_from: int | None = None,
        follows: int | None = None,
        change: str = "",
        part: Part | None = None,
    ) -> "Measurement":
        """Check the plan, store a new run, and return its measurement.

        Without `motion`, the operator turns the EUT by hand. The run takes what it can of the ambient of the
        run `ambient_from`. It is linked to the earlier run `follows`, with the `change` to the EUT. With
        `part`, it measures only that, and its scope names it.
        """
        motion = motion or MotionControl(operator)
        run = new_run(
            project, plan, receiver.capabilities, motion,
            signal_path_confirmed_by=signal_path_confirmed_by, ambient_from=ambient_from,
            follows=follows, change=change, part=part,
        )  # fmt: skip
        run = store_run(project, run)
        assert run.run_id is not None
        return cls(project, run, receiver, operator, motion, _lock_for_measuring(project, run.run_id))

    @classmethod
    def resume(
        cls,
        project: Project,
        run_id: int,
        receiver: Receiver,
        operator: Operator,
        motion: MotionControl | None = None,
        *,
        signal_path_confirmed_by: str = "",
    ) -> "Measurement":
        """Return the measurement that continues a stopped run.

        A run that another program is measuring is refused.
        """
        lock, motion = _lock_for_measuring(project, run_id), motion or MotionControl(operator)
        try:
            run = resumed_run(project, run_id, receiver.capabilities, motion, signal_path_confirmed_by)
            project.runs.log_resumed(run_id)
            return cls(project, run, receiver, operator, motion, lock)
        except BaseException:
            lock.release()
            raise

    @classmethod
    def again(
        cls,
        project: Project,
        run_id: int,
        settings: EvaluationSettings,
        part: Part | None,
        receiver: Receiver,
        operator: Operator,
        motion: MotionControl | None = None,
    ) -> "Measurement":
        """Return the measurement that adds readings of the unchanged EUT to a finished run.

        Without `part`, it measures the rest of the run's plan. The result with `settings` becomes a result
        of record. Until the first reading, nothing in the project changes.
        """
        lock, motion = _lock_for_measuring(project, run_id), motion or MotionControl(operator)
        try:
            run, what = reopened_run(project, run_id, settings, part, receiver.capabilities, motion)
            return cls(project, run, receiver, operator, motion, lock, what)
        except BaseException:
            lock.release(finished=True)
            raise

    @property
    def evaluated_run(self) -> EvaluatedRun:
        """Return the run with its latest stored result."""
        return self._recorder.evaluated_run

    @property
    def is_unchanged(self) -> bool:
        """Return whether a finished run was to be measured again, and has no new reading."""
        return self._recorder.is_closed

    @property
    def skipped(self) -> list[str]:
        """Return the positions, with their operating modes, at which the operator has skipped a step."""
        stages = [stage for stage in self._stages.all if stage in self._stages.skipped]
        whole = {stage.position for stage in stages if stage.kind is not StageKind.EUT}
        labels = (
            Configuration(each.position, "" if each.position in whole else each.mode) for each in stages
        )
        return list(dict.fromkeys(each.label or "the imported position" for each in labels))

    def run(self) -> EvaluatedRun:
        """Measure all that is left, and return the run. If a step was skipped, it stays unfinished.

        After Cancelled or InstrumentError, every finished segment is stored and the run can be resumed.
        """
        try:
            return self._measure_all()
        finally:
            self._lock.release(finished=self.is_unchanged or not self.evaluated_run.unfinished)

    def _wait_for_project(self) -> None:
        if self._is_ending:
            raise UserError("The project is locked by another program.")
        self._scanner.report("The project is locked by another program. The run continues when it is free")

    def _measure_all(self) -> EvaluatedRun:
        try:
            self._recorder.evaluate_and_save()
            self._seconds_left = {stage: self._scan_seconds(stage) for stage in self._stages.all}
            while stage := self._stages.current:
                self._enter(stage)
            # These notes are stored only with the finished run, since resuming could still fill the gaps.
            notes = [
                note
                for each in self.evaluated_run.settings.criteria.stations
                if self._maximiser and not self.skipped
                for note in self._maximiser.notes(self._measurement(each.position, each.mode))
            ]
        except BaseException:
            # If the project cannot be written, the first error already reports that.
            self._is_ending = True
            self._recorder.log += notes_on_searches(self._searched)
            with suppress(UserError):
                self._recorder.evaluate_and_save()
            raise
        if self.is_unchanged:
            return open_run(self._project, self.run_id)
        if self.skipped:
            self._recorder.log += notes_on_searches(self._searched)
            return self._recorder.evaluate_and_save()
        self._recorder.log = list(dict.fromkeys([*self._recorder.log, *notes]))
        run = self._recorder.evaluate_and_save(finished=True)
        renew_records(self._project, run, self._remaining.order.result_ids)
        update_clauses(self._project, [self.run_id])
        return run

    def _enter(self, stage: Stage) -> None:
        work: dict[StageKind, Callable[[Stage], None]] = {
            StageKind.SIGNAL_PATH: self._check_signal_path,
            StageKind.AMBIENT: self._measure_ambient,
            StageKind.EUT: self._measure_eut,
            StageKind.BACKGROUND: self._measure_background,
        }
        try:
            self._announce(stage)
            if self._stages.revisited:
                mode = stage.mode if stage.kind is StageKind.EUT else None
                self._prompter.arrange(self._positions[stage.position], mode, remark=_MEASURED_ALREADY)
                self._order_again(stage)
                return
            work[stage.kind](stage)
        except DetourChosen as chosen:
            self._note_new_traces(stage)
            self._take_detour(chosen.detour, stage)
        else:
            self._note_new_traces(stage)
            self._stages.finish(stage)

    def _take_detour(self, detour: Detour, stage: Stage) -> None:
        # The operator may have done a part of the step. For Repeat, the bench is left as it was.
        self._motion.orientation = Orientation()
        self._scanner.forget_signals()
        if detour is Detour.REPEAT:
            assert self._stages.last_measured
            self._order_again(self._stages.last_measured)
            return
        self._prompter.forget()
        if detour is Detour.SKIP:
            self._stages.skip(stage)
        else:
            self._stages.go_back(stage)

    def _order_again(self, stage: Stage) -> None:
        self._stages.reopen(stage)
        if stage.kind is StageKind.AMBIENT:
            self._recorder.replace_ambient(stage.position)
            return
        configuration = Configuration(stage.position, stage.mode)
        spans = self._remaining.spans(configuration)
        scans = tuple(Configuration(stage.position, stage.mode, *span) for span in spans)
        what = configuration.label or "the scan"
        self._recorder.add_repeat(Repeat(scans), what, note_on_repeat(len(self._recorder.repeats) + 1, what))

    def _note_new_traces(self, stage: Stage) -> None:
        if len(self._recorder.traces) > self._traces_seen:
            self._traces_seen = len(self._recorder.traces)
            self._stages.note_measured(stage)

    def _announce(self, stage: Stage) -> None:
        """Tell the operator where the run is. Each position has an equal share of the progress."""
        self._note_new_traces(stage)
        self._seconds_left[stage] = left_s = self._scan_seconds(stage)
        self._scanner.left_s = sum(self._seconds_left[each] for each in self._stages.waiting)
        start, end = self._shares(stage)
        if stage.kind is StageKind.EUT:
            end = start + _PRESCAN_SHARE * (end - start)
        whole_s = self._scan_seconds(stage, done=[])
        self._scanner.set_share(end - (end - start) * min(left_s / whole_s, 1.0) if whole_s else end)
        self._scanner.advance_to(end, left_s)
        positions = self._stages.positions
        place = Place(positions.index(stage.position) + 1, len(positions), self._stages.detours(stage))
        self._operator.arrive(place, self._scanner.progress(""))

    def _shares(self, stage: Stage) -> tuple[float, float]:
        """Return the share of the run that is done at the start and at the end of the stage."""
        here = [each for each in self._stages.all if each.position == stage.position]
        ambient = self._recorder.traces_at(Configuration(stage.position), Role.AMBIENT)
        measures_ambient = self._remaining.background_modes and not any(
            trace.stored_ambient_of for trace in ambient
        )
        counted = [each for each in here if each.scans and (measures_ambient or each.kind is StageKind.EUT)]
        before = sum(here.index(each) < here.index(stage) for each in counted)
        number, count = self._stages.positions.index(stage.position), len(self._stages.positions)
        start, end = before / len(counted), (before + (stage in counted)) / len(counted)
        return (number + start) / count, (number + end) / count

    def _scan_seconds(self, stage: Stage, done: list[Trace] | None = None) -> float:
        scans: Scans = []
        if stage.kind is StageKind.EUT:
            scans = self._remaining.prescans(self._measurement(stage.position, stage.mode), done)
        elif stage.kind is StageKind.AMBIENT:
            for mode in self._remaining.background_modes:
                scans += self._remaining.ambient(self._measurement(stage.position, mode), done)
        return sum(self._receiver.duration_s(request) for _, request in scans)

    def _measurement(self, position: str, mode: str = "") -> PositionMeasurement:
        capabilities, procedure = self._receiver.capabilities, self._plan.procedure
        if chosen := self._recorder.chosen_inputs.get(position):
            procedure = procedure.model_copy(update={"attenuation_db": chosen[0], "preamplifier": chosen[1]})
        return PositionMeasurement(
            Configuration(position, mode),
            frontend_for(procedure, self._positions[position], capabilities),
            capabilities,
            self._scanner,
            self._recorder,
            overrides_scan_table=chosen is not None,
        )

    def _eut_measurements(self, position: str) -> list[PositionMeasurement]:
        return [self._measurement(position, mode) for mode in self._remaining.modes_by_position[position]]

    def _check_signal_path(self, stage: Stage) -> None:
        if any(map(self._remaining.prescans, self._eut_measurements(stage.position))):
            position, measurement = self._positions[stage.position], self._measurement(stage.position)
            check_signal_path(self._plan, position, measurement, self._prompter, self._operator)

    def _measure_ambient(self, stage: Stage) -> None:
        while True:
            count = len(self._recorder.traces)
            for mode in self._remaining.background_modes:
                measurement = self._measurement(stage.position, mode)
                activity = "Terminated input" if mode else "Ambient"
                self._scan(measurement, self._remaining.ambient(measurement), Role.AMBIENT, activity)
            if len(self._recorder.traces) == count:
                return
            self._announce(stage)
            if not self._high_ambient.is_repeated(self._measurement(stage.position)):
                return
            self._announce(stage)

    def _measure_eut(self, stage: Stage) -> None:
        position, measurement = self._positions[stage.position], self._measurement(stage.position, stage.mode)
        was_searched, count = measurement.configuration in self._searched, len(self._recorder.traces)
        self._searched.discard(measurement.configuration)
        self._scan(measurement, self._remaining.prescans(measurement), Role.SCAN, "Prescan")
        self._announce(stage)
        if needs_compression_check(self._plan, measurement):
            check_compression(self._plan, position, measurement, self._prompter, self._motion)
        if self.evaluated_run.settings.criteria.prescan:
            return
        spans = self._remaining.spans(measurement.configuration)
        arrange = partial(self._arrange, stage.position, stage.mode)
        rounds = FinalRounds(
            self._plan.procedure, self._receiver, self._operator, self._maximiser, spans, arrange
        )
        # A repeated scan gets its own finals. The emission may have grown since the earlier ones.
        for since in dict.fromkeys([self._remaining.last_repeat_of(measurement.configuration), 0]):
            rounds.take(replace(measurement, since_repeat=since), self._shares(stage)[1])
        if was_searched and len(self._recorder.traces) == count:
            self._searched.add(measurement.configuration)
        elif not self._maximiser and (rounds.has_measured or not self._is_for_finals_only(measurement)):
            rows = [row for row in self._remaining.rows_at(stage.position, spans) if row.bands]
            read_intermittent(measurement, rows, arrange)
            self._searched.add(measurement.configuration)

    def _is_for_finals_only(self, measurement: PositionMeasurement) -> bool:
        """Return whether the order is for missing finals, and has stored nothing for this configuration."""
        added = replace(measurement, since_repeat=self._remaining.order_number).traces(Role.SCAN, Role.FINAL)
        return self._remaining.order.finals_only and not added

    def _measure_background(self, stage: Stage) -> None:
        if self._remaining.order.result_ids:
            self._check_later_scans(stage.position)
        if self._is_import:
            return
        self._repeat_ambient_after_overload(stage.position)
        if self.evaluated_run.settings.criteria.prescan:
            return
        position, eut_off = self._positions[stage.position], self._measurement(stage.position)
        with self._maximiser.antenna_as_for_finals(eut_off) if self._maximiser else nullcontext():
            read_transmitters(eut_off, self._prompter, position)
        read_noise_at_exceedances(eut_off, self._prompter, position)

    def _check_later_scans(self, position: str) -> None:
        order = self._remaining.order
        stations = [
            each for each in self.evaluated_run.settings.criteria.stations if each.position == position
        ]
        check_later_scans(
            self._recorder,
            position,
            self._remaining.order_number,
            filled_gaps=not order.finals_only
            and any(map(self._remaining.had_gaps, self._eut_measurements(position))),
            is_whole=all(each in order.scans for each in stations),
        )

    def _repeat_ambient_after_overload(self, position: str) -> None:
        """The first ambient lacks the noise of the less sensitive setting, which can exceed a limit."""
        frontend = self._scanner.reduced_frontends.get(position)
        if frontend is None or not self._remaining.background_modes:
            return
        raw = [trace for trace in self._recorder.traces if trace.position == position]
        doubtful = ranges_that_noise_may_fail(raw, self.evaluated_run.settings)
        measurement = replace(self._measurement(position), frontend=frontend, overrides_scan_table=True)
        for row in self._remaining.rows_at(position, doubtful):
            if request := request_for(row, self._remaining.detectors, frontend, measurement.capabilities):
                self._arrange(position, None)
                measurement.scan(request, Role.AMBIENT, "Ambient with more attenuation")

    def _scan(self, measurement: PositionMeasurement, scans: Scans, role: Role, activity: str) -> None:
        position, mode = measurement.configuration.position, measurement.configuration.mode
        is_eut_off = role is Role.AMBIENT and not mode
        for orientation, request in scans:
            self._arrange(position, None if is_eut_off else mode)
            self._motion.go(orientation)
            replace(measurement, orientation=orientation).scan(request, role, activity)

    def _arrange(self, position: str, mode: str | None) -> None:
        """`mode` None means that the EUT is off."""
        if not self._prompter.is_set_up_for(self._positions[position], mode):
            # Show the operator the latest result, with the ambient check, before the set-up is changed.
            self._recorder.evaluate_and_save()
            self._prompter.arrange(self._positions[position], mode)
            self._scanner.forget_signals()
