"""Every required line, compared with the traces of every position and operating mode."""

from collections import defaultdict
from collections.abc import Sequence

from limits.criteria import HORIZONTAL_FROM_HZ, Configuration
from limits.evaluation_settings import EvaluationSettings
from limits.lines import LimitLine
from limits.spans import Span, intersect, subtract
from limits.trace import CorrectedTrace, Role, Trace
from limits.typed_settings import with_typed_settings
from limits.units import Unit
from limits.verdict.alternatives import with_alternatives
from limits.verdict.ambient import ambient_traces, mark_high_ambient
from limits.verdict.companions import Companions
from limits.verdict.coverage import grids_of
from limits.verdict.discrimination import discriminate
from limits.verdict.finals import DRIFT_BANDWIDTHS
from limits.verdict.line_result import LineResult, evaluate_line
from limits.verdict.trace_comparison import TraceComparison
from limits.verdict.weighted import with_weighted_checks


def evaluate_lines(
    raw: Sequence[Trace], traces: Sequence[CorrectedTrace], settings: EvaluationSettings
) -> list[LineResult]:
    """Return a result for each required line at each position and mode.

    `traces` are `raw` prepared. A position stays required even if no correction table covers its traces.
    """
    configurations = configurations_of(raw, settings)
    required: dict[Configuration, list[Span]] = defaultdict(list)
    for configuration in configurations:
        required[Configuration(configuration.position, configuration.mode)].append(
            (configuration.start_hz, configuration.stop_hz)
        )
    valid: dict[Configuration, list[CorrectedTrace]] = defaultdict(list)
    for trace in traces:
        if trace.role is not Role.AMBIENT and trace.is_valid:
            valid[Configuration(trace.position, trace.mode)].append(trace)
    ambient = ambient_traces(traces)
    # A trace counts against a line even where the plan did not ask for it.
    measured = [
        _ConfigurationTraces(configuration, valid[configuration], ambient)
        for configuration in dict.fromkeys([*required, *valid])
    ]

    line_results = []
    for line in settings.criteria.required_lines(settings.limit):
        span = (line.start_hz, line.stop_hz)
        for each in measured:
            if line_result := each.evaluate(line, intersect([span], required[each.configuration]), settings):
                line_results.append(line_result)
        if unplanned := subtract(
            [span], [(configuration.start_hz, configuration.stop_hz) for configuration in configurations]
        ):
            line_results.append(LineResult(line, Configuration(), [], unplanned))
    return with_alternatives(with_weighted_checks(line_results), settings.limit)


def configurations_of(raw: Sequence[Trace], settings: EvaluationSettings) -> tuple[Configuration, ...]:
    """Return the positions and operating modes that are required, each with its range.

    Without a plan, each one that was measured at all must cover the whole scope.
    """
    if settings.criteria.stations:
        return settings.criteria.stations
    configurations = []
    for position, mode in dict.fromkeys(
        (each.position, each.mode)
        for each in with_typed_settings(raw, settings.typed)
        if each.role is not Role.AMBIENT
    ):
        horizontal = settings.limit.unit is Unit.DBUV_M and "horizontal" in position.casefold()
        configurations.append(Configuration(position, mode, HORIZONTAL_FROM_HZ if horizontal else 0.0))
    return tuple(configurations)


class _ConfigurationTraces:
    """The valid traces of one position and operating mode."""

    def __init__(
        self, configuration: Configuration, traces: Sequence[CorrectedTrace], ambient: list[CorrectedTrace]
    ) -> None:
        self.configuration, self._ambient = configuration, ambient
        self._traces = list(zip(traces, grids_of(traces), strict=True))
        self._companions = Companions(traces)
        # Each trace's range, with one step beyond its ends.
        self._ranges = [
            (trace.start_hz - grid.step_hz(0), trace.stop_hz + grid.step_hz(len(trace) - 1))
            for trace, grid in self._traces
        ]

    def evaluate(
        self, line: LimitLine, required: list[Span], settings: EvaluationSettings
    ) -> LineResult | None:
        """Return the result of the line; None if it is neither required nor measured here."""
        near = self._near(line, settings)
        comparisons = [each for each in near if each.hz.size]
        if not (required or comparisons):
            return None
        if settings.limit.discrimination and not settings.criteria.prescan:
            discriminate(comparisons, self._traces, settings.limit.discrimination)
        for each in comparisons:
            mark_high_ambient(each, self._ambient, settings.limit.ambient_formula)
        finals = [each for each in near if each.is_final]
        return evaluate_line(
            line,
            self.configuration,
            required,
            comparisons,
            finals,
            self._companions,
            settings.criteria.highest_peaks,
        )

    def _near(self, line: LimitLine, settings: EvaluationSettings) -> list[TraceComparison]:
        """Return the scans that reach the line, and the final readings near enough to clear a point on it."""
        near = []
        for (trace, grid), (start_hz, stop_hz) in zip(self._traces, self._ranges, strict=True):
            if trace.role is Role.FINAL:
                reach_hz = 2 * DRIFT_BANDWIDTHS * (trace.rbw_hz or line.bandwidth_hz or 0.0)
                # One beside the line can also be the true frequency of a coarse bin that overlaps it.
                start_hz, stop_hz = 0.9 * trace.start_hz - reach_hz, 1.1 * trace.stop_hz + reach_hz
            if start_hz <= line.stop_hz * (1 + 1e-9) and line.start_hz * (1 - 1e-9) <= stop_hz:
                near.append(TraceComparison(trace, grid, line, settings.limit, settings.criteria))
        return near
