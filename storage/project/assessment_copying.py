"""Copying a project's assessments, with all their versions and recordings, once its runs are copied."""

import json
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, insert, select, update

from limits.assessments.equipment import EQUIPMENT_TESTS
from limits.errors import UserError
from storage.project import schema
from storage.project.changes import log_change
from storage.project.copy_records import Copied, CopyOutcome, counted
from storage.project.errors import ProjectLockedError, ServerUnreachableError
from storage.project.file import Project
from storage.project.identities import link_to, linked_run
from storage.project.records import Action
from storage.project.whole_run import Columns

_listed, _version, _recording = schema.assessment.c, schema.assessment_version.c, schema.recording.c
# How the stored outcome of an assessment names a run.
_RUN_NUMBER = re.compile(r"(?<=\bRun )\d+\b")
_TWO = "It was changed in both projects, so both are kept, as two assessments."


@dataclass(frozen=True)
class _WholeAssessment:
    id: int
    columns: Columns
    # Oldest first.
    versions: list[Columns]
    recordings: list[Columns]
    # The link to each run that a version has copied, by the run's number in the source.
    links: dict[int, tuple[str, str]]


def copy_equipment_checks(source: Project, target: Project) -> tuple[Copied, ...]:
    """Copy only the checks of equipment, which go wherever runs or equipment go."""
    return copy_assessments(source, target, EQUIPMENT_TESTS)


def copy_assessments(
    source: Project, target: Project, test_ids: Collection[str] | None = None
) -> tuple[Copied, ...]:
    """Copy them in their order and in one transaction, since a test belongs to the declaration before it."""
    outcomes: list[Copied] = []
    readable: list[_WholeAssessment] = []
    for row in sorted(
        [*source.assessments.summaries(), *source.assessments.summaries(deleted=True)], key=lambda row: row.id
    ):
        if test_ids is not None and row.test_id not in test_ids:
            continue
        try:
            readable.append(_read(source, row.id))
        except (ProjectLockedError, ServerUnreachableError):
            raise
        except UserError as error:
            outcomes.append(Copied(row.id, row.name, CopyOutcome.NOT_COPIED, error=str(error)))
    if readable:
        target_ids: dict[int, int | None] = {}
        with target.database.write() as connection:
            for assessment in readable:
                outcomes.append(_receive(connection, assessment, target_ids, source.path.name))
                target_ids[assessment.id] = outcomes[-1].target_id
    return tuple(sorted(outcomes, key=lambda each: each.source_id))


def _read(source: Project, assessment_id: int) -> _WholeAssessment:
    with source.database.decoding():
        for version in source.assessments.history(assessment_id):
            # This checks the record, and the hashes of the recordings.
            source.assessments.get(assessment_id, version.id)
    with source.database.read() as connection:
        row = (
            connection.execute(select(schema.assessment).where(_listed.id == assessment_id)).mappings().one()
        )
        versions = _versions(connection, assessment_id)
        hashes = {each for version in versions for each in json.loads(version["recordings_json"]).values()}
        recordings = connection.execute(select(schema.recording).where(_recording.sha256.in_(hashes)))
        records = [json.loads(version["record_json"]) for version in versions]
        run_ids = {copy["run_id"] for record in records for copy in _copied_runs(record)}
        return _WholeAssessment(
            assessment_id,
            {name: value for name, value in row.items() if name != "id"},
            versions,
            [dict(each) for each in recordings.mappings()],
            {run_id: link_to(connection, run_id) for run_id in run_ids},
        )


def _versions(connection: Connection, assessment_id: int) -> list[Columns]:
    columns = [column for column in _version if column.name not in ("id", "assessment_id")]
    query = select(*columns).where(_version.assessment_id == assessment_id).order_by(_version.id)
    return [dict(row) for row in connection.execute(query).mappings()]


def _receive(
    connection: Connection,
    assessment: _WholeAssessment,
    assessment_ids: Mapping[int, int | None],
    source_name: str,
) -> Copied:
    name = assessment.columns["name"]
    run_ids: dict[int, int] = {}
    for source_id, link in assessment.links.items():
        run_id = linked_run(connection, *link)
        if run_id is None and any(link):
            error = f"It depends on run {source_id}, which was not copied. Copy that run, then the project."
            return Copied(assessment.id, name, CopyOutcome.NOT_COPIED, error=error)
        run_ids[source_id] = run_id or 0
    versions = [_renumbered(version, run_ids, assessment_ids) for version in assessment.versions]

    same = select(_listed.id).where(_listed.identity == assessment.columns["identity"]).order_by(_listed.id)
    stored = {each: _versions(connection, each) for each in connection.scalars(same).all()}
    target_id, lacking = _place_for(versions, stored)
    if target_id is None:
        target_id = connection.scalar(insert(schema.assessment).returning(_listed.id), assessment.columns)
        outcome = CopyOutcome.KEPT_AS_TWO if stored else CopyOutcome.NEW
    elif lacking:
        columns = {key: value for key, value in assessment.columns.items() if key != "deleted"}
        connection.execute(update(schema.assessment).where(_listed.id == target_id).values(columns))
        outcome = CopyOutcome.UPDATED
    else:
        return Copied(assessment.id, name, CopyOutcome.UNCHANGED, target_id)
    for recording in assessment.recordings:
        if not connection.scalar(select(_recording.sha256).where(_recording.sha256 == recording["sha256"])):
            connection.execute(insert(schema.recording), recording)
    for version in lacking:
        connection.execute(insert(schema.assessment_version), {"assessment_id": target_id, **version})
    news = counted(len(lacking), "version")
    old = f"Assessment {assessment.id} of {source_name}"
    log_change(connection, None, Action.COPIED, f"assessment {target_id}", old=old, new=news)
    return Copied(
        assessment.id,
        name,
        outcome,
        target_id,
        news=(news,) if outcome is CopyOutcome.UPDATED else (),
        remarks=(_TWO,) if outcome is CopyOutcome.KEPT_AS_TWO else (),
    )


def _place_for(
    versions: list[Columns], stored: Mapping[int, list[Columns]]
) -> tuple[int | None, list[Columns]]:
    """Return the stored assessment that these versions continue, if any, and the versions that it lacks.

    Versions are compared by their content, since each project updates a clause when its run changes.
    """
    arriving = [_content(version) for version in versions]
    contents = {key: [_content(version) for version in each] for key, each in stored.items()}
    for assessment_id, known in contents.items():
        if known[-1:] == arriving[-1:]:
            return assessment_id, []
    for assessment_id, known in contents.items():
        if (count := _count_that_contains(arriving, known)) is not None:
            return assessment_id, versions[count:]
    for assessment_id, known in contents.items():
        if arriving[-1] in known:
            return assessment_id, []
    return None, versions


def _content(version: Columns) -> str:
    return json.dumps(
        [json.loads(version[name]) for name in ("record_json", "recordings_json")], sort_keys=True
    )


def _count_that_contains(arriving: Sequence[str], known: Sequence[str]) -> int | None:
    """Return how many of the first arriving versions contain all known ones in order; None if all do not."""
    count = 0
    for content in known:
        if content not in arriving[count:]:
            return None
        count = arriving.index(content, count) + 1
    return count


def _copied_runs(record: dict[str, Any]) -> list[dict[str, Any]]:
    return [value for value in record.get("values", {}).values() if isinstance(value, dict)]


def _renumbered(
    version: Columns, run_ids: Mapping[int, int], assessment_ids: Mapping[int, int | None]
) -> Columns:
    """Return the version with the numbers that its runs and its declaration have in the target."""
    record = json.loads(version["record_json"])
    if not _copied_runs(record) and record.get("declaration_id") is None:
        return version
    numbers = {str(copy["run_id"]): str(run_ids[copy["run_id"]]) for copy in _copied_runs(record)}

    def with_new_numbers(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: with_new_numbers(each) for key, each in value.items()}
        if isinstance(value, list):
            return [with_new_numbers(each) for each in value]
        if isinstance(value, str):
            # The run's own name may follow, and stays as it is.
            return _RUN_NUMBER.sub(lambda number: numbers.get(number[0], number[0]), value, count=1)
        return value

    record["outcome"] = with_new_numbers(record["outcome"])
    for copy in _copied_runs(record):
        copy["run_id"] = run_ids[copy["run_id"]]
    if record.get("declaration_id") is not None:
        record["declaration_id"] = assessment_ids.get(record["declaration_id"])
    return {**version, "record_json": json.dumps(record)}
