"""Things that emit. Their levels are those that the voltage method would read on the supply line."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from instruments.receiver import Stage
from limits.units import Detector, Floats

# (Hz, dB), linear in lg f and flat beyond the ends.
Curve = tuple[tuple[float, float], ...]

_DRIFT_PERIOD_S = 240.0


def along(curve: Curve, hz: Floats) -> Floats:
    points = np.array(curve, dtype=float)
    return np.asarray(np.interp(np.log(np.maximum(hz, 1.0)), np.log(points[:, 0]), points[:, 1]))


def power(db: Floats | float) -> Floats:
    return np.asarray(10.0 ** (np.maximum(db, -300.0) / 10))


@dataclass(frozen=True)
class Tuning:
    """How the instrument listens."""

    hz: Floats
    rbw_hz: float
    detector: Detector
    # A swept point shows the most that passed within so wide a bin around it.
    bin_hz: Floats | float = 0.0
    # The instrument's time at each point.
    time_s: Floats | float = 0.0


class Source(Protocol):
    def power(self, tuning: Tuning, stage: Stage, random: np.random.Generator) -> Floats:
        """The reading at each frequency, in µV²."""
        ...


@dataclass(frozen=True)
class Harmonics:
    """Narrow lines at the multiples of one frequency."""

    spacing_hz: float
    peak_dbuv: Curve
    # How far under PK the modulation puts these detectors.
    quasi_peak_db: float = 0.0
    average_db: float = 0.0
    even_db: float = 0.0
    # The relative amplitude of a slow wander in frequency.
    drift: float = 0.0

    def power(self, tuning: Tuning, stage: Stage, random: np.random.Generator) -> Floats:
        spacing_hz = self.spacing_hz * (1 + self.drift * np.sin(2 * np.pi * tuning.time_s / _DRIFT_PERIOD_S))
        order = np.maximum(np.rint(tuning.hz / spacing_hz), 1)
        off_hz = np.maximum(np.abs(tuning.hz - order * spacing_hz) - tuning.bin_hz / 2, 0)
        level = along(self.peak_dbuv, order * spacing_hz) - self.even_db * (order % 2 == 0)
        # A Gaussian filter, 6 dB down at half its bandwidth.
        level -= 6.02 * (2 * off_hz / tuning.rbw_hz) ** 2
        if tuning.detector is Detector.AV:
            return power(level - self.average_db)
        # Lines that share the filter add in phase.
        level += 20 * np.log10(max(tuning.rbw_hz / self.spacing_hz, 1))
        return power(level - self.quasi_peak_db * (tuning.detector is Detector.QP))


@dataclass(frozen=True)
class Impulses:
    """Broadband sparks of a motor, about 100 a second. It stands still while the EUT rests."""

    peak_dbuv_in_9_khz: Curve

    def power(self, tuning: Tuning, stage: Stage, random: np.random.Generator) -> Floats:
        if is_resting(stage):
            return np.zeros(len(tuning.hz))
        level = along(self.peak_dbuv_in_9_khz, tuning.hz) + np.sin(14 * np.log(np.maximum(tuning.hz, 1)))
        widening_db = 20 * np.log10(tuning.rbw_hz / 9e3)
        if tuning.detector is Detector.AV:
            # The average of separate impulses does not follow the bandwidth.
            return power(level + min(-35.0, widening_db - 14))
        if tuning.detector is Detector.QP:
            return power(level + widening_db - (6.6 if tuning.rbw_hz <= 10e3 else 12.0))
        return power(level + widening_db + random.uniform(-1.5, 1.0, len(level)))


def is_resting(stage: Stage) -> bool:
    return any(word in stage.mode.lower() for word in ("standby", "sleep", "idle"))
