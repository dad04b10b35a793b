"""A run in the window, from its plan to its end."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from app.error_log import explain
from app.measurement.final_selection import added_finals
from app.measurement.motion_control import MotionControl
from app.measurement.operator import Detour, FinalMeasurement, Operator, Prompt, ThreadedOperator
from app.measurement.repeats import Part
from app.measurement.stored_ambient import UnusableAmbientError
from app.runs.empty_runs import has_measured_nothing
from app.runs.evaluated_run import EvaluatedRun
from app.runs.list_text import scope_text
from app.runs.verdict_text import verdict_text
from instruments.errors import Cancelled
from instruments.receiver import Receiver
from limits.trace import Overload
from storage.plans.plan import Plan
from storage.project.file import Project
from ui.instrument.connect_dialog import ConnectDialog
from ui.instrument.run_bar import RunBar
from ui.instrument.session import Activity, InstrumentSession
from ui.measurement.finals import FinalsPanel
from ui.workspace.session import Session

if TYPE_CHECKING:
    from app.measurement.measurement import Measurement

# Begins a measurement in a project. It is called on the instrument's thread.
Begin = Callable[[Project, Receiver, Operator, MotionControl], "Measurement"]


@dataclass
class _RunRequest:
    """A measurement to begin in a project or, with `run_id`, a run to resume."""

    path: Path
    name: str
    begin: Begin | None = None
    # Only a new run has a plan that can be edited.
    plan: Plan | None = None
    # Begins the same run without its stored ambient.
    with_new_ambient: Begin | None = None
    run_id: int | None = None
    # These are set on the instrument's thread.
    project: Project | None = None
    skipped: Sequence[str] = ()
    # Whether the run was stopped before it had measured anything.
    is_empty: bool = False

    def carry_out(self, receiver: Receiver, operator: ThreadedOperator, motion: MotionControl) -> None:
        from app.measurement.measurement import Measurement

        self.project = project = Project(self.path, create=self.run_id is None and self.plan is not None)
        if self.run_id is None:
            assert self.begin
            measurement = self.begin(project, receiver, operator, motion)
        else:
            measurement = Measurement.resume(project, self.run_id, receiver, operator, motion)
        is_new = self.run_id is None and self.plan is not None
        try:
            measurement.run()
        except Cancelled:
            self.is_empty = is_new and has_measured_nothing(project, measurement.evaluated_run)
            raise
        finally:
            self.run_id = None if measurement.is_unchanged else measurement.run_id
            self.skipped = measurement.skipped


class RunController(QObject):
    # Emitted when the run begins, pauses, ends or has a new prompt.
    changed = Signal()
    edit_requested = Signal(object)

    def __init__(
        self,
        session: Session,
        bench: InstrumentSession,
        dialog: ConnectDialog,
        destination: Callable[[], Path],
    ) -> None:
        super().__init__(session)
        self._session, self._bench, self._dialog, self._destination = session, bench, dialog, destination
        self.bar, self.finals = RunBar(), FinalsPanel(self._finals_at)
        self.prompt: Prompt | None = None
        # It is kept after a run that did not finish, for Resume or Try again.
        self._request: _RunRequest | None = None
        self._operator: ThreadedOperator | None = None
        self._evaluated_run: EvaluatedRun | None = None
        self._stopping = False
        bar = self.bar
        bar.done_button.clicked.connect(self.answer)
        for detour, button in bar.detour_buttons.items():
            button.clicked.connect(partial(self._take_detour, detour))
        bar.ambient_button.clicked.connect(self._repeat_ambient)
        bar.new_ambient_button.clicked.connect(self._start_with_new_ambient)
        bar.pause_button.clicked.connect(self.pause)
        bar.stop_button.clicked.connect(self.stop)
        bar.resume_button.clicked.connect(self._continue)
        bar.retry_button.clicked.connect(self._continue)
        bar.show_button.clicked.connect(self._show_run)
        bar.connect_button.clicked.connect(lambda: dialog.ask())
        bar.edit_button.clicked.connect(
            lambda: self.edit_requested.emit(self._request and self._request.plan)
        )
        self.finals.accepted.connect(self.answer)
        bench.ticked.connect(self._follow)

    @property
    def is_running(self) -> bool:
        return self._operator is not None

    @property
    def is_paused(self) -> bool:
        return self._operator is not None and self._operator.pause_wanted

    def can_resume(self) -> bool:
        run = self._session.evaluated_run
        is_stopped = run is not None and run.unfinished and bool(run.plan or run.repeats)
        return self.is_paused or (self._bench.is_free() and is_stopped)

    def start(
        self,
        plan: Plan,
        *,
        ambient_from: int | None = None,
        follows: int | None = None,
        change: str = "",
        part: Part | None = None,
    ) -> None:
        """Measure the plan, or a part of it. `ambient_from` and `follows` are runs of the same project."""
        from app.measurement.measurement import Measurement

        def beginning(ambient_id: int | None) -> Begin:
            return lambda project, receiver, operator, motion: Measurement.start(
                project, plan, receiver, operator, motion,
                ambient_from=ambient_id, follows=follows, change=change, part=part,
            )  # fmt: skip

        self._start(
            _RunRequest(self._destination(), plan.name, beginning(ambient_from), plan, beginning(None))
        )

    def measure_again(self, path: Path, run: EvaluatedRun, part: Part | None) -> None:
        """Add readings of the unchanged EUT to a finished run. Without `part`, measure its rest."""
        from app.measurement.measurement import Measurement

        run_id = run.run_id
        assert run_id is not None

        def begin(
            project: Project, receiver: Receiver, operator: Operator, motion: MotionControl
        ) -> Measurement:
            return Measurement.again(project, run_id, run.settings, part, receiver, operator, motion)

        self._start(_RunRequest(path, run.details.name, begin))

    def _start(self, request: _RunRequest) -> None:
        if self.is_running:
            self._session.status_message.emit("A run is being measured. Stop it before you start another.")
            return
        self._request = request
        self._continue()

    def _start_with_new_ambient(self) -> None:
        if self._request:
            self._request.begin = self._request.with_new_ambient
            self._continue()

    def resume(self) -> None:
        """Resume the paused run, or else the unfinished run that is shown."""
        project, run = self._session.project, self._session.evaluated_run
        if not self.is_running and project and run:
            if not isinstance(project.path, Path):
                self._session.continue_locally(self.resume)
                return
            self._request = _RunRequest(project.path, run.details.name, run_id=run.run_id)
        self._continue()

    def pause(self) -> None:
        self._set_paused(True)

    def stop(self) -> None:
        self._stopping = True
        self._bench.worker.stop()

    def answer(self) -> None:
        if prompt := self.prompt:
            if prompt.finals is not None and self._operator:
                prompt.finals = self.finals.ticked()
                self._operator.finals_in_failed_band = self.finals.most_in_failed_band
                self._operator.shows_every_list = not self.finals.without_asking.isChecked()
            prompt.answered.set()
            self._follow()

    def _take_detour(self, detour: Detour) -> None:
        if prompt := self.prompt:
            prompt.detour = detour
            prompt.answered.set()
            self._follow()

    def _repeat_ambient(self) -> None:
        if self.prompt:
            self.prompt.chosen_input = self.bar.chosen_input
            self.answer()

    def _set_paused(self, paused: bool) -> None:
        if self._operator:
            self._operator.pause_wanted = paused
            self._follow()
            self.changed.emit()

    def _continue(self) -> None:
        if self.is_running:
            self._set_paused(False)
        else:
            self._dialog.require(self._begin)

    def _begin(self, connected: bool) -> None:
        request = self._request
        assert request
        if not connected:
            self._offer_again("No instrument is connected.")
            return
        self._operator = operator = ThreadedOperator(self._bench.worker.cancel)
        self._evaluated_run, self._stopping = None, False
        self.finals.reset_choices()
        motion = self._bench.worker.motion(operator)
        self._bench.use(
            Activity.MEASURING, lambda receiver: request.carry_out(receiver, operator, motion), self._end
        )
        self._follow()

    def _follow(self) -> None:
        operator, request = self._operator, self._request
        if operator is None or request is None:
            return
        if (run := operator.evaluated_run) and run is not self._evaluated_run and request.project:
            is_first, self._evaluated_run = self._evaluated_run is None, run
            self._session.show_progress(request.project, run)
            if is_first:
                self._show_run()
        if operator.progress and operator.progress.overloaded:
            self._bench.overload = Overload.YES
        elif run and run.raw:
            self._bench.overload = run.raw[-1].overload
        prompt = operator.prompt
        if self._stopping or (prompt and prompt.answered.is_set()):
            prompt = None
        if prompt is not self.prompt:
            self.prompt = prompt
            if prompt and prompt.finals is not None:
                self.finals.set_finals(prompt.finals)
            if prompt and prompt.ambient:
                self.bar.set_inputs(prompt.ambient)
            self.changed.emit()
        self.bar.show_place(request.name, operator.place)
        self._show_bar(operator)

    def _show_bar(self, operator: ThreadedOperator) -> None:
        simulation, progress = self._bench.worker.simulation, operator.progress
        self.bar.show_progress(progress, simulation.speed if simulation else 1.0)
        elsewhere = self._session.evaluated_run is not None and not self._session.shows_measuring
        if self.prompt:
            detours = operator.place.detours if operator.place else ()
            asks_ambient = self.prompt.ambient is not None
            self.bar.show_step(
                self.prompt.step, detours, elsewhere=elsewhere, asks_about_ambient=asks_ambient
            )
            return
        text = (progress.activity or "Finding what to measure next…") if progress else "Checking the plan…"
        if self._stopping:
            text = "Stopping…"
        elif operator.pause_wanted:
            text = f"Paused. Next: {text}" if operator.paused else "Pausing after this segment…"
        self.bar.show_activity(text, paused=operator.pause_wanted, elsewhere=elsewhere)

    def _show_run(self) -> None:
        if self._request and self._request.project and self._evaluated_run:
            self._session.show_project(self._request.project, self._evaluated_run.run_id)

    def _end(self, error: BaseException | None) -> None:
        from app.runs.checked_equipment import failed_check_mark

        request, run = self._request, self._evaluated_run
        self._operator = self.prompt = None
        if request and request.project and run:
            self._session.show_progress(request.project, run, ended=True)
            self.bar.show_place(request.name, None)
        if request and request.is_empty:
            self._drop_empty_run(request)
        if error is None and request and request.run_id is None:
            self.bar.show_end("Nothing was measured", "The run is unchanged.", [])
        elif error is None and request and request.skipped:
            text = f"Not measured: {'; '.join(request.skipped)}. The run cannot pass until you resume it."
            self.bar.show_end("Steps were skipped", text, [self.bar.resume_button])
        elif error is None and run:
            self.bar.hide()
            verdict = ", ".join(filter(None, [verdict_text(run.result), failed_check_mark(run)]))
            verdict = ". ".join(filter(None, [verdict, scope_text(run.result.scope)]))
            self._session.status_message.emit(f'"{run.details.name}" has finished: {verdict}.')
        elif error:
            self._offer_again("" if isinstance(error, Cancelled) else explain(error), error)
        self.changed.emit()

    def _drop_empty_run(self, request: _RunRequest) -> None:
        assert request.project and request.run_id
        session, run_ids = self._session, [request.run_id]
        if session.project and session.project.path == request.project.path:
            session.delete(run_ids)
        else:
            session.jobs.run(partial(request.project.runs.set_deleted, run_ids, True))
        session.status_message.emit("Nothing was measured, so no run is kept.")
        request.run_id, request.is_empty = None, False

    def _offer_again(self, cause: str, error: BaseException | None = None) -> None:
        assert self._request
        bar = self.bar
        bar.show_place(self._request.name, None)
        if self._request.run_id is None:
            first = bar.new_ambient_button if isinstance(error, UnusableAmbientError) else bar.retry_button
            offers = [first, *([bar.edit_button] if self._request.plan else []), bar.connect_button]
            bar.show_end("The measurement has not started", cause, offers)
        else:
            kept = "Every finished segment is stored. Resume continues from there."
            bar.show_end(
                "The run was interrupted" if cause else "Stopped",
                f"{cause}\n{kept}".strip(),
                [bar.resume_button, bar.connect_button] if cause else [bar.resume_button],
            )

    def _finals_at(self, hz: float) -> Sequence[FinalMeasurement]:
        capabilities = self._bench.capabilities
        return (
            added_finals(hz, self._evaluated_run, capabilities)
            if self._evaluated_run and capabilities
            else []
        )
