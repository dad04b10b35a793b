"""Checking an instrument from the command line."""

import signal
import sys
import threading
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ui.cli.options import AsJson, DriverName
from ui.cli.output import print_json, print_text, print_warning
from ui.cli.status import ERROR_STATUS, Finished

if TYPE_CHECKING:
    from app.measurement.instrument_check import StepResult

_DIFFERS_STATUS = 1
_COLOURS = {"works": "green", "differs": "red"}


def check_instrument(
    resource: Annotated[str, Option(help="The instrument's VISA address.")],
    driver: DriverName = "",
    frequency: Annotated[str, Option(help="The frequency of a known signal at the input.")] = "",
    level: Annotated[str, Option(help="Its level, such as 70dBuV or -37dBm.")] = "",
    output: Annotated[
        Path | None, Option("--output", "-o", help="The file for the dialogue. [default: a new file here]")
    ] = None,
    yes: Annotated[bool, Option("--yes", help="Start without asking whether the input is ready.")] = False,
    as_json: AsJson = False,
) -> None:
    """Try everything that the driver uses, and save the dialogue.

    Exit status: 0 everything works, 1 something differs, 2 error.
    """
    from app.measurement import instrument_check
    from app.measurement.instrument_check_file import SUGGESTED_NAME, save_check
    from app.measurement.known_level import parse_known_level
    from storage.output_files import check_output

    check = instrument_check.InstrumentCheck(resource, parse_known_level(frequency, level), driver)
    path = output or _unused(Path(SUGGESTED_NAME))
    check_output(path, [Path(driver)] if driver else [])
    print_warning(instrument_check.what_to_connect(check.known))
    if not yes and sys.stdin and sys.stdin.isatty():
        print_warning("Press Enter to start. Ctrl+C stops the check.")
        sys.stdin.readline()
    cancel = threading.Event()
    earlier_handler = signal.signal(signal.SIGINT, lambda *_: cancel.set())
    try:
        instrument_check.check_instrument(check, cancel, on_step=(lambda _: None) if as_json else _print_step)
    finally:
        signal.signal(signal.SIGINT, earlier_handler)
    save_check(check, path)
    if as_json:
        print_json(
            {
                "instrument": check.instrument,
                "driver": check.driver,
                "simulated": check.simulated,
                "complete": check.is_complete,
                "differences": check.differences,
                "summary": check.summary,
                "steps": [asdict(step) for step in check.steps],
                "file": str(path),
            }
        )
    else:
        print_text(f"\n{check.summary}", "bold")
        print_text(f"The dialogue is saved in {path}, without serial numbers or addresses.")
    if not check.is_complete:
        raise Finished(ERROR_STATUS)
    raise Finished(_DIFFERS_STATUS if check.differences else 0)


def _print_step(step: "StepResult") -> None:
    print_text(f"{step.title}: {step.outcome}", _COLOURS.get(step.outcome, "yellow"))
    print_text(f"  {step.text}")


def _unused(path: Path) -> Path:
    """Return `path`, with a number added if an earlier check has that name."""
    candidate, number = path, 1
    while candidate.exists():
        number += 1
        candidate = path.with_stem(f"{path.stem}-{number}")
    return candidate
