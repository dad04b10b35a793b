"""Changing an assessment's inputs."""

from dataclasses import replace
from pathlib import Path

from limits.assessments.entries import edited
from limits.assessments.form import Field, FieldKind
from limits.assessments.record import Assessment, Recording, RunResult
from limits.errors import MissingInformation, Question, UserError
from limits.trace import LEVEL_CALIBRATION, Role
from storage.recordings import read_pattern, read_zero_span, spectrum_of
from storage.scans import ScanHints, read_scan


def described(assessment: Assessment, name: str, text: str) -> Assessment:
    """Return the assessment with another EUT, sample, condition, operator or notes."""
    record = assessment.record
    if name == "condition" and record.condition and assessment.has_results:
        raise UserError(
            f'These results were taken under "{record.condition}", so the condition cannot be changed. '
            "Remove the results first, or add a new assessment for the other condition."
        )
    changed = replace(assessment, record=replace(record, **{name: text}))  # type: ignore[arg-type]
    # A copied run counts only for its own EUT.
    has_run = any(isinstance(value, RunResult) for value in record.values.values())
    return edited(changed, {}) if has_run and name in ("eut", "sample") else changed


def read_recording(path: Path, asked: Field, hints: ScanHints) -> Recording:
    """Return the spectrum, zero-span trace or antenna pattern in a file, as the field requires."""
    if asked.kind is not FieldKind.SPECTRUM:
        return (
            read_zero_span(path, absolute=bool(asked.unit))
            if asked.kind is FieldKind.TIME
            else read_pattern(path)
        )
    traces = [trace for trace in read_scan(path, hints).traces if trace.role is Role.SCAN]
    if any(LEVEL_CALIBRATION in trace.settings for trace in traces):
        raise UserError(
            f"{path.name} contains the uncalibrated levels of an SDR. Use a spectrum analyser's trace."
        )
    if any(trace.unit is None for trace in traces):
        raise MissingInformation(
            f"{path.name} does not state its level unit. Choose the unit.", Question.UNIT
        )
    return spectrum_of(traces, path.name)
