import subprocess
import sys
from pathlib import Path

import pytest

import run


class Machine:
    """Stands in for venv, pip and the product."""

    def __init__(self):
        self.installed = []
        self.started = []
        self.pip_works = True

    def succeeds(self, *command, quiet=False):
        if "venv" in command:
            Path(run.program("python")).parent.mkdir(parents=True)
            Path(run.program("python")).touch()
        elif "install" in command:
            self.installed.append(command[-1])
            Path(run.program("emcbench")).touch()
            return self.pip_works
        return Path(run.program("python")).exists()

    def hand_over(self, command):
        self.started.append([Path(command[0]).stem, *command[1:]])
        return 3


@pytest.fixture
def machine(tmp_path, monkeypatch):
    (tmp_path / "pyproject.toml").write_text("one")
    machine = Machine()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(run, "ROOT", tmp_path)
    monkeypatch.setattr(run, "succeeds", machine.succeeds)
    monkeypatch.setattr(run, "hand_over", machine.hand_over)
    return machine


def test_it_installs_once_and_passes_arguments_and_status_on(machine, capfd):
    assert [run.main([]), run.main(["check", "a b.csv", "--json"])] == [3, 3]
    assert machine.started == [["emcbench", "demo"], ["emcbench", "check", "a b.csv", "--json"]]
    assert machine.installed == ["."]
    assert capfd.readouterr().out == ""


def test_it_installs_again_when_pyproject_changes(machine, tmp_path):
    run.main([])
    (tmp_path / "pyproject.toml").write_text("two")
    run.main([])
    assert machine.installed == [".", "."]


def test_only_the_tests_bring_the_developer_tools(machine):
    for arguments in ([], ["test"], [], ["test", "-k", "gps"]):
        run.main(arguments)
    assert machine.installed == [".", ".[dev]"]
    assert machine.started[-1][:3] == ["python", "-m", "pytest"]
    assert machine.started[-1][-2:] == ["-k", "gps"]


def test_a_failed_install_is_an_error_and_is_tried_again(machine, capfd):
    machine.pip_works = False
    assert [run.main([]), run.main([])] == [2, 2]
    assert (machine.installed, machine.started) == ([".", "."], [])
    assert "could not install" in capfd.readouterr().err


def test_an_old_python_gets_a_message(machine, monkeypatch, capfd):
    monkeypatch.setattr(run, "OLDEST_PYTHON", (99, 0))
    assert run.main([]) == 2
    assert "too old" in capfd.readouterr().err


@pytest.mark.parametrize("windows", sorted({True, run.WINDOWS}))
def test_only_the_product_writes_to_standard_output(windows):
    code = (
        f"import run, sys; run.WINDOWS = {windows}; run.succeeds(sys.executable, '-c', 'print(1)');"
        "sys.exit(run.hand_over([sys.executable, '-c', 'print(2); raise SystemExit(3)']))"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=run.ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (3, "2\n", "1\n")
