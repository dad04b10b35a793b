"""A run's chapter: its result, and then how it was measured."""

from collections.abc import Iterator, Sequence

from app.reports import run_text
from app.reports.blocks import (
    SIMULATED,
    Block,
    Cell,
    Heading,
    Paragraph,
    Photo,
    RunPlot,
    Table,
    Traces,
    labelled,
)
from app.reports.customer_notes import NoteHeading, customer_notes
from app.reports.equipment_checks import checks_section
from app.reports.limit_table import limit_section
from app.reports.reading_tables import band_section, marker_section, reading_sections
from app.reports.setup_sections import (
    ambient_section,
    checklist_section,
    corrections_section,
    equipment_section,
    settings_section,
    setup_options_section,
)
from app.runs.evaluated_run import EvaluatedRun, Status
from app.runs.used_equipment import overdue_equipment
from storage.project.file import Project


def run_chapter(number: int, project: Project, run: EvaluatedRun, all_peaks: bool) -> Iterator[Block]:
    """Yield the blocks of the chapter. With `all_peaks`, the peak list is complete."""
    result, run_id = run.result, run.run_id or 0
    yield Heading(run_text.chapter_title(run), 1)
    if result.simulated:
        yield Paragraph(SIMULATED, simulated=True)
    verdict = ", ".join(filter(None, [result.verdict_label, run_text.qualification(run)]))
    yield Paragraph(f"{verdict}. {run_text.headline(run)}", result.verdict)
    if run.status is Status.EARLIER:
        yield Paragraph(no_longer_of_record(run))
    yield _facts(run, project.runs.source_names(run_id))
    yield Heading("Spectrum")
    yield from _plots(run)
    yield from band_section(run)
    yield from reading_sections(run, all_peaks)
    yield from marker_section(run)
    yield Heading("Deviations and remarks")
    yield _notes(run)
    yield from limit_section(run)
    yield from settings_section(run)
    yield from ambient_section(run)
    yield from equipment_section(run)
    yield from checks_section(run)
    yield from corrections_section(run)
    project.photos.require_intact(run_id)
    photos = [Photo(photo.content, photo.caption) for photo in project.photos.of_run(run_id)]
    checklist = checklist_section(run, project.runs.checklist_of(run_id))
    if setup := [*setup_options_section(run), *checklist, *photos]:
        yield from (Heading("Set-up"), *setup)
    yield Traces(number, run)


def no_longer_of_record(run: EvaluatedRun) -> str:
    own = next(each for each in run.history if each.id == run.result_id)
    sentences = ["This result is no longer a result of record."]
    if own.reason:
        sentences.append(f"Reason: {own.reason.rstrip('.')}.")
    if own.traces_sha256 != run.history[-1].traces_sha256:
        sentences.append("Measurements were added to the run after it, and the plots include them.")
    return " ".join(sentences)


def _facts(run: EvaluatedRun, sources: Sequence[str]) -> Table:
    details, limit = run.details, run.settings.limit
    eut = run.plan.eut if run.plan else None
    positions = "; ".join(run.result.positions)
    return labelled(
        ("EUT", details.eut),
        ("Manufacturer", eut.manufacturer if eut else ""),
        ("Description", eut.description if eut else ""),
        ("Part number", details.part_number),
        ("Hardware revision", details.hardware_revision),
        ("Sample", details.sample),
        ("Operating mode", details.mode),
        ("Limit", limit.title),
        ("Distance", run.settings.distance),
        ("Scope", run.result.scope),
        ("Positions", positions and positions + run_text.typed_mark(run, "position")),
        ("Climate", details.climate),
        ("Supply", details.supply),
        ("Measured", run_text.measuring_date(details)),
        ("Operator", details.operator),
        ("Imported from", "; ".join(sources)),
    )


def _plots(run: EvaluatedRun) -> Iterator[RunPlot]:
    positions = run.result.positions
    shown: list[str | None] = [*positions] if len(positions) > 1 else [None]
    for position in shown:
        where = position or "; ".join(positions)
        yield RunPlot(run, position, ", ".join(filter(None, ["Spectrum and limit", where])))


def _notes(run: EvaluatedRun) -> Table:
    notes = [(note.heading, "\n".join(note.statements)) for note in customer_notes(run)]
    notes += [
        (
            NoteHeading.DEVIATION,
            f"The calibration of {name} was OVERDUE on the day of the measurement. "
            f"It was due on {record.calibration_due}.",
        )
        for name, record in overdue_equipment(run)
    ]
    if all(heading is not NoteHeading.DEVIATION for heading, _ in notes):
        notes.append((NoteHeading.DEVIATION, "No deviation was recorded."))
    notes.sort(key=lambda note: list(NoteHeading).index(note[0]))
    rows: list[tuple[str, Cell]] = [(heading.value, text) for heading, text in notes]
    return labelled(*rows)
