"""A kept 80 %/80 % result stays true when its runs change."""

from dataclasses import replace

import pytest
from pytest import approx

from app.archive.copying import copy_runs
from app.reports.blocks import Table
from app.runs.clause_copies import update_clauses
from app.runs.kept_series import assessment_of
from app.runs.records import keep, preview_of
from app.runs.series import series_of
from app.runs.storing import open_run
from limits.choice import LimitChoice
from limits.corrections import Correction, CorrectionKind
from limits.criteria import Criteria
from limits.errors import UserError
from limits.evaluation_settings import EvaluationSettings
from limits.trace import Origin
from storage.limit_files import load_limit
from storage.project.file import Project
from tests.app.reports.test_content import report_of
from tests.builders import AV, QP, damage_result, scan, store

CLASS_B = "cispr11-2004/mains/group1-classb"


def settings(limit_id=CLASS_B, **criteria):
    choice = LimitChoice(limit_id)
    return EvaluationSettings(choice, load_limit(choice), Criteria(range_hz=(500e3, 2e6), **criteria))


def unit(lab, qp, limit=None, **facts):
    traces = [scan(QP, at={1e6: qp}, stop_hz=2e6, **facts), scan(AV, stop_hz=2e6, **facts)]
    return store(lab, "Mains", traces, limit or settings(), eut="Oven", sample=f"SN{qp}")


def kept(lab, *levels):
    """The QP limit at 1 MHz is 56 dBµV."""
    units = [unit(lab, qp) for qp in levels]
    lab.assessments.add([assessment_of(series_of(units))])
    return units


def state(lab):
    (row,) = lab.assessments.summaries()
    return row.verdict, row.margin_db and round(row.margin_db, 2)


def delete(lab, run_id, deleted=True):
    lab.runs.set_deleted([run_id], deleted)
    update_clauses(lab, [run_id])


def test_it_states_the_statistic_and_each_unit(lab):
    kept(lab, 50, 52, 54, 51, 53)
    record = lab.assessments.get(1).record
    # Mean 52. s = √((4 + 0 + 4 + 1 + 1) / 4) = 1.5811. 52 + 1.52 × 1.5811 = 54.403.
    figures = {"Factor k": 1.52, "Worst frequency": 1e6, "Mean": 52, "Standard deviation s": 1.5811}
    levels = {f"Unit SN{qp}": qp for qp in range(50, 55)}
    values = {check.name: check.value for check in record.outcome.checks}
    assert values == approx({"Mean + k·s": 54.403} | figures | levels, abs=1e-3)
    assert record.condition == "Group 1, class B, 500 kHz to 2 MHz"
    assert state(lab) == ("PASS", 1.6) and not lab.assessments.get(1).simulated


def test_the_reports_summary_names_its_scope_and_a_simulated_unit(lab):
    units = [unit(lab, 48), unit(lab, 50, origin=Origin.SIMULATED), unit(lab, 52)]
    ids = lab.assessments.add([assessment_of(series_of(units))])
    tables = [each for each in report_of(lab, assessment_ids=ids).blocks if isinstance(each, Table)]
    cells = [cell for table in tables for row in table.rows for cell in row]
    assert "SIMULATED, 80 %/80 % rule, Group 1, class B, 500 kHz to 2 MHz" in cells
    assert 'Run "Mains", SIMULATED' in cells


def test_a_deleted_run_suspends_a_pass_until_it_is_restored(lab):
    kept(lab, 48, 50, 52)
    delete(lab, 2)
    assert state(lab)[0] == "INCOMPLETE"
    assert '"SN50" was deleted' in lab.assessments.get(1).record.outcome.worst.remark
    delete(lab, 2, False)
    # 50 + 2.04 × 2 = 54.08.
    assert state(lab) == ("PASS", 1.92)


def test_deleting_a_run_does_not_remove_a_fail(lab):
    kept(lab, 44, 50, 56)
    delete(lab, 3)
    # 50 + 2.04 × 6 = 62.24.
    assert state(lab) == ("FAIL", -6.24)


def test_a_run_that_is_evaluated_again_changes_the_series(lab):
    run = kept(lab, 48, 50, 52)[2]
    loss = Correction(CorrectionKind.LOSS, "Attenuator", (3.0,))
    keep(lab, preview_of(run, replace(run.settings, corrections=(loss,))))
    # The unit still passes with 55. Mean 51, s = √((9 + 1 + 16) / 2) = 3.606, and 51 + 2.04 × 3.606 = 58.36.
    assert (open_run(lab, 3).result.verdict, state(lab)) == ("PASS", ("FAIL", -2.36))
    assert [each.verdict for each in lab.assessments.history(1)] == ["FAIL", "PASS"]


@pytest.mark.parametrize(
    "other", [{"limit_id": "cispr11-2004/mains/group1-classa"}, {"required_margin_db": 6.0}]
)
@pytest.mark.parametrize(("in_place", "verdict", "versions"), [(True, "INCOMPLETE", 2), (False, "PASS", 1)])
def test_another_limit_matters_only_if_it_replaces_that_of_the_series(
    lab, other, in_place, verdict, versions
):
    run = kept(lab, 48, 50, 52)[2]
    keep(lab, preview_of(run, settings(**other)), in_place=in_place)
    assert (state(lab)[0], len(lab.assessments.history(1))) == (verdict, versions)


def test_a_damaged_run_can_be_deleted_and_is_named_without_its_number(lab):
    kept(lab, 48, 50, 52)
    damage_result(lab, 2)
    delete(lab, 2)
    worst = lab.assessments.get(1).record.outcome.worst
    assert worst.verdict == "INCOMPLETE" and worst.remark.startswith('The run "SN50, Mains" is damaged')


def test_a_copy_has_the_same_texts_and_follows_its_own_runs(lab, tmp_path):
    kept(lab, 48, 50, 52)
    archive = Project(tmp_path / "archive.emcproj", create=True)
    unit(archive, 30)
    copy_runs(lab, archive)
    assert archive.assessments.get(1).record.outcome == lab.assessments.get(1).record.outcome
    assert len(archive.assessments.history(1)) == 1
    delete(archive, 1)
    assert state(archive)[0] == "PASS"
    delete(archive, 4)
    assert state(archive)[0] == "INCOMPLETE"


def test_a_prescan_evaluation_is_not_kept(lab):
    units = [unit(lab, qp, settings(prescan=True)) for qp in (48, 50, 52)]
    with pytest.raises(UserError, match="not a compliance result"):
        assessment_of(series_of(units))
