"""What differs on PostgreSQL. Each test uses a real server of its own process."""

import math
import re
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from pathlib import Path
from threading import Barrier

import psycopg
import pytest
from sqlalchemy import func, insert, select

from app.runs.storing import open_run
from limits.errors import UserError
from storage.plans.plan import Eut
from storage.project import schema, server
from storage.project.database import Database
from storage.project.errors import (
    EmptyArchiveError,
    LoginRefusedError,
    ProjectLockedError,
    ServerUnreachableError,
)
from storage.project.file import Project
from storage.project.location import ServerAddress
from storage.project.query import Query
from storage.project.records import Marker, RunDetails
from storage.project.report_fields import ReportFields, Revision
from storage.project.report_records import ProjectCopy, ReportContents
from tests.builders import AV, PK, scan, store
from tests.postgres import free_port

GUIDE = Path(__file__).parents[2] / "docs" / "shared-archive.md"
TABLES = "SELECT tablename FROM pg_tables WHERE schemaname NOT IN ('pg_catalog', 'information_schema')"


def at_once(work, count=4):
    start = Barrier(count)

    def begin(number):
        start.wait()
        return work(number)

    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(begin, range(count)))


def test_four_writers_create_one_archive_and_lose_or_double_nothing(postgres):
    address = postgres.new_database()

    def bench(number):
        project = Project(address, create=True)
        for index in range(3):
            store(project, f"{number}.{index}", [scan(PK)])
            project.euts.put(Eut(name="Pump", description=f"{number}.{index}"))
            project.photos.add(1, f"{number}.{index}", b"photo")

    at_once(bench)
    project, names = Project(address), [f"{number}.{index}" for number in range(4) for index in range(3)]
    runs = project.runs.summaries()
    assert [(run.id, run.damaged) for run in runs] == [(number, False) for number in range(1, 13)]
    assert sorted(run.details.name for run in runs) == names
    assert sorted(photo.caption for photo in project.photos.of_run(1)) == names
    # Reading a log checks its chain of hashes. Run 1 was stored, got its result, and got 12 photos.
    assert (len(project.euts.items()), len(project.changes.of_run(None))) == (1, 12)
    assert len(project.changes.of_run(1)) == 14


def test_only_one_of_four_reports_gets_the_number(archive):
    contents = ReportContents(fields=ReportFields(number="R-1"))

    def issue(_):
        report_id = archive.reports.save(None, contents)
        try:
            archive.reports.issue(
                report_id, Revision(1, "2026-03-01"), contents, ProjectCopy((), (), (), (), ())
            )
        except UserError as error:
            return "has been issued with the number" in str(error)
        return False

    assert sorted(at_once(issue)) == [False, True, True, True]


def test_a_reader_sees_one_state_and_does_not_hold_up_a_writer(archive):
    count = select(func.count()).select_from(schema.run)
    with Database(archive.path).read() as connection:
        assert connection.scalar(count) == 0
        store(archive, "Meanwhile", [scan(PK)])
        assert connection.scalar(count) == 0
    assert len(archive.runs.summaries()) == 1


def test_a_writer_that_waits_too_long_gets_a_message(archive, monkeypatch):
    monkeypatch.setattr(server, "BUSY_TIMEOUT_S", 0.01)
    with Database(archive.path).write(), pytest.raises(ProjectLockedError, match="locked by another program"):
        store(archive, "Waiting", [scan(PK)])


@pytest.mark.parametrize("text", ["a\0b", "\uffff0 \uffff\uffff\0\uffff", "100% \\ 电 🙂"])
def test_any_text_comes_back_and_its_hashes_hold(any_project, text):
    store(any_project, text, [scan(PK)], notes=text)
    store(any_project, "Later", [scan(PK)])
    any_project.runs.set_markers(1, [Marker(200e3, text)])
    any_project.runs.set_superseded(1, 2, text)
    run = any_project.runs.load(1)
    assert (run.details.name, run.details.notes, run.markers[0].label) == (text, text, text)
    assert any_project.changes.of_run(1)[-1].reason == text


def test_half_a_character_gets_a_message_and_changes_nothing(any_project):
    store(any_project, "Pump", [scan(PK)])
    with pytest.raises(UserError, match="broken character"):
        any_project.photos.add(1, "a\udcb5", b"photo")
    assert any_project.photos.of_run(1) == []


def test_numbers_and_times_come_back_alike(any_project):
    texts = dict.fromkeys(("test_id", "name", "standard", "eut", "sample", "condition"), "")
    margins = [math.nan, -0.0, math.inf, -math.inf, 0.1 + 0.2]
    database = Database(any_project.path)
    with database.write() as connection:
        rows = [texts | {"margin_db": each, "simulated": False, "deleted": False} for each in margins]
        connection.execute(insert(schema.assessment), rows)
    stored = [repr(each.margin_db) for each in any_project.assessments.summaries()]
    assert stored == ["None", "0.0", "inf", "-inf", "0.30000000000000004"]
    local = datetime(2026, 3, 1, 9, 30, 0, 250)
    store(any_project, "Pump", [scan(PK)], measured_at=local.replace(tzinfo=timezone(timedelta(hours=8))))
    assert any_project.runs.load(1).details.measured_at == local


def test_a_search_ignores_case_and_takes_any_number(any_project):
    run = store(any_project, "Pump", [scan(PK)])
    assert len(any_project.search.find(Query(run.settings.limit.title.swapcase()), 2**63 - 1)) == 1
    with pytest.raises(UserError, match="has no run 99999999999"):
        any_project.runs.load(99_999_999_999)


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE run SET verdict = 'PASS' WHERE id = 1",
        "UPDATE run SET measured_at = 'infinity' WHERE id = 1",
        "UPDATE judgement SET judged_at = '20260-01-01' WHERE run_id = 1",
        "UPDATE trace SET level = hz WHERE run_id = 1",
    ],
)
def test_an_edit_on_the_server_damages_only_its_run(archive, postgres, statement):
    for level in (53, 45):
        store(archive, "Pump", [scan(PK), scan(AV, level)])
    postgres.execute(statement, archive.path)
    with pytest.raises(UserError, match=r"Run 1.* is damaged"):
        open_run(archive, 1)
    assert [run.verdict == "PASS" for run in archive.runs.summaries()] == [False, True]


def test_a_reader_reviews_and_is_told_why_nothing_changes(archive, postgres):
    store(archive, "Pump", [scan(PK), scan(AV)])
    reader = Project(postgres.new_user(archive.path, "s3cret"))
    assert open_run(reader, 1).result.verdict == "PASS"
    for change in (
        lambda: reader.runs.set_details(1, RunDetails("Other")),
        lambda: reader.runs.set_deleted([1], True),
        lambda: store(reader, "New", [scan(PK)]),
    ):
        with pytest.raises(UserError, match="is read-only for this user, so nothing was changed"):
            change()
    assert [run.details.name for run in archive.runs.summaries()] == ["Pump"]


def test_each_refusal_has_its_way_out(archive, postgres):
    user = postgres.new_user(archive.path, "s3cret", rights="")
    closed = postgres.new_database()
    postgres.execute(f"REVOKE CONNECT ON DATABASE {closed.database} FROM PUBLIC")
    for address, kind, words in (
        (replace(user, password=""), LoginRefusedError, "asks for a password"),
        (replace(user, password="s3cret?"), LoginRefusedError, "refuses the user or the password"),
        (replace(user, port=free_port()), ServerUnreachableError, "is not running"),
        (replace(user, database="typo"), UserError, 'has no database "typo"'),
        (replace(user, database=closed.database), UserError, "may not connect"),
        (user, UserError, "may not read"),
        (replace(user, database=postgres.new_database().database), UserError, "as the owner"),
    ):
        with pytest.raises(kind, match=words) as raised:
            Project(address, create=True)
        assert "s3cret" not in str(raised.value)


def test_an_unknown_or_silent_server_is_reported(monkeypatch):
    def fail(error):
        def raising(*_, **__):
            raise error

        return raising

    monkeypatch.setattr(socket, "getaddrinfo", fail(socket.gaierror(-2, "Name or service not known")))
    with pytest.raises(ServerUnreachableError, match='no server with the name "lab'):
        Project(ServerAddress("lab.invalid", "emc"))
    monkeypatch.setattr(psycopg, "connect", fail(psycopg.errors.ConnectionTimeout()))
    with pytest.raises(ServerUnreachableError, match="does not answer"):
        Project(ServerAddress("lab.invalid", "emc"))


def test_the_environment_does_not_lead_to_another_server(archive, monkeypatch, tmp_path):
    monkeypatch.setenv("PGHOSTADDR", "not an address")
    monkeypatch.setenv("PGHOST", str(tmp_path))
    monkeypatch.setenv("PGPORT", "not a port")
    assert Project(archive.path).runs.summaries() == []
    for name in ("PGHOSTADDR", "PGHOST", "PGPORT"):
        monkeypatch.delenv(name)


def test_a_database_with_other_tables_or_none_is_left_alone(postgres):
    address = postgres.new_database()
    with pytest.raises(EmptyArchiveError):
        Project(address)
    postgres.execute("CREATE SCHEMA shop; CREATE TABLE shop.orders (id int)", address)
    with pytest.raises(UserError, match="contains other tables"):
        Project(address, create=True)
    assert postgres.execute(TABLES, address) == [("orders",)]


def test_a_newer_format_is_refused_even_if_it_came_after_the_opening(archive, postgres):
    postgres.execute("UPDATE alembic_version SET version_num = '9999'", archive.path)
    for work in (lambda: Project(archive.path), lambda: store(archive, "Pump", [scan(PK)])):
        with pytest.raises(UserError, match="newer emcbench"):
            work()


def test_a_lost_connection_stores_no_half_change_and_the_work_goes_on(archive, postgres):
    store(archive, "Pump", [scan(PK)])
    marker = {"run_id": 1, "hz": 1e6, "label": ""}
    with (
        pytest.raises(ServerUnreachableError, match="was lost"),
        Database(archive.path).write() as connection,
    ):
        connection.execute(insert(schema.marker), marker)
        postgres.stop()
    with pytest.raises(ServerUnreachableError, match="is not running"):
        archive.runs.summaries()
    postgres.start()
    assert archive.runs.load(1).markers == ()


def test_the_guides_set_up_and_backup_work(postgres, tmp_path):
    guide = GUIDE.read_text(encoding="utf-8")
    (script,) = re.findall(r"```sql\n(.*?)```", guide, re.DOTALL)
    login = ["-h", "127.0.0.1", "-p", str(postgres.port), "-U", "postgres"]

    def run(program, *arguments, **options):
        subprocess.run([postgres.program(program), *login, *arguments], check=True, cwd=tmp_path, **options)

    run("psql", "-X", "-q", "-v", "ON_ERROR_STOP=1", input=re.sub(r"\\password.*", "", script), text=True)
    for user in ("emc_owner", "bench1", "reviewer1"):
        postgres.execute(f"ALTER ROLE {user} PASSWORD 's3cret'")
    (tmp_path / "pgpass").write_text(f"127.0.0.1:{postgres.port}:*:*:s3cret\n")
    (tmp_path / "pgpass").chmod(0o600)
    address = postgres.address("emc")
    Project(replace(address, user="emc_owner"), create=True)
    store(Project(replace(address, user="bench1")), "Pump", [scan(PK), scan(AV)])

    for command in re.findall(r"`((?:pg_dump|pg_restore) [^`]*)`", guide):
        run(*command.split())
        if command.startswith("pg_dump"):
            postgres.execute("DROP DATABASE emc WITH (FORCE)")
    store(Project(replace(address, user="bench1")), "After the restore", [scan(PK)])
    reviewer = Project(replace(address, user="reviewer1"))
    assert open_run(reviewer, 1).result.verdict == "PASS"
    assert "read-only" in reviewer.reports.why_not_writable()


def test_an_open_archive_goes_on_with_a_changed_password_once_that_is_typed(archive, postgres):
    user = postgres.new_user(archive.path, "old")
    project = Project(user)
    postgres.execute(f"ALTER ROLE {user.user} PASSWORD 'new'")
    Project(replace(user, password="new"))
    sessions = f"pg_stat_activity WHERE usename = '{user.user}'"
    postgres.execute(f"SELECT pg_terminate_backend(pid, 9000) FROM {sessions}")
    assert project.runs.summaries() == Project(project.path).runs.summaries() == []
