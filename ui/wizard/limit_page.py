"""Standard, method, class and bands, with the limit drawn."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QVBoxLayout, QWidget

from app.plans.draft import Draft
from app.runs.verdict_text import PRESCAN_CAUTION
from limits.evaluation_settings import EvaluationSettings
from storage.limit_files.grid import LimitGrid
from storage.plans.methods import method_for, methods
from ui.evaluation.settings_editor import SettingsEditor
from ui.limit_library.template_button import TemplateButton
from ui.plot.scene import Scene
from ui.plot.spectrum import SpectrumPlot
from ui.theme import current_theme
from ui.widgets.fields import Choice, form_layout, row_layout, scrolling
from ui.widgets.labels import text_label
from ui.wizard.page import Page
from ui.wizard.section import Advanced, Section, column_of, hint_label

_LOWEST_PLOT_PX = 200


class _LimitEditor(SettingsEditor):
    """The evaluation settings without corrections, which a plan takes from its equipment.

    The number of final measurements is on the summary, with the other settings for them.
    """

    def __init__(self, settings: EvaluationSettings, plot: Section) -> None:
        self._plot, self._has_deviations = plot, bool(settings.criteria.accepted)
        criteria = settings.criteria
        self._has_allowances = bool(
            criteria.single_detector or criteria.brush_motor or criteria.reduced_bandwidths
        )
        super().__init__(settings)

    def _lay_out(self) -> None:
        for unused in (self.chain, self.highest_peaks, self.allowance_heading):
            unused.setParent(self)
            unused.hide()
        self.template_button = TemplateButton()
        self.template_button.chosen.connect(self._fill_in)
        self.picker.buttons.addWidget(self.template_button)
        self.bands.shows_ranges = True
        ends = QHBoxLayout()
        for widget in (self.start, text_label("to"), self.stop, self.whole_button):
            ends.addWidget(widget)
        deviations = QVBoxLayout()
        deviations.addWidget(
            hint_label(
                "Let readings count although these settings differ from the standard's. The result states it."
            )
        )
        deviations.addLayout(row_layout(*self.accepted.values()))
        self.advanced = Advanced("accepted deviations", deviations, is_open=self._has_deviations)
        self.allowed = Advanced(
            "single detector, steps and bandwidth",
            row_layout(self.allowances, stretched=self.allowances),
            is_open=self._has_allowances,
        )
        left = QWidget()
        column = QVBoxLayout(left)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(Section("Limit", self.picker))
        column.addWidget(self._plot, 1)
        bands, right = column_of(self.bands), QVBoxLayout()
        right.addWidget(Section("Bands", bands, stretched=bands), 1)
        right.addWidget(Section("Range and evaluation", ends, self._evaluation_layout()))
        right.addWidget(self.allowed)
        right.addWidget(self.advanced)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(scrolling(left), 6)
        layout.addLayout(right, 5)

    def _fill_in(self, template: LimitGrid) -> None:
        from ui.limit_library.editor import LimitEditor

        editor = LimitEditor(self, current_theme())
        editor.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        editor.edit_new(template)
        editor.saved.connect(self.use_limit)
        editor.open()

    def _show_allowances(self, has_any: bool) -> None:
        self.allowed.setVisible(has_any)


class LimitPage(Page):
    title = "Limit and bands"
    purpose = "Choose the standard, method and class, and then the bands."

    def __init__(self, draft: Draft) -> None:
        super().__init__(draft)
        self.setup = Choice((f"{each.standard} {each.title}".strip(), each) for each in methods())
        self.caption, self.remarks = text_label(bold=True), hint_label()
        self.plot = SpectrumPlot()
        self.plot.set_theme(current_theme())
        self.plot.setMinimumHeight(_LOWEST_PLOT_PX)
        self.plot.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self._form = form_layout()
        self._form.addRow("Measurement method", self.setup)
        plot = Section("", self.caption, self._form, self.plot, self.remarks, stretched=self.plot)
        self.editor = _LimitEditor(draft.settings, plot)
        QHBoxLayout(self).addWidget(self.editor)
        self.first_field = self.editor.picker.standard

        self.editor.changed.connect(self._take_settings)
        self.setup.activated.connect(lambda: draft.set_method(self.setup.value))

    def refresh(self) -> None:
        settings = self.draft.settings
        limit, scene = settings.limit, Scene.of_settings(settings)
        self.editor.set_settings(settings)
        self.setup.select(self.draft.method)
        self._form.setRowVisible(self.setup, method_for(settings.choice.id) != self.draft.method)
        self.caption.setText(limit.title)
        self.plot.set_scene(scene)
        sentences = [PRESCAN_CAUTION] if settings.criteria.prescan else []
        if not scene.lines:
            sentences.append("There is no limit line in the chosen range and bands. Include a band.")
        elif scene.required_margin_db:
            sentences.append("The limit lines less the required margin must be met.")
        else:
            sentences.append("The heavy lines must be met.")
        if scene.lines and scene.other_lines:
            sentences.append("The thin, pale lines are not evaluated.")
        if "cell_upper_hz" in self.editor.picker.parameters.fields and not limit.cell_upper_hz:
            sentences.append("Enter the TEM cell's upper frequency, since no reading above it is valid.")
        sentences += [f"{text.rstrip('.')}." for text in limit.adjustments]
        self.remarks.setText(" ".join([*sentences, *limit.remarks]))

    def _take_settings(self) -> None:
        self.draft.set_settings(self.editor.settings)
        self.refresh()
