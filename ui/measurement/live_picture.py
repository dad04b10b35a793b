"""The picture of the live view. It states that it is not a compliance result."""

from dataclasses import dataclass, replace
from datetime import datetime

from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage, QPainter

from app.measurement.live_margin import LiveMargin
from app.measurement.live_markers import MarkerReading
from app.runs.verdict_text import margin_text
from limits.frequency import format_frequency, format_range
from limits.units import format_db
from ui.measurement.live_scene import (
    LiveDrawing,
    change_text,
    delta_text,
    draw,
    headline,
    max_hold_text,
)
from ui.measurement.margin_panel import state_colour
from ui.picture.export import SIZE, on_white
from ui.picture.text import painter_for, wrap
from ui.plot.view import View
from ui.theme import LIGHT

_BORDER_PX, _LINE_PX = 40, 30
# With more lines under it, the plot would get too small.
_MOST_MARKER_LINES = 8


@dataclass(frozen=True)
class LivePicture:
    drawing: LiveDrawing
    # As the window shows it, so that a stopped sweep is not shown as live.
    margin: LiveMargin
    view: View
    taken_at: datetime

    @property
    def name(self) -> str:
        """Return a name for its file, without an ending."""
        simulated = " SIMULATED" if self.drawing.scene.simulated else ""
        return f"Live trace {self.taken_at:%Y-%m-%d %H-%M-%S}{simulated}"

    @property
    def title(self) -> str:
        return (
            "SIMULATED live trace" if self.drawing.simulated else "Live trace"
        ) + ", not a compliance result"

    def facts(self) -> list[str]:
        """Return the lines above the plot."""
        conditions, latest = self.drawing.content.conditions, self.drawing.content.frame.latest
        details = conditions.bench.details
        inputs = [conditions.receiver.frontend_at((each.start_hz + each.stop_hz) / 2) for each in latest]
        attenuations = " and ".join(dict.fromkeys(f"{each.attenuation_db:g} dB" for each in inputs))
        amplified = [each.preamplifier for each in inputs]
        preamplifier = "preamplifier on" if all(amplified) else "preamplifier on in some ranges"
        subject = [*([details.eut, details.sample] if details else []), conditions.bench.label]
        bandwidths = " and ".join(dict.fromkeys(format_frequency(each.rbw_hz or 0) for each in latest))
        receiver = [
            *dict.fromkeys(each.instrument for each in latest),
            f"bandwidth {bandwidths}",
            f"attenuation {attenuations}",
            preamplifier if any(amplified) else "",
        ]
        corrections = ", ".join(each.describe() for each in conditions.settings.corrections)
        lines = [
            " · ".join(filter(None, [*subject, f"{self.taken_at:%Y-%m-%d %H:%M}"])),
            f"{conditions.settings.title}. Swept from {format_range(*conditions.receiver.range_hz)}.",
            margin_text(conditions.settings.criteria.required_margin_db).capitalize(),
            ", ".join(filter(None, receiver)) + (f". Corrections: {corrections}." if corrections else "."),
            " ".join([*self.margin.remarks, max_hold_text(self.drawing.evaluation)]).strip(),
        ]
        return list(filter(None, lines))

    def marker_lines(self) -> list[str]:
        """Return a line for each marker, with its levels and its change against each drawn reference."""
        return list(map(self._marker_line, self.drawing.markers))

    def _marker_line(self, reading: MarkerReading) -> str:
        levels = [f"{each.detector} {format_db(each.level)} {each.unit.label}" for each in reading.levels]
        changes = [
            f'against "{each.reference.name}": {change_text(reading, each.reference)}'
            for each in self.drawing.content.references
            if each.is_drawn
        ]
        parts = [f"M{reading.number}  {format_frequency(reading.hz)}", *levels, delta_text(reading), *changes]
        return "  ·  ".join(filter(None, parts))

    def render(self) -> QImage:
        return on_white(SIZE, self._paint)

    def _paint(self, painter: QPainter) -> None:
        from ui.plot.painter import paint_plot

        width = SIZE.width() - 2 * _BORDER_PX
        painter_for(painter, 32, bold=True).text(_BORDER_PX, 48, self.title)
        margin = self.margin
        summary = ", ".join(
            filter(None, [f"margin {margin.figure}" if margin.figure else "", headline(margin)])
        )
        text = ": ".join(filter(None, [margin.title, summary]))
        painter_for(painter, 28, bold=True).text(_BORDER_PX, 94, text, state_colour(margin.state, LIGHT))
        plain = painter_for(painter, 20)
        above = [line for each in self.facts() for line in wrap(plain, each, width)]
        below = [line for each in self.marker_lines() for line in wrap(plain, each, width)]
        below = below[:_MOST_MARKER_LINES]
        top, bottom = 134 + _LINE_PX * len(above), SIZE.height() - 24 - _LINE_PX * len(below)
        for first_y, lines in ((134, above), (bottom + _LINE_PX * 0.7, below)):
            for number, line in enumerate(lines):
                plain.text(_BORDER_PX, first_y + _LINE_PX * number, line)
        painter.setFont(plain.font)
        scene = draw(replace(self.drawing.content, theme=LIGHT)).scene
        paint_plot(painter, QRectF(_BORDER_PX, top, width, bottom - top), scene, self.view)
