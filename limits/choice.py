"""The choices from which a limit is made."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class LimitChoice:
    # A built-in id such as "cispr25-2008/voltage/class5", or the path of a limit file.
    id: str
    # Bands whose class differs from that of `id`, such as {"LW": 3}.
    band_classes: dict[str, int] = field(default_factory=dict)
    # Ids of relaxations that the standard allows, such as "short-duration". "short-term:LW" confines one to
    # a band, and is repeated for each further band.
    relaxations: tuple[str, ...] = ()
    # The stripline's impedance, where it is not the one that the table was made for.
    impedance_ohm: float | None = None
    # Values of the test that the limit depends on, such as {"distance_m": 3}.
    parameters: dict[str, float] = field(default_factory=dict)
    # Why the measurement was made at this distance, in the engineer's words.
    distance_reason: str = ""
