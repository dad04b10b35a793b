"""An assessment's chart: recordings and calculated curves, with their thresholds."""

from collections.abc import Mapping
from dataclasses import replace
from math import ceil, floor, log10

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QFont, QPainter, QPaintEvent, QPolygonF
from PySide6.QtWidgets import QWidget

from limits.assessments.record import Chart, ChartCurve, Recording, ReferenceLine
from limits.result import Verdict
from limits.units import Floats
from ui.plot.scene import Stroke
from ui.plot.themed_painter import ThemedPainter, pen
from ui.plot.ticks import Tick, level_ticks
from ui.theme import current_theme

# For each unit of the x axis: the smallest value from which a scale is used, the scale, and its unit.
_SCALES: dict[str, tuple[tuple[float, float, str], ...]] = {
    "Hz": ((1e6, 1e6, "MHz"), (0, 1e3, "kHz")),
    "s": ((1, 1, "s"), (1e-3, 1e-3, "ms"), (0, 1e-6, "µs")),
    "°": ((0, 1, "°"),),
}
_AXES = {"Hz": "Frequency", "s": "Time", "°": "Angle"}
_DEEPEST_DB = 110


def paint_chart(
    painter: ThemedPainter, rect: QRectF, chart: Chart, recordings: Mapping[str, Recording]
) -> None:
    theme, em, qt_painter = painter.theme, painter.em, painter.qt
    curves = [(drawn, _shown_part(chart, drawn, recordings)) for drawn in chart.curves]
    curves = [(drawn, each) for drawn, each in curves if each.x.size]
    if not curves:
        return
    area = rect.adjusted(3.2 * em, 1.7 * em, -1.2 * em, -2.5 * em)
    left, right = min(each.x[0] for _, each in curves), max(each.x[-1] for _, each in curves)
    left, right = chart.log_range_hz or (left, right)
    levels = [end + drawn.offset_db for drawn, each in curves for end in (each.y.min(), each.y.max())]
    levels += [reference.at for reference in chart.levels]
    top = max(levels) + max(0.12 * min(np.ptp(levels), _DEEPEST_DB), 1)
    bottom = 0.0 if chart.y_unit == "Ω" else max(min(levels) - 1, top - _DEEPEST_DB)
    if area.width() < em or area.height() < em or right <= left:
        return

    def x_of(value: float) -> float:
        share = (
            log10(value / left) / log10(right / left)
            if chart.log_range_hz
            else (value - left) / (right - left)
        )
        return float(area.left() + share * area.width())

    def y_of(value: float) -> float:
        return float(area.top() + (top - value) / (top - bottom) * area.height())

    scale, unit = next(
        (scale, unit) for least, scale, unit in _SCALES[chart.x_unit] if max(right, -left) >= least
    )
    is_wide_log = chart.log_range_hz is not None and right >= 10 * left
    ticks_of = _log_ticks if is_wide_log else _linear_ticks
    for tick in ticks_of(left / scale, right / scale, area.width() / (4.5 * em)):
        x = x_of(tick.value * scale)
        painter.line(QPointF(x, area.top()), QPointF(x, area.bottom()), pen(theme.grid))
        painter.text(x, area.bottom() + 0.7 * em, tick.label, theme.muted, 0.5)
    for tick in level_ticks(bottom, top, area.height() / (1.8 * em)):
        y = y_of(tick.value)
        painter.line(QPointF(area.left(), y), QPointF(area.right(), y), pen(theme.grid))
        painter.text(area.left() - 0.3 * em, y, tick.label, theme.muted, 1)
    painter.text(
        area.center().x(), rect.bottom() - 0.6 * em, f"{_AXES[chart.x_unit]} ({unit})", theme.muted, 0.5
    )
    painter.text(rect.left(), rect.top() + 0.7 * em, chart.y_unit, theme.muted)
    qt_painter.setPen(pen(theme.muted))
    qt_painter.drawRect(area)

    legend_x = area.right()
    for number, (drawn, recording) in enumerate(curves):
        colour = theme.verdicts[Verdict.FAIL] if drawn.is_limit else (theme.accent, *theme.overlays)[number]
        values = (recording.y + drawn.offset_db).clip(bottom)
        xs, ys = _reduced(recording.x, values, int(area.width()), is_log=chart.log_range_hz is not None)
        qt_painter.setPen(pen(colour, painter.limit_width if drawn.is_limit else max(em / 14, 1)))
        qt_painter.drawPolyline(QPolygonF([QPointF(x_of(a), y_of(b)) for a, b in zip(xs, ys, strict=True)]))
        painter.text(legend_x, rect.top() + 0.7 * em, label := f"— {drawn.label}", colour, 1)
        legend_x -= painter.width(label) + em
    painter.text(area.left(), rect.top() + 0.7 * em, painter.elided(chart.title, legend_x - area.left()))
    marks = [(reference, x_of(reference.at)) for reference in chart.marks if left <= reference.at <= right]
    _paint_reference_lines(
        painter, area, [(reference, y_of(reference.at)) for reference in chart.levels], marks
    )
    if any(each.simulated for _, each in curves):
        painter.text(area.right(), rect.bottom() - 0.6 * em, "SIMULATED", theme.simulated, 1)


def _shown_part(chart: Chart, drawn: ChartCurve, recordings: Mapping[str, Recording]) -> Recording:
    if drawn.points:
        x, y = np.array(drawn.points).T
        return Recording(x, y)
    curve = recordings[drawn.key]
    if chart.log_range_hz is None:
        return curve
    hz = np.unique(curve.x.clip(*chart.log_range_hz))
    hz = hz[(hz >= curve.x[0]) & (hz <= curve.x[-1])]
    return replace(curve, x=hz, y=np.interp(np.log(hz), np.log(curve.x), curve.y))


def _linear_ticks(low: float, high: float, most: float) -> list[Tick]:
    return [Tick(each.value, f"{each.value:.9g}".replace("-", "−")) for each in level_ticks(low, high, most)]


def _log_ticks(low: float, high: float, most: float) -> list[Tick]:
    """Return nine grid lines in each decade. 1 is labelled, and so is 3 if there is room."""
    labelled = (1, 3) if 2 * log10(high / low) <= most else (1,)
    return [
        Tick(value, f"{value:.9g}" if digit in labelled else "")
        for decade in range(floor(log10(low)), ceil(log10(high)) + 1)
        for digit in range(1, 10)
        if low * 0.9999 <= (value := digit * 10.0**decade) <= high * 1.0001
    ]


def _paint_reference_lines(
    painter: ThemedPainter,
    area: QRectF,
    levels: list[tuple[ReferenceLine, float]],
    marks: list[tuple[ReferenceLine, float]],
) -> None:
    """Draw the reference lines, each given with its y or its x. No label covers a vertical line."""
    labels = []
    for reference, x in marks:
        _paint_line(painter, reference, QPointF(x, area.top()), QPointF(x, area.bottom()))
        # Limits and measured values are labelled at different heights, since they may be close together.
        box = _box_of(painter, reference).translated(
            x + 3, area.top() + painter.em * (0.2 if reference.is_limit else 1.4)
        )
        if x > area.center().x():
            box.moveRight(x - 3)
        labels.append((reference, box))
    for reference, y in levels:
        _paint_line(painter, reference, QPointF(area.left(), y), QPointF(area.right(), y))
        box = _box_of(painter, reference)
        box.moveBottomRight(QPointF(area.right() - 2, y - 2))
        for x in sorted((x for _, x in marks), reverse=True):
            if box.left() - 2 <= x <= box.right() + 2:
                box.moveRight(x - 3)
        while other := next((each for _, each in labels if each.intersects(box)), None):
            box.moveRight(other.left() - 3)
        labels.append((reference, box))
    for reference, box in labels:
        painter.tag(box, reference.label, _colour_of(painter, reference))


def _box_of(painter: ThemedPainter, reference: ReferenceLine) -> QRectF:
    return QRectF(0, 0, painter.width(reference.label) + painter.em / 3, painter.em)


def _colour_of(painter: ThemedPainter, reference: ReferenceLine) -> str:
    return painter.theme.verdicts[Verdict.FAIL] if reference.is_limit else painter.theme.text


def _paint_line(painter: ThemedPainter, reference: ReferenceLine, start: QPointF, stop: QPointF) -> None:
    width, stroke = (
        (painter.limit_width, Stroke.SOLID)
        if reference.is_limit
        else (painter.limit_width / 2, Stroke.DASHED)
    )
    painter.line(start, stop, pen(_colour_of(painter, reference), width, stroke))


def _reduced(x: Floats, y: Floats, columns: int, *, is_log: bool) -> tuple[Floats, Floats]:
    """Return the lowest and the highest level of each pixel column."""
    if len(x) <= 2 * columns:
        return x, y
    spaced = np.geomspace if is_log else np.linspace
    firsts = np.unique(x.searchsorted(spaced(x[0], x[-1], columns, endpoint=False)))
    return np.repeat(x[firsts], 2), np.column_stack(
        [np.minimum.reduceat(y, firsts), np.maximum.reduceat(y, firsts)]
    ).ravel()


class ChartView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.chart: Chart | None = None
        self._recordings: Mapping[str, Recording] = {}
        self.setAccessibleName("Chart")
        self.setMinimumSize(240, 150)

    def set_chart(self, chart: Chart | None, recordings: Mapping[str, Recording]) -> None:
        self.chart, self._recordings = chart, recordings
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as qt_painter:
            qt_painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            qt_painter.fillRect(self.rect(), QColor(current_theme().background))
            if self.chart:
                painter = ThemedPainter(qt_painter, current_theme(), QFont(self.font()))
                paint_chart(painter, QRectF(self.rect()).adjusted(6, 4, -2, -4), self.chart, self._recordings)
