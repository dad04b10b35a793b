"""What has changed since a report's last revision, in sentences for the next one."""

from collections.abc import Iterator
from dataclasses import asdict

from app.reports.chosen_results import assessment_name
from app.runs.overview import unresolved_entries
from app.runs.record_text import result_text
from limits.result import Verdict
from storage.project.report_records import ProjectCopy, ReportContents, ReportedRun

# The names of a report's entries in the window.
ENTRY_NAMES = {
    "title": "Title",
    "number": "Report number",
    "author": "Prepared by",
    "remarks": "Remarks",
    "customer": "Customer",
    "customer_address": "Customer's address",
    "customer_data": "Data from the customer",
    "outside_results": "Results from other labs",
    "eut_description": "Description of the EUT",
    "hardware_state": "Hardware state",
    "software_state": "Software state",
    "received_on": "Date of receipt",
    "sample_condition": "Condition on receipt",
    "sampling": "Sampling",
    "lab": "Lab's name",
    "lab_address": "Lab's address",
    "site": "Test site",
    "approver": "Approved by",
    "approver_role": "Approver's function",
    "accreditation": "Accreditation",
    "decision_rule": "Decision rule",
}
_DETAIL_NAMES = {
    "eut": "EUT",
    "mode": "operating mode",
    "measured_at": "date",
    "measured_zone": "date",
    "date_typed": "date",
    "typed_instrument": "instrument",
    "follows": "earlier run",
    "eut_change": "change to the EUT",
}
# A longer text is not quoted.
_MOST_QUOTED = 60


def entry_texts(contents: ReportContents) -> dict[str, str]:
    """Return the text of each entry, by its key in `ENTRY_NAMES`."""
    return asdict(contents.fields) | {"lab": contents.lab, "lab_address": contents.lab_address}


def changes_between(
    before: ReportContents, copy_before: ProjectCopy, after: ReportContents, copy_after: ProjectCopy
) -> list[str]:
    """Return a sentence for each difference between two states of a report, the results first."""
    return [
        *_results(before, after),
        *_assessments(before, after),
        *_comparisons(before, after),
        *_runs(copy_before, copy_after),
        *_failed_equipment(copy_before, copy_after),
        *_other_results(before, copy_before, after, copy_after),
        *_entries(before, after),
    ]


def _failed_equipment(before: ProjectCopy, after: ProjectCopy) -> Iterator[str]:
    known = {each.identity for each in before.equipment_checks if each.verdict is Verdict.FAIL}
    for each in after.equipment_checks:
        if each.verdict is Verdict.FAIL and not each.replaced and each.identity not in known:
            yield f"{each.item.name} failed a check on {each.item.checked_on}: {each.title}."


def _entries(before: ReportContents, after: ReportContents) -> Iterator[str]:
    old_texts = entry_texts(before)
    for key, text in entry_texts(after).items():
        name, old, new = ENTRY_NAMES[key], old_texts[key].strip(), text.strip()
        if old == new:
            continue
        if not (old and new):
            yield f'The entry "{name}" was {"added" if new else "removed"}.'
        elif max(len(old), len(new)) > _MOST_QUOTED or "\n" in old + new:
            yield f'The entry "{name}" was changed.'
        else:
            yield f'The entry "{name}" was changed from "{old}" to "{new}".'
    if before.logo_base64 != after.logo_base64:
        yield "The logo was changed."


def _stated(run: ReportedRun) -> str:
    return "; ".join(result_text(each, run.simulated) for each in run.records if each.id in run.reported)


def _results(before: ReportContents, after: ReportContents) -> Iterator[str]:
    old, new = ({run.id: run for run in contents.runs if run.reported} for contents in (before, after))
    for run in (old | new).values():
        if run.id not in old:
            yield f'Run {run.id}, "{run.name}", was added: {_stated(run)}.'
        elif run.id not in new:
            yield f'Run {run.id}, "{run.name}", was removed: {_stated(run)}.'
        elif _stated(old[run.id]) != _stated(run):
            change = f"from {_stated(old[run.id])} to {_stated(run)}"
            yield f'The result of run {run.id}, "{run.name}", was changed {change}.'
        elif old[run.id].records != run.records:
            yield f'Run {run.id}, "{run.name}", was evaluated again.'


def _assessments(before: ReportContents, after: ReportContents) -> Iterator[str]:
    old, new = ({each.summary.id: each for each in contents.assessments} for contents in (before, after))
    for key, each in (old | new).items():
        name, verdict = (
            f'The assessment "{assessment_name(each.summary)}"',
            each.summary.verdict or "not done",
        )
        if key not in old or key not in new:
            yield f"{name} was {'added' if key in new else 'removed'}: {verdict}."
        elif old[key].version_id != each.version_id:
            earlier = old[key].summary.verdict or "not done"
            yield f"{name} was revised. It was {earlier}, and is now {verdict}."


def _comparisons(before: ReportContents, after: ReportContents) -> Iterator[str]:
    old, new = ({run.id: run for run in contents.runs} for contents in (before, after))
    runs = old | new
    for pair in dict.fromkeys([*before.comparisons, *after.comparisons]):
        name = "The comparison of " + " with ".join(f'run {key}, "{runs[key].name}",' for key in pair)
        if pair not in before.comparisons or pair not in after.comparisons:
            yield f"{name} was {'added' if pair in after.comparisons else 'removed'}."
        elif any(old[run_id].records != new[run_id].records for run_id in pair):
            yield f"{name} was made with new results."


def _runs(before: ProjectCopy, after: ProjectCopy) -> Iterator[str]:
    """Yield the changes to the runs that both revisions contain, apart from their results."""
    old_copies = {run.id: run for run in before.reported_runs}
    old_runs, new_runs = (
        {run.id: run for run in (*each.runs, *each.deleted_runs)} for each in (before, after)
    )
    for copy in after.reported_runs:
        if (old_copy := old_copies.get(copy.id)) is None:
            continue
        old, new = old_runs[copy.id], new_runs[copy.id]
        old_details = asdict(old.details)
        parts = [
            _DETAIL_NAMES.get(key, key)
            for key, value in asdict(new.details).items()
            if value != old_details[key]
        ]
        parts += ["readings"] if copy.trace_count != old_copy.trace_count else []
        parts += ["markers"] if copy.markers != old_copy.markers else []
        parts += ["photos"] if copy.photos != old_copy.photos else []
        name = f'Run {new.id}, "{new.details.name}",'
        if parts:
            yield f"{name} has changed in these details: {', '.join(dict.fromkeys(parts))}."
        if new.superseded_by != old.superseded_by:
            yield f"{name} {'was superseded' if new.superseded_by else 'counts again'}."


def _other_results(
    before: ReportContents, copy_before: ProjectCopy, after: ReportContents, copy_after: ProjectCopy
) -> Iterator[str]:
    """Yield the changes to the FAILs that have no chapter in either revision, since a report names them."""
    chosen = {run.id for run in (*before.runs, *after.runs) if run.reported}
    old, new = (
        {
            f'run {entry.run.id}, "{entry.run.details.name}", '
            + result_text(entry.result, entry.run.simulated)
            for entry in unresolved_entries([*copy.runs, *copy.deleted_runs])
            if entry.run and entry.result and entry.run.id not in chosen
        }
        for copy in (copy_before, copy_after)
    )
    yield from (f"The EUT has a further result that is not reported: {text}." for text in sorted(new - old))
    yield from (f"A result that was not reported no longer counts: {text}." for text in sorted(old - new))
