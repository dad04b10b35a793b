"""The icon, and a launcher that opens no console and lets a double click open a project."""

import sys
import sysconfig
from pathlib import Path

from limits.errors import UserError
from resources import ROOT

ICON = ROOT / "icon.svg"
_WINDOWS_ICON = ROOT / "icon.ico"


def add_launcher() -> Path:
    """Create a desktop shortcut on Windows or an applications menu entry on Linux, and return its path.

    Project files then open in emcbench. Only the user's own account is changed.
    """
    from ui.desktop import linux_launcher, windows_launcher

    name = "emcbench-window.exe" if sys.platform == "win32" else "emcbench-window"
    program = Path(sysconfig.get_path("scripts"), name)
    if not program.exists():
        raise UserError(f"{program} is missing. Install emcbench again.")
    if sys.platform == "darwin":
        raise UserError(f"There is no launcher for macOS. Drag {program} to the Dock.")
    try:
        if sys.platform == "win32":
            return windows_launcher.add(program, _WINDOWS_ICON)
        return linux_launcher.add(program, ICON)
    except OSError as error:
        raise UserError(
            f"The launcher cannot be created: {error}. Create a shortcut to {program} by hand."
        ) from None


def remove_launcher() -> bool:
    """Undo `add_launcher`, and return whether there was anything to remove."""
    from ui.desktop import linux_launcher, windows_launcher

    try:
        return windows_launcher.remove() if sys.platform == "win32" else linux_launcher.remove()
    except OSError as error:
        raise UserError(f"The launcher cannot be removed: {error}. Remove it by hand.") from None


def added_text(launcher: Path) -> str:
    return f"Created {launcher}. A double click on an .emcproj file now opens it in emcbench."


def removed_text(was_there: bool) -> str:
    if not was_there:
        return "There is no launcher to remove."
    return "Removed the launcher. A double click on an .emcproj file no longer opens emcbench."
