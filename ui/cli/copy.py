"""The command that copies runs between projects."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from storage.project.location import parse_location
from ui.cli.options import AsJson
from ui.cli.output import print_json, print_text, print_warning, progress_bar
from ui.cli.path_options import PROJECT_HELP, ProjectLocation
from ui.cli.status import ERROR_STATUS, Finished

if TYPE_CHECKING:
    from storage.project.copy_records import Copied


def copy(
    source: Annotated[ProjectLocation, Argument(help=PROJECT_HELP, metavar="SOURCE", parser=parse_location)],
    target: Annotated[
        ProjectLocation,
        Argument(help="The same. It is created if necessary.", metavar="TARGET", parser=parse_location),
    ],
    run: Annotated[
        list[int] | None,
        Option(help="Copy only this run (repeatable), and the checks of equipment.", metavar="ID"),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Copy runs and assessments into another project. Copying again brings only what is new."""
    from app.archive.copying import (
        STAYS_BEHIND,
        CopyWatcher,
        copy_to,
        open_source,
        outcome_text,
        summary_text,
    )

    done: list[Copied] = []
    with progress_bar("Copying") as show_progress:

        def on_run(copied: "Copied", total: int) -> None:
            done.append(copied)
            show_progress(len(done) / total)

        report = copy_to(open_source(source), target, run or None, watcher=CopyWatcher(on_run))
    for noun, items in (("run", report.runs), ("assessment", report.assessments)):
        for each in items:
            line = f'{noun.capitalize()} {each.source_id}, "{each.name}": {outcome_text(each, noun)}'
            if each.error:
                print_warning(line)
            elif not as_json:
                print_text(line)
    if as_json:
        print_json({"runs": [*map(_json, report.runs)], "assessments": [*map(_json, report.assessments)]})
    else:
        print_text(summary_text(report) if run else f"{summary_text(report)}\n{STAYS_BEHIND}")
    raise Finished(ERROR_STATUS if report.has_errors else 0)


def _json(copied: "Copied") -> dict[str, Any]:
    return {
        "source_id": copied.source_id,
        "id": copied.target_id,
        "name": copied.name,
        "outcome": copied.outcome,
        "news": copied.news,
        "remarks": copied.remarks,
        "error": copied.error or None,
    }
