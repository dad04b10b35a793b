"""The cover, the summary and the chapters of a report."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from importlib.metadata import version

from app.letterhead import Letterhead
from app.review import Review
from app.runs import open_run
from limits.errors import UserError
from limits.result import Verdict
from storage.project.file import Project
from ui.picture import wording
from ui.report.blocks import Block, Cell, Heading, Paragraph, Report, Table, labelled
from ui.report.run_chapter import run_chapter

_RULES = (
    "PASS: every required limit line is proven met over the stated scope. FAIL: "
    "a valid reading exceeds a line. "
    "INCOMPLETE: neither is proven, and the chapter says what is still to be measured. "
    "Margin = limit − level. "
    "The results hold for the samples, modes and set-ups described."
)


@dataclass(frozen=True)
class Order:
    """What a report is to hold."""

    run_ids: Sequence[int]
    letterhead: Letterhead
    title: str = ""
    number: str = ""
    customer: str = ""
    author: str = ""
    remarks: str = ""


def compose(project: Project, order: Order, *, whole: bool = False) -> Report:
    """With `whole`, no list is cut short."""
    reviews = [open_run(project, run_id) for run_id in order.run_ids]
    if not reviews:
        raise UserError(f"{project.path.name} has nothing to report. Measure or import a run first.")
    chapters = [
        block
        for number, review in enumerate(reviews, 2)
        for block in run_chapter(number, project, review, whole)
    ]
    rows = [_summary_row(number, review) for number, review in enumerate(reviews, 2)]
    details = [review.details for review in reviews]
    counts = Counter(review.result.verdict for review in reviews)
    days = sorted({f"{each.measured_at:%Y-%m-%d}" for each in details if each.measured_at})
    title = order.title.strip() or "EMC emission test report"
    facts = labelled(
        ("Report number", order.number),
        ("Customer", order.customer),
        ("EUT", _listed(each.eut for each in details)),
        ("Samples", _listed(each.sample for each in details)),
        ("Standards", _listed(review.basis.limit.standard_title for review in reviews)),
        ("Measured", " to ".join(dict.fromkeys(days[:1] + days[-1:])) or wording.NOT_STATED),
        ("Results", ", ".join(f"{counts[verdict]} {verdict}" for verdict in Verdict if counts[verdict])),
        ("Issued", f"{date.today():%Y-%m-%d}"),
        ("Prepared by", order.author),
    )
    remarks: list[Block] = [Heading("Remarks"), Paragraph(order.remarks)]
    summary: list[Block] = [
        Heading("1  Summary of verdicts", 1),
        Table(["No.", "Test", "Limit", "Margin (dB)", "Verdict", "Qualification"], rows),
        Paragraph(_RULES),
        *(remarks if order.remarks.strip() else []),
        Heading("Signatures"),
        Table(
            ["", "Name", "Date", "Signature"],
            [["Prepared by\n", order.author, "", ""], ["Approved by\n", "", "", ""]],
        ),
        Paragraph(f"Made with emcbench {version('emcbench')} from the project {project.path.name}."),
    ]
    head = order.letterhead
    footer = " · ".join(filter(None, [head.name, title, order.number]))
    simulated = any(review.result.simulated for review in reviews)
    return Report(title, head.name, head.address, head.logo, facts, footer, simulated, summary + chapters)


def _listed(values: Iterable[str]) -> str:
    return "; ".join(dict.fromkeys(filter(None, values))) or wording.NOT_STATED


def _summary_row(number: int, review: Review) -> list[Cell]:
    result, details = review.result, review.details
    name = "\n".join(
        filter(None, [details.name, ", ".join(filter(None, [details.eut, details.sample, details.mode]))])
    )
    qualification = ", ".join(filter(None, ["SIMULATED" * result.simulated, wording.qualification(review)]))
    return [
        str(number),
        name,
        review.basis.limit.title,
        result.margin_db,
        result.verdict,
        qualification,
    ]
