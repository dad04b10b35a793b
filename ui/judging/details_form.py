"""What the engineer says about a run."""

from dataclasses import replace

from PySide6.QtCore import QEvent, QObject, Signal
from PySide6.QtWidgets import QLineEdit, QPlainTextEdit, QWidget

from storage.project.records import RunDetails
from ui.widgets.fields import form_layout

_LABELS = {"name": "Name", "eut": "EUT", "sample": "Sample", "mode": "Mode", "operator": "Operator"}


class DetailsForm(QWidget):
    # The engineer left a field after changing it.
    changed = Signal()

    def __init__(self, *, with_notes: bool = True) -> None:
        super().__init__()
        self._shown = RunDetails("")
        self.fields = {name: QLineEdit() for name in _LABELS}
        self.notes = QPlainTextEdit(tabChangesFocus=True, placeholderText="Printed on the picture")
        self.notes.installEventFilter(self)
        form = form_layout(self)
        for name, field in self.fields.items():
            form.addRow(_LABELS[name], field)
            field.editingFinished.connect(self.finish_editing)
        form.addRow("Notes", self.notes)
        form.setRowVisible(self.notes, with_notes)

    def details(self) -> RunDetails:
        name, eut, sample, mode, operator = (field.text().strip() for field in self.fields.values())
        return replace(
            self._shown,
            name=name or self._shown.name,
            eut=eut,
            sample=sample,
            mode=mode,
            operator=operator,
            notes=self.notes.toPlainText(),
        )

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
