import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QImage

from app.folders import default_project
from app.runs.storing import open_run
from storage.project.file import Project
from tests.builders import write_scan
from tests.ui.driving import LEFT, open_panels
from ui.limit_library.browser import LimitBrowser
from ui.main_window.window import MainWindow
from ui.theme import current_theme
from ui.workspace.deleted_runs import DeletedRuns
from ui.workspace.keep_dialog import KeepDialog


@pytest.fixture
def panels(user, tmp_path):
    """A scan to 30 MHz whose average in LW is between class 5 (50 dBuV) and class 4 (60 dBuV)."""
    user.import_scans(write_scan(tmp_path / "charger.csv", at={170_000: (59, 52.81)}))
    return user.window.panels


def outcome(user):
    return user.banner.verdict.text(), user.banner.headline.text().rpartition("margin ")[2]


def test_class_and_range_are_evaluated_at_once_and_a_kept_result_joins_the_earlier_one(user, panels):
    assert outcome(user) == ("FAIL", "−2.81 dB")
    user.pick(panels.editor.picker.limit_class, "Class 4")
    assert outcome(user) == ("INCOMPLETE", "7.19 dB")
    assert "VHF 30-54, TV I, VHF 68-87, FM" in user.banner.advice.text()
    user.click(user.banner.narrow_button)
    assert outcome(user) == ("PASS", "7.19 dB")
    assert "150 kHz to 30 MHz" in user.banner.subject.text()

    user.menu("Keep the preview")
    user.click(user.shown(KeepDialog).keep_button)
    project = Project(default_project())
    assert [entry.verdict for entry in project.results.history(1)] == ["FAIL", "PASS"]
    assert open_run(project, 1, 2).result == user.window.session.evaluated_run.result
    user.pick(panels.view.history, "Result of record: FAIL")
    assert outcome(user) == ("FAIL", "−2.81 dB")
    assert panels.editor.picker.limit_class.currentText() == "Class 5"


def test_a_class_and_a_detector_for_one_band_and_bands_switched_off(user, panels):
    bands = panels.editor.bands
    user.click(bands.none_button)
    assert user.banner.verdict.text() == "INCOMPLETE"
    user.click(bands.rows["LW"].included)
    user.pick(bands.rows["LW"].limit_class, "Class 3")
    assert outcome(user) == ("PASS", "17.19 dB")
    assert "class 3 in LW" in user.banner.subject.text()
    user.pick(bands.rows["LW"].detector, "QP")
    assert [row[:4] for row in panels.tables.bands.texts()] == [
        ["LW", "AV", "PASS", "17.19"],
        ["LW", "QP", "PASS", "18.00"],
    ]


def test_a_typed_range(user, panels):
    user.type(panels.editor.start, "0,5M")
    user.type(panels.editor.stop, "30 MHz")
    assert outcome(user) == ("PASS", "4.00 dB")
    user.type(panels.editor.stop, "100k")
    assert "lower frequency first" in user.dismiss_message()
    assert panels.editor.stop.text() == "30 MHz"


def test_relaxation_and_stripline_impedance(user, panels):
    picker = panels.editor.picker
    user.pick(picker.method, "tripline")
    user.type(picker.impedance.lineEdit(), "50")
    # 52.81 dBuV against 27 - 2.55.
    assert outcome(user) == ("FAIL", "−28.36 dB")
    user.pick(picker.method, "ehicle")
    user.click(next(iter(picker.relaxations.boxes.values())))
    limits = {(row.band, row.detector): row.worst.limit for row in panels.tables.bands.rows if row.worst}
    assert limits["LW", "PK"] == 32


def test_choosing_a_row_zooms_to_it(user, panels):
    user.click_row(panels.tables.bands, [row.band for row in panels.tables.bands.rows].index("MW"))
    view = panels.view.plot.view()
    assert 400e3 < view.start_hz < 530e3 and 1.8e6 < view.stop_hz < 2.4e6
    user.menu("Show all")
    assert panels.view.plot.view().stop_hz >= 108e6


def test_markers_and_details_are_saved_without_a_save_button(user, panels):
    plot = panels.view.plot
    point = plot.plot_layout().frame.point(170e3, 59).toPoint()
    user.qtbot.mouseClick(plot.canvas.viewport(), LEFT, pos=point)
    user.qtbot.mouseDClick(plot.canvas.viewport(), LEFT, pos=point)
    user.qtbot.mouseRelease(plot.canvas.viewport(), LEFT, pos=point)
    user.settle()
    assert panels.markers.table.texts()[0][:4] == ["170 kHz", "M1", "PK 59.00, AV 52.81 dBµV", "−2.81"]
    user.type(panels.details.fields["operator"], "Lab 2")
    user.qtbot.keyClicks(panels.details.notes, "typed just before closing")
    user.window.close()
    run = Project(default_project()).runs.load(1)
    assert [marker.hz for marker in run.markers] == [170e3]
    assert (run.details.operator, run.details.notes) == ("Lab 2", "typed just before closing")


def test_the_picture_goes_to_a_file_and_to_the_clipboard(user, panels, tmp_path):
    user.will_choose(tmp_path / "for the customer")
    user.save_picture()
    whole = QImage(str(tmp_path / "for the customer.png"))
    assert (whole.width(), whole.height()) == (1920, 1080)
    user.click_row(panels.tables.bands, 0)
    user.will_choose(tmp_path / "zoomed.svg")
    user.menu("Save zoomed view…")
    assert "FAIL" in (tmp_path / "zoomed.svg").read_text(encoding="utf-8")
    user.menu("Copy picture")
    assert QGuiApplication.clipboard().image().size() == whole.size()
    QGuiApplication.clipboard().clear()


def test_deleting_can_be_undone_now_or_later(user, panels, tmp_path):
    user.import_scans(write_scan(tmp_path / "filtered.csv"))
    session = user.window.session
    user.click_row(user.window.run_list, 1)
    assert session.evaluated_run.details.name == "charger"
    user.menu("Delete run")
    assert session.evaluated_run.details.name == "filtered"
    user.menu("Undo delete")
    assert (session.evaluated_run.details.name, len(session.runs)) == ("charger", 2)
    user.click_row(user.window.run_list, 0, Qt.KeyboardModifier.ControlModifier)
    user.menu("Delete run")
    assert user.window.welcome.isVisible()
    user.menu("Deleted runs…")
    user.click(user.shown(DeletedRuns).restore_button)
    assert [run.details.name for run in session.runs] == ["filtered"]


def test_the_limit_browser_sets_the_limit(user, panels):
    user.click(panels.editor.picker.browse_button)
    user.shown(LimitBrowser).chosen.emit("cispr25-2008/voltage/class3")
    user.settle()
    assert outcome(user) == ("INCOMPLETE", "16.00 dB")


def test_the_limit_library_in_the_menu_sets_the_limit(user, panels):
    user.menu("Limit library…")
    user.shown(LimitBrowser).chosen.emit("cispr25-2008/voltage/class3")
    user.settle()
    assert outcome(user) == ("INCOMPLETE", "16.00 dB")


def test_a_file_that_is_no_project_is_explained(user, tmp_path):
    user.drop(write_scan(tmp_path / "scan.emcproj"))
    assert "not an emcbench project" in user.dismiss_message()


def test_theme_and_docks_are_remembered(user, panels, qtbot):
    user.menu("Dark theme")
    assert current_theme().name == "dark"
    user.menu("Results")
    user.menu("Details")
    user.window.close()
    again = MainWindow()
    qtbot.addWidget(again)
    again.show()
    again.session.open_path(default_project())
    user.until(lambda: again.session.evaluated_run)
    assert open_panels(again) == {"Runs", "Details"}
    again.docks.reset()
    assert open_panels(again) == {"Runs", "Results"}
    again.close()


def test_a_small_screen_leaves_the_limit_panel_whole(user, panels):
    user.click(user.banner.settings_button)
    assert user.window.size().toTuple() == (1280, 720)
    assert open_panels(user.window) == {"Runs", "Results", "Limit"}
    assert not user.window.docks.by_panel["Limit"].widget().horizontalScrollBar().isVisible()
