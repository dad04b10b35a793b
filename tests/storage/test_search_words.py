"""What a typed word finds. A project file, a shared archive and a folder must agree."""

import shutil
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pytest
from sqlalchemy import text

from app.archive.finding import find_runs
from limits.errors import UserError
from limits.trace import Origin
from limits.verdict.evaluate import evaluate
from storage.project.database import Database
from storage.project.file import Project
from storage.project.query import Query
from storage.project.run_state import indexed_columns, read_states
from tests.builders import AV, PK, scan, settings_for, store

PASSING, FAILING = [scan(PK), scan(AV, 40)], [scan(PK), scan(AV, 53)]
FOUND = {
    "obc758": [1, 2],
    "OBC-758": [1, 2],
    "\uff2f\uff22\uff23\uff17\uff15\uff18": [1, 2],
    "bc75": [1, 2],
    "obc - 758": [1, 2],
    "obc758 b2": [1],
    "obc759": [],
    "muller": [1],
    "MÜLLER": [1],
    "strasse": [2],
    "4,7uF": [2],
    "电": [3],
    "q": [3],
    "%": [3],
    "_": [],
    "2025": [1, 2],
    "2025-01": [1],
    "2025/1": [1],
    "2025-01-28": [1],
    "28.01.2025": [1],
    "2025-01-02": [],
    "2025-11": [2],
    "202": [],
    "fail": [2, 4],
    "ail": [],
    "FAIL 2025": [2],
    "pass": [1],
    "pre-scan": [3],
    "pre-scan pass": [3],
    "incomplete": [5],
    "simulated": [5],
}


def ids(project, words, most=None):
    return sorted(run.id for run in project.search.find(Query(words), most))


def fill(project):
    january, november, older = datetime(2025, 1, 28), datetime(2025, 11, 2), datetime(2024, 1, 1)
    part = {"part_number": "OBC-758", "hardware_revision": "B.2"}
    store(project, "One", PASSING, operator="Müller", measured_at=january, **part)
    store(project, "Two", FAILING, eut="obc 758", notes="Straße\n4.7µF", measured_at=november)
    store(project, "电机 Q 100%", [scan(PK)], settings_for(prescan=True), measured_at=older)
    store(project, "Four", FAILING, measured_at=older)
    narrow = settings_for(range_hz=(150e3, 200e3))
    project.results.keep(4, narrow, evaluate(PASSING, narrow))
    store(project, "Five", [scan(PK, stop_hz=200e3, origin=Origin.SIMULATED)], measured_at=older)


def test_words_find_the_same_runs_everywhere(any_project):
    fill(any_project)
    assert {words: ids(any_project, words) for words in FOUND} == FOUND
    assert {words: ids(any_project, words, 1) for words in FOUND} == {
        words: run_ids[-1:] for words, run_ids in FOUND.items()
    }
    entries = {words: any_project.search.entries(words, ("name", "name")) for words in FOUND}
    assert {words: sorted(each.run_id for each in found) for words, found in entries.items()} == FOUND


def test_a_folder_finds_the_same_runs(tmp_path):
    (folder := tmp_path / "archive").mkdir()
    fill(Project(folder / "a.emcproj", create=True))
    assert {words: [each.run.id for each in find_runs(folder, words).runs] for words in FOUND} == FOUND


def test_the_words_follow_the_details_and_the_results(any_project):
    run = store(any_project, "One", PASSING, part_number="OBC-758")
    any_project.runs.set_details(1, replace(run.details, part_number="DCDC-12"))
    assert [ids(any_project, words) for words in ("obc758", "dcdc12", "pass")] == [[], [1], [1]]
    stricter = settings_for(required_margin_db=20.0)
    any_project.results.keep(1, stricter, evaluate(PASSING, stricter))
    assert [ids(any_project, words) for words in ("pass", "fail")] == [[], [1]]


def test_a_damaged_run_is_not_found_as_passing(any_project):
    for name in ("Sound", "Damaged"):
        store(any_project, name, PASSING)
    with Database(any_project.path).write() as connection:
        connection.execute(text("UPDATE run SET margin_db = 99 WHERE id = 2"))
    assert (ids(any_project, "pass"), ids(any_project, "pass", 1)) == ([1], [1])
    assert ids(any_project, "damaged") == [2]
    if isinstance(any_project.path, Path):
        assert [each.run.id for each in find_runs(any_project.path.parent, "pass").runs] == [1]


def test_the_migration_gives_the_words_that_today_gives(tmp_path):
    path = Path(shutil.copy(Path(__file__).with_name("format-0001.emcproj"), tmp_path))
    with Database(path).read() as connection:
        states = read_states(connection)
    assert states
    for state in states:
        assert indexed_columns(state).items() <= state.row.items()


def test_details_of_several_runs_change_together_or_not_at_all(any_project):
    store(any_project, "One", PASSING, sample="A1")
    store(any_project, "Two", FAILING, sample="A2")
    with pytest.raises(UserError, match="has no run 9"):
        any_project.runs.change_details([1, 9], {"part_number": "X-1"})
    assert ids(any_project, "x1") == []
    any_project.runs.change_details([1, 2], {"part_number": "OBC-758"})
    assert ids(any_project, "obc758") == [1, 2]
    assert [run.details.sample for run in any_project.runs.summaries()] == ["A1", "A2"]
    for run_id in (1, 2):
        logged = [each for each in any_project.changes.of_run(run_id) if each.action == "changed"]
        assert [(each.subject, each.old, each.new) for each in logged] == [("part number", "", "OBC-758")]
