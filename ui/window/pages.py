"""The centre of the window."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QStackedWidget, QVBoxLayout, QWidget

from ui.window.session import Session
from ui.window.welcome import Welcome


class Pages(QWidget):
    """Shows a feature's page while that is asked for; else the chosen run, or else the welcome."""

    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._stack = QStackedWidget()
        self._asked: QWidget | None = None
        self.welcome = Welcome()
        self._review_page: QWidget = self.welcome
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.setSpacing(2)
        self._layout.addWidget(self._stack, 1)
        self.add(self.welcome)
        session.review_changed.connect(self._choose)
        session.run_asked.connect(lambda: self.turn_to(None))

    @property
    def current(self) -> QWidget:
        return self._stack.currentWidget() or self.welcome

    def add(self, page: QWidget, *, shows_runs: bool = False) -> None:
        self._stack.addWidget(page)
        if shows_runs:
            self._review_page = page

    def add_bar(self, bar: QWidget) -> None:
        """It stands above every page."""
        self._layout.insertWidget(0, bar)

    def turn_to(self, page: QWidget | None) -> None:
        self._asked, self._session.covered = page, page is not None
        self._choose()

    def _choose(self) -> None:
        page = self._asked or (self._review_page if self._session.review else self.welcome)
        if page is not self.current:
            self._stack.setCurrentWidget(page)
            self.changed.emit()
