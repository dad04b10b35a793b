"""The docks around a shown run, and the actions on it."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QStackedWidget, QVBoxLayout, QWidget

from app.runs.band_rows import BandRows, rows_at
from app.runs.evaluated_run import EvaluatedRun
from app.runs.evaluation import narrowing_to_measured
from limits.corrections import CorrectionKind
from ui.evaluation.details_form import DetailsForm
from ui.evaluation.result_tables import ResultTables
from ui.evaluation.settings_editor import SettingsEditor, settings_at_start
from ui.theme import current_theme
from ui.widgets.fields import scrolling
from ui.workspace.commands import Commands, Menu
from ui.workspace.dimmer import Dimmer
from ui.workspace.docks import Docks, Panel
from ui.workspace.markers import MarkerPanel
from ui.workspace.pages import Pages
from ui.workspace.part_menus import PartMenus
from ui.workspace.photos import PhotoPanel
from ui.workspace.record_actions import RecordActions
from ui.workspace.run_view import RunView
from ui.workspace.session import Loading, Session


class RunPanels:
    def __init__(self, commands: Commands, session: Session, docks: Docks, pages: Pages) -> None:
        self._session = session
        self._evaluated: object = None
        self._described: object = None
        self.editor = SettingsEditor(settings_at_start())
        self.editor.chain.project_path = lambda: session.project.path if session.project else None
        self.view = RunView(session, self.editor)
        self.tables = ResultTables()
        self.markers = MarkerPanel(session, self.view.plot)
        self.tables.addTab(self.markers, "Markers")
        # Otherwise the tallest tab would decide how much room is left for the plot.
        self.tables.setMinimumHeight(8 * self.tables.fontMetrics().height())
        self.tables.setCornerWidget(self.view.choices)
        self.details = DetailsForm()
        self._details_page = details_page = QWidget()
        self._tables_dimmer = Dimmer(self.tables)
        self.photos = PhotoPanel(session)
        column = QVBoxLayout(details_page)
        column.addWidget(self.details, 1)
        column.addWidget(self.photos, 1)
        pages.add(self.view, shows_runs=True)
        self._is_shown: Callable[[], bool] = lambda: pages.current is self.view
        is_shown = self._is_shown
        results = docks.add(
            Panel.RESULTS, "Results", self.tables, Qt.DockWidgetArea.BottomDockWidgetArea, is_shown
        )
        results.visibilityChanged.connect(lambda is_visible: self.view.set_choices_folded(not is_visible))
        docks.add(
            Panel.LIMIT, "Limit", scrolling(self.editor), Qt.DockWidgetArea.RightDockWidgetArea, is_shown
        )
        docks.add(
            Panel.DETAILS, "Details", scrolling(details_page), Qt.DockWidgetArea.RightDockWidgetArea, is_shown
        )

        session.run_changed.connect(self.refresh)
        session.loading_changed.connect(self._dim)
        self.editor.changed.connect(self._evaluate)
        self.details.changed.connect(lambda: session.set_details(self.details.details()))
        self.tables.range_chosen.connect(self.view.plot.zoom_to)
        self.tables.position_chosen.connect(self.view.show_position)
        self.view.position_changed.connect(self.refresh)
        self.view.banner.settings_button.clicked.connect(docks.switches[Panel.LIMIT].trigger)
        self.view.banner.settings_button.show()
        self._add_view_actions(commands)
        self._add_evaluation_actions(commands)
        self._menus = PartMenus(commands, session, self.view, self.tables, self.markers.add)
        self.records = RecordActions(commands, session, self.view)

    def offer_resume(self, resume: QAction) -> None:
        """Put Resume in the banner of an unfinished run."""
        button, session = self.view.banner.resume_button, self._session

        def follow() -> None:
            is_being_measured = any(session.is_measuring(run.id) for run in session.runs)
            button.setVisible(resume.isEnabled() and not (is_being_measured or session.loading))

        button.clicked.connect(resume.trigger)
        for signal in (resume.enabledChanged, session.run_changed, session.loading_changed):
            signal.connect(follow)

    def _add_view_actions(self, commands: Commands) -> None:
        plot = self.view.plot
        add = partial(commands.add, Menu.VIEW, when=self._is_shown)
        add("Zoom &in", lambda: plot.zoom_by(2), QKeySequence.StandardKey.ZoomIn)
        add("Zoom &out", lambda: plot.zoom_by(0.5), QKeySequence.StandardKey.ZoomOut)
        add("Show &all", plot.zoom_all, "Ctrl+0")
        add("&Linear frequency axis", lambda: plot.set_log_axis(not plot.view().log)).setCheckable(True)
        add = partial(commands.add, Menu.EDIT, when=commands.has_result)
        add("&Mark the worst reading", self.markers.add_at_worst, "Ctrl+M")
        add("Add set-up &photos…", self.photos.ask)
        add("Remove &all markers", lambda: self._session.set_markers([]))

    def _add_evaluation_actions(self, commands: Commands) -> None:
        session, banner = self._session, self.view.banner

        def is_editable() -> bool:
            return self._is_shown() and not session.shows_measuring

        def can_narrow() -> bool:
            run = session.evaluated_run
            return bool(run and commands.can_evaluate() and narrowing_to_measured(run))

        def is_narrowed() -> bool:
            return is_editable() and bool(self.editor.settings.criteria.range_hz)

        def has_acceptable_deviations() -> bool:
            run = session.evaluated_run
            return bool(run and commands.can_evaluate() and run.result.acceptable)

        commands.add(
            Menu.EVALUATE,
            "Add a &correction…",
            lambda: self.editor.chain.ask_for(CorrectionKind.LOSS),
            when=is_editable,
        )
        add = partial(commands.add, Menu.EVALUATE)
        add("Evaluate only the &measured range", banner.narrow, "Ctrl+R", can_narrow)
        add("Evaluate the &whole range", lambda: self.editor.set_range(None), when=is_narrowed)
        add("&Accept the deviations", banner.accept_deviations, when=has_acceptable_deviations)

    def refresh(self) -> None:
        session, run = self._session, self._session.evaluated_run
        # The list of stored results beside the tabs stays usable, as the way back from a problem.
        for tab_pages in self.tables.findChildren(QStackedWidget):
            tab_pages.setEnabled(session.problem is None)
        self._dim()
        if run is None:
            return
        # A running measurement must not overwrite what the engineer is typing.
        if (described := (session.project, run.run_id, run.details)) != self._described:
            self._described = described
            self.details.set_details(run.details)
        self.details.offer_typing(run.raw, imported=run.plan is None)
        self.editor.set_stored_traces(run.raw, imported=run.plan is None)
        if session.loading:
            return  # The result for the editor's settings is not ready yet.
        if session.problem:
            self._evaluated = None
            self.tables.show_nothing()
        elif (
            evaluated := (run.result, current_theme(), self.view.positions.value)
        ) != self._evaluated or run.settings != self.editor.settings:
            self._evaluated = evaluated
            self.editor.set_settings(run.settings)
            self._show_tables(run, self.view.positions.value)

    def _show_tables(self, run: EvaluatedRun, position: str | None) -> None:
        show = partial(self.tables.show_result, run.result, run.settings.limit.unit, position)
        if position is None:
            show()
            return
        wanted = self._evaluated

        def show_rows(rows: BandRows) -> None:
            if self._evaluated is wanted:
                show(rows)

        # The bands of another position or result must not stay on the screen meanwhile.
        show(BandRows((), ()))
        self._session.jobs.run(partial(rows_at, run, position), show_rows, topic="position")

    def _dim(self) -> None:
        """Dim out-of-date results, and disable the panels while another run is being opened."""
        session = self._session
        is_leaving = session.loading is Loading.RUN
        self._tables_dimmer.cover(session.loading is not None)
        self.editor.setEnabled(not (session.shows_measuring or is_leaving))
        self._details_page.setEnabled(not is_leaving)

    def _evaluate(self) -> None:
        self._session.preview(self.editor.settings)
