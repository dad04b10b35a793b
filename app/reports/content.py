"""Putting a report together: its cover, its summary and its chapters."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from importlib.metadata import version

from app.reports import general, run_text, summary
from app.reports.assessment_chapter import assessment_chapter
from app.reports.blocks import Block, Contents, End, Heading, Paragraph, Report, Table, labelled, numbered
from app.reports.comparison_chapter import comparison_chapter, open_comparisons
from app.reports.decision_rule import decision_rule_section
from app.reports.equipment_checks import checks_chapter
from app.reports.omitted import Omitted, omitted_results
from app.reports.options import ReportOptions
from app.reports.reported_results import ReportedResult, open_results, run_to_report
from app.reports.run_chapter import run_chapter
from app.reports.traceability import superseded_fails, traceability_section
from app.runs.evaluated_run import Status
from app.runs.list_text import part_text
from limits.assessments.record import Assessment
from limits.errors import UserError
from limits.result import Verdict, verdict_label
from storage.project.file import Project
from storage.project.records import RunSummary
from storage.project.report_fields import DEFAULT_TITLE

__all__ = ["ReportOptions", "Subjects", "compose", "open_subjects", "report_with"]

# The summary is chapter 1.
_FIRST_CHAPTER = 2
# With more headings than this, which fill two pages, the contents list only the chapters.
_MOST_HEADINGS = 100


@dataclass(frozen=True)
class Subjects:
    """What a report is about."""

    # By the number of their chapter. A group contains one EUT's assessments under one standard.
    results: dict[int, ReportedResult]
    groups: dict[int, list[Assessment]]
    recorded_at: dict[Assessment, datetime]
    # All runs of the project, by id.
    runs: dict[int, RunSummary]
    omitted: Omitted
    # The cause for each chosen run that cannot be read.
    damage: list[str]

    @property
    def assessments(self) -> list[Assessment]:
        return [each for group in self.groups.values() for each in group]

    @property
    def equipment_checks(self) -> list[Assessment]:
        """They are in no group, since they are not results of an EUT."""
        return [each for each in self.recorded_at if each.record.item]

    @property
    def simulated(self) -> bool:
        return any(each.evaluated_run.result.simulated for each in self.results.values()) or any(
            each.simulated for each in self.recorded_at
        )


def compose(
    project: Project,
    options: ReportOptions,
    *,
    all_peaks: bool = False,
    progress: Callable[[float], None] = lambda _done: None,
) -> Report:
    """Return the report's cover, summary and chapters. With `all_peaks`, the peak lists are complete."""
    subjects = open_subjects(project, options, lambda done: progress(done / 2))
    body = list(_summary(project, options, subjects))
    for done, (number, each) in enumerate(subjects.results.items(), 1):
        body += run_chapter(number, project, each.evaluated_run, all_peaks)
        body += traceability_section(project, each.run, each.result, subjects.runs)
        progress(0.5 + done / len(subjects.results) / 2)
    for group in subjects.groups.values():
        body += assessment_chapter(group, subjects.recorded_at)
    return report_with(project, options, subjects, body)


def report_with(project: Project, options: ReportOptions, subjects: Subjects, body: list[Block]) -> Report:
    """Return the report that has the chapters of `body`, then the comparisons and equipment checks."""
    comparisons = open_comparisons(project, options.comparisons)
    body = [*body, *(block for each in comparisons for block in comparison_chapter(each))]
    body = numbered([*body, *checks_chapter(subjects.equipment_checks, subjects.recorded_at)])

    fields, revisions, head = options.fields, options.revisions, options.letterhead
    title = fields.title.strip() or DEFAULT_TITLE
    issued_on = revisions[-1].issued_on if revisions else date.today().isoformat()
    name = general.report_name(fields, revisions)
    # The report's name comes first, since the end of a long footer is cut off.
    footer = " · ".join(filter(None, [name[:1].upper() + name[1:], head.name, title, issued_on]))
    end = End(f"End of {name}" if fields.number.strip() else "End of the report")
    return Report(
        title,
        head.name,
        head.address,
        head.logo,
        _cover_facts(options, subjects, issued_on),
        footer,
        subjects.simulated or any(each.simulated for each in comparisons),
        [_contents(body), *body, end],
        subjects.damage,
        fields=fields,
        revisions=revisions,
        issued_on=issued_on,
        revision_notice=general.revision_notice(fields, revisions),
        statements=general.statements(fields),
        result_ids=[each.result.id for each in subjects.results.values()],
        is_draft=options.is_draft,
    )


def open_subjects(project: Project, options: ReportOptions, progress: Callable[[float], None]) -> Subjects:
    deleted = project.runs.summaries(deleted=True)
    # A deleted run is reported if it is asked for by its number, and its FAIL is named in any case.
    runs = {run.id: run for run in (*project.runs.summaries(), *deleted)}
    results: list[ReportedResult] = []
    damage = []
    for done, run_id in enumerate(options.run_ids, 1):
        run = run_to_report(project, run_id, runs)
        try:
            results += open_results(project, run, options)
        except UserError as error:
            damage.append(str(error))
        progress(done / len(options.run_ids))
    groups: dict[tuple[str, str, str], list[Assessment]] = {}
    recorded_at = {
        project.assessments.get(each): project.assessments.history(each)[0].stored_at
        for each in options.assessment_ids
    }
    for each in recorded_at:
        if not each.record.item:
            groups.setdefault((each.record.standard, each.record.eut, each.record.sample), []).append(each)
    if not (results or recorded_at):
        nothing = f"{project.path.name} has nothing to report. Measure or import a run first."
        raise UserError("\n".join(damage) or nothing)
    not_opened = set(options.run_ids) - {each.run.id for each in results}
    omitted = omitted_results(
        [run for run in runs.values() if run.id not in not_opened],
        reported_ids={each.result.id for each in results},
        deleted_ids={run.id for run in deleted},
        euts=[*(each.run.details.eut for each in results), *(eut for _, eut, _ in groups)],
        with_simulated=any(each.run.simulated for each in results),
    )
    return Subjects(
        dict(enumerate(results, _FIRST_CHAPTER)),
        dict(enumerate(groups.values(), _FIRST_CHAPTER + len(results))),
        recorded_at,
        runs,
        omitted,
        damage,
    )


def _contents(body: list[Block]) -> Contents:
    headings = [block for block in body if isinstance(block, Heading)]
    return Contents([each for each in headings if each.level == 1 or len(headings) <= _MOST_HEADINGS])


def _summary(project: Project, options: ReportOptions, subjects: Subjects) -> Iterator[Block]:
    fields, results = options.fields, subjects.results
    reported_ids = {each.result.id for each in results.values()}
    rows = [summary.run_row(number, each, reported_ids, subjects.runs) for number, each in results.items()]
    rows += [summary.group_row(number, group, project) for number, group in subjects.groups.items()]
    yield Heading("Summary of verdicts", 1)
    verdicts = Table(summary.HEADINGS, rows, "Verdicts")
    yield verdicts.without_empty_columns() if rows else verdicts
    if not rows:
        yield Paragraph("This report contains only checks of the test equipment, and no result of an EUT.")
    for cause in (*subjects.omitted.fails, *subjects.omitted.damaged, *subjects.damage):
        yield Paragraph(f"Not reported: {cause}", Verdict.FAIL)
    evaluated_runs = {number: each.evaluated_run for number, each in results.items()}
    if rows:
        yield from decision_rule_section(fields.decision_rule, evaluated_runs, list(subjects.groups))
    yield from general.items_section(fields)
    yield from general.text_section("Results from an outside provider", fields.outside_results)
    yield from general.text_section("Remarks", fields.remarks)
    yield from general.revision_section(options.revisions)
    yield from general.signature_section(fields)
    yield Paragraph(f"Created with emcbench {version('emcbench')} from the project {project.path.name}.")


def _cover_facts(options: ReportOptions, subjects: Subjects, issued_on: str) -> Table:
    fields, reported = options.fields, subjects.results.values()
    evaluated_runs = [each.evaluated_run for each in reported]
    results = [each.result for each in evaluated_runs]
    details = list({each.run.id: each.run.details for each in reported}.values())
    records = [each.record for each in subjects.assessments]
    verdicts = [each.verdict for each in results if not each.prescan]
    verdicts += [each.outcome.verdict for each in records]
    margins_db = sorted({each.required_margin_db for each in results} - {0})
    superseded = {fail.id for each in reported for fail in superseded_fails(each.run, subjects.runs)}
    earlier = sum(each.status is Status.EARLIER for each in evaluated_runs)
    standards = [each.settings.limit.standard_title for each in evaluated_runs]
    parts = [part_text(each.part_number, each.hardware_revision) for each in details]
    return labelled(
        ("Report number", fields.number.strip()),
        ("Revision", str(options.revisions[-1].number) if options.revisions else ""),
        ("Customer", "\n".join(filter(None, [fields.customer.strip(), fields.customer_address.strip()]))),
        ("EUT", _listed([each.eut for each in details] + [each.eut for each in records])),
        ("Part", "; ".join(dict.fromkeys(filter(None, parts)))),
        ("Samples", _listed([each.sample for each in details] + [each.sample for each in records])),
        ("Standards", _listed(standards + [each.standard for each in records])),
        ("Test site", fields.site.strip()),
        ("Measured", run_text.measuring_period(details) if any(each.measured_at for each in details) else ""),
        (general.ASSESSMENTS_RECORDED, _recording_period(subjects)),
        ("Results", _counted(verdicts, prescan=False) or "No compliance result"),
        ("No longer of record", f"{earlier} of these results, see the summary" if earlier else ""),
        ("Superseded", f"{len(superseded)} FAIL, see the chapters" if superseded else ""),
        ("Not reported", _not_reported(subjects)),
        ("Pre-scan evaluations", _counted([each.verdict for each in results if each.prescan], prescan=True)),
        ("Required margin", "; ".join(f"{db:g} dB" for db in margins_db)),
        ("Draft written" if options.is_draft else "Issued", issued_on),
        ("Prepared by", fields.author.strip()),
        ("Approved by", general.approver(fields)),
    )


def _recording_period(subjects: Subjects) -> str:
    """An assessment has no date of measurement, so the cover states the days on which they were stored."""
    done = [each for each in subjects.assessments if not each.record.planned]
    days = sorted(f"{subjects.recorded_at[each]:%Y-%m-%d}" for each in done)
    return " to ".join(dict.fromkeys(days[:1] + days[-1:]))


def _not_reported(subjects: Subjects) -> str:
    fails, damaged = len(subjects.omitted.fails), len(subjects.damage) + len(subjects.omitted.damaged)
    parts = [f"{fails} FAIL of the same EUT"] if fails else []
    parts += [f"{damaged} damaged"] if damaged else []
    return ", ".join([*parts, "see the summary"]) if parts else ""


def _counted(verdicts: list[Verdict], prescan: bool) -> str:
    counts = Counter(verdicts)
    return ", ".join(f"{counts[each]} {verdict_label(each, prescan)}" for each in Verdict if counts[each])


def _listed(values: Iterable[str]) -> str:
    return "; ".join(dict.fromkeys(filter(None, values)))
