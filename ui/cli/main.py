"""The `emcbench` command."""

import io
import sys
from collections.abc import Callable, Sequence
from contextlib import redirect_stderr
from typing import Annotated

import typer

from app.error_log import explain
from limits.errors import MissingInformation
from ui.cli import (
    copy,
    eirp,
    envelope,
    evaluation,
    instrument_check,
    listings,
    measuring,
    receive,
    report,
    series,
    simulate,
    window,
)
from ui.cli.arguments import with_prepared_arguments, without_secrets
from ui.cli.on_windows import show_error, turn_aborts_into_errors
from ui.cli.output import ERROR_STATUS, Finished, print_warning

_COMMANDS: dict[str, Callable[..., None]] = {
    "open": window.open_window,
    "demo": window.demo,
    "launcher": window.launcher,
    "limits": listings.limits,
    "inspect": listings.inspect,
    "check": evaluation.check,
    "import": evaluation.import_files,
    "import-folder": evaluation.import_folder,
    "list": listings.list_runs,
    "copy": copy.copy,
    "report": report.report,
    "series": series.series,
    "envelope": envelope.envelope,
    "eirp": eirp.eirp,
    "receive": receive.receive,
    "run": measuring.run_plan,
    "check-instrument": instrument_check.check_instrument,
    "simulate": simulate.simulate,
}

commands = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for _name, _command in _COMMANDS.items():
    commands.command(_name)(with_prepared_arguments(_command))


@commands.callback(invoke_without_command=True)
def _options(version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False) -> None:
    """Measure and evaluate EMC emissions. `emcbench` or `emcbench PROJECT` opens the window.

    Exit status: 0 PASS or done, 1 FAIL, 2 error, 3 INCOMPLETE.
    """
    if version:
        from importlib.metadata import version as version_of

        print(f"emcbench {version_of('emcbench')}")
        raise Finished(0)


def run(arguments: Sequence[str]) -> int:
    """Run a command and return its exit status."""
    if not arguments or not (arguments[0] in _COMMANDS or arguments[0].startswith("-")):
        arguments = ["open", *arguments]
    try:
        commands(without_secrets(arguments), prog_name="emcbench")
    except Finished as finished:
        return finished.status
    except SystemExit as end:
        # typer ends with 1 on an interruption, which is the exit status of FAIL.
        return ERROR_STATUS if end.code else 0
    except Exception as error:
        option = f" (Option: {error.question})" if isinstance(error, MissingInformation) else ""
        print_warning(f"Error: {explain(error)}{option}")
        return ERROR_STATUS
    return 0


def main() -> int:
    turn_aborts_into_errors()
    # A Windows console's code page may lack µ or a character in a file's name.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    return run(sys.argv[1:])


def main_without_console() -> int:
    """The launcher's entry point. On Windows it has no console, so an error is shown in a message box."""
    if sys.platform != "win32":
        return main()
    turn_aborts_into_errors()
    with redirect_stderr(io.StringIO()) as errors:
        status = run(sys.argv[1:])
    if status:
        show_error(errors.getvalue())
    return status
