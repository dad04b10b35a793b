"""The wizard's dialog, with its steps and buttons."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import (
    QDialog,
    QHBoxLayout,
    QMessageBox,
    QStackedWidget,
    QTabBar,
    QVBoxLayout,
    QWidget,
)

from app.plans.draft import Draft
from app.plans.last_used import LastUsed
from instruments.receiver import Capabilities
from storage.plans.files import write_plan
from storage.plans.plan import Plan
from ui.desktop.preferences import preferences, remembered
from ui.widgets.fields import primary_button, push_button
from ui.widgets.files import ask_to_save
from ui.widgets.form_dialog import FormDialog
from ui.widgets.jobs import Jobs
from ui.widgets.labels import show_problem, text_label
from ui.wizard.ambient_choice import AmbientChoice
from ui.wizard.equipment_page import EquipmentPage
from ui.wizard.limit_page import LimitPage
from ui.wizard.scan_page import ScanPage
from ui.wizard.section import hint_label
from ui.wizard.setup_page import SetupPage
from ui.wizard.start_page import StartPage
from ui.wizard.summary_page import SummaryPage

_LAST_USED_KEY = "wizard"


class PlanWizard(FormDialog):
    """Makes or edits a test plan.

    Once it is accepted, `plan` is set, and `measure_now` is true unless the plan was only saved. Raises
    UserError if the limit of the given plan cannot be found.
    """

    # Emitted, with the names typed so far, when the engineer switches to the radio tests.
    radio_wanted = Signal(dict)

    def __init__(
        self,
        parent: QWidget | None,
        project_path: Path | None,
        plan: Plan | None = None,
        capabilities: Capabilities | None = None,
        *,
        from_run: bool = False,
    ) -> None:
        """`capabilities` are the connected instrument's. `from_run` says that an earlier run had the plan."""
        self._last_used = LastUsed.from_text(remembered(_LAST_USED_KEY))
        draft = Draft(plan, self._last_used) if plan else Draft.new(self._last_used)
        draft.earlier_checklist = dict(draft.checklist) if from_run else {}
        super().__init__(parent)
        self.setWindowTitle("Test plan" if plan else "New measurement")
        self._draft = draft
        self.plan: Plan | None = None
        self.measure_now = False
        self._saved: Plan | None = None
        self.jobs = Jobs(self)
        self.eut_page, self.limit_page = StartPage(draft), LimitPage(draft)
        self.equipment_page = EquipmentPage(draft, self.jobs, project_path)
        self.setup_page, self.scan_page = SetupPage(draft), ScanPage(draft, capabilities)
        ambient = AmbientChoice(self.jobs, project_path, capabilities)
        self.summary_page = SummaryPage(draft, ambient, capabilities)
        self._pages = (
            self.eut_page,
            self.limit_page,
            self.equipment_page,
            self.setup_page,
            self.scan_page,
            self.summary_page,
        )
        self.steps, self._stack = QTabBar(), QStackedWidget()
        for number, page in enumerate(self._pages, 1):
            self.steps.addTab(f"&{number}  {page.title}")
            self._stack.addWidget(page)
            if layout := page.layout():
                layout.setContentsMargins(0, 0, 0, 0)
        self.status, self._purpose = text_label(), hint_label()
        self.back_button, self.next_button = push_button("&Back"), primary_button("&Next")
        self.save_button = push_button(
            "&Save plan…", "Save the plan as a TOML file, to share or to run again"
        )
        self.measure_button, self.cancel_button = primary_button("&Measure now"), push_button("Cancel")
        self._lay_out()

        self.steps.currentChanged.connect(self._show_page)
        self.back_button.clicked.connect(lambda: self.steps.setCurrentIndex(self.steps.currentIndex() - 1))
        self.next_button.clicked.connect(lambda: self.steps.setCurrentIndex(self.steps.currentIndex() + 1))
        self.save_button.clicked.connect(self._save)
        self.measure_button.clicked.connect(lambda: self._finish(measure_now=True))
        self.cancel_button.clicked.connect(self.reject)
        self.eut_page.radio_button.clicked.connect(self._switch_to_radio)
        self.summary_page.changed.connect(self._enable)
        self.equipment_page.library_read.connect(self._library_read)
        self.jobs.failed.connect(lambda text: show_problem(self, text))
        self.finished.connect(self.jobs.close)
        self.summary_page.procedure.connect_button.hide()
        self._show_page(0)
        # The draft as it was opened or last saved.
        self._saved_entries = draft.entries()

    @property
    def ambient_from(self) -> int | None:
        """The run whose stored ambient was chosen."""
        return self.summary_page.ambient.run_id

    def offer_drives(self, connect: Callable[[QWidget], None], is_connected: Callable[[], bool]) -> None:
        """Show the Connect button of the turntable and mast. `connect` opens its dialog over a widget."""
        form = self.summary_page.procedure
        form.connect_button.show()
        form.connect_button.clicked.connect(lambda: connect(self))
        # The connection is made on another thread, after its dialog has closed.
        timer = QTimer(self, interval=500)
        timer.timeout.connect(lambda: form.show_drives(connected=is_connected()))
        self.finished.connect(timer.stop)
        timer.start()
        form.show_drives(connected=is_connected())

    def reject(self) -> None:
        """Handle Cancel, Esc and the window's close button."""
        self._finish_editing()
        if self._is_saved:
            self._finish(measure_now=False)
        elif self.isVisible() and self._draft.entries() != self._saved_entries:
            self._ask_to_discard()
        else:
            super().reject()

    def _lay_out(self) -> None:
        foot = QHBoxLayout()
        foot.addWidget(self.cancel_button)
        foot.addWidget(self.status, 1)
        for button in (self.back_button, self.next_button, self.save_button, self.measure_button):
            foot.addWidget(button)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(14, 6, 14, 10)
        self.steps.setStyleSheet(
            "QTabBar::tab { padding: 8px 10px; font-weight: bold; border-bottom-width: 3px; }"
        )
        layout.addWidget(self.steps)
        layout.addWidget(self._purpose)
        layout.addWidget(self._stack, 1)
        layout.addLayout(foot)
        self.resize(1240, 670)

    def _show_page(self, index: int) -> None:
        self._finish_editing()
        page = self._pages[index]
        self._draft.propose_equipment()
        page.refresh()
        self._purpose.setText(page.purpose)
        self._stack.setCurrentWidget(page)
        page.first_field.setFocus()
        self._enable()

    def _finish_editing(self) -> None:
        """Move the focus, so that the field being edited passes on its value. A shortcut would not do so."""
        self.steps.setFocus()

    def _switch_to_radio(self) -> None:
        draft = self._draft
        self.done(QDialog.DialogCode.Rejected)
        self.radio_wanted.emit(
            {"eut": draft.eut.name, "sample": draft.eut.sample, "operator": draft.operator}
        )

    def _library_read(self) -> None:
        page = self._pages[self.steps.currentIndex()]
        if page in (self.eut_page, self.summary_page):
            page.refresh()

    @property
    def _is_saved(self) -> bool:
        on_summary = self._stack.currentWidget() is self.summary_page
        return on_summary and self._saved is not None and self._saved == self.summary_page.plan

    def _enable(self) -> None:
        last = self._stack.currentWidget() is self.summary_page
        self.back_button.setEnabled(self.steps.currentIndex() > 0)
        self.next_button.setVisible(not last)
        self.save_button.setVisible(last)
        self.measure_button.setVisible(last)
        self.save_button.setEnabled(self.summary_page.plan is not None)
        self.measure_button.setEnabled(self.summary_page.can_measure)
        self.cancel_button.setText("Close" if self._is_saved else "Cancel")
        if not self._is_saved:
            self.status.clear()

    def _save(self) -> None:
        self._finish_editing()
        plan = self.summary_page.plan
        if plan and (path := ask_to_save(self, "Save the plan", f"{plan.name}.toml", "Plans (*.toml)")):
            entries = self._draft.entries()
            self.jobs.run(partial(write_plan, path, plan), lambda _: self._note_saved(path, plan, entries))

    def _note_saved(self, path: Path, plan: Plan, entries: object) -> None:
        self._saved, self._saved_entries = plan, entries
        self.status.setText(f"Saved as {path.name}.")
        self._enable()

    def _finish(self, *, measure_now: bool) -> None:
        self._finish_editing()
        self.plan, self.measure_now = self.summary_page.plan, measure_now
        if self.plan:
            last_used = self._last_used.after(self.plan, self._draft.new_site_checks)
            preferences().setValue(_LAST_USED_KEY, last_used.model_dump_json())
        self.accept()

    def _ask_to_discard(self) -> None:
        box = QMessageBox(QMessageBox.Icon.Question, "emcbench", "Discard your entries?", parent=self)
        box.setInformativeText("They have not been saved. You can save them as a plan on the Summary page.")
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        discard = box.addButton("Discard", QMessageBox.ButtonRole.DestructiveRole)
        discard.clicked.connect(lambda: self.done(QDialog.DialogCode.Rejected))
        box.setDefaultButton(box.addButton("Keep editing", QMessageBox.ButtonRole.RejectRole))
        box.open()
