"""Choosing the files and positions that a correction applies to."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QHBoxLayout, QVBoxLayout, QWidget

from limits.corrections import Correction
from ui.widgets.fields import ok_and_cancel
from ui.widgets.labels import text_label
from ui.widgets.tick_list import TickList

_VISIBLE_ROWS = 4


class _NameList(TickList):
    """A list of names to tick. As in a correction, an empty choice means all names."""

    def __init__(self, title: str, names: Sequence[str], chosen: Sequence[str]) -> None:
        ticked = [number for number, name in enumerate(names) if not chosen or name in chosen]
        super().__init__(title, [(name, number) for number, name in enumerate(names)], ticked)
        self._names = names
        self.list.setMaximumHeight(_VISIBLE_ROWS * (self.fontMetrics().height() + 4) + 6)
        if len(names) < 2 and not chosen:
            self.hide()

    def is_complete(self) -> bool:
        return bool(self.ticked()) or not self._names

    def chosen(self) -> tuple[str, ...]:
        names = tuple(self._names[number] for number in self.ticked())
        return () if len(names) == len(self._names) else names


class AppliesTo(QWidget):
    """The lists of files and positions. A list is shown only if there is a choice."""

    changed = Signal()

    def __init__(
        self, files: Sequence[str], positions: Sequence[str], correction: Correction | None = None
    ) -> None:
        super().__init__()
        self.files = _NameList("Applies to these files", files, correction.files if correction else ())
        self.positions = _NameList(
            "Applies at these positions", positions, correction.positions if correction else ()
        )
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for names in (self.files, self.positions):
            layout.addWidget(names)
            names.changed.connect(self.changed)

    def restricted(self, correction: Correction) -> Correction | None:
        """Return the correction with the ticked files and positions; None if a list has no tick."""
        if not (self.files.is_complete() and self.positions.is_complete()):
            return None
        return replace(correction, files=self.files.chosen(), positions=self.positions.chosen())


class AppliesToDialog(QDialog):
    """Changes the files and positions of a correction that is already in the list."""

    def __init__(
        self, parent: QWidget, correction: Correction, files: Sequence[str], positions: Sequence[str]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Where the correction applies")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._correction = correction
        self.applies_to = AppliesTo(files, positions, correction)
        buttons = ok_and_cancel()
        self.ok_button = buttons.button(QDialogButtonBox.StandardButton.Ok)
        layout = QVBoxLayout(self)
        layout.addWidget(text_label(f"Tick what was measured with the {correction.describe()}."))
        layout.addWidget(self.applies_to)
        layout.addWidget(buttons)
        self.resize(460, 0)
        self.applies_to.changed.connect(self._update)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self._update()

    @property
    def correction(self) -> Correction | None:
        return self.applies_to.restricted(self._correction)

    def _update(self) -> None:
        self.ok_button.setEnabled(self.correction is not None)
