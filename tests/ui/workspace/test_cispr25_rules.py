"""Narrowband and broadband, and the active antenna's noise, in the window and on the command line."""

import json

import pytest

from app.folders import default_project
from app.runs.storing import open_run
from limits.trace import EQUIPMENT_NOISE
from storage.project.file import Project
from tests.builders import write_scan
from ui.cli.main import run
from ui.evaluation.result_tables import ResultTables
from ui.importing.dialog import ImportDialog

NARROWBAND = "cispr25-2002/voltage-narrowband/class5"


@pytest.fixture
def mixed(tmp_path):
    """Against 50 dBµV: a carrier 2 dB over, and pulses 10 dB over."""
    return write_scan(tmp_path / "eut.csv", at={170_000: (52, 51), 250_000: (60, 35)}, stop_hz=300e3)


@pytest.fixture
def vehicle(tmp_path):
    """AV in µV squared: 10 measured, less (7.943 - 1) of the antenna, is 4.85 dBµV against a limit of 6."""
    levels = {"eut": 10, "off": 9, "terminated": 1e-6}
    return [write_scan(tmp_path / f"{name}.csv", db + 5, db, stop_hz=300e3) for name, db in levels.items()]


def check(capsys, *arguments):
    run(["check", *map(str, arguments), "--bands", "LW", "--json"])
    return json.loads(capsys.readouterr().out)


def test_json_and_picture_give_the_class(capsys, qapp, mixed, tmp_path):
    picture = tmp_path / "result.svg"
    result = check(capsys, mixed, "--limit", NARROWBAND, "--set", "broadband_db=6", "--png", picture)
    peaks = {peak["level"]: (peak["signal"], peak["standing"]) for peak in result["peaks"]}
    assert (peaks[52], peaks[60]) == (("narrowband", "exceeded"), ("broadband", "set aside"))
    drawn = picture.read_text(encoding="utf-8")
    assert ">Signal<" in drawn and ">narrowband<" in drawn


def test_the_peaks_table_gives_the_class_once_a_threshold_is_stated(user, mixed):
    user.import_scans(mixed)
    picker = user.window.panels.editor.picker
    user.pick(picker.standard, "CISPR 25:2002")
    user.pick(picker.method, "voltage method, narrowband")
    user.type(picker.parameters.fields["broadband_db"], "6")
    model = user.window.findChild(ResultTables).peaks.model()
    rows = [
        [model.index(row, column).data() for column in range(model.columnCount())]
        for row in range(model.rowCount())
    ]
    assert any({"170 kHz", "narrowband"} <= set(row) for row in rows)
    assert any({"250 kHz", "broadband"} <= set(row) for row in rows)


def test_the_command_line_subtracts_antenna_noise_only_on_request(capsys, vehicle):
    eut, off, terminated = vehicle
    arguments = [eut, "--limit", "cispr25-2008/vehicle", "--ambient", off, "--equipment-noise", terminated]
    # The EUT adds only 1 dB to the antenna's noise, so neither a FAIL nor the signal path is shown.
    arguments.append("--confirm-signal-path")
    assert check(capsys, *arguments)["bands"][1]["reason"] == "ambient too high"
    result = check(capsys, *arguments, "--relax", "active-antenna-noise")
    assert (result["verdict"], result["worst"]["level"]) == ("PASS", pytest.approx(4.853, abs=0.001))


def test_the_import_dialog_marks_the_equipment_noise(user, vehicle):
    user.drop(*vehicle)
    dialog = user.shown(ImportDialog)
    user.pick(dialog.editor.picker.method, "Vehicle")
    for row, role in ((1, "Ambient"), (2, "Equipment noise")):
        user.click_row(dialog.files.list, row)
        user.pick(dialog.files.role, role)
    assert dialog.banner.verdict.text() == "INCOMPLETE"
    user.click(dialog.editor.picker.relaxations.boxes["active-antenna-noise"])
    user.click(dialog.import_button)

    project = Project(default_project())
    stored = open_run(project, project.runs.summaries()[0].id)
    assert stored.result.worst.level == pytest.approx(4.853, abs=0.001)
    assert sum(trace.mode == EQUIPMENT_NOISE for trace in stored.raw) == 2
