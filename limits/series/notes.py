"""The next steps, warnings and remarks of a series."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import ceil

from limits.frequency import format_frequency
from limits.result import Note, NoteKind, NoteTopic, ReadingStatus
from limits.series.line import ASSUMED_DEPTH_DB, LineOutcome
from limits.series.outcome import MOST_TOLERANCE_PERCENT, SampleUnit, SeriesRow
from limits.verdict import next_steps
from limits.verdict.evaluate import RUN_NOT_FINISHED, conditions_of_a_pass
from limits.verdict.line_result import LineResult
from limits.verdict.notes import notes_on
from limits.verdict.prepare import prepared_traces

_MOST_NAMED = 6
_USUAL_LEAST_UNITS = 5


def rule_note(count: int, k: float, tolerance_percent: float) -> Note:
    """Return the remark that states the rule, its factor k and the frequency tolerance."""
    text = (
        f"80 %/80 % rule (CISPR 11, 11.1) over {count} units: levels are mean + {k:.2f}·s. "
        f"An emission may move by {tolerance_percent:g} % between units."
    )
    if count < _USUAL_LEAST_UNITS:
        text += " The standard allows fewer than five units only in exceptional circumstances."
    return Note(NoteTopic.REMARK, text, kind=NoteKind.SERIES_RULE)


def unit_notes(unit: SampleUnit, line_results: list[LineResult]) -> Iterator[Note]:
    """Yield the notes of an evaluation of the unit alone, except those about its peaks."""
    settings, traces = unit.settings, prepared_traces(unit.raw, unit.settings)
    if unit.unfinished:
        yield RUN_NOT_FINISHED
    causes = [next_steps.causes(each, unit.raw, traces, settings.criteria.accepted) for each in line_results]
    yield from next_steps.coverage_steps(line_results, causes)
    yield from conditions_of_a_pass(line_results, unit.raw, traces, settings, unit.log)
    yield from notes_on(line_results, unit.raw, traces, settings)
    yield from unit.log


def with_unit_names(by_unit: list[list[Note]], names: Sequence[str]) -> Iterator[Note]:
    """Yield each note once, with the names of the units that it concerns unless those are all."""
    concerned = defaultdict(list)
    for name, notes in zip(names, by_unit, strict=True):
        for note in dict.fromkeys(notes):
            concerned[note].append(name)
    for note, some in concerned.items():
        yield note if len(some) == len(names) else replace(note, text=f"{', '.join(some)}: {note.text}")


def statistic_notes(outcomes: Sequence[LineOutcome], names: Sequence[str]) -> Iterator[Note]:
    """Yield the next steps, warnings and remarks that follow from mean + k·s."""
    for outcome in outcomes:
        yield from _final_measurement_steps(outcome, names)
        yield from _unmatched_peak_notes(outcome)
        yield from _line_end_steps(outcome)
        yield from _detector_notes(outcome)
    rows = [row for outcome in outcomes for row in outcome.rows]
    yield from _unmatched_peak_remarks(rows)
    yield from _spread_warnings(rows)


def _final_measurement_steps(outcome: LineOutcome, names: Sequence[str]) -> Iterator[Note]:
    line = outcome.line
    # Another measurement does not help where only the matching of the peaks is in doubt.
    rows = [
        row for row in _with_status(outcome.rows, ReadingStatus.FINAL_REQUIRED) if not _is_only_unmatched(row)
    ]
    if not rows:
        return
    some = [name for number, name in enumerate(names) if any(row.bounded[number] for row in rows)]
    who = ", ".join(some) if 0 < len(some) < len(names) else "every unit"
    what = "both alternative detectors" if line.either else line.detector
    text = f"Measure {who} with {what} at {_frequencies(rows)}: mean + k·s may exceed the limit there."
    yield Note.about_lines(NoteTopic.ACTION_REQUIRED, NoteKind.FINAL_REQUIRED, text, [line])


def _is_only_unmatched(row: SeriesRow) -> bool:
    return row.is_unmatched and not any(row.bounded)


def _unmatched_peak_notes(outcome: LineOutcome) -> Iterator[Note]:
    unmatched = [row for row in outcome.rows if row.unmatched_percent]
    for status, topic in (
        (ReadingStatus.FINAL_REQUIRED, NoteTopic.ACTION_REQUIRED),
        (ReadingStatus.EXCEEDED, NoteTopic.WARNING),
    ):
        if rows := _with_status(unmatched, status):
            # The tolerance is counted from the highest unit's peak.
            highest = max(rows, key=lambda row: max(row.levels) - (row.reading.limit or 0))
            percent = ceil(round(highest.unmatched_percent, 6))
            text = f"The units have their peaks at different frequencies around {_frequencies(rows)}. "
            if percent <= MOST_TOLERANCE_PERCENT:
                text += f"If these are the same emission, raise the frequency tolerance to {percent} %."
            else:
                text += (
                    f"They are up to {percent} % apart. If they are the same emission, raise the frequency "
                    f"tolerance. If {MOST_TOLERANCE_PERCENT:g} % is not enough, evaluate each unit alone."
                )
            yield Note.about_lines(topic, NoteKind.SERIES_UNMATCHED_PEAKS, text, [outcome.line])


def _unmatched_peak_remarks(rows: Sequence[SeriesRow]) -> Iterator[Note]:
    if unmatched := [row for row in _with_status(rows, ReadingStatus.MET) if row.is_unmatched]:
        text = (
            f"Not every unit has the peak at {_frequencies(unmatched)}. The limit is met whether or not it "
            "has moved further than the tolerance, and the smaller of the two margins is shown."
        )
        yield Note(NoteTopic.REMARK, text, kind=NoteKind.SERIES_UNMATCHED_PEAKS)


def _line_end_steps(outcome: LineOutcome) -> Iterator[Note]:
    if rows := [
        row for row in _with_status(outcome.rows, ReadingStatus.FINAL_REQUIRED) if row.may_lie_outside
    ]:
        text = (
            f"Not every unit has the peak at {_frequencies(rows)}. It may have moved beyond the end of the "
            "limit line. Lower the frequency tolerance if it cannot move so far, or evaluate each unit alone."
        )
        yield Note.about_lines(
            NoteTopic.ACTION_REQUIRED, NoteKind.SERIES_UNMATCHED_PEAKS, text, [outcome.line]
        )


def _detector_notes(outcome: LineOutcome) -> Iterator[Note]:
    detector = outcome.line.detector
    if outcome.assumed:
        text = (
            f"Where a higher detector or a wider bandwidth was used in place of {detector} and no lower "
            f"bound is known, the level is assumed to be at most {ASSUMED_DEPTH_DB:g} dB lower."
        )
        yield Note(NoteTopic.WARNING, text, kind=NoteKind.SERIES_DETECTOR, detectors=(detector,))
    if any(row.reading.detector is not detector for row in outcome.rows):
        text = "Where mean + k·s of the QP readings is within the AV limit, both are met (CISPR 11, 5.1 b)."
        yield Note(NoteTopic.REMARK, text, kind=NoteKind.SERIES_DETECTOR, detectors=(detector,))


def _spread_warnings(rows: Sequence[SeriesRow]) -> Iterator[Note]:
    """Yield a warning where the series and its single units have different verdicts."""
    if passed := [row for row in _with_status(rows, ReadingStatus.MET) if _has_unit_over_limit(row)]:
        text = f"A single unit exceeds the limit at {_frequencies(passed)}. The rule allows that."
        yield Note(NoteTopic.WARNING, text, kind=NoteKind.SERIES_SPREAD)
    if failed := [row for row in _with_status(rows, ReadingStatus.EXCEEDED) if not _has_unit_over_limit(row)]:
        text = f"Every unit is within the limit at {_frequencies(failed)}, but the spread fails the series."
        yield Note(NoteTopic.WARNING, text, kind=NoteKind.SERIES_SPREAD)


def _has_unit_over_limit(row: SeriesRow) -> bool:
    return max(row.levels) > (row.reading.limit or 0)


def _with_status(rows: Sequence[SeriesRow], status: ReadingStatus) -> list[SeriesRow]:
    return [row for row in rows if row.reading.standing is status]


def _frequencies(rows: Sequence[SeriesRow]) -> str:
    named = ", ".join(map(format_frequency, sorted({row.reading.hz for row in rows[:_MOST_NAMED]})))
    return f"{named} and more" if len(rows) > _MOST_NAMED else named
