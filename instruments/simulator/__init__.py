"""The simulated bench: instruments on 127.0.0.1 that the real drivers reach through pyvisa."""

from math import isfinite

from instruments.simulator.clock import Clock
from instruments.simulator.faults import Fault
from instruments.simulator.models import MODELS
from instruments.simulator.server import Server
from instruments.simulator.world.bench import Bench
from instruments.simulator.world.euts import EUTS
from limits.errors import UserError

__all__ = ["EUTS", "MODELS", "Fault", "Server", "serve"]


def serve(model: str, port: int = 0, speed: float = 1.0, eut: str = "demo") -> Server:
    """Start an instrument that works `speed` times faster than a real one. Port 0 takes a free port."""
    for kind, name, known in (("model", model, MODELS), ("EUT", eut, EUTS)):
        if name.lower() not in known:
            raise UserError(f'There is no simulated {kind} "{name}". Choose one of: {", ".join(known)}.')
    if not (isfinite(speed) and speed > 0):
        raise UserError(f"The simulator's speed is {speed:g}. Give a number above 0; 1 is real time.")
    dialect, spec = MODELS[model.lower()]
    return Server(dialect(spec, Bench(EUTS[eut.lower()]), Clock(speed)), port)
