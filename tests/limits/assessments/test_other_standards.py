"""TL 965 appendix A, CISPR 25 annexes B and H, and CISPR 11, 6.3."""

import numpy as np
import pytest
from pytest import approx

from tests.limits.assessments.forms import check, curve, outcome, without

ANALOGUE = {"service": "VHF", "useful_dbuv": 12, "least": 7, "rating": "7"}
AS_REQUIRED = ANALOGUE | {"detector": "AV", "bandwidth_hz": 120e3}
DIGITAL = {"quiet_dbuv": 20, "disturbed_dbuv": 22}
# -67 dBm is 39.99 dBµV, so the gain runs from -0.01 to -6.01 dB.
CORNERS = curve([100e3, 150e3, 1e6, 6.2e6], [-90, -67, -70, -73])


def swept(hz):
    return curve(hz, np.interp(hz, CORNERS.x, CORNERS.y))


UNIT = {"output": swept(np.arange(100e3, 6.21e6, 50e3)), "uncertainty_db": 0.5, "swr": 1.9}
JURY = {"intelligibility": "4", "least": 4}
ISM = {"band": "13.56", "lowest_hz": 13.553e6, "highest_hz": 13.567e6, "error_hz": 700, "loads": "yes"}


@pytest.mark.parametrize(
    ("test_id", "entries", "changes", "verdict"),
    [
        ("tl965-analogue", ANALOGUE, {"rating": "6"}, "FAIL"),
        ("tl965-analogue", ANALOGUE, {"useful_dbuv": 20}, "INCOMPLETE"),
        ("tl965-analogue", ANALOGUE, {"useful_dbuv": 20, "requirement": "low"}, "PASS"),
        ("tl965-analogue", ANALOGUE, {"least": 11}, "INCOMPLETE"),
        ("tl965-analogue", AS_REQUIRED, {"rating": "6"}, "FAIL"),
        ("tl965-analogue", AS_REQUIRED, {"detector": "PK"}, "INCOMPLETE"),
        ("tl965-analogue", AS_REQUIRED, {"detector": "QP", "rating": "6"}, "INCOMPLETE"),
        ("tl965-analogue", AS_REQUIRED, {"bandwidth_hz": 9e3}, "INCOMPLETE"),
        ("tl965-analogue", AS_REQUIRED, {"service": "2 m", "useful_dbuv": 6}, "INCOMPLETE"),
        ("tl965-analogue", AS_REQUIRED, {"service": "MW", "bandwidth_hz": 10e3}, "PASS"),
        ("tl965-analogue", AS_REQUIRED, {"service": "TV", "bandwidth_hz": 1e6}, "PASS"),
        ("tl965-digital", DIGITAL, {"disturbed_dbuv": 23}, "FAIL"),
        ("tl965-digital", DIGITAL, {"disturbed_dbuv": 22.5}, "INCOMPLETE"),
        ("tl965-digital", DIGITAL, {"disturbed_dbuv": 12}, "INCOMPLETE"),
        ("cispr25-matching-unit", UNIT, {"output": curve([150e3, 1e6, 6.2e6], [-67, -73.1, -70])}, "FAIL"),
        ("cispr25-matching-unit", UNIT, {"stop_hz": 30e6}, "INCOMPLETE"),
        ("cispr25-matching-unit", UNIT, {"output": CORNERS}, "INCOMPLETE"),
        ("cispr25-matching-unit", UNIT, {"output": swept(np.geomspace(150e3, 6.2e6, 41))}, "PASS"),
        ("cispr25-matching-unit", UNIT, {"output": swept(np.linspace(150e3, 6.2e6, 101))}, "PASS"),
        ("cispr25-matching-unit", UNIT, {"output": swept(np.linspace(150e3, 6.2e6, 41))}, "INCOMPLETE"),
        ("cispr25-matching-unit", UNIT, {"output": without(UNIT["output"], 20, 40)}, "INCOMPLETE"),
        ("cispr25-matching-unit", UNIT, {"start_hz": 6.1e6}, "INCOMPLETE"),
        ("cispr25-matching-unit", UNIT, {"swr": 2}, "FAIL"),
        ("cispr25-degradation", JURY, {"intelligibility": "3"}, "FAIL"),
        ("cispr25-degradation", JURY, {"scale": "quality"}, "INCOMPLETE"),
        ("cispr25-degradation", JURY, {"quiet_dbuv": 0, "disturbed_dbuv": 7, "most_db": 6}, "FAIL"),
        ("cispr11-ism", ISM, {"highest_hz": 13.5671e6}, "FAIL"),
        ("cispr11-ism", ISM, {"error_hz": 701}, "INCOMPLETE"),
        ("cispr11-ism", ISM, {"loads": "no"}, "INCOMPLETE"),
    ],
)
def test_each_at_its_limit(test_id, entries, changes, verdict):
    assert outcome(test_id, **entries).verdict == "PASS"
    assert outcome(test_id, **entries | changes).verdict == verdict


def test_stated_values():
    assert check(outcome("tl965-digital", **DIGITAL), "Test level").value == 22
    assert outcome("tl965-digital", **DIGITAL).worst.remark == "Acceptable"
    assert check(outcome("cispr25-matching-unit", **UNIT), "Lowest gain").value == approx(-6.01, abs=0.001)


def test_a_rating_states_that_the_useful_signals_settings_are_not_recorded():
    (note,) = outcome("tl965-analogue", **ANALOGUE).notes
    assert "requires the AV detector and a bandwidth of 120 kHz" in note
    assert outcome("tl965-analogue", **AS_REQUIRED).notes == ()
