"""Assessments in the window, from the wizard to the report."""

import pytest
from pypdf import PdfReader
from PySide6.QtGui import QImage

from app.folders import default_project
from app.runs.records import preview_of
from storage.project.file import Project
from tests.app.test_assessment_changes import clause_of_a_run, with_loss
from tests.limits.assessments.forms import spectrum
from ui.archive.overview import OverviewDialog
from ui.assessments.actions import AssessmentActions
from ui.assessments.dialogs import PickDialog, SpectrumDialog
from ui.assessments.radio_wizard import RadioWizard
from ui.report.dialog import ReportDialog
from ui.widgets.fields import Choice
from ui.wizard import PlanWizard

DECLARED = {
    "band": "generic, 10 mW",
    "power_mw": "6,3",
    "lowest_hz": "2402M",
    "highest_hz": "2,48 GHz",
    "spacing_hz": "2M",
    "channel_hz": "1M",
    "spread": "FHSS",
    "envelope": "Constant",
    "access": "LBT",
    "category": "2: medium",
    "standby": "No",
    "antenna": "connector",
    "gain_dbi": "2",
    "loss_db": "10",
    "supply": "lithium",
    "nominal_v": "3",
    "temperature": "III",
}


@pytest.fixture
def actions(user):
    return next(each for each in user.window.features if isinstance(each, AssessmentActions))


def fill(user, form, **texts):
    for key, text in texts.items():
        (user.pick if isinstance(form.widgets[key], Choice) else user.type)(form.widgets[key], text)


def plan(user):
    user.menu("New measurement…")
    wizard = user.shown(PlanWizard)
    user.type(wizard.eut_page.fields["name"], "Sensor <b>")
    user.click(wizard.eut_page.radio_button)
    radio = user.shown(RadioWizard)
    assert not radio.plan_button.isEnabled() and "Band" in radio.problem.text()
    fill(user, radio.form, **DECLARED)
    assert radio.clauses.texts()[0] == [
        "7.1 e.i.r.p.",
        "Normal, 3 V; +5 °C, 2.55 V; +5 °C, 3 V; +35 °C, 2.55 V; +35 °C, 3 V",
    ]
    user.click(radio.plan_button)


def show(user, actions, name):
    user.click_row(actions.list, next(row for row, each in enumerate(actions.list.rows) if name in each.name))


def new(user, title):
    user.menu("New assessment…")
    dialog = user.shown(PickDialog)
    user.click_row(dialog.table, [test.title for test in dialog.table.rows].index(title))
    user.click(dialog.ok_button)


def attend(user, procedures):
    """Confirm each step, and answer as the simulated EUT does."""
    bar = procedures.bar
    while user.until(lambda: procedures.prompt or not procedures.is_running) or procedures.prompt:
        says_yes = "EUT is: yes" in bar.text.text()
        user.click(
            bar.done_button
            if not procedures.prompt.is_question
            else bar.yes_button
            if says_yes
            else bar.no_button
        )
    user.settle()


def test_from_the_wizard_to_the_report(user, engineer, actions, tmp_path):
    plan(user)
    show(user, actions, "e.i.r.p.")
    assert actions.page.badge.word.text() == "To do"
    user.click(actions.inputs.measure_button)
    engineer.choose_simulator("FSV", "Radio")
    attend(user, actions.procedures)
    assert (actions.page.badge.word.text(), actions.page.badge.simulated.isVisible()) == ("PASS", True)
    assert actions.page.chart.isVisible() and actions.page.chart_tabs.count() == 3

    show(user, actions, "LBT threshold")
    fill(user, actions.inputs.form, sensitivity_dbm="-100", generator_loss_db="0")
    user.menu("Measure this test")
    assert "needs a signal generator" in actions.procedures.bar.text.text()
    user.click(actions.generator.simulate_button)
    user.until(lambda: not actions.generator.is_busy)
    user.menu("Measure this test")
    attend(user, actions.procedures)
    assert actions.page.checks.texts()[0][:5] == [
        "LBT threshold",
        "−85.00 dBm",
        "< −80.00 dBm",
        "5.00 dB",
        "PASS",
    ]
    user.until(lambda: actions.generator.state.text() == "RF off")

    user.will_choose(tmp_path / "radio.pdf")
    user.menu("Report…")
    user.click(user.shown(ReportDialog).bar.write_button)
    text = " ".join(" ".join(page.extract_text() for page in PdfReader(tmp_path / "radio.pdf").pages).split())
    for words in (
        "Sensor <b>",
        "SIMULATED",
        "3 PASS, 15 INCOMPLETE",
        "8.2 Blocking",
        "Not done yet",
        "−85.00 dBm",
    ):
        assert words in text


def test_stop_turns_rf_off(user, actions):
    new(user, "DAA threshold")
    fill(user, actions.inputs.form, generator_loss_db="3")
    user.menu("Signal generator")
    user.click(actions.generator.simulate_button)
    user.until(lambda: not actions.generator.is_busy)
    user.menu("Measure this test")
    for answer in ("Yes, or continue", "No"):
        user.until(lambda: actions.procedures.prompt)
        user.menu(answer)
    user.until(lambda: actions.procedures.prompt and actions.generator.state.text().startswith("RF ON"))
    assert actions.generator.state.text() == "RF ON: 17.2 GHz, −44.99 dBm"
    user.click(actions.procedures.bar.stop_button)
    user.until(lambda: not actions.procedures.is_running and actions.generator.state.text() == "RF off")
    assert actions.assessments.rows[0].verdict == "INCOMPLETE"


def test_typed_values_are_stored_at_once_and_old_versions_can_be_restored(user, actions, tmp_path):
    new(user, "Digital reception")
    fill(user, actions.inputs.form, quiet_dbuv="20", disturbed_dbuv="21")
    fill(user, actions.inputs.form, disturbed_dbuv="24")
    assert [each.verdict for each in Project(default_project()).assessments.summaries()] == ["FAIL"]
    fill(user, actions.inputs.form, disturbed_dbuv="loud")
    assert '"loud" cannot be read' in user.dismiss_message()
    user.pick(actions.inputs.versions, "PASS")
    user.click(actions.inputs.restore_button)
    assert [each.verdict for each in actions.list.rows] == ["PASS"]
    user.will_choose(tmp_path / "picture.png")
    user.menu("Save picture…")
    assert QImage(str(tmp_path / "picture.png")).pixelColor(50, 40).name() == "#17753a"
    user.menu("Delete the selected assessments")
    assert not actions.page.isVisible()
    user.menu("Restore a deleted assessment…")
    user.click(user.shown(PickDialog).ok_button)
    user.menu("Overview of the project…")
    overview = user.shown(OverviewDialog)
    assert overview.table.item(0, 0).text() == "PASS 1.00 dB"
    overview.table.cellActivated.emit(0, 0)
    user.settle()
    assert actions.page.isVisible()


def test_an_imported_spectrum_is_asked_for_its_rbw(user, actions, tmp_path):
    made = spectrum([(2398, -80), (2402, 0), (2406, -80)])
    rows = "".join(
        f"{hz / 1e6:.2f};{dbm:.2f}\n".replace(".", ",") for hz, dbm in zip(made.x, made.y, strict=True)
    )
    (path := tmp_path / "low.csv").write_text("Frequency (MHz);Level (dBm)\n" + rows)
    new(user, "Range of operating frequencies")
    fill(user, actions.inputs.form, band="generic, 10 mW", lowest_hz="2402M", gain_dbi="12", loss_db="0")
    user.will_choose(path)
    user.click(actions.inputs.form.widgets["lowest_spectrum"].take_button)
    dialog = user.shown(SpectrumDialog)
    user.type(dialog.rbw, "30k", end=None)
    user.click(dialog.ok_button)
    assert actions.page.badge.word.text() == "FAIL"
    assert actions.page.headline.text().startswith("fL, lowest channel: 2.399888")


def test_a_changed_declaration_plans_again(user, actions):
    plan(user)
    fill(user, actions.inputs.form, standby="Yes")
    assert "7.3 Spurious emissions, standby" in [row.name for row in actions.list.rows]


def test_a_condition_with_results_is_not_renamed(user, actions):
    new(user, "Digital reception")
    user.type(condition := actions.inputs.details["condition"], "Engine off")
    fill(user, actions.inputs.form, quiet_dbuv="20", disturbed_dbuv="21")
    user.type(condition, "Engine on")
    assert 'taken under "Engine off"' in user.dismiss_message()
    assert condition.text() == actions.list.rows[0].condition == "Engine off"


def test_the_shown_clause_follows_its_run_and_no_old_version_undoes_that(user, actions):
    project, session = Project(default_project(), create=True), user.window.session
    run, _ = clause_of_a_run(project)
    session.show_project(project)
    user.settle()
    show(user, actions, "receiver")
    session.keep(project, preview_of(run, with_loss(run.settings, 30.0)))
    user.settle()
    assert actions.page.badge.word.text() == actions.list.rows[0].verdict == "FAIL"
    user.pick(actions.inputs.versions, "PASS")
    user.click(actions.inputs.restore_button)
    assert actions.page.badge.word.text() == actions.list.rows[0].verdict == "FAIL"


def test_the_wizard_names_an_exemption(user):
    user.menu("Plan the radio tests of EN 300 440…")
    radio = user.shown(RadioWizard)
    fill(user, radio.form, **DECLARED, colocated="Yes")
    assert dict(radio.clauses.texts())["8.3 Spurious emissions, receiver"].startswith("Exempt")
    radio.reject()
