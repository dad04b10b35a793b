"""Changing an assessment's inputs."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from app.runs.typed_values import parse_date
from limits.assessments.entries import edited
from limits.assessments.form import Field, FieldKind
from limits.assessments.record import Assessment, AssessmentRecord, Recording, RunResult
from limits.corrections import CorrectionKind
from limits.errors import MissingInformation, Question, UserError
from limits.trace import LEVEL_CALIBRATION, Role
from storage.correction_files import CorrectionHints, read_correction
from storage.equipment_curves import read_impedance, read_s21, read_site_attenuation
from storage.recordings import read_pattern, read_zero_span, spectrum_of
from storage.scans import ScanHints, read_scan


def detail_text(record: AssessmentRecord, name: str) -> str:
    """Return one of the details that `described` changes."""
    if name == "checked_on":
        return str(record.item.checked_on) if record.item else ""
    return str(getattr(record, name))


def described(assessment: Assessment, name: str, text: str) -> Assessment:
    """Return the assessment with another EUT, sample, condition, operator, notes or day of the check."""
    record = assessment.record
    if name == "checked_on" and record.item:
        item = replace(record.item, checked_on=parse_date(text).date())
        return replace(assessment, record=replace(record, item=item))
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
    """Return the spectrum, zero-span trace, antenna pattern or curve in a file, as the field requires."""
    if curve := _read_equipment_curve(path, asked, hints.frequency_unit):
        return curve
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


def _read_equipment_curve(path: Path, asked: Field, frequency_unit: str | None) -> Recording | None:
    match asked.kind:
        case FieldKind.IMPEDANCE:
            return read_impedance(path, frequency_unit)
        case FieldKind.TRANSMISSION:
            return read_s21(path, frequency_unit)
        case FieldKind.ATTENUATION:
            polarisation, _, role = asked.key.partition("_")
            return read_site_attenuation(
                path, polarisation, is_reference=bool(role), frequency_unit=frequency_unit
            )
        case FieldKind.TRANSFER_IMPEDANCE:
            table = read_correction(path, CorrectionKind.PROBE, CorrectionHints(frequency_unit))
            return Recording(np.array(table.hz), np.array(table.db), path.name)
    return None
