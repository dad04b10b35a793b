"""CISPR 11, 2.4 and 5.1.2.3. At 1 MHz the class B limit is 56 dBµV, and that for clicks 56 + 20 = 76."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from app.assessments.editing import read_recording
from limits.assessments.clicks import CLICKS, quasi_peak_limit_dbuv
from limits.assessments.disturbances import find_disturbances
from limits.assessments.entries import edited
from limits.assessments.record import Recording
from limits.choice import LimitChoice
from limits.errors import UserError
from limits.units import DBM_TO_DBUV, Detector
from storage.limit_files import load_limit
from storage.scans import ScanHints
from tests.limits.assessments.forms import check, filled, outcome, without

X_RAY = {"equipment": "x-ray", "limit": "classb", "hz": 1e6, "detector": "QP", "loss_db": 0}
CLICK, LONG = (500, 100, 70), (1500, 300, 60)


def record(*impulses, step_ms=1, total_ms=3000):
    """Each impulse is its start and length in ms, and its level in dBµV. The floor is 30 dBµV."""
    ms = np.arange(0, total_ms, step_ms)
    dbuv = np.full(len(ms), 30.0)
    for start_ms, length_ms, level in impulses:
        dbuv[(start_ms < ms + step_ms) & (ms < start_ms + length_ms)] = level
    return Recording(ms / 1e3, dbuv - DBM_TO_DBUV, "made")


def result(*impulses, **changes):
    return outcome(CLICKS.id, **{"record": record(*impulses)} | X_RAY | changes)


@pytest.mark.parametrize(
    ("impulses", "kinds"),
    [
        ([(500, 200)], ["click"]),
        ([(500, 201)], ["undecided"]),  # With steps of 1 ms it may be 199 to 201 ms long.
        ([(500, 202)], ["no click"]),
        ([(500, 100), (800, 100)], ["click", "click"]),  # 800 − 600 = 200 ms apart.
        ([(500, 100), (799, 100)], ["undecided"]),
        ([(500, 100), (798, 100)], ["no click"]),
        ([(500, 5), (600, 5), (695, 5)], ["click"]),  # From 500 to 700 ms.
        ([(500, 5), (650, 5), (800, 5)], ["no click"]),
        ([(0, 50), (2950, 50)], ["undecided", "undecided"]),
        ([(199, 50), (2751, 50)], ["undecided", "undecided"]),
        ([(200, 50), (2750, 50)], ["click", "click"]),
        ([(0, 300), (2700, 300)], ["no click", "no click"]),
    ],
)
def test_which_disturbances_are_clicks(impulses, kinds):
    found = find_disturbances(record(*((*each, 70) for each in impulses)), 56 - DBM_TO_DBUV)
    assert [each.kind for each in found] == kinds


def test_each_disturbance_is_listed_with_its_length_and_spacing():
    found = result((500, 20, 70), (580, 20, 65), LONG, (2500, 100, 56))
    rows = [(each.name, each.value_text, each.remark) for each in found.checks if not each.verdict]
    # 1500 − 600 = 900 ms. The last impulse only equals the limit.
    assert rows == [
        ("Number of clicks", "1", "Disturbances that exceed the limit: 2"),
        ("1. At 500 ms: click", "100 ms", "900 ms to the next, 70.00 dBµV, 2 impulses"),
        ("2. At 1.5 s: no click", "300 ms", "60.00 dBµV"),
    ]
    assert [each.at for each in found.charts[0].levels] == [56, 76]
    assert [each.label for each in found.charts[0].marks] == ["1: click", "2"]


@pytest.mark.parametrize(
    ("impulses", "changes", "verdict"),
    [
        ([(500, 100, 76)], {}, "PASS"),
        ([(500, 100, 76.1)], {}, "FAIL"),
        ([CLICK], {"loss_db": 6.1}, "FAIL"),
        ([(1500, 300, 50)], {"loss_db": 10}, "FAIL"),
        ([CLICK, LONG], {}, "FAIL"),
        ([CLICK], {"equipment": "other"}, "FAIL"),
        ([(500, 900, 56)], {"equipment": "other"}, "PASS"),
        ([(500, 900, 56)], {}, "PASS"),
        ([CLICK, (2950, 50, 60)], {}, "INCOMPLETE"),
        ([(2950, 50, 77)], {}, "FAIL"),
        ([LONG, (2950, 50, 70)], {}, "FAIL"),
        ([CLICK], {"rbw_hz": 10e3}, "PASS"),
        ([CLICK], {"rbw_hz": 1e3}, "INCOMPLETE"),
        ([CLICK], {"hz": 100e3}, "INCOMPLETE"),
        ([], {}, "INCOMPLETE"),
    ],
)
def test_only_the_clicks_of_an_x_ray_generator_have_20_db_more(impulses, changes, verdict):
    assert result(*impulses, **changes).verdict == verdict


@pytest.mark.parametrize(
    ("impulses", "readings", "verdict"),
    [
        ([CLICK], {}, "PASS"),
        ([(500, 10, 90)], {}, "INCOMPLETE"),
        ([(500, 10, 90)], {"clicks_qp_dbuv": 76}, "PASS"),
        ([(500, 10, 90)], {"clicks_qp_dbuv": 76, "loss_db": 1}, "FAIL"),
        ([(500, 10, 90)], {"clicks_qp_dbuv": 53}, "INCOMPLETE"),  # 90 − 53 = 37 dB, more than a pulse.
        ([CLICK, LONG], {"clicks_qp_dbuv": 60}, "INCOMPLETE"),
        ([CLICK, LONG], {"others_qp_dbuv": 55}, "PASS"),
        ([CLICK, LONG], {"others_qp_dbuv": 57}, "FAIL"),
        ([(0, 50, 70), LONG], {"others_qp_dbuv": 57}, "INCOMPLETE"),
        ([CLICK], {"equipment": "other", "clicks_qp_dbuv": 50}, "INCOMPLETE"),
        ([CLICK], {"equipment": "other", "qp_dbuv": 50}, "PASS"),
        ([CLICK], {"equipment": "other", "qp_dbuv": 57}, "FAIL"),
    ],
)
def test_a_peak_record_can_meet_the_limit_but_only_a_qp_reading_exceeds_it(impulses, readings, verdict):
    assert result(*impulses, detector="PK", **readings).verdict == verdict


def test_a_new_record_needs_a_new_qp_reading():
    entries = X_RAY | {"detector": "PK", "record": record((500, 10, 90)), "clicks_qp_dbuv": 70}
    again = edited(filled(CLICKS.id, **entries), {"record": record((500, 100, 95))})
    assert again.record.outcome.verdict == "INCOMPLETE"


def noisy(recording, top_dbuv=200):
    noise_db = np.random.default_rng(1).normal(0, 1.5, len(recording.y))
    return replace(recording, y=np.minimum(recording.y + noise_db, top_dbuv - DBM_TO_DBUV).round(2))


@pytest.mark.parametrize(
    ("recording", "cause"),
    [
        (noisy(record(CLICK)), ""),
        (record(CLICK, step_ms=50), ""),
        (record(CLICK, step_ms=100), "too coarse"),
        (record((510, 195, 70), step_ms=20), "too coarse"),
        (without(record(CLICK, LONG), 1400, 1900), "gap"),
        (record((100, 50, 50), total_ms=300), "too short"),
        (noisy(record((500, 100, 90)), top_dbuv=70), "invalid at 500 ms"),
    ],
)
def test_a_record_that_could_hide_a_fail_does_not_pass(recording, cause):
    found = result(record=recording)
    assert found.verdict == ("INCOMPLETE" if cause else "PASS")
    assert cause in found.worst.remark


def test_the_limit_at_a_frequency():
    # 66 − 10 × lg(300/150) / lg(500/150) = 66 − 10 × 0.30103 / 0.52288 = 60.243.
    assert check(result(CLICK, hz=300e3), "Highest click").limit == approx(80.243, abs=0.001)
    for column in ("group1-classa", "group2-classa", "group2-classa-over-100a", "classb"):
        name = "group1-classb" if column == "classb" else column
        lines = load_limit(LimitChoice(f"cispr11-2004/mains/{name}")).lines
        for hz in (150e3, 300e3, 500e3, 1e6, 5e6, 10e6, 30e6):
            at_hz = [each for each in lines if each.start_hz <= hz <= each.stop_hz]
            lowest = min(each.level(hz) for each in at_hz if each.detector is Detector.QP)
            assert quasi_peak_limit_dbuv(column, hz) == approx(lowest)


@pytest.mark.parametrize(
    ("heading", "dbm"),
    [
        ("Level (dBm)", 47),
        ("LEVEL [DBUV]", -59.99),  # 47 − 106.99
        ("Level dB(µV)", -59.99),
        *((heading, None) for heading in ("Level", "Level (dB)", "Level (dBmV)", "Level (dBuV/m)", "dBm/Hz")),
    ],
)
def test_the_record_must_state_an_absolute_unit(tmp_path, heading, dbm):
    path = tmp_path / "record.csv"
    path.write_text(f"Time (ms),{heading}\n0,47\n1,48\n2,47\n", encoding="utf-8")
    (asked,) = [each for each in CLICKS.fields if each.key == "record"]
    if dbm is None:
        with pytest.raises(UserError, match="dBm or dBµV"):
            read_recording(path, asked, ScanHints())
    else:
        assert read_recording(path, asked, ScanHints()).y[0] == approx(dbm, abs=0.001)
