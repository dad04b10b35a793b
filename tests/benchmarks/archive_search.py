"""Searching a shared archive of 100,000 runs against one of 1,000, and 200 project files against one."""

import shutil
from functools import partial

from sqlalchemy import bindparam, text, update

from app.archive.finding import find_runs
from storage.project import schema
from storage.project.file import Project
from storage.project.query import Query
from storage.project.run_state import read_states
from tests.benchmarks.ratios import Row, seconds
from tests.builders import AV, PK, scan, store
from tests.postgres import Server

# The run list asks for this many runs at a time.
PAGE = 100
WORDS = {
    "a rare word": "SN-000777",
    "a common word": "charger",
    "a common and a rare word": "charger SN-000777",
    "a verdict and a year": "pass 2025",
    "an absent word": "ferrite",
}


def fill(project, count, first_number=0):
    """One real run, and copies of its rows with other names. Only the first has traces."""
    store(project, "Charger", [scan(PK), scan(AV)], operator="Tester")
    number = f"(n + {first_number})"
    serial = f"substr(CAST(1000000 + {number} AS text), 2)"
    part = f"CAST(100 + {number} % 400 AS text)"
    changed = {
        schema.run: {
            "id": "n",
            "identity": "CAST(n AS text)",
            "name": f"'Charger ' || {serial}",
            "sample": f"'SN-' || {serial}",
            "part_number": f"'OBC-' || {part}",
            "measured_at": "'2025-01-28 10:00:00.000000'",
            "search_words": f"'obc' || {part} || ' sn' || {serial} || ' ' || search_words",
            "search_marks": "' =2025 =202501 =20250128 =pass '",
        },
        schema.result: {"id": "n", "run_id": "n", "basis_json": "''", "result_json": "''"},
    }
    numbers = f"WITH RECURSIVE numbers(n) AS (SELECT 2 UNION ALL SELECT n + 1 FROM numbers WHERE n < {count})"
    with project.database.write() as connection:
        for table, values in changed.items():
            names = ", ".join(f'"{column.name}"' for column in table.c)
            selected = ", ".join(values.get(column.name, f'"{column.name}"') for column in table.c)
            statement = f"INSERT INTO {table.name} ({names}) SELECT {selected} FROM {table.name}, numbers"
            connection.execute(text(f"{numbers} {statement}".replace(":", r"\:")))
        if connection.dialect.name == "postgresql":
            connection.execute(text("ANALYZE"))
        # Only the runs that a search returns need their hashes.
        run = schema.run.c
        states = read_states(connection, (run.id <= 2000) | (run.id > count - 2 * PAGE))
        statement = (
            update(schema.run).where(run.id == bindparam("run")).values(state_sha256=bindparam("hash"))
        )
        connection.execute(statement, [{"run": state.id, "hash": state.sha256} for state in states])
    return project


def server_rows():
    server = Server()
    try:
        large, small = (fill(Project(server.new_archive()), count).search for count in (100_000, 1000))
        for kind, words in WORDS.items():
            searches = [partial(search.find, Query(words), PAGE) for search in (large, small)]
            assert len(searches[0]()) == len(searches[1]())
            yield Row(f"100,000 / 1,000 runs, {kind}", *seconds(*searches, repeat=41), 3)
    finally:
        server.remove()


def folder_rows(folder):
    (many := folder / "many").mkdir()
    empty = Project(folder / "empty.emcproj", create=True).path
    for number in range(200):
        fill(Project(shutil.copy(empty, many / f"{number}.emcproj")), 10, 10 * number)
    one = fill(Project(folder / "one.emcproj", create=True), 2000).path
    find_runs(many)
    for kind, words in WORDS.items():
        searches = [partial(find_runs, place, words) for place in (many, one)]
        yield Row(f"200 files / 1 project, {kind}", *seconds(*searches), 3)


def rows(folder):
    yield from server_rows()
    yield from folder_rows(folder)
