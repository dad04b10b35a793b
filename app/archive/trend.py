"""The margins of one part over its hardware revisions or over time."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from math import inf

from app.archive.parts import RevisionKey, revision_key
from app.archive.past_results import PastResult
from app.runs.verdict_text import PRESCAN_CAUTION
from limits.result import Reading, Verdict, verdict_label, worst_verdict
from limits.spans import Span, subtract, union
from limits.units import format_db

WORST_MARGIN = "Worst margin"
NOT_MEASURED = "not measured"
_COVERS_LESS = "fewer frequencies, positions or modes than in other runs"


class Axis(Enum):
    REVISIONS = auto()
    DATES = auto()


@dataclass(frozen=True)
class Point:
    """A verdict and a margin. Both are always those of one result."""

    source: PastResult
    verdict: Verdict
    margin_db: float | None
    reading: Reading | None = None
    in_part: bool = False
    # Whether a line may join it to its neighbours.
    is_comparable: bool = False

    @property
    def is_plain(self) -> bool:
        """Return whether it is a real compliance PASS or FAIL that nothing qualifies."""
        source = self.source
        is_qualified = self.in_part or source.summary.prescan or source.run.simulated or source.superseded
        return self.verdict is not Verdict.INCOMPLETE and not is_qualified

    @property
    def label(self) -> str:
        """Return the verdict with all that qualifies it, such as "PASS in part"."""
        if self.source.damaged:
            return "damaged run"
        words = [
            "SIMULATED" if self.source.run.simulated else "",
            verdict_label(self.verdict, self.source.summary.prescan),
            "in part" if self.in_part and self.verdict is not Verdict.FAIL else "",
        ]
        return " ".join(filter(None, words)) + (", superseded" if self.source.superseded else "")

    @property
    def text(self) -> str:
        return f"{format_db(self.margin_db)} {self.label}".strip()


@dataclass(frozen=True)
class Step:
    """One place on the horizontal axis, with all its results."""

    title: str
    subtitle: str
    results: tuple[PastResult, ...]

    @property
    def change(self) -> str:
        """Return what was changed on the EUT for these runs."""
        changes = (" ".join(each.details.eut_change.split()) for each in self.results)
        return "; ".join(filter(None, dict.fromkeys(changes)))


@dataclass(frozen=True)
class Series:
    name: str
    # One for each step. None is a gap.
    points: tuple[Point | None, ...]

    @property
    def smallest_db(self) -> float:
        return min(
            (each.margin_db for each in self.points if each and each.margin_db is not None), default=inf
        )


@dataclass(frozen=True)
class LimitGroup:
    """The results that may share a line. Simulated runs and pre-scan evaluations have groups of their own."""

    title: str
    results: tuple[PastResult, ...]
    simulated: bool
    prescan: bool

    @property
    def run_count(self) -> int:
        return len({(each.location, each.run.id) for each in self.results})


@dataclass(frozen=True)
class Trend:
    part: str
    group: LimitGroup
    axis: Axis
    steps: tuple[Step, ...]
    worst: Series
    # By rising frequency.
    bands: tuple[Series, ...]
    # For each step, the results besides its worst: other samples, and those that no longer count.
    others: tuple[tuple[Point, ...], ...]

    @property
    def title(self) -> str:
        return f"{self.part}: margin over {'hardware revisions' if self.axis is Axis.REVISIONS else 'time'}"

    @property
    def step_names(self) -> list[str]:
        """Return a heading for each step. Several steps of one day are numbered."""
        totals = Counter(step.title for step in self.steps)
        so_far: Counter[str] = Counter()
        names = []
        for step in self.steps:
            so_far[step.title] += 1
            names.append(f"{step.title} ({so_far[step.title]})" if totals[step.title] > 1 else step.title)
        return names

    @property
    def runs(self) -> list[Point]:
        """Return every result, step by step, with each step's worst first."""
        steps = zip(self.worst.points, self.others, strict=True)
        return [point for worst, others in steps for point in (worst, *others) if point]

    @property
    def notes(self) -> list[str]:
        """Return what a reader must know about the points."""
        notes = [PRESCAN_CAUTION] if self.group.prescan else []
        scopes: dict[str, list[str]] = defaultdict(list)
        for name, point in zip(self.step_names, self.worst.points, strict=True):
            if point and point.in_part:
                source = point.source
                scopes[source.summary.scope if source.is_narrowed else _COVERS_LESS].append(name)
        for scope, names in scopes.items():
            where = "everywhere" if len(names) == len(self.steps) > 1 else f"at {', '.join(names)}"
            notes.append(f"In part {where}: {scope}.")
        if any(self.others):
            notes.append("Of several runs, the line shows the worst that counts.")
        return [*notes, "Margin = limit − level."]

    def critical_bands(self, most: int) -> list[Series]:
        """Return the bands that came closest to the limit, by rising frequency."""
        names = {band.name for band in sorted(self.bands, key=lambda band: band.smallest_db)[:most]}
        return [band for band in self.bands if band.name in names]


def limit_groups(results: Sequence[PastResult]) -> list[LimitGroup]:
    """Sort a part's results by limit. Real compliance results come first, and then the larger group."""
    groups: dict[tuple[object, ...], list[PastResult]] = defaultdict(list)
    for each in sorted(results, key=lambda each: each.damaged):
        # A damaged result has no levels, so it joins every group that it may belong to.
        possible = [group for group in groups.values() if each.damaged and _may_belong(each, group[0])]
        for group in possible or [groups[each.limit_key, each.run.simulated, each.summary.prescan]]:
            group.append(each)
    found = []
    titles: Counter[str] = Counter()
    for group in groups.values():
        first = group[0]
        simulated, prescan = first.run.simulated, first.summary.prescan
        adjustments = first.settings.limit.adjustments if first.settings else ()
        parts = [
            "SIMULATED" if simulated else "",
            "PRE-SCAN" if prescan else "",
            first.limit_text,
            *adjustments,
        ]
        title = " · ".join(filter(None, parts))
        titles[title] += 1
        if titles[title] > 1:
            title += f" · other levels, first used on {first.date_text}"
        found.append(LimitGroup(title, tuple(sorted(group, key=lambda each: each.order)), simulated, prescan))
    return sorted(found, key=lambda group: (group.simulated, group.prescan, -len(group.results)))


def usual_axis(group: LimitGroup) -> Axis:
    """Return revisions if the runs state two or more, and otherwise dates."""
    revisions = {revision_key(each.details.hardware_revision) for each in group.results} - {()}
    return Axis.REVISIONS if len(revisions) > 1 else Axis.DATES


def trend_of(part: str, group: LimitGroup, axis: Axis) -> Trend:
    steps = _revision_steps(group.results) if axis is Axis.REVISIONS else _date_steps(group.results)
    counted = [_counted(step.results) for step in steps]
    rows = sorted((row for each in group.results for row in each.rows_of(None)), key=lambda row: row.start_hz)
    bands = [_series(band, counted) for band in dict.fromkeys(row.band for row in rows)]
    worst = _series(None, counted)
    others = tuple(
        tuple(_whole_point(each) for each in step.results if not (point and point.source is each))
        for step, point in zip(steps, worst.points, strict=True)
    )
    return Trend(part, group, axis, tuple(steps), worst, tuple(bands), others)


def _may_belong(damaged: PastResult, other: PastResult) -> bool:
    same_title = damaged.summary.limit_name == other.summary.limit_name
    return same_title and damaged.run.simulated == other.run.simulated


def _revision_steps(results: Sequence[PastResult]) -> list[Step]:
    by_revision: dict[RevisionKey, list[PastResult]] = defaultdict(list)
    for each in results:
        by_revision[revision_key(each.details.hardware_revision)].append(each)
    return [
        Step(own[0].details.hardware_revision.strip() or "Not stated", own[-1].date_text, tuple(own))
        for _, own in sorted(by_revision.items())
    ]


def _date_steps(results: Sequence[PastResult]) -> list[Step]:
    """The runs of one day and revision are one step, until something is changed on the EUT."""
    steps: list[list[PastResult]] = []
    for each in results:
        first = steps[-1][0] if steps else None
        if (
            first
            and first.date_text == each.date_text
            and revision_key(first.details.hardware_revision) == revision_key(each.details.hardware_revision)
            and each.details.eut_change.strip() in ("", first.details.eut_change.strip())
        ):
            steps[-1].append(each)
        else:
            steps.append([each])
    return [Step(own[0].date_text, own[0].details.hardware_revision.strip(), tuple(own)) for own in steps]


def _counted(results: Sequence[PastResult]) -> list[PastResult]:
    """Leave out what is superseded, and an INCOMPLETE result whose sample was later tested to the end."""
    standing = [each for each in results if not each.superseded]
    if not standing:
        # They are shown as superseded, since a gap would mean that nothing was measured.
        return list(results)

    def is_completed(earlier: PastResult) -> bool:
        scope = [(row.start_hz, row.stop_hz) for row in earlier.rows_of(None)]
        return any(
            later.order > earlier.order
            and later.verdict is not Verdict.INCOMPLETE
            and later.details.sample == earlier.details.sample
            and later.positions >= earlier.positions
            and not subtract(scope, later.measured(None))
            for later in standing
        )

    return [
        each
        for each in standing
        if each.damaged or each.verdict is not Verdict.INCOMPLETE or not is_completed(each)
    ]


@dataclass(frozen=True)
class _Coverage:
    """What the results of one step have measured: the ranges at each position and mode."""

    spans: dict[tuple[str, str], list[Span]]
    # Each run that states no position may be of another one.
    most_positions: int

    @classmethod
    def of(cls, results: Iterable[PastResult], band: str | None) -> "_Coverage":
        spans: dict[tuple[str, str], list[Span]] = {}
        unnamed_runs = set()
        for each in results:
            if measured := each.measured(band):
                if not any(name for _, name in each.positions):
                    unnamed_runs.add((each.location, each.run.id))
                for position in each.positions:
                    spans[position] = union([*spans.get(position, []), *measured])
        return cls(spans, len(unnamed_runs) + sum(bool(name) for _, name in spans))

    def is_less_than(self, other: "_Coverage") -> bool:
        """Positions with other names cannot be compared, so then their number and frequencies are."""
        if self.spans.keys() < other.spans.keys() or self.most_positions < len(other.spans):
            return True
        if self.spans.keys() == other.spans.keys():
            return any(subtract(other.spans[position], own) for position, own in self.spans.items())
        own, others = ([span for spans in each.spans.values() for span in spans] for each in (self, other))
        return bool(subtract(others, own))


def _series(band: str | None, steps: Sequence[Sequence[PastResult]]) -> Series:
    """Return the series of one band, or with None that of the worst margin."""
    coverages = [_Coverage.of(results, band) for results in steps]
    different = list({str(sorted(each.spans.items())): each for each in coverages}.values())
    points: list[Point | None] = []
    for results, coverage in zip(steps, coverages, strict=True):
        found = [point for each in results if (point := _point(each, band))]
        if not found:
            points.append(None)
            continue
        worst = min(found, key=_severity)
        is_decided = worst.verdict is not Verdict.INCOMPLETE and not worst.source.superseded
        covers_less = is_decided and any(coverage.is_less_than(other) for other in different)
        in_part = covers_less or all(point.in_part for point in found)
        points.append(replace(worst, in_part=in_part, is_comparable=is_decided and not covers_less))
    return Series(WORST_MARGIN if band is None else band, tuple(points))


def _severity(point: Point) -> tuple[int, bool, float]:
    margin_db = inf if point.margin_db is None else point.margin_db
    return -list(Verdict).index(point.verdict), not point.source.damaged, margin_db


def _whole_point(source: PastResult) -> Point:
    reading = source.result.worst if source.result else None
    return Point(source, source.verdict, source.margin_db, reading, source.is_narrowed)


def _point(source: PastResult, band: str | None) -> Point | None:
    if band is None or source.damaged:
        return _whole_point(source)
    rows = source.rows_of(band)
    read = [row for row in rows if row.margin_db is not None]
    if not read:
        return None
    verdict = worst_verdict([source.verdict_of(row) for row in rows])
    deciding = min(read, key=lambda row: (row.verdict is not Verdict.FAIL, row.margin_db))
    return Point(source, verdict, deciding.margin_db, deciding.worst, source.is_narrowed_in(band))
