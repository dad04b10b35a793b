"""Tells linear values, such as volts, from levels in dB.

Levels in dB that lie around zero also go below it. Linear values never do, and most of them are small.
"""

import numpy as np

from limits.units import Floats

# A few final readings can well be between 0 and 1 dB, but hardly a whole scan.
_POINTS_OF_A_SCAN = 8


def may_be_linear(numbers: Floats) -> bool:
    largest_median = 1.0 if numbers.size >= _POINTS_OF_A_SCAN else 0.01
    return _is_small_and_positive(numbers, largest_median)


def is_surely_linear(numbers: Floats) -> bool:
    # Rule 1: a typed, constant scan at a plausible level is valid, also just above 0 dB.
    is_typed = numbers.size >= _POINTS_OF_A_SCAN and bool((numbers == numbers[0]).all())
    return not is_typed and may_be_linear(numbers) and _is_small_and_positive(numbers, 0.1)


def _is_small_and_positive(numbers: Floats, largest_median: float) -> bool:
    """Missing values and placeholders such as -999 do not count."""
    is_reading, is_small = (numbers > -300) & (numbers < 300), numbers < largest_median
    # Counting is much quicker than finding the median, which is small only if half of the readings are.
    if not (is_small & (numbers > 0)).any() or 2 * np.count_nonzero(is_small) < np.count_nonzero(is_reading):
        return False
    readings = numbers[is_reading]
    return bool(readings.min() >= 0 and 0 < np.median(readings) < largest_median)
