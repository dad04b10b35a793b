"""The frequencies at which a limit applies: the top of its range, and the exempt zones."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from limits.adjustments.levels import with_condition
from limits.errors import UserError
from limits.frequency import format_frequency, format_range
from limits.lines import Limit
from limits.spans import Span
from limits.zones import Zone, ZoneKind

# Without a declared bandwidth, only the response of the 1 MHz filter to an unmodulated carrier is left out.
BARE_CARRIER_HZ = 1e6


@dataclass(frozen=True)
class RangeTop:
    """For a source up to `up_to_hz`, the range ends at a harmonic of it, or at `at_most_hz` if lower."""

    up_to_hz: float
    harmonic: float
    at_most_hz: float


def in_region(limit: Limit, zones: Iterable[tuple[Zone, Sequence[int]]], region: float | None) -> Limit:
    """Return the limit with the zones of an ITU region. Each zone comes with its regions; none means all."""
    limit = replace(limit, zones=tuple(zone for zone, regions in zones if not regions or region in regions))
    if not any(zone.kind is ZoneKind.ISM for zone in limit.zones):
        return limit
    which = f"of ITU region {region:g}" if region else "that all ITU regions share"
    return with_condition(limit, f"The ISM bands {which} are exempt, with half a bandwidth beside each.")


def for_carrier(limit: Limit, hz: float, tops: Sequence[RangeTop]) -> Limit:
    """Return the limit up to the highest frequency that a carrier at `hz` requires."""
    top = next(each for each in tops if hz <= each.up_to_hz)
    return _up_to(limit, hz, top, f"the carrier at {format_frequency(hz)}")


def for_highest_clock(limit: Limit, hz: float, tops: Sequence[RangeTop]) -> Limit:
    """Return the limit up to the highest frequency that an internal frequency of `hz` requires."""
    # At a step of the table, the wider range is the safe one.
    top = next((each for each in tops if hz < each.up_to_hz), tops[-1])
    return _up_to(limit, hz, top, f"a highest internal frequency of {format_frequency(hz)}")


def for_tem_cell(limit: Limit, upper_hz: float | None) -> Limit:
    """Return the limit for a cell that is usable up to `upper_hz`. The lines above it stay, to be drawn."""
    if upper_hz is None:
        text = (
            "The TEM cell's upper frequency is not given, so the cell is assumed to be usable in every band."
        )
    else:
        text = (
            f"The TEM cell's upper frequency is {format_frequency(upper_hz)}. Nothing above it is evaluated."
        )
    return with_condition(replace(limit, cell_upper_hz=upper_hz), text)


def _up_to(limit: Limit, source_hz: float, top: RangeTop, cause: str) -> Limit:
    top_hz = min(top.harmonic * source_hz, top.at_most_hz)
    lines = tuple(part for line in limit.lines if (part := line.clipped(0, top_hz)))
    if not lines:
        raise UserError(
            f"With {cause}, {limit.id} asks for no measurement. Leave that value out to evaluate anyway."
        )
    text = f"With {cause}, the range ends at {format_frequency(top_hz)}."
    return with_condition(replace(limit, lines=lines), text)


def without_carrier(
    limit: Limit, hz: float, declared_hz: float | None, excluded_bandwidths: float, bands: Sequence[Span]
) -> Limit:
    """Return the limit with an exempt zone of `excluded_bandwidths` on each side of the carrier at `hz`.

    `declared_hz` is the carrier's bandwidth if it is known. `bands` are those in which it may operate, in Hz.
    """
    bandwidth_hz = BARE_CARRIER_HZ if declared_hz is None else declared_hz
    if bands:
        _check_carrier_bandwidth(hz, bandwidth_hz, bands)
    reach_hz = excluded_bandwidths * bandwidth_hz
    zone = Zone(ZoneKind.CARRIER, "Carrier", max(hz - reach_hz, 1.0), hz + reach_hz, declared_hz is None)
    text = f"The range around the carrier, {format_range(zone.start_hz, zone.stop_hz)}, is not evaluated"
    if zone.is_assumed:
        text += " (its bandwidth is not given, so an unmodulated carrier is assumed)"
    return replace(limit, zones=(*limit.zones, zone), adjustments=(*limit.adjustments, text))


def check_hop_pair(hz: float, other_hz: float, bands: Sequence[Span]) -> None:
    """Raise UserError unless both are in one band. A hop outside it would hide a spurious emission."""
    if not any(low_hz <= min(hz, other_hz) and max(hz, other_hz) <= high_hz for low_hz, high_hz in bands):
        raise UserError(
            f"The carrier, {format_frequency(hz)}, and the other hop, {format_frequency(other_hz)}, are not "
            "in one permitted band. Check both."
        )


def _check_carrier_bandwidth(hz: float, bandwidth_hz: float, bands: Sequence[Span]) -> None:
    """A bandwidth that is too wide would hide spurious emissions in the range that is left out."""
    low_hz, high_hz = min(bands, key=lambda band: max(band[0] - hz, hz - band[1]))
    if bandwidth_hz > high_hz - low_hz:
        raise UserError(
            f"The carrier bandwidth of {format_frequency(bandwidth_hz)} is wider than the whole band, "
            f"{format_range(low_hz, high_hz)}. Give the necessary bandwidth or the channel spacing."
        )
