import numpy as np
from PySide6.QtWidgets import QLabel, QMessageBox
from pytest import approx

from app.folders import default_project
from app.lab.equipment import library_of
from limits.corrections import CorrectionKind
from storage.correction_files import read_correction
from storage.project.file import Project
from tests.app.test_equipment_checks import LISN, measure
from tests.limits.assessments.test_equipment import NOMINAL
from tests.ui.test_equipment import confirm, open_library
from ui.assessments.dialogs import PickDialog
from ui.assessments.page import AssessmentPage
from ui.assessments.panels import InputPanel
from ui.equipment import EquipmentDialog


def take(user, key, path, heading, points):
    path.write_text(f"Frequency (MHz),{heading}\n" + "".join(f"{x},{y}\n" for x, y in points.items()))
    user.will_choose(path)
    user.click(user.window.findChild(InputPanel).form.widgets[key].take_button)


def test_a_failed_check_from_the_library_shows_there_and_on_the_run(user, tmp_path):
    measure(Project(default_project(), create=True))
    user.open_project(default_project())
    library = open_library(user, LISN)
    library.check_menu.actions()[0].trigger()
    page, inputs = user.shown(AssessmentPage), user.window.findChild(InputPanel)
    take(user, "impedance", tmp_path / "lisn.csv", "Impedance (ohm)", NOMINAL | {10: 70})
    user.type(inputs.details["checked_on"], "2025-01-10")
    assert "70 Ω at 10 MHz" in page.headline.text()
    assert "Annex E: Artificial network impedance" in [each.text() for each in page.findChildren(QLabel)]
    assert "LISN (serial number A-17) · checked on 2025-01-10" in page.subject.text()
    assert "LISN FAILED a check on 2025-01-10" in user.banner.advice.text()
    library = open_library(user)
    assert library.table.model().index(0, 5).data() == "2025-01-10 FAIL"
    library.check_menu.actions()[1].trigger()
    assert user.shown(AssessmentPage) is page


def test_a_new_probe_gets_its_table_from_a_check(user, tmp_path):
    user.menu("New assessment…")
    tests = user.shown(PickDialog)
    user.click_row(tests.table, [each.title for each in tests.table.rows].index("Probe transfer impedance"))
    user.click(tests.ok_button)
    dialog = user.shown(EquipmentDialog)
    user.type(dialog.name, "Clamp", end=None)
    confirm(user, dialog)
    take(user, "s21", tmp_path / "jig.csv", "S21 (dB)", dict.fromkeys(np.geomspace(0.1, 200, 20), -20))
    user.will_choose(table := tmp_path / "clamp.csv")
    for text in ("Save in the library", "Save as a file…"):
        user.click(user.window.findChild(InputPanel).table_button)
        user.click(next(each for each in user.shown(QMessageBox).buttons() if each.text() == text))
    # 0.1 × 50 Ω = 5 Ω, which is 13.98 dBΩ.
    (probe,) = library_of(default_project())
    for correction in (probe.correction(), read_correction(table, CorrectionKind.PROBE)):
        assert correction.db == approx([13.98] * 20, abs=0.005) and correction.hz[0] == approx(1e5)
