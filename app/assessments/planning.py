"""Planning the radio tests again after their declaration has changed. No result is removed."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from limits.assessments.en300440.device import DEVICE, planned_tests
from limits.assessments.entries import edited
from limits.assessments.record import Assessment, AssessmentRecord, Value
from limits.assessments.worksheet import NotAssessable, declared_key
from limits.result import Verdict

if TYPE_CHECKING:
    from storage.project.assessments import Assessments

# These enter only a calculation, a limit or a list of steps, so readings stay valid when they change. Any
# other declared value, such as a channel, changes what must be measured.
_CALCULATION_KEYS = (
    *("gain_dbi", "loss_db", "chains", "category", "power_mw", "access_exempt"),
    # The scans that a clause requires.
    *("antenna", "hopping", "adjustable"),
    *map(declared_key, ("antenna", "hopping", "adjustable")),
    # The procedure at an extreme temperature.
    *("extreme", "operation", "stabilised"),
)


@dataclass(frozen=True)
class PlanChange:
    """The numbers of tests that were added, updated and removed."""

    added: int = 0
    updated: int = 0
    removed: int = 0

    @property
    def text(self) -> str:
        """Return a sentence with the three numbers."""
        return (
            f"The tests were planned again: {self.added} to do added, {self.updated} updated, "
            f"{self.removed} removed. All results are kept."
        )


@dataclass(frozen=True)
class _Member:
    """A stored test that belongs to the declaration."""

    id: int
    assessment: Assessment
    # Its last version before anything was entered.
    as_planned: AssessmentRecord
    deleted: bool


def plan_again(store: "Assessments", declaration_id: int) -> PlanChange:
    """Update the stored tests from the newest declaration, if that is complete. Return what changed."""
    plan = _plan_of(store.get(declaration_id))
    if not plan:
        return PlanChange()
    previous = {_identity(each.record): each.record for each in _previous_plan(store, declaration_id)}
    members = _members(store, declaration_id)
    wanted = {_identity(each.record): each for each in plan}
    kept = [member for member in members if _identity(member.as_planned) in wanted]
    unused = [
        member
        for member in members
        if _identity(member.as_planned) not in wanted and member.assessment.record.planned
    ]
    added = updated = 0
    for member in kept:
        identity = _identity(member.as_planned)
        updated += _update(store, member, wanted[identity].record, previous.get(identity))
        if member.deleted and member.assessment.record.planned and identity not in previous:
            store.set_deleted([member.id], False)
            added += 1

    present = {_identity(member.as_planned) for member in kept}
    for identity, test in wanted.items():
        if identity in present:
            continue
        record = replace(test.record, declaration_id=declaration_id)
        # The new test replaces one of the same kind that was not begun, and keeps its row in the list.
        unused_member = next((each for each in unused if each.as_planned.test_id == record.test_id), None)
        if unused_member is None:
            store.add([Assessment(record)])
            added += 1
        else:
            unused.remove(unused_member)
            store.revise(
                unused_member.id, Assessment(replace(record, notes=unused_member.assessment.record.notes))
            )
            store.set_deleted([unused_member.id], False)
            updated += 1

    removed_ids = [member.id for member in unused if not member.deleted]
    store.set_deleted(removed_ids, True)
    return PlanChange(added, updated, len(removed_ids))


def _update(
    store: "Assessments", member: _Member, wanted: AssessmentRecord, previous: AssessmentRecord | None
) -> bool:
    """Apply the declared values that have changed, and return whether there were any."""
    record = member.assessment.record
    before = (previous or member.as_planned).values
    changes: dict[str, Value | None] = {}
    for key in _CALCULATION_KEYS:
        declared = wanted.values.get(key)
        if declared != before.get(key) and declared != record.values.get(key):
            changes[key] = declared
    if changes:
        changed = edited(member.assessment, changes)
        store.revise(member.id, replace(changed, record=replace(changed.record, planned=record.planned)))
    return bool(changes)


def _identity(record: AssessmentRecord) -> Hashable:
    """Return what a planned test measures. Its result counts for every plan with a test of this identity."""
    set_up = frozenset(item for item in record.values.items() if item[0] not in _CALCULATION_KEYS)
    return record.test_id, record.condition, set_up


def _plan_of(declaration: Assessment) -> Sequence[Assessment]:
    if declaration.record.outcome.verdict is Verdict.INCOMPLETE:
        return []
    try:
        return planned_tests(declaration)
    except NotAssessable:
        return []


def _previous_plan(store: "Assessments", declaration_id: int) -> Sequence[Assessment]:
    """A declaration is changed one field at a time, so the versions in between may be incomplete."""
    for version in store.history(declaration_id)[1:]:
        if plan := _plan_of(store.get(declaration_id, version.id)):
            return plan
    return []


def _members(store: "Assessments", declaration_id: int) -> list[_Member]:
    """The first plan is stored right after its declaration. A test added singly has no condition at first."""
    deleted = store.summaries(deleted=True)
    later_rows = [row for row in (*store.summaries(), *deleted) if row.id > declaration_id]
    members, is_in_first_plan = [], True
    for row in sorted(later_rows, key=lambda row: row.id):
        versions = (store.get(row.id, version.id).record for version in reversed(store.history(row.id)))
        as_planned = next(versions)
        if row.test_id == DEVICE.id or not as_planned.condition or as_planned.declaration_id is not None:
            is_in_first_plan = False
        if not is_in_first_plan and as_planned.declaration_id != declaration_id:
            continue
        for record in versions:
            if not record.planned:
                break
            as_planned = record
        members.append(_Member(row.id, store.get(row.id), as_planned, row in deleted))
    return members
