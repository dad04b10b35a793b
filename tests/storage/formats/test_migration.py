"""Opening a project of an older format, where it can be written and where it cannot."""

import gc
import os
import shutil
import sqlite3
import tempfile
from pathlib import Path

import pytest

from limits.errors import UserError
from storage.project.file import Project
from tests.storage.formats.snapshot import sample_path

RELEASE_1 = sample_path("0001").read_bytes()


@pytest.fixture
def old(tmp_path):
    (tmp_path / "archive").mkdir()
    return Path(shutil.copyfile(sample_path("0001"), tmp_path / "archive" / "old.emcproj"))


@pytest.fixture
def temporary_folder(tmp_path, monkeypatch):
    (tmp_path / "temp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temp"))
    return tmp_path / "temp"


def can_write(path):
    if path.is_dir():
        return os.access(path, os.W_OK)
    try:
        path.open("r+b").close()
    except PermissionError:
        return False
    return True


@pytest.fixture(params=["medium", "file", "folder"])
def make_writable(request, old, monkeypatch):
    """Makes the old project read-only, and gives the function that ends this."""
    if request.param == "medium":
        connect = sqlite3.connect

        def connect_read_only(path, **options):
            if Path(path).parent != old.parent:
                return connect(path, **options)
            return connect(f"{Path(path).as_uri()}?mode=ro", uri=True, **options)

        monkeypatch.setattr(sqlite3, "connect", connect_read_only)
        yield lambda: monkeypatch.setattr(sqlite3, "connect", connect)
        return
    protected = old if request.param == "file" else old.parent
    protected.chmod(0o555)
    if can_write(protected):
        protected.chmod(0o755)
        pytest.skip("this user may write in spite of the permissions")
    yield lambda: protected.chmod(0o755)
    protected.chmod(0o755)


def test_it_is_migrated_once_and_release_1_can_still_open_the_backup(old):
    Project(old).runs.set_deleted([1], True)
    assert [run.id for run in Project(old).runs.summaries()] == [2]
    backup = old.with_name("old.emcproj.format-0001.bak")
    assert sorted(old.parent.iterdir()) == [old, backup]
    connection = sqlite3.connect(backup)
    assert connection.execute("SELECT version_num FROM alembic_version").fetchall() == [("0001",)]
    assert connection.execute("SELECT deleted FROM run").fetchall() == [(0,), (0,)]
    connection.close()


def test_a_read_only_project_opens_and_is_left_alone(old, make_writable, temporary_folder):
    project = Project(old)
    assert project.path == old
    assert project.runs.load(2).details.name == "Supply line only"
    assert project.results.load(2).result.verdict == "INCOMPLETE"
    assert (list(old.parent.iterdir()), old.read_bytes()) == ([old], RELEASE_1)
    del project
    gc.collect()
    assert list(temporary_folder.iterdir()) == []


def test_a_change_is_refused_and_never_lost_in_the_temporary_copy(old, make_writable):
    project = Project(old)
    with pytest.raises(UserError, match=r"old\.emcproj is read-only"):
        project.runs.set_deleted([1], True)
    assert len(project.runs.summaries()) == 2

    make_writable()
    project.runs.set_deleted([1], True)
    assert len(project.runs.summaries()) == len(Project(old).runs.summaries()) == 1
