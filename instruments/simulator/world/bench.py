"""What an instrument reads on the bench as it stands."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from urllib.parse import unquote

import numpy as np

from instruments.positioners.pose import Polarisation, Pose
from instruments.receiver import Frontend, Stage
from instruments.simulator.syntax import boolean, choice, number
from instruments.simulator.world import paths, radio
from instruments.simulator.world.euts import Eut
from instruments.simulator.world.pattern import pattern_db
from instruments.simulator.world.sources import Harmonics, Tuning, power
from limits.trace import EQUIPMENT_NOISE
from limits.units import Detector, Floats

DBM_TO_DBUV = 106.99
STAGE_COMMANDS = ("method", "position", "mode", "eut", "comb", "pad", "pose")

_SEED = 25
_COMB_DBUV = 70.0
_PREAMPLIFIER_GAIN_DB, _PREAMPLIFIER_QUIETER_DB = 20.0, 8.0
# -10 dBm at the mixer.
_OVERLOAD_DBUV = 97.0
# The average noise in 120 kHz at the input of an external amplifier with a noise figure of 1 dB.
_AMPLIFIER_NOISE_DBUV = -17.5
# How far each detector reads noise over its average, and by how much that scatters.
_NOISE_DB = {Detector.PK: (8.5, 0.7), Detector.QP: (4.0, 0.3), Detector.AV: (0.0, 0.15)}
_EVERYWHERE_HZ = np.geomspace(9e3, 18e9, 1500)


@dataclass(frozen=True)
class Input:
    frontend: Frontend
    # The average noise in 120 kHz, with 10 dB of attenuation and no preamplifier.
    floor_dbuv: float
    # Without a preselector, a signal outside the span overloads the mixer too.
    preselected: bool = False


def _pose(text: str) -> Pose:
    """From azimuth_height_polarisation, each of which may be empty."""
    azimuth, height, polarisation, *_ = f"{text}__".split("_")
    word = polarisation and choice("VERTICAL", "HORIZONTAL")(polarisation)
    return Pose(
        number(-720, 720)(azimuth) if azimuth else None,
        number(0, 10)(height) if height else None,
        Polarisation[word] if word else None,
    )


class Bench:
    def __init__(self, eut: Eut, follows: Callable[[], Pose] = Pose) -> None:
        """`follows` tells where a simulated positioner stands, which outranks what a command says."""
        self._eut, self._follows = eut, follows
        self._random = np.random.default_rng(_SEED)
        self._stage = Stage()

    def arrange(self, what: str, value: str) -> None:
        """`what` is one of STAGE_COMMANDS. Names may be percent-encoded. Raises ScpiError if bad."""
        stage, value = self._stage, unquote(value)
        match what:
            case "method":
                self._stage = replace(stage, method=value, pose=Pose())
            case "position":
                self._stage = replace(stage, position=value)
            case "mode":
                self._stage = replace(stage, mode=value)
            case "eut":
                self._stage = replace(stage, eut_on=boolean(value))
            case "comb":
                self._stage = replace(stage, comb_on=boolean(value))
            case "pad":
                self._stage = replace(stage, pad_db=number(0, 200, "DB")(value))
            case "pose":
                self._stage = replace(stage, pose=_pose(value))

    def read(self, tuning: Tuning, at: Input) -> tuple[Floats, bool]:
        """The levels in dBµV, and whether the input is overloaded. An overloaded input reads low."""
        frontend = at.frontend
        gain_db = _PREAMPLIFIER_GAIN_DB * frontend.preamplifier - frontend.attenuation_db
        signal = self._signal(tuning)
        if not at.preselected:
            strongest = self._signal(Tuning(_EVERYWHERE_HZ, 120e3, Detector.PK, _EVERYWHERE_HZ / 100))
        elif tuning.detector is not Detector.PK:
            strongest = self._signal(replace(tuning, detector=Detector.PK))
        else:
            strongest = signal
        excess_db = 10 * float(np.log10(strongest.max() + 1e-30)) + gain_db - _OVERLOAD_DBUV
        return 10 * np.log10(signal / power(max(excess_db, 0)) + self._noise(tuning, at)), excess_db > 0

    def _signal(self, tuning: Tuning) -> Floats:
        stage, eut = self._stage, self._eut
        total = np.zeros(len(tuning.hz))
        if not eut.connected:
            return total
        if eut.has_radio:
            azimuth_deg = stage.pose.updated(self._follows()).azimuth_deg
            return radio.emission(tuning, stage, azimuth_deg) * power(-stage.pad_db) * stage.eut_on
        if stage.eut_on:
            total += sum(source.power(tuning, stage, self._random) for source in eut.sources)
            total *= power(paths.coupling_db(stage, tuning.hz)) / (1 + power(eut.overdrive_db - stage.pad_db))
            if paths.has_antenna(stage):
                total *= power(pattern_db(stage.pose.updated(self._follows()), tuning.hz))
        if stage.comb_on:
            low, high = (
                Harmonics(spacing_hz, ((1, _COMB_DBUV),)).power(tuning, stage, self._random)
                for spacing_hz in (1e6, 10e6)
            )
            total += np.where(tuning.hz < 29.5e6, low, high)
        return total * power(paths.transducer_db(stage, tuning.hz) - stage.pad_db)

    def _noise(self, tuning: Tuning, at: Input) -> Floats:
        frontend = at.frontend
        floor = power(
            at.floor_dbuv + frontend.attenuation_db - 10 - _PREAMPLIFIER_QUIETER_DB * frontend.preamplifier
        )
        # The local oscillator's own noise lifts the lowest frequencies.
        floor = floor * (1 + 1e6 / np.maximum(tuning.hz, 1e3))
        if self._eut.connected and not self._eut.has_radio and (gain_db := paths.amplifier_db(self._stage)):
            floor += power(_AMPLIFIER_NOISE_DBUV + gain_db)
        if self._stage.mode != EQUIPMENT_NOISE:
            floor += power(self._eut.antenna_noise_dbuv + paths.amplifier_db(self._stage))
        over_db, scatter_db = _NOISE_DB[tuning.detector]
        scatter = scatter_db * self._random.standard_normal(len(tuning.hz)).clip(-3, 3)
        return floor * (tuning.rbw_hz / 120e3) * power(over_db + scatter)
