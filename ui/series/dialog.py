"""Choosing the units of a series, and its result."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import (
    QDialog,
    QDoubleSpinBox,
    QHBoxLayout,
    QVBoxLayout,
    QWidget,
)

from app.error_log import explain
from app.runs.kept_series import assessment_of, refusal_to_keep
from app.runs.series import Series, series_of
from app.runs.storing import open_run
from app.runs.verdict_text import verdict_text
from limits.result import NoteTopic
from limits.series.outcome import DEFAULT_TOLERANCE_PERCENT, MOST_TOLERANCE_PERCENT, SeriesRow
from limits.units import format_db
from storage.project.file import Project
from storage.project.records import RunSummary
from ui.evaluation.result_tables import ResultTables
from ui.picture.export import save_picture
from ui.plot.scene import Scene
from ui.plot.spectrum import SpectrumPlot
from ui.series.scene import series_scene
from ui.theme import LIGHT, current_theme
from ui.widgets.copying import decibels, mark_simulated
from ui.widgets.fields import form_layout, primary_button, push_button, row_layout
from ui.widgets.files import PICTURES, ask_to_save
from ui.widgets.jobs import Jobs
from ui.widgets.labels import colour_text, show_problem, text_label
from ui.widgets.tables import Column, RowTable, frequency_column
from ui.widgets.tick_list import TickList

_KEEP_HINT = "Store it as an assessment of the project, for the overview and the report"


def _columns(names: Sequence[str]) -> list[Column[SeriesRow]]:
    def unit(number: int) -> Column[SeriesRow]:
        return Column(
            names[number],
            lambda row: ("≤ " if row.bounded[number] else "") + format_db(row.levels[number]),
            lambda row: row.levels[number],
            copied=lambda row: {
                names[number]: decibels(row.levels[number]),
                **({f"{names[number]}, remark": "upper bound"} if row.bounded[number] else {}),
            },
        )

    return [
        frequency_column(lambda row: row.reading.hz),
        Column("Detector", lambda row: row.reading.detector_label),
        Column(
            "Margin (dB)", lambda row: format_db(row.reading.margin_db), lambda row: row.reading.margin_db
        ),
        Column("Mean + k·s", lambda row: format_db(row.reading.level), lambda row: row.reading.level),
        Column("Mean", lambda row: format_db(row.mean), lambda row: row.mean),
        Column("s", lambda row: format_db(row.deviation_db), lambda row: row.deviation_db),
        *map(unit, range(len(names))),
        Column("Status", lambda row: row.reading.standing.label),
    ]


class SeriesDialog(QDialog):
    # Emitted with the Assessment that is to be stored.
    kept = Signal(object)

    def __init__(
        self, parent: QWidget, project: Project, runs: Sequence[RunSummary], chosen: Sequence[int]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Series production: the 80 %/80 % rule")
        self._project, self.jobs = project, Jobs(self)
        self.series: Series | None = None
        entries = [(", ".join(filter(None, [run.details.sample, run.details.name])), run.id) for run in runs]
        self.units = TickList("One run for each unit", entries, chosen)
        self.tolerance = QDoubleSpinBox(suffix=" %", decimals=1, maximum=MOST_TOLERANCE_PERCENT)
        self.tolerance.setValue(DEFAULT_TOLERANCE_PERCENT)
        self.tolerance.setKeyboardTracking(False)
        self.tolerance.setToolTip("How much the frequency of an emission may differ between units")
        self.verdict, self.advice = text_label(bold=True, scale=1.3), text_label()
        self.plot, self.tables, self.levels = SpectrumPlot(), ResultTables(), RowTable()
        self.tables.insertTab(0, self.levels, "Units")
        self.tables.setCurrentIndex(0)
        self.save_button, self.close_button = push_button("&Save picture…"), push_button("Close")
        self.keep_button = primary_button("&Keep this result", _KEEP_HINT)
        self._lay_out()
        self.units.changed.connect(self._evaluate)
        self.tolerance.valueChanged.connect(self._evaluate)
        self.tables.range_chosen.connect(self.plot.zoom_to)
        self.levels.chosen.connect(lambda row: self.plot.zoom_to(row.reading.hz / 1.1, row.reading.hz * 1.1))
        self.save_button.clicked.connect(self._save)
        self.keep_button.clicked.connect(self._keep)
        self.close_button.clicked.connect(self.reject)
        self.jobs.failed.connect(lambda text: show_problem(self, text))
        self.finished.connect(self.jobs.close)
        self._evaluate()

    def _lay_out(self) -> None:
        form = form_layout()
        form.addRow("&Frequency tolerance", self.tolerance)
        left = QVBoxLayout()
        left.addWidget(self.units)
        left.addLayout(form)
        gap, right = QWidget(), QVBoxLayout()
        right.addWidget(self.verdict)
        right.addWidget(self.advice)
        right.addWidget(self.plot, 5)
        right.addWidget(self.tables, 3)
        right.addLayout(row_layout(gap, self.save_button, self.keep_button, self.close_button, stretched=gap))
        sides = QHBoxLayout(self)
        sides.addLayout(left, 1)
        sides.addLayout(right, 4)
        self.resize(1200, 660)

    def _evaluate(self) -> None:
        ids = self.units.ticked()
        project, tolerance = self._project, self.tolerance.value()
        self._show_nothing("Evaluating…")
        self.jobs.run(
            lambda: series_of([open_run(project, run_id) for run_id in ids], tolerance),
            self._show,
            lambda error: self._show_nothing(explain(error)),
            topic="series",
        )

    def _show_nothing(self, text: str) -> None:
        self.series = None
        self.verdict.setText("No verdict")
        colour_text(self.verdict, None)
        self.advice.setText(text)
        self.plot.set_scene(Scene())
        self.tables.show_nothing()
        self.levels.set_rows([])
        self.save_button.setEnabled(False)
        self.keep_button.setEnabled(False)

    def _show(self, series: Series) -> None:
        self.series, result, limit = series, series.evaluated_run.result, series.evaluated_run.settings.limit
        worst = f": {result.worst.describe()}" if result.worst else ""
        self.verdict.setText(f"{verdict_text(result)}{worst}")
        colour_text(self.verdict, result.verdict)
        facts = f"{limit.title}. Scope: {result.scope}. k = {series.outcome.k:.2f}."
        refusal, next_steps = refusal_to_keep(series), result.notes_on(NoteTopic.ACTION_REQUIRED)
        self.advice.setText("\n".join(filter(None, [facts, *next_steps[:1], refusal])))
        self.plot.set_scene(series_scene(series, current_theme()))
        self.tables.show_result(result, limit.unit)
        mark_simulated(self, result.simulated)
        self.levels.set_rows(series.outcome.rows, _columns(series.outcome.names))
        self.save_button.setEnabled(True)
        self.keep_button.setEnabled(not refusal)

    def _keep(self) -> None:
        if self.series:
            self.kept.emit(assessment_of(self.series))
            self.accept()

    def _save(self) -> None:
        series = self.series
        if series and (
            path := ask_to_save(
                self, "Save the picture", f"{series.evaluated_run.details.name}.png", PICTURES
            )
        ):
            self.jobs.run(
                partial(save_picture, series.evaluated_run, path, scene=series_scene(series, LIGHT))
            )
