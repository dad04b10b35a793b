"""The simulated bench: instruments on 127.0.0.1 that the real drivers reach through pyvisa.

`Server` serves any `Device`, and `ScpiDevice` adds parsing, settings and the error queue. A family is one
module in dialects/ and a row in models.py. An emitter is a `Source` in world/sources.py. `SimulatedBench`
takes any `Eut` and `SignalPath`.

A run sends the bench commands below instead of asking an operator. Without them, the bench is set for the
voltage method with the EUT on, and *RST leaves it alone. Names may be percent-encoded. The tinySA takes them
as `sim eut on`, and the PMM 9010 as `#SIM eut ON*`.

    SIM:METHOD "alse"              The method, which chooses a signal path in world/paths.py
    SIM:POSITION "Horn vertical"   The position
    SIM:MODE "standby"             The EUT's operating mode
    SIM:EUT ON                     The EUT's supply
    SIM:COMB ON                    A comb of 70 dBµV after corrections, every 1 MHz (10 MHz from 30 MHz)
    SIM:PAD 10                     An attenuator in front of the preamplifier, in dB
    SIM:POSE "90_1.5_vertical"     Turntable angle, antenna height and polarisation; each may be empty
    SIM:FAULT DROP,100             A fault, after that number of commands
    SIM:SPEED?                     The speed
    SIM:KNOWS? "INP:TYPE?"         1 if the model knows that query, so that no time-out is needed (SCPI only)
    sim time                       The seconds for which the instrument has measured (tinySA only)
"""

from collections.abc import Callable

from instruments.positioners.orientation import Orientation
from instruments.simulator.clock import Clock
from instruments.simulator.faults import Fault
from instruments.simulator.generator import serve_generator
from instruments.simulator.models import MODELS
from instruments.simulator.positioners.controllers import POSITIONERS
from instruments.simulator.positioners.served import ServedPositioner
from instruments.simulator.server import Server
from instruments.simulator.variants import find_model
from instruments.simulator.world.bench import SimulatedBench
from instruments.simulator.world.euts import EUTS
from limits.errors import UserError

__all__ = ["EUTS", "MODELS", "POSITIONERS", "Fault", "ServedPositioner", "Server", "serve", "serve_generator"]


def serve(
    model: str,
    port: int = 0,
    speed: float = 1.0,
    eut: str = "demo",
    follows: Callable[[], Orientation] = Orientation,
) -> Server:
    """Start an instrument that works `speed` times faster than a real one. Port 0 takes a free port.

    `follows` gives the turntable angle and the antenna's height and polarisation.
    """
    dialect, spec = find_model(model)
    if eut.lower() not in EUTS:
        raise UserError(f'There is no simulated EUT "{eut}". Choose one of: {", ".join(EUTS)}.')
    bench = SimulatedBench(EUTS[eut.lower()], follows)
    return Server(dialect(spec, bench, Clock(speed)), port, bench)
