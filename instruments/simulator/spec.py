"""What distinguishes one model from the others of its family."""

from dataclasses import dataclass
from enum import StrEnum

from instruments.simulator.world.noise import NoiseFigure


class Transport(StrEnum):
    SOCKET = "socket"
    VXI11 = "vxi11"
    HISLIP = "hislip"
    SERIAL = "serial"


LAN = (Transport.SOCKET, Transport.VXI11, Transport.HISLIP)
LAN_WITHOUT_HISLIP = (Transport.SOCKET, Transport.VXI11)


class Variant(StrEnum):
    """A state that a unit can be found in, or a behaviour on which the sources differ.

    variants.py lists the models that have each one.
    """

    # No option is installed.
    NO_OPTIONS = "no-options"

    # Rohde & Schwarz
    # The cable is on input 2, which is selected. On the PMM that is the radiated input.
    INPUT_2 = "input-2"
    # INP:TYPE also changes the input of each scan range.
    LINKED_INPUTS = "linked-inputs"
    # INP:TYPE? is answered.
    INPUT_SELECTOR = "input-selector"
    # A preset selects the time-domain scan, in which the step mode cannot be set.
    TIME_DOMAIN_PRESET = "time-domain-preset"
    # A scan with a CISPR detector waits 160 ms more at each step.
    SETTLING = "settling"
    # DET:REC? gives the long names, in another order.
    LONG_DETECTOR_NAMES = "long-detector-names"
    # Transducer factors are active, and a preset does not switch them off.
    TRANSDUCERS_ON = "transducers-on"
    # CORR:TRAN:ACT? gets no reply.
    NO_TRANSDUCER_QUERY = "no-transducer-query"

    # Keysight
    # An overload and a due alignment appear in the error queue.
    QUEUED_CONDITIONS = "queued-conditions"
    # The preselector command is unknown.
    NO_PRESELECTOR_COMMAND = "no-preselector-command"

    # Siglent
    # *OPC? answers before the sweep has ended, and TRAC:SWE:STAT? is answered.
    EARLY_OPC = "early-opc"
    # *ESR? gets no reply.
    NO_EVENT_STATUS = "no-event-status"
    # Traces are in dBm, whatever unit is selected.
    DBM_TRACES = "dbm-traces"
    # Too high a reference level sets an error bit.
    STRICT_REFERENCE = "strict-reference"
    # It sweeps once, and then sends that trace again.
    FROZEN = "frozen"

    # Rigol
    # It acts on no command during a sweep.
    SILENT_SWEEP = "silent-sweep"

    # tinySA
    # The LNA is on, and a zero-span scan waits for a trigger.
    LEFT_IN_USE = "left-in-use"
    # A further command ends scanraw early.
    INTERRUPTIBLE = "interruptible"


@dataclass(frozen=True)
class Spec:
    identity: str
    min_hz: float
    max_hz: float
    attenuations_db: tuple[float, ...]
    noise_figure: NoiseFigure
    options: tuple[str, ...] = ()
    # The minimum, default and maximum number of points in a sweep of an analyser.
    points: tuple[int, int, int] = (101, 1001, 100_001)
    # Commands and behaviour that only some models of the family have.
    traits: tuple[str, ...] = ()
    # The transports of the real unit, apart from GPIB and USBTMC. The driver is tested over each.
    transports: tuple[Transport, ...] = LAN
    variants: frozenset[Variant] = frozenset()
