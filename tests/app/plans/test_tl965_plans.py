import pytest

from app.plans.checklist import checklist_notes, checklist_rows
from app.plans.checks import check_plan
from app.plans.draft import Draft
from app.plans.evaluation_settings import settings_of_plan
from app.plans.scan_table import scan_table
from limits.spans import subtract
from limits.trace import Role
from storage.limit_files import tables
from storage.plans.files import SHIPPED, read_plan
from storage.project.file import Project
from tests.app.measurement.test_measurement import measure

METHODS = ["voltage", "clamp", "current", "alse", "tem", "stripline", "vehicle"]


def example(method):
    return read_plan(SHIPPED / f"tl965-{method}.toml")


def scans_at(plan, mhz):
    rows = [row for row in scan_table(plan, settings_of_plan(plan)) if row.position == plan.positions[0].name]
    return sorted(
        (row.rbw_hz, row.max_step_hz, row.dwell_s) for row in rows if row.start_hz < mhz * 1e6 < row.stop_hz
    )


@pytest.mark.parametrize(
    ("mhz", "expected"),
    [
        (0.12, [(9e3, 4.5e3, 0.05)]),
        (1, [(9e3, 4.5e3, 0.05), (120e3, 60e3, 0.005)]),
        (40, [(120e3, 60e3, 0.005)]),
        (60, [(120e3, 60e3, 0.005), (1e6, 500e3, 0.05)]),
        (85, [(9e3, 4.5e3, 0.05), (120e3, 60e3, 0.05), (1e6, 500e3, 0.05)]),
    ],
)
def test_a_frequency_is_scanned_once_with_each_bandwidth_of_its_lines(mhz, expected):
    assert scans_at(example("voltage"), mhz) == expected


@pytest.mark.parametrize("method", METHODS)
def test_each_example_has_its_own_method_and_nothing_is_wrong_with_it(method):
    plan = example(method)
    assert Draft.for_limit(plan.limit.id).method.id == plan.setup.method == f"tl965-{method}"
    assert check_plan(plan, settings_of_plan(plan)) == []


@pytest.mark.parametrize(("method", "top_hz"), [("alse", 2690e6), ("stripline", 1000e6)])
def test_the_whole_range_is_scanned_even_if_the_plan_skips_the_gaps(method, top_hz):
    plan = example(method)
    plan = plan.model_copy(update={"procedure": plan.procedure.model_copy(update={"between_bands": False})})
    spans = [(row.start_hz, row.stop_hz) for row in scan_table(plan, settings_of_plan(plan))]
    assert all(
        stop - start < 0.006 * start for start, stop in subtract([(100e3, top_hz)], spans) if start > 1e6
    )
    assert scans_at(plan, 0.4)


def test_the_checklist_cites_each_item_from_its_own_standard():
    draft = Draft(example("voltage"))
    draft.enter("temperature_c", 29)
    draft.enter("supply_length_mm", 150)
    texts = " ".join(note.text for note in checklist_notes(draft.plan()))
    assert "TL 965, 3.5 asks for 18 to 28 °C" in texts
    assert "CISPR 25, 6.2.2.1.2 asks for 200 to 400 mm" in texts


@pytest.mark.parametrize(("length_mm", "is_deviation"), [(3000, False), (3001, True)])
def test_the_measuring_cable_for_the_am_ranges_is_at_most_3000_mm_long(length_mm, is_deviation):
    draft = Draft(example("vehicle"))
    draft.enter("measuring_cable_mm", length_mm)
    deviations = [note.text for note in checklist_notes(draft.plan()) if note.topic == "deviation"]
    assert ["TL 965, A.1 asks for" in text for text in deviations] == [True] * is_deviation


@pytest.mark.parametrize(("band", "is_am"), [("MW", True), ("CB", True), ("VHF", False)])
def test_the_am_set_up_is_asked_only_up_to_30_mhz(band, is_am):
    plan = example("vehicle")
    plan = plan.model_copy(update={"limit": plan.limit.model_copy(update={"bands": (band,)})})
    labels = " ".join(row.label for row in checklist_rows(plan))
    assert ("insulated from the body" in labels, "ferrites" in labels) == (is_am, is_am)
    assert ("bulkhead" in labels) is not is_am


def test_the_probe_leaves_the_supply_lines_out_unlike_cispr_25():
    labels = " ".join(row.label for row in checklist_rows(example("current")))
    assert "except the supply lines" in labels and "all inside the probe" not in labels


@pytest.mark.parametrize("table", tables(), ids=lambda table: table.id)
def test_every_shipped_limit_makes_a_plan_with_scans(table):
    plan = Draft.for_limit(table.limit_ids()[-1]).plan()
    assert scan_table(plan, settings_of_plan(plan))


@pytest.mark.parametrize(("eut", "verdict"), [("unplugged", "PASS"), ("demo", "FAIL")])
def test_the_an_test_runs_on_the_simulator_to_a_verdict(tmp_path, eut, verdict):
    plan = example("voltage")
    procedure = plan.procedure.model_copy(update={"ambient": False})
    plan = plan.model_copy(update={"positions": plan.positions[:1], "procedure": procedure})
    run = measure(Project(tmp_path / "lab.emcproj", create=True), plan, eut=eut)
    assert (run.result.verdict, run.result.scope, run.result.unmeasured) == (
        verdict,
        "Supply line only",
        (),
    )
    assert {each.rbw_hz for each in run.raw if each.role is Role.SCAN} == {9e3, 120e3, 1e6}
