"""Commands that evaluate scan files."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from app.runs.evaluated_run import EvaluatedRun
from app.runs.evaluation import operator_or_login
from app.runs.importing import ImportItem, evaluate_scans, named_apart
from app.runs.transducers import tied_in_order
from limits.trace import Role
from storage.project.records import RunDetails
from storage.scans import ScanFile
from ui.cli.options import (
    AsJson,
    ConfirmSignalPath,
    EvaluationOptions,
    Files,
    ScanOptions,
    StoringOptions,
    with_option_groups,
)
from ui.cli.output import distance_json, finish_with, print_json, print_text, print_warning
from ui.cli.path_options import Picture, ProjectPath
from ui.cli.publishing import PublishOptions
from ui.cli.status import ERROR_STATUS, Finished
from ui.cli.window import check_picture, write_picture


@dataclass(frozen=True)
class FurtherFiles:
    ambient: Annotated[list[Path] | None, Option(help="An ambient scan, measured with the EUT off.")] = None
    equipment_noise: Annotated[
        list[Path] | None,
        Option(help="A scan with a termination instead of the antenna (CISPR 25, Annex D)."),
    ] = None
    finals: Annotated[list[Path] | None, Option(help="A table of final readings at single frequencies.")] = (
        None
    )
    confirm_signal_path: ConfirmSignalPath = False


@dataclass(frozen=True)
class RunOptions:
    name: Annotated[str, Option(help="The run's name. The default is the name of the first file.")] = ""
    eut: Annotated[str, Option(help="The equipment under test.")] = ""
    sample: Annotated[str, Option(help="The EUT's serial number or sample id.")] = ""
    part_number: Annotated[str, Option(help="The EUT's part number.")] = ""
    hardware_revision: Annotated[str, Option(help="The EUT's hardware revision.")] = ""
    mode: Annotated[str, Option(help="The EUT's operating mode.")] = ""
    operator: Annotated[str, Option(help="The person who measured.")] = ""
    tags: Annotated[str, Option(help="Tags, separated by commas.")] = ""
    climate: Annotated[str, Option(help="Temperature and humidity.")] = ""
    supply: Annotated[str, Option(help="The EUT's power supply.")] = ""

    def details(self) -> RunDetails:
        return RunDetails(
            self.name,
            self.eut,
            self.sample,
            self.mode,
            self.operator,
            tags=self.tags,
            climate=self.climate,
            supply=self.supply,
            part_number=self.part_number,
            hardware_revision=self.hardware_revision,
        )


@with_option_groups
def check(
    files: Files,
    evaluation: EvaluationOptions,
    scan: ScanOptions,
    further: FurtherFiles,
    run: RunOptions,
    png: Picture = None,
    as_json: AsJson = False,
) -> None:
    """Evaluate scan files as one measurement."""
    check_picture(png, files, evaluation, further)
    evaluated, _ = _evaluated_run(files, evaluation, scan, further, run, png)
    finish_with(evaluated.result, evaluated.settings.title, as_json, **distance_json(evaluated.settings))


@with_option_groups
def import_files(
    project: ProjectPath,
    files: Files,
    evaluation: StoringOptions,
    scan: ScanOptions,
    further: FurtherFiles,
    run: RunOptions,
    publishing: PublishOptions,
    png: Picture = None,
    as_json: AsJson = False,
) -> None:
    """Evaluate scan files and store them as one run. The project is created if it does not exist."""
    from app.runs.storing import duplicates_in, store_run
    from storage.project.file import Project

    check_picture(png, project, files, evaluation, further)
    publishing.check(project)
    evaluated, scans = _evaluated_run(files, evaluation, scan, further, run, png)
    for text in duplicates_in(project, scans):
        print_warning(text)
    evaluated = store_run(Project(project, create=True), evaluated, scans)
    if not as_json:
        print_text(f"Stored in {project} as run {evaluated.run_id}.")
    published = publishing.carry_out(project, as_json)
    finish_with(
        evaluated.result,
        evaluated.settings.title,
        as_json,
        id=evaluated.run_id,
        **published,
        **distance_json(evaluated.settings),
    )


@with_option_groups
def import_folder(
    project: ProjectPath,
    folder: Annotated[Path, Argument(help="A folder of scan files.")],
    evaluation: StoringOptions,
    scan: ScanOptions,
    run: RunOptions,
    as_json: AsJson = False,
) -> None:
    """Store each scan file of a folder as a run. Files that are already in the project are skipped."""
    from app.runs.batch import folder_import, scans_in
    from storage.project.file import Project

    settings, hints = evaluation.settings(scan), scan.items([folder])[0].hints
    scans_in(folder)  # A wrong folder must not leave an empty project behind.
    rows = []
    for item in folder_import(Project(project, create=True), folder, hints, settings, run.details()):
        done = item.attempt()
        rows.append(
            {
                "file": item.name,
                "id": done.run_id,
                "verdict": done.verdict,
                "prescan": settings.criteria.prescan,
                "required_margin_db": settings.criteria.required_margin_db,
                "error": done.text if done.failed else None,
            }
        )
        if not as_json:
            print_text(f"{item.name}: {done.text}")
    if as_json:
        print_json(rows)
    raise Finished(ERROR_STATUS if any(row["error"] for row in rows) else 0)


def _evaluated_run(
    files: Sequence[Path],
    evaluation: EvaluationOptions,
    scan: ScanOptions,
    further: FurtherFiles,
    run: RunOptions,
    png: Path | None,
) -> tuple[EvaluatedRun, list[ScanFile]]:
    settings = evaluation.settings(scan)
    items = scan.items(files)
    # If the scans have several positions, the further files belong to no particular position.
    hints = items[0].hints if len(scan.position or ()) <= 1 else scan.hints()
    groups = [
        items,
        [ImportItem(path, hints, Role.AMBIENT) for path in further.ambient or ()],
        [ImportItem(path, hints, equipment_noise=True) for path in further.equipment_noise or ()],
        [ImportItem(path, hints, Role.FINAL) for path in further.finals or ()],
    ]
    all_items = [item for group in groups for item in group]
    scans = named_apart([item.read() for item in all_items], [item.path for item in all_items])
    scan_of = dict(zip(all_items, scans, strict=True))
    eut_scans, *further_scans = ([scan_of[item] for item in group] for group in groups)
    settings = replace(settings, corrections=tied_in_order(settings.corrections, eut_scans, further_scans))
    if further.confirm_signal_path:
        criteria = replace(settings.criteria, signal_path_confirmed_by=operator_or_login(run.operator))
        settings = replace(settings, criteria=criteria)
    evaluated = evaluate_scans(scans, settings, run.details())
    if png:
        write_picture(evaluated, png)
    return evaluated, scans
