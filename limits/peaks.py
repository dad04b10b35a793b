"""Finding the peaks of a spectrum."""

from bisect import bisect

import numpy as np

from limits.units import Floats

# Two tops are separate peaks only with a dip this deep between them.
EXCURSION_DB = 3.0
# How many local tops are looked at for each peak that is wanted.
_CANDIDATES_PER_PEAK = 20


def closest_approaches(hz: Floats, margin_db: Floats, count: int, spacing_hz: float) -> list[int]:
    """Up to `count` separate peaks, the smallest margin first. An infinite margin leaves a point out."""
    if not len(hz):
        return []
    is_top = np.isfinite(margin_db)
    is_top[1:] &= margin_db[1:] < margin_db[:-1]
    is_top[:-1] &= margin_db[:-1] <= margin_db[1:]
    tops = np.flatnonzero(is_top)
    most = count * _CANDIDATES_PER_PEAK
    if len(tops) > most:
        # Ties at the cut all stay, so the lowest frequency among equals is always found.
        tops = tops[margin_db[tops] <= np.partition(margin_db[tops], most)[most]]
    found: list[int] = []
    by_frequency: list[int] = []
    for top in tops[np.argsort(margin_db[tops], kind="stable")][:most].tolist():
        place = bisect(by_frequency, top)
        if all(
            abs(hz[top] - hz[other]) >= spacing_hz
            and margin_db[min(top, other) : max(top, other)].max() >= margin_db[top] + EXCURSION_DB
            for other in by_frequency[max(place - 1, 0) : place + 1]
        ):
            by_frequency.insert(place, top)
            found.append(top)
            if len(found) == count:
                break
    return found
