"""Waveforms in the File menu, and dropped on the window."""

from pathlib import Path

from ui.judging.basis_editor import basis_for
from ui.parts import Parts
from ui.preferences import remembered
from ui.widgets.files import ask_to_open

_KINDS = "Waveforms (*.csv *.txt *.npy *.sigmf-meta);;All files (*)"


def install(parts: Parts) -> object:
    window, projects = parts.commands.window, parts.projects

    def take(path: Path | None) -> None:
        from ui.receiving.dialog import WaveformDialog

        if path:
            dialog = WaveformDialog(window, path, basis_for(remembered("limit")), projects.destination())
            dialog.imported.connect(projects.show_imported)
            dialog.open()

    projects.take_waveform = take
    return parts.commands.add(
        "File",
        "Import a &waveform…",
        lambda: take(ask_to_open(window, "Import a waveform", _KINDS)),
        after=projects.import_scans,
    )
