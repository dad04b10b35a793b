"""What the wizard's pages have in common."""

from PySide6.QtWidgets import QWidget

from app.plans.draft import Draft


class Page(QWidget):
    """It writes to the draft only what the engineer changes, so a plan passes through it unaltered."""

    title = ""

    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self.draft = draft
        # It gets the focus. As a focus proxy, it would make Tab skip what comes before it.
        self.first_field: QWidget = self

    def refresh(self) -> None:
        """Show the draft, which another page may have changed."""
