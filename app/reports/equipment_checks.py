"""Checks of the test equipment in a report: a section for each run, and a chapter with the chosen ones."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime

from app.lab.equipment_checks import verdict_words
from app.reports.assessment_chapter import clause_section
from app.reports.blocks import SIMULATED, Block, Cell, Heading, Paragraph, Table
from app.runs.checked_equipment import CheckOfRun, checks_of_run
from app.runs.evaluated_run import EvaluatedRun
from limits.assessments.record import Assessment


def checks_section(run: EvaluatedRun) -> Iterator[Block]:
    """Yield the checks of the run's equipment, whether or not they were chosen for the report."""
    rows: list[list[Cell]] = [
        [
            each.name,
            each.check.title,
            str(each.check.item.checked_on),
            _verdict_cell(each),
            " ".join([each.check.finding.rstrip(".") + ".", *_remarks(each)]),
        ]
        for each in checks_of_run(run)
    ]
    if rows:
        yield Heading("Checks of the equipment")
        yield Table(["Item", "Check", "Date", "Result", "Finding"], rows, "Checks of the equipment")


def _verdict_cell(shown: CheckOfRun) -> Cell:
    words = verdict_words(shown.check)
    return shown.check.verdict if words == shown.check.verdict else words


def _remarks(shown: CheckOfRun) -> Iterator[str]:
    check, passed = shown.check, shown.cleared_by
    if shown.is_after_run:
        yield "It was made after the measurement."
    if passed and passed.identity == check.identity and passed.item.checked_on == check.item.checked_on:
        yield "Its inputs were corrected on the same day."
    elif passed:
        yield f"The item passed again on {passed.item.checked_on}."
    if check.assessment_id is None:
        yield "It is stored in another project."


def checks_chapter(
    checks: Sequence[Assessment], recorded_at: Mapping[Assessment, datetime]
) -> Iterator[Block]:
    if not checks:
        return
    yield Heading("Checks of the test equipment", 1)
    yield Paragraph("These checks are about the lab's equipment. They are not results of the EUT.")
    if any(each.simulated for each in checks):
        yield Paragraph(SIMULATED, simulated=True)
    rows: list[list[Cell]] = [
        [
            *(item.name, item.serial, record.title, record.condition, f"{record.standard}, {record.clause}"),
            *(("", "Not done yet") if record.planned else (str(item.checked_on), record.outcome.verdict)),
        ]
        for record in (each.record for each in checks)
        if (item := record.item)
    ]
    headings = ["Item", "Serial number", "Check", "Condition", "Clause", "Date", "Result"]
    yield Table(headings, rows, "Result of each check").without_empty_columns()
    for check in checks:
        yield from clause_section(check, recorded_at[check])
