"""What the dialog, the picture and the report state about a comparison of two runs."""

from dataclasses import dataclass

from app.analysis.comparison import BandChange, Comparison
from app.analysis.run_differences import limit_text
from app.reports import run_text
from app.reports.customer_notes import NoteHeading, customer_notes
from app.runs.evaluated_run import EvaluatedRun
from app.runs.verdict_text import PRESCAN_CAUTION, no_verdict_caution
from limits.result import NoteKind, Verdict

GAIN_KEY = "Margin = limit − level. Gain = margin after − margin before."


@dataclass(frozen=True)
class Side:
    """One of the two runs, with its own verdict."""

    # "Before" or "After".
    title: str
    name: str
    label: str
    # None for a working trace.
    verdict: Verdict | None
    # The words that must accompany the verdict, such as "SIMULATED, with deviations".
    qualification: str
    # The EUT, its sample and its operating mode.
    subject: str
    date: str
    limit: str
    scope: str

    @property
    def facts(self) -> list[tuple[str, str]]:
        """Return the labelled values that are stated."""
        pairs = ("EUT", self.subject), ("Measured", self.date), ("Limit", self.limit), ("Scope", self.scope)
        return [pair for pair in pairs if pair[1]]


def sides(comparison: Comparison) -> tuple[Side, Side]:
    before, after = comparison.originals
    # The margins come from today's evaluation, which may be stricter than that of an earlier release.
    today = comparison.after.result
    is_outdated = today.verdict is not after.result.verdict and not today.working_trace
    caution = f"{today.verdict_label} when evaluated again" if is_outdated else ""
    return _side("Before", before), _side("After", after, caution)


def _side(title: str, run: EvaluatedRun, caution: str = "") -> Side:
    details, result = run.details, run.result
    sample = f"sample {details.sample}" if details.sample else ""
    positions = "; ".join(filter(None, result.positions))
    # A long list of positions would crowd out the rest.
    if len(result.positions) > 3:
        positions = f"{len(result.positions)} positions or modes"
    return Side(
        title,
        f"{details.name} (run {run.run_id})" if run.run_id else details.name,
        result.verdict_label,
        None if result.working_trace else result.verdict,
        ", ".join(
            filter(None, ["SIMULATED" if result.simulated else "", run_text.qualification(run), caution])
        ),
        ", ".join(filter(None, [details.eut, sample, details.mode])),
        run_text.measuring_date(details),
        limit_text(run),
        "; ".join(filter(None, [result.scope, positions])),
    )


def title(comparison: Comparison) -> str:
    euts = dict.fromkeys(run.details.eut for run in comparison.originals if run.details.eut)
    return f"Before and after: {' and '.join(euts)}" if euts else "Before and after"


def change_text(comparison: Comparison) -> str:
    """Return what was changed on the EUT; empty if the run after does not state it."""
    before, after = comparison.originals
    change, follows = " ".join(after.details.eut_change.split()), after.details.follows
    if not change:
        return ""
    return (
        f"Changed: {change}" if follows in (None, before.run_id) else f"Changed since run {follows}: {change}"
    )


def cautions(comparison: Comparison) -> list[str]:
    """Return a sentence for each way in which the runs differ or are not compliance results."""
    results = [run.result for run in comparison.originals]
    found = list(comparison.doubts)
    if any(result.prescan for result in results):
        found.append(PRESCAN_CAUTION)
    found += dict.fromkeys(no_verdict_caution(result) for result in results if result.working_trace)
    return found


def notes(comparison: Comparison) -> list[str]:
    """Return a line for what each run lacks, its deviations and warnings, and doubts about the limit."""
    both = [customer_notes(run) for run in comparison.originals]
    lines = {}
    for heading in (NoteHeading.INCOMPLETE, NoteHeading.DEVIATION, NoteHeading.WARNING):
        before, after = (" ".join(note.text for note in own if note.heading is heading) for own in both)
        if before == after:
            lines[f"{heading}, both runs"] = after
        else:
            lines |= {f"{heading}, before": before, f"{heading}, after": after}
    remarks = (note for own in both for note in own if note.heading is NoteHeading.REMARK)
    on_the_limit = (NoteKind.LIMIT_IN_DOUBT, NoteKind.LIMIT_VERIFIED)
    lines["Limit"] = " ".join(dict.fromkeys(note.text for note in remarks if note.kind in on_the_limit))
    return [f"{label}: {text}" for label, text in lines.items() if text]


def measured_bands(comparison: Comparison) -> list[BandChange]:
    """Return the bands in which at least one run has a reading."""
    return [band for band in comparison.bands if band.before.worst or band.after.worst]
