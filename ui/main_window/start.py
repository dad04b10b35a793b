"""Starting the window."""

import gc
import sys
from types import TracebackType

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QMessageBox

from app.error_log import explain
from storage.project.location import Location
from ui.desktop.preferences import remembered
from ui.main_window.window import MainWindow
from ui.theme import DARK, LIGHT, set_palette, set_style_sheet
from ui.widgets.labels import show_problem

_TITLE_BAR_PX = 30
_COLLECTION_MS = 1000


def collect_garbage() -> None:
    """Collect up to the oldest generation that Python's own thresholds call for."""
    counts = zip(gc.get_count(), gc.get_threshold(), strict=True)
    due = [generation for generation, (count, threshold) in enumerate(counts) if count > threshold]
    if 0 in due:
        gc.collect(max(due))


def report_errors(window: MainWindow) -> None:
    """Log and show every uncaught error, and keep the window open."""

    def report(kind: type[BaseException], error: BaseException, traceback: TracebackType | None) -> None:
        if isinstance(error, KeyboardInterrupt):
            window.close()
        # An error in a timer or in painting repeats, and must not open a new message each time.
        elif not any(box.isVisible() for box in window.findChildren(QMessageBox, "unexpected")):
            show_problem(window, explain(error)).setObjectName("unexpected")

    sys.excepthook = report


def run_window(project: Location | None = None, *, demo: bool = False) -> None:
    application = QApplication(["emcbench"])
    application.setDesktopFileName("emcbench")
    set_palette(DARK if remembered("theme") == DARK.name else LIGHT)
    # Python collects garbage on any thread by default, but Qt's objects must be destroyed on this one.
    gc.disable()
    window = MainWindow()
    # With a style sheet, Qt would style each widget again whenever it or a parent is put into a layout.
    set_style_sheet()
    collections = QTimer(window)
    collections.timeout.connect(collect_garbage)
    collections.start(_COLLECTION_MS)

    application.setWindowIcon(window.windowIcon())
    report_errors(window)
    if demo:
        window.projects.demo.trigger()
    if project:
        window.session.open_path(project)
    screen_area = window.screen().availableGeometry()
    # With its title bar, the window would not fit on a small screen.
    if window.height() + _TITLE_BAR_PX > screen_area.height() or window.width() > screen_area.width():
        window.showMaximized()
    else:
        window.show()
    # The objects that exist now are needed until the window closes, so garbage collection can skip them.
    gc.freeze()
    application.exec()
