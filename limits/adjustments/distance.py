"""The measuring distance of a radiated limit."""

from collections.abc import Mapping
from dataclasses import replace
from math import log10

from limits.adjustments.levels import shifted, with_condition
from limits.lines import Limit


def at_distance(
    limit: Limit,
    metres: float,
    nominal_m: float,
    *,
    converts: bool,
    printed_db: Mapping[float, float],
    source: str,
) -> Limit:
    """Return the limit at a distance of `metres`. If the standard allows no conversion, it cannot pass.

    The levels change by 20 dB a decade, unless `printed_db` has the standard's figure for that distance.
    """
    limit = replace(limit, distance_m=metres, distance_text=f"{metres:g} m")
    if metres == nominal_m:
        return limit
    if not converts:
        text = f"Measure at {nominal_m:g} m. This limit is not converted to {metres:g} m ({source})."
        return replace(limit, obstacle=text, obstacle_below_hz=Limit.obstacle_below_hz)
    db = printed_db.get(metres, 20 * log10(nominal_m / metres))
    return shifted(limit, db, f"Measured at {metres:g} m: the {nominal_m:g} m limits", source)


def with_dispute_distance(limit: Limit, nominal_m: float, dispute_m: float, source: str) -> Limit:
    """Return the limit with a statement of the distance that decides a dispute, if it is for another one."""
    if limit.distance_m == dispute_m:
        return limit
    text = f"In a dispute, a measurement at {dispute_m:g} m decides ({source})"
    if limit.distance_m == nominal_m:
        return with_condition(limit, f"{text}.")
    # It qualifies the conversion, so it is shown wherever that is.
    return replace(limit, adjustments=(*limit.adjustments, text))


def in_situ_distance_m(boundary_m: float, hz: float) -> float:
    """Return the distance in m from the outer wall to the antenna (CISPR 11, Table 5a)."""
    distance_m = min(30 + boundary_m / (2.5 if hz < 1e6 else 4.5), 100)
    return distance_m if distance_m <= boundary_m else max(boundary_m, 30)


def in_situ(limit: Limit, boundary_m: float) -> Limit:
    """Return the limit with the measuring distances for a boundary that is `boundary_m` from the wall."""
    low_m, high_m = (in_situ_distance_m(boundary_m, hz) for hz in (0, 1e6))
    distance = f"{high_m:.1f} m from the wall"
    if low_m != high_m:
        distance += f" ({low_m:.1f} m below 1 MHz)"
    return with_condition(
        replace(limit, distance_m=high_m, distance_text=distance),
        f"With the boundary {boundary_m:g} m away, the limits apply {low_m:.1f} m from the wall "
        f"below 1 MHz, and {high_m:.1f} m from 1 MHz up.",
    )
