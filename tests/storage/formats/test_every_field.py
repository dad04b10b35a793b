"""The sample of each format opens with every field intact. The expected values are read by sqlite3 alone."""

import json
import re
import shutil
import sqlite3
from contextlib import closing
from dataclasses import asdict
from datetime import datetime

import pytest

from app.runs.evaluation import evaluate_again
from app.runs.storing import open_run
from limits.errors import UserError
from storage.project import codec, migrations, schema
from storage.project.file import Project
from tests.storage.formats.snapshot import COLUMNS, RELEASED, sample_path, stored_schema

HZ, LEVELS = [150e3, 155e3, 160e3], [20.5, 61.25, 19.0]


def first_row(path, table):
    with closing(sqlite3.connect(path)) as connection:
        connection.row_factory = sqlite3.Row
        return dict(connection.execute(f"SELECT * FROM {table} ORDER BY rowid").fetchone())


def stored_json(path, column):
    table, name = column.split(".")
    return json.loads(first_row(path, table)[name])


def opened_json(project):
    """What the product makes of the first row of each JSON column, written as JSON again."""
    run, evaluation, assessment = project.runs.load(1), project.results.load(1), project.assessments.get(1)
    objects = {
        "assessment_version.record_json": assessment.record,
        "equipment.content_json": project.equipment.items()[0],
        "eut.content_json": project.euts.items()[0],
        "judgement.basis_json": evaluation.settings,
        "judgement.result_json": evaluation.result,
        "origin.log_json": run.log,
        "origin.plan_json": run.plan,
        "plan.content_json": project.plans.items()[0],
    }
    if checklist := project.runs.checklist_of(1):
        objects["origin.checklist_json"] = checklist
    if run.repeats:
        objects["origin.repeats_json"] = run.repeats
    for listed in project.reports.stored():
        report = project.reports.load(listed.id)
        objects["report.draft_json"] = report.draft
        objects["report_revision.issued_json"] = report.issued[0]
        objects["report_revision.copy_json"] = project.reports.project_copy(report.id, 1)
    texts = {column: codec.to_json(COLUMNS[column], value) for column, value in objects.items()}
    texts["trace.settings_json"] = codec.trace_columns(run.traces[0])["settings_json"]
    texts["recording.facts_json"] = codec.recording_columns(assessment.recordings["spectrum"])[0]
    return {column: json.loads(text) for column, text in texts.items()}


def nodes(value, path=()):
    """The JSON value and every value inside it, each with the keys and indices that lead to it."""
    yield path, value
    if isinstance(value, dict | list):
        for step, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from nodes(inner, (*path, step))


def leaves(value):
    return {path: each for path, each in nodes(value) if not isinstance(each, dict | list)}


def values_at(path, line_path):
    """The values in the project at a path of the schema snapshot."""
    column = next(column for column in COLUMNS if line_path.startswith(column))
    values = [stored_json(path, column)]
    for step in re.findall(r"\.\w+|\[\d*\]|\{\}", line_path.removeprefix(column)):
        if step == "{}":
            values = [inner for value in values for inner in value.values()]
        elif step == "[]":
            values = [inner for value in values for inner in value]
        elif step.startswith("["):
            values = [value[int(step[1:-1])] for value in values]
        else:
            values = [value[step[1:]] for value in values if isinstance(value, dict)]
    return values


@pytest.fixture(params=migrations.revisions())
def revision(request):
    return request.param


@pytest.fixture
def project(revision, tmp_path):
    shutil.copy(sample_path(revision), tmp_path / "sample.emcproj")
    return Project(tmp_path / "sample.emcproj")


@pytest.mark.parametrize("released", RELEASED)
def test_the_sample_of_a_released_format_has_every_key_and_no_default(released):
    for line in stored_schema(released):
        line_path, _, default = line.partition(" defaults to ")
        values = values_at(sample_path(released), line_path.split()[0])
        assert values, line
        if default:
            assert json.loads(default) not in values, line


def test_the_sample_of_the_current_format_has_its_tables_and_columns():
    for name, table in schema.metadata.tables.items():
        with closing(sqlite3.connect(sample_path(schema.REVISION))) as connection:
            stored = {row[1] for row in connection.execute(f"PRAGMA table_info({name})")}
        assert stored == set(table.columns.keys()), (
            "After amending an unreleased migration, run: python -m tests.storage.formats.sample"
        )


def test_every_json_field_comes_back(project, revision):
    for column, opened in opened_json(project).items():
        stored, found = leaves(stored_json(sample_path(revision), column)), leaves(opened)
        assert {path: found.get(path, "missing") for path in stored} == stored, column


def test_every_other_column_comes_back(project, revision):
    row = first_row(sample_path(revision), "run")
    row["measured_at"] = datetime.fromisoformat(row["measured_at"])
    run, summary = project.runs.load(1), asdict(project.runs.summaries()[0])
    details = [
        "name",
        "eut",
        "sample",
        "mode",
        "operator",
        "notes",
        "measured_at",
        "tags",
        "climate",
        "supply",
    ]
    assert [getattr(run.details, name) for name in details] == [row[name] for name in details]
    listed = ["unfinished", "verdict", "margin_db", "limit_title", "points", "simulated"]
    listed += ["standard", "method", "scope", "positions"]
    assert [summary[name] for name in listed] == [row[name] for name in listed]

    recording = project.assessments.get(1).recordings["spectrum"]
    assert list(run.traces[0].hz) == list(recording.x) == HZ
    assert list(run.traces[0].level) == list(recording.y) == LEVELS
    marker = first_row(sample_path(revision), "marker")
    assert [(each.hz, each.label) for each in run.markers] == [(marker["hz"], marker["label"])]
    assert [(each.name, each.content) for each in project.runs.sources(1)] == [("scan.csv", b"\x00\xb5\r\n")]
    assert [(each.caption, each.content) for each in project.photos.of_run(1)] == [
        ("Set-up", b"\xff\xd8photo")
    ]


def test_a_run_that_lacks_a_required_position_stays_incomplete(project):
    run = open_run(project, 2)
    assert run.result.verdict == "INCOMPLETE"
    assert evaluate_again(run, run.settings).result.verdict == "INCOMPLETE"


def store_text(project, column, text):
    table, name = column.split(".")
    with closing(sqlite3.connect(project.path)) as connection, connection:
        connection.execute("PRAGMA synchronous = OFF")
        connection.execute(f"UPDATE {table} SET {name} = ? WHERE rowid = 1", [text])


def message_for(project, column, text):
    """The error on opening the project while `column` contains `text`."""
    table, name = column.split(".")
    original = first_row(project.path, table)[name]
    store_text(project, column, text)
    with pytest.raises(UserError, match=r"sample\.emcproj") as raised:
        if column == "origin.checklist_json":  # Only a report decodes it.
            project.runs.checklist_of(1)
        opened_json(project)
    store_text(project, column, original)
    return str(raised.value)


# The hashes of the recordings have no keys of their own.
WITH_KEYS = [
    column
    for column in COLUMNS
    if column != "assessment_version.recordings_json"
    and any(line.startswith(column) for line in stored_schema(RELEASED[-1]))
]


def paths_of_choices(revision, column):
    lines = [line for line in stored_schema(revision) if line.startswith(column) and ' accepts "' in line]
    return {line.split()[0].removeprefix(column) for line in lines}


def as_schema_path(path):
    """The made-up texts of the sample are the keys of its mappings."""
    steps = ["[]" if isinstance(step, int) else "{}" if " " in step else f".{step}" for step in path]
    return "".join(steps)


@pytest.mark.parametrize("column", WITH_KEYS)
@pytest.mark.parametrize("revision", RELEASED[-1:])
def test_an_unknown_key_in_any_object_means_a_newer_release(project, revision, column):
    document = stored_json(project.path, column)
    objects = [value for _, value in nodes(document) if isinstance(value, dict)]
    objects = [each for each in objects if not any(" " in key for key in each)]
    assert objects
    for each in objects:
        each["from_the_future"] = 1
        message = message_for(project, column, json.dumps(document))
        assert "saved by a newer emcbench" in message and "from_the_future" in message
        assert "damaged" not in message
        del each["from_the_future"]


@pytest.mark.parametrize("revision", RELEASED[-1:])
def test_an_unknown_choice_anywhere_means_a_newer_release(project, revision):
    tried = 0
    for column in WITH_KEYS:
        original = stored_json(project.path, column)
        choices = paths_of_choices(revision, column)
        for path in [path for path in leaves(original) if as_schema_path(path) in choices]:
            document = stored_json(sample_path(revision), column)
            dict(nodes(document))[path[:-1]][path[-1]] = "from the future"
            message = message_for(project, column, json.dumps(document))
            assert "saved by a newer emcbench" in message and "from the future" in message
            tried += 1
    assert tried > 40


@pytest.mark.parametrize("column", WITH_KEYS)
@pytest.mark.parametrize("text", ['{"name": "cut sh', "7"])
@pytest.mark.parametrize("revision", RELEASED[-1:])
def test_broken_json_means_damage(project, column, text):
    assert "is damaged" in message_for(project, column, text)
