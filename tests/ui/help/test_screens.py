"""F1 opens the manual at the screen that the engineer is on."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractButton, QApplication, QStackedWidget

from limits.units import Detector
from tests.builders import scan, store
from ui.help import screens
from ui.help.manual import Topic, read_page
from ui.instrument.connect_dialog import ConnectDialog
from ui.widgets.labels import show_problem
from ui.wizard import PlanWizard
from ui.workspace.panels import Panel

ROOT = Path(__file__).parents[3]
# These are never shown themselves.
BASE_CLASSES = {"FormDialog", "PastDialog", "PlotDialog", "_Question"}


def classes_of_ui():
    """Each class with its first base class. The files are read, since importing them all takes long."""
    texts = (path.read_text(encoding="utf-8") for path in (ROOT / "ui").rglob("*.py"))
    return [found for text in texts for found in re.findall(r"(?m)^class (\w+)\((?:\w+\.)?(\w+)", text)]


def without_page(root, table):
    """The descendants of the class `root` that the table covers neither by name nor by a base class."""
    classes, missing, parents = classes_of_ui(), [], [root]
    while parents:
        parents = [name for name, base in classes if base in parents and name not in table]
        missing += parents
    return set(missing)


def test_every_dialog_panel_and_page_has_its_place_in_the_table(user):
    assert without_page("QDialog", screens.DIALOGS) == BASE_CLASSES, "Add it to ui/help/screens.py."
    assert without_page("Page", screens.PARTS) == set()
    assert set(screens.PANELS) == set(Panel)
    stack = user.window.pages.findChild(QStackedWidget, options=Qt.FindChildOption.FindDirectChildrenOnly)
    assert {type(stack.widget(each)).__name__ for each in range(stack.count())} <= {*screens.PAGES, "QLabel"}
    unknown = {*screens.DIALOGS, *screens.PARTS, *screens.PAGES} - {name for name, _ in classes_of_ui()}
    assert unknown == set()


def test_every_place_in_the_table_is_in_the_manual():
    tables = (screens.PAGES, screens.PANELS, screens.DIALOGS, screens.PARTS)
    links = {
        screens.OTHER_PAGE,
        screens.RUN_IN_PROGRESS,
        *(link for each in tables for link in each.values()),
    }
    topics = {link: Topic.from_link(link) for link in links}
    missing = [
        link
        for link, topic in topics.items()
        if topic.anchor not in ("", *(section.anchor for section in read_page(topic.file).sections))
    ]
    assert missing == [], "Correct ui/help/screens.py."


def test_f1_follows_the_page_and_the_focused_panel(user, reader, lab):
    window = user.window
    assert reader.press_f1(window) == "index.md"
    store(lab, "first", [scan(Detector.PK)])
    user.open_project(lab.path)
    window.panels.view.plot.setFocus()
    assert reader.press_f1(window) == screens.PAGES["RunView"]
    for panel in (Panel.LIMIT, Panel.RUNS):
        window.docks.show_panel(panel)
        assert reader.press_f1(window) == screens.PANELS[panel]
    window.docks.show_panel(Panel.LIMIT)
    window.docks.by_panel[Panel.LIMIT].setFloating(True)
    assert reader.press_f1(window.docks.by_panel[Panel.LIMIT]) == screens.PANELS[Panel.LIMIT]
    window.docks.fold(Panel.RUNS)
    window.pages.turn_to(window.measuring.watching.view)
    assert reader.press_f1(window) == screens.PAGES["LiveView"]


def test_f1_follows_the_pages_of_the_wizard(user, reader):
    user.menu("New measurement…")
    wizard = user.shown(PlanWizard)
    for number, name in enumerate(["Eut", "Limit", "Equipment", "Setup", "Scan", "Summary"]):
        wizard.steps.setCurrentIndex(number)
        wizard.cancel_button.setFocus()
        assert reader.press_f1(wizard) == screens.PARTS[f"{name}Page"]
    wizard.done(0)


@pytest.mark.parametrize("modality", [Qt.WindowModality.WindowModal, Qt.WindowModality.ApplicationModal])
def test_the_manual_can_be_used_beside_a_modal_dialog(user, reader, modality):
    reader.press_f1(user.window)
    dialog = ConnectDialog(user.window, user.window.measuring.bench)
    dialog.setWindowModality(modality)
    dialog.show()
    assert reader.press_f1(dialog) == screens.DIALOGS["ConnectDialog"]
    assert QApplication.activeModalWidget() is dialog
    reader.click(reader.viewer.contents_button)
    assert not reader.viewer.contents.isVisible()
    dialog.reject()
    assert reader.press_f1(user.window) == "index.md"


def test_a_message_has_the_page_of_the_dialog_under_it(user, reader):
    user.menu("Connect…")
    box = show_problem(user.shown(ConnectDialog), "The instrument does not answer.")
    assert [each.text() for each in box.findChildren(QAbstractButton)] == ["OK"]
    assert reader.press_f1(box) == screens.DIALOGS["ConnectDialog"]


def test_the_menu_and_the_welcome_page_lead_to_the_tutorials(user, reader):
    user.click_welcome("Tutorial")
    assert reader.place == "tutorial.md"
    user.menu("Tutorial with a scan file")
    assert reader.place == "tutorial-scan.md"
    user.menu("Manual")
    assert reader.place == "index.md"


def test_the_manual_closes_with_the_window(user, reader):
    user.menu("Manual")
    viewer = reader.viewer
    user.window.close()
    assert not viewer.isVisible()


def test_the_start_loads_only_the_menu_entries():
    program = "import sys, ui.help.actions; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, encoding="utf-8").split()
    assert [name for name in loaded if name.startswith(("ui.help.", "app.diagnostics"))] == [
        "ui.help.actions"
    ]
