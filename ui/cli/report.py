"""Writing a report from the command line."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from limits.errors import UserError
from ui.cli.output import print_text, progress_bar
from ui.cli.path_options import ProjectPath
from ui.desktop.qt_check import require_qt

if TYPE_CHECKING:
    from app.lab.letterhead import Letterhead


def report(
    project_path: ProjectPath,
    out: Annotated[Path, Option("--output", "-o", help="The report: .pdf, .docx, .xlsx or .csv.")],
    run: Annotated[
        list[int] | None, Option(help="The id of a run to report. The default is all runs and assessments.")
    ] = None,
    title: Annotated[str, Option(help="The title on the cover.")] = "",
    number: Annotated[str, Option(help="The report's number.")] = "",
    customer: Annotated[str, Option(help="The customer who ordered the test.")] = "",
    author: Annotated[str, Option(help="The person who prepared the report.")] = "",
    lab: Annotated[
        str, Option(help="The lab's name. The default is the name last entered in the window.")
    ] = "",
    logo: Annotated[
        Path | None,
        Option(help="The lab's logo. Without --lab, the default is the logo last chosen in the window."),
    ] = None,
    template: Annotated[
        Path | None,
        Option(
            help="The Word template of a .docx report. "
            "Without --lab, the default is the template last chosen in the window."
        ),
    ] = None,
    no_traces: Annotated[
        bool, Option("--no-traces", help="Leave the scans' points out of an .xlsx report.")
    ] = False,
    fields_path: Annotated[
        Path | None,
        Option("--fields", help="A TOML file with further entries, such as the site and the approver."),
    ] = None,
    compare: Annotated[
        list[str] | None, Option(metavar="BEFORE:AFTER", help="The ids of two runs to compare, such as 3:5.")
    ] = None,
    issue: Annotated[
        bool, Option("--issue", help="Store the report in the project, as its revision 1.")
    ] = False,
    stored: Annotated[
        str, Option(metavar="NUMBER", help="Write the issued report with this number again, unchanged.")
    ] = "",
    revision: Annotated[
        int | None, Option(help="The revision that --stored writes. The default is the last.")
    ] = None,
) -> None:
    """Write a project's report."""
    given = {"title": title, "number": number, "customer": customer, "author": author, "lab": lab}
    if stored and any([*given.values(), run, logo, fields_path, compare, issue]):
        raise UserError(
            "--stored writes an issued revision unchanged, so it takes no entries and no runs. "
            "Leave them out, or correct the report in the window."
        )
    if revision is not None and not stored:
        raise UserError("--revision needs --stored with the report's number.")
    if template and out.suffix.lower() != ".docx":
        raise UserError("--template is only for a Word report. End the report's name with .docx.")
    comparisons = [_pair(text) for text in compare or []]
    require_qt(window=False)
    from app.lab.letterhead import stored_template
    from app.reports import stored_reports
    from app.reports.content import ReportOptions
    from storage.project.file import Project
    from storage.project.report_fields import ReportFields
    from storage.report_fields_file import read_report_entries
    from ui.picture.headless import ensure_application
    from ui.report.export import write_report

    ensure_application()
    project = Project(project_path)
    entries = read_report_entries(fields_path) if fields_path else {}
    entries |= {key: text for key, text in given.items() if text}
    template = template or (None if entries.get("lab") else stored_template())
    letterhead = _letterhead(entries.pop("lab", ""), entries.pop("lab_address", ""), logo)
    run_ids = run or [each.id for each in project.runs.summaries()]
    assessed = [] if run else [each.id for each in project.assessments.summaries()]
    options = ReportOptions(
        run_ids, letterhead, ReportFields(**entries), assessment_ids=assessed, comparisons=comparisons
    )
    damage: Sequence[str] = ()
    with progress_bar("Writing the report") as progress:
        inputs = [path for path in (logo, fields_path) if path]
        write = partial(
            write_report, with_traces=not no_traces, template=template, inputs=inputs, progress=progress
        )
        if stored:
            found = stored_reports.find_report(project, stored)
            last = max(len(found.issued), 1)
            stored_reports.write_again(project, found, last if revision is None else revision, out, write)
        elif issue:
            new = stored_reports.OpenReport.new(stored_reports.contents_of(project, options))
            stored_reports.issue(project, new, new.next_revision(), out, write)
            print_text(f'Issued revision 1 of "{new.name}".')
        else:
            damage = write(project, options, out)
    print_text(f"Wrote {out}.")
    if damage:
        raise UserError(
            "\n".join(["These runs could not be read. The report names them as not reported:", *damage])
        )


def _pair(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*([0-9]{1,9})\s*[:,]\s*([0-9]{1,9})\s*", text)
    if not match or int(match[1]) == int(match[2]):
        raise UserError(f'--compare "{text}": give the ids of two different runs, such as 3:5.')
    return int(match[1]), int(match[2])


def _letterhead(name: str, address: str, logo: Path | None) -> "Letterhead":
    from app.lab.letterhead import Letterhead, stored_letterhead
    from ui.widgets.images import read_image

    letterhead = Letterhead(name) if name else stored_letterhead()
    return replace(
        letterhead, address=address or letterhead.address, logo=read_image(logo) if logo else letterhead.logo
    )
