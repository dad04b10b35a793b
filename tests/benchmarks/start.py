"""From a new process to a window that is drawn and idle, against importing the three big libraries."""

import os
import subprocess
import sys
from functools import partial

from tests.benchmarks.ratios import Row, seconds

BASELINE = "import os, PySide6.QtWidgets, pyqtgraph, sqlalchemy; os._exit(0)"
OWN = """
import os
from PySide6.QtWidgets import QApplication
from ui.cli.main import run
from ui.desktop import qt_check

qt_check.has_display = lambda: True

def until_drawn(*_):
    QApplication.processEvents()
    os._exit(0 if any(each.isVisible() for each in QApplication.topLevelWidgets()) else 1)

QApplication.exec = until_drawn
raise SystemExit(run([]) or 1)
"""


def rows(folder):
    # Both with compiled modules, as after an installation.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ["PYTHONPYCACHEPREFIX"] = str(folder / "compiled")
    own, baseline = (
        partial(subprocess.run, [sys.executable, "-c", code], check=True, stderr=subprocess.DEVNULL)
        for code in (OWN, BASELINE)
    )
    yield Row("Start to a usable window / the imports", *seconds(own, baseline, repeat=7), 1.5)
