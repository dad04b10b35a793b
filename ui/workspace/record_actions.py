"""Keeping or discarding a preview, and choosing a run's results of record."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QMessageBox

from app.runs import records
from app.runs.evaluated_run import EvaluatedRun, Status
from storage.project.file import Project
from storage.project.records import Change, ResultSummary
from ui.workspace.commands import Commands, Menu, Tool
from ui.workspace.run_view import RunView
from ui.workspace.session import Session


class RecordActions:
    def __init__(self, commands: Commands, session: Session, view: RunView) -> None:
        self._window, self._session = commands.window, session
        add = partial(commands.add, Menu.EVALUATE)
        commands.menu(Menu.EVALUATE).addSeparator()
        keep = add(
            "&Keep the preview",
            self._keep,
            "Ctrl+Return",
            lambda: commands.can_evaluate() and session.is_previewing,
        )
        discard = add(
            "&Discard the preview",
            session.discard_preview,
            when=lambda: session.is_previewing and not session.covered,
        )
        discard.setShortcuts([QKeySequence("Esc"), QKeySequence(QKeySequence.StandardKey.Undo)])
        again = add("E&valuate again", session.evaluate_again, when=commands.can_evaluate)
        self.history = add(
            "&History of this run…",
            self._open_history,
            "Ctrl+Shift+H",
            commands.can_evaluate,
            tool=Tool.HISTORY,
        )
        commands.menu(Menu.EVALUATE).addSeparator()
        bar = view.record_bar
        bar.keep_button.clicked.connect(keep.trigger)
        bar.discard_button.clicked.connect(discard.trigger)
        bar.again_button.clicked.connect(again.trigger)
        bar.restore_button.clicked.connect(self._restore_shown)
        view.banner.signal_path_confirmed.connect(self._keep_confirmation)
        view.history_button.clicked.connect(self.history.trigger)
        commands.close_guards.append(self._may_close)

    def _keep(self) -> None:
        project, preview = self._session.project, self._session.evaluated_run
        if project and preview and preview.status is Status.PREVIEW:
            self._session.jobs.run(
                partial(records.records_beside, project, preview),
                partial(self._ask_how_to_keep, project, preview),
                topic="keep",
            )

    def _keep_confirmation(self, before: EvaluatedRun) -> None:
        """A confirmation is no trial, so it is stored at once, unless it was given in a preview."""
        preview = self._session.preview_of(before.run_id)
        if preview and before.status is Status.RECORD:
            self._session.keep_at_once(before, preview.settings)

    def _ask_how_to_keep(self, project: Project, preview: EvaluatedRun, others: list[ResultSummary]) -> None:
        from ui.workspace.keep_dialog import KeepDialog

        if not others:
            self._session.keep(project, preview)
            return
        dialog = KeepDialog(self._window, preview, others)
        choice = dialog.choice
        dialog.accepted.connect(
            lambda: self._session.keep(project, preview, choice.in_place.isChecked(), choice.reason.text())
        )
        dialog.open()

    def _restore_shown(self) -> None:
        project, run = self._session.project, self._session.evaluated_run
        if project and run and run.run_id and run.result_id:
            self._session.jobs.run(partial(records.restore, project, run.run_id, run.result_id))
            self._session.show_run(run.run_id, run.result_id)
            self._session.refresh()

    def _open_history(self) -> None:
        session, project, run = self._session, self._session.project, self._session.evaluated_run
        assert project and run and run.run_id
        run_id = run.run_id

        def read() -> tuple[list[ResultSummary], list[Change]]:
            return project.results.history(run_id), project.changes.of_run(run_id)

        def show(history: tuple[list[ResultSummary], list[Change]]) -> None:
            from ui.workspace.history_dialog import HistoryDialog

            dialog = HistoryDialog(self._window, run.details.name, run.result.simulated)
            is_open = True

            def note_closed() -> None:
                nonlocal is_open
                is_open = False

            def update(changed: tuple[list[ResultSummary], list[Change]]) -> None:
                if is_open:
                    dialog.show_history(*changed)

            def change(work: Callable[..., None], *arguments: object) -> None:
                session.jobs.run(partial(work, project, run_id, *arguments))
                session.jobs.run(read, update)
                session.refresh(run_id)

            dialog.finished.connect(note_closed)
            dialog.show_requested.connect(partial(session.show_run, run_id))
            dialog.restore_requested.connect(lambda result_id: change(records.restore, result_id))
            dialog.withdraw_requested.connect(
                lambda result_id, reason: change(records.withdraw, result_id, reason)
            )
            dialog.show_history(*history)
            dialog.open()

        session.jobs.run(read, show)

    def _may_close(self) -> bool:
        previews = self._session.previews
        if not previews:
            return True
        names = "".join(f"\n•  {each.run_name}: {each.settings.title}" for each in previews.values())
        box = QMessageBox(QMessageBox.Icon.Question, "emcbench", "", parent=self._window)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setText(f"These previews have not been kept:{names}")
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        discard_button = box.addButton("Discard and close", QMessageBox.ButtonRole.DestructiveRole)
        discard_button.clicked.connect(self._discard_and_close)
        box.setDefaultButton(box.addButton("Go back", QMessageBox.ButtonRole.RejectRole))
        box.open()
        return False

    def _discard_and_close(self) -> None:
        self._session.discard_preview()
        self._session.previews.clear()
        self._window.close()
