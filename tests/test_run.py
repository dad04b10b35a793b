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
        self.python_works = True
        self.pip_was_quiet = None

    def succeeds(self, *command, quiet=False):
        if "venv" in command:
            Path(run.program("python")).parent.mkdir(parents=True, exist_ok=True)
            self.python_works = True
            Path(run.program("python")).touch()
        elif "install" in command:
            self.installed.append(command[-1])
            self.pip_was_quiet = "--quiet" in command
            Path(run.program("emcbench")).touch()
            return self.pip_works
        return self.python_works and Path(run.program("python")).exists()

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
    monkeypatch.setattr(run, "start_apart", machine.hand_over)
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


def test_a_double_click_shows_the_progress_and_the_demo_only_the_first_time(machine):
    assert [run.main(["--window"]), run.main(["--window"])] == [0, 0]
    assert machine.started == [["emcbench-window", "demo"], ["emcbench-window"]]
    assert (machine.installed, machine.pip_was_quiet) == (["."], False)


def test_a_double_click_installs_again_if_the_python_of_the_installation_is_gone(machine):
    run.main(["--window"])
    machine.python_works = False
    assert run.main(["--window"]) == 0
    assert (machine.installed, machine.started[-1]) == ([".", "."], ["emcbench-window"])


def test_a_second_double_click_does_not_disturb_the_installation(tmp_path, monkeypatch):
    (tmp_path / "pyproject.toml").write_text("one", encoding="utf-8")
    (tmp_path / "run.py").write_bytes((run.ROOT / "run.py").read_bytes())
    monkeypatch.setattr(run, "ROOT", tmp_path)
    with run.only_installer():
        done = subprocess.run([sys.executable, tmp_path / "run.py", "--window"], capture_output=True)
    assert done.returncode == 2 and b"another window" in done.stderr
    assert not (tmp_path / ".venv").exists()


def test_on_windows_the_search_path_has_no_umlaut(machine, tmp_path, monkeypatch):
    root = tmp_path / "Prüfung & Co (1)"
    note = root / ".venv" / "Lib" / "site-packages" / "_editable_impl_emcbench.pth"
    note.parent.mkdir(parents=True)
    note.write_text(str(root), encoding="utf-8")
    (root / "pyproject.toml").touch()
    monkeypatch.setattr(run, "ROOT", root)
    monkeypatch.setattr(run, "WINDOWS", True)
    run.main(["--window"])
    assert (note.parent / note.read_text(encoding="ascii").strip()).samefile(root)


def test_the_file_for_the_double_click_is_ascii_with_the_line_ends_that_windows_needs():
    content = (run.ROOT / "Start emcbench.cmd").read_bytes()
    assert content.isascii() and content.count(b"\r\n") == content.count(b"\n") > 0
    assert f"range(0x{run.OLDEST_PYTHON[0]:X}{run.OLDEST_PYTHON[1]:02X},".encode() in content
