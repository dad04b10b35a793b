"""Redraw time of the spectrum, against pyqtgraph's peak downsampling with clipping.

Run: python tests/benchmarks/plot_redraw.py
"""

from statistics import median
from time import perf_counter

import numpy as np
import pyqtgraph as pg

from limits.trace import Role, Trace
from limits.units import CISPR_DETECTORS, Unit
from ui.picture.headless import ensure_application
from ui.plot.scene import Scene
from ui.plot.spectrum import SpectrumPlot

HZ = np.linspace(150e3, 1e9, 1_000_000)


def redraw_ms(widget, show_range):
    widget.resize(1600, 900)
    widget.show()
    times = []
    for step in range(12):
        start = perf_counter()
        show_range(150e3 * (1 + step / 100), 1e9 * (1 - step / 100))
        widget.grab()
        times.append(perf_counter() - start)
    widget.close()
    return 1e3 * median(times)


def own_ms(traces):
    plot = SpectrumPlot()
    plot.set_scene(Scene(Unit.DBUV, tuple(traces)))
    return redraw_ms(plot, lambda *ends: plot.set_view(plot.view().between(*ends)))


def pyqtgraph_ms(traces):
    plot = pg.PlotWidget()
    plot.setLogMode(x=True)
    plot.showGrid(x=True, y=True)
    for trace in traces:
        plot.plot(trace.hz, trace.level)
    plot.setDownsampling(auto=True, mode="peak")
    plot.setClipToView(True)
    plot.setYRange(0, 70)
    return redraw_ms(plot, lambda *ends: plot.setXRange(*np.log10(ends), padding=0))


def main():
    ensure_application()
    random = np.random.default_rng(1)
    traces = [
        Trace(HZ, random.normal(50 - 15 * n, 2, len(HZ)), Unit.DBUV, detector)
        for n, detector in enumerate(CISPR_DETECTORS)
    ]
    pieces = [trace.part(slice(n, n + 10_000)) for trace in traces for n in range(0, len(HZ), 10_000)]
    finals = [Trace([hz], [60], Unit.DBUV, CISPR_DETECTORS[1], role=Role.FINAL) for hz in HZ[::2000]]
    theirs, ours, many = pyqtgraph_ms(traces), own_ms(traces), own_ms(pieces + finals)
    print(
        f"3 traces of 1 million points: {ours:.1f} ms; pyqtgraph {theirs:.1f} ms; {theirs / ours:.1f} times"
    )
    print(f"The same as 300 traces, with 500 final readings: {many:.1f} ms; {theirs / many:.1f} times")


if __name__ == "__main__":
    main()
