"""A run measures what the standard's allowances need. Short wave, class 5: PK 53, QP 40 and AV 33 dBµV."""

from contextlib import closing

import pytest

from app.plans.checks import check_plan
from app.plans.evaluation_settings import limit_plan_of, settings_of_plan
from app.reports.customer_notes import NoteHeading, customer_notes
from app.runs.verdict_text import narrowed_scope
from instruments.drivers import connect
from instruments.simulator import serve
from limits.result import NoteKind
from limits.trace import Role
from storage.plans.files import read_plan, write_plan
from tests.app.measurement.fake_bench import ANALYSER, RECEIVER, Emission, FakeReceiver, run, short_wave_plan
from tests.builders import AV, PK

PEAK_ONLY = {"single_detector": "PK", "single_detector_reason": "Brush motor. Use as agreed"}
REDUCED = {"reduced_bandwidths": [{"band": "SW", "bandwidth_hz": 1e3}]}


@pytest.mark.parametrize(
    ("instrument", "points"), [(ANALYSER, 601), (RECEIVER, 8)], ids=["analyser", "receiver"]
)
def test_a_peak_only_plan_with_wide_steps_measures_nothing_else(project, instrument, points):
    receiver = FakeReceiver([Emission(6e6, 45)], instrument)
    measured = run(project, receiver, short_wave_plan(PEAK_ONLY | {"brush_motor": True}))
    assert measured.result.verdict == "PASS"
    # 300 kHz in steps of at most 45 kHz are 7 steps. The analyser always sweeps 601 points.
    assert [(trace.detector, len(trace)) for trace in measured.raw] == [(PK, points)]
    assert narrowed_scope(measured) == ["bands SW", "PK limit only"]
    (note,) = [each for each in customer_notes(measured) if each.kind is NoteKind.ALLOWANCE]
    assert note.is_required and note.heading is NoteHeading.REMARK
    assert "Use as agreed" in note.text and "5 times the bandwidth" in note.text


def test_a_run_reduces_the_bandwidth_for_the_average_only(project):
    # The attenuation raises the AV noise floor to 29 dBµV with 9 kHz, and to 20 dBµV with 1 kHz.
    procedure = {"preamplifier": True, "attenuation_db": 50, "ambient": True}
    plan = short_wave_plan(REDUCED | {"quasi_peak_bands": ()}, **procedure)
    with serve("esr", speed=1e5, eut="filtered") as server, closing(connect(server.resource)) as receiver:
        measured = run(project, receiver, plan)
    scans = {(trace.detector, trace.rbw_hz) for trace in measured.raw if trace.role is Role.SCAN}
    assert scans == {(PK, 9e3), (PK, 1e3), (AV, 1e3)}
    assert measured.result.verdict == "PASS", measured.result.notes


@pytest.mark.parametrize(
    ("limit", "words"), [({"single_detector": "PK"}, "reason"), (REDUCED, "only with a preamplifier")]
)
def test_a_plan_that_lacks_a_condition_is_not_run(limit, words):
    plan = short_wave_plan(limit)
    (problem,) = [each for each in check_plan(plan, settings_of_plan(plan)) if each.blocking]
    assert words in problem.text


def test_a_plan_file_keeps_its_allowances(tmp_path):
    plan = short_wave_plan(PEAK_ONLY | REDUCED | {"brush_motor": True})
    write_plan(tmp_path / "plan.toml", plan)
    assert (tmp_path / "plan.toml").read_text(encoding="utf-8").count("format = 2") == 1
    assert limit_plan_of(settings_of_plan(read_plan(tmp_path / "plan.toml")), "") == plan.limit
