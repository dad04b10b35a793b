"""The direction of each peak of a stored run, and its level over azimuth."""

from dataclasses import dataclass

from app.plans.poses import highest_around, pose_of, sweep_of
from app.review import Review
from instruments.positioners.pose import Pose
from limits.result import Reading
from limits.trace import Overload, Role, Trace


@dataclass(frozen=True)
class Bearing:
    reading: Reading
    pose: Pose
    # In the limit's unit. Of a final reading, the PK search; of a prescan's peak, the prescans.
    levels: dict[float, float]


def is_maximised(review: Review | None) -> bool:
    return bool(review and review.plan and review.plan.procedure.maximising)


def bearings_of(review: Review) -> list[Bearing]:
    """In the order of the result's peaks. Of a prescan's peak, only the strongest direction is listed."""
    bearings, listed = [], set()
    for reading in review.result.peaks:
        key = (reading.position, reading.mode, reading.detector, reading.bandwidth_hz, reading.hz)
        if reading.final or key not in listed:
            listed.add(key)
            bearings.append((_of_final if reading.final else _of_prescan)(reading, review))
    return [each for each in bearings if each and each.pose != Pose()]


def _is_source(trace: Trace, reading: Reading, role: Role) -> bool:
    return (
        (trace.role, trace.position, trace.mode) == (role, reading.position, reading.mode)
        and (trace.detector, trace.rbw_hz) == (reading.detector, reading.bandwidth_hz)
        and trace.start_hz <= reading.hz <= trace.stop_hz
    )


def _of_final(reading: Reading, review: Review) -> Bearing | None:
    for trace in review.traces:
        if _is_source(trace, reading, Role.FINAL) and trace.level[0] == reading.level:
            correction_db = float(trace.level[0] - trace.raw_level[0])
            levels = {deg: level + correction_db for deg, level in sweep_of(trace).items()}
            return Bearing(reading, pose_of(trace), levels)
    return None


def _of_prescan(reading: Reading, review: Review) -> Bearing | None:
    def sources(traces: tuple[Trace, ...]) -> list[Trace]:
        return [
            each
            for each in traces
            if _is_source(each, reading, Role.SCAN) and each.overload is not Overload.YES
        ]

    raw = highest_around(reading.hz, 0.0, sources(review.raw))
    corrected = highest_around(reading.hz, 0.0, sources(review.traces))
    if not raw or not corrected:
        return None
    best = max(raw, key=raw.__getitem__)
    correction_db = max(corrected.values()) - raw[best]
    levels = {
        pose.azimuth_deg: level + correction_db
        for pose, level in raw.items()
        if pose.azimuth_deg is not None
        and (pose.height_m, pose.polarisation) == (best.height_m, best.polarisation)
    }
    return Bearing(reading, best, levels)
