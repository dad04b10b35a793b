"""Qt for commands that draw but show no window."""

import os
import sys

from PySide6.QtCore import QCoreApplication
from PySide6.QtWidgets import QApplication


def ensure_application() -> QCoreApplication:
    """Return the running application, or a new one that needs no display.

    A new one cannot show a window on Linux or macOS, so a command that opens one must create it first.
    """
    # On Windows the native platform needs no display, and the offscreen one has only the fonts it is given.
    is_native = sys.platform == "win32" and not os.environ.get("QT_QPA_FONTDIR")
    platform = "windows" if is_native else "offscreen"
    return QApplication.instance() or QApplication(["emcbench", "-platform", platform])
