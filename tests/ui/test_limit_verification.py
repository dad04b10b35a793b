from datetime import date
from zipfile import ZipFile

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QMessageBox

from app.lab.limit_verification import sign_off
from app.plans.draft import Draft
from storage.limit_files import find_table, verified
from storage.limit_files.sign_offs import record_path
from tests.builders import write_scan
from ui.cli.main import run
from ui.limit_library import template_button
from ui.limit_library.editor import LimitEditor
from ui.limit_library.library import LimitLibrary
from ui.limit_library.verify_dialog import VerifyDialog
from ui.wizard.limit_page import LimitPage

TABLE = "cispr25-2016/voltage"
CLASS_5 = f"{TABLE}/class5"


def open_dialog(user):
    user.menu("Limit library…")
    library = user.shown(LimitLibrary)
    library.show_limit(CLASS_5)
    user.click(library.verify_button)
    return library, user.shown(VerifyDialog)


def test_an_engineer_signs_off_a_table_and_withdraws_that(user, qtbot, tmp_path, monkeypatch):
    user.import_scans(write_scan(tmp_path / "scan.csv", stop_hz=1e6))
    picker = user.window.panels.editor.picker
    picker.choose(CLASS_5)
    user.settle()
    assert "has not verified" in picker.status.text()
    library, dialog = open_dialog(user)
    first_row = [dialog.rows.item(0, column).text() for column in (0, 1, 2, 3, 15, 16, 17)]
    assert first_row == ["LW", "0.15 to 0.3", "9 kHz", "110", "70", "57", "50"]
    user.type(dialog.name, "Engineer 1", end=None)
    user.type(dialog.document, "Our copy", end=None)
    for _ in range(dialog.rows.rowCount()):
        assert not dialog.sign_button.isEnabled()
        qtbot.keyClick(dialog.rows, Qt.Key.Key_Space)
    user.click(dialog.sign_button)
    for label in (library.status, picker.status, user.banner.subject):
        assert "by Engineer 1 on" in label.text()
    shown = [library.heading.text(), library.facts.text(), picker.standard.currentText()]
    assert "secondary" not in " ".join([*shown, user.banner.subject.text(), user.banner.advice.toolTip()])

    monkeypatch.setattr(QMessageBox, "question", lambda *_: QMessageBox.StandardButton.Yes)
    user.click(library.verify_button)
    user.click(user.shown(VerifyDialog).withdraw_button)
    assert "secondary sources" in library.status.text()
    assert "secondary source" in user.banner.subject.text() and "Engineer" not in user.banner.subject.text()
    library.reject()
    picker.choose("cispr25-2008/voltage/class5")
    user.settle()


def test_a_difference_leads_to_a_corrected_copy_that_can_be_verified(user):
    library, dialog = open_dialog(user)
    user.click(dialog.correct_button)
    editor = user.shown(LimitEditor)
    user.click(editor.save_button)
    editor.reject()
    assert library.shown_id == "lab/cispr-25-2016-edition-4-corrected/class5"
    assert library.verify_button.isEnabled()
    library.reject()


def test_the_wizard_opens_a_template_and_then_uses_its_method(qtbot):
    page = LimitPage(Draft.new())
    qtbot.addWidget(page)
    page.refresh()
    page.show()
    menu = page.editor.template_button.menu()
    menu.aboutToShow.emit()
    menu.actions()[3].trigger()
    editor = page.findChild(LimitEditor)
    QGuiApplication.clipboard().setText("LW\t0.15\t0.3\t45\t\t25\t9 kHz")
    editor.rows.paste()
    editor.save_button.click()
    assert page.draft.method.id == "cispr25-high-voltage"
    assert "not marked as complete" in page.draft.settings.limit.obstacle
    editor.head.complete.click()
    editor.save_button.click()
    assert page.draft.settings.limit.obstacle == ""
    editor.reject()


def test_the_window_starts_without_reading_records_or_templates(request, monkeypatch):
    read = []
    monkeypatch.setattr(verified, "read_sign_offs", lambda table_id: read.append(table_id) or ())
    monkeypatch.setattr(template_button, "templates", lambda: read.append("templates") or [])
    request.getfixturevalue("user").settle()
    assert read == []


def test_the_command_line_states_the_record_or_that_it_is_damaged(qapp, capsys, tmp_path):
    def output(*arguments):
        run(list(map(str, arguments)))
        return " ".join(" ".join(capsys.readouterr()).split())

    sign_off(find_table(TABLE), "Engineer 1", date(2025, 3, 4), "Our copy")
    scan = write_scan(tmp_path / "scan.csv", stop_hz=1e6)
    for arguments in (("limits", CLASS_5), ("check", scan, "--limit", CLASS_5)):
        text = output(*arguments)
        assert '"Our copy" by Engineer 1 on 2025-03-04' in text and "secondary" not in text.lower()
    assert '"day": "2025-03-04"' in output("limits", CLASS_5, "--json")
    output("import", tmp_path / "lab.emcproj", scan, "--limit", CLASS_5)
    record_path(TABLE).write_text("{")
    output("report", tmp_path / "lab.emcproj", "-o", tmp_path / "report.csv")
    output("report", tmp_path / "lab.emcproj", "-o", tmp_path / "report.docx")
    with ZipFile(tmp_path / "report.docx") as document:
        reports = [document.read("word/document.xml"), (tmp_path / "report.csv").read_bytes()]
    for report in reports:
        assert b"by Engineer 1 on 2025-03-04" in report and b"secondary source" not in report.lower()
    text = output("limits", CLASS_5)
    assert "is damaged" in text and "secondary sources" in text and "Engineer" not in text
