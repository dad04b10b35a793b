"""The 80 %/80 % rule on the command line."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from app.runs.importing import evaluate_scans
from app.runs.verdict_text import PRESCAN_CAUTION
from limits.errors import UserError
from limits.series.outcome import DEFAULT_TOLERANCE_PERCENT
from limits.series.statistic import k_factor
from storage.project.location import Location, parse_location
from storage.project.records import RunDetails
from storage.scans import ScanFile
from ui.cli.options import AsJson, EvaluationOptions, Files, ScanOptions, with_option_groups
from ui.cli.output import finish_with, print_text, print_warning
from ui.cli.path_options import Picture, ProjectLocation
from ui.cli.window import check_picture

if TYPE_CHECKING:
    from app.runs.series import Series


@with_option_groups
def series(
    files: Files,
    evaluation: EvaluationOptions,
    scan: ScanOptions,
    tolerance: Annotated[
        float, Option(help="How far an emission may move between units, in percent of its frequency.")
    ] = DEFAULT_TOLERANCE_PERCENT,
    keep: Annotated[
        ProjectLocation | None,
        Option(
            metavar="PROJECT",
            parser=parse_location,
            help="Store each file as a run of this project, and the series as an assessment.",
        ),
    ] = None,
    eut: Annotated[str, Option(help="The equipment under test.")] = "",
    png: Picture = None,
    as_json: AsJson = False,
) -> None:
    """Evaluate a series by the 80 %/80 % rule of CISPR 11. Give one file for each of 3 to 12 units."""
    from app.runs.series import series_of

    k_factor(len(files))
    check_picture(png, keep, files, evaluation)
    if keep and evaluation.prescan:
        raise UserError(f"{PRESCAN_CAUTION} Leave out --prescan or --keep.")
    if len({path.resolve() for path in files}) < len(files):
        raise UserError("A file is given twice, which would hide the spread between units. Give each once.")
    settings = evaluation.settings(scan)
    scans = [item.read() for item in scan.items(files)]
    units = [evaluate_scans([each], settings, RunDetails("", eut)) for each in scans]
    evaluated = series_of(units, tolerance)
    if png:
        from ui.picture.export import save_picture
        from ui.series.scene import series_scene
        from ui.theme import LIGHT

        save_picture(evaluated.evaluated_run, png, scene=series_scene(evaluated, LIGHT))
    stored = _store(keep, evaluated, scans, as_json) if keep else {}
    outcome = evaluated.outcome
    rows = [
        {
            "hz": row.reading.hz,
            "detector": row.reading.detector,
            "levels": row.levels,
            "mean": row.mean,
            "s": row.deviation_db,
        }
        for row in outcome.rows
    ]
    finish_with(
        outcome.result,
        settings.limit.title,
        as_json,
        units=outcome.names,
        k=outcome.k,
        emissions=rows,
        **stored,
    )


def _store(location: Location, series: "Series", scans: Sequence[ScanFile], as_json: bool) -> dict[str, Any]:
    """Store the runs and the series, and return their ids as keys for the JSON."""
    from app.runs.kept_series import assessment_of
    from app.runs.storing import duplicates_in, store_run
    from storage.project.file import Project

    for text in duplicates_in(location, scans):
        print_warning(text)
    project = Project(location, create=True)
    units = tuple(store_run(project, unit, [scan]) for unit, scan in zip(series.units, scans, strict=True))
    (assessment_id,) = project.assessments.add([assessment_of(replace(series, units=units))])
    run_ids = [unit.run_id for unit in units]
    if not as_json:
        listed = ", ".join(map(str, run_ids))
        print_text(f"Stored in {location} as assessment {assessment_id}, with the runs {listed}.")
    return {"assessment_id": assessment_id, "run_ids": run_ids}
