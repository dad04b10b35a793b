"""The test programme and the release overview in the Measure menu."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt

from app.error_log import explain
from storage.plans.plan import Plan
from storage.project.file import Project
from ui.workspace.commands import Menu
from ui.workspace.context import WindowContext

if TYPE_CHECKING:
    from app.tl965.release import ProgrammeOutcome
    from ui.tl965.overview import ReleaseOverview
    from ui.tl965.programme_dialog import ProgrammeDialog


class ReleaseActions:
    def __init__(self, context: WindowContext) -> None:
        self._context, self._session, self._window = context, context.session, context.commands.window
        self._overview: ReleaseOverview | None = None
        context.commands.menu(Menu.MEASURE).addSeparator()
        context.commands.add(Menu.MEASURE, "New TL 965 test pro&gramme…", self._ask_for_programme)
        context.commands.add(Menu.MEASURE, "TL 965 release over&view…", self._open)
        for signal in (self._session.project_changed, self._session.runs_changed):
            signal.connect(self._refresh)
        context.measuring.bench.changed.connect(self._follow_bench)

    def _ask_for_programme(self) -> None:
        from ui.tl965.programme_dialog import ProgrammeDialog

        dialog = ProgrammeDialog(self._window)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.accepted.connect(lambda: self._add(dialog))
        dialog.open()

    def _add(self, dialog: ProgrammeDialog) -> None:
        path, eut, tests = self._context.projects.destination(), dialog.draft.eut, dialog.tests
        limit_class, operator = dialog.limit_class.value, dialog.draft.operator

        def add() -> tuple[Project, int]:
            from app.tl965.programme import add_programme

            project = Project(path, create=True)
            return project, len(add_programme(project, eut, tests, limit_class, operator))

        def show(added: tuple[Project, int]) -> None:
            project, count = added
            self._session.show_project(project)
            plans = "1 plan" if count == 1 else f"{count} plans"
            kept = " The EUT's earlier plans are kept as they are." if count < len(tests) else ""
            self._session.status_message.emit(f"Added {plans} to {project.path}.{kept}")
            self._open().wanted_name = eut.name

        self._session.jobs.run(add, show)

    def _open(self) -> ReleaseOverview:
        if self._overview is None:
            from ui.tl965.overview import ReleaseOverview

            self._overview = overview = ReleaseOverview(self._window)
            overview.new_button.clicked.connect(self._ask_for_programme)
            overview.measure_requested.connect(self._open_wizard)
            overview.run_requested.connect(self._show_run)
            overview.removal_requested.connect(self._remove_plan)
        self._overview.show_nothing("Reading the project…", "")
        self._overview.show()
        self._overview.raise_()
        self._follow_bench()
        self._refresh()
        return self._overview

    def _refresh(self) -> None:
        overview, project = self._overview, self._session.project
        if overview and overview.isVisible():
            from app.tl965.release import releases

            self._session.jobs.run(
                lambda: releases(project) if project else [],
                overview.show_releases,
                lambda error: overview.show_nothing("The project cannot be read", explain(error)),
                topic="release",
            )

    def _follow_bench(self) -> None:
        if self._overview:
            self._overview.set_can_measure(self._context.measuring.bench.is_free())

    def _show_run(self, outcome: ProgrammeOutcome) -> None:
        assert self._overview
        self._overview.hide()
        self._session.show_run(outcome.runs[0].summary.id, outcome.runs[0].result_id)

    def _remove_plan(self, outcome: ProgrammeOutcome) -> None:
        if self._session.project and outcome.plan:
            self._session.jobs.run(partial(self._session.project.plans.remove, outcome.plan.name))
            self._refresh()

    def _open_wizard(self, outcome: ProgrammeOutcome) -> None:
        from app.tl965.programme import plan_for
        from ui.wizard import PlanWizard

        assert self._overview and self._overview.release
        path = self._context.projects.destination()
        wizard = PlanWizard(
            self._window, path, outcome.plan or plan_for(outcome.test, self._overview.release.eut)
        )
        wizard.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        wizard.accepted.connect(
            lambda: self._take(path, wizard.plan, outcome.plan, wizard.measure_now, wizard.ambient_from)
        )
        wizard.rejected.connect(self._open)
        self._overview.hide()
        wizard.open()

    def _take(
        self, path: Path, plan: Plan | None, former: Plan | None, measure_now: bool, ambient_from: int | None
    ) -> None:
        from app.tl965.programme import keep_plan

        if plan:
            self._session.jobs.run(lambda: keep_plan(Project(path, create=True), plan, former))
            if measure_now:
                self._context.measuring.measure(plan, ambient_from=ambient_from)
            else:
                self._open()


def install(context: WindowContext) -> object:
    return ReleaseActions(context)
