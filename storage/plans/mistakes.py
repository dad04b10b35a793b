"""Where the parts of a plan contradict each other."""

from collections.abc import Iterable, Iterator

from limits.errors import UserError
from storage.plans.plan import Plan

_FALLS = "range_hz: the range does not rise. Give the lower frequency first."


def find_mistakes(plan: Plan) -> Iterator[str]:
    """Each names the key, the cause and the way out."""
    known = [each.name for each in plan.equipment]
    yield from _twice("positions", (each.name for each in plan.positions))
    yield from _twice("eut, modes", plan.eut.modes)
    yield from _twice("equipment", known)
    if plan.limit.range_hz and plan.limit.range_hz[0] >= plan.limit.range_hz[1]:
        yield f"limit, {_FALLS}"
    for number, position in enumerate(plan.positions, 1):
        place = f"positions {number} ({position.name})"
        if position.range_hz and position.range_hz[0] >= position.range_hz[1]:
            yield f"{place}, {_FALLS}"
        yield from _twice(f"{place}, equipment", position.equipment)
        for name in position.equipment:
            if name not in known:
                others = f", or use {', '.join(known)}" if known else ""
                yield f'{place}, equipment: the plan has no "{name}". Add it under [[equipment]]{others}.'
    for number, equipment in enumerate(plan.equipment, 1):
        place = f"equipment {number} ({equipment.name})"
        if equipment.table and equipment.db is not None:
            yield f"{place}: it has both db and table. Keep one of them."
        try:
            equipment.correction()
        except UserError:
            yield f"{place}, table: the frequencies do not rise. Sort the rows, and give each frequency once."


def _twice(place: str, names: Iterable[str]) -> Iterator[str]:
    seen = set()
    for name in names:
        if name.strip().casefold() in seen:
            yield f'{place}: "{name}" stands twice. Give each its own name.'
        seen.add(name.strip().casefold())
