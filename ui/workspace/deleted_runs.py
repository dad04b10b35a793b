"""Deleting and restoring runs."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QVBoxLayout, QWidget

from app.runs.verdict_text import verdict_text
from storage.project.records import RunSummary
from ui.widgets.fields import set_primary
from ui.widgets.tables import Column, RowTable
from ui.workspace.commands import Commands, Menu, Tool
from ui.workspace.run_list import RunList
from ui.workspace.session import Session

_COLUMNS: list[Column[RunSummary]] = [
    Column("Run", lambda run: run.details.name),
    Column("EUT", lambda run: run.details.eut),
    Column("Verdict", verdict_text),
    Column("Limit", lambda run: run.limit_title),
]


class DeletedRuns(QDialog):
    def __init__(self, parent: QWidget, session: Session, runs: Sequence[RunSummary]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Deleted runs")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.table = RowTable(_COLUMNS)
        self.table.set_rows(runs[::-1])
        self.table.selectRow(0)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.restore_button = buttons.addButton("Restore", QDialogButtonBox.ButtonRole.AcceptRole)
        set_primary(self.restore_button)
        self.restore_button.setEnabled(bool(runs))
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.accepted.connect(lambda: session.restore([run.id for run in self.table.selected_rows()]))
        layout = QVBoxLayout(self)
        layout.addWidget(self.table)
        layout.addWidget(buttons)
        self.resize(720, 360)


def add_delete_actions(commands: Commands, session: Session, run_list: RunList) -> None:
    def show_deleted() -> None:
        if session.project:
            find = partial(session.project.runs.summaries, deleted=True, with_working_traces=True)
            session.jobs.run(find, lambda runs: DeletedRuns(commands.window, session, runs).open())

    delete = commands.add(
        Menu.EDIT,
        "&Delete run",
        lambda: session.delete(run_list.selected_ids()),
        QKeySequence.StandardKey.Delete,
        when=lambda: session.runs,
        tool=Tool.DELETE,
    )
    delete.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
    run_list.addAction(delete)
    commands.add(
        Menu.EDIT,
        "&Undo delete",
        session.undo_delete,
        QKeySequence.StandardKey.Undo,
        # The same keys discard a preview first.
        when=lambda: session.can_undo_delete and not session.is_previewing,
    )
    commands.add(Menu.EDIT, "Deleted &runs…", show_deleted, when=commands.has_project)
    commands.menu(Menu.EDIT).addSeparator()
