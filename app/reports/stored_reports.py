"""Editing a project's reports, issuing them, and writing an issued revision again."""

import base64
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from app.lab.equipment_checks import known_checks
from app.lab.letterhead import Letterhead
from app.lab.report_entries import remember_lab_entries
from app.reports.chosen_results import Reportable, outdated_results, reportable_in, with_choice
from app.reports.content import ReportOptions
from app.reports.missing import MissingEntry, missing_entries
from app.reports.revision_changes import changes_between
from app.runs.overview import eut_key
from app.runs.records import damage_in
from limits.errors import UserError
from storage.project.file import Project
from storage.project.records import RunSummary
from storage.project.report_fields import DEFAULT_TITLE, DRAFT_MARK, Revision
from storage.project.report_records import IssuedRevision, ProjectCopy, ReportContents, StoredReport
from storage.project.reports import is_same_number

# Writes the report into a file, and returns the cause for each run that could not be read.
Writer = Callable[[Project, ReportOptions, Path], Sequence[str]]


@dataclass(eq=False)
class OpenReport:
    """A report that is being edited. A new one is stored once it is edited or issued."""

    draft: ReportContents
    # The draft as it was last stored, or as it began.
    saved: ReportContents
    id: int | None = None
    issued: tuple[IssuedRevision, ...] = ()
    damage: str = ""

    @classmethod
    def new(cls, contents: ReportContents) -> "OpenReport":
        return cls(contents, contents)

    @classmethod
    def of(cls, stored: StoredReport) -> "OpenReport":
        return cls(stored.draft, stored.draft, stored.id, stored.issued, stored.damage)

    @property
    def is_unsaved(self) -> bool:
        return self.draft != self.saved

    @property
    def name(self) -> str:
        if self.damage:
            return f"Damaged report {self.id}"
        fields = self.draft.fields
        return fields.number or fields.title or (f"Report {self.id}" if self.id else "New report")

    def next_revision(self, changes: str = "", is_amendment: bool = False) -> Revision:
        return Revision(len(self.issued) + 1, date.today().isoformat(), changes.strip(), is_amendment)

    def save(self, project: Project) -> None:
        """Store the draft if it has been edited, and remember the lab's entries for the next report."""
        before, draft = self.saved, self.draft
        if draft == before:
            return
        try:
            self.id, self.saved = project.reports.save(self.id, draft), draft
        finally:
            remember_lab_entries(before, draft)


@dataclass(frozen=True)
class Review:
    """What the engineer should know about a draft before it is written."""

    present: Reportable
    # The chosen results that are no longer those of the project. The draft cannot be written with them.
    outdated: list[str]
    missing: list[MissingEntry]
    # What differs from the last revision.
    changes: list[str]
    has_number_of_another: bool


def review(project: Project, report: OpenReport) -> Review:
    draft, present = report.draft, reportable_in(project)
    outdated, changes = outdated_results(draft, present), []
    if report.id is not None and report.issued and not outdated:
        earlier = project.reports.project_copy(report.id, len(report.issued))
        changes = changes_between(report.issued[-1].contents, earlier, draft, _copy_of(project, draft))
    numbers = [
        contents.fields.number
        for other in project.reports.stored()
        if other.id != report.id
        for contents in (other.draft, *(each.contents for each in other.issued))
    ]
    return Review(
        present,
        outdated,
        [] if outdated else missing_entries(project, options_of(draft)),
        changes,
        any(is_same_number(draft.fields.number, each) for each in numbers),
    )


def like(contents: ReportContents) -> ReportContents:
    """Return the entries for a further report of the same kind. It has neither a number nor results."""
    fields = replace(contents.fields, number="")
    return replace(contents, fields=fields, runs=(), assessments=(), comparisons=())


def options_of(contents: ReportContents, revisions: Sequence[Revision] = ()) -> ReportOptions:
    """Return the options for a project whose results of record are those in `contents`."""
    runs = [run for run in contents.runs if run.reported]
    return ReportOptions(
        [run.id for run in runs],
        Letterhead(contents.lab, contents.lab_address, contents.logo),
        contents.fields,
        assessment_ids=[each.summary.id for each in contents.assessments],
        left_out={result.id for run in runs for result in run.records if result.id not in run.reported},
        comparisons=contents.comparisons,
        revisions=revisions,
    )


def contents_of(project: Project, options: ReportOptions) -> ReportContents:
    """Return a report with the present results of record of the runs in `options`."""
    present, head = reportable_in(project), options.letterhead
    for run_id in (*options.run_ids, *(run_id for pair in options.comparisons for run_id in pair)):
        if run_id not in present.runs:
            raise UserError(
                f"{project.path} has no run {run_id} to report. List its runs to see their numbers."
            )
    entries = ReportContents(options.fields, head.name, head.address, base64.b64encode(head.logo).decode())
    result_ids = present.record_ids(options.run_ids)
    return with_choice(entries, present, result_ids, options.assessment_ids, options.comparisons)


def write_unissued(
    project: Project, contents: ReportContents, path: Path, write: Writer, *, as_draft: bool
) -> Sequence[str]:
    """Write the report without a revision number. A draft says so in its title and on each page."""
    _refuse_outdated(project, contents)
    if as_draft:
        title = f"{DRAFT_MARK}: {contents.fields.title.strip() or DEFAULT_TITLE}"
        contents = replace(contents, fields=replace(contents.fields, title=title))
    return write(project, replace(options_of(contents), is_draft=as_draft), path)


def issue(project: Project, report: OpenReport, revision: Revision, path: Path, write: Writer) -> None:
    """Write the draft as the next revision, and store that. If either fails, nothing is issued."""
    draft = report.draft
    project.reports.check_issue(report.id, revision, draft)
    if cause := project.reports.why_not_writable():
        raise UserError(f"The report cannot be issued, because {cause}")
    copy = _copy_of(project, draft)
    _refuse_outdated(project, draft)
    issued = (*report.issued, IssuedRevision(revision, draft))
    _write_last(project, issued, copy, path, write)
    try:
        report.id = project.reports.save(report.id, draft)
        project.reports.issue(report.id, revision, draft, copy)
    except UserError as error:
        # The file would show a revision number that the next issue gets too.
        with suppress(OSError):
            path.unlink()
        raise UserError(f"The report was not issued, so {path.name} has been removed. {error}") from error
    report.saved, report.issued = draft, issued


def write_again(project: Project, report: OpenReport, number: int, path: Path, write: Writer) -> None:
    """Write an issued revision with its own contents and date, whatever has changed in the project since."""
    if report.id is None or not 1 <= number <= len(report.issued):
        count = f"Its last revision is {len(report.issued)}." if report.issued else "Issue it in the window."
        raise UserError(f'The report "{report.name}" has no revision {number}. {count}')
    _write_last(project, report.issued[:number], project.reports.project_copy(report.id, number), path, write)


def find_report(project: Project, name: str) -> OpenReport:
    """Return the report with this number. One without a number has a name such as "Report 2"."""
    reports = [OpenReport.of(each) for each in project.reports.stored()]
    for report in reports:
        if any(is_same_number(name, each.contents.fields.number) for each in report.issued):
            return report
    named = [
        each
        for each in reports
        if is_same_number(name, each.name) or is_same_number(name, f"Report {each.id}")
    ]
    if len(named) == 1 and not named[0].damage:
        return named[0]
    listed = [each.damage or f"Report {each.id}: {each.name}" for each in reports]
    problem = f'{project.path} has {"several reports" if len(named) > 1 else "no report"} "{name}".'
    way_out = "Give one of these:" if reports else "Issue one with --issue, or in the window."
    raise UserError("\n".join([f"{problem} {way_out}", *listed]))


def _write_last(
    project: Project, issued: Sequence[IssuedRevision], copy: ProjectCopy, path: Path, write: Writer
) -> None:
    """A revision is written whole or not at all, so that two files of it cannot differ."""
    contents = issued[-1].contents
    as_issued = project.as_issued(contents, copy)
    if damage := damage_in(as_issued, [run.id for run in contents.runs]):
        raise UserError("\n".join(["A revision cannot be written with a damaged run.", *damage.values()]))
    write(as_issued, options_of(contents, [each.revision for each in issued]), path)


def _refuse_outdated(project: Project, contents: ReportContents) -> None:
    if outdated := outdated_results(contents, reportable_in(project)):
        raise UserError("\n".join([*outdated, "Use the present results, and write the report again."]))


def _copy_of(project: Project, contents: ReportContents) -> ProjectCopy:
    """Copy the chosen runs, and those that the report may name: the damaged ones and those of its EUTs."""
    runs, deleted = project.runs.summaries(), project.runs.summaries(deleted=True)
    chosen_ids = {run.id for run in contents.runs}
    chosen = [run for run in runs if run.id in chosen_ids]
    names = [*(run.details.eut for run in chosen), *(each.summary.eut for each in contents.assessments)]
    euts, followed = set(map(eut_key, names)), {run.details.follows for run in chosen}

    def may_be_named(run: RunSummary) -> bool:
        return run.damaged or run.id in followed or eut_key(run.details.eut) in euts

    copies = []
    for run in chosen:
        # A damaged run is named when the report is written.
        with suppress(UserError):
            copies.append(project.reports.copy_of_run(run.id))
    return ProjectCopy(
        tuple(filter(may_be_named, runs)),
        tuple(filter(may_be_named, deleted)),
        tuple(copies),
        tuple(project.assessments.summaries()),
        tuple(project.assessments.summaries(deleted=True)),
        equipment_checks=known_checks(project),
    )
