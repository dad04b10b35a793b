"""The pixels of a trace with many points in each column."""

from dataclasses import replace

import numpy as np

from limits.trace import Trace
from limits.units import Detector, Unit
from ui.plot.scene import Scene
from ui.plot.spectrum import SpectrumPlot


def test_a_spike_and_a_dip_are_drawn_unbroken_through_the_noise(qtbot):
    hz, level = np.geomspace(1e6, 1e8, 20_000), np.random.default_rng(1).normal(20, 1, 20_000)
    level[9000], level[12_000] = 60, -5
    qtbot.addWidget(plot := SpectrumPlot())
    plot.resize(900, 600)
    plot.set_scene(Scene(Unit.DBUV, (Trace(hz, level, Unit.DBUV, Detector.PK),)))
    plot.set_view(replace(plot.view(), low=-10, high=70))
    plot.show()
    image, frame = plot.canvas.viewport().grab().toImage(), plot.canvas.plot_layout().frame
    for index, high, low in ((9000, 60, 20), (12_000, 20, -5)):
        rows = range(int(frame.y(high)) + 1, int(frame.y(low)))
        colours = {image.pixelColor(int(frame.x(hz[index])), row).name() for row in rows}
        assert colours == {plot.canvas.theme.detector_colour(Detector.PK).lower()}
