"""A run arrives whole, with its links, and only if it is intact."""

import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest
from sqlalchemy import select

from app.archive.copying import CopyWatcher, copy_runs, copy_to, open_source
from limits.errors import UserError
from limits.result import Note, NoteKind, NoteTopic
from limits.verdict.evaluate import evaluate
from storage.project import copying, schema
from storage.project.copying import run_versions
from storage.project.file import Project
from storage.project.query import Query
from storage.project.records import Action, Marker, RunDetails
from storage.project.results import LISTED_COLUMNS
from storage.project.run_lock import RunLock
from storage.project.whole_run import CARRIED_RUN_COLUMNS, ORIGIN_COLUMNS
from tests.builders import PK, scan
from tests.storage.copying.runs import LW, add, against, edit, history, keep, measure_further, records, shown
from tests.storage.formats.snapshot import sample_path

# Every column of these tables is carried.
WHOLE_TABLES = ("trace", "source_file", "judgement", "photo", "marker")
# The target works these out for itself.
OWN_COLUMNS = ("id", "follows", "superseded_by", "state_sha256", *LISTED_COLUMNS)


def outcomes(report):
    return [(run.outcome, run.target_id) for run in report.runs]


def rows(project, table, run_id):
    key = table.c.id if table is schema.run else table.c.run_id
    with project.database.read() as connection:
        found = connection.execute(select(table).where(key == run_id).order_by(table.c.id)).mappings()
        return [{name: value for name, value in row.items() if name not in ("id", "run_id")} for row in found]


def identities(project):
    with project.database.read() as connection:
        return list(connection.scalars(select(schema.run.c.identity).order_by(schema.run.c.id)))


def alter(project, script):
    with closing(sqlite3.connect(project.path)) as connection:
        connection.executescript(script)


def test_copying_knows_every_table_and_column_of_a_run():
    """If this fails, make whole_run.py, merge.py and whole_run_writing.py carry what is new."""
    assert set(schema.metadata.tables) == {
        *("run", "origin", "change", *WHOLE_TABLES),
        *("assessment", "assessment_version", "recording"),
        *("report", "report_revision", "eut", "plan", "equipment"),
    }
    columns = {name: set(table.c.keys()) - {"id", "run_id"} for name, table in schema.metadata.tables.items()}
    of_run = {name for name in columns["run"] if not name.startswith("search_")}
    assert of_run | {"id"} == {*CARRIED_RUN_COLUMNS, *OWN_COLUMNS}
    assert columns["origin"] == {*ORIGIN_COLUMNS, "repeats_json", "sha256"}
    # A column that can change needs a rule for changes on both sides.
    assert columns["photo"] == {"identity", "caption", "content", "deleted", "sha256"}
    assert len(columns["change"]) == 11 and len(columns["judgement"]) == 21


def test_every_field_arrives(there, tmp_path):
    source = Project(shutil.copyfile(sample_path(schema.REVISION), tmp_path / "sample.emcproj"))
    before = source.path.read_bytes()
    add(there, "Their own")
    report = copy_runs(source, there)
    assert outcomes(report) == [("new", 2), ("new", 3)]
    for run_id in (1, 2):
        assert shown(there, run_id + 1) == shown(source, run_id)
        assert history(there, run_id + 1) == history(source, run_id)
        for name in WHOLE_TABLES:
            table = schema.metadata.tables[name]
            assert rows(there, table, run_id + 1) == rows(source, table, run_id)
        (sent,), (arrived,) = rows(source, schema.run, run_id), rows(there, schema.run, run_id + 1)
        assert {name for name in sent if sent[name] != arrived[name]} <= {"follows", "state_sha256"}
    assert [run.id for run in there.search.find(Query(text="supply line"))] == [3]
    assert there.changes.of_run(3)[-1].old == "Run 2 of sample.emcproj"

    versions = run_versions(there)
    again = copy_runs(source, there)
    assert [each.outcome for each in (*again.runs, *again.assessments)] == ["unchanged"] * 3
    assert (run_versions(there), source.path.read_bytes()) == (versions, before)


def test_deleted_runs_and_working_traces_stay_what_they_are(here, there):
    here.runs.set_deleted([add(here, "Deleted", 53)], True)
    traces, note = [scan(PK)], Note(NoteTopic.REMARK, "Live view", kind=NoteKind.WORKING_TRACE)
    here.runs.add(RunDetails("Live"), traces, LW, replace(evaluate(traces, LW), notes=(note,)))
    copy_runs(here, there)
    assert there.runs.summaries() == []
    assert [run.details.name for run in there.runs.summaries(deleted=True)] == ["Deleted"]
    assert [run.details.name for run in there.runs.summaries(with_working_traces=True)] == ["Live"]


def test_copies_of_a_release_1_file_give_the_same_identities_and_stay_unchanged(there, tmp_path):
    (tmp_path / "old").mkdir()
    first = shutil.copyfile(sample_path("0001"), tmp_path / "old" / "first.emcproj")
    migrated = Project(shutil.copyfile(first, tmp_path / "second.emcproj"))
    other = Project(
        shutil.copyfile(sample_path("0001").parent.parent / "format-0001.emcproj", tmp_path / "o")
    )
    assert outcomes(copy_runs(open_source(first), there)) == [("new", 1), ("new", 2)]
    assert (list(first.parent.iterdir()), first.read_bytes()) == ([first], sample_path("0001").read_bytes())
    again = copy_runs(migrated, there)
    assert [each.outcome for each in (*again.runs, *again.assessments)] == ["unchanged"] * 3
    both = identities(migrated) + identities(other)
    assert len(set(both)) == len(both) > 2


@pytest.mark.parametrize("order", [(1, 2), (2, 1)])
def test_links_get_the_numbers_of_the_target_whichever_run_comes_first(here, there, order):
    add(here, "Before", 53)
    add(here, "After", follows=1)
    here.runs.set_superseded(1, 2, "Filter")
    add(there, "Their own"), add(there, "Their other")
    (first,) = copy_runs(here, there, order[:1]).runs
    alone = there.runs.summaries()[-1]
    assert (alone.superseded_by, alone.details.follows) == (None, None)
    if order[0] == 1:
        assert alone.verdict == "FAIL" and first.remarks[0].startswith("It counts here")
        assert history(there, 3)[-1].new == 'Run (not in this project), "After"'
    copy_runs(here, there, order[1:])
    runs = {run.details.name: run for run in there.runs.summaries()}
    before, after = runs["Before"], runs["After"]
    assert (before.superseded_by, before.superseded_reason) == (after.id, "Filter")
    assert after.details.follows == before.id > 2
    assert history(there, before.id)[-1].new == f'Run {after.id}, "After"'


def test_a_link_survives_a_project_that_lacks_the_other_run(here, new_project):
    add(here, "Before", 53), add(here, "After")
    here.runs.set_superseded(1, 2, "Filter")
    between, last = new_project("between"), new_project("last")
    copy_runs(here, between, [1])
    edit(between, 1, notes="Seen")
    copy_runs(here, last, [2])
    copy_runs(between, last)
    assert [run.superseded_by for run in last.runs.summaries()] == [None, 1]


def test_a_fail_counts_where_the_superseding_run_has_other_results(here, there):
    add(here, "Before", 53), add(here, "After")
    copy_runs(here, there)
    keep(there, 2, against(42))
    here.runs.set_superseded(1, 2, "Filter")
    copy_runs(here, there)
    assert there.runs.superseded_ids() == set()


def test_a_repeat_names_the_results_of_the_target(here, there):
    add(there, "Their own"), add(there, "Their other")
    measure_further(here, add(here, "Again"), 53)
    copy_runs(here, there)
    assert there.runs.load(3).repeats[0].result_ids == (3,)
    assert there.results.load(3, 3).result.margin_db == 5


@pytest.mark.parametrize(
    "script",
    [
        "UPDATE trace SET level = zeroblob(length(level)) WHERE id = 1",
        "DELETE FROM trace WHERE id = 2",
        "UPDATE judgement SET result_json = result_json || ' ' WHERE id = 1",
        "UPDATE run SET verdict = 'PASS' WHERE id = 1",
        "UPDATE run SET stored_at = 'today' WHERE id = 1",
        "UPDATE origin SET log_json = '[ ]' WHERE id = 1",
        "DELETE FROM origin WHERE id = 1",
        "UPDATE change SET user = 'someone' WHERE id = 1",
        "DELETE FROM run WHERE id = 1",
    ],
)
def test_a_damaged_run_is_named_and_the_others_are_copied(here, new_project, script):
    add(here, "Edited", 53), add(here, "Sound")
    alter(here, script)
    target = new_project("target")
    report = copy_runs(here, target)
    assert outcomes(report) == [("not copied", None), ("new", 1)]
    assert "Run 1" in report.runs[0].error and "is damaged" in report.runs[0].error
    assert [run.details.name for run in target.runs.summaries()] == ["Sound"]


def test_a_damaged_copy_gets_no_new_hash_and_is_replaced_once_it_is_deleted(here, new_project):
    target = new_project("target")
    add(here, "Pump", 53)
    copy_runs(here, target)
    alter(target, "UPDATE run SET verdict = 'PASS'")
    edit(here, 1, notes="New")
    assert "Delete that run, and copy again" in copy_runs(here, target).runs[0].error
    assert target.runs.summaries()[0].damaged
    target.runs.set_deleted([1], True)
    assert outcomes(copy_runs(here, target)) == [("new", 2)]
    assert outcomes(copy_runs(here, target)) == [("unchanged", 2)]


def test_a_run_that_is_being_measured_is_neither_copied_nor_changed(here, new_project):
    target = new_project("target")
    add(here, "Running", unfinished=True), add(here, "Done")
    lock = RunLock(here.path, 1)
    lock.acquire()
    assert outcomes(copy_runs(here, target)) == [("being measured", None), ("new", 1)]
    lock.release()
    assert outcomes(copy_runs(here, target, [1])) == [("new", 2)]
    measure_further(target, 2)
    lock.acquire()
    assert outcomes(copy_runs(target, here, [2])) == [("being measured", None)]
    lock.release()
    assert len(here.runs.load(1).traces) == 2


def test_the_version_of_a_run_changes_with_everything_in_it(there):
    add(there, "Pump", unfinished=True), add(there, "Fan")
    changes = [
        lambda: there.runs.add_traces(1, [scan(PK)], known=2),
        lambda: measure_further(there, 1),
        lambda: edit(there, 1, notes="New"),
        lambda: there.runs.set_markers(1, [Marker(1e8)]),
        lambda: there.runs.set_markers(1, [Marker(1e8 + 0.001)]),
        lambda: there.photos.add(1, "Set-up", b"photo"),
        lambda: keep(there, 1, against(60)),
        lambda: there.runs.set_deleted([1], True),
    ]
    for change in changes:
        before = run_versions(there)
        change()
        assert [run_id for run_id, version in run_versions(there).items() if version != before[run_id]] == [1]


def test_stopping_keeps_the_runs_that_are_copied(here, new_project):
    add(here, "First"), add(here, "Second")
    done, target = [], new_project("target")
    report = copy_runs(here, target, watcher=CopyWatcher(lambda run, total: done.append(total), lambda: done))
    assert (report.stopped, done, len(target.runs.summaries())) == (True, [2], 1)


def test_a_wrong_run_or_the_same_project_changes_nothing(here, tmp_path):
    add(here, "Pump")
    with pytest.raises(UserError, match="has no run 9"):
        copy_to(here, tmp_path / "new.emcproj", [1, 9])
    assert not (tmp_path / "new.emcproj").exists()
    (tmp_path / "folder").mkdir()
    with pytest.raises(UserError, match="Choose another project"):
        copy_to(here, tmp_path / "folder" / ".." / "here.emcproj", move=True)


def test_a_moved_run_can_be_restored_and_its_deletion_does_not_travel(here, there):
    add(here, "Pump")
    assert copy_runs(here, there, [1], move=True).runs[0].moved
    assert (here.runs.summaries(), here.changes.of_run(1)[-1].action) == ([], Action.MOVED)
    assert copy_runs(here, there).runs == ()
    assert outcomes(copy_runs(here, there, [1])) == [("unchanged", 1)]
    assert copy_runs(there, here, [1], move=True).runs[0].news == ("restored",)
    assert (len(here.runs.summaries()), there.runs.summaries()) == (1, [])
    there.runs.set_deleted([1], False)
    assert records(there, 1) == [("PASS", 5)]


def test_a_run_is_not_moved_among_the_deleted_runs_of_the_target(here, there):
    add(here, "Pump")
    copy_runs(here, there)
    there.runs.set_deleted([1], True)
    (moved,) = copy_runs(here, there, [1], move=True).runs
    assert (len(there.runs.summaries()), moved.news, moved.remarks) == (1, ("restored",), ())


@pytest.mark.parametrize(
    "script",
    [
        "UPDATE trace SET level = zeroblob(length(level))",
        "UPDATE photo SET content = x'00'",
        "DELETE FROM photo",
        "",
    ],
)
def test_a_run_stays_unless_its_copy_reads_back_whole(here, new_project, monkeypatch, script):
    target, receive = new_project("target"), copying._receive
    here.photos.add(add(here, "Pump"), "Set-up", b"photo")

    def receive_with_mishap(*arguments):
        copied = receive(*arguments)
        alter(target, script) if script else edit(here, 1, notes="Typed in the meantime")
        return copied

    monkeypatch.setattr(copying, "_receive", receive_with_mishap)
    (run,) = copy_runs(here, target, [1], move=True).runs
    assert not run.moved and run.error.startswith("It was copied, but not deleted from here.emcproj.")
    assert len(here.runs.summaries()) == 1


def test_a_damaged_photo_holds_up_its_run_until_it_is_removed(here, new_project):
    target = new_project("target")
    for name in ("Pump", "Fan"):
        here.photos.add(add(here, name), "Set-up", b"photo")
    alter(here, "UPDATE photo SET content = CAST('phot0' AS BLOB) WHERE run_id = 1")
    damaged, sound = copy_runs(here, target).runs
    assert (damaged.target_id, sound.target_id) == (None, 1)
    assert 'The photo "Set-up" of run 1' in damaged.error
    here.photos.set_deleted(1, True)
    assert outcomes(copy_runs(here, target)) == [("new", 2), ("unchanged", 1)]
    alter(target, "UPDATE photo SET content = x'00' WHERE run_id = 1")
    assert "run 1, is damaged" in copy_runs(here, target, [2]).runs[0].error


def test_the_photos_of_release_1_are_copied(new_project, tmp_path):
    old = Project(shutil.copyfile(sample_path("0001"), tmp_path / "old.emcproj"))
    target = new_project("target")
    (run,) = copy_runs(old, target, [1]).runs
    assert [photo.content for photo in target.photos.of_run(run.target_id)] == [b"\xff\xd8photo"]
