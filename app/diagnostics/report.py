"""The text of the diagnostics. It is made even where parts of the installation are broken."""

import locale
import os
import platform
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING

from app.diagnostics.logs import LEFT_OUT, public_commands, public_errors, without_paths
from app.error_log import log_path
from instruments.dialogue.privacy import Anonymiser
from storage.project.location import Location

if TYPE_CHECKING:
    from app.measurement.worker import Worker

FILE_NAME = "emcbench-diagnostics.txt"
PROMISE = (
    "Passwords, addresses, serial numbers, paths, names and measured levels are left out. Nothing is sent."
)
_MOST_ERRORS = 10
_MOST_LOG_BYTES = 500_000
# The values of these are no secret. Of the others, the file states only that they are set.
_OPEN_VARIABLES = ("QT_QPA_PLATFORM", "QT_SCALE_FACTOR", "QT_FONT_DPI", "XDG_SESSION_TYPE")
_PRIVATE_VARIABLES = (
    "EMCBENCH_HOME",
    "EMCBENCH_LIMITS",
    "PYVISA_LIBRARY",
    "PYTHONPATH",
    "QT_PLUGIN_PATH",
    "DISPLAY",
    "WAYLAND_DISPLAY",
)


def diagnostics(screen: Sequence[str], project: Location | None, worker: "Worker | None" = None) -> str:
    """Return the text. `screen` has the lines about Qt. No server or instrument is contacted."""
    parts: dict[str, Callable[[], Iterable[str]]] = {
        "Versions": _versions,
        "System": _system,
        "Screen": lambda: screen,
        "VISA library": _visa,
        "Project": lambda: _project(project),
        "Instrument": lambda: _instrument(worker),
        "Unexpected errors": _errors,
    }
    lines = [f"emcbench diagnostics, {datetime.now():%Y-%m-%d %H:%M}"]
    for title, part in parts.items():
        lines += ["", title, "-" * len(title)]
        try:
            lines += part()
        except Exception as error:
            lines.append(f"This could not be found out: {type(error).__name__}.")
    return "\n".join(lines) + "\n"


def _versions() -> Iterator[str]:
    yield f"emcbench {metadata.version('emcbench')}"
    yield f"Python {platform.python_version()} ({platform.python_implementation()})"
    required = [each for each in metadata.requires("emcbench") or () if "extra ==" not in each]
    names = sorted((re.split(r"[^\w.-]", each)[0] for each in required), key=str.lower)
    yield ", ".join(f"{name} {_installed_version(name)}" for name in names)


def _installed_version(name: str) -> str:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return "is missing"


def _system() -> Iterator[str]:
    yield f"{platform.platform()}, {platform.machine()}, {os.cpu_count()} processors"
    yield f"Locale {locale.setlocale(locale.LC_CTYPE)}, encoding {locale.getencoding()}"
    yield from (f"{name}={os.environ[name]}" for name in _OPEN_VARIABLES if name in os.environ)
    yield from (f"{name} is set" for name in _PRIVATE_VARIABLES if name in os.environ)


def _visa() -> Iterator[str]:
    from instruments.link.opening import visa_library

    yield visa_library()


def _project(project: Location | None) -> Iterator[str]:
    from storage.project.glance import stored_format
    from storage.project.schema import REVISION

    yield f"This emcbench writes the project format {REVISION}."
    if isinstance(project, Path):
        found = stored_format(project)
        described = f"has the format {found}" if found else "has no format that can be read"
        yield f"The project file {described}. Its size is {project.stat().st_size / 1e6:.1f} MB."
    else:
        yield "The project is a shared archive on PostgreSQL." if project else "No project is open."


def _instrument(worker: "Worker | None") -> Iterator[str]:
    if worker is None:
        yield "The instrument's commands are recorded only by a running window."
        return
    capabilities = worker.capabilities
    model, _, serial_number = (capabilities.name if capabilities else "").partition(" (")
    if capabilities:
        kind = "a simulated" if capabilities.simulated else "a real"
        yield f"{model} is connected. It is {kind} instrument."
    else:
        yield "No instrument is connected."
    anonymiser = Anonymiser(worker.address, [], serial_number.removesuffix(")"))
    yield from public_commands(worker.recent_log.copy(), anonymiser)


def _errors() -> Iterator[str]:
    path, entries = log_path(), []
    if path.exists():
        with path.open("rb") as log:
            log.seek(max(path.stat().st_size - _MOST_LOG_BYTES, 0))
            entries = public_errors(log.read().decode("utf-8", "replace"))
    if len(entries) > _MOST_ERRORS:
        yield f"These are the last {_MOST_ERRORS}."
    yield "\n\n".join(entries[-_MOST_ERRORS:]) or "None has been logged."


def public_problem(text: str) -> str:
    """Return a message about Qt or the display without the paths and the display's address in it."""
    if display := os.environ.get("DISPLAY"):
        text = text.replace(display, LEFT_OUT)
    return without_paths(text)
