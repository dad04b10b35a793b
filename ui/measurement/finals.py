"""The list of final readings, for the operator to change before they are taken."""

from collections import Counter
from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QSpinBox, QTreeWidget, QTreeWidgetItem, QVBoxLayout, QWidget

from app.measurement.operator import FINALS_IN_FAILED_BAND, LONG_FINALS_S, FinalMeasurement, worst_first
from limits.errors import UserError
from limits.frequency import format_duration, format_frequency, format_range
from limits.units import format_db
from ui.widgets.copying import Record, decibels, lines_of, offer_copy, range_in_mhz
from ui.widgets.fields import FrequencyField, check_box, push_button, row_layout
from ui.widgets.labels import show_problem, text_label

_TICKED, _UNTICKED = Qt.CheckState.Checked, Qt.CheckState.Unchecked


def _copied(final: FinalMeasurement) -> Record:
    return {
        **range_in_mhz(final.start_hz, final.stop_hz),
        "Detectors": " ".join(final.detectors),
        "Margin (dB)": decibels(final.margin_db),
        "Band": final.band,
    }


class FinalsPanel(QWidget):
    accepted = Signal()

    def __init__(self, finals_at: Callable[[float], Sequence[FinalMeasurement]]) -> None:
        super().__init__()
        self._finals_at = finals_at
        self._finals: list[FinalMeasurement] = []
        self._items: list[QTreeWidgetItem] = []
        self.list = QTreeWidget()
        self.list.setRootIsDecorated(False)
        self.list.setAlternatingRowColors(True)
        self.list.setHeaderLabels(["Frequency", "Detectors", "Margin", "Band"])
        self.list.headerItem().setToolTip(2, "The margin in the prescan, in dB")
        self.list.header().setMinimumSectionSize(30)
        self.list.setAccessibleName("Final readings")
        offer_copy(self.list, lambda rows: lines_of([_copied(self._finals[row]) for row in rows]))
        self.frequency = FrequencyField("Another frequency")
        self.add_button = push_button("Add")
        self.all_button, self.none_button = push_button("All"), push_button("None")
        self.measure_button = push_button("")
        self.duration = text_label(bold=True)
        self.worst_button = push_button("Keep the worst", "Tick only this many finals in each band.")
        self.worst_count = QSpinBox(
            minimum=1, maximum=99, value=FINALS_IN_FAILED_BAND, suffix=" of each band"
        )
        self.worst_count.setAccessibleName("Number of finals in each band")
        self.few = check_box("No more than that if a band fails", True)
        self.few.setToolTip("More finals cannot change its FAIL. You can take them later.")
        self.without_asking = check_box("Do not show the next lists", True)
        self.without_asking.setToolTip(
            f"In this run. A list that takes over {format_duration(LONG_FINALS_S)} is still shown."
        )
        layout = QVBoxLayout(self)
        layout.addWidget(self.duration)
        layout.addWidget(self.list)
        layout.addLayout(row_layout(self.frequency, self.add_button))
        layout.addLayout(row_layout(self.worst_button, self.worst_count, stretched=self.worst_count))
        layout.addWidget(self.few)
        layout.addWidget(self.without_asking)
        layout.addLayout(
            row_layout(self.all_button, self.none_button, self.measure_button, stretched=self.measure_button)
        )
        self.add_button.clicked.connect(self._add_typed)
        # Queued, since the field reads its text only after this signal.
        self.frequency.returnPressed.connect(self._add_typed, Qt.ConnectionType.QueuedConnection)
        self.all_button.clicked.connect(self._tick_all)
        self.none_button.clicked.connect(lambda: self._tick(set()))
        self.worst_button.clicked.connect(self._tick_worst)
        self.measure_button.clicked.connect(self.accepted)
        self.list.itemChanged.connect(self._count)

    @property
    def most_in_failed_band(self) -> int | None:
        return self.worst_count.value() if self.few.isChecked() else None

    def reset_choices(self) -> None:
        """Return to the defaults, for a new run."""
        self.few.setChecked(True)
        self.without_asking.setChecked(True)

    def set_finals(self, finals: Sequence[FinalMeasurement]) -> None:
        self._finals, self._items = [], []
        self.list.clear()
        self._append(finals)

    def ticked(self) -> list[FinalMeasurement]:
        pairs = zip(self._finals, self._items, strict=True)
        return [final for final, item in pairs if item.checkState(0) is _TICKED]

    def _append(self, finals: Sequence[FinalMeasurement]) -> None:
        for final in finals:
            where = format_frequency(final.start_hz)
            if final.is_plateau:
                where = format_range(final.start_hz, final.stop_hz)
            margin = format_db(final.margin_db) or "added"
            item = QTreeWidgetItem([where, " ".join(final.detectors), margin, final.band])
            item.setCheckState(0, _TICKED if final.suggested else _UNTICKED)
            self._finals.append(final)
            self._items.append(item)
            self.list.addTopLevelItem(item)
        for column in range(self.list.columnCount()):
            self.list.resizeColumnToContents(column)
        self._count()

    def _add_typed(self) -> None:
        self.frequency.editingFinished.emit()
        if self.frequency.hz is None:
            return
        try:
            self._append([each for each in self._finals_at(self.frequency.hz) if each not in self._finals])
        except UserError as error:
            show_problem(self, str(error))
        else:
            self.frequency.set_hz(None)
            self.list.scrollToBottom()

    def _tick_all(self) -> None:
        self.few.setChecked(False)
        self._tick(set(self._finals))

    def _tick_worst(self) -> None:
        counts: Counter[str] = Counter()
        kept = {final for final in self._finals if final.margin_db is None}
        for final in worst_first(set(self._finals) - kept):
            counts[final.band] += 1
            if counts[final.band] <= self.worst_count.value():
                kept.add(final)
        self._tick(kept)

    def _tick(self, finals: set[FinalMeasurement]) -> None:
        # Counting after each of hundreds of items would be slow.
        self.list.blockSignals(True)
        for final, item in zip(self._finals, self._items, strict=True):
            item.setCheckState(0, _TICKED if final in finals else _UNTICKED)
        self.list.blockSignals(False)
        self._count()

    def _count(self) -> None:
        ticked = self.ticked()
        if {final for final in self._finals if final.suggested} - set(ticked):
            # Whoever leaves out a final here will want to see the next list too.
            self.without_asking.setChecked(False)
        self.measure_button.setText(f"Measure {len(ticked)} of {len(self._finals)}")
        seconds = round(sum(final.duration_s or final.dwell_s for final in ticked))
        self.duration.setText(
            f"Duration: at least {format_duration(max(seconds, 1))}" if ticked else "None is ticked"
        )
