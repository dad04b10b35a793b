"""The parameters that a limit file offers, such as the distance. limits/adjustments applies them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from math import isfinite

from limits.adjustments import frequency_range, uncertainty
from limits.adjustments.distance import at_distance, in_situ, with_dispute_distance
from limits.adjustments.levels import with_condition
from limits.errors import UserError
from limits.frequency import format_frequency, format_range, parse_frequency
from limits.lines import Discrimination, Limit
from limits.units import Unit
from limits.zones import Zone
from storage.limit_files.schema import LimitFile
from storage.limit_files.sections import Top, UncertaintyRule, range_hz

Values = Mapping[str, float]


@dataclass(frozen=True)
class Parameter:
    """A value that the engineer may give. `unset` states what applies without it."""

    id: str
    label: str
    unit: str
    bounds: tuple[float, float]
    unset: str
    hint: str
    # If there are choices, only their values are allowed.
    choices: tuple[tuple[float, str], ...] = ()
    # Set if it belongs to the lab's set-up and not to the EUT: the method for which it is remembered.
    remembered_for: str = ""

    def parse(self, text: str) -> float:
        """Read "3 m", "2,44G" or "4.5"."""
        number = text.strip().casefold().removesuffix(self.unit.casefold()).replace(",", ".")
        if named := [value for value, label in self.choices if label.casefold() == text.strip().casefold()]:
            return named[0]
        if self.unit == "dB":
            number = number.removeprefix("±")
        try:
            value = parse_frequency(text) if self.unit == "Hz" else float(number)
        except ValueError:
            raise UserError(f'{self.label}: "{text}" is not a number. Write it like 3 or 4,5.') from None
        self.check(value)
        return value

    def check(self, value: float) -> None:
        low, high = self.bounds
        if self.choices and value not in dict(self.choices):
            allowed = ", ".join(f"{number:g} ({label})" for number, label in self.choices)
        elif not (isfinite(value) and low <= value <= high):
            allowed = format_range(low, high) if self.unit == "Hz" else f"{low:g} to {high:g} {self.unit}"
        else:
            return
        given = format_frequency(value) if self.unit == "Hz" and isfinite(value) else f"{value:g} {self.unit}"
        raise UserError(f"{self.label}: this limit does not take {given.strip()}. Give {allowed}.")


def parameters_of(file: LimitFile) -> Iterator[Parameter]:
    """Yield the parameters that the engineer may give for this limit."""
    yield from _distance_parameters(file)
    yield from _range_parameters(file)
    if file.signal:
        hint = (
            "A peak is broadband if its PK level exceeds its AV level by more than this; 6 dB is usual. "
            "It needs an AV scan."
        )
        yield Parameter("broadband_db", "Broadband threshold", "dB", (0.1, 40), "not classified", hint)
    yield from _uncertainty_parameters(file)


def _distance_parameters(file: LimitFile) -> Iterator[Parameter]:
    if (distance := file.distance) and not distance.is_fixed:
        nominal = f"{distance.nominal_m:g} m"
        conversion = "is converted to other distances" if distance.converts else "is not converted"
        hint = f"The limit applies at {nominal}, and {conversion} ({distance.source})."
        yield Parameter("distance_m", "Distance", "m", distance.allowed_m, nominal, hint)
    if file.in_situ_distance:
        hint = "The measuring distance follows from that between the outer wall and the premises' boundary."
        yield Parameter("boundary_m", "Boundary distance", "m", (0, 1e5), "not given", hint)


def _range_parameters(file: LimitFile) -> Iterator[Parameter]:
    if any(zone.regions for zone in file.zones):
        choices = ((1.0, "1: Europe, Africa"), (2.0, "2: the Americas"), (3.0, "3: Asia, Pacific"))
        hint = "Some ISM bands are exempt in one region only."
        yield Parameter("itu_region", "ITU region", "", (1, 3), "all regions", hint, choices)
    if carrier := file.carrier:
        hint = "The carrier frequency sets the top of the range."
        if carrier.excluded_bandwidths:
            hint += " The carrier itself is not evaluated."
        yield Parameter("carrier_hz", "Carrier", "Hz", carrier.range_hz, "not given", hint)
    if carrier and carrier.excluded_bandwidths:
        hint = "The necessary bandwidth or the channel spacing. On each side, 250 % of it is left out."
        unset = format_frequency(frequency_range.BARE_CARRIER_HZ)
        yield Parameter("channel_hz", "Carrier bandwidth", "Hz", (1, 1e9), unset, hint)
    if carrier and carrier.excluded_bandwidths and carrier.bands_mhz:
        hint = "For a transmitter that hops between two frequencies (7.3.5). It is left out like the carrier."
        yield Parameter("other_hop_hz", "Other hop", "Hz", carrier.range_hz, "none", hint)
    if file.tem_cell:
        hint = (
            "The highest frequency at which the TEM cell is usable with this EUT and these filters. "
            "Readings above it neither pass nor fail."
        )
        yield Parameter("cell_upper_hz", "Cell's upper frequency", "Hz", (1e6, 1e11), "not given", hint)
    if file.scan_top:
        hint = "The highest frequency that the equipment generates or uses. It sets the top of the range."
        yield Parameter("highest_hz", "Highest clock", "Hz", (1, 1e12), "not given", hint)


def _uncertainty_parameters(file: LimitFile) -> Iterator[Parameter]:
    if file.uncertainty.radiated_max_db:
        choices = ((0.0, "conducted"), (1.0, "radiated"))
        hint = "The largest uncertainty that is allowed depends on it."
        yield Parameter("radiated", "Measurement type", "", (0, 1), "conducted", hint, choices)
    yield from _field_strength_parameters(file)
    hint = "The lab's expanded uncertainty (k = 2). The window remembers it for this method."
    method = f"{file.standard} {file.edition} {file.method} {file.unit}"
    yield Parameter("uncertainty_db", "Uncertainty", "dB", (0, 30), "not stated", hint, remembered_for=method)
    if file.uncertainty.rule == "cispr16":
        hint = (
            "The value of CISPR 16-4-2 for this kind of measurement. "
            "If the lab's uncertainty exceeds it, the limit is lowered by the difference."
        )
        yield Parameter("u_cispr_db", "U cispr", "dB", (0, 30), "not given", hint, remembered_for=method)


def _is_radiated_power(file: LimitFile) -> bool:
    return file.unit is Unit.DBM and bool(file.uncertainty.radiated_max_db) and not file.distance


def _field_strength_parameters(file: LimitFile) -> Iterator[Parameter]:
    if _is_radiated_power(file):
        hint = "With this distance, a field strength is converted to e.r.p., or e.i.r.p. above 1 GHz."
        yield Parameter("distance_m", "Distance", "m", (0.1, 100), "for a field strength", hint)
        choices = ((0.0, "free space"), (1.0, "ground plane"))
        hint = "Where the field strength was measured. A fully anechoic room counts as free space."
        yield Parameter("ground_plane", "Test site", "", (0, 1), "free space", hint, choices)


def find_parameter(limit_id: str, file: LimitFile, name: str) -> Parameter:
    offered = {each.id: each for each in parameters_of(file)}
    if name not in offered:
        raise UserError(f'{limit_id} does not depend on "{name}". It takes: {", ".join(offered)}.')
    return offered[name]


def with_parameters(limit: Limit, file: LimitFile, values: Values) -> Limit:
    """Return the limit adjusted for `values`. Raises UserError for a value that the file does not take."""
    for name, value in values.items():
        find_parameter(limit.id, file, name).check(value)
    limit = _with_distance(limit, file, values)
    zones = [(Zone(zone.kind, zone.name, *zone.range_hz), zone.regions) for zone in file.zones]
    limit = frequency_range.in_region(limit, zones, values.get("itu_region"))
    limit = _with_carrier(limit, file, values)
    if _is_radiated_power(file):
        limit = replace(limit, radiated_power=True)
    if limit.radiated_power and (metres := values.get("distance_m")):
        ground_plane = bool(values.get("ground_plane"))
        limit = replace(limit, distance_m=metres, distance_text=f"{metres:g} m", ground_plane=ground_plane)
        values = {**values, "radiated": 1.0}
    elif values.get("radiated"):
        limit = with_condition(
            limit,
            "The measurement is radiated, so the levels count as radiated power. That needs a substitution "
            "correction, unless the scan already contains it.",
        )
    if highest_hz := values.get("highest_hz"):
        limit = frequency_range.for_highest_clock(limit, highest_hz, _tops(file.scan_top))
    if file.tem_cell:
        limit = frequency_range.for_tem_cell(limit, values.get("cell_upper_hz"))
    if threshold_db := values.get("broadband_db"):
        limit = replace(limit, discrimination=Discrimination(threshold_db, file.signal == "narrowband"))
    return _with_uncertainty(limit, file.uncertainty, values)


def _with_distance(limit: Limit, file: LimitFile, values: Values) -> Limit:
    distance = file.distance
    if distance and "distance_m" in values:
        limit = at_distance(
            limit,
            values["distance_m"],
            distance.nominal_m,
            converts=distance.converts,
            printed_db=dict(distance.printed_db),
            source=distance.source,
        )
        if distance.needs_reason(values["distance_m"]):
            limit = replace(limit, distance_reason_source=distance.source)
    elif distance:
        text = f"{distance.nominal_m:g} m ({'nominal' if distance.is_fixed else 'assumed'})"
        limit = replace(limit, distance_m=distance.nominal_m, distance_text=text)
    if distance and distance.dispute:
        limit = with_dispute_distance(
            limit, distance.nominal_m, distance.dispute.at_m, distance.dispute.source
        )
    if "boundary_m" in values:
        return in_situ(limit, values["boundary_m"])
    return replace(limit, distance_text="not stated") if file.in_situ_distance else limit


def _with_carrier(limit: Limit, file: LimitFile, values: Values) -> Limit:
    carrier, hz = file.carrier, values.get("carrier_hz")
    if carrier is None:
        return limit
    if hz is None:
        return with_condition(limit, "No carrier is given, so the whole range of the limit is evaluated.")
    limit = frequency_range.for_carrier(limit, max(hz, values.get("other_hop_hz", hz)), _tops(carrier.tops))
    if not carrier.excluded_bandwidths:
        return limit
    bands = [range_hz(band) for band in carrier.bands_mhz]
    carriers_hz = [hz]
    if other_hz := values.get("other_hop_hz"):
        frequency_range.check_hop_pair(hz, other_hz, bands)
        carriers_hz.append(other_hz)
    for each_hz in dict.fromkeys(carriers_hz):
        limit = frequency_range.without_carrier(
            limit, each_hz, values.get("channel_hz"), carrier.excluded_bandwidths, bands
        )
    return limit


def _tops(tops: Sequence[Top]) -> list[frequency_range.RangeTop]:
    return [
        frequency_range.RangeTop(top.up_to_mhz * 1e6, top.harmonic, top.at_most_mhz * 1e6) for top in tops
    ]


def _with_uncertainty(limit: Limit, rule: UncertaintyRule, values: Values) -> Limit:
    lab_db = values.get("uncertainty_db")
    if rule.rule == "maximum":
        high_from_hz = rule.high_from_mhz * 1e6 if rule.high_from_mhz else None
        maximum = uncertainty.MaximumUncertainty(
            rule.source, rule.max_db, rule.radiated_max_db, high_from_hz, rule.high_max_db
        )
        return uncertainty.within_maximum(limit, lab_db, maximum, radiated=bool(values.get("radiated")))
    if lab_db is None:
        return limit
    if rule.rule == "included":
        return uncertainty.with_included_uncertainty(limit, lab_db, rule.source)
    return uncertainty.by_cispr_16_4_2(limit, lab_db, values.get("u_cispr_db"))
