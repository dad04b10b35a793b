"""An assessment's picture, which stands alone like a run's."""

from pathlib import Path

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QImage, QPainter

from limits.assessments.record import Assessment
from ui.assessments import wording
from ui.picture.export import SIZE, on_white, png_of, write_file
from ui.picture.text import ink_for
from ui.plot.chart import paint_chart
from ui.theme import LIGHT

_MARGIN, _ROW = 40, 30
_COLUMNS = (0, 560, 790, 1030, 1220, 1390, 1840)


def render_assessment(assessment: Assessment) -> QImage:
    record, outcome = assessment.record, assessment.record.outcome

    def paint(painter: QPainter) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        large, ink, width = ink_for(painter, 40), ink_for(painter, 20), SIZE.width() - 2 * _MARGIN
        painter.fillRect(QRectF(_MARGIN, 30, 340, 110), QColor(LIGHT.verdicts[outcome.verdict]))
        large.text(_MARGIN + 170, 72 if assessment.simulated else 85, outcome.verdict, LIGHT.background, 0.5)
        ink.text(_MARGIN + 170, 118, "SIMULATED" * assessment.simulated, LIGHT.background, 0.5)
        large.text(410, 52, large.elided(record.name, width - 370))
        ink.text(
            410,
            98,
            ink.elided(" · ".join(filter(None, [wording.subject(record), record.operator])), width - 370),
        )
        ink.text(410, 128, ink.elided(wording.headline(record), width - 370))
        notes = [*outcome.notes, *filter(None, [record.notes])]
        y = SIZE.height() - _MARGIN - _ROW * (len(outcome.checks) + len(notes)) if outcome.charts else 200
        for number, chart in enumerate(outcome.charts):
            share = width / len(outcome.charts)
            paint_chart(
                ink, QRectF(_MARGIN + number * share, 165, share - 10, y - 200), chart, assessment.recordings
            )
        rows = [
            (wording.CHECK_HEADINGS, None),
            *((wording.check_cells(each), each.verdict) for each in outcome.checks),
        ]
        for number, (cells, verdict) in enumerate(rows):
            if number % 2 == 0:
                painter.fillRect(QRectF(_MARGIN, y - _ROW / 2, width, _ROW), QColor(LIGHT.surface))
            for text, left, right in zip(cells, _COLUMNS, _COLUMNS[1:], strict=False):
                colour = (
                    LIGHT.verdicts[verdict] if verdict and text == verdict else "" if number else LIGHT.muted
                )
                ink.text(_MARGIN + left + 6, y, ink.elided(text, right - left - 12), colour)
            y += _ROW
        for number, note in enumerate(notes):
            ink.text(_MARGIN + 6, y + number * _ROW, ink.elided(note, width), LIGHT.muted)

    return on_white(SIZE, paint)


def save_assessment(assessment: Assessment, path: Path) -> None:
    write_file(path, png_of(render_assessment(assessment)))
