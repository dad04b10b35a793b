"""The result of an evaluation, as it is stored, drawn and reported."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from limits.criteria import Deviation
from limits.frequency import format_frequency
from limits.lines import LimitLine, is_doubt_of_release_1
from limits.spans import hull
from limits.units import Detector, format_db


class Verdict(StrEnum):
    PASS = "PASS"
    INCOMPLETE = "INCOMPLETE"
    FAIL = "FAIL"


def worst_verdict(verdicts: list[Verdict]) -> Verdict:
    """Return the worst of the verdicts. FAIL outranks INCOMPLETE, and no verdict at all is INCOMPLETE."""
    return max(verdicts, key=list(Verdict).index, default=Verdict.INCOMPLETE)


def verdict_label(verdict: Verdict, prescan: bool) -> str:
    """Return the verdict as it must be shown, such as "PASS" or "PRE-SCAN PASS"."""
    return f"PRE-SCAN {verdict}" if prescan else verdict.value


# It is shown in place of a verdict for a trace that was kept in the live view.
WORKING_TRACE = "WORKING TRACE"
# It is shown in place of a verdict for a run that was stored without a limit.
NO_LIMIT = "NO LIMIT"
_WORKING_BAND_LABELS = {Verdict.PASS: "within the limit", Verdict.FAIL: "exceeds the limit"}


class ReadingStatus(StrEnum):
    """The result of comparing one reading with one limit line."""

    MET = "met"
    EXCEEDED = "exceeded"
    # The level exceeds the line, but was read with a higher detector or a wider bandwidth.
    FINAL_REQUIRED = "open"
    # The level is within the line, but was read with settings that the standard does not allow.
    SETTINGS_NOT_COMPLIANT = "unproven"
    # A better reading replaces this one, or it is overloaded, or no line applies to it.
    NOT_EVALUATED = "set aside"

    @property
    def label(self) -> str:
        """Return the status as a user reads it. The value is what is stored and written to JSON."""
        return _STATUS_LABELS[self]


_STATUS_LABELS = {
    ReadingStatus.MET: "within the limit",
    ReadingStatus.EXCEEDED: "exceeds the limit",
    ReadingStatus.FINAL_REQUIRED: "final measurement required",
    ReadingStatus.SETTINGS_NOT_COMPLIANT: "settings not compliant",
    ReadingStatus.NOT_EVALUATED: "not evaluated",
}


class Doubt(StrEnum):
    """Why a reading with the line's detector exceeds the limit but is not a FAIL."""

    AMBIENT = "ambient too high"
    OUTSIDE_BAND = "peak at the band edge"
    CONVERSION = "steps too coarse for the conversion"


class SignalKind(StrEnum):
    """The kind of an emission, for a standard that tells them apart."""

    NARROWBAND = "narrowband"
    BROADBAND = "broadband"
    UNCLASSIFIED = "unclassified"


@dataclass(frozen=True)
class Reading:
    """One corrected point against one line. Margin = limit - level."""

    hz: float
    detector: Detector
    level: float
    # None only for a final reading at a frequency that has no required line.
    limit: float | None
    margin_db: float | None
    band: str
    limit_detector: Detector | None
    standing: ReadingStatus
    bandwidth_hz: float | None = None
    final: bool = False
    position: str = ""
    mode: str = ""
    signal: SignalKind | None = None
    doubt: Doubt | None = None

    @property
    def point(self) -> tuple[object, ...]:
        """Return what the readings of one point against several lines have in common."""
        return self.hz, self.detector, self.level, self.final, self.position, self.mode

    @property
    def detector_label(self) -> str:
        """Return a text such as "AV", or "PK against the AV limit"."""
        if self.limit_detector in (None, self.detector):
            return self.detector.value
        return f"{self.detector} against the {self.limit_detector} limit"

    def describe(self) -> str:
        """Return a text such as "AV at 172.5 kHz (LW), margin −2.81 dB"."""
        where = ", ".join(filter(None, [self.band, self.position, self.mode, self.signal]))
        text = f"{self.detector_label} at {format_frequency(self.hz)}" + (f" ({where})" if where else "")
        return text if self.margin_db is None else f"{text}, margin {format_db(self.margin_db)} dB"


@dataclass(frozen=True)
class BandResult:
    """The required lines of one band and detector, over all positions."""

    band: str
    detector: Detector
    start_hz: float
    stop_hz: float
    verdict: Verdict
    # The reading that decides; it may have a higher detector than the line. None: nothing was measured.
    worst: Reading | None
    # In a few words, why it is INCOMPLETE.
    reason: str = ""

    @property
    def margin_db(self) -> float | None:
        """Return the band's worst margin in dB; None if nothing was measured."""
        return self.worst.margin_db if self.worst else None


class NoteTopic(StrEnum):
    """How much a note matters, the most important first."""

    ACTION_REQUIRED = "next step"
    DEVIATION = "deviation"
    WARNING = "warning"
    REMARK = "remark"


class NoteKind(StrEnum):
    """What a note is about. Code that must recognise a note uses this, and never the note's text."""

    OTHER = "other"
    # The bench and the readings.
    SIGNAL_PATH_PASSED = "signal-path check passed"
    SIGNAL_PATH_UNCONFIRMED = "signal path not confirmed"
    SIGNAL_PATH_CONFIRMED = "signal path confirmed"
    LOOKS_LIKE_AMBIENT = "scan looks like the ambient"
    COMPRESSION_CHECK = "compression check"
    OVERLOAD_CHECK = "overload check"
    AMBIENT_HIGH = "ambient high"
    AMBIENT_REQUIREMENT = "ambient requirement"
    STORED_AMBIENT = "stored ambient"
    AMBIENT_REPEATED = "ambient repeated"
    MEASURED_AGAIN = "measured again"
    SEARCH_COMPLETE = "search for intermittent emissions complete"
    FOLLOWS_RUN = "follows an earlier run"
    NOT_MEASURED_AGAIN = "not measured again"
    MAXIMISING = "maximising"
    INVALID_READINGS = "invalid readings"
    COMPUTED = "computed from a waveform"
    PRE_COMPLIANCE = "pre-compliance instrument"
    SUBSTITUTE_DRIVER = "profile or forced driver"
    # What must still be measured or entered.
    UNFINISHED = "run not finished"
    EMPTY_SCOPE = "no line in the scope"
    NOT_MEASURED = "range not measured"
    FINAL_REQUIRED = "final measurement required"
    PEAK_NOT_FOUND_AGAIN = "peak not found again"
    BETWEEN_BANDS = "range between bands not measured"
    CARRIER_BANDWIDTH = "carrier bandwidth not given"
    # The settings.
    SETTINGS_NOT_COMPLIANT = "settings not compliant"
    ACCEPTED_DEVIATION = "accepted deviation"
    ALLOWANCE = "allowed by the standard"
    BANDWIDTH_UNKNOWN = "bandwidth not stated"
    TIME_UNKNOWN = "measuring time not stated"
    COARSE_STEP = "coarse step"
    TYPED_SETTINGS = "typed settings"
    CLEARED_WITHOUT_PEAK = "cleared without a PK reading"
    # The corrections.
    CORRECTION_IN_DOUBT = "correction in doubt"
    CORRECTION_BY_INSTRUMENT = "correction by the instrument"
    CORRECTION_NOT_APPLIED = "correction not applied"
    OTHER_DISTANCE = "other distance stated"
    DISTANCE_REASON = "reason for the distance"
    DISTANCE_REASON_MISSING = "reason for the distance not stated"
    CONVERSION = "conversion"
    AMBIENT_FORMULA_UNUSED = "ambient formula not applied"
    # The limit, and how it is applied.
    PRESCAN = "pre-scan evaluation"
    WORKING_TRACE = "working trace"
    NO_LIMIT = "no limit"
    REQUIRED_MARGIN = "required margin"
    HIGHEST_PEAKS_ONLY = "highest peaks only"
    BROADBAND = "broadband peaks"
    LIMIT_ADJUSTED = "limit adjusted"
    LIMIT_CONDITION = "limit condition"
    LIMIT_CONDITION_NOT_MET = "limit condition not met"
    LIMIT_REMARK = "remark on the limit"
    LINE_REMARK = "remark on a limit line"
    LIMIT_IN_DOUBT = "limit in doubt"
    LIMIT_VERIFIED = "limit verified"
    VERIFICATION_LAPSED = "verification lapsed"
    # The 80 %/80 % rule.
    SERIES_RULE = "series rule"
    SERIES_SAMPLE = "series sample"
    SERIES_UNMATCHED_PEAKS = "series peaks not matched"
    SERIES_DETECTOR = "series detector"
    SERIES_SPREAD = "series spread"


@dataclass(frozen=True)
class Note:
    """A message in a result. Its text is stored, so an old result keeps the words that it was issued with."""

    topic: NoteTopic
    text: str
    range_hz: tuple[float, float] | None = None
    # The notes of release 1 all have the kind OTHER, and none of the fields below.
    kind: NoteKind = NoteKind.OTHER
    # These fields are empty if the note is about the whole run.
    position: str = ""
    mode: str = ""
    bands: tuple[str, ...] = ()
    # Those of the limit lines, or those of the readings in a note about invalid readings.
    detectors: tuple[Detector, ...] = ()
    # The smallest margin that the note is about, or the required margin.
    margin_db: float | None = None

    @classmethod
    def about_lines(cls, topic: NoteTopic, kind: NoteKind, text: str, lines: Sequence[LimitLine]) -> "Note":
        """Return a note with the range, bands and detectors of `lines`. The bands replace {} in `text`."""
        bands = tuple(dict.fromkeys(line.band for line in lines))
        return cls(
            topic,
            text.replace("{}", ", ".join(bands), 1),
            hull((line.start_hz, line.stop_hz) for line in lines),
            kind,
            bands=bands,
            detectors=tuple(dict.fromkeys(line.detector for line in lines)),
        )

    @property
    def doubts_limit(self) -> bool:
        """Return whether the note states that a value of the limit is in doubt."""
        if self.kind is NoteKind.OTHER:
            return is_doubt_of_release_1(self.text)
        return self.kind is NoteKind.LIMIT_IN_DOUBT


@dataclass(frozen=True)
class Result:
    verdict: Verdict
    worst: Reading | None
    bands: tuple[BandResult, ...]
    # The smallest margin first. Every final reading is among them.
    peaks: tuple[Reading, ...]
    # The most pressing first. An INCOMPLETE result always has a next step.
    notes: tuple[Note, ...]
    # "whole limit", or the range and bands to which the engineer narrowed it.
    scope: str
    # The highest peaks that require a final measurement, each against the line that it exceeds.
    open_peaks: tuple[Reading, ...] = ()
    # The named positions and operating modes that have readings.
    positions: tuple[str, ...] = ()
    # Deviations that prevent a verdict, and that the engineer could accept.
    acceptable: tuple[Deviation, ...] = ()
    simulated: bool = False
    # Whether the software receiver computed any trace.
    computed: bool = False
    # The ranges in which a required line lacks a valid scan.
    unmeasured: tuple[tuple[float, float], ...] = ()
    # A pre-scan evaluation, which never counts as a compliance result.
    prescan: bool = False
    # Limits and margins in this result are lower than the standard's by this much.
    required_margin_db: float = 0.0
    # The number of all peaks over a line, however many are listed. None if they were not counted.
    peaks_over_limit: int | None = None

    @property
    def all_peaks(self) -> list[Reading]:
        """Return each reading of `peaks` and `open_peaks` once."""
        return list(dict.fromkeys([*self.peaks, *self.open_peaks]))

    @property
    def verdict_label(self) -> str:
        """Return the verdict as it must be shown, such as "PASS" or "PRE-SCAN PASS"."""
        if self.without_limit:
            return NO_LIMIT
        return WORKING_TRACE if self.working_trace else verdict_label(self.verdict, self.prescan)

    @property
    def working_trace(self) -> bool:
        """Return whether it has no verdict to show: it was kept in the live view, or has no limit."""
        return any(note.kind in (NoteKind.WORKING_TRACE, NoteKind.NO_LIMIT) for note in self.notes)

    @property
    def without_limit(self) -> bool:
        """Return whether no limit was chosen. The run is then a working trace until it gets one."""
        return any(note.kind is NoteKind.NO_LIMIT for note in self.notes)

    def band_label(self, band: BandResult) -> str:
        """Return a band's verdict as it must be shown. For a working trace, it is described in words."""
        if self.working_trace:
            return _WORKING_BAND_LABELS.get(band.verdict, "")
        return verdict_label(band.verdict, self.prescan)

    @property
    def margin_db(self) -> float | None:
        """Return the worst margin in dB; None if no reading was evaluated."""
        return self.worst.margin_db if self.worst else None

    def notes_on(self, topic: NoteTopic) -> list[str]:
        """Return the texts of the notes that have this topic."""
        return [note.text for note in self.notes if note.topic is topic]
