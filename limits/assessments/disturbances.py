"""The disturbances in a zero-span record, and which of them are clicks (CISPR 11, 2.4)."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from limits.assessments.record import Recording
from limits.assessments.spectra import runs_over
from limits.units import Floats

# A click is at most this long, and at least this far from the next disturbance.
CLICK_S = 0.2
# Rounding must not decide a time or a level that equals its limit.
_ROUNDING_S, _ROUNDING_DB = 1e-9, 1e-6


class DisturbanceKind(StrEnum):
    CLICK = "click"
    NO_CLICK = "no click"
    UNDECIDED = "undecided"


@dataclass(frozen=True)
class Disturbance:
    """Impulses less than 200 ms apart, from the beginning of the first to the end of the last."""

    start_s: float
    stop_s: float
    impulses: int
    # In the unit of the record.
    highest: float
    # The time to the next disturbance; None for the last.
    spacing_s: float | None
    # It is less than 200 ms from an end of the record, so it may have further impulses.
    is_at_an_end: bool
    kind: DisturbanceKind

    @property
    def length_s(self) -> float:
        """Return the length in seconds, as recorded."""
        return self.stop_s - self.start_s


def find_disturbances(record: Recording, limit: float) -> list[Disturbance]:
    """Return the disturbances that exceed `limit`, which is in the unit of the record.

    Each point is the highest level up to the next. So an impulse is never longer than recorded, but it
    may be up to two steps shorter.
    """
    runs = runs_over(record, limit + _ROUNDING_DB)
    edges_s = np.append(record.x, 2 * record.x[-1] - record.x[-2])
    starts_s, stops_s = edges_s[runs[:, 0]], edges_s[runs[:, 1]]
    doubt_s = 2 * record.largest_step
    found = []
    for first, last in _groups(starts_s, stops_s, CLICK_S - _ROUNDING_S):
        start_s, stop_s = float(starts_s[first]), float(stops_s[last])
        is_at_an_end = bool(min(start_s - edges_s[0], edges_s[-1] - stop_s) < CLICK_S - _ROUNDING_S)
        if stop_s - start_s <= CLICK_S + _ROUNDING_S and not is_at_an_end:
            kind = DisturbanceKind.CLICK
        elif _may_be_clicks(starts_s[first : last + 1], stops_s[first : last + 1], doubt_s):
            kind = DisturbanceKind.UNDECIDED
        else:
            kind = DisturbanceKind.NO_CLICK
        highest = float(record.y[runs[first, 0] : runs[last, 1]].max())
        spacing_s = float(starts_s[last + 1] - stop_s) if last + 1 < len(runs) else None
        found.append(Disturbance(start_s, stop_s, last - first + 1, highest, spacing_s, is_at_an_end, kind))
    return found


def _groups(starts_s: Floats, stops_s: Floats, least_pause_s: float) -> list[tuple[int, int]]:
    """Return the first and the last impulse of each group. A pause of `least_pause_s` ends a group."""
    if not len(starts_s):
        return []
    lasts = np.flatnonzero(starts_s[1:] - stops_s[:-1] >= least_pause_s).tolist()
    return list(zip([0, *(last + 1 for last in lasts)], [*lasts, len(starts_s) - 1], strict=True))


def _may_be_clicks(starts_s: Floats, stops_s: Floats, doubt_s: float) -> bool:
    """Return whether the impulses are clicks if they are shorter, and their pauses longer, by `doubt_s`."""
    return all(
        stops_s[last] - starts_s[first] - doubt_s < CLICK_S - _ROUNDING_S
        for first, last in _groups(starts_s, stops_s, CLICK_S - doubt_s + _ROUNDING_S)
    )
