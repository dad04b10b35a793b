"""The Measure menu and its docks."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget

from app.measurement.repeats import Part
from app.runs.evaluated_run import EvaluatedRun
from storage.plans.plan import Plan
from ui.instrument.connect_dialog import ConnectDialog
from ui.instrument.session import InstrumentSession
from ui.measurement.command_log import CommandLog
from ui.measurement.instrument_actions import InstrumentActions
from ui.measurement.live_actions import LiveActions
from ui.measurement.live_view_controller import LiveViewController
from ui.measurement.plan_actions import PlanActions
from ui.measurement.run_controller import RunController
from ui.plot.spectrum import SpectrumPlot
from ui.widgets.fields import scrolling
from ui.workspace.assessment_session import AssessmentSession
from ui.workspace.commands import Commands, Menu, Tool
from ui.workspace.docks import Docks, Panel
from ui.workspace.pages import Pages
from ui.workspace.session import Session


class MeasureMenu:
    # Set by the feature that has the radio tests. It takes the names of the EUT, sample and operator.
    plan_radio_tests: Callable[..., None]
    # Set by the feature that has the turntable and mast. It takes the parent of its dialog.
    connect_drives: Callable[[QWidget], None]

    def __init__(
        self,
        commands: Commands,
        session: Session,
        docks: Docks,
        pages: Pages,
        destination: Callable[[], Path],
        assessments: AssessmentSession,
    ) -> None:
        self._commands, self._session, self._docks, self._pages = commands, session, docks, pages
        self._window, self._destination = commands.window, destination
        self._closes_after_run = False
        # Stops a connected turntable and mast, and then the instrument.
        self.drives_stop: Callable[[], None] = self.stop_instrument
        self.bench = bench = InstrumentSession(session)
        self.dialog = ConnectDialog(self._window, bench)
        self.running = RunController(session, bench, self.dialog, destination)
        self.watching = LiveViewController(session, bench, self.dialog)
        self.log = CommandLog(bench)
        pages.add_bar(self.running.bar)
        pages.add(self.watching.view)
        self._add_docks()
        self.plans = PlanActions(commands, session, bench, self.running, destination)
        self.plans.plan_radio_tests = lambda **names: self.plan_radio_tests(**names)
        self.plans.connect_drives = lambda parent: self.connect_drives(parent)
        self._add_run_actions()
        self.live = LiveActions(commands, session, docks, pages, bench, self.watching, destination)
        self.instrument = InstrumentActions(
            commands,
            session,
            docks,
            bench,
            self.dialog,
            self.watching.receiver,
            destination,
            assessments,
        )
        self.watching.view.editor.chain.project_path = lambda: (
            session.project.path if session.project else None
        )
        for signal in (bench.changed, self.running.changed, self.watching.changed, pages.changed):
            signal.connect(self._follow)
        commands.close_guards.append(self._may_close)
        session.closing.connect(self._close)

    def tune_from(self, plot: SpectrumPlot) -> None:
        """Let a click in `plot` tune the meters. In the live view it also starts them."""
        self.live.tune_from(plot)

    def _add_docks(self) -> None:
        watching, running, pages = self.watching, self.running, self._pages
        add = partial(self._docks.add, area=Qt.DockWidgetArea.RightDockWidgetArea)

        def has_use() -> bool:
            return bool(self.bench.capabilities) or pages.current is not pages.welcome

        add(
            Panel.LIVE_LIMIT,
            "Live limit",
            scrolling(watching.view.editor),
            when=lambda: pages.current is watching.view,
        )
        add(Panel.RECEIVER, "Receiver", scrolling(watching.receiver), when=has_use)
        add(Panel.METERS, "Meters", scrolling(watching.meters), when=has_use)
        add(Panel.LOG, "Log", self.log, when=has_use).visibilityChanged.connect(self.log.catch_up)
        add(
            Panel.FINALS,
            "Finals",
            running.finals,
            when=lambda: running.prompt and running.prompt.finals is not None,
        )

    def _add_run_actions(self) -> None:
        add, running = partial(self._commands.add, Menu.MEASURE), self.running
        self.new = self.plans.new
        self._commands.menu(Menu.MEASURE).addSeparator()
        add("Con&tinue after this step", running.answer, "F8", lambda: running.prompt, tool=Tool.CONTINUE)
        add(
            "&Pause",
            running.pause,
            "F6",
            lambda: running.is_running and not running.is_paused,
            tool=Tool.PAUSE,
        )
        add("&Resume", running.resume, "F7", running.can_resume, tool=Tool.RESUME)
        add("&Stop", self._stop, "Ctrl+.", lambda: self.bench.activity or self._has_drives, tool=Tool.STOP)
        self._commands.menu(Menu.MEASURE).addSeparator()
        self._pages.welcome.offer(self.new, "Set up a test, on an instrument or the simulator.")

    def measure(
        self,
        plan: Plan | None,
        *,
        ambient_from: int | None = None,
        follows: int | None = None,
        change: str = "",
        part: Part | None = None,
    ) -> None:
        if plan:
            self.running.start(plan, ambient_from=ambient_from, follows=follows, change=change, part=part)

    def measure_again(self, path: Path, run: EvaluatedRun, part: Part | None) -> None:
        self.running.measure_again(path, run, part)

    @property
    def _has_drives(self) -> bool:
        return self.bench.worker.positioning.positioner is not None

    def _stop(self) -> None:
        (self.drives_stop if self._has_drives else self.stop_instrument)()

    def stop_instrument(self) -> None:
        if self.running.is_running:
            self.running.stop()
        else:
            self.watching.stop()
            self.bench.worker.stop()

    def _follow(self) -> None:
        prompt = self.running.prompt
        self._commands.update()
        self._docks.update()
        if prompt and prompt.finals is not None:
            self._docks.bring_up(Panel.FINALS)
        if self._pages.current is self.watching.view:
            self.watching.redraws.start()
        else:
            self.watching.redraws.stop()
        if self._closes_after_run and not self.running.is_running:
            self._closes_after_run = False
            self._window.close()

    def _may_close(self) -> bool:
        if not self.running.is_running:
            return True
        box = QMessageBox(
            QMessageBox.Icon.Question, "emcbench", "A measurement is running.", parent=self._window
        )
        box.setInformativeText("If you stop it, every finished segment is kept, and you can resume it later.")
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.addButton("Stop and close", QMessageBox.ButtonRole.DestructiveRole).clicked.connect(
            self._stop_and_close
        )
        box.setDefaultButton(box.addButton("Keep measuring", QMessageBox.ButtonRole.RejectRole))
        box.open()
        return False

    def _stop_and_close(self) -> None:
        self._closes_after_run = True
        self.running.stop()
        self._follow()

    def _close(self) -> None:
        self.watching.redraws.stop()
        self.bench.close()
        for jobs in (self.watching.view.jobs, self.watching.receiver.box.jobs, self.dialog.box.jobs):
            jobs.close()
