"""Commands that need Qt. It is loaded only when one of them runs."""

import gc
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from app.runs.evaluated_run import EvaluatedRun
from limits.errors import UserError
from storage.output_files import check_output
from storage.project.location import Location, parse_location
from ui.cli.arguments import files_named_by
from ui.cli.output import print_text
from ui.cli.path_options import PROJECT_HELP, Picture, ProjectLocation
from ui.desktop.qt_check import has_display, require_qt
from ui.picture.file_names import check_picture_ending


def open_window(
    project: Annotated[ProjectLocation | None, Argument(help=PROJECT_HELP, parser=parse_location)] = None,
) -> None:
    """Open the window."""
    if isinstance(project, Path) and not project.is_file():
        raise UserError(
            f'"{project}" is neither a project file nor a command. `emcbench --help` lists the commands.'
        )
    if not has_display():
        raise UserError(
            "There is no display for the window. `emcbench --help` lists the commands, which need none."
        )
    _run_window(project)


def demo(png: Picture = None) -> None:
    """Open a demo project of simulated runs. With --png or no display, write its picture instead."""
    if png is None and has_display():
        _run_window(demo=True)
        return
    from app.demo import complete_demo, featured_run, open_demo
    from app.runs.storing import open_run

    png = png or Path("emcbench-demo.png")
    check_picture(png)
    project = open_demo()
    complete_demo(project)
    if (run_id := featured_run(project)) is None:
        raise UserError("All runs of the demo have been deleted. Run this command again to measure new ones.")
    write_picture(open_run(project, run_id), png)
    print_text(f"Wrote {png}, a picture of simulated data. The demo project is {project.path}.")


def _run_window(project: Location | None = None, *, demo: bool = False) -> None:
    # Loading creates no garbage, and the window starts a garbage collector itself.
    gc.disable()
    require_qt(window=True)
    from ui.main_window.start import run_window

    run_window(project, demo=demo)


def launcher(remove: Annotated[bool, Option("--remove", help="Undo this command.")] = False) -> None:
    """Add a launcher that opens the window without a console, and open projects by double click."""
    from ui.desktop.launcher import add_launcher, added_text, remove_launcher, removed_text

    print_text(removed_text(remove_launcher()) if remove else added_text(add_launcher()))


def check_picture(path: Path | None, *inputs: object) -> None:
    """Refuse a picture that could not be written, before the work starts. `inputs` are other arguments."""
    if path:
        check_picture_ending(path)
        check_output(path, files_named_by(inputs))
        require_qt(window=False)


def write_picture(run: EvaluatedRun, path: Path) -> None:
    require_qt(window=False)
    from ui.picture.export import save_picture
    from ui.picture.headless import ensure_application

    ensure_application()
    save_picture(run, path)
