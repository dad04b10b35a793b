"""The content of the plot's frame: traces and final readings."""

from collections.abc import Iterator
from math import ceil

import numpy as np
from numpy.typing import NDArray
from pyqtgraph.functions import create_qpolygonf, ndarray_from_qpolygonf
from pyqtgraph.Qt.internals import PrimitiveArray
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen

from limits.spans import union
from limits.units import Floats
from ui.plot.limit_lines import paint_limit_name, paint_limits
from ui.plot.marks import paint_marks
from ui.plot.occupied_area import OccupiedArea
from ui.plot.reduce import Columns, Division, Sweep, confined, divide
from ui.plot.scene import Scene, Stroke
from ui.plot.themed_painter import ThemedPainter, final_symbol, pen
from ui.plot.view import Frame
from ui.theme import ZONE_OPACITY, translucent

# Qt's time to draw a wide line grows with the square of its length, so it is drawn in short pieces.
_PIECE = 24
_WORTH_AN_IMAGE = 200
_LEAST_ZONE_EM = 0.4

Rows = NDArray[np.int16]


def paint_content(
    painter: ThemedPainter, small: ThemedPainter, frame: Frame, scene: Scene, trace_width: float
) -> OccupiedArea:
    """A `trace_width` of 0 is one device pixel, which draws by far the fastest."""
    painter.qt.save()
    painter.qt.setClipRect(frame.area.adjusted(-1, 0, 1, 0), Qt.ClipOperation.IntersectClip)
    _paint_ranges(painter, frame, scene)
    numbers = _paint_harmonics(small, frame, scene.fundamental_hz) if scene.fundamental_hz else []
    occupied = OccupiedArea(frame.area, list(_paint_traces(painter, frame, scene, trace_width)))
    occupied.labels += numbers
    names = paint_limits(painter, frame, scene, occupied)
    painter.qt.restore()
    _paint_finals(painter, frame, scene, occupied)
    paint_marks(painter, small, frame, scene, occupied)
    for name in names:
        paint_limit_name(small, name, occupied)
    return occupied


def _paint_ranges(painter: ThemedPainter, frame: Frame, scene: Scene) -> None:
    for ends in scene.unmeasured:
        if frame.view.overlaps(*ends):
            painter.hatch(frame.strip(*ends))
    if scene.is_margin_view and frame.view.high > 0:
        # Everything in the tinted area exceeds the limit.
        tint = translucent(painter.theme.limit_colour(None), 0.07)
        for ends in union((line.start_hz, line.stop_hz) for line in scene.lines):
            if frame.view.overlaps(*ends):
                strip = frame.strip(*ends)
                strip.setBottom(min(frame.y(0), strip.bottom()))
                painter.qt.fillRect(strip, tint)
    for ends in scene.invalid_ranges:
        if frame.view.overlaps(*ends):
            strip = frame.strip(*ends)
            painter.invalid_bar(strip.left(), strip.right(), strip.bottom())
    for zone in scene.zones:
        if frame.view.overlaps(zone.start_hz, zone.stop_hz):
            colour = translucent(painter.theme.zone_colour(zone.kind), ZONE_OPACITY)
            strip = frame.strip(zone.start_hz, zone.stop_hz)
            # The emission that a narrow zone exempts would cover it, and then look like an exceedance.
            lacking = max(_LEAST_ZONE_EM * painter.em - strip.width(), 0) if zone.kind.exempts else 0
            painter.qt.fillRect(strip.adjusted(-lacking / 2, 0, lacking / 2, 0), colour)
    for span in scene.spans:
        if frame.view.overlaps(span.start_hz, span.stop_hz):
            colour = translucent(span.colour or painter.theme.accent, 0.13)
            painter.qt.fillRect(frame.strip(span.start_hz, span.stop_hz), colour)


def _paint_harmonics(painter: ThemedPainter, frame: Frame, fundamental_hz: float) -> list[QRectF]:
    """Mark the harmonics until they are too close to tell apart. Return the boxes of their numbers."""
    numbers = []
    area, colour = frame.area, painter.theme.overlay_colour(0)
    order, free_from = max(ceil(frame.view.start_hz / fundamental_hz), 1), area.left()
    while (
        frame.view.contains(hz := order * fundamental_hz)
        and frame.x(hz + fundamental_hz) - (x := frame.x(hz)) > 4
    ):
        line_pen = pen(translucent(colour, 0.45), 1, Stroke.DASHED)
        painter.line(QPointF(x, area.top() + 1.1 * painter.em), QPointF(x, area.bottom()), line_pen)
        if x - (half := painter.width(str(order)) / 2) >= free_from:
            painter.text(x, area.top() + 0.6 * painter.em, str(order), colour, 0.5)
            numbers.append(QRectF(x - half, area.top(), 2 * half, 1.1 * painter.em))
            free_from = x + half + painter.em / 2
        order += 1
    return numbers


def _paint_traces(
    painter: ThemedPainter, frame: Frame, scene: Scene, width: float
) -> Iterator[tuple[Floats, Floats]]:
    """Draw the traces and curves, and yield the x and y of the upper edge of each."""
    curves = [(each, pen(painter.curve_colour(each), width, each.style)) for each in scene.curves]
    layers = [(curve.sweeps, line_pen) for curve, line_pen in curves if curve.behind]
    for kind, sweeps in scene.sweeps.items():
        colour, stroke = painter.trace_style(kind)
        ink = translucent(colour, 0.5) if stroke is Stroke.DOTTED else QColor(colour)
        layers.append((sweeps, pen(ink, width, stroke)))
    layers += [(curve.sweeps, line_pen) for curve, line_pen in curves if not curve.behind]
    divisions: dict[tuple[int, int], Division] = {}
    for sweeps, line_pen in layers:
        painter.qt.setPen(line_pen)
        for sweep in sweeps:
            if _is_in_view(sweep, frame):
                if sweep.grid not in divisions:
                    divisions[sweep.grid] = divide(sweep.hz, frame)
                columns = sweep.columns(frame, divisions[sweep.grid])
                _draw_columns(painter, frame, columns, line_pen)
                yield columns.xs, frame.ys(columns.high)


def _is_in_view(sweep: Sweep, frame: Frame) -> bool:
    return bool(sweep.start_hz <= frame.edges_hz[-1] and frame.edges_hz[0] <= sweep.stop_hz)


def _draw_columns(painter: ThemedPainter, frame: Frame, columns: Columns, line_pen: QPen) -> None:
    """Draw the sections between the gaps. On screen, all with a point in every column are drawn at once."""
    starts = np.append(0, columns.after_gap[1:].nonzero()[0] + 1)
    stops = np.append(starts[1:], len(columns.xs))
    is_dense = np.zeros(len(starts), dtype=bool)
    if len(starts) > 1 and not line_pen.widthF():
        is_leap = np.append(False, _leaps(columns)) & ~columns.after_gap
        is_dense = ~np.logical_or.reduceat(is_leap, starts) & (stops - starts > 1)
        if is_dense.any():
            _draw_dense(painter, frame, columns.part(is_dense.repeat(stops - starts)))
    for start, stop in zip(starts[~is_dense], stops[~is_dense], strict=True):
        _draw_section(painter, frame, columns.part(slice(start, stop)), line_pen)


def _leaps(columns: Columns) -> NDArray[np.bool_]:
    """Return for each column but the first whether it is apart from the one before it."""
    numbers, xs = columns.numbers, columns.xs
    return (numbers[1:] - numbers[:-1] > 1) | (xs[1:] - xs[:-1] > 2)


def _draw_section(painter: ThemedPainter, frame: Frame, columns: Columns, line_pen: QPen) -> None:
    xs = columns.xs
    if columns.numbers[-1] < 0 or columns.numbers[0] >= frame.columns:
        return
    if xs[-1] - xs[0] < 1 and (y := frame.y(columns.high.max())) > frame.y(columns.low.min()) - 2:
        painter.qt.fillRect(QRectF(xs[0] - 1.5, y - 1.5, 3, 3), line_pen.color())
    elif line_pen.widthF():
        points = _outline(frame, columns)
        for first in range(0, len(points) - 1, _PIECE):
            _draw_polyline(painter, points[first : first + _PIECE + 1])
    else:
        _draw_hairline(painter, frame, columns)


def _outline(frame: Frame, columns: Columns) -> Floats:
    xs, levels = columns.outline()
    return confined(xs, frame.ys(levels), frame.area.adjusted(-2, -2, 2, 2))


def _draw_hairline(painter: ThemedPainter, frame: Frame, columns: Columns) -> None:
    """Draw a thin trace. Antialiasing is off from where every column has a point, to save time."""
    leaps = np.flatnonzero(_leaps(columns))
    first_dense = int(leaps[-1]) + 1 if leaps.size else 0
    if not columns.has_several[first_dense:].any():
        _draw_polyline(painter, _outline(frame, columns))
        return
    if first_dense:
        _draw_polyline(painter, _outline(frame, columns.part(slice(first_dense + 1))))
    _draw_dense(painter, frame, columns.part(slice(first_dense, None)))


def _draw_dense(painter: ThemedPainter, frame: Frame, columns: Columns) -> None:
    """Draw one vertical stroke per column, instead of three or four. It touches the previous column."""
    before = np.concatenate((columns.first[:1], columns.last[:-1]))
    before = np.where(columns.after_gap, columns.first, before)
    painter.qt.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    edges = frame.area.top() - 3, frame.area.bottom() + 2
    tops = frame.ys(np.maximum(columns.high, before)).clip(*edges)
    bottoms = frame.ys(np.minimum(columns.low, before)).clip(*edges) + 1
    xs = frame.centres(columns.numbers)
    line_pen = painter.qt.pen()
    is_plain = line_pen.style() == Qt.PenStyle.SolidLine and line_pen.color().alpha() == 255
    is_pixel_by_pixel = frame.columns == frame.area.width() and xs[-1] - xs[0] == len(xs) - 1
    if is_plain and is_pixel_by_pixel and len(xs) > _WORTH_AN_IMAGE:
        rest = _draw_noise_band(painter, int(xs[0]), tops.astype(np.int16), bottoms.astype(np.int16))
        xs, tops, bottoms = xs[rest], tops[rest], bottoms[rest]
    if len(xs):
        strokes = PrimitiveArray(QLineF, 4)
        strokes.resize(len(xs))
        strokes.ndarray().T[:] = xs, tops, xs, bottoms
        painter.qt.drawLines(*strokes.drawargs())
    painter.qt.setRenderHint(QPainter.RenderHint.Antialiasing)


def _draw_noise_band(painter: ThemedPainter, left: int, tops: Rows, bottoms: Rows) -> NDArray[np.bool_]:
    """Draw the rows that most strokes lie in as one image, which is faster than a stroke for each column.

    Return for each column whether its stroke must still be drawn.
    """
    outliers = len(tops) // 8
    top, bottom = (
        int(np.partition(tops, outliers)[outliers]),
        int(np.partition(bottoms, -outliers)[-outliers]),
    )
    heights = (bottoms - tops).view(np.uint16)
    if (bottom - top) * len(tops) > 4 * int(heights.sum()):
        return np.ones(len(tops), dtype=bool)
    # As an unsigned number, the distance of a row above the stroke is too large.
    is_inked = (np.arange(top, bottom, dtype=np.int16)[:, None] - tops).view(np.uint16) < heights
    image = QImage(
        is_inked.view(np.uint8).data, len(tops), bottom - top, len(tops), QImage.Format.Format_Indexed8
    )
    image.setColorTable([0, painter.qt.pen().color().rgba()])
    painter.qt.drawImage(left, top, image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied))
    return np.asarray((tops < top) | (bottoms > bottom))


def _draw_polyline(painter: ThemedPainter, points: Floats) -> None:
    polygon = create_qpolygonf(len(points))
    ndarray_from_qpolygonf(polygon)[:] = points
    painter.qt.drawPolyline(polygon)


def _paint_finals(painter: ThemedPainter, frame: Frame, scene: Scene, occupied: OccupiedArea) -> None:
    """Draw the final readings. Where several of one kind are closer than a symbol, the highest is drawn."""
    view = frame.view
    for kind, (hz, level) in scene.finals.items():
        shown = (
            (frame.edges_hz[0] <= hz)
            & (hz <= frame.edges_hz[-1])
            & (view.low <= level)
            & (level <= view.high)
        )
        xs, ys = frame.xs(hz[shown]), frame.ys(level[shown])
        highest_first = ys.argsort()
        cells = (xs[highest_first] / (0.5 * painter.em)).astype(np.intp)
        kept = highest_first[np.unique(cells, return_index=True)[1]]
        points = list(map(QPointF, xs[kept].tolist(), ys[kept].tolist()))
        painter.symbols(final_symbol(kind), points, painter.trace_style(kind)[0])
        occupied.add_points(xs[kept], ys[kept] - 0.3 * painter.em)
