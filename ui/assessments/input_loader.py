"""Filling a field from a file or a stored run."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from app.error_log import explain
from app.runs.clause_copies import result_of
from app.runs.storing import open_run
from app.runs.verdict_text import verdict_text
from limits.assessments.en300440.envelope import RANGE
from limits.assessments.form import Field, FieldKind
from limits.assessments.record import Recording, RunResult
from limits.errors import MissingInformation, Question
from storage.project.records import RunSummary
from ui.assessments.dialogs import PickDialog, SpectrumDialog
from ui.widgets.files import CURVES, TABLES, ask_to_open
from ui.widgets.tables import Column
from ui.workspace.assessment_session import AssessmentSession
from ui.workspace.session import Session

if TYPE_CHECKING:
    from storage.scans import ScanHints

_CURVE_KINDS = (
    FieldKind.IMPEDANCE,
    FieldKind.ATTENUATION,
    FieldKind.TRANSMISSION,
    FieldKind.TRANSFER_IMPEDANCE,
)
_RUN_COLUMNS: list[Column[RunSummary]] = [
    Column("Verdict", verdict_text),
    Column("Run", lambda run: run.details.name),
    Column("EUT", lambda run: f"{run.details.eut} {run.details.sample}"),
    Column("Limit", lambda run: run.limit_title),
]


class InputLoader:
    def __init__(self, window: QWidget, session: Session, assessments: AssessmentSession) -> None:
        self._window, self._session, self._assessments = window, session, assessments

    def take(self, field: Field) -> None:
        if field.kind is FieldKind.RUN:
            if project := self._session.project:
                self._session.jobs.run(project.runs.summaries, partial(self._ask_for_run, field))
        elif path := ask_to_open(self._window, field.label, CURVES if field.kind in _CURVE_KINDS else TABLES):
            self._read(field, path, None)

    def _entering(self, field: Field) -> Callable[[Recording | RunResult], None]:
        shown_id = self._assessments.shown_id

        def enter(entry: Recording | RunResult) -> None:
            if isinstance(entry, RunResult) and entry.limit_id != field.limit_id:
                self._session.jobs.failed.emit(
                    f"That run is evaluated against {entry.limit_id}. Choose a run against {field.limit_id}."
                )
            elif self._assessments.shown_id == shown_id:
                self._assessments.enter({field.key: entry})

        return enter

    def _read(self, field: Field, path: Path, hints: "ScanHints | None") -> None:
        from app.assessments.editing import read_recording
        from storage.scans import ScanHints

        enter, shown = self._entering(field), self._assessments.shown
        needs_every_emission = shown is not None and shown.record.test_id == RANGE.id

        def ask(why: str) -> None:
            dialog = SpectrumDialog(self._window, path, why, only_frequency_unit=field.kind in _CURVE_KINDS)
            dialog.accepted.connect(lambda: self._read(field, path, dialog.hints()))
            dialog.open()

        def arrive(recording: Recording) -> None:
            if field.kind is FieldKind.SPECTRUM and not recording.rbw_hz and hints is None:
                ask(f"{path.name} does not state its RBW. Enter it if the test needs it.")
            elif recording.may_miss_emissions and hints is None and needs_every_emission:
                ask(f"The points of {path.name} are further apart than its RBW. Is it a swept peak trace?")
            else:
                enter(recording)

        def fail(error: BaseException) -> None:
            if isinstance(error, MissingInformation) and (
                field.kind not in _CURVE_KINDS or error.question is Question.FREQUENCY_UNIT
            ):
                ask(explain(error))
            else:
                self._session.jobs.failed.emit(explain(error))

        self._session.jobs.run(partial(read_recording, path, field, hints or ScanHints()), arrive, fail)

    def _ask_for_run(self, field: Field, runs: list[RunSummary]) -> None:
        project, shown = self._session.project, self._assessments.shown
        fitting = [run for run in reversed(runs) if shown and run.standard == shown.record.standard]
        if not (project and fitting):
            self._session.jobs.failed.emit(
                f"The project has no run against {field.limit_id}. Measure or import one first."
            )
            return
        dialog, enter = (
            PickDialog(
                self._window, "Choose a run", f"Choose a run against {field.limit_id}:", fitting, _RUN_COLUMNS
            ),
            self._entering(field),
        )

        def copy() -> None:
            run_id = dialog.picked.id
            self._session.jobs.run(lambda: result_of(open_run(project, run_id)), enter)

        dialog.accepted.connect(copy)
        dialog.open()
