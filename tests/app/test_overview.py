from app.overview import overview_of
from limits.trace import Origin
from storage.plans.files import SHIPPED, read_plan
from tests.builders import AV, PK, basis, scan, store


def run(lab, av, limit=None, eut="Pump", **settings):
    store(lab, "Run", [scan(PK, **settings), scan(AV, av, **settings)], limit, eut=eut)


def texts(lab):
    return [cell.text for cell in overview_of(lab).values()]


def test_a_repeat_takes_the_place_of_a_failure(lab):
    run(lab, 53)
    assert texts(lab) == ["FAIL −3.00 dB"]
    run(lab, 45)
    assert texts(lab) == ["PASS 5.00 dB"]


def test_no_narrower_simulated_or_other_run_hides_a_failure(lab):
    run(lab, 53)
    run(lab, 45, basis(range_hz=(150e3, 200e3)))
    run(lab, 45, position="Return line")
    run(lab, 45, origin=Origin.SIMULATED)
    run(lab, 53, eut="")
    run(lab, 45, eut="")
    assert texts(lab) == ["FAIL −3.00 dB"] * 2


def test_a_part_a_simulation_and_a_plan_are_named(lab):
    run(lab, 45, basis(range_hz=(150e3, 200e3)), origin=Origin.SIMULATED)
    lab.plans.put(read_plan(SHIPPED / "alse.toml"))
    assert sorted(texts(lab)) == ["PASS 5.00 dB, in part, SIMULATED", "to do"]
