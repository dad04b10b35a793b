import gc
import os
import socket

import pytest
from hypothesis import settings

from storage.project.file import Project
from tests.postgres import CannotRunError, Server

os.environ["QT_QPA_PLATFORM"] = "offscreen"
if os.name == "nt":
    # There the offscreen platform does not find the system's fonts itself.
    os.environ.setdefault("QT_QPA_FONTDIR", os.path.expandvars(r"%WINDIR%\Fonts"))

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Keep the imported modules out of later garbage collections, which the window's tests make often."""
    gc.collect()
    gc.freeze()


@pytest.fixture(autouse=True)
def private_home(tmp_path, monkeypatch):
    """No test reads or writes the developer's own settings."""
    monkeypatch.setenv("EMCBENCH_HOME", str(tmp_path / "home"))


@pytest.fixture
def lab(tmp_path):
    """An empty project."""
    return Project(tmp_path / "lab.emcproj", create=True)


@pytest.fixture(scope="session")
def postgres_server():
    """One real PostgreSQL server for this process. A test that stops it must start it again."""
    try:
        server = Server()
    except CannotRunError as error:
        pytest.skip(str(error))
    yield server
    server.remove()


@pytest.fixture
def postgres(postgres_server, monkeypatch, tmp_path):
    """The server. The databases that a test makes are dropped after it."""
    monkeypatch.setenv("PGPASSFILE", str(tmp_path / "pgpass"))
    monkeypatch.delenv("PGPASSWORD", raising=False)
    monkeypatch.setattr("storage.project.location._passwords", {})
    yield postgres_server
    postgres_server.tidy()


@pytest.fixture
def archive(postgres):
    """An empty shared archive. `str(archive.path)` is its URL."""
    return Project(postgres.new_archive())


@pytest.fixture(params=["sqlite", "postgresql"])
def any_project(request):
    """An empty project, once as a file and once as a shared archive."""
    if request.param == "sqlite":
        return Project(request.getfixturevalue("tmp_path") / "lab.emcproj", create=True)
    return request.getfixturevalue("archive")


@pytest.fixture
def silent_address():
    """An instrument's address at which nothing listens. The port is held, so no other test can take it."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"TCPIP::127.0.0.1::{held.getsockname()[1]}::SOCKET"
