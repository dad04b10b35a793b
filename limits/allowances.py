"""What a standard itself allows in place of its usual detectors and settings. None of it is a deviation."""

from dataclasses import dataclass

from limits.units import Detector


@dataclass(frozen=True)
class Allowances:
    """Each text names the clause that gives the allowance. It is empty if the standard has none."""

    single_detector: str = ""
    brush_motor: str = ""
    # The largest step for a brush motor, in bandwidths.
    brush_motor_step_bandwidths: float = 0.0
    reduced_bandwidth: str = ""


@dataclass(frozen=True)
class ReducedBandwidth:
    """A narrower bandwidth for one limit line, where the noise floor is too high despite a preamplifier."""

    band: str
    detector: Detector
    bandwidth_hz: float
