"""The results that are chosen for a report, and whether the project still has them as results of record."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from app.runs.record_text import result_text
from limits.assessments.equipment import EQUIPMENT_TESTS
from storage.project.file import Project
from storage.project.records import AssessmentSummary, RunSummary
from storage.project.report_records import ReportContents, ReportedAssessment, ReportedRun


@dataclass(frozen=True)
class Reportable:
    """The runs and assessments that a project has at present, by id."""

    runs: dict[int, RunSummary]
    assessments: dict[int, ReportedAssessment]

    def record_ids(self, run_ids: Collection[int]) -> list[int]:
        return [result.id for run in self.runs.values() if run.id in run_ids for result in run.results]

    def proposed_comparisons(self) -> list[tuple[int, int]]:
        """Return the id of each run that another follows, with the id of that other run."""
        return [
            (run.details.follows, run.id)
            for run in self.runs.values()
            if run.details.follows is not None and run.details.follows in self.runs
        ]


def reportable_in(project: Project) -> Reportable:
    assessments = {
        each.id: ReportedAssessment(each, project.assessments.history(each.id)[0].id)
        for each in project.assessments.summaries()
    }
    return Reportable({run.id: run for run in project.runs.summaries()}, assessments)


def reported_run(run: RunSummary, result_ids: Collection[int]) -> ReportedRun:
    reported = tuple(result.id for result in run.results if result.id in result_ids)
    return ReportedRun(run.id, run.details.name, run.results, reported, run.superseded_by, run.simulated)


def reported_ids(contents: ReportContents) -> list[int]:
    """Return the ids of the results that get a chapter."""
    return [result_id for run in contents.runs for result_id in run.reported]


def with_choice(
    contents: ReportContents,
    present: Reportable,
    result_ids: Collection[int],
    assessment_ids: Collection[int],
    comparisons: Sequence[tuple[int, int]] = (),
) -> ReportContents:
    """Return the report with these of the present results, assessments and comparisons."""
    pairs = tuple(pair for pair in comparisons if set(pair) <= present.runs.keys())
    compared, wanted = {run_id for pair in pairs for run_id in pair}, set(result_ids)
    runs = [reported_run(run, wanted) for run in present.runs.values()]
    return replace(
        contents,
        runs=tuple(run for run in runs if run.reported or run.id in compared),
        assessments=tuple(each for key, each in present.assessments.items() if key in assessment_ids),
        comparisons=pairs,
    )


def with_present_results(contents: ReportContents, present: Reportable) -> ReportContents:
    """Return the report with today's results of the same runs. A result that was left out stays out."""
    left_out = {result for run in contents.runs for result in run.records if result.id not in run.reported}
    runs = [present.runs[run.id] for run in contents.runs if run.reported and run.id in present.runs]
    result_ids = [result.id for run in runs for result in run.results if result not in left_out]
    assessment_ids = [each.summary.id for each in contents.assessments]
    return with_choice(contents, present, result_ids, assessment_ids, contents.comparisons)


def outdated_results(contents: ReportContents, present: Reportable) -> list[str]:
    """Return a sentence for each run or assessment that has changed since it was chosen."""
    sentences = []
    for run in contents.runs:
        name, now = f'Run {run.id}, "{run.name}",', present.runs.get(run.id)
        if now is None:
            sentences.append(f"{name} has been deleted.")
            continue
        # The ids are not enough: the id of an interim result is used again when the run is resumed.
        if now.results != run.records:
            before, after = (
                "; ".join(result_text(each, run.simulated) for each in records)
                for records in (run.records, now.results)
            )
            change = "It is the same as before." if before == after else f"It was {before}."
            sentences.append(f"{name} has a new result of record: {after}. {change}")
        if now.superseded_by != run.superseded_by:
            status = f"is superseded by run {now.superseded_by}" if now.superseded_by else "counts again"
            sentences.append(f"{name} now {status}.")
    for each in contents.assessments:
        name, newest = (
            f'The assessment "{assessment_name(each.summary)}"',
            present.assessments.get(each.summary.id),
        )
        if newest is None:
            sentences.append(f"{name} has been deleted.")
        elif newest.version_id != each.version_id:
            before, after = (version.summary.verdict or "to do" for version in (each, newest))
            sentences.append(f"{name} has been revised. It was {before}, and is now {after}.")
    return sentences


def assessment_name(assessment: AssessmentSummary) -> str:
    subject = assessment.sample if assessment.test_id in EQUIPMENT_TESTS else assessment.eut
    return ", ".join(filter(None, [assessment.name, assessment.condition, subject]))
