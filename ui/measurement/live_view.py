"""The live spectrum against a limit, with its margin, markers and references."""

from dataclasses import replace
from datetime import datetime
from functools import partial

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QSizePolicy, QToolBar, QVBoxLayout, QWidget

from app.error_log import explain
from app.measurement.live import WATERFALL_ROWS, LiveFrame
from app.measurement.live_margin import LiveConditions, LiveMargin, signed_change_db, stopped
from app.measurement.live_markers import Markers
from app.measurement.live_setup import BenchSetup, bench_by_hand
from limits.criteria import Deviation
from limits.spans import Span
from limits.trace import Trace
from ui.desktop.preferences import remembered
from ui.evaluation.settings_editor import SettingsEditor, settings_at_start
from ui.measurement.live_picture import LivePicture
from ui.measurement.live_scene import LiveContent, LiveDrawing, draw, headline, max_hold_text, scope_text
from ui.measurement.live_tables import MarkerList, ReferenceList
from ui.measurement.margin_panel import MarginPanel
from ui.plot.spectrum import SpectrumPlot
from ui.plot.waterfall import Waterfall
from ui.theme import current_theme
from ui.widgets.copying import mark_simulated
from ui.widgets.fields import Choice, primary_button, push_button, row_layout
from ui.widgets.jobs import Jobs
from ui.widgets.labels import text_label, tooltip

_LONGEST_NAME = 80


class LiveView(QWidget):
    """It shows a margin, and never a verdict. The controller sets the attributes, and `redraw` shows them."""

    markers_changed = Signal()
    drawn = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.jobs = Jobs(self)
        self.editor = SettingsEditor(settings_at_start(remembered("limit")))
        self._limit_at_start = self.editor.settings.limit
        self.frame = LiveFrame()
        self.conditions = LiveConditions(self.editor.settings)
        self.meter_reading: tuple[Trace, ...] = ()
        self.markers = Markers()
        self.max_hold = True
        # Why the frame is not live, in a word and in a sentence; None while it is.
        self.interruption: tuple[str, str] | None = ("Stopped", "")
        self.drawing: LiveDrawing | None = None
        self._requested: LiveContent | None = None
        self._shown_state: object = None
        self._fitted: object = None
        self._fitted_range_hz: Span | None = None
        self._create_widgets()
        self._lay_out()
        self.references.changed.connect(self.redraw)
        self.marker_list.chosen.connect(lambda number: self.set_markers(replace(self.markers, active=number)))
        for signal in (self.marker_list.removal_requested, self.plot.marker_removal_requested):
            signal.connect(lambda hz: self.set_markers(self.markers.without(hz)))

    def showEvent(self, event: QShowEvent) -> None:
        """Read the method and the lab's sign-off of the limit, which the window's start left out."""
        self.find_method()
        table = self.editor.picker.table
        if table and self.editor.settings.limit is self._limit_at_start:
            self.editor.reload_table(table.id)
        super().showEvent(event)

    def find_method(self) -> None:
        """Give a bench that is not set up yet the method of the limit. This reads the method files."""
        if self.conditions.bench == BenchSetup():
            self.conditions = replace(self.conditions, bench=bench_by_hand(self.editor.settings))

    def _create_widgets(self) -> None:
        # The live margin makes no use of these allowances.
        for widget in (
            self.editor.prescan,
            self.editor.highest_peaks,
            self.editor.accepted[Deviation.BANDWIDTH],
        ):
            widget.setEnabled(False)
        self.margin = MarginPanel()
        self.position, self.instruction = text_label(wrap=False, bold=True, scale=1.15), text_label(scale=0.9)
        self.simulated_eut = Choice(shrinks=False)
        self.simulated_eut.setAccessibleName("Simulated EUT")
        self.simulated_eut.setToolTip("Put another EUT on the simulated bench")
        self.tools = QToolBar()
        self.tools.setIconSize(QSize(18, 18))
        self.tools.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.plot = SpectrumPlot()
        self.waterfall = Waterfall(self.plot, WATERFALL_ROWS)
        self.waterfall.setFixedHeight(self.waterfall.minimumHeight())
        self.marker_list, self.references = MarkerList(), ReferenceList()
        self.state = text_label(wrap=False)
        self.state.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.name = QLineEdit(maxLength=_LONGEST_NAME)
        self.name.setAccessibleName("Name of the reference")
        self.stored_button = push_button("Stored", "Draw a working trace of this project behind the live one")
        self.keep_button = primary_button("Keep as reference", "Store this sweep, and draw it behind (K)")

    def _lay_out(self) -> None:
        lists = QHBoxLayout()
        lists.addWidget(self.marker_list, 8)
        lists.addWidget(self.references, 5)
        foot = row_layout(self.simulated_eut, self.state, self.name, self.keep_button, self.stored_button)
        foot.setStretch(1, 1)
        foot.setStretch(2, 3)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 4, 2)
        layout.setSpacing(3)
        layout.addLayout(row_layout(self.position, self.instruction, stretched=self.instruction))
        layout.addWidget(self.margin)
        layout.addWidget(self.tools)
        layout.addWidget(self.plot, 1)
        layout.addWidget(self.waterfall)
        layout.addLayout(lists)
        layout.addLayout(foot)
        for widget in (self.waterfall, self.name, self.simulated_eut):
            widget.hide()

    def set_markers(self, markers: Markers) -> None:
        self.markers = markers
        self.markers_changed.emit()
        self.redraw()

    def show_bench(self, bench: BenchSetup) -> None:
        """Say which position the bench must be in, and forget the zoom."""
        self.position.setText(f"Set the bench to: {bench.label}" if bench.label else "")
        self.position.setVisible(bool(bench.label))
        source = f'As in "{bench.details.name}".' if bench.details else ""
        self.instruction.setText(bench.instruction or source)
        self.instruction.setVisible(bool(self.instruction.text()))
        self.instruction.setToolTip(tooltip("\n".join(filter(None, [bench.instruction, source]))))
        self._fitted_range_hz = None

    def picture(self) -> LivePicture | None:
        """Return the picture of what is shown now; None if there is no trace."""
        if self.drawing is None or not self.drawing.content.frame.latest:
            return None
        return LivePicture(self.drawing, self.margin.margin, self.plot.view(), datetime.now())

    def redraw(self) -> None:
        """Draw the newest frame. Frames that arrive while one is being prepared are skipped."""
        content = LiveContent(
            self.frame,
            self.conditions,
            self.meter_reading,
            self.max_hold,
            self.markers,
            self.references.shown,
            current_theme(),
        )
        if self.isVisible() and content != self._requested and not self.jobs.is_waiting("draw"):
            self._requested = content
            self.jobs.run(partial(draw, content), self._show, self._show_fault, topic="draw")
        self._show_readings()

    def set_interruption(self, interruption: tuple[str, str] | None) -> None:
        """Show at once why the frame is not live, or that it is."""
        self.interruption = interruption
        self.state.setText(interruption[0] if interruption else f"Sweep {self.frame.sweeps + 1}")
        self._show_readings()

    def discard_drawing(self) -> None:
        """Withdraw the margin at once, since the settings or the EUT have changed."""
        self.jobs.run(lambda: None, topic="draw")
        self.drawing = self._requested = None
        self._show_readings()

    def _show(self, drawing: LiveDrawing) -> None:
        self.drawing, content = drawing, drawing.content
        self.plot.set_theme(content.theme)
        self.plot.set_scene(drawing.scene, keep_view=True)
        self._fit(drawing)
        frame, caption = content.frame, ""
        if frame.latest:
            caption = f"{'SIMULATED ' if drawing.simulated else ''}{frame.latest[0].detector} at the input"
        self.waterfall.set_rows(frame.waterfall, frame.edges_hz, caption)
        self._show_readings()
        self.drawn.emit()

    def _fit(self, drawing: LiveDrawing) -> None:
        """Show a new range whole. The level axis is fitted to the first sweep, and then stays fixed."""
        content, view = drawing.content, self.plot.view()
        frame, range_hz = content.frame, content.conditions.receiver.range_hz
        progress = "whole" if frame.is_whole else len(frame.latest)
        fitted = (drawing.scene.unit, drawing.scene.lines, content.references, progress)
        if range_hz != self._fitted_range_hz:
            self.plot.zoom_to(*range_hz)
        elif fitted != self._fitted:
            self.plot.zoom_to(view.start_hz, view.stop_hz)
        self._fitted, self._fitted_range_hz = fitted, range_hz

    def _show_readings(self) -> None:
        drawing, reference = self.drawing, self.references.selected
        state = (drawing, self.interruption, reference, current_theme())
        if state == self._shown_state:
            return
        self._shown_state = state
        mark_simulated(self, bool(drawing and drawing.simulated))
        margin = drawing.evaluation.margin if drawing else LiveMargin()
        if self.interruption:
            margin = stopped(margin, *self.interruption)
        scope = ["SIMULATED" if drawing and drawing.simulated else "", scope_text(self.conditions)]
        details = [*margin.remarks, max_hold_text(drawing.evaluation) if drawing else ""]
        details.append(", ".join(filter(None, scope)))
        self.margin.show_margin(margin, headline(margin), list(filter(None, details)))
        active, is_live = drawing.active_marker if drawing else None, self.interruption is None
        self.marker_list.show_readings(
            drawing.markers if drawing else [], self.markers.active, reference, is_live
        )
        self.references.show_changes(active)
        for each in (self.marker_list, self.references):
            each.make_room_for(max(len(self.markers.hz), len(self.references.shown)))
        if active and reference:
            detector, change = active.change(reference)
            figure = f"{signed_change_db(change.db)} dB" if change.db is not None and is_live else ""
            name = self.fontMetrics().elidedText(
                reference.name, Qt.TextElideMode.ElideRight, 13 * self.fontMetrics().averageCharWidth()
            )
            self.margin.show_change(
                figure, change.reason or f"{detector} at M{active.number}\nagainst {name}"
            )
        elif drawing:
            self.margin.show_change("", "")
        else:
            self.margin.change.setText("–")

    def _show_fault(self, error: BaseException) -> None:
        self.drawing = None
        self._show_readings()
        self.margin.show_margin(LiveMargin(title="No margin"), "", [explain(error)])
