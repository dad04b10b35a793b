"""The start page, which is shown while there is no run: what to begin with, and what to go back to."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QAction, QIcon, QShowEvent
from PySide6.QtWidgets import QFrame, QHBoxLayout, QLabel, QVBoxLayout, QWidget

from storage.project.glance import Glance, UnfinishedRun
from storage.project.location import ServerAddress
from ui.desktop.launcher import ICON
from ui.widgets.fields import empty, push_button, scrolling
from ui.widgets.icons import icon
from ui.widgets.labels import command_name, muted, text_label, tooltip
from ui.widgets.tiles import Tile

_MOST_UNFINISHED = 3
_WIDTH_DIGITS = 118


def _section(text: str) -> QLabel:
    label = muted(text_label(text, wrap=False, bold=True))
    label.setContentsMargins(2, 8, 0, 2)
    return label


def _project_text(project: Glance) -> str:
    if isinstance(project.path, ServerAddress):
        return " · ".join(filter(None, ["Shared archive", project.path.server, project.path.user]))
    if project.changed_at is None:
        return f"Not found · {project.path.parent}"
    count = project.run_count
    runs = "" if count is None else "1 run" if count == 1 else f"{count} runs"
    return " · ".join(filter(None, [runs, f"{project.changed_at:%Y-%m-%d}", str(project.path.parent)]))


class Welcome(QWidget):
    shown = Signal()
    # Emitted with the project's path.
    open_requested = Signal(object)
    # Emitted with the project's path and the run's id.
    resume_requested = Signal(object, int)

    def __init__(self) -> None:
        super().__init__()
        self._offers, self._recent = QVBoxLayout(), QVBoxLayout()
        self.subtitle = text_label("Measure emissions, evaluate them and report the result.", scale=1.1)
        muted(self.subtitle)
        columns = QHBoxLayout()
        columns.setSpacing(36)
        for entries in (self._offers, self._recent):
            entries.setSpacing(6)
            column = QVBoxLayout()
            column.addLayout(entries)
            column.addStretch()
            columns.addLayout(column, 1)
        self._offers.addWidget(_section("Start"))
        content = QWidget()
        content.setMaximumWidth(_WIDTH_DIGITS * self.fontMetrics().horizontalAdvance("0"))
        layout = QVBoxLayout(content)
        layout.addStretch(2)
        layout.addLayout(self._heading())
        layout.addSpacing(20)
        layout.addLayout(columns)
        layout.addStretch(3)
        page = QWidget()
        centred = QHBoxLayout(page)
        centred.addStretch()
        centred.addWidget(content, 1000)
        centred.addStretch()
        whole = QVBoxLayout(self)
        whole.setContentsMargins(0, 0, 0, 0)
        whole.addWidget(scrolling(page))

    def _heading(self) -> QHBoxLayout:
        logo = QLabel()
        logo.setPixmap(QIcon(str(ICON)).pixmap(QSize(56, 56), self.devicePixelRatioF()))
        texts = QVBoxLayout()
        texts.setSpacing(0)
        texts.addWidget(text_label("emcbench", wrap=False, bold=True, scale=2.3))
        texts.addWidget(self.subtitle)
        row = QHBoxLayout()
        row.setSpacing(14)
        row.addWidget(logo)
        row.addLayout(texts, 1)
        return row

    def showEvent(self, event: QShowEvent) -> None:
        self.shown.emit()

    def offer(self, action: QAction, explanation: str, symbol: str = "plus-circle") -> None:
        """Add a way to start. The first is the page's primary action."""
        tile = Tile(command_name(action), explanation, symbol, large=True, primary=self._offers.count() == 1)
        tile.clicked.connect(action.trigger)
        self._offers.addWidget(tile)

    def show_recent(self, projects: Sequence[Glance]) -> None:
        empty(self._recent)
        unfinished = [(project, run) for project in projects for run in project.unfinished]
        if unfinished:
            share = f" ({_MOST_UNFINISHED} of {len(unfinished)})" if unfinished[_MOST_UNFINISHED:] else ""
            self._recent.addWidget(_section(f"Unfinished runs{share}"))
        for project, run in unfinished[:_MOST_UNFINISHED]:
            self._recent.addWidget(self._unfinished_row(project, run))
        self._recent.addWidget(_section("Recent projects"))
        for project in projects:
            symbol = "database" if isinstance(project.path, ServerAddress) else "folder-simple"
            tile = Tile(project.path.stem, _project_text(project), symbol)
            tile.setToolTip(tooltip(str(project.path)))
            tile.clicked.connect(partial(self._open, project))
            self._recent.addWidget(tile)
        if not projects:
            self._recent.addWidget(muted(text_label("The projects that you open will be listed here.")))

    def _unfinished_row(self, project: Glance, run: UnfinishedRun) -> QFrame:
        row = QFrame()
        row.setObjectName("card")
        button = push_button("Resume", "Open the run, and measure what is left")
        button.setIcon(icon("play-fill", "accent"))
        button.clicked.connect(lambda: self.resume_requested.emit(project.path, run.id))
        texts = QVBoxLayout()
        texts.setSpacing(2)
        texts.addWidget(text_label(run.name, bold=True))
        texts.addWidget(
            muted(text_label(" · ".join(filter(None, [run.sample, run.mode, project.path.stem]))))
        )
        layout = QHBoxLayout(row)
        layout.setContentsMargins(12, 8, 10, 8)
        layout.addLayout(texts, 1)
        layout.addWidget(button, 0, Qt.AlignmentFlag.AlignVCenter)
        return row

    def _open(self, project: Glance) -> None:
        self.open_requested.emit(project.path)
