"""The one thread that talks to the instrument."""

import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from datetime import datetime
from typing import TYPE_CHECKING, TypeVar

from app.measurement.motion_control import MotionControl
from app.measurement.operator import Operator
from app.measurement.positioning import Positioning
from instruments.errors import Cancelled, InstrumentError
from instruments.receiver import Capabilities, Receiver

if TYPE_CHECKING:
    from instruments.simulator import Server

Outcome = TypeVar("Outcome")

LOG_LINES = 2000
_RECENT_LOG_LINES = 300


@dataclass(frozen=True)
class Simulation:
    model: str = "esr"
    # The simulator runs this many times faster than the real instrument.
    speed: float = 20.0
    eut: str = "demo"


class Worker:
    """Runs tasks one after another. Other threads only read its attributes and call its public methods."""

    def __init__(self) -> None:
        self.cancel = threading.Event()
        # These are kept after a fault, since the next task opens the link again.
        self.address = ""
        # The driver or profile that the engineer chose, or "" if the identity decides.
        self.driver = ""
        self.capabilities: Capabilities | None = None
        self.simulation: Simulation | None = None
        self.had_fault = False
        # The latest commands and replies that the window has not fetched yet.
        self.log: deque[str] = deque(maxlen=LOG_LINES)
        # The latest ones for the diagnostics, whether fetched or not.
        self.recent_log: deque[str] = deque(maxlen=_RECENT_LOG_LINES)
        self.positioning = Positioning()
        self._receiver: Receiver | None = None
        self._server: Server | None = None
        self._pool = ThreadPoolExecutor(1, "emcbench-instrument")
        self._lock = threading.Lock()
        self._stops = 0

    def connect(self, target: str | Simulation, driver: str = "") -> Future[None]:
        """Connect to a VISA address or a new simulated bench instead. Return the future of that task."""
        return self._submit(lambda: self._connect(target, driver))

    def disconnect(self) -> Future[None]:
        """Close the connection. Return the future of that task."""
        return self._pool.submit(self._disconnect)

    def use(self, task: Callable[[Receiver], Outcome]) -> Future[Outcome]:
        """Run `task` on the instrument's thread, and return its future."""
        return self._submit(lambda: self._use(task))

    def use_own_link(self, task: Callable[[], Outcome]) -> Future[Outcome]:
        """Close the link, and run a task that connects by itself. The next task opens the link again."""

        def without_link() -> Outcome:
            self._close_link()
            return task()

        return self._submit(without_link)

    def motion(self, operator: Operator) -> MotionControl:
        """Return a motion control that moves the connected drives, and asks `operator` for the rest."""
        return MotionControl(operator, self.positioning.positioner, self.cancel)

    def inject(self, fault: str) -> None:
        """Have the simulated bench show the fault of this name."""
        from instruments.simulator import Fault

        if server := self._server:
            server.inject(Fault[fault])

    def change_simulated_eut(self, name: str) -> None:
        """Put the EUT of this name on the simulated bench, which stays connected."""
        from instruments.simulator import EUTS

        if (server := self._server) and (simulation := self.simulation):
            server.change_eut(EUTS[name])
            self.simulation = replace(simulation, eut=name)

    def stop(self) -> None:
        """End the running task and the waiting ones with Cancelled. Tasks that are added later still run."""
        with self._lock:
            self._stops += 1
            self.cancel.set()

    def close(self) -> None:
        """Stop, and wait until the running task has stored its readings and the thread has ended."""
        self.stop()
        self.disconnect()
        self._pool.shutdown()
        self.positioning.close()

    def _submit(self, task: Callable[[], Outcome]) -> Future[Outcome]:
        stops = self._stops

        def unless_stopped() -> Outcome:
            with self._lock:
                if stops != self._stops:
                    raise Cancelled
                self.cancel.clear()
            return task()

        return self._pool.submit(unless_stopped)

    def _connect(self, target: str | Simulation, driver: str) -> None:
        """The present connection is given up only when the new instrument has answered."""
        from app.measurement.connecting import connect

        server = self._serve(target) if isinstance(target, Simulation) else None
        address, driver = (server.resource, "") if server else (str(target), driver)
        is_same_instrument = address == self.address
        if is_same_instrument:
            # Many instruments accept only one connection.
            self._close_link()
        try:
            receiver = connect(address, self.cancel, self.write_log, driver=driver)
        except BaseException as error:
            if server:
                server.close()
            if is_same_instrument and isinstance(error, InstrumentError):
                self.had_fault = True
            raise
        if not is_same_instrument:
            self._disconnect()
            self._server, self.simulation = server, target if isinstance(target, Simulation) else None
        self._receiver, self.address, self.driver = receiver, address, driver
        self.capabilities, self.had_fault = receiver.capabilities, False

    def _serve(self, bench: Simulation) -> "Server":
        from instruments.simulator import serve

        return serve(
            bench.model, speed=bench.speed, eut=bench.eut, follows=self.positioning.simulated_orientation
        )

    def _open(self) -> Receiver:
        from app.measurement.connecting import connect

        if not self.address:
            raise InstrumentError("No instrument is connected. Choose Measure > Connect.")
        self._receiver = receiver = connect(self.address, self.cancel, self.write_log, driver=self.driver)
        self.capabilities, self.had_fault = receiver.capabilities, False
        return receiver

    def _use(self, task: Callable[[Receiver], Outcome]) -> Outcome:
        try:
            return task(self._receiver or self._open())
        except (InstrumentError, Cancelled) as error:
            self.had_fault = isinstance(error, InstrumentError)
            # A late reply on this link could be taken for the answer to the next question.
            self._close_link()
            raise

    def _close_link(self) -> None:
        receiver, self._receiver = self._receiver, None
        if receiver:
            receiver.close()

    def _disconnect(self) -> None:
        self._close_link()
        if self._server:
            self._server.close()
        self._server = self.simulation = self.capabilities = None
        self.address = self.driver = ""

    def write_log(self, text: str) -> None:
        """Add a line with the time to the log of commands and replies."""
        line = f"{datetime.now().time().isoformat('milliseconds')} {text}"
        self.log.append(line)
        self.recent_log.append(line)
