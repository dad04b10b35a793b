"""CISPR 11's ambient above 1 GHz, its distances and its warning for class A."""

import pytest

from app.reports.customer_notes import customer_notes
from app.runs.evaluation import evaluate_traces
from limits.choice import LimitChoice
from limits.criteria import Criteria
from limits.evaluation_settings import EvaluationSettings
from limits.result import NoteKind, NoteTopic
from limits.trace import Role
from limits.units import Unit
from storage.limit_files import load_limit, tables
from storage.project.records import RunDetails
from tests.builders import AV, PK, QP, scan

MICROWAVE = {"start_hz": 1000e6, "stop_hz": 1020e6, "step_hz": 0.5e6, "rbw_hz": 1e6, "unit": Unit.DBUV_M}
VHF = {"start_hz": 30e6, "stop_hz": 32e6, "step_hz": 50e3, "rbw_hz": 120e3, "unit": Unit.DBUV_M}


def settings_of(name, range_hz=None, reason="", **parameters):
    choice = LimitChoice(f"cispr11-2004/{name}", parameters=parameters, distance_reason=reason)
    return EvaluationSettings(choice, load_limit(choice), Criteria(range_hz=range_hz))


def run_of(name, traces, **choices):
    settings = settings_of(name, (traces[0].start_hz, traces[0].stop_hz), **choices)
    return evaluate_traces(RunDetails("Test"), traces, settings)


def printed(run):
    return " ".join(note.text for note in customer_notes(run))


def microwave_run(name, on, off):
    traces = [
        scan(PK, 45, {1010e6: on}, **MICROWAVE),
        scan(PK, 45, {1005e6: off}, role=Role.AMBIENT, **MICROWAVE),
    ]
    return run_of(f"microwave/{name}", traces)


@pytest.mark.parametrize("name", ["group2-classa", "group2-classb", "group2-classb-uv"])
@pytest.mark.parametrize(("off", "warns"), [(60, False), (60.1, True), (62, True)])
def test_above_1_ghz_the_ambient_must_be_10_db_under_the_limit(name, off, warns):
    # Table 6: 70 − 10 = 60 dBµV/m. Class B meets it, so Table 8's 60 dBµV/m does not matter.
    run = microwave_run(name, 69, off)
    assert run.result.verdict == "PASS"
    assert any(note.kind is NoteKind.AMBIENT_HIGH for note in run.result.notes) == warns
    assert ("is less than 10 dB under the limit" in printed(run)) == warns


def test_an_ambient_8_db_under_the_limit_hides_no_fail():
    traces = [
        scan(PK, 45, {1010e6: 70.5}, **MICROWAVE),
        scan(PK, 45, {1010e6: 62}, role=Role.AMBIENT, **MICROWAVE),
    ]
    assert run_of("microwave/group2-classa", traces).result.verdict == "FAIL"


def test_below_1_ghz_6_db_are_enough():
    traces = [scan(QP, 10, {31e6: 29}, **VHF), scan(QP, 10, {30e6: 24}, role=Role.AMBIENT, **VHF)]
    result = run_of("radiated/group1-classb", traces).result
    assert (result.verdict, result.notes_on(NoteTopic.WARNING)) == ("PASS", [])


def test_every_limit_for_a_field_strength_names_its_distance():
    names = [
        table.id.removeprefix("cispr11-2004/")
        for table in tables()
        if table.id.startswith("cispr11-2004/") and table.unit in (Unit.DBUV_M, Unit.DBUA_M)
    ]
    distances = {name: settings_of(name).distance for name in names}
    assert len(distances) == 13 and all(distances.values())
    assert distances["radiated/group1-classb"] == "10 m (assumed)"
    assert distances["microwave/group2-classb"] == "3 m (nominal)"


def test_a_closer_distance_needs_a_reason_but_still_passes():
    traces = [scan(QP, 35, **VHF)]
    run = run_of("radiated/group1-classb", traces, distance_m=3)
    assert run.result.verdict == "PASS"
    assert "reason for measuring at 3 m is not stated" in printed(run)
    assert "--distance-reason" not in printed(run)

    reason = "Broadcast ambient. Use of the open site was not possible."
    run = run_of("radiated/group1-classb", traces, distance_m=3, reason=reason)
    assert reason in printed(run) and run.result.notes_on(NoteTopic.WARNING) == []


@pytest.mark.parametrize(
    ("name", "metres", "deciding_m"),
    [
        ("group1-classa", 3, 10),
        ("group2-classb", 5, 10),
        ("group1-classb", 10, None),
        ("group2-classa", 10, 30),
        ("group2-classa-edm-welding", 20, 30),
        ("group2-classa", 30, None),
    ],
)
def test_the_result_names_the_distance_that_decides_a_dispute(name, metres, deciding_m):
    text = printed(run_of(f"radiated/{name}", [scan(QP, 20, **VHF)], distance_m=metres))
    assert f"at {deciding_m} m decides" in text if deciding_m else "dispute" not in text
    assert ("reason" in text) == (metres < 10)


@pytest.mark.parametrize(
    ("name", "table"),
    [
        ("mains/group1-classa", "2a"),
        ("mains/group2-classa", "2a"),
        ("mains/group2-classa-over-100a", "2a"),
        ("radiated/group2-classa-edm-welding", "5b"),
        ("mains/group1-classb", None),
    ],
)
def test_a_class_a_result_carries_the_warning_of_its_table(name, table):
    run = run_of(name, [scan(QP, **VHF)] if table == "5b" else [scan(QP), scan(AV)])
    assert run.result.verdict == "PASS"
    assert f"warning under Table {table}" in printed(run) if table else "industrial" not in printed(run)
