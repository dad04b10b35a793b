"""What goes into a project and comes out of it, free of SQLAlchemy."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from limits.basis import Basis
from limits.result import Result, Verdict


class RunState(StrEnum):
    COMPLETE = "complete"
    # Still being measured, or stopped before its end.
    UNFINISHED = "unfinished"


@dataclass(frozen=True)
class RunDetails:
    """What the engineer says about a run."""

    name: str
    eut: str = ""
    sample: str = ""
    mode: str = ""
    operator: str = ""
    notes: str = ""
    # Local time at the bench; None if an imported file does not say.
    measured_at: datetime | None = None


@dataclass(frozen=True)
class RunSummary:
    """A row of the run list."""

    id: int
    details: RunDetails
    state: RunState
    verdict: Verdict
    margin_db: float | None
    limit_title: str
    points: int
    simulated: bool


@dataclass(frozen=True)
class SourceFile:
    """An imported file's own bytes."""

    name: str
    content: bytes
    # What the reader had to say about it, such as dropped rows.
    remarks: tuple[str, ...] = ()


@dataclass(frozen=True)
class Judgement:
    id: int
    judged_at: datetime
    basis: Basis
    result: Result


@dataclass(frozen=True)
class Marker:
    hz: float
    label: str = ""
