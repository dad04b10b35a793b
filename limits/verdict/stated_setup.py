"""Compares the set-up that a file states with the one that the evaluation assumes."""

from collections.abc import Iterator, Sequence
from math import isclose

from limits.errors import UserError
from limits.evaluation_settings import EvaluationSettings
from limits.result import Note, NoteKind, NoteTopic
from limits.trace import Role, Trace
from limits.units import Unit

# Distances this close count as equal. The field strength differs by less than 0.2 dB.
_DISTANCE_TOLERANCE = 0.02
# The parameters of a limit with which the engineer gives the distance.
_DISTANCE_PARAMETERS = ("distance_m", "boundary_m")


def refuse_other_distance(raw: Sequence[Trace], settings: EvaluationSettings) -> None:
    """Raise if a file states another distance than the limit's, unless the engineer has given that one."""
    limit_m = settings.limit.distance_m
    if limit_m is None or any(name in settings.choice.parameters for name in _DISTANCE_PARAMETERS):
        return
    for name, stated_m in _other_distances(raw, limit_m):
        raise UserError(
            f"{name} states a measuring distance of {stated_m:g} m, but the limit is for {limit_m:g} m. "
            f"Enter the true distance in the Distance field (--set distance_m={stated_m:g}). "
            "If this limit does not take that distance, choose another limit, or correct the file."
        )


def distance_warnings(raw: Sequence[Trace], settings: EvaluationSettings) -> Iterator[Note]:
    """Yield a warning for each stated distance that the evaluation does not use."""
    limit_m = settings.limit.distance_m
    if limit_m is None and settings.limit.unit not in (Unit.DBUV_M, Unit.DBUA_M):
        return
    for name, stated_m in _other_distances(raw, limit_m):
        used = f"it was evaluated for {limit_m:g} m as entered" if limit_m else "the limit names no distance"
        text = f"{name} states a measuring distance of {stated_m:g} m, but {used}. Check the distance."
        yield Note(NoteTopic.WARNING, text, kind=NoteKind.OTHER_DISTANCE)


def distance_reason_notes(settings: EvaluationSettings) -> Iterator[Note]:
    """Yield the engineer's reason for the distance, or a warning if a required one is missing."""
    if reason := " ".join(settings.choice.distance_reason.split()).rstrip("."):
        text = f"Reason for the measuring distance: {reason}."
        yield Note(NoteTopic.DEVIATION, text, kind=NoteKind.DISTANCE_REASON)
    elif settings.lacks_distance_reason:
        text = (
            f"The reason for measuring at {settings.distance} is not stated, although the report must record "
            f"it ({settings.limit.distance_reason_source}). Enter it with the limit (--distance-reason)."
        )
        yield Note(NoteTopic.WARNING, text, kind=NoteKind.DISTANCE_REASON_MISSING)


def _other_distances(raw: Sequence[Trace], limit_m: float | None) -> list[tuple[str, float]]:
    """Return the name and distance of each trace that differs. An ambient has no distance."""
    return [
        (trace.name or "The trace", trace.distance_m)
        for trace in raw
        if trace.distance_m
        and trace.role is not Role.AMBIENT
        and not (limit_m and isclose(trace.distance_m, limit_m, rel_tol=_DISTANCE_TOLERANCE))
    ]


def missing_corrections(raw: Sequence[Trace], settings: EvaluationSettings) -> Iterator[Note]:
    """Yield a note for each correction that a file names as not applied."""
    for trace in raw:
        for stated in trace.not_applied:
            text = f'{trace.name or "The trace"} states a correction that is not applied: "{stated}".'
            if any(correction.applies_to(trace) for correction in settings.corrections):
                topic, advice = NoteTopic.REMARK, "Check that the added corrections include it."
            else:
                topic, advice = NoteTopic.WARNING, "It is missing from the levels. Add it as a correction."
            yield Note(topic, f"{text} {advice}", kind=NoteKind.CORRECTION_NOT_APPLIED)
