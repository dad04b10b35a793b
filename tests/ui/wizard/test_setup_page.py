from datetime import date

import pytest

from app.plans.checklist import checklist_notes, checklist_rows
from app.plans.draft import Draft
from app.plans.last_used import LastUsed, MethodChoices, SiteCheck
from app.plans.like_run import next_plan
from limits.result import NoteTopic
from storage.plans.files import read_plan, write_plan
from storage.plans.methods import load_method
from tests.ui.wizard_driving import go_to
from ui.desktop.preferences import preferences
from ui.wizard import PlanWizard

MARCH = date(2021, 3, 2)


def remembering(bond_mohm):
    checks = {"bond_mohm": SiteCheck(entry=bond_mohm, day=MARCH)}
    return LastUsed(methods={"voltage": MethodChoices(site_checks=checks)})


@pytest.fixture
def start(user):
    opened = []

    def start():
        wizard = PlanWizard(None, None)
        opened.append(wizard)
        wizard.show()
        go_to(user, wizard, wizard.setup_page)
        return wizard, wizard.setup_page

    yield start
    for wizard in opened:
        wizard.done(0)
        wizard.deleteLater()


def measure(user, wizard):
    go_to(user, wizard, wizard.summary_page)
    user.click(wizard.measure_button)
    return wizard.plan


def test_the_site_is_folded_away_and_remembered_but_the_rest_is_not(user, start):
    wizard, page = start()
    assert not page.fields["bond_mohm"].isVisible()
    user.type(page.fields["eut_height_mm"], "50", end=None)
    user.click(page.site.button)
    user.type(page.fields["bond_mohm"], "1,2", end=None)
    measure(user, wizard)

    setup = measure(user, start()[0]).setup
    assert (setup.checklist, setup.checked_on) == ({"bond_mohm": 1.2}, {"bond_mohm": date.today()})


def test_an_earlier_check_keeps_its_date_until_it_is_repeated_or_cleared(user, start):
    preferences().setValue("wizard", remembering(1.2).model_dump_json())
    wizard, page = start()
    assert page.site.summary.text().startswith("Checked on 2021-03-02: 1 met, 0 not met")
    user.type(page.fields["eut_height_mm"], "50", end=None)
    user.click(page.clear_button)
    rows = checklist_rows(measure(user, wizard))
    assert [row.entered for row in rows if row.entered] == ["1.2 mΩ (checked on 2021-03-02)"]

    wizard, page = start()
    user.click(page.site.button)
    user.click(page.site.today_button)
    assert measure(user, wizard).setup.checked_on == {"bond_mohm": date.today()}

    wizard, page = start()
    user.click(page.site.button)
    user.click(page.site.clear_button)
    measure(user, wizard)
    assert measure(user, start()[0]).setup.checklist == {}


def test_a_remembered_fault_is_a_deviation_and_the_rest_is_stated_as_blank():
    deviation, blank = checklist_notes(Draft.new(remembering(4.0)).plan())
    assert deviation.topic is NoteTopic.DEVIATION
    assert "4 mΩ (checked on 2021-03-02), but CISPR 25, 6.1.1 asks for at most 2.5 mΩ" in deviation.text
    assert blank.text == "The set-up checklist was filled in only for the site and equipment."


def test_another_method_and_a_plan_from_elsewhere_do_not_share_the_checks():
    draft = Draft.new(remembering(1.2))
    foreign = Draft(draft.plan(), LastUsed())
    assert LastUsed().after(foreign.plan(), foreign.new_site_checks).methods["voltage"].site_checks == {}
    draft.set_method(load_method("alse"))
    assert (draft.setup.checklist, draft.setup.checked_on) == ({}, {})


def test_the_dates_stay_in_a_plan_file_and_for_the_next_sample(tmp_path):
    draft, path = Draft.new(remembering(1.2)), tmp_path / "plan.toml"
    draft.enter("eut_height_mm", 50.0)
    write_plan(path, draft.plan())
    assert path.read_text(encoding="utf-8").startswith("format = 2")
    setup = next_plan(read_plan(path), "B2", [], keeps_checklist=False).setup
    assert (setup.checklist, setup.checked_on) == ({"bond_mohm": 1.2}, {"bond_mohm": MARCH})


def test_a_48_v_alternator_is_set_up_by_two_switches(user, start):
    wizard, page = start()
    options = page.options.fields
    assert not options["supply_nominal_v"].isVisible()
    for switch in ("supply_24v", "ignition", "supply_other", "alternator"):
        user.click(options[switch])
    assert not (options["supply_24v"].isChecked() or options["ignition"].isChecked())
    assert "Figure 8" in page.drawing.svg
    for key, text in (("supply_nominal_v", "48"), ("supply_min_v", "44,5"), ("supply_max_v", "52 V")):
        user.type(options[key], text, end=None)
    user.type(page.fields["supply_v"], "48", end=None)
    assert page.marks["supply_v"].text() == "✓ 44.5 to 52 V (test plan)"
    user.click(options["supply_24v"])
    assert page.marks["supply_v"].text() == "✗ 24 to 28 V"
    assert measure(user, wizard).setup.options == {"alternator": True, "supply_24v": True}


def test_a_folded_item_that_is_not_met_is_counted_at_the_foot(start):
    # 6.1.1 allows 2.5 mΩ.
    preferences().setValue("wizard", remembering(3.2).model_dump_json())
    assert start()[1].progress.text().startswith("0 met, 1 not met")
