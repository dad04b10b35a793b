"""Commands that judge scan files."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Option

from app.importing import ImportItem, review_scans
from app.review import Review
from limits.trace import Role
from storage.project.records import RunDetails
from storage.scans import ScanFile
from ui.cli.options import (
    AsJson,
    Files,
    JudgingOptions,
    Picture,
    ProjectPath,
    ScanOptions,
    with_option_groups,
)
from ui.cli.output import finish_with, print_text
from ui.cli.window import write_picture


@dataclass(frozen=True)
class RunOptions:
    ambient: Annotated[list[Path] | None, Option(help="A scan with the EUT off.")] = None
    equipment_noise: Annotated[
        list[Path] | None,
        Option(help="A scan with a termination in the antenna's place (CISPR 25, Annex D)."),
    ] = None
    finals: Annotated[list[Path] | None, Option(help="A table of single-frequency readings.")] = None
    name: Annotated[str, Option(help="The run's name; by default the first file's.")] = ""
    eut: Annotated[str, Option(help="The equipment under test.")] = ""
    sample: Annotated[str, Option(help="Its serial number or sample id.")] = ""
    mode: Annotated[str, Option(help="Its operating mode.")] = ""
    operator: Annotated[str, Option(help="Who measured.")] = ""


@with_option_groups
def check(
    files: Files,
    judging: JudgingOptions,
    scan: ScanOptions,
    run: RunOptions,
    png: Picture = None,
    as_json: AsJson = False,
) -> None:
    """Judge scan files as one measurement."""
    review, _ = _review(files, judging, scan, run, png)
    finish_with(review.result, review.basis.limit.title, as_json)


@with_option_groups
def import_files(
    project: ProjectPath,
    files: Files,
    judging: JudgingOptions,
    scan: ScanOptions,
    run: RunOptions,
    png: Picture = None,
    as_json: AsJson = False,
) -> None:
    """Judge scan files and store them as one run. The project is made if need be."""
    from app.runs import store_run
    from storage.project.file import Project

    review, scans = _review(files, judging, scan, run, png)
    review = store_run(Project(project, create=True), review, scans)
    if not as_json:
        print_text(f"Stored in {project} as run {review.run_id}.")
    finish_with(review.result, review.basis.limit.title, as_json, id=review.run_id)


def _review(
    files: Sequence[Path], judging: JudgingOptions, scan: ScanOptions, run: RunOptions, png: Path | None
) -> tuple[Review, list[ScanFile]]:
    basis = judging.basis(scan)
    items = scan.items(files)
    # Beside scans of several positions, these belong to none of them.
    hints = items[0].hints if len(scan.position or ()) <= 1 else scan.hints()
    items += [ImportItem(path, hints, Role.AMBIENT) for path in run.ambient or ()]
    items += [ImportItem(path, hints, equipment_noise=True) for path in run.equipment_noise or ()]
    items += [ImportItem(path, hints, Role.FINAL) for path in run.finals or ()]
    scans = [item.read() for item in items]
    review = review_scans(scans, basis, RunDetails(run.name, run.eut, run.sample, run.mode, run.operator))
    if png:
        write_picture(review, png)
    return review, scans
