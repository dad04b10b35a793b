"""Every required line, held against the traces of every position and operating mode."""

from collections import defaultdict
from collections.abc import Sequence

from limits.basis import Basis
from limits.criteria import HORIZONTAL_FROM_HZ, Station
from limits.lines import LimitLine
from limits.spans import intersect, subtract
from limits.trace import CorrectedTrace, Overload, Role, Trace
from limits.units import Unit
from limits.verdict.alternatives import with_alternatives
from limits.verdict.coverage import Grid
from limits.verdict.discrimination import discriminate
from limits.verdict.evidence import Evidence
from limits.verdict.finals import SETTLING_BANDWIDTHS
from limits.verdict.finding import Finding, find


def examine(raw: Sequence[Trace], traces: Sequence[CorrectedTrace], basis: Basis) -> list[Finding]:
    """`traces` are `raw` prepared. A position stays required even if no table covers its traces."""
    stations = stations_of(raw, basis)
    valid: dict[Station, list[tuple[CorrectedTrace, Grid]]] = defaultdict(list)
    for trace in traces:
        if trace.role is not Role.AMBIENT and trace.overload is not Overload.YES:
            valid[Station(trace.position, trace.mode)].append((trace, Grid(trace)))
    wanted = defaultdict(list)
    for station in stations:
        wanted[Station(station.position, station.mode)].append((station.start_hz, station.stop_hz))

    findings = []
    for line in basis.criteria.required_lines(basis.limit):
        span = (line.start_hz, line.stop_hz)
        # A trace counts against a line even where the plan did not ask for it.
        for station in dict.fromkeys([*wanted, *valid]):
            required = intersect([span], wanted.get(station, []))
            evidence, finals = _evidence(line, valid.get(station, []), basis)
            if basis.limit.discrimination:
                discriminate(evidence, valid.get(station, []), basis.limit.discrimination)
            if required or evidence:
                findings.append(find(line, station, required, evidence, finals, basis.criteria.highest_peaks))
        if unplanned := subtract([span], [(station.start_hz, station.stop_hz) for station in stations]):
            findings.append(find(line, Station(), unplanned, [], [], None))
    return with_alternatives(findings, basis.limit)


def stations_of(raw: Sequence[Trace], basis: Basis) -> tuple[Station, ...]:
    """Without a plan, each position and mode that was measured at all must cover the whole scope."""
    if basis.criteria.stations:
        return basis.criteria.stations
    stations, unit = [], basis.limit.unit
    for trace in raw:
        if trace.role is not Role.AMBIENT:
            horizontal = unit is Unit.DBUV_M and "horizontal" in trace.position.casefold()
            stations.append(Station(trace.position, trace.mode, HORIZONTAL_FROM_HZ if horizontal else 0.0))
    return tuple(dict.fromkeys(stations))


def _evidence(
    line: LimitLine, traces: list[tuple[CorrectedTrace, Grid]], basis: Basis
) -> tuple[list[Evidence], list[Evidence]]:
    """The traces with points on `line`, and the final readings near enough to settle one of them."""
    evidence, finals = [], []
    for trace, grid in traces:
        is_final = trace.role is Role.FINAL
        if is_final:
            reach_hz = 2 * SETTLING_BANDWIDTHS * (trace.rbw_hz or line.bandwidth_hz or 0.0)
        else:
            reach_hz = max(grid.step_hz(0), grid.step_hz(len(trace) - 1))
        if (
            trace.start_hz - reach_hz <= line.stop_hz * (1 + 1e-9)
            and line.start_hz * (1 - 1e-9) <= trace.stop_hz + reach_hz
        ):
            each = Evidence(trace, grid, line, basis.limit, basis.criteria.accepted)
            if each.hz.size:
                evidence.append(each)
            if is_final:
                finals.append(each)
    return evidence, finals
