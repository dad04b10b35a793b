"""The 80 %/80 % rule. The line is QP 57 dBµV from 150 to 300 kHz."""

import statistics

import pytest
from hypothesis import given
from hypothesis import strategies as st

from limits.errors import UserError
from limits.result import NoteTopic
from limits.series.evaluate import evaluate_series
from limits.series.outcome import SampleUnit
from limits.trace import Overload, Role
from limits.units import Unit
from tests.builders import AV, PK, QP, final, flat_line, lw_limit, scan, settings_for

SETTINGS = settings_for(lw_limit(flat_line(QP, 57), peak_or_quasi_peak=False))
TABLE_10 = dict(zip(range(3, 13), (2.04, 1.69, 1.52, 1.42, 1.35, 1.30, 1.27, 1.24, 1.21, 1.20), strict=True))


def evaluated(*scans, tolerance=2):
    return evaluate_series(
        [SampleUnit(f"U{n}", (each,), SETTINGS) for n, each in enumerate(scans)], tolerance
    )


def at_200k(*levels, detector=QP):
    return [scan(detector, at={200e3: level}) for level in levels]


def test_five_units_by_hand():
    # Mean 52, s = √(10/4) = 1.5811, and 52 + 1.52 × 1.5811 = 54.403.
    result = evaluated(*at_200k(50, 52, 54, 51, 53)).result
    assert (result.verdict, result.worst.hz) == ("PASS", 200e3)
    assert result.worst.margin_db == pytest.approx(2.597, abs=1e-3)


@pytest.mark.parametrize(("count", "is_exceptional"), [(3, True), (4, True), (5, False)])
def test_fewer_than_five_units_pass_with_a_remark(count, is_exceptional):
    result = evaluated(*at_200k(*range(40, 40 + count))).result
    assert result.verdict == "PASS"
    assert ("exceptional" in " ".join(result.notes_on(NoteTopic.REMARK))) == is_exceptional


def test_the_spread_fails_units_that_are_each_under_the_limit():
    # Mean 50, s = 6, and 50 + 2.04 × 6 = 62.24.
    result = evaluated(*at_200k(44, 50, 56)).result
    assert (result.verdict, round(result.worst.margin_db, 2)) == ("FAIL", -5.24)
    assert any("the spread fails" in text for text in result.notes_on(NoteTopic.WARNING))


def test_one_unit_of_twelve_may_be_over_the_limit():
    # Mean 50.667, s = 2.309, and 50.667 + 1.20 × 2.309 = 53.44.
    result = evaluated(*at_200k(*[50] * 11, 58)).result
    assert (result.verdict, round(result.worst.level, 2)) == ("PASS", 53.44)


def test_an_emission_that_moves_between_units_is_one_emission():
    scans = [scan(QP, at={hz: level}) for hz, level in ((200e3, 50), (210e3, 51), (190e3, 52))]
    # Mean 51, s = 1. Point by point, the 20 dBµV floor of the other two would widen the spread.
    assert evaluated(*scans, tolerance=20).result.worst.level == pytest.approx(53.04)


def test_peak_readings_over_the_line_require_finals():
    assert evaluated(*at_200k(60, 61, 62, detector=PK)).result.verdict == "INCOMPLETE"


def test_a_unit_with_a_short_scan_is_named():
    result = evaluated(*at_200k(40, 41), scan(QP, stop_hz=250e3, at={200e3: 42})).result
    assert result.verdict == "INCOMPLETE"
    assert result.notes_on(NoteTopic.ACTION_REQUIRED)[0].startswith("U2: ")


@pytest.mark.parametrize("count", [0, 2, 13])
def test_other_counts_are_refused(count):
    with pytest.raises(UserError, match="3 to 12 units"):
        evaluated(*at_200k(*range(40, 40 + count)))


@given(st.lists(st.tuples(st.floats(35, 62), st.floats(0, 15)), min_size=3, max_size=12))
def test_peak_scans_never_pass_a_series_that_fails_by_quasi_peak(units):
    levels = [level for level, _ in units]
    expected = statistics.mean(levels) + TABLE_10[len(levels)] * statistics.stdev(levels)
    assert evaluated(*at_200k(*levels)).result.worst.level == pytest.approx(expected, abs=1e-6)
    by_peak = evaluated(*at_200k(*(level + more for level, more in units), detector=PK)).result
    assert by_peak.verdict != ("PASS" if expected > 57.001 else "FAIL")


def series(used, *units, tolerance=2):
    """Each unit is a list of traces."""
    sample = [SampleUnit(f"U{n}", tuple(traces), used) for n, traces in enumerate(units)]
    return evaluate_series(sample, tolerance).result


def switchers(*peaks):
    """A QP scan for each unit, from its levels by frequency."""
    return [[scan(QP, at=each)] for each in peaks]


def test_peaks_outside_the_tolerance_are_not_failed_against_the_other_units_noise():
    units = switchers({200e3: 51}, {220e3: 52}, {180e3: 53})
    # Against the noise, 53, 20 and 20 would give 31 + 2.04 × 19.05 = 69.9.
    result = series(SETTINGS, *units)
    assert result.verdict == "INCOMPLETE"
    (step,) = result.notes_on(NoteTopic.ACTION_REQUIRED)
    assert "up to 23 % apart" in step  # From 180 to 220 kHz.


def test_the_tolerance_that_the_next_step_names_decides_the_series():
    units = switchers({200e3: 51}, {225e3: 52}, {250e3: 53})
    # 200 kHz is 20 % under 250 kHz. Mean 52, s = 1.
    assert "tolerance to 20 %" in series(SETTINGS, *units).notes_on(NoteTopic.ACTION_REQUIRED)[0]
    result = series(SETTINGS, *units, tolerance=20)
    assert (result.verdict, round(result.worst.level, 2)) == ("PASS", 54.04)


def test_units_that_all_exceed_at_different_frequencies_do_not_pass():
    # Against the noise, 58 and four times 20 would give 27.6 + 1.52 × 16.99 = 53.4, which is under 57.
    units = switchers(*({hz: 58} for hz in (200e3, 220e3, 240e3, 260e3, 280e3)))
    assert series(SETTINGS, *units).verdict == "INCOMPLETE"
    assert series(SETTINGS, *units, tolerance=20).verdict == "FAIL"


@pytest.mark.parametrize(("levels", "verdict"), [((30, 31, 32), "PASS"), ((70, 71, 72), "FAIL")])
def test_a_verdict_is_given_if_it_does_not_depend_on_matching_the_peaks(levels, verdict):
    units = switchers(*({hz: level} for hz, level in zip((200e3, 220e3, 240e3), levels, strict=True)))
    assert series(SETTINGS, *units).verdict == verdict


def test_an_emission_of_one_unit_alone_still_fails_beside_one_that_all_have():
    # 55, 20 and 20 give 31.67 + 2.04 × 20.21 = 72.89. The clock near 230 kHz is matched already.
    result = series(SETTINGS, *switchers({200e3: 55, 230e3: 50}, {235e3: 50}, {240e3: 50}))
    assert (result.verdict, result.worst.hz, round(result.worst.level, 2)) == ("FAIL", 200e3, 72.89)


def test_a_peak_just_outside_the_tolerance_is_in_doubt_from_either_side():
    # 240 kHz is 20 % over 200 kHz, although 200 kHz is only 16.7 % under 240 kHz.
    assert (
        series(SETTINGS, *switchers({200e3: 53}, {205e3: 52}, {240e3: 51}), tolerance=18).verdict
        == "INCOMPLETE"
    )


def test_a_peak_that_may_have_moved_beyond_the_end_of_the_line_is_not_a_fail():
    result = series(SETTINGS, *switchers({295e3: 51}, {300e3: 52}, {}))
    assert result.verdict == "INCOMPLETE"
    (step,) = result.notes_on(NoteTopic.ACTION_REQUIRED)
    assert "beyond the end of the limit line" in step
    # Where every unit has the peak, their spread counts as anywhere else: 50 + 2.04 × 6 = 62.24.
    assert series(SETTINGS, *switchers({295e3: 44}, {295e3: 50}, {295e3: 56})).verdict == "FAIL"


def terminal_voltage(**changes):
    lines = flat_line(QP, 56), flat_line(AV, 46)
    return settings_for(lw_limit(*lines, peak_or_quasi_peak=False, **{"standard": "CISPR 11"} | changes))


def test_quasi_peak_readings_within_the_average_limit_meet_both():
    # CISPR 11, 5.1 b. Mean 43, s = 1, and 43 + 2.04 = 45.04.
    result = series(terminal_voltage(), *([each] for each in at_200k(42, 43, 44)))
    assert (result.verdict, round(result.worst.margin_db, 2)) == ("PASS", 0.96)
    assert result.worst.detector_label == "QP against the AV limit"


def test_final_quasi_peak_readings_after_a_peak_scan_meet_both():
    units = [
        [scan(PK, at={200e3: level + 5}), final(PK, 200e3, level + 5), final(QP, 200e3, level)]
        for level in (42, 43, 44)
    ]
    result = series(terminal_voltage(), *units)
    assert (result.verdict, round(result.worst.margin_db, 2)) == ("PASS", 0.96)


def test_quasi_peak_readings_meet_both_although_the_average_readings_scatter():
    # AV alone: mean 34, s = 9, and 34 + 2.04 × 9 = 52.36.
    units = [
        [scan(QP, at={200e3: qp}), scan(AV, 10, at={200e3: av})] for qp, av in ((42, 25), (43, 34), (44, 43))
    ]
    assert series(terminal_voltage(), *units).verdict == "PASS"


@pytest.mark.parametrize(
    ("used", "scans"),
    [
        # 44 + 2.04 = 46.04.
        (terminal_voltage(), at_200k(43, 44, 45)),
        (terminal_voltage(), at_200k(42, 43, 44, detector=PK)),
        (terminal_voltage(), [*at_200k(42, 43), *at_200k(44, detector=PK)]),
        (terminal_voltage(standard="CISPR 25"), at_200k(42, 43, 44)),
        (
            terminal_voltage(unit=Unit.DBUV_M),
            [scan(QP, at={200e3: n}, unit=Unit.DBUV_M) for n in (42, 43, 44)],
        ),
    ],
    ids=["over the AV limit", "PK", "one PK", "another standard", "radiated"],
)
def test_elsewhere_the_average_level_must_be_measured(used, scans):
    assert series(used, *([each] for each in scans)).verdict == "INCOMPLETE"


def test_a_required_margin_lowers_the_line_and_is_in_the_result():
    # 54.403 against 57 − 3.
    used = settings_for(SETTINGS.limit, required_margin_db=3)
    result = series(used, *([each] for each in at_200k(50, 52, 54, 51, 53)))
    assert (result.verdict, round(result.worst.margin_db, 2), result.required_margin_db) == ("FAIL", -0.4, 3)


def test_a_prescan_series_is_marked_and_is_not_mixed_with_other_units():
    prescan = settings_for(SETTINGS.limit, prescan=True)
    scans = at_200k(30, 31, 32, detector=PK)
    assert series(prescan, *([each] for each in scans)).verdict_label == "PRE-SCAN PASS"
    mixed = zip("ABC", scans, (SETTINGS, SETTINGS, prescan), strict=True)
    with pytest.raises(UserError, match="pre-scan"):
        evaluate_series([SampleUnit(name, (each,), used) for name, each, used in mixed])


def test_an_overloaded_unit_does_not_count():
    result = evaluated(*at_200k(40, 41), scan(QP, at={200e3: 80}, overload=Overload.YES)).result
    assert (result.verdict, result.peaks) == ("INCOMPLETE", ())


@pytest.mark.parametrize("filler", [-999, 9999])
def test_invalid_points_of_one_unit_neither_pass_nor_fail_the_series(filler):
    spoilt = scan(QP, at=dict.fromkeys((195e3, 200e3, 205e3), filler))
    result = evaluated(*at_200k(50, 51), spoilt).result
    assert result.verdict == "INCOMPLETE"
    assert result.notes_on(NoteTopic.ACTION_REQUIRED)[0].startswith("U2: ")
    assert all(20 <= peak.level < 57 for peak in result.peaks)


def test_a_prescan_series_fails_on_peak_readings():
    # Mean 61, s = 1, and 61 + 2.04 = 63.04.
    units = [[each] for each in at_200k(60, 61, 62, detector=PK)]
    result = series(settings_for(SETTINGS.limit, prescan=True), *units)
    assert (result.verdict_label, round(result.worst.level, 2)) == ("PRE-SCAN FAIL", 63.04)


def test_an_ambient_signal_does_not_fail_the_series():
    def with_ambient(level):
        ambient = scan(QP, 5, at={200e3: level}, role=Role.AMBIENT)
        return series(SETTINGS, *([each, ambient] for each in at_200k(60, 61, 62))).verdict

    assert (with_ambient(60), with_ambient(30)) == ("INCOMPLETE", "FAIL")


def test_a_unit_whose_scan_looks_like_the_ambient_bars_a_pass():
    ambient = scan(QP, role=Role.AMBIENT)
    first, second, third = ([scan(QP, floor), ambient] for floor in (31, 32, 33))
    assert series(SETTINGS, first, second, third).verdict == "PASS"
    result = series(SETTINGS, *([scan(QP, floor), ambient] for floor in (20.1, 20.2, 20.3)))
    assert result.verdict == "INCOMPLETE"
