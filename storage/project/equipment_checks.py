"""Listing the assessments that are checks of equipment, with the FAILs that later versions replaced."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from sqlalchemy import Row, select

from limits.assessments.equipment import EQUIPMENT_TESTS
from limits.assessments.record import AssessmentRecord, CheckedItem
from limits.errors import UserError
from limits.result import Verdict
from storage.project import audit, codec, schema
from storage.project.database import Database
from storage.project.records import EquipmentCheck

_listed, _version = schema.assessment.c, schema.assessment_version.c


def equipment_checks(database: Database) -> list[EquipmentCheck]:
    """Return every check that has been begun, also the deleted ones."""
    query = (
        select(
            *(_listed[name] for name in ("id", "identity", "test_id", "sample", "simulated", "deleted")),
            *(_version[name] for name in ("stored_at", "zone", "verdict", "record_json")),
        )
        .join_from(schema.assessment, schema.assessment_version)
        .where(_listed.test_id.in_(EQUIPMENT_TESTS))
        .order_by(_listed.id, _version.id)
    )
    with database.read() as connection:
        rows = connection.execute(query).all()
    checks: list[EquipmentCheck] = []
    for _, versions in groupby(rows, lambda row: row.id):
        checks += _checks_in([each for row in versions if (each := _check_of(database, row))])
    return checks


def _checks_in(versions: Sequence[EquipmentCheck]) -> Iterator[EquipmentCheck]:
    """Yield the last FAIL that has been replaced, if the newest version is no FAIL, and then the newest."""
    if not versions:
        return
    newest = versions[-1]
    fails = [each for each in versions if each.verdict is Verdict.FAIL]
    if fails and newest.verdict is not Verdict.FAIL:
        item = replace(newest.item, checked_on=fails[-1].item.checked_on)
        yield replace(fails[-1], item=item, replaced=True, changed_at=newest.changed_at)
    # A change of the notes or of the item's name is not a new result.
    found_at = newest.found_at
    for each in reversed(versions):
        if (each.verdict, each.finding) != (newest.verdict, newest.finding):
            break
        found_at = each.found_at
    yield replace(newest, found_at=found_at)


def _check_of(database: Database, row: Row[Any]) -> EquipmentCheck | None:
    stored_at = audit.with_zone(row.stored_at, row.zone).astimezone()
    title, verdict = EQUIPMENT_TESTS[row.test_id].title, Verdict(row.verdict)
    try:
        with database.decoding():
            record = codec.from_json(AssessmentRecord, row.record_json)
    except UserError:
        # Damage to a check must neither hide its FAIL nor keep the runs from being opened.
        item, finding = CheckedItem(row.sample, "", "", stored_at.date()), "The stored check is damaged."
        verdict = Verdict.FAIL if verdict is Verdict.FAIL else Verdict.INCOMPLETE
    else:
        if record.planned or record.item is None:
            return None
        item, finding = record.item, record.outcome.headline
        distance_m = record.values.get("distance_m")
        distance = f"{distance_m:g} m" if isinstance(distance_m, float | int) else ""
        title = ", ".join(filter(None, [title, distance, record.condition]))
    return EquipmentCheck(
        row.identity,
        item,
        title,
        verdict,
        finding,
        found_at=stored_at,
        changed_at=stored_at,
        simulated=row.simulated,
        deleted=row.deleted,
        assessment_id=row.id,
    )
