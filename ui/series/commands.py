"""The 80 %/80 % rule in the Judge menu."""

from PySide6.QtCore import Qt

from ui.parts import Parts


def install(parts: Parts) -> object:
    session = parts.session

    def ask() -> None:
        from ui.series.dialog import SeriesDialog

        assert session.project
        dialog = SeriesDialog(parts.commands.window, session.project, session.runs, parts.selected())
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.open()

    return parts.commands.add("Judge", "&Series of units (80 %/80 %)…", ask, when=lambda: session.runs)
