import pytest

from app.plans.checklist import checklist_notes, checklist_rows, items_of
from app.plans.draft import Draft
from app.plans.evaluation_settings import settings_of_plan
from app.plans.restrictions import restrictions_of
from limits.errors import UserError
from limits.result import NoteTopic
from storage.plans.files import read_plan, write_plan
from storage.plans.methods import load_method, methods
from storage.plans.plan import Setup
from tests.app.plans.test_checklist import outcomes, plan_with

VOLTS_48 = {"supply_other": True, "supply_nominal_v": 48, "supply_min_v": 44, "supply_max_v": 52}
CISPR_25 = ["voltage", "current", "alse", "tem", "stripline", "vehicle"]
WITH_SUPPLY = CISPR_25 + [each.id for each in methods() if each.standard == "TL 965"]
EVERYWHERE = [(150e3, 2.5e9)]


def ids(method, scope=EVERYWHERE, **options):
    return [item.id for item in items_of(Setup(method=method, options=options), scope)]


def texts(plan, topic):
    return [note.text for note in checklist_notes(plan) if note.topic is topic]


@pytest.mark.parametrize("method", WITH_SUPPLY)
@pytest.mark.parametrize("options", [{}, {"supply_24v": True}, VOLTS_48])
def test_each_item_appears_once_with_any_supply(method, options):
    found = ids(method, **options)
    assert "supply_v" in found
    assert len(found) == len(set(found))


@pytest.mark.parametrize("method", ["voltage", "vehicle", "tl965-alse"])
def test_another_nominal_voltage_is_checked_against_the_test_plan(method):
    found = [outcomes(plan_with({"supply_v": volts}, method, **VOLTS_48)) for volts in (13, 44, 52, 52.1)]
    assert found == [[False], [True], [True], [False]]


def test_the_result_states_that_the_range_is_the_test_plans():
    plan = plan_with({"supply_v": 54}, **VOLTS_48)
    assert texts(plan, NoteTopic.WARNING) == [
        "Supply voltage of the 48 V system: the range of 44 to 52 V comes from the test plan, "
        "not from CISPR 25, 4.5."
    ]
    assert "54 V, but the test plan asks for 44 to 52 V." in texts(plan, NoteTopic.DEVIATION)[0]
    assert [row.required for row in checklist_rows(plan) if row.entered] == ["44 to 52 V (test plan)"]
    assert texts(plan_with({"supply_v": 13}), NoteTopic.WARNING) == []


def test_without_a_range_the_voltage_is_recorded_but_not_called_met():
    plan = plan_with({"supply_v": 48}, supply_other=True, supply_nominal_v=48)
    assert [(row.entered, row.ok) for row in checklist_rows(plan) if row.entered] == [("48 V", None)]
    assert "not checked" in texts(plan, NoteTopic.WARNING)[0]


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("voltage", {"supply_24v": True, "supply_other": True}, "cannot be on together"),
        ("voltage", {"alternator": True, "ignition": True}, "cannot be on together"),
        ("voltage", {"supply_nominal_v": 48}, "only with supply_other = true"),
        ("voltage", {"supply_other": True, "supply_min_v": -1}, "a number of V above zero"),
        ("voltage", {"supply_other": True, "supply_min_v": True}, "a number of V above zero"),
        ("alse", {"eut_orientations": 1.5}, "a whole number from 1 to 6"),
    ],
)
def test_contradicting_options_are_refused(tmp_path, method, options, message):
    write_plan(tmp_path / "plan.toml", plan_with({}, method, **options))
    with pytest.raises(UserError, match=message):
        read_plan(tmp_path / "plan.toml")


def test_a_plan_for_48_v_reads_back(tmp_path):
    plan = plan_with({"supply_v": 48, "speed_rpm": 3000}, alternator=True, **VOLTS_48)
    write_plan(tmp_path / "plan.toml", plan)
    assert read_plan(tmp_path / "plan.toml").setup == plan.setup


@pytest.mark.parametrize(
    ("method", "item_id", "met", "not_met"),
    [
        ("voltage", "plane_thickness_mm", 0.5, 0.4),
        ("current", "strap_spacing_mm", 300, 301),
        ("alse", "absorber_db", 6, 5.9),
        ("vehicle", "absorber_mm", 1000, 999),
    ],
)
def test_the_numbers_of_4_3_and_6_1_1(method, item_id, met, not_met):
    assert [outcomes(plan_with({item_id: each}, method)) for each in (met, not_met)] == [[True], [False]]


def test_an_alternator_needs_no_support_and_its_lines_still_have_a_cut_off():
    assert "eut_height_mm" not in ids("voltage", alternator=True)
    plan = plan_with({"supply_length_mm": 500, "load_current_a": "40 A"}, alternator=True)
    assert texts(plan, NoteTopic.DEVIATION) == []
    # 30 / 0.5 m = 60 MHz.
    assert "only up to 60 MHz" in texts(plan, NoteTopic.ACTION_REQUIRED)[0]


def test_the_tem_cell_has_an_artificial_harness_only_if_the_field_couples_to_it():
    assert set(ids("tem")) - set(ids("tem", couples_to_eut=True)) == {"harness_length_mm"}
    assert set(ids("tem", couples_to_eut=True)) - set(ids("tem")) == {"leads_flat"}


def test_the_striplines_three_conditions_apply_only_above_400_mhz():
    above = set(ids("stripline")) - set(ids("stripline", [(150e3, 400e6)]))
    assert above == {"above_400_mhz", "eut_third", "tem_mode"}


@pytest.mark.parametrize("method", CISPR_25)
def test_the_unfolded_checklist_stays_short(method):
    unfolded = [item for item in items_of(Setup(method=method), EVERYWHERE) if not item.site]
    assert len(unfolded) <= (17 if method == "alse" else 14)


def test_every_position_is_measured_in_each_orientation_with_the_same_equipment():
    draft = Draft.for_limit("cispr25-2008/alse/class3")
    draft.use_example_equipment()
    first = draft.positions
    (option,) = [each for each in load_method("alse").options if each.id == "eut_orientations"]
    draft.set_option(option, 2.0)
    draft.propose_equipment()
    plan = draft.plan()
    second = plan.positions[7:]
    assert [each.name for each in second] == [f"{each.name}, EUT orientation 2" for each in first]
    assert [each.equipment for each in second] == [each.equipment for each in first]
    assert second[0].instruction.startswith("Place the EUT in orientation 2 of the test plan. Set up the rod")
    assert restrictions_of(plan, settings_of_plan(plan)) == ()
    halved = plan.model_copy(update={"positions": plan.positions[:7]})
    assert restrictions_of(halved, settings_of_plan(halved))
