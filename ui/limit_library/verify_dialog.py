"""Comparing a limit table with the lab's copy of the standard, and signing it off."""

from collections.abc import Callable
from datetime import date

from PySide6.QtCore import QDate, Qt, Signal
from PySide6.QtWidgets import QDateEdit, QLineEdit, QListWidget, QMessageBox, QTabWidget, QVBoxLayout, QWidget

from app.lab import limit_verification
from limits.choice import LimitChoice
from limits.errors import UserError
from limits.lines import edition_title
from limits.result import Verdict
from limits.verification import without_source_mark
from storage.limit_files import LimitTable
from storage.limit_files.catalogue import is_built_in, limit_of, verification_state
from ui.limit_library.comparison_table import ComparisonTable
from ui.limit_library.facts import rules_of
from ui.widgets.fields import primary_button, push_button, row_layout
from ui.widgets.form_dialog import FormDialog
from ui.widgets.labels import colour_text, muted, show_problem, text_label

_INSTRUCTION = (
    "Levels in {unit}. Compare each row with your copy of the standard, and tick it (Space). "
    "Check also that your copy has no other rows."
)
_NO_SIGNATURE = (
    "Results then state this record, until the table changes. It is a record, not a signature: "
    "anyone who can write to the lab's limits can enter any name."
)
_LONGEST_ENTRY = 120


class VerifyDialog(FormDialog):
    """It is accepted when the table was signed off, or its sign-off was withdrawn."""

    # Emitted, after the dialog has closed, if the engineer has found a difference.
    correction_requested = Signal()

    def __init__(self, parent: QWidget | None, table: LimitTable) -> None:
        super().__init__(parent)
        self.setWindowTitle("Verify a limit")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._table = table
        state = verification_state(table)
        limit = limit_of(table, LimitChoice(table.limit_ids()[-1]))
        self.status = text_label(f"{limit_verification.status_text(limit)} {state.problem}".strip())
        colour_text(self.status, Verdict.PASS if state.verification else Verdict.INCOMPLETE)
        self.rows = ComparisonTable(table)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.rows, "Levels")
        self._add_list("Rules and remarks", [*rules_of(table, limit), *limit.remarks])
        self._add_list("Sign-offs", list(map(limit_verification.history_text, reversed(state.sign_offs))))
        self.remark = text_label()
        self.progress = text_label(wrap=False)
        self.name = QLineEdit(maxLength=_LONGEST_ENTRY)
        self.day = QDateEdit(QDate.currentDate())
        self.day.setCalendarPopup(True)
        self.day.setDisplayFormat("yyyy-MM-dd")
        self.day.setMaximumDate(QDate.currentDate())
        self.document = QLineEdit(
            maxLength=_LONGEST_ENTRY,
            placeholderText="The standard, its edition and amendments, and the table",
        )
        self.all_button = push_button("Tick &all", "State that you have compared every row")
        self.correct_button = push_button(
            "&Correct a copy…" if is_built_in(table) else "&Correct…",
            "Open the limit editor. Afterwards, verify the corrected table.",
        )
        self.withdraw_button = push_button("&Withdraw the sign-off")
        self.withdraw_button.setEnabled(bool(state.verification or state.lapse))
        self.sign_button = primary_button("&Sign off", "Tick every row, and enter your name and the document")
        self._lay_out()

        self.rows.ticked.connect(self._update)
        self.rows.currentCellChanged.connect(self._update)
        self.name.textChanged.connect(self._update)
        self.document.textChanged.connect(self._update)
        self.all_button.clicked.connect(self.rows.tick_all)
        self.correct_button.clicked.connect(self._correct)
        self.withdraw_button.clicked.connect(self._withdraw)
        self.sign_button.clicked.connect(self._sign_off)
        self._update()
        self.rows.setFocus()

    def _add_list(self, title: str, texts: list[str]) -> None:
        if texts:
            page = QListWidget()
            page.setWordWrap(True)
            page.addItems(texts)
            self.tabs.addTab(page, f"{title} ({len(texts)})")

    def _lay_out(self) -> None:
        table = self._table
        standard = without_source_mark(edition_title(table.standard, table.edition))
        title = ", ".join(filter(None, [standard, table.method, table.variant(None)]))
        entries = row_layout()
        fields = (("&Name", self.name, 1), ("&Date", self.day, 0), ("Document com&pared", self.document, 3))
        for text, field, stretch in fields:
            label = text_label(text, wrap=False)
            label.setBuddy(field)
            entries.addWidget(label)
            entries.addWidget(field, stretch)
        close_button, gap = push_button("Close"), QWidget()
        close_button.clicked.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(text_label(title, bold=True, scale=1.15))
        layout.addWidget(self.status)
        self.status.setVisible(bool(self.status.text()))
        layout.addWidget(text_label(_INSTRUCTION.format(unit=table.unit.label)))
        layout.addWidget(self.tabs, 1)
        layout.addWidget(self.remark)
        layout.addLayout(
            row_layout(self.progress, self.all_button, self.correct_button, stretched=self.progress)
        )
        layout.addLayout(entries)
        layout.addWidget(muted(text_label(_NO_SIGNATURE)))
        layout.addLayout(row_layout(self.withdraw_button, gap, self.sign_button, close_button, stretched=gap))
        self.resize(1240, 660)

    def _update(self) -> None:
        ticked, total = self.rows.ticked_count, self.rows.rowCount()
        self.progress.setText(f"Rows that agree with your copy: {ticked} of {total}")
        self.remark.setText(self.rows.current_remark)
        has_entries = bool(self.name.text().strip() and self.document.text().strip())
        self.sign_button.setEnabled(ticked == total and has_entries)

    def _correct(self) -> None:
        self.reject()
        self.correction_requested.emit()

    def _sign_off(self) -> None:
        chosen = self.day.date()
        day = date(chosen.year(), chosen.month(), chosen.day())
        name, document = self.name.text(), self.document.text()
        self._finish(lambda: limit_verification.sign_off(self._table, name, day, document))

    def _withdraw(self) -> None:
        question = "Withdraw the sign-off? New results no longer state it. Stored results keep their copy."
        if QMessageBox.question(self, "Verify a limit", question) == QMessageBox.StandardButton.Yes:
            self._finish(lambda: limit_verification.withdraw(self._table))

    def _finish(self, record: Callable[[], None]) -> None:
        try:
            record()
        except UserError as error:
            show_problem(self, str(error))
        else:
            self.accept()
