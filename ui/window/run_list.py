"""The project's runs, the newest first."""

from typing import Any

from PySide6.QtCore import QAbstractListModel, QModelIndex, QRect, QSize, Qt
from PySide6.QtGui import QColor, QFont, QPainter
from PySide6.QtWidgets import QAbstractItemView, QListView, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from limits.result import Verdict
from limits.units import format_db
from storage.project.records import RunSummary
from ui.appearance import current_theme
from ui.theme import translucent
from ui.widgets.labels import tooltip
from ui.widgets.tables import Index
from ui.window.session import Session

_ROOT = QModelIndex()
_PADDING_PX = 6


def _lines(run: RunSummary) -> tuple[str, str, str]:
    """The name, the outcome, and what and when."""
    margin = "" if run.margin_db is None else f"{format_db(run.margin_db)} dB"
    # SIMULATED must not be cut, so the margin gives way to it beside the longest verdict.
    margin *= not (run.simulated and run.verdict is Verdict.INCOMPLETE)
    outcome = "  ".join(filter(None, [run.verdict, margin, "SIMULATED" * run.simulated]))
    date = f"{run.details.measured_at:%Y-%m-%d %H:%M}" if run.details.measured_at else ""
    return (
        run.details.name,
        outcome,
        " · ".join(filter(None, [date, run.details.eut, run.details.sample])) or run.limit_title,
    )


class _Model(QAbstractListModel):
    def __init__(self, parent: QListView) -> None:
        super().__init__(parent)
        self.runs: list[RunSummary] = []

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.runs)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        run = self.runs[index.row()]
        if role == Qt.ItemDataRole.DisplayRole:
            return ", ".join(_lines(run))
        if role == Qt.ItemDataRole.ToolTipRole:
            return tooltip("\n".join(filter(None, [*_lines(run), run.limit_title, run.details.tags])))
        return None


class _Delegate(QStyledItemDelegate):
    def __init__(self, model: _Model) -> None:
        super().__init__(model)
        self._model = model

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return QSize(100, 3 * option.fontMetrics.height() + 2 * _PADDING_PX)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        theme, run, rect = current_theme(), self._model.runs[index.row()], option.rect
        colour = theme.verdicts[run.verdict]
        painter.save()
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(rect, translucent(theme.accent, 0.18))
        painter.fillRect(rect.x(), rect.y() + 3, 4, rect.height() - 6, QColor(colour))
        height = option.fontMetrics.height()
        for row, (text, ink) in enumerate(zip(_lines(run), (theme.text, colour, theme.muted), strict=True)):
            font = QFont(option.font)
            font.setBold(row == 0)
            painter.setFont(font)
            painter.setPen(QColor(ink))
            box = QRect(
                rect.x() + 2 * _PADDING_PX,
                rect.y() + _PADDING_PX + row * height,
                rect.width() - 3 * _PADDING_PX,
                height,
            )
            # SIMULATED stands last in the outcome, and must not be the part that is cut.
            elide = Qt.TextElideMode.ElideRight if row == 2 else Qt.TextElideMode.ElideMiddle
            painter.drawText(
                box, Qt.AlignmentFlag.AlignVCenter, painter.fontMetrics().elidedText(text, elide, box.width())
            )
        painter.restore()


class RunList(QListView):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._model = _Model(self)
        self._following = self._selects_all = False
        self.setModel(self._model)
        self.setItemDelegate(_Delegate(self._model))
        self.setUniformItemSizes(True)
        self.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.setAccessibleName("Runs")
        session.project_changed.connect(self._show_runs)
        session.runs_changed.connect(self._show_runs)
        session.review_changed.connect(self._follow)
        self.clicked.connect(session.run_asked)
        self.verticalScrollBar().valueChanged.connect(self._read_on)
        self.selectionModel().currentChanged.connect(self._choose)

    def selected_ids(self) -> list[int]:
        return sorted(self._model.runs[index.row()].id for index in self.selectedIndexes())

    def selectAll(self) -> None:
        """All that the search finds, also those that are not read yet."""
        self._selects_all = self._session.has_more
        if self._selects_all:
            self._session.read_more(everything=True)
        else:
            super().selectAll()

    def _read_on(self, place: int) -> None:
        if place >= self.verticalScrollBar().maximum() > 0 and self._session.has_more:
            self._session.read_more()

    def _show_runs(self) -> None:
        runs, before = self._session.runs[::-1], self._model.runs
        if before and [run.id for run in runs[: len(before)]] == [run.id for run in before]:
            self._model.runs = runs[: len(before)]
            if len(runs) > len(before):
                self._model.beginInsertRows(_ROOT, len(before), len(runs) - 1)
                self._model.runs = runs
                self._model.endInsertRows()
            self.viewport().update()
        else:
            self._model.beginResetModel()
            self._model.runs = runs
            self._model.endResetModel()
            self._follow()
        if self._selects_all:
            self.selectAll()

    def _follow(self) -> None:
        row = next((row for row, run in enumerate(self._model.runs) if run.id == self._session.run_id), None)
        if row is not None and row != self.currentIndex().row():
            self._following = True
            self.setCurrentIndex(self._model.index(row))
            self._following = False

    def _choose(self, index: QModelIndex) -> None:
        if index.isValid() and not self._following:
            self._session.show_run(self._model.runs[index.row()].id)
