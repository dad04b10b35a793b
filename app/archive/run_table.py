"""The rows of the table of runs, in their order and their groups."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from math import inf
from typing import Any

from app.archive.finding import Source
from app.archive.run_columns import RunRow
from limits.result import Verdict, verdict_label
from limits.verification import without_source_mark
from storage.project.folder_index import Progress
from storage.project.listing import Entry, entry_of
from storage.project.location import Location
from storage.project.records import RunSummary
from storage.project.words import fold

GROUPINGS = {
    "part_number": "Part number",
    "eut": "EUT",
    "hardware_revision": "Revision",
    "limit_title": "Limit",
    "project": "Project",
}
# Up to this many runs are read whole at once. More are sorted by a few columns, and read as they are shown.
MOST_READ_AT_ONCE = 1000
_WORST_FIRST = [Verdict.FAIL, Verdict.INCOMPLETE, Verdict.PASS, None]
_NUMBER = re.compile(r"\d+")

# The number of a project, and the id of one of its runs.
RunKey = tuple[int, int]


@dataclass(frozen=True)
class Arrangement:
    # A key of COLUMNS, and one of GROUPINGS or nothing.
    sort_by: str = "run"
    descending: bool = True
    group_by: str = ""


@dataclass(frozen=True)
class Group:
    """Its heading counts what does not pass. It never states PASS, since its runs may differ in any way."""

    heading: str
    # FAIL, INCOMPLETE or None.
    worst: Verdict | None
    entries: list[Entry]


@dataclass(frozen=True)
class Listing:
    rows: list[Entry | Group] = field(default_factory=list)
    run_count: int = 0
    searched_projects: int = 1
    # A sentence for each file that could not be searched.
    problems: list[str] = field(default_factory=list)
    # These two are by the number of the project.
    locations: dict[int, Location] = field(default_factory=dict)
    project_names: dict[int, str] = field(default_factory=dict)
    # The runs that have been read so far. None stands for one that is no longer there.
    runs: dict[RunKey, RunSummary | None] = field(default_factory=dict)

    def row_of(self, entry: Entry) -> RunRow | None:
        run = self.runs.get((entry.project, entry.run_id))
        if run is None:
            return None
        # The run may have changed since the entry was read.
        result = run.results[entry.result_number if entry.result_number < len(run.results) else 0]
        return RunRow(self.project_names[entry.project], run, result)

    def by_project(self, entries: Iterable[Entry]) -> dict[Location, list[int]]:
        """Return the ids of the entries' runs, each once."""
        return {self.locations[project]: run_ids for project, run_ids in _run_ids(entries).items()}


def count_of(number: int, noun: str = "run") -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def arranged(source: Source, words: str, arrangement: Arrangement, progress: Progress) -> Listing:
    """Search, sort and group. Grouped by limit, a run stands under each limit that it has a record for."""
    problems = source.update(progress)
    fields = (arrangement.sort_by, arrangement.group_by)
    by_limit = arrangement.group_by == "limit_title"
    found = source.find(words, MOST_READ_AT_ONCE + 1)
    entries: list[Entry] = []
    runs: dict[RunKey, RunSummary | None] = {}
    if len(found) <= MOST_READ_AT_ONCE:
        runs = {(project, run.id): run for project, run in found}
    else:
        entries = source.entries(words, fields)
        if by_limit:
            several = source.with_several_results()
            runs = read_runs(source, [each for each in entries if (each.project, each.run_id) in several])
            entries = [each for each in entries if (each.project, each.run_id) not in several]
    run_count = len(entries) + len(runs)
    for (project, _), run in runs.items():
        if run:
            numbers = range(len(run.results) if by_limit else 1)
            entries += [entry_of(project, run, fields, number) for number in numbers]
    projects = {entry.project for entry in entries}
    names = {project: source.project_name(project) for project in projects}
    entries = _sorted(entries, arrangement, names)
    rows: list[Entry | Group] = [*entries]
    if arrangement.group_by:
        rows = _grouped(entries, arrangement.group_by, names, is_searched=bool(words.strip()))
    locations = {project: source.location(project) for project in projects}
    return Listing(rows, run_count, source.project_count, problems, locations, names, runs)


def read_runs(source: Source, entries: Sequence[Entry]) -> dict[RunKey, RunSummary | None]:
    """Read the entries' runs whole, and check them against their hashes."""
    runs: dict[RunKey, RunSummary | None] = {(each.project, each.run_id): None for each in entries}
    for project, run_ids in _run_ids(entries).items():
        runs |= {(project, run.id): run for run in source.summaries(project, run_ids)}
    return runs


def _run_ids(entries: Iterable[Entry]) -> dict[int, list[int]]:
    run_ids = defaultdict(set)
    for entry in entries:
        run_ids[entry.project].add(entry.run_id)
    return {project: sorted(each) for project, each in run_ids.items()}


def _natural_order(text: object) -> str:
    """Return a key by which "B2" comes before "b10"."""
    return _NUMBER.sub(lambda number: number[0].zfill(12), str(text).casefold())


def _sorted(entries: list[Entry], arrangement: Arrangement, names: dict[int, str]) -> list[Entry]:
    """Runs that lack the value come last in both directions. Among equals, the newest is first."""
    order = cache(_natural_order)
    ranks: dict[str | None, int] = {verdict: rank for rank, verdict in enumerate(_WORST_FIRST)}

    def margin(entry: Entry) -> float:
        return entry.margin_db if isinstance(entry.margin_db, float) else inf

    keys: dict[str, Callable[[Entry], Any]] = {
        "project": lambda entry: order(names[entry.project]),
        "run": lambda entry: entry.run_id,
        "verdict": lambda entry: (
            entry.verdict and (ranks.get(entry.verdict, 0), entry.prescan, margin(entry))
        ),
        "margin": lambda entry: None if entry.margin_db is None else margin(entry),
        "measured_at": lambda entry: entry.sort_text and str(entry.sort_text),
    }

    def by_text(entry: Entry) -> Any:
        return order(entry.sort_text) if entry.sort_text else None

    key = keys.get(arrangement.sort_by, by_text)
    entries.sort(key=lambda entry: (entry.run_id, entry.project), reverse=True)
    with_value = [entry for entry in entries if key(entry) is not None]
    without_value = [entry for entry in entries if key(entry) is None]
    return sorted(with_value, key=key, reverse=arrangement.descending) + without_value


def _grouped(
    entries: list[Entry], group_by: str, names: dict[int, str], *, is_searched: bool
) -> list[Entry | Group]:
    """OBC-758 and obc758 are one part, but revision 1.1 is not revision 11."""
    key_of = cache(fold if group_by in ("part_number", "eut") else str.casefold)
    groups: dict[str, list[Entry]] = defaultdict(list)
    titles: dict[str, str] = {}
    for entry in entries:
        title = names[entry.project] if group_by == "project" else str(entry.group_text or "").strip()
        if group_by == "limit_title":
            # Runs from before and after the lab's verification have the same limit.
            title = without_source_mark(title)
        key = key_of(title) or title
        groups[key].append(entry)
        titles.setdefault(key, title)
    rows: list[Entry | Group] = []
    for key in sorted(groups, key=lambda each: (not each, _natural_order(titles[each]))):
        title = titles[key] or f"{GROUPINGS[group_by]} not stated"
        rows += [_group(title, groups[key], is_searched), *groups[key]]
    return rows


def _group(title: str, entries: list[Entry], is_searched: bool) -> Group:
    """A search may hide the runs that fail, so the heading then says that it counts only those found."""
    counts = Counter((entry.verdict, entry.prescan) for entry in entries)
    not_passed = [
        (verdict, prescan)
        for verdict in (Verdict.FAIL, Verdict.INCOMPLETE)
        for prescan in (False, True)
        if counts[verdict, prescan]
    ]
    run_count = len({(entry.project, entry.run_id) for entry in entries})
    runs = count_of(run_count) + (" found by this search" if is_searched else "")
    texts = [runs, *(f"{counts[each]:,} {verdict_label(*each)}" for each in not_passed)]
    return Group(f"{title}: {', '.join(texts)}", not_passed[0][0] if not_passed else None, entries)
