"""Switching bands on and off, and choosing each one's class and detector."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QCheckBox, QGridLayout, QHBoxLayout, QLabel, QVBoxLayout, QWidget

from limits.criteria import Criteria
from limits.frequency import format_range
from limits.lines import Limit
from limits.spans import hull
from limits.units import Detector
from ui.widgets.fields import Choice, push_button
from ui.widgets.labels import colour_text, text_label


@dataclass(frozen=True)
class BandRow:
    included: QCheckBox
    limit_class: Choice
    detector: Choice
    frequencies: QLabel


class BandEditor(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.rows: dict[str, BandRow] = {}
        # Where there is room, each band's range is shown beside its name.
        self.shows_ranges = False
        self._built_for: object = None
        self._was_shown = False
        # The rows are many, so they are not built until the editor is first shown.
        self._show_postponed: Callable[[], None] = lambda: None
        self._common_class: int | None = None
        self.all_button = push_button("All", "Include every band")
        self.none_button = push_button("None", "Leave out every band")
        self.prefer = Choice([("PK", False), ("QP", True)])
        self.prefer.setPlaceholderText("mixed")
        self.prefer.setToolTip("Evaluate every band with PK or with QP, where the standard gives the choice")
        self._grid = QGridLayout()
        self._grid.setVerticalSpacing(2)
        self._grid.setColumnStretch(0, 1)
        top = QHBoxLayout()
        for widget in (self.all_button, self.none_button, self.prefer):
            top.addWidget(widget)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(top)
        layout.addLayout(self._grid)
        self.all_button.clicked.connect(lambda: self._include_all(True))
        self.none_button.clicked.connect(lambda: self._include_all(False))
        self.prefer.activated.connect(self._prefer_all)

    def showEvent(self, event: QShowEvent) -> None:
        if not self._was_shown:
            self._was_shown = True
            self._show_postponed()
        super().showEvent(event)

    def show_bands(
        self,
        limit: Limit,
        criteria: Criteria,
        classes: Sequence[int],
        common_class: int | None,
        band_classes: dict[str, int],
    ) -> None:
        if not self._was_shown:
            self._show_postponed = partial(
                self.show_bands, limit, criteria, classes, common_class, band_classes
            )
            return
        choosable = limit.bands_with_choice
        if (contents := (limit.bands, tuple(classes), choosable)) != self._built_for:
            self._built_for = contents
            self._build(limit, classes)
        self._common_class = common_class
        for band, row in self.rows.items():
            span = hull((line.start_hz, line.stop_hz) for line in limit.lines if line.band == band)
            row.frequencies.setText(format_range(*span))
            row.included.setToolTip(format_range(*span))
            row.included.setChecked(criteria.bands is None or band in criteria.bands)
            row.limit_class.select(band_classes.get(band, common_class))
            row.detector.select(band in criteria.quasi_peak_bands)
            row.detector.setVisible(band in choosable and not criteria.single_detector)
        preferences = {band in criteria.quasi_peak_bands for band in choosable}
        self.prefer.select(preferences.pop() if len(preferences) == 1 else None)
        self.prefer.setVisible(bool(choosable) and not criteria.single_detector)

    def bands(self) -> tuple[str, ...] | None:
        """Return the included bands, or None if all are included."""
        included = tuple(band for band, row in self.rows.items() if row.included.isChecked())
        return None if len(included) == len(self.rows) else included

    def quasi_peak_bands(self) -> tuple[str, ...]:
        return tuple(band for band, row in self.rows.items() if row.detector.value)

    def band_classes(self) -> dict[str, int]:
        chosen = {band: row.limit_class.value for band, row in self.rows.items()}
        return {band: number for band, number in chosen.items() if number not in (None, self._common_class)}

    def _build(self, limit: Limit, classes: Sequence[int]) -> None:
        for row in self.rows.values():
            for widget in (row.included, row.frequencies, row.limit_class, row.detector):
                widget.hide()
                widget.deleteLater()
        self.rows = {}
        self._grid.setColumnStretch(1, int(self.shows_ranges))
        detectors = [(Detector.PK.value, False), (Detector.QP.value, True)]
        for number, band in enumerate(limit.bands):
            row = self.rows[band] = BandRow(
                QCheckBox(band.replace("&", "&&")),
                Choice(((f"Class {each}", each) for each in classes), shrinks=False),
                Choice(detectors if band in limit.bands_with_choice else (), shrinks=False),
                text_label(wrap=False),
            )
            colour_text(row.frequencies, None)
            self._grid.addWidget(row.frequencies, number, 1)
            row.frequencies.setVisible(self.shows_ranges)
            row.included.clicked.connect(self.changed)
            self._grid.addWidget(row.included, number, 0)
            for column, choice in enumerate((row.limit_class, row.detector), 2):
                choice.activated.connect(self.changed)
                self._grid.addWidget(choice, number, column)
                choice.setVisible(choice.count() > 0)

    def _include_all(self, included: bool) -> None:
        for row in self.rows.values():
            row.included.setChecked(included)
        self.changed.emit()

    def _prefer_all(self) -> None:
        for row in self.rows.values():
            row.detector.select(self.prefer.value)
        self.changed.emit()
