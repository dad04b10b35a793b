"""Opening a project file, and transactions on it."""

import shutil
import sqlite3
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

from sqlalchemy import Connection, Engine, NullPool, create_engine, inspect, text
from sqlalchemy.exc import DBAPIError

from limits.errors import UserError
from storage.file_names import check_new_name
from storage.project import schema
from storage.project.errors import NOTHING_STORED, ProjectLockedError, newer_format

# How long to wait for another program's transaction.
BUSY_TIMEOUT_S = 10.0

_NOT_A_PROJECT = "is not an emcbench project. Choose an .emcproj file; scans are imported, not opened"
DAMAGED = "is damaged or incomplete. Restore it from a backup, or copy it again"
_CAUSES = {
    sqlite3.SQLITE_BUSY: "is locked by another program. Wait for it to finish or close it, then try again",
    sqlite3.SQLITE_READONLY: "is read-only. Copy it to a folder where you can write, and work on the copy",
    sqlite3.SQLITE_FULL: "cannot be saved: the disk is full. Free some space and try again",
    sqlite3.SQLITE_CANTOPEN: "cannot be opened. Check that its folder exists and that you may write there",
    sqlite3.SQLITE_IOERR: "could not be read or written. Check the disk, its free space or the network share",
    sqlite3.SQLITE_CORRUPT: DAMAGED,
    sqlite3.SQLITE_NOTADB: _NOT_A_PROJECT,
}


class ProjectFile:
    """Keeps the file open only during a transaction, so any thread may use it.

    It keeps SQLite's rollback journal: a write-ahead log needs shared memory, which network shares lack.
    A project of an older format that cannot be written is read from a migrated, temporary copy.
    """

    def __init__(self, path: Path, *, create: bool, migrate: bool = True) -> None:
        if create and not path.is_file():
            check_new_name(path, room=len(".format-0000.bak-journal"))
        self.path = path
        self._may_create = create
        self._engine = create_engine("sqlite://", creator=self._connect, poolclass=NullPool)
        self._copy_engine: Engine | None = None
        with self.read() as connection:
            revision = self._revision(connection)
        if revision != schema.REVISION:
            self._bring_up_to_date(revision, migrate)
        self._may_create = False

    @contextmanager
    def read(self) -> Iterator[Connection]:
        with self._transaction(self._copy_engine or self._engine, "BEGIN") as connection:
            yield connection

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """Open a transaction that is written to the disk completely or not at all."""
        if self._copy_engine is not None:
            # Nothing is ever written to the temporary copy. This raises unless the file is writable by now.
            self._migrate()
            self._copy_engine = None
        with self._transaction(self._engine, "BEGIN IMMEDIATE") as connection:
            yield connection

    def _problem(self, cause: str) -> UserError:
        return UserError(f"{self.path} {cause}.")

    def _connect(self) -> sqlite3.Connection:
        if not (self._may_create or self.path.exists()):
            raise self._problem("does not exist. Check its name, and that its drive is connected")
        return _open(self.path)

    @contextmanager
    def _transaction(self, engine: Engine, begin: str) -> Iterator[Connection]:
        with self._explained(writing=begin != "BEGIN"), engine.begin() as connection:
            connection.exec_driver_sql(begin)
            yield connection

    @contextmanager
    def _explained(self, *, writing: bool) -> Iterator[None]:
        try:
            yield
        except (DBAPIError, sqlite3.Error) as error:
            original = error.orig if isinstance(error, DBAPIError) else error
            code = getattr(original, "sqlite_errorcode", 0) & 0xFF
            if code == sqlite3.SQLITE_BUSY:
                raise ProjectLockedError(f"{self.path} {_CAUSES[code]}.") from error
            cause = _CAUSES.get(code)
            if cause is None:
                raise
            if writing and code in (sqlite3.SQLITE_IOERR, sqlite3.SQLITE_FULL):
                cause = f"{cause}. {NOTHING_STORED}"
            raise self._problem(cause) from error

    def _revision(self, connection: Connection) -> str | None:
        """Return the file's format version; None for a new, empty file."""
        tables = set(inspect(connection).get_table_names())
        if not tables and self._may_create:
            return None
        if not tables:
            raise self._problem(
                "is empty, because its creation was interrupted. Import or measure into it, or delete it"
            )
        if not tables >= schema.IDENTIFYING_TABLES:
            raise self._problem(_NOT_A_PROJECT)
        return str(connection.scalar(text("SELECT version_num FROM alembic_version")))

    def _bring_up_to_date(self, revision: str | None, migrate: bool) -> None:
        from storage.project import migrations

        if revision is None:
            self._migrate()
            return
        if revision not in migrations.revisions():
            raise newer_format(self.path, f"format {revision}")
        if not migrate:
            self._read_from_migrated_copy()
            return
        try:
            self._migrate()
        except UserError:
            # The file or its folder cannot be written. If it cannot be read either, the copy fails too.
            self._read_from_migrated_copy()

    def _migrate(self) -> None:
        from storage.project import migrations

        with self._transaction(self._engine, "BEGIN IMMEDIATE") as connection:
            # Another program may have migrated the file while this one waited for the lock.
            revision = self._revision(connection)
            if revision == schema.REVISION:
                return
            if revision is not None:
                # This changes nothing, but fails on a read-only file before a needless backup is made.
                connection.execute(text("UPDATE alembic_version SET version_num = version_num"))
                self._copy_to(self.path.with_name(f"{self.path.name}.format-{revision}.bak"))
            migrations.upgrade(connection)

    def _read_from_migrated_copy(self) -> None:
        from storage.project import migrations

        folder = tempfile.mkdtemp(prefix="emcbench-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        copy = Path(folder) / "copy.emcproj"
        self._copy_to(copy)
        engine = create_engine("sqlite://", creator=lambda: _open(copy), poolclass=NullPool)
        with self._transaction(engine, "BEGIN IMMEDIATE") as connection:
            migrations.upgrade(connection)
        self._copy_engine = engine

    def _copy_to(self, path: Path) -> None:
        """SQLite copies in one transaction, so an interrupted copy is rolled back."""
        with (
            self._explained(writing=True),
            closing(self._connect()) as source,
            closing(sqlite3.connect(path)) as target,
        ):
            source.backup(target)


def _open(path: Path) -> sqlite3.Connection:
    connection = sqlite3.connect(path, timeout=BUSY_TIMEOUT_S, isolation_level=None)
    # A damaged text must show as a wrong hash of its own run, and not end the whole query.
    connection.text_factory = partial(str, encoding="utf-8", errors="replace")
    connection.execute("PRAGMA foreign_keys = ON")
    return connection
