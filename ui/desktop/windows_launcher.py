"""The desktop shortcut, and the project's file type in the user's own part of the registry."""

from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import platformdirs

from storage.project.file import SUFFIX
from ui.desktop import windows_shell

_FILE_TYPE = "emcbench.project"
_SUFFIX_KEY = rf"Software\Classes\{SUFFIX}"
_TYPE_KEY = rf"Software\Classes\{_FILE_TYPE}"


def add(program: Path, icon: Path) -> Path:
    """Return the path of the shortcut."""
    _shortcut().parent.mkdir(parents=True, exist_ok=True)
    windows_shell.write_shortcut(_shortcut(), program, icon)
    values = {
        _TYPE_KEY: "emcbench project",
        rf"{_TYPE_KEY}\DefaultIcon": f"{icon},0",
        rf"{_TYPE_KEY}\shell\open\command": f'"{program}" "%1"',
        _SUFFIX_KEY: _FILE_TYPE,
    }
    winreg = _registry()
    for key, value in values.items():
        winreg.SetValue(winreg.HKEY_CURRENT_USER, key, winreg.REG_SZ, value)
    windows_shell.announce_file_types()
    return _shortcut()


def remove() -> bool:
    """Return whether there was anything to remove. A program that has since taken the suffix keeps it."""
    was_there = _shortcut().exists()
    _shortcut().unlink(missing_ok=True)
    winreg = _registry()
    with suppress(FileNotFoundError):
        if winreg.QueryValue(winreg.HKEY_CURRENT_USER, _SUFFIX_KEY) == _FILE_TYPE:
            _delete_key(_SUFFIX_KEY)
    with suppress(FileNotFoundError):
        _delete_key(_TYPE_KEY)
        was_there = True
    windows_shell.announce_file_types()
    return was_there


def _shortcut() -> Path:
    return platformdirs.user_desktop_path() / "emcbench.lnk"


def _registry() -> Any:
    """Return the module winreg, which exists only on Windows."""
    return import_module("winreg")


def _delete_key(name: str) -> None:
    """Windows deletes a key only once those below it are gone."""
    winreg = _registry()
    with winreg.OpenKey(winreg.HKEY_CURRENT_USER, name) as key:
        children = [winreg.EnumKey(key, number) for number in range(winreg.QueryInfoKey(key)[0])]
    for child in children:
        _delete_key(rf"{name}\{child}")
    winreg.DeleteKey(winreg.HKEY_CURRENT_USER, name)
