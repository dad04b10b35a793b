"""The verdict, its worst margin, and what to do next."""

from functools import partial

from PySide6.QtCore import Qt, Signal

from app.error_log import explain
from app.measurement.repeats import has_rest, lacks_finals
from app.runs.evaluated_run import EvaluatedRun, Status
from app.runs.evaluation import narrowing_to_measured, prescan_would_answer
from app.runs.verdict_text import (
    PRESCAN_CAUTION,
    RUNNING,
    margin_text,
    narrowed_scope,
    no_verdict_caution,
    relaxations_text,
)
from limits.corrections import CorrectionKind
from limits.criteria import Deviation
from limits.errors import MissingInformation, Question
from limits.frequency import format_range
from limits.result import NoteKind, NoteTopic, Verdict
from ui.evaluation.settings_editor import PRESCAN_HINT, SettingsEditor
from ui.theme import current_theme
from ui.widgets.banner import Banner
from ui.widgets.button_rows import ButtonRows
from ui.widgets.fields import primary_button, push_button
from ui.widgets.icons import icon, icon_button
from ui.widgets.jobs import Jobs
from ui.widgets.labels import muted, text_label, tooltip

_TRANSDUCERS = {Question.ANTENNA: CorrectionKind.ANTENNA, Question.PROBE: CorrectionKind.PROBE}
_STATUS_WORDS = {Status.RECORD: "", Status.PREVIEW: "PREVIEW", Status.EARLIER: "NOT OF RECORD"}
_LONGEST_ADVICE = 190


class VerdictBanner(Banner):
    # Emitted with the EvaluatedRun as it was before the confirmation.
    signal_path_confirmed = Signal(object)

    """Shows the verdict, with buttons for the next steps.

    The buttons change the settings in `editor`. `jobs` finds out whether a pre-scan evaluation would help.
    """

    def __init__(self, editor: SettingsEditor, jobs: Jobs) -> None:
        headline, subject, advice = text_label(bold=True, scale=1.1), muted(text_label()), text_label()
        run = text_label()
        super().__init__(headline, run, subject, advice)
        self.run = run
        self.headline, self.subject, self.advice = headline, subject, advice
        self._editor, self._jobs = editor, jobs
        self._evaluated_run: EvaluatedRun | None = None
        self._missing = CorrectionKind.ANTENNA
        self.verdict, self.simulated = self.badge.word, self.badge.simulated
        self.narrow_button = push_button("Evaluate only the measured range")
        self.accept_buttons = {
            each: push_button(f"Accept the {each}", "Every picture and report will state this deviation.")
            for each in Deviation
        }
        self.finals_button = push_button("Take the missing finals…")
        self.rest_button = push_button("Measure the rest…", "Measure what this run has left out of its plan.")
        self.confirm_button = push_button("Confirm the signal path…")
        self.prescan_button = push_button("Evaluate as a pre-scan", PRESCAN_HINT)
        self.compliance_button = push_button("Back to the compliance evaluation")
        self.transducer_button = push_button("")
        # The window connects and shows these two.
        self.resume_button = primary_button("Resume", "Measure what is left of this run (F7)")
        self.resume_button.setIcon(icon("play-fill", "background"))
        self.settings_button = icon_button(
            "sliders-horizontal", "Change the limit, range or corrections (Ctrl+3)"
        )
        self._lay_out()
        self.narrow_button.clicked.connect(self.narrow)
        for deviation, button in self.accept_buttons.items():
            button.clicked.connect(partial(self._accept, deviation))
        self.confirm_button.clicked.connect(self.ask_to_confirm)
        self.prescan_button.clicked.connect(lambda: editor.set_prescan(True))
        self.compliance_button.clicked.connect(lambda: editor.set_prescan(False))
        self.transducer_button.clicked.connect(lambda: editor.chain.ask_for(self._missing))
        self.show_message("")

    def _lay_out(self) -> None:
        self._buttons = ButtonRows(
            [
                self.finals_button,
                self.rest_button,
                self.narrow_button,
                *self.accept_buttons.values(),
                self.confirm_button,
                self.prescan_button,
                self.compliance_button,
                self.transducer_button,
            ]
        )
        self.texts.addWidget(self._buttons)
        self.row.setContentsMargins(0, 0, 4, 0)
        self.settings_button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        for button in (self.resume_button, self.settings_button):
            self.row.addWidget(button)
            button.hide()
        for label in (self.headline, self.subject, self.advice):
            label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)

    def show_run(self, run: EvaluatedRun, *, measuring: bool = False) -> None:
        """Show the result of `run`. While it is being measured, no advice and no buttons are shown."""
        from app.runs.checked_equipment import failed_check_mark, failed_check_warnings

        result = run.result
        colour = current_theme().muted if result.working_trace else current_theme().verdicts[result.verdict]
        # A FAIL is shown at once. Until the end, INCOMPLETE would only state that the run has not finished.
        if measuring and result.verdict is not Verdict.FAIL:
            self._reset(RUNNING, current_theme().accent)
        else:
            self._reset(result.verdict_label, colour)
        self._evaluated_run = run
        self.badge.stack_words(result.prescan)
        self.badge.mark(simulated=result.simulated, computed=result.computed)
        qualifiers = [
            _STATUS_WORDS[run.status],
            "so far" if measuring and result.verdict is Verdict.FAIL else "",
            *narrowed_scope(run),
            margin_text(result.required_margin_db),
            failed_check_mark(run),
        ]
        self.badge.qualify(list(filter(None, qualifiers)))
        if run.status is not Status.RECORD:
            self.badge.draw_hollow(colour)
        no_reading = "No reading yet" if measuring else "No reading to evaluate"
        if result.without_limit:
            no_reading = "Not evaluated"
        self.headline.setText(f"Worst: {result.worst.describe()}" if result.worst else no_reading)
        positions = result.positions if len(result.positions) < 4 else [f"{len(result.positions)} positions"]
        subject = f"{run.settings.title}. Scope: {'; '.join([result.scope, *positions])}."
        if relaxations := relaxations_text(run.settings.choice.relaxations):
            subject += f" Relaxation: {relaxations}."
        if verification := run.settings.limit.verification:
            subject += f" {verification.short_text}"
        details = run.details
        # The name that the wizard proposes begins with the EUT.
        eut = "" if details.name.startswith(f"{details.eut}, ") else details.eut
        tested = [text for text in (eut, details.sample, details.mode) if text]
        self.run.setText(" · ".join([details.name, *tested]))
        self.run.show()
        self.subject.setText(f"{subject} {PRESCAN_CAUTION}" if result.prescan else subject)
        self.subject.setVisible(not result.without_limit)
        if result.working_trace:
            self._advise([no_verdict_caution(result)])
        elif not measuring:
            notes = [
                note.text
                for note in result.notes
                if note.topic is not NoteTopic.REMARK or note.kind is NoteKind.ALLOWANCE
            ]
            self._advise([*failed_check_warnings(run), *notes])
            self._offer_next_steps(run)

    def _offer_next_steps(self, run: EvaluatedRun) -> None:
        result = run.result
        buttons = [self.compliance_button] if result.prescan else []
        if result.verdict is not Verdict.PASS:
            if narrowed := narrowing_to_measured(run):
                self.narrow_button.setToolTip(f"{format_range(*narrowed)}. The result will state this scope.")
                buttons.append(self.narrow_button)
            buttons += [self.accept_buttons[deviation] for deviation in result.acceptable]
        if any(note.kind is NoteKind.SIGNAL_PATH_UNCONFIRMED for note in result.notes):
            buttons.append(self.confirm_button)
        if run.run_id is not None and not (run.unfinished or result.working_trace):
            is_incomplete = result.verdict is Verdict.INCOMPLETE
            buttons += [self.finals_button] if is_incomplete and lacks_finals(run) else []
            buttons += [self.rest_button] if has_rest(run) else []
        self._buttons.offer(buttons)
        if result.verdict is Verdict.INCOMPLETE and not result.prescan:
            self._jobs.run(
                partial(prescan_would_answer, run), partial(self._offer_prescan, run), topic="pre-scan"
            )

    def _offer_prescan(self, run: EvaluatedRun, would_answer: bool) -> None:
        if would_answer and run is self._evaluated_run:
            self._buttons.offer_also(self.prescan_button)

    def show_problem(self, error: BaseException) -> None:
        """Show the error that the engineer must correct before there can be a verdict."""
        self.show_message(explain(error))
        if isinstance(error, MissingInformation) and error.question in _TRANSDUCERS:
            self._missing = _TRANSDUCERS[error.question]
            self.transducer_button.setText(f"Add the {self._missing.label}…")
            self._buttons.offer([self.transducer_button])

    def show_message(self, text: str) -> None:
        self._reset("No verdict", current_theme().muted)
        self.headline.setText(text)

    def narrow(self) -> None:
        if self._evaluated_run and (narrowed := narrowing_to_measured(self._evaluated_run)):
            self._editor.set_range(narrowed)

    def accept_deviations(self) -> None:
        if self._evaluated_run:
            self._editor.accept_deviations(self._evaluated_run.result.acceptable)

    def ask_to_confirm(self) -> None:
        from ui.evaluation.signal_path_dialog import SignalPathDialog

        if (run := self._evaluated_run) is None:
            return
        doubts = [note for note in run.result.notes if note.kind is NoteKind.SIGNAL_PATH_UNCONFIRMED]
        dialog = SignalPathDialog(self, run.details.operator, [note.position for note in doubts])

        def confirm() -> None:
            # Another run may have been opened meanwhile, for example because its measurement ended.
            if self._evaluated_run and self._evaluated_run.run_id == run.run_id:
                self._editor.confirm_signal_path(dialog.confirmed_by)
                self.signal_path_confirmed.emit(run)

        dialog.accepted.connect(confirm)
        dialog.open()

    def _accept(self, deviation: Deviation) -> None:
        self._editor.accept_deviations((deviation,))

    def _advise(self, texts: list[str]) -> None:
        if texts:
            first = texts[0] if len(texts[0]) <= _LONGEST_ADVICE else texts[0][:_LONGEST_ADVICE] + "…"
            self.advice.setText(first + (f" ({len(texts) - 1} more under Notes)" if texts[1:] else ""))
            self.advice.setToolTip(tooltip("\n".join(texts[:12])))
            self.advice.show()

    def _reset(self, word: str, colour: str) -> None:
        self._evaluated_run = None
        self.show_word(word, colour)
        self.badge.stack_words(False)
        self.run.hide()
        self.subject.hide()
        self.advice.hide()
        self._buttons.offer([])
