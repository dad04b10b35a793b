from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox

from ui.help.diagnostics_dialog import DiagnosticsDialog


def test_the_file_is_what_the_dialog_shows(user, lab, tmp_path):
    user.open_project(lab.path)
    user.menu("Save diagnostics…")
    dialog = user.shown(DiagnosticsDialog)
    assert "Screen 1: " in dialog.text.toPlainText() and "has the format 0002" in dialog.text.toPlainText()
    dialog.text.appendPlainText("It happened at 20 µs.")
    user.will_choose(tmp_path / "no folder" / "bug")
    user.click(dialog.save_button)
    assert "its folder does not exist" in user.dismiss_message()
    user.will_choose(tmp_path / "bug")
    user.click(dialog.save_button)
    assert (tmp_path / "bug.txt").read_text(encoding="utf-8") == dialog.text.toPlainText()
    assert "bug.txt" in dialog.status.text()


def test_an_unexpected_error_offers_the_diagnostics(user):
    user.window.session.jobs.run(lambda: 1 / 0)
    user.qtbot.keyClick(user.shown(QMessageBox), Qt.Key.Key_Escape)
    user.settle()
    assert not user.window.findChildren(DiagnosticsDialog)
    user.window.session.jobs.run(lambda: 1 / 0)
    user.click(next(each for each in user.shown(QMessageBox).buttons() if "diagnostics" in each.text()))
    assert "ZeroDivisionError: division by zero" in user.shown(DiagnosticsDialog).text.toPlainText()
