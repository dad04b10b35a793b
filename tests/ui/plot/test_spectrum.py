from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from PySide6.QtCore import QLineF, QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication

from limits.lines import LimitLine
from limits.trace import CorrectedTrace, Overload, Role, Trace
from limits.units import Detector, Unit
from limits.zones import Zone, ZoneKind
from storage.project.records import Marker
from ui.plot.readout import readout_table
from ui.plot.scene import Curve, Scene, ShadedRange, View
from ui.plot.spectrum import SpectrumPlot
from ui.plot.waterfall import Waterfall

LEFT = Qt.MouseButton.LeftButton
HZ = np.arange(1e6, 100e6 + 1, 5e3)
LEVEL = np.where(HZ == 20e6, 55.0, 20.0)
TRACE = CorrectedTrace(
    HZ, LEVEL, unit=Unit.DBUV, detector=Detector.PK, raw_level=LEVEL - 10, raw_unit=Unit.DBUV
)
LINES = (
    LimitLine("A", Detector.PK, 1e6, 2e6, 50, 50, 9e3),
    LimitLine("B", Detector.PK, 10e6, 30e6, 50, 50, 9e3),
)
SCENE = Scene(Unit.DBUV, (TRACE,), LINES, markers=(Marker(50e6),))


@pytest.fixture
def plot(qtbot):
    plot = SpectrumPlot()
    qtbot.addWidget(plot)
    plot.resize(900, 500)
    plot.set_scene(SCENE)
    with qtbot.waitExposed(plot):
        plot.show()
    return plot


def at(plot, hz, level):
    return plot.plot_layout().frame.point(hz, level).toPoint()


def colours_at(plot, hz, level):
    image, point = plot.grab().toImage(), at(plot, hz, level)
    return [image.pixelColor(point + QPoint(dx, dy)) for dx in (-1, 0, 1) for dy in (-1, 0, 1)]


def is_blue(plot, hz, level):
    return any(colour.blue() - colour.red() > 60 for colour in colours_at(plot, hz, level))


def is_red(plot, hz, level):
    return any(colour.red() - colour.blue() > 60 for colour in colours_at(plot, hz, level))


def drag(qtbot, plot, start, stop, modifier=Qt.KeyboardModifier.NoModifier):
    viewport = plot.canvas.viewport()
    qtbot.mouseMove(viewport, start)
    qtbot.mousePress(viewport, LEFT, modifier, start)
    for point in ((start + stop) / 2, stop):
        qtbot.wait(15)  # pyqtgraph drops moves that come faster than 100 a second
        qtbot.mouseMove(viewport, point)
    qtbot.mouseRelease(viewport, LEFT, modifier, stop)


def test_the_spike_is_drawn_and_limits_do_not_join(plot):
    assert is_blue(plot, 20e6, 54)
    assert is_red(plot, 1.5e6, 50)
    assert not is_red(plot, 5e6, 50)


@pytest.mark.parametrize("hz", [1e6, 100e6])
def test_a_spike_in_an_end_sample_is_drawn(plot, hz):
    plot.set_scene(Scene(traces=(Trace(HZ, np.where(hz == HZ, 55, 20), detector=Detector.PK),)))
    assert is_blue(plot, hz, 54.7)


def test_the_line_shows_at_the_deepest_zoom(plot):
    plot.set_view(View(20.0025e6, 20.0025e6 + 1, 0, 60))
    assert is_blue(plot, 20.0025e6 + 0.5, 37.5)


def test_the_readout_gives_the_peak_of_the_column(plot):
    readout = plot.readout_at(plot.plot_layout().frame.x(20e6) + 0.4)
    assert readout_table(SCENE, readout) == [
        ["20 MHz", "Raw", "Corr.", "Level", "Limit", "Margin"],
        ["B", "dBµV", "dB", "dBµV", "dBµV", "dB"],
        ["PK", "45.00", "10.00", "55.00", "50.00", "−5.00"],
    ]


@pytest.mark.parametrize("change", [{"overload": Overload.YES}, {"role": Role.AMBIENT}])
def test_only_a_valid_reading_has_a_margin(plot, change):
    plot.set_scene(replace(SCENE, traces=(replace(TRACE, **change),)))
    assert {row.margin_db for row in plot.readout_at(at(plot, 15e6, 0).x()).rows} == {None}


def test_a_double_click_asks_for_a_marker_on_the_peak(qtbot, plot):
    point = at(plot, 20e6, 40) + QPoint(4, 0)
    with qtbot.waitSignal(plot.marker_requested, timeout=500) as asked:
        qtbot.mouseDClick(plot.canvas.viewport(), LEFT, pos=point)
        qtbot.mouseRelease(plot.canvas.viewport(), LEFT, pos=point)
    assert asked.args == [20e6]


def test_the_menu_adds_and_removes_markers(plot):
    asked = []
    plot.marker_requested.connect(asked.append)
    plot.marker_removal_requested.connect(asked.append)
    for hz, text in ((20e6, "Add marker at 20 MHz"), (50e6, "Remove marker at 50 MHz")):
        menu = plot.menu_at(QPointF(at(plot, hz, 40)))
        next(action for action in menu.actions() if action.text() == text).trigger()
    assert asked == [20e6, 50e6]


def test_the_legend_hides_a_detector(qtbot, plot):
    box = next(box for entry, box in plot.plot_layout().legend.items() if entry.label == "PK scan")
    qtbot.mouseClick(plot.canvas.viewport(), LEFT, pos=box.center().toPoint())
    assert not is_blue(plot, 20e6, 54)
    plot.set_scene(SCENE)
    assert is_blue(plot, 20e6, 54)


def test_the_wheel_zooms_about_the_pointer(plot):
    point = at(plot, 20e6, 40)
    buttons, keys, phase = (
        Qt.MouseButton.NoButton,
        Qt.KeyboardModifier.NoModifier,
        Qt.ScrollPhase.NoScrollPhase,
    )
    viewport = plot.canvas.viewport()
    where = QPointF(point), QPointF(viewport.mapToGlobal(point))
    QApplication.sendEvent(
        viewport, QWheelEvent(*where, QPoint(), QPoint(0, 240), buttons, keys, phase, False)
    )
    assert 1e6 < plot.view().start_hz < plot.view().stop_hz < 100e6
    assert (at(plot, 20e6, 40) - point).manhattanLength() <= 1


def test_a_drag_pans(qtbot, plot):
    drag(qtbot, plot, at(plot, 20e6, 40), at(plot, 10e6, 40))
    assert (plot.view().start_hz, plot.view().stop_hz) == pytest.approx((2e6, 200e6), rel=0.01)


def test_a_drag_with_shift_zooms_to_the_box(qtbot, plot):
    drag(qtbot, plot, at(plot, 10e6, 50), at(plot, 30e6, 30), Qt.KeyboardModifier.ShiftModifier)
    view = plot.view()
    assert (view.start_hz, view.stop_hz, view.low, view.high) == pytest.approx((10e6, 30e6, 30, 50), rel=0.01)


def test_keys_zoom_and_return(qtbot, plot):
    qtbot.keyClick(plot, Qt.Key.Key_Plus)
    plot.set_scene(SCENE, keep_view=True)
    assert plot.view().start_hz == pytest.approx(10**6.5)
    qtbot.keyClick(plot, Qt.Key.Key_Home)
    assert (plot.view().start_hz, plot.view().stop_hz) == (1e6, 100e6)


@pytest.mark.parametrize("log", [True, False])
@pytest.mark.parametrize("factor", [1e-3, 1e3])
def test_endless_zooming_keeps_a_view_that_draws(plot, log, factor):
    plot.set_log_axis(log)
    for _ in range(8):
        plot.zoom_by(factor)
    assert 0 < plot.view().start_hz < plot.view().stop_hz < 2e12
    assert not plot.grab().isNull()


def test_a_curve_breaks_where_it_has_no_level(plot):
    curve = Curve("Max-hold", HZ, np.where((HZ > 5e6) & (HZ < 9e6), np.nan, 33), "#0000ff")
    plot.set_scene(Scene(curves=(curve,), spans=(ShadedRange("Clock", 40e6, 50e6),)))
    assert is_blue(plot, 3e6, 33)
    assert not is_blue(plot, 7e6, 33)


def test_a_narrow_exempt_zone_shows_on_both_sides_of_its_emission(plot):
    def row(scene):
        plot.set_scene(scene)
        image, y = plot.grab().toImage(), at(plot, 7e6, 33).y()
        return [image.pixel(x, y) for x in range(image.width())]

    zone = Zone(ZoneKind.CARRIER, "Carrier", 6.999e6, 7.001e6)
    plain, shaded = row(SCENE), row(replace(SCENE, zones=(zone,)))
    assert 4 <= sum(one != other for one, other in zip(plain, shaded, strict=True)) <= 12


def test_a_feature_puts_its_entry_first_in_the_menu(plot):
    plot.menu_opening.connect(lambda menu, hz: menu.addAction(f"Debug at {hz:.0f}"))
    menu = plot.menu_at(QPointF(at(plot, 20e6, 40) + QPoint(4, 0)))
    assert menu.actions()[0].text() == "Debug at 20000000"


def test_only_a_new_frequency_range_is_signalled(plot):
    ranges = []
    plot.range_changed.connect(lambda *ends: ranges.append(ends))
    plot.zoom_to(10e6, 30e6)
    plot.set_view(replace(plot.view(), high=90))
    assert ranges == [(10e6, 30e6)]


@pytest.mark.parametrize("behind", [True, False])
def test_a_curve_behind_does_not_cover_the_trace(plot, behind):
    plot.set_scene(replace(SCENE, curves=(Curve("Max-hold", HZ, LEVEL, "#806000", behind=behind),)))
    assert is_blue(plot, 35e6, 20) == behind


@pytest.mark.parametrize(("label", "hz", "level"), [("PK limit", 1.5e6, 50), ("Other run", 5e6, 33)])
def test_the_legend_hides_a_limit_or_an_overlay_and_nothing_else(qtbot, plot, label, hz, level):
    plot.set_scene(replace(SCENE, curves=(Curve("Other run", HZ, LEVEL * 0 + 33, "#ff0000"),)))
    box = next(box for entry, box in plot.plot_layout().legend.items() if entry.label == label)
    assert is_red(plot, hz, level)
    qtbot.mouseClick(plot.canvas.viewport(), LEFT, pos=box.center().toPoint())
    assert not is_red(plot, hz, level)
    assert is_blue(plot, 20e6, 54)


def test_a_step_is_joined_and_a_narrow_band_stays_visible(plot):
    lines = (
        LimitLine("A", Detector.PK, 1e6, 3e6, 50, 50, 9e3),
        LimitLine("B", Detector.PK, 3e6, 5e6, 30, 30, 9e3),
        LimitLine("C", Detector.PK, 70e6, 70.001e6, 40, 40, 9e3),
    )
    plot.set_scene(Scene(Unit.DBUV, (TRACE,), lines))
    assert is_red(plot, 3e6, 40)
    frame = plot.plot_layout().frame
    assert all(is_red(plot, frame.hz(frame.x(70e6) + dx), 40) for dx in (-4, 4))


def test_peak_is_drawn_over_average(plot):
    plot.set_scene(Scene(Unit.DBUV, (TRACE, replace(TRACE, detector=Detector.AV))))
    names = {colour.name() for colour in colours_at(plot, 35e6, 20)}
    assert plot.canvas.theme.detectors[Detector.PK] in names
    assert plot.canvas.theme.detectors[Detector.AV] not in names


def test_a_pan_leaves_nothing_of_the_frame_before(plot):
    plot.grab()
    plot.zoom_to(15e6, 60e6)
    panned = plot.grab().toImage()
    plot.set_scene(SCENE, keep_view=True)
    assert panned == plot.grab().toImage()


@pytest.mark.parametrize("seed", range(8))
def test_marker_labels_never_overlap_or_cross(plot, seed):
    markers = tuple(
        Marker(hz, f"M{n}") for n, hz in enumerate(np.random.default_rng(seed).uniform(5e6, 40e6, 6))
    )
    plot.set_scene(replace(SCENE, markers=markers, reference_hz=markers[0].hz))
    occupied = plot.plot_layout().occupied
    assert len(occupied.leaders) == 6
    assert not any(one.intersects(other) for one, other in combinations(occupied.labels, 2))
    for one, other in combinations(occupied.leaders, 2):
        assert one.intersects(other)[0] != QLineF.IntersectionType.BoundedIntersection


def test_del_removes_the_marker_that_was_clicked(qtbot, plot):
    asked = []
    plot.marker_removal_requested.connect(asked.append)
    qtbot.keyClick(plot, Qt.Key.Key_Delete)
    qtbot.mouseClick(plot.canvas.viewport(), LEFT, pos=at(plot, 50e6, 20))
    qtbot.keyClick(plot, Qt.Key.Key_Delete)
    assert asked == [50e6]


def test_every_spike_of_a_noisy_trace_is_on_the_screen(plot):
    random, hz = np.random.default_rng(1), np.linspace(1e6, 100e6, 300_000)
    level, spikes = random.normal(20, 1.5, len(hz)), random.integers(0, len(hz), 12)
    level[spikes] = random.uniform(30, 45, 12)
    plot.set_scene(Scene(traces=(Trace(hz, level, detector=Detector.PK),)))
    assert all(is_blue(plot, hz[each], level[each]) for each in spikes)
    assert not any(is_blue(plot, hz[each], 47) for each in spikes)
    assert all(is_blue(plot, each, 20) for each in (1.1e6, 10e6, 99e6))


@pytest.mark.parametrize("view", [View(1e6, 100e6, 0, 60), View(6e6, 8e6, 0, 60)])
def test_no_trace_is_drawn_across_a_gap(plot, view):
    measured = (HZ <= 5e6) | (HZ >= 9e6)
    plot.set_scene(Scene(traces=(Trace(HZ[measured], LEVEL[measured], detector=Detector.PK),)))
    assert all(is_blue(plot, hz, level) for hz, level in ((4e6, 20), (10e6, 20), (20e6, 54)))
    plot.set_view(view)
    assert not is_blue(plot, 7e6, 20)


def test_the_colour_bar_runs_through_the_colours_of_the_waterfall(qtbot, plot):
    waterfall = Waterfall(plot, depth=1)
    qtbot.addWidget(waterfall)
    waterfall.resize(plot.width(), 120)
    waterfall.set_rows([np.array([20.0, 60.0])], np.array([1e6, 10e6, 100e6]), "PK")
    image = waterfall.grab().toImage()
    low, high = (image.pixelColor(at(plot, hz, 0).x(), 100) for hz in (3e6, 30e6))
    caption_row = [
        image.pixelColor(x, waterfall.fontMetrics().height() * 2 // 3) for x in range(image.width())
    ]

    def place_of(wanted):
        distances = [np.abs(np.subtract(each.getRgb(), wanted.getRgb())).sum() for each in caption_row]
        assert min(distances) < 12
        return np.argmin(distances)

    assert place_of(high) - place_of(low) > 100
