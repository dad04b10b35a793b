"""Rows of the set-up checklist, each with its field and the outcome of its entry."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QGridLayout, QLabel, QLineEdit, QWidget

from app.plans.checklist import Entry, number_in, required_text, row_of
from app.plans.draft import Draft
from limits.result import Verdict
from storage.plans.methods import ChecklistItem
from ui.widgets.fields import empty
from ui.widgets.labels import colour_text, text_label, tooltip

_MARKS = {True: ("✓ ", Verdict.PASS), False: ("✗ ", Verdict.FAIL), None: ("", None)}


class ChecklistGrid(QWidget):
    changed = Signal()

    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft = draft
        self.items: list[ChecklistItem] = []
        # The keys are the ids of the checklist items.
        self.fields: dict[str, QLineEdit | QCheckBox] = {}
        self.marks: dict[str, QLabel] = {}
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setColumnStretch(0, 1)
        self._grid.setVerticalSpacing(6)

    def show_items(self, items: Sequence[ChecklistItem]) -> None:
        """Show the numbers first, then the texts, and then the ticks."""
        empty(self._grid)
        self.fields, self.marks = {}, {}
        self.items = sorted(items, key=lambda item: (item.is_tick, not item.unit))
        for row, item in enumerate(self.items):
            label = text_label(item.label)
            label.setToolTip(tooltip(self._draft.method.source_of(item)))
            field = self.fields[item.id] = self._field_for(item)
            field.setAccessibleName(item.label)
            if not (item.unit or item.is_tick):
                self._grid.addWidget(label, row, 0)
                self._grid.addWidget(field, row, 1, 1, 3)
                continue
            mark = self.marks[item.id] = text_label(wrap=False)
            mark.setMinimumWidth(self.fontMetrics().horizontalAdvance(f"✓ {required_text(item)} "))
            # A tick needs little room, which leaves more for its longer label.
            spans = (2, 1, 1) if item.is_tick else (1, 1, 2)
            column = 0
            for widget, span in zip((label, field, mark), spans, strict=True):
                self._grid.addWidget(widget, row, column, 1, span)
                column += span
            self._mark(item)

    def _field_for(self, item: ChecklistItem) -> QLineEdit | QCheckBox:
        entry = self._draft.checklist.get(item.id)
        if item.is_tick:
            box = QCheckBox("done")
            box.setChecked(entry is True)
            box.toggled.connect(lambda ticked: self._enter(item, ticked or None))
            return box
        text = f"{entry:.10g}" if isinstance(entry, float) else "" if entry is None else str(entry)
        field = QLineEdit(text, placeholderText=item.unit or required_text(item))
        if item.unit:
            field.setAlignment(Qt.AlignmentFlag.AlignRight)
            field.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 10))
        field.textChanged.connect(partial(self._type, item))
        return field

    def _type(self, item: ChecklistItem, text: str) -> None:
        number = number_in(text, item) if item.unit else None
        self._enter(item, (text.strip() or None) if number is None else number)

    def _enter(self, item: ChecklistItem, entry: Entry | None) -> None:
        self._draft.enter(item.id, entry)
        if item.id in self.marks:
            self._mark(item)
        self.changed.emit()

    def _mark(self, item: ChecklistItem) -> None:
        entry, mark = self._draft.checklist.get(item.id), self.marks[item.id]
        sign, verdict = _MARKS[row_of(item, entry).ok]
        unread = entry is not None and number_in(entry, item) is None
        asked = "not a plain number" if unread else required_text(item)
        day = self._draft.checked_on.get(item.id)
        date_text = day.isoformat() if day and entry is not None else ""
        mark.setText(sign + "\n".join(filter(None, [asked if item.unit else "", date_text])))
        colour_text(mark, verdict)
