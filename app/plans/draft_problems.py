"""The problems that the wizard shows for a draft."""

from app.lab.equipment_checks import warnings_before_run
from app.plans.checklist import checklist_notes
from app.plans.checks import Problem, check_plan
from app.plans.draft import Draft
from app.plans.evaluation_settings import settings_of_plan
from limits.errors import UserError


def equipment_problems(draft: Draft) -> list[Problem]:
    """Return the problems of the draft's equipment, the blocking ones first."""
    try:
        plan = draft.plan()
        problems = check_plan(plan, settings_of_plan(plan))
    except UserError as error:
        return [Problem(str(error), True)]
    texts = warnings_before_run(plan.equipment, draft.equipment_checks)
    if draft.register_warning:
        texts.append(draft.register_warning)
    texts += [
        f'The library has other values or dates for "{each.name}" than this plan, which keeps its copy.'
        for each in draft.unlike_library()
    ]
    if not any(each.blocking for each in problems):
        texts += [
            f"No {category} is named at: {'; '.join(positions)}. The result will list none."
            for category, positions in draft.missing().items()
        ]
    if names := ", ".join(f'"{name}"' for name in draft.proposed_antennas()):
        texts.append(f"Proposed by frequency range: {names}. Check that this is what you have on the bench.")
    if any(each.example for each in plan.equipment):
        texts.append("The example equipment is not real. It can be used only on the simulated bench.")
    return problems + [Problem(text, False) for text in texts]


def all_problems(draft: Draft) -> list[Problem]:
    """Return the problems of the draft's equipment, procedure and set-up checklist."""
    texts = [note.text for note in checklist_notes(draft.plan())]
    if draft.method.maximise and draft.procedure.maximising is None:
        texts.append(
            "Maximising is off, but this method requires the maximum over turntable angle and antenna "
            "height. Tick Maximise, or find it by hand at each position."
        )
    if draft.checklist and draft.checklist == draft.earlier_checklist:
        texts.append(
            "The set-up checklist is that of the earlier run. Clear it if the set-up was built again."
        )
    return equipment_problems(draft) + [Problem(text, False) for text in texts]
