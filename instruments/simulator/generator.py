"""A simulated signal generator, with the simulated radio's receiver at its output."""

from collections.abc import Callable
from functools import partial

from instruments.simulator.clock import Clock
from instruments.simulator.scpi import ScpiDevice
from instruments.simulator.server import Server
from instruments.simulator.syntax import Call, boolean, number
from instruments.simulator.world import radio


class SignalGenerator(ScpiDevice):
    def __init__(self) -> None:
        super().__init__("Generic,Signal generator,SIMULATED,1.0", Clock(1.0))
        self.hz = self.setting("[SOURce]:FREQuency:[CW]", 1e9, number(9e3, 26.5e9, "HZ"))
        self.dbm = self.setting("[SOURce]:POWer:[LEVel]", -130.0, number(-130, 20, "DB"))
        self.is_on = self.setting("OUTPut:[STATe]", False, boolean)
        for name, reacts in radio.REACTIONS.items():
            self.query(f"SIM:{name}", partial(self._reaction, reacts))

    def _reaction(self, reacts: Callable[[float, float], bool], _: Call) -> int:
        return int(reacts(self.hz.value, self.dbm.value if self.is_on.value else -300.0))


def serve_generator(port: int = 0) -> Server:
    return Server(SignalGenerator(), port)
