"""The substitution method: from a receiver's reading to the radiated power (EN 300 440-1, B.2)."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import pairwise

import numpy as np

from limits.corrections import Correction, CorrectionKind, Interpolation
from limits.errors import UserError
from limits.frequency import format_frequency

# The gain of a half-wave dipole, to which e.r.p. and dBd refer.
DIPOLE_DBI = 2.15
# The substitution antenna is a dipole up to here (A.3.2).
DIPOLE_UP_TO_HZ = 1e9


class Power(StrEnum):
    BY_RANGE = "e.r.p. up to 1 GHz, e.i.r.p. above"
    ERP = "e.r.p."
    EIRP = "e.i.r.p."

    def under_eirp_db(self, hz: float) -> float:
        """Return the dB by which this kind of power is lower than the e.i.r.p. at `hz`."""
        by_dipole = self is Power.ERP or (self is Power.BY_RANGE and hz <= DIPOLE_UP_TO_HZ)
        return DIPOLE_DBI if by_dipole else 0.0


@dataclass(frozen=True)
class SubstitutionPoint:
    """What the receiver read with a generator and a known antenna instead of the EUT."""

    hz: float
    generator_dbm: float
    # Between the generator and the substitution antenna.
    cable_loss_db: float
    gain_dbi: float
    reading_dbm: float

    def radiated_dbm(self, power: Power) -> float:
        """Return the power in dBm that the substitution antenna radiated."""
        return self.generator_dbm - self.cable_loss_db + self.gain_dbi - power.under_eirp_db(self.hz)

    def correction_db(self, power: Power) -> float:
        """Return the dB to add to a reading in dBm to get the radiated power."""
        return self.radiated_dbm(power) - self.reading_dbm


def substitution_correction(
    name: str,
    points: Sequence[SubstitutionPoint],
    power: Power = Power.BY_RANGE,
    interpolation: Interpolation = Interpolation.LOG,
) -> Correction:
    """Return the correction for readings in dBm, from the lowest to the highest of the points."""
    points = sorted(points, key=lambda point: point.hz)
    _check(name, points)
    hz = [point.hz for point in points]
    to_eirp = Correction(
        CorrectionKind.SUBSTITUTION,
        name,
        tuple(point.correction_db(Power.EIRP) for point in points),
        tuple(hz),
        interpolation,
    )
    if power is Power.BY_RANGE and hz[0] <= DIPOLE_UP_TO_HZ < hz[-1]:
        # A step: spread over the points beside it, it would make the levels just above read low.
        hz = sorted({*hz, DIPOLE_UP_TO_HZ, min(DIPOLE_UP_TO_HZ + 1, hz[-1])})
    db = to_eirp.offset_db(np.array(hz, dtype=float)) - [power.under_eirp_db(each) for each in hz]
    return Correction(
        CorrectionKind.SUBSTITUTION,
        f"{name} ({power})",
        tuple(db.round(6).tolist()),
        tuple(hz),
        interpolation,
    )


def _check(name: str, points: Sequence[SubstitutionPoint]) -> None:
    if len(points) < 2:
        raise UserError(f"{name} needs two frequencies or more. It applies only between them.")
    for low, high in pairwise(points):
        if low.hz == high.hz:
            raise UserError(
                f"{name} has two rows at {format_frequency(low.hz)}. "
                "Keep one, and give each polarisation a separate table."
            )
    for point in points:
        if point.cable_loss_db < 0:
            raise UserError(
                f"{name}: the cable loss at {format_frequency(point.hz)} is negative. "
                "Write a loss as a positive number."
            )
