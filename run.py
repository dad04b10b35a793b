"""Sets emcbench up in .venv and runs it. It needs nothing but Python 3.11 or later.

python run.py                 opens the demo
python run.py ARGUMENTS       runs `emcbench ARGUMENTS`
python run.py --window        opens the window and ends, as "Start emcbench.cmd" needs it
python run.py test [OPTIONS]  runs the tests; the options go to pytest
python run.py bench [NAMES]   runs the benchmarks
"""

from __future__ import annotations

import errno
import hashlib
import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parent
OLDEST_PYTHON = (3, 11)
WINDOWS = os.name == "nt"
# The exit status of any error. Status 1 would read as a FAIL verdict.
ERROR = 2
# What pip installs. Each includes all of those before it.
TARGETS = (".", ".[dev]", ".[dev,benchmarks]")


class SetupError(Exception):
    """A failure of the set-up. Its message gives the cause and the remedy."""


def program(name: str) -> str:
    return str(ROOT / ".venv" / (f"Scripts/{name}.exe" if WINDOWS else f"bin/{name}"))


def succeeds(*command: str, quiet: bool = False) -> bool:
    """Run one step of the set-up. Standard output belongs to the product, so it stays clean for --json."""
    output = subprocess.DEVNULL if quiet else sys.stderr
    try:
        return not subprocess.call(command, cwd=ROOT, stdin=subprocess.DEVNULL, stdout=output, stderr=output)
    except OSError:
        return False


def make_environment() -> None:
    python = program("python")
    if succeeds(python, "-m", "pip", "--version", quiet=True):
        return
    if succeeds(python, "-c", "", quiet=True):
        made = succeeds(python, "-m", "ensurepip")
    else:  # There is none yet, or the Python that made it is gone.
        made = succeeds(sys.executable, "-m", "venv", "--clear", str(ROOT / ".venv"))
    if not made:
        raise SetupError(
            f"{ROOT / '.venv'} could not be made. Check that you may write to that folder. "
            "On Debian and Ubuntu, first run: sudo apt install python3-venv"
        )


def stamp() -> Path:
    return ROOT / ".venv" / "emcbench-installed"


@contextmanager
def only_installer() -> Iterator[None]:
    """Refuse a second installation at the same time, which would damage the first."""
    with (ROOT / ".install.lock").open("a", encoding="utf-8") as file:
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno != errno.ENOLCK:  # Some network drives have no locks.
                raise SetupError("emcbench is being installed in another window. Wait for that.") from None
        yield


def make_search_path_relative() -> None:
    """pip notes this folder in UTF-8, but Python 3.11 reads it in Windows' code page, and loses an umlaut."""
    for path in (ROOT / ".venv" / "Lib" / "site-packages").glob("*emcbench*.pth"):
        path.write_text(os.path.relpath(ROOT, path.parent) + "\n", encoding="ascii")


def install(target: str, *, shows_progress: bool = False) -> None:
    """Install the product, unless that was done for this pyproject.toml in this folder."""
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    whole = all(path.exists() for path in (stamp(), Path(program("python")), Path(program("emcbench"))))
    if whole and stamp().read_text(encoding="utf-8") in (
        f"{digest} {each}" for each in TARGETS[TARGETS.index(target) :]
    ):
        return
    with only_installer():
        print(f"Installing emcbench in {ROOT / '.venv'}. This can take a few minutes.", file=sys.stderr)
        stamp().unlink(missing_ok=True)
        make_environment()
        pip = (program("python"), "-m", "pip", "--disable-pip-version-check", "install")
        if not succeeds(*pip, *([] if shows_progress else ["--quiet"]), "--editable", target):
            raise SetupError(
                "pip could not install emcbench; its message is above. Fix that problem, and run this again."
            )
        if WINDOWS:
            make_search_path_relative()
        stamp().write_text(f"{digest} {target}", encoding="utf-8")


def open_window() -> None:
    """Install if need be, and open the window: with the demo after the first installation."""
    is_first = not stamp().exists()
    if not succeeds(program("python"), "-c", "", quiet=True):  # The Python that made it may be gone.
        stamp().unlink(missing_ok=True)
    install(".", shows_progress=True)
    print("Opening emcbench.", file=sys.stderr)
    start_apart([program("emcbench-window"), *(["demo"] if is_first else [])])


def start_apart(command: list[str]) -> None:
    """Start `command` with no tie to the console, which can then close."""
    nothing = subprocess.DEVNULL
    subprocess.Popen(command, stdin=nothing, stdout=nothing, stderr=nothing, start_new_session=True)


def hand_over(command: list[str]) -> int:
    """Let `command` have the terminal, Ctrl+C and the exit status."""
    if not WINDOWS:
        os.execv(command[0], command)
    # Windows has no true exec. It sends Ctrl+C to both processes, and the product must finish storing.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command)


def main(arguments: list[str]) -> int:
    target = {"test": TARGETS[1], "bench": TARGETS[2]}.get("".join(arguments[:1]), ".")
    try:
        if sys.version_info < OLDEST_PYTHON:
            raise SetupError(f"Python {sys.version.split()[0]} is too old. Install Python 3.11 or later.")
        if sys.maxsize < 2**32:
            raise SetupError("This Python is for 32 bits, and Qt needs 64. Install Python for 64 bits.")
        if arguments == ["--window"]:
            open_window()
            return 0
        install(target)
        if target == ".":
            return hand_over([program("emcbench"), *(arguments or ["demo"])])
        os.chdir(ROOT)
        if arguments[0] == "bench":
            return hand_over([program("python"), "-m", "tests.benchmarks", *arguments[1:]])
        # A later -n overrides this one.
        return hand_over([program("python"), "-m", "pytest", "-nauto", "--maxprocesses=4", *arguments[1:]])
    except (SetupError, OSError) as error:
        print(f"run.py: {error}", file=sys.stderr)
    except KeyboardInterrupt:
        print("run.py: the set-up was stopped. Run this again to finish it.", file=sys.stderr)
    return ERROR


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
