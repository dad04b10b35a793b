"""The matrix of EUT against test and operating mode, with the results of the chosen cell below it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QAbstractItemView,
    QDialog,
    QLineEdit,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from app.runs.overview import Cell, Entry, Matrix, Subject, Test, overview_of, successors_of
from app.runs.record_text import class_of, outcome_of
from app.runs.records import damage_in
from limits.result import Verdict
from storage.project.file import Project
from storage.project.records import ResultStatus
from ui.theme import current_theme, translucent
from ui.widgets.copying import Lines, Record, decibels, lines_of, offer_copy
from ui.widgets.fields import Choice, form_layout, push_button, row_layout
from ui.widgets.labels import text_label, tooltip
from ui.widgets.tables import Column, RowTable
from ui.workspace.keep_dialog import REASON_PLACEHOLDER, STAYS_VISIBLE
from ui.workspace.session import Session

_KEY = (
    "A cell shows its worst result of record. A FAIL counts until you supersede it. Otherwise a repeat with "
    "the same limit, scope and stated positions replaces the earlier run. A pre-scan evaluation never "
    'counts. "to do" means planned; "–" means neither planned nor measured.'
)
_WIDEST_COLUMN_CHARACTERS = 60
_CELL_PADDING_PX = 24
_MOST_TOOLTIP_LINES = 12


def _name(entry: Entry) -> str:
    return f"{entry.name} (run {entry.run.id})" if entry.run else entry.name or entry.test[1]


def _outcome(entry: Entry) -> str:
    if entry.result and not entry.damage:
        return outcome_of(entry.result, entry.simulated)
    return entry.outcome + (" (SIMULATED)" if entry.simulated else "")


def _copied_outcome(entry: Entry) -> Record:
    result = entry.result and replace(entry.result, margin_db=None)
    verdict = _outcome(replace(entry, margin_db=None, result=result))
    return {"Verdict": verdict, "Margin (dB)": None if entry.damage else decibels(entry.margin_db)}


def _limit(entry: Entry) -> str:
    return class_of(entry.result) or entry.result.limit_title if entry.result else ""


def _extent(entry: Entry) -> str:
    if entry.result is None:
        return ""
    return f"{entry.result.scope}; {entry.result.positions or 'position not stated'}"


def _is_superseded_by_run(entry: Entry) -> bool:
    return bool(entry.superseded and entry.result and entry.result.status is ResultStatus.RECORD)


def _remark(entry: Entry) -> str:
    if entry.run and _is_superseded_by_run(entry):
        return f"Superseded by run {entry.run.superseded_by}: {entry.superseded}"
    if entry.superseded:
        return f"Superseded: {entry.superseded}"
    return "Deleted" if entry.deleted else entry.damage


def _colour(entry: Entry) -> str | None:
    counts = not (entry.superseded or entry.deleted or entry.prescan)
    return current_theme().verdicts[entry.verdict] if entry.verdict and counts else None


def _describe(entry: Entry) -> str:
    facts = "; ".join(filter(None, [_outcome(entry), _limit(entry), _extent(entry), _remark(entry)]))
    return f"{_name(entry)}: {facts}"


def _all_entries(cell: Cell) -> list[Entry]:
    return [*cell.entries, *cell.prescans, *cell.superseded, *cell.deleted]


_COLUMNS: list[Column[Entry]] = [
    Column("Run", _name),
    Column("Result", _outcome, colour=_colour, copied=_copied_outcome),
    Column("Limit", _limit),
    Column("Scope and positions", _extent),
    Column("Remark", _remark),
]


class OverviewDialog(QDialog):
    """The rows are tests and the columns are EUTs, since the names of tests are longer."""

    # Emitted with the chosen Entry.
    chosen = Signal(object)
    # Emitted with the id of a run, the id of the run that supersedes it or None, and the reason.
    supersede_requested = Signal(int, object, str)

    def __init__(self, parent: QWidget, cells: Matrix) -> None:
        super().__init__(parent)
        self.setWindowTitle("Overview of the project")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._subjects: list[Subject] = []
        self._tests: list[Test] = []
        self.table = table = QTableWidget()
        table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        table.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        table.setTabKeyNavigation(False)
        table.setWordWrap(False)
        offer_copy(table, self._copied_lines)
        self.results = RowTable(_COLUMNS)
        self.results.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.heading = text_label(bold=True)
        self.show_button = push_button("&Show the result")
        self.supersede_button = push_button("S&upersede by a later run…")
        self.count_button = push_button("Let it &count again")
        close_button, gap = push_button("Close"), QWidget()
        layout = QVBoxLayout(self)
        layout.addWidget(table, 5)
        layout.addWidget(text_label(_KEY))
        layout.addWidget(self.heading)
        layout.addWidget(self.results, 2)
        buttons = (self.show_button, self.supersede_button, self.count_button, gap, close_button)
        layout.addLayout(row_layout(*buttons, stretched=gap))
        self.resize(1160, 620)
        table.currentCellChanged.connect(self._list_results)
        table.cellActivated.connect(self._choose_worst)
        self.results.selectionModel().selectionChanged.connect(self._update)
        self.results.doubleClicked.connect(self.show_button.click)
        self.show_button.clicked.connect(lambda: self._choose(self.results.selected_rows()[0]))
        self.supersede_button.clicked.connect(self._ask_for_successor)
        self.count_button.clicked.connect(
            lambda: self.supersede_requested.emit(self.results.selected_rows()[0].run.id, None, "")
        )
        close_button.clicked.connect(self.reject)
        self.show_cells(cells)

    def show_cells(self, cells: Matrix) -> None:
        table, self._cells = self.table, cells
        current = self._key_at(table.currentRow(), table.currentColumn())
        self._subjects, self._tests = sorted({key[0] for key in cells}), sorted({key[1] for key in cells})
        table.setRowCount(len(self._tests))
        table.setColumnCount(len(self._subjects))
        table.setHorizontalHeaderLabels(
            [f"{eut or '(no EUT named)'}\n{sample}".strip() for eut, sample in self._subjects]
        )
        table.setVerticalHeaderLabels([", ".join(filter(None, test)) for test in self._tests])
        table.verticalHeader().setDefaultSectionSize(2 * self.fontMetrics().height() + 12)
        for row, test in enumerate(self._tests):
            for column, subject in enumerate(self._subjects):
                cell = cells.get((subject, test))
                table.setItem(row, column, _item(cell) if cell else QTableWidgetItem("–"))
        table.resizeColumnsToContents()
        widest = _WIDEST_COLUMN_CHARACTERS * self.fontMetrics().averageCharWidth()
        for column in range(table.columnCount()):
            # The name of a run may be cut off, but never the outcome.
            outcomes = [cell.text for key, cell in cells.items() if key[0] == self._subjects[column]]
            needed = max(table.fontMetrics().horizontalAdvance(text) for text in outcomes) + _CELL_PADDING_PX
            table.setColumnWidth(column, max(needed, min(table.columnWidth(column), widest)))
        failing = (key for key, cell in cells.items() if cell.verdict is Verdict.FAIL)
        if key := current if current in cells else next(failing, next(iter(cells), None)):
            table.setCurrentCell(self._tests.index(key[1]), self._subjects.index(key[0]))
        self._list_results()

    def _key_at(self, row: int, column: int) -> tuple[Subject, Test] | None:
        is_inside = 0 <= row < len(self._tests) and 0 <= column < len(self._subjects)
        return (self._subjects[column], self._tests[row]) if is_inside else None

    def _list_results(self) -> None:
        key = self._key_at(self.table.currentRow(), self.table.currentColumn())
        cell = self._cells.get(key) if key else None
        self.heading.setText(", ".join(filter(None, [*key[0], *key[1]])) if key else "")
        self.results.set_rows(_all_entries(cell) if cell else [])
        self.results.selectRow(0)
        self._update()

    def _update(self) -> None:
        entry: Entry | None = next(iter(self.results.selected_rows()), None)
        self.show_button.setEnabled(entry is not None and not entry.deleted)
        self.count_button.setEnabled(entry is not None and _is_superseded_by_run(entry))
        can_be_superseded = (
            entry is not None and _colour(entry) is not None and entry.verdict is not Verdict.PASS
        )
        has_successor = entry is not None and can_be_superseded and bool(successors_of(entry, self._cells))
        self.supersede_button.setEnabled(has_successor)
        self.supersede_button.setToolTip(
            ""
            if has_successor
            else "This needs a FAIL or INCOMPLETE, and a later run of the same EUT, test and operating mode"
        )

    def _ask_for_successor(self) -> None:
        (entry,) = self.results.selected_rows()
        dialog = SupersedeDialog(self, entry, successors_of(entry, self._cells))

        def supersede() -> None:
            assert entry.run and dialog.successor.run
            self.supersede_requested.emit(entry.run.id, dialog.successor.run.id, dialog.reason.text())

        dialog.accepted.connect(supersede)
        dialog.open()

    def _copied_lines(self, rows: Sequence[int]) -> Lines:
        """A cell sums up several results, so a copy has a line for each of them."""
        records = []
        for test in (self._tests[row] for row in rows):
            for eut, sample in self._subjects:
                cell = self._cells.get(((eut, sample), test))
                for entry in _all_entries(cell) if cell else ():
                    values = {key: value for each in _COLUMNS for key, value in each.record(entry).items()}
                    records.append(
                        {"Test": ", ".join(filter(None, test)), "EUT": eut, "Sample": sample, **values}
                    )
        return lines_of(records)

    def _choose_worst(self, row: int, column: int) -> None:
        cell = self._cells.get((self._subjects[column], self._tests[row]))
        if cell and (entries := cell.entries or cell.prescans or cell.superseded):
            self._choose(entries[0])

    def _choose(self, entry: Entry) -> None:
        self.chosen.emit(entry)
        self.accept()


def _item(cell: Cell) -> QTableWidgetItem:
    shown = cell.entries or cell.prescans
    source = shown[0].source if shown else ""
    if len(cell.entries) > 1:
        source = f"worst of {len(cell.entries)}: {source}"
    # Use a line separator, since a view that does not wrap shows a line feed as a space.
    item = QTableWidgetItem("\N{LINE SEPARATOR}".join(filter(None, [cell.text, source])))
    if cell.verdict:
        colour = current_theme().verdicts[cell.verdict]
        item.setForeground(QColor(colour))
        item.setBackground(translucent(colour, 0.1))
    lines = [_describe(each) for each in _all_entries(cell)]
    if len(lines) > _MOST_TOOLTIP_LINES:
        lines[_MOST_TOOLTIP_LINES:] = [f"and {len(lines) - _MOST_TOOLTIP_LINES} more"]
    item.setToolTip(tooltip("\n".join(lines)))
    return item


class SupersedeDialog(QDialog):
    def __init__(self, parent: QWidget, entry: Entry, successors: Sequence[Entry]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Supersede a run")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._entry, self._successors = entry, successors
        self.later_run = Choice([(_describe(each), row) for row, each in enumerate(successors)])
        self.warning = text_label(bold=True)
        self.reason = QLineEdit(placeholderText=REASON_PLACEHOLDER)
        self.ok_button, cancel_button, gap = push_button("&Supersede"), push_button("Cancel"), QWidget()
        self.ok_button.setDefault(True)
        form = form_layout()
        form.addRow("Supersede", text_label(_describe(entry)))
        form.addRow("&By", self.later_run)
        form.addRow("&Reason", self.reason)
        layout = QVBoxLayout(self)
        layout.addLayout(form)
        layout.addWidget(self.warning)
        layout.addWidget(text_label(STAYS_VISIBLE))
        layout.addLayout(row_layout(gap, self.ok_button, cancel_button, stretched=gap))
        self.resize(760, 200)
        self.reason.setFocus()
        self.later_run.activated.connect(self._update)
        self.reason.textChanged.connect(self._update)
        self.ok_button.clicked.connect(self.accept)
        cancel_button.clicked.connect(self.reject)
        self._update()

    @property
    def successor(self) -> Entry:
        return self._successors[self.later_run.currentIndex()]

    def _update(self) -> None:
        earlier, later = self._entry.result, self.successor.result
        assert earlier and later
        compared = {
            "sample": (self._entry.subject[1], self.successor.subject[1]),
            "limit": (earlier.limit_name, later.limit_name),
            "required margin": (earlier.required_margin_db, later.required_margin_db),
            "scope": (earlier.scope, later.scope),
            "positions": (earlier.positions, later.positions),
        }
        differences = [name for name, (old, new) in compared.items() if old != new]
        warnings = [f"The two runs differ in {', '.join(differences)}."] if differences else []
        if not (earlier.positions and later.positions):
            warnings.append("A position is not stated. Check that both runs measured the same one.")
        self.warning.setText(" ".join(warnings))
        self.ok_button.setEnabled(bool(self.reason.text().strip()))


# Checking a run reads all its traces, so other jobs get a turn after this number of runs.
_RUNS_AT_A_TIME = 5


class OverviewUpdates(QObject):
    """Keeps an open overview up to date. It stores what is superseded, and finds damaged runs."""

    def __init__(self, dialog: OverviewDialog, session: Session, project: Project, cells: Matrix) -> None:
        super().__init__(dialog)
        self._dialog, self._session, self._project = dialog, session, project
        self._is_open = True
        self._damage: dict[int, str] = {}
        counting = (entry.run.id for cell in cells.values() for entry in cell.entries if entry.run)
        self._unchecked = list(dict.fromkeys(counting))
        dialog.finished.connect(self._note_closed)
        dialog.supersede_requested.connect(self._supersede)
        self._check_more({})

    def _note_closed(self) -> None:
        self._is_open = False

    def _supersede(self, run_id: int, by_run_id: int | None, reason: str) -> None:
        self._session.jobs.run(partial(self._project.runs.set_superseded, run_id, by_run_id, reason))
        self._session.refresh()
        self._read_again()

    def _check_more(self, found: dict[int, str]) -> None:
        if found:
            self._damage |= found
            self._read_again()
        run_ids, self._unchecked = self._unchecked[:_RUNS_AT_A_TIME], self._unchecked[_RUNS_AT_A_TIME:]
        if run_ids and self._is_open:
            self._session.jobs.run(partial(damage_in, self._project, run_ids), self._check_more)

    def _read_again(self) -> None:
        self._session.jobs.run(partial(overview_of, self._project, dict(self._damage)), self._show)

    def _show(self, cells: Matrix) -> None:
        if self._is_open:
            self._dialog.show_cells(cells)
