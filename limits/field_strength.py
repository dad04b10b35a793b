"""Radiated power from a field strength and its distance: the calculated path of EN 300 440-1, annex B."""

from dataclasses import dataclass
from math import log10, pi

import numpy as np

from limits.substitution import DIPOLE_DBI, DIPOLE_UP_TO_HZ
from limits.units import Floats, format_db

LIGHT_M_PER_S = 299_792_458.0
# In free space, P = (E d)² / 30 Ω. From dBµV to dBV are 120 dB, and from dBW to dBm 30 dB.
_FIELD_TO_EIRP_DB = -120 + 30 - 10 * log10(30)
# The site of A.2.1.
_EUT_HEIGHT_M = 1.5
_ANTENNA_HEIGHTS_M = np.linspace(1, 4, 61)
# The ground reflection is computed at these frequencies. Above them, the height scan always finds a maximum.
_REFLECTION_HZ = np.geomspace(25e6, 1e9, 161)


def to_eirp_db(distance_m: float) -> float:
    """Return the dB to add to a free-space field strength in dBµV/m to get the e.i.r.p. in dBm."""
    return 20 * log10(distance_m) + _FIELD_TO_EIRP_DB


def eirp_formula(distance_m: float) -> str:
    """Return the conversion at this distance, such as "e.i.r.p. = E − 95.23 dB"."""
    return f"e.i.r.p. = E − {format_db(-to_eirp_db(distance_m))} dB"


def far_field_m(size_m: float, hz: float) -> float:
    """Return the distance in m at which the far field of an antenna of this size begins (A.5)."""
    wavelength_m = LIGHT_M_PER_S / hz
    return max(2 * size_m**2 / wavelength_m, wavelength_m / 2)


@dataclass(frozen=True)
class Site:
    """Where a field strength was measured."""

    distance_m: float
    ground_plane: bool = False

    @property
    def near_field_below_hz(self) -> float:
        """Return the frequency in Hz at which the distance is half a wavelength."""
        return LIGHT_M_PER_S / (2 * self.distance_m)

    def to_power_db(self, hz: Floats) -> Floats:
        """Return the dB from dBµV/m to dBm: e.r.p. up to 1 GHz and e.i.r.p. above, as by substitution."""
        dipole_db = np.where(hz <= DIPOLE_UP_TO_HZ, DIPOLE_DBI, 0.0)
        return np.asarray(to_eirp_db(self.distance_m) - dipole_db + self.ground_loss_db(hz))

    def ground_loss_db(self, hz: Floats) -> Floats:
        """Return the dB by which the ground plane can keep the whole height scan under the free-space field.

        A gain is not credited, since it depends on the patterns of the EUT and of the test antenna.
        """
        if not self.ground_plane:
            return np.zeros(hz.shape)
        gain = np.minimum(self._highest_field(vertical=False), self._highest_field(vertical=True))
        loss_db = np.maximum(-20 * np.log10(gain), 0)
        return np.asarray(np.interp(np.log(hz), np.log(_REFLECTION_HZ), loss_db, right=0))

    def _highest_field(self, *, vertical: bool) -> Floats:
        """Return the highest field of a short dipole and its image, relative to that in free space."""
        wavenumbers = 2 * pi * _REFLECTION_HZ[:, np.newaxis] / LIGHT_M_PER_S
        rays = []
        for source_m in (_EUT_HEIGHT_M, -_EUT_HEIGHT_M):
            path_m = np.hypot(self.distance_m, _ANTENNA_HEIGHTS_M - source_m)
            # Both vertical dipoles also lose the cosine of the ray's elevation.
            amplitude = (self.distance_m / path_m) ** (3 if vertical else 1)
            rays.append(amplitude * np.exp(-1j * wavenumbers * path_m))
        direct, reflected = rays
        return np.asarray(np.abs(direct + reflected if vertical else direct - reflected).max(axis=1))
