"""The commands. Only the module of the one that is asked for is loaded, so that it starts sooner."""

from collections.abc import Sequence
from pkgutil import resolve_name
from typing import Annotated

import typer

from app.error_log import explain
from limits.errors import MissingInformation
from ui.cli.arguments import with_prepared_arguments, without_secrets
from ui.cli.output import print_warning
from ui.cli.status import ERROR_STATUS, Finished

_COMMANDS = {
    "open": "ui.cli.window:open_window",
    "demo": "ui.cli.window:demo",
    "launcher": "ui.cli.window:launcher",
    "diagnostics": "ui.cli.diagnostics:diagnostics",
    "limits": "ui.cli.listings:limits",
    "inspect": "ui.cli.listings:inspect",
    "check": "ui.cli.evaluation:check",
    "import": "ui.cli.evaluation:import_files",
    "import-folder": "ui.cli.evaluation:import_folder",
    "list": "ui.cli.listings:list_runs",
    "copy": "ui.cli.copy:copy",
    "report": "ui.cli.report:report",
    "series": "ui.cli.series:series",
    "envelope": "ui.cli.envelope:envelope",
    "eirp": "ui.cli.eirp:eirp",
    "receive": "ui.cli.receive:receive",
    "run": "ui.cli.measuring:run_plan",
    "check-instrument": "ui.cli.instrument_check:check_instrument",
    "simulate": "ui.cli.simulate:simulate",
}


def _options(version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False) -> None:
    """Measure and evaluate EMC emissions. `emcbench` or `emcbench PROJECT` opens the window.

    Exit status: 0 PASS or done, 1 FAIL, 2 error, 3 INCOMPLETE.
    """
    if version:
        from importlib.metadata import version as version_of

        print(f"emcbench {version_of('emcbench')}")
        raise Finished(0)


class CommandLine:
    def __init__(self, arguments: Sequence[str]) -> None:
        """Load the command that the arguments name. An option such as --help loads all commands."""
        if not arguments or not (arguments[0] in _COMMANDS or arguments[0].startswith("-")):
            arguments = ["open", *arguments]
        self._arguments = arguments
        self._commands = typer.Typer(
            add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
        )
        self._commands.callback(invoke_without_command=True)(_options)
        names = [arguments[0]] if arguments[0] in _COMMANDS else list(_COMMANDS)
        for name in names:
            self._commands.command(name)(with_prepared_arguments(resolve_name(_COMMANDS[name])))

    def run(self) -> int:
        """Run the command and return its exit status."""
        try:
            self._commands(without_secrets(self._arguments), prog_name="emcbench")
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
