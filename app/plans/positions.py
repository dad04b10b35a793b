"""The positions of a plan, as its method requires them."""

from collections.abc import Sequence

import numpy as np

from limits.corrections import TRANSDUCER_UNITS
from limits.evaluation_settings import EvaluationSettings
from limits.lines import Limit
from limits.spans import Span, hull, intersect, union
from limits.units import Floats
from storage.plans.equipment import Category, Equipment
from storage.plans.methods import Method, Options
from storage.plans.plan import Position

_ORIENTATION = ", EUT orientation "


def expand(method: Method, options: Options, limit: Limit) -> list[Position]:
    """Return the method's positions, without equipment."""
    settings = method.settings(options)
    lowest_hz, highest_hz = hull((line.start_hz, line.stop_hz) for line in limit.lines)

    def hz(end: float | str | None, default_hz: float) -> float:
        return default_hz if end is None else round((settings[end] if isinstance(end, str) else end) * 1e6, 3)

    positions = []
    for rule in method.positions:
        start_hz, stop_hz = hz(rule.from_mhz, lowest_hz), hz(rule.to_mhz, highest_hz)
        if rule.applies(settings) and start_hz < stop_hz:
            positions.append(
                Position(
                    name=rule.name,
                    instruction=rule.instruction,
                    range_hz=(start_hz, stop_hz) if rule.from_mhz or rule.to_mhz else None,
                    lisn_line=rule.lisn_line,
                )
            )
    count = max((int(settings[each.id]) for each in method.options if each.most_orientations), default=1)
    if count == 1:
        return positions
    return [_in_orientation(each, number) for number in range(1, count + 1) for each in positions]


def _in_orientation(position: Position, number: int) -> Position:
    """The first orientation keeps the position's name, and with it the equipment that was chosen for it."""
    name = position.name if number == 1 else f"{position.name}{_ORIENTATION}{number}"
    instruction = f"Place the EUT in orientation {number} of the test plan. {position.instruction}"
    return position.model_copy(update={"name": name, "instruction": instruction})


def in_first_orientation(name: str) -> str:
    """Return the name of the same position in the EUT's first orientation."""
    return name.partition(_ORIENTATION)[0]


def scope_of(settings: EvaluationSettings) -> list[Span]:
    """Return the ranges in Hz that have a required limit line."""
    return union((line.start_hz, line.stop_hz) for line in settings.criteria.required_lines(settings.limit))


def measured_at(position: Position, scope: list[Span]) -> list[Span]:
    """Return the ranges of the scope in Hz that are measured at this position."""
    return intersect(scope, [position.range_hz]) if position.range_hz else scope


def needs(method: Method, position: Position) -> tuple[Category, ...]:
    """Return the kinds of equipment that the method requires at this position."""
    name = in_first_orientation(position.name)
    return next((rule.needs for rule in method.positions if rule.name == name), ())


def correction_sum(
    equipment: Sequence[Equipment], positions: Sequence[Position], scope: list[Span]
) -> tuple[Floats, Floats]:
    """Return frequencies in Hz across the measured range, and the total correction in dB at each.

    The correction is NaN where a table does not cover the frequency.
    """
    chain = [correction for each in equipment if (correction := each.correction())]
    start_hz, stop_hz = hull(span for position in positions for span in measured_at(position, scope))
    corners = [hz for each in chain for hz in each.hz if start_hz < hz < stop_hz]
    hz = np.union1d(np.geomspace(start_hz, stop_hz, 400), corners)
    # Antennas with adjacent tables each correct their part of the range.
    factors = [each.offset_db(hz) for each in chain if each.kind in TRANSDUCER_UNITS]
    db = np.fmax.reduce(factors) if factors else np.zeros(hz.shape)
    return hz, db + sum(each.offset_db(hz) for each in chain if each.kind not in TRANSDUCER_UNITS)
