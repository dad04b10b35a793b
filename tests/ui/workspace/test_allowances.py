"""The standard's allowances in the window. Voltage method, class 5, LW: PK 70 and AV 50 dBµV."""

from app.folders import default_project
from limits.allowances import ReducedBandwidth
from tests.builders import AV, write_scan
from tests.ui.wizard_driving import choose_method, go_to
from ui.evaluation.allowance_editor import ReducedBandwidthDialog
from ui.wizard import PlanWizard


def test_an_imported_scan_passes_with_one_detector_once_the_reason_is_given(user, tmp_path):
    user.import_scans(write_scan(tmp_path / "motor.csv", pk=65, av=55, stop_hz=300e3))
    assert user.banner.verdict.text() == "FAIL"
    editor = user.window.panels.editor
    user.unfold(editor)
    editor.set_range((150e3, 300e3))
    user.pick(editor.allowances.detector, "PK only")
    assert user.banner.verdict.text() == "INCOMPLETE"
    user.type(editor.allowances.reason, "Brush motor")
    assert user.banner.verdict.text() == "PASS"
    assert "PK limit only" in user.banner.subject.text() and "Brush motor" in user.banner.advice.text()
    editor.picker.choose("cispr32/mains/classb")
    user.settle()
    assert editor.settings.criteria.single_detector is None and editor.allowances.isHidden()


def test_the_wizard_takes_the_allowances_and_the_cell_into_the_plan(user):
    wizard = PlanWizard(user.window, default_project())
    wizard.open()
    page = wizard.limit_page
    go_to(user, wizard, page)
    choose_method(user, wizard, "tem")
    assert "upper frequency" in page.remarks.text()
    user.type(page.editor.picker.parameters.fields["cell_upper_hz"], "100 MHz")
    user.click(page.editor.allowed.button)
    user.click(page.editor.allowances.brush_motor)
    user.click(page.editor.allowances.bandwidth_button)
    dialog = user.shown(ReducedBandwidthDialog)
    user.type(dialog.fields["LW", AV], "1 kHz", end=None)
    user.click(dialog.ok_button)
    assert dialog.isVisible() and "Tick the box" in dialog.message.text()
    user.click(dialog.confirmation)
    user.click(dialog.ok_button)
    assert page.draft.settings.criteria.reduced_bandwidths == (ReducedBandwidth("LW", AV, 1e3),)
    limit = page.draft.plan().limit
    assert (limit.brush_motor, limit.parameters) == (True, {"cell_upper_hz": 100e6})
    assert page.draft.scope[-1][1] == 100e6
    wizard.done(0)
