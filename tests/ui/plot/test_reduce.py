import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import QRectF

from limits.trace import Trace
from ui.plot.reduce import confined, find_breaks, outlines
from ui.plot.view import Frame, View

HZ = np.linspace(150e3, 30e6, 59_701)


def reduced(trace, view):
    return outlines(trace.hz, trace.level, find_breaks(trace), Frame(view, QRectF(0, 0, 800, 400)))


@pytest.mark.parametrize("log", [True, False])
@given(
    index=st.sampled_from([0, 1, 25, len(HZ) - 1]) | st.integers(0, len(HZ) - 1), db=st.sampled_from([-9, 50])
)
def test_a_spike_or_dip_stays_in_its_pixel_column(log, index, db):
    level = np.zeros(len(HZ))
    level[index] = db
    [(xs, levels)] = reduced(Trace(HZ, level), View(150e3, 30e6, 0, 60, log))
    share = np.log(HZ[index] / 150e3) / np.log(200) if log else (HZ[index] - 150e3) / 29.85e6
    assert xs[np.flatnonzero(levels == db)[0]] == pytest.approx(800 * share, abs=0.501)
    assert len(xs) <= 4 * 800


def test_no_line_crosses_a_gap():
    hz = HZ[(HZ <= 1e6) | (HZ >= 2e6)]
    (before, _), (after, _) = reduced(Trace(hz, hz * 0), View(100e3, 100e6, 0, 60))
    assert before[-1] == pytest.approx(800 / 3, abs=0.5)
    assert after[0] == pytest.approx(800 * np.log10(20) / 3, abs=0.5)


def test_a_view_between_two_points_keeps_both():
    [(xs, levels)] = reduced(Trace([1e6, 2e6, 3e6, 4e6], [1, 2, 3, 4]), View(2.4e6, 2.5e6, 0, 60))
    assert list(levels) == [2, 3]
    assert xs[0] < 0 < 800 < xs[1]


def test_a_line_keeps_its_slope_up_to_the_edge():
    points = confined(np.array([0.0, 10, 20]), np.array([50.0, -50, 50]), QRectF(0, 0, 100, 100))
    assert points.tolist() == [[0, 50], [5, 0], [10, 0], [15, 0], [20, 50]]
