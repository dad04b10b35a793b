"""The stored results that a trend or a search for an emission is made from. No trace is read."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

from app.archive.parts import part_key
from app.archive.past_runs import PastRun, Progress, no_progress
from app.runs.verdict_text import margin_text, qualified_verdict
from limits.criteria import WHOLE_LIMIT
from limits.evaluation_settings import EvaluationSettings
from limits.result import BandResult, NoteKind, NoteTopic, Result, Verdict
from limits.spans import Span, subtract
from storage.project.file import Project
from storage.project.location import Location
from storage.project.records import ResultStatus, ResultSummary, RunDetails, RunSummary

_RUNS_AT_A_TIME = 50
# The verdicts of the bands already show these next steps. Any other puts the readings themselves in doubt.
_STEPS_OF_BANDS = {
    NoteKind.NOT_MEASURED,
    NoteKind.FINAL_REQUIRED,
    NoteKind.PEAK_NOT_FOUND_AGAIN,
    NoteKind.SETTINGS_NOT_COMPLIANT,
    NoteKind.BETWEEN_BANDS,
}


@dataclass(frozen=True, eq=False)
class PastResult:
    """A result of record or a superseded FAIL, with its run."""

    origin: PastRun
    summary: ResultSummary
    # Both are None if the run or the result is damaged.
    settings: EvaluationSettings | None = None
    result: Result | None = None

    @property
    def run(self) -> RunSummary:
        return self.origin.summary

    @property
    def location(self) -> Location:
        return self.origin.location

    @property
    def details(self) -> RunDetails:
        return self.run.details

    @cached_property
    def part(self) -> str:
        return part_key(self.details)

    @property
    def damaged(self) -> bool:
        return self.result is None

    @property
    def superseded(self) -> bool:
        return self.run.superseded_by is not None or self.summary.status is ResultStatus.SUPERSEDED

    @property
    def verdict(self) -> Verdict:
        """A run that is damaged or not finished never passes."""
        if self.result is None or (self.run.unfinished and self.result.verdict is Verdict.PASS):
            return Verdict.INCOMPLETE
        return self.result.verdict

    @property
    def margin_db(self) -> float | None:
        return self.result.margin_db if self.result else None

    @property
    def is_narrowed(self) -> bool:
        return self.summary.scope != WHOLE_LIMIT

    @property
    def outcome(self) -> str:
        """Return a text such as "FAIL, superseded" or "PASS (SIMULATED), in part"."""
        if self.damaged:
            return "damaged run"
        verdict = qualified_verdict(self.verdict, self.summary.prescan, simulated=self.run.simulated)
        in_part = self.is_narrowed and self.verdict is Verdict.PASS
        marks = ["in part" if in_part else "", "superseded" if self.superseded else ""]
        return ", ".join(filter(None, [verdict, *marks]))

    @cached_property
    def order(self) -> tuple[datetime, int]:
        """Return what sorts results by time. The time of the evaluation stands in for a missing date."""
        when = self.details.measured_at or self.summary.evaluated_at
        return when.replace(tzinfo=None), self.run.id

    @property
    def date_text(self) -> str:
        day = self.order[0].date().isoformat()
        return day if self.details.measured_at else f"{day} (evaluated)"

    @property
    def limit_text(self) -> str:
        title = self.settings.title if self.settings else self.summary.limit_title
        return ", ".join(filter(None, [title, margin_text(self.summary.required_margin_db)]))

    @cached_property
    def limit_key(self) -> tuple[object, ...]:
        """Return what is equal for the same limit.

        The levels are in it, since a distance, a relaxation or an edit changes them and not the title.
        """
        lines = self.settings.limit.lines if self.settings else ()
        levels = frozenset(
            (line.band, line.detector, line.start_hz, line.stop_hz, line.start_level, line.stop_level)
            + (("linear",) if line.is_linear_slope else ())
            for line in lines
        )
        return self.summary.limit_name, self.summary.required_margin_db, levels

    @cached_property
    def positions(self) -> frozenset[tuple[str, str]]:
        """Return each position that has readings, with the operating mode in the run's details."""
        names = self.result.positions if self.result else ()
        return frozenset((self.details.mode.strip().casefold(), name.casefold()) for name in names or ("",))

    def rows_of(self, band: str | None) -> list[BandResult]:
        """Return the rows of one band, or with None those of all bands."""
        return [row for row in (self.result.bands if self.result else ()) if band in (None, row.band)]

    def measured(self, band: str | None) -> list[Span]:
        """Return the ranges of the band, or of all bands, that are in the scope and have a valid scan."""
        spans = [(row.start_hz, row.stop_hz) for row in self.rows_of(band) if row.worst]
        return subtract(spans, self.result.unmeasured if self.result else ())

    def verdict_of(self, row: BandResult) -> Verdict:
        """Return the row's verdict. It is no PASS if a check of the whole run is still open there."""
        assert self.result
        span = (row.start_hz, row.stop_hz)
        in_doubt = self.run.unfinished or any(
            note.topic is NoteTopic.ACTION_REQUIRED
            and note.kind not in _STEPS_OF_BANDS
            and (note.range_hz is None or (note.range_hz[0] <= span[1] and span[0] <= note.range_hz[1]))
            for note in self.result.notes
        )
        return Verdict.INCOMPLETE if in_doubt and row.verdict is Verdict.PASS else row.verdict

    def is_narrowed_in(self, band: str) -> bool:
        """Return whether the scope leaves out a part of this band, or a position."""
        if self.settings is None or self.settings.criteria.range_hz is None:
            return self.lacks_positions
        whole = [(line.start_hz, line.stop_hz) for line in self.settings.limit.lines if line.band == band]
        return self.lacks_positions or bool(subtract(whole, [self.settings.criteria.range_hz]))

    @property
    def lacks_positions(self) -> bool:
        """Return whether more than a range or bands narrow the scope, such as "horizontal only"."""
        if not (self.is_narrowed and self.settings):
            return False
        return self.summary.scope != "; ".join(self.settings.criteria.range_and_bands(self.settings.limit))


def read_results(runs: Sequence[PastRun], progress: Progress = no_progress) -> list[PastResult]:
    """Return the runs' results of record and superseded FAILs, oldest first.

    A result that was copied to other projects is returned once, unless its copies differ.
    """
    by_project: dict[Project, list[PastRun]] = {}
    for run in runs:
        by_project.setdefault(run.project, []).append(run)
    found: dict[object, PastResult] = {}
    done = 0
    for project, own in by_project.items():
        for start in range(0, len(own), _RUNS_AT_A_TIME):
            progress(done, len(runs))
            some = own[start : start + _RUNS_AT_A_TIME]
            for each in _results_of(project, some):
                found.setdefault(_content(each), each)
            done += len(some)
    return sorted(found.values(), key=lambda each: each.order)


def _content(each: PastResult) -> object:
    run = each.origin.identity or (each.location, each.run.id)
    return run, replace(each.details, follows=None), replace(each.summary, id=0), each.outcome


def _results_of(project: Project, runs: Sequence[PastRun]) -> Iterator[PastResult]:
    listed = [(run, each) for run in runs for each in (*run.summary.results, *run.summary.superseded_fails)]
    stored = project.results.load_intact([each.id for run, each in listed if not run.summary.damaged])
    for run, summary in listed:
        if found := stored.get(summary.id):
            yield PastResult(run, summary, found.settings, found.result)
        else:
            yield PastResult(run, summary)
