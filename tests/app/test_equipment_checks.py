from dataclasses import replace
from datetime import date, datetime

import pytest

from app.assessments.editing import described
from app.lab.equipment import recorded_correction, store_equipment, take_over
from app.lab.equipment_checks import known_checks, last_checks, new_check, register_checks, register_path
from app.lab.letterhead import Letterhead
from app.reports.content import ReportOptions, compose
from app.reports.customer_notes import customer_notes
from app.runs.checked_equipment import checks_of_run, failed_check_mark
from app.runs.overview import _of_assessments
from app.runs.storing import open_run
from limits.assessments.entries import edited
from limits.assessments.equipment import NETWORK
from storage.plans.equipment import Equipment
from storage.project.copying import copy_runs
from storage.project.file import Project
from tests.app.test_stored_reports import again, drafted, issued
from tests.builders import AV, PK, scan, settings_for, store
from tests.limits.assessments.test_equipment import NOMINAL, in_mhz
from ui.report.export import write_report

LISN = Equipment(name="LISN", category="network", serial="A-17", db=0.2)
SOUND, BROKEN = {"impedance": in_mhz(NOMINAL)}, {"impedance": in_mhz(NOMINAL | {10: 70})}


def measure(project, item=LISN):
    """Store a passing run of 2025-06-15 that used the item."""
    settings = settings_for(corrections=[recorded_correction(item)])
    return store(
        project, "Run", [scan(PK), scan(AV)], settings, eut="ECU", measured_at=datetime(2025, 6, 15, 12)
    )


def add_check(project, entries, day, item=LISN, condition=""):
    check = described(edited(new_check(NETWORK, item), entries), "checked_on", day)
    (number,) = project.assessments.add([described(check, "condition", condition)])
    register_checks(project)
    return number


def is_in_doubt(project):
    return bool(failed_check_mark(open_run(project, 1)))


def listed(project):
    return [
        (str(each.check.item.checked_on), each.check.verdict) for each in checks_of_run(open_run(project, 1))
    ]


@pytest.fixture
def other(tmp_path):
    return Project(tmp_path / "other.emcproj", create=True)


@pytest.mark.parametrize(
    ("checks", "in_doubt"),
    [
        ([(SOUND, "2025-01-10")], False),
        ([(SOUND, "2025-01-10"), (BROKEN, "2025-02-10")], True),
        ([(BROKEN, "2025-01-10"), (SOUND, "2025-02-10")], False),
        ([(BROKEN, "2025-01-10"), (SOUND, "2025-01-10")], False),
        ([(BROKEN, "2025-01-10"), ({}, "2025-02-10")], True),
        ([(BROKEN, "2025-01-10"), (SOUND, "2025-07-10")], True),
        ([(BROKEN, "2025-01-10"), (SOUND, "2025-06-15")], True),
        ([(SOUND, "2025-01-10"), (BROKEN, "2025-07-10"), (SOUND, "2025-08-10")], True),
    ],
)
def test_a_fail_puts_a_run_in_doubt_unless_the_item_passed_again_before_it(lab, checks, in_doubt):
    measure(lab)
    for entries, day in checks:
        add_check(lab, entries, day)
    run = open_run(lab, 1)
    assert (run.result.verdict, is_in_doubt(lab)) == ("PASS", in_doubt)
    assert any("LISN FAILED a check" in note.text for note in customer_notes(run)) == in_doubt
    assert {(day, "FAIL") for entries, day in checks if entries is BROKEN} <= set(listed(lab))


def test_neither_deleting_nor_another_line_nor_another_unit_clears_a_fail(lab):
    measure(lab)
    lab.assessments.set_deleted([add_check(lab, BROKEN, "2025-01-10", condition="Supply")], True)
    add_check(lab, SOUND, "2025-02-10", condition="Return")
    add_check(lab, SOUND, "2025-02-11", LISN.model_copy(update={"serial": "A-18"}), "Supply")
    assert is_in_doubt(lab) and listed(lab) == [("2025-01-10", "FAIL"), ("2025-02-10", "PASS")]
    assert [each.verdict for each in last_checks(LISN, known_checks(lab))] == ["FAIL", "PASS"]


def test_a_wrong_file_that_is_replaced_at_once_is_listed_but_raises_no_doubt(lab):
    measure(lab)
    number = add_check(lab, BROKEN, "2025-07-10")
    lab.assessments.revise(number, edited(lab.assessments.get(number), SOUND))
    assert not is_in_doubt(lab) and [verdict for _, verdict in listed(lab)] == ["FAIL", "PASS"]
    run = open_run(lab, 1)
    failed, passed = run.equipment_checks
    much_earlier = replace(failed, found_at=failed.found_at.replace(year=2020, day=1))
    assert failed_check_mark(replace(run, equipment_checks=(much_earlier, passed)))


def test_a_check_in_another_project_counts_under_any_name(lab, other):
    measure(lab, LISN.model_copy(update={"name": "Network 1", "serial": "a17"}))
    passed = add_check(other, SOUND, "2025-01-10")
    assert listed(lab) == [("2025-01-10", "PASS")]
    other.assessments.set_deleted([passed], True)
    add_check(other, BROKEN, "2025-09-10")
    assert listed(lab) == [("2025-09-10", "FAIL")] and is_in_doubt(lab)


@pytest.mark.parametrize("how", ["equipment", "run"])
def test_checks_travel_with_equipment_and_runs(lab, other, how):
    store_equipment(other.path, LISN)
    add_check(other, BROKEN, "2025-01-10")
    measure(lab if how == "equipment" else other)
    take_over(lab.path, other.path) if how == "equipment" else copy_runs(other, lab, [1])
    assert listed(lab) == [("2025-01-10", "FAIL")]
    register_path().unlink()
    assert is_in_doubt(lab)


def test_a_renamed_item_without_a_serial_number_keeps_its_checks(lab):
    item = store_equipment(lab.path, LISN.model_copy(update={"serial": ""}))
    measure(lab, item)
    add_check(lab, BROKEN, "2025-01-10", item)
    renamed = store_equipment(lab.path, item.model_copy(update={"name": "Old network"}), item.name)
    (last,) = last_checks(renamed, known_checks(lab))
    assert last.item.checked_on == date(2025, 1, 10) and is_in_doubt(lab)


def test_a_check_is_no_result_of_an_eut(lab):
    measure(lab)
    number = add_check(lab, BROKEN, "2025-01-10")
    report = compose(lab, ReportOptions([1], Letterhead("Lab"), assessment_ids=[number]))
    (row,) = next(block for block in report.blocks if getattr(block, "caption", "") == "Verdicts").rows
    assert row[-2:] == ["PASS", "equipment check FAILED"]
    assert dict(report.facts.rows)["Results"] == "1 PASS"
    assert any(getattr(block, "text", "") == "Checks of the test equipment" for block in report.blocks)
    assert not list(_of_assessments(lab))


@pytest.mark.parametrize("suffix", ["pdf", "docx", "xlsx", "csv"])
def test_a_report_can_consist_of_a_check_alone(qapp, lab, suffix):
    options = ReportOptions([], Letterhead("Lab"), assessment_ids=[add_check(lab, SOUND, "2025-01-10")])
    write_report(lab, options, path := lab.path.with_suffix(f".{suffix}"))
    assert path.stat().st_size > 500


def test_an_issued_report_keeps_its_checks_and_the_next_shows_a_later_fail(qapp, lab, other):
    measure(lab)
    add_check(other, SOUND, "2025-01-10")
    first = issued(lab, report := drafted(lab))
    assert "LISN,Artificial network impedance,2025-01-10,PASS" in first and "FAILED" not in first
    add_check(other, BROKEN, "2025-09-10")
    assert again(lab) == first
    second = issued(lab, report, "The network failed its check.")
    assert "LISN FAILED a check on 2025-09-10, after this measurement" in second
