"""Commands that need Qt. It is loaded only when one of them runs."""

import gc
from pathlib import Path
from typing import Annotated

from typer import Argument

from app.review import Review
from limits.errors import UserError
from ui.cli.options import Picture
from ui.cli.output import print_text
from ui.qt_check import has_display, require_qt


def open_window(project: Annotated[Path | None, Argument(help="An .emcproj file.")] = None) -> None:
    """Open the window."""
    if project and not project.is_file():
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
    from app.demo import demo_project
    from app.runs import open_run

    project, png = demo_project(), png or Path("emcbench-demo.png")
    write_picture(open_run(project, project.runs.summaries()[-1].id), png)
    print_text(f"Wrote {png}, a picture of simulated data. The demo project is {project.path}.")


def _run_window(project: Path | None = None, *, demo: bool = False) -> None:
    # Loading makes no garbage, and the window collects its own.
    gc.disable()
    require_qt(window=True)
    from ui.shell.start import run_window

    run_window(project, demo=demo)


def launcher() -> None:
    """Add a launcher that opens the window without a console."""
    require_qt(window=False)
    from ui.launcher import add_launcher

    print_text(f"Made {add_launcher()}.")


def write_picture(review: Review, path: Path) -> None:
    require_qt(window=False)
    from ui.picture import save_picture
    from ui.picture.headless import ensure_application

    ensure_application()
    save_picture(review, path)
