"""The Analyse menu."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QMenu, QWidget

from app.runs.evaluated_run import EvaluatedRun
from app.runs.run_part import RunPart
from app.runs.storing import open_run
from limits.errors import UserError
from limits.trace import Role
from storage.project.records import RunSummary
from ui.analysis.tabs import ClassesTab, HarmonicsTab
from ui.plot.scene import Scene
from ui.theme import current_theme
from ui.workspace.commands import Menu, Tool
from ui.workspace.context import WindowContext
from ui.workspace.docks import Panel

if TYPE_CHECKING:
    from ui.analysis.overlays import Overlay

_MOST_OVERLAYS = 8
_HOW_TO_SELECT = "Ctrl+click adds a run to the selection in the list."


class AnalysisActions:
    def __init__(self, context: WindowContext) -> None:
        self._context, self._session, self._view = context, context.session, context.panels.view
        self._overlays: list[Overlay] = []
        self.harmonics, self.classes = HarmonicsTab(context.session), ClassesTab(context.session)
        tables = context.panels.tables
        tables.addTab(self.harmonics, "Harmonics")
        tables.addTab(self.classes, "Classes")
        add = partial(context.commands.add, Menu.ANALYSE, when=context.commands.has_result)
        in_list = [
            add("&Overlay the selected runs", self._overlay, "Ctrl+Shift+V"),
            add("Compare &before and after…", self._compare, "Ctrl+D", tool=Tool.COMPARE),
        ]
        context.run_list.addActions(in_list)
        context.commands.context_entries.append(self._add_context_entries)
        add("&Remove the overlays", lambda: self._set_overlays([]), when=lambda: self._overlays)
        self.ambient = add("Show the &ambient", self._view.draw)
        self.ambient.setCheckable(True)
        self.ambient.setChecked(True)
        context.commands.menu(Menu.ANALYSE).addSeparator()
        add("Find &harmonics", partial(self._show_tab, self.harmonics), "Ctrl+H")
        add("Best &class of each band", partial(self._show_tab, self.classes))
        add("Attenuation still &needed…", self._show_attenuation)
        self._view.overlays.append(self._decorate)
        self.harmonics.changed.connect(self._view.draw)
        self.classes.table.chosen.connect(
            lambda row: self._view.plot.zoom_to(row.start_hz / 1.1, row.stop_hz * 1.1)
        )
        self._session.project_changed.connect(lambda: self._set_overlays([]))
        self._session.runs_changed.connect(self._look_for_deleted_overlays)

    def _decorate(self, scene: Scene, run: EvaluatedRun) -> Scene:
        from ui.analysis.overlays import overlay_curves

        unit = run.settings.limit.unit
        others = [
            each for each in self._overlays if each.evaluated_run.run_id != run.run_id and _fits(each, run)
        ]
        traces = tuple(
            each for each in scene.traces if self.ambient.isChecked() or each.role is not Role.AMBIENT
        )
        return replace(
            scene,
            traces=scene.traces if len(traces) == len(scene.traces) else traces,
            curves=(*scene.curves, *overlay_curves(others, unit, current_theme())),
            fundamental_hz=self.harmonics.fundamental_of(run),
        )

    def _overlay(self) -> None:
        """Overlay the selected runs.

        They stay when another run is opened, so that they can be a reference.
        """
        project, shown, ids = self._session.project, self._session.evaluated_run, self._context.selected()
        assert project and shown

        def read() -> "list[Overlay]":
            from app.analysis.comparison import shift_to
            from ui.analysis.overlays import Overlay

            if len(ids) > _MOST_OVERLAYS:
                raise UserError(f"At most {_MOST_OVERLAYS} runs can be overlaid. Select fewer.")
            runs = [open_run(project, run_id) for run_id in ids]
            for run in runs:
                shift_to(shown.settings.limit.unit, run)
            return list(map(Overlay.of, runs))

        self._session.jobs.run(read, self._set_overlays)
        if ids == [shown.run_id]:
            self._session.status_message.emit("This run will now be drawn over each other run that you open.")

    def _set_overlays(self, overlays: "list[Overlay]") -> None:
        self._overlays = overlays
        self._view.draw()
        self._context.commands.update()

    def _look_for_deleted_overlays(self) -> None:
        """Ask the project which runs are deleted.

        The run list cannot tell, since a search also hides runs.
        """
        if self._overlays and (project := self._session.project):
            find = partial(project.runs.summaries, deleted=True, with_working_traces=True)
            self._session.jobs.run(find, self._remove_overlays_of)

    def _remove_overlays_of(self, runs: list[RunSummary]) -> None:
        run_ids = {run.id for run in runs}
        kept = [each for each in self._overlays if each.evaluated_run.run_id not in run_ids]
        if kept != self._overlays:
            self._set_overlays(kept)

    def _add_context_entries(self, menu: QMenu, part: RunPart) -> None:
        earlier_id = self._run_before(part.run_id)
        if earlier_id is not None:
            menu.addAction(
                "Compare with the run before", partial(self._compare_runs, earlier_id, part.run_id)
            )

    def _run_before(self, run_id: int | None) -> int | None:
        """Return the id of the run that this one follows."""
        shown = self._session.evaluated_run
        if shown and shown.run_id == run_id:
            return shown.details.follows
        return next((run.details.follows for run in self._session.runs if run.id == run_id), None)

    def _compare(self) -> None:
        ids = self._context.selected()
        if len(ids) == 1 and (earlier_id := self._run_before(ids[0])) is not None:
            ids = [earlier_id, *ids]
        if len(ids) == 2:
            self._compare_runs(*ids)
        else:
            self._session.jobs.failed.emit(f"Select the two runs to compare. {_HOW_TO_SELECT}")

    def _compare_runs(self, before_id: int, after_id: int) -> None:
        from app.analysis.comparison import compare
        from ui.analysis.compare_dialog import CompareDialog

        if project := self._session.project:
            self._session.jobs.run(
                lambda: compare(open_run(project, before_id), open_run(project, after_id)),
                lambda comparison: CompareDialog(self._context.commands.window, comparison).open(),
            )

    def _show_tab(self, tab: QWidget) -> None:
        self._context.docks.bring_up(Panel.RESULTS)
        self._context.panels.tables.setCurrentWidget(tab)

    def _show_attenuation(self) -> None:
        from ui.analysis.attenuation_dialog import AttenuationDialog

        if run := self._session.evaluated_run:
            AttenuationDialog(self._context.commands.window, run).open()


def _fits(overlay: "Overlay", run: EvaluatedRun) -> bool:
    from app.analysis.comparison import shift_to

    try:
        shift_to(run.settings.limit.unit, overlay.evaluated_run)
    except UserError:
        return False
    return True


def install(context: WindowContext) -> object:
    return AnalysisActions(context)
