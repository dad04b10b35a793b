"""Assessments in the window: their menu entries, docks and page."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt

from app.measurement.signal_source import SignalSource
from limits.assessments.catalogue import TESTS
from limits.assessments.en300440.device import DEVICE, NORMAL
from limits.assessments.equipment import EQUIPMENT_TESTS
from limits.assessments.record import Assessment
from limits.assessments.worksheet import Test
from limits.errors import UserError
from limits.result import Verdict
from storage.project.records import AssessmentSummary
from ui.assessments.dialogs import PickDialog
from ui.assessments.equipment_checks import EquipmentCheckActions
from ui.assessments.generator_panel import GeneratorPanel
from ui.assessments.input_loader import InputLoader
from ui.assessments.page import AssessmentPage
from ui.assessments.panels import AssessmentList, InputPanel, card_of
from ui.assessments.picture import render_assessment
from ui.assessments.procedure_controller import ProcedureController
from ui.desktop.preferences import remembered
from ui.widgets.fields import scrolling
from ui.widgets.labels import show_problem
from ui.widgets.tables import Column
from ui.workspace.commands import Menu
from ui.workspace.context import WindowContext
from ui.workspace.docks import Panel
from ui.workspace.export_actions import PagePicture

_TEST_COLUMNS: list[Column[Test]] = [
    Column("Standard", lambda test: test.standard),
    Column("Clause", lambda test: test.clause),
    Column("Test", lambda test: test.title),
]
_DELETED_COLUMNS: list[Column[AssessmentSummary]] = [
    Column("Assessment", lambda row: ", ".join(card_of(row).lines))
]


def _has_procedure(row: AssessmentSummary) -> bool:
    from app.assessments.procedures import BY_ANALYSER, BY_GENERATOR

    return row.test_id in BY_ANALYSER or row.test_id in BY_GENERATOR


class AssessmentActions:
    def __init__(self, context: WindowContext) -> None:
        self._context, self._window = context, context.commands.window
        self.assessments = assessments = context.assessments
        self.source = SignalSource(context.measuring.bench.worker.write_log)
        self.list, self.inputs, self.page = (
            AssessmentList(assessments),
            InputPanel(assessments),
            AssessmentPage(),
        )
        self.generator, self.procedures = (
            GeneratorPanel(self.source),
            ProcedureController(context, assessments, self.source),
        )
        self._input_loader = InputLoader(self._window, context.session, assessments)
        self._checks = EquipmentCheckActions(context)
        self.inputs.table_button.clicked.connect(self._checks.ask_to_save_table)
        context.pages.add(self.page)
        context.pages.add_bar(self.procedures.bar)
        right = Qt.DockWidgetArea.RightDockWidgetArea
        context.docks.add(
            Panel.ASSESSMENTS,
            "Assessments",
            self.list,
            Qt.DockWidgetArea.LeftDockWidgetArea,
            lambda: assessments.rows,
        )
        context.docks.add(Panel.INPUTS, "Inputs", self.inputs, right, self._is_shown)
        context.docks.add(
            Panel.GENERATOR, "Generator", scrolling(self.generator), right, lambda: self.generator.is_used
        )
        self._add_actions()
        self.inputs.wanted.connect(self._input_loader.take)
        self.generator.stopped.connect(
            lambda: self.procedures.stop() if self.procedures.uses_generator else None
        )
        self.procedures.generator_wanted.connect(self._show_generator)
        assessments.asked.connect(self._show_page)
        for signal in (assessments.changed, context.session.run_changed):
            signal.connect(self._draw)
        for signal in (assessments.listed, self.procedures.changed, context.measuring.bench.changed):
            signal.connect(self._follow)
        context.measuring.plan_radio_tests = self._plan
        context.exports.page_picture = self._picture
        context.session.closing.connect(self._close)

    def _add_actions(self) -> None:
        commands, assessments, procedures = self._context.commands, self.assessments, self.procedures
        add = partial(commands.add, Menu.ASSESS)
        add("&Plan the radio tests of EN 300 440…", self._plan)
        add("&New assessment…", self._ask_for_test)
        commands.menu(Menu.ASSESS).addSeparator()
        self._measure = add(
            "&Measure this test",
            lambda: self._start(self._shown_row()),
            "F4",
            lambda: self._is_free() and self._shown_row(),
        )
        rest = add(
            "Measure &all remaining tests",
            lambda: self._start(self._remaining_rows()),
            "Shift+F4",
            lambda: self._is_free() and self._remaining_rows(),
        )
        add("&Yes, or continue", lambda: procedures.answer(yes=True), "F2", lambda: procedures.prompt)
        add(
            "N&o",
            lambda: procedures.answer(yes=False),
            "F3",
            lambda: procedures.prompt and procedures.prompt.is_question,
        )
        add("Signal &generator", self._show_generator)
        add(
            "&Stop and switch RF off",
            self._stop,
            "Ctrl+Shift+.",
            lambda: procedures.is_running or self.source.generator,
        )
        commands.menu(Menu.ASSESS).addSeparator()
        delete = add(
            "&Delete the selected assessments",
            self._delete,
            when=lambda: assessments.rows and not procedures.is_running,
        )
        add("&Restore a deleted assessment…", self._ask_to_restore, when=lambda: assessments.deleted)
        self.list.addActions([self._measure, rest, delete])
        self.inputs.measure_button.clicked.connect(self._measure.trigger)
        self.generator.changed.connect(commands.update)

    def _is_shown(self) -> bool:
        return self._context.pages.current is self.page

    def _is_free(self) -> bool:
        return self._context.measuring.bench.is_free() and not self.procedures.is_running

    def _shown_row(self) -> list[AssessmentSummary]:
        return [
            row
            for row in self.assessments.rows
            if self._is_shown() and row.id == self.assessments.shown_id and _has_procedure(row)
        ]

    def _remaining_rows(self) -> list[AssessmentSummary]:
        """Return the remaining tests of the shown EUT, by condition, so the chamber is set once for each."""
        shown = self.assessments.shown.record if self.assessments.shown else None
        rows = [
            row
            for row in self.assessments.rows
            if shown and (row.eut, row.sample) == (shown.eut, shown.sample)
        ]
        rows = [row for row in rows if row.verdict in (None, Verdict.INCOMPLETE) and _has_procedure(row)]
        conditions = list(dict.fromkeys(row.condition for row in rows))
        return sorted(
            rows, key=lambda row: (not row.condition.startswith(NORMAL), conditions.index(row.condition))
        )

    def _start(self, rows: list[AssessmentSummary]) -> None:
        self.inputs.finish_editing()
        self.procedures.start(rows)

    def _stop(self) -> None:
        self.procedures.stop()
        self.generator.turn_off()

    def _plan(self, **names: str) -> None:
        from ui.assessments.radio_wizard import RadioWizard

        wizard = RadioWizard(self._window, **({"operator": remembered("operator")} | names))
        wizard.accepted.connect(
            lambda: self.assessments.add(self._context.projects.destination(), wizard.plan)
        )
        wizard.open()

    def _ask_for_test(self) -> None:
        tests = [test for test in TESTS.values() if test is not DEVICE]
        dialog = PickDialog(
            self._window,
            "New assessment",
            "Choose a single test, or a check of equipment:",
            tests,
            _TEST_COLUMNS,
        )
        dialog.accepted.connect(lambda: self._add(dialog.picked))
        dialog.open()

    def _add(self, test: Test) -> None:
        if test.id in EQUIPMENT_TESTS:
            self._checks.ask_for_item(test)
            return
        record = replace(test.new().record, operator=remembered("operator"), planned=True)
        self.assessments.add(self._context.projects.destination(), [Assessment(record)])

    def _delete(self) -> None:
        if ids := self.list.selected_ids():
            self.assessments.set_deleted(ids, True)
            self._context.session.status_message.emit(
                f"Assessments deleted: {len(ids)}. You can restore them in the Assess menu."
            )

    def _ask_to_restore(self) -> None:
        dialog = PickDialog(
            self._window,
            "Deleted assessments",
            "Choose the assessment to restore:",
            self.assessments.deleted,
            _DELETED_COLUMNS,
        )
        dialog.accepted.connect(lambda: self.assessments.set_deleted([dialog.picked.id], False))
        dialog.open()

    def _picture(self) -> PagePicture | None:
        if not (self._is_shown() and (shown := self.assessments.shown)):
            return None
        return PagePicture(
            f"{shown.record.name} {shown.record.outcome.verdict}", partial(render_assessment, shown)
        )

    def _show_generator(self) -> None:
        self.generator.begin_use()
        self._context.docks.bring_up(Panel.GENERATOR)

    def _show_page(self) -> None:
        if not self._is_shown():
            self._context.pages.turn_to(self.page)
            self._context.docks.bring_up(Panel.ASSESSMENTS)
            self._context.docks.bring_up(Panel.INPUTS)

    def _draw(self) -> None:
        assessments = self.assessments
        if assessments.shown:
            self.page.show_assessment(assessments.shown, is_earlier=assessments.version_id is not None)
        elif self._is_shown():
            self._context.pages.turn_to(None)
        self._follow()

    def _follow(self) -> None:
        self.inputs.follow(is_measured=self.procedures.measures(self.assessments.shown_id))
        self.generator.is_guided = self.procedures.uses_generator
        self._context.commands.update()
        self._context.docks.update()
        self.inputs.measure_button.setEnabled(self._measure.isEnabled())

    def _close(self) -> None:
        self.inputs.finish_editing()
        self.procedures.timer.stop()
        self.generator.timer.stop()
        try:
            self.source.close()
        except UserError as error:
            show_problem(self._window, str(error)).exec()


def install(context: WindowContext) -> object:
    return AssessmentActions(context)
