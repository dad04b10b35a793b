import sys
import threading

import pytest
from PySide6.QtWidgets import QDialog

from app.folders import settings_folder
from limits.units import Detector
from tests.builders import scan, store
from ui.main_window.start import report_errors
from ui.widgets.jobs import Jobs
from ui.workspace.commands import Menu


@pytest.mark.parametrize("in_job", [False, True])
def test_an_unexpected_error_is_logged_and_shown_and_the_work_stays(user, lab, monkeypatch, in_job):
    store(lab, "earlier", [scan(Detector.PK)])
    user.open_project(lab.path)
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    report_errors(user.window)
    if in_job:
        user.window.session.jobs.run(lambda: 1 / 0)
    else:
        user.window.commands.add(Menu.HELP, "Break", lambda: 1 / 0)
        user.menu("Break")
        user.menu("Break")
    assert "unexpected error: ZeroDivisionError" in user.dismiss_message()
    assert "Traceback" in (settings_folder() / "errors.log").read_text()
    assert user.banner.isVisible() and user.window.session.evaluated_run.details.name == "earlier"


def test_the_window_has_the_icon(user):
    assert user.window.windowIcon().pixmap(64).toImage().pixelColor(32, 4).name() == "#0b4f8a"


def test_closing_the_window_ends_the_jobs_of_an_open_dialog(user):
    dialog = QDialog(user.window)
    jobs, workers = Jobs(dialog), []
    jobs.run(lambda: workers.append(threading.current_thread()))
    user.settle()
    user.window.close()
    assert not workers[0].is_alive()
