"""What a procedure works with: the assessment that it fills, and the operator."""

from collections.abc import Callable, Iterable
from typing import Protocol

from app.measurement.operator import Operator, Progress, Step
from limits.assessments.catalogue import TESTS
from limits.assessments.en300440.conditions import preparation
from limits.assessments.entries import Entries, edited
from limits.assessments.record import Assessment, Measured
from limits.assessments.worksheet import Worksheet


class Observer(Operator, Protocol):
    def observe(self, question: Step, simulated_answer: bool | None) -> bool:
        """Return True for yes. `simulated_answer` is the reaction of a simulated EUT."""


class Instrument(Protocol):
    @property
    def name(self) -> str:
        """Return the name of the instrument."""

    @property
    def simulated(self) -> bool:
        """Return whether the instrument is simulated."""


class AssessmentContext:
    def __init__(
        self, assessment: Assessment, operator: Observer, store: Callable[[Assessment], object]
    ) -> None:
        self.assessment, self.operator, self._store = assessment, operator, store
        self._condition_is_set = False

    @property
    def sheet(self) -> Worksheet:
        """Return the assessment's entries as a worksheet."""
        return TESTS[self.assessment.record.test_id].sheet(self.assessment)

    def instruct(self, title: str, text: str) -> None:
        """Ask the operator to do a step. The first step also names the test condition."""
        if (condition := self.assessment.record.condition) and not self._condition_is_set:
            steps = preparation(self.sheet)
            settle = (
                f"If the EUT is not yet at this temperature: {steps}" if steps else "Let the EUT stabilise."
            )
            text = f"Test condition: {condition}. {settle} {text}"
        self._condition_is_set = True
        self.operator.confirm(Step(f"{self.assessment.record.name}: {title}", text))

    def report(self, activity: str) -> None:
        """Show the activity. Raise Cancelled after a Stop."""
        self.operator.report(Progress(f"{self.assessment.record.name}: {activity}", 0, 0))

    def keep(self, entries: Entries, by: Instrument, settings: Iterable[str] = ()) -> None:
        """Store the entries at once. They count only while the entries named in `settings` are unchanged."""
        sheet = self.sheet
        measured = Measured(by.name, by.simulated, {key: sheet.setting(key) for key in settings})
        self.assessment = edited(self.assessment, entries, measured)
        self._store(self.assessment)
