"""Finding samples that are missing, or cut off at the end of the instrument's range."""

from collections.abc import Callable, Iterator

import numpy as np

from limits.capture import Capture, Samples
from limits.errors import UserError

_PIECE = 1 << 20
_RUN = 3


def clipped_at(capture: Capture, name: str, heed_stop: Callable[[], object]) -> float | None:
    """The extreme value at which the capture dwells, if it does. Raises UserError for a sample that is no
    number.

    A smooth top also repeats its value in a coarse converter. It differs in that the next value is close
    and about as frequent.
    """

    def pieces() -> Iterator[tuple[int, Samples]]:
        for first in range(0, capture.length, _PIECE):
            heed_stop()
            # They overlap, so that no run is cut in two.
            samples = capture.read(first, min(_PIECE + _RUN - 1, capture.length - first))
            for part in (samples,) if capture.centre_hz is None else (samples.real, samples.imag):
                yield first, part

    has_run: dict[float, bool] = {}
    for first, samples in pieces():
        extremes = float(samples.min()), float(samples.max())
        if not all(abs(each) < 1e9 for each in extremes):
            place = first + int(np.argmin(np.abs(samples) < 1e9))
            raise UserError(
                f"{name}: sample {place + 1} is missing or out of range. Capture it again, within the screen."
            )
        for value in extremes:
            at = samples == value
            has_run[value] = has_run.get(value, False) or bool((at[:-2] & at[1:-1] & at[2:]).any())
        has_run = {value: has_run[value] for value in (min(has_run), max(has_run))}
    span = max(has_run) - min(has_run)
    # Ideal pulses rest on exactly zero.
    for value in (value for value, found in has_run.items() if found and value and span):
        count, gap, next_count = 0, np.inf, 0
        for _, samples in pieces():
            gaps = np.abs(samples - value)
            count += int((gaps == 0).sum())
            nearest = float(gaps.min(initial=np.inf, where=gaps > 0))
            if nearest <= gap:
                gap, next_count = nearest, next_count * (nearest == gap) + int((gaps == nearest).sum())
        is_ideal = gap == abs(value) == span
        if not is_ideal and (
            count > 3 * next_count or (gap > 0.02 * span and count >= next_count) or gap == span
        ):
            return value
    return None
