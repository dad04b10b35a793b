"""Asking for files, starting in the folder that was used last for the same purpose."""

import os
import re
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from app.folders import documents_folder
from storage.file_names import FORBIDDEN_CHARACTERS, WINDOWS_DEVICE, room_for_name
from ui.desktop.preferences import preferences, remembered

PROJECTS = "emcbench projects (*.emcproj)"
PICTURES = "PNG picture (*.png);;SVG drawing (*.svg)"
LIMIT_FILES = (
    "Limit files and tables (*.toml *.csv *.tsv *.tab *.txt *.xlsx *.lim *.LimitLine);;All files (*)"
)
CORRECTION_TABLES = (
    "Correction tables (*.csv *.txt *.dat *.asc *.tsv *.tab *.xlsx *.s2p *.Transducer *.Attenuation);;"
    "All files (*)"
)
CURVES = "Touchstone files and tables (*.s1p *.s2p *.z1p *.ts *.csv *.txt *.dat *.tsv *.xlsx);;All files (*)"
TABLES = "Scans and tables (*.csv *.txt *.dat *.Result *.asc *.tsv *.xlsx *.spa *.s2p);;All files (*)"

# Most file systems allow 255 bytes, and a verdict and an extension may follow.
_MOST_NAME_BYTES = 110


def _key(purpose: str) -> str:
    """Return the key of a purpose's folder. Given a filter of file types, the first type is the purpose."""
    return "folders/" + re.sub(r"\W+", "_", purpose.partition(" (")[0].lower())


def _folder(purpose: str) -> Path:
    # Release 1 remembered one folder for everything.
    return Path(remembered(_key(purpose)) or remembered("folder") or documents_folder())


def _used(name: str, purpose: str) -> Path:
    preferences().setValue(_key(purpose), str(Path(name).parent))
    return Path(name)


def ask_to_open(parent: QWidget, title: str, kinds: str, purpose: str = "") -> Path | None:
    """Ask for a file to read. `purpose` tells apart files of one type that are kept in other folders."""
    name, _ = QFileDialog.getOpenFileName(parent, title, str(_folder(purpose or kinds)), kinds)
    return _used(name, purpose or kinds) if name else None


def ask_to_open_many(parent: QWidget, title: str, kinds: str) -> list[Path]:
    names, _ = QFileDialog.getOpenFileNames(parent, title, str(_folder(kinds)), kinds)
    return [_used(name, kinds) for name in names]


def ask_for_folder(parent: QWidget, title: str) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title, str(_folder(title)))
    return _used(name, title) if name else None


def ask_to_save(parent: QWidget, title: str, name: str, kinds: str, *, replaces: bool = True) -> Path | None:
    """Ask for a file to write. `kinds` is a filter such as "PNG (*.png);;SVG (*.svg)".

    If the name has none of these extensions, that of the chosen file type is added.
    """
    options = QFileDialog.Option(0) if replaces else QFileDialog.Option.DontConfirmOverwrite
    folder = _folder(kinds)
    suggested = folder / suggested_name(name, room_for_name(folder))
    while True:
        typed, kind = QFileDialog.getSaveFileName(parent, title, str(suggested), kinds, options=options)
        if not typed:
            return None
        chosen = typed
        if f"*{Path(typed).suffix.lower()})" not in kinds:
            chosen += (kind or kinds).partition("*")[2].partition(")")[0]
        suggested = Path(chosen)
        # The file dialog has asked only about the name as it was typed. Path.is_file raises for a long name.
        must_ask = replaces and chosen != typed and os.path.isfile(chosen)  # noqa: PTH113
        if not must_ask or _may_replace(parent, suggested):
            return _used(chosen, kinds)


def _may_replace(parent: QWidget, path: Path) -> bool:
    box = QMessageBox(QMessageBox.Icon.Warning, "emcbench", "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(f"{path.name} already exists. Replace it?")
    replace = box.addButton("Replace", QMessageBox.ButtonRole.DestructiveRole)
    box.setDefaultButton(box.addButton("Choose another name", QMessageBox.ButtonRole.RejectRole))
    box.exec()
    box.deleteLater()
    return box.clickedButton() is replace


def file_name(text: str, most_bytes: int = _MOST_NAME_BYTES) -> str:
    """Return `text` as a file name that Windows and Linux allow, of at most `most_bytes` in UTF-8."""
    allowed = "".join("_" if each in FORBIDDEN_CHARACTERS or each < " " else each for each in text)
    name = allowed.encode("utf-8", "replace")[:most_bytes].decode("utf-8", "ignore").strip(" .")
    return f"_{name}" if WINDOWS_DEVICE.match(name) else name


def suggested_name(name: str, room: int = 255) -> str:
    """Return `name` as `file_name` does, but keep its extension, and allow for a verdict if there is room."""
    stem, dot, extension = name.rpartition(".")
    if not dot:
        return file_name(name, min(_MOST_NAME_BYTES, max(room, 1)))
    return file_name(stem, min(2 * _MOST_NAME_BYTES, max(room - len(dot + extension), 1))) + dot + extension
