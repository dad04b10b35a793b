from ui.assessments.dialogs import PickDialog
from ui.assessments.form import InputForm
from ui.assessments.page import AssessmentPage
from ui.assessments.picture import _shown_checks


def enter_clicks(user, path, count=3):
    """Clicks of 100 ms and 70 dBµV, one each second. Their limit is 56 + 20 = 76 dBµV."""
    rows = (f"{ms},{70 if 400 <= ms % 1000 < 500 else 30}" for ms in range(0, count * 1000, 5))
    path.write_text("\n".join(["Time (ms),Level (dBuV)", *rows]), encoding="utf-8")
    user.menu("New assessment…")
    dialog = user.shown(PickDialog)
    user.click_row(dialog.table, [test.title for test in dialog.table.rows].index("Clicks"))
    user.click(dialog.ok_button)
    fields = user.shown(InputForm).widgets
    user.pick(fields["equipment"], "Diagnostic X-ray generator, intermittent")
    user.pick(fields["limit"], "Class B (Table 2b)")
    user.type(fields["hz"], "1 MHz")
    user.pick(fields["detector"], "Peak")
    user.type(fields["loss_db"], "0")
    user.will_choose(path)
    user.click(fields["record"].take_button)
    return fields, user.shown(AssessmentPage)


def test_clicks_pass_for_an_x_ray_generator_only(user, tmp_path):
    fields, page = enter_clicks(user, tmp_path / "clicks.csv", count=30)
    assert page.badge.word.text() == "PASS" and page.chart.isVisible()
    # The level, the number of clicks, and each click. The picture keeps room for its chart.
    assert len(page.checks.rows) == 32
    assert len(_shown_checks(page._assessment.record.outcome)) == 9
    user.pick(fields["equipment"], "Other")
    assert page.badge.word.text() == "INCOMPLETE"
    user.type(fields["qp_dbuv"], "66")
    assert page.badge.word.text() == "FAIL"
