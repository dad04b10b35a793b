"""Procedures on the simulated bench, whose radio gives 5 dBm through 10 dB, and the generator's safety."""

from contextlib import closing

import pytest
from pytest import approx

from app.assessments.context import AssessmentContext
from app.assessments.demo import DECLARATION
from app.assessments.editing import read_recording
from app.assessments.guided import highest_tolerated_level
from app.assessments.procedures import run_with_analyser, run_with_generator
from app.measurement.motion_control import MotionControl
from app.measurement.operator import Unattended
from app.runs.overview import overview_of
from instruments.drivers import connect
from instruments.errors import Cancelled, InstrumentError
from instruments.generator import Generator
from instruments.link import open_link
from instruments.simulator import Fault, serve, serve_generator
from instruments.simulator.world.radio import REACTIONS
from limits.assessments.en300440.device import planned_tests
from limits.assessments.entries import edited
from limits.assessments.form import Field, FieldKind
from limits.errors import UserError
from limits.units import Detector
from storage.scans import ScanHints
from tests.limits.assessments.forms import check, curve, filled, pulses

PLAN = {each.record.test_id: each for each in reversed(planned_tests(filled("srd-device", **DECLARATION)))}


def measured(assessment, model="fsv", eut="radio"):
    context = AssessmentContext(assessment, Unattended(), lambda _: None)
    with serve(model, speed=1e5, eut=eut) as server, closing(connect(server.resource)) as receiver:
        run_with_analyser(context, receiver, MotionControl(context.operator))
    assert context.assessment.simulated
    return context.assessment


def analysed(*args):
    return measured(*args).record.outcome


def guided(assessment, server, operator=None, **entries):
    context = AssessmentContext(
        edited(assessment, {"generator_loss_db": 0.0, "sensitivity_dbm": -96.0} | entries),
        operator or Unattended(),
        lambda _: None,
    )
    run_with_generator(context, generator := Generator(server.resource))
    generator.close()
    return context.assessment


def is_on(server):
    with closing(open_link(server.resource)) as link:
        return link.query("OUTP?") == "1"


@pytest.fixture
def server():
    with serve_generator() as server:
        yield server


@pytest.mark.parametrize("model", ["fsv", "n9010"])
def test_eirp(model):
    found = analysed(PLAN["srd-eirp"], model)
    assert (found.verdict, found.worst.value) == ("PASS", approx(5 + 2, abs=0.25))
    assert check(found, "−6 dB").value == approx(707e3, rel=0.08)


def test_the_operator_is_told_the_soak_and_the_warm_up():
    steps = []
    operator = Unattended()
    operator.confirm = steps.append
    context = AssessmentContext(planned_tests(filled("srd-device", **DECLARATION))[4], operator, print)
    context.instruct("lowest channel", "Transmit.")
    assert "+55 °C" in steps[0].text and "1 hour" in steps[0].text and "30 minutes" in steps[0].text


def test_a_measured_power_counts_only_as_it_was_measured():
    narrow = measured(PLAN["srd-eirp"], "ssa3000x")
    for entries in ({"meter": "meter"}, {"meter_hz": 40e6}, {"duty": 60.0}, {"method": "average"}):
        found = edited(narrow, entries).record.outcome
        assert found.verdict == "INCOMPLETE" and "has changed" in found.worst.remark


def test_an_analyser_whose_rbw_is_too_narrow_gives_no_pass():
    assert "reads low" in analysed(PLAN["srd-eirp"], "ssa3000x").worst.remark


def test_hopping():
    values = [each.value for each in analysed(PLAN["srd-fhss"]).checks]
    assert values == approx([40, 94.3, 0.02, 2], rel=0.06)


def test_pattern():
    mask = curve([-90, -45, -44, 44, 45, 90], [-20, -20, 0, 0, -20, -20])
    blank = filled(
        "srd-pattern", middle_hz=2440e6, channel_hz=1e6, step_deg=5, horizontal_mask=mask, vertical_mask=mask
    )
    found = analysed(blank)
    assert found.verdict == "PASS" and check(found, "Horizontal plane, co").margin == approx(5, abs=0.1)


@pytest.mark.parametrize(
    ("model", "eut", "cause"), [("esr", "radio", "spectrum analyser"), ("fsv", "unplugged", "No signal is")]
)
def test_a_bench_that_cannot_do_it_gives_the_reason(model, eut, cause):
    with pytest.raises(UserError, match=cause):
        analysed(PLAN["srd-eirp"], model, eut)


@pytest.mark.parametrize(
    ("tolerated_dbm", "found"), [(-26.5, -27), (-30, -30), (-30.5, -31), (0, -20), (-99, -60)]
)
def test_the_search(tolerated_dbm, found):
    assert highest_tolerated_level(lambda dbm: dbm <= tolerated_dbm, -30) == found


def test_guided_tests(server):
    # The simulated receiver tolerates -27.5 dBm on the next channel, and does not transmit down to -84.5 dBm.
    selectivity = guided(PLAN["srd-selectivity"], server)
    assert (selectivity.record.outcome.margin_db, selectivity.simulated) == (2, True)
    assert (
        guided(PLAN["srd-lbt-threshold"], server, sensitivity_dbm=-96.0).record.values["threshold_dbm"] == -85
    )
    # It detects over -62.5 dBm, which for 200 MHz is -85.5 dBm/MHz.
    assert guided(filled("srd-daa-threshold", types="1"), server).record.values["type_1"] == -85
    assert not is_on(server)
    changed = edited(selectivity, {"generator_loss_db": 6.0}).record.outcome
    assert changed.verdict == "INCOMPLETE" and "has changed" in changed.worst.remark


class Answering(Unattended):
    def __init__(self, answer):
        self.observe = lambda *_: answer()


class LooseCable(Unattended):
    """The EUT answers as if the generator's level were `loss_db` lower, from the given question on."""

    def __init__(self, generator, loss_db, from_question):
        self.generator, self.loss_db, self.sound_questions = generator, loss_db, from_question

    def observe(self, *_):
        self.sound_questions -= 1
        output = self.generator.output
        dbm = output.dbm - (self.loss_db if self.sound_questions < 0 else 0)
        return not output.is_on or REACTIONS["RECEIVES"](output.hz, dbm)


@pytest.mark.parametrize("test_id", ["srd-selectivity", "srd-blocking"])
@pytest.mark.parametrize(
    ("loss_db", "from_question", "path_check"), [(25, 0, None), (25, 4, None), (200, 4, "meter")]
)
def test_a_loose_generator_cable_does_not_pass(server, test_id, loss_db, from_question, path_check):
    passed = guided(PLAN[test_id], server, path_check=path_check)
    assert passed.record.outcome.verdict == "PASS"
    with closing(Generator(server.resource)) as generator:
        context = AssessmentContext(passed, LooseCable(generator, loss_db, from_question), lambda _: None)
        with pytest.raises(UserError, match="may not reach it"):
            run_with_generator(context, generator)
    assert context.assessment.record.outcome.verdict == "INCOMPLETE"


def test_an_eut_that_ignores_every_signal_fails_lbt(server):
    found = guided(PLAN["srd-lbt-threshold"], server, Answering(lambda: True), sensitivity_dbm=-120.0)
    assert found.record.outcome.verdict == "FAIL"


def test_an_eut_that_detects_every_level_has_no_daa_threshold(server):
    with pytest.raises(UserError, match="even at"):
        guided(filled("srd-daa-threshold", types="1"), server, Answering(lambda: is_on(server)))
    assert not is_on(server)


@pytest.mark.parametrize("error", [Cancelled, ZeroDivisionError])
def test_rf_is_off_however_a_test_ends(server, error):
    def stop():
        assert is_on(server)
        raise error

    generator = Generator(server.resource)
    context = AssessmentContext(
        edited(PLAN["srd-lbt-threshold"], {"generator_loss_db": 0.0, "sensitivity_dbm": -96.0}),
        Answering(stop),
        print,
    )
    with pytest.raises(error):
        run_with_generator(context, generator)
    assert not is_on(server)
    generator.close()


@pytest.mark.parametrize("command", range(12))
def test_rf_is_off_after_the_link_drops_at_any_command(server, command):
    with closing(Generator(server.resource)) as generator:
        generator.transmit(1e9, -50)
        server.inject(Fault.DROP, command)
        with pytest.raises(InstrumentError):
            generator.transmit(1e9, -40)
        assert not is_on(server)


def test_a_refused_level_and_a_lost_generator():
    with serve_generator() as server:
        generator = Generator(server.resource)
        with pytest.raises(InstrumentError, match=r"does not output 25\.0 dBm"):
            generator.transmit(1e9, 25)
        assert not is_on(server)
        generator.transmit(1e9, 0)
        server.inject(Fault.DROP)
        server.inject(Fault.DROP)
        with pytest.raises(InstrumentError, match="RF MAY STILL BE ON"):
            generator.turn_off()
        generator.close()


def test_every_version_stays_and_shares_its_recordings(lab):
    first = filled(
        "srd-duty", spread="none", band="2446-rfid-4w", repeats="yes", bursts=pulses(20, 200, 1500)
    )
    (number,) = lab.assessments.add([first])
    lab.assessments.revise(number, edited(first, {"bursts": None}))
    newest, oldest = lab.assessments.history(number)
    assert (newest.verdict, oldest.verdict) == ("INCOMPLETE", "PASS")
    stored = lab.assessments.get(number, oldest.id)
    assert stored.record == first.record
    assert stored.recordings["bursts"].y.tolist() == first.recordings["bursts"].y.tolist()


def test_a_clause_passes_in_the_overview_only_under_all_conditions(lab):
    planned = [
        each for each in planned_tests(filled("srd-device", **DECLARATION)) if each.record.clause == "7.1"
    ]
    ids = lab.assessments.add(planned)
    entries = {"width_hz": 7e5, "duty": 100.0, "method": "peak", "meter": "meter"} | dict.fromkeys(
        ["lowest_dbm", "middle_dbm", "highest_dbm"], -5.0
    )
    texts = []
    for number, each in zip(ids, planned, strict=True):
        texts += [cell.text for cell in overview_of(lab).values()]
        lab.assessments.revise(number, edited(each, entries))
    assert texts[:2] == ["to do", "INCOMPLETE"] and texts[-1] == texts[1]
    assert [cell.text for cell in overview_of(lab).values()] == ["PASS 3.00 dB"]


def test_a_minimum_trace_is_no_spectrum(tmp_path):
    (path := tmp_path / "low.csv").write_text("Frequency (Hz),Level (dBm)\n1e9,-80\n2e9,0\n3e9,-80\n")
    asked = Field("spectrum", "Spectrum", FieldKind.SPECTRUM)
    assert read_recording(path, asked, ScanHints(detector=Detector.PK)).y.max() == 0
    with pytest.raises(UserError, match="contains no spectrum"):
        read_recording(path, asked, ScanHints(detector=Detector.MIN))
