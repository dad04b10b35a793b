"""The checklist's folded group for the site and its equipment."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QToolButton, QVBoxLayout, QWidget

from app.plans.checklist import row_of, site_summary
from app.plans.draft import Draft
from limits.result import Verdict
from storage.plans.methods import ChecklistItem
from ui.widgets.fields import push_button
from ui.widgets.icons import icon
from ui.widgets.labels import colour_text, text_label
from ui.wizard.checklist_grid import ChecklistGrid
from ui.wizard.section import hint_label


class SiteChecks(QWidget):
    changed = Signal()

    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft = draft
        self.button, self.summary, self.grid = QToolButton(), text_label(), ChecklistGrid(draft)
        self.button.setText("Site and equipment")
        self.button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.today_button = push_button("Checked again &today", "Give today's date to the entries above")
        self.clear_button = push_button("Clear", "Forget these entries, for example at another site")
        self._sheet = QWidget()
        self._lay_out()
        self._unfold(False)

        self.button.clicked.connect(lambda: self._unfold(self._sheet.isHidden()))
        self.today_button.clicked.connect(lambda: self._enter_all(keep=True))
        self.clear_button.clicked.connect(lambda: self._enter_all(keep=False))
        self.grid.changed.connect(self._sum_up)
        self.grid.changed.connect(self.changed)

    def _lay_out(self) -> None:
        head, foot = QHBoxLayout(), QHBoxLayout()
        head.addWidget(self.button)
        head.addWidget(self.summary, 1)
        foot.addStretch()
        foot.addWidget(self.today_button)
        foot.addWidget(self.clear_button)
        inner = QVBoxLayout(self._sheet)
        inner.addWidget(
            hint_label("The next test with this method starts with these entries and their dates.")
        )
        inner.addWidget(self.grid)
        inner.addLayout(foot)
        outer = QVBoxLayout(self)
        outer.addLayout(head)
        outer.addWidget(self._sheet)
        for layout in (inner, outer):
            layout.setContentsMargins(0, 0, 0, 0)

    def show_items(self, items: Sequence[ChecklistItem]) -> None:
        self.setVisible(bool(items))
        self.grid.show_items(items)
        self._sum_up()

    def _unfold(self, is_open: bool) -> None:
        self._sheet.setVisible(is_open)
        self.button.setIcon(icon("caret-down" if is_open else "caret-right"))

    def _enter_all(self, *, keep: bool) -> None:
        for item in self.grid.items:
            self._draft.enter(item.id, self._draft.checklist.get(item.id) if keep else None)
        self.show_items(self.grid.items)
        self.changed.emit()

    def _sum_up(self) -> None:
        rows = [row_of(item, self._draft.checklist.get(item.id)) for item in self.grid.items]
        self.summary.setText(site_summary(self._draft.setup, self.grid.items))
        colour_text(self.summary, Verdict.FAIL if any(row.ok is False for row in rows) else None)
        for button in (self.today_button, self.clear_button):
            button.setEnabled(any(row.entered for row in rows))
