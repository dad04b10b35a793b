"""The entries of the Measure menu that concern the instrument and the equipment."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt

from app.error_log import explain
from instruments.errors import Cancelled
from ui.instrument.connect_dialog import AddressBox, ConnectDialog
from ui.instrument.session import InstrumentSession, remembered_simulation
from ui.measurement.receiver_panel import ReceiverPanel
from ui.widgets.labels import show_problem
from ui.workspace.assessment_session import AssessmentSession
from ui.workspace.commands import Commands, Menu, Tool
from ui.workspace.docks import Docks, Panel
from ui.workspace.session import Session

_FAULTS = {
    "DROP": "Drop the connection",
    "STALL": "Stall",
    "SHORT_BLOCK": "Send a short block",
    "GARBLE": "Garble a reply",
}


class InstrumentActions:
    def __init__(
        self,
        commands: Commands,
        session: Session,
        docks: Docks,
        bench: InstrumentSession,
        dialog: ConnectDialog,
        panel: ReceiverPanel,
        destination: Callable[[], Path],
        assessments: AssessmentSession,
    ) -> None:
        self._window, self._session, self._docks = commands.window, session, docks
        self._bench, self._destination, self._assessments = bench, destination, assessments
        add = partial(commands.add, Menu.MEASURE)
        add("&Connect…", dialog.ask, when=bench.is_free, tool=Tool.CONNECT)
        add("&Disconnect", bench.release, when=lambda: bench.is_free() and bench.capabilities)
        add("C&heck this instrument…", lambda: self._check_instrument(dialog.box), when=bench.is_free)
        panel.check_button.clicked.connect(lambda: self._check_instrument(panel.box))
        add("Start simulated &bench", self._simulate, when=bench.is_free)
        self.faults = commands.menu(Menu.MEASURE).addMenu("Simulate a &fault")
        self.faults.setEnabled(False)
        bench.changed.connect(lambda: self.faults.setEnabled(bench.worker.simulation is not None))
        for name, text in _FAULTS.items():
            self.faults.addAction(text, partial(bench.worker.inject, name))
        commands.menu(Menu.MEASURE).addSeparator()
        add("&Equipment library…", self._open_equipment_library)

    def _check_instrument(self, box: AddressBox) -> None:
        """Check the connected instrument, or else the one whose address is typed in `box`."""
        from ui.measurement.instrument_check_dialog import InstrumentCheckDialog

        worker = self._bench.worker
        address = worker.address or box.address.currentText()
        driver = worker.driver if worker.address else box.driver.value
        InstrumentCheckDialog(self._window, self._bench, address, driver).open()

    def _open_equipment_library(self) -> None:
        from ui.equipment import EquipmentLibrary

        path, assessments = self._destination(), self._assessments
        library = EquipmentLibrary(self._window, path, offers_checks=True)
        library.check_begun.connect(lambda check: assessments.add(path, [check]))
        library.check_wanted.connect(partial(assessments.show_in, path))
        # Copying equipment brings its checks, and renaming an item changes them.
        library.changed.connect(assessments.refresh)
        library.changed.connect(self._session.follow_equipment_checks)
        library.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        library.open()

    def _simulate(self) -> None:
        def ended(error: BaseException | None) -> None:
            if error is None:
                self._docks.bring_up(Panel.RECEIVER)
                self._session.status_message.emit(
                    "The simulated bench is ready. To choose another model, use Measure > Connect."
                )
            elif not isinstance(error, Cancelled):
                show_problem(self._window, explain(error))

        self._bench.connect_to(remembered_simulation(), ended)
