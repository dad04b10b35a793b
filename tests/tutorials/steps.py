"""The steps of the two tutorials. What the window must show is stated only on their pages."""

from PySide6.QtGui import QImage
from PySide6.QtWidgets import QTabWidget

from ui.instrument.connect_dialog import ConnectDialog
from ui.workspace.record_bar import RecordBar

CONTINUE = "Continue (Enter)"


def _next_prompt(reader):
    """None once the run has ended."""
    running = reader.user.window.measuring.running
    reader.user.until(lambda: running.prompt or not running.is_running)
    reader.user.settle()
    return running.prompt


def _continue_to_the_end(reader):
    measuring = reader.user.window.measuring
    while _next_prompt(reader):
        reader.click(CONTINUE)
    reader.user.until(lambda: measuring.bench.activity is None)
    reader.user.settle()


def _look_at_the_live_margin(reader):
    view = reader.user.window.measuring.watching.view

    def is_complete():
        drawing = view.drawing
        return drawing and drawing.content.frame.is_whole and drawing.content.meter and drawing.markers

    reader.user.until(lambda: is_complete() and view.drawing.active_marker.changes)
    reader.look_at(view.margin)


def _save_the_picture(reader, path):
    reader.click("Picture")
    reader.user.will_choose(path)
    reader.click("Save…")
    assert not QImage(str(path)).isNull()


def _result_tabs(window):
    (tabs,) = [each for each in window.findChildren(QTabWidget) if each.isVisible()]
    return tabs


def _set_up(reader):
    with reader.step(1):
        reader.click("New measurement")
        wizard = reader.front
        reader.type_into("Name")
        reader.click("Next")
    with reader.step(2):
        reader.look_at(wizard.steps, wizard.limit_page.editor.picker)
        reader.click("Next")
    with reader.step(3):
        reader.look_at(wizard)
        reader.click("Next")
    with reader.step(4):
        reader.look_at(wizard.steps)
        reader.type_into("Supply line length, network to EUT")
        assert wizard.setup_page.marks["supply_length_mm"].text().startswith("✓")
        reader.photograph()
        reader.click("Next")
    with reader.step(5):
        reader.look_at(wizard.steps)
        reader.click("Instrument's preamplifier")
        reader.click("Next")
    with reader.step(6):
        reader.look_at(wizard.steps)
        reader.click("Measure now")


def _measure(reader):
    user = reader.user
    bar = user.window.measuring.running.bar
    with reader.step(7):
        dialog = user.shown(ConnectDialog)
        reader.look_at(dialog.model, dialog.eut)
        # The speed changes no reading. It only saves the time in which a reader watches the scans.
        user.pick(dialog.speed, "100,000")
        reader.click("Start simulated bench")
        user.until(lambda: not dialog.isVisible())
    for number in (8, 9):
        with reader.step(number):
            _next_prompt(reader)
            reader.look_at(bar)
            reader.click(CONTINUE)
    with reader.step(10):
        assert _next_prompt(reader).finals
        reader.look_at(bar)
        reader.photograph()
        _continue_to_the_end(reader)
    with reader.step(11):
        reader.look_at(user.banner)
        reader.photograph()


def _debug_and_fix(reader):
    user = reader.user
    with reader.step(12):
        reader.open_tab("Harmonics")
        table = _result_tabs(user.window).currentWidget().table
        user.click_row(table, 0)
        reader.look_at_row(table, 0)
        reader.photograph()
    with reader.step(13):
        reader.menu("Measure", "Debug the worst peak")
        _look_at_the_live_margin(reader)
    with reader.step(14):
        reader.pick("Simulated EUT: filtered")
        _look_at_the_live_margin(reader)
        reader.photograph()
    with reader.step(15):
        reader.click("Start")
        reader.type_into("What changed")
        reader.click("Measure")
    with reader.step(16):
        _continue_to_the_end(reader)
        reader.look_at(user.banner)
        assert [run.verdict for run in user.window.session.runs] == ["FAIL", "PASS"]
        reader.open_tab("Bands")
        reader.photograph()


def _send_the_result(reader, folder):
    with reader.step(17):
        _save_the_picture(reader, folder / "converter.png")
        reader.photograph(folder / "converter.png")
    with reader.step(18):
        reader.click("Report")
        reader.user.will_choose(report := folder / "converter.pdf")
        reader.click("Write a draft…")
        dialog = reader.front
        reader.user.until(dialog.bar.open_button.isVisible)
        reader.look_at(dialog)
        assert report.read_bytes().startswith(b"%PDF")
        reader.photograph()
        dialog.reject()


def follow_the_measurement(reader, folder):
    _set_up(reader)
    _measure(reader)
    _debug_and_fix(reader)
    _send_the_result(reader, folder)
    reader.finish()


def follow_the_scan(reader, folder):
    user, window = reader.user, reader.user.window
    with reader.step(1):
        reader.click("Try an example scan")
        reader.look_at(reader.front.banner, reader.front.editor.picker)
        reader.photograph()
    with reader.step(2):
        reader.type_into("EUT")
        reader.click("Import")
    with reader.step(3):
        tabs = _result_tabs(window)
        reader.look_at(tabs.tabBar(), user.banner.headline)
        reader.look_at_row(window.panels.tables.bands, 0)
    with reader.step(4):
        reader.click("Limit")
        reader.pick("Class 3", under="Class")
        reader.look_at(user.banner)
    with reader.step(5):
        reader.click("Evaluate only the measured range")
        reader.look_at(user.banner, *window.findChildren(RecordBar))
        reader.photograph()
    with reader.step(6):
        reader.click("Discard")
        reader.look_at(user.banner)
    with reader.step(7):
        _save_the_picture(reader, folder / "scan.png")
    reader.finish()


TUTORIALS = {"tutorial.md": follow_the_measurement, "tutorial-scan.md": follow_the_scan}
