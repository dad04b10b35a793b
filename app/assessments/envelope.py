"""The power envelope of one file, outside any project."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from limits.assessments.en300440.bands import BANDS
from limits.assessments.en300440.envelope import RANGE, Envelope, check_envelope
from limits.assessments.form import Field, FieldKind
from limits.assessments.record import Assessment, AssessmentRecord
from limits.assessments.worksheet import Worksheet
from limits.corrections import Correction
from limits.errors import UserError
from limits.frequency import format_range
from limits.trace import Role
from storage.recordings import spectrum_of
from storage.scans import ScanFile


def envelope_of(
    scan: ScanFile, band: tuple[float, float], corrections: Sequence[Correction], gain_dbi: float
) -> tuple[Assessment, Envelope]:
    """Return the assessment of the file's spectrum against the band in Hz, and its power envelope."""
    traces = [trace for trace in scan.traces if trace.role is Role.SCAN]
    if not all(trace.rbw_hz for trace in traces):
        raise UserError(f"{scan.name} does not state its RBW, which the density needs. Give it with --rbw.")
    record = AssessmentRecord(RANGE.id, RANGE.title, RANGE.standard, RANGE.clause)
    assessment = Assessment(record, {"spectrum": spectrum_of(traces, scan.name, corrections)})
    sheet, found = Worksheet((Field("spectrum", scan.name, FieldKind.SPECTRUM),), assessment), Envelope()
    with sheet.part("Power envelope"):
        found = check_envelope(sheet, "spectrum", band, gain_dbi)
    sheet.notes += _what_remains(found, band)
    return replace(assessment, record=replace(record, outcome=sheet.outcome())), found


def _what_remains(found: Envelope, band: tuple[float, float]) -> Iterator[str]:
    """Yield what this one spectrum does not show of 7.2.4."""
    if found.low_hz and found.high_hz:
        # An emission that reaches into the outer quarter of the band is taken for that end of the range.
        quarter_hz = (band[1] - band[0]) / 4
        is_lowest, is_highest = found.low_hz < band[0] + quarter_hz, found.high_hz > band[1] - quarter_hz
        if is_lowest == is_highest:
            to_do = "Both ends of the range, on the lowest and on the highest channel, are"
        else:
            to_do = f"The other end of the range, on the {'highest' if is_lowest else 'lowest'} channel, is"
        yield (
            f"This verdict is for one spectrum. {to_do} still to be evaluated, unless the EUT has only this "
            "channel (7.2.2, 7.2.4)."
        )
    if not any(each.low_hz <= band[0] and band[1] <= each.high_hz for each in BANDS.values()):
        yield f"{format_range(*band)} is not within a band of table 4. Check the national allocation."
