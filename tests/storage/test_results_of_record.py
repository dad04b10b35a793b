"""Which results of a run count, and what it takes to supersede a FAIL."""

import shutil
from pathlib import Path

import pytest

from app.runs.evaluation import evaluate_again
from app.runs.storing import open_run
from limits.choice import LimitChoice
from limits.errors import UserError
from storage.limit_files import load_limit
from storage.project.file import Project
from storage.project.query import Query
from storage.project.records import Action, ResultStatus
from tests.builders import AV, PK, scan, settings_for, store


@pytest.fixture
def lab(any_project):
    return any_project


def voltage(number, **criteria):
    limit = load_limit(LimitChoice(f"cispr25-2008/voltage/class{number}"))
    return settings_for(limit, **{"bands": ("LW",)} | criteria)


@pytest.fixture
def failed(lab):
    """73 dBµV against the 70 of class 5 in LW. Class 4 allows 80."""
    return store(lab, "Unit", [scan(PK, at={200e3: 73}), scan(AV)], voltage(5))


def keep(lab, run, settings, reason=""):
    return lab.results.keep(run.run_id, settings, evaluate_again(run, settings).result, reason)


def listed(lab):
    (run,) = lab.runs.summaries()
    assert (run.verdict, run.margin_db, run.limit_title) == (
        run.results[0].verdict,
        run.results[0].margin_db,
        run.results[0].limit_title,
    )
    return [(each.verdict, each.margin_db, each.limit_title[-7:]) for each in run.results]


def test_a_pass_against_another_class_is_kept_beside_the_fail(lab, failed):
    keep(lab, failed, voltage(4))
    assert listed(lab) == [("FAIL", -3, "Class 5"), ("PASS", 7, "Class 4")]
    assert open_run(lab, failed.run_id).result.verdict == "FAIL"


def test_a_narrower_scope_replaces_a_fail_only_with_a_reason(lab, failed):
    narrow = voltage(5, range_hz=(220e3, 300e3))
    assert (
        len(lab.results.fails_in_the_way(failed.run_id, narrow, evaluate_again(failed, narrow).result)) == 1
    )
    keep(lab, failed, narrow)
    assert listed(lab) == [("FAIL", -3, "Class 5"), ("PASS", 30, "Class 5")]

    keep(lab, failed, narrow, "The customer does not use this range.")
    assert listed(lab) == [("PASS", 30, "Class 5")]
    (superseded,) = lab.runs.summaries()[0].superseded_fails
    assert (superseded.margin_db, superseded.reason) == (-3, "The customer does not use this range.")


def test_a_pre_scan_does_not_replace_a_compliance_fail(lab, failed):
    keep(lab, failed, voltage(5, prescan=True))
    assert [each.prescan for each in lab.runs.summaries()[0].results] == [False, True]


def test_withdrawing_a_fail_needs_a_reason_and_another_record_and_can_be_undone(lab, failed):
    with pytest.raises(UserError, match="only result of record"):
        lab.results.withdraw(failed.run_id, failed.result_id, "Wrong class")
    keep(lab, failed, voltage(4))
    with pytest.raises(UserError, match="only with a reason"):
        lab.results.withdraw(failed.run_id, failed.result_id, " ")
    lab.results.withdraw(failed.run_id, failed.result_id, "Wrong class")
    assert listed(lab) == [("PASS", 7, "Class 4")]
    lab.results.restore(failed.run_id, failed.result_id)
    assert listed(lab)[0] == ("FAIL", -3, "Class 5")
    assert [each.action for each in lab.changes.of_run(failed.run_id)][-2:] == [
        Action.FAIL_SUPERSEDED,
        Action.RESULT_RESTORED,
    ]


def test_a_search_finds_every_record_of_a_run(lab, failed):
    mains = settings_for(load_limit(LimitChoice("cispr32/mains/classa")), range_hz=(150e3, 300e3))
    keep(lab, failed, mains)
    assert len(lab.search.facets()["standard"]) == 2
    for query in (Query(text="Mains"), Query(standard=mains.limit.standard_title), Query(text="Class 5")):
        assert [run.verdict for run in lab.search.find(query)] == ["FAIL"]


def test_a_run_is_superseded_only_while_the_later_run_is_there(lab, failed):
    later = store(lab, "With filter", [scan(PK)], voltage(5))
    with pytest.raises(UserError, match="only with a reason"):
        lab.runs.set_superseded(failed.run_id, later.run_id)
    lab.runs.set_superseded(failed.run_id, later.run_id, "Filter added")
    with pytest.raises(UserError, match="cannot supersede"):
        lab.runs.set_superseded(later.run_id, failed.run_id, "In a circle")
    first = lab.runs.summaries()[0]
    assert (first.verdict, first.superseded_by, first.superseded_reason) == (
        "FAIL",
        later.run_id,
        "Filter added",
    )
    lab.runs.set_deleted([later.run_id], True)
    assert lab.runs.summaries()[0].superseded_by is None


def test_in_a_migrated_project_the_newest_result_is_the_record(tmp_path):
    project = Project(Path(shutil.copy(Path(__file__).with_name("format-0001.emcproj"), tmp_path)))
    first, newest = project.results.history(1)
    assert (first.verdict, first.status, newest.verdict, newest.status) == (
        "FAIL",
        ResultStatus.EARLIER,
        "PASS",
        ResultStatus.RECORD,
    )
    assert (newest.version, newest.evaluated_at.tzinfo, newest.limit_id) == (
        "0.1.0",
        None,
        "cispr25-2008/voltage/class4",
    )
    assert newest.standard == project.runs.summaries()[0].standard
    project.results.restore(1, first.id)
    assert project.runs.summaries()[0].verdict == "FAIL"
