"""The Harmonics and Classes tabs below the plot. Each is computed only while it is visible."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from app.error_log import explain
from app.runs.evaluated_run import EvaluatedRun
from app.runs.verdict_text import margin_text, narrowed_scope, no_verdict_caution
from limits.result import verdict_label
from ui.theme import current_theme
from ui.widgets.copying import Record, decibels, mhz
from ui.widgets.fields import FrequencyField, push_button, row_layout
from ui.widgets.labels import text_label
from ui.widgets.tables import Column, RowTable
from ui.workspace.session import Session

if TYPE_CHECKING:
    from app.analysis.classes import BandClasses
    from app.analysis.families import HarmonicSeriesMatch

_HARMONICS: "Column[HarmonicSeriesMatch]" = Column(
    "Harmonic series (choose one to mark it)",
    lambda row: row.text,
    copied=lambda row: {"Fundamental (MHz)": mhz(row.fundamental_hz), "Harmonic series": row.text},
)


class _Tab(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self._shown: object = None
        self.table, self.message = RowTable(), text_label()
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(0, 0, 0, 2)
        self.column.addWidget(self.message)
        self.column.addWidget(self.table)
        session.run_changed.connect(self._follow)

    def analyse(self, run: EvaluatedRun) -> None:
        raise NotImplementedError

    def show_message(self, text: str) -> None:
        self.message.setText(text)
        self.message.setVisible(bool(text))

    def showEvent(self, event: QShowEvent) -> None:
        self._follow()

    def _follow(self) -> None:
        run = None if self.session.problem else self.session.evaluated_run
        if (shown := run and (run.run_id, run.result)) != self._shown and self.isVisible():
            self._shown = shown
            self.table.set_rows([])
            self.show_message("")
            if run:
                self.analyse(run)


class HarmonicsTab(_Tab):
    # Emitted when another fundamental is to be marked.
    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        # The fundamental that is marked in each run of the open project.
        self._marked_hz: dict[int | None, float | None] = {}
        self._run_id: int | None = None
        self.fundamental, self.clear_button = (
            FrequencyField("Fundamental, such as 412k"),
            push_button("Clear"),
        )
        self.table.set_rows([], [_HARMONICS])
        self.column.addLayout(
            row_layout(
                text_label("Mark the multiples of", wrap=False),
                self.fundamental,
                self.clear_button,
                stretched=self.fundamental,
            )
        )
        self.fundamental.changed.connect(self._remember)
        session.project_changed.connect(self._marked_hz.clear)
        session.run_changed.connect(self._follow_run)
        self.table.chosen.connect(lambda row: self._mark(row.fundamental_hz))
        self.clear_button.clicked.connect(lambda: self._mark(None))

    def fundamental_of(self, run: EvaluatedRun) -> float | None:
        return self._marked_hz.get(run.run_id)

    def analyse(self, run: EvaluatedRun) -> None:
        from app.analysis.families import harmonic_series_in

        self.session.jobs.run(partial(harmonic_series_in, run), self._show, topic="harmonics")

    def _show(self, findings: "list[HarmonicSeriesMatch]") -> None:
        self.table.set_rows(findings)
        self.show_message("" if findings else "No significant harmonic series was found.")

    def _mark(self, hz: float | None) -> None:
        self.fundamental.set_hz(hz and float(f"{hz:.7g}"))
        self._remember()

    def _remember(self) -> None:
        self._marked_hz[self._run_id] = self.fundamental.hz
        self.changed.emit()

    def _follow_run(self) -> None:
        if self.session.run_id != self._run_id:
            self._run_id = self.session.run_id
            self.fundamental.set_hz(self._marked_hz.get(self._run_id))


def _class_column(number: int, working_trace: bool) -> "Column[BandClasses]":
    margin_title = f"Margin to class {number} (dB)"

    def copied(row: "BandClasses") -> Record:
        verdict, margin_db = row.outcomes[number]
        verdicts = {} if working_trace else {f"Class {number}": verdict_label(verdict, row.prescan)}
        return {**verdicts, margin_title: decibels(margin_db)}

    if working_trace:
        return Column(margin_title, lambda row: row.outcome_text(number), copied=copied)
    return Column(
        f"Class {number}",
        lambda row: row.outcome_text(number),
        colour=lambda row: current_theme().verdicts[row.outcomes[number][0]],
        copied=copied,
    )


class ClassesTab(_Tab):
    def analyse(self, run: EvaluatedRun) -> None:
        from app.analysis.classes import classes_met

        margin, scope = margin_text(run.result.required_margin_db), "; ".join(narrowed_scope(run))
        cautions = [
            no_verdict_caution(run.result) if run.result.working_trace else "",
            f"Every class is evaluated with the {margin}." if margin else "",
            f"The scope is narrowed: {scope}." if scope else "",
        ]
        self.show_message(" ".join(filter(None, cautions)))
        self.session.jobs.run(
            partial(classes_met, run),
            self._show,
            lambda error: self.show_message(explain(error)),
            topic="classes",
        )

    def _show(self, rows: "list[BandClasses]") -> None:
        working_trace = any(row.working_trace for row in rows)
        columns: list[Column[BandClasses]] = [Column("Band", lambda row: row.band)]
        if not working_trace:
            columns.append(Column("Best class met", lambda row: row.best))
        columns += [_class_column(number, working_trace) for row in rows[:1] for number in row.outcomes]
        self.table.set_rows(rows, columns)
