"""Rules 4 and 8: every required line must be measured over its whole range."""

from dataclasses import replace

import pytest

from limits.criteria import Configuration
from limits.result import NoteTopic
from limits.trace import Overload, Role
from limits.units import Unit
from limits.verdict.evaluate import evaluate
from tests.builders import PK, flat_line, lw_limit, scan, settings_for

TWO_BANDS = lw_limit(flat_line(PK, 70), flat_line(PK, 54, 530e3, 1.8e6, "MW"))


@pytest.mark.parametrize(
    ("settings", "verdict"),
    [
        ({"start_hz": 155e3, "stop_hz": 295e3}, "PASS"),
        ({"start_hz": 156e3}, "INCOMPLETE"),
        ({"stop_hz": 290e3}, "INCOMPLETE"),
        ({"without": [200e3]}, "INCOMPLETE"),
        ({"without": [200e3], "step_hz": 2e3}, "INCOMPLETE"),
        ({"without": [200e3], "swept": True}, "INCOMPLETE"),
        ({"without": [200e3, 205e3, 215e3, 220e3], "swept": True}, "INCOMPLETE"),
        ({"without": [155e3], "swept": True}, "INCOMPLETE"),
        ({"without": [400e3], "stop_hz": 500e3}, "PASS"),
        ({"start_hz": 200e3, "stop_hz": 200e3, "swept": True}, "INCOMPLETE"),
    ],
)
def test_ends_and_gaps(settings, verdict):
    assert evaluate([scan(PK, **settings)], settings_for()).verdict == verdict


@pytest.mark.parametrize("dwell_s", [1.0, 2.0])
@pytest.mark.parametrize(("next_hz", "verdict"), [(200e3, "PASS"), (205e3, "PASS"), (210e3, "INCOMPLETE")])
def test_segments_join_across_one_step(next_hz, verdict, dwell_s):
    segments = [scan(PK, start_hz=next_hz, dwell_s=dwell_s), scan(PK, stop_hz=200e3)]
    assert evaluate(segments, settings_for()).verdict == verdict


def test_the_higher_reading_counts_at_an_edge_that_segments_share():
    for first, second in ((71, 20), (20, 71)):
        segments = [scan(PK, at={200e3: first}, stop_hz=200e3), scan(PK, at={200e3: second}, start_hz=200e3)]
        assert evaluate(segments, settings_for()).worst.margin_db == -1


def test_a_change_of_step_is_no_gap():
    assert (
        evaluate([scan(PK, stop_hz=200e3, step_hz=1e3), scan(PK, start_hz=205e3)], settings_for()).verdict
        == "PASS"
    )


def test_what_is_missing_is_named_and_the_scope_may_leave_it_out():
    result = evaluate([scan(PK)], settings_for(TWO_BANDS))
    assert result.notes_on(NoteTopic.ACTION_REQUIRED) == ["Measure PK in MW (530 kHz to 1.8 MHz)."]
    assert result.unmeasured == ((530e3, 1.8e6),)
    result = evaluate([scan(PK)], settings_for(TWO_BANDS, bands=("LW",)))
    assert (result.verdict, result.scope) == ("PASS", "bands LW")
    result = evaluate([scan(PK)], settings_for(TWO_BANDS, range_hz=(150e3, 530e3)))
    assert (result.verdict, result.scope) == ("PASS", "150 kHz to 530 kHz")


def test_a_fail_outranks_what_is_missing():
    assert evaluate([scan(PK, at={200e3: 71})], settings_for(TWO_BANDS), unfinished=True).verdict == "FAIL"


def test_nothing_to_evaluate_is_no_pass():
    assert evaluate([scan(PK)], settings_for(range_hz=(300e3, 400e3))).verdict == "INCOMPLETE"
    assert evaluate([scan(PK)], settings_for(bands=())).verdict == "INCOMPLETE"
    assert evaluate([], settings_for()).verdict == "INCOMPLETE"
    assert evaluate([scan(PK, role=Role.AMBIENT)], settings_for()).verdict == "INCOMPLETE"
    assert evaluate([scan(PK)], settings_for(), unfinished=True).verdict == "INCOMPLETE"


def test_each_position_of_the_plan_must_be_measured():
    plan = settings_for(stations=(Configuration("supply"), Configuration("return")))
    result = evaluate([scan(PK, position="supply")], plan)
    assert (result.verdict, result.positions) == ("INCOMPLETE", ("supply",))
    assert "for return" in result.notes_on(NoteTopic.ACTION_REQUIRED)[0]
    assert evaluate([scan(PK, position="supply"), scan(PK, position="return")], plan).verdict == "PASS"


def test_positions_do_not_fill_each_others_gaps():
    halves = [scan(PK, stop_hz=200e3, position="L"), scan(PK, start_hz=200e3, position="N")]
    assert evaluate(halves, settings_for()).verdict == "INCOMPLETE"
    shared = settings_for(stations=(Configuration("L", stop_hz=200e3), Configuration("N", start_hz=200e3)))
    assert evaluate(halves, shared).verdict == "PASS"


def test_a_range_that_the_plan_forgot_is_still_required():
    assert (
        evaluate([scan(PK)], settings_for(TWO_BANDS, stations=(Configuration(stop_hz=300e3),))).verdict
        == "INCOMPLETE"
    )


def test_horizontal_polarisation_is_required_only_from_30_mhz():
    limit = lw_limit(flat_line(PK, 70), flat_line(PK, 70, 30e6, 30.1e6, "VHF"), unit=Unit.DBUV_M)
    low = {"unit": Unit.DBUV_M}
    high = {"start_hz": 30e6, "stop_hz": 30.1e6, **low}
    upper = [scan(PK, position="vertical", **high), scan(PK, position="horizontal", **high)]
    assert evaluate([scan(PK, position="vertical", **low), *upper], settings_for(limit)).verdict == "PASS"
    assert (
        evaluate([scan(PK, position="horizontal", **low), upper[1]], settings_for(limit)).verdict
        == "INCOMPLETE"
    )


def test_an_overloaded_range_is_unmeasured_until_it_is_repeated():
    overloaded = scan(PK, at={200e3: 90}, overload=Overload.YES)
    result = evaluate([overloaded], settings_for())
    assert result.verdict == "INCOMPLETE"
    assert "more attenuation" in result.notes_on(NoteTopic.ACTION_REQUIRED)[0]
    assert evaluate([overloaded, scan(PK)], settings_for()).verdict == "PASS"


@pytest.mark.parametrize("settings", [{"overload": Overload.UNKNOWN}, {"cispr_compliant": False}])
def test_a_lesser_instrument_earns_a_note(settings):
    result = evaluate([scan(PK, **settings)], settings_for())
    assert result.verdict == "PASS"
    assert result.notes_on(NoteTopic.REMARK)[0].startswith("Pre-compliance")


def test_a_scan_that_ends_where_a_band_begins_is_not_taken_for_a_scan_of_that_band():
    vhf = replace(flat_line(PK, 44, 30e6, 54e6, "VHF"), bandwidth_hz=120e3)
    result = evaluate([scan(PK, start_hz=29e6, stop_hz=30e6)], settings_for(lw_limit(vhf)))
    assert result.notes_on(NoteTopic.ACTION_REQUIRED) == ["Measure PK in VHF (30 MHz to 54 MHz)."]
    assert (result.verdict, result.acceptable) == ("INCOMPLETE", ())
