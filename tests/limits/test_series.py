"""The 80 %/80 % rule. The line is QP 57 dBµV from 150 to 300 kHz."""

import statistics

import pytest
from hypothesis import given
from hypothesis import strategies as st

from limits.errors import UserError
from limits.result import Topic
from limits.series.judge import judge_series
from limits.series.outcome import SampleUnit
from tests.builders import PK, QP, basis, flat_line, lw_limit, scan

BASIS = basis(lw_limit(flat_line(QP, 57), peak_or_quasi_peak=False))
TABLE_10 = dict(zip(range(3, 13), (2.04, 1.69, 1.52, 1.42, 1.35, 1.30, 1.27, 1.24, 1.21, 1.20), strict=True))


def judged(*scans, tolerance=2):
    return judge_series([SampleUnit(f"U{n}", (each,), BASIS) for n, each in enumerate(scans)], tolerance)


def at_200k(*levels, detector=QP):
    return [scan(detector, at={200e3: level}) for level in levels]


def test_five_units_by_hand():
    # Mean 52, s = √(10/4) = 1.5811, and 52 + 1.52 × 1.5811 = 54.403.
    result = judged(*at_200k(50, 52, 54, 51, 53)).result
    assert (result.verdict, result.worst.hz) == ("PASS", 200e3)
    assert result.worst.margin_db == pytest.approx(2.597, abs=1e-3)


def test_the_spread_fails_units_that_are_each_under_the_limit():
    # Mean 50, s = 6, and 50 + 2.04 × 6 = 62.24.
    result = judged(*at_200k(44, 50, 56)).result
    assert (result.verdict, round(result.worst.margin_db, 2)) == ("FAIL", -5.24)
    assert any("their spread fails" in text for text in result.notes_on(Topic.WARNING))


def test_one_unit_of_twelve_may_be_over_the_limit():
    # Mean 50.667, s = 2.309, and 50.667 + 1.20 × 2.309 = 53.44.
    result = judged(*at_200k(*[50] * 11, 58)).result
    assert (result.verdict, round(result.worst.level, 2)) == ("PASS", 53.44)


def test_an_emission_that_moves_between_units_is_one_emission():
    scans = [scan(QP, at={hz: level}) for hz, level in ((200e3, 50), (210e3, 51), (190e3, 52))]
    # Mean 51, s = 1. Point by point, the 20 dBµV floor of the other two would widen the spread.
    assert judged(*scans, tolerance=20).result.worst.level == pytest.approx(53.04)


def test_peak_readings_over_the_line_prove_nothing():
    assert judged(*at_200k(60, 61, 62, detector=PK)).result.verdict == "INCOMPLETE"


def test_a_unit_with_a_short_scan_is_named():
    result = judged(*at_200k(40, 41), scan(QP, stop_hz=250e3, at={200e3: 42})).result
    assert result.verdict == "INCOMPLETE"
    assert result.notes_on(Topic.NEXT)[0].startswith("U2: ")


@pytest.mark.parametrize("count", [0, 2, 13])
def test_other_counts_are_refused(count):
    with pytest.raises(UserError, match="3 to 12 units"):
        judged(*at_200k(*range(40, 40 + count)))


@given(st.lists(st.tuples(st.floats(35, 62), st.floats(0, 15)), min_size=3, max_size=12))
def test_peak_scans_never_pass_a_series_that_fails_by_quasi_peak(units):
    levels = [level for level, _ in units]
    expected = statistics.mean(levels) + TABLE_10[len(levels)] * statistics.stdev(levels)
    assert judged(*at_200k(*levels)).result.worst.level == pytest.approx(expected, abs=1e-6)
    by_peak = judged(*at_200k(*(level + more for level, more in units), detector=PK)).result
    assert by_peak.verdict != ("PASS" if expected > 57.001 else "FAIL")
