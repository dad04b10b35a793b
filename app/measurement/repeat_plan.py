"""The plan by which a run is measured again: its own with the limit on the screen, or one for an import."""

from app.measurement.repeats import has_rest
from app.plans.evaluation_settings import limit_plan_of, settings_of_plan
from app.runs.evaluated_run import EvaluatedRun
from limits.corrections import Correction, CorrectionKind
from limits.criteria import Configuration
from limits.errors import UserError
from limits.trace import Role
from limits.units import Unit
from limits.verdict.required_lines import configurations_of
from storage.limit_files import copy_of
from storage.plans.equipment import CORRECTION_KINDS, Category, Equipment
from storage.plans.methods import method_for
from storage.plans.methods.catalogue import OWN_SETUP
from storage.plans.plan import Eut, LimitPlan, Plan, Position, Procedure, Setup

# A stored plan needs a name for each position.
_UNNAMED = "Unnamed position"
_CATEGORIES = {kind: category for category, kind in CORRECTION_KINDS.items()} | {
    CorrectionKind.LOSS: Category.OTHER
}


def require_known_set_up(run: EvaluatedRun) -> None:
    """Raise UserError if a new reading would not get the corrections that the run's readings have."""
    traces = [trace for trace in run.raw if trace.role is not Role.AMBIENT]
    if run.plan:
        is_same = method_for(run.settings.choice.id) == method_for(run.plan.limit.id)
        cause = "" if is_same else "The limit on the screen belongs to another method than the run's plan"
    elif any(trace.computed for trace in traces):
        cause = "The run was computed from a waveform"
    elif any(trace.applied or trace.unit not in (Unit.DBUV, Unit.DBM) for trace in traces):
        cause = "The imported levels already contain corrections, which a new reading would lack"
    elif any(each.files for each in run.settings.corrections):
        cause = "A correction belongs to one imported file, so a new reading would lack it"
    else:
        cause = ""
    if cause:
        raise UserError(f"{cause}. Set up a new measurement with its equipment instead.")


def plan_of_import(run: EvaluatedRun, *, unnamed: str = "") -> Plan:
    """Return a plan with the positions, modes, limit and corrections of an imported run."""
    configurations = configurations_of(run.raw, run.settings)
    method = method_for(run.settings.choice.id)
    positions = {each.position: _position(each, unnamed) for each in configurations}
    plan = Plan(
        name=run.details.name.strip() or "Imported scan",
        operator=run.details.operator,
        eut=Eut(modes=tuple(dict.fromkeys(each.mode for each in configurations if each.mode))),
        limit=_limit_plan(run, ""),
        setup=Setup(method=method.id if method else OWN_SETUP),
        procedure=Procedure(
            ambient=any(trace.role is Role.AMBIENT for trace in run.raw),
            between_bands=False,
            time_domain=True,
        ),
        positions=(Position(name=_UNNAMED),),
    )
    plan = plan.model_copy(update={"positions": tuple(positions.values())})
    return _with_corrections(plan, run.settings.corrections)


def plan_after_change(run: EvaluatedRun) -> Plan:
    """Return the plan of a run that follows this one, with the limit and corrections on the screen."""
    from app.plans.like_run import eut_with_details

    require_known_set_up(run)
    plan = run.plan or plan_of_import(run, unnamed=_UNNAMED)
    limit = _limit_plan(run, plan.limit.file_copy if plan.limit.id == run.settings.choice.id else "")
    if has_rest(run):
        # Its narrow scope was for one repeat. What remains to be measured is still the whole plan.
        limit = limit.model_copy(update={"bands": plan.limit.bands, "range_hz": plan.limit.range_hz})
    eut = eut_with_details(plan.eut, run.details)
    plan = plan.model_copy(update={"limit": limit, "eut": eut})
    return _with_corrections(plan, run.settings.corrections) if run.plan else plan


def _position(configuration: Configuration, unnamed: str) -> Position:
    name = configuration.position
    position = Position(
        name=_UNNAMED,
        instruction=f"Set the bench up as it was for the imported scan{f' of {name}' if name else ''}.",
        range_hz=(configuration.start_hz, configuration.stop_hz) if configuration.start_hz else None,
    )
    # Readings that join an import must have its position's name, even if that is empty.
    return position.model_copy(update={"name": name or unnamed})


def _limit_plan(run: EvaluatedRun, file_copy: str) -> LimitPlan:
    return limit_plan_of(run.settings, file_copy or copy_of(run.settings.choice.id))


def _with_corrections(plan: Plan, corrections: tuple[Correction, ...]) -> Plan:
    """Return the plan with exactly these corrections. The engineer may have changed them since the run."""
    planned = settings_of_plan(plan).corrections if plan.equipment else ()
    removed = {each.name for each in planned if each not in corrections}
    equipment = {each.name: each for each in plan.equipment if each.name not in removed}
    paths = {each.name: [name for name in each.equipment if name in equipment] for each in plan.positions}
    for correction in (each for each in corrections if each not in planned):
        name = correction.name or correction.kind.label
        while name in equipment:
            name += " (another)"
        equipment[name] = _equipment(name, correction)
        for position, path in paths.items():
            if correction.applies_at(position):
                path.append(name)
    positions = tuple(
        each.model_copy(update={"equipment": tuple(paths[each.name])}) for each in plan.positions
    )
    return plan.model_copy(update={"equipment": tuple(equipment.values()), "positions": positions})


def _equipment(name: str, correction: Correction) -> Equipment:
    record = correction.equipment
    return Equipment(
        name=name,
        category=_CATEGORIES[correction.kind],
        serial=record.serial if record else "",
        calibrated_on=record.calibrated_on if record else None,
        calibration_due=record.calibration_due if record else None,
        db=None if correction.hz else correction.db[0],
        table=tuple(zip(correction.hz, correction.db, strict=False)),
        interpolation=correction.interpolation,
    )
