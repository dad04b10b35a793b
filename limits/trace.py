"""A trace: levels against frequency, with all that is known of how they were measured."""

import re
from dataclasses import dataclass, field, replace
from enum import StrEnum
from math import isfinite
from typing import Self

import numpy as np
from numpy.typing import NDArray

from limits.units import Detector, Floats, Unit

# The key in `Trace.settings` that names the profile or the forced driver that measured the trace.
SUBSTITUTE_DRIVER = "Measured with"
# The names that instruments and their files give to the preamplifier's switch in a trace's settings.
PREAMPLIFIER_SETTING = re.compile(r"pre-?amp(lifier)?( state)?", re.IGNORECASE)


class Role(StrEnum):
    SCAN = "scan"
    # Single-frequency readings: they clear their peaks and cover no range.
    FINAL = "final"
    # Measured with the EUT off.
    AMBIENT = "ambient"


# The mode of an ambient trace that was read with the input terminated (CISPR 25, Annex D).
EQUIPMENT_NOISE = "equipment noise"
# The key in `Trace.settings` for the heading of a column whose detector is not known.
COLUMN_HEADING = "Column heading"
# The key in `Trace.settings` for what was added to uncalibrated levels, and its value until that is given.
LEVEL_CALIBRATION, NOT_CALIBRATED = "Added to give dBm", "not given"


class Overload(StrEnum):
    NO = "no"
    YES = "yes"
    UNKNOWN = "unknown"


class Polarisation(StrEnum):
    VERTICAL = "vertical"
    HORIZONTAL = "horizontal"


class Origin(StrEnum):
    MEASURED = "measured"
    SIMULATED = "simulated"


@dataclass(frozen=True, eq=False)
class Trace:
    """Immutable. `hz` is positive and rises strictly, every level is finite, and None means "not known"."""

    hz: Floats
    level: Floats
    unit: Unit | None = None
    detector: Detector | None = None
    rbw_hz: float | None = None
    vbw_hz: float | None = None
    dwell_s: float | None = None
    sweep_s_per_mhz: float | None = None
    # A swept trace has the highest level of each bin, so nothing falls between its points.
    swept: bool = False
    role: Role = Role.SCAN
    position: str = ""
    mode: str = ""
    overload: Overload = Overload.UNKNOWN
    # Whether the instrument used CISPR filters and detectors.
    cispr_compliant: bool | None = None
    origin: Origin = Origin.MEASURED
    # If the software receiver made it: from what, and on which assumptions.
    computed: str = ""
    # If the software receiver made it: the length of the waveform.
    waveform_s: float | None = None
    # Why none of its points is valid, where only its source can tell. It completes "The readings are
    # invalid: ", such as "the waveform is constant".
    invalid: str = ""
    # For a final reading whose peak was found again first: where the prescan saw that peak.
    prescan_hz: float | None = None
    # Traces with the same number were read together; None if not known.
    acquisition: int | None = None
    # Corrections that the instrument has put into the levels already, as it names them.
    applied: tuple[str, ...] = ()
    # Corrections that its file names as not in the levels, as the file names them.
    not_applied: tuple[str, ...] = ()
    # The measuring distance that its file states.
    distance_m: float | None = None
    # In a run that maximises: the turntable angle, antenna height and polarisation of this trace.
    azimuth_deg: float | None = None
    height_m: float | None = None
    polarisation: Polarisation | None = None
    # For a maximised final reading: each turntable angle of the search, with its raw PK level in dBµV.
    azimuth_sweep: tuple[tuple[float, float], ...] = ()
    # The number of the repeat in which it was measured; 0 for the first measurement. An ambient has its own
    # count at each position, and only its last repeat is evaluated.
    repeat: int = 0
    # The attenuation in dB and the preamplifier that the operator chose in place of the plan's.
    chosen_input: tuple[float, bool] | None = None
    # For an ambient that was copied from an earlier run: when it was measured, as ISO 8601.
    stored_ambient_of: str = ""
    instrument: str = ""
    # Where it came from, for messages: usually a file name.
    name: str = ""
    # Further settings, as read back from the instrument or found in the file.
    settings: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in ("hz", "level"):
            array = np.asarray(getattr(self, name), dtype=np.float64).view()
            array.flags.writeable = False
            object.__setattr__(self, name, array)
        if self.hz.ndim != 1 or self.hz.shape != self.level.shape or not self.hz.size:
            raise ValueError("a trace needs at least one point, and one level for each frequency")
        # A run can have thousands of single readings, for which numpy's checks are slow.
        is_single = self.hz.size == 1
        if not (
            self.hz[0] > 0 and isfinite(self.hz[-1]) and (is_single or (self.hz[1:] > self.hz[:-1]).all())
        ):
            raise ValueError("the frequencies of a trace must be positive and rise strictly")
        if not (isfinite(self.level[0]) if is_single else np.isfinite(self.level).all()):
            raise ValueError("every level of a trace must be a finite number")

    def __len__(self) -> int:
        return len(self.hz)

    @property
    def is_valid(self) -> bool:
        """Return whether nothing marks it as invalid. Only a corrected trace has had the whole check."""
        return not self.invalid and self.overload is not Overload.YES

    @property
    def start_hz(self) -> float:
        """Return the lowest frequency in Hz."""
        return float(self.hz[0])

    @property
    def stop_hz(self) -> float:
        """Return the highest frequency in Hz."""
        return float(self.hz[-1])

    def within(self, start_hz: float, stop_hz: float) -> slice:
        """Return the points from `start_hz` to `stop_hz`, ends included.

        0.3 MHz times 1e6 need not be 300000 in floating point, so an end has a part in 1e12 of slack.
        """
        first = int(self.hz.searchsorted(start_hz * (1 - 1e-12), "left"))
        return slice(first, int(self.hz.searchsorted(stop_hz * (1 + 1e-12), "right")))

    def nearest(self, hz: float) -> int:
        """Return the index of the point closest to `hz`."""
        above = min(int(self.hz.searchsorted(hz)), len(self) - 1)
        return above - 1 if above and hz - self.hz[above - 1] <= self.hz[above] - hz else above

    def part(self, points: slice) -> Self:
        """Return a trace with only these points."""
        return replace(self, hz=self.hz[points], level=self.level[points])


@dataclass(frozen=True, eq=False, kw_only=True)
class CorrectedTrace(Trace):
    """A trace in the limit's unit. `level - raw_level` is the sum of its corrections and unit conversion."""

    unit: Unit
    detector: Detector
    raw_level: Floats
    raw_unit: Unit
    # Where the end of a correction table cut points off, the trace covers nothing beyond that end.
    valid_hz: tuple[float, float] = (0.0, np.inf)
    # What a formula of the standard has done to it, in words for the result.
    conversions: tuple[str, ...] = ()
    # Set if it is not valid: the cause in a few words, for the table of bands.
    invalid_cause: str = ""
    # The fields below have one value for each point.
    # The antenna noise, where the limit is raised for it; NaN where it is not known.
    antenna_noise: Floats | None = None
    # Whether a formula of the standard has taken an ambient transmitter out of the level.
    transmitter_removed: NDArray[np.bool_] | None = None
    # How much of the level is a bandwidth conversion that may not apply to this emission.
    doubtful_db: Floats | None = None
    # Of final readings: each one's `prescan_hz` and `acquisition`; NaN where it has none.
    prescan_frequencies: Floats | None = None
    acquisitions: Floats | None = None

    def part(self, points: slice) -> Self:
        """Return a trace with only these points, and their raw levels and other values."""
        arrays = {name: getattr(self, name) for name in _POINT_ARRAYS}
        return replace(self, **{name: array[points] for name, array in arrays.items() if array is not None})


_POINT_ARRAYS = (
    "hz",
    "level",
    "raw_level",
    "antenna_noise",
    "transmitter_removed",
    "doubtful_db",
    "prescan_frequencies",
    "acquisitions",
)
