"""The menu entries for a part's trend, and for the runs that had the same emission."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QMenu

from app.runs.run_part import RunPart
from storage.project.file import Project
from storage.project.location import Location
from ui.workspace.commands import Menu
from ui.workspace.context import WindowContext

if TYPE_CHECKING:
    from app.archive.past_results import PastResult
    from ui.archive.past_dialog import PastDialog


class PastActions:
    def __init__(self, context: WindowContext) -> None:
        self._context, self._session, self._window = context, context.session, context.commands.window
        # Whether the engineer looked in a folder last time.
        self._in_folder = False
        commands = context.commands
        commands.menu(Menu.ANALYSE).addSeparator()
        commands.add(Menu.ANALYSE, "&Trend of a part…", self._show_trend, "Ctrl+Shift+T")
        commands.add(
            Menu.ANALYSE, "&Where have we seen this before?", self._search_worst_peak, "Ctrl+Shift+F"
        )
        commands.context_entries.append(self._add_context_entries)

    def _add_context_entries(self, menu: QMenu, part: RunPart) -> None:
        from app.archive.parts import part_key

        run = self._session.evaluated_run
        if part.hz is not None:
            menu.addAction("Where have we seen this before?", partial(self._search, part.hz))
        elif not part.band and run and run.run_id == part.run_id and part_key(run.details):
            menu.addAction("Trend of this part…", self._show_trend)

    def _show_trend(self) -> None:
        from app.archive.parts import part_key
        from ui.archive.trend_dialog import TrendDialog

        run = self._session.evaluated_run
        part, limit = (part_key(run.details), run.settings.limit.title) if run else ("", "")
        dialog = TrendDialog(self._window, self._session.project, self._in_folder, part, limit)
        dialog.report_asked.connect(self._report)
        self._open(dialog)

    def _search_worst_peak(self) -> None:
        run = self._session.evaluated_run
        self._search(run.result.worst.hz if run and run.result.worst else None)

    def _search(self, hz: float | None) -> None:
        from ui.archive.sightings_dialog import SightingsDialog

        run = self._session.evaluated_run
        peaks = run.result.all_peaks if run else []
        bandwidth_hz = next((peak.bandwidth_hz for peak in peaks if peak.hz == hz), None)
        self._open(SightingsDialog(self._window, self._session.project, self._in_folder, hz, bandwidth_hz))

    def _open(self, dialog: "PastDialog") -> None:
        def remember_place() -> None:
            self._in_folder = isinstance(dialog.place, Path)

        dialog.finished.connect(remember_place)
        dialog.run_chosen.connect(self._show_result)
        dialog.open()

    def _show_result(self, source: "PastResult") -> None:
        result_id = None if source.damaged else source.summary.id
        self._in_project(source.location, partial(self._session.show_run, source.run.id, result_id))

    def _report(self, project: Location, run_ids: list[int]) -> None:
        self._in_project(project, partial(self._context.commands.report_on, run_ids))

    def _in_project(self, searched: Location, then: Callable[[], object]) -> None:
        """A project of a folder was only read. It is now opened as the engineer would open it."""
        session = self._session

        def show(project: Project) -> None:
            session.show_project(project)
            then()

        if session.project and session.project.path == searched:
            then()
        else:
            session.jobs.run(partial(Project, searched), show)


def install(context: WindowContext) -> object:
    return PastActions(context)
