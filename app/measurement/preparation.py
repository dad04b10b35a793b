"""What is checked and stored before a run is started, resumed or measured again."""

from dataclasses import replace

from app.measurement.motion_control import MotionControl, check_motion_control
from app.measurement.repeat_plan import plan_of_import, require_known_set_up
from app.measurement.repeats import (
    Part,
    current_order,
    doubted_positions,
    narrowed_to,
    note_on_repeat,
    note_on_rest,
    repeat_of,
    rest_of,
)
from app.measurement.stored_ambient import load_stored_ambient
from app.plans.checklist import checklist_notes
from app.plans.evaluation_settings import settings_of_plan
from app.runs.evaluated_run import EvaluatedRun
from app.runs.evaluation import evaluate_again, evaluate_traces
from app.runs.records import records_in
from app.runs.storing import open_run
from instruments.receiver import Capabilities
from limits.errors import UserError
from limits.evaluation_settings import EvaluationSettings
from limits.result import Note, NoteKind, NoteTopic
from limits.trace import Origin, Role, Trace
from storage.plans.plan import Plan
from storage.project.audit import now, split_zone
from storage.project.file import Project
from storage.project.records import Repeat, RunDetails


def new_run(
    project: Project,
    plan: Plan,
    capabilities: Capabilities,
    motion: MotionControl,
    *,
    signal_path_confirmed_by: str,
    ambient_from: int | None,
    follows: int | None,
    change: str,
    part: Part | None,
) -> EvaluatedRun:
    """Check the plan, and return the run with which its measurement begins. It is not stored."""
    local_time, zone = split_zone(now())
    details = RunDetails(
        plan.name,
        plan.eut.name,
        plan.eut.sample,
        ", ".join(plan.eut.modes),
        plan.operator,
        measured_at=local_time,
        measured_zone=zone,
        follows=follows,
        eut_change=change.strip(),
        part_number=plan.eut.part_number,
        hardware_revision=plan.eut.hardware_revision,
    )
    whole = settings = settings_of_plan(plan, signal_path_confirmed_by)
    log, repeats = list(checklist_notes(plan)), []
    if part:
        narrowed = narrowed_to(replace(evaluate_traces(details, [], whole), plan=plan), part)
        if rest := note_on_rest(whole, narrowed):
            settings, log = narrowed, [rest, *log]
            repeats.append(Repeat(settings=settings, parts=settings.criteria.stations))
    log += _warnings(plan, settings, capabilities, motion)
    if follows is not None:
        changed = f" Changed since then: {details.eut_change.rstrip('.')}." if details.eut_change else ""
        # The note has no number, since the earlier run has another one in each project that it is copied to.
        text = f'This run follows the run "{project.runs.name_of(follows)}".{changed}'
        log.append(Note(NoteTopic.REMARK, text, kind=NoteKind.FOLLOWS_RUN))
    traces: tuple[Trace, ...] = ()
    if ambient_from is not None:
        # A run of a part takes the whole ambient, for the time when the rest is measured.
        ambient = load_stored_ambient(project, ambient_from, plan, whole, capabilities)
        traces, log = ambient.traces, [*log, ambient.note]
    run = evaluate_traces(details, traces, settings, log=log, unfinished=True)
    return replace(run, plan=plan, repeats=tuple(repeats))


def resumed_run(
    project: Project,
    run_id: int,
    capabilities: Capabilities,
    motion: MotionControl,
    signal_path_confirmed_by: str,
) -> EvaluatedRun:
    """Return the stopped run as it is to be continued. Its `result_id` is that of the interim result."""
    run = open_run(project, run_id)
    _, order = current_order(run.repeats)
    if not (run.unfinished and (run.plan or order.settings)):
        raise UserError(f"{_name(run)} has finished, so it cannot be resumed. Start a new run.")
    _require_same_origin(run, capabilities, "resume it")
    if order.settings:
        settings, interim_id = order.settings, _interim_id(project, run, order.settings)
        if signal_path_confirmed_by:
            criteria = replace(settings.criteria, signal_path_confirmed_by=signal_path_confirmed_by)
            settings = replace(settings, criteria=criteria)
    else:
        assert run.plan
        confirmed_before = run.settings.criteria.signal_path_confirmed_by
        settings = settings_of_plan(run.plan, signal_path_confirmed_by or confirmed_before)
        # The next result replaces the interim one. A result with other evaluation settings is kept.
        interim_id = run.result_id if run.settings == settings_of_plan(run.plan, confirmed_before) else None
    warnings = _warnings(plan_for(replace(run, settings=settings)), settings, capabilities, motion)
    log = tuple(dict.fromkeys([*run.log, *warnings]))
    return replace(evaluate_again(replace(run, log=log), settings), result_id=interim_id)


def reopened_run(
    project: Project,
    run_id: int,
    settings: EvaluationSettings,
    part: Part | None,
    capabilities: Capabilities,
    motion: MotionControl,
) -> tuple[EvaluatedRun, str]:
    """Return the finished run with the order to measure `part` again, and that order in words.

    Without `part`, the order is for the rest of its plan. Nothing is stored.
    """
    run = evaluate_again(open_run(project, run_id), settings)
    if run.unfinished:
        raise UserError(f"{_name(run)} has not finished. Resume it first.")
    require_known_set_up(run)
    _require_same_origin(run, capabilities, "measure it again")
    _require_comparable_noise(run, capabilities)
    records = tuple(each.id for each in records_in(project.results.history(run_id)))
    repeat = replace(repeat_of(run, part) if part else rest_of(run), result_ids=records)
    assert repeat.settings
    what = part.label if part else "the rest of the plan"
    if part and (whole := doubted_positions(run) & {each.position for each in repeat.scans}):
        what += f", and all bands at {'; '.join(sorted(whole))}, whose scans looked like the ambient"
    outdated = set() if part else {NoteKind.NOT_MEASURED_AGAIN}
    if run.plan and _is_as_planned(run.plan, repeat.settings):
        # These are made again at the end. For another limit they would not be the same.
        outdated.add(NoteKind.MAXIMISING)
    log = [note for note in run.log if note.kind not in outdated]
    log += _warnings(plan_for(run), repeat.settings, capabilities, motion)
    log.append(note_on_repeat(len(run.repeats) + 1, what))
    reopened = replace(run, log=tuple(dict.fromkeys(log)), repeats=(*run.repeats, repeat), unfinished=True)
    return evaluate_again(reopened, repeat.settings), what


def plan_for(run: EvaluatedRun) -> Plan:
    """Return the plan by which readings are added to the run."""
    return run.plan or plan_of_import(run)


def _name(run: EvaluatedRun) -> str:
    return f'Run {run.run_id}, "{run.details.name}",'


def _is_as_planned(plan: Plan, settings: EvaluationSettings) -> bool:
    return settings == settings_of_plan(plan, settings.criteria.signal_path_confirmed_by)


def _interim_id(project: Project, run: EvaluatedRun, settings: EvaluationSettings) -> int | None:
    """A reopened run may also have a FAIL of record from before, which must never be taken for it."""
    assert run.run_id is not None
    for record in reversed(records_in(run.history)):
        stored = project.results.load(run.run_id, record.id)
        is_interim = any(note.kind is NoteKind.UNFINISHED for note in stored.result.notes)
        if is_interim and stored.settings == settings:
            return record.id
    return None


def _require_same_origin(run: EvaluatedRun, capabilities: Capabilities, action: str) -> None:
    if any((trace.origin is Origin.SIMULATED) != capabilities.simulated for trace in run.raw):
        began = "on a real instrument" if capabilities.simulated else "on the simulated bench"
        raise UserError(
            f"{_name(run)} began {began}. Real and simulated readings cannot be mixed, so {action} {began}."
        )


def _require_comparable_noise(run: EvaluatedRun, capabilities: Capabilities) -> None:
    """More noise than in the run's ambient would look like the EUT's signal, and hide a loose cable."""
    instruments = {trace.instrument for trace in run.raw if trace.role is Role.AMBIENT}
    if doubted_positions(run) and (run.plan is None or instruments != {capabilities.name}):
        raise UserError(
            f"{_name(run)} has scans that look like its ambient, and that was measured with another "
            "instrument or with unknown settings. Confirm the signal path, or start a new run."
        )


def _warnings(
    plan: Plan, settings: EvaluationSettings, capabilities: Capabilities, motion: MotionControl
) -> list[Note]:
    """Return the warnings for the run's log. Raise UserError if the plan cannot run on this instrument."""
    from app.plans.checks import check_plan

    check_motion_control(plan, motion, capabilities)
    problems = check_plan(plan, settings, capabilities)
    if blocking := [problem.text for problem in problems if problem.blocking]:
        raise UserError(f'The plan "{plan.name}" cannot run. {" ".join(blocking)}')
    notes = [Note(NoteTopic.WARNING, problem.text) for problem in problems]
    if not (plan.procedure.overload_check or capabilities.reports_overload):
        text = (
            f"{capabilities.name} cannot report overload, and the plan turns the attenuation check "
            "off. If the instrument was overloaded, the levels are too low."
        )
        notes.append(Note(NoteTopic.WARNING, text, kind=NoteKind.OVERLOAD_CHECK))
    return notes
