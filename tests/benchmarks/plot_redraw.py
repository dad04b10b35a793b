"""Redrawing, panning and zooming, against pyqtgraph's peak downsampling with clipping."""

import numpy as np
import pyqtgraph as pg

from app.judging import review_traces
from storage.project.records import RunDetails
from tests.benchmarks.judging import BASIS, traces_of
from tests.benchmarks.ratios import Row, growth, seconds
from ui.picture.headless import ensure_application
from ui.plot.scene import Scene
from ui.plot.spectrum import SpectrumPlot

MOVES = {
    "Redraw": [(150e3 * (1 + step / 1e3), 2.5e9) for step in range(8)],
    "Pan": [(150e3 * 1.3**step, 300e6 * 1.3**step) for step in range(8)],
    "Zoom": [(150e3 * 1.5**step, 2.5e9 / 1.2**step) for step in range(8)],
}


def drawing(widget, show_range, ranges):
    def work():
        for ends in ranges:
            show_range(*ends)
            widget.grab()

    widget.resize(1600, 900)
    widget.show()
    work()
    return work


def own_plot(points):
    review = review_traces(RunDetails("benchmark"), traces_of(points), BASIS)
    plot = SpectrumPlot()
    plot.set_scene(Scene.of_review(review))
    return review, plot, lambda *ends: plot.set_view(plot.view().between(*ends))


def their_plot(review):
    plot = pg.PlotWidget()
    plot.setLogMode(x=True)
    plot.showGrid(x=True, y=True)
    for trace in review.traces:
        plot.plot(trace.hz, trace.level)
    lines = review.required_lines
    corners = np.array(
        [
            (hz, db)
            for line in lines
            for hz, db in ((line.start_hz, line.start_level), (line.stop_hz, line.stop_level))
        ]
    )
    plot.setDownsampling(auto=True, mode="peak")
    plot.setClipToView(True)
    plot.addItem(pg.PlotCurveItem(np.log10(corners[:, 0]), corners[:, 1], connect="pairs"))
    plot.setYRange(-10, 70)
    return plot, lambda *ends: plot.setXRange(*np.log10(ends), padding=0)


def rows(_):
    ensure_application()
    review, *own = own_plot(1_000_000)
    theirs = their_plot(review)
    for name, ranges in MOVES.items():
        yield Row(
            f"{name} 3 × 1 million points / pyqtgraph",
            *seconds(drawing(*own, ranges), drawing(*theirs, ranges)),
            1 / 4,
        )
    yield from growth(
        "Redraw", drawing(*own_plot(10_000_000)[1:], MOVES["Redraw"]), drawing(*own, MOVES["Redraw"])
    )
