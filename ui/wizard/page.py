"""What the wizard's pages have in common."""

from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QLayout, QWidget

from app.plans.draft import Draft
from limits.result import Verdict
from ui.appearance import current_theme


class Page(QWidget):
    """It writes to the draft only what the engineer changes, so a plan passes through it unaltered."""

    title = ""

    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self.draft = draft

    def refresh(self) -> None:
        """Show the draft, which another page may have changed."""


def colour_text(widget: QWidget, verdict: Verdict | None) -> None:
    """In the verdict's colour, or muted."""
    theme, palette = current_theme(), QPalette()
    palette.setColor(
        QPalette.ColorRole.WindowText, QColor(theme.verdicts[verdict] if verdict else theme.muted)
    )
    widget.setPalette(palette)


def empty(layout: QLayout) -> None:
    while item := layout.takeAt(0):
        if widget := item.widget():
            widget.hide()
            widget.deleteLater()
