"""What a newcomer meets on the way through the demo and the tutorials."""

import threading
from dataclasses import replace

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QApplication, QDialog, QDialogButtonBox, QFileDialog, QPushButton

import app.demo
from app.runs.verdict_text import picture_name
from limits.errors import UserError
from ui.importing.dialog import ImportDialog
from ui.main_window.demo import DemoBar
from ui.report.write_bar import WriteBar
from ui.widgets.files import PICTURES, ask_to_save
from ui.wizard.start_page import StartPage


def import_example(user):
    user.click_welcome("Try an example scan")
    user.click(user.shown(ImportDialog).import_button)


@pytest.mark.parametrize(("answer", "saved"), [("Replace", "a.png"), ("Choose another name", "b.png")])
def test_a_name_without_its_extension_replaces_no_file_unasked(qapp, monkeypatch, tmp_path, answer, saved):
    (tmp_path / "a.png").touch()
    typed, questions = iter("ab"), []
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, **__: (str(tmp_path / next(typed)), ""))

    def reply():
        if box := QApplication.activeModalWidget():
            questions.append(box.text())
            next(each for each in box.buttons() if each.text() == answer).click()

    timer = QTimer(singleShot=True)
    timer.timeout.connect(reply)
    timer.start(0)
    assert ask_to_save(None, "Save", "c.png", PICTURES) == tmp_path / saved
    assert questions == ["a.png already exists. Replace it?"]


def test_a_name_that_is_too_long_is_left_to_the_writer(qapp, monkeypatch, tmp_path):
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, **__: (str(tmp_path / ("a" * 300)), ""))
    assert ask_to_save(None, "Save", "c.png", PICTURES).name == "a" * 300 + ".png"


def test_a_report_that_cannot_be_opened_says_why(user, monkeypatch, tmp_path):
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda _: False)
    bar, path = WriteBar(user.window.session.jobs), tmp_path / "draft.pdf"
    bar.setParent(user.window)
    user.will_choose(path)
    bar.write("draft", lambda *_: path.touch(), "Wrote the draft")
    user.settle()
    bar.open_button.click()
    assert user.dismiss_message() == f"No program was found that opens this file. It is saved as {path}."
    path.unlink()
    bar.open_button.click()
    assert "has been moved or deleted" in user.dismiss_message()


def test_the_demo_answers_the_click_before_its_project_is_open(user, monkeypatch):
    may_end = threading.Event()

    def open_slowly():
        may_end.wait(60)
        raise UserError("The disk is full.")

    monkeypatch.setattr(app.demo, "open_demo", open_slowly)
    user.window.projects.demo.trigger()
    bar = user.window.findChild(DemoBar)
    was_shown = bool(bar and bar.isVisible())
    may_end.set()
    assert user.dismiss_message() == "The disk is full."
    assert was_shown and not bar.isVisible()


def test_the_suggested_name_of_a_picture_ends_no_word_in_the_middle(user):
    import_example(user)
    run = user.window.session.evaluated_run
    details = replace(run.details, name="DC/DC converter, CISPR 25 Voltage method, Class 5")
    assert picture_name(replace(run, details=details)).startswith("DC/DC converter, CISPR 25 Voltage - FAIL")


def test_no_standard_button_is_built_before_the_style_sheet_that_removes_its_icon(user):
    assert user.window.findChildren(QDialogButtonBox) == []


@pytest.mark.parametrize(
    ("entry", "action"),
    [
        ("Limit editor…", "Save"),
        ("Check this instrument…", "Start the check"),
        ("New assessment…", "OK"),
        ("New TL 965 test programme…", "Add the plans"),
    ],
)
def test_a_dialog_has_one_primary_button(user, entry, action):
    user.menu(entry)
    dialog = user.shown(QDialog)
    primary = [each for each in dialog.findChildren(QPushButton) if each.property("primary")]
    assert [each.text().replace("&", "") for each in primary] == [action]
    dialog.reject()


def test_no_preset_of_modes_makes_the_fields_of_the_first_page_overlap(user):
    def is_tidy():
        hint = page.mode_count
        is_hint_whole = hint.height() >= hint.heightForWidth(hint.width())
        is_hint_whole &= page.modes.geometry().bottom() < hint.y()
        return is_hint_whole and page.description.geometry().bottom() < page.operator.y()

    user.menu("New measurement…")
    page = user.shown(StartPage)
    page.window().resize(1240, 660)
    for index in range(page.preset.count()):
        page.preset.setCurrentIndex(index)
        page.preset.activated.emit(index)
        # Each nested layout follows one turn of the event loop after the one inside it.
        for _ in range(5):
            user.settle()
        assert is_tidy(), page.preset.currentText()
