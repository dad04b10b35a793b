"""The wizard and the library warn of what is known against the equipment."""

import pytest

from app.folders import default_project
from app.lab.equipment import store_equipment
from app.lab.equipment_checks import register_path
from storage.plans.files import SHIPPED, read_plan
from storage.project.file import Project
from tests.app.test_equipment_checks import BROKEN, LISN, SOUND, add_check
from ui.equipment import EquipmentLibrary
from ui.wizard import PlanWizard


def warnings_on_summary(qtbot):
    plan = read_plan(SHIPPED / "voltage.toml")
    positions = tuple(each.model_copy(update={"equipment": ("LISN",)}) for each in plan.positions)
    plan = plan.model_copy(update={"equipment": (LISN,), "positions": positions})
    wizard = PlanWizard(None, default_project(), plan)
    qtbot.addWidget(wizard)
    qtbot.waitUntil(lambda: not wizard.jobs.busy, timeout=240_000)
    wizard.steps.setCurrentIndex(wizard.steps.count() - 1)
    assert [each.name for each in wizard.summary_page.plan.equipment] == ["LISN"]
    assert wizard.summary_page.can_measure
    text = " ".join(wizard.summary_page.problems.texts)
    wizard.done(0)
    return text


@pytest.mark.parametrize(("second", "is_warned"), [({}, True), (SOUND, False)], ids=["begun", "passed"])
def test_a_network_that_failed_in_another_project_is_named_until_it_passes(
    qtbot, tmp_path, second, is_warned
):
    other = Project(tmp_path / "other.emcproj", create=True)
    add_check(other, BROKEN, "2025-01-10")
    add_check(other, second, "2025-02-10")
    store_equipment(default_project(), LISN)
    text = warnings_on_summary(qtbot)
    assert ('"LISN" FAILED a check on 2025-01-10' in text) is is_warned
    assert "cannot be read" not in text


def test_an_unreadable_register_is_named(qtbot):
    store_equipment(default_project(), LISN)
    register_path().parent.mkdir(parents=True, exist_ok=True)
    register_path().write_bytes(b"damaged" * 100)
    assert "Equipment checks.emcproj cannot be read" in warnings_on_summary(qtbot)
    library = EquipmentLibrary(None, default_project())
    qtbot.addWidget(library)
    qtbot.waitUntil(lambda: not library.jobs.busy, timeout=240_000)
    assert "cannot be read" in library.warning.text() and not library.warning.isHidden()
    library.reject()
