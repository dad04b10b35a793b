"""Opens the import dialog for scan files that are chosen in the File menu or dropped on the window."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt

from app.folders import default_project
from resources import EXAMPLE_SCAN
from storage.project.location import Location
from storage.project.records import RunDetails
from ui.desktop.preferences import remembered
from ui.evaluation.settings_editor import settings_for_limit
from ui.workspace.context import WindowContext

_EXAMPLE_LIMIT_ID = "cispr25-2008/voltage/class5"


def install(context: WindowContext) -> None:
    projects = context.projects

    def preview(paths: Sequence[Path], limit_id: str, destination: Location) -> None:
        from ui.importing.dialog import ImportDialog

        details = RunDetails("", operator=remembered("operator"))
        dialog = ImportDialog(
            context.commands.window, paths, settings_for_limit(limit_id), details, destination
        )
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.imported.connect(projects.show_imported)
        dialog.open()

    def import_scans(paths: Sequence[Path]) -> None:
        preview(paths, remembered("limit"), projects.import_destination())

    def import_example() -> None:
        """The example stays out of the open project, which may be a customer's or the whole lab's."""
        preview([EXAMPLE_SCAN], _EXAMPLE_LIMIT_ID, default_project())

    projects.take_scans, projects.take_example = import_scans, import_example
