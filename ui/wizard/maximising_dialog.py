"""The turntable angles, antenna heights and polarisations over which a run maximises each emission."""

from pydantic import ValidationError
from PySide6.QtWidgets import QDialog, QDoubleSpinBox, QLineEdit, QWidget

from limits.result import Verdict
from storage.plans.plan import Maximising
from ui.widgets.fields import check_box, form_layout, ok_and_cancel
from ui.widgets.labels import colour_text, text_label

_SWITCHES = {
    "azimuth": "Turn the EUT",
    "height": "Vary the antenna height",
    "polarisation": "Both polarisations",
}
# The label, unit, minimum, maximum and decimals of each field.
_NUMBERS = {
    "prescan_step_deg": ("Prescan angle step", "°", 1, 180, 1),
    "search_step_deg": ("Search angle step", "°", 1, 90, 1),
    "height_step_m": ("Search height step", " m", 0.05, 1, 2),
    "margin_db": ("Maximise peaks within", " dB", 0, 60, 1),
    "suspects": ("Maximise at most", " peaks", 1, 200, 0),
}
_HEIGHTS = {"prescan_heights_m": "Prescan heights (m)", "height_range_m": "Lowest and highest height (m)"}


class MaximisingDialog(QDialog):
    def __init__(self, parent: QWidget, wanted: Maximising) -> None:
        super().__init__(parent)
        self.setWindowTitle("Maximising")
        self.wanted = wanted
        self.switches = {
            key: check_box(label, checked=getattr(wanted, key)) for key, label in _SWITCHES.items()
        }
        self.heights = {key: QLineEdit("; ".join(f"{m:g}" for m in getattr(wanted, key))) for key in _HEIGHTS}
        self.numbers: dict[str, QDoubleSpinBox] = {}
        self.message = text_label(
            "Without a connected turntable or mast, the run asks you to make each move."
        )
        form = form_layout(self)
        form.setContentsMargins(10, 10, 10, 10)
        for box in self.switches.values():
            form.addRow(box)
        for key, label in _HEIGHTS.items():
            form.addRow(label, self.heights[key])
        for key, (label, unit, minimum, maximum, decimals) in _NUMBERS.items():
            field = self.numbers[key] = QDoubleSpinBox(suffix=unit, decimals=decimals)
            field.setRange(minimum, max(maximum, getattr(wanted, key)))
            field.setValue(getattr(wanted, key))
            form.addRow(label, field)
        self.buttons = ok_and_cancel()
        form.addRow(self.message)
        form.addRow(self.buttons)
        self.buttons.accepted.connect(self._take)
        self.buttons.rejected.connect(self.reject)

    def _take(self) -> None:
        values: dict[str, object] = {key: box.isChecked() for key, box in self.switches.items()}
        values |= {key: field.value() for key, field in self.numbers.items()}
        values["suspects"] = round(self.numbers["suspects"].value())
        try:
            for key, field in self.heights.items():
                values[key] = tuple(map(float, field.text().replace(",", ".").replace(";", " ").split()))
            self.wanted = Maximising.model_validate(values)
        except (ValueError, ValidationError):
            self.message.setText(
                "Enter heights such as 1; 2.5. The prescan heights must be between the lowest and the "
                "highest."
            )
            colour_text(self.message, Verdict.FAIL)
        else:
            self.accept()
