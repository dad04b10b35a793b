"""The menu entries that copy, move and send runs, and that add the runs of another project."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QMenu

from app.folders import demo_path
from app.runs.run_part import RunPart
from storage.project.file import SUFFIX, Project
from ui.widgets.files import PROJECTS, ask_to_open, ask_to_save
from ui.widgets.jobs import Jobs
from ui.workspace.commands import Menu
from ui.workspace.context import WindowContext
from ui.workspace.project_actions import recent_projects

if TYPE_CHECKING:
    from app.archive.copying import CopyWatcher, SentFile
    from storage.project.copy_records import CopyReport


class CopyActions:
    def __init__(self, context: WindowContext) -> None:
        self._context, self._session, self._window = context, context.session, context.commands.window
        commands, session = context.commands, context.session
        self._opening = Jobs(session)
        session.closing.connect(self._opening.close)
        commands.menu(Menu.EDIT).addSeparator()
        self._for_runs = [
            commands.add(Menu.EDIT, text, perform, when=lambda: session.runs)
            for text, perform in (
                ("Copy to pr&oject…", partial(self._ask_for_target, move=False)),
                ("Mo&ve to project…", partial(self._ask_for_target, move=True)),
                ("&Send as a file…", self._ask_for_file_name),
            )
        ]
        commands.add(
            Menu.FILE,
            "&Add the runs of another project…",
            self._ask_for_source,
            when=self._own_project,
            after=context.projects.import_scans,
        )
        commands.context_entries.append(self._add_context_entries)
        context.projects.take_project = self._take_project

    def _add_context_entries(self, menu: QMenu, part: RunPart) -> None:
        if part == RunPart(part.run_id):
            menu.addSeparator()
            menu.addActions(self._for_runs)

    def _own_project(self) -> Project | None:
        """Return the open project, unless it is the demo, in which real measurements are never stored."""
        project = self._session.project
        return project if project and project.path != demo_path().absolute() else None

    def _selected(self) -> list[int]:
        run_ids = self._context.selected()
        if not run_ids:
            self._session.jobs.failed.emit(
                "Select runs in the list first: Ctrl+click, Shift+click or Ctrl+A."
            )
        return run_ids

    def _ask_for_target(self, *, move: bool) -> None:
        from ui.archive.copy_destination import DestinationDialog

        source, run_ids = self._session.project, self._selected()
        if source is None or not run_ids:
            return
        recent = [each for each in recent_projects() if each not in (source.path, demo_path().absolute())]
        dialog = DestinationDialog(self._window, self._opening, source, len(run_ids), recent, move=move)

        def begin(target: Project) -> None:
            from app.archive.copying import copy_runs

            chosen = None if dialog.whole_project.isChecked() else run_ids
            self._context.projects.remember(target.path)
            self._begin(
                f"{'Moving' if move else 'Copying'} to {target.path.name}",
                lambda watcher: copy_runs(source, target, chosen, move=move, watcher=watcher),
                lambda report: _last_words(report, whole_project=chosen is None),
                partial(self._follow_move, source),
            )

        dialog.chosen.connect(begin)
        dialog.open()

    def _follow_move(self, source: Project, report: "CopyReport") -> None:
        if self._session.project is source:
            self._session.follow_deletion([run.source_id for run in report.runs if run.moved])

    def _ask_for_file_name(self) -> None:
        from app.archive.copying import has_written_file, send_as_file

        source, run_ids = self._session.project, self._selected()
        if source is None or not run_ids:
            return
        names = [run.details.name for run in self._context.selected_runs()]
        name = names[0] if len(names) == 1 else f"{len(run_ids)} runs of {source.path.stem}"
        if path := ask_to_save(self._window, "Send as a file", name + SUFFIX, PROJECTS):
            written = f"Send {path}. Whoever drops it on an open project can add its runs there."
            self._begin(
                "Sending as a file",
                lambda watcher: send_as_file(source, path, run_ids, watcher=watcher),
                lambda report: written if has_written_file(report) else "No file was written.",
            )

    def _ask_for_source(self) -> None:
        if (target := self._own_project()) and (
            path := ask_to_open(self._window, "Add the runs of a project", PROJECTS)
        ):
            self._add(path, target, is_sent=False)

    def _take_project(self, path: Path) -> None:
        """Offer to add the runs of a sent file to the open project, and open any other project."""
        from app.archive.copying import sent_file_at

        session, target = self._session, self._own_project()
        if target is None or target.path == path.absolute():
            session.open_path(path)
            return

        def offer(sent: "SentFile | None") -> None:
            from ui.archive.copy_destination import SentFileDialog

            if sent is None:
                session.open_path(path)
                return
            dialog = SentFileDialog(self._window, sent, target.path.name)
            dialog.accepted.connect(lambda: self._add(path, target, is_sent=True))
            dialog.open_requested.connect(lambda: session.open_path(path))
            dialog.open()

        session.jobs.run(partial(sent_file_at, path), offer)

    def _add(self, path: Path, target: Project, *, is_sent: bool) -> None:
        from app.archive.copying import copy_runs, open_source

        def show(report: "CopyReport") -> None:
            from storage.project.copy_records import CopyOutcome

            changed = {
                run.target_id: run
                for run in report.runs
                if run.target_id and run.outcome is not CopyOutcome.UNCHANGED
            }
            shown_id = max((run_id for run_id, run in changed.items() if not run.deleted), default=None)
            if self._session.project is target:
                self._session.follow_arrival(list(changed), shown_id)
                self._context.assessments.refresh()

        self._begin(
            f"Adding the runs of {path.name}",
            lambda watcher: copy_runs(open_source(path), target, watcher=watcher),
            lambda report: _last_words(report, whole_project=not is_sent),
            show,
        )

    def _begin(
        self,
        title: str,
        work: "Callable[[CopyWatcher], CopyReport]",
        last_words: "Callable[[CopyReport], str]",
        then: "Callable[[CopyReport], None]" = lambda report: None,
    ) -> None:
        def begin(_: None) -> None:
            from ui.archive.copy_progress import CopyProgressDialog

            dialog = CopyProgressDialog(self._window, title, work, last_words)
            dialog.ended.connect(then)
            self._session.closing.connect(dialog.abandon)
            dialog.open()

        # What the engineer has just typed is stored first.
        self._session.jobs.run(lambda: None, begin)


def _last_words(report: "CopyReport", *, whole_project: bool) -> str:
    from app.archive.copying import STAYS_BEHIND

    if any(run.moved for run in report.runs):
        return "A moved run can be restored here under Edit > Deleted runs."
    return STAYS_BEHIND if whole_project else ""


def install(context: WindowContext) -> object:
    return CopyActions(context)
