"""The runs of a project. Traces are only ever added, and each is checked against its hash when it is read."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from sqlalchemy import Connection, Row, delete, func, insert, select, update

from limits.errors import UserError
from limits.evaluation_settings import EvaluationSettings
from limits.frequency import format_frequency
from limits.result import Note, Result, Verdict
from limits.trace import Origin, Trace
from storage.plans.plan import Plan
from storage.project import audit, codec, results, schema
from storage.project.changes import log_change
from storage.project.compression import DamagedDataError, compressed_source, compressed_trace, original_bytes
from storage.project.database import Database
from storage.project.identities import (
    follows_columns,
    link_to,
    new_identity,
    number_placeholder,
    superseding_sha256,
)
from storage.project.query import Query
from storage.project.records import (
    Action,
    ChecklistRow,
    Marker,
    Repeat,
    RunDetails,
    RunSummary,
    SourceFile,
    StoredRun,
)
from storage.project.run_state import (
    IS_DELETED,
    RunState,
    changing,
    count_again,
    end_superseding,
    index_run,
    intact_state,
    mark_deleted,
    renew_hash,
    state_of,
)
from storage.project.search import Search, run_with_source, search_columns

_LOG = tuple[Note, ...]
_CHECKLIST = tuple[ChecklistRow, ...]
_REPEATS = tuple[Repeat, ...]
_run, _trace, _source, _marker = schema.run.c, schema.trace.c, schema.source_file.c, schema.marker.c
# The details on which it depends whether one run may supersede another.
_SUPERSEDING_DETAILS = {"eut": "EUT", "mode": "operating mode", "measured_at": "date"}


class AlreadyImportedError(UserError):
    def __init__(self, name: str, run_id: int) -> None:
        super().__init__(f"{name} is in the project already, as run {run_id}.")
        self.run_id = run_id


class Runs:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(
        self,
        details: RunDetails,
        traces: Sequence[Trace],
        settings: EvaluationSettings,
        result: Result,
        *,
        sources: Sequence[SourceFile] = (),
        log: tuple[Note, ...] = (),
        unfinished: bool = False,
        plan: Plan | None = None,
        checklist: Sequence[ChecklistRow] | None = None,
        repeats: Sequence[Repeat] = (),
        only_if_new: bool = False,
    ) -> int:
        """Store a run in one transaction, and return its id.

        With `only_if_new`, raise AlreadyImportedError if the project has one of the source files.
        """
        source_rows = [
            {"name": source.name, "sha256": source.sha256, **compressed_source(source.content)}
            for source in sources
        ]
        with self._database.write() as connection:
            for source in sources if only_if_new else ():
                if other_id := run_with_source(connection, source.sha256):
                    raise AlreadyImportedError(source.name, other_id)
            run_id = unused_run_id(connection)
            listed = results.listed_columns(settings, result) | {"working_trace": result.working_trace}
            _insert(connection, run_id, details, unfinished=unfinished, **listed)
            checklist_json = None if checklist is None else codec.to_json(_CHECKLIST, tuple(checklist))
            origin = _origin_columns(
                log, codec.to_json(Plan, plan) if plan else None, checklist_json, repeats
            )
            connection.execute(insert(schema.origin), {"run_id": run_id, **origin})
            _add_traces(connection, run_id, traces, "")
            for row in source_rows:
                connection.execute(insert(schema.source_file), {"run_id": run_id, **row})
            if unfinished:
                log_change(connection, run_id, Action.STARTED, new=details.name)
            else:
                log_change(connection, run_id, Action.STORED, new=", ".join(each.name for each in sources))
            results.add_record(connection, run_id, settings, result, logged=not unfinished)
            renew_hash(connection, run_id)
        return run_id

    def add_traces(self, run_id: int, traces: Sequence[Trace], *, known: int) -> None:
        """Commit one segment of an unfinished run. The writer has stored `known` traces of it so far."""
        with self._database.write() as connection, changing(connection, run_id):
            _add_traces(connection, run_id, traces, self._continue(connection, run_id, known))

    def update_progress(
        self,
        run_id: int,
        traces: Sequence[Trace],
        settings: EvaluationSettings,
        result: Result,
        *,
        known: int,
        log: tuple[Note, ...],
        unfinished: bool,
        replaces: int | None,
        repeats: Sequence[Repeat] = (),
        begins_repeat: str = "",
    ) -> int:
        """Commit a segment with the result so far, in place of the interim result `replaces`.

        `begins_repeat` describes the last of `repeats` if this is its first segment. That reopens a finished
        run.
        """
        with self._database.write() as connection, changing(connection, run_id):
            if begins_repeat:
                log_change(connection, run_id, Action.MEASURED_AGAIN, new=begins_repeat)
                _update(connection, run_id, unfinished=True)
            _add_traces(connection, run_id, traces, self._continue(connection, run_id, known))
            _update(connection, run_id, unfinished=unfinished)
            of_run = schema.origin.c.run_id == run_id
            copies = select(schema.origin.c.plan_json, schema.origin.c.checklist_json).where(of_run)
            plan_json, checklist_json = connection.execute(copies).one()
            origin = _origin_columns(log, plan_json, checklist_json, repeats)
            connection.execute(update(schema.origin).where(of_run).values(origin))
            results.remove_outdated(connection, run_id, replaces)
            if not unfinished:
                log_change(connection, run_id, Action.FINISHED)
            had_finished = any(repeat.result_ids for repeat in repeats)
            return results.add_record(
                connection,
                run_id,
                settings,
                result,
                logged=not unfinished,
                measured_further=not had_finished,
                keeps_fails=had_finished and unfinished,
            )

    def _continue(self, connection: Connection, run_id: int, known: int) -> str:
        """Return the hash of the traces so far. The check works even where a file system ignores locks."""
        query = select(_run.unfinished, _run.trace_count, _run.traces_sha256).where(_run.id == run_id)
        unfinished, count, sha256 = connection.execute(query).one()
        if not unfinished or count != known:
            raise UserError(
                f"Another program has measured run {run_id} of {self._database.path} in the meantime, so "
                "this "
                "measurement cannot be added to it. Start a new run."
            )
        return str(sha256)

    def log_resumed(self, run_id: int) -> None:
        with self._database.write() as connection:
            log_change(connection, run_id, Action.RESUMED)

    def set_details(self, run_id: int, details: RunDetails) -> None:
        with self._database.write() as connection:
            _set_details(connection, state_of(self._database, connection, run_id), details)

    def change_details(self, run_ids: Sequence[int], values: Mapping[str, Any]) -> None:
        """Give all these runs the same values in some of their details, in one transaction."""
        with self._database.write() as connection:
            for run_id in run_ids:
                state = state_of(self._database, connection, run_id)
                if not state.row:
                    raise self._database.altered(run_id, "its entry in the list")
                _set_details(connection, state, replace(state.details, **values))

    def set_markers(self, run_id: int, markers: Sequence[Marker]) -> None:
        with self._database.write() as connection:
            before = _markers(connection, run_id)
            if before != tuple(markers):
                old, new = describe_markers(before), describe_markers(markers)
                log_change(connection, run_id, Action.DETAIL_CHANGED, "markers", old=old, new=new)
            connection.execute(delete(schema.marker).where(_marker.run_id == run_id))
            for marker in markers:
                connection.execute(insert(schema.marker), {"run_id": run_id, **asdict(marker)})

    def set_deleted(self, run_ids: Sequence[int], deleted: bool) -> None:
        """A deleted run is only hidden, so that it can be restored at any time."""
        with self._database.write() as connection:
            for run_id in run_ids:
                if not state_of(self._database, connection, run_id).row:
                    _replace_removed_row(connection, run_id)
                if connection.scalar(select(IS_DELETED).where(_run.id == run_id)) != deleted:
                    log_change(connection, run_id, Action.DELETED if deleted else Action.RESTORED)
                    mark_deleted(connection, state_of(self._database, connection, run_id), deleted)

    def set_superseded(self, run_id: int, by_run_id: int | None, reason: str = "") -> None:
        """Record that a later run supersedes this one. With None, this run counts again."""
        if by_run_id is not None and not reason.strip():
            raise UserError("A run can be superseded only with a reason. Give the reason.")
        with self._database.write() as connection:
            intact_state(self._database, connection, run_id)
            if by_run_id is None:
                count_again(connection, run_id, reason.strip())
                return
            later = intact_state(self._database, connection, by_run_id)
            name = f'Run {by_run_id}, "{later.details.name}"'
            if by_run_id == run_id or later.row["superseded_by"] is not None or later.row["deleted"]:
                raise UserError(
                    f"{name}, cannot supersede this run. "
                    "Choose another run that is neither deleted nor superseded."
                )
            with changing(connection, run_id):
                number = number_placeholder(*link_to(connection, by_run_id))
                new = f'Run {number}, "{later.details.name}"'
                log_change(connection, run_id, Action.SUPERSEDED, new=new, reason=reason.strip())
                _update(
                    connection,
                    run_id,
                    superseded_by=by_run_id,
                    superseded_reason=reason.strip(),
                    superseding_identity=later.row["identity"],
                    superseding_sha256=superseding_sha256(connection, run_id, by_run_id),
                )

    def superseded_ids(self) -> set[int]:
        """Return the ids of the runs that the engineer has superseded."""
        with self._database.read() as connection:
            return set(connection.scalars(select(_run.id).where(_run.superseded_by > 0)))

    def identities(self) -> dict[int, tuple[str, str]]:
        """Return for each run's id its identity, and that of the run which it follows."""
        with self._database.read() as connection:
            rows = connection.execute(select(_run.id, _run.identity, _run.follows_identity))
            return {run_id: (identity, follows) for run_id, identity, follows in rows}

    def summaries(self, *, deleted: bool = False, with_working_traces: bool = False) -> list[RunSummary]:
        """Return the runs, oldest first. Working traces count nowhere, so they are left out by default."""
        runs = Search(self._database).find(Query(deleted=deleted))[::-1]
        return [run for run in runs if with_working_traces or not run.working_trace]

    def load(self, run_id: int) -> StoredRun:
        """Return the run. If one of its bytes has changed, raise a UserError that names the run."""
        with self._database.read() as connection:
            state = intact_state(self._database, connection, run_id)
            origin = connection.execute(select(schema.origin).where(schema.origin.c.run_id == run_id)).first()
            if origin is None:
                raise self._database.altered(run_id, "its plan or its notes")
            query = select(_trace.sha256, _trace.settings_json, _trace.hz, _trace.level, _trace.compressed)
            rows = connection.execute(query.where(_trace.run_id == run_id).order_by(_trace.id)).all()
            self._checked_sources(connection, run_id)
            markers = _markers(connection, run_id)
        try:
            traces = [
                (sha256, settings_json, original_bytes(hz, compressed), original_bytes(level, compressed))
                for sha256, settings_json, hz, level, compressed in rows
            ]
        except DamagedDataError as error:
            raise self._database.altered(run_id, "a trace") from error
        with self._database.decoding_run(run_id, _altered_part(state, origin, traces)):
            run = StoredRun(
                run_id,
                state.details,
                state.row["unfinished"],
                tuple(codec.trace_from_columns(settings, hz, level) for _, settings, hz, level in traces),
                codec.from_json(_LOG, origin.log_json),
                markers,
                codec.from_json(Plan, origin.plan_json) if origin.plan_json else None,
                codec.from_json(_REPEATS, origin.repeats_json) if origin.repeats_json else (),
            )
        return run

    def name_of(self, run_id: int) -> str:
        with self._database.read() as connection:
            return state_of(self._database, connection, run_id).details.name

    def plan_of(self, run_id: int) -> Plan | None:
        """Return the plan that the run was measured by, without reading its traces."""
        with self._database.read() as connection:
            text = connection.scalar(
                select(schema.origin.c.plan_json).where(schema.origin.c.run_id == run_id)
            )
        with self._database.decoding():
            return codec.from_json(Plan, text) if text else None

    def checklist_of(self, run_id: int) -> tuple[ChecklistRow, ...] | None:
        """Return the run's copy of its checklist. An import and a run of release 1 have none."""
        with self._database.read() as connection:
            origin = connection.execute(select(schema.origin).where(schema.origin.c.run_id == run_id)).first()
        if origin is None:
            raise self._database.no_run(run_id)
        with self._database.decoding_run(run_id, _altered_origin(origin)):
            checklist = codec.from_json(_CHECKLIST, origin.checklist_json) if origin.checklist_json else None
        return checklist

    def sources(self, run_id: int) -> list[SourceFile]:
        with self._database.read() as connection:
            return self._checked_sources(connection, run_id)

    def source_names(self, run_id: int) -> list[str]:
        return [name for name, _ in self.source_hashes(run_id)]

    def source_hashes(self, run_id: int) -> list[tuple[str, str]]:
        """Return the name and the SHA-256 of each file that the run was imported from."""
        query = select(_source.name, _source.sha256).where(_source.run_id == run_id).order_by(_source.id)
        with self._database.read() as connection:
            return [(name, sha256) for name, sha256 in connection.execute(query)]

    def _checked_sources(self, connection: Connection, run_id: int) -> list[SourceFile]:
        query = select(_source.name, _source.content, _source.compressed, _source.sha256)
        rows = connection.execute(query.where(_source.run_id == run_id).order_by(_source.id)).all()
        sources = []
        for name, content, compressed, sha256 in rows:
            try:
                source = SourceFile(name, original_bytes(content, compressed))
            except DamagedDataError:
                source = None
            if source is None or source.sha256 != sha256:
                raise self._database.altered(run_id, f"its copy of {name}")
            sources.append(source)
        return sources


def _set_details(connection: Connection, state: RunState, details: RunDetails) -> None:
    run_id = state.id
    before = asdict(state.details)
    for name, value in asdict(details).items():
        if value != before[name]:
            old, new = (str(each or "") for each in (before[name], value))
            if name == "follows":
                old, new = (number_placeholder(*link_to(connection, each)) for each in (before[name], value))
                _update(connection, run_id, **follows_columns(connection, value))
            log_change(connection, run_id, Action.DETAIL_CHANGED, name.replace("_", " "), old=old, new=new)
            if name in _SUPERSEDING_DETAILS:
                end_superseding(connection, run_id, _SUPERSEDING_DETAILS[name])
    _update(connection, run_id, **asdict(details), **search_columns(details))
    index_run(connection, run_id)


def _altered_part(run: RunState, origin: Row[Any], traces: Sequence[Sequence[Any]]) -> str:
    """Return what does not match its hash; an empty text if everything does."""
    if altered := _altered_origin(origin):
        return altered
    sha256_of_all = ""
    for sha256, *columns in traces:
        if sha256 != audit.sha256_of(*columns):
            return "a trace"
        sha256_of_all = audit.sha256_of(sha256_of_all, sha256)
    return "" if sha256_of_all == run.row["traces_sha256"] else "the list of its traces"


def _altered_origin(origin: Row[Any]) -> str:
    sha256 = origin_sha256(origin.log_json, origin.plan_json, origin.checklist_json, origin.repeats_json)
    return "" if origin.sha256 == sha256 else "its plan or its notes"


def origin_sha256(
    log_json: str, plan_json: str | None, checklist_json: str | None, repeats_json: str | None
) -> str:
    sha256 = audit.sha256_of(log_json, plan_json)
    sha256 = sha256 if checklist_json is None else audit.sha256_of(sha256, checklist_json)
    return sha256 if repeats_json is None else audit.sha256_of(sha256, "repeats", repeats_json)


def _origin_columns(
    log: tuple[Note, ...], plan_json: str | None, checklist_json: str | None, repeats: Sequence[Repeat]
) -> dict[str, str | None]:
    log_json = codec.to_json(_LOG, log)
    repeats_json = codec.to_json(_REPEATS, tuple(repeats)) if repeats else None
    return {
        "log_json": log_json,
        "plan_json": plan_json,
        "checklist_json": checklist_json,
        "repeats_json": repeats_json,
        "sha256": origin_sha256(log_json, plan_json, checklist_json, repeats_json),
    }


def unused_run_id(connection: Connection) -> int:
    """A new run must not get the traces and results of a run whose row has been removed."""
    columns = (_run.id, _trace.run_id, schema.origin.c.run_id, schema.result.c.run_id, schema.change.c.run_id)
    return 1 + max(int(connection.scalar(select(func.max(column))) or 0) for column in columns)


def _insert(connection: Connection, run_id: int, details: RunDetails, **values: Any) -> None:
    stored_at, stored_zone = audit.split_zone(audit.now())
    values |= asdict(details) | search_columns(details) | {"stored_at": stored_at, "stored_zone": stored_zone}
    values |= {"id": run_id, "deleted": False, "points": 0, "simulated": False, "traces_sha256": ""}
    values |= {"identity": new_identity()} | follows_columns(connection, details.follows)
    connection.execute(insert(schema.run), values)


def _replace_removed_row(connection: Connection, run_id: int) -> None:
    """Give the run a row, so that it can be deleted. The row has no hash, so the run stays damaged."""
    texts = dict.fromkeys(("limit_title", "standard", "method", "scope", "positions"), "")
    details = RunDetails(f"Run {run_id}")
    _insert(connection, run_id, details, unfinished=False, verdict=Verdict.INCOMPLETE.value, **texts)


def _update(connection: Connection, run_id: int, **values: Any) -> None:
    connection.execute(update(schema.run).where(_run.id == run_id).values(values))


def _add_traces(connection: Connection, run_id: int, traces: Sequence[Trace], sha256_of_all: str) -> None:
    """The run keeps one hash of all its traces in order, so that a missing trace shows too."""
    if not traces:
        return
    for trace in traces:
        columns = codec.trace_columns(trace)
        sha256 = audit.sha256_of(columns["settings_json"], columns["hz"], columns["level"])
        connection.execute(
            insert(schema.trace), {"run_id": run_id, "sha256": sha256, **compressed_trace(columns)}
        )
        sha256_of_all = audit.sha256_of(sha256_of_all, sha256)
    points, count = _run.points + sum(map(len, traces)), _run.trace_count + len(traces)
    _update(connection, run_id, points=points, trace_count=count, traces_sha256=sha256_of_all)
    if any(trace.origin is Origin.SIMULATED for trace in traces):
        _update(connection, run_id, simulated=True)


def _markers(connection: Connection, run_id: int) -> tuple[Marker, ...]:
    query = select(_marker.hz, _marker.label).where(_marker.run_id == run_id).order_by(_marker.id)
    return tuple(Marker(*columns) for columns in connection.execute(query))


def describe_markers(markers: Sequence[Marker]) -> str:
    return "; ".join(f"{format_frequency(marker.hz)} {marker.label}".strip() for marker in markers)
