"""Remakes every image in docs/images: python -m tests.screenshots [PAGE...]

It follows the tutorials in a window of 1280 × 720, with new settings. The other pages use the tutorials'
images, except for those in OTHER_IMAGES.
"""

import gc
import os
import sys
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from PySide6.QtWidgets import QApplication
from pytest import MonkeyPatch
from pytestqt.qt_compat import qt_api
from pytestqt.qtbot import QtBot

from app.assessments.demo import add_radio
from app.measurement.operator import Unattended
from storage.project.file import Project
from tests.tutorials.page import DOCS, Page, images_in
from tests.tutorials.reader import Reader, texts_in
from tests.tutorials.steps import TUTORIALS
from tests.ui.driving import User
from ui.assessments.panels import AssessmentList
from ui.main_window.window import MainWindow
from ui.theme import LIGHT, set_theme
from ui.workspace.docks import Panel

IMAGES = DOCS / "images"


def _show_an_assessment(user, folder):
    project = Project(folder / "Radio.emcproj", create=True)
    add_radio(project, 100_000, Unattended())
    user.open_project(project.path)
    assessments = user.window.docks.by_panel[Panel.ASSESSMENTS].findChild(AssessmentList)
    user.click_row(assessments, [each.name.startswith("7.2") for each in assessments.rows].index(True))


# For each page, its image and what brings that into the window.
OTHER_IMAGES = {"assessments.md": ("assessment.png", _show_an_assessment)}


def image_names():
    of_tutorials = {name for page in TUTORIALS for name in images_in(Page.read(page).text)}
    return of_tutorials | {name for name, _ in OTHER_IMAGES.values()}


def _save(window, folder, name, subject):
    """Store a widget or a picture's file with 256 colours, which makes it a third of the size."""
    from PIL import Image

    if not isinstance(subject, Path):
        # The last message may name a file, and would cover the table.
        window.statusBar().clearMessage()
        QApplication.processEvents()
        private = [text for text in texts_in(subject) if folder.name in text or str(Path.home()) in text]
        assert not private, f"{name} would show a path of this computer: {private}"
        subject.grab().save(str(subject := folder / name))
    with Image.open(subject) as image:
        reduced = image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1)
    reduced.save(IMAGES / name, optimize=True)
    print(f"{name}: {(IMAGES / name).stat().st_size // 1000} kB", flush=True)


@contextmanager
def _new_user():
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder, MonkeyPatch.context() as patch:
        patch.setenv("EMCBENCH_HOME", folder)
        # The change log takes the user's name from here.
        patch.setenv("LOGNAME", "Engineer")
        window = MainWindow()
        window.show()
        try:
            yield User(window, QtBot(None), patch), Path(folder)
        finally:
            window.commands.close_guards.clear()
            window.close()


def main(pages):
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    # A collection on a worker thread would destroy Qt's objects there.
    gc.disable()
    qt_api.set_qt_api("pyside6")
    application = QApplication(["emcbench"])
    set_theme(LIGHT)
    for page in pages or [*TUTORIALS, *OTHER_IMAGES]:
        with _new_user() as (user, folder):
            save = partial(_save, user.window, folder)
            if page in TUTORIALS:
                TUTORIALS[page](Reader(user, Page.read(page), save), folder)
            else:
                name, show = OTHER_IMAGES[page]
                show(user, folder)
                save(name, user.window)
    application.quit()


if __name__ == "__main__":
    main(sys.argv[1:])
