"""Finding runs among many."""

from collections.abc import Collection
from dataclasses import replace
from datetime import datetime, time

from sqlalchemy import ColumnElement, Connection, column, func, literal, select, text

from limits.result import Verdict
from storage.project import schema
from storage.project.database import Database
from storage.project.listing import Entry, read_entries
from storage.project.query import FACETS, Query
from storage.project.records import ResultStatus, ResultSummary, RunDetails, RunSummary
from storage.project.run_state import IS_DELETED, RunState, read_states, records_among, removed_runs
from storage.project.words import index_query, is_one_of, terms_of, text_conditions, without_pass

_run, _result = schema.run.c, schema.result.c
_IS_RECORD = _result.status == ResultStatus.RECORD.value
_COPIED_COLUMNS = (
    *("unfinished", "margin_db", "limit_title", "points", "simulated"),
    *("standard", "method", "scope", "positions", "prescan", "required_margin_db"),
    "working_trace",
)
# The columns in which typed words are looked for.
SEARCHED_COLUMNS = ("search_text", "search_words", "search_marks")
# A word that fills a page from this many of the newest runs is too common for an index to help.
_NEWEST = 1000
_INDEXED = "SELECT id FROM run WHERE search_keys(search_words, search_marks) @@ CAST(:keys AS tsquery)"


def search_columns(details: RunDetails) -> dict[str, str]:
    texts = (
        details.name,
        details.eut,
        details.sample,
        details.mode,
        details.operator,
        details.notes,
        details.tags,
        *filter(None, [details.eut_change, details.part_number, details.hardware_revision]),
    )
    return {
        "search_text": "\n".join(texts).casefold(),
        "search_tags": f",{','.join(details.tag_list)},".casefold(),
    }


class Search:
    def __init__(self, database: Database) -> None:
        self._database = database

    def find(self, query: Query, most: int | None = None) -> list[RunSummary]:
        """Return the runs that match the query, newest first."""
        with self._database.read() as connection:
            states = _matching_states(connection, query, most)
            if query == Query():
                # A run whose row has been removed has no details that a search could match.
                first_id = states[-1].id if states and len(states) == most else 0
                states += removed_runs(connection, first_id)
                states = sorted(states, key=lambda state: -state.id)[:most]
            return _summaries(connection, states)

    def entries(self, words: str, fields: tuple[str, str]) -> list[Entry]:
        """Return the runs that contain the words, with the two fields to sort and to group them by."""
        with self._database.read() as connection:
            return read_entries(connection, schema.run, literal(0), _conditions(Query(words)), fields)

    def with_several_results(self) -> list[int]:
        """Return the ids of the runs that have more than one result, of record or not."""
        query = select(_result.run_id).group_by(_result.run_id).having(func.count() > 1)
        with self._database.read() as connection:
            return list(connection.scalars(query))

    def with_searched_columns(self) -> list[tuple[RunSummary, dict[str, str]]]:
        """Return every run that is not deleted, with its SEARCHED_COLUMNS."""
        with self._database.read() as connection:
            states = read_states(connection, ~IS_DELETED) + removed_runs(connection)
            return list(zip(_summaries(connection, states), map(_searched_columns, states), strict=True))

    def working_traces(self, most: int) -> list[RunSummary]:
        """Return the newest working traces that are neither deleted nor damaged."""
        with self._database.read() as connection:
            states = read_states(connection, ~IS_DELETED, _run.working_trace, most=most)
        return [_summary(state, set()) for state in states if state.is_intact]

    def facets(self) -> dict[str, list[str]]:
        """Return the values in use, for each of FACETS."""
        found = {}
        with self._database.read() as connection:
            for name in FACETS:
                query = select(_run.tags if name == "tag" else _run[name]).where(~_run.deleted).distinct()
                if name == "standard":
                    query = (
                        select(_result.standard).join(schema.run).where(~_run.deleted, _IS_RECORD).distinct()
                    )
                values = list(connection.scalars(query))
                if name == "tag":
                    tags = (tag for each in values for tag in RunDetails("", tags=each).tag_list)
                    values = list({tag.casefold(): tag for tag in tags}.values())
                found[name] = sorted(filter(None, values), key=str.casefold)
        return found

    def has_source(self, sha256: str) -> bool:
        """Return whether any run, deleted or not, was imported from a file with these bytes."""
        hashes = schema.source_file.c.sha256
        with self._database.read() as connection:
            return connection.scalar(select(hashes).where(hashes == sha256).limit(1)) is not None

    def find_run_with_file(self, sha256: str) -> int | None:
        """Return the first run that was imported from a file with these bytes, unless it is deleted."""
        with self._database.read() as connection:
            return run_with_source(connection, sha256)


def run_with_source(connection: Connection, sha256: str) -> int | None:
    file = schema.source_file
    statement = (
        select(func.min(_run.id)).join_from(file, schema.run).where(file.c.sha256 == sha256, ~_run.deleted)
    )
    run_id: int | None = connection.scalar(statement)
    return run_id


def _matching_states(connection: Connection, query: Query, most: int | None) -> list[RunState]:
    """A run shows as damaged only once it is read. If it was found as passing, the search is made again."""
    terms = terms_of(query.text)
    damaged_ids: set[int] = set()
    while True:
        conditions = _conditions(query, damaged_ids)
        if terms and connection.dialect.name == "postgresql":
            conditions = [is_one_of(_run.id, _indexed_ids(connection, index_query(terms), conditions, most))]
        states = read_states(connection, *conditions, most=most)
        newly_damaged = {state.id for state in states if not state.is_intact} - damaged_ids
        if not (newly_damaged and any(term.asks_for_pass for term in terms)):
            return states
        damaged_ids |= newly_damaged


def _indexed_ids(
    connection: Connection, keys: str, conditions: list[ColumnElement[bool]], most: int | None
) -> list[int]:
    """Return the newest matching ids on PostgreSQL, whose planner misjudges how rare a word is."""
    query = select(_run.id).where(*conditions).order_by(_run.id.desc()).limit(most)
    if most is not None and most < _NEWEST:
        last_id = connection.scalar(select(func.max(_run.id))) or 0
        run_ids = list(connection.scalars(query.where(_run.id > last_id - _NEWEST)))
        if len(run_ids) == most:
            return run_ids
    # Without the index, the keys of every run would be computed again.
    connection.exec_driver_sql("SET LOCAL enable_seqscan = off; SET LOCAL jit = off")
    indexed = text(f"{_INDEXED} OFFSET 0").bindparams(keys=keys).columns(column("id")).subquery()
    return list(
        connection.scalars(query.where(_run.id == func.any(func.array(select(indexed).scalar_subquery()))))
    )


def _searched_columns(state: RunState) -> dict[str, str]:
    columns = {name: str(state.row.get(name, "")) for name in SEARCHED_COLUMNS}
    return columns if state.is_intact else columns | {"search_marks": without_pass(columns["search_marks"])}


def _summaries(connection: Connection, states: list[RunState]) -> list[RunSummary]:
    superseding = _superseding_ids(connection, states)
    return [_summary(state, superseding) if state.is_intact else _damaged(state) for state in states]


def _superseding_ids(connection: Connection, states: list[RunState]) -> set[int]:
    """Return the ids of the runs that supersede these runs, and are neither deleted nor damaged."""
    run_ids = {state.row["superseded_by"] for state in states if state.is_intact} - {None}
    if not run_ids:
        return set()
    later = read_states(connection, _run.id.in_(run_ids), ~IS_DELETED)
    return {state.id for state in later if state.is_intact}


def _summary(state: RunState, superseding: set[int]) -> RunSummary:
    row = state.row
    is_superseded = row["superseded_by"] in superseding
    return RunSummary(
        state.id,
        state.details,
        verdict=Verdict(row["verdict"]),
        **{name: row[name] for name in _COPIED_COLUMNS},
        results=tuple(records_among(state.results)),
        superseded_fails=tuple(each for each in state.results if each.status is ResultStatus.SUPERSEDED),
        superseded_by=row["superseded_by"] if is_superseded else None,
        superseded_reason=row["superseded_reason"] if is_superseded else "",
    )


def _damaged(state: RunState) -> RunSummary:
    """No verdict or status can be trusted, so each limit that the run has a result against is INCOMPLETE."""
    row = state.row
    # This stands in if no result is left. Its id is that of no stored result.
    stand_in = ResultSummary(
        -state.id,
        state.details.measured_at or datetime.min,
        Verdict.INCOMPLETE,
        None,
        **{name: row.get(name, "") for name in ("limit_title", "scope", "standard", "method")},
    )
    newest = {each.limit_name: each for each in state.results or [stand_in]}
    results = tuple(
        replace(each, verdict=Verdict.INCOMPLETE, margin_db=None, prescan=False, status=ResultStatus.RECORD)
        for each in newest.values()
    )
    first = results[0]
    return RunSummary(
        state.id,
        state.details,
        row.get("unfinished", False),
        Verdict.INCOMPLETE,
        None,
        first.limit_title,
        row.get("points", 0),
        row.get("simulated", False),
        first.standard,
        first.method,
        first.scope,
        first.positions,
        results=results,
        damaged=True,
    )


def _has_record(condition: ColumnElement[bool]) -> ColumnElement[bool]:
    return select(_result.id).where(_result.run_id == _run.id, _IS_RECORD, condition).exists()


def _conditions(query: Query, damaged_ids: Collection[int] = ()) -> list[ColumnElement[bool]]:
    conditions = [IS_DELETED if query.deleted else ~IS_DELETED]
    for name in ("eut", "sample", "mode", "verdict"):
        if value := getattr(query, name):
            conditions.append(_run[name] == str(value))
    if query.verdict:
        conditions.append(_run.prescan == query.prescan)
    if query.verdict or query.margin_under_db is not None:
        conditions.append(~_run.working_trace)
    if query.standard:
        conditions.append(_has_record(_result.standard == query.standard))
    if query.tag:
        conditions.append(_run.search_tags.contains(f",{query.tag.strip().casefold()},", autoescape=True))
    if query.margin_under_db is not None:
        conditions.append(_run.margin_db < query.margin_under_db)
    when = func.coalesce(_run.measured_at, _run.stored_at)
    if query.since:
        conditions.append(when >= datetime.combine(query.since, time.min))
    if query.until:
        conditions.append(when <= datetime.combine(query.until, time.max))
    if query.run_ids is not None:
        conditions.append(is_one_of(_run.id, query.run_ids))
    return conditions + text_conditions(query.text, _run, damaged_ids)
