"""The notes of a result as the customer reads them: one for each kind, and no advice to the operator."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum

from app.reports.stored_wording import for_the_customer, is_for_the_operator, with_kind
from app.runs.checked_equipment import failed_check_warnings
from app.runs.evaluated_run import EvaluatedRun, Status
from app.runs.record_text import EARLIER_FAIL, result_text
from app.runs.records import fails_replaced_by_migration
from limits.criteria import WHOLE_LIMIT, Configuration
from limits.frequency import format_frequency
from limits.result import Note, NoteKind, NoteTopic, Verdict
from limits.spans import union
from limits.trace import Overload, Role
from limits.units import format_db
from storage.project.records import ResultStatus
from storage.project.run_state import records_among, worst_first

_MOST_OTHER_RESULTS = 3
# A longer list of bands or positions is given as their number.
_MOST_NAMED = 6


class NoteHeading(StrEnum):
    """What stands before a note, in the order of printing."""

    INCOMPLETE = "Incomplete"
    SCOPE = "Scope"
    DEVIATION = "Deviation"
    WARNING = "Warning"
    ENGINEER = "Note"
    REMARK = "Remark"


@dataclass(frozen=True)
class CustomerNote:
    heading: NoteHeading
    # Each consists of whole sentences. There are several if the notes of one kind state different things.
    statements: tuple[str, ...]
    kind: NoteKind = NoteKind.OTHER
    # Only a note that is not required may be left out for lack of room.
    is_required: bool = True
    # All bands that it concerns, also where the text only counts them.
    bands: tuple[str, ...] = ()

    @property
    def text(self) -> str:
        return " ".join(self.statements)


_HEADINGS = {
    NoteTopic.ACTION_REQUIRED: NoteHeading.INCOMPLETE,
    NoteTopic.DEVIATION: NoteHeading.DEVIATION,
    NoteTopic.WARNING: NoteHeading.WARNING,
    NoteTopic.REMARK: NoteHeading.REMARK,
}
# As remarks, these are about misprints, the reading of files, empty fields and the course of the work.
_OPERATORS_REMARKS = {
    NoteKind.OTHER,
    NoteKind.LINE_REMARK,
    NoteKind.AMBIENT_REPEATED,
    NoteKind.COMPRESSION_CHECK,
    NoteKind.OVERLOAD_CHECK,
    NoteKind.CORRECTION_NOT_APPLIED,
    NoteKind.FOLLOWS_RUN,
}
_REQUIRED_REMARKS = {
    NoteKind.ALLOWANCE,
    NoteKind.LIMIT_IN_DOUBT,
    NoteKind.LIMIT_VERIFIED,
    NoteKind.STORED_AMBIENT,
    NoteKind.WORKING_TRACE,
    NoteKind.NO_LIMIT,
}
# What is missing, in place of a next step. The bands and positions replace {}.
_MISSING = {
    NoteKind.UNFINISHED: "The run has not finished.",
    NoteKind.EMPTY_SCOPE: "No line of the limit is in the scope.",
    NoteKind.NOT_MEASURED: "A required measurement is missing{}.",
    NoteKind.BETWEEN_BANDS: "The range between the bands was not completely measured{}.",
    NoteKind.FINAL_REQUIRED: "A final measurement is required{}.",
    NoteKind.PEAK_NOT_FOUND_AGAIN: "An emission of the prescan was not received again{}.",
    NoteKind.INVALID_READINGS: "The readings are invalid or overloaded{}.",
    NoteKind.AMBIENT_HIGH: "The ambient is too high for a verdict{}.",
    NoteKind.SETTINGS_NOT_COMPLIANT: "The receiver's settings do not comply with the standard{}.",
    NoteKind.SIGNAL_PATH_UNCONFIRMED: "The scan looks like the ambient{}. The signal path is not confirmed.",
}
_ASSUMPTIONS = {
    NoteKind.BANDWIDTH_UNKNOWN: "The bandwidth was not recorded, so that of the standard is assumed.",
    NoteKind.TIME_UNKNOWN: "The dwell or sweep time was not recorded, so it could not be checked.",
}


def customer_notes(run: EvaluatedRun) -> list[CustomerNote]:
    """Return the notes of the result, its scope and the engineer's notes, the most important first.

    SIMULATED is not among them, since a picture or report must show it more plainly than in a note.
    """
    result, details = run.result, run.details
    groups: dict[tuple[NoteTopic, NoteKind], list[Note]] = {}
    for note in (with_kind(each, run) for each in result.notes):
        if _is_for_the_customer(note, run):
            groups.setdefault((note.topic, note.kind), []).append(note)
    found = [] if result.working_trace else list(_other_results(run))
    if warnings := failed_check_warnings(run):
        found.append(CustomerNote(NoteHeading.WARNING, tuple(warnings)))
    found += [_grouped(notes, run) for notes in groups.values()]
    if result.scope != WHOLE_LIMIT and not result.working_trace:
        found.append(CustomerNote(NoteHeading.SCOPE, (f"The verdict covers only: {result.scope}.",)))
    if change := details.eut_change.strip().rstrip("."):
        text = f"Changed on the EUT since the earlier run: {change}."
        found.append(CustomerNote(NoteHeading.ENGINEER, (text,), NoteKind.FOLLOWS_RUN))
    if details.notes.strip():
        found.append(CustomerNote(NoteHeading.ENGINEER, (details.notes.strip(),)))
    return sorted(found, key=lambda note: (list(NoteHeading).index(note.heading), not note.is_required))


def _is_for_the_customer(note: Note, run: EvaluatedRun) -> bool:
    if note.topic is NoteTopic.ACTION_REQUIRED:
        return not run.result.working_trace
    if note.kind in (NoteKind.LIMIT_REMARK, NoteKind.LIMIT_CONDITION) and is_for_the_operator(note.text):
        return False
    return note.topic is not NoteTopic.REMARK or note.kind not in _OPERATORS_REMARKS


def _grouped(notes: Sequence[Note], run: EvaluatedRun) -> CustomerNote:
    topic, kind = notes[0].topic, notes[0].kind
    named = {band for note in notes for band in note.bands}
    bands = tuple(band for band in run.settings.limit.bands if band in named)
    return CustomerNote(
        _HEADINGS[topic],
        tuple(dict.fromkeys(_statements(notes, bands, run))),
        kind,
        is_required=topic is not NoteTopic.REMARK or kind in _REQUIRED_REMARKS,
        bands=bands,
    )


def _statements(notes: Sequence[Note], bands: Sequence[str], run: EvaluatedRun) -> Iterable[str]:
    topic, kind = notes[0].topic, notes[0].kind
    if topic is NoteTopic.ACTION_REQUIRED and kind in _MISSING:
        return [_MISSING[kind].format(_where(notes, bands, run))]
    if topic is NoteTopic.ACTION_REQUIRED and kind is NoteKind.OTHER:
        return _missing_in_other_words(notes, run)
    if kind is NoteKind.AMBIENT_HIGH:
        return [_ambient(notes, bands, run)]
    if kind is NoteKind.LOOKS_LIKE_AMBIENT:
        return [f"The scan looks like the ambient{_where(notes, bands, run)}."]
    if kind is NoteKind.PRE_COMPLIANCE:
        return [_pre_compliance(run) or notes[0].text]
    if kind is NoteKind.DISTANCE_REASON:
        return [notes[0].text]  # The engineer's own words are never shortened.
    if kind in (NoteKind.LIMIT_VERIFIED, NoteKind.VERIFICATION_LAPSED):
        return [note.text for note in notes]  # They contain the engineer's own words.
    if kind is NoteKind.ALLOWANCE and topic is NoteTopic.REMARK:
        # They contain the engineer's own words, which must not be taken for advice to the operator.
        return [_with_bands_counted(note.text, run) for note in notes]
    if kind in _ASSUMPTIONS:
        return [_ASSUMPTIONS[kind]]
    return [_with_bands_counted(for_the_customer(note.text), run) for note in notes]


def _with_bands_counted(text: str, run: EvaluatedRun) -> str:
    """Return `text` with each long list of the limit's bands replaced by their number."""
    names = sorted(filter(None, run.settings.limit.bands), key=len, reverse=True)
    if len(names) <= _MOST_NAMED:
        return text
    band = "|".join(map(re.escape, names))
    long_list = rf"\b(?:{band})(?:, (?:{band})){{{_MOST_NAMED},}}"
    return re.sub(long_list, lambda found: _band_list(re.findall(band, found[0]), run), text)


def _band_list(bands: Sequence[str], run: EvaluatedRun) -> str:
    if len(bands) <= _MOST_NAMED:
        return ", ".join(bands)
    return f"{len(bands)} of {len({line.band for line in run.required_lines})} bands"


def _where(notes: Sequence[Note], bands: Sequence[str], run: EvaluatedRun) -> str:
    """Return a text such as " in LW, MW (plus; minus)"; empty if the notes name no place."""
    text = f" in {_band_list(bands, run)}" if bands else ""
    spans = union(note.range_hz for note in notes if note.range_hz)
    if not bands and spans:
        low, high = format_frequency(spans[0][0]), format_frequency(spans[-1][1])
        text = f" at {low}" if low == high else f" between {low} and {high}"
    labels = list(dict.fromkeys(filter(None, (Configuration(n.position, n.mode).label for n in notes))))
    if len(labels) > _MOST_NAMED // 2:
        labels = list(dict.fromkeys(note.position or note.mode for note in notes))
    if len(labels) > _MOST_NAMED // 2:
        labels = [f"{len(labels)} positions"]
    return f"{text} ({'; '.join(labels)})" if labels else text


def _missing_in_other_words(notes: Sequence[Note], run: EvaluatedRun) -> list[str]:
    """Release 1 gave no kind to the next steps for a range. Its bands state why they are incomplete."""
    by_reason: dict[str, dict[str, None]] = {}
    for band in run.result.bands:
        if band.reason:
            by_reason.setdefault(band.reason, {})[band.band] = None
    steps = [note for note in notes if by_reason and note.range_hz and note not in run.log]
    reasons = [f"In {_band_list(list(bands), run)}: {reason}." for reason, bands in by_reason.items()]
    others = [for_the_customer(note.text) for note in notes if note not in steps]
    return others + reasons if steps else others


def _ambient(notes: Sequence[Note], bands: Sequence[str], run: EvaluatedRun) -> str:
    where = f" in {_band_list(bands, run)}" if bands else ""
    close = f"is less than {run.settings.limit.ambient_clearance_db:g} dB under the limit"
    margins = [(note.margin_db, note.bands) for note in notes if note.margin_db is not None]
    if not margins:
        return f"The ambient {close}, or exceeds it,{where}."
    exceeded = [band for band in bands if any(db < 0 and band in own for db, own in margins)]
    others = [band for band in bands if band not in exceeded]
    parts = [
        f"{how} in {_band_list(own, run)}"
        for how, own in (("exceeds the limit", exceeded), (close, others))
        if own
    ]
    worst_db, worst_bands = min(margins)
    at = f" ({worst_bands[0]})" if len(bands) > 1 else ""
    return f"The ambient {', and '.join(parts) or close}. Its worst margin is {format_db(worst_db)} dB{at}."


def _pre_compliance(run: EvaluatedRun) -> str:
    traces = [trace for trace in run.raw if trace.role is not Role.AMBIENT]
    parts = []
    if any(trace.cispr_compliant is False for trace in traces):
        parts.append("the instrument or its filter does not fully comply with CISPR 16-1-1")
    if any(trace.overload is Overload.UNKNOWN for trace in traces):
        parts.append("it is not known whether the instrument was overloaded")
    return f"Pre-compliance: {', and '.join(parts)}." if parts else ""


def _other_results(run: EvaluatedRun) -> Iterator[CustomerNote]:
    """Yield a note for each kind of the run's other results, so that a PASS does not hide a FAIL."""
    others = [each for each in run.history if each.id != run.result_id]
    kinds = {
        "Also of record" if run.status is Status.RECORD else "Of record": records_among(others),
        "Superseded": worst_first(each for each in others if each.status is ResultStatus.SUPERSEDED),
        EARLIER_FAIL: [each for each in fails_replaced_by_migration(run.history) if each in others],
    }
    for label, results in kinds.items():
        texts = [result_text(each, run.result.simulated) for each in results[:_MOST_OTHER_RESULTS]]
        if len(results) > len(texts):
            texts.append(f"and {len(results) - len(texts)} more")
        if texts:
            all_pass = all(each.verdict is Verdict.PASS for each in results)
            heading = NoteHeading.REMARK if all_pass else NoteHeading.WARNING
            yield CustomerNote(heading, (f"{label}: {'; '.join(texts)}.",))
