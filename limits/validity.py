"""The validity check that every trace goes through, whether it was measured, imported or computed.

An invalid point counts as not measured. Most of them read too low, and would otherwise pass any limit.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from math import log10

import numpy as np
from numpy.typing import NDArray

from limits.corrections import Correction, CorrectionKind
from limits.frequency import format_duration
from limits.lines import usual_bandwidth_hz
from limits.trace import Overload, Role, Trace
from limits.units import DBM_TO_DBUV, Detector, Floats, Unit

Mask = NDArray[np.bool_]

THERMAL_NOISE_DBM_PER_HZ = -174.0
# How far under thermal noise a real reading can be. A sample can fall into a deep null of the noise.
_NOISE_SCATTER_DB = 10.0
_SAMPLE_SCATTER_DB = 60.0
# The lowest level in each unit for an input of 0 dBµV: an active antenna, a sensitive probe, a tuned loop.
_LOWEST_FACTOR_DB = {
    Unit.DBUV: 0.0,
    Unit.DBM: -DBM_TO_DBUV,
    Unit.DBUV_M: -20.0,
    Unit.DBUA: -35.0,
    Unit.DBUA_M: -71.5,
}
# No standard measures with less above 150 kHz, so an unknown bandwidth is taken to be no wider than this.
_ASSUMED_BANDWIDTH_HZ = 9e3

# Instruments write -200, -999, 9999 or 9.91e37 where they have no reading.
_LOWEST_REAL_LEVEL, _HIGHEST_REAL_LEVEL = -199.0, 250.0
# These are filler too, but a real reading can have the same value.
_ROUND_FILLERS = (0.0, -99.0, -99.9, -99.99, -100.0, -120.0, -130.0, -140.0, -150.0)
_NEIGHBOURS = 8
_NEAR_NEIGHBOURS_DB = 6.0
_RESOLUTIONS_DB = (1.0, 0.5, 0.25, 0.2, 0.1, 0.05, 0.02, 0.01)

# A flat top has at least 4 equal points, or there are 3 flat tops of two points at one level.
_FLAT_TOP_POINTS, _FLAT_TOPS = 4, 3
# The round top of a filter falls by about 4 steps of the resolution within half its flat width.
_STEEP_FLANK_RESOLUTIONS = 8
# A correction in the instrument tilts a clipped top. It is then straight over at least this many points.
_SLOPING_TOP_POINTS, _SLOPING_TOP_DB = 8, 3.0
_REPEATED_POINTS = 6
# A waveform of exactly one period lacks its last sample.
_LENGTH_TOLERANCE = 0.99


class InvalidCause(StrEnum):
    """The values are shown in the table of bands."""

    OVERLOADED = "overloaded"
    DECLARED = "invalid readings"
    SHORT_WAVEFORM = "waveform too short"
    FILLER = "filler values"
    UNDER_THERMAL_NOISE = "under thermal noise"
    CLIPPED = "clipped"


@dataclass(frozen=True, eq=False)
class InvalidPoints:
    cause: InvalidCause
    # It completes the sentence "The readings are invalid: ".
    reason: str
    mask: Mask


def find_invalid_points(
    trace: Trace, corrections: Sequence[Correction] = (), mains_hz: float | None = None
) -> list[InvalidPoints]:
    """Rule 1: return the invalid points of a raw trace, grouped by cause. No point is in two groups.

    Give `mains_hz` if the trace is evaluated against a limit for a mains port.
    """
    found: list[InvalidPoints] = []
    valid = np.ones(len(trace), dtype=bool)
    if whole := _invalid_as_a_whole(trace, mains_hz):
        return [InvalidPoints(*whole, valid)]
    # A computed spectrum has no noise floor, so any low level can be right.
    checks = () if trace.computed else _point_checks(trace, corrections, valid)
    for cause, reason, points in checks:
        if points.any() and (mask := points & valid).any():
            found.append(InvalidPoints(cause, reason, mask))
            valid &= ~mask
    return found


def _invalid_as_a_whole(trace: Trace, mains_hz: float | None) -> tuple[InvalidCause, str] | None:
    if trace.invalid:
        return InvalidCause.DECLARED, trace.invalid
    if trace.overload is Overload.YES:
        reason = "the waveform is clipped" if trace.computed else "the instrument was overloaded"
        return InvalidCause.OVERLOADED, reason
    if mains_hz and trace.waveform_s is not None and trace.waveform_s < _LENGTH_TOLERANCE / mains_hz:
        return InvalidCause.SHORT_WAVEFORM, (
            f"the waveform is {format_duration(trace.waveform_s)} long, and a mains limit needs at least "
            f"one mains period of {format_duration(1 / mains_hz)}"
        )
    return None


def _point_checks(
    trace: Trace, corrections: Sequence[Correction], valid: Mask
) -> Iterator[tuple[InvalidCause, str, Mask]]:
    """The caller updates `valid` between the checks, so that filler is not mistaken for a flat top."""
    level = trace.level
    placeholders = (level <= _LOWEST_REAL_LEVEL) | (level >= _HIGHEST_REAL_LEVEL)
    yield InvalidCause.FILLER, "they are placeholders for missing values", placeholders
    lowest, highest = level.min(), level.max()
    for value in _ROUND_FILLERS:
        if lowest <= value <= highest and (level == value).any():
            yield InvalidCause.FILLER, f"they are filled with the value {value:g}", _filler(trace, value)
    floor = thermal_noise_floor(trace)
    reason = "they are far under the thermal noise for their bandwidth. Check the unit and the bandwidth"
    yield InvalidCause.UNDER_THERMAL_NOISE, reason, level < floor
    reason = (
        "with the gain subtracted, they are far under the thermal noise for their bandwidth. "
        "Check that the amplifier was connected and powered"
    )
    yield InvalidCause.UNDER_THERMAL_NOISE, reason, _under_at_first_input(trace, corrections, floor)
    if trace.role is not Role.FINAL:
        reason = "the trace has a flat top, so it is clipped. Raise the reference level or the attenuation"
        yield InvalidCause.CLIPPED, reason, _flat_tops(level, valid)
        yield InvalidCause.CLIPPED, reason, _sloping_top(level, valid)
        reason = "one value is repeated in a trace that is otherwise noisy"
        yield InvalidCause.FILLER, reason, _repeated_values(level)


def thermal_noise_floor(trace: Trace) -> float:
    """Return the lowest level that a real measurement can have, in the trace's unit."""
    bandwidth_hz = trace.rbw_hz or min(usual_bandwidth_hz(trace.start_hz), _ASSUMED_BANDWIDTH_HZ)
    noise_dbuv = THERMAL_NOISE_DBM_PER_HZ + 10 * log10(bandwidth_hz) + DBM_TO_DBUV
    is_sampled = trace.detector in (Detector.SAMPLE, Detector.MIN, None)
    scatter_db = _SAMPLE_SCATTER_DB if is_sampled else _NOISE_SCATTER_DB
    return noise_dbuv + _LOWEST_FACTOR_DB[trace.unit or Unit.DBM] - scatter_db


def _under_at_first_input(trace: Trace, corrections: Sequence[Correction], floor: float) -> Mask:
    """Return the points whose level in front of the amplifiers and cables is under `floor`."""
    path = [
        each
        for each in corrections
        if each.kind in (CorrectionKind.GAIN, CorrectionKind.LOSS) and each.applies_to(trace)
    ]
    under = np.zeros(len(trace), dtype=bool)
    if any(each.kind is CorrectionKind.GAIN for each in path):
        # The tables are looked up only for the points that their lowest values would put under the floor.
        least_db = sum(each.offset_db(np.array(each.hz or (trace.start_hz,))).min() for each in path)
        low = np.flatnonzero(trace.level < floor - least_db)
        under[low] = trace.level[low] + sum(each.offset_db(trace.hz[low]) for each in path) < floor
    return under


def runs_of(mask: Mask) -> list[tuple[int, int]]:
    """Return the first index and the index after the last of each unbroken run of True."""
    if mask.size and mask.all():
        return [(0, len(mask))]
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _resolution_db(level: Floats) -> float:
    """Return the step to which the levels are rounded, if they are."""
    steps = np.diff(level[:: max(len(level) // 500, 1)])
    for resolution_db in _RESOLUTIONS_DB:
        multiples = steps / resolution_db
        if (np.abs(multiples - multiples.round()) < 0.01).all():
            return resolution_db
    # An instrument's step can be any number, such as 1/32 dB.
    return float(np.diff(np.unique(level)).min())


def _filler(trace: Trace, value: float) -> Mask:
    """Return the points that have `value` although their neighbours do not explain it."""
    is_value = trace.level == value
    filler = np.zeros(len(trace), dtype=bool)
    if trace.role is Role.FINAL and trace.acquisition is not None:
        return filler  # The program itself read it from the instrument.
    if is_value.all():
        # A typed, constant scan at a plausible level is valid. A column of zeros is an unused column.
        return is_value if value == 0 else filler
    others = np.flatnonzero(~is_value)
    resolution_db = _resolution_db(trace.level[others])
    for first, stop in runs_of(is_value):
        index = int(others.searchsorted(first))
        neighbours = trace.level[others[max(index - _NEIGHBOURS, 0) : index + _NEIGHBOURS]]
        if value == 0 or _is_noisy(neighbours, resolution_db):
            filler[first:stop] = not _neighbours_explain(value, stop - first, neighbours, resolution_db)
    return filler


def _neighbours_explain(value: float, count: int, neighbours: Floats, resolution_db: float) -> bool:
    """Return whether `count` real readings in a row can all have `value`."""
    if count <= 2 and value > neighbours.min():
        return True  # It is a peak, or it is within the range of its neighbours.
    if np.abs(neighbours - value).min() > _NEAR_NEIGHBOURS_DB:
        return False
    scatter_db = float(np.median(np.abs(np.diff(neighbours)))) if len(neighbours) > 1 else 0.0
    if scatter_db <= 2 * resolution_db:
        return True
    chance_of_a_repeat = resolution_db / scatter_db
    return bool(chance_of_a_repeat ** (count - 1) > 1e-6)


def _is_noisy(level: Floats, resolution_db: float) -> bool:
    """Return whether the levels go up and down from point to point by more than their rounding."""
    steps = np.diff(level)
    if len(steps) < 4 or np.median(np.abs(steps)) < 2.5 * resolution_db:
        return False
    return bool(np.mean(steps[1:] * steps[:-1] < 0) > 0.25)


def _valid_levels(level: Floats, valid: Mask) -> Floats:
    """Return the levels with minus infinity at each invalid point."""
    return level if valid.all() else np.where(valid, level, -np.inf)


def _flat_tops(level: Floats, valid: Mask) -> Mask:
    """Return the points at the highest level, if they form a flat top on a trace that is otherwise noisy."""
    nothing = np.zeros(len(level), dtype=bool)
    top = _valid_levels(level, valid).max()
    at_top = level == top
    if np.count_nonzero(at_top) < _FLAT_TOP_POINTS:
        return nothing
    rest = level[valid & ~at_top]
    if len(rest) < 2 or not _is_noisy(rest, resolution_db := _resolution_db(rest)):
        return nothing
    widths = []
    for first, stop in runs_of(at_top):
        reach = max((stop - first) // 2, 1)
        around = slice(max(first - reach, 0), stop + reach)
        if (
            top - level[around].min(where=valid[around], initial=top)
            > _STEEP_FLANK_RESOLUTIONS * resolution_db
        ):
            widths.append(stop - first)
    is_clipped = (
        max(widths, default=0) >= _FLAT_TOP_POINTS or sum(width > 1 for width in widths) >= _FLAT_TOPS
    )
    return at_top if is_clipped else nothing


def _sloping_top(level: Floats, valid: Mask) -> Mask:
    """Return the points of a straight, nearly level top with a sharp corner at each end, on a noisy trace."""
    clipped = np.zeros(len(level), dtype=bool)
    top = int(_valid_levels(level, valid).argmax())
    near_top = level[max(top - _SLOPING_TOP_POINTS, 0) : top + _SLOPING_TOP_POINTS]
    if (
        len(level) < 2 * _SLOPING_TOP_POINTS
        or (near_top >= level[top] - _SLOPING_TOP_DB).sum() < _SLOPING_TOP_POINTS
    ):
        return clipped
    resolution_db = _resolution_db(level)
    # The bend at each point. The two ends of the trace count as corners.
    bend_db = np.pad(np.diff(level, 2), 1, constant_values=-np.inf)
    tolerance_db = max(1.5 * resolution_db, 0.002)
    first = last = top
    while abs(bend_db[first]) <= tolerance_db or (
        first == top > 0 and abs(bend_db[first - 1]) <= tolerance_db
    ):
        first -= 1
    while abs(bend_db[last]) <= tolerance_db or (
        last == top < len(level) - 1 and abs(bend_db[last + 1]) <= tolerance_db
    ):
        last += 1
    has_corners = max(bend_db[first], bend_db[last]) < -_STEEP_FLANK_RESOLUTIONS * tolerance_db
    if (
        last - first + 1 >= _SLOPING_TOP_POINTS
        and has_corners
        and np.ptp(level[first : last + 1]) <= _SLOPING_TOP_DB
    ):
        clipped[first : last + 1] = _is_noisy(np.delete(level, np.s_[first : last + 1]), resolution_db)
    return clipped


def _repeated_values(level: Floats) -> Mask:
    """Return the runs of one value between noisy neighbours: an aborted scan, or a gap that was filled in."""
    filler = np.zeros(len(level), dtype=bool)
    repeats = level[1:] == level[:-1]
    if np.count_nonzero(repeats) < _REPEATED_POINTS - 1:
        return filler
    edges = np.flatnonzero(np.diff(repeats, prepend=False, append=False)).reshape(-1, 2)
    resolution_db, lowest = _resolution_db(level), level.min()
    for first, last in edges[edges[:, 1] - edges[:, 0] + 1 >= _REPEATED_POINTS].tolist():
        neighbours = np.concatenate(
            [level[max(first - _NEIGHBOURS, 0) : first], level[last + 1 :][:_NEIGHBOURS]]
        )
        if _is_noisy(neighbours, resolution_db):
            value = level[first]
            # Noise under the bottom of the display reads too high, which does no harm.
            is_display_floor = value == lowest and neighbours.min() - value <= _NEAR_NEIGHBOURS_DB
            is_explained = _neighbours_explain(value, last + 1 - first, neighbours, resolution_db)
            filler[first : last + 1] = not (is_display_floor or is_explained)
    return filler
