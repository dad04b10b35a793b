"""The 80 %/80 % rule in the Evaluate menu."""

from PySide6.QtCore import Qt

from ui.workspace.commands import Menu
from ui.workspace.context import WindowContext


def install(context: WindowContext) -> object:
    session = context.session

    def ask() -> None:
        from ui.series.dialog import SeriesDialog

        project = session.project
        assert project
        dialog = SeriesDialog(context.commands.window, project, session.runs_with_verdict, context.selected())
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.kept.connect(lambda assessment: context.assessments.add(project.path, [assessment]))
        dialog.open()

    return context.commands.add(
        Menu.EVALUATE, "&Series of units (80 %/80 %)…", ask, when=lambda: session.runs
    )
