"""A project's assessments. Each change adds a version, so nothing that was measured or typed is lost."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import fields

from sqlalchemy import Connection, insert, select, update

from limits.assessments.record import Assessment, AssessmentRecord, Recording
from limits.errors import UserError
from limits.result import Verdict
from storage.project import audit, codec, schema
from storage.project.changes import log_change
from storage.project.database import Database
from storage.project.identities import new_identity
from storage.project.records import Action, AssessmentSummary, AssessmentVersion

_listed, _version, _recording = schema.assessment.c, schema.assessment_version.c, schema.recording.c


class Assessments:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, assessments: Sequence[Assessment]) -> list[int]:
        """Store all of the assessments or none of them, and return their ids."""
        ids = []
        with self._database.write() as connection:
            for each in assessments:
                added = insert(schema.assessment).returning(_listed.id)
                row = _summary_of(each) | {"deleted": False, "identity": new_identity()}
                ids.append(connection.execute(added, row).scalar_one())
                _add_version(connection, ids[-1], each)
        return ids

    def revise(self, assessment_id: int, assessment: Assessment) -> None:
        with self._database.write() as connection:
            connection.execute(
                update(schema.assessment).where(_listed.id == assessment_id).values(_summary_of(assessment))
            )
            _add_version(connection, assessment_id, assessment)

    def summaries(self, *, deleted: bool = False) -> list[AssessmentSummary]:
        """Return the assessments, oldest first."""
        columns = [_listed[each.name] for each in fields(AssessmentSummary)]
        with self._database.read() as connection:
            rows = connection.execute(
                select(*columns).where(_listed.deleted == deleted).order_by(_listed.id)
            ).mappings()
            return [
                AssessmentSummary(**{**row, "verdict": row["verdict"] and Verdict(row["verdict"])})
                for row in rows
            ]

    def history(self, assessment_id: int) -> list[AssessmentVersion]:
        """Return the assessment's versions, newest first."""
        query = select(
            _version.id, _version.stored_at, _version.zone, _version.verdict, _version.version
        ).where(_version.assessment_id == assessment_id)
        with self._database.read() as connection:
            rows = connection.execute(query.order_by(_version.id.desc()))
            return [
                AssessmentVersion(
                    row.id, audit.with_zone(row.stored_at, row.zone), Verdict(row.verdict), row.version
                )
                for row in rows
            ]

    def get(self, assessment_id: int, version_id: int | None = None) -> Assessment:
        """Return one version of the assessment, by default the newest."""
        query = select(_version.record_json, _version.recordings_json).where(
            _version.assessment_id == assessment_id
        )
        query = (
            query.order_by(_version.id.desc())
            if version_id is None
            else query.where(_version.id == version_id)
        )
        with self._database.read() as connection:
            if (row := connection.execute(query.limit(1)).first()) is None:
                raise UserError(
                    f"{self._database.path.name} has no assessment {assessment_id}. Check the id."
                )
            with self._database.decoding():
                hashes = codec.from_json(dict[str, str], row.recordings_json)
                recordings = {key: _read_recording(connection, sha256) for key, sha256 in hashes.items()}
                return Assessment(codec.from_json(AssessmentRecord, row.record_json), recordings)

    def set_deleted(self, assessment_ids: Sequence[int], deleted: bool) -> None:
        """A deleted assessment is only hidden, so that it can be restored."""
        with self._database.write() as connection:
            connection.execute(
                update(schema.assessment).where(_listed.id.in_(assessment_ids)).values(deleted=deleted)
            )
            for number in assessment_ids:
                log_change(
                    connection, None, Action.DELETED if deleted else Action.RESTORED, f"assessment {number}"
                )


def _summary_of(assessment: Assessment) -> dict[str, object]:
    record = assessment.record
    texts = {
        name: getattr(record, name) for name in ("test_id", "name", "standard", "eut", "sample", "condition")
    }
    if record.item:
        texts["sample"] = record.item.name
    verdict = None if record.planned else record.outcome.verdict
    return texts | {
        "verdict": verdict,
        "margin_db": record.outcome.margin_db,
        "simulated": assessment.simulated,
    }


def _add_version(connection: Connection, assessment_id: int, assessment: Assessment) -> None:
    hashes = {key: _add_recording(connection, each) for key, each in assessment.recordings.items()}
    stored_at, zone = audit.split_zone(audit.now())
    row = {
        "assessment_id": assessment_id,
        "stored_at": stored_at,
        "zone": zone,
        "version": audit.software_version(),
        "verdict": assessment.record.outcome.verdict,
        "record_json": codec.to_json(AssessmentRecord, assessment.record),
        "recordings_json": json.dumps(hashes),
    }
    connection.execute(insert(schema.assessment_version), row)
    new = f"{assessment.record.name}: {assessment.record.outcome.verdict}"
    log_change(connection, None, Action.RESULT_KEPT, f"assessment {assessment_id}", new=new)


def _add_recording(connection: Connection, recording: Recording) -> str:
    facts, x, y = codec.recording_columns(recording)
    sha256 = hashlib.sha256(facts.encode() + x + y).hexdigest()
    if not connection.scalar(select(_recording.sha256).where(_recording.sha256 == sha256)):
        connection.execute(insert(schema.recording), {"sha256": sha256, "facts_json": facts, "x": x, "y": y})
    return sha256


def _read_recording(connection: Connection, sha256: str) -> Recording:
    row = connection.execute(select(schema.recording).where(_recording.sha256 == sha256)).first()
    if row is None:
        raise ValueError("a recording is missing")
    recording = codec.recording_from_columns(row.facts_json, row.x, row.y)
    if hashlib.sha256(row.facts_json.encode() + row.x + row.y).hexdigest() != sha256:
        raise ValueError("a recording has changed")
    return recording
