from datetime import date

import pytest
from PySide6.QtWidgets import QApplication, QDialogButtonBox

from app.folders import default_project
from app.lab.equipment import library_of, store_equipment
from limits.errors import Question
from storage.plans.equipment import Category, Equipment
from tests.builders import write_scan
from ui.equipment import EquipmentDialog, EquipmentLibrary
from ui.evaluation.correction_dialog import CorrectionDialog
from ui.importing.dialog import ImportDialog

PAD = Equipment(name="Pad", category="attenuator", db=10, serial="A1", calibration_due=date(2020, 3, 31))
# Lines of 60 dBµV at 180, 220 and 260 kHz.
COMB_LINES = dict.fromkeys((180_000, 220_000, 260_000), (60, 60))


def open_library(user, *items):
    for item in items:
        store_equipment(default_project(), item)
    user.menu("Equipment library…")
    return user.shown(EquipmentLibrary)


def start_adding(user, library, name, category):
    user.click(library.add_button)
    dialog = user.shown(EquipmentDialog)
    user.type(dialog.name, name, end=None)
    user.pick(dialog.category, category)
    return dialog


def confirm(user, dialog):
    user.click(dialog.buttons.button(QDialogButtonBox.StandardButton.Ok))
    user.settle()


def paste(user, field, text):
    QApplication.clipboard().setText(text)
    field.paste()
    user.settle()


def cells(library, row):
    model = library.table.model()
    return [model.index(row, column).data() for column in range(model.columnCount())]


def stored():
    return library_of(default_project())


def test_looking_at_the_library_makes_no_project(user):
    library = open_library(user)
    assert "empty" in library.summary.text()
    assert not library.edit_button.isEnabled()
    user.click(library.close_button)
    assert not default_project().exists()


def test_an_antenna_from_a_file(user, tmp_path):
    table = tmp_path / "bicon.csv"
    table.write_text("Frequency (MHz);Antenna factor (dB/m)\n30;12,5\n200;16\n")
    library = open_library(user)
    dialog = start_adding(user, library, "<b>Bicon</b>", "Antenna:")
    user.type(dialog.serial, "0042", end=None)
    user.type(dialog.calibrated_on, "31.03.2019", end=None)
    user.type(dialog.calibration_due, "2020-03-31", end=None)
    user.will_choose(table)
    user.click(dialog.entry.file_button)
    assert "12.50 to 16.00 dB is added" in dialog.entry.message.text()
    confirm(user, dialog)

    (item,) = stored()
    assert (item.table, item.calibrated_on) == (((30e6, 12.5), (200e6, 16)), date(2019, 3, 31))
    assert cells(library, 0) == [
        "<b>Bicon</b>",
        "antenna",
        "0042",
        "30 MHz to 200 MHz",
        "OVERDUE since 2020-03-31",
        "",
    ]


def test_a_pasted_table_is_asked_for_its_unit(user):
    dialog = start_adding(user, open_library(user), "Cable", "Cable")
    paste(user, dialog.entry.table, "0,15\t0,1\n108\t1,4\n")
    confirm(user, dialog)
    assert "cannot be used" in dialog.problem.text()
    user.pick(dialog.entry.answers[Question.FREQUENCY_UNIT], "MHz")
    confirm(user, dialog)
    assert stored()[0].table == ((150e3, 0.1), (108e6, 1.4))


def test_enter_right_after_the_number_stores_it(user):
    dialog = start_adding(user, open_library(user), "Preamplifier", "Amplifier")
    user.type(dialog.entry.source, "32,5")
    user.until(stored)
    assert (stored()[0].category, stored()[0].db) == (Category.AMPLIFIER, 32.5)


def test_a_receiver_needs_no_values_and_a_cable_does(user):
    dialog = start_adding(user, open_library(user), "ESR", "Cable")
    confirm(user, dialog)
    assert "Enter the loss" in dialog.problem.text()
    user.pick(dialog.category, "Receiver")
    confirm(user, dialog)
    assert stored() == [Equipment(name="ESR", category="receiver")]


@pytest.mark.parametrize(
    ("field", "text", "words"),
    [
        ("name", " ", "Enter a name"),
        ("name", "pad", "already an item"),
        ("calibrated_on", "03/04/2026", "not a date"),
        ("calibrated_on", "2030-01-02", "due before the last"),
    ],
)
def test_a_mistake_keeps_the_dialog_open(user, field, text, words):
    dialog = start_adding(user, open_library(user, PAD), "ESR", "Receiver")
    user.type(dialog.calibration_due, "2030-01-01", end=None)
    user.type(getattr(dialog, field), text)
    assert words in dialog.problem.text()
    assert dialog.isVisible()
    assert stored() == [PAD]


def test_renaming_changes_nothing_else(user):
    probe = Equipment(
        name="Probe", category="current probe", table=[(1e5 / 3, -1 / 3), (1e8, 14)], interpolation="linear"
    )
    user.click(open_library(user, probe).edit_button)
    user.type(user.shown(EquipmentDialog).name, "Clamp")
    user.until(lambda: stored() == [probe.model_copy(update={"name": "Clamp"})])


def test_duplicating_removing_and_undoing(user):
    library = open_library(user, PAD)
    user.click(library.duplicate_button)
    twin = Equipment(name="Pad (2)", category="attenuator", db=10)
    assert stored() == [PAD, twin]
    user.click_row(library.table, 0)
    user.click(library.remove_button)
    assert stored() == [twin]
    user.click(library.undo_button)
    assert stored() == [PAD, twin]


def test_copying_equipment_overwrites_nothing_and_copies_once(user, tmp_path):
    other = tmp_path / "other.emcproj"
    store_equipment(other, PAD.model_copy(update={"db": 20.0}))
    library = open_library(user, PAD)
    user.will_choose(other)
    for _ in range(2):
        user.click(library.take_button)
        assert [(each.name, each.db) for each in stored()] == [("Pad", 10), ("Pad (2)", 20)]
    assert "no new equipment" in library.status.text()


@pytest.mark.parametrize("name", ["notes.emcproj", "notes.toml"])
def test_copying_equipment_from_a_wrong_file_names_it(user, tmp_path, name):
    (tmp_path / name).write_text("just some notes")
    user.will_choose(tmp_path / name)
    user.click(open_library(user, PAD).take_button)
    assert name in user.dismiss_message()
    assert stored() == [PAD]


def test_a_comb_reference_from_a_file_takes_its_corrections(user, tmp_path):
    dialog = start_adding(user, open_library(user, PAD), "Comb", "Comb")
    user.will_choose(write_scan(tmp_path / "off.csv"))
    user.click(dialog.comb.file_button)
    assert "off.csv has no spectral line" in dialog.comb.message.text()
    user.will_choose(write_scan(tmp_path / "on.csv", pk=20, av=10, at=COMB_LINES))
    user.click(dialog.comb.file_button)
    add_from_library(user, dialog.comb.chain, "Pad")
    confirm(user, dialog)
    assert stored()[0].table == ((180e3, 70), (220e3, 70), (260e3, 70))


def test_a_comb_reference_from_a_stored_run(user, tmp_path):
    user.import_scans(write_scan(tmp_path / "golden.csv", pk=20, av=10, at=COMB_LINES))
    dialog = start_adding(user, open_library(user), "Comb", "Comb")
    user.pick(dialog.comb.runs, "golden")
    confirm(user, dialog)
    (comb,) = stored()
    assert (comb.table, comb.example) == (((180e3, 60), (220e3, 60), (260e3, 60)), False)


def add_from_library(user, chain, name):
    """Returns all that the library offered."""
    user.click(chain.add_button)
    dialog = user.shown(CorrectionDialog)
    offered = [dialog.library.itemText(row) for row in range(dialog.library.count())]
    user.pick(dialog.library, name)
    confirm(user, dialog)
    return offered


def test_library_items_correct_an_import_and_a_stored_run(user, tmp_path):
    gain = Equipment(name="Preamplifier", category="amplifier", table=[(1e5, 6), (2e8, 6)])
    for item in (PAD, gain, Equipment(name="Made up", category="cable", db=1, example=True)):
        store_equipment(default_project(), item)
    user.drop(write_scan(tmp_path / "eut.csv", pk=30, av=10, at={200_000: (62, 10)}))
    dialog = user.shown(ImportDialog)
    offered = add_from_library(user, dialog.editor.chain, "Pad")
    assert offered == ["Pad (attenuator, calibration OVERDUE)", "Preamplifier (amplifier)"]
    user.click(dialog.import_button)
    # Voltage method, class 5, LW: PK 70 dBµV, against 62 + 10 and then 62 + 10 - 6.
    assert user.banner.headline.text() == "Worst: PK at 200 kHz (LW), margin −2.00 dB"
    add_from_library(user, user.window.panels.editor.chain, "Preamplifier")
    assert user.banner.headline.text() == "Worst: PK at 200 kHz (LW), margin 4.00 dB"
