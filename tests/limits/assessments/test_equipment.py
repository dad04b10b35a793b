import numpy as np
import pytest
from pytest import approx

from limits.assessments.equipment import network_impedance_ohm, stripline_impedance_ohm
from tests.limits.assessments.forms import check, curve, outcome

# |jωL ∥ (1/jωC + 47.62 Ω)| with L = 5 µH and C = 0.1 µF. At 1 MHz, ωL = 31.416 Ω and 1/ωC = 1.592 Ω:
# 31.416 × |47.62 − j1.592| / |47.62 + j29.824| = 31.416 × 47.646 / 56.188 = 26.64 Ω.
NOMINAL = {
    0.1: 3.20, 0.15: 4.79, 0.2: 6.37, 0.3: 9.45, 0.4: 12.41, 0.5: 15.23, 0.7: 20.34, 1: 26.64, 1.5: 33.88,
    2: 38.26, 3: 42.70, 4: 44.65, 5: 45.66, 7: 46.59, 10: 47.10, 15: 47.39, 20: 47.49,
    **dict.fromkeys(range(30, 101, 10), 47.6),
}  # fmt: skip
SITE_MHZ = [30, 35, 40, 45, 50, 60, 70, 80, 90, 100, 120, 140, 160, 180, 200, 250, *range(300, 1001, 100)]


def in_mhz(points):
    return curve([mhz * 1e6 for mhz in sorted(points)], [points[mhz] for mhz in sorted(points)])


def network(points):
    return outcome("network-impedance", impedance=in_mhz(points))


def without(points, *mhz):
    return {key: value for key, value in points.items() if key not in mhz}


def test_the_nominal_impedance_of_the_network():
    assert network_impedance_ohm(np.array(list(NOMINAL)) * 1e6) == approx(list(NOMINAL.values()), rel=1e-3)


# At 1 MHz the bounds are 26.64 × 0.8 = 21.31 Ω and 26.64 × 1.2 = 31.97 Ω.
@pytest.mark.parametrize(("ohm", "verdict"), [(21.2, "FAIL"), (21.4, "PASS"), (31.9, "PASS"), (32.1, "FAIL")])
def test_a_network_may_deviate_by_20_percent(ohm, verdict):
    found = network(NOMINAL | {1: ohm, 0.01: 900, 200: 900})
    assert found.verdict == verdict and "at 1 MHz" in found.worst.remark
    assert found.worst.value == approx(abs(ohm / 26.64 - 1) * 100, abs=0.02)


@pytest.mark.parametrize("missing", [0.1, 100, 1, 50])
def test_part_of_the_range_or_a_coarse_step_can_fail_but_not_pass(missing):
    assert network(without(NOMINAL, missing)).verdict == "INCOMPLETE"
    assert network(without(NOMINAL, missing) | {10: 60}).verdict == "FAIL"


@pytest.mark.parametrize(
    ("hz", "verdict"),
    [
        (np.geomspace(9e3, 200e6, 201), "PASS"),
        (np.linspace(1e5, 1e8, 1001), "PASS"),
        (np.linspace(1e5, 1e8, 101), "INCOMPLETE"),
    ],
)
def test_the_usual_sweeps_of_a_network_analyser(hz, verdict):
    ohm = np.interp(hz, np.array(list(NOMINAL)) * 1e6, list(NOMINAL.values()))
    assert outcome("network-impedance", impedance=curve(hz, ohm)).verdict == verdict


def test_the_end_of_the_range_counts_if_it_is_between_two_points():
    # Halfway between 47.6 Ω and 80 Ω is 63.8 Ω, which is 34 % over 47.61 Ω.
    assert network(without(NOMINAL, 100) | {95: 47.6, 105: 80}).worst.value == approx(34, abs=0.1)


THEORY = {mhz: 60 - 20 * np.log10(mhz) for mhz in SITE_MHZ}


def site(vertical_db=None, **entries):
    vertical = {mhz: db + (vertical_db or {}).get(mhz, -1) for mhz, db in THEORY.items()}
    complete = {
        "distance_m": 10,
        "horizontal": in_mhz({mhz: db + 1 for mhz, db in THEORY.items()}),
        "vertical": in_mhz(vertical),
        "horizontal_reference": in_mhz(THEORY),
        "vertical_reference": in_mhz(THEORY),
    }
    return outcome("site-attenuation", **complete | entries)


@pytest.mark.parametrize(("db", "verdict"), [(4, "PASS"), (-4, "PASS"), (4.1, "FAIL"), (-4.1, "FAIL")])
def test_each_polarisation_of_a_site_is_within_4_db(db, verdict):
    found = site({80: db})
    assert (found.verdict, found.margin_db) == (verdict, approx(4 - abs(db)))
    assert "vertical" in found.worst.name and "80 MHz" in found.worst.remark
    assert check(found, "Largest deviation, horizontal").value == approx(1)


@pytest.mark.parametrize(
    "entries",
    [
        {"vertical": None},
        {"distance_m": None},
        {"vertical": in_mhz(THEORY)},
        {"vertical": in_mhz({mhz: db + 1 for mhz, db in THEORY.items()})},
        {"vertical": in_mhz(without(THEORY, 1000))},
        {"vertical": in_mhz(without(THEORY, 500))},
        {"vertical_reference": in_mhz(without(THEORY, 30))},
        {"vertical_reference": in_mhz({1: 0, 2: 0})},
    ],
)
def test_a_site_with_something_missing_or_copied_does_not_pass(entries):
    assert site(**entries).verdict == "INCOMPLETE"


@pytest.mark.parametrize(("db", "first"), [(4, "Horizontal"), (4.1, "Vertical")])
def test_the_chart_of_a_failing_polarisation_comes_first(db, first):
    assert site({80: db}).charts[0].title == first


def test_formula_g3():
    # b/h = 5: 376.99 / (5 + 2.42 − 0.088 + 0.8⁶) = 376.99 / 7.5941 = 49.64 Ω.
    assert stripline_impedance_ohm(750, 150) == approx(49.64, abs=0.005)
    # b/h = 1.83: 376.99 / (1.83 + 2.42 − 0.2404 + 0.4536⁶) = 376.99 / 4.0183 = 93.82 Ω.
    assert stripline_impedance_ohm(183, 100) == approx(93.82, abs=0.005)


# 93.82 Ω is 4.24 % over 90 Ω.
@pytest.mark.parametrize(
    ("width_mm", "percent", "verdict"), [(183, 5, "PASS"), (183, 4, "FAIL"), (100, 50, "INCOMPLETE")]
)
def test_a_stripline_against_the_labs_tolerance(width_mm, percent, verdict):
    entries = {"width_mm": width_mm, "height_mm": 100, "nominal_ohm": 90, "tolerance_percent": percent}
    assert outcome("stripline-impedance", **entries).verdict == verdict


# S21 = −20 dB is a ratio of 0.1, and 0.1 × 50 Ω = 5 Ω = 13.98 dBΩ.
S21 = curve(np.geomspace(1e5, 2e8, 30), [-20] * 30)


@pytest.mark.parametrize(
    ("s21", "reference", "verdict"),
    [
        (S21, {0.1: 13, 200: 13}, "PASS"),
        (S21, {0.1: 15, 200: 15}, "FAIL"),
        (S21, {0.1: 14, 10: 14, 11: 16, 12: 14, 200: 14}, "FAIL"),
        (S21, {1: 14, 200: 14}, "INCOMPLETE"),
        (S21, None, "INCOMPLETE"),
        (curve([1e5, 1e7, 2e8], [-20] * 3), {0.1: 14, 200: 14}, "INCOMPLETE"),
    ],
)
def test_a_probe_against_its_table(s21, reference, verdict):
    found = outcome(
        "probe-transfer-impedance", s21=s21, reference=reference and in_mhz(reference), tolerance_db=1
    )
    assert found.verdict == verdict
    assert check(found, "Highest").value == approx(13.98, abs=0.005)
