"""A run in its project, while it is being measured."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from app.judging import judged_again
from app.review import Review
from limits.criteria import Station
from limits.result import Note, Verdict
from limits.trace import Role, Trace
from limits.verdict.judge import judge
from storage.project.file import Project

# Judging all traces may take one part in so many of the run's time. Storing a segment never waits for it.
_JUDGING_SHARE = 50


class Record:
    def __init__(self, project: Project, review: Review, show: Callable[[Review], None]) -> None:
        """`review` is stored already. If it names its judgement, that one is an interim result."""
        assert review.run_id is not None
        self.run_id = review.run_id
        self.review = review
        self.traces = list(review.raw)
        self.log = list(review.log)
        self._runs, self._show = project.runs, show
        self._judge_after = 0.0

    def at(self, station: Station, *roles: Role) -> list[Trace]:
        return [
            trace
            for trace in self.traces
            if trace.role in roles and Station(trace.position, trace.mode) == station
        ]

    def add(self, traces: Sequence[Trace]) -> None:
        """Commit a segment. The stored verdict is FAIL from the very commit that proves it."""
        proves_fail = (
            self.review.result.verdict is not Verdict.FAIL
            and judge(traces, self.review.basis).verdict is Verdict.FAIL
        )
        if proves_fail or time.monotonic() >= self._judge_after:
            self.conclude(traces)
        else:
            self._runs.add_traces(self.run_id, traces)
            self.traces += traces

    def note(self, note: Note) -> None:
        if note not in self.log:
            self.log.append(note)
            self.conclude()

    def conclude(self, traces: Sequence[Trace] = (), *, finished: bool = False) -> Review:
        """Commit `traces` together with the result of all that there is."""
        started = time.monotonic()
        so_far = replace(
            self.review, raw=(*self.traces, *traces), log=tuple(self.log), unfinished=not finished
        )
        review = judged_again(so_far, so_far.basis)
        self._judge_after = started + _JUDGING_SHARE * (time.monotonic() - started)
        judgement_id = self._runs.update_progress(
            self.run_id,
            traces,
            review.basis,
            review.result,
            log=review.log,
            unfinished=review.unfinished,
            replaces=self.review.judgement_id,
        )
        self.traces += traces
        self.review = replace(review, judgement_id=judgement_id)
        self._show(self.review)
        return self.review
