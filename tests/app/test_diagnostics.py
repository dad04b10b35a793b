"""The diagnostics tell what went wrong, and nothing about who measured what."""

import re

import pytest

from app.diagnostics.logs import public_commands, public_errors
from app.diagnostics.report import diagnostics
from app.error_log import explain, is_unexpected, log_path
from app.measurement.worker import Simulation, Worker
from instruments.dialogue.privacy import Anonymiser
from limits.errors import UserError
from storage.project.location import parse_address

LOG = r"""cut off in the middle of Falcon
2026-03-01 10:00:00
Traceback (most recent call last):
  File "C:\Users\Lab's Guest\env\Lib\site-packages\sqlalchemy\engine\base.py", line 7, in execute
    cursor.execute(statement)
    ^^^^^^^^^^^^^^^^^^^^^^^^^
sqlalchemy.exc.IntegrityError: (sqlite3.IntegrityError) failed
[parameters: ('Falcon', 61.25)]
Falcon
    operator Guest

The above exception was the direct cause of the following exception:

Traceback (most recent call last):
  File "/home/guest/work/app/runs/storing.py", line 12, in <lambda>
    store(run)
  File "/home/app/guest/lib/threading.py", line 3, in run
  File "C:\Users\Guest\Falcon.docx", line 1, in top-level template code
    Falcon's report
PermissionError: [WinError 32] In use: 'C:\\Users\\Guest\\Falcon.emcproj'

2026-03-02 11:00:00
ImportError: cannot import name 'x' from 'y' (C:\Users\Lab's Guest\y.py)

2026-03-03 12:00:00
TypeError: no route to 192.0.2.7 or postgresql://guest:hunter2@labserver/emc

2026-03-04 13:00:00
KeyError: 'Falcon'
"""


def test_errors_keep_their_place_and_kind_but_no_data():
    entries = public_errors(LOG)
    assert entries[0].splitlines() == [
        "2026-03-01 10:00:00",
        "Traceback (most recent call last):",
        '  File "sqlalchemy/engine/base.py", line 7, in execute',
        "    cursor.execute(statement)",
        "sqlalchemy.exc.IntegrityError: (left out)",
        "The above exception was the direct cause of the following exception:",
        "Traceback (most recent call last):",
        '  File "app/runs/storing.py", line 12, in <lambda>',
        "    store(run)",
        '  File "threading.py", line 3, in run',
        '  File "(left out)", line 1, in top-level template code',
        "PermissionError: [WinError 32] (left out)",
    ]
    assert [entry.splitlines()[1] for entry in entries[1:]] == [
        "ImportError: cannot import name 'x' from 'y' ((left out)",
        "TypeError: no route to XXXXXXXXX or (left out)",
        "KeyError: (left out)",
    ]


@pytest.mark.parametrize(
    ("command", "reply", "kept"),
    [
        ("*IDN?", "Maker,R1,101234,1.3.9.10", "Maker,R1,(left out),1.3.9.10"),
        ("*IDN?", "Maker R1 101234", "(left out)"),
        ("*IDN?", "61.25,40.5,33.0,12.5", "(left out)"),
        ("CALC:MARK:Y?", "61.25", "(left out)"),
        ("TRAC? TRACE1", "4004 bytes", "4004 bytes"),
        ("SYST:ERR?", '-113,"Undefined header"', '-113,"Undefined header"'),
        ("SYST:ERR?", '-300,"Device bench7 is locked"', '-300,"Device XXXXXX is locked"'),
        ("SYST:ERR?", "61,25", "(left out)"),
    ],
)
def test_commands_are_kept_and_readings_are_not(command, reply, kept):
    log = [f"10:00:00.000 > {command}", f"10:00:00.100 < {reply}"]
    lines = list(public_commands(log, Anonymiser("TCPIP::bench7::INSTR", [])))
    assert lines == [log[0], f"10:00:00.100 < {kept}"]


def test_the_whole_file(lab, tmp_path):
    try:
        len(None)
    except TypeError as error:
        explain(error)
    worker = Worker()
    try:
        worker.connect(Simulation()).result()
        worker.log.clear()
        text = diagnostics(["Screen 1: 1280 × 720"], lab.path, worker)
    finally:
        worker.close()
    for expected in (
        r"Python 3\.",
        r"numpy \d",
        "Screen 1: 1280 × 720",
        "PyVISA-py, which|A vendor's VISA",
        "The project file has the format 0002",
        "is connected. It is a simulated instrument",
        r"> \*IDN\?",
        r'test_diagnostics.py", line \d+, in test_the_whole_file\n    len\(None\)\nTypeError: object of type',
    ):
        assert re.search(expected, text), expected
    for secret in (tmp_path.name, lab.path.name, "127.0.0.1", "could not be found out"):
        assert secret not in text


def test_a_part_that_fails_leaves_the_others(tmp_path):
    log_path().write_bytes(b"\xff\x00" * 400_000 + b"\n2026-03-04 13:00:00\nMemoryError\n")
    text = diagnostics([], tmp_path / "gone.emcproj")
    assert "could not be found out: FileNotFoundError" in text and text.endswith("MemoryError\n")
    assert not (tmp_path / "gone.emcproj").exists()


def test_a_shared_archive_is_neither_named_nor_contacted():
    text = diagnostics([], parse_address("postgresql://guest@archive.invalid/falcon"))
    assert "a shared archive" in text and not re.search("guest|invalid|falcon", text)


def test_only_an_unexpected_error_counts_as_one():
    assert is_unexpected(f"Run 3: {explain(KeyError('level'))}")
    assert not is_unexpected(explain(UserError("The file is empty.")))
