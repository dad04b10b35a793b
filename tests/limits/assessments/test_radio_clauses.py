"""EN 300 440-1: field strength, required scans, exemptions, RFID and the extreme temperatures."""

from dataclasses import replace

import pytest
from pytest import approx

from limits.assessments.en300440.device import planned_tests
from limits.assessments.entries import edited
from limits.assessments.record import RunResult
from limits.result import Verdict
from tests.limits.assessments.forms import check, filled, outcome
from tests.limits.assessments.test_receiver_and_lab import DEVICE

CHANNELS = ("lowest", "middle", "highest")
POWER = {"width_hz": 7e5, "duty": 100.0, "method": "peak", "meter": "meter"}


def plan(**changes):
    return planned_tests(filled("srd-device", **DEVICE | changes))


def clauses(**changes):
    return " ".join(dict.fromkeys(each.record.clause for each in plan(**changes)))


@pytest.mark.parametrize(
    ("dbuv_m", "distance_m", "size_m", "eirp_dbm", "verdict"),
    [
        # 100 dBµV/m is 0.1 V/m, and (0.1 × 3)² / 30 = 3 mW.
        (100.0, 3.0, 0.05, 4.77, "PASS"),
        # (0.1 × 10)² / 30 = 33.3 mW, against 10 mW.
        (100.0, 10.0, 0.05, 15.23, "FAIL"),
        # 2 × 0.5² / 0.125 = 4 m, so 3 m is in the near field.
        (100.0, 3.0, 0.5, 4.77, "INCOMPLETE"),
    ],
)
def test_eirp_from_a_field_strength(dbuv_m, distance_m, size_m, eirp_dbm, verdict):
    entries = {f"{name}_dbuv_m": dbuv_m for name in CHANNELS} | POWER
    site = {"path": "field", "distance_m": distance_m, "size_m": size_m}
    found = edited(plan()[0], entries | site).record.outcome
    assert (found.verdict, found.worst.value) == (verdict, approx(eirp_dbm, abs=0.005))
    assert f"at {distance_m:g} m is converted" in found.notes[0]


def run(number, *, radiated=False, modes=(), verdict=Verdict.PASS):
    limit_id = "en300440-2010/spurious/operating"
    copy = RunResult(number, "a", limit_id, verdict, "whole limit", 4.88e9, -40, -30, False)
    return replace(copy, radiated=radiated, modes=modes)


PLAIN = {"band": "2400-generic", "antenna": "connector", "hopping": "no", "adjustable": "no"}
BOTH = {"run": run(1), "cabinet_run": run(2, radiated=True)}
TWO_MODES = run(1, radiated=True, modes=("High", "Low"))
ADJUSTABLE = {"antenna": "integral", "adjustable": "yes"}


@pytest.mark.parametrize(
    ("entries", "verdict"),
    [
        (BOTH, "PASS"),
        ({"run": run(1)}, "INCOMPLETE"),
        (BOTH | {"cabinet_run": run(2)}, "INCOMPLETE"),
        (BOTH | {"run": run(1, radiated=True)}, "INCOMPLETE"),
        (BOTH | {"cabinet_run": run(2, radiated=True, verdict=Verdict.FAIL)}, "FAIL"),
        (BOTH | {"adjustable": None}, "INCOMPLETE"),
        (BOTH | {"hopping": "yes", "upper_hops_run": run(3)}, "INCOMPLETE"),
        (
            BOTH
            | {"hopping": "yes", "upper_hops_run": run(3), "cabinet_upper_hops_run": run(4, radiated=True)},
            "PASS",
        ),
        ({"antenna": "integral", "run": run(1, radiated=True)}, "PASS"),
        ({"antenna": "fixture", "run": run(1)}, "INCOMPLETE"),
        (ADJUSTABLE | {"run": TWO_MODES}, "INCOMPLETE"),
        (ADJUSTABLE | {"run": TWO_MODES, "lowest_power_run": TWO_MODES}, "PASS"),
        (ADJUSTABLE | dict.fromkeys(["run", "lowest_power_run"], run(1, radiated=True)), "INCOMPLETE"),
        (dict.fromkeys(["antenna", "hopping", "adjustable"]) | {"run": run(1)}, "INCOMPLETE"),
    ],
)
def test_the_clause_requires_each_scan(entries, verdict):
    assert outcome("srd-spurious", **PLAIN | entries).verdict == verdict


def test_the_plan_requires_two_paths_at_two_powers_with_two_hop_pairs():
    clause = next(each for each in plan(spread="fhss", adjustable="yes") if each.record.clause == "7.3")
    assert len({each.name for each in clause.record.outcome.checks}) == 8


def test_a_receiver_beside_a_continuous_transmitter_is_exempt():
    assert clauses(colocated="yes") == "7.1 7.2 7.3 7.4 10"
    assert "3 m" in check(outcome("srd-device", **DEVICE, colocated="yes"), "8.3").remark


@pytest.mark.parametrize(("power_mw", "is_exempt"), [(0.099, True), (0.1, False)])
def test_no_access_technique_is_tested_under_100_microwatts(power_mw, is_exempt):
    changes = {"access": "lbt", "power_mw": power_mw}
    assert ("9.1 9.2" not in clauses(**changes)) is is_exempt
    # Otherwise LBT needs a better receiver than this one of category 3.
    found = outcome("srd-device", **DEVICE | changes)
    assert (found.verdict == "PASS") is any("100 µW" in each.remark for each in found.checks) is is_exempt


@pytest.mark.parametrize(("dbm", "verdict"), [(-10.1, "PASS"), (-10.0, "INCOMPLETE")])
def test_the_measured_power_must_bear_out_the_exemption(dbm, verdict):
    blank = plan(access="lbt", power_mw=0.05, gain_dbi=0, loss_db=0)[0]
    found = edited(blank, POWER | {f"{name}_dbm": dbm for name in CHANNELS})
    assert found.record.outcome.verdict == verdict


RFID = {"band": "2446-rfid", "lowest_hz": 2447e6, "highest_hz": 2453e6, "spacing_hz": 1e6}


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        ({"spread": "fhss"}, "PASS"),
        ({"unmodulated": "yes"}, "PASS"),
        ({"unmodulated": "no"}, "FAIL"),
        ({"spread": "other", "unmodulated": "yes"}, "FAIL"),
        ({}, "INCOMPLETE"),
    ],
)
def test_500_mw_rfid_hops_or_is_unmodulated(changes, verdict):
    assert outcome("srd-device", **DEVICE | RFID | changes).verdict == verdict


@pytest.mark.parametrize("worse", [{}, {"half_beamwidth_deg": 46}, {"side_lobes_db": 14}, {"dipole_dbm": 16}])
def test_the_rfid_antenna(worse):
    at_the_limits = {"half_beamwidth_deg": 45, "side_lobes_db": 15, "dipole_dbm": 15}
    assert outcome("srd-rfid-antenna", **at_the_limits | worse).verdict == ("FAIL" if worse else "PASS")


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        ({}, "PASS"),
        ({"default_dbm": 27.1}, "FAIL"),
        ({"tamper_proof": "no"}, "FAIL"),
        ({"mounting": "portable"}, "INCOMPLETE"),
        ({"mounting": "portable", "control_unit": "yes"}, "PASS"),
    ],
)
def test_the_two_power_levels(changes, verdict):
    answers = dict.fromkeys(["indoors", "code", "tamper_proof", "falls_back"], "yes")
    entries = answers | {"default_dbm": 27, "mounting": "fixed"} | changes
    assert outcome("srd-rfid-levels", **entries).verdict == verdict


def test_annex_c_is_planned():
    assert clauses(**RFID).endswith("C C.1")
    assert clauses(**RFID | {"band": "2446-rfid-4w"}).endswith("C C.1 C.1.1")


@pytest.mark.parametrize(
    ("operation", "cold", "hot"),
    [
        ("continuous", "on for 1 minute", "transmit for 30 minutes"),
        ("intermittent", "receive for 1 minute", "duty cycle for 5 minutes"),
        ("intermittent-long", "receive for 1 minute", "rest for 4 minutes"),
    ],
)
def test_soak_and_warm_up(operation, cold, hot):
    planned = plan(operation=operation, stabilised="yes")
    for clause in ("7.1", "7.2"):
        notes = [" ".join(each.record.outcome.notes) for each in planned if each.record.clause == clause]
        assert notes[0] == "" and cold in notes[1] and hot in notes[4]
        assert all("1 hour" in each and "15 minutes" in each for each in notes[1:])


@pytest.mark.parametrize(
    ("hz", "passes"), [(48.9, False), (49, True), (51, True), (60, False), (None, False)]
)
def test_the_mains_frequency(hz, passes):
    found = outcome("srd-device", **DEVICE | {"supply": "mains", "mains_hz": hz})
    assert found.verdict == ("PASS" if passes else "INCOMPLETE")
