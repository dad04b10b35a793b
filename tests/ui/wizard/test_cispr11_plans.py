"""CISPR 11 in the wizard: the prescribed modes, and the reason for a closer distance."""

import pytest

from app.plans.checklist import checklist_notes
from app.plans.draft import Draft
from app.plans.evaluation_settings import settings_of_plan
from limits.result import NoteTopic
from storage.plans.files import read_plan, write_plan
from storage.plans.mode_presets import mode_presets
from tests.ui.wizard_driving import go_to
from ui.wizard import PlanWizard


@pytest.fixture
def wizard(user):
    wizard = PlanWizard(user.window, None)
    wizard.open()
    user.settle()
    yield wizard
    wizard.done(0)


def test_each_prescribed_mode_must_be_measured_at_each_position(user, wizard):
    page = wizard.eut_page
    page.modes.setPlainText("Standby")
    user.pick(page.preset, "Ultrasonic therapy equipment, tunable (CISPR 11, 6.5.1.3)")
    assert len(page.draft.eut.modes) == 5 and "distilled water" in page.mode_count.text()
    user.pick(page.preset, "Industrial equipment (CISPR 11, 6.5.2)")
    go_to(user, wizard, wizard.limit_page)
    wizard.limit_page.editor.picker.choose("cispr11-2004/mains/group2-classa")
    required = settings_of_plan(page.draft.plan()).criteria.stations
    assert [(each.position, each.mode) for each in required] == [
        (line, mode) for line in ("Line L", "Line N") for mode in ("Standby", "Maximum power", "Half power")
    ]
    go_to(user, wizard, page)
    user.pick(page.preset, "None")
    assert page.draft.eut.modes == ("Standby",)


def test_no_prescribed_mode_contains_a_separator():
    assert not any({",", ";"} & set(mode) for preset in mode_presets() for mode in preset.modes)


def test_the_reason_is_asked_only_for_a_closer_distance_and_is_saved(user, wizard, tmp_path):
    go_to(user, wizard, wizard.limit_page)
    picker, draft = wizard.limit_page.editor.picker, wizard.limit_page.draft
    picker.choose("cispr11-2004/radiated/group1-classb")
    assert not picker.distance_reason.isVisible()
    user.type(picker.parameters.fields["distance_m"], "3")
    user.type(picker.distance_reason, "High ambient")
    write_plan(path := tmp_path / "plan.toml", draft.plan())
    assert "format = 2" in path.read_text(encoding="utf-8")
    assert settings_of_plan(read_plan(path)).choice.distance_reason == "High ambient"
    user.type(picker.parameters.fields["distance_m"], "10")
    assert not picker.distance_reason.isVisible() and draft.plan().limit.distance_reason == ""


def test_the_checklist_has_the_cable_bundles_and_the_probes_error():
    draft = Draft.for_limit("cispr11-2004/mains/group1-classa")
    draft.options["probe"] = True
    draft.enter("cable_bundles", False)
    draft.enter("probe_error", False)
    probe, bundles = [
        note.text for note in checklist_notes(draft.plan()) if note.topic is NoteTopic.DEVIATION
    ]
    assert "1 dB" in probe and "6.2.3" in probe and "30 to 40 cm" in bundles and "6.4.1" in bundles
