"""The limit library: the list of limits, with buttons to create, add, export and remove the lab's limits."""

from collections.abc import Callable

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QMessageBox, QPushButton, QWidget

from app.lab import own_limits
from app.lab.limit_verification import copy_for_correcting
from limits.errors import UserError
from storage.limit_files import LimitTable, find_table
from storage.limit_files.catalogue import can_be_verified, is_built_in
from storage.limit_files.own import LAB, is_table
from ui.limit_library.browser import LimitBrowser
from ui.limit_library.editor import LimitEditor, ask_to_export
from ui.limit_library.template_button import TemplateButton
from ui.limit_library.verify_dialog import VerifyDialog
from ui.theme import Theme
from ui.widgets.fields import push_button
from ui.widgets.files import LIMIT_FILES, ask_to_open
from ui.widgets.labels import show_problem


class LibraryButtons(QWidget):
    # Emitted when the lab's limits have changed, with the id of the limit to show, if any.
    changed = Signal(str)

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme = theme
        self._limit_id = ""
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(0, 0, 0, 0)
        self.new = self._button("&New…", "Create a new limit", lambda: self.open_editor(LimitEditor.new))
        self.template = TemplateButton()
        self.template.chosen.connect(lambda grid: self.open_editor(lambda editor: editor.edit_new(grid)))
        self._row.addWidget(self.template)
        self.add = self._button(
            "&Add a file…", "Add a colleague's limit file, or a table, to the lab's limits", self._add
        )
        self.copy = self._button(
            "Co&py and edit…",
            "Create a new limit from a copy of this one",
            lambda: self.open_editor(lambda editor: editor.edit_copy(self._limit_id)),
        )
        self.edit = self._button(
            "&Edit…",
            "Edit this limit. Only the lab's limits can be edited.",
            lambda: self.open_editor(lambda editor: editor.edit(self._limit_id)),
        )
        self.export = self._button("E&xport…", "Write a file to send to a colleague", self._export)
        self.remove = self._button("&Remove", "Remove this limit from the lab's limits", self._remove)

    def set_limit(self, limit_id: str) -> None:
        self._limit_id = limit_id
        self.copy.setEnabled(bool(limit_id))
        for button in (self.edit, self.export, self.remove):
            button.setEnabled(limit_id.startswith(LAB))

    def _button(self, text: str, hint: str, perform: Callable[[], None]) -> QPushButton:
        def run() -> None:
            try:
                perform()
            except UserError as error:
                show_problem(self, str(error))

        button = push_button(text, hint)
        button.clicked.connect(run)
        self._row.addWidget(button)
        return button

    def open_editor(self, fill: Callable[[LimitEditor], None]) -> None:
        editor = LimitEditor(self, self._theme)
        editor.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        try:
            fill(editor)
        except UserError:
            editor.deleteLater()
            raise
        editor.saved.connect(self.changed)
        editor.open()

    def _add(self) -> None:
        path = ask_to_open(self, "Add to the lab's limits", LIMIT_FILES)
        if path and is_table(path):  # The engineer must see how it was read before it is used.
            self.open_editor(lambda editor: editor.import_file(path))
        elif path:
            self.changed.emit(own_limits.add_file(str(path)).id)

    def _export(self) -> None:
        ask_to_export(self, own_limits.grid_of(self._limit_id), find_table(self._limit_id).id)

    def _remove(self) -> None:
        question = (
            "Remove this limit, with all its classes? Results and plans keep their copies, "
            'and its file is moved to the folder "Removed" beside the lab\'s limits.'
        )
        if QMessageBox.question(self, "Limit library", question) == QMessageBox.StandardButton.Yes:
            own_limits.remove(find_table(self._limit_id).id)
            self.changed.emit("")


class LimitLibrary(LimitBrowser):
    # Emitted with the id of a table that was edited or verified, or whose sign-off was withdrawn.
    table_changed = Signal(str)

    def __init__(self, parent: QWidget | None, theme: Theme, current_id: str, **options: str) -> None:
        super().__init__(parent, theme, current_id, **options)
        self.library = LibraryButtons(theme)
        self.foot.insertWidget(0, self.library)
        self.verify_button = push_button(
            "&Verify…", "Compare this table with your copy of the standard, and sign it off or withdraw that"
        )
        self.status_row.addWidget(self.verify_button)
        self._enable(self.shown_id)
        self.shown.connect(self._enable)
        self.library.changed.connect(self._show_change)
        self.verify_button.clicked.connect(self._verify)

    def _enable(self, limit_id: str) -> None:
        self.library.set_limit(limit_id)
        self.verify_button.setEnabled(bool(limit_id) and can_be_verified(self._tables[limit_id]))

    def _show_change(self, limit_id: str) -> None:
        self.refill(limit_id)
        if limit_id:
            self.table_changed.emit(self._tables[self.shown_id].id)

    def _verify(self) -> None:
        limit_id = self.shown_id
        try:
            table = find_table(limit_id)
        except UserError as error:
            show_problem(self, str(error))
            return
        dialog = VerifyDialog(self, table)
        dialog.accepted.connect(lambda: self._show_change(limit_id))
        dialog.correction_requested.connect(lambda: self._correct(table))
        dialog.open()

    def _correct(self, table: LimitTable) -> None:
        if is_built_in(table):
            self.library.open_editor(lambda editor: editor.edit_new(copy_for_correcting(table)))
        else:
            self.library.edit.click()
