"""The diagnostics for a bug report, for when the window does not start."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from limits.errors import UserError
from storage.output_files import check_output, write_text
from ui.cli.output import print_text
from ui.desktop.qt_check import require_qt


def diagnostics(
    project: Annotated[
        Path | None,
        Argument(help="A project file whose format is to be stated.", exists=True, dir_okay=False),
    ] = None,
    output: Annotated[Path | None, Option("--output", "-o", help="The file to write.")] = None,
) -> None:
    """Write a file for a bug report, and show what it contains. Nothing is sent."""
    from app.diagnostics import report

    path = output or Path(report.FILE_NAME)
    check_output(path, [project] if project else [])
    try:
        require_qt(window=True)
        screen = "Qt can be loaded, and nothing was found that would keep the window from opening."
    except UserError as error:
        screen = report.public_problem(str(error))
    text = report.diagnostics([screen], project)
    write_text(path, text)
    print(text)
    print_text(f"Wrote this to {path}. {report.PROMISE}")
