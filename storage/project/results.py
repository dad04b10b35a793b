"""The results of a project's runs, and which of them are the results of record.

A finished result is never changed or removed. Only its status changes, and the log of changes records that.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache, partial
from typing import Any

from sqlalchemy import Connection, delete, insert, select, update

from limits.errors import UserError
from limits.evaluation_settings import EvaluationSettings
from limits.result import Result, Verdict, verdict_label
from limits.units import format_db
from limits.verification import without_source_mark
from storage.project import audit, codec, schema
from storage.project.changes import log_change
from storage.project.database import Database
from storage.project.identities import new_identity
from storage.project.records import Action, ResultStatus, ResultSummary, StoredResult
from storage.project.run_lock import is_measured_elsewhere
from storage.project.run_state import (
    changing,
    end_superseding,
    intact_state,
    read_results,
    records_among,
    summary_from,
)

_result, _run = schema.result.c, schema.run.c
# Margins that differ by less than this are equal.
_ROUNDING_DB = 1e-6
_HAS_A_LIMIT = "A run that has a result cannot go back to having no limit. Choose a limit for it."
# The run's own row repeats these columns of its worst result of record, for the list and the search.
LISTED_COLUMNS = (
    "verdict",
    "margin_db",
    "limit_title",
    "scope",
    "standard",
    "method",
    "positions",
    "prescan",
    "required_margin_db",
)


class Results:
    def __init__(self, database: Database) -> None:
        self._database = database

    def load(self, run_id: int, result_id: int | None = None) -> StoredResult:
        """Return one of the run's results; by default its worst result of record."""
        with self._database.read() as connection:
            results = intact_state(self._database, connection, run_id).results
            if result_id is None:
                result_id = records_among(results)[0].id
            query = select(schema.result).where(_result.run_id == run_id, _result.id == result_id)
            row = connection.execute(query).mappings().one_or_none()
            if row is None:
                raise self._database.no_run(run_id)
        with self._database.decoding_run(run_id, "" if row["sha256"] == _sha256(dict(row)) else "a result"):
            settings, result = (
                codec.from_json(EvaluationSettings, row["basis_json"]),
                codec.from_json(Result, row["result_json"]),
            )
        summary = summary_from(dict(row))
        return StoredResult(summary.id, summary.evaluated_at, settings, result, summary)

    def load_intact(self, result_ids: Sequence[int]) -> dict[int, StoredResult]:
        """Return many results by their ids, without those that are damaged. Their runs are not checked."""
        with self._database.read() as connection:
            rows = (
                connection.execute(select(schema.result).where(_result.id.in_(result_ids))).mappings().all()
            )
        # Most results have the same settings, which take longer to decode than the result.
        settings_from = cache(partial(codec.from_json, EvaluationSettings))
        found = {}
        for row in map(dict, rows):
            with suppress(ValueError, TypeError, codec.NewerFormatError):
                if row["sha256"] == _sha256(row):
                    summary, result = summary_from(row), codec.from_json(Result, row["result_json"])
                    settings = settings_from(row["basis_json"])
                    found[summary.id] = StoredResult(
                        summary.id, summary.evaluated_at, settings, result, summary
                    )
        return found

    def history(self, run_id: int) -> list[ResultSummary]:
        """Return all the run's results, oldest first."""
        with self._database.read() as connection:
            return intact_state(self._database, connection, run_id).results

    def fails_in_the_way(
        self, run_id: int, settings: EvaluationSettings, result: Result
    ) -> list[ResultSummary]:
        """Return the FAILs of record against the same limit that `result` replaces only with a reason."""
        with self._database.read() as connection:
            same = _against_same_limit(_records(connection, run_id), settings)
        return [record for record in same if _needs_reason(record, result)]

    def keep(
        self, run_id: int, settings: EvaluationSettings, result: Result, supersede_reason: str = ""
    ) -> int:
        """Store a new result of record, and return its id.

        It replaces the record against the same limit. A FAIL stays a record beside it, unless the engineer
        gives a reason, or the new result is a FAIL with the same scope and a margin that is no better.
        """
        with self._changing(run_id) as connection:
            is_unfinished = connection.scalar(select(_run.unfinished).where(_run.id == run_id))
            if is_unfinished and is_measured_elsewhere(self._database.path, run_id):
                raise UserError(f"Run {run_id} is being measured. Keep the result once the run has ended.")
            if settings.without_limit and not _records(connection, run_id)[0].without_limit:
                raise UserError(_HAS_A_LIMIT)
            return add_record(connection, run_id, settings, result, supersede_reason.strip())

    def withdraw(self, run_id: int, result_id: int, reason: str = "") -> None:
        """Make a result of record an earlier result. A FAIL needs a reason, and stays visible."""
        with self._changing(run_id) as connection:
            records = _records(connection, run_id)
            record = next((each for each in records if each.id == result_id), None)
            if record is None:
                return
            if len(records) == 1:
                raise UserError("This is the run's only result of record. Keep another result first.")
            if record.is_compliance_fail and not reason.strip():
                raise UserError("A FAIL can be superseded only with a reason. Give the reason.")
            _retire(connection, run_id, record, reason.strip())
            _list_worst_record(connection, run_id)

    def restore(self, run_id: int, result_id: int) -> None:
        """Make an earlier result a result of record again, beside the others."""
        with self._changing(run_id) as connection:
            entry = next((each for each in read_results(connection, run_id) if each.id == result_id), None)
            if entry is None:
                raise self._database.no_run(run_id)
            if entry.status is ResultStatus.RECORD:
                return
            if entry.without_limit:
                raise UserError(_HAS_A_LIMIT)
            if entry.traces_sha256 != _traces_sha256(connection, run_id):
                raise UserError(
                    "More measurements were added to the run after this result. Evaluate it again instead."
                )
            identity = _set_status(connection, result_id, ResultStatus.RECORD, "")
            log_change(connection, run_id, Action.RESULT_RESTORED, new=describe(entry), item=identity)
            _list_worst_record(connection, run_id)

    @contextmanager
    def _changing(self, run_id: int) -> Iterator[Connection]:
        """Open a transaction that changes the run's results of record. A damaged run is refused."""
        with self._database.write() as connection:
            intact_state(self._database, connection, run_id)
            with changing(connection, run_id):
                yield connection


def add_record(
    connection: Connection,
    run_id: int,
    settings: EvaluationSettings,
    result: Result,
    reason: str = "",
    *,
    logged: bool = True,
    measured_further: bool = False,
    keeps_fails: bool = False,
) -> int:
    """Add a result of record within a transaction. An interim result of a measurement is not logged.

    If the run was `measured_further`, its FAIL replaces an earlier FAIL, which had fewer readings. With
    `keeps_fails` no FAIL is replaced, for an interim result that is removed later.
    """
    earlier = _against_same_limit(_records(connection, run_id), settings)
    evaluated_at, zone = audit.split_zone(audit.now())
    values = listed_columns(settings, result) | {
        "run_id": run_id,
        "identity": new_identity(),
        "judged_at": evaluated_at,
        "zone": zone,
        "user": audit.user_name(),
        "version": audit.software_version(),
        "limit_id": settings.limit.id,
        "status": ResultStatus.RECORD.value,
        "reason": "",
        "traces_sha256": _traces_sha256(connection, run_id),
        "basis_json": codec.to_json(EvaluationSettings, settings),
        "result_json": codec.to_json(Result, result),
    }
    statement = insert(schema.result).returning(_result.id)
    result_id: int = connection.execute(statement, values | {"sha256": _sha256(values)}).scalar_one()
    if logged:
        description = describe(summary_from(values | {"id": result_id}))
        log_change(connection, run_id, Action.RESULT_KEPT, new=description, item=str(values["identity"]))
    for record in earlier:
        if keeps_fails and record.verdict is Verdict.FAIL:
            continue
        still_fails = measured_further and _is_compliance_fail(result)
        if still_fails or not _needs_reason(record, result):
            _retire(connection, run_id, record, "")
        elif reason:
            _retire(connection, run_id, record, reason)
    _list_worst_record(connection, run_id)
    return result_id


def remove_outdated(connection: Connection, run_id: int, interim_id: int | None) -> None:
    """Remove a continued run's interim result, and retire the records that lack the new traces.

    A FAIL stays a record, since further readings do not undo it.
    """
    connection.execute(delete(schema.result).where(_result.run_id == run_id, _result.id == interim_id))
    for record in _records(connection, run_id):
        if record.verdict is not Verdict.FAIL:
            _retire(connection, run_id, record, "The run was measured further.")


def listed_columns(settings: EvaluationSettings, result: Result) -> dict[str, Any]:
    """Return what the run list and a search know of a result."""
    limit = settings.limit
    return {
        "verdict": result.verdict.value,
        "margin_db": result.margin_db,
        "limit_title": limit.title,
        "scope": result.scope,
        "standard": limit.standard_title,
        "method": limit.method,
        "positions": "; ".join(result.positions),
        "prescan": result.prescan,
        "required_margin_db": result.required_margin_db,
    }


def describe(result: ResultSummary) -> str:
    """Return a text such as "FAIL, margin −2.81 dB, against CISPR 25:2008, ..., Class 5 (whole limit)"."""
    if result.without_limit:
        return "no limit, and so no verdict"
    margin = "" if result.margin_db is None else f", margin {format_db(result.margin_db)} dB"
    required = (
        f" with a required margin of {result.required_margin_db:g} dB" if result.required_margin_db else ""
    )
    label = verdict_label(result.verdict, result.prescan)
    return f"{label}{margin}, against {result.limit_title}{required} ({result.scope})"


def _sha256(row: dict[str, Any]) -> str:
    margin = "" if row["margin_db"] is None else f"{row['margin_db'] + 0.0:.6f}"
    texts = (
        row[name]
        for name in ("verdict", "limit_title", "scope", "traces_sha256", "basis_json", "result_json")
    )
    return audit.sha256_of(margin, *texts)


def _traces_sha256(connection: Connection, run_id: int) -> str:
    return str(connection.scalar(select(_run.traces_sha256).where(_run.id == run_id)))


def _records(connection: Connection, run_id: int) -> list[ResultSummary]:
    return records_among(read_results(connection, run_id))


def _against_same_limit(records: list[ResultSummary], settings: EvaluationSettings) -> list[ResultSummary]:
    """The title names the classes. A different required margin counts as a different limit."""
    limit = (
        settings.limit.id,
        without_source_mark(settings.limit.title),
        settings.criteria.required_margin_db,
    )
    return [each for each in records if (each.limit_id, each.limit_name, each.required_margin_db) == limit]


def _is_compliance_fail(result: Result) -> bool:
    return result.verdict is Verdict.FAIL and not result.prescan


def _needs_reason(record: ResultSummary, result: Result) -> bool:
    if not record.is_compliance_fail:
        return False
    if not _is_compliance_fail(result) or result.scope != record.scope:
        return True
    if result.margin_db is None or record.margin_db is None:
        return record.margin_db is not None
    return result.margin_db > record.margin_db + _ROUNDING_DB


def _retire(connection: Connection, run_id: int, record: ResultSummary, reason: str) -> None:
    if record.is_compliance_fail and reason:
        status, action = ResultStatus.SUPERSEDED, Action.FAIL_SUPERSEDED
    else:
        status, action = ResultStatus.EARLIER, Action.RESULT_WITHDRAWN
    identity = _set_status(connection, record.id, status, reason)
    log_change(connection, run_id, action, old=describe(record), reason=reason, item=identity)


def _set_status(connection: Connection, result_id: int, status: ResultStatus, reason: str) -> str:
    """Return the result's identity."""
    change = update(schema.result).where(_result.id == result_id).values(status=status.value, reason=reason)
    return str(connection.scalar(change.returning(_result.identity)))


def _list_worst_record(connection: Connection, run_id: int) -> None:
    """Every change of the results of record ends with this."""
    end_superseding(connection, run_id, "results of record")
    _end_time_without_limit(connection, run_id)
    update_listed_columns(connection, run_id)


def update_listed_columns(connection: Connection, run_id: int) -> None:
    worst = _records(connection, run_id)[0]
    values = {name: getattr(worst, name) for name in LISTED_COLUMNS} | {"verdict": worst.verdict.value}
    connection.execute(update(schema.run).where(_run.id == run_id).values(values))


def _end_time_without_limit(connection: Connection, run_id: int) -> None:
    """With its first result against a limit, a run that was stored without one counts like any other."""
    records = _records(connection, run_id)
    without_limit = [each for each in records if each.without_limit]
    if 0 < len(without_limit) < len(records):
        for record in without_limit:
            _retire(connection, run_id, record, "A limit was chosen.")
        connection.execute(update(schema.run).where(_run.id == run_id).values(working_trace=False))
