"""Planning the radio tests of a short-range device."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QVBoxLayout, QWidget

from app.reports import assessment_text
from limits.assessments.en300440.device import DEVICE, exemptions_of, planned_tests
from limits.assessments.entries import edited
from limits.assessments.record import Assessment, Value
from limits.assessments.worksheet import NotAssessable
from limits.result import Verdict
from ui.assessments.form import InputForm
from ui.assessments.page import check_table
from ui.widgets.fields import form_layout, primary_button, push_button, row_layout, scrolling
from ui.widgets.form_dialog import FormDialog
from ui.widgets.labels import colour_text, heading, text_label
from ui.widgets.tables import Column, RowTable

_NAMES = {"eut": "EUT", "sample": "Sample", "operator": "Operator"}


class RadioWizard(FormDialog):
    """Shows the tests that follow from the declaration as it is typed. `plan` starts with the declaration."""

    def __init__(self, parent: QWidget, **names: str) -> None:
        super().__init__(parent)
        self.setWindowTitle("Radio tests of a short-range device (EN 300 440)")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._declaration = DEVICE.new()
        self.plan: list[Assessment] = []
        self.names = {key: QLineEdit(names.get(key, "")) for key in _NAMES}
        self.form, self.derived, self.problem = InputForm(DEVICE.fields), check_table(), text_label(bold=True)
        self.clauses = RowTable(
            [Column("Clause", lambda row: row[0]), Column("Conditions", lambda row: "; ".join(row[1]))]
        )
        self.plan_button, self.cancel_button = primary_button("&Plan these tests"), push_button("Cancel")
        self._lay_out()
        self.form.entered.connect(self._enter)
        self.plan_button.clicked.connect(self._finish)
        self.cancel_button.clicked.connect(self.reject)
        self._follow()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Ignore Esc once the form has entries, so that they are not lost."""
        if event.key() != Qt.Key.Key_Escape or self._declaration.record.values == DEVICE.new().record.values:
            super().keyPressEvent(event)

    def _lay_out(self) -> None:
        names, entries = form_layout(), QWidget()
        for key, field in self.names.items():
            names.addRow(_NAMES[key], field)
        left = QVBoxLayout(entries)
        left.addLayout(names)
        left.addWidget(heading("Provider's declaration"))
        left.addWidget(self.form)
        left.addStretch()
        right = QVBoxLayout()
        right.addWidget(heading("Channels and conditions"))
        right.addWidget(self.derived, 1)
        right.addWidget(heading("Clauses that apply"))
        right.addWidget(self.clauses, 1)
        sides = QHBoxLayout()
        sides.addWidget(scrolling(entries), 4)
        sides.addLayout(right, 6)
        layout = QVBoxLayout(self)
        layout.addLayout(sides, 1)
        layout.addLayout(
            row_layout(self.cancel_button, self.problem, self.plan_button, stretched=self.problem)
        )
        self.resize(1220, 650)

    def _enter(self, key: str, value: Value | None) -> None:
        self._declaration = edited(self._declaration, {key: value})
        self._follow()

    def _follow(self) -> None:
        eut, sample, operator = (field.text().strip() for field in self.names.values())
        record = replace(self._declaration.record, eut=eut, sample=sample, operator=operator)
        declaration, verdict = Assessment(record), record.outcome.verdict
        try:
            self.plan = [] if verdict is Verdict.INCOMPLETE else [declaration, *planned_tests(declaration)]
        except NotAssessable:
            self.plan = []
        conditions: dict[str, list[str]] = {}
        for planned in self.plan[1:]:
            conditions.setdefault(planned.record.name, []).append(planned.record.condition)
        if self.plan:
            conditions |= {name: [why] for name, why in exemptions_of(DEVICE.sheet(declaration)).items()}
        self.form.show_assessment(declaration)
        self.derived.set_rows(record.outcome.checks)
        self.clauses.set_rows(list(conditions.items()))
        self.problem.setText("" if verdict is Verdict.PASS else assessment_text.headline(record))
        colour_text(self.problem, verdict)
        self.plan_button.setEnabled(bool(self.plan))

    def _finish(self) -> None:
        self.form.finish_editing()
        self._follow()
        if self.plan:
            self.accept()
