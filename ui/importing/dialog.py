"""The import preview: nothing is stored until the engineer has seen the verdict."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDialog, QHBoxLayout, QVBoxLayout, QWidget

from app.error_log import explain
from app.runs.column_mappings import forget_mapping, remember_mappings, table_preview
from app.runs.evaluated_run import EvaluatedRun
from app.runs.importing import ImportItem, evaluate_scans, named_apart, read_items
from app.runs.storing import duplicates_in, store_run
from limits.errors import MissingInformation
from limits.evaluation_settings import EvaluationSettings
from limits.result import Verdict
from storage.project.file import Project
from storage.project.location import Location
from storage.project.records import RunDetails
from storage.scans import ScanFile, match_positions
from storage.scans.preview import TablePreview
from ui.evaluation.banner import VerdictBanner
from ui.evaluation.details_form import DetailsForm
from ui.evaluation.last_setup_bar import LastSetupBar, remember_import
from ui.evaluation.settings_editor import SettingsEditor
from ui.evaluation.setup_bar import SetupBar
from ui.importing.column_mapper import ColumnMapper
from ui.importing.file_panel import FilePanel
from ui.plot.scene import Scene
from ui.plot.spectrum import SpectrumPlot
from ui.theme import current_theme
from ui.widgets.fields import primary_button, push_button, scrolling
from ui.widgets.files import PROJECTS, ask_to_save
from ui.widgets.jobs import Jobs
from ui.widgets.labels import colour_text, heading, show_problem, text_label, tooltip


class ImportDialog(QDialog):
    # Emitted with the project and the EvaluatedRun that was stored in it.
    imported = Signal(object, object)

    def __init__(
        self,
        parent: QWidget,
        paths: Sequence[Path],
        settings: EvaluationSettings,
        details: RunDetails,
        project_path: Location,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Import scans")
        self.jobs = Jobs(self)
        self._outcomes: dict[ImportItem, ScanFile | BaseException] = {}
        self._scans: list[ScanFile] = []
        self._evaluated_run: EvaluatedRun | None = None
        self.files = FilePanel()
        self.details = DetailsForm(with_notes=False)
        self.details.set_details(details)
        self.editor = SettingsEditor(settings)
        self.setups = SetupBar(self.editor, self.jobs)
        self.banner = VerdictBanner(self.editor, self.jobs)
        self.last_setup = LastSetupBar(self.editor, self.jobs)
        self.plot = SpectrumPlot()
        self.plot.set_theme(current_theme())
        self.mapper, self.duplicates = ColumnMapper(), text_label(bold=True)
        self.destination = text_label(wrap=False)
        self.project_button = push_button("Other project…")
        self.import_button, cancel_button = primary_button("&Import"), push_button("Cancel")
        self._lay_out(cancel_button)
        self._set_project(project_path)

        self.files.changed.connect(self._read)
        self.files.view_changed.connect(self._look_at_columns)
        self.mapper.changed.connect(self.files.set_columns)
        self.mapper.forget_chosen.connect(self._forget_mapping)
        self.setups.changed.connect(self._evaluate)
        self.project_button.clicked.connect(self._choose_project)
        self.import_button.clicked.connect(self._store)
        cancel_button.clicked.connect(self.reject)
        self.finished.connect(self.jobs.close)
        self.files.add(paths)

    def _lay_out(self, cancel_button: QWidget) -> None:
        left = QWidget()
        column = QVBoxLayout(left)
        column.setContentsMargins(0, 0, 4, 0)
        for widget in (
            heading("Files of one measurement"),
            self.files,
            heading("Run details"),
            self.details,
        ):
            column.addWidget(widget)
        column.addStretch()
        centre = QVBoxLayout()
        centre.addWidget(self.banner)
        centre.addWidget(self.last_setup)
        centre.addWidget(self.duplicates)
        centre.addWidget(self.mapper, 4)
        centre.addWidget(self.plot, 3)
        self.mapper.hide()
        colour_text(self.duplicates, Verdict.INCOMPLETE)
        columns = QHBoxLayout()
        right = QWidget()
        column = QVBoxLayout(right)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.setups)
        column.addWidget(self.editor, 1)
        sides = scrolling(left), scrolling(right)
        sides[0].setFixedWidth(self.fontMetrics().averageCharWidth() * 42)
        sides[1].setFixedWidth(self.fontMetrics().averageCharWidth() * 52)
        columns.addWidget(sides[0])
        columns.addLayout(centre, 1)
        columns.addWidget(sides[1])
        bottom = QHBoxLayout()
        bottom.addWidget(self.destination)
        bottom.addWidget(self.project_button)
        bottom.addStretch()
        bottom.addWidget(self.import_button)
        bottom.addWidget(cancel_button)
        layout = QVBoxLayout(self)
        layout.addLayout(columns, 1)
        layout.addLayout(bottom)
        self.resize(1220, 640)

    def _set_project(self, path: Location) -> None:
        self._project_path = path
        self.editor.chain.project_path = lambda: path
        self.destination.setText(f"Will be stored in {path.name}")
        self.destination.setToolTip(tooltip(str(path)))
        self._look_for_duplicates()

    def _choose_project(self) -> None:
        if path := ask_to_save(self, "Choose or name a project", "", PROJECTS, replaces=False):
            self._set_project(path)

    def _set_run(self, run: EvaluatedRun | None) -> None:
        self._evaluated_run = run
        self.import_button.setEnabled(run is not None)

    def _read(self) -> None:
        self._scans = []
        self._set_run(None)
        # A confirmation of the signal path does not apply to changed files.
        self.editor.confirm_signal_path("")
        self.banner.show_message("Reading…" if self.files.items else "Add a scan file.")
        self.jobs.run(
            partial(read_items, list(self.files.items), self._outcomes),
            self._show_files,
            self._refuse,
            topic="preview",
        )

    def _show_files(self, outcomes: dict[ImportItem, ScanFile | BaseException]) -> None:
        self._outcomes = outcomes
        self.files.show_outcomes(outcomes)
        self._look_at_columns()
        self._look_for_duplicates()
        if error := next((each for each in outcomes.values() if isinstance(each, BaseException)), None):
            self._refuse(error)
            return
        scans = [each for each in outcomes.values() if isinstance(each, ScanFile)]
        self._scans = match_positions(named_apart(scans, [item.path for item in outcomes]))
        self.editor.chain.set_traces([trace for scan in self._scans for trace in scan.traces], imported=True)
        self.plot.set_scene(Scene())
        self._evaluate()

    def _look_at_columns(self) -> None:
        item = self.files.current()
        outcome = self._outcomes.get(item) if item else None
        is_clear = (
            isinstance(outcome, ScanFile)
            and all(trace.detector for trace in outcome.traces)
            and not outcome.uses_remembered_mapping
        )
        if item is None or (is_clear and not self._wants_columns()):
            self.jobs.run(lambda: None, self._show_columns, topic="columns")
        else:
            is_refused = isinstance(outcome, BaseException) and not isinstance(outcome, MissingInformation)
            look = partial(table_preview, item.path, item.hints, is_refused)
            self.jobs.run(look, self._show_columns, topic="columns")

    def _wants_columns(self) -> bool:
        item = self.files.current()
        return self.files.show_columns.isChecked() or bool(item and (item.hints.columns or item.hints.part))

    def _forget_mapping(self, key: str) -> None:
        def read_again(_: None) -> None:
            self._outcomes = {}
            self._read()

        self.jobs.run(partial(forget_mapping, key), read_again, self._fail)

    def _show_columns(self, preview: TablePreview | None) -> None:
        self.mapper.setVisible(preview is not None and (preview.is_unsure or self._wants_columns()))
        if preview:
            self.mapper.show_table(preview)

    def _look_for_duplicates(self) -> None:
        scans = [each for each in self._outcomes.values() if isinstance(each, ScanFile)]
        self.duplicates.hide()
        # If the project cannot be read, that is reported when the run is stored.
        self.jobs.run(
            partial(duplicates_in, self._project_path, scans),
            self._show_duplicates,
            lambda _: None,
            topic="duplicates",
        )

    def _show_duplicates(self, texts: list[str]) -> None:
        self.duplicates.setText(" ".join(texts))
        self.duplicates.setVisible(bool(texts))

    def _evaluate(self) -> None:
        if self._scans:
            self._set_run(None)
            self.jobs.run(
                partial(
                    evaluate_scans,
                    self._scans,
                    self.setups.settings,
                    RunDetails("", operator=self.details.details().operator),
                ),
                self._preview,
                self._refuse,
                topic="preview",
            )

    def _preview(self, run: EvaluatedRun) -> None:
        self._set_run(run)
        self.details.fields["name"].setPlaceholderText(run.details.name)
        self.banner.show_run(run)
        self.plot.set_scene(Scene.of_run(run))

    def _refuse(self, error: BaseException) -> None:
        """Show the error, and plot the files as they are, since they cannot be evaluated."""
        self.banner.show_problem(error)
        traces = tuple(trace for scan in self._scans for trace in scan.traces)
        units = {trace.unit for trace in traces}
        self.plot.set_scene(Scene(units.pop(), traces) if len(units) == 1 else Scene())

    def _store(self) -> None:
        if self._evaluated_run is None:
            return
        found, typed = self._evaluated_run.details, self.details.details()
        run = replace(
            self._evaluated_run,
            details=replace(typed, name=typed.name or found.name, measured_at=found.measured_at),
        )
        path, scans, remembers = self._project_path, self._scans, self.mapper.remember.isChecked()

        def store() -> tuple[Project, EvaluatedRun]:
            if remembers:
                remember_mappings(scans)
            project = Project(path, create=True)
            return project, store_run(project, run, scans)

        self.setEnabled(False)
        self.jobs.run(store, self._finish, self._fail)

    def _finish(self, stored: tuple[Project, EvaluatedRun]) -> None:
        project, run = stored
        if not run.settings.without_limit:
            remember_import(project.path, run.run_id)
        self.imported.emit(project, run)
        self.accept()

    def _fail(self, error: BaseException) -> None:
        self.setEnabled(True)
        show_problem(self, explain(error))
