"""The verdict, its worst margin, and what to do next."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout

from app.faults import explain
from app.judging import narrowing_to_measured
from app.review import Review
from limits.corrections import Kind
from limits.errors import MissingInformation, Question
from limits.frequency import format_range
from limits.result import Topic, Verdict
from ui.appearance import current_theme
from ui.judging.basis_editor import BasisEditor
from ui.widgets.banner import Banner
from ui.widgets.fields import push_button
from ui.widgets.labels import text_label, tooltip

_TRANSDUCERS = {Question.ANTENNA: Kind.ANTENNA, Question.PROBE: Kind.PROBE}
_LONGEST_ADVICE = 190


class VerdictBanner(Banner):
    """Its buttons are short cuts to changes in `editor`."""

    def __init__(self, editor: BasisEditor) -> None:
        headline, subject, advice = text_label(bold=True, scale=1.15), text_label(), text_label()
        super().__init__(headline, subject, advice)
        self.headline, self.subject, self.advice = headline, subject, advice
        self._editor = editor
        self._review: Review | None = None
        self._missing = Kind.ANTENNA
        self.verdict, self.simulated = self.badge.word, self.badge.simulated
        self.narrow_button = push_button("Judge only the measured range")
        self.accept_button = push_button("Accept the deviation")
        self.transducer_button = push_button("")
        self._lay_out()
        self.narrow_button.clicked.connect(self.narrow)
        self.accept_button.clicked.connect(self.accept_deviations)
        self.transducer_button.clicked.connect(lambda: editor.chain.ask_for(self._missing))
        self.show_message("")

    def _lay_out(self) -> None:
        buttons = QHBoxLayout()
        for button in (self.narrow_button, self.accept_button, self.transducer_button):
            buttons.addWidget(button)
        buttons.addStretch()
        self.texts.addLayout(buttons)
        for label in (self.headline, self.subject, self.advice):
            label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)

    def show_review(self, review: Review) -> None:
        result = review.result
        self._reset(result.verdict.value, current_theme().verdicts[result.verdict])
        self._review = review
        self.badge.mark(simulated=result.simulated, computed=result.computed)
        self.headline.setText(f"Worst: {result.worst.describe()}" if result.worst else "No reading to judge")
        scope = "; ".join(
            [
                result.scope,
                *(result.positions if len(result.positions) < 4 else [f"{len(result.positions)} positions"]),
            ]
        )
        self.subject.setText(f"{review.basis.limit.title}. Scope: {scope}.")
        self.subject.show()
        self._advise([note.text for note in result.notes if note.topic is not Topic.REMARK])
        if result.verdict is not Verdict.PASS:
            if narrowed := narrowing_to_measured(review):
                self.narrow_button.setToolTip(f"{format_range(*narrowed)}. The result will name this scope.")
                self.narrow_button.show()
            self.accept_button.setVisible(bool(result.acceptable))
            self.accept_button.setToolTip(
                f"{' and '.join(result.acceptable).capitalize()}. Every picture and report will state it."
            )

    def show_problem(self, error: BaseException) -> None:
        """There is no verdict until the engineer has mended this."""
        self.show_message(explain(error))
        if isinstance(error, MissingInformation) and error.question in _TRANSDUCERS:
            self._missing = _TRANSDUCERS[error.question]
            self.transducer_button.setText(f"Add the {self._missing.label}…")
            self.transducer_button.show()

    def show_message(self, text: str) -> None:
        self._reset("No verdict", current_theme().muted)
        self.headline.setText(text)

    def narrow(self) -> None:
        if self._review and (narrowed := narrowing_to_measured(self._review)):
            self._editor.set_range(narrowed)

    def accept_deviations(self) -> None:
        if self._review:
            self._editor.accept_deviations(self._review.result.acceptable)

    def _advise(self, texts: list[str]) -> None:
        if texts:
            first = texts[0] if len(texts[0]) <= _LONGEST_ADVICE else texts[0][:_LONGEST_ADVICE] + "…"
            self.advice.setText(first + (f" ({len(texts) - 1} more under Notes)" if texts[1:] else ""))
            self.advice.setToolTip(tooltip("\n".join(texts[:12])))
            self.advice.show()

    def _reset(self, word: str, colour: str) -> None:
        self._review = None
        self.show_word(word, colour)
        for widget in (
            self.subject,
            self.advice,
            self.narrow_button,
            self.accept_button,
            self.transducer_button,
        ):
            widget.hide()
