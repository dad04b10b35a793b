"""What a new process loads, and what it reports if a library does not load."""

import subprocess
import sys

import pytest

from resources import ROOT


def python(program, *arguments, first_folder=""):
    folders = [str(first_folder or ROOT.parent), str(ROOT.parent)]
    # The embedded Python of Windows ignores PYTHONPATH.
    prologue = f"import sys; sys.path[:0] = {folders!r}\n"
    command = [sys.executable, "-c", prologue + program, *arguments]
    return subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", check=False)


@pytest.mark.parametrize(
    ("library", "error"),
    [("numpy", "ImportError"), ("typer", "OSError"), ("pydantic", "RuntimeError")],
)
def test_a_library_that_does_not_load_is_an_error_and_not_a_fail(tmp_path, library, error):
    (tmp_path / f"{library}.py").write_text(f"raise {error}('DLL load failed')", encoding="utf-8")
    done = python("from ui.cli.main import main; sys.exit(main())", "limits", first_folder=tmp_path)
    assert done.returncode == 2
    assert f"{error}: DLL load failed" in done.stderr
    assert f"{library}.py" in done.stderr
    assert "Install emcbench again" in done.stderr
    assert "Traceback" not in done.stderr


def test_a_command_does_not_load_the_other_commands():
    done = python("from ui.cli.main import run; run(['limits']); print(*sys.modules)")
    loaded = set(done.stdout.splitlines()[-1].split())
    assert "ui.cli.listings" in loaded
    assert not loaded & {"ui.cli.measuring", "ui.cli.report", "ui.cli.simulate", "ui.cli.window"}
