"""Evaluating a field strength against a limit of radiated power, and stating how it was converted."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from limits.corrections import Correction, CorrectionKind, Offsets, correct, require_unit_and_detector
from limits.errors import MissingInformation, Question, UserError
from limits.evaluation_settings import EvaluationSettings
from limits.field_strength import Site, eirp_formula, to_eirp_db
from limits.frequency import format_frequency
from limits.lines import Limit
from limits.result import Note, NoteKind, NoteTopic
from limits.substitution import DIPOLE_DBI, DIPOLE_UP_TO_HZ
from limits.trace import CorrectedTrace, Trace
from limits.units import Unit, format_db


def to_radiated_power(
    trace: Trace, chain: Sequence[Correction], limit: Limit, offsets: Offsets
) -> list[CorrectedTrace]:
    """Return the parts of `trace` in dBm. A field strength is converted with the limit's distance."""
    name, unit = trace.name or "The trace", require_unit_and_detector(trace)
    if not _is_field_strength(trace, chain):
        is_receiver_reading = unit in (Unit.DBM, Unit.DBUV) and (
            CorrectionKind.SUBSTITUTION not in _kinds(trace, chain)
        )
        if limit.distance_m and is_receiver_reading:
            raise MissingInformation(
                f"{name} is in {unit.label}, but the distance applies to a field strength. Add the antenna "
                "factor. If the levels are conducted or already radiated power, remove the distance.",
                Question.ANTENNA,
            )
        return correct(trace, chain, Unit.DBM, offsets)
    if not limit.distance_m:
        raise UserError(
            f"{name} is a field strength, but the limit is a power in dBm. To convert it, enter the "
            f"measuring distance in the Distance field (--set distance_m={trace.distance_m or 3:g})."
        )
    site = Site(limit.distance_m, limit.ground_plane)
    return [
        replace(part, level=part.level + site.to_power_db(part.hz), unit=Unit.DBM)
        for part in correct(trace, chain, Unit.DBUV_M, offsets)
    ]


def conversion_notes(raw: Sequence[Trace], settings: EvaluationSettings) -> Iterator[Note]:
    """Yield the formula with which field strengths were converted, and where it is not exact."""
    limit = settings.limit
    if not (limit.radiated_power and limit.distance_m):
        return
    fields = [trace for trace in raw if len(trace) and _is_field_strength(trace, settings.corrections)]
    if not fields:
        return
    first_line_hz = min((line.start_hz for line in settings.criteria.required_lines(limit)), default=0.0)
    lowest_hz = max(min(trace.start_hz for trace in fields), first_line_hz)
    for text in _statements(Site(limit.distance_m, limit.ground_plane), lowest_hz):
        yield Note(NoteTopic.DEVIATION, text, kind=NoteKind.CONVERSION)


def _statements(site: Site, lowest_hz: float) -> Iterator[str]:
    formula = eirp_formula(site.distance_m)
    if lowest_hz < DIPOLE_UP_TO_HZ:
        erp_db = format_db(DIPOLE_DBI - to_eirp_db(site.distance_m))
        formula = f"e.r.p. = E − {erp_db} dB up to 1 GHz, and {formula} above"
    yield f"The field strength E at {site.distance_m:g} m is converted as in free space: {formula}."
    if site.ground_plane:
        text = "The ground plane can add up to 6 dB, so confirm a smaller exceedance by substitution."
        if lost_db := round(float(site.ground_loss_db(np.array([lowest_hz]))[0]), 1):
            text += (
                f" Where it lowers the field, that is added: {lost_db:g} dB at {format_frequency(lowest_hz)}."
            )
        yield text
    if lowest_hz < site.near_field_below_hz:
        yield (
            f"Below {format_frequency(site.near_field_below_hz, 3)}, the antenna is in the near field, "
            "which adds uncertainty (A.1, A.5)."
        )


def _is_field_strength(trace: Trace, chain: Sequence[Correction]) -> bool:
    return trace.unit is Unit.DBUV_M or CorrectionKind.ANTENNA in _kinds(trace, chain)


def _kinds(trace: Trace, chain: Sequence[Correction]) -> set[CorrectionKind]:
    return {each.kind for each in chain if each.applies_to(trace)}
