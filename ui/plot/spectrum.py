"""The interactive spectrum plot."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QPointF, QSize, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QKeyEvent, QShowEvent
from PySide6.QtWidgets import QMenu, QVBoxLayout, QWidget

from limits.frequency import format_frequency
from ui.plot.margin import has_margin_view, margin_view
from ui.plot.readout import Readout, read_out
from ui.plot.scene import Colouring, Scene, View
from ui.theme import DARK, LIGHT, Theme

if TYPE_CHECKING:
    from ui.plot.canvas import Canvas
    from ui.plot.painter import PlotLayout

# The distance in pixels within which the pointer snaps to a peak or a marker.
_REACH = 6
COLOURING_NAMES = {
    Colouring.DETECTOR: "&Worst case for each detector",
    Colouring.POSITION: "A colour for each &position",
    Colouring.MODE: "A colour for each &mode",
}


class SpectrumPlot(QWidget):
    """The interactive plot. The wheel or + and − zoom, and a drag or the arrow keys pan.

    Shift and a drag zoom to a box, and Home shows everything.
    """

    clicked = Signal(float)
    marker_requested = Signal(float)
    # Emitted with the exact frequency of the marker.
    marker_removal_requested = Signal(float)
    # Emitted with the empty context menu and the frequency of the nearest peak. Entries added come first.
    menu_opening = Signal(QMenu, float)
    # Emitted with the start and the stop in Hz, whether the user or the program changed them.
    range_changed = Signal(float, float)
    # Emitted when the margin view, the colouring or the reference marker has changed.
    display_changed = Signal()
    marker_selected = Signal(float)
    redrawn = Signal()

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._given = Scene()
        self.shows_margin = False
        self.colouring = Colouring.DETECTOR
        self.reference_hz: float | None = None
        self._canvas: Canvas | None = None
        self._theme = DARK if self.palette().base().color().lightness() < 128 else LIGHT
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Spectrum")
        self.setMinimumSize(240, 140)

    @property
    def canvas(self) -> "Canvas":
        return self._canvas or self._add_canvas()

    def _add_canvas(self) -> "Canvas":
        """The canvas is made when it is first needed, since pyqtgraph would delay the window's start."""
        from ui.plot.canvas import Canvas

        self._canvas = canvas = Canvas(self)
        canvas.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        canvas.setAcceptDrops(False)
        canvas.scene().sigMouseClicked.connect(self._on_click)
        canvas.range_changed.connect(self.range_changed)
        canvas.redrawn.connect(self.redrawn)
        canvas.show_theme(self._theme)
        self._layout.addWidget(canvas)
        canvas.show()
        return canvas

    def showEvent(self, event: QShowEvent) -> None:
        if self._canvas is None:
            self._add_canvas()
        super().showEvent(event)

    def sizeHint(self) -> QSize:
        return QSize(640, 320)

    def set_scene(self, scene: Scene, keep_view: bool = False) -> None:
        """Show `scene`. A new view also shows hidden entries again, so that no run opens incomplete."""
        before, self._given = self.scene(), scene
        shown = self._displayed()
        keep_view = keep_view and shown.is_margin_view == before.is_margin_view
        self.canvas.show_content(shown, self.canvas.hidden if keep_view else set())
        has_moved_away = scene.focus_hz != before.levels.focus_hz and not self.view().overlaps(
            *shown.range_hz
        )
        if has_moved_away or not keep_view:
            self.zoom_all()

    def scene(self) -> Scene:
        """Return the scene as it is displayed, which may be a margin view. Its `levels` is never one."""
        return self.canvas.content

    def set_margin_view(self, shown: bool) -> None:
        """Show the level minus the limit, for every scene that has a limit. The frequency range stays."""
        if shown != self.shows_margin:
            self.shows_margin = shown
            self._display(set())
            if self._canvas:
                self.zoom_to(self.view().start_hz, self.view().stop_hz)

    def set_colouring(self, colouring: Colouring) -> None:
        if colouring is not self.colouring:
            self.colouring = colouring
            self._display(set())

    def set_reference_marker(self, hz: float | None) -> None:
        """Let the other markers show their difference from the one at `hz`."""
        if hz != self.reference_hz:
            self.reference_hz = hz
            self._display(self.canvas.hidden)

    def select_marker(self, hz: float | None) -> None:
        self.canvas.selected_marker_hz = hz
        self.canvas.viewport().update()

    def _display(self, hidden: set[Hashable]) -> None:
        if self._canvas:
            self._canvas.show_content(self._displayed(), hidden)
        self.display_changed.emit()

    def _displayed(self) -> Scene:
        scene = self._given
        if self.colouring is not Colouring.DETECTOR:
            scene = replace(scene, colouring=self.colouring)
        if any(marker.hz == self.reference_hz for marker in scene.markers):
            scene = replace(scene, reference_hz=self.reference_hz)
        return margin_view(scene) if self.shows_margin else scene

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        if self._canvas:
            self._canvas.show_theme(theme)

    def view(self) -> View:
        return self.canvas.view

    def set_view(self, view: View) -> None:
        self.canvas.show_view(view)

    def zoom_to(self, start_hz: float, stop_hz: float) -> None:
        """Show a range, and fit the levels to it."""
        self.set_view(self.scene().view_of(start_hz, stop_hz, self.view().log))

    def is_zoomed(self) -> bool:
        view, whole = self.view(), self.scene().whole_view()
        return view.start_hz > whole.start_hz * 1.0001 or view.stop_hz < whole.stop_hz * 0.9999

    def zoom_all(self) -> None:
        self.set_view(self.scene().whole_view(self.view().log))

    def zoom_by(self, factor: float) -> None:
        """Magnify the frequency axis about its centre: 2 zooms in, 0.5 out."""
        self._move(0.5 - 0.5 / factor, 0.5 + 0.5 / factor)

    def set_log_axis(self, log: bool) -> None:
        self.set_view(replace(self.view(), log=log))

    def plot_layout(self) -> "PlotLayout":
        return self.canvas.plot_layout()

    def readout_at(self, x: float, reach: float = 0.5) -> Readout:
        return read_out(self.canvas.shown, self.plot_layout().frame, x, reach)

    def menu_at(self, point: QPointF) -> QMenu:
        menu, frame = QMenu(self), self.plot_layout().frame
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        if frame.area.contains(point):
            hz = self.readout_at(point.x(), _REACH).hz
            self.menu_opening.emit(menu, hz)
            menu.addSeparator()
            # Markers are offered only if something stores them, which is not so in a preview.
            if self.receivers("2marker_requested(double)"):
                menu.addAction(
                    f"Add marker at {format_frequency(hz)}", lambda: self.marker_requested.emit(hz)
                )
        if (marker_hz := self._marker_near(point.x())) is not None:
            removal = partial(self.marker_removal_requested.emit, marker_hz)
            menu.addAction(f"Remove marker at {format_frequency(marker_hz)}", removal)
            is_reference = marker_hz == self.reference_hz
            choose = partial(self.set_reference_marker, None if is_reference else marker_hz)
            _add_switch(menu, "&Reference marker", is_reference, choose)
        menu.addSeparator()
        self._add_display_entries(menu)
        menu.addSeparator()
        menu.addAction("Zoom in\t+", lambda: self.zoom_by(2))
        menu.addAction("Zoom out\t−", lambda: self.zoom_by(0.5))
        menu.addAction("Show all\tHome", self.zoom_all)
        menu.addAction("Shift+drag zooms to a box").setEnabled(False)
        return menu

    def _add_display_entries(self, menu: QMenu) -> None:
        if has_margin_view(self._given):
            switch = partial(self.set_margin_view, not self.shows_margin)
            _add_switch(menu, "Mar&gin view", self.shows_margin, switch)
        if possible := [each for each in Colouring if self._given.names_for(each)]:
            present = self.colouring if self.colouring in possible else Colouring.DETECTOR
            colours = menu.addMenu("Trace &colours")
            for each in (Colouring.DETECTOR, *possible):
                _add_switch(
                    colours, COLOURING_NAMES[each], each is present, partial(self.set_colouring, each)
                )

    def _marker_near(self, x: float) -> float | None:
        """Return the frequency in Hz of the nearest marker within reach of `x`."""
        frame = self.plot_layout().frame
        distances = {marker.hz: abs(frame.x(marker.hz) - x) for marker in self.scene().markers}
        near = (hz for hz, distance in distances.items() if distance <= 2 * _REACH)
        return min(near, key=distances.__getitem__, default=None)

    def _selected_marker(self) -> float | None:
        hz = self.canvas.selected_marker_hz
        return hz if any(marker.hz == hz for marker in self.scene().markers) else None

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.menu_at(QPointF(event.pos())).popup(event.globalPos())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        view = self.view()
        match event.key():
            case Qt.Key.Key_Plus | Qt.Key.Key_Equal:
                self.zoom_by(2)
            case Qt.Key.Key_Minus:
                self.zoom_by(0.5)
            case Qt.Key.Key_Left:
                self._move(-0.1, 0.9)
            case Qt.Key.Key_Right:
                self._move(0.1, 1.1)
            case Qt.Key.Key_Up | Qt.Key.Key_Down:
                db = (view.high - view.low) * (0.1 if event.key() == Qt.Key.Key_Up else -0.1)
                self.set_view(replace(view, low=view.low + db, high=view.high + db))
            case Qt.Key.Key_Home:
                self.zoom_all()
            case Qt.Key.Key_Delete if hz := self._selected_marker():
                self.marker_removal_requested.emit(hz)
            case _:
                super().keyPressEvent(event)

    def _move(self, *shares: float) -> None:
        """Move the ends of the view to these fractions of its present width."""
        view = self.view()
        first, last = view.ends
        self.set_view(view.between(*(view.frequency(first + share * (last - first)) for share in shares)))

    def _on_click(self, event: Any) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        point, layout = QPointF(event.scenePos()), self.plot_layout()
        for entry, box in layout.legend.items():
            if box.contains(point):
                self.canvas.show_content(self.scene(), self.canvas.hidden ^ {entry.key})
        if layout.frame.area.contains(point):
            if event.double():
                self.marker_requested.emit(self.readout_at(point.x(), _REACH).hz)
            else:
                self.select_marker(marker_hz := self._marker_near(point.x()))
                if marker_hz is not None:
                    self.marker_selected.emit(marker_hz)
                self.clicked.emit(self.readout_at(point.x()).hz)


def _add_switch(menu: QMenu, text: str, is_on: bool, perform: Callable[[], object]) -> None:
    action = menu.addAction(text)
    action.setCheckable(True)
    action.setChecked(is_on)
    action.triggered.connect(lambda: perform())
