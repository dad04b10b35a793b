"""Evaluating a test: reading its entries, and recording its checks."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from limits.assessments.form import Field, FieldKind
from limits.assessments.quantities import format_quantity
from limits.assessments.record import (
    Assessment,
    AssessmentRecord,
    AssessmentResult,
    Chart,
    Check,
    Recording,
    Relation,
    RunResult,
    Value,
)
from limits.errors import UserError
from limits.frequency import format_frequency
from limits.result import Verdict
from limits.verdict.coverage import find_gaps


class NotAssessable(UserError):
    """An input is missing or impossible. The message states which, and what to do."""


def declared_key(key: str) -> str:
    """Return the key of the declaration's copy of an entry. It is stored, and no form asks for it."""
    return f"declared_{key}"


class Worksheet:
    """The entries and checks of one assessment. A field that the form hides counts as not given.

    Reading an entry that is missing or impossible raises NotAssessable.
    """

    def __init__(self, fields: tuple[Field, ...], assessment: Assessment) -> None:
        values, recordings = assessment.record.values, assessment.recordings
        self._record, self._measured = assessment.record, assessment.record.measured
        self.fields = {each.key: each for each in fields}
        asked = [each.key for each in fields if each.applies(values)]
        self._values = {key: values[key] for key in asked if key in values}
        self._recordings = {key: recordings[key] for key in asked if key in recordings}
        self.checks: list[Check] = []
        self.notes: list[str] = []
        self.charts: list[Chart] = []

    def given(self, key: str) -> bool:
        """Return whether the field has a value or a recording."""
        return key in self._values or key in self._recordings

    def declared(self, key: str) -> Value | None:
        """Return the declaration's own value of a field, if the test was planned with a copy of it."""
        return self._record.values.get(declared_key(key))

    def setting(self, key: str) -> float | str | None:
        """Return an entry in the form in which a measured value stores it."""
        value = self._values.get(key)
        if isinstance(value, float | int | str):
            return value
        return self.text_of(key) if self.given(key) else None

    def number(self, key: str) -> float:
        """Return the entry in the unit of its field."""
        asked, value = self.fields[key], self._values.get(key)
        if not isinstance(value, float | int):
            raise NotAssessable(f'Enter "{asked.label}".')
        if not asked.low <= value <= asked.high:
            ends = [
                (f"{word} {format_quantity(end, asked.unit)}", end)
                for word, end in (("at least", asked.low), ("at most", asked.high))
            ]
            possible = " and ".join(text for text, end in ends if abs(end) < inf)
            raise NotAssessable(
                f'"{asked.label}" cannot be {format_quantity(value, asked.unit)}. It must be {possible}.'
            )
        self._require_unchanged_settings(key)
        return value

    def _require_unchanged_settings(self, key: str) -> None:
        if key not in self._measured:
            return
        for setting, was in self._measured[key].settings.items():
            if self.setting(setting) != was:
                raise NotAssessable(
                    f'"{self.fields[setting].label}" has changed since this was measured. Measure it again.'
                )

    def whole_number(self, key: str) -> int:
        """Return the entry, which must be an integer."""
        if (value := self.number(key)) != int(value):
            raise NotAssessable(f'"{self.fields[key].label}" must be a whole number.')
        return int(value)

    def choice(self, key: str) -> str:
        """Return the id of the chosen answer."""
        value = self._values.get(key)
        if not isinstance(value, str) or value not in self.fields[key].choices:
            raise NotAssessable(f'Choose "{self.fields[key].label}".')
        self._require_unchanged_settings(key)
        return value

    def run(self, key: str) -> RunResult:
        """Return the result of the chosen run, which must have the field's limit and this EUT."""
        asked, value = self.fields[key], self._values.get(key)
        if not isinstance(value, RunResult):
            raise NotAssessable(f"Measure or import a run against {asked.limit_id}, and choose it here.")
        if value.limit_id != asked.limit_id:
            raise NotAssessable(
                f"Run {value.run_id} is now evaluated against {value.limit_id}. "
                f"Evaluate it against {asked.limit_id}, or choose another run."
            )
        for of_run, expected in ((value.eut, self._record.eut), (value.sample, self._record.sample)):
            if of_run and expected and of_run.casefold() != expected.casefold():
                raise NotAssessable(
                    f'That run is of "{of_run}", not "{expected}". Choose another, or correct the name.'
                )
        return value

    def recording(self, key: str, *, any_steps: bool = False) -> Recording:
        """Return a valid recording. `any_steps` is for a mask, or a smooth curve taken at chosen points."""
        label, found = self.fields[key].label, self._recordings.get(key)
        if found is None:
            raise NotAssessable(f'Measure or import "{label}".')
        if found.overloaded:
            raise NotAssessable(f'"{label}" was overloaded. Add attenuation, and measure it again.')
        if found.invalid:
            raise NotAssessable(f'"{label}" has invalid points, {found.invalid}. Measure it again.')
        if len(found.x) < 2:
            raise NotAssessable(f'"{label}" has a single point. Measure or import a whole trace.')
        if not any_steps and (gaps := np.flatnonzero(find_gaps(np.diff(found.x)))).size:
            raise NotAssessable(
                f'"{label}" has a gap after point {gaps[0] + 1}. Measure or import a whole trace.'
            )
        return found

    @contextmanager
    def part(self, name: str) -> Iterator[None]:
        """NotAssessable inside this block adds an INCOMPLETE check of this name, and the work continues."""
        try:
            yield
        except NotAssessable as cause:
            self.checks.append(Check(name, verdict=Verdict.INCOMPLETE, remark=str(cause)))

    def state(self, name: str, value: float | None, unit: str = "", remark: str = "") -> None:
        """Record a value that has no limit."""
        self.checks.append(Check(name, value, unit, remark=remark))

    def check(
        self,
        name: str,
        value: float,
        unit: str,
        relation: Relation,
        limit: float,
        *,
        unless_met: str = "",
        unless_exceeded: str = "",
        remark: str = "",
    ) -> None:
        """Record a value against its limit, both in `unit`.

        A text in `unless_met` makes a value within the limit INCOMPLETE, and gives the reason.
        `unless_exceeded` does the same for a value that exceeds it.
        """
        met = relation.is_met(value, limit)
        doubt = unless_met if met else unless_exceeded
        verdict = Verdict.INCOMPLETE if doubt else Verdict.PASS if met else Verdict.FAIL
        self.checks.append(Check(name, float(value), unit, relation, float(limit), verdict, doubt or remark))

    def check_entry(self, key: str, relation: Relation, limit: float) -> None:
        """Record an entered value against its limit, which is in the unit of the field."""
        asked = self.fields[key]
        with self.part(asked.label):
            self.check(asked.label, self.number(key), asked.unit, relation, limit)

    def require(self, name: str, is_met: bool) -> None:
        """Record a requirement that has no value."""
        self.checks.append(Check(name, verdict=Verdict.PASS if is_met else Verdict.FAIL))

    def outcome(self) -> AssessmentResult:
        """Return the entries in words, with the checks, notes and charts recorded so far."""
        inputs = tuple(
            (asked.label, self.text_of(key)) for key, asked in self.fields.items() if self.given(key)
        )
        return AssessmentResult(
            inputs, tuple(self.checks), tuple(dict.fromkeys(self.notes)), tuple(self.charts)
        )

    def text_of(self, key: str) -> str:
        """Return an entry as the report shows it."""
        if recording := self._recordings.get(key):
            bandwidth = f", RBW {format_frequency(recording.rbw_hz)}" if recording.rbw_hz else ""
            return f"{recording.source}: {len(recording.x)} points{bandwidth}"
        asked, value = self.fields[key], self._values[key]
        if isinstance(value, RunResult):
            return f"Run {value.run_id}: {value.name}"
        if isinstance(value, str):
            return asked.choices.get(value, value) if asked.kind is FieldKind.CHOICE else value
        by = f" ({self._measured[key].instrument})" if key in self._measured else ""
        return format_quantity(value, asked.unit) + by


@dataclass(frozen=True)
class Test:
    """The definition of one kind of assessment."""

    id: str
    standard: str
    clause: str
    title: str
    # How it is done, in a few sentences.
    method: str
    fields: tuple[Field, ...]
    work: Callable[[Worksheet], None]

    def new(self, values: Mapping[str, Value] | None = None) -> Assessment:
        """Return a new assessment with the defaults, and those of `values` that the test asks for."""
        own = {each.key: (values or {}).get(each.key, each.default) for each in self.fields}
        given = {key: value for key, value in own.items() if value is not None}
        return self.evaluated(
            Assessment(AssessmentRecord(self.id, self.title, self.standard, self.clause, values=given))
        )

    def sheet(self, assessment: Assessment) -> Worksheet:
        """Return a worksheet with the assessment's entries."""
        return Worksheet(self.fields, assessment)

    def evaluated(self, assessment: Assessment) -> Assessment:
        """Return the assessment with its outcome computed from its entries."""
        sheet = self.sheet(assessment)
        with sheet.part(self.title):
            self.work(sheet)
        return replace(assessment, record=replace(assessment.record, outcome=sheet.outcome()))
