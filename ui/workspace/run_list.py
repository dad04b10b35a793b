"""The project's runs, the newest first."""

from collections.abc import Collection
from typing import Any

from PySide6.QtCore import QAbstractListModel, QItemSelection, QItemSelectionModel, QModelIndex, Qt
from PySide6.QtWidgets import QAbstractItemView, QListView

from app.runs.list_text import class_and_standard, part_text, scope_text, title_and_subtitle
from app.runs.record_text import result_text
from app.runs.typed_values import format_measuring_date
from app.runs.verdict_text import RUNNING, margin_text
from limits.result import Verdict
from storage.project.records import RunSummary
from ui.widgets.cards import Card, CardDelegate, outcome_text
from ui.widgets.labels import tooltip
from ui.widgets.tables import Index
from ui.workspace.session import Session

_ROOT = QModelIndex()


def _card(run: RunSummary, has_preview: bool, is_running: bool) -> Card:
    """Return a run's entry: what tells it apart, each result of record with its limit, and the date."""
    from app.reports.run_text import measuring_date

    details = run.details
    date = format_measuring_date(details.measured_at) if details.measured_at else ""
    if details.date_typed:
        date = measuring_date(details)
    when = " · ".join(filter(None, [f"Run {run.id}", date]))
    title, subtitle = title_and_subtitle(run)
    if run.working_trace:
        kind = "No limit" if run.without_limit else "Working trace"
        kind += "  SIMULATED" if run.simulated else ""
        return Card((details.name, kind, when), None, subtitle=details.eut)
    more: list[tuple[str, Verdict | None]] = []
    for result in run.results:
        outcome = outcome_text(result.verdict, result.margin_db, run.simulated, result.prescan)
        more += [(outcome, result.verdict), (class_and_standard(result, run.method), None)]
        more += [(scope_text(result.scope), None), (margin_text(result.required_margin_db), None)]
    more.append((part_text(details.part_number, details.hardware_revision), None))
    if details.eut_change:
        more.append((f"Changed: {details.eut_change}", None))
    if run.unfinished and not is_running:
        more.append(("Not finished", Verdict.INCOMPLETE))
    if run.damaged:
        more.append(("Damaged run", Verdict.FAIL))
    if run.superseded_fails:
        more.append((f"{len(run.superseded_fails)} FAIL superseded", None))
    if run.superseded_by:
        more.append((f"Superseded by run {run.superseded_by}", None))
    if has_preview:
        more.append(("Preview not kept yet", Verdict.INCOMPLETE))
    lines = tuple(line for line in more[1:] if line[0])
    if is_running and run.verdict is not Verdict.FAIL:
        state = f"{RUNNING}  SIMULATED" if run.simulated else RUNNING
        return Card((title, state, when), None, lines, subtitle, is_running=True)
    worst = outcome_text(run.verdict, run.margin_db, run.simulated, run.prescan)
    return Card((title, worst, when), run.verdict, lines, subtitle)


def _lines(card: Card) -> list[str]:
    title, outcome, when = card.lines
    return list(filter(None, [title, card.subtitle, outcome, *(text for text, _ in card.more), when]))


class _Model(QAbstractListModel):
    def __init__(self, parent: QListView, session: Session) -> None:
        super().__init__(parent)
        self._session = session
        self.runs: list[RunSummary] = []

    def card_at(self, row: int) -> Card:
        run = self.runs[row]
        return _card(run, self._session.preview_of(run.id) is not None, self._session.is_measuring(run.id))

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.runs)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        run = self.runs[index.row()]
        if role == Qt.ItemDataRole.DisplayRole:
            return ", ".join(_lines(self.card_at(index.row())))
        if role == Qt.ItemDataRole.ToolTipRole:
            superseded = [f"Superseded: {result_text(each)}. {each.reason}" for each in run.superseded_fails]
            lines = [run.details.name, *_lines(self.card_at(index.row())), *superseded]
            lines += [run.superseded_reason, run.details.tags]
            return tooltip("\n".join(dict.fromkeys(filter(None, lines))))
        return None


class RunList(QListView):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._model = _Model(self, session)
        self._following = self._selects_all = False
        self._previewed: set[object] = set()
        self.setModel(self._model)
        self.setItemDelegate(CardDelegate(self, self._model.card_at))
        self.setVerticalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.setAccessibleName("Runs")
        session.project_changed.connect(self._show_runs)
        session.runs_changed.connect(self._show_runs)
        session.run_changed.connect(self._follow)
        session.run_changed.connect(self._follow_previews)
        self.clicked.connect(session.run_asked)
        self.clicked.connect(self._try_again)
        self.verticalScrollBar().valueChanged.connect(self._load_more_at_end)
        self.selectionModel().currentChanged.connect(self._choose)

    def selected_ids(self) -> list[int]:
        return sorted(self._model.runs[index.row()].id for index in self.selectedIndexes())

    def selected_count(self) -> int:
        selection = self.selectionModel().selection()
        return sum(selection.at(number).height() for number in range(selection.count()))

    def select_runs(self, run_ids: Collection[int]) -> None:
        """Select those of the runs that are listed. The run that is shown stays the same."""
        selection, wanted = QItemSelection(), set(run_ids)
        rows = [row for row, run in enumerate(self._model.runs) if run.id in wanted]
        is_one_block = bool(rows) and rows[-1] - rows[0] + 1 == len(rows)
        for top, bottom in [(rows[0], rows[-1])] if is_one_block else zip(rows, rows, strict=True):
            selection.select(self._model.index(top), self._model.index(bottom))
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)

    def selectAll(self) -> None:
        """Select all runs that match the search, including those that are not loaded yet."""
        self._selects_all = self._session.has_more
        if self._selects_all:
            self._session.read_more(everything=True)
        else:
            super().selectAll()

    def _load_more_at_end(self, scroll_value: int) -> None:
        if scroll_value >= self.verticalScrollBar().maximum() > 0 and self._session.has_more:
            self._session.read_more()

    def _show_runs(self) -> None:
        runs, before = self._session.runs[::-1], self._model.runs
        if before and [run.id for run in runs[: len(before)]] == [run.id for run in before]:
            self._model.runs = runs[: len(before)]
            if len(runs) > len(before):
                self._model.beginInsertRows(_ROOT, len(before), len(runs) - 1)
                self._model.runs = runs
                self._model.endInsertRows()
            self.scheduleDelayedItemsLayout()
        elif before and [run.id for run in runs[-len(before) :]] == [run.id for run in before]:
            self._add_newer(runs)
        else:
            self._model.beginResetModel()
            self._model.runs = runs
            self._model.endResetModel()
            self._follow()
        if self._selects_all:
            self.selectAll()

    def _add_newer(self, runs: list[RunSummary]) -> None:
        """Runs that arrive at the top leave the selection as it is, and do not push it out of sight."""
        was_in_sight = self.visualRect(self.currentIndex()).intersects(self.viewport().rect())
        self._model.beginInsertRows(_ROOT, 0, len(runs) - len(self._model.runs) - 1)
        self._model.runs = runs
        self._model.endInsertRows()
        self._follow()
        if was_in_sight:
            self.scrollTo(self.currentIndex())

    def _follow_previews(self) -> None:
        if (previewed := set[object](self._session.previews)) != self._previewed:
            self._previewed = previewed
            self.scheduleDelayedItemsLayout()

    def _follow(self) -> None:
        row = next(
            (row for row, run in enumerate(self._model.runs) if run.id == self._session.chosen_id), None
        )
        if row is not None and row != self.currentIndex().row():
            self._following = True
            self.setCurrentIndex(self._model.index(row))
            self._following = False

    def _choose(self, index: QModelIndex) -> None:
        if index.isValid() and not self._following:
            self._session.show_run(self._model.runs[index.row()].id)

    def _try_again(self, index: QModelIndex) -> None:
        """A run that could not be opened may open now, if the network is back."""
        if self._session.unreadable and not self._session.loading and index == self.currentIndex():
            self._choose(index)
