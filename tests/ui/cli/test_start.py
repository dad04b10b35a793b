"""What a new process loads, and what it reports if a library does not load."""

import gc
import json
import subprocess
import sys
import weakref

import pytest

from resources import ROOT
from ui.main_window.start import collect_garbage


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


# Each of these is slow to load, and belongs to a feature that has not started yet.
NOT_AT_START = (
    *("sqlalchemy", "alembic", "psycopg", "pyqtgraph", "qtawesome", "scipy", "pyvisa", "rich"),
    *("openpyxl", "docx", "docxtpl", "jinja2", "skrf", "sigmf"),
    *("storage.scans", "storage.captures", "storage.correction_files"),
    *("instruments.drivers.scpi", "instruments.simulator", "instruments.software_receiver"),
    *("app.demo", "app.measurement.measurement", "ui.cli.options"),
    *("ui.wizard", "ui.equipment", "ui.limit_library", "ui.picture.page", "ui.report.dialog"),
)
UNTIL_IDLE = """
import json, os, threading
from PySide6.QtWidgets import QApplication
from storage.plans.methods import methods
from ui.archive.publishing import PublishActions
from ui.cli import window
from ui.cli.main import run

def until_idle(*_):
    QApplication.processEvents()
    (shown,) = [each for each in QApplication.topLevelWidgets() if each.isVisible()]
    # A timer does this shortly after the start.
    shown.findChild(PublishActions).publisher.check()
    for thread in threading.enumerate():
        if thread.name == "publisher":
            thread.join()
    state = {
        "modules": list(sys.modules),
        "has_read_methods": methods.cache_info().currsize > 0,
        "has_style_sheet": bool(QApplication.instance().styleSheet()),
    }
    print(json.dumps(state), flush=True)
    os._exit(0)

window.has_display = lambda: True
QApplication.exec = until_idle
sys.exit(run([]))
"""


def test_the_window_starts_without_the_heavy_modules():
    done = python(UNTIL_IDLE)
    assert done.returncode == 0, done.stderr
    state = json.loads(done.stdout)
    assert "ui.main_window.window" in state["modules"]
    assert [name for name in NOT_AT_START if name in state["modules"]] == []
    assert not state["has_read_methods"]
    assert state["has_style_sheet"]


def test_garbage_is_collected_only_when_enough_has_gathered():
    class Cycle:
        def __init__(self):
            self.itself = self

    gc.collect()
    first = weakref.ref(Cycle())
    collect_garbage()
    assert first() is not None
    for _ in range(2 * gc.get_threshold()[0]):
        Cycle()
    assert first() is not None
    collect_garbage()
    assert first() is None
