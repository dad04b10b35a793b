"""The checks of the equipment that a run used, and which of their FAILs put the run in doubt."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from app.runs.evaluated_run import EvaluatedRun
from app.runs.used_equipment import equipment_of
from limits.result import Verdict
from storage.project.records import EquipmentCheck

FAILED_CHECK = "equipment check FAILED"


@dataclass(frozen=True)
class CheckOfRun:
    # The item's name in the run.
    name: str
    check: EquipmentCheck
    is_after_run: bool
    # For a FAIL: the PASS that puts an end to its doubt about this run.
    cleared_by: EquipmentCheck | None = None

    @property
    def puts_run_in_doubt(self) -> bool:
        return self.check.verdict is Verdict.FAIL and self.cleared_by is None


def checks_of_run(run: EvaluatedRun) -> list[CheckOfRun]:
    """Return for each item and kind of check the last one before the run, the next one, and every FAIL."""
    if not run.equipment_checks:
        return []
    found: list[CheckOfRun] = []
    for name, record in equipment_of(run):
        by_title: dict[str, list[EquipmentCheck]] = {}
        for check in run.equipment_checks:
            if record and check.item.is_same_as(name, record.category, record.serial):
                by_title.setdefault(check.title.casefold(), []).append(check)
        for checks in by_title.values():
            found += _to_show(name, checks, run.details.measured_at)
    return found


def _to_show(
    name: str, checks: Sequence[EquipmentCheck], measured_at: datetime | None
) -> Iterator[CheckOfRun]:
    standing = [each for each in checks if not (each.deleted or each.replaced)]
    before = [each for each in standing if _is_before(each, measured_at)]
    after = [each for each in standing if each not in before]
    passes = [each for each in before if each.counts_as_pass]
    shown = [*passes[-1:], *before[-1:], *(after[:1] if measured_at else after[-1:])]
    for check in checks:
        is_after_run = measured_at is not None and not _is_before(check, measured_at)
        if check.verdict is Verdict.FAIL:
            later_passes = [each for each in passes if _is_repeat_of(each, check)]
            corrections = [each for each in standing if _is_correction_of(each, check)]
            yield CheckOfRun(name, check, is_after_run, next(iter(corrections + later_passes), None))
        elif check in shown:
            yield CheckOfRun(name, check, is_after_run)


def _is_before(check: EquipmentCheck, measured_at: datetime | None) -> bool:
    """On the day of the run, the time at which the check was stored decides."""
    if measured_at is None:
        return False
    if check.item.checked_on != measured_at.date():
        return check.item.checked_on < measured_at.date()
    return check.found_at <= measured_at.astimezone()


def _is_repeat_of(passed: EquipmentCheck, failed: EquipmentCheck) -> bool:
    if passed.item.checked_on != failed.item.checked_on:
        return passed.item.checked_on > failed.item.checked_on
    return passed.identity != failed.identity and passed.found_at > failed.found_at


def _is_correction_of(passed: EquipmentCheck, failed: EquipmentCheck) -> bool:
    """A wrong file or entry that is replaced in the same check on the same day is no fault of the item."""
    is_same_check = passed.identity == failed.identity and passed.counts_as_pass
    return is_same_check and passed.found_at.date() == failed.found_at.date()


def failed_check_warnings(run: EvaluatedRun) -> list[str]:
    """Return a sentence for each failed check that puts the run in doubt."""
    return [
        f"{each.name} FAILED a check on {each.check.item.checked_on}"
        f"{', after this measurement' if each.is_after_run else ''}: {each.check.title}. "
        "The readings may be wrong."
        for each in checks_of_run(run)
        if each.puts_run_in_doubt
    ]


def failed_check_mark(run: EvaluatedRun) -> str:
    """Return the words that accompany the verdict if a failed check puts the run in doubt."""
    return FAILED_CHECK if any(each.puts_run_in_doubt for each in checks_of_run(run)) else ""
