"""The bar under the verdict: whether the shown result is of record, and the run's other results."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QBoxLayout, QFrame

from app.runs.evaluated_run import EvaluatedRun, Status
from app.runs.record_text import EARLIER_FAIL, class_of, outcome_of, result_text, version_text
from app.runs.records import fails_replaced_by_migration, records_in
from storage.project.audit import software_version
from storage.project.records import ResultStatus, ResultSummary
from ui.theme import current_theme
from ui.widgets.fields import primary_button, push_button
from ui.widgets.labels import set_style_flag, text_label, tooltip
from ui.workspace.session import Session


def _short_text(results: list[ResultSummary]) -> str:
    from storage.project.run_state import worst_first

    worst = worst_first(results)[0]
    limit = " ".join(filter(None, [worst.standard, class_of(worst)])) or worst.limit_title
    more = f" and {len(results) - 1} more" if len(results) > 1 else ""
    return f"{outcome_of(worst)} against {limit}{more}"


class RecordBar(QFrame):
    # Emitted with whether it only names the version of the result, which fits beside the verdict.
    brevity_changed = Signal(bool)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.setObjectName("record")
        self.title, self.text = text_label(wrap=False, bold=True), text_label()
        self.keep_button = primary_button("Keep", "Store this as a result of record (Ctrl+Enter)")
        self.discard_button = push_button("Discard", "Go back to the stored result (Esc or Ctrl+Z)")
        self.restore_button = push_button("Restore as result of record")
        self.again_button = push_button(
            "Evaluate again", "Preview the result with the current rules and limit tables"
        )
        self._buttons = (self.keep_button, self.discard_button, self.restore_button, self.again_button)
        self._is_brief = False
        self._layout = layout = QBoxLayout(QBoxLayout.Direction.LeftToRight, self)
        layout.setContentsMargins(8, 2, 4, 2)
        layout.addWidget(self.title)
        layout.addWidget(self.text, 1)
        for button in self._buttons:
            layout.addWidget(button)
        self.hide()

    def refresh(self) -> None:
        session, run = self._session, self._session.evaluated_run
        if run is None or session.shows_measuring:
            self.hide()
            return
        shown = next((each for each in session.history if each.id == run.result_id), None)
        is_preview = session.is_previewing
        is_earlier = not is_preview and run.status is Status.EARLIER
        is_old = not is_preview and shown is not None and shown.version != software_version()
        sentences = self._sentences(run, None if is_preview else shown)
        self._set_brief(is_old and not (sentences or is_earlier))
        if is_old and shown:
            sentences.append(f"This result was evaluated with {version_text(shown.version)}.")
        self.title.setText("PREVIEW" if is_preview else "NOT OF RECORD" if is_earlier else "")
        self.title.setVisible(is_preview or is_earlier)
        self.text.setText(" ".join(sentences))
        self.text.setToolTip(tooltip("\n".join(map(result_text, records_in(session.history)))))
        for button, is_offered in zip(
            self._buttons, (is_preview, is_preview, is_earlier, is_old), strict=True
        ):
            button.setVisible(is_offered)
        self.keep_button.setEnabled(session.problem is None)
        theme = current_theme()
        border = f"2px dashed {theme.accent}" if is_preview or is_earlier else f"1px solid {theme.grid}"
        if self._is_brief:
            border = "none"
        self.setStyleSheet(
            f"#record {{ background: {theme.background}; border: {border}; border-radius: 7px; }}"
        )
        self.setVisible(bool(sentences))

    def _set_brief(self, is_brief: bool) -> None:
        if is_brief != self._is_brief:
            self._is_brief = is_brief
            directions = QBoxLayout.Direction
            self._layout.setDirection(directions.TopToBottom if is_brief else directions.LeftToRight)
            self._layout.setSpacing(1 if is_brief else 6)
            set_style_flag(self.text, "muted", is_brief)
            self.brevity_changed.emit(is_brief)

    def _sentences(self, evaluated: EvaluatedRun, shown: ResultSummary | None) -> list[str]:
        history = self._session.history
        others = [each for each in records_in(history) if each is not shown]
        is_record = shown is not None and shown.status is ResultStatus.RECORD
        sentences = ["Not stored."] if self._session.is_previewing else []
        if shown and shown.status is ResultStatus.SUPERSEDED:
            sentences.append(f'It was superseded: "{shown.reason}".')
        if others:
            sentences.append(f"{'Also of record' if is_record else 'Of record'}: {_short_text(others)}.")
        superseded = [each for each in history if each.status is ResultStatus.SUPERSEDED]
        if superseded and is_record:
            sentences.append(f"Superseded: {_short_text(superseded)}.")
        if is_record and (earlier := fails_replaced_by_migration(history)):
            sentences.append(f"{EARLIER_FAIL}: {_short_text(earlier)}.")
        run = next((each for each in self._session.runs if each.id == evaluated.run_id), None)
        if run and run.superseded_by and is_record:
            sentences.append(f'Run {run.superseded_by} supersedes this run: "{run.superseded_reason}".')
        return sentences
