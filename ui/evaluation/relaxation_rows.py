"""The relaxations of a limit, each with the bands in which it applies."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QDialog, QPushButton, QVBoxLayout, QWidget

from limits.choice import LimitChoice
from limits.errors import UserError
from limits.frequency import format_range
from limits.lines import Limit
from limits.spans import hull
from storage.limit_files import LimitTable, Relaxation
from storage.limit_files.relaxations import chosen_bands, covered_bands, entries_for
from ui.widgets.fields import empty, primary_button, push_button, row_layout
from ui.widgets.labels import text_label, tooltip
from ui.widgets.tick_list import TickList

# A longer list of bands is given as their number.
_LONGEST_BAND_LIST = 12


class RelaxationBandsDialog(QDialog):
    def __init__(self, parent: QWidget, relaxation: Relaxation, limit: Limit, chosen: Sequence[str]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Bands of the relaxation")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._covered = covered_bands(relaxation, limit)
        entries = [(_with_range(band, limit), number) for number, band in enumerate(self._covered)]
        ticked = [number for number, band in enumerate(self._covered) if band in chosen or not chosen]
        self.bands = TickList("Apply it in these bands", entries, ticked)
        self.ok_button, cancel_button, gap = primary_button("&Apply"), push_button("Cancel"), QWidget()
        layout = QVBoxLayout(self)
        layout.addWidget(text_label(relaxation.title))
        layout.addWidget(self.bands, 1)
        layout.addWidget(
            text_label("Where bands overlap, the lines of a band without a tick stay as they are.")
        )
        layout.addLayout(row_layout(gap, self.ok_button, cancel_button, stretched=gap))
        self.bands.changed.connect(lambda: self.ok_button.setEnabled(bool(self.bands.ticked())))
        self.ok_button.setDefault(True)
        self.ok_button.clicked.connect(self.accept)
        cancel_button.clicked.connect(self.reject)
        self.resize(460, 560)

    @property
    def chosen(self) -> tuple[str, ...]:
        """Return the ticked bands, or none if all are ticked."""
        bands = tuple(self._covered[number] for number in self.bands.ticked())
        return () if bands == self._covered else bands


class RelaxationRows(QWidget):
    # Emitted with the new relaxations, in the form of `LimitChoice.relaxations`.
    changed = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        # Both by the relaxation's id.
        self.boxes: dict[str, QCheckBox] = {}
        self.band_buttons: dict[str, QPushButton] = {}
        self._known: dict[str, Relaxation] = {}
        self._chosen: dict[str, tuple[str, ...]] = {}
        self._limit: Limit | None = None
        self._rows = QVBoxLayout(self)
        self._rows.setContentsMargins(0, 0, 0, 0)

    def show_choice(self, table: LimitTable | None, choice: LimitChoice) -> None:
        self._known = {each.id: each for each in (table.relaxations if table else ())}
        if list(self._known) != list(self.boxes):
            self._build_rows()
        self._chosen, self._limit = {}, None
        if table and choice.relaxations:
            self._limit = limit = table.plain_limit(max(table.classes, default=None))
            # A lab's limit file may have lost a relaxation or a band. The evaluation reports that.
            with suppress(UserError):
                self._chosen = chosen_bands(table.relaxations, choice.relaxations, limit, table.id)
        for key, relaxation in self._known.items():
            bands, button = self._chosen.get(key, ()), self.band_buttons[key]
            self.boxes[key].setChecked(key in self._chosen)
            self.boxes[key].setToolTip(tooltip(relaxation.title))
            has_choice = self._limit is not None and len(covered_bands(relaxation, self._limit)) > 1
            button.setVisible(key in self._chosen and has_choice)
            button.setText(_button_text(bands))
            button.setToolTip(tooltip(f"Choose the bands in which it applies.\n{', '.join(bands)}".strip()))

    def _build_rows(self) -> None:
        empty(self._rows)
        self.boxes = {key: QCheckBox(f"Relax: {_in_words(key)}") for key in self._known}
        self.band_buttons = {key: push_button("") for key in self._known}
        for key, box in self.boxes.items():
            row = QWidget()
            row.setLayout(layout := row_layout(box, self.band_buttons[key]))
            layout.setContentsMargins(0, 0, 0, 0)
            layout.addStretch()
            self._rows.addWidget(row)
            box.clicked.connect(self._announce)
            self.band_buttons[key].clicked.connect(partial(self._ask_for_bands, key))

    def _ask_for_bands(self, key: str) -> None:
        assert self._limit
        dialog = RelaxationBandsDialog(self, self._known[key], self._limit, self._chosen[key])

        def take() -> None:
            self._chosen[key] = dialog.chosen
            self._announce()

        dialog.accepted.connect(take)
        dialog.open()

    def _announce(self) -> None:
        ticked = [key for key, box in self.boxes.items() if box.isChecked()]
        self.changed.emit(
            tuple(each for key in ticked for each in entries_for(key, self._chosen.get(key, ())))
        )


def _in_words(relaxation_id: str) -> str:
    return relaxation_id.replace("-", " ").replace("x ray", "X-ray").replace(" mhz", " MHz")


def _with_range(band: str, limit: Limit) -> str:
    span = hull((line.start_hz, line.stop_hz) for line in limit.lines if line.band == band)
    return f"{band} ({format_range(*span)})"


def _button_text(bands: Sequence[str]) -> str:
    listed = ", ".join(bands)
    if len(listed) > _LONGEST_BAND_LIST:
        return "1 band…" if len(bands) == 1 else f"{len(bands)} bands…"
    return f"{listed.replace('&', '&&')}…" if bands else "All bands…"
