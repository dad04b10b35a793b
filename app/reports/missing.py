"""What a report still lacks, so that the engineer can complete it before writing."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime

from app.reports import run_text
from app.reports.options import ReportOptions
from app.reports.reported_results import open_results, run_to_report
from app.runs.evaluated_run import EvaluatedRun, Status
from app.runs.used_equipment import calibration_remark, equipment_of
from limits.errors import UserError
from limits.result import Verdict
from storage.project.file import Project

# The entries of `ReportFields` that every report needs, with their names.
_REQUIRED_FIELDS = {
    "number": "The report number",
    "customer": "The customer",
    "customer_address": "The customer's address",
    "site": "The test site",
    "received_on": "The date on which the sample was received",
    "sample_condition": "The condition of the sample",
    "hardware_state": "The hardware state",
    "software_state": "The software state",
    "author": "The author",
    "approver": "The approver",
}


@dataclass(frozen=True)
class MissingEntry:
    """One thing that is missing. Exactly one of `field`, `run_id` and `assessment_id` is set."""

    # A whole sentence, which names the run if it is about one.
    text: str
    # The name of an entry of `ReportFields`, or "lab" or "lab_address" of the letterhead, or "changes"
    # of the last revision.
    field: str = ""
    run_id: int | None = None
    assessment_id: int | None = None


def missing_entries(project: Project, options: ReportOptions) -> list[MissingEntry]:
    """Return what is missing, the fields first. This reads the runs, so keep it off the window's thread."""
    return [
        *_of_fields(options),
        *_of_receipt(project, options),
        *_of_runs(project, options),
        *_of_assessments(project, options),
    ]


def _of_fields(options: ReportOptions) -> list[MissingEntry]:
    entries = [
        ("lab", "The lab's name", options.letterhead.name),
        ("lab_address", "The lab's address", options.letterhead.address),
        *((key, name, getattr(options.fields, key)) for key, name in _REQUIRED_FIELDS.items()),
    ]
    if len(options.revisions) > 1:
        entries.append(("changes", "The description of the changes", options.revisions[-1].changes))
    return [MissingEntry(f"{name} is missing.", key) for key, name, value in entries if not value.strip()]


def _of_receipt(project: Project, options: ReportOptions) -> Iterator[MissingEntry]:
    received = _day_in(options.fields.received_on)
    if received is None:
        return
    times = [run.details.measured_at for run in project.runs.summaries() if run.id in options.run_ids]
    first = min((time.date() for time in times if time), default=None)
    if first and received > first:
        text = f"The date of receipt is later than the first measurement, of {first}."
        yield MissingEntry(text, "received_on")
    elif received > date.today():
        yield MissingEntry("The date of receipt is in the future.", "received_on")


def _day_in(text: str) -> date | None:
    """Return None for other texts. In a date with slashes, the day and the month cannot be told apart."""
    for form in ("%Y-%m-%d", "%d.%m.%Y"):
        with suppress(ValueError):
            return datetime.strptime(text.strip(), form).date()
    return None


def _of_runs(project: Project, options: ReportOptions) -> Iterator[MissingEntry]:
    runs = {run.id: run for run in (*project.runs.summaries(), *project.runs.summaries(deleted=True))}
    for run_id in options.run_ids:
        try:
            run = run_to_report(project, run_id, runs)
            results = open_results(project, run, options)
            texts = [text for each in results for text in _lacks(project, each.evaluated_run)]
        except UserError as error:
            yield MissingEntry(str(error), run_id=run_id)
            continue
        for text in dict.fromkeys(texts):
            yield MissingEntry(f'Run {run_id}, "{run.details.name}": {text}', run_id=run_id)


def _lacks(project: Project, run: EvaluatedRun) -> Iterator[str]:
    details = run.details
    if run.unfinished:
        yield "The measurement has not finished."
    if run.result.verdict is Verdict.INCOMPLETE:
        yield f"The result against {run.settings.title} is INCOMPLETE."
    if run.status is Status.EARLIER:
        yield f"The result against {run.settings.title} is no longer of record."
    if applied := run_text.class_unlike_name(run):
        yield f"Its name states another class, but it was evaluated against {applied}. Rename the run."
    is_present = {
        "The name of the EUT": details.eut.strip(),
        "The sample": details.sample.strip(),
        "The date of the measurement": details.measured_at,
        "The instrument": all(run_text.instruments(run, run.raw)),
        "The reason for the closer distance": not run.settings.lacks_distance_reason,
        "The climate": details.climate.strip(),
        "The measurement uncertainty": "uncertainty_db" in run.settings.choice.parameters,
    }
    yield from (f"{name} is missing." for name, present in is_present.items() if not present)
    yield from _lacks_of_equipment(run)
    yield from _lacks_of_setup(project, run)


def _lacks_of_equipment(run: EvaluatedRun) -> Iterator[str]:
    equipment, measured_at = equipment_of(run), run.details.measured_at
    if not equipment:
        yield "No equipment from the library is recorded."
    for name, record in equipment:
        if not (record and record.calibration_due):
            yield f"The calibration of {name} is not recorded."
        elif measured_at and (remark := calibration_remark(record, measured_at.date())):
            yield f"The calibration of {name} is not valid for the day of the measurement: {remark}."


def _lacks_of_setup(project: Project, run: EvaluatedRun) -> Iterator[str]:
    assert run.run_id is not None
    rows = project.runs.checklist_of(run.run_id)
    if rows:
        if empty := sum(not row.entered for row in rows):
            yield f"The set-up checklist lacks {empty} of its {len(rows)} entries."
    elif not ((run.plan and run.plan.setup.checklist) or project.photos.of_run(run.run_id)):
        yield "Neither a checklist nor a photo records the set-up."


def _of_assessments(project: Project, options: ReportOptions) -> Iterator[MissingEntry]:
    for each in project.assessments.summaries():
        if each.id in options.assessment_ids and each.verdict in (None, Verdict.INCOMPLETE):
            name = ", ".join(filter(None, [each.name, each.condition, each.eut]))
            state = "is INCOMPLETE" if each.verdict else "has not been done"
            yield MissingEntry(f'The assessment "{name}" {state}.', assessment_id=each.id)
