import pytest

from instruments.simulator import serve


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with serve("esr", speed=100_000) as server:
        yield server


@pytest.mark.parametrize(("level", "status"), [("-37dBm", 0), ("80", 1)])
def test_the_exit_status_tells_whether_something_differs(emcbench, server, tmp_path, level, status):
    outcome = emcbench(
        "check-instrument", "--resource", server.resource, "--frequency", "10MHz", "--level", level, "--json"
    )
    assert (outcome.status, outcome.json["differences"]) == (status, status)
    assert "at 10 MHz to the RF input" in outcome.err
    assert "> *IDN?" in (tmp_path / outcome.json["file"]).read_text(encoding="utf-8")


def test_a_failed_connection_is_an_error_and_keeps_an_earlier_file(
    emcbench, silent_address, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "instrument-check.txt").write_text("earlier")
    outcome = emcbench("check-instrument", "--resource", silent_address)
    assert outcome.status == 2 and "Cannot connect" in outcome.out
    assert (tmp_path / "instrument-check.txt").read_text() == "earlier"
    assert "connect-failed" in (tmp_path / "instrument-check-2.txt").read_text(encoding="utf-8")


def test_an_output_that_cannot_be_written_is_refused_before_the_check(emcbench, server):
    outcome = emcbench("check-instrument", "--resource", server.resource, "-o", "missing/check.txt")
    assert outcome.status == 2 and "folder does not exist" in outcome.err
    assert server.instrument_time_s == 0
