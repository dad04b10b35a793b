"""Whole runs, through the real drivers and the simulator on loopback."""

from contextlib import closing, contextmanager
from dataclasses import replace

import pytest

from app.measurement.measurement import Measurement
from app.measurement.operator import FinalMeasurement, Unattended
from app.measurement.requests import request_for
from app.plans.scan_table import row_for
from app.runs.storing import open_run
from instruments.drivers import connect
from instruments.errors import Cancelled, InstrumentError
from instruments.receiver import BenchState, Frontend
from instruments.simulator import Fault, serve
from limits.errors import UserError
from limits.result import NoteKind
from limits.trace import Overload, Role
from limits.verdict.evaluate import evaluate
from resources import ROOT
from storage.plans.equipment import Category, Equipment
from storage.plans.files import read_plan
from storage.plans.plan import Eut, Procedure
from tests.builders import AV, PK, QP

VOLTAGE = read_plan(ROOT / "plans" / "voltage.toml")


def changed(model, **changes):
    return model.model_copy(update=changes)


ONE_LINE = changed(VOLTAGE, positions=VOLTAGE.positions[:1], procedure=Procedure(between_bands=False))
# Without the preamplifier, the peak of the noise comes within 6 dB of class 5 above 68 MHz.
LOW_NOISE = changed(ONE_LINE, procedure=Procedure(between_bands=False, preamplifier=True))


class Watcher(Unattended):
    """Records its prompts, and calls `interrupt` at one of the progress reports."""

    def __init__(self, interrupt=None, at=0):
        self.steps, self.reports = [], []
        self._interrupt, self._at = interrupt, at

    def confirm(self, step):
        self.steps.append(step.text)
        super().confirm(step)

    def report(self, progress):
        self.reports.append(progress)
        if len(self.reports) == self._at:
            self._interrupt()


@contextmanager
def bench(model="esr", eut="demo"):
    with serve(model, speed=1e5, eut=eut) as server, closing(connect(server.resource)) as receiver:
        yield server, receiver


def measure(project, plan=ONE_LINE, operator=None, **which):
    with bench(**which) as (_, receiver):
        return Measurement.start(project, plan, receiver, operator or Watcher()).run()


def test_a_run_covers_every_position_and_mode_and_prompts_for_each(project):
    operator = Watcher()
    plan = changed(VOLTAGE, eut=Eut(name="DC/DC", modes=("full load", "standby")))
    run = measure(project, plan, operator, eut="filtered")
    assert (run.result.verdict, run.result.simulated, len(run.result.positions)) == ("PASS", True, 4)
    assert [("EUT off" in text, "full load" in text, "standby" in text) for text in operator.steps] == 2 * [
        (True, False, False), (False, True, False), (False, False, True),
    ]  # fmt: skip
    assert "return line" in operator.steps[3]
    assert open_run(project, run.run_id).result == run.result
    assert len(project.results.history(run.run_id)) == 1
    assert project.runs.summaries()[0].points == sum(map(len, run.raw))
    assert operator.reports[0].left_s > 6 * 45 > 20 > operator.reports[-1].left_s


@pytest.mark.parametrize("model", ["esr", "fsv"])
@pytest.mark.parametrize(("eut", "verdict"), [("demo", "FAIL"), ("filtered", "PASS")])
def test_prescan_and_finals_give_a_full_scans_verdict_in_a_twentieth_of_its_time(
    project, model, eut, verdict
):
    # Without the preamplifier, an analyser's noise has peaks over the AV limit, which need measuring too.
    plan = changed(ONE_LINE, procedure=Procedure(ambient=False, preamplifier=True))
    position = plan.positions[0].name
    with bench(model, eut) as (server, receiver):
        run = Measurement.start(project, plan, receiver, Watcher()).run()
        quick_s = server.instrument_time_s
        receiver.set_bench_state(BenchState("voltage", position))
        full = [
            replace(trace, position=position)
            for line in run.required_lines
            for segment in receiver.split(
                request_for(
                    row_for(line, run.settings, [line.detector]),
                    [line.detector],
                    Frontend(),
                    receiver.capabilities,
                ),
                1000,
            )
            for trace in receiver.scan(segment)
        ]
    assert run.result.verdict == evaluate(full, run.settings).verdict == verdict
    # 748 steps under 30 MHz and 1561 from 30 to 108 MHz, at 1 s each.
    assert quick_s <= (748 + 1561) / 20


def test_an_overload_is_repeated_with_more_attenuation(project):
    operator = Watcher()
    run = measure(project, operator=operator, eut="loud")
    assert {trace.overload for trace in run.raw} == {Overload.YES, Overload.NO}
    assert any(progress.overloaded for progress in operator.reports)
    assert (run.result.verdict, run.result.unmeasured) == ("FAIL", ())


def test_a_final_reading_that_the_operator_leaves_out_is_still_required(project):
    class Editor(Watcher):
        def edit_finals(self, configuration, finals):
            self.steps.append("edited")
            return [FinalMeasurement(1e6, 1e6, (QP, AV), 9e3, 1.0)]

    editor = Editor()
    run = measure(project, LOW_NOISE, editor, model="fsv", eut="filtered")
    assert (run.result.verdict, editor.steps.count("edited")) == ("INCOMPLETE", 1)
    assert {(peak.hz, peak.detector) for peak in run.result.peaks if peak.final} == {
        (1e6, PK),
        (1e6, QP),
        (1e6, AV),
    }


@pytest.mark.parametrize("at", [1, 4, 11, 14])
@pytest.mark.parametrize("how", ["stop", "dropped link"])
def test_an_interrupted_run_keeps_its_segments_and_resumes_from_there(project, how, at):
    def stop():
        raise Cancelled

    with bench(eut="filtered") as (server, receiver):
        operator = Watcher(stop if how == "stop" else lambda: server.inject(Fault.DROP), at)
        measurement = Measurement.start(project, ONE_LINE, receiver, operator)
        with pytest.raises(Cancelled if how == "stop" else InstrumentError):
            measurement.run()
    (run,) = project.runs.summaries()
    assert (run.verdict, run.unfinished, len(project.runs.load(run.id).traces)) == (
        "INCOMPLETE",
        True,
        2 * (at - 1),
    )

    with bench(eut="filtered") as (_, receiver):
        evaluated = Measurement.resume(project, run.id, receiver, Watcher()).run()
        with pytest.raises(UserError, match="has finished"):
            Measurement.resume(project, run.id, receiver, Watcher())
    assert (evaluated.result.verdict, evaluated.unfinished, len(project.results.history(run.id))) == (
        "PASS",
        False,
        1,
    )
    # The bands contain 2309 points. Segments share their edges, but none is measured twice.
    assert (
        2309
        <= sum(len(trace) for trace in evaluated.raw if (trace.role, trace.detector) == (Role.SCAN, PK))
        < 2330
    )


def test_a_fail_is_stored_with_its_segment(project):
    verdicts = []

    class Lister(Watcher):
        def report(self, progress):
            run = open_run(project, 1)
            verdicts.append((project.runs.summaries()[0].verdict, run.result.verdict))

    measure(project, operator=Lister())
    assert set(verdicts) == {("INCOMPLETE", "INCOMPLETE"), ("FAIL", "FAIL")}


def test_a_loose_cable_cannot_pass_and_fails_the_comb_check(project):
    unplugged = measure(project, eut="unplugged").result
    assert unplugged.verdict == "INCOMPLETE"
    assert NoteKind.SIGNAL_PATH_UNCONFIRMED in {note.kind for note in unplugged.notes}

    comb = Equipment(
        name="Comb", category=Category.COMB, table=[(mhz * 1e6, 70.0) for mhz in (1, 5, 20, 50, 100)]
    )
    plan = changed(
        ONE_LINE, equipment=(comb,), positions=(changed(ONE_LINE.positions[0], equipment=("Comb",)),)
    )
    passed = [note for note in measure(project, plan).log if note.kind is NoteKind.SIGNAL_PATH_PASSED]
    assert [note.position for note in passed] == ["Supply line"]
    with pytest.raises(InstrumentError, match="signal-path check failed"):
        measure(project, plan, eut="unplugged")
    assert project.runs.summaries()[-1].verdict == "INCOMPLETE"


@pytest.mark.parametrize(("eut", "verdict"), [("demo", "PASS"), ("compressing", "INCOMPLETE")])
def test_a_compressed_preamplifier_prevents_a_pass(project, eut, verdict):
    limit = changed(ONE_LINE.limit, id="cispr25-2008/voltage/class1")
    run = measure(
        project, changed(ONE_LINE, limit=limit, procedure=Procedure(compression_step_db=10)), eut=eut
    )
    assert run.result.verdict == verdict


def test_a_drifting_emission_is_found_again(project):
    run = measure(project, eut="drifting")
    assert any(trace.prescan_hz and trace.prescan_hz != trace.start_hz for trace in run.raw)
    assert run.result.verdict == "FAIL"


def test_a_plan_that_cannot_be_evaluated_stores_nothing(project):
    plan = changed(ONE_LINE, limit=changed(ONE_LINE.limit, id="cispr25-2008/alse/class5"))
    with pytest.raises(UserError, match="antenna"):
        measure(project, plan)
    assert project.runs.summaries() == []


def test_a_quiet_eut_passes_on_an_analyser_whose_noise_ripples_the_peaks(project):
    limit = changed(VOLTAGE.limit, bands=("SW",), quasi_peak_bands=("SW",))
    plan = changed(VOLTAGE, limit=limit, procedure=Procedure(between_bands=False))
    assert measure(project, plan, model="dsa815", eut="filtered").result.verdict == "PASS"
