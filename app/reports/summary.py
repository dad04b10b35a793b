"""The rows of the summary of verdicts."""

from collections.abc import Collection, Iterable, Iterator

from app.reports import run_text
from app.reports.blocks import Cell, ChapterReference, verdict_cell
from app.reports.reported_results import ReportedResult
from app.reports.traceability import superseded_fails
from app.runs.kept_series import SERIES_TEST_ID
from app.runs.record_text import result_text
from app.runs.used_equipment import overdue_equipment
from limits.assessments.equipment import EQUIPMENT_TESTS
from limits.assessments.record import Assessment, RunResult
from limits.result import worst_verdict
from storage.project.file import Project
from storage.project.records import AssessmentSummary, RunSummary

HEADINGS = ("Chapter", "Test", "Limit", "Margin (dB)", "Verdict", "Qualification")
# More positions than this are only counted. The chapter names them.
_MOST_POSITIONS = 4


def group_row(number: int, group: list[Assessment], project: Project) -> list[Cell]:
    """Return the summary row of one EUT's assessments under one standard. The worst verdict counts."""
    first, outcomes = group[0].record, [each.record.outcome for each in group]
    verdict = worst_verdict([each.verdict for each in outcomes])
    margins = [each.margin_db for each in outcomes if each.verdict is verdict and each.margin_db is not None]
    count = "1 assessment" if len(group) == 1 else f"{len(group)} assessments"
    name = f"{count}\n{', '.join(filter(None, [first.eut, first.sample]))}".strip()
    qualification = ", ".join(_group_qualifications(group, project))
    return [
        ChapterReference(number),
        name,
        first.standard,
        min(margins, default=None),
        verdict,
        qualification,
    ]


def _group_qualifications(group: list[Assessment], project: Project) -> Iterator[str]:
    if any(each.simulated for each in group):
        yield "SIMULATED"
    # The condition of a series has its class, and any required margin or narrowed scope.
    series = [each.record for each in group if each.record.test_id == SERIES_TEST_ID]
    yield from dict.fromkeys(f"80 %/80 % rule, {record.condition}".rstrip(", ") for record in series)
    values = [value for each in group for value in each.record.values.values()]
    if any(isinstance(value, RunResult) and value.qualification for value in values):
        yield "with deviations"
    stored = _count_of_group(group, project.assessments.summaries())
    if stored > len(group):
        yield f"only {len(group)} of {stored} tests included"
    # Without this, deleting a failed or unfinished test would leave an unqualified PASS.
    if deleted := _count_of_group(group, project.assessments.summaries(deleted=True)):
        yield "1 further test was deleted" if deleted == 1 else f"{deleted} further tests were deleted"


def _count_of_group(group: list[Assessment], summaries: Iterable[AssessmentSummary]) -> int:
    first = group[0].record
    key = (first.standard, first.eut, first.sample)
    return sum(
        (each.standard, each.eut, each.sample) == key
        for each in summaries
        if each.test_id not in EQUIPMENT_TESTS
    )


def _other_results(run: RunSummary, reported_ids: Collection[int], runs: dict[int, RunSummary]) -> list[str]:
    """Return what the reader of the summary must know about the run's other results."""
    fails = superseded_fails(run, runs)
    marks = [f"supersedes {len(fails)} FAIL"] if fails else []
    if run.superseded_by in runs:
        marks.append(f'superseded by "{runs[run.superseded_by].details.name}"')
    return marks + [
        f"also of record, but not reported: {result_text(each)}"
        for each in run.results
        if each.id not in reported_ids
    ]


def run_row(
    number: int, reported: ReportedResult, reported_ids: Collection[int], runs: dict[int, RunSummary]
) -> list[Cell]:
    """Return the summary row of a result. `reported_ids` are those of all results that have a chapter."""
    run = reported.evaluated_run
    other_results = _other_results(reported.run, reported_ids, runs)
    result, details = run.result, run.details
    subject = ", ".join(filter(None, [details.eut, details.sample, details.mode]))
    positions = "; ".join(filter(None, result.positions))
    if len(result.positions) > _MOST_POSITIONS:
        positions = f"{len(result.positions)} positions and modes"
    name = "\n".join(filter(None, [details.name, subject, positions]))
    marks = [
        "SIMULATED" if result.simulated else "",
        run_text.qualification(run),
        "calibration OVERDUE" if overdue_equipment(run) else "",
    ]
    qualification = ", ".join(filter(None, [*marks, *other_results]))
    return [
        ChapterReference(number),
        name,
        run.settings.title,
        result.margin_db,
        verdict_cell(result.verdict, result.prescan),
        qualification,
    ]
