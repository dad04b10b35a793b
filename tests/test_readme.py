"""The README's commands, as they are written."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import run as run_py
from tests.tutorials.page import DOCS, ROOT
from ui.cli.main import run

README = (ROOT / "README.md").read_text(encoding="utf-8")
COMMANDS = [
    shlex.split(line, comments=True)
    for block in re.findall(r"^```\n(.*?)^```", README, re.MULTILINE | re.DOTALL)
    for line in block.splitlines()
]


@pytest.fixture
def handed_over(monkeypatch):
    """For each `python run.py` of the README, the program that it starts and that program's arguments."""
    started = []
    monkeypatch.chdir(ROOT)
    monkeypatch.setattr(run_py, "install", lambda *_, **__: None)
    monkeypatch.setattr(run_py, "hand_over", lambda command: started.append(command) or 0)
    for command in COMMANDS:
        if command[:2] == ["python", "run.py"]:
            assert run_py.main(command[2:]) == 0
    return [[Path(program).stem, *arguments] for program, *arguments in started]


def test_the_commands_open_the_demo_evaluate_the_example_and_run_the_tests(
    handed_over, tmp_path, monkeypatch, capsys
):
    demo, check, tests = handed_over
    assert demo == ["emcbench", "demo"]
    assert tests[:3] == ["python", "-m", "pytest"]
    shutil.copytree(ROOT / "resources" / "examples", tmp_path / "resources" / "examples")
    monkeypatch.chdir(tmp_path)
    assert check[0] == "emcbench" and run(check[1:]) == 1
    assert "SIMULATED" in capsys.readouterr().out
    assert (tmp_path / "result.png").read_bytes().startswith(b"\x89PNG")


def test_it_installs_as_the_manual_does():
    manual = (DOCS / "installing.md").read_text(encoding="utf-8").splitlines()
    others = [" ".join(command) for command in COMMANDS if command[:2] != ["python", "run.py"]]
    assert others and set(others) <= set(manual)
    (double_click,) = re.findall(r"double-click \*\*(.+?)\*\*", README)
    assert (ROOT / double_click).is_file()
