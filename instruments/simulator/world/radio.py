"""A simulated 2.4 GHz radio that hops over 40 channels, and listens before it talks."""

from collections.abc import Callable
from math import log10

import numpy as np

from instruments.receiver import BenchState
from instruments.simulator.world.sources import is_resting
from instruments.simulator.world.tuning import Tuning, power
from limits.units import DBM_TO_DBUV, Floats

_CHANNELS_HZ = 2402e6 + 2e6 * np.arange(40)
_FIXED_HZ = {"lowest": 2402e6, "middle": 2440e6, "highest": 2480e6}
# The lower and the upper hop pair, with the widest hop of 20 MHz.
HOP_PAIRS_HZ = {"lower": (2402e6, 2422e6), "upper": (2480e6, 2460e6)}
_POWER_DBM, _WIDTH_HZ = 5.0, 700e3
# It reaches the instrument through a power attenuator.
_ATTENUATOR_DB = 10.0
_HOP_S, _DWELL_S = 0.05, 0.02
# dB under the carrier, by order.
_HARMONICS_DB = {2: 46.0, 3: 52.0}
_OSCILLATOR_DBM = -62.0
# What the cabinet radiates is this much weaker than the output.
_CABINET_DB = 12.0


def emission(tuning: Tuning, state: BenchState, azimuth_deg: float | None) -> Floats:
    """Return the emission at the instrument's input, in µV².

    The operating mode names a fixed channel, a hop pair or hopping. Otherwise the middle channel is used.
    """
    mode = state.mode.lower()
    shielding_db = _CABINET_DB if "cabinet" in state.position.lower() else 0.0
    if is_resting(state) or "receiv" in mode:
        return _line(tuning, 2 * _FIXED_HZ["middle"], _OSCILLATOR_DBM - shielding_db, 1e3)
    dbm = _POWER_DBM + _drift_db(state.position) + _pattern_db(state.position, azimuth_deg) - shielding_db
    if "hopping" not in mode:
        hz = next((hz for name, hz in _FIXED_HZ.items() if name in mode), _FIXED_HZ["middle"])
        carriers_hz = next((pair for name, pair in HOP_PAIRS_HZ.items() if f"{name} hop" in mode), (hz,))
        lines = [(order, dbm - under_db) for order, under_db in {1: 0.0, **_HARMONICS_DB}.items()]
        return np.asarray(
            sum(
                _line(tuning, order * each_hz, level, order * _WIDTH_HZ)
                for each_hz in carriers_hz
                for order, level in lines
            )
        )
    if np.ptp(tuning.hz) > 0:  # A sweep shows every channel, as after a long max-hold.
        return _line(
            tuning,
            _CHANNELS_HZ[np.rint((tuning.hz - _CHANNELS_HZ[0]) / 2e6).clip(0, 39).astype(int)],
            dbm,
            _WIDTH_HZ,
        )
    hop, into_s = np.divmod(tuning.time_s + np.zeros(len(tuning.hz)), _HOP_S)
    return _line(tuning, _CHANNELS_HZ[hop.astype(int) * 7 % 40], dbm, _WIDTH_HZ) * (into_s < _DWELL_S)


def _line(tuning: Tuning, hz: Floats | float, dbm: float, width_hz: float) -> Floats:
    """A Gaussian spectrum, 6 dB down at half its width, through a Gaussian filter."""
    seen_hz = np.hypot(width_hz, tuning.rbw_hz)
    off_hz = np.maximum(np.abs(tuning.hz - hz) - tuning.bin_hz / 2, 0)
    return np.asarray(
        power(dbm + DBM_TO_DBUV - _ATTENUATOR_DB - 6.02 * (2 * off_hz / seen_hz) ** 2)
        * tuning.rbw_hz
        / seen_hz
    )


def _drift_db(condition: str) -> float:
    """The output power is higher in the cold."""
    return 0.0 if "°C" not in condition else 0.8 if condition.startswith("−") else -0.7


def _pattern_db(position: str, azimuth_deg: float | None) -> float:
    """A beam 30° wide, with side lobes 25 dB down."""
    if "polar" not in position or azimuth_deg is None:
        return 0.0
    off_deg = (azimuth_deg + 180) % 360 - 180
    return max(-12 * (off_deg / 30) ** 2, -25.0) - 22 * ("cross" in position)


def _receives(hz: float, dbm: float) -> bool:
    """The radio tolerates a stronger carrier the further that is from its middle channel."""
    if abs(hz - _FIXED_HZ["middle"]) < _WIDTH_HZ / 2:
        return dbm <= -103.0  # 10 dB under the wanted signal
    return dbm <= -27.5 + 4 * log10(max(abs(hz - _FIXED_HZ["middle"]), 1.0) / 2e6)


# Each takes the generator's output in Hz and dBm. The radio also simulates the detector of a GBSAR.
REACTIONS: dict[str, Callable[[float, float], bool]] = {
    "RECEIVES": _receives,
    "TRANSMITS": lambda _, dbm: dbm < -84.5,
    "DETECTS": lambda _, dbm: dbm > -62.5,
}
