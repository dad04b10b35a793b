"""Docks that remember their places."""

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtWidgets import QDockWidget, QMainWindow, QMenu, QTabWidget, QWidget

from ui.preferences import preferences

Area = Qt.DockWidgetArea
# The first sizes, in average characters across and in lines down.
_WIDTHS = {Area.LeftDockWidgetArea: 36, Area.RightDockWidgetArea: 50}
_BOTTOM_LINES = 15


class Docks:
    def __init__(self, window: QMainWindow, menu: QMenu) -> None:
        self._window, self._menu = window, menu
        self.by_title: dict[str, QDockWidget] = {}
        self._first_of: dict[Area, QDockWidget] = {}
        # The arrangement, kept while an empty window hides the docks.
        self._put_away: QByteArray | None = None
        self._default = QByteArray()
        window.setCorner(Qt.Corner.BottomLeftCorner, Area.LeftDockWidgetArea)
        window.setCorner(Qt.Corner.BottomRightCorner, Area.RightDockWidgetArea)
        window.setTabPosition(Area.AllDockWidgetAreas, QTabWidget.TabPosition.North)

    def add(self, title: str, widget: QWidget, area: Area) -> QDockWidget:
        """Docks of one area lie behind each other, as tabs."""
        dock = self.by_title[title] = QDockWidget(title, self._window)
        dock.setObjectName(title)
        dock.setWidget(widget)
        self._window.addDockWidget(area, dock)
        first = self._first_of.setdefault(area, dock)
        if first is not dock:
            self._window.tabifyDockWidget(first, dock)
            first.raise_()
        self._menu.addAction(dock.toggleViewAction())
        return dock

    def restore(self) -> None:
        """Call once all docks are added."""
        metrics = self._window.fontMetrics()
        for area, dock in self._first_of.items():
            if area in _WIDTHS:
                self._window.resizeDocks(
                    [dock], [_WIDTHS[area] * metrics.averageCharWidth()], Qt.Orientation.Horizontal
                )
            else:
                self._window.resizeDocks([dock], [_BOTTOM_LINES * metrics.height()], Qt.Orientation.Vertical)
        self._default = self._window.saveState()
        geometry, state = preferences().value("geometry"), preferences().value("docks")
        if isinstance(geometry, QByteArray) and isinstance(state, QByteArray):
            self._window.restoreGeometry(geometry)
            self._window.restoreState(state)

    def reset(self) -> None:
        if self._put_away is None:
            self._window.restoreState(self._default)
        else:
            self._put_away = self._default

    def set_shown(self, shown: bool) -> None:
        if shown and self._put_away is not None:
            self._window.restoreState(self._put_away)
            self._put_away = None
        elif not shown and self._put_away is None:
            self._put_away = self._window.saveState()
            for dock in self.by_title.values():
                dock.hide()
        for dock in self.by_title.values():
            dock.toggleViewAction().setEnabled(shown)

    def remember(self) -> None:
        preferences().setValue("geometry", self._window.saveGeometry())
        preferences().setValue("docks", self._put_away or self._window.saveState())
