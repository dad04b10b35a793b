"""What CISPR 25:2008 allows besides its limits. Voltage method, class 5, LW: PK 70, QP 57, AV 50 dBµV."""

from dataclasses import replace

import pytest

from limits.allowances import ReducedBandwidth
from limits.choice import LimitChoice
from limits.corrections import Correction, CorrectionKind
from limits.criteria import Configuration, Criteria, Deviation
from limits.errors import UserError
from limits.evaluation_settings import EvaluationSettings
from limits.result import NoteKind, NoteTopic
from limits.trace import Role
from limits.verdict.evaluate import evaluate
from limits.verdict.scope import range_between_lines
from storage.limit_files import load_limit
from tests.builders import AV, PK, QP, scan

VOLTAGE = "cispr25-2008/voltage/class5"
NARROW = {"rbw_hz": 900, "step_hz": 500}  # 5 kHz × 900 Hz / 9 kHz = 500 Hz
REDUCED = (ReducedBandwidth("LW", AV, 900),)


def settings(limit_id=VOLTAGE, parameters=None, **criteria):
    choice = LimitChoice(limit_id, parameters=parameters or {})
    return EvaluationSettings(choice, load_limit(choice), Criteria(**{"bands": ("LW",)} | criteria))


def only(detector, limit_id=VOLTAGE, **criteria):
    return settings(limit_id, single_detector=detector, single_detector_reason="Brush motor", **criteria)


def notes(result, kind):
    return [note for note in result.notes if note.kind is kind]


def ambient(detector, level, **changes):
    return scan(detector, level, role=Role.AMBIENT, **changes)


def test_a_single_detector_leaves_out_the_other_limits_and_names_scope_and_reason():
    traces = [scan(PK, 69), scan(AV, 55)]
    assert evaluate(traces, settings()).verdict == "FAIL"
    result = evaluate(traces, only(PK, quasi_peak_bands=("LW",)))
    assert (result.verdict, result.margin_db, result.scope) == ("PASS", 1, "bands LW; PK limit only")
    (note,) = notes(result, NoteKind.ALLOWANCE)
    assert "4.1.3" in note.text and "Brush motor" in note.text
    assert result.notes_on(NoteTopic.DEVIATION) == []
    assert evaluate([scan(PK, 71)], only(PK)).verdict == "FAIL"
    assert evaluate([scan(PK, 71), scan(AV, 50)], only(AV)).verdict == "PASS"


def test_a_single_detector_needs_its_reason():
    assert evaluate([scan(PK, 69)], settings(single_detector=PK)).verdict == "INCOMPLETE"


@pytest.mark.parametrize(
    ("detector", "band", "required"),
    [(QP, "FM", QP), (QP, "TV I", PK), (PK, "GPS L1", AV), (AV, "FM", AV)],
)
def test_a_band_without_the_single_detector_keeps_another_line(detector, band, required):
    # Tables 9 and 10: TV has no QP limit, and GPS has only an AV limit.
    chosen = only(detector, "cispr25-2008/alse/class5", bands=(band,))
    assert {line.detector for line in chosen.criteria.required_lines(chosen.limit)} == {required}


@pytest.mark.parametrize(
    "criteria", [{"single_detector": PK}, {"brush_motor": True}, {"reduced_bandwidths": REDUCED}]
)
def test_another_standard_does_not_take_over_an_allowance(criteria):
    other, plain = settings("tl965/voltage/class5", **criteria), settings("tl965/voltage/class5")
    with pytest.raises(UserError, match="no allowance"):
        other.criteria.require_allowed_by(other.limit)
    traces = [scan(PK, 10, step_hz=30e3), scan(AV, 10, **NARROW)]
    assert evaluate(traces, other) == evaluate(traces, plain)
    assert settings(**criteria).with_limit(other.choice, other.limit).criteria == Criteria()


@pytest.mark.parametrize(("step_hz", "verdict"), [(45e3, "PASS"), (46e3, "INCOMPLETE")])
def test_a_brush_motor_may_have_steps_of_five_bandwidths(step_hz, verdict):
    # Table 2, note: 5 × 9 kHz = 45 kHz.
    traces = [scan(PK, step_hz=step_hz)]
    assert evaluate(traces, settings()).verdict == "INCOMPLETE"
    result = evaluate(traces, settings(brush_motor=True))
    assert (result.verdict, result.notes_on(NoteTopic.DEVIATION)) == (verdict, [])
    assert "Table 2" in notes(result, NoteKind.ALLOWANCE)[0].text


def test_wider_steps_do_not_shorten_the_dwell():
    assert (
        evaluate([scan(PK, step_hz=45e3, dwell_s=0.01)], settings(brush_motor=True)).verdict == "INCOMPLETE"
    )


@pytest.mark.parametrize(("step_hz", "verdict"), [(500e3, "PASS"), (1e6, "INCOMPLETE"), (4e6, "INCOMPLETE")])
def test_an_accepted_step_is_at_most_five_bandwidths(step_hz, verdict):
    # 5 × 120 kHz = 600 kHz.
    traces = [scan(PK, 10, None, 76e6, 108e6, step_hz, rbw_hz=120e3)]
    result = evaluate(traces, settings(bands=("FM",), accepted=tuple(Deviation)))
    assert result.verdict == verdict
    assert bool(notes(result, NoteKind.ACCEPTED_DEVIATION)) == (verdict == "PASS")
    offered = evaluate(traces, settings(bands=("FM",))).acceptable
    assert offered == ((Deviation.STEP,) if verdict == "PASS" else ())
    assert evaluate(traces, settings(bands=("FM",), prescan=True)).verdict == "PASS"


def test_a_reduced_bandwidth_meets_its_own_line_and_is_stated():
    traces = [scan(PK, 58), scan(AV, 40, **NARROW)]
    assert evaluate(traces, settings()).verdict == "INCOMPLETE"
    result = evaluate(traces, settings(reduced_bandwidths=REDUCED))
    assert (result.verdict, result.notes_on(NoteTopic.DEVIATION)) == ("PASS", [])
    assert "from 9 kHz to 900 Hz" in notes(result, NoteKind.ALLOWANCE)[0].text


@pytest.mark.parametrize(
    ("traces", "verdict"),
    [
        ([scan(PK, 40, **NARROW), scan(AV, 40, **NARROW)], "INCOMPLETE"),
        ([scan(PK, 58), scan(AV, 40, rbw_hz=900)], "INCOMPLETE"),
        ([scan(PK, 58), scan(AV, 40, rbw_hz=450, step_hz=250)], "INCOMPLETE"),
        ([scan(PK, 58), scan(AV, 40, settings={"Preamplifier": "OFF"}, **NARROW)], "INCOMPLETE"),
        ([scan(PK, 58), scan(AV, 40, settings={"Preamplifier": "ON"}, **NARROW)], "PASS"),
        ([scan(PK, 58), scan(AV, 40, **NARROW), ambient(AV, 30)], "INCOMPLETE"),
        ([scan(PK, 58), scan(AV, 40, **NARROW), ambient(AV, 45), ambient(AV, 30, **NARROW)], "PASS"),
        ([scan(PK, 58), scan(AV, 40, **NARROW), scan(AV, 51)], "FAIL"),
    ],
    ids=["PK too", "step", "narrower", "no preamplifier", "preamplifier", "not needed", "needed", "exceeded"],
)
def test_a_reduced_bandwidth_has_the_conditions_of_note_3(traces, verdict):
    chosen = settings(reduced_bandwidths=REDUCED, signal_path_confirmed_by="Lab")
    assert evaluate(traces, chosen).verdict == verdict


def test_an_external_preamplifier_allows_a_reduced_bandwidth():
    gain = Correction(CorrectionKind.GAIN, "Amplifier", db=(20.0,))
    traces = [scan(PK, 78), scan(AV, 60, settings={"Preamplifier": "OFF"}, **NARROW)]
    assert (
        evaluate(traces, replace(settings(reduced_bandwidths=REDUCED), corrections=(gain,))).verdict == "PASS"
    )


@pytest.mark.parametrize(
    ("quiet", "words"),
    [
        ([ambient(AV, 44), ambient(PK, 64)], "is met"),  # 50 − 6 and 70 − 6
        ([ambient(PK, 44)], "is met"),
        ([ambient(AV, 44.1), ambient(PK, 50)], "is not met"),
        ([ambient(AV, 30), ambient(PK, 64.1)], "is not met"),
        ([ambient(PK, 45)], "is not verified in LW"),
        ([ambient(AV, 30)], "is not verified in LW"),
        ([ambient(PK, 30, stop_hz=250e3)], "is not verified in LW"),
        ([], "is not verified: there is no ambient"),
    ],
)
def test_the_result_states_whether_the_ambient_meets_clause_4_2(quiet, words):
    result = evaluate([scan(PK, 48), *quiet], settings(signal_path_confirmed_by="Lab"))
    (note,) = notes(result, NoteKind.AMBIENT_REQUIREMENT)
    assert f"CISPR 25, 4.2 {words}" in note.text
    assert (note.topic is NoteTopic.WARNING) == (words == "is not met")
    assert result.verdict == "PASS"


def test_the_ambient_of_one_position_does_not_verify_another():
    both = settings(stations=(Configuration("plus"), Configuration("minus")))
    traces = [scan(PK, 48, position="plus"), scan(PK, 48, position="minus"), ambient(PK, 20, position="plus")]
    assert "is not verified" in notes(evaluate(traces, both), NoteKind.AMBIENT_REQUIREMENT)[0].text


@pytest.mark.parametrize(("peak_hz", "verdict"), [(100e6, "FAIL"), (100.05e6, "PASS")])
def test_readings_above_the_cells_upper_frequency_neither_pass_nor_fail(peak_hz, verdict):
    # Tables 11 and 12, class 5, FM: PK 26 and AV 6 dBµV.
    traces = [scan(PK, 5, {peak_hz: 40}, 76e6, 108e6, 50e3, rbw_hz=120e3)]
    result = evaluate(traces, settings("cispr25-2008/tem/class5", {"cell_upper_hz": 100e6}, bands=("FM",)))
    assert (result.verdict, result.scope) == (verdict, "bands FM; TEM cell up to 100 MHz")
    assert max(band.stop_hz for band in result.bands) == 100e6
    unknown = evaluate(traces, settings("cispr25-2008/tem/class5", bands=("FM",)))
    assert unknown.verdict == "FAIL"
    assert any("upper frequency is not given" in note.text for note in unknown.notes)


def test_a_cell_that_covers_the_scope_does_not_narrow_it():
    chosen = settings("cispr25-2008/tem/class5", {"cell_upper_hz": 300e6}, bands=None)
    assert chosen.criteria.describe_scope(chosen.limit) == "whole limit"


def test_nothing_is_scanned_between_the_bands_above_the_cell():
    chosen = settings("tl965/tem/class5", {"cell_upper_hz": 100e6}, bands=None)
    lines = tuple(line for line in chosen.limit.lines if line.stop_hz < 30e6)
    assert range_between_lines(replace(chosen, limit=replace(chosen.limit, lines=lines)))[-1][1] == 100e6
