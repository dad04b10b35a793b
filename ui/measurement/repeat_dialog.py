"""New like this run: the same test on another sample, in another mode, or after a change."""

from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QLineEdit, QRadioButton, QVBoxLayout, QWidget

from app.plans.evaluation_settings import settings_of_plan
from app.plans.like_run import next_plan, plan_with_shown_limit, unmet_entries, with_hardware_revision
from app.runs.verdict_text import margin_text
from instruments.receiver import Capabilities
from limits.evaluation_settings import EvaluationSettings
from limits.result import Verdict
from storage.plans.methods import load_method
from storage.plans.plan import Plan
from ui.widgets.fields import check_box, form_layout, primary_button, push_button, row_layout
from ui.widgets.jobs import Jobs
from ui.widgets.labels import colour_text, text_label
from ui.wizard.ambient_choice import AmbientChoice
from ui.wizard.section import hint_label

_WIDTH_PX = 640


def _describe(plan: Plan) -> str:
    settings = settings_of_plan(plan)
    criteria = settings.criteria
    parts = [
        settings.limit.title,
        criteria.describe_scope(settings.limit),
        "pre-scan evaluation" if criteria.prescan else "",
        margin_text(criteria.required_margin_db),
        f"QP in {', '.join(criteria.quasi_peak_bands)}"
        if criteria.quasi_peak_bands and not criteria.single_detector
        else "",
        f"accepted: {', '.join(criteria.accepted)}" if criteria.accepted else "",
    ]
    return "; ".join(filter(None, parts))


class RepeatDialog(QDialog):
    """Raises UserError if the plan's limit cannot be found, or the shown one leaves nothing to measure."""

    # Each of these is emitted with a Plan.
    chosen = Signal(object)
    edit_requested = Signal(object)

    def __init__(
        self,
        parent: QWidget,
        plan: Plan,
        shown: EvaluationSettings,
        project_path: Path,
        capabilities: Capabilities | None,
    ) -> None:
        self._plan, self._with_shown_limit = plan, plan_with_shown_limit(plan, shown)
        super().__init__(parent)
        self.setWindowTitle("New like this run")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.jobs = Jobs(self)
        self.sample = QLineEdit(placeholderText="Serial number")
        self.same_button = push_button("&Same sample", "Measure the sample of that run again")
        self.revision = QLineEdit(plan.eut.hardware_revision, placeholderText="Such as: B2")
        self._modes_text = "; ".join(plan.eut.modes)
        self.modes = QLineEdit(self._modes_text, placeholderText="Separate several modes with ;")
        self.change = QLineEdit(placeholderText="Such as: 100 nF added at the connector")
        self.ambient = AmbientChoice(self.jobs, project_path, capabilities)
        self.keeps_checklist = check_box("The set-up is &unchanged, so keep its checklist")
        self.checklist_hint = hint_label()
        self.shown_limit = QRadioButton("The limit &on the screen")
        self.planned_limit = QRadioButton("The limit of the run's &plan")
        self.shown_limit.setChecked(True)
        self.problem = text_label()
        colour_text(self.problem, Verdict.FAIL)
        self.edit_button, self.cancel_button = push_button("&Edit the plan…"), push_button("Cancel")
        self.measure_button = primary_button("&Measure")
        self.measure_button.setDefault(True)
        self._lay_out()

        self.same_button.clicked.connect(lambda: self.sample.setText(plan.eut.sample))
        self.sample.textChanged.connect(self.problem.hide)
        self.shown_limit.toggled.connect(self._follow_limit)
        self.keeps_checklist.toggled.connect(self._explain_checklist)
        self.measure_button.clicked.connect(self._measure)
        self.edit_button.clicked.connect(self._edit)
        self.cancel_button.clicked.connect(self.reject)
        self.finished.connect(self.jobs.close)
        self._follow_limit()
        self.sample.setFocus()

    def _lay_out(self) -> None:
        plan, form = self._plan, form_layout()
        form.addRow("Sample", row_layout(self.sample, self.same_button, stretched=self.sample))
        if plan.eut.sample:
            form.addRow("", hint_label(f"That run's sample was {plan.eut.sample}."))
        self.same_button.setVisible(bool(plan.eut.sample))
        form.addRow("Hardware revision", self.revision)
        form.addRow("Operating mode", self.modes)
        form.addRow("What changed", self.change)
        form.addRow("Ambient", self.ambient)
        form.setRowVisible(self.ambient, plan.procedure.ambient)
        form.addRow("Set-up", self.keeps_checklist)
        form.addRow("", self.checklist_hint)
        for widget in (self.keeps_checklist, self.checklist_hint):
            form.setRowVisible(widget, bool(plan.setup.checklist))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(18, 14, 18, 14)
        layout.setSpacing(10)
        layout.addWidget(text_label(plan.name, bold=True, scale=1.15))
        if self._with_shown_limit:
            form.addRow("Limit", self.shown_limit)
            form.addRow("", hint_label(_describe(self._with_shown_limit)))
            form.addRow("", self.planned_limit)
            form.addRow("", hint_label(_describe(plan)))
        else:
            layout.addWidget(hint_label(_describe(plan)))
        gap = QWidget()
        layout.addLayout(form)
        layout.addWidget(self.problem)
        layout.addLayout(
            row_layout(self.edit_button, gap, self.cancel_button, self.measure_button, stretched=gap)
        )
        self.problem.hide()

    @property
    def _with_chosen_limit(self) -> Plan:
        return (self.shown_limit.isChecked() and self._with_shown_limit) or self._plan

    def _follow_limit(self) -> None:
        self.ambient.offer_for(self._with_chosen_limit)
        self._explain_checklist()

    def _explain_checklist(self) -> None:
        plan = self._with_chosen_limit
        unmet = unmet_entries(plan)
        labels = dict.fromkeys(
            item.label for item in load_method(plan.setup.method).checklist if item.id in unmet
        )
        if self.keeps_checklist.isChecked():
            text = "The new run states the values that were measured on the bench for that run."
        elif labels:
            text = f"The checklist is cleared, except for what was not met: {'; '.join(labels)}."
        else:
            text = "Otherwise the new run's checklist is empty. To fill it in, edit the plan."
        if plan.setup.checked_on and not self.keeps_checklist.isChecked():
            text += " The checks of the site and equipment stay, with their dates."
        self.checklist_hint.setText(text)
        self.resize(_WIDTH_PX, self.heightForWidth(_WIDTH_PX))

    def _next_plan(self) -> Plan:
        typed = self.modes.text()
        return next_plan(
            with_hardware_revision(self._with_chosen_limit, self.revision.text()),
            self.sample.text(),
            self._plan.eut.modes if typed == self._modes_text else typed.split(";"),
            keeps_checklist=self.keeps_checklist.isChecked(),
        )

    def _measure(self) -> None:
        plan = self._next_plan()
        if self._plan.eut.sample and not plan.eut.sample:
            self.problem.setText("Enter the serial number, or press Same sample.")
            self.problem.show()
            self.sample.setFocus()
        elif plan.setup.method != self._plan.setup.method:
            # Another method needs other positions and equipment.
            self._edit()
        else:
            self.accept()
            self.chosen.emit(plan)

    def _edit(self) -> None:
        self.accept()
        self.edit_requested.emit(self._next_plan())
