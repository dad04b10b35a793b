"""The matrix of EUT against test and mode: what has passed, and what is still to do."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from math import inf

from app.plans.evaluation_settings import settings_of_plan
from app.runs.record_text import DAMAGED, class_of
from app.runs.verdict_text import margin_text
from limits.assessments.equipment import EQUIPMENT_TESTS
from limits.criteria import WHOLE_LIMIT
from limits.errors import UserError
from limits.result import Verdict, verdict_label
from limits.units import format_db
from limits.verification import without_source_mark
from storage.project.file import Project
from storage.project.records import ResultStatus, ResultSummary, RunSummary

Subject = tuple[str, str]  # EUT and sample
Test = tuple[str, str, str]  # standard, method and operating mode


@dataclass(frozen=True)
class Entry:
    """One stored result, or a planned test, which has no verdict."""

    subject: Subject
    test: Test
    verdict: Verdict | None = None
    margin_db: float | None = None
    # The name of its run, or the condition of its assessment.
    name: str = ""
    simulated: bool = False
    assessment_id: int | None = None
    run: RunSummary | None = None
    result: ResultSummary | None = None
    deleted: bool = False
    # Why the engineer has superseded it.
    superseded: str = ""
    # Why its run cannot be read.
    damage: str = ""

    @property
    def prescan(self) -> bool:
        """Return whether this is a pre-scan evaluation."""
        return self.result is not None and self.result.prescan

    @property
    def is_part(self) -> bool:
        """Return whether the result covers only a part of the limit."""
        return self.result is not None and self.result.scope != WHOLE_LIMIT

    @property
    def outcome(self) -> str:
        """Return a text such as "FAIL −2.81 dB" or "to do"."""
        margin = "" if self.margin_db is None else f" {format_db(self.margin_db)} dB"
        return verdict_label(self.verdict, self.prescan) + margin if self.verdict else "to do"

    @property
    def source(self) -> str:
        """Return the class and the run, such as "Class 5 · Supply line"."""
        return " · ".join(filter(None, [class_of(self.result) if self.result else "", self.name]))


@dataclass(frozen=True)
class Cell:
    # The entries that count, the worst first.
    entries: tuple[Entry, ...]
    # Pre-scan evaluations, the worst first. They are named, but never count.
    prescans: tuple[Entry, ...] = ()
    # These do not count. They are still named, so that removing a FAIL does not leave a plain PASS.
    superseded: tuple[Entry, ...] = ()
    deleted: tuple[Entry, ...] = ()
    is_planned: bool = False

    @property
    def verdict(self) -> Verdict | None:
        """Return the worst verdict that counts, or None if there is none."""
        return self.entries[0].verdict if self.entries else None

    @property
    def text(self) -> str:
        """Return the worst outcome with all that qualifies it."""
        parts = []
        if self.entries:
            parts.append(_describe(self.entries))
        elif self.is_planned or self.prescans:
            parts.append("to do")
        if self.prescans:
            parts.append(_describe(self.prescans))
        for word, removed in (("superseded", self.superseded), ("deleted", self.deleted)):
            if removed:
                failed = sum(each.verdict is Verdict.FAIL for each in removed)
                parts.append(f"{len(removed)} {word}" + (f" ({failed} FAIL)" if failed else ""))
        return "; ".join(parts)


Matrix = dict[tuple[Subject, Test], Cell]


def _describe(entries: tuple[Entry, ...]) -> str:
    """Verdict, margin and required margin are all those of the worst entry."""
    worst = entries[0]
    limits = {each.result.limit_name for each in entries if each.result}
    parts = [
        worst.outcome,
        "in part" if worst.verdict is Verdict.PASS and all(each.is_part for each in entries) else "",
        # Without this, a run that passes only class 3 would be hidden by another's PASS against class 5.
        "different limits" if worst.verdict is Verdict.PASS and len(limits) > 1 else "",
        margin_text(worst.result.required_margin_db) if worst.result else "",
        "SIMULATED" if any(each.simulated for each in entries) else "",
        "damaged run" if any(each.damage for each in entries) else "",
    ]
    return ", ".join(filter(None, parts))


def overview_of(project: Project, damage: Mapping[int, str] | None = None) -> Matrix:
    """Return the matrix of the project.

    `damage` gives the cause for each run that is known to be unreadable. Such a run gives no PASS.
    """
    entries = [
        *_of_runs(project.runs.summaries(), damage or {}),
        *_of_plans(project),
        *_of_assessments(project),
    ]
    deleted_fails = list(_deleted_fails(project))
    standards = {each.test[0] for each in (*entries, *deleted_fails)}
    entries, deleted_fails = (_with_source_marks(each, standards) for each in (entries, deleted_fails))
    in_use = {(each.subject, each.test) for each in entries}
    return matrix_of([*entries, *(each for each in deleted_fails if (each.subject, each.test) in in_use)])


def _with_source_marks(entries: list[Entry], standards: set[str]) -> list[Entry]:
    """Results from before and after a limit's verification are one test. It keeps the warning in its name."""
    marked = {plain: name for name in standards if (plain := without_source_mark(name)) != name}
    return [
        replace(each, test=(marked[each.test[0]], *each.test[1:])) if each.test[0] in marked else each
        for each in entries
    ]


def matrix_of(entries: Iterable[Entry]) -> Matrix:
    """Return the entries grouped into cells. Give them oldest first."""
    found: dict[tuple[Subject, Test], list[Entry]] = defaultdict(list)
    for entry in entries:
        found[entry.subject, entry.test].append(entry)
    return {key: _cell_of(cell_entries) for key, cell_entries in sorted(found.items())}


def successors_of(entry: Entry, cells: Matrix) -> list[Entry]:
    """Return the results of later runs that may supersede this one, newest first."""
    return [
        each
        for cell in cells.values()
        for each in cell.entries
        if _may_supersede(each, entry) and not each.damage
    ][::-1]


def _may_supersede(later: Entry, earlier: Entry) -> bool:
    """The later run may be of another sample, since a modified EUT often has a new sample number."""
    if later.run is None or earlier.run is None:
        return False
    return (
        is_later(later.run, earlier.run)
        and eut_key(later.subject[0]) == eut_key(earlier.subject[0])
        and later.test[:2] == earlier.test[:2]
        and _modes(later) >= _modes(earlier)
        and not later.prescan
        and (earlier.simulated or not later.simulated)
    )


def is_later(one: RunSummary, other: RunSummary) -> bool:
    """Return whether `one` was measured after `other`. The order of storing decides only without dates."""
    times = one.details.measured_at, other.details.measured_at
    if times[0] and times[1] and times[0] != times[1]:
        return times[0].timestamp() > times[1].timestamp()
    return one.id > other.id


def _modes(entry: Entry) -> set[str]:
    return {eut_key(mode) for mode in entry.test[2].split(",")} - {""}


def _cell_of(entries: list[Entry]) -> Cell:
    current = [each for each in entries if not (each.deleted or each.superseded)]
    results = [each for each in current if each.verdict]
    return Cell(
        _counting_entries([each for each in results if not each.prescan]),
        _counting_entries([each for each in results if each.prescan]),
        tuple(each for each in entries if each.superseded),
        tuple(each for each in entries if each.deleted),
        is_planned=len(results) < len(current),
    )


def _counting_entries(entries: list[Entry]) -> tuple[Entry, ...]:
    """Return the entries that count: the last of any repeats, and simulated runs only if none is real."""
    has_real_run = any(each.run and not each.simulated for each in entries)
    counting: list[Entry] = []
    latest: dict[tuple[object, ...], Entry] = {}
    for entry in entries:
        if entry.simulated and has_real_run:
            continue
        repeat_key = _repeat_key(entry)
        if repeat_key is None:
            counting.append(entry)
        elif repeat_key not in latest or not _was_measured_before(entry, latest[repeat_key]):
            latest[repeat_key] = entry
    return tuple(sorted([*counting, *latest.values()], key=_severity, reverse=True))


def _was_measured_before(entry: Entry, other: Entry) -> bool:
    return bool(entry.run and other.run and is_later(other.run, entry.run))


def _repeat_key(entry: Entry) -> tuple[object, ...] | None:
    """Return what a repeat of this entry must share with it, or None if no repeat replaces it.

    Only the engineer supersedes a FAIL. Without its EUT and positions, a run is not known to be a repeat.
    """
    result = entry.result
    if result is None or result.is_compliance_fail or entry.damage:
        return None
    # A reading without a position is listed under its operating mode alone.
    positions = {eut_key(each) for each in result.positions.split("; ")}
    if not entry.subject[0] or positions & {"", *_modes(entry)}:
        return None
    return result.limit_name, result.required_margin_db, result.scope, result.positions


def _severity(entry: Entry) -> tuple[int, float]:
    margin_db = inf if entry.margin_db is None else entry.margin_db
    return list(Verdict).index(entry.verdict or Verdict.INCOMPLETE), -margin_db


def unresolved_entries(runs: Sequence[RunSummary]) -> list[Entry]:
    """Return the compliance FAILs of these runs that are not superseded, and the results of damaged runs."""
    return [
        each
        for each in _of_runs(runs, {})
        if not each.superseded and (each.damage or (each.verdict is Verdict.FAIL and not each.prescan))
    ]


def _of_runs(runs: Sequence[RunSummary], damage: Mapping[int, str]) -> Iterator[Entry]:
    records = {run.id: [_entry_of(run, result) for result in run.results] for run in runs}
    for run in runs:
        for entry in records[run.id]:
            if _is_superseded(entry, records.get(run.superseded_by or 0, [])):
                yield replace(entry, superseded=run.superseded_reason)
            elif run.id not in damage:
                yield entry
            elif entry.verdict is Verdict.FAIL:
                yield replace(entry, damage=damage[run.id])
            else:
                yield replace(entry, damage=damage[run.id], verdict=Verdict.INCOMPLETE, margin_db=None)
        yield from (_entry_of(run, result) for result in run.superseded_fails)


def _is_superseded(entry: Entry, successor_records: Sequence[Entry]) -> bool:
    """A result counts again if the later run no longer has a result of this test."""
    return any(_may_supersede(each, entry) for each in successor_records)


def _deleted_fails(project: Project) -> Iterator[Entry]:
    for run in project.runs.summaries(deleted=True):
        for result in run.results:
            if run.damaged or (result.is_compliance_fail and not run.simulated):
                yield replace(_entry_of(run, result), deleted=True)


def _entry_of(run: RunSummary, result: ResultSummary) -> Entry:
    details = run.details
    return Entry(
        (details.eut, details.sample),
        (result.standard, result.method, details.mode),
        result.verdict,
        result.margin_db,
        details.name,
        run.simulated,
        run=run,
        result=result,
        superseded=result.reason if result.status is ResultStatus.SUPERSEDED else "",
        damage=DAMAGED if run.damaged else "",
    )


def _of_assessments(project: Project) -> Iterator[Entry]:
    """A clause is one cell over all its conditions, so one that is still planned keeps it INCOMPLETE."""
    listed, deleted = (
        [
            each
            for each in project.assessments.summaries(deleted=is_deleted)
            if each.test_id not in EQUIPMENT_TESTS
        ]
        for is_deleted in (False, True)
    )
    begun = {(each.eut, each.sample, each.test_id) for each in listed if each.verdict}
    for each in listed:
        waiting = Verdict.INCOMPLETE if (each.eut, each.sample, each.test_id) in begun else None
        yield Entry(
            (each.eut, each.sample),
            (each.standard, each.name, ""),
            each.verdict or waiting,
            each.margin_db,
            each.condition,
            simulated=each.simulated,
            assessment_id=each.id,
        )
    for each in deleted:
        test = (each.standard, each.name, "")
        yield Entry((each.eut, each.sample), test, each.verdict, name=each.condition, deleted=True)


def _of_plans(project: Project) -> Iterator[Entry]:
    for plan in project.plans.items():
        with suppress(UserError):  # Its limit is gone, so it cannot be measured.
            limit = settings_of_plan(plan).limit
            yield Entry(
                (plan.eut.name, plan.eut.sample),
                (limit.standard_title, limit.method, ", ".join(plan.eut.modes)),
            )


def eut_key(name: str) -> str:
    """Return the name in a form for comparing, in which letter case and spacing do not matter."""
    return " ".join(name.split()).casefold()
