"""The CSV report. Scripts read it, so it keeps the layout of release 1 while the other formats change.

Its sections, labels and columns keep their names and their order, and an empty one is not left out. A new
label follows the released labels of its table, and a new section the released sections of its chapter.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from importlib.metadata import version

from app.reports import general, run_text, summary
from app.reports.assessment_chapter import clause_row, clause_section
from app.reports.blocks import (
    SIMULATED,
    SIMULATED_REPORT,
    Block,
    Cell,
    Heading,
    Hertz,
    Paragraph,
    Report,
    Table,
    labelled,
    verdict_cell,
)
from app.reports.content import Subjects, open_subjects, report_with
from app.reports.decision_rule import VERDICTS, decision_rule_section
from app.reports.equipment_checks import checks_section
from app.reports.limit_table import limit_section
from app.reports.options import ReportOptions
from app.reports.reading_tables import marker_section
from app.reports.run_chapter import no_longer_of_record
from app.reports.run_text import NOT_STATED
from app.reports.setup_sections import ambient_rows, correction_rows, equipment_rows, settings_rows
from app.reports.traceability import traceability_section
from app.runs.checked_equipment import failed_check_warnings
from app.runs.evaluated_run import EvaluatedRun, Status
from app.runs.peak_lists import every_peak
from app.runs.used_equipment import overdue_equipment
from limits.assessments.record import Assessment
from limits.result import NoteTopic, Reading
from storage.project.file import Project

# The labels of the cover, each with the text for an empty value. A row without a text is left out.
_COVER = {
    "Report number": "",
    "Customer": "",
    "EUT": NOT_STATED,
    "Samples": NOT_STATED,
    "Standards": NOT_STATED,
    "Measured": NOT_STATED,
    "Results": "",
    "Issued": "",
    "Prepared by": "",
}
_TIME = "%Y-%m-%d %H:%M"


def compose_for_csv(project: Project, options: ReportOptions, progress: Callable[[float], None]) -> Report:
    subjects = open_subjects(project, options, lambda done: progress(done / 2))
    body = list(_summary(project, options, subjects))
    for done, each in enumerate(subjects.results.values(), 1):
        body += _run_chapter(project, each.evaluated_run)
        body += traceability_section(project, each.run, each.result, subjects.runs)
        progress(0.5 + done / len(subjects.results) / 2)
    for group in subjects.groups.values():
        body += _assessment_chapter(group, subjects)
    report = report_with(project, options, subjects, body)
    return replace(report, facts=_cover_facts(report))


def csv_rows(report: Report) -> Iterator[Sequence[Cell]]:
    """Yield the rows of a report that `compose_for_csv` has returned."""
    cover_texts = (report.title, report.lab, SIMULATED_REPORT if report.simulated else "")
    yield from ([text] for text in cover_texts if text)
    yield from report.facts.rows
    for block in report.blocks:
        match block:
            case Heading():
                yield []
                yield [block.numbered_text if block.level == 1 else block.text]
            case Paragraph():
                yield [block.text]
            case Table():
                if block.headings:
                    yield block.headings_with_units
                yield from block.rows
    yield []


def _cover_facts(report: Report) -> Table:
    facts: dict[str, Cell] = {str(label): value for label, value in report.facts.rows}
    facts["Customer"] = report.fields.customer.strip()
    return labelled(
        *((label, facts.get(label, empty)) for label, empty in _COVER.items()),
        ("Customer's address", report.fields.customer_address.strip()),
        *((label, value) for label, value in facts.items() if label not in _COVER),
        ("Earlier issue", report.revision_notice),
        *(("Statement", text) for text in report.statements),
    )


def _summary(project: Project, options: ReportOptions, subjects: Subjects) -> Iterator[Block]:
    fields, results = options.fields, subjects.results
    reported_ids = {each.result.id for each in results.values()}
    rows = []
    for number, each in results.items():
        details, row = each.evaluated_run.details, summary.run_row(number, each, reported_ids, subjects.runs)
        subject = ", ".join(filter(None, [details.eut, details.sample, details.mode]))
        name = "\n".join(filter(None, [details.name, subject]))
        rows.append([row[0], name, each.evaluated_run.settings.limit.title, *row[3:]])
    rows += [summary.group_row(number, group, project) for number, group in subjects.groups.items()]
    yield Heading("Summary of verdicts", 1)
    yield Table(["No.", "Test", "Limit", "Margin (dB)", "Verdict", "Qualification"], rows)
    yield Paragraph(VERDICTS)
    for cause in (*subjects.omitted.fails, *subjects.omitted.damaged, *subjects.damage):
        yield Paragraph(f"Not reported: {cause}")
    yield from general.text_section("Remarks", fields.remarks)
    yield Heading("Signatures")
    signers = [["Prepared by\n", fields.author, "", ""], ["Approved by\n", general.approver(fields), "", ""]]
    yield Table(["", "Name", "Date", "Signature"], signers)
    yield Paragraph(f"Made with emcbench {version('emcbench')} from the project {project.path.name}.")

    runs = {number: each.evaluated_run for number, each in results.items()}
    rule = decision_rule_section(fields.decision_rule, runs, list(subjects.groups))
    yield from (block for block in rule if block != Paragraph(VERDICTS))
    yield from general.items_section(fields)
    yield from general.text_section("Results from an outside provider", fields.outside_results)
    yield from general.revision_section(options.revisions)


def _run_chapter(project: Project, run: EvaluatedRun) -> Iterator[Block]:
    result, run_id = run.result, run.run_id or 0
    yield Heading(run.details.name, 1)
    if result.simulated:
        yield Paragraph(SIMULATED)
    verdict = ", ".join(filter(None, [result.verdict_label, run_text.qualification(run)]))
    yield Paragraph(f"{verdict}. {run_text.headline(run)}")
    yield _run_facts(run, project.runs.source_names(run_id))
    yield Heading("Result")
    yield from _readings(run)
    yield Heading("Deviations, remarks and uncertainty")
    yield _notes(run)
    yield Heading("Receiver settings, as measured")
    yield Table(
        ["Kind", "Detector", "Range", "Bandwidth", "Step", "Dwell/sweep"], settings_rows(run, NOT_STATED)
    )
    yield Heading("Ambient")
    yield from _ambient(run)
    yield Heading("Equipment")
    is_unnamed = not all(run_text.instruments(run, run.raw))
    unnamed: list[list[Cell]] = [[NOT_STATED, "instrument", "", "", ""]] if is_unnamed else []
    yield Table(
        ["Item", "Kind", "Serial number", "Calibrated", "Due"], unnamed + equipment_rows(run, NOT_STATED)
    )
    yield Heading("Corrections")
    if corrections := correction_rows(run):
        yield Table(["Name", "Kind", "Value", "Frequencies", "Positions"], corrections)
    else:
        yield Paragraph("None was applied.")
    yield Heading("Set-up")
    yield _checklist(project, run)

    yield from limit_section(run)
    yield from marker_section(run)
    yield from checks_section(run)


def _run_facts(run: EvaluatedRun, sources: Sequence[str]) -> Table:
    details, eut, margin_db = run.details, run.plan.eut if run.plan else None, run.result.required_margin_db
    typed = ["the date"] if details.date_typed else []
    typed += ["the positions"] if run_text.typed_mark(run, "position") else []
    return labelled(
        ("EUT", details.eut or NOT_STATED),
        ("Manufacturer", eut.manufacturer if eut else ""),
        ("Description", eut.description if eut else ""),
        ("Sample", details.sample or NOT_STATED),
        ("Operating mode", details.mode or NOT_STATED),
        ("Limit", run.settings.limit.title),
        ("Scope", run.result.scope),
        ("Positions", "; ".join(run.result.positions) or NOT_STATED),
        ("Climate", details.climate or NOT_STATED),
        ("Supply", details.supply or NOT_STATED),
        ("Measured", details.measured_at.strftime(_TIME) if details.measured_at else NOT_STATED),
        ("Judged", run.evaluated_at.strftime(_TIME)),
        ("Operator", details.operator or NOT_STATED),
        ("Imported from", "; ".join(sources)),
        ("Distance", run.settings.distance),
        ("Required margin", f"{margin_db:g} dB, subtracted from the readings' limits" if margin_db else ""),
        ("Typed by the engineer", ", ".join(typed)),
        ("No longer of record", no_longer_of_record(run) if run.status is Status.EARLIER else ""),
    )


def _readings(run: EvaluatedRun) -> Iterator[Block]:
    unit = run.settings.limit.unit.label
    levels = [f"Level ({unit})", f"Limit ({unit})", "Margin (dB)"]
    rows: list[list[Cell]] = []
    for band in run.result.bands:
        worst = band.worst
        numbers = [Hertz(worst.hz), worst.level, worst.limit, worst.margin_db] if worst else [None] * 4
        stand_in = f"read with {worst.detector}" if worst and worst.detector is not band.detector else ""
        remark = band.reason or ", ".join(filter(None, [stand_in, _where(worst) if worst else ""]))
        verdict = verdict_cell(band.verdict, run.result.prescan)
        rows.append([band.band, band.detector.value, *numbers, verdict, remark])
    yield Heading("Worst reading of each band")
    yield Table(["Band", "Det.", "Frequency", *levels, "Verdict", "Remark"], rows)
    peaks: list[list[Cell]] = [
        [
            Hertz(peak.hz),
            f"{peak.detector_label}, final" if peak.final else peak.detector_label,
            peak.level,
            peak.limit,
            peak.margin_db,
            peak.standing.value,
            _where(peak),
        ]
        for peak in every_peak(run)
    ]
    if peaks:
        yield Heading("Peaks and final readings")
        yield Table(["Frequency", "Detector", *levels, "Standing", "Position"], peaks)


def _where(reading: Reading) -> str:
    return ", ".join(filter(None, [reading.position, reading.mode, reading.signal]))


def _notes(run: EvaluatedRun) -> Table:
    result = run.result
    rows: list[tuple[str, Cell]] = [(note.topic.capitalize(), note.text) for note in result.notes]
    deviations = [
        f"The calibration of {name} was OVERDUE on the day of the measurement. "
        f"It was due on {record.calibration_due}."
        for name, record in overdue_equipment(run)
    ]
    if not (deviations or result.notes_on(NoteTopic.DEVIATION)):
        deviations.append("None was recorded.")
    first = len(result.notes_on(NoteTopic.ACTION_REQUIRED))
    rows[first:first] = [("Deviation", text) for text in deviations]
    rows += [("Warning", text) for text in failed_check_warnings(run)]
    if "uncertainty_db" not in run.settings.choice.parameters:
        rows.append(("Uncertainty", "It is not stated, and the verdict makes no allowance for it."))
    return labelled(*rows, ("Engineer's notes", run.details.notes.strip()))


def _ambient(run: EvaluatedRun) -> Iterator[Block]:
    rows = ambient_rows(run)
    if not rows:
        yield Paragraph("No ambient scan belongs to this run.")
        return
    yield Paragraph("Measured with the EUT off. It should be 6 dB under each limit.")
    level = f"Level ({run.settings.limit.unit.label})"
    yield Table(["Band", "Limit", "Read with", "Frequency", level, "Under the limit (dB)"], rows)


def _checklist(project: Project, run: EvaluatedRun) -> Block:
    checks = project.runs.checklist_of(run.run_id or 0)
    marks = {True: "yes", False: "NO", None: ""}
    rows: list[list[Cell]] = []
    if checks and any(check.entered for check in checks):
        rows = [
            [each.label, each.required, each.entered or "not filled in", marks[each.ok]] for each in checks
        ]
    elif checks is None and run.plan:
        # Release 1 stored the entries, but not the values that were required.
        for name, entry in run.plan.setup.checklist.items():
            if entry != "":
                found = ("yes" if entry else "no") if isinstance(entry, bool) else str(entry)
                rows.append([name, "not recorded", found, ""])
    if rows:
        return Table(["Item", "Required", "Found", "As required"], rows)
    has_checklist = checks or (checks is None and run.plan)
    return Paragraph(
        "The set-up checklist was not filled in." if has_checklist else "This run has no set-up checklist."
    )


def _assessment_chapter(assessments: Sequence[Assessment], subjects: Subjects) -> Iterator[Block]:
    first = assessments[0].record
    yield Heading(", ".join(filter(None, [first.standard, first.eut, first.sample])), 1)
    if any(each.simulated for each in assessments):
        yield Paragraph(SIMULATED)
    yield Table(
        ["Clause", "Condition", "Deciding check", "Value", "Limit", "Verdict"],
        [[each.record.name, *clause_row(each)[2:]] for each in assessments],
    )
    for each in assessments:
        heading = Heading(", ".join(filter(None, [each.record.name, each.record.condition])))
        for block in clause_section(each, subjects.recorded_at[each]):
            yield heading if isinstance(block, Heading) else block
