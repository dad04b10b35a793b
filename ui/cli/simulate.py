"""Serving a simulated instrument from the command line."""

import time
from contextlib import suppress
from typing import Annotated

from typer import Argument, Option

from limits.errors import UserError


def simulate(
    model: Annotated[
        str, Argument(help="Such as esr, fsv, n9010, ssa3000x, dsa815 or generator.", metavar="MODEL")
    ],
    port: Annotated[int, Option(help="The TCP port on 127.0.0.1; 0 takes a free one.")] = 5025,
    speed: Annotated[float, Option(help="How many times faster than a real instrument.")] = 1.0,
    eut: Annotated[str, Option(help="The EUT on the bench, such as demo, filtered or loud.")] = "demo",
    fault: Annotated[
        list[str] | None,
        Option(help="drop, stall, short-block or garble, once, after N commands.", metavar="KIND[:N]"),
    ] = None,
) -> None:
    """Serve a simulated instrument until Ctrl+C."""
    from instruments.simulator import POSITIONERS, Fault, ServedPositioner, serve, serve_generator

    if model.lower() == "generator":
        with serve_generator(port) as server:
            _serve(f"SIMULATED signal generator at {server.resource}.")
        return
    if model.lower() in POSITIONERS:
        with ServedPositioner(model, port, speed) as served:
            _serve(
                f"SIMULATED {model}: turntable at {served.table.resource}, mast at {served.mast.resource}."
            )
        return

    faults = []
    for each in fault or []:
        kind, _, after_commands = each.partition(":")
        try:
            faults.append((Fault(kind), int(after_commands or 0)))
        except ValueError:
            raise UserError(
                f'There is no fault "{each}". Choose one of: {", ".join(Fault)}. '
                "To let 100 commands pass first, write drop:100."
            ) from None
    with serve(model, port, speed, eut) as server:
        for kind_and_count in faults:
            server.inject(*kind_and_count)
        _serve(f"SIMULATED {model} at {server.resource} (EUT {eut}, speed {speed:g}).")


def _serve(greeting: str) -> None:
    with suppress(KeyboardInterrupt):
        print(f"{greeting} Ctrl+C ends it.", flush=True)
        while True:
            # Unlike a wait on a lock, a sleep ends at Ctrl+C on Windows too.
            time.sleep(3600)
