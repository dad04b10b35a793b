"""The last sweeps as rows of colour, on the frequency axis of a spectrum plot."""

from collections.abc import Sequence
from functools import cache
from math import ceil, floor

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from limits.units import Floats
from ui.plot.spectrum import SpectrumPlot
from ui.plot.themed_painter import ThemedPainter

_LEAST_RANGE_DB = 20.0


class Waterfall(QWidget):
    def __init__(self, plot: SpectrumPlot, depth: int) -> None:
        """`depth` is the number of rows that the waterfall has room for."""
        super().__init__()
        self._plot, self._depth = plot, depth
        self.rows: Sequence[Floats] = ()
        self._edges_hz: Floats | None = None
        self._caption = ""
        self.setMinimumHeight(5 * self.fontMetrics().height())
        self.setAccessibleName("Waterfall")
        plot.redrawn.connect(self.update)

    def set_rows(self, rows: Sequence[Floats], edges_hz: Floats | None, caption: str) -> None:
        """Show `rows` of levels in dBµV between `edges_hz`, the newest first."""
        self.rows, self._edges_hz, self._caption = rows, edges_hz, caption
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, frame = self._plot.canvas.theme, self._plot.plot_layout().frame
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.background))
            if not self.rows or self._edges_hz is None:
                return
            # Each pixel shows the highest of its columns, so that no spike is lost.
            columns = self._edges_hz.searchsorted(frame.edges_hz, "right") - 1
            inside = (frame.edges_hz[1:] > self._edges_hz[0]) & (frame.edges_hz[:-1] < self._edges_hz[-1])
            rows = np.pad(np.array(self.rows), ((0, 0), (0, 1)), "edge")
            levels = np.maximum.reduceat(rows, columns.clip(0, rows.shape[1] - 1), axis=1)[:, :-1]
            # Round ends keep the scale still from one sweep to the next.
            low = 5.0 * floor(rows.min() / 5)
            high = max(5.0 * ceil(rows.max() / 5), low + _LEAST_RANGE_DB)
            pixels = np.ascontiguousarray(
                _colours()[((levels - low) * (255 / (high - low))).astype(np.uint8)]
            )
            pixels[:, ~inside] = 0
            image = QImage(pixels.data, pixels.shape[1], pixels.shape[0], QImage.Format.Format_RGBA8888)
            themed = ThemedPainter(painter, theme, self.font())
            line = round(1.3 * themed.em)
            left, width = frame.area.left(), frame.area.width()
            painter.fillRect(QRectF(left, line, width, self.height() - line), QColor(theme.surface))
            painter.drawImage(
                QRectF(left, line, width, (self.height() - line) * len(rows) / self._depth), image
            )
            bar_left = _paint_colour_bar(themed, frame.area.right(), line / 2, low, high)
            caption = themed.elided(f"{self._caption}, newest on top", bar_left - left - themed.em)
            themed.text(left, line / 2, caption, theme.muted)


@cache
def _colours() -> NDArray[np.uint8]:
    """Return 256 rows of red, green, blue and alpha. They rise in lightness, so they also read in grey."""
    import pyqtgraph as pg

    return np.ascontiguousarray(pg.colormap.get("viridis").getLookupTable(nPts=256, alpha=True))


def _paint_colour_bar(painter: ThemedPainter, right: float, y: float, low: float, high: float) -> float:
    """Draw the scale of colours with its levels at both ends, up to `right`. Return its left end."""
    em, colour = painter.em, painter.theme.muted
    low_text, high_text = (text.replace("-", "−") for text in (f"{low:.0f}", f"{high:.0f} dBµV"))
    bar = QRectF(0, y - 0.35 * em, 10 * em, 0.7 * em)
    bar.moveRight(right - painter.width(high_text) - 0.4 * em)
    painter.qt.drawImage(bar, QImage(_colours().data, 256, 1, QImage.Format.Format_RGBA8888))
    painter.text(bar.left() - 0.4 * em, y, low_text, colour, 1)
    painter.text(right, y, high_text, colour, 1)
    return bar.left() - 0.4 * em - painter.width(low_text)
