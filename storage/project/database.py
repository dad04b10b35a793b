"""Opening a project file, and transactions on it."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from sqlalchemy import Connection, NullPool, create_engine, inspect, text
from sqlalchemy.exc import DBAPIError

from limits.errors import UserError
from storage.project import schema

# How long to wait for another program's transaction.
BUSY_TIMEOUT_S = 10.0

_NOT_A_PROJECT = "is not an emcbench project. Choose an .emcproj file; scans are imported, not opened"
_DAMAGED = "is damaged or cut short. Restore it from a backup, or copy it again"
_CAUSES = {
    sqlite3.SQLITE_BUSY: "is locked by another program. Wait for it to finish or close it, then try again",
    sqlite3.SQLITE_READONLY: "is read-only. Copy it to a folder where you can write, and work on the copy",
    sqlite3.SQLITE_FULL: "cannot grow: the disk is full. What it held is safe. Free space and try again",
    sqlite3.SQLITE_CANTOPEN: "cannot be opened. Check that its folder exists and that you may write there",
    sqlite3.SQLITE_IOERR: "could not be read or written. Check the disk, its free space or the network share",
    sqlite3.SQLITE_CORRUPT: _DAMAGED,
    sqlite3.SQLITE_NOTADB: _NOT_A_PROJECT,
}


class Database:
    """Holds the file open only during a transaction, so any thread may use it.

    It keeps SQLite's rollback journal: a write-ahead log needs shared memory, which network shares lack.
    """

    def __init__(self, path: Path, *, create: bool = False) -> None:
        self.path = path.absolute()
        self._may_create = create
        self._engine = create_engine("sqlite://", creator=self._connect, poolclass=NullPool)
        with self.read() as connection:
            revision = self._revision(connection)
        if revision != schema.REVISION:
            self._migrate(revision)
        self._may_create = False

    @contextmanager
    def read(self) -> Iterator[Connection]:
        with self._transaction("BEGIN") as connection:
            yield connection

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """All or nothing, and on the disk when it ends."""
        with self._transaction("BEGIN IMMEDIATE") as connection:
            yield connection

    def damaged(self) -> UserError:
        return self._problem(_DAMAGED)

    def _problem(self, cause: str) -> UserError:
        return UserError(f"{self.path} {cause}.")

    def _connect(self) -> sqlite3.Connection:
        if not (self._may_create or self.path.exists()):
            raise self._problem("does not exist. Check its name, and that its drive is connected")
        connection = sqlite3.connect(self.path, timeout=BUSY_TIMEOUT_S, isolation_level=None)
        connection.execute("PRAGMA foreign_keys = ON")
        return connection

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[Connection]:
        with self._explained(), self._engine.begin() as connection:
            connection.exec_driver_sql(begin)
            yield connection

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (DBAPIError, sqlite3.Error) as error:
            original = error.orig if isinstance(error, DBAPIError) else error
            cause = _CAUSES.get(getattr(original, "sqlite_errorcode", 0) & 0xFF)
            if cause is None:
                raise
            raise self._problem(cause) from error

    def _revision(self, connection: Connection) -> str | None:
        """The file's format version; None for a new, empty file."""
        tables = set(inspect(connection).get_table_names())
        if not tables and self._may_create:
            return None
        if not tables >= {"alembic_version", "run", "trace", "judgement"}:
            raise self._problem(_NOT_A_PROJECT)
        return str(connection.scalar(text("SELECT version_num FROM alembic_version")))

    def _migrate(self, revision: str | None) -> None:
        from storage.project import migrations

        if revision is not None:
            if revision not in migrations.revisions():
                raise self._problem(
                    f"was saved by a newer emcbench (format {revision}). Update emcbench to open it"
                )
            self._back_up(revision)
        with self.write() as connection:
            migrations.upgrade(connection)

    def _back_up(self, revision: str) -> None:
        backup = self.path.with_name(f"{self.path.name}.format-{revision}.bak")
        with (
            self._explained(),
            closing(self._connect()) as source,
            closing(sqlite3.connect(backup)) as target,
        ):
            source.backup(target)
