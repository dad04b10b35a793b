"""Judging traces, and choosing what they are judged by."""

from collections.abc import Sequence

from app.review import Review
from limits.basis import Basis
from limits.spans import Span, hull
from limits.trace import Role, Trace
from limits.verdict.judge import judge
from limits.verdict.prepare import prepare
from storage.project.records import RunDetails


def review_traces(
    details: RunDetails, raw: Sequence[Trace], basis: Basis, unfinished: bool = False
) -> Review:
    traces = prepare(raw, basis.corrections, basis.limit.unit)
    result = judge(raw, basis, traces=traces, unfinished=unfinished)
    return Review(details, tuple(raw), tuple(traces), basis, result)


def measured_range(raw: Sequence[Trace]) -> Span | None:
    """From the first to the last scanned frequency; None if no range was scanned."""
    spans = [(trace.start_hz, trace.stop_hz) for trace in raw if trace.role is Role.SCAN and len(trace) > 1]
    return hull(spans) if spans else None
