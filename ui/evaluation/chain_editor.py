"""The list of corrections."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QListWidget, QListWidgetItem, QVBoxLayout, QWidget

from limits.corrections import Correction, CorrectionKind
from limits.trace import Trace
from storage.project.location import Location
from ui.widgets.fields import push_button
from ui.widgets.labels import tooltip

_VISIBLE_ROWS = 3


class ChainEditor(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.corrections: tuple[Correction, ...] = ()
        # The files and positions to which a correction can be restricted.
        self._files: Sequence[str] = ()
        self._positions: Sequence[str] = ()
        # Returns the path of the project whose equipment library is offered.
        self.project_path: Callable[[], Location | None] = lambda: None
        self.list = QListWidget()
        self.list.setFixedHeight(_VISIBLE_ROWS * (self.fontMetrics().height() + 4) + 6)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.add_button, self.remove_button = push_button("Add…"), push_button("Remove")
        self.applies_button = push_button(
            "Applies to…", "Choose the files or positions to which the correction applies"
        )
        buttons = QHBoxLayout()
        buttons.addWidget(self.add_button)
        buttons.addWidget(self.applies_button)
        buttons.addWidget(self.remove_button)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.list)
        layout.addLayout(buttons)
        self.add_button.clicked.connect(lambda: self.ask_for(CorrectionKind.LOSS))
        self.applies_button.clicked.connect(self._ask_where_it_applies)
        self.remove_button.clicked.connect(self._remove)
        self.set_corrections(())

    def set_traces(self, traces: Sequence[Trace], *, imported: bool) -> None:
        """Offer the positions of these traces and, if imported, their files, to restrict a correction."""
        self._files = list(dict.fromkeys(trace.name for trace in traces if imported and trace.name))
        self._positions = list(dict.fromkeys(trace.position for trace in traces if trace.position))
        self._update_applies_button()

    def set_corrections(self, corrections: tuple[Correction, ...]) -> None:
        self.corrections = corrections
        self.list.clear()
        for each in corrections:
            text = ", ".join([each.describe(), *each.files, *each.positions])
            QListWidgetItem(text, self.list).setToolTip(tooltip(text))
        self.list.setCurrentRow(len(corrections) - 1)
        self.list.setVisible(bool(corrections))
        self.remove_button.setEnabled(bool(corrections))
        self._update_applies_button()

    def ask_for(self, kind: CorrectionKind) -> None:
        from ui.evaluation.correction_dialog import CorrectionDialog

        dialog = CorrectionDialog(self, kind, self._files, self._positions, self.project_path())
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.accepted.connect(lambda: self._add(dialog.correction))
        dialog.open()

    def _update_applies_button(self) -> None:
        has_choice = len(self._files) > 1 or len(self._positions) > 1
        is_restricted = any(each.files for each in self.corrections)
        self.applies_button.setVisible(is_restricted or (has_choice and bool(self.corrections)))

    def _ask_where_it_applies(self) -> None:
        from ui.evaluation.applies_to import AppliesToDialog

        row = self.list.currentRow()
        dialog = AppliesToDialog(self, self.corrections[row], self._files, self._positions)
        dialog.accepted.connect(lambda: self._put(row, dialog.correction))
        dialog.open()

    def _put(self, row: int, correction: Correction | None) -> None:
        if correction:
            self.set_corrections((*self.corrections[:row], correction, *self.corrections[row + 1 :]))
            self.changed.emit()

    def _add(self, correction: Correction | None) -> None:
        if correction:
            self.set_corrections((*self.corrections, correction))
            self.changed.emit()

    def _remove(self) -> None:
        row = self.list.currentRow()
        self.set_corrections(tuple(each for number, each in enumerate(self.corrections) if number != row))
        self.changed.emit()
