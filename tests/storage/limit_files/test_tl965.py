"""The expected values are typed from the standard's tables."""

import pytest

from limits.choice import LimitChoice
from limits.criteria import Criteria
from limits.errors import UserError
from storage.limit_files import limit_ids, load_limit

SW = "3.85-4 5.8-6.3 7.1-7.6 9.3-10 11.5-12.1 13.5-13.9 15-15.8 17.4-17.9 18.9-19.1 21.4-21.9 25.6-26.1"
TRUNKED = "390-400 420-430 460-470"
# Ranges in MHz, then PK | QP | AV, each as its levels by class and its bandwidth in kHz. No sloped lines.
TABLES = {
    "voltage": f"""
        0.52-108: 84 84 84 120 | | 64 64 64 120
        0.1-0.15: 93 83 73 9 | |
        0.15-0.28: 90 80 70 9 | 77 67 57 9 | 70 60 50 9
        0.52-1.73: 70 62 54 9 | 57 49 41 9 | 50 42 34 9
        {SW}: 65 59 53 9 | 52 46 40 9 | 45 39 33 9
        76-108: 44 38 32 120 | 31 25 19 120 | 24 18 12 120
        47-88: 60 54 48 1000 | | 45 39 33 1000
        90-108: 55 49 43 1000 | | 40 34 28 1000
        26.5-29.7: 75 69 63 9 | | 55 49 43 9
        84.015-87.255: 53 47 41 120 | | 20 14 8 9""",
    "clamp": f"""
        0.28-30: 80 80 80 120 | | 60 60 60 120
        0.1-0.15: 73 63 53 9 | |
        0.15-0.28: 73 63 53 9 | 60 50 40 9 | 53 43 33 9
        0.52-1.73: 66 58 50 9 | 53 45 37 9 | 46 38 30 9
        {SW}: 62 56 50 9 | 49 43 37 9 | 42 36 30 9
        26.5-29.7: 72 66 60 9 | | 52 46 40 9""",
    "alse": f"""
        400-1000: 69 69 69 1000 | | 59 59 59 1000
        0.1-0.15: 61 51 41 9 | |
        0.15-0.28: 61 51 41 9 | 48 38 28 9 | 41 31 21 9
        0.52-1.73: 54 46 38 9 | 41 33 25 9 | 32 24 18 9
        {SW}: 50 44 38 9 | 37 31 25 9 | 30 24 18 9
        76-108: 44 38 32 120 | 31 25 19 120 | 24 18 12 120
        174-241: 44 38 32 1000 | | 34 28 22 1000
        1452-1492: 57 51 45 1000 | | 47 41 35 1000
        2320-2345: 68 62 56 1000 | | 58 52 46 1000
        47-88: 50 44 38 1000 | | 35 29 23 1000
        90-108 170-230: 49 43 37 1000 | | 34 28 22 1000
        470-862: 56 50 44 1000 | | 41 35 29 1000
        1574-1577: | | 37 31 25 120
        26.5-29.7: 60 54 48 9 | | 40 34 28 9
        84.015-87.255 172.16-173.98: 47 41 35 120 | | 14 8 2 9
        147-164 167.56-169.38: 57 51 45 120 | | 24 18 12 9
        313-317 433-435: 46 40 34 9 | | 26 20 14 9
        {TRUNKED}: 51 45 39 120 | | 31 25 19 120
        851-894 925-960 1805-1880 1930-1990: 63 57 51 120 | | 43 37 31 120
        868-876: 52 46 40 9 | | 32 26 20 9
        1900-1920 2010-2025 2110-2170: 67 61 55 1000 | | 47 41 35 1000
        2402-2497 2500-2570 2620-2690: 78 72 66 1000 | | 58 52 46 1000""",
    "current": """
        30-108: 28 28 28 120 | | 8 8 8 120
        76-108: 10 4 -2 120 | -3 -9 -15 120 | -10 -16 -22 120
        47-88: 26 20 14 1000 | | 11 5 -1 1000
        90-108: 21 15 9 1000 | | 6 0 -6 1000
        84.015-87.255: 19 13 7 120 | | -14 -20 -26 9""",
    "tem": f"""
        0.28-230: 50 50 50 120 | | 30 30 30 120
        0.1-0.15: 43 33 23 9 | |
        0.15-0.28: 43 33 23 9 | 30 20 10 9 | 23 13 3 9
        0.52-1.73: 36 28 20 9 | 21 15 7 9 | 16 8 0 9
        {SW}: 32 26 20 9 | 19 13 7 9 | 12 6 0 9
        76-108: 32 26 20 120 | 19 13 7 120 | 12 6 0 120
        174-241: 32 26 20 1000 | | 22 16 10 1000
        47-88: 42 36 30 1000 | | 27 21 15 1000
        90-108 170-230: 37 31 25 1000 | | 22 16 10 1000
        26.5-29.7: 42 36 30 9 | | 22 16 10 9
        84.015-87.255 147-164 167.56-169.38 172.16-173.98: 45 39 33 120 | | 12 6 0 9""",
    "stripline": f"""
        0.28-960: 71 71 71 120 | | 51 51 51 120
        0.1-0.15: 64 54 44 9 | |
        0.15-0.28: 64 54 44 9 | 51 41 31 9 | 44 34 24 9
        0.52-1.73: 57 49 41 9 | 44 36 28 9 | 37 29 21 9
        {SW}: 53 47 41 9 | 40 34 28 9 | 33 27 21 9
        76-108: 38 32 26 120 | 25 19 13 120 | 18 12 6 120
        174-241: 48 42 36 1000 | | 28 22 16 1000
        47-88: 48 42 36 1000 | | 33 27 21 1000
        90-108 170-230 470-862: 43 37 31 1000 | | 28 22 16 1000
        26.5-29.7: 63 57 51 9 | | 43 37 31 9
        84.015-87.255 147-164 167.56-169.38 172.16-173.98: 51 45 39 120 | | 18 12 6 9
        313-317 433-435: 27 21 15 9 | | 7 1 -5 9
        {TRUNKED}: 38 32 26 120 | | 18 12 6 120
        851-894 925-960: 44 38 32 120 | | 24 18 12 120
        868-876: 33 27 21 9 | | 13 7 1 9""",
    "vehicle": f"""
        0.1-0.15: 23 9 | |
        0.15-0.28: 26 9 | 13 9 | 6 9
        0.52-1.73 {SW}: 20 9 | 7 9 | 0 9
        76-108: 20 120 | 7 120 | 0 120
        174-241 1452-1492 2320-2345 90-108 170-230 470-862: 26 1000 | | 16 1000
        47-88: 30 1000 | | 20 1000
        1574-1577: | | 0 120
        26.5-29.7: 30 9 | | 10 9
        84.015-87.255 147-164 167.56-169.38 172.16-173.98: 33 120 | | 0 9
        313-317 433-435 868-876: 15 9 | | -5 9
        {TRUNKED}: 20 120 | | 0 120
        851-894 925-960 1805-1880 1930-1990: 26 120 | | 6 120
        1900-1920 2110-2170 2402-2497 2500-2570 2620-2690: 36 1000 | | 16 1000
        2010-2025: 30 1000 | | 10 1000""",
}
CHOICES = [(name, cls) for name in TABLES for cls in ((None,) if name == "vehicle" else (3, 4, 5))]


def id_of(name, cls=5):
    return "tl965/vehicle" if name == "vehicle" else f"tl965/{name}/class{cls}"


def limit(name, cls=5, **choice):
    return load_limit(LimitChoice(id_of(name, cls), **choice))


def line(of, band, detector):
    (found,) = [each for each in of.lines if (each.band, each.detector) == (band, detector)]
    return found


def test_these_are_all_its_limits():
    assert {each for each in limit_ids() if each.startswith("tl965")} == {id_of(*each) for each in CHOICES}


@pytest.mark.parametrize(("name", "cls"), CHOICES)
def test_every_flat_line_is_as_printed(name, cls):
    expected = []
    for row in TABLES[name].strip().splitlines():
        ranges, cells = row.split(":")
        for detector, cell in zip(("PK", "QP", "AV"), cells.split("|"), strict=True):
            if numbers := list(map(float, cell.split())):
                level, khz = numbers[cls - 3 if cls else 0], numbers[-1]
                expected += [(*map(float, each.split("-")), detector, level, khz) for each in ranges.split()]
    assert sorted(expected) == sorted(
        (each.start_hz / 1e6, each.stop_hz / 1e6, each.detector, each.start_level, each.bandwidth_hz / 1e3)
        for each in limit(name, cls).lines
        if each.is_flat
    )


@pytest.mark.parametrize(
    ("name", "band", "ends_mhz", "khz", "mhz", "peak", "average"),
    [
        ("voltage", "Base B1", (0.28, 0.52), 120, 0.4, 90.782, 70.782),  # 59.51 lg(0.4 / 0.28) = 9.218
        ("alse", "Base B4", (30, 75), 1000, 60, 60.435, 50.435),  # 25.13 lg 2 = 7.565
        ("alse", "Base B5", (75, 400), 1000, 300, 67.109, 57.109),  # 15.13 lg 4 = 9.109
    ],
)
def test_the_sloped_base_limits_follow_their_formulas(name, band, ends_mhz, khz, mhz, peak, average):
    for detector, level in (("PK", peak), ("AV", average)):
        found = line(limit(name, 3), band, detector)
        assert (found.start_hz / 1e6, found.stop_hz / 1e6, found.bandwidth_hz / 1e3) == (*ends_mhz, khz)
        assert found.level(mhz * 1e6) == pytest.approx(level, abs=0.001)


@pytest.mark.parametrize(
    ("name", "unit", "mhz"),
    [
        ("voltage", "dBuV", (0.1, 108)),
        ("clamp", "dBuV", (0.1, 30)),
        ("current", "dBuA", (30, 108)),
        ("alse", "dBuV/m", (0.1, 2690)),
        ("tem", "dBuV", (0.1, 241)),
        ("stripline", "dBuV", (0.1, 1000)),
    ],
)
def test_unit_and_the_range_of_table_1(name, unit, mhz):
    assert (limit(name).unit, tuple(hz / 1e6 for hz in limit(name).measured_hz)) == (unit, mhz)


def test_all_three_detectors_are_required():
    required = Criteria(bands=("MW",), quasi_peak_bands=("MW",)).required_lines(limit("voltage"))
    assert [each.detector for each in required] == ["PK", "QP", "AV"]


@pytest.mark.parametrize("name", TABLES)
def test_steps_and_times_are_those_of_table_2(name):
    of = limit(name)
    for each in Criteria().required_lines(of):
        in_vhf = each.start_hz >= 76e6 and each.stop_hz <= 108e6
        dwell_s = 0.005 if each.bandwidth_hz == 120e3 and not in_vhf else 0.05
        expected = (5 * each.bandwidth_hz, 1) if each.detector == "QP" else (each.bandwidth_hz / 2, dwell_s)
        assert (of.rule(each).max_step_hz, of.rule(each).min_dwell_s) == expected


def raised(name, *relaxations):
    pairs = zip(limit(name).lines, limit(name, relaxations=relaxations).lines, strict=True)
    return {(a.band, a.detector): round(b.stop_level - a.stop_level, 6) for a, b in pairs if a != b}


@pytest.mark.parametrize("name", ["voltage", "clamp", "current", "tem", "stripline"])
def test_short_term_interference_may_be_10_db_higher(name):
    assert raised(name, "short-term") == {(each.band, each.detector): 10 for each in limit(name).lines}


def test_short_term_interference_does_not_raise_the_limits_of_the_ec_directive():
    services = [each for each in limit("alse").lines if each.band not in ("Base B4", "Base B5", "Base B6")]
    assert raised("alse", "short-term") == {(each.band, each.detector): 10 for each in services}


@pytest.mark.parametrize("name", ["voltage", "clamp", "alse", "tem", "stripline"])
def test_short_term_interference_can_be_confined_to_bands(name):
    expected = {(band, detector): 10 for band in ("LW", "MW") for detector in ("PK", "QP", "AV")}
    assert raised(name, "short-term:mw", "short-term:LW") == expected
    (adjustment,) = limit(name, relaxations=("short-term:mw", "short-term:LW")).adjustments
    assert adjustment.endswith(", only in LW, MW.")


def test_a_confined_relaxation_keeps_its_detectors_and_adds_to_another():
    assert raised("voltage", "commutator:LW") == {("LW", "PK"): 3, ("LW", "QP"): 3}
    # In MW, PK and QP get 9 + 10 dB.
    both = {("MW", "PK"): 19, ("MW", "QP"): 19, ("MW", "AV"): 10}
    assert raised("voltage", "commutator:MW", "short-term:MW") == both


@pytest.mark.parametrize(
    ("name", "entries", "message"),
    [
        ("alse", ["short-term:Base B5"], 'does not cover the band "Base B5"'),
        ("voltage", ["commutator:VHF"], "It covers: LW, MW"),
        ("voltage", ["short-term:GPS"], 'no band "GPS"'),
        ("voltage", ["short-term:"], 'no band ""'),
        ("voltage", ["short-term", "short-term:LW"], "both with and without bands"),
        ("vehicle", ["antenna-noise:LW"], "cannot be confined"),
    ],
)
def test_a_relaxation_is_refused_in_a_band_that_it_does_not_cover(name, entries, message):
    with pytest.raises(UserError, match=message):
        limit(name, relaxations=tuple(entries))


@pytest.mark.parametrize("name", ["voltage", "clamp", "alse", "tem", "stripline"])
def test_commutators_get_3_db_in_lw_and_9_db_in_mw_but_not_on_the_average(name):
    assert raised(name, "commutator") == {("LW", "PK"): 3, ("LW", "QP"): 3, ("MW", "PK"): 9, ("MW", "QP"): 9}


def test_the_vehicle_has_relaxations_of_its_own():
    assert raised("vehicle", "commutator") == {("VHF", "PK"): 6}
    assert limit("vehicle").ambient_formula is None
    assert limit("vehicle", relaxations=("antenna-noise",)).ambient_formula == "allow for antenna noise"
    with pytest.raises(UserError, match="no relaxation"):
        limit("vehicle", relaxations=("short-term",))


@pytest.mark.parametrize(
    ("name", "cls", "band", "detector", "word"),
    [
        ("alse", 5, "Base B5", "AV", "meet B6"),
        ("alse", 4, "MW", "AV", "As printed"),
        ("tem", 3, "MW", "QP", "As printed"),
        ("stripline", 4, "MW", "QP", "prints 26"),
        ("voltage", 5, "VHF", "PK", "VHF only"),
    ],
)
def test_a_doubtful_value_carries_a_remark(name, cls, band, detector, word):
    assert word in line(limit(name, cls), band, detector).remark


def test_the_uncertainty_is_stated_and_moves_no_line():
    stated = limit("alse", parameters={"uncertainty_db": 6})
    assert stated.lines == limit("alse").lines
    assert "6 dB" in stated.conditions[0]
