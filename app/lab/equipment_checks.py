"""Checks of the library's equipment: beginning one, and finding those of an item.

A check is stored in the project where it is made. A copy goes into a register beside the settings, so that
this user's other projects know of it too.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from app.folders import settings_folder
from limits.assessments.entries import edited
from limits.assessments.equipment import NETWORK, PROBE, PROBE_HZ, SITE, STRIPLINE, transfer_impedance
from limits.assessments.record import Assessment, CheckedItem, Recording
from limits.assessments.worksheet import Test
from limits.corrections import Interpolation
from limits.errors import UserError
from limits.result import Verdict
from storage.output_files import write_file
from storage.plans.equipment import Category, Equipment
from storage.project.file import Project, destination_so_far
from storage.project.location import Location
from storage.project.records import EquipmentCheck

# The category of the items that each test applies to.
CATEGORIES = {
    NETWORK.id: Category.NETWORK,
    SITE.id: Category.OTHER,
    STRIPLINE.id: Category.OTHER,
    PROBE.id: Category.PROBE,
}


def tests_for(item: Equipment) -> list[Test]:
    return [test for test in (NETWORK, SITE, STRIPLINE, PROBE) if CATEGORIES[test.id] is item.category]


def new_check(test: Test, item: Equipment, operator: str = "") -> Assessment:
    """Return a check that is still to be done. That of a probe has the probe's table as its reference."""
    check = test.new()
    if test is PROBE and (stored := _stored_curve(item)):
        check = edited(
            check, {"reference": stored, "start_hz": float(stored.x[0]), "stop_hz": float(stored.x[-1])}
        )
    checked = CheckedItem(item.name, item.category.value, item.serial, date.today())
    return replace(check, record=replace(check.record, item=checked, operator=operator, planned=True))


def _stored_curve(item: Equipment) -> Recording | None:
    source = f"The library's table of {item.name}"
    if not item.table:
        return None if item.db is None else Recording(np.array(PROBE_HZ), np.full(2, item.db), source)
    hz, db = np.array(sorted(item.table)).T
    if item.interpolation is not Interpolation.LOG:
        # A check interpolates over the logarithm of the frequency, so it needs points between the rows.
        finer_hz = np.union1d(hz, np.geomspace(hz[0], hz[-1], 200)[1:-1])
        hz, db = finer_hz, np.interp(finer_hz, hz, db)
    return Recording(hz, db, source, simulated=item.example)


def register_path() -> Path:
    return settings_folder() / "Equipment checks.emcproj"


def register_checks(project: Project) -> None:
    """Bring the register up to date with the project's checks."""
    from storage.project.assessment_copying import copy_equipment_checks
    from storage.project.equipment_checks import equipment_checks

    if not equipment_checks(project.database) or project.path == register_path():
        return
    register = Project(register_path(), create=True)
    deleted_ids, deleted_there = (
        {row.id for row in each.assessments.summaries(deleted=True)} for each in (project, register)
    )
    for copied in copy_equipment_checks(project, register):
        is_deleted = copied.source_id in deleted_ids
        if copied.target_id and is_deleted != (copied.target_id in deleted_there):
            register.assessments.set_deleted([copied.target_id], is_deleted)


def _registered_checks() -> list[EquipmentCheck]:
    from storage.project.equipment_checks import equipment_checks

    return equipment_checks(Project(register_path()).database) if register_path().exists() else []


def register_warning() -> str:
    """Return a warning if the register cannot be read, and otherwise an empty text."""
    try:
        _registered_checks()
    except UserError:
        return (
            f"Equipment checks made in your other projects are unknown, since {register_path()} cannot be "
            "read. A failed check may be missing. Restore that file from a backup, or rename it to begin "
            "a new one."
        )
    return ""


def known_checks(project: Project | None) -> tuple[EquipmentCheck, ...]:
    """Return the checks of the project and of the register, oldest first."""
    from storage.project.equipment_checks import equipment_checks

    if project and project.checks_as_issued is not None:
        return project.checks_as_issued
    own = equipment_checks(project.database) if project else []
    registered: list[EquipmentCheck] = []
    # Runs must open without the register. `register_warning` reports what is wrong with it.
    with suppress(UserError):
        registered = _registered_checks()
    changed_at = {each.identity: each.changed_at for each in own}
    newer = [
        replace(each, assessment_id=None)
        for each in registered
        if each.identity not in changed_at or each.changed_at > changed_at[each.identity]
    ]
    outdated = {each.identity for each in newer}
    checks = [*(each for each in own if each.identity not in outdated), *newer]
    return tuple(sorted(checks, key=lambda each: (each.item.checked_on, each.found_at)))


def checks_known_in(project_path: Location) -> tuple[EquipmentCheck, ...]:
    """As `known_checks`. A project that does not exist is not created."""
    return known_checks(destination_so_far(project_path))


def last_checks(item: Equipment, checks: Iterable[EquipmentCheck]) -> list[EquipmentCheck]:
    """Return the item's last check of each kind, the worst first. `checks` are in their order.

    Only a later PASS takes the place of a FAIL. Deleting the FAIL, or beginning another check, does not.
    """
    last: dict[str, EquipmentCheck] = {}
    for check in checks:
        if not check.item.is_same_as(item.name, item.category.value, item.serial):
            continue
        earlier = last.get(check.title)
        has_failed = earlier is not None and earlier.verdict is Verdict.FAIL
        if check.verdict is Verdict.FAIL or check.counts_as_pass or not (has_failed or check.deleted):
            last[check.title] = check
    return sorted(last.values(), key=lambda each: -list(Verdict).index(each.verdict))


def warnings_before_run(items: Iterable[Equipment], checks: Sequence[EquipmentCheck]) -> list[str]:
    """Return a sentence for each failed check of the items that no PASS has followed."""
    return [
        f'"{item.name}" FAILED a check on {check.item.checked_on}: {check.title}. The readings may be wrong, '
        "and the result will state it. Use other equipment, or repair it and check it again."
        for item in items
        for check in last_checks(item, checks)
        if check.verdict is Verdict.FAIL
    ]


def verdict_words(check: EquipmentCheck) -> str:
    """Return a text such as "PASS" or "FAIL (deleted)"."""
    marks = {"SIMULATED": check.simulated, "deleted": check.deleted, "earlier version": check.replaced}
    qualifiers = ", ".join(word for word, applies in marks.items() if applies)
    return f"{check.verdict} ({qualifiers})" if qualifiers else check.verdict.value


def checks_text(checks: Sequence[EquipmentCheck]) -> str:
    """Return a sentence for each check."""
    return "\n".join(
        f"{each.title}: {verdict_words(each)} on {each.item.checked_on}"
        f"{'' if each.assessment_id else ', in another project'}. {each.finding}"
        for each in checks
    )


def follow_renaming(project: Project, before: Equipment, after: Equipment) -> None:
    """Give the item's checks its new name. They keep the former one, which earlier runs and plans use."""
    from storage.project.equipment_checks import equipment_checks

    if before.name == after.name:
        return
    for check in equipment_checks(project.database):
        is_own = check.item.is_same_as(before.name, before.category.value, before.serial)
        if is_own and check.assessment_id and not check.replaced:
            stored = project.assessments.get(check.assessment_id)
            item = replace(
                check.item, name=after.name, former_names=(*check.item.former_names, check.item.name)
            )
            project.assessments.revise(
                check.assessment_id, replace(stored, record=replace(stored.record, item=item))
            )
    register_checks(project)


def probe_table(check: Assessment) -> tuple[tuple[float, float], ...]:
    """Return the rows of Hz and dBΩ that a probe's check has measured; none for any other assessment."""
    if check.record.test_id != PROBE.id or "s21" not in check.recordings:
        return ()
    curve = transfer_impedance(check.recordings["s21"])
    return tuple(zip(curve.x.tolist(), curve.y.round(3).tolist(), strict=True))


def write_probe_table(check: Assessment, path: Path) -> None:
    """Write the measured transfer impedance as a correction table."""
    rows = [f"{hz:.12g},{db:.3f}" for hz, db in probe_table(check)]
    mark = ["# SIMULATED"] if check.recordings["s21"].simulated else []
    write_file(path, "\n".join([*mark, "Frequency (Hz),Transfer impedance (dBOhm)", *rows, ""]).encode())


def store_probe_table(project: Project, check: Assessment) -> Equipment:
    """Make the measured transfer impedance the table of the checked probe, and return the probe."""
    checked = check.record.item
    assert checked
    probes = [
        each
        for each in project.equipment.items()
        if each.category is Category.PROBE and checked.is_same_as(each.name, each.category.value, each.serial)
    ]
    if not probes:
        raise UserError(
            f'The equipment library has no probe "{checked.name}". Add it there, or save the table as a file.'
        )
    probe = next((each for each in probes if each.name == checked.name), probes[0])
    values = {
        "table": probe_table(check),
        "db": None,
        "interpolation": Interpolation.LOG,
        "calibrated_on": checked.checked_on,
        "example": check.recordings["s21"].simulated,
    }
    project.equipment.put(probe := probe.model_copy(update=values))
    return probe
