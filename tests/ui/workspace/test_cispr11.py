from dataclasses import replace

import pytest

from app.reports.setup_sections import ambient_section
from app.runs.verdict_text import deviations_text
from limits.choice import LimitChoice
from limits.criteria import Criteria
from limits.evaluation_settings import EvaluationSettings
from limits.result import Note, NoteTopic
from limits.trace import Role
from limits.units import Unit
from storage.limit_files import load_limit
from tests.builders import AV, PK, QP, scan, store
from ui.assessments.page import AssessmentPage
from ui.assessments.panels import AssessmentList
from ui.plot.scene import Scene
from ui.series.dialog import SeriesDialog

LIMIT = "cispr11-2004/mains/group1-classb"


def unit(lab, qp):
    traces = [scan(QP, at={1e6: qp}, stop_hz=30e6), scan(AV, stop_hz=30e6)]
    store(lab, "Mains", traces, LIMIT, sample=f"SN{qp}")


def test_a_series_is_evaluated_as_its_units_are_ticked(user, lab, tmp_path):
    for qp in (44, 50, 56):
        unit(lab, qp)
    user.open_project(lab.path)
    user.menu("Series of units (80 %/80 %)…")
    dialog = user.shown(SeriesDialog)
    assert "3 to 12 units, not 1" in dialog.advice.text()
    user.click(dialog.units.all_button)
    # 50 + 2.04 × 6 against 56.
    assert dialog.verdict.text().startswith("FAIL: QP at 1 MHz")
    assert dialog.levels.texts()[0][:9] == [
        "1 MHz",
        "QP",
        "−6.24",
        "62.24",
        "50.00",
        "6.00",
        "44.00",
        "50.00",
        "56.00",
    ]
    user.will_choose(tmp_path / "series.svg")
    user.click(dialog.save_button)
    assert "SN44; SN50; SN56" in (tmp_path / "series.svg").read_text(encoding="utf-8")
    user.click(dialog.close_button)


def test_a_kept_series_is_shown_and_follows_the_deletion_of_a_run(user, lab):
    for qp in (48, 50, 52):
        unit(lab, qp)
    user.open_project(lab.path)
    user.menu("Series of units (80 %/80 %)…")
    dialog = user.shown(SeriesDialog)
    assert not dialog.keep_button.isEnabled()
    user.click(dialog.units.all_button)
    user.click(dialog.keep_button)
    page = user.window.findChild(AssessmentPage)
    # 50 + 2.04 × 2.
    assert page.isVisible() and page.headline.text().startswith("Mean + k·s: 54.08 dBµV, limit ≤ 56.00 dBµV")
    user.window.session.delete([2])
    user.settle()
    assert [row.verdict for row in user.window.findChild(AssessmentList).rows] == ["INCOMPLETE"]


def test_ism_bands_always_show_and_service_bands_on_request(user, lab):
    unit(lab, 40)
    user.open_project(lab.path)
    plot = user.window.panels.view.plot
    assert {zone.kind for zone in plot.scene().zones} == {"ISM band"}
    assert not any(
        line.start_hz < 13.56e6 < line.stop_hz for line in plot.scene().lines + plot.scene().other_lines
    )
    user.menu("Safety service bands")
    assert {zone.kind for zone in plot.scene().zones} == {"ISM band", "safety service"}


@pytest.mark.parametrize(("peak", "bold"), [(66, {"Table 6"}), (80, {"Table 6", "Table 7", "Table 8"})])
def test_only_the_tables_that_decide_above_1_ghz_are_drawn_as_required(lab, peak, bold):
    trace = scan(PK, 62, {4.9e9: peak}, 4.8e9, 5e9, 500e3, rbw_hz=1e6, unit=Unit.DBUV_M)
    choice = LimitChoice("cispr11-2004/microwave/group2-classb")
    settings = EvaluationSettings(choice, load_limit(choice), Criteria(range_hz=(4.8e9, 5e9)))
    scene = Scene.of_run(store(lab, "Oven", [trace], settings))
    assert {line.band for line in scene.lines} == bold


def test_the_report_asks_for_an_ambient_10_db_under_the_limit_above_1_ghz(lab):
    trace = scan(PK, 62, None, 4.8e9, 5e9, 500e3, rbw_hz=1e6, unit=Unit.DBUV_M)
    traces = [trace, replace(trace, role=Role.AMBIENT)]
    run = store(lab, "Oven", traces, "cispr11-2004/microwave/group2-classb")
    assert "at least 10 dB below" in str(list(ambient_section(run)))


def test_the_deviations_that_an_assessment_copies_are_whole_sentences(lab):
    notes = tuple(Note(NoteTopic.DEVIATION, text) for text in ("Measured at 3 m (7.2.3)", "It is converted."))
    result = replace(store(lab, "Mains", [scan(QP)], LIMIT).result, notes=notes)
    assert deviations_text(result) == "Measured at 3 m (7.2.3). It is converted."
