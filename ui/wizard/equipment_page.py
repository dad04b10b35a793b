"""Positions and the equipment at each, with the sum of its corrections drawn."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QHBoxLayout, QVBoxLayout

from app.lab.equipment import library_of, store_equipment
from app.lab.equipment_checks import checks_known_in, register_warning
from app.plans.draft import Draft
from app.plans.draft_problems import equipment_problems
from app.plans.positions import correction_sum
from limits.units import Detector
from storage.plans.equipment import Equipment
from storage.plans.plan import Position
from storage.project.records import EquipmentCheck
from ui.equipment import EquipmentDialog, EquipmentLibrary
from ui.plot.scene import Curve, Scene, Stroke
from ui.plot.spectrum import SpectrumPlot
from ui.theme import current_theme
from ui.widgets.fields import push_button
from ui.widgets.jobs import Jobs
from ui.widgets.labels import heading
from ui.wizard.options import OptionRow
from ui.wizard.page import Page
from ui.wizard.path_table import PathTable
from ui.wizard.positions_dialog import PositionsDialog
from ui.wizard.problem_list import ProblemList
from ui.wizard.section import Section


class EquipmentPage(Page):
    title = "Positions and equipment"
    purpose = "The corrections of the ticked equipment are applied to the readings."
    library_read = Signal()

    def __init__(self, draft: Draft, jobs: Jobs, project_path: Path | None) -> None:
        super().__init__(draft)
        self._jobs, self._path = jobs, project_path
        self.options, self.table = OptionRow(draft), PathTable(draft)
        self.positions_button = push_button("&Positions…", "Add, rename or remove positions")
        self.new_button = push_button("Ne&w equipment…")
        self.edit_button, self.library_button = push_button("&Edit…"), push_button("&Library…")
        self.library_button.setEnabled(project_path is not None)
        self.update_button = push_button("&Use the library's values")
        self.example_button = push_button(
            "E&xample equipment", "Example values, for the simulated bench only"
        )
        self.plot, self.problems = SpectrumPlot(), ProblemList()
        self.plot.set_theme(current_theme())
        self._caption = heading("")
        self._lay_out()

        self.options.changed.connect(self._show_paths)
        self.table.changed.connect(self._show_sums)
        self.table.itemSelectionChanged.connect(self._enable)
        self.table.doubleClicked.connect(lambda: self._edit(self.table.chosen))
        self.positions_button.clicked.connect(lambda: _open(PositionsDialog(self, draft), self.refresh))
        self.new_button.clicked.connect(lambda: self._edit(None))
        self.edit_button.clicked.connect(lambda: self._edit(self.table.chosen))
        self.library_button.clicked.connect(self._open_library)
        self.update_button.clicked.connect(self._follow_library)
        self.example_button.clicked.connect(self._use_example)
        self._read_library()

    def _lay_out(self) -> None:
        top = QHBoxLayout()
        top.addWidget(self.positions_button)
        top.addSpacing(12)
        top.addWidget(self.options, 1)
        buttons = QHBoxLayout()
        for button in (self.new_button, self.edit_button, self.library_button, self.update_button):
            buttons.addWidget(button)
        buttons.addStretch()
        buttons.addWidget(self.example_button)
        sums = QVBoxLayout()
        sums.addWidget(heading("Sum of the corrections (dB added to each reading)"))
        sums.addWidget(self.plot, 1)
        below = QHBoxLayout()
        below.addWidget(Section("", sums, stretched=sums), 3)
        below.addWidget(Section("", self.problems, stretched=self.problems), 2)
        layout = QVBoxLayout(self)
        layout.addWidget(Section("", top, self._caption, self.table, buttons, stretched=self.table), 3)
        layout.addLayout(below, 2)
        self.first_field = self.positions_button

    def refresh(self) -> None:
        method = self.draft.method
        self.options.show_options([each for each in method.options if each.id in method.position_option_ids])
        self.options.setEnabled(self.draft.own_positions is None)
        self.example_button.setVisible(self.draft.example() is not None)
        self._show_paths()

    def _show_paths(self) -> None:
        self.draft.propose_equipment()
        self.table.refresh()
        self._caption.setText(
            "Tick the equipment that is in the signal path at each position"
            if self.draft.suitable_equipment()
            else "No suitable equipment yet. Add what is in the signal path, or go on without corrections"
        )
        self.update_button.setVisible(bool(self.draft.unlike_library()))
        self._enable()
        self._show_sums()

    def _enable(self) -> None:
        self.edit_button.setEnabled(self.table.chosen is not None)

    def _show_sums(self) -> None:
        """Plot the sum of the corrections. Positions with the same equipment share a curve."""
        draft, theme = self.draft, current_theme()
        groups: dict[frozenset[str], list[Position]] = {}
        for position in draft.positions:
            groups.setdefault(frozenset(position.equipment), []).append(position)
        colours = [
            *(theme.detectors[each] for each in (Detector.PK, Detector.QP, Detector.AV)),
            theme.other_detector,
        ]
        curves = []
        for number, (names, group) in enumerate(groups.items()):
            hz, db = correction_sum([draft.equipment[name] for name in names], group, draft.scope)
            label = "All positions" if len(groups) == 1 else ", ".join(each.name for each in group)
            stroke = Stroke.SOLID if number < len(colours) else Stroke.DASHED
            curves.append(Curve(label, hz, db, colours[number % len(colours)], stroke))
        self.plot.set_scene(Scene(curves=tuple(curves)))
        self.problems.show_problems(equipment_problems(draft))

    def _use_example(self) -> None:
        self.draft.use_example_equipment()
        self._show_paths()

    def _follow_library(self) -> None:
        for item in self.draft.unlike_library():
            self.draft.put_equipment(item)
        self._show_paths()

    def _read_library(self) -> None:
        if path := self._path:
            self._jobs.run(
                lambda: (library_of(path), checks_known_in(path), register_warning()), self._take_library
            )

    def _take_library(self, found: tuple[list[Equipment], tuple[EquipmentCheck, ...], str]) -> None:
        items, self.draft.equipment_checks, self.draft.register_warning = found
        self.draft.take_library(items)
        self.draft.propose_equipment()
        if self.isVisible():
            self._show_paths()
        self.library_read.emit()

    def _open_library(self) -> None:
        assert self._path
        library = EquipmentLibrary(self, self._path)
        library.changed.connect(self._read_library)
        _open(library, self._show_paths)

    def _edit(self, item: Equipment | None) -> None:
        wanted = next(iter(self.draft.missing()), None)
        dialog = EquipmentDialog(self, item, wanted, taken=self.draft.equipment, project_path=self._path)
        _open(dialog, lambda: self._put(dialog.equipment, item))

    def _put(self, item: Equipment | None, former: Equipment | None) -> None:
        """Store an item. New equipment is added to the library; an edit only if the item came from there."""
        assert item
        former_name = former.name if former else None
        self.draft.put_equipment(item, former_name)
        if former is None:
            self.draft.use_by_range(item)
        if self._path and (former is None or self.draft.library.get(former.name) == former):
            self._jobs.run(partial(store_equipment, self._path, item, former_name))
            self._read_library()
        self._show_paths()


def _open(dialog: QDialog, when_accepted: Callable[[], None]) -> None:
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.accepted.connect(when_accepted)
    dialog.open()
