"""The figures that shape a limit, the uncertainty among them."""

import pytest

from limits.adjustments.distance import in_situ_distance_m
from limits.choice import LimitChoice
from limits.errors import UserError
from limits.result import NoteTopic
from limits.units import Unit
from limits.verdict.evaluate import evaluate
from storage.limit_files import find_table, load_limit, tables
from storage.limit_files.parameters import find_parameter
from tests.builders import PK, scan, settings_for

RADIO = "en300440-2010/spurious/operating"
ROW = '[[row]]\nband = "All"\nmhz = [30, 6000]\npk = 40\n'


@pytest.fixture
def own(tmp_path):
    def limit(keys="", **parameters):
        path = tmp_path / "lab.toml"
        path.write_text(f'format = 1\nunit = "dBuV/m"\n{keys}\n{ROW}', encoding="utf-8")
        return load_limit(LimitChoice(str(path), parameters=parameters))

    return limit


def parsed(name, text):
    return find_parameter(RADIO, find_table(RADIO).file, name).parse(text)


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("carrier_hz", "2,44G", 2.44e9),
        ("uncertainty_db", "4,5 dB", 4.5),
        ("uncertainty_db", "± 6", 6),
        ("radiated", "1", 1),
        ("radiated", "Conducted", 0),
    ],
)
def test_figures_read_as_people_write_them(name, text, value):
    assert parsed(name, text) == value


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("carrier_hz", "2440", "Give 1 GHz to 40 GHz"),
        ("uncertainty_db", "-1", "Give 0 to 30 dB"),
        ("uncertainty_db", "nan", "Give 0 to 30 dB"),
        ("uncertainty_db", "six", "not a number"),
        ("radiated", "2", r"0 \(conducted\), 1 \(radiated\)"),
        ("boundary_m", "3", "It takes: carrier_hz"),
    ],
)
def test_a_wrong_figure_is_refused_with_the_way_out(name, text, message):
    with pytest.raises(UserError, match=message):
        parsed(name, text)


def test_a_plans_figures_are_checked_too():
    with pytest.raises(UserError, match="Uncertainty"):
        load_limit(LimitChoice(RADIO, parameters={"uncertainty_db": -3}))


@pytest.mark.parametrize(("metres", "level"), [(10, 40), (5, 46.0206), (3, 50), (30, 30.4576)])
def test_the_limit_follows_the_distance_save_where_a_figure_is_printed(own, metres, level):
    keys = 'distance = { nominal_m = 10, allowed_m = [3, 30], printed_db = [[3, 10]], source = "5.2" }'
    assert own(keys, distance_m=metres).lines[0].start_level == pytest.approx(level, abs=1e-4)


@pytest.mark.parametrize(
    ("boundary_m", "hz", "metres"),
    [(90, 0.5e6, 66), (90, 1e6, 50), (900, 1e6, 100), (35, 1e6, 35), (5, 1e6, 30)],
)
def test_the_distance_in_situ(boundary_m, hz, metres):
    assert in_situ_distance_m(boundary_m, hz) == pytest.approx(metres)


@pytest.mark.parametrize(("clock_hz", "top_hz"), [(50e6, 1e9), (108e6, 540e6 * 4), (2e9, 6e9)])
def test_the_highest_clock_ends_the_range(own, clock_hz, top_hz):
    keys = (
        "scan_top = [{ up_to_mhz = 108, at_most_mhz = 1000 }, "
        "{ up_to_mhz = 1e6, harmonic = 20, at_most_mhz = 6000 }]"
    )
    assert own(keys, highest_hz=clock_hz).lines[0].stop_hz == top_hz


@pytest.mark.parametrize(
    ("figures", "level", "said"),
    [
        ({"uncertainty_db": 5}, 40, "only stated"),
        ({"uncertainty_db": 3.4, "u_cispr_db": 3.4}, 40, "within the U cispr"),
        ({"uncertainty_db": 2, "u_cispr_db": 3.4}, 40, "within the U cispr"),
        ({"uncertainty_db": 5, "u_cispr_db": 3.4}, 38.4, "lowered by 1.60 dB"),
    ],
)
def test_by_cispr_16_only_the_excess_over_u_cispr_counts(own, figures, level, said):
    limit = own(**figures)
    assert [line.start_level for line in limit.lines] == [pytest.approx(level)]
    assert said in " ".join(limit.conditions + limit.adjustments)


def test_the_limits_of_cispr_25_allow_for_the_uncertainty():
    limit_id = "cispr25-2008/voltage/class5"
    limit = load_limit(LimitChoice(limit_id, parameters={"uncertainty_db": 9}))
    assert limit.lines == load_limit(LimitChoice(limit_id)).lines
    assert "9 dB (k = 2). The limits allow for it" in limit.conditions[0]


@pytest.mark.parametrize(
    ("standard", "rule"),
    [
        ("cispr25-2008", "included"),
        ("tl965", "included"),
        ("cispr25-2002", "cispr16"),
        ("cispr11-2004", "cispr16"),
        ("en300440-2010", "maximum"),
    ],
)
def test_each_standard_has_its_decision_rule(standard, rule):
    assert {each.file.uncertainty.rule for each in tables() if each.id.startswith(f"{standard}/")} == {rule}


@pytest.mark.parametrize(
    ("radiated", "lab_db", "ghz", "level", "expected", "margin_db"),
    [
        (0, 2.5, 5, -31, "PASS", 1),
        (0, 2.6, 5, -31, "INCOMPLETE", 1),
        (0, 2.6, 30, -31, "INCOMPLETE", 1),
        (1, 6, 5, -31, "PASS", 1),
        (1, 6.1, 5, -31, "INCOMPLETE", 1),
        (1, 6.1, 5, -29, "FAIL", -1),
        (1, 8, 30, -31, "PASS", 1),
        (1, 8.5, 30, -31, "PASS", 0.5),
        (1, 10, 30, -31, "FAIL", -1),
    ],
)
def test_en_300_440_sets_a_maximum_and_counts_the_excess_only_above_26_5_ghz(
    radiated, lab_db, ghz, level, expected, margin_db
):
    limit = load_limit(LimitChoice(RADIO, parameters={"radiated": radiated, "uncertainty_db": lab_db}))
    span = (ghz * 1e9, ghz * 1e9 + 10e6)
    trace = scan(PK, level, None, *span, 500e3, unit=Unit.DBM, rbw_hz=1e6)
    result = evaluate([trace], settings_for(limit, range_hz=span))
    assert (result.verdict, result.worst.margin_db) == (expected, pytest.approx(margin_db))
    assert any(f"uncertainty is {lab_db:g} dB (k = 2)" in each for each in result.notes_on(NoteTopic.REMARK))


def test_en_300_440_misses_an_uncertainty_that_is_not_stated():
    assert "uncertainty is not stated" in load_limit(LimitChoice(RADIO)).conditions[-1]
