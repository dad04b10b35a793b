"""The `emcbench` command.

At its top, this module imports only what needs no library, so that it can report one that does not load.
"""

import gc
import io
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stderr

from ui.cli.on_windows import show_error, turn_aborts_into_errors
from ui.cli.status import ERROR_STATUS


def run(arguments: Sequence[str]) -> int:
    """Run a command and return its exit status."""
    try:
        with _without_garbage_collection():
            from ui.cli.commands import CommandLine

            command_line = CommandLine(arguments)
    except Exception as error:
        print(_cannot_start_text(error), file=sys.stderr)
        # Python itself would end with 1, which is the exit status of FAIL.
        return ERROR_STATUS
    return command_line.run()


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Loading modules creates many objects and no garbage, so a collection would only take time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.freeze()
            gc.enable()


def _cannot_start_text(error: Exception) -> str:
    place = traceback.extract_tb(error.__traceback__)[-1].filename
    return (
        f"Error: emcbench cannot start, because a part of it or a library does not load in {place}.\n"
        f"{type(error).__name__}: {str(error).strip()}\n"
        "Install emcbench again. Your projects and settings are not affected."
    )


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
