"""The names and paths that Windows allows for a file."""

import ctypes
import os
import re
import sys
from pathlib import Path, PureWindowsPath

from limits.errors import UserError

WINDOWS_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[0-9¹²³]) *(\.|$)", re.IGNORECASE)
FORBIDDEN_CHARACTERS = '<>:"/\\|?*'
_LONGEST_NAME = 255
# It applies unless an administrator has turned long paths on.
_LONGEST_PATH = 259


def check_new_name(path: Path, room: int = 0) -> None:
    """On Windows, refuse a name that would not give an ordinary file.

    `room` is the number of characters that the program adds to the name for files of its own.
    """
    if sys.platform == "win32":
        # Making the whole path absolute would turn NUL into a device's path.
        absolute = PureWindowsPath(os.path.abspath(path.parent), path.name)  # noqa: PTH100
        if problem := windows_problem(absolute, room, long_paths=has_long_paths()):
            raise UserError(f"{path} cannot be written: {problem}.")


def windows_problem(path: PureWindowsPath, room: int = 0, *, long_paths: bool = False) -> str:
    """Return why Windows cannot make a file at this absolute path, and the way out; empty if it can."""
    name = path.name
    if device := WINDOWS_DEVICE.match(name):
        return f"Windows reserves the name {device[1].upper()} for a device. Choose another name"
    # After a colon, Windows would write into a hidden stream of another file.
    if forbidden := [each for each in name if each in FORBIDDEN_CHARACTERS or each < " "]:
        character = forbidden[0] if forbidden[0] >= " " else "a control character"
        return f"Windows does not allow {character} in a file's name. Leave it out"
    if len(name) + room > _LONGEST_NAME:
        return "its name is too long. Choose a shorter name"
    if not long_paths and len(str(path)) + room > _LONGEST_PATH:
        return (
            f"its path has {len(str(path))} characters, and Windows allows {_LONGEST_PATH - room}. "
            "Choose a shorter name, or a folder with a shorter path"
        )
    return ""


def room_for_name(folder: Path) -> int:
    """Return how many characters a file's name can have in this folder."""
    if has_long_paths():
        return _LONGEST_NAME
    return min(_LONGEST_NAME, _LONGEST_PATH - len(str(folder.absolute())) - 1)


def has_long_paths() -> bool:
    if sys.platform != "win32":
        return True
    ask = getattr(ctypes.windll.ntdll, "RtlAreLongPathsEnabled", None)
    # Only the lowest byte of the answer is defined.
    return bool(ask and ask() & 0xFF)
