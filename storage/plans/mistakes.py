"""Finds contradictions between the parts of a plan."""

from collections.abc import Iterable, Iterator, Sequence

from limits.errors import UserError
from storage.plans.methods import load_method
from storage.plans.plan import Plan, Position, Setup

_FALLS = "range_hz: the range does not rise. Give the lower frequency first."


def find_mistakes(plan: Plan) -> Iterator[str]:
    """Yield a message for each mistake, with the key, the cause and the remedy."""
    known = [each.name for each in plan.equipment]
    yield from _in_setup(plan.setup)
    yield from position_mistakes(plan.positions)
    yield from _twice("eut, modes", plan.eut.modes)
    yield from _twice("equipment", known)
    if plan.limit.range_hz and plan.limit.range_hz[0] >= plan.limit.range_hz[1]:
        yield f"limit, {_FALLS}"
    for number, scan_range in enumerate(plan.procedure.ranges, 1):
        if scan_range.range_hz[0] >= scan_range.range_hz[1]:
            yield f"procedure, ranges {number}, {_FALLS}"
    for number, position in enumerate(plan.positions, 1):
        where = f"positions {number} ({position.name})"
        yield from _twice(f"{where}, equipment", position.equipment)
        for name in position.equipment:
            if name not in known:
                others = f", or use {', '.join(known)}" if known else ""
                yield f'{where}, equipment: the plan has no "{name}". Add it under [[equipment]]{others}.'
    for number, equipment in enumerate(plan.equipment, 1):
        where = f"equipment {number} ({equipment.name})"
        if equipment.table and equipment.db is not None:
            yield f"{where}: it has both db and table. Keep one of them."
        try:
            equipment.correction()
        except UserError:
            yield f"{where}, table: the frequencies do not rise. Sort the rows, and give each frequency once."


def position_mistakes(positions: Sequence[Position]) -> Iterator[str]:
    yield from _twice("positions", (each.name for each in positions))
    for number, position in enumerate(positions, 1):
        if position.range_hz and position.range_hz[0] >= position.range_hz[1]:
            yield f"positions {number} ({position.name}), {_FALLS}"


def _in_setup(setup: Setup) -> Iterator[str]:
    try:
        method = load_method(setup.method)
    except UserError as error:
        yield f"setup, method: {error}"
        return
    # A misspelt key would pass as not filled in, and its value would go unchecked.
    for table, keys, known in (
        ("options", setup.options, [option.id for option in method.options]),
        ("checklist", setup.checklist, [item.id for item in method.checklist]),
        ("checked_on", setup.checked_on, [item.id for item in method.checklist]),
    ):
        for key in keys:
            if key not in known:
                remedy = f"Use {', '.join(dict.fromkeys(known))}" if known else "Leave it out"
                yield f'setup, {table}: the method "{method.id}" has no "{key}". {remedy}.'
    for option in method.options:
        if option.id not in setup.options:
            continue
        where, value = f"setup, options, {option.id}", setup.options[option.id]
        if wanted := option.wanted_instead_of(value):
            yield f"{where}: give {wanted}."
        if value and not option.applies(setup.options):
            switches = " and ".join(f"{key} = {str(is_on).lower()}" for key, is_on in option.when.items())
            yield f"{where}: it applies only with {switches}. Set that, or leave it out."
        for other in method.excluded_by(option):
            if value and setup.options.get(other):
                yield f"{where}: it cannot be on together with {other}. Keep one of them."


def _twice(where: str, names: Iterable[str]) -> Iterator[str]:
    seen = set()
    for name in names:
        if name.strip().casefold() in seen:
            yield f'{where}: "{name}" appears twice. Use a different name for each.'
        seen.add(name.strip().casefold())
