"""The texts of an assessment, for the window, the picture and the report."""

from app.runs.verdict_text import qualified_verdict
from limits.assessments.record import Assessment, AssessmentRecord, Check

CHECK_HEADINGS = ("Check", "Value", "Limit", "Margin", "Verdict", "Remark")
VERDICT_COLUMN = 4


def check_cells(check: Check) -> list[str]:
    return [
        check.name,
        check.value_text,
        check.limit_text,
        check.margin_text,
        check.verdict or "",
        check.remark,
    ]


def subject(record: AssessmentRecord) -> str:
    item = record.item
    tested = [item.label, f"checked on {item.checked_on}"] if item else [record.eut, record.sample]
    return " · ".join(filter(None, [record.standard, *tested, record.condition]))


def headline(record: AssessmentRecord) -> str:
    """Return a description of the check that decides the verdict."""
    return record.outcome.headline


def verdict_line(assessment: Assessment, separator: str) -> str:
    """Return the verdict, marked if it is simulated, and then the headline."""
    verdict = qualified_verdict(assessment.record.outcome.verdict, simulated=assessment.simulated)
    return f"{verdict}{separator}{headline(assessment.record)}"
