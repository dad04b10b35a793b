"""An edit of a run's verdict or status shows in every list, and superseding ends with its conditions."""

import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

from app.runs.overview import overview_of
from app.runs.records import keep, preview_of
from app.runs.storing import open_run
from limits.errors import UserError
from storage.project.database import Database
from storage.project.file import Project
from storage.project.query import Query
from storage.project.records import Action
from tests.builders import AV, PK, scan, settings_for, store
from tests.postgres import file_only
from ui.cli import main

HIDE_THE_FAIL = "UPDATE judgement SET status = 'earlier' WHERE id = 1; UPDATE run SET verdict = 'PASS'"
EDITS = [
    HIDE_THE_FAIL,
    "UPDATE run SET verdict = 'PASS', margin_db = 5; UPDATE judgement SET verdict = 'PASS', margin_db = 5",
    "UPDATE run SET superseded_by = 2, superseded_reason = 'Filter' WHERE id = 1",
    "UPDATE run SET deleted = 1 WHERE id = 1",
    "UPDATE run SET deleted = 'yes' WHERE id = 1",
    "DELETE FROM run WHERE id = 1",
    "DELETE FROM judgement WHERE id = 1",
    "UPDATE judgement SET prescan = 1 WHERE id = 1",
    "UPDATE judgement SET status = 'gone' WHERE id = 1",
    "UPDATE judgement SET verdict = 'OK' WHERE id = 1",
    "UPDATE judgement SET margin_db = 'good' WHERE id = 1",
    "UPDATE judgement SET judged_at = 'today' WHERE id = 1",
    "UPDATE run SET verdict = 'OK' WHERE id = 1",
    "UPDATE run SET measured_at = 'today' WHERE id = 1",
]


@pytest.fixture
def lab(any_project):
    return any_project


@pytest.fixture
def pump(lab):
    """The AV limit is 50 dBµV. Run 1 fails by 3 dB at 200 kHz and by 1 dB at 250 kHz. Run 2 passes."""
    store(lab, "Before", [scan(PK), scan(AV, 45, at={200e3: 53, 250e3: 51})], eut="Pump")
    store(lab, "After", [scan(PK), scan(AV, 45)], eut="Pump")
    return lab


def edit(project, script):
    with closing(sqlite3.connect(project.path)) as connection:
        connection.executescript(script)


def listed(project, **options):
    return [(run.id, run.verdict, run.damaged) for run in project.runs.summaries(**options)]


@pytest.mark.parametrize("script", EDITS)
@file_only
def test_an_edited_run_is_listed_as_damaged_and_does_not_open(pump, script, capsys):
    edit(pump, script)
    assert main.run(["list", str(pump.path), "--json"]) == 0
    first, second = json.loads(capsys.readouterr().out)
    assert (first["verdict"], first["margin_db"], first["damaged"]) == ("INCOMPLETE", None, True)
    assert [each["verdict"] for each in first["results"]] == ["INCOMPLETE"]
    assert (second["verdict"], second["damaged"]) == ("PASS", False)
    assert "INCOMPLETE, damaged run" in [cell.text for cell in overview_of(pump).values()]
    with pytest.raises(UserError, match=r"Run 1.* is damaged"):
        open_run(pump, 1)
    assert open_run(pump, 2).result.verdict == "PASS"


@pytest.mark.parametrize("script", [HIDE_THE_FAIL, EDITS[1], "DELETE FROM run WHERE id = 1"])
@file_only
def test_no_ordinary_change_makes_an_edit_valid(pump, script):
    run = open_run(pump, 1)
    edit(pump, script)
    with pytest.raises(UserError, match="is damaged"):
        pump.results.keep(1, run.settings, run.result)
    with pytest.raises(UserError, match="is damaged"):
        pump.runs.set_superseded(1, 2, "Filter added")
    pump.runs.set_deleted([1], True)
    assert listed(pump, deleted=True) == [(1, "INCOMPLETE", True)]
    pump.runs.set_deleted([1], False)
    assert listed(pump)[0] == (1, "INCOMPLETE", True)


def test_ordinary_changes_damage_nothing(pump):
    pump.runs.set_superseded(1, 2, "Filter added")
    pump.runs.set_deleted([1], True)
    assert listed(pump, deleted=True) == [(1, "FAIL", False)]
    keep(pump, preview_of(open_run(pump, 2), settings_for(required_margin_db=2)))
    pump.runs.set_deleted([1], False)
    assert listed(pump) == [(1, "FAIL", False), (2, "PASS", False)]


@file_only
def test_a_new_run_does_not_take_the_number_of_a_removed_run(pump):
    edit(pump, "DELETE FROM run WHERE id = 2")
    store(pump, "Third", [scan(PK)])
    assert listed(pump) == [(1, "FAIL", False), (2, "INCOMPLETE", True), (3, "PASS", False)]
    assert [run.id for run in pump.search.find(Query(), 2)] == [3, 2]


@file_only
def test_a_damaged_run_supersedes_nothing(pump):
    pump.runs.set_superseded(1, 2, "Filter added")
    edit(pump, "UPDATE judgement SET scope = 'LW' WHERE id = 2")
    assert pump.runs.summaries()[0].superseded_by is None


def change_details(project, run_id, **details):
    project.runs.set_details(run_id, replace(project.runs.load(run_id).details, **details))


def narrow(project, run_id):
    keep(project, preview_of(open_run(project, run_id), settings_for(range_hz=(220e3, 300e3))))


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda project: narrow(project, 2), "The results of record of run 2 changed."),
        (lambda project: narrow(project, 1), "The results of record of run 1 changed."),
        (lambda project: change_details(project, 2, eut="Fan"), "The EUT of run 2 changed."),
        (lambda project: change_details(project, 1, mode="Idle"), "The operating mode of run 1 changed."),
    ],
)
def test_superseding_ends_when_its_conditions_change(pump, change, reason):
    pump.runs.set_superseded(1, 2, "Filter added")
    change_details(pump, 2, notes="With the new filter")
    assert pump.runs.summaries()[0].superseded_by == 2
    change(pump)
    first = pump.runs.summaries()[0]
    assert (first.superseded_by, first.damaged) == (None, False)
    assert "FAIL −3.00 dB" in [cell.text for cell in overview_of(pump).values()]
    last = pump.changes.of_run(1)[-1]
    assert (last.action, last.reason) == (Action.COUNTS_AGAIN, reason)


def test_a_milder_fail_replaces_a_fail_only_with_a_reason(pump):
    def margins():
        run = pump.runs.summaries()[0]
        return [[each.margin_db for each in results] for results in (run.results, run.superseded_fails)]

    run = open_run(pump, 1)
    pump.results.keep(1, run.settings, run.result)
    assert margins() == [[-3], []]
    milder = replace(run.result, worst=replace(run.result.worst, level=52, margin_db=-2))
    assert len(pump.results.fails_in_the_way(1, run.settings, milder)) == 1
    narrow(pump, 1)
    assert margins() == [[-3, -1], []]
    keep(pump, preview_of(run, settings_for(range_hz=(220e3, 300e3))), in_place=True, reason="Not used")
    assert margins() == [[-1], [-3]]


@file_only
def test_a_failed_write_states_that_the_project_is_safe(pump):
    error = sqlite3.OperationalError("disk I/O error")
    error.sqlite_errorcode = sqlite3.SQLITE_IOERR_WRITE
    safe = "Nothing of this change was stored, and what the project contained before is safe"
    with pytest.raises(UserError, match=safe), Database(pump.path).write() as connection:
        connection.exec_driver_sql("UPDATE run SET deleted = 1")
        raise error
    assert listed(pump) == [(1, "FAIL", False), (2, "PASS", False)]


def test_a_migration_damages_nothing_and_keeps_a_run_deleted(tmp_path):
    path = Path(shutil.copy(Path(__file__).with_name("format-0001.emcproj"), tmp_path))
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("UPDATE run SET deleted = 1 WHERE id = 1")
    project = Project(path)
    assert (1, "PASS", False) in listed(project, deleted=True)
    assert {run.damaged for run in project.runs.summaries()} == {False}
