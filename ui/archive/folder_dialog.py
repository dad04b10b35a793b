"""The preview of a folder import: nothing is stored until the engineer has seen each file's verdict."""

from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QPoint, Qt, QTimer, Signal
from PySide6.QtWidgets import QHBoxLayout, QMenu, QProgressBar, QTabWidget, QVBoxLayout, QWidget

from app.error_log import explain
from app.folder_import.evaluation import outlooks_of
from app.folder_import.files import FolderFile, Outlook, State
from app.folder_import.preview import Edit, FolderPreview
from app.runs.named_setups import setup_from
from limits.result import Verdict
from storage.project.location import Location
from ui.archive.folder_form import FolderForm
from ui.archive.folder_table import FolderTable
from ui.evaluation.last_setup_bar import LastSetupBar
from ui.evaluation.settings_editor import SettingsEditor
from ui.evaluation.setup_bar import SetupBar
from ui.widgets.fields import primary_button, push_button, row_layout, scrolling
from ui.widgets.form_dialog import FormDialog
from ui.widgets.jobs import Jobs
from ui.widgets.labels import colour_text, muted, show_problem, text_label, tooltip

# While files are being read, the table is redrawn this often.
_REDRAW_MS = 250
_NOT_STORED = {
    State.PROBLEM: "with a problem",
    State.NOT_A_SCAN: "not a scan",
    State.ALREADY_IMPORTED: "already imported",
    State.LEFT_OUT: "left out",
    State.WAITING: "not read yet",
}


def _counted(number: int, noun: str) -> str:
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"


class FolderDialog(FormDialog):
    # Emitted with the paths of the files that the engineer wants to see in the ordinary import dialog.
    separate_import_requested = Signal(list)

    def __init__(self, parent: QWidget, folder: Path, preview: FolderPreview, project_path: Location) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Import the folder {folder.name}")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.preview, self._project_path = preview, project_path
        self.jobs = Jobs(self)
        self._is_reading = self._is_stopped = False
        self._proposals: dict[str, str] = {}
        # The files that the panel shows and edits.
        self._targets: list[str] = []
        self._redraw_timer = QTimer(self, singleShot=True, interval=_REDRAW_MS)
        self.table, self.form, self.tabs = FolderTable(), FolderForm(), QTabWidget()
        self.editor = SettingsEditor(next(iter(preview.files.values())).settings)
        self.editor.chain.project_path = lambda: project_path
        self.setups = SetupBar(self.editor, self.jobs)
        self.last_setup = LastSetupBar(self.editor, self.jobs)
        self.summary, self.target = text_label(bold=True), text_label(bold=True)
        self.proposed = text_label(
            "By their names, some files may be one measurement. Join them only if they are of the same EUT."
        )
        self.mixed = text_label("These files have different set-ups. A change here gives them all this one.")
        self.join_button = push_button("")
        self.progress, self.stop_button = QProgressBar(textVisible=False), push_button("Stop")
        self.separate_button = push_button(
            "Open separately…", "See the spectrum and the columns of the selected files in the import dialog"
        )
        self.import_button, cancel_button = primary_button("&Import"), push_button("Cancel")
        self._lay_out(cancel_button)

        self._redraw_timer.timeout.connect(self._redraw)
        self.table.itemSelectionChanged.connect(self._show_targets)
        self.table.ticked.connect(self._include)
        self.table.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.table.customContextMenuRequested.connect(self._open_menu)
        self.form.file_edited.connect(lambda change: self._edit(self._targets, change))
        self.form.details_edited.connect(self._edit_whole_groups)
        self.form.group_edited.connect(self._join)
        self.setups.changed.connect(self._give_setup)
        self.join_button.clicked.connect(self._accept_proposals)
        self.stop_button.clicked.connect(self._stop_or_continue)
        self.separate_button.clicked.connect(self._open_separately)
        self.import_button.clicked.connect(self._import)
        cancel_button.clicked.connect(self.reject)
        self.finished.connect(self.jobs.close)
        self._follow_edit()
        self._show_targets()

    def _lay_out(self, cancel_button: QWidget) -> None:
        left = QVBoxLayout()
        left.addLayout(row_layout(self.summary, self.progress, self.stop_button, stretched=self.summary))
        left.addWidget(self.last_setup)
        left.addLayout(row_layout(self.proposed, self.join_button, stretched=self.proposed))
        left.addWidget(self.table, 1)
        self.progress.setFixedWidth(160)
        setup_page = QWidget()
        page = QVBoxLayout(setup_page)
        page.setContentsMargins(0, 0, 0, 0)
        page.setSpacing(0)
        page.addWidget(self.mixed)
        page.addWidget(self.setups)
        page.addWidget(self.editor, 1)
        self.mixed.setContentsMargins(8, 6, 8, 0)
        colour_text(self.mixed, Verdict.INCOMPLETE)
        self.tabs.addTab(scrolling(setup_page), "Limit and corrections")
        self.tabs.addTab(scrolling(self.form), "Group and details")
        right = QVBoxLayout()
        right.addWidget(self.target)
        right.addWidget(self.tabs, 1)
        self.tabs.setFixedWidth(self.fontMetrics().averageCharWidth() * 52)
        sides = QHBoxLayout()
        sides.addLayout(left, 1)
        sides.addLayout(right)
        destination = muted(text_label(f"Will be stored in {self._project_path.name}", wrap=False))
        destination.setToolTip(tooltip(str(self._project_path)))
        buttons = (self.separate_button, self.import_button, cancel_button)
        layout = QVBoxLayout(self)
        layout.addLayout(sides, 1)
        layout.addLayout(row_layout(destination, *buttons, stretched=destination))
        self.resize(1260, 660)

    def _read_next(self) -> None:
        """Read one run at a time, so that only its traces are in memory and the work can be stopped."""
        files = [] if self._is_stopped else self.preview.next_run()
        self._is_reading = bool(files)
        if files:
            self.jobs.run(
                partial(outlooks_of, files, self._project_path), partial(self._note, files), self._fail
            )
        else:
            self._redraw()

    def _note(self, files: list[FolderFile], outlooks: list[Outlook]) -> None:
        self.preview.note(files, outlooks)
        if not self._redraw_timer.isActive():
            self._redraw_timer.start()
        self._read_next()

    def _fail(self, error: BaseException) -> None:
        self._is_stopped = True
        self._read_next()
        show_problem(self, explain(error))

    def _stop_or_continue(self) -> None:
        self._is_stopped = not self._is_stopped
        self._follow_edit()

    def _follow_edit(self) -> None:
        if not self._is_reading:
            self._read_next()
        if self._is_reading:
            self._redraw()

    def _redraw(self) -> None:
        self._redraw_timer.stop()
        preview, outlooks = self.preview, self.preview.outlooks()
        self._proposals = preview.proposals()
        self.table.show_files(list(preview.files.values()), outlooks, self._proposals)
        runs, states = len(preview.ready_runs()), Counter(each.state for each in outlooks.values())
        parts = [f"{states[State.READY]} to import"]
        parts += [f"{states[state]} {words}" for state, words in _NOT_STORED.items() if states[state]]
        self.summary.setText(f"{_counted(len(outlooks), 'file')}: {', '.join(parts)}")
        self.progress.setMaximum(len(outlooks))
        self.progress.setValue(len(outlooks) - preview.waiting)
        self.stop_button.setText("Continue" if self._is_stopped else "Stop")
        for widget in (self.progress, self.stop_button):
            widget.setVisible(preview.waiting > 0)
        self.import_button.setText(f"&Import {_counted(runs, 'run')}")
        self.import_button.setEnabled(runs > 0 and not self._is_reading)
        self._show_proposals()

    def _chosen_proposals(self) -> dict[str, str]:
        """Return the proposed groups that have a selected file, or all if none has."""
        groups = {self._proposals[name] for name in self.table.selected_names() if name in self._proposals}
        return {name: group for name, group in self._proposals.items() if not groups or group in groups}

    def _show_proposals(self) -> None:
        chosen = len(set(self._chosen_proposals().values()))
        self.join_button.setText(f"Join {_counted(chosen, 'proposed group')}")
        for widget in (self.proposed, self.join_button):
            widget.setVisible(chosen > 0)

    def _show_targets(self) -> None:
        self.form.finish_editing()
        selected = self.table.selected_names()
        self._targets = selected or list(self.preview.files)
        files = [self.preview.files[name] for name in self._targets]
        whom = _counted(len(selected), "selected file") if selected else "all files"
        self.target.setText(f"Settings of {whom}")
        self.form.show_files(files)
        self.setups.show_settings(files[0].settings, files[0].setup_name)
        self.mixed.setVisible(any(file.settings != files[0].settings for file in files))
        self.separate_button.setEnabled(bool(selected))
        self._show_proposals()

    def _edit(self, names: list[str], change: Edit) -> None:
        self.preview.edit(names, change)
        self._follow_edit()

    def _edit_whole_groups(self, change: Edit) -> None:
        self._edit(self.preview.whole_groups(self._targets), change)

    def _give_setup(self) -> None:
        self.mixed.hide()
        settings, name = self.setups.settings, self.setups.name
        # A set-up may just have been saved in place of the one that other files still have.
        outdated = [
            file.name
            for file in self.preview.files.values()
            if name
            and file.setup_name == name
            and setup_from(name, file.settings) != setup_from(name, settings)
        ]
        self.preview.edit(outdated, partial(replace, setup_name=""))
        self._edit_whole_groups(partial(replace, settings=settings, setup_name=name))

    def _include(self, names: list[str], included: bool) -> None:
        self._edit(names, partial(replace, included=included))

    def _join(self, group: str) -> None:
        self.preview.join(self._targets, group)
        self._follow_grouping()

    def _accept_proposals(self) -> None:
        self.preview.accept(self._chosen_proposals())
        self._follow_grouping()

    def _follow_grouping(self) -> None:
        self.form.show_files([self.preview.files[name] for name in self._targets])
        self._follow_edit()

    def _ask_for_group(self) -> None:
        self.tabs.setCurrentIndex(1)
        self.form.group.setFocus()

    def _open_menu(self, point: QPoint) -> None:
        if names := self.table.selected_names():
            menu = QMenu(self)
            menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            menu.addAction("Include", partial(self._include, names, True))
            menu.addAction("Leave out", partial(self._include, names, False))
            menu.addSeparator()
            menu.addAction("Put into a group…", self._ask_for_group)
            menu.addAction("Take out of the group", partial(self._join, ""))
            menu.addSeparator()
            menu.addAction(self.separate_button.text(), self._open_separately)
            menu.popup(self.table.viewport().mapToGlobal(point))

    def _open_separately(self) -> None:
        self.separate_import_requested.emit([self.preview.files[name].item.path for name in self._targets])

    def _import(self) -> None:
        # A text that is still being typed may change a verdict, which the engineer must see first.
        self.form.finish_editing()
        if not self._is_reading:
            self.accept()
