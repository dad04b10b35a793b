"""A project's reports. Each has a draft that can be edited, and issued revisions that never change."""

from collections.abc import Iterator
from dataclasses import asdict

from sqlalchemy import Connection, insert, select, update

from limits.errors import UserError
from limits.result import Note
from storage.project import audit, codec, schema
from storage.project.changes import log_change
from storage.project.database import Database
from storage.project.errors import ProjectLockedError
from storage.project.records import Action, Marker, Repeat
from storage.project.report_fields import Revision
from storage.project.report_records import IssuedRevision, ProjectCopy, ReportContents, RunCopy, StoredReport
from storage.project.results import Results
from storage.project.run_state import intact_state, records_among

_report, _revision = schema.report.c, schema.report_revision.c


class Reports:
    def __init__(self, database: Database) -> None:
        self._database = database

    def why_not_writable(self) -> str:
        """Return why no report can be stored, or an empty text. A lock of another program will pass."""
        try:
            with self._database.write() as connection:
                # This changes nothing, but fails on a read-only file.
                connection.execute(update(schema.report).where(_report.id < 0).values(deleted=False))
        except ProjectLockedError:
            return ""
        except UserError as error:
            return str(error)
        return ""

    def stored(self) -> list[StoredReport]:
        """Return the reports, oldest first. One that cannot be read has only its id and the cause."""
        with self._database.read() as connection:
            return self._all(connection)

    def load(self, report_id: int) -> StoredReport:
        with self._database.read() as connection:
            return self._intact(connection, report_id)

    def save(self, report_id: int | None, draft: ReportContents) -> int:
        """Store the draft of a report, or with None that of a new report. Return the report's id."""
        with self._database.write() as connection:
            if report_id is None:
                row = {"draft_json": "", "deleted": False, "sha256": ""}
                added: int = connection.execute(insert(schema.report).returning(_report.id), row).scalar_one()
                report_id, before = added, ReportContents()
                log_change(connection, None, Action.ADDED, f"report {report_id}")
            else:
                before = self._intact(connection, report_id).draft
            for name, old, new in _changed_entries(before, draft):
                subject = f"report {report_id}, {name}"
                log_change(connection, None, Action.DETAIL_CHANGED, subject, old=old, new=new)
            _set_draft(connection, report_id, draft)
        return report_id

    def check_issue(self, report_id: int | None, revision: Revision, contents: ReportContents) -> None:
        """Raise the error that `issue` would raise."""
        with self._database.read() as connection:
            self._check_issue(connection, report_id, revision, contents)

    def issue(self, report_id: int, revision: Revision, contents: ReportContents, copy: ProjectCopy) -> None:
        """Add the report's next revision."""
        with self._database.write() as connection:
            self._check_issue(connection, report_id, revision, contents)
            copy_json = codec.to_json(ProjectCopy, copy)
            hashed = {
                "issued_json": codec.to_json(IssuedRevision, IssuedRevision(revision, contents)),
                "copy_sha256": audit.sha256_of(copy_json),
            }
            row = {"report_id": report_id, "number": revision.number, "copy_json": copy_json}
            sha256 = audit.sha256_of(_last_sha256(connection, report_id), *hashed.values())
            connection.execute(insert(schema.report_revision), row | hashed | {"sha256": sha256})
            _set_draft(connection, report_id, contents)
            issued = f"{contents.fields.number} revision {revision.number}".strip()
            subject = f"report {report_id}"
            log_change(connection, None, Action.ISSUED, subject, new=issued, reason=revision.changes)

    def project_copy(self, report_id: int, number: int) -> ProjectCopy:
        """Return what the revision with this number has read from the project."""
        query = select(_revision.copy_json, _revision.copy_sha256).where(
            _revision.report_id == report_id, _revision.number == number
        )
        with self._database.read() as connection:
            row = connection.execute(query).first()
        if row is not None:
            with self._database.decoding():
                copy = codec.from_json(ProjectCopy, row.copy_json)
            if audit.sha256_of(row.copy_json) == row.copy_sha256:
                return copy
        raise self._database.altered(None, f"revision {number} of report {report_id}")

    def delete(self, report_id: int) -> None:
        """Hide a report that was never issued."""
        with self._database.write() as connection:
            if _last_sha256(connection, report_id):
                raise UserError(
                    "A report that has been issued cannot be deleted. Issue a new revision instead."
                )
            connection.execute(update(schema.report).where(_report.id == report_id).values(deleted=True))
            log_change(connection, None, Action.DELETED, f"report {report_id}")

    def copy_of_run(self, run_id: int) -> RunCopy:
        """Return the parts of the run that can change later."""
        origin, marker, photo = schema.origin.c, schema.marker.c, schema.photo.c
        with self._database.read() as connection:
            state = intact_state(self._database, connection, run_id)
            texts = connection.execute(
                select(origin.log_json, origin.repeats_json).where(origin.run_id == run_id)
            ).first()
            markers = connection.execute(
                select(marker.hz, marker.label).where(marker.run_id == run_id).order_by(marker.id)
            ).all()
            photos = connection.execute(
                select(photo.id, photo.caption)
                .where(photo.run_id == run_id, ~photo.deleted)
                .order_by(photo.id)
            ).all()
        if texts is None:
            raise self._database.altered(run_id, "its plan or its notes")
        with self._database.decoding_run(run_id):
            log = codec.from_json(tuple[Note, ...], texts.log_json)
            repeats = codec.from_json(tuple[Repeat, ...], texts.repeats_json or "[]")
        interim = records_among(state.results) if state.row["unfinished"] else []
        return RunCopy(
            run_id,
            state.row["trace_count"],
            log,
            repeats,
            tuple(Marker(*row) for row in markers),
            tuple((row.id, row.caption) for row in photos),
            tuple(state.results),
            tuple(Results(self._database).load(run_id, each.id) for each in interim),
        )

    def _check_issue(
        self, connection: Connection, report_id: int | None, revision: Revision, contents: ReportContents
    ) -> None:
        issued = () if report_id is None else self._intact(connection, report_id).issued
        if revision.number != len(issued) + 1:
            raise UserError(
                f"Another program has issued revision {len(issued)} of this report in the meantime. "
                "Open the report again."
            )
        if issued and not revision.changes.strip():
            raise UserError("A new revision must state what has changed. Describe the changes.")
        number = contents.fields.number
        for other in self._all(connection):
            numbers = [each.contents.fields.number for each in other.issued]
            if other.id != report_id and any(is_same_number(number, each) for each in numbers):
                raise UserError(
                    f'Another report of this project has been issued with the number "{number}". '
                    "Give this report its own number, or issue a new revision of the other."
                )

    def _all(self, connection: Connection) -> list[StoredReport]:
        # Only a report without revisions can have been deleted.
        is_listed = ~_report.deleted | _report.id.in_(select(_revision.report_id))
        reports = []
        for report_id in connection.scalars(select(_report.id).where(is_listed).order_by(_report.id)).all():
            try:
                reports.append(self._intact(connection, report_id))
            except UserError as error:
                reports.append(StoredReport(report_id, ReportContents(), damage=str(error)))
        return reports

    def _intact(self, connection: Connection, report_id: int) -> StoredReport:
        """Each revision's hash includes the one before, and the draft's includes the last."""
        row = connection.execute(select(schema.report).where(_report.id == report_id)).first()
        if row is None:
            raise UserError(f"{self._database.path} has no report {report_id}.")
        query = select(_revision.issued_json, _revision.copy_sha256, _revision.sha256)
        rows = connection.execute(
            query.where(_revision.report_id == report_id).order_by(_revision.number)
        ).all()
        with self._database.decoding():
            draft = codec.from_json(ReportContents, row.draft_json)
            issued = tuple(codec.from_json(IssuedRevision, each.issued_json) for each in rows)
        sha256 = ""
        for number, each in enumerate(rows, 1):
            sha256 = audit.sha256_of(sha256, each.issued_json, each.copy_sha256)
            if sha256 != each.sha256:
                raise self._database.altered(None, f"revision {number} of report {report_id}")
        if audit.sha256_of(sha256, row.draft_json) != row.sha256:
            raise self._database.altered(None, f"report {report_id}")
        return StoredReport(report_id, draft, issued)


def is_same_number(one: str, other: str) -> bool:
    """Letter case and spaces do not tell two numbers apart. Any number of reports may have none."""
    first, second = ("".join(each.split()).casefold() for each in (one, other))
    return bool(first) and first == second


def _last_sha256(connection: Connection, report_id: int) -> str:
    query = select(_revision.sha256).where(_revision.report_id == report_id)
    return connection.scalar(query.order_by(_revision.number.desc()).limit(1)) or ""


def _set_draft(connection: Connection, report_id: int, draft: ReportContents) -> None:
    text = codec.to_json(ReportContents, draft)
    sha256 = audit.sha256_of(_last_sha256(connection, report_id), text)
    connection.execute(
        update(schema.report).where(_report.id == report_id).values(draft_json=text, sha256=sha256)
    )


def _changed_entries(before: ReportContents, after: ReportContents) -> Iterator[tuple[str, str, str]]:
    """Yield the name, the old text and the new text of each entry that differs."""
    old, new = _entries(before), _entries(after)
    return ((name.replace("_", " "), old[name], text) for name, text in new.items() if text != old[name])


def _entries(contents: ReportContents) -> dict[str, str]:
    return asdict(contents.fields) | {
        "lab": contents.lab,
        "lab_address": contents.lab_address,
        "logo": contents.logo_base64 and f"SHA-256 {audit.sha256_of(contents.logo)}",
        "results": ", ".join(f"{each} of run {run.id}" for run in contents.runs for each in run.reported),
        "assessments": ", ".join(
            f"{each.summary.id} in version {each.version_id}" for each in contents.assessments
        ),
        "comparisons": ", ".join(f"run {before} with run {after}" for before, after in contents.comparisons),
    }
