"""An evaluated run, with all that is needed to draw and describe it."""

from dataclasses import dataclass, field
from datetime import datetime
from enum import Enum, auto

from limits.evaluation_settings import EvaluationSettings
from limits.lines import LimitLine
from limits.result import Note, Result
from limits.trace import CorrectedTrace, Trace
from limits.typed_settings import with_typed_settings
from storage.plans.plan import Plan
from storage.project.audit import now
from storage.project.records import EquipmentCheck, Marker, Repeat, ResultSummary, RunDetails


class Status(Enum):
    """Whether a result counts in lists, overviews and reports."""

    RECORD = auto()
    # The engineer is trying another limit. Nothing is stored.
    PREVIEW = auto()
    # It is stored, but was replaced, superseded or withdrawn.
    EARLIER = auto()


@dataclass(frozen=True, eq=False)
class EvaluatedRun:
    details: RunDetails
    # As measured or imported.
    raw: tuple[Trace, ...]
    # In the limit's unit, with segments joined: scans, final readings and ambient, invalid ones too.
    traces: tuple[CorrectedTrace, ...]
    settings: EvaluationSettings
    result: Result
    # The notes from reading the files or from measuring. Each result repeats them.
    log: tuple[Note, ...] = ()
    unfinished: bool = False
    markers: tuple[Marker, ...] = ()
    evaluated_at: datetime = field(default_factory=now)
    # None for an import.
    plan: Plan | None = None
    # None while it is in no project.
    run_id: int | None = None
    result_id: int | None = None
    status: Status = Status.RECORD
    # All stored results of the run, oldest first, at the time when it was opened.
    history: tuple[ResultSummary, ...] = ()
    repeats: tuple[Repeat, ...] = ()
    # The checks of any equipment that were known when it was opened, oldest first.
    equipment_checks: tuple[EquipmentCheck, ...] = ()

    @property
    def completed_raw(self) -> tuple[Trace, ...]:
        """Return the raw traces, in their order, with the settings that the engineer has typed."""
        return tuple(with_typed_settings(self.raw, self.settings.typed))

    @property
    def required_lines(self) -> list[LimitLine]:
        """Return the limit lines that a PASS must meet in this scope."""
        return self.settings.criteria.required_lines(self.settings.limit)
