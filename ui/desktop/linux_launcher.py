"""The menu entry and the project's MIME type, as the specifications of freedesktop.org lay them out."""

import re
import shutil
import subprocess
from pathlib import Path

import platformdirs

from storage.output_files import write_file, write_text
from storage.project.file import SUFFIX

MIME_TYPE = "application/x-emcbench-project"
_ENTRY = "applications/emcbench.desktop"
_MIME_PACKAGE = "mime/packages/emcbench.xml"
_ICON = "icons/hicolor/scalable/apps/emcbench.svg"
_DEFAULTS_HEADING = b"[Default Applications]"
_MIME_DEFINITION = f"""<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="{MIME_TYPE}">
    <comment>emcbench project</comment>
    <icon name="emcbench"/>
    <glob pattern="*{SUFFIX}"/>
  </mime-type>
</mime-info>
"""


def add(program: Path, icon: Path) -> Path:
    """Return the path of the menu entry."""
    data = platformdirs.user_data_path()
    for name in (_ENTRY, _MIME_PACKAGE, _ICON):
        (data / name).parent.mkdir(parents=True, exist_ok=True)
    write_file(data / _ICON, icon.read_bytes())
    write_text(data / _MIME_PACKAGE, _MIME_DEFINITION)
    write_text(data / _ENTRY, _menu_entry(program, data / _ICON))
    _set_default_application(True)
    _update_caches(data)
    return data / _ENTRY


def remove() -> bool:
    """Return whether there was anything to remove."""
    data = platformdirs.user_data_path()
    present = [data / name for name in (_ENTRY, _MIME_PACKAGE, _ICON) if (data / name).exists()]
    for path in present:
        path.unlink()
    _set_default_application(False)
    if present:
        _update_caches(data)
    return bool(present)


def _menu_entry(program: Path, icon: Path) -> str:
    # The format unescapes a value once as text, and once more as an argument.
    quoted = re.sub(r'(["`$\\])', r"\\\1", str(program)).replace("\\", "\\\\").replace("%", "%%")
    lines = [
        "[Desktop Entry]",
        "Type=Application",
        "Name=emcbench",
        "Comment=EMC emission measurement",
        f'Exec="{quoted}" %f',
        f"Icon={icon}",
        "Terminal=false",
        "Categories=Science;Engineering;",
        f"MimeType={MIME_TYPE};",
    ]
    return "\n".join(lines) + "\n"


def _set_default_application(is_default: bool) -> None:
    """Change only the lines of the project's type. The file has the user's choices for all other types."""
    path = platformdirs.user_config_path() / "mimeapps.list"
    before = path.read_bytes().splitlines() if path.exists() else []
    key = f"{MIME_TYPE}=".encode()
    lines = [line for line in before if not line.startswith(key)]
    if is_default:
        if _DEFAULTS_HEADING not in lines:
            lines.append(_DEFAULTS_HEADING)
        lines.insert(lines.index(_DEFAULTS_HEADING) + 1, key + b"emcbench.desktop")
    if lines != before:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_file(path, b"".join(line + b"\n" for line in lines))


def _update_caches(data: Path) -> None:
    """A desktop that reads one of these caches also has the tool that writes it."""
    for tool, folder in (("update-mime-database", "mime"), ("update-desktop-database", "applications")):
        if program := shutil.which(tool):
            subprocess.run([program, str(data / folder)], capture_output=True, check=False)
