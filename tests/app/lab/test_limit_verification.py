import shutil
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import pytest

from app.lab import limit_edits, own_limits
from app.lab.limit_verification import copy_for_correcting, sign_off, with_todays_record, withdraw
from app.plans.draft import Draft
from app.reports.customer_notes import customer_notes
from app.runs import records
from app.runs.overview import overview_of
from app.runs.storing import open_run
from limits.choice import LimitChoice
from limits.errors import UserError
from limits.result import NoteKind, Verdict
from limits.verdict.evaluate import evaluate
from storage.folders import lab_limits_path
from storage.limit_files import built_in_tables, catalogue, copy_of, find_table, limit_ids, load_limit
from storage.limit_files.grid import PK as PK_COLUMN
from storage.limit_files.sign_offs import read_sign_offs, record_path
from storage.limit_files.templates import templates
from storage.plans.methods import method_for
from tests.builders import AV, PK, scan, settings_for, store

TABLE = "cispr25-2016/voltage"
CLASS_5 = f"{TABLE}/class5"
DAY = date(2025, 3, 4)
DOCUMENT = "CISPR 25 ed. 4. Check copy, Table 5"
RECORD = (
    f'The limit was verified against "{DOCUMENT}" by Engineer 1 on 2025-03-04. '
    "This is the lab's record, not a signature."
)
FIXTURE = Path(__file__).parents[2] / "storage" / "formats" / "sign-offs-1.json"


def sign(limit_id=TABLE):
    sign_off(find_table(limit_id), " Engineer  1 ", DAY, DOCUMENT)


def limit(limit_id=CLASS_5, **choice):
    return load_limit(LimitChoice(limit_id, **choice))


def result_of(limit_id=CLASS_5, pk=40.0):
    return evaluate([scan(PK, pk), scan(AV, 20.0)], settings_for(limit(limit_id), bands=("LW",)))


def notes(limit_id=CLASS_5):
    return " ".join(note.text for note in result_of(limit_id).notes)


def test_the_record_replaces_the_warning_for_every_class_and_changes_no_verdict():
    assert "secondary sources" in notes()
    sign()
    for number in (1, 5):
        assert RECORD in notes(f"{TABLE}/class{number}")
    assert "secondary" not in notes() and "Not covered" in notes()
    assert limit().title == "CISPR 25:2016 (edition 4), Conducted emissions, voltage method, Class 5"
    # PK limit in LW: 70 dBµV.
    assert [result_of(pk=pk).verdict for pk in (70, 70.1)] == [Verdict.PASS, Verdict.FAIL]
    assert "secondary sources" in notes("cispr25-2021/voltage/class5")


def test_no_verified_built_in_limit_mentions_a_secondary_source():
    for table in built_in_tables():
        if "secondary" in table.edition:
            sign(table.id)
            parameters = {"distance_m": 5} if "distance_m" in [each.id for each in table.parameters] else {}
            assert "secondary" not in repr(limit(table.limit_ids()[0], parameters=parameters)).lower()


def test_a_withdrawn_sign_off_restores_the_warning_and_stays_in_the_history():
    before = limit()
    sign()
    withdraw(find_table(TABLE))
    assert limit() == before
    sign()
    assert [bool(each.withdrawn_on) for each in read_sign_offs(TABLE)] == [True, False]
    assert RECORD in notes()


def test_a_release_that_changes_the_table_restores_the_warning_with_the_reason(monkeypatch):
    sign()
    table = find_table(TABLE)
    changed = replace(table, file=table.file.model_copy(update={"rows": table.file.rows[:-1]}))
    monkeypatch.setattr(catalogue, "_built_in", lambda _: changed)
    assert "another release of emcbench changed it after Engineer 1 verified it on 2025-03-04" in notes()
    assert "secondary sources" in notes() and RECORD not in notes()
    assert "secondary source" in limit().title


def test_a_corrected_copy_keeps_classes_and_method_and_an_edit_ends_its_sign_off():
    grid = limit_edits.with_cells(
        copy_for_correcting(find_table(TABLE)), {(0, PK_COLUMN): "110 / 100 / 90 / 80 / 69"}
    )
    copy = own_limits.save(grid)
    limit_id = copy.limit_id(5)
    assert method_for(limit_id).id == "voltage"
    assert "secondary sources" in notes(limit_id)
    sign(copy.id)
    assert result_of(limit_id, pk=70).verdict is Verdict.FAIL
    assert RECORD in notes(limit_id) and "secondary" not in notes(limit_id)
    own_limits.save(own_limits.grid_of(copy.id), copy.id)
    assert RECORD in notes(limit_id)
    own_limits.save(grid.shifted(0.01, {(1, PK_COLUMN)}), copy.id)
    assert "it was edited after Engineer 1" in notes(limit_id) and "secondary sources" in notes(limit_id)
    with pytest.raises(UserError, match="edited while you compared"):
        sign_off(copy, "Engineer 1", DAY, DOCUMENT)


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[:-20],
        lambda content: b"[]",
        lambda content: b"\xff\x00\xfe",
        lambda content: b'{"format": "1"}',
        lambda content: content.replace(b"Engineer 1", b"Engineer 2"),
        lambda content: FIXTURE.read_bytes(),
    ],
)
def test_a_damaged_record_gives_the_warning_and_is_kept_when_the_table_is_signed_again(damage):
    sign()
    path = record_path(TABLE)
    path.write_bytes(damaged := damage(path.read_bytes()))
    assert "cannot be read" in notes() and "secondary sources" in notes()
    assert limit().verification is None
    assert f"{path} is damaged" in catalogue.verification_state(find_table(TABLE)).problem
    sign()
    assert RECORD in notes()
    assert path.with_suffix(".damaged-1").read_bytes() == damaged


def test_a_newer_record_is_neither_trusted_nor_overwritten():
    sign()
    record_path(TABLE).write_text('{"format": 2}')
    assert limit().verification is None
    with pytest.raises(UserError, match="newer emcbench"):
        sign()


@pytest.mark.parametrize(
    ("name", "day", "document"),
    [(" ", DAY, DOCUMENT), ("A", DAY, ""), ("A", date.today() + timedelta(days=2), DOCUMENT)],
)
def test_a_sign_off_needs_a_name_a_past_date_and_a_document(name, day, document):
    with pytest.raises(UserError):
        sign_off(find_table(TABLE), name, day, document)
    assert not record_path(TABLE).exists()


def test_a_record_of_format_1_still_verifies_its_table():
    record_path("lab/ours").parent.mkdir(parents=True)
    shutil.copy(FIXTURE, record_path("lab/ours"))
    (lab_limits_path() / "ours.toml").write_text(
        'format = 1\nunit = "dBuV"\n[[row]]\nband = "LW"\nmhz = [0.15, 0.3]\nPK = 70\n'
    )
    record = limit("lab/ours").verification
    assert (record.name, record.day, record.document) == ("Prüfer 2", DAY, "Specification 12, Table 1")
    first = read_sign_offs("lab/ours")[0]
    assert (first.withdrawn_on, first.withdrawn_by, first.user) == (date(2025, 2, 10), "bench2", "bench1")


def test_a_run_keeps_the_record_that_applied_when_it_was_evaluated(lab):
    before = store(lab, "Before", [scan(PK)], CLASS_5)
    sign()
    after = store(lab, "After", [scan(PK)], CLASS_5)
    assert open_run(lab, before.run_id).settings.limit.verification is None
    shutil.rmtree(lab_limits_path())
    reopened = open_run(lab, after.run_id)
    (note,) = [each for each in customer_notes(reopened) if each.kind is NoteKind.LIMIT_VERIFIED]
    assert (note.text, note.is_required) == (RECORD, True)
    assert RECORD in [each.text for each in records.preview_of(reopened, reopened.settings).result.notes]
    ((_, test),) = overview_of(lab)
    assert test[0] == "CISPR 25:2016 (edition 4, secondary source)"


def test_a_verified_limit_is_still_the_same_limit_for_the_results_of_record(lab):
    run = store(lab, "Run", [scan(PK, 80.0)], CLASS_5)
    sign()
    preview = records.preview_of(run, records.todays_settings(run))
    assert records.records_beside(lab, preview) == []
    (record,) = records.records_in(records.keep(lab, preview).history)
    assert record.verdict is Verdict.FAIL and "secondary" not in record.limit_title


def test_other_runs_do_not_inherit_a_withdrawn_record():
    sign()
    settings = settings_for(limit())
    assert with_todays_record(settings) is settings
    withdraw(find_table(TABLE))
    assert with_todays_record(settings).limit.verification is None


def filled(template, **keys):
    grid = limit_edits.pasted(template, "LW\t0.15\t0.3\t45\t\t25\t9 kHz", (0, 0))
    return replace(grid, rest=grid.rest | keys)


def test_templates_have_no_values_and_are_not_limits():
    assert [(each.name, each.unit.label, each.rows, each.classes) for each in templates()] == [
        (f"CISPR 25:{year}", unit, (), "") for year in (2016, 2021) for unit in ("dBµA", "dBµV")
    ]
    assert not [each for each in limit_ids() if "high-voltage" in each or "2021/current" in each]
    with pytest.raises(UserError, match="has no row"):
        own_limits.save(templates()[0])
    with pytest.raises(UserError, match="Bandwidth: the cell is empty"):
        own_limits.save(limit_edits.pasted(templates()[0], "LW\t0.15\t0.3\t45", (0, 0)))


def test_a_template_passes_only_when_it_is_marked_as_complete():
    template = templates()[3]
    table = own_limits.save(filled(template))
    assert table.id == "lab/cispr25-2021-high-voltage"
    assert [result_of(table.id, pk).verdict for pk in (40, 46)] == [Verdict.INCOMPLETE, Verdict.FAIL]
    prescan = evaluate([scan(PK, 20.0)], settings_for(limit(table.id), prescan=True))
    assert prescan.verdict is Verdict.INCOMPLETE
    assert copy_of(table.id).startswith("format = 2")
    with pytest.raises(UserError, match="not marked as complete"):
        sign(table.id)
    own_limits.save(filled(template, complete=True), table.id)
    assert [result_of(table.id, pk).verdict for pk in (45, 46)] == [Verdict.PASS, Verdict.FAIL]


@pytest.mark.parametrize(
    ("index", "positions"), [(0, ["Probe at 50 mm", "Probe at 750 mm"]), (1, ["HV+ line", "HV− line"])]
)
def test_a_filled_template_brings_its_method_into_the_plan(index, positions):
    draft = Draft.for_limit(own_limits.save(filled(templates()[index])).id)
    assert [each.name for each in draft.plan().positions] == positions
    assert draft.method.drawings
