"""Setting up a test: a new plan, a plan file, or the plan of an earlier run."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QWidget

from app.runs.evaluated_run import EvaluatedRun
from app.runs.run_part import RunPart
from app.runs.storing import open_run
from limits.errors import UserError
from storage.plans.plan import Plan
from ui.instrument.session import InstrumentSession
from ui.measurement.run_controller import RunController
from ui.widgets.files import ask_to_open
from ui.widgets.labels import show_problem
from ui.workspace.commands import Commands, Menu, Tool
from ui.workspace.session import Session


class PlanActions:
    # The Measure menu sets these two. See `Measuring`.
    plan_radio_tests: Callable[..., None]
    connect_drives: Callable[[QWidget], None]

    def __init__(
        self,
        commands: Commands,
        session: Session,
        bench: InstrumentSession,
        running: RunController,
        destination: Callable[[], Path],
    ) -> None:
        self._window, self._session, self._bench = commands.window, session, bench
        self._running, self._destination = running, destination
        add = partial(commands.add, Menu.MEASURE)
        self.new = add("&New measurement…", self._open_wizard, "Ctrl+N", bench.is_free, tool=Tool.NEW)

        def has_plan() -> bool:
            run = session.evaluated_run
            return bool(run and run.plan and bench.is_free() and not session.loading)

        add("New l&ike this run…", lambda: self._with_run(self._ask), "F5", has_plan, tool=Tool.REPEAT)
        add("Open this run's pl&an…", lambda: self._with_run(self._edit), when=has_plan)
        add("&Open plan…", self._open_plan, "Ctrl+Shift+O", bench.is_free)
        commands.context_entries.append(self._add_context_entries)
        running.edit_requested.connect(self._open_wizard)

    def _add_context_entries(self, menu: QMenu, part: RunPart) -> None:
        shown = self._session.evaluated_run
        is_imported = shown is not None and shown.run_id == part.run_id and shown.plan is None
        if part != RunPart(part.run_id) or is_imported:
            return
        for text, perform in (("New like this run…", self._ask), ("Open this run's plan…", self._edit)):
            action = menu.addAction(text, partial(self._with_run, perform, part.run_id))
            action.setEnabled(self._bench.is_free())

    def _with_run(self, perform: Callable[[EvaluatedRun, Plan], None], run_id: int | None = None) -> None:
        """Call `perform` with the run and its plan. Without `run_id`, it is the run that is shown."""
        session = self._session

        def use(run: EvaluatedRun) -> None:
            from app.plans.like_run import plan_with_details

            try:
                if run.plan is None:
                    raise UserError(
                        f'"{run.details.name}" was not measured by a plan. Choose New measurement instead.'
                    )
                perform(run, plan_with_details(run.plan, run.details))
            except UserError as error:
                show_problem(self._window, str(error))

        if session.evaluated_run and run_id in (None, session.run_id):
            use(session.evaluated_run)
        elif session.project and run_id:
            session.jobs.run(partial(open_run, session.project, run_id), use)

    def _ask(self, run: EvaluatedRun, plan: Plan) -> None:
        from ui.measurement.repeat_dialog import RepeatDialog

        path, project = self._destination(), self._session.project
        # A run like one of the demo is stored in another project.
        follows = run.run_id if project and project.path == path else None
        dialog = RepeatDialog(self._window, plan, run.settings, path, self._bench.capabilities)

        def start(new_plan: Plan, ambient_from: int | None, change: str) -> None:
            self._running.start(new_plan, ambient_from=ambient_from, follows=follows, change=change)

        def edit(new_plan: Plan) -> None:
            self._open_wizard(new_plan, partial(start, change=dialog.change.text().strip()))

        dialog.chosen.connect(
            lambda chosen: start(chosen, dialog.ambient.run_id, dialog.change.text().strip())
        )
        dialog.edit_requested.connect(edit)
        dialog.open()

    def _edit(self, run: EvaluatedRun, plan: Plan) -> None:
        self._open_wizard(plan, from_run=True)

    def _open_wizard(
        self, plan: Plan | None = None, start: Callable[..., None] | None = None, *, from_run: bool = False
    ) -> None:
        """`start` takes the finished plan and `ambient_from`, in place of the usual start of a run."""
        from ui.wizard import PlanWizard

        bench = self._bench
        try:
            wizard = PlanWizard(
                self._window, self._destination(), plan, bench.capabilities, from_run=from_run
            )
        except UserError as error:
            show_problem(self._window, str(error))
            return

        def measure() -> None:
            if wizard.plan and wizard.measure_now:
                (start or self._running.start)(wizard.plan, ambient_from=wizard.ambient_from)

        wizard.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        wizard.offer_drives(self.connect_drives, lambda: bench.worker.positioning.positioner is not None)
        wizard.accepted.connect(measure)
        wizard.radio_wanted.connect(lambda names: self.plan_radio_tests(**names))
        wizard.open()

    def _open_plan(self) -> None:
        from storage.plans.files import read_plan

        if path := ask_to_open(self._window, "Open a plan", "Plans (*.toml)"):
            self._session.jobs.run(partial(read_plan, path), self._open_wizard)
