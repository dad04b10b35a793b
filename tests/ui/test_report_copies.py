"""A report uses only what the run keeps, so it reads the same at any later time."""

import sqlite3
from contextlib import closing
from dataclasses import replace
from datetime import date, datetime

import pytest

from app.lab.equipment import recorded_correction
from app.lab.letterhead import Letterhead
from app.plans.evaluation_settings import settings_of_plan
from app.reports.blocks import Table
from app.reports.content import ReportOptions, compose
from app.reports.picture_facts import picture_facts
from app.runs.evaluation import evaluate_traces
from app.runs.exporting import export_traces
from app.runs.storing import store_run
from limits.errors import UserError
from storage.plans.equipment import Equipment
from storage.plans.files import SHIPPED, read_plan
from storage.plans.plan import Setup
from storage.project.records import RunDetails
from storage.scans import ScanHints, read_scan
from tests.builders import PK, scan, settings_for, store, write_scan
from ui.evaluation.correction_dialog import CorrectionDialog

CABLE = Equipment(
    name="Cable 7",
    category="cable",
    serial="SN-7",
    db=1.5,
    calibrated_on=date(2024, 1, 31),
    calibration_due=date(2025, 1, 31),
)


def rows_of(project, *run_ids):
    """Every row of the report's tables, by its first cell."""
    report = compose(project, ReportOptions(run_ids, Letterhead("Lab")))
    tables = [block for block in report.blocks if isinstance(block, Table)]
    return {row[0]: list(row[1:]) for table in reversed(tables) for row in table.rows}


@pytest.mark.parametrize(
    ("measured_at", "due"),
    [
        (datetime(2025, 1, 31, 17), "2025-01-31"),
        (datetime(2025, 2, 1), "2025-01-31, OVERDUE"),
        (datetime(2023, 5, 1), "2025-01-31, calibrated after the measurement"),
        (None, "2025-01-31, not checked, since the date of the measurement is not known"),
    ],
)
def test_a_later_calibration_changes_no_report(qapp, lab, measured_at, due):
    store(
        lab,
        "Run",
        [scan(PK)],
        settings_for(corrections=[recorded_correction(CABLE)]),
        measured_at=measured_at,
    )
    later = {"db": 1.6, "calibrated_on": date(2025, 6, 1), "calibration_due": date(2026, 6, 1)}
    lab.equipment.put(CABLE.model_copy(update=later))
    assert rows_of(lab, 1)["Cable 7"] == ["cable", "SN-7", "2024-01-31", due]


def test_a_correction_without_a_record_gets_none_from_the_library(qapp, lab):
    lab.equipment.put(CABLE)
    store(lab, "Run", [scan(PK)], settings_for(corrections=[CABLE.correction()]))
    assert rows_of(lab, 1)["loss 1.50 dB"] == ["correction", *["not recorded"] * 3]


def test_a_correction_from_the_library_brings_its_record(user, lab):
    lab.equipment.put(CABLE)
    store(lab, "Run", [scan(PK)])
    user.open_project(lab.path)
    user.menu("Add a correction…")
    dialog = user.shown(CorrectionDialog)
    user.pick(dialog.library, "Cable 7")
    assert dialog.correction.equipment.serial == "SN-7"
    user.type(dialog.entry.source, "3", end=None)
    assert dialog.correction.equipment is None
    dialog.reject()


def test_the_cover_counts_the_runs_without_a_date(qapp, lab):
    store(lab, "Dated", [scan(PK)], measured_at=datetime(2025, 1, 28))
    store(lab, "Undated", [scan(PK)])
    facts = dict(compose(lab, ReportOptions([1, 2], Letterhead("Lab"))).facts.rows)
    assert facts["Measured"] == "2025-01-28; the date of 1 of 2 runs is not known"


def test_typed_values_are_stored_logged_and_marked(user, tmp_path):
    user.import_scans(write_scan(tmp_path / "charger.csv"))
    session, details = user.window.session, user.window.panels.details
    user.type(details.date, "28/01/2025")
    assert "is not a date" in user.dismiss_message()
    user.type(details.date, "28.01.2025")
    user.type(details.instrument, "ESR7")
    form = user.window.panels.editor.typed
    for field, text in ((form.position, "pos"), (form.rbw, "9k"), (form.dwell, "50 ms")):
        user.type(field, text)

    facts = dict(picture_facts(session.evaluated_run))
    assert [
        facts[name] for name in ("Position", "Bandwidth", "Measuring time", "Instrument", "Measured")
    ] == [f"{value} (typed)" for value in ("plus", "9 kHz", "50 ms", "ESR7", "2025-01-28")]
    runs = user.window.run_list.model()
    assert "2025-01-28 (typed)" in runs.data(runs.index(0, 0))
    project, run_id = session.project, session.run_id
    assert "Positions" not in rows_of(project, run_id)
    user.menu("Keep the preview")
    export_traces(tmp_path / "out.csv", session.evaluated_run)
    assert "Typed by the engineer" in " ".join(read_scan(tmp_path / "out.csv", ScanHints()).remarks)
    rows = rows_of(project, run_id)
    assert (rows["Measured"], rows["Positions"]) == (["2025-01-28 (typed)"], ["plus (typed)"])
    assert (rows["Scan"][2], rows["Scan"][4]) == ("9 kHz (typed)", "50 ms (typed)")
    assert rows["ESR7 (typed)"][0] == "instrument"
    assert {trace.rbw_hz for trace in project.runs.load(run_id).traces} == {None}
    changes = {(each.subject, each.new) for each in project.changes.of_run(run_id)}
    assert {("typed instrument", "ESR7"), ("measured at", "2025-01-28 00:00:00")} <= changes


def test_nothing_is_offered_for_what_the_file_states(user, lab):
    store(lab, "Run", [scan(PK, position="L", instrument="ESR7")], measured_at=datetime(2025, 1, 28))
    user.open_project(lab.path)
    panels = user.window.panels
    assert all(
        each.isHidden() for each in (panels.editor.typed, panels.details.date, panels.details.instrument)
    )


@pytest.fixture
def measured():
    setup = Setup(method="voltage", checklist={"eut_height_mm": 60})
    plan = read_plan(SHIPPED / "voltage.toml").model_copy(update={"setup": setup})
    return replace(evaluate_traces(RunDetails("Run"), [scan(PK)], settings_of_plan(plan)), plan=plan)


def test_the_checklist_is_reported_without_the_method_file(qapp, lab, measured, monkeypatch):
    store_run(lab, measured)
    monkeypatch.delattr("app.plans.checklist.load_method")
    # CISPR 25 requires the EUT 50 ± 5 mm above the ground plane.
    assert ["45 to 55 mm", "60 mm", "NO"] in rows_of(lab, 1).values()


def test_an_edited_checklist_is_noticed(lab, measured):
    store_run(lab, measured)
    with closing(sqlite3.connect(lab.path)) as connection, connection:
        connection.execute("UPDATE origin SET checklist_json = replace(checklist_json, '60 mm', '50 mm')")
    with pytest.raises(UserError, match="Run"):
        lab.runs.checklist_of(1)


def test_a_run_of_release_1_reports_its_entries_without_required_values(qapp, lab, measured):
    lab.runs.add(measured.details, measured.raw, measured.settings, measured.result, plan=measured.plan)
    assert float(*rows_of(lab, 1)["eut_height_mm"]) == 60
