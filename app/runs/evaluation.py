"""Evaluating traces, and choosing their evaluation settings."""

import getpass
import re
from collections.abc import Sequence
from dataclasses import replace

from app.runs.evaluated_run import EvaluatedRun
from limits.errors import UserError
from limits.evaluation_settings import EvaluationSettings
from limits.no_limit import in_unit_of_readings
from limits.result import Note, Verdict
from limits.spans import Span, hull, intersect, subtract
from limits.trace import Role, Trace
from limits.verdict.evaluate import evaluate
from limits.verdict.prepare import prepared_traces
from storage.project.records import RunDetails

MAX_REQUIRED_MARGIN_DB = 100.0
_MARGIN = re.compile(r"\s*\+?(\d+[.,]?\d*|[.,]\d+)\s*(?:dB)?\s*", re.IGNORECASE)


def parse_required_margin(text: str) -> float:
    """Return the margin in dB that a text such as "6", "2,5" or "6 dB" states."""
    number = _MARGIN.fullmatch(text)
    if number and (margin_db := float(number[1].replace(",", "."))) <= MAX_REQUIRED_MARGIN_DB:
        return margin_db
    raise UserError(
        f'"{text}" is not a required margin. Give a number of dB from 0 to {MAX_REQUIRED_MARGIN_DB:g}, '
        "such as 6. Every limit line is lowered by that much."
    )


def operator_or_login(operator: str) -> str:
    """Return the name under which a confirmation is recorded."""
    try:
        return operator.strip() or getpass.getuser()
    except (OSError, KeyError, ImportError):
        raise UserError("Your login name is not known. Give the operator's name.") from None


def evaluate_traces(
    details: RunDetails,
    raw: Sequence[Trace],
    settings: EvaluationSettings,
    *,
    log: Sequence[Note] = (),
    unfinished: bool = False,
) -> EvaluatedRun:
    """Return the traces as an evaluated run. Nothing is stored."""
    if settings.without_limit:
        settings = in_unit_of_readings(settings, raw)
    traces = prepared_traces(raw, settings)
    result = evaluate(raw, settings, traces=traces, unfinished=unfinished, log=log)
    return EvaluatedRun(details, tuple(raw), tuple(traces), settings, result, tuple(log), unfinished)


def evaluate_again(run: EvaluatedRun, settings: EvaluationSettings) -> EvaluatedRun:
    """Return the same run, evaluated with other settings. Nothing is stored."""
    again = evaluate_traces(run.details, run.raw, settings, log=run.log, unfinished=run.unfinished)
    return replace(
        again,
        markers=run.markers,
        plan=run.plan,
        run_id=run.run_id,
        repeats=run.repeats,
        equipment_checks=run.equipment_checks,
    )


def prescan_would_answer(run: EvaluatedRun) -> bool:
    """Return whether a pre-scan evaluation gives PASS or FAIL for a result that is INCOMPLETE."""
    if run.result.verdict is not Verdict.INCOMPLETE or run.result.prescan:
        return False
    settings = replace(run.settings, criteria=replace(run.settings.criteria, prescan=True))
    return evaluate_again(run, settings).result.verdict is not Verdict.INCOMPLETE


def narrowing_to_measured(run: EvaluatedRun) -> Span | None:
    """Return the measured range in Hz if narrowing the scope to it removes an unmeasured part, or None."""
    measured = measured_range(run.raw)
    if measured is None or not subtract(run.result.unmeasured, [measured]):
        return None
    return next(iter(intersect([measured], [run.settings.criteria.range_hz or measured])), None)


def measured_range(raw: Sequence[Trace]) -> Span | None:
    """Return the first and last scanned frequency in Hz, or None if no range was scanned.

    An end within one step of a round frequency is rounded: a scan to 29.9985 MHz counts as one to 30 MHz.
    """
    spans = [
        (
            _rounded_end(trace.start_hz, float(trace.hz[0] - trace.hz[1])),
            _rounded_end(trace.stop_hz, float(trace.hz[-1] - trace.hz[-2])),
        )
        for trace in raw
        if trace.role is Role.SCAN and len(trace) > 1
    ]
    return hull(spans) if spans else None


def _rounded_end(end_hz: float, outward_step_hz: float) -> float:
    for digits in (1, 2, 3):
        hz = float(f"{end_hz:.{digits}g}")
        if 0 <= (hz - end_hz) / outward_step_hz < 1 and abs(hz - end_hz) < 0.01 * end_hz:
            return hz
    return end_hz
