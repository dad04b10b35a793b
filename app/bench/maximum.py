"""Finding the direction in which one emission is strongest."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from app.bench.mover import Mover, sweep_azimuth
from app.plans.poses import azimuths, heights, polarisations_at
from instruments.positioners.pose import Axis, Pose
from storage.plans.plan import Maximising

# Each step by hand is a walk into the chamber.
_HEIGHT_STEP_BY_HAND_M = 0.5


@dataclass(frozen=True)
class Maximum:
    pose: Pose
    level: float
    # The level at each azimuth, at the height where the search began.
    sweep: dict[float, float]


def find_maximum(
    mover: Mover, read: Callable[[], float], position: str, wanted: Maximising, prescan: Mapping[Pose, float]
) -> Maximum:
    """Search in each polarisation, from where `prescan` is highest. The bench is left at the maximum."""
    found = []
    for polarisation in polarisations_at(position, wanted):
        seen = {pose: level for pose, level in prescan.items() if pose.polarisation is polarisation}
        fallback = Pose(None, wanted.prescan_heights_m[0] if wanted.height else None, polarisation)
        found.append(_search(mover, read, wanted, max(seen, key=seen.__getitem__, default=fallback), seen))
    best = max(found, key=lambda each: each.level)
    mover.go(best.pose)
    return best


def _search(
    mover: Mover, read: Callable[[], float], wanted: Maximising, start: Pose, prescan: Mapping[Pose, float]
) -> Maximum:
    levels: dict[Pose, float] = {}
    sweep: dict[float, float] = {}

    def best() -> Pose:
        return max(levels, key=levels.__getitem__, default=start)

    def visit(pose: Pose) -> None:
        if pose not in levels:
            mover.go(pose)
            levels[pose] = read()

    by_motor = mover.drives(Axis.TABLE)
    step_deg = wanted.search_step_deg if by_motor else wanted.prescan_step_deg
    if wanted.azimuth and (by_motor or not prescan):
        turn = azimuths(step_deg)
        mover.go(replace(start, azimuth_deg=None))
        sweep = sweep_azimuth(mover, read, turn[::-1] if (mover.pose.azimuth_deg or 0) > 180 else turn)
        levels |= {replace(start, azimuth_deg=deg): level for deg, level in sweep.items()}
    else:
        # The prescan has been all the way round, which is enough turning by hand.
        sweep = {
            pose.azimuth_deg: level
            for pose, level in prescan.items()
            if pose.height_m == start.height_m and pose.azimuth_deg is not None
        }
        visit(start)
    if wanted.height:
        around = best()
        step_m = wanted.height_step_m
        step_m = step_m if mover.drives(Axis.MAST) else max(step_m, _HEIGHT_STEP_BY_HAND_M)
        for height_m in heights(wanted.height_range_m, step_m):
            visit(replace(around, height_m=height_m))
    around = best()
    if around.azimuth_deg is not None:
        for side in (-1, 1):
            azimuth_deg = round((around.azimuth_deg + side * step_deg / 3) % 360, 1)
            if mover.reaches(pose := replace(around, azimuth_deg=azimuth_deg)):
                visit(pose)
    return Maximum(best(), levels[best()], sweep)
