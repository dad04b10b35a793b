"""The demo's radio: a simulated 2.4 GHz sensor, from its declaration through every clause."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial

from app.assessments.context import AssessmentContext
from app.assessments.procedures import BY_ANALYSER, BY_GENERATOR, run_with_analyser, run_with_generator
from app.measurement.motion_control import MotionControl
from app.measurement.operator import Progress, Unattended
from app.runs.clause_copies import result_of
from app.runs.evaluation import evaluate_traces
from app.runs.storing import store_run
from instruments.drivers import connect
from instruments.generator import Generator
from instruments.receiver import BenchState, Frontend, Receiver, ScanRequest
from instruments.simulator import serve, serve_generator
from instruments.simulator.world.radio import HOP_PAIRS_HZ
from limits.assessments.catalogue import TESTS
from limits.assessments.en300440.device import DEVICE, planned_tests
from limits.assessments.entries import edited
from limits.assessments.record import Assessment, Measured, RunResult, Value
from limits.choice import LimitChoice
from limits.corrections import Correction, CorrectionKind
from limits.evaluation_settings import EvaluationSettings
from limits.units import Detector
from storage.limit_files import load_limit
from storage.plans.plan import Eut
from storage.project.file import Project
from storage.project.records import RunDetails

EUT = Eut(name="Simulated 2.4 GHz sensor", sample="R1")
DECLARATION: dict[str, Value] = {
    "band": "2400-generic",
    "power_mw": 6.3,
    "lowest_hz": 2402e6,
    "highest_hz": 2480e6,
    "spacing_hz": 2e6,
    "channel_hz": 1e6,
    "spread": "fhss",
    "envelope": "constant",
    "adjustable": "no",
    "access": "lbt",
    "category": "1",
    "standby": "no",
    "antenna": "connector",
    "gain_dbi": 2.0,
    "loss_db": 10.0,
    "supply": "lithium",
    "nominal_v": 3.0,
    "temperature": "1",
}
# What the provider and the lab would type in.
_ENTRIES: dict[str, Value] = {
    "generator_loss_db": 0.0,
    "sensitivity_dbm": -96.0,
    "listen_s": 5e-3,
    "random_s": 8e-3,
    "random_step_s": 0.5e-3,
    "on_s": 20e-3,
    "dialogue_s": 2.0,
    "off_s": 30e-3,
    "high": "no",
    "frequency_ppm": 0.05,
    "conducted_db": 1.5,
    "radiated_db": 5.2,
    "temperature_c": 0.5,
    "humidity_percent": 3.0,
    "dc_percent": 0.5,
}
_MADE_UP = Measured("made up for the demo", simulated=True)
# By the key of its field: whether a scan is of the cabinet, and its hop pair.
_SCANS = {
    "run": (False, "lower"),
    "upper_hops_run": (False, "upper"),
    "cabinet_run": (True, "lower"),
    "cabinet_upper_hops_run": (True, "upper"),
}
# Start, stop and RBW in Hz. The band has a sweep of its own, so that the bins of the carriers are narrow.
_SWEEPS = (
    (25e6, 30e6, 9e3),
    (30e6, 1e9, 120e3),
    (1e9, 2.3e9, 1e6),
    (2.3e9, 2.6e9, 1e6),
    (2.6e9, 24.8e9, 1e6),
)
_STEPS = 600


def add_radio(project: Project, speed: float, operator: Unattended) -> None:
    """Measure the simulated radio, and store its declaration and all its assessments."""
    blank = DEVICE.new()
    named = Assessment(replace(blank.record, eut=EUT.name, sample=EUT.sample))
    assessments = [declaration := edited(named, DECLARATION, _MADE_UP)]
    with (
        serve("fsw", speed=speed, eut="radio") as bench,
        closing(connect(bench.resource)) as receiver,
        serve_generator() as served,
        closing(Generator(served.resource)) as generator,
    ):
        all_planned = list(planned_tests(declaration))
        for done, planned in enumerate(all_planned):
            test = TESTS[planned.record.test_id]
            report = partial(
                operator.report, Progress(planned.record.name, 0, 0, share=done / len(all_planned))
            )
            report()
            entries = {each.key: _ENTRIES[each.key] for each in test.fields if each.key in _ENTRIES}
            entries |= {
                each.key: _scan(project, receiver, each.limit_id, _SCANS[each.key], report)
                for each in test.fields
                if each.limit_id and each.applies(planned.record.values)
            }
            context = AssessmentContext(edited(planned, entries, _MADE_UP), operator, lambda _: None)
            if test.id in BY_ANALYSER:
                run_with_analyser(context, receiver, MotionControl(operator))
            elif test.id in BY_GENERATOR:
                run_with_generator(context, generator)
            assessments.append(context.assessment)
    project.assessments.add(assessments)


def _scan(
    project: Project,
    receiver: Receiver,
    limit_id: str,
    scan: tuple[bool, str],
    before_sweep: Callable[[], None],
) -> RunResult:
    """Store a run of peak sweeps. They are coarser than those of a plan, so that the demo starts quickly."""
    is_cabinet, pair = scan
    if limit_id.endswith("receiver"):
        mode, parameters = "Receiving", {"carrier_hz": 2440e6}
    else:
        carrier_hz, other_hz = HOP_PAIRS_HZ[pair]
        mode = f"{pair.capitalize()} hop pair"
        parameters = {"carrier_hz": carrier_hz, "other_hop_hz": other_hz, "channel_hz": 1e6}
    if is_cabinet:
        position, parameters["radiated"] = "Cabinet", 1.0
        correction = Correction(CorrectionKind.SUBSTITUTION, "Simulated site", (10.0,))
    else:
        position = "Antenna connector"
        correction = Correction(CorrectionKind.LOSS, "Simulated power attenuator", (10.0,))
    receiver.set_bench_state(BenchState("radio", position, mode))
    traces = []
    for start_hz, stop_hz, rbw_hz in _SWEEPS:
        before_sweep()
        step_hz = (stop_hz - start_hz) / _STEPS
        request = ScanRequest(
            start_hz, stop_hz, (Detector.PK,), rbw_hz, step_hz, 0, 0, 3 * rbw_hz, Frontend(10.0)
        )
        traces += [replace(each, position=position, mode=mode) for each in receiver.scan(request)]
    choice = LimitChoice(limit_id, parameters=parameters)
    settings = EvaluationSettings(choice, load_limit(choice), corrections=(correction,))
    name = f"Spurious emissions, {position.lower()}, {mode.lower()}"
    details = RunDetails(name, eut=EUT.name, sample=EUT.sample)
    return result_of(store_run(project, evaluate_traces(details, traces, settings)))
