"""What a plot shows, independent of how it is drawn."""

from collections.abc import Collection, Hashable
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from math import ceil, floor

import numpy as np

from app.runs.evaluated_run import EvaluatedRun
from limits.criteria import Configuration
from limits.evaluation_settings import EvaluationSettings
from limits.lines import Limit, LimitLine
from limits.result import Reading, ReadingStatus, Verdict
from limits.spans import Span as Range
from limits.spans import hull, subtract, union
from limits.trace import Origin, Overload, Role, Trace
from limits.units import Detector, Floats, Unit
from limits.zones import Zone
from storage.project.records import Marker
from ui.plot.limit_outline import LimitOutline, outlines_of
from ui.plot.reduce import Sweep
from ui.plot.trace_kinds import Colouring, MarginTrace, TraceKind, Validity, sweeps_by_kind
from ui.plot.view import View

__all__ = ["Colouring", "Curve", "PlotMarker", "Scene", "ShadedRange", "Stroke", "View"]

# Invalid readings that are more than this above all other levels are left out of view.
_CLIPPED_TOP_DB = 40


class Stroke(Enum):
    SOLID = auto()
    DASHED = auto()
    DOTTED = auto()


class Layer(Enum):
    """The parts of a scene, other than traces, that a legend entry can hide."""

    LIMIT = auto()
    LOWERED_LIMIT = auto()
    OTHER_LIMITS = auto()
    CURVE = auto()
    HARMONICS = auto()
    UNMEASURED = auto()


@dataclass(frozen=True, eq=False)
class Curve:
    """An overlay, such as max-hold or another run. `hz` rises; a level of NaN leaves a gap."""

    label: str
    hz: Floats
    level: Floats
    # If empty, that of the detector is used, or else the theme's muted colour.
    colour: str = ""
    style: Stroke = Stroke.SOLID
    simulated: bool = False
    # It is drawn pale and behind the traces, as a max-hold or a reference is. Give `colour` at full strength.
    behind: bool = False
    # The margin view shows a curve only if this states which limit applies to it.
    detector: Detector | None = None

    @cached_property
    def sweeps(self) -> list[Sweep]:
        known = np.flatnonzero(np.isfinite(self.level))
        breaks = np.flatnonzero(np.diff(known) > 1) + 1
        return [Sweep(self.hz[known], self.level[known], breaks)] if known.size else []


@dataclass(frozen=True)
class PlotMarker(Marker):
    """A marker with more to say than a stored one."""

    # A further line of its label, such as "−12.3 dB against with 100 nF".
    note: str = ""
    # Where its symbol is drawn. If None, it is on the highest valid trace.
    level: float | None = None


@dataclass(frozen=True)
class ShadedRange:
    """A labelled range of frequencies."""

    label: str
    start_hz: float
    stop_hz: float
    # If empty, the theme's accent colour is used.
    colour: str = ""


@dataclass(frozen=True, eq=False)
class Scene:
    unit: Unit | None = None
    # Scans, final readings and ambient. The readout shows raw levels for those that are corrected.
    traces: tuple[Trace, ...] = ()
    # The required limit lines, which are drawn bold.
    lines: tuple[LimitLine, ...] = ()
    other_lines: tuple[LimitLine, ...] = ()
    # `lines` are lower than the standard's by this much.
    required_margin_db: float = 0.0
    readings: tuple[Reading, ...] = ()
    # The reading that gives the result its margin.
    worst: Reading | None = None
    markers: tuple[Marker, ...] = ()
    # If a marker has this frequency, the others show their difference from it.
    reference_hz: float | None = None
    unmeasured: tuple[Range, ...] = ()
    curves: tuple[Curve, ...] = ()
    spans: tuple[ShadedRange, ...] = ()
    zones: tuple[Zone, ...] = ()
    # The multiples of this frequency are marked.
    fundamental_hz: float | None = None
    # The number of the worst readings that get a label.
    most_callouts: int = 3
    # What the level axis shows.
    quantity: str = "Level"
    # It comes before the traces' names in the legend, such as "After".
    name: str = ""
    colouring: Colouring = Colouring.DETECTOR
    # Those of the whole run, so that each keeps its colour whichever are shown.
    positions: tuple[str, ...] = ()
    modes: tuple[str, ...] = ()
    # The range to show, if it is not that of all traces and lines.
    focus_hz: Range | None = None
    # The margin view needs them.
    settings: EvaluationSettings | None = None
    # Set only in a margin view: the scene of levels that it was made from.
    source: "Scene | None" = None
    # The keys of the legend entries that are switched off. `without` sets it.
    hidden: frozenset[Hashable] = frozenset()

    @classmethod
    def of_limit(cls, limit: Limit) -> "Scene":
        lines = tuple(piece for line in limit.lines for piece in limit.pieces(line))
        return cls(limit.unit, lines=lines, zones=_exempt_zones(limit))

    @classmethod
    def of_settings(cls, settings: EvaluationSettings) -> "Scene":
        """Return a scene of the limit alone, with the required lines separate from the others."""
        limit, criteria = settings.limit, settings.criteria
        not_lowered = replace(criteria, required_margin_db=0.0).required_lines(limit)
        return cls(
            unit=limit.unit,
            lines=tuple(criteria.required_lines(limit)),
            other_lines=tuple(line for line in cls.of_limit(limit).lines if line not in not_lowered),
            required_margin_db=criteria.required_margin_db,
            zones=_exempt_zones(limit),
            settings=settings,
        )

    @classmethod
    def of_run(cls, run: EvaluatedRun, position: str | None = None) -> "Scene":
        """`position` is a position, or a position and mode as the result names them; None shows all."""
        result, scene = run.result, cls.of_settings(run.settings)._with_deciding_lines(run)
        measured = [trace for trace in run.traces if trace.role is not Role.AMBIENT]
        # The ambient is measured without an operating mode, so it belongs to every mode of its position.
        positions = {"", *(trace.position for trace in run.traces if is_at(trace, position))}
        traces = tuple(
            trace
            for trace in run.traces
            if (trace.position in positions if trace.role is Role.AMBIENT else is_at(trace, position))
        )
        readings = [*result.all_peaks, *(band.worst for band in result.bands if band.worst)]
        return replace(
            scene,
            traces=traces,
            readings=tuple(reading for reading in dict.fromkeys(readings) if is_at(reading, position)),
            worst=result.worst,
            markers=run.markers,
            unmeasured=result.unmeasured,
            positions=tuple(dict.fromkeys(trace.position for trace in measured)),
            modes=tuple(dict.fromkeys(trace.mode for trace in measured)),
            focus_hz=None if position is None else _range_of(run, position, scene.range_hz),
        )

    def _with_deciding_lines(self, run: EvaluatedRun) -> "Scene":
        """Where a limit has alternative tables, a PASS shows only those that it rests on as required."""
        limit, deciding = run.settings.limit, {band.band for band in run.result.bands}
        if not limit.sufficient_bands or run.result.verdict is not Verdict.PASS:
            return self
        not_needed = [line for line in self.of_limit(limit).lines if line.band not in deciding]
        return replace(
            self,
            lines=tuple(line for line in self.lines if line.band in deciding),
            other_lines=tuple(dict.fromkeys([*self.other_lines, *not_needed])),
        )

    @property
    def is_margin_view(self) -> bool:
        return self.source is not None

    @property
    def levels(self) -> "Scene":
        """The scene of levels, which is this one unless it is a margin view."""
        return self.source or self

    def height_of(self, reading: Reading) -> float:
        """Return where `reading` lies on the level axis."""
        return -(reading.margin_db or 0.0) if self.is_margin_view else reading.level

    def names_for(self, colouring: Colouring) -> tuple[str, ...]:
        """Return the positions or modes that `colouring` tells apart. There are none unless there are two."""
        names = {Colouring.POSITION: self.positions, Colouring.MODE: self.modes}.get(colouring, ())
        return names if len(names) > 1 else ()

    def kind_of(self, trace: Trace) -> TraceKind:
        if not trace.is_valid:
            validity = Validity.OVERLOADED if trace.overload is Overload.YES else Validity.INVALID
            return TraceKind(trace.role, trace.detector, validity)
        names = () if trace.role is Role.AMBIENT else self.names_for(self.colouring)
        name = trace.position if self.colouring is Colouring.POSITION else trace.mode
        kind = TraceKind(trace.role, trace.detector, group=names.index(name) if name in names else None)
        if isinstance(trace, MarginTrace):
            return replace(kind, limit_detector=trace.limit_detector, is_secondary=trace.is_secondary)
        return kind

    @cached_property
    def standard_lines(self) -> tuple[LimitLine, ...]:
        """The required lines at the standard's own levels."""
        if not self.required_margin_db:
            return self.lines
        return tuple(line.shifted(self.required_margin_db) for line in self.lines)

    @cached_property
    def simulated(self) -> bool:
        return any(trace.origin is Origin.SIMULATED for trace in self.traces) or any(
            curve.simulated for curve in self.curves
        )

    @cached_property
    def outlines(self) -> dict[Detector, LimitOutline]:
        """The standard's own limits, as they are drawn."""
        return outlines_of([line for line in self.standard_lines if self._shows(Layer.LIMIT, line)])

    @cached_property
    def lowered_outlines(self) -> dict[Detector, LimitOutline]:
        lines = self.lines if self.required_margin_db else ()
        return outlines_of([line for line in lines if self._shows(Layer.LOWERED_LIMIT, line)])

    @cached_property
    def other_outlines(self) -> dict[Detector, LimitOutline]:
        return outlines_of(self.other_lines)

    def _shows(self, layer: Layer, line: LimitLine) -> bool:
        return (layer, line.detector) not in self.hidden

    @cached_property
    def sweeps(self) -> dict[TraceKind, list[Sweep]]:
        """The lines that the traces are drawn as, from the back to the front."""
        scans = (trace for trace in self.plotted if trace.role is not Role.FINAL)
        return sweeps_by_kind((self.kind_of(trace), trace) for trace in scans)

    @cached_property
    def plotted(self) -> list[Trace]:
        """The traces that have a place on the level axis. An invalid one has no margin."""
        return [trace for trace in self.traces if trace.is_valid or not self.is_margin_view]

    @cached_property
    def finals(self) -> dict[TraceKind, tuple[Floats, Floats]]:
        """The frequencies and levels of the final readings, from the back to the front."""
        alike: dict[TraceKind, list[Trace]] = {}
        for trace in self.plotted:
            if trace.role is Role.FINAL:
                alike.setdefault(self.kind_of(trace), []).append(trace)
        return {
            kind: (
                np.concatenate([t.hz for t in alike[kind]]),
                np.concatenate([t.level for t in alike[kind]]),
            )
            for kind in sorted(alike, key=lambda kind: kind.depth)
        }

    @cached_property
    def invalid_ranges(self) -> list[Range]:
        scans = (trace for trace in self.traces if trace.role is not Role.FINAL)
        return [
            (t.start_hz, t.stop_hz) for t in scans if t.invalid or (self.is_margin_view and not t.is_valid)
        ]

    @cached_property
    def worst_first(self) -> list[Reading]:
        """The readings that exceed the limit, require a final measurement or are within it, worst first."""
        order = [ReadingStatus.EXCEEDED, ReadingStatus.FINAL_REQUIRED, ReadingStatus.MET]
        marked = (reading for reading in self.readings if reading.standing in order)
        return sorted(marked, key=lambda reading: (order.index(reading.standing), reading.margin_db or 0))

    @cached_property
    def marked_readings(self) -> list[Reading]:
        """The same as `worst_first`, but starting with the result's worst reading if that is in the scene."""
        worst = [self.worst] if self.worst and self.worst in self.readings else []
        return [*worst, *self.worst_first]

    @cached_property
    def other_detectors(self) -> set[Detector]:
        """The detectors of the limit lines in the scene's range that are not required."""
        return {line.detector for line in self.other_lines if line.clipped(*self.range_hz)}

    @cached_property
    def bands(self) -> tuple[ShadedRange, ...]:
        """The bands that have a required line."""
        ranges: dict[str, list[Range]] = {}
        for line in self.lines:
            ranges.setdefault(line.band, []).append((line.start_hz, line.stop_hz))
        return tuple(
            ShadedRange(band, *each) for band, parts in ranges.items() if band for each in self._joined(parts)
        )

    def _joined(self, parts: list[Range]) -> list[Range]:
        """Join the parts of a band across exempt zones, so that the band is named only once."""
        gaps = subtract([hull(parts)], parts)
        exempt = [zone for zone in self.zones if zone.kind.exempts]
        return union([*parts, *(gap for gap in gaps if any(gap[0] <= z.start_hz <= gap[1] for z in exempt))])

    def without(self, hidden: Collection[Hashable]) -> "Scene":
        """Return the scene without what the legend entries with the keys in `hidden` stand for.

        A hidden limit is not drawn, but still gives the margins.
        """
        if not hidden:
            return self
        gone = frozenset(hidden)
        return replace(
            self,
            hidden=gone,
            traces=tuple(trace for trace in self.traces if gone.isdisjoint(self.kind_of(trace).keys)),
            curves=tuple(curve for curve in self.curves if (Layer.CURVE, curve.label) not in gone),
            readings=tuple(reading for reading in self.readings if reading.standing not in gone),
            zones=tuple(zone for zone in self.zones if zone.kind not in gone),
            other_lines=() if Layer.OTHER_LIMITS in gone else self.other_lines,
            unmeasured=() if Layer.UNMEASURED in gone else self.unmeasured,
            fundamental_hz=None if Layer.HARMONICS in gone else self.fundamental_hz,
        )

    @cached_property
    def range_hz(self) -> Range:
        """The frequency range that covers all traces, curves and required lines."""
        if self.focus_hz:
            return self.focus_hz
        ends = [hz for each in self._data() for hz in (float(each.hz[0]), float(each.hz[-1]))]
        ends += [hz for line in self.lines for hz in (line.start_hz, line.stop_hz)]
        ends = ends or [hz for line in self.other_lines for hz in (line.start_hz, line.stop_hz)]
        return min(ends, default=150e3), max(ends, default=1e9)

    def whole_view(self, log: bool = True) -> View:
        return self.view_of(*self.range_hz, log)

    def view_of(self, start_hz: float, stop_hz: float, log: bool = True) -> View:
        """Return a view of the range, with a level axis that fits its content and leaves room for marks."""
        view = View(start_hz, stop_hz, 0, 100, log).between(start_hz, stop_hz)
        levels: list[float] = []
        invalid_tops: list[float] = []
        for each in self._data():
            first, stop = each.hz.searchsorted([view.start_hz, view.stop_hz])
            if first < len(each.hz) and each.hz[0] <= view.stop_hz:
                part = each.level[max(first - 1, 0) : stop + 1]
                if isinstance(each, Trace) and each.invalid:
                    invalid_tops.append(part.max())
                else:
                    levels += [np.fmin.reduce(part), np.fmax.reduce(part)]
        for line in (*self.lines, *self.standard_lines) or self.other_lines:
            if cut := line.clipped(view.start_hz, view.stop_hz):
                levels += [cut.start_level, cut.stop_level]
        levels = [level for level in levels if np.isfinite(level)]
        if not levels:
            return view
        # A clipped peak should be visible, but an instrument's placeholder values must not stretch the axis.
        high = max(levels)
        high = max([high, *(top for top in invalid_tops if top <= high + _CLIPPED_TOP_DB)])
        # One dropout to −200 dB must not flatten the rest.
        low = max(min(levels), high - 150)
        headroom = max(4.0, 0.08 * (high - low))
        return replace(view, low=floor((low - 1) / 10) * 10.0, high=ceil((high + headroom) / 10) * 10.0)

    def _data(self) -> list[Trace | Curve]:
        return [*self.plotted, *(curve for curve in self.curves if len(curve.hz))]


def _exempt_zones(limit: Limit) -> tuple[Zone, ...]:
    return tuple(zone for zone in limit.zones if zone.kind.exempts)


def is_at(item: Trace | Reading | Configuration, position: str | None) -> bool:
    """Return whether `item` belongs to `position`, which may also name a mode. All belong to None."""
    return position is None or position in (item.position, Configuration(item.position, item.mode).label)


def _range_of(run: EvaluatedRun, position: str, whole: Range) -> Range | None:
    """Return the range that was measured at `position`, with what is still required there."""
    spans = [(trace.start_hz, trace.stop_hz) for trace in run.traces if is_at(trace, position)]
    required = (each for each in run.settings.criteria.stations if is_at(each, position))
    spans += [(max(each.start_hz, whole[0]), min(each.stop_hz, whole[1])) for each in required]
    spans = [span for span in spans if span[0] <= span[1]]
    return hull(spans) if spans else None
