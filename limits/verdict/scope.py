"""The scope of a result: what the test lacks, and what must be scanned between the limit lines."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from limits.criteria import HORIZONTAL_FROM_HZ, Configuration
from limits.evaluation_settings import EvaluationSettings
from limits.frequency import format_range
from limits.lines import usual_bandwidth_hz
from limits.result import Note, NoteKind
from limits.spans import Span, hull, intersect, subtract
from limits.trace import CorrectedTrace, Role, Trace
from limits.units import Unit
from limits.verdict.coverage import FrequencyGrid, covered
from limits.verdict.next_steps import configuration_step

# A gap between two bands that is no wider than this need not be scanned.
NARROW_GAP_BANDWIDTHS = 5
_POLARISATIONS = ("horizontal", "vertical")


def describe_scope(raw: Sequence[Trace], settings: EvaluationSettings) -> str:
    """Return "whole limit", or a text such as "30 MHz to 200 MHz; horizontal only"."""
    criteria = settings.criteria
    if not (criteria.stations or criteria.restrictions):
        criteria = replace(criteria, restrictions=_restrictions_of_an_import(raw, settings))
    return criteria.describe_scope(settings.limit)


def _restrictions_of_an_import(raw: Sequence[Trace], settings: EvaluationSettings) -> tuple[str, ...]:
    """An import is restricted only if all its scans name the same polarisation or LISN line."""
    positions = {trace.position for trace in raw if trace.role is Role.SCAN}
    if not positions or "" in positions:
        return ()
    if settings.limit.mains_hz and len(positions) == 1:
        return (f"{positions.pop()} only",)
    return _single_polarisation(positions, settings)


def _single_polarisation(positions: set[str], settings: EvaluationSettings) -> tuple[str, ...]:
    limit = settings.limit
    needs_both = any(line.stop_hz > HORIZONTAL_FROM_HZ for line in settings.criteria.required_lines(limit))
    if limit.measured_unit is not Unit.DBUV_M or not needs_both:
        return ()
    named = [each for each in _POLARISATIONS if all(each in position.casefold() for position in positions)]
    return (f"{named[0]} only",) if len(named) == 1 else ()


def range_between_lines(settings: EvaluationSettings) -> list[Span]:
    """Return the ranges in Hz that must be measured although no line applies (TL 965, clause 5).

    A test of chosen bands has none.
    """
    limit, criteria = settings.limit, settings.criteria
    if limit.measured_hz is None or not set(criteria.bands or limit.bands) >= set(limit.bands):
        return []
    scope = intersect([limit.measured_hz], [criteria.range_hz or limit.measured_hz])
    if limit.cell_upper_hz:
        scope = intersect(scope, [(0.0, limit.cell_upper_hz)])
    return subtract(scope, ((line.start_hz, line.stop_hz) for line in limit.lines))


def whole_range_steps(
    configurations: Sequence[Configuration], traces: Sequence[CorrectedTrace], settings: EvaluationSettings
) -> Iterator[Note]:
    """Yield a next step for each position and mode that is not scanned between the lines."""
    between = range_between_lines(settings)
    if not between:
        return
    for configuration in configurations:
        grids = [
            FrequencyGrid(trace)
            for trace in traces
            if (trace.role, trace.position, trace.mode)
            == (Role.SCAN, configuration.position, configuration.mode)
            and trace.is_valid
        ]
        missing = [
            (start_hz, stop_hz)
            for span in intersect(between, [(configuration.start_hz, configuration.stop_hz)])
            for start_hz, stop_hz in subtract(
                [span], covered((row for grid in grids for row in grid.stretches(span)), span)
            )
            if stop_hz - start_hz > NARROW_GAP_BANDWIDTHS * usual_bandwidth_hz(start_hz)
        ]
        if missing:
            text = (
                f"Also scan between the bands from {format_range(*hull(missing))}{configuration.suffix}. "
                f"{settings.limit.standard} requires that the whole range is measured."
            )
            yield configuration_step(NoteKind.BETWEEN_BANDS, text, hull(missing), configuration)
