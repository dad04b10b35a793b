"""Starting the window."""

import sys
from pathlib import Path
from types import TracebackType

from pyqtgraph.util.garbage_collector import GarbageCollector
from PySide6.QtWidgets import QApplication

from app.faults import explain
from ui.appearance import set_theme
from ui.preferences import remembered
from ui.theme import DARK, LIGHT
from ui.widgets.labels import show_problem
from ui.window.main_window import MainWindow


def run_window(project: Path | None) -> None:
    application = QApplication(["emcbench"])
    set_theme(DARK if remembered("theme") == DARK.name else LIGHT)
    # Python would otherwise collect garbage on any thread, and Qt's objects may only die on this one.
    collector = GarbageCollector()
    window = MainWindow()
    collector.timer.setParent(window)

    def report(kind: type[BaseException], error: BaseException, traceback: TracebackType | None) -> None:
        if isinstance(error, KeyboardInterrupt):
            window.close()
        else:
            show_problem(window, explain(error))

    sys.excepthook = report
    if project:
        window.session.open_path(project)
    window.show()
    application.exec()
