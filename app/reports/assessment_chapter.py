"""The chapter of one EUT's assessments under one standard."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime

from app.reports import assessment_text
from app.reports.blocks import SIMULATED, Block, Cell, ChartPlot, Heading, Paragraph, Table, labelled
from limits.assessments.catalogue import TESTS
from limits.assessments.record import Assessment, AssessmentRecord


def assessment_chapter(
    assessments: Sequence[Assessment], recorded_at: Mapping[Assessment, datetime]
) -> Iterator[Block]:
    first = assessments[0].record
    yield Heading(", ".join(filter(None, [first.standard, first.eut, first.sample])), 1)
    if any(each.simulated for each in assessments):
        yield Paragraph(SIMULATED, simulated=True)
    yield Table(
        ["Clause", "Test", "Condition", "Deciding check", "Value", "Limit", "Verdict"],
        [clause_row(each) for each in assessments],
        f"Verdict of each clause of {first.standard}",
    ).without_empty_columns()
    for assessment in assessments:
        yield from clause_section(assessment, recorded_at[assessment])


def clause_row(assessment: Assessment) -> list[Cell]:
    record, worst = assessment.record, assessment.record.outcome.worst
    deciding = (
        ["Not done yet", "", ""]
        if record.planned or not worst
        else [worst.name, worst.value_text, worst.limit_text]
    )
    return [record.clause, record.title, record.condition, *deciding, record.outcome.verdict]


def _title(record: AssessmentRecord) -> str:
    """The clause follows the title, so that it is not taken for the number of a section."""
    title = ", ".join(filter(None, [record.title, record.item.name if record.item else "", record.condition]))
    part = "Annex" if record.is_of_annex else "clause"
    return f"{title} ({part} {record.clause})" if record.clause else title


def clause_section(assessment: Assessment, recorded_at: datetime) -> Iterator[Block]:
    record, outcome = assessment.record, assessment.record.outcome
    if record.planned:
        return
    yield Heading(_title(record))
    yield Paragraph(assessment_text.verdict_line(assessment, ". "), outcome.verdict)
    if test := TESTS.get(record.test_id):
        yield Paragraph(test.method)
    rows = [assessment_text.check_cells(check) for check in outcome.checks]
    if rows:
        yield Table(assessment_text.CHECK_HEADINGS, rows, _title(record)).without_empty_columns()
    yield from (Paragraph(note) for note in outcome.notes)
    day = recorded_at.date().isoformat()
    facts = [("Recorded", day), ("Operator", record.operator), ("Notes", record.notes)]
    yield replace(labelled(*outcome.inputs, *facts), caption=f"Inputs: {_title(record)}")
    for chart in outcome.charts:
        yield ChartPlot(assessment, chart, f"{chart.title}: {_title(record)}")
