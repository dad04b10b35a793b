"""The run list under its search field and filters."""

from datetime import date

from PySide6.QtCore import QDate
from PySide6.QtWidgets import QDateEdit, QDoubleSpinBox, QLineEdit, QVBoxLayout, QWidget

from limits.result import Verdict, verdict_label
from storage.project.query import FACETS, Query
from ui.widgets.fields import Choice, form_layout, push_button, row_layout
from ui.widgets.icons import icon_button
from ui.widgets.labels import text_label
from ui.workspace.run_list import RunList
from ui.workspace.session import Session

_ANY = "any"


class _DayField(QDateEdit):
    """A date field in which the minimum date means "any date"."""

    def __init__(self) -> None:
        super().__init__()
        self.setCalendarPopup(True)
        self.setDisplayFormat("yyyy-MM-dd")
        self.setMinimumDate(QDate(1990, 1, 1))
        self.setSpecialValueText(_ANY)
        self.clear()

    def clear(self) -> None:
        self.setDate(self.minimumDate())
        today = QDate.currentDate()
        self.calendarWidget().setCurrentPage(today.year(), today.month())

    def day(self) -> date | None:
        day = self.date()
        return None if day == self.minimumDate() else date(day.year(), day.month(), day.day())


class RunFinder(QWidget):
    def __init__(self, session: Session, run_list: RunList) -> None:
        super().__init__()
        self._session = session
        # A narrower list would break a run's name and verdict into single words.
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance("0" * 20))
        self.text = QLineEdit(placeholderText="Search", clearButtonEnabled=True)
        self.text.setToolTip("Words in the details or the limit, a date such as 2025-01, or a verdict")
        self.filter_button = icon_button("funnel", "Filter by EUT, sample, verdict or date")
        self.filter_button.setCheckable(True)
        self.facets = {name: Choice([(_ANY, "")]) for name in FACETS}
        verdicts = [(verdict, prescan) for prescan in (False, True) for verdict in Verdict]
        self.verdict = Choice([(_ANY, (None, False)), *((verdict_label(*each), each) for each in verdicts)])
        self.margin = QDoubleSpinBox(suffix=" dB", decimals=1, minimum=-100, maximum=100)
        self.margin.setSpecialValueText(_ANY)
        self.margin.setValue(self.margin.minimum())
        self.since, self.until = _DayField(), _DayField()
        self.clear_button, self.status = push_button("Show all runs"), text_label()
        self._filters = QWidget()
        form = form_layout(self._filters)
        for name, choice in self.facets.items():
            form.addRow("EUT" if name == "eut" else name.capitalize(), choice)
        for label, field in (
            ("Verdict", self.verdict),
            ("Margin <", self.margin),
            ("From", self.since),
            ("To", self.until),
        ):
            form.addRow(label, field)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 2, 0, 4)
        layout.setSpacing(4)
        layout.addLayout(row_layout(self.text, self.filter_button, stretched=self.text))
        for widget in (self._filters, self.status, self.clear_button, run_list):
            layout.addWidget(widget)
        self._filters.hide()
        self.filter_button.toggled.connect(self._filters.setVisible)
        self.filter_button.toggled.connect(self._follow)
        self.clear_button.clicked.connect(self.clear)
        for choice in (*self.facets.values(), self.verdict):
            choice.activated.connect(self._search)
        for signal in (
            self.text.textChanged,
            self.margin.valueChanged,
            self.since.dateChanged,
            self.until.dateChanged,
        ):
            signal.connect(self._search)
        session.project_changed.connect(self.clear)
        session.runs_changed.connect(self._follow)
        self._follow()

    def clear(self) -> None:
        for choice in (*self.facets.values(), self.verdict):
            choice.setCurrentIndex(0)
        self.margin.setValue(self.margin.minimum())
        for field in (self.text, self.since, self.until):
            field.clear()
        self._search()

    def _search(self) -> None:
        margin_db = self.margin.value()
        verdict, prescan = self.verdict.value
        self._session.search(
            Query(
                self.text.text().strip(),
                verdict=verdict,
                prescan=prescan,
                margin_under_db=None if margin_db == self.margin.minimum() else margin_db,
                since=self.since.day(),
                until=self.until.day(),
                **{name: choice.value for name, choice in self.facets.items()},
            )
        )

    def _follow(self) -> None:
        session = self._session
        count = len(session.runs)
        found = f"{count} or more found" if session.has_more else f"{count} found"
        self.status.setText(found if count else "No run matches")
        for widget in (self.status, self.clear_button):
            widget.setVisible(session.query != Query())
        if session.project and self.filter_button.isChecked():
            session.jobs.run(session.project.search.facets, self._offer, topic="facets")

    def _offer(self, facets: dict[str, list[str]]) -> None:
        for name, choice in self.facets.items():
            chosen = choice.value
            values = dict.fromkeys(["", *facets[name], chosen])
            if [each or _ANY for each in values] != [choice.itemText(row) for row in range(choice.count())]:
                choice.set_options((each or _ANY, each) for each in values)
                choice.select(chosen)
