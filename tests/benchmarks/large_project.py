"""Opening and searching a project in the window, with 10,000 runs against 100."""

import sqlite3
from contextlib import closing
from functools import partial

from PySide6.QtCore import QCoreApplication, QEvent, QEventLoop

from app.runs.evaluation import evaluate_traces
from app.runs.storing import store_run
from storage.project.database import Database
from storage.project.file import Project
from storage.project.query import Query
from storage.project.records import RunDetails
from storage.project.run_state import read_states
from tests.benchmarks.evaluation import SETTINGS, traces_of
from tests.benchmarks.ratios import Row, growth, seconds
from ui.main_window.window import MainWindow
from ui.picture.headless import ensure_application


def project_of(path, count):
    """One real run, and copies of its rows. Only the newest has traces, since no other is opened."""
    run = evaluate_traces(
        RunDetails("Run", "Unit", "A1", "Idle", tags="prototype"), traces_of(10_000), SETTINGS
    )
    project = Project(path, create=True)
    store_run(project, run)
    with closing(sqlite3.connect(path)) as database, database:
        database.row_factory = sqlite3.Row
        row = dict(database.execute("SELECT * FROM run").fetchone())
        copies = (
            row
            | {
                "id": n,
                "name": f"Run {n}",
                "eut": f"Unit {n % 40}",
                "sample": f"S{n % 7}",
                "search_words": f"unit{n % 40} run {n}",
            }
            for n in range(2, count)
        )
        names = ", ".join(f":{name}" for name in row)
        database.executemany(f"INSERT INTO run ({', '.join(row)}) VALUES ({names})", copies)
        result = dict(database.execute("SELECT * FROM judgement").fetchone())
        result |= {"basis_json": "", "result_json": ""}
        names = ", ".join(f":{name}" for name in result)
        database.executemany(
            f"INSERT INTO judgement ({', '.join(result)}) VALUES ({names})",
            (result | {"id": n, "run_id": n} for n in range(2, count)),
        )
    with Database(path).read() as connection:
        hashes = [(state.sha256, state.id) for state in read_states(connection)]
    with closing(sqlite3.connect(path)) as database, database:
        database.executemany("UPDATE run SET state_sha256 = ? WHERE id = ?", hashes)
    store_run(project, run)
    return path


def open_and_search(window, path):
    session = window.session
    session.project = None
    for step in (
        partial(session.open_path, path),
        *(
            partial(session.search, query)
            for query in (Query("unit"), Query("no such words"), Query(eut="Unit 7"), Query())
        ),
    ):
        step()
        while session.jobs.busy:
            QCoreApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
    window.grab()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def rows(folder):
    ensure_application()
    window = MainWindow()
    window.show()
    small, large, huge = (
        partial(open_and_search, window, project_of(folder / f"{n}.emcproj", n))
        for n in (100, 10_000, 100_000)
    )
    yield Row("Open and search 10,000 runs / 100 runs", *seconds(large, small), 2)
    yield from growth("Open and search", huge, large)
    window.close()
