"""What the picture and the report state about a run: its headline, qualifications and dates."""

import re
from collections.abc import Sequence
from typing import Literal

from app.runs.checked_equipment import failed_check_mark
from app.runs.evaluated_run import EvaluatedRun
from app.runs.typed_values import format_measuring_date
from app.runs.verdict_text import STATUS_CAUTIONS, margin_text, narrowed_scope
from limits.frequency import format_range
from limits.result import NoteTopic, ReadingStatus, Verdict
from limits.spans import Span
from limits.trace import Role, Trace
from storage.project.audit import format_time
from storage.project.records import RunDetails

_CLASS = re.compile(r"(?<![a-z])class[ _-]?([1-5AB])(?![a-z0-9])", re.IGNORECASE)
NOT_STATED = "not stated"
# Follows a value that the engineer has typed, since the file does not state it.
TYPED = " (typed)"


def headline(run: EvaluatedRun) -> str:
    """Return the line that names the reading with the worst margin."""
    result = run.result
    if result.without_limit:
        return "Not evaluated"
    if result.worst is None:
        return "No reading could be evaluated"
    if result.working_trace:
        return f"Smallest margin: {result.worst.describe()}"
    if result.worst.standing is ReadingStatus.FINAL_REQUIRED:
        return f"Final measurement required: {result.worst.describe()}"
    is_over = result.verdict is Verdict.FAIL or (result.margin_db or 0) < 0
    so_far = " so far" if result.verdict is Verdict.INCOMPLETE else ""
    return f"{'Worst' if is_over else 'Closest'}{so_far}: {result.worst.describe()}"


def qualification(run: EvaluatedRun) -> str:
    """Return the words that must always accompany the verdict, such as "with deviations"."""
    parts = [
        STATUS_CAUTIONS[run.status],
        "computed" if run.result.computed else "",
        "not a compliance result" if run.result.prescan or run.result.working_trace else "",
        "; ".join(narrowed_scope(run)),
        margin_text(run.result.required_margin_db),
        "with deviations" if run.result.notes_on(NoteTopic.DEVIATION) else "",
        failed_check_mark(run),
    ]
    return ", ".join(filter(None, parts))


def typed_mark(run: EvaluatedRun, setting: Literal["position", "rbw_hz", "dwell_s"]) -> str:
    """Return " (typed)" or " (partly typed)" if the engineer has typed this setting, or else nothing."""
    is_typed = [
        not getattr(as_read, setting)
        for as_read, trace in zip(run.raw, run.completed_raw, strict=True)
        if trace.role is not Role.AMBIENT and getattr(trace, setting)
    ]
    if not any(is_typed):
        return ""
    return TYPED if all(is_typed) else " (partly typed)"


def instruments(run: EvaluatedRun, traces: Sequence[Trace]) -> list[str]:
    """Return the names of the instruments. The name of an unknown instrument is empty."""
    typed = run.details.typed_instrument
    return list(dict.fromkeys(trace.instrument or (typed and typed + TYPED) for trace in traces))


def measuring_date(details: RunDetails) -> str:
    """Return when the run was measured; empty if that is not known."""
    if details.measured_at is None:
        return ""
    if details.date_typed:
        return format_measuring_date(details.measured_at) + TYPED
    if not details.measured_zone:
        # Some files state a day and no time.
        return format_measuring_date(details.measured_at)
    return format_time(details.measured_at, details.measured_zone)


def class_unlike_name(run: EvaluatedRun) -> str:
    """Return the limit's class, such as "Class 1", if the run's name states only other classes."""
    named, applied = (
        {found.upper() for found in _CLASS.findall(text)} for text in (run.details.name, run.settings.title)
    )
    if not named or not applied or named & applied:
        return ""
    return " and ".join(f"Class {each}" for each in sorted(applied))


def chapter_title(run: EvaluatedRun) -> str:
    """Return the run's name. A PASS below it must not seem to hold for a class that was not applied."""
    applied = class_unlike_name(run)
    return f"{run.details.name} (evaluated against {applied})" if applied else run.details.name


def measuring_period(runs: Sequence[RunDetails]) -> str:
    """Return a text such as "2025-01-28 to 2025-02-03; the date of 2 of 5 runs is not known"."""
    days = sorted(f"{run.measured_at:%Y-%m-%d}" for run in runs if run.measured_at)
    if not days:
        return NOT_STATED
    parts = [" to ".join(dict.fromkeys([days[0], days[-1]]))]
    if unknown := len(runs) - len(days):
        parts.append(f"the date of {unknown} of {len(runs)} runs is not known")
    if typed := sum(run.date_typed for run in runs):
        parts.append(f"the date of {typed} of {len(runs)} runs was typed" if len(runs) > 1 else "typed")
    return "; ".join(parts)


def part_notice(
    run: EvaluatedRun,
    range_hz: Span | None,
    levels: tuple[float, float] | None,
    position: str | None,
    has_table: bool = True,
) -> str:
    """Return the notice for a plot that shows only this range, these levels or this position.

    None means that the plot is not restricted in that respect. An unrestricted plot has no notice.
    """
    parts = []
    if range_hz:
        start_hz, stop_hz = range_hz
        # Use enough significant digits to tell the two ends apart.
        digits = 2 + len(f"{stop_hz / (stop_hz - start_hz):.0f}")
        parts.append(format_range(*(float(f"{hz:.{digits}g}") for hz in range_hz)))
    if levels:
        parts.append(f"levels from {levels[0]:.0f} to {levels[1]:.0f} {run.settings.limit.unit.label}")
    if position is not None:
        parts.append(f"position {position or NOT_STATED}")
    if not parts:
        return ""
    covered = "the whole scope" if position is None else "the whole scope at all positions"
    shown = f"The plot shows a part: {', '.join(parts)}."
    if run.result.working_trace:
        return f"{shown} The table covers {covered}." if has_table else shown
    return f"{shown} {'The verdict and the table cover' if has_table else 'The verdict covers'} {covered}."
