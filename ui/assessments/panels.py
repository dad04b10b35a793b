"""The docks of assessments: their list, and the inputs of the one that is shown."""

from functools import partial

from PySide6.QtCore import QItemSelectionModel, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLineEdit, QListWidget, QVBoxLayout, QWidget

from app.lab.equipment_checks import probe_table
from limits.assessments.catalogue import TESTS
from storage.project.records import AssessmentSummary
from ui.assessments.form import InputForm
from ui.widgets.cards import Card, CardDelegate, outcome_text
from ui.widgets.fields import Choice, empty, form_layout, push_button, row_layout, scrolling
from ui.widgets.labels import heading, tooltip
from ui.workspace.assessment_session import AssessmentSession

_DETAILS = {
    "eut": "EUT",
    "sample": "Sample",
    "checked_on": "Checked on",
    "condition": "Condition",
    "operator": "Operator",
    "notes": "Notes",
}


def card_of(row: AssessmentSummary) -> Card:
    details = " · ".join(filter(None, [row.condition, row.eut, row.sample])) or row.standard
    return Card((row.name, outcome_text(row.verdict, row.margin_db, row.simulated), details), row.verdict)


class AssessmentList(QListWidget):
    def __init__(self, assessments: AssessmentSession) -> None:
        super().__init__()
        self._assessments = assessments
        self.rows: list[AssessmentSummary] = []
        self.setItemDelegate(CardDelegate(self, lambda row: card_of(self.rows[row])))
        self.setSelectionMode(QListWidget.SelectionMode.ExtendedSelection)
        self.setAccessibleName("Assessments")
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.clicked.connect(lambda index: self._choose(index.row()))
        assessments.listed.connect(self._list)
        assessments.asked.connect(self._select)

    def selected_ids(self) -> list[int]:
        return [self.rows[index.row()].id for index in self.selectedIndexes()]

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Show the row that a key selects. The focus also changes the current row, but must not show it."""
        before = self.currentRow()
        super().keyPressEvent(event)
        if self.currentRow() != before or event.key() == Qt.Key.Key_Return:
            self._choose(self.currentRow())

    def _choose(self, row: int) -> None:
        if row >= 0:
            self._assessments.show(self.rows[row].id)

    def _list(self) -> None:
        rows = self._assessments.rows
        has_other_rows = [row.id for row in rows] != [row.id for row in self.rows]
        if has_other_rows:
            # Clearing asks for the sizes of the old cards, so their rows must still be there.
            self.clear()
        self.rows = rows
        if has_other_rows:
            self.addItems([""] * len(self.rows))
            self._select()
        for number, row in enumerate(self.rows):
            self.item(number).setText(", ".join(lines := card_of(row).lines))
            self.item(number).setToolTip(tooltip("\n".join(lines)))

    def _select(self) -> None:
        ids, shown_id = [row.id for row in self.rows], self._assessments.shown_id
        if shown_id in ids and ids.index(shown_id) != self.currentRow():
            self.setCurrentRow(ids.index(shown_id), QItemSelectionModel.SelectionFlag.ClearAndSelect)


class InputPanel(QWidget):
    # Emitted with a Field that needs a file or a run.
    wanted = Signal(object)

    def __init__(self, assessments: AssessmentSession) -> None:
        super().__init__()
        self._assessments = assessments
        self._form_id: int | None = None
        self.form = InputForm(())
        self.measure_button = push_button("Measure", "Measure this test with the connected instruments (F4)")
        self.versions, self.restore_button = Choice(), push_button("Restore", "Make this version the newest")
        self.versions.setAccessibleName("Version")
        self.table_button = push_button("Save as a correction table…", "Save the measured transfer impedance")
        self.details = {name: QLineEdit() for name in _DETAILS}
        self._entries, self._holder, details = QWidget(), QVBoxLayout(), form_layout()
        self._details_form = details
        details.addRow(heading("Details"))
        for name, field in self.details.items():
            details.addRow(_DETAILS[name], field)
            field.editingFinished.connect(partial(self._describe, name))
        entries = QVBoxLayout(self._entries)
        entries.setContentsMargins(0, 0, 4, 0)
        entries.addLayout(self._holder)
        entries.addWidget(self.table_button)
        entries.addLayout(details)
        entries.addStretch()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 4, 2, 2)
        layout.addLayout(
            row_layout(self.measure_button, self.versions, self.restore_button, stretched=self.versions)
        )
        layout.addWidget(scrolling(self._entries), 1)
        self.versions.activated.connect(self._choose_version)
        self.restore_button.clicked.connect(assessments.restore_version)

    def follow(self, *, is_measured: bool) -> None:
        from app.assessments.editing import detail_text

        assessments = self._assessments
        if assessments.shown is None:
            self._form_id = None
            return
        test = TESTS.get(assessments.shown.record.test_id)
        if assessments.shown_id != self._form_id:
            # Text that is still being typed belongs to the previous assessment.
            self.form.blockSignals(True)
            empty(self._holder)
            self._form_id, self.form = assessments.shown_id, InputForm(test.fields if test else ())
            self._holder.addWidget(self.form)
            self.form.entered.connect(lambda key, value: assessments.enter({key: value}))
            self.form.wanted.connect(self.wanted)
            for field in self.details.values():
                field.setModified(False)
        self.form.show_assessment(assessments.shown)
        is_check = assessments.shown.record.item is not None
        hidden = ("eut", "sample") if is_check else ("checked_on",)
        for name, field in self.details.items():
            self._details_form.setRowVisible(field, name not in hidden)
            if not field.isModified():
                field.setText(detail_text(assessments.shown.record, name))
        self.measure_button.setVisible(not is_check)
        self.table_button.setVisible(bool(probe_table(assessments.shown)))
        self.versions.set_options(
            (f"{each.stored_at:%Y-%m-%d %H:%M:%S} {each.verdict}", each.id if number else None)
            for number, each in enumerate(assessments.history)
        )
        self.versions.select(assessments.version_id)
        self.versions.setEnabled(not is_measured)
        self.restore_button.setVisible(assessments.version_id is not None)
        self._entries.setEnabled(test is not None and assessments.version_id is None and not is_measured)

    def finish_editing(self) -> None:
        self.form.finish_editing()
        for name in self.details:
            self._describe(name)

    def _describe(self, name: str) -> None:
        if (field := self.details[name]).isModified():
            field.setModified(False)
            self._assessments.describe(name, field.text().strip())

    def _choose_version(self) -> None:
        if self._assessments.shown_id:
            self._assessments.show(self._assessments.shown_id, self.versions.value)
