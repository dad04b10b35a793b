"""The limit editor's window."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import (
    QDialog,
    QDoubleSpinBox,
    QHBoxLayout,
    QMessageBox,
    QPushButton,
    QSplitter,
    QVBoxLayout,
    QWidget,
)

from app.lab import own_limits
from limits.errors import UserError
from storage.limit_files import find_table
from storage.limit_files.grid import LEVEL_COLUMNS, LimitGrid
from ui.limit_library.browser import LimitBrowser
from ui.limit_library.grid_view import GridView
from ui.limit_library.head_form import HeadForm
from ui.limit_library.history import History
from ui.limit_library.preview import Preview
from ui.theme import Theme
from ui.widgets.fields import push_button, row_layout, set_primary
from ui.widgets.files import LIMIT_FILES, ask_to_open, ask_to_save
from ui.widgets.labels import show_problem, text_label

Key = QKeySequence.StandardKey
Answer = QMessageBox.StandardButton


class LimitEditor(QDialog):
    # Emitted with the id of the saved limit, in the class that the plot shows.
    saved = Signal(str)

    def __init__(self, parent: QWidget | None, theme: Theme) -> None:
        super().__init__(parent)
        self._theme = theme
        # The lab's limit that Save overwrites. If it is None, Save adds a new limit.
        self.table_id: str | None = None
        self.history = History(self)
        self.head = HeadForm(self.history)
        self.rows = GridView(self.history, theme)
        self.preview = Preview(self, theme)
        self.offset = QDoubleSpinBox(suffix=" dB", minimum=-100, maximum=100, decimals=2, value=-6)
        self.offset.setAccessibleName("Offset")
        self.status = text_label(wrap=False)
        self._lay_out()
        self.history.changed.connect(self._refresh)
        self.rows.previewed.connect(self._show)
        self.preview.pointed.connect(self.rows.go_to)
        self.new()

    def _button(
        self, text: str, hint: str, perform: Callable[[], object], key: Key | None = None
    ) -> QPushButton:
        def run() -> None:
            self.rows.finish_typing()
            try:
                perform()
            except UserError as error:
                show_problem(self, str(error))

        button = push_button(text, hint)
        button.clicked.connect(run)
        if key:
            QShortcut(key, self).activated.connect(button.click)
        return button

    def _lay_out(self) -> None:
        button = self._button
        self.undo_button = button("Undo", "Undo the last change", self.history.undo, Key.Undo)
        self.redo_button = button("Redo", "Redo the change that was undone", self.history.redo, Key.Redo)
        files = row_layout(
            button("New", "Start an empty limit", self.new, Key.New),
            button(
                "Open a limit…",
                "Edit one of the lab's limits, or copy a built-in one",
                self._browse,
                Key.Open,
            ),
            button("Import…", "Read a corner table, a band table or a limit file", self._ask_to_import),
            button("Export…", "Write a limit file to send to a colleague", self._export),
        )
        files.addStretch()
        files.addWidget(self.preview.shown_class)
        tools = row_layout(
            self.undo_button,
            self.redo_button,
            button("Insert row", "Insert a row above the current row", self.rows.insert_row),
            button("Remove rows", "Remove the rows that have a selected cell", self.rows.remove_rows),
            button(
                "Paste", "Paste cells from a spreadsheet, or a whole table with its headings", self.rows.paste
            ),
        )
        tools.addStretch()
        tools.addWidget(self.offset)
        tools.addWidget(button("Offset all", "Add the offset to every level", lambda: self._shift(None)))
        tools.addWidget(
            button(
                "Offset selected",
                "Add the offset to the selected levels",
                lambda: self._shift(self.rows.selected_cells()),
            )
        )
        table = QWidget()
        below = QVBoxLayout(table)
        below.setContentsMargins(0, 0, 0, 0)
        below.addLayout(tools)
        below.addWidget(self.rows)
        right = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        right.addWidget(self.preview.plot)
        right.addWidget(table)
        right.setSizes([280, 290])
        left = QVBoxLayout()
        left.addWidget(self.head)
        left.addWidget(self.preview.messages, 1)
        middle = QHBoxLayout()
        middle.addLayout(left, 2)
        middle.addWidget(right, 5)
        self.save_button = button("Save", "Save the limit in the lab's limits", self.save, Key.Save)
        set_primary(self.save_button)
        layout = QVBoxLayout(self)
        layout.addLayout(files)
        layout.addLayout(middle, 1)
        layout.addLayout(
            row_layout(self.status, self.save_button, button("Close", "", self.reject), stretched=self.status)
        )
        self.resize(1240, 660)

    def new(self) -> None:
        self._start(LimitGrid)

    def edit(self, limit_id: str) -> None:
        """Edit one of the lab's limits. For any other limit, edit a copy."""
        table = find_table(limit_id)
        if own_limits.is_lab_limit(table):
            self._start(lambda: own_limits.grid_of(limit_id), table.id)
        else:
            self.edit_copy(limit_id)

    def edit_copy(self, limit_id: str) -> None:
        self._start(lambda: own_limits.copy_for_editing(limit_id))

    def edit_new(self, grid: LimitGrid) -> None:
        """Edit a template or a copy, which is saved as a new limit."""
        self._start(lambda: grid)

    def import_file(self, path: Path) -> None:
        self._start(lambda: own_limits.open_file(path))

    def save(self) -> None:
        table = own_limits.save(self.history.grid, self.table_id)
        self.table_id = table.id
        self.history.mark_saved()
        self.saved.emit(table.limit_id(self.preview.shown_class.value))

    def may_discard(self) -> bool:
        """Ask whether to save unsaved changes. Return False if the editor must keep them."""
        self.rows.finish_typing()
        if not self.history.is_modified:
            return True
        answer = QMessageBox.question(
            self,
            "Limit editor",
            "The limit has unsaved changes. Save them?",
            Answer.Save | Answer.Discard | Answer.Cancel,
            Answer.Save,
        )
        if answer == Answer.Save:
            self.save_button.click()
            return not self.history.is_modified
        return answer == Answer.Discard

    def reject(self) -> None:
        if self.may_discard():
            self.history.start(LimitGrid())
            self.table_id = None
            super().reject()

    def _start(self, read: Callable[[], LimitGrid], table_id: str | None = None) -> None:
        read()  # A file that cannot be read is refused before the question.
        if self.may_discard():
            self.table_id = table_id
            self.history.start(read())
            self.preview.plot.zoom_all()
            self.rows.fit_columns()
            self.head.name.setFocus()

    def _refresh(self) -> None:
        self._show(self.history.grid)
        modified = self.history.is_modified
        self.undo_button.setEnabled(self.history.can_undo)
        self.redo_button.setEnabled(self.history.can_redo)
        self.setWindowTitle("Limit editor[*]")
        self.setWindowModified(modified)
        status = f"Changes to {self.table_id} are not saved." if modified else f"Saved as {self.table_id}."
        self.status.setText(status if self.table_id else "This limit has not been saved yet.")

    def _show(self, grid: LimitGrid) -> None:
        self.preview.show_grid(grid)
        self.rows.show_mistakes(self.preview.mistakes)

    def _shift(self, cells: set[tuple[int, int]] | None) -> None:
        grid = self.history.grid
        levels = {(row, column) for row in range(len(grid.rows)) for column in LEVEL_COLUMNS.values()}
        cells = levels if cells is None else cells & levels
        if not cells:
            raise UserError("No level is selected. Select cells under PK, QP or AV, or whole rows.")
        for mistake in self.preview.mistakes:
            if (mistake.row, mistake.column) in cells:
                raise UserError(f"{mistake.text()} Then offset the levels.")
        self.history.change(grid.shifted(self.offset.value(), cells))

    def _browse(self) -> None:
        browser = LimitBrowser(self, self._theme, self.table_id, choice="&Edit, or copy if built in")
        browser.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        browser.chosen.connect(self.edit)
        browser.open()

    def _ask_to_import(self) -> None:
        if path := ask_to_open(self, "Import a limit", LIMIT_FILES):
            self.import_file(path)

    def _export(self) -> None:
        own_limits.finished(self.history.grid)
        ask_to_export(self, self.history.grid, self.table_id)


def ask_to_export(parent: QWidget, grid: LimitGrid, table_id: str | None) -> None:
    """Export the limit. The file is named after its id, so that a colleague who adds it gets the same id."""
    stem = table_id.rpartition("/")[2] if table_id else own_limits.file_stem(grid.name)
    if path := ask_to_save(parent, "Export the limit", f"{stem}.toml", "Limit files (*.toml)"):
        own_limits.export(grid, path)
