"""Turning the EUT and the antenna: by motor where there is one, and else by the operator's hands."""

import threading
from collections.abc import Callable, Iterable
from dataclasses import replace

from app.bench.operator import Operator, Step
from instruments.errors import InstrumentError
from instruments.positioners.pose import Axis, Pose
from instruments.positioners.positioner import Positioner


class Mover:
    def __init__(
        self, operator: Operator, positioner: Positioner | None = None, cancel: threading.Event | None = None
    ) -> None:
        self._operator, self._positioner, self._cancel = operator, positioner, cancel
        # As far as it is known.
        self.pose = Pose()
        # Called after each move, for a simulated bench.
        self.on_moved: Callable[[], None] = lambda: None

    @property
    def is_simulated(self) -> bool:
        return self._positioner is not None and self._positioner.simulated

    def drives(self, axis: Axis) -> bool:
        return self._positioner is not None and axis in self._positioner.mounts

    def by_motor(self, pose: Pose) -> Pose:
        pose = pose if self.drives(Axis.TABLE) else replace(pose, azimuth_deg=None)
        return pose if self.drives(Axis.MAST) else Pose(pose.azimuth_deg)

    def reaches(self, pose: Pose) -> bool:
        try:
            self.check([pose])
        except InstrumentError:
            return False
        return True

    def check(self, poses: Iterable[Pose]) -> None:
        """Raises InstrumentError for one beyond the soft limits."""
        if self._positioner:
            for pose in poses:
                self._positioner.check(self.by_motor(pose))

    def go(self, pose: Pose) -> None:
        """Returns once the bench stands there."""
        if pose == Pose():
            return
        if texts := self._instructions(pose):
            self._operator.confirm(Step(f"Move to {pose.label}", " ".join(texts)))
        if self._positioner:
            # Even if it should be there already: someone may have used the controller's own keys.
            self._positioner.move_to(self.by_motor(pose), self._cancel)
        self.pose = self.pose.updated(pose)
        self.on_moved()

    def _instructions(self, pose: Pose) -> list[str]:
        now, texts = self.pose, []
        if not self.drives(Axis.TABLE) and pose.azimuth_deg not in (None, now.azimuth_deg):
            texts.append(f"Turn the EUT to {pose.azimuth_deg:g}°.")
        if not self.drives(Axis.MAST):
            if pose.height_m not in (None, now.height_m):
                texts.append(f"Set the antenna to a height of {pose.height_m:g} m.")
            if pose.polarisation not in (None, now.polarisation):
                texts.append(f"Turn the antenna to {pose.polarisation} polarisation.")
        return texts


def sweep_azimuth(
    mover: Mover, read: Callable[[], float], azimuths_deg: Iterable[float]
) -> dict[float, float]:
    """The level that `read` gives at each azimuth, with the table standing still."""
    levels = {}
    for azimuth_deg in azimuths_deg:
        mover.go(Pose(azimuth_deg))
        levels[azimuth_deg] = read()
    return levels
