"""The report, and pictures of many runs, in the File menu."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from app.runs.evaluated_run import EvaluatedRun
from app.runs.verdict_text import picture_name
from storage.project.location import Location
from ui.picture.export import save_picture
from ui.widgets.files import ask_for_folder, file_name
from ui.workspace.commands import Menu, Tool
from ui.workspace.context import WindowContext

if TYPE_CHECKING:
    from app.reports.stored_reports import OpenReport
    from app.runs.batch import BatchResult


def _save_into(folder: Path, run: EvaluatedRun) -> "BatchResult":
    """Save the run's picture under a new name, so that no file is replaced."""
    from app.runs.batch import BatchResult

    stem = file_name(f"{run.run_id} {picture_name(run)}")
    path, number = folder / f"{stem}.png", 1
    while path.exists():
        number += 1
        path = folder / f"{stem} ({number}).png"
    save_picture(run, path)
    return BatchResult(path.name, run.result.verdict)


def install(context: WindowContext) -> object:
    commands, session = context.commands, context.session
    # The drafts that could not be stored, by their project.
    unsaved: dict[Location, list[OpenReport]] = {}

    def ask_for_report(run_ids: Sequence[int] = ()) -> None:
        from ui.report.dialog import ReportDialog

        assert session.project
        drafts = unsaved.setdefault(session.project.path, [])
        dialog = ReportDialog(
            commands.window, session.project, run_ids or context.selected(), drafts, is_choice=bool(run_ids)
        )
        if any(session.preview_of(run.id) for run in session.runs):
            dialog.bar.status.setText("The report does not include previews that have not been kept.")
        dialog.open()

    def save_pictures() -> None:
        from app.runs.batch import on_each_record
        from ui.widgets.batch_dialog import BatchDialog

        assert session.project
        if folder := ask_for_folder(commands.window, "Choose the folder for the pictures"):
            items = on_each_record(session.project, context.selected_runs(), partial(_save_into, folder))
            BatchDialog(commands.window, "Saving pictures", list(items)).open()

    commands.report_on = ask_for_report
    pictures = commands.add(
        Menu.FILE, "Save pic&tures of the selected runs…", save_pictures, when=lambda: session.runs
    )
    context.run_list.addAction(pictures)
    report = commands.add(
        Menu.FILE, "Re&port…", ask_for_report, "Ctrl+P", commands.has_project, tool=Tool.REPORT
    )
    return report
