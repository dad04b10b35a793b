"""The plan for a new run that is like an earlier one."""

from collections.abc import Iterable
from dataclasses import replace

from app.plans.checklist import Entry, cut_off_note, items_of, row_of
from app.plans.draft import Draft
from app.plans.evaluation_settings import settings_of_plan
from app.plans.positions import scope_of
from limits.evaluation_settings import EvaluationSettings
from storage.plans.plan import Eut, Plan
from storage.project.records import RunDetails


def plan_with_shown_limit(plan: Plan, shown: EvaluationSettings) -> Plan | None:
    """Return the plan with the limit and scope of `shown`, or None if it has them already."""
    draft = Draft(plan)
    criteria = replace(shown.criteria, stations=(), restrictions=(), signal_path_confirmed_by="")
    if (shown.choice, criteria) == (draft.settings.choice, draft.settings.criteria):
        return None
    draft.set_settings(EvaluationSettings(shown.choice, shown.limit, criteria))
    return draft.plan()


def eut_with_details(eut: Eut, details: RunDetails) -> Eut:
    """Return the plan's EUT with the names that now stand in the run's details."""
    names = {name: getattr(details, name) for name in ("part_number", "hardware_revision", "sample")}
    return eut.model_copy(update={"name": details.eut, **names})


def with_hardware_revision(plan: Plan, revision: str) -> Plan:
    eut = plan.eut.model_copy(update={"hardware_revision": revision.strip()})
    return plan.model_copy(update={"eut": eut})


def plan_with_details(plan: Plan, details: RunDetails) -> Plan:
    """Return the run's plan with the EUT, sample, mode and operator as they now stand in its details."""
    draft, modes = Draft(plan), plan.eut.modes
    if len(modes) < 2:
        modes = distinct_modes([details.mode])
    draft.eut = eut_with_details(plan.eut, details).model_copy(update={"modes": modes})
    name = draft.name or draft.default_name
    return plan.model_copy(update={"name": name, "eut": draft.eut, "operator": details.operator})


def distinct_modes(texts: Iterable[str]) -> tuple[str, ...]:
    """Return the operating modes without empty ones and repeats."""
    modes: dict[str, str] = {}
    for mode in filter(None, map(str.strip, texts)):
        modes.setdefault(mode.casefold(), mode)
    return tuple(modes.values())


def unmet_entries(plan: Plan) -> dict[str, Entry]:
    """Return the checklist entries that count against the result. Dropping them would hide a deviation."""
    scope, entries = scope_of(settings_of_plan(plan)), plan.setup.checklist
    is_cut_off = cut_off_note(plan.setup, scope) is not None
    return {
        item.id: entries[item.id]
        for item in items_of(plan.setup, scope)
        if item.id in entries
        and (row_of(item, entries[item.id]).ok is False or (is_cut_off and item.cut_off))
    }


def next_plan(plan: Plan, sample: str, modes: Iterable[str], *, keeps_checklist: bool) -> Plan:
    """Return the plan for another sample or mode.

    Unless it is kept, the checklist has only what is unmet, and the dated entries on the site.
    """
    checklist = plan.setup.checklist
    if not keeps_checklist:
        dated = {key: entry for key, entry in checklist.items() if key in plan.setup.checked_on}
        checklist = dated | unmet_entries(plan)
    return plan.model_copy(
        update={
            "eut": plan.eut.model_copy(update={"sample": sample.strip(), "modes": distinct_modes(modes)}),
            "setup": plan.setup.model_copy(update={"checklist": checklist}),
        }
    )
