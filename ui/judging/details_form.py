"""What the engineer says about a run."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QEvent, QObject, Signal
from PySide6.QtWidgets import QLineEdit, QPlainTextEdit, QWidget

from storage.project.records import RunDetails
from ui.widgets.fields import form_layout

_LABELS = {
    "name": "Name",
    "eut": "EUT",
    "sample": "Sample",
    "mode": "Mode",
    "operator": "Operator",
    "tags": "Tags",
    "climate": "Climate",
    "supply": "Supply",
}
_EXAMPLES = {"tags": "prototype, rev B", "climate": "23 °C, 45 % r.h.", "supply": "13.5 V DC"}


class DetailsForm(QWidget):
    # The engineer left a field after changing it.
    changed = Signal()

    def __init__(self, *, with_notes: bool = True) -> None:
        super().__init__()
        self._shown = RunDetails("")
        self.fields = {name: QLineEdit(placeholderText=_EXAMPLES.get(name, "")) for name in _LABELS}
        self.notes = QPlainTextEdit(tabChangesFocus=True, placeholderText="Printed on the picture")
        self.notes.installEventFilter(self)
        form = form_layout(self)
        for name, field in self.fields.items():
            form.addRow(_LABELS[name], field)
            field.editingFinished.connect(self.finish_editing)
        form.addRow("Notes", self.notes)
        form.setRowVisible(self.notes, with_notes)

    def details(self) -> RunDetails:
        typed: dict[str, Any] = {name: field.text().strip() for name, field in self.fields.items()}
        typed["name"] = typed["name"] or self._shown.name
        return replace(self._shown, notes=self.notes.toPlainText(), **typed)

    def set_details(self, details: RunDetails) -> None:
        """Leaves alone what is being typed, unless the details are others."""
        if details != self._shown:
            self._shown = details
            for name, field in self.fields.items():
                field.setText(getattr(details, name))
            self.notes.setPlainText(details.notes)

    def finish_editing(self) -> None:
        if self.details() != self._shown:
            self._shown = self.details()
            self.changed.emit()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() is QEvent.Type.FocusOut:
            self.finish_editing()
        return False
