"""The physical set-up: its drawing, and a checklist whose entries are checked."""

from itertools import pairwise

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QLabel, QLineEdit, QTabBar, QVBoxLayout, QWidget

from app.plans.checklist import cut_off_hz, cut_off_note, items_of, progress_text, row_of
from app.plans.draft import Draft
from limits.errors import UserError
from limits.frequency import format_frequency
from limits.result import Verdict
from storage.plans.methods import Drawing
from ui.widgets.fields import push_button, scrolling
from ui.widgets.labels import colour_text, heading, show_problem, text_label
from ui.wizard.checklist_grid import ChecklistGrid
from ui.wizard.drawing import DrawingView
from ui.wizard.options import OptionRow
from ui.wizard.page import Page
from ui.wizard.section import Section
from ui.wizard.site_checks import SiteChecks


class SetupPage(Page):
    title = "Set-up"
    purpose = "Build the set-up as drawn. The result states what is not met or not checked."

    def __init__(self, draft: Draft) -> None:
        super().__init__(draft)
        self.views, self.drawing = QTabBar(expanding=False), DrawingView()
        self._drawings: list[Drawing] = []
        self.options = OptionRow(draft)
        self.grid, self.site = ChecklistGrid(draft), SiteChecks(draft)
        # The keys are the ids of the checklist items.
        self.fields: dict[str, QLineEdit | QCheckBox] = {}
        self.marks: dict[str, QLabel] = {}
        self.progress, self.cut_off = text_label(), text_label()
        self.limit_button = push_button("")
        self.clear_button = push_button("&Clear entries", "Clear the checklist for a new set-up")
        self._lay_out()

        self.views.currentChanged.connect(self._check)
        self.options.changed.connect(self._build)
        self.grid.changed.connect(self._check)
        self.site.changed.connect(self._check)
        self.limit_button.clicked.connect(self._limit_range)
        self.clear_button.clicked.connect(self._clear)

    def _lay_out(self) -> None:
        sheet = QWidget()
        top = QVBoxLayout(sheet)
        top.setContentsMargins(0, 0, 4, 0)
        top.addWidget(self.site)
        top.addWidget(self.grid)
        top.addStretch()
        left = QVBoxLayout()
        left.setSpacing(0)
        left.addWidget(self.views)
        left.addWidget(self.drawing, 1)
        foot = QHBoxLayout()
        foot.addWidget(self.progress, 1)
        foot.addWidget(self.clear_button)
        right = QVBoxLayout()
        right.addWidget(heading("Checklist: enter what you measure on the bench"))
        right.addWidget(scrolling(sheet), 1)
        right.addWidget(self.cut_off)
        right.addWidget(self.limit_button)
        right.addLayout(foot)
        columns = QHBoxLayout()
        columns.addWidget(Section("", left, stretched=left), 7)
        columns.addWidget(Section("", right, stretched=right), 5)
        layout = QVBoxLayout(self)
        layout.addWidget(self.options)
        layout.addLayout(columns, 1)

    def refresh(self) -> None:
        method = self.draft.method
        options = [each for each in method.options if each.id not in method.position_option_ids]
        self.options.show_options(options)
        self.options.setVisible(bool(options))
        self._build()

    def _offer_drawings(self) -> None:
        drawings = self.draft.method.drawings_for(self.draft.options)
        if drawings != self._drawings:
            self._drawings = drawings
            with QSignalBlocker(self.views):
                while self.views.count():
                    self.views.removeTab(0)
                for drawing in drawings:
                    self.views.addTab(drawing.title)
        self.views.setVisible(len(drawings) > 1)
        self.drawing.setVisible(bool(drawings))

    def _build(self) -> None:
        self._offer_drawings()
        items = items_of(self.draft.setup, self.draft.scope)
        self.grid.show_items([item for item in items if not item.site])
        self.site.show_items([item for item in items if item.site])
        self.fields = self.site.grid.fields | self.grid.fields
        self.marks = self.site.grid.marks | self.grid.marks
        site = (
            self.site.button,
            *self.site.grid.fields.values(),
            self.site.today_button,
            self.site.clear_button,
        )
        for before, after in pairwise((*self.options.fields.values(), *site, *self.grid.fields.values())):
            self.setTabOrder(before, after)
        self.first_field = next(iter(self.grid.fields.values()), self.clear_button)
        self._check()

    def _check(self) -> None:
        items = [*self.site.grid.items, *self.grid.items]
        outcomes = {item.id: row_of(item, self.draft.checklist.get(item.id)).ok for item in items}
        if self._drawings:
            self.drawing.show_drawing(self._drawings[self.views.currentIndex()], outcomes)
        # The site's items have their own count, but one that is not met must not be missed.
        counted = [*self.grid.items, *(item for item in self.site.grid.items if outcomes[item.id] is False)]
        self.progress.setText(
            progress_text(self.draft.setup, counted) if items else "This set-up has no checklist."
        )
        self.clear_button.setEnabled(bool(self.draft.checklist.keys() - self.draft.checked_on.keys()))
        self._check_cut_off()

    def _check_cut_off(self) -> None:
        top_hz, note = cut_off_hz(self.draft.setup), cut_off_note(self.draft.setup, self.draft.scope)
        self.cut_off.setVisible(top_hz is not None)
        self.limit_button.setVisible(note is not None)
        if top_hz:
            top = format_frequency(top_hz)
            self.cut_off.setText(
                f"✗ {note.text}" if note else f"✓ At this length, the set-up is valid up to {top}."
            )
            colour_text(self.cut_off, Verdict.FAIL if note else Verdict.PASS)
            self.limit_button.setText(f"&Limit the range to {top}")

    def _limit_range(self) -> None:
        if top_hz := cut_off_hz(self.draft.setup):
            try:
                self.draft.limit_range_to(top_hz)
            except UserError as error:
                show_problem(self, str(error))
            self._build()

    def _clear(self) -> None:
        """Clear all but the dated entries on the site, which a new set-up does not change."""
        for item_id in self.draft.checklist.keys() - self.draft.checked_on.keys():
            del self.draft.checklist[item_id]
        self._build()
