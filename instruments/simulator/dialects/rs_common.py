"""What Rohde & Schwarz receivers and analysers have in common."""

from collections.abc import Callable

from instruments.simulator.instrument import Instrument
from instruments.simulator.scpi import Setting
from instruments.simulator.syntax import Call, boolean, choice

FILTER_TYPE = "[SENSe]:BANDwidth|BWIDth:[RESolution]:TYPE"
DETECTOR = "[SENSe]:[WINDow~]:DETector#:[FUNCtion]"
DETECTORS = ("POSitive", "NEGative", "QPEak", "AVERage", "CAVerage", "RMS", "CRMS")
_TRACE = "DISPlay:[WINDow~]:TRACe#"


def add_common_commands(instrument: Instrument) -> None:
    instrument.setting("SYSTem:DISPlay:UPDate", False, boolean)
    instrument.setting("INPut:COUPling", "AC", choice("AC", "DC"))
    instrument.setting("FORMat:BORDer", "SWAP", choice("SWAPped"))
    instrument.always_off("[SENSe]:CORRection:TRANsducer:[STATe]")
    instrument.report_overload("POWer", 0)
    instrument.query("STATus:QUEStionable:CONDition", lambda _: 0)


class TraceModes:
    def __init__(self, instrument: Instrument, cleared: Callable[[int], object]) -> None:
        modes = choice("WRITe", "MAXHold", "BLANk")
        self._traces = instrument.traces
        self._mode: Setting[str] = instrument.setting(
            f"{_TRACE}:MODE", "BLAN", modes, then=cleared, suffixes=self._traces
        )
        instrument.query(f"{_TRACE}:MODE", lambda call: self[call.suffix], self._traces)
        instrument.command(f"{_TRACE}:[STATe]", self._switch, self._traces)
        instrument.query(f"{_TRACE}:[STATe]", lambda call: int(call.suffix in self.active), self._traces)

    def __getitem__(self, index: int) -> str:
        return self._mode.values.get(index, "WRIT" if index == 1 else "BLAN")

    @property
    def active(self) -> list[int]:
        return [index for index in range(1, self._traces + 1) if self[index] != "BLAN"]

    def _switch(self, call: Call) -> None:
        if boolean(call.argument) != (call.suffix in self.active):
            self._mode[call.suffix] = "WRIT" if boolean(call.argument) else "BLAN"
