"""The trend of one part: its chart, the margins of its bands, and its runs."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QModelIndex, Qt, Signal
from PySide6.QtGui import QGuiApplication, QImage
from PySide6.QtWidgets import QHBoxLayout, QLabel, QMenu, QSplitter, QTabWidget, QVBoxLayout, QWidget

from app.archive.parts import part_key, parts_among
from app.archive.past_results import PastResult, read_results
from app.archive.trend import NOT_MEASURED, Axis, Point, Series, Trend, limit_groups, trend_of, usual_axis
from limits.result import Verdict
from limits.units import format_db
from limits.verification import without_source_mark
from storage.project.file import Project
from storage.project.location import Location
from ui.archive.past_dialog import PastDialog
from ui.archive.trend_picture import render_trend, save_trend
from ui.archive.trend_view import TrendView
from ui.plot.trend_chart import MOST_BANDS, point_colour
from ui.theme import current_theme
from ui.widgets.copying import Record, decibels
from ui.widgets.fields import Choice, primary_button, push_button
from ui.widgets.files import PICTURES, ask_to_save
from ui.widgets.labels import muted, text_label, tooltip
from ui.widgets.tables import Column, RowTable, frequency_column

_CELL_GAP_PX, _MOST_SPARE_PX, _SCROLL_BAR_PX = 6, 60, 16


def _step_column(number: int, title: str) -> Column[Series]:
    def text(row: Series) -> str:
        point = row.points[number]
        return point.text if point else NOT_MEASURED

    def margin_db(row: Series) -> float | None:
        point = row.points[number]
        return point.margin_db if point else None

    def colour(row: Series) -> str | None:
        point = row.points[number]
        is_notable = point and point.verdict is not Verdict.PASS
        return point_colour(current_theme(), point) if point and is_notable else None

    def copied(row: Series) -> Record:
        point = row.points[number]
        verdict = point.label if point else NOT_MEASURED
        return {f"{title}: margin (dB)": decibels(margin_db(row)), f"{title}: verdict": verdict}

    return Column(title, text, margin_db, colour, copied)


def _run_columns() -> list[Column[Point]]:
    return [
        Column("Revision", lambda row: row.source.details.hardware_revision),
        Column("Date", lambda row: row.source.date_text),
        Column("Run", lambda row: row.source.details.name),
        Column("Sample", lambda row: row.source.details.sample),
        Column("Verdict", lambda row: row.label, colour=lambda row: point_colour(current_theme(), row)),
        Column("Margin (dB)", lambda row: format_db(row.margin_db), lambda row: row.margin_db),
        frequency_column(lambda row: row.reading.hz if row.reading else None),
        Column("Scope", lambda row: row.source.summary.scope),
    ]


class TrendDialog(PastDialog):
    # Emitted with a project's location and the ids of its runs.
    report_asked = Signal(object, object)

    def __init__(
        self, parent: QWidget, project: Project | None, in_folder: bool, part: str, limit: str
    ) -> None:
        """`part` is the key of the part to show first, and `limit` the title of the limit."""
        super().__init__(parent, "Trend", project, in_folder)
        self._wanted_part, self._wanted_limit = part, limit
        self.part, self.limit = Choice(), Choice()
        self.axis = Choice([("Revisions", Axis.REVISIONS), ("Dates", Axis.DATES)], shrinks=False)
        self.view, self.bands, self.runs, self.tabs = TrendView(), RowTable(), RowTable(), QTabWidget()
        self.notes = muted(text_label())
        self.report_button = push_button("&Report…", "Write a report on the selected runs, or on all of them")
        self.save_button, self.copy_button = push_button("&Save picture…"), primary_button("&Copy picture")
        self._lay_out()
        self.part.activated.connect(self._read_part)
        self.limit.activated.connect(self._choose_limit)
        self.axis.activated.connect(self._make_trend)
        self.view.chosen.connect(self.open_run)
        self.bands.selectionModel().selectionChanged.connect(self._draw_selected_bands)
        self.bands.activated.connect(self._open_cell)
        self.runs.activated.connect(lambda index: self.open_run(self.runs.rows[index.row()].source))
        self.runs.menu_opening.connect(
            lambda menu, row: menu.addAction("Open the run", partial(self.open_run, row.source))
        )
        self.report_button.clicked.connect(self._report)
        self.save_button.clicked.connect(self._save)
        self.copy_button.clicked.connect(self._copy)
        self.read_place()

    def _lay_out(self) -> None:
        head = QHBoxLayout()
        self.part.setMinimumContentsLength(16)
        fields = {"&Part": self.part, "&Limit": self.limit, "&Over": self.axis, "Look &in": self.place_choice}
        for title, field in fields.items():
            label = QLabel(title)
            label.setBuddy(field)
            head.addWidget(label)
            head.addWidget(field, int(field is self.limit))
        self.tabs.addTab(self.bands, "Margin of each band (dB)")
        self.tabs.addTab(self.runs, "Runs")
        self.tabs.setCornerWidget(muted(text_label("Select bands to draw them. ", wrap=False)))
        self.bands.horizontalHeader().setStretchLastSection(False)
        splitter = QSplitter(Qt.Orientation.Vertical)
        splitter.setChildrenCollapsible(False)
        splitter.addWidget(self.view)
        splitter.addWidget(self.tabs)
        splitter.setSizes([680, 320])
        for button in (self.report_button, self.save_button, self.copy_button, self.close_button):
            self.foot.addWidget(button)
        column = QVBoxLayout(self)
        column.addLayout(head)
        column.addWidget(self.problems)
        column.addWidget(splitter, 1)
        column.addWidget(self.notes)
        column.addLayout(self.foot)

    def read_place(self) -> None:
        self.part.set_options([])
        super().read_place()

    def clear(self, text: str) -> None:
        self.jobs.run(lambda: None, topic="trend")  # Drop a trend that is still being made.
        self.limit.set_options([])
        self._show(None, text)

    def show_runs(self) -> None:
        parts = parts_among(run.summary.details for run in self.found.runs)
        self.part.set_options((f"{part.name} ({_runs_text(part.run_count)})", part) for part in parts)
        if not parts:
            self.clear("No run here names its part. Enter a part number or an EUT under Details.")
            return
        self.part.select(next((part for part in parts if part.key == self._wanted_part), parts[0]))
        self._read_part()

    def _read_part(self) -> None:
        key, runs = self.part.value.key, self.found.runs
        self._wanted_part = key

        def show(results: Sequence[PastResult]) -> None:
            groups = limit_groups(results)
            self.limit.set_options((f"{each.title} ({_runs_text(each.run_count)})", each) for each in groups)
            for group in reversed(groups):
                if group.results[0].summary.limit_name == without_source_mark(self._wanted_limit):
                    self.limit.select(group)
            self._choose_limit()

        self.read(
            lambda progress: read_results(
                [run for run in runs if part_key(run.summary.details) == key], progress
            ),
            show,
        )

    def _choose_limit(self) -> None:
        if group := self.limit.value:
            self._wanted_limit = group.results[0].summary.limit_title
            self.limit.setToolTip(tooltip(group.title))
            self.axis.select(usual_axis(group))
        self._make_trend()

    def _make_trend(self) -> None:
        if group := self.limit.value:
            self._show(None, "")
            self.jobs.run(
                partial(trend_of, self.part.value.name, group, self.axis.value), self._show, topic="trend"
            )

    def _show(self, trend: Trend | None, empty_text: str = "") -> None:
        self.view.show_trend(trend, trend.critical_bands(MOST_BANDS) if trend else (), empty_text)
        for button in (self.report_button, self.save_button, self.copy_button):
            button.setEnabled(trend is not None)
        self.notes.setText(" ".join(trend.notes) if trend else "")
        if trend is None:
            self.bands.set_rows([], [])
            self.runs.set_rows([], [])
            return
        steps = [_step_column(number, title) for number, title in enumerate(trend.step_names)]
        self.bands.set_rows([trend.worst, *trend.bands], [Column("Band", lambda row: row.name), *steps])
        self.bands.widen_last_column()
        self.bands.horizontalHeader().setStretchLastSection(False)
        room = self.bands.viewport().width() - self.bands.columnWidth(0) - _SCROLL_BAR_PX
        widths = [self.bands.columnWidth(number + 1) + _CELL_GAP_PX for number in range(len(steps))]
        spare = min(max(room - sum(widths), 0) // len(steps), _MOST_SPARE_PX)
        for number, width in enumerate(widths, 1):
            self.bands.setColumnWidth(number, width + spare)
        change: Column[Point] = Column("What was changed", lambda row: row.source.details.eut_change)
        project = self.project_columns(_source_of)
        self.runs.set_rows(trend.runs, [*_run_columns(), *project, change])
        if (others := self.limit.count() - 1) > 0:
            self.status.setText(f"The Limit list has {others} more for this part.")

    def _draw_selected_bands(self) -> None:
        if trend := self.view.trend:
            bands = [row for row in self.bands.selected_rows() if row is not trend.worst]
            self.view.show_trend(trend, bands[:MOST_BANDS] or trend.critical_bands(MOST_BANDS))

    def _open_cell(self, index: QModelIndex) -> None:
        if index.column() and (point := self.bands.rows[index.row()].points[index.column() - 1]):
            self.open_run(point.source)

    def _report(self) -> None:
        """A report belongs to one project, so the engineer chooses among several."""
        run_ids: dict[Location, list[int]] = {}
        for point in self.runs.selected_rows() or self.runs.rows:
            own = run_ids.setdefault(point.source.location, [])
            if point.source.run.id not in own:
                own.append(point.source.run.id)
        if len(run_ids) == 1:
            self._ask_for_report(*run_ids.popitem())
            return
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("A report contains the runs of one project:").setEnabled(False)
        for project, own in run_ids.items():
            text = f"{project.stem} ({_runs_text(len(own))})".replace("&", "&&")
            menu.addAction(text, partial(self._ask_for_report, project, own))
        menu.popup(self.report_button.mapToGlobal(self.report_button.rect().bottomLeft()))

    def _ask_for_report(self, project: Location, run_ids: list[int]) -> None:
        self.accept()
        self.report_asked.emit(project, sorted(run_ids))

    def _copy(self) -> None:
        def done(image: QImage) -> None:
            QGuiApplication.clipboard().setImage(image)
            self.status.setText("The picture is on the clipboard.")

        assert self.view.trend
        self.jobs.run(partial(render_trend, self.view.trend, self.view.bands), done)

    def _save(self) -> None:
        trend, bands = self.view.trend, self.view.bands
        assert trend
        if path := ask_to_save(self, "Save the picture", f"{trend.part} - trend.png", PICTURES):
            self.jobs.run(
                partial(save_trend, path, trend, bands),
                lambda _: self.status.setText("The picture is saved."),
            )


def _source_of(point: Point) -> PastResult:
    return point.source


def _runs_text(count: int) -> str:
    return "1 run" if count == 1 else f"{count} runs"
