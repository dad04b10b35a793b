"""The records of a stored report. They do not depend on SQLAlchemy."""

import base64
from dataclasses import dataclass, field

from limits.result import Note
from storage.project.records import (
    AssessmentSummary,
    EquipmentCheck,
    Marker,
    Repeat,
    ResultSummary,
    RunSummary,
    StoredResult,
)
from storage.project.report_fields import ReportFields, Revision


@dataclass(frozen=True)
class ReportedRun:
    """A run as it was when the engineer chose it for the report."""

    id: int
    name: str
    # Its results of record, worst first.
    records: tuple[ResultSummary, ...]
    # The ids of those that get a chapter. A run that is only compared with another has none.
    reported: tuple[int, ...]
    superseded_by: int | None = None
    simulated: bool = False


@dataclass(frozen=True)
class ReportedAssessment:
    """An assessment as it was when the engineer chose it for the report."""

    summary: AssessmentSummary
    version_id: int


@dataclass(frozen=True)
class ReportContents:
    """All that the engineer has entered and chosen for a report."""

    fields: ReportFields = field(default_factory=ReportFields)
    lab: str = ""
    lab_address: str = ""
    # A PNG or JPEG file's bytes.
    logo_base64: str = ""
    runs: tuple[ReportedRun, ...] = ()
    assessments: tuple[ReportedAssessment, ...] = ()
    # The ids of the runs before and after a change.
    comparisons: tuple[tuple[int, int], ...] = ()

    @property
    def logo(self) -> bytes:
        return base64.b64decode(self.logo_base64)


@dataclass(frozen=True)
class RunCopy:
    """The parts of a run that can change later. Traces are only added, so their number is enough."""

    id: int
    trace_count: int
    log: tuple[Note, ...]
    repeats: tuple[Repeat, ...]
    markers: tuple[Marker, ...]
    # The id and the caption of each photo.
    photos: tuple[tuple[int, str], ...]
    history: tuple[ResultSummary, ...]
    # The records of an unfinished run. The project removes its interim result when the run is resumed.
    interim_results: tuple[StoredResult, ...]


@dataclass(frozen=True)
class ProjectCopy:
    """What a report reads from its project and what can change later, as it was at one time."""

    # The reported runs, and the others that the report may have to name.
    runs: tuple[RunSummary, ...]
    deleted_runs: tuple[RunSummary, ...]
    reported_runs: tuple[RunCopy, ...]
    assessments: tuple[AssessmentSummary, ...]
    deleted_assessments: tuple[AssessmentSummary, ...]
    equipment_checks: tuple[EquipmentCheck, ...] = ()


@dataclass(frozen=True)
class IssuedRevision:
    revision: Revision
    contents: ReportContents


@dataclass(frozen=True)
class StoredReport:
    # None while it is in no project.
    id: int | None
    # What the next revision will contain.
    draft: ReportContents
    # Oldest first.
    issued: tuple[IssuedRevision, ...] = ()
    # Why it cannot be read. It then has no contents.
    damage: str = ""
