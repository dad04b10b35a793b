"""A look into a project of any format, which never migrates, creates or changes the file."""

import sqlite3
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from urllib.parse import quote

from storage.project.location import Location

_BUSY_TIMEOUT_S = 0.5


@dataclass(frozen=True)
class UnfinishedRun:
    id: int
    name: str
    sample: str
    mode: str


@dataclass(frozen=True)
class Glance:
    path: Location
    # None if the file is not there, and for a shared archive.
    changed_at: datetime | None
    # None if the file cannot be read now. Opening it gives the reason.
    run_count: int | None = None
    # The newest first.
    unfinished: tuple[UnfinishedRun, ...] = ()


def glance_at(path: Location) -> Glance:
    """Return what the start page lists of a project. It has no verdicts, since no hash is checked."""
    if not isinstance(path, Path):
        # No server is contacted before the engineer opens its archive.
        return Glance(path, None)
    try:
        changed_at = datetime.fromtimestamp(path.stat().st_mtime)
    except OSError:
        return Glance(path, None)
    try:
        with closing(sqlite3.connect(read_only_uri(path), timeout=_BUSY_TIMEOUT_S, uri=True)) as connection:
            (count,) = connection.execute("SELECT count(*) FROM run WHERE NOT deleted").fetchone()
            rows = connection.execute(
                "SELECT id, name, sample, mode FROM run WHERE unfinished AND NOT deleted ORDER BY id DESC"
            ).fetchall()
    except sqlite3.Error:
        return Glance(path, changed_at)
    unfinished = tuple(UnfinishedRun(run_id, *map(str, texts)) for run_id, *texts in rows)
    return Glance(path, changed_at, count, unfinished)


def stored_format(path: Path) -> str:
    """Return the project's format, such as "0001", or an empty text if the file does not state one."""
    try:
        with closing(sqlite3.connect(read_only_uri(path), timeout=_BUSY_TIMEOUT_S, uri=True)) as connection:
            (revision,) = connection.execute("SELECT max(version_num) FROM alembic_version").fetchone()
    except sqlite3.Error:
        return ""
    return str(revision or "")


def read_only_uri(path: Path) -> str:
    """`Path.as_uri` would make the server of a Windows share the URI's host, which SQLite refuses."""
    name = path.absolute().as_posix().removeprefix("/")
    return f"file:///{quote(name, safe='/:', errors='surrogateescape')}?mode=ro"
