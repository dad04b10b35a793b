"""Choosing the instrument: one at an address, or the simulated bench."""

from collections.abc import Callable

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QDialog, QLabel, QVBoxLayout, QWidget

from app.error_log import explain
from app.measurement.worker import Simulation
from instruments.errors import Cancelled
from ui.instrument.driver_picker import DriverPicker
from ui.instrument.session import (
    Activity,
    InstrumentSession,
    Link,
    remembered_addresses,
    remembered_drivers,
    remembered_simulation,
)
from ui.widgets.fields import Choice, form_layout, push_button, row_layout, set_primary
from ui.widgets.jobs import Jobs
from ui.widgets.labels import heading, muted, set_style_flag, text_label

_EXAMPLE = "TCPIP::192.168.0.10::INSTR"
_SPEEDS = (1, 5, 20, 100, 1000, 100_000)


def _discover() -> list[str]:
    from instruments.link import discover

    return discover()


class AddressBox(QWidget):
    connected = Signal()
    message_changed = Signal()

    def __init__(self, bench: InstrumentSession) -> None:
        super().__init__()
        self._bench = bench
        self.jobs = Jobs(self)
        self.address = QComboBox(editable=True)
        self.address.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.address.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.address.setAccessibleName("VISA address")
        self.driver = DriverPicker()
        # Whether the driver was filled in for the address, rather than chosen by the engineer.
        self._is_driver_filled_in = True
        self.connect_button = push_button("Connect")
        self.find_button = push_button("Find instruments", "Search USB, serial ports and the local network")
        self.message = text_label()
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.address)
        layout.addLayout(row_layout(QLabel("Driver"), self.driver, stretched=self.driver))
        layout.addLayout(row_layout(self.connect_button, self.find_button))
        layout.addWidget(self.message)
        if field := self.address.lineEdit():
            field.setPlaceholderText(f"such as {_EXAMPLE}")
            field.returnPressed.connect(self.connect_button.click)
        self.address.currentTextChanged.connect(self._fill_in_driver)
        self.driver.activated.connect(self._keep_driver)
        self.driver.added.connect(self._keep_driver)
        self.driver.reported.connect(self._show_message)
        self.connect_button.clicked.connect(self._connect)
        self.find_button.clicked.connect(self._find)
        bench.changed.connect(self._follow)
        self._show_message("")
        self._follow()

    def connect_to(self, target: str | Simulation) -> None:
        self._show_message(
            "Starting the simulated bench…" if isinstance(target, Simulation) else "Connecting…"
        )
        self._bench.connect_to(target, self._ended, self.driver.value)

    def _connect(self) -> None:
        if address := self.address.currentText().strip():
            self.connect_to(address)
        else:
            self._show_error(f"Type the instrument's VISA address, such as {_EXAMPLE}.")

    def _keep_driver(self) -> None:
        self._is_driver_filled_in = False

    def _fill_in_driver(self) -> None:
        if self._is_driver_filled_in:
            self.driver.choose(remembered_drivers().get(self.address.currentText().strip(), ""))

    def _ended(self, error: BaseException | None) -> None:
        from instruments.drivers.families import UnknownInstrument

        self._is_driver_filled_in = True
        if isinstance(error, UnknownInstrument):
            self.driver.reload(error.nearest.name)
            self._show_error(
                f"{error.problem} Only its identity was requested. The nearest one is now selected under "
                "Driver. Press Connect to try it, or choose another. The results will be pre-compliance."
            )
            return
        if error is None or isinstance(error, Cancelled):
            self._show_message("")
        else:
            kept = self._bench.capabilities if self._bench.link is not Link.LOST else None
            self._show_error(explain(error) + (f"\n{kept.name} stays connected." if kept else ""))
        if error is None:
            self.connected.emit()

    def _find(self) -> None:
        self._show_message("Looking for instruments…")
        self.jobs.run(
            _discover, self._show_found, lambda error: self._show_error(explain(error)), topic="find"
        )

    def _show_found(self, found: list[str]) -> None:
        self._offer(found)
        if found:
            self.address.setCurrentText(found[0])
        self._show_message(
            f"Found {len(found)}. Choose one, and connect."
            if found
            else "No instrument answered. Type its address."
        )

    def _offer(self, addresses: list[str]) -> None:
        self.address.addItems([each for each in addresses if self.address.findText(each) < 0])

    def _follow(self) -> None:
        self._offer(remembered_addresses())
        if self._bench.capabilities and self._bench.is_free():
            # Another address box may have connected with another driver.
            self._fill_in_driver()
        self.connect_button.setEnabled(self._bench.is_free())
        self.find_button.setEnabled(self._bench.is_free())

    def _show_error(self, text: str) -> None:
        self._show_message(text, is_error=True)

    def _show_message(self, text: str, is_error: bool = False) -> None:
        set_style_flag(self.message, "error", is_error)
        self.message.setText(text)
        self.message.setVisible(bool(text))
        self.message_changed.emit()


class ConnectDialog(QDialog):
    """Asks for an instrument. The dialog is accepted as soon as one answers."""

    def __init__(self, parent: QWidget, bench: InstrumentSession) -> None:
        super().__init__(parent)
        self.setWindowTitle("Connect an instrument")
        self._bench = bench
        self._then: Callable[[bool], object] | None = None
        self.box = AddressBox(bench)
        set_primary(self.box.connect_button)
        self.model, self.eut = Choice(), Choice()
        self.speed = Choice((f"{each:,} × real time" if each > 1 else "Real time", each) for each in _SPEEDS)
        self.simulate_button = push_button("Start simulated bench")
        # This dialog is built before the style sheet is set, so a standard button would keep Qt's icon.
        cancel_button = push_button("Cancel")
        form = form_layout()
        form.addRow("&Model", self.model)
        form.addRow("&EUT", self.eut)
        form.addRow("&Speed", self.speed)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(16, 10, 16, 14)
        layout.setSizeConstraint(QVBoxLayout.SizeConstraint.SetMinimumSize)
        layout.addWidget(heading("Instrument at a VISA address"))
        layout.addWidget(self.box)
        layout.addLayout(row_layout(self.box.driver.add_button, self.box.driver.share_button))
        caution = (
            "Connecting presets the instrument. Below its AC range the input is DC-coupled, so use "
            "a DC block or pulse limiter."
        )
        layout.addWidget(muted(text_label(caution)))
        layout.addSpacing(8)
        layout.addWidget(heading("Simulated bench"))
        layout.addWidget(muted(text_label("A simulated receiver and EUT. The results are marked SIMULATED.")))
        layout.addLayout(form)
        layout.addWidget(self.simulate_button)
        layout.addStretch()
        layout.addWidget(cancel_button, alignment=Qt.AlignmentFlag.AlignRight)
        self.resize(self.fontMetrics().averageCharWidth() * 75, self.fontMetrics().height() * 26)
        self.simulate_button.clicked.connect(self._simulate)
        self.box.connected.connect(self.accept)
        self.box.message_changed.connect(self._fit_message, Qt.ConnectionType.QueuedConnection)
        cancel_button.clicked.connect(self.reject)
        self.finished.connect(self._finish)
        bench.changed.connect(lambda: self.simulate_button.setEnabled(bench.is_free()))

    def ask(self, then: Callable[[bool], object] | None = None) -> None:
        """Open the dialog. `then` is called with whether an instrument was connected."""
        from instruments.simulator import EUTS, MODELS

        self._then, last = then, remembered_simulation()
        self.box.driver.reload(self.box.driver.value)
        self.model.set_options((name.upper(), name) for name in MODELS)
        self.eut.set_options((name.capitalize(), name) for name in EUTS)
        for choice, value in ((self.model, last.model), (self.eut, last.eut), (self.speed, last.speed)):
            choice.select(value)
            choice.setCurrentIndex(max(choice.currentIndex(), 0))
        self.open()

    def require(self, then: Callable[[bool], object]) -> None:
        """Open the dialog only if no instrument is connected yet."""
        if self._bench.capabilities:
            then(True)
        else:
            self.ask(then)

    def _fit_message(self) -> None:
        """A dialog does not grow by itself for wrapped text."""
        self.resize(self.width(), max(self.height(), self.heightForWidth(self.width())))

    def _simulate(self) -> None:
        self.box.connect_to(Simulation(self.model.value, self.speed.value, self.eut.value))

    def _finish(self, accepted: int) -> None:
        if not accepted and self._bench.activity is Activity.CONNECTING:
            self._bench.worker.stop()
        then, self._then = self._then, None
        if then:
            then(bool(accepted))
