"""The records that a project stores and returns. They do not depend on SQLAlchemy."""

import hashlib
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from limits.assessments.record import CheckedItem
from limits.criteria import Configuration
from limits.evaluation_settings import EvaluationSettings
from limits.lines import NO_LIMIT_ID
from limits.result import Note, Result, Verdict
from limits.trace import Trace
from limits.verification import without_source_mark
from storage.plans.plan import Plan


@dataclass(frozen=True)
class RunDetails:
    """The details that the user enters for a run."""

    name: str
    eut: str = ""
    sample: str = ""
    mode: str = ""
    operator: str = ""
    notes: str = ""
    # Local time at the bench; None if an imported file does not state it.
    measured_at: datetime | None = None
    # Separated by commas.
    tags: str = ""
    # As the engineer typed them, such as "23 °C, 45 % r.h." and "13.5 V DC".
    climate: str = ""
    supply: str = ""
    # The offset of `measured_at` from UTC, such as "+01:00"; empty if it is not known.
    measured_zone: str = ""
    # Whether the engineer has typed `measured_at`, since no file states it.
    date_typed: bool = False
    # Named by the engineer, for the traces that name no instrument.
    typed_instrument: str = ""
    # The id of the project's earlier run that this one follows, and what was changed on the EUT since then.
    follows: int | None = None
    eut_change: str = ""
    # What the EUT is, whichever sample was tested, such as "OBC-758" and "B2".
    part_number: str = ""
    hardware_revision: str = ""

    @property
    def tag_list(self) -> list[str]:
        return [tag for each in self.tags.split(",") if (tag := " ".join(each.split()))]


@dataclass(frozen=True)
class ChecklistRow:
    """An item of the set-up checklist, with what the standard requires and what was entered."""

    label: str
    # Such as "45 to 55 mm", or "yes" for a tick.
    required: str
    # Empty if it is not filled in.
    entered: str
    # None if it is not filled in, or only recorded.
    ok: bool | None


@dataclass(frozen=True)
class Repeat:
    """An order to measure a part of a run. It is stored, so that a stopped run still knows what it lacks.

    Repeats are numbered from 1 in their order, and each trace has the number of the latest.
    """

    # These are scanned again, although they have been scanned.
    scans: tuple[Configuration, ...] = ()
    # With `settings`, the run is evaluated with those from now on, and measures only in `parts`.
    settings: EvaluationSettings | None = None
    parts: tuple[Configuration, ...] = ()
    finals_only: bool = False
    # The results of record of a run that had finished. They are evaluated again with the new readings.
    result_ids: tuple[int, ...] = ()


class ResultStatus(StrEnum):
    RECORD = "record"
    # Another result has replaced it, or the engineer has withdrawn it.
    EARLIER = "earlier"
    # A FAIL that the engineer has withdrawn, with a reason. It stays visible beside the records.
    SUPERSEDED = "superseded"


@dataclass(frozen=True)
class ResultSummary:
    """One result of a run, without its readings."""

    id: int
    # It has a time zone, unless release 1 stored it.
    evaluated_at: datetime
    verdict: Verdict
    margin_db: float | None
    limit_title: str
    scope: str
    prescan: bool = False
    required_margin_db: float = 0.0
    limit_id: str = ""
    # The standard's name with its edition.
    standard: str = ""
    method: str = ""
    positions: str = ""
    status: ResultStatus = ResultStatus.RECORD
    # Why it is no longer a result of record.
    reason: str = ""
    # Who evaluated it, and with which version of emcbench.
    user: str = ""
    version: str = ""
    traces_sha256: str = ""

    @property
    def without_limit(self) -> bool:
        """Return whether it only stands in until a limit is chosen. Its verdict is never shown."""
        return self.limit_id == NO_LIMIT_ID

    @property
    def limit_name(self) -> str:
        """Return the limit's title without what a verification changes, for comparing two results."""
        return without_source_mark(self.limit_title)

    @property
    def is_compliance_fail(self) -> bool:
        return self.verdict is Verdict.FAIL and not self.prescan


@dataclass(frozen=True)
class RunSummary:
    """A row of the run list. Its verdict, margin and limit are those of its worst result of record."""

    id: int
    details: RunDetails
    # Still being measured, or stopped before its end.
    unfinished: bool
    verdict: Verdict
    margin_db: float | None
    limit_title: str
    points: int
    simulated: bool
    # The standard's name with its edition.
    standard: str
    method: str
    scope: str
    positions: str
    prescan: bool = False
    required_margin_db: float = 0.0
    # The results of record, worst first.
    results: tuple[ResultSummary, ...] = ()
    superseded_fails: tuple[ResultSummary, ...] = ()
    # The later run that supersedes this one, unless that run is deleted or damaged.
    superseded_by: int | None = None
    superseded_reason: str = ""
    # Its state has changed since it was stored. Its verdict and all its results are then INCOMPLETE.
    damaged: bool = False
    # It was kept in the live view, or has no limit. Its results count nowhere, and no verdict is shown.
    working_trace: bool = False

    @property
    def without_limit(self) -> bool:
        """Return whether it was stored without a limit, and has been given none since."""
        return self.working_trace and any(each.without_limit for each in self.results)


@dataclass(frozen=True)
class SourceFile:
    """The name and the original bytes of an imported file."""

    name: str
    content: bytes

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()


@dataclass(frozen=True)
class Photo:
    id: int
    caption: str
    # A JPEG or PNG file's bytes.
    content: bytes


@dataclass(frozen=True)
class StoredResult:
    id: int
    evaluated_at: datetime
    settings: EvaluationSettings
    result: Result
    summary: ResultSummary


@dataclass(frozen=True)
class Marker:
    hz: float
    label: str = ""


class Action(StrEnum):
    """The kinds of entry in the log of changes."""

    STORED = "run stored"
    STARTED = "measurement started"
    RESUMED = "measurement resumed"
    MEASURED_AGAIN = "measured again"
    FINISHED = "measurement finished"
    RESULT_KEPT = "result kept"
    RESULT_WITHDRAWN = "result withdrawn"
    RESULT_RESTORED = "result restored"
    FAIL_SUPERSEDED = "FAIL superseded"
    SUPERSEDED = "run superseded"
    COUNTS_AGAIN = "run counts again"
    DETAIL_CHANGED = "changed"
    ADDED = "added"
    DELETED = "deleted"
    RESTORED = "restored"
    ISSUED = "report issued"
    COPIED = "copied"
    MOVED = "moved"
    SENT = "sent as a file"


@dataclass(frozen=True)
class Change:
    # The time with its zone.
    at: datetime
    user: str
    version: str
    action: Action
    # What was changed, such as "operator"; empty if the action needs no subject.
    subject: str
    old: str
    new: str
    reason: str


@dataclass(frozen=True, eq=False)
class StoredRun:
    id: int
    details: RunDetails
    unfinished: bool
    traces: tuple[Trace, ...]
    # The notes from the file reader or from the measurement. Each result repeats them.
    log: tuple[Note, ...]
    markers: tuple[Marker, ...]
    # None for an import.
    plan: Plan | None
    repeats: tuple[Repeat, ...] = ()


@dataclass(frozen=True)
class AssessmentSummary:
    """A row of the list of assessments."""

    id: int
    test_id: str
    name: str
    standard: str
    eut: str
    # For a check of equipment, the name of the item.
    sample: str
    condition: str
    # None while it is only planned.
    verdict: Verdict | None
    margin_db: float | None
    simulated: bool


@dataclass(frozen=True)
class EquipmentCheck:
    """The result of an assessment that checks an item of equipment."""

    # That of its assessment, which is the same in every project.
    identity: str
    item: CheckedItem
    # The test, with what tells it from the item's other checks, such as a site's distance.
    title: str
    verdict: Verdict
    finding: str
    # When this result was first stored, and when the assessment last changed.
    found_at: datetime
    changed_at: datetime
    simulated: bool = False
    deleted: bool = False
    # It is a FAIL in an earlier version of the assessment.
    replaced: bool = False
    # None if it is stored in another project.
    assessment_id: int | None = None

    @property
    def counts_as_pass(self) -> bool:
        return self.verdict is Verdict.PASS and not (self.simulated or self.deleted)


@dataclass(frozen=True)
class AssessmentVersion:
    """A row of an assessment's history."""

    id: int
    stored_at: datetime
    verdict: Verdict
    # The version of emcbench that stored it.
    software_version: str = ""
