"""Which points of a prescan a final reading settles."""

from limits.trace import Trace
from limits.verdict.coverage import STEP_SLACK, Grid

# A peak that reads more than this under its prescan at the final measurement has drifted away or paused.
MAX_DROP_DB = 6.0
SETTLING_BANDWIDTHS = 2
# A reading a quarter of a bandwidth off its peak is at most 1.5 dB low, like one between two steps.
_AIM_BANDWIDTHS = 0.25


def own_peak(prescan: Trace, grid: Grid, hz: float, bandwidth_hz: float) -> tuple[int, slice] | None:
    """The top of the peak at `hz` and the points that fall away from it; None if the prescan is not there."""
    nearest = prescan.nearest(hz)
    step_hz = grid.step_hz(nearest, upward=bool(hz >= prescan.hz[nearest]))
    aim_hz = max(_AIM_BANDWIDTHS * bandwidth_hz, step_hz / 2) * STEP_SLACK
    near = prescan.within(hz - aim_hz, hz + aim_hz)
    if near.start == near.stop:
        return None
    level = prescan.level
    top = near.start + int(level[near].argmax())
    if level[nearest] == level[top]:
        top = nearest
    radius_hz = max(SETTLING_BANDWIDTHS * bandwidth_hz, step_hz) * STEP_SLACK
    window = prescan.within(prescan.hz[top] - radius_hz, prescan.hz[top] + radius_hz)
    first = last = top
    while first > window.start and level[first - 1] <= level[first]:
        first -= 1
    while last + 1 < window.stop and level[last + 1] <= level[last]:
        last += 1
    return top, slice(first, last + 1)
