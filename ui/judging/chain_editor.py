"""The list of corrections."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QListWidget, QVBoxLayout, QWidget

from limits.corrections import Correction, Kind
from ui.judging.correction_dialog import CorrectionDialog
from ui.widgets.fields import push_button

_VISIBLE_ROWS = 3


class ChainEditor(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.corrections: tuple[Correction, ...] = ()
        # Those that a correction may be tied to.
        self.positions: Sequence[str] = ()
        # Names the project whose equipment library is offered.
        self.project_path: Callable[[], Path | None] = lambda: None
        self.list = QListWidget()
        self.list.setFixedHeight(_VISIBLE_ROWS * (self.fontMetrics().height() + 4) + 6)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.add_button, self.remove_button = push_button("Add…"), push_button("Remove")
        buttons = QHBoxLayout()
        buttons.addWidget(self.add_button)
        buttons.addWidget(self.remove_button)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.list)
        layout.addLayout(buttons)
        self.add_button.clicked.connect(lambda: self.ask_for(Kind.LOSS))
        self.remove_button.clicked.connect(self._remove)
        self.set_corrections(())

    def set_corrections(self, corrections: tuple[Correction, ...]) -> None:
        self.corrections = corrections
        self.list.clear()
        self.list.addItems([", ".join([each.describe(), *each.positions]) for each in corrections])
        self.list.setCurrentRow(len(corrections) - 1)
        self.list.setVisible(bool(corrections))
        self.remove_button.setEnabled(bool(corrections))

    def ask_for(self, kind: Kind) -> None:
        dialog = CorrectionDialog(self, kind, self.positions, self.project_path())
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.accepted.connect(lambda: self._add(dialog.correction))
        dialog.open()

    def _add(self, correction: Correction | None) -> None:
        if correction:
            self.set_corrections((*self.corrections, correction))
            self.changed.emit()

    def _remove(self) -> None:
        row = self.list.currentRow()
        self.set_corrections(tuple(each for number, each in enumerate(self.corrections) if number != row))
        self.changed.emit()
