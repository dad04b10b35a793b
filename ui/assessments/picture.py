"""The picture of an assessment. Like that of a run, it can be read without the report."""

from functools import partial
from itertools import pairwise
from pathlib import Path

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QImage, QPainter

from app.reports import assessment_text
from limits.assessments.record import Assessment, AssessmentResult, Check
from limits.errors import UserError
from storage.output_files import write_file
from ui.picture.export import SIZE, on_white, png_of
from ui.picture.text import painter_for, wrap
from ui.plot.chart import paint_chart
from ui.plot.themed_painter import ThemedPainter
from ui.theme import LIGHT

_MARGIN, _LINE, _PADDING = 40, 24, 6
_WIDTH = SIZE.width() - 2 * _MARGIN
_COLUMNS = (0, 510, 730, 930, 1090, 1260, _WIDTH)
_BODY_TOP = 165
# The most lines shown of the inputs and of each note. The report contains them in full.
_MOST_LINES = 7
# Under a chart, further values without a verdict are left to the report.
_MOST_ROWS, _LEAST_STATED = 9, 6


def render_assessment(assessment: Assessment) -> QImage:
    return on_white(SIZE, partial(_paint, assessment))


def save_assessment(assessment: Assessment, path: Path) -> None:
    if path.suffix.lower() != ".png":
        raise UserError(f"{path.name}: this picture is saved as PNG. End its name with .png.")
    write_file(path, png_of(render_assessment(assessment)))


def _paint(assessment: Assessment, qt_painter: QPainter) -> None:
    qt_painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    record, outcome, painter = assessment.record, assessment.record.outcome, painter_for(qt_painter, 20)
    _paint_head(assessment, painter)
    checks = _shown_checks(outcome)
    left_out = len(outcome.checks) - len(checks)
    more = f"Further rows in the report: {left_out}." if left_out else ""
    rows = [
        [
            wrap(painter, text, right - left - 2 * _PADDING)
            for text, (left, right) in zip(cells, pairwise(_COLUMNS), strict=True)
        ]
        for cells in (assessment_text.CHECK_HEADINGS, *map(assessment_text.check_cells, checks))
    ]
    heights = [max(map(len, row)) * _LINE + _PADDING for row in rows]
    inputs = "; ".join(f"{label}: {text}" for label, text in outcome.inputs)
    notes = [
        line
        for note in filter(None, [more, *outcome.notes, record.notes, inputs])
        for line in wrap(painter, note, _WIDTH - 2 * _PADDING, _MOST_LINES)
    ]
    y = SIZE.height() - _MARGIN - sum(heights) - _LINE * len(notes) if outcome.charts else _BODY_TOP
    for number, chart in enumerate(outcome.charts):
        share = _WIDTH / len(outcome.charts)
        rect = QRectF(_MARGIN + number * share, _BODY_TOP, share - 10, y - _BODY_TOP - 20)
        paint_chart(painter, rect, chart, assessment.recordings)
    for number, (row, height) in enumerate(zip(rows, heights, strict=True)):
        if number % 2 == 0:
            qt_painter.fillRect(QRectF(_MARGIN, y, _WIDTH, height), QColor(LIGHT.surface))
        colours = [LIGHT.text if number else LIGHT.muted] * len(row)
        if number and (verdict := checks[number - 1].verdict):
            colours[assessment_text.VERDICT_COLUMN] = LIGHT.verdicts[verdict]
        for lines, left, colour in zip(row, _COLUMNS, colours, strict=False):
            _paint_lines(painter, lines, left, y, colour)
        y += height
    _paint_lines(painter, notes, 0, y + _PADDING, LIGHT.muted)


def _shown_checks(outcome: AssessmentResult) -> list[Check]:
    """Return every check with a verdict, and as many others as leave room for the chart."""
    if not outcome.charts:
        return list(outcome.checks)
    stated = [index for index, check in enumerate(outcome.checks) if not check.verdict]
    room = max(_MOST_ROWS - (len(outcome.checks) - len(stated)), _LEAST_STATED)
    left_out = set(stated[room:])
    return [check for index, check in enumerate(outcome.checks) if index not in left_out]


def _paint_head(assessment: Assessment, painter: ThemedPainter) -> None:
    record, verdict = assessment.record, assessment.record.outcome.verdict
    large, width = painter_for(painter.qt, 40), _WIDTH - 370
    painter.qt.fillRect(QRectF(_MARGIN, 30, 340, 110), QColor(LIGHT.verdicts[verdict]))
    large.text(_MARGIN + 170, 72 if assessment.simulated else 85, verdict, LIGHT.background, 0.5)
    if assessment.simulated:
        painter.text(_MARGIN + 170, 118, "SIMULATED", LIGHT.background, 0.5)
    large.text(410, 52, large.elided(record.name, width))
    painter.text(
        410,
        98,
        painter.elided(" · ".join(filter(None, [assessment_text.subject(record), record.operator])), width),
    )
    painter.text(410, 128, painter.elided(assessment_text.headline(record), width))


def _paint_lines(painter: ThemedPainter, lines: list[str], left: float, top: float, colour: str) -> None:
    for number, line in enumerate(lines):
        painter.text(_MARGIN + left + _PADDING, top + _PADDING / 2 + (number + 0.5) * _LINE, line, colour)
