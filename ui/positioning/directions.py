"""The direction of each peak of the shown run, and its polar plot."""

from PySide6.QtWidgets import QVBoxLayout, QWidget

from app.bench.bearings import Bearing, bearings_of, is_maximised
from limits.frequency import format_frequency
from limits.units import Detector, format_db
from ui.plot.polar import Pattern, PolarPlot
from ui.widgets.tables import Column, RowTable
from ui.window.session import Session

_COLUMNS: list[Column[Bearing]] = [
    Column("At", lambda row: format_frequency(row.reading.hz, 5), lambda row: row.reading.hz),
    Column("Direction", lambda row: row.pose.label),
    Column("Margin", lambda row: f"{format_db(row.reading.margin_db)} dB, {row.reading.detector}"),
]


class DirectionsPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.table, self.plot = RowTable(_COLUMNS), PolarPlot()
        layout = QVBoxLayout(self)
        layout.addWidget(self.plot, 3)
        layout.addWidget(self.table, 2)
        self.table.chosen.connect(self._draw)
        session.review_changed.connect(self._refresh)

    def _refresh(self) -> None:
        review = self._session.review
        if review and is_maximised(review):
            self._session.jobs.run(lambda: bearings_of(review), self._show, topic="bearings")
        else:
            self._show([])

    def _show(self, bearings: list[Bearing]) -> None:
        self.table.set_rows(bearings)
        if bearings:
            self.table.selectRow(0)
            self._draw(self.table.rows[0])
        else:
            self.plot.set_pattern(Pattern({}, "No peak has a direction yet"))

    def _draw(self, bearing: Bearing) -> None:
        if review := self._session.review:
            reading = bearing.reading
            detector = Detector.PK if reading.final else reading.detector
            caption = f"{format_frequency(reading.hz)}, {detector} in {review.basis.limit.unit.label}"
            self.plot.set_pattern(Pattern(bearing.levels, caption, reading.limit, review.result.simulated))
