"""Finding a limit by answering questions about the equipment."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QHBoxLayout, QListWidget, QVBoxLayout, QWidget

from limits.choice import LimitChoice
from limits.frequency import format_range
from limits.spans import hull
from storage.guides import Advice, GuideQuestion, guides
from storage.limit_files import load_limit
from ui.widgets.fields import Choice, form_layout, set_primary
from ui.widgets.labels import heading, text_label, tooltip


def _described(advice: Advice) -> str:
    limit = load_limit(advice.choice)
    sources = ", ".join(dict.fromkeys(line.source for line in limit.lines))
    span = format_range(*hull((line.start_hz, line.stop_hz) for line in limit.lines))
    lines = [f"{limit.method}: {limit.variant}", f"{span}, {sources}", advice.note, *limit.adjustments]
    return "\n".join(filter(None, lines))


class LimitGuide(QDialog):
    """Lists every test that the equipment needs. `choice` is the one that the engineer picked."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Find the limit")
        self.resize(1000, 500)
        self._given: dict[str, str] = {}
        self._advice: tuple[Advice, ...] = ()
        self.standard = Choice((each.title, each) for each in guides())
        self.fields: dict[str, Choice] = {}
        self.status = text_label()
        self.tests = QListWidget()
        self.tests.setWordWrap(True)
        self.tests.setSpacing(4)
        self.tests.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.use_button = buttons.addButton("Use this limit", QDialogButtonBox.ButtonRole.AcceptRole)
        set_primary(self.use_button)

        self._form = form_layout()
        self._form.addRow("Standard", self.standard)
        questions, tests = QVBoxLayout(), QVBoxLayout()
        questions.addWidget(heading("Equipment under test"))
        questions.addLayout(self._form)
        questions.addStretch()
        tests.addWidget(heading("Required tests"))
        tests.addWidget(self.status)
        tests.addWidget(self.tests, 1)
        columns = QHBoxLayout()
        columns.setSpacing(16)
        columns.addLayout(questions, 6)
        columns.addLayout(tests, 5)
        layout = QVBoxLayout(self)
        layout.addLayout(columns)
        layout.addWidget(buttons)

        self.standard.activated.connect(self._start)
        self.tests.itemActivated.connect(self.accept)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self._start()

    @property
    def choice(self) -> LimitChoice | None:
        row = self.tests.currentRow()
        return self._advice[row].choice if row >= 0 else None

    def _start(self) -> None:
        self._given = {}
        while self._form.rowCount() > 1:
            self._form.removeRow(1)
        self.fields = {each.id: self._add_field(each) for each in self.standard.value.questions}
        self._show()

    def _add_field(self, question: GuideQuestion) -> Choice:
        field = Choice((answer.label, answer.id) for answer in question.answers)
        field.setPlaceholderText("Choose…")
        for index, answer in enumerate(question.answers):
            if answer.hint:
                field.setItemData(index, tooltip(answer.hint), Qt.ItemDataRole.ToolTipRole)
        field.activated.connect(lambda: self._answer(question.id, field.value))
        self._form.addRow(question.text, field)
        return field

    def _answer(self, question_id: str, answer_id: str) -> None:
        self._given[question_id] = answer_id
        self._show()

    def _show(self) -> None:
        interview = self.standard.value.interview(self._given)
        asked = {question.id: answer for question, answer in interview.asked}
        for question_id, field in self.fields.items():
            self._form.setRowVisible(field, question_id in asked)
            answer = asked.get(question_id)
            field.select(answer and answer.id)
            field.setToolTip(tooltip(answer.hint) if answer and answer.hint else "")
        self._advice = interview.advice
        self.tests.clear()
        self.tests.addItems([_described(each) for each in self._advice])
        self.tests.setCurrentRow(0)
        self.use_button.setEnabled(bool(self._advice))
        self.status.setText(
            "Each test is a separate measurement. Choose the one to do now."
            if self._advice
            else "Answer the questions to see the required tests."
        )
