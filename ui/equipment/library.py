"""The equipment of a project."""

from datetime import date
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QAbstractItemView, QDialog, QHBoxLayout, QMenu, QVBoxLayout, QWidget

from app.lab.equipment import calibration_state, library_of, remove_equipment, store_equipment, take_over
from app.lab.equipment_checks import (
    checks_known_in,
    checks_text,
    last_checks,
    new_check,
    register_warning,
    tests_for,
    verdict_words,
)
from app.measurement.comb_reference import CombScan
from app.plans.equipment_choice import range_text
from limits.assessments.worksheet import Test
from limits.result import Verdict
from storage.plans.equipment import Category, Equipment
from storage.project.records import EquipmentCheck
from ui.desktop.preferences import remembered
from ui.equipment.comb_entry import comb_preview
from ui.equipment.dialog import EquipmentDialog
from ui.evaluation.correction_entry import preview_of
from ui.plot.spectrum import SpectrumPlot
from ui.theme import current_theme
from ui.widgets.copying import Record, decibels, range_in_mhz
from ui.widgets.fields import push_button
from ui.widgets.files import ask_to_open
from ui.widgets.jobs import Jobs
from ui.widgets.labels import colour_text, show_problem, text_label
from ui.widgets.tables import Column, RowTable

_SOURCES = "Projects and plans (*.emcproj *.toml)"
_EMPTY = "The library is empty. Add antennas, networks, probes, cables and amplifiers, or copy them."


def _overdue_colour(item: Equipment) -> str | None:
    return current_theme().verdicts[Verdict.FAIL] if item.is_overdue(date.today()) else None


def _copied_range(item: Equipment) -> Record:
    if item.table:
        return range_in_mhz(min(item.table)[0], max(item.table)[0])
    return {"At all frequencies (dB)": decibels(item.db)}


_COLUMNS: list[Column[Equipment]] = [
    Column("Name", lambda item: item.name),
    Column("Category", lambda item: item.category + (" (example values)" if item.example else "")),
    Column("Serial number", lambda item: item.serial),
    Column("Range", range_text, copied=_copied_range),
    Column("Calibration", lambda item: calibration_state(item, date.today()), colour=_overdue_colour),
]


class EquipmentLibrary(QDialog):
    """The list of a project's equipment. Each change is stored at once."""

    changed = Signal()
    # With `offers_checks`, the library closes to begin an Assessment, or to show the one with this id.
    check_begun = Signal(object)
    check_wanted = Signal(int)

    def __init__(self, parent: QWidget, project_path: Path, *, offers_checks: bool = False) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Equipment library of {project_path.name}")
        self._path = project_path
        self._removed: list[Equipment] = []
        self.jobs = Jobs(self)
        self._checks: tuple[EquipmentCheck, ...] = ()
        self.table = RowTable([*_COLUMNS, Column("Last check", self._last_check, colour=self._check_colour)])
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.add_button, self.edit_button = push_button("&Add…"), push_button("&Edit…")
        self.duplicate_button, self.remove_button = push_button("&Duplicate"), push_button("&Remove")
        self.undo_button = push_button("&Undo removal")
        self.take_button = push_button("&Copy from…", "Copy the equipment of another project or a plan file")
        self.check_button = push_button("C&heck", "Check a network, current probe, test site or stripline")
        self.check_menu = QMenu(self)
        self.check_button.setMenu(self.check_menu)
        self.last_checks, self.warning = text_label(), text_label()
        colour_text(self.warning, Verdict.INCOMPLETE)
        self.close_button = push_button("Close")
        self.summary, self.status = text_label(), text_label()
        self.plot = SpectrumPlot()
        self.plot.set_theme(current_theme())
        self._lay_out()
        self.check_button.setVisible(offers_checks)

        self.table.selectionModel().selectionChanged.connect(self._show_chosen)
        self.table.model().modelReset.connect(self._show_chosen)
        self.table.doubleClicked.connect(lambda: self._edit(self._chosen))
        self.add_button.clicked.connect(lambda: self._edit(None))
        self.edit_button.clicked.connect(lambda: self._edit(self._chosen))
        self.duplicate_button.clicked.connect(self._duplicate)
        self.remove_button.clicked.connect(self._remove)
        self.undo_button.clicked.connect(self._undo)
        self.take_button.clicked.connect(self._take_over)
        self.close_button.clicked.connect(self.accept)
        self.jobs.failed.connect(lambda text: show_problem(self, text))
        self.jobs.busy_changed.connect(self._enable)
        self.finished.connect(self._close)
        self._read()

    def _lay_out(self) -> None:
        buttons = QHBoxLayout()
        for button in (self.add_button, self.edit_button, self.duplicate_button, self.remove_button):
            buttons.addWidget(button)
        buttons.addWidget(self.undo_button)
        buttons.addStretch()
        buttons.addWidget(self.check_button)
        buttons.addWidget(self.take_button)
        foot = QHBoxLayout()
        foot.addWidget(self.status, 1)
        foot.addWidget(self.close_button)
        layout = QVBoxLayout(self)
        layout.addLayout(buttons)
        layout.addWidget(self.table, 1)
        layout.addWidget(self.warning)
        self.warning.hide()
        layout.addWidget(self.last_checks)
        layout.addWidget(self.summary)
        layout.addWidget(self.plot, 1)
        layout.addLayout(foot)
        self.resize(1000, 620)

    @property
    def _chosen(self) -> Equipment | None:
        return next(iter(self.table.selected_rows()), None)

    def _read(self, name: str = "") -> None:
        path = self._path
        self.jobs.run(
            lambda: (library_of(path), checks_known_in(path), register_warning()), partial(self._list, name)
        )

    def _list(self, name: str, found: tuple[list[Equipment], tuple[EquipmentCheck, ...], str]) -> None:
        items, self._checks, warning = found
        self.warning.setText(warning)
        self.warning.setVisible(bool(warning))
        self.table.set_rows(items)
        self.table.selectRow(next((row for row, each in enumerate(self.table.rows) if each.name == name), 0))

    def _show_chosen(self) -> None:
        item = self._chosen
        if item and item.category is Category.COMB:
            text, scene = comb_preview(CombScan(item.table))
        else:
            text, scene = preview_of(item.correction() if item else None)
        self.summary.setText(text if self.table.rows else _EMPTY)
        self.plot.set_scene(scene)
        self._offer_checks(item)
        self._enable()

    def _last_check(self, item: Equipment) -> str:
        checks = last_checks(item, self._checks)
        return f"{checks[0].item.checked_on} {verdict_words(checks[0])}" if checks else ""

    def _check_colour(self, item: Equipment) -> str | None:
        checks = last_checks(item, self._checks)
        return current_theme().verdicts[checks[0].verdict] if checks else None

    def _offer_checks(self, item: Equipment | None) -> None:
        checks = last_checks(item, self._checks) if item else []
        self.last_checks.setText(checks_text(checks))
        self.last_checks.setVisible(bool(checks))
        self.check_menu.clear()
        if item is None:
            return
        for test in tests_for(item):
            self.check_menu.addAction(f"New check: {test.title}", partial(self._begin_check, test, item))
        for check in checks:
            if check.assessment_id and not check.deleted:
                label = f"Show the check of {check.item.checked_on}: {check.title}".replace("&", "&&")
                self.check_menu.addAction(label, partial(self._show_check, check.assessment_id))

    def _begin_check(self, test: Test, item: Equipment) -> None:
        self.check_begun.emit(new_check(test, item, remembered("operator")))
        self.accept()

    def _show_check(self, assessment_id: int) -> None:
        self.check_wanted.emit(assessment_id)
        self.accept()

    def _enable(self) -> None:
        idle = not self.jobs.busy
        for button in (self.edit_button, self.duplicate_button, self.remove_button):
            button.setEnabled(idle and self._chosen is not None)
        self.check_button.setEnabled(idle and not self.check_menu.isEmpty())
        self.undo_button.setEnabled(idle and bool(self._removed))

    def _changed(self, status: str, name: str = "") -> None:
        self.status.setText(status)
        self._read(name)
        self.changed.emit()

    def _close(self) -> None:
        """Finish storing a pending change, and report it."""
        pending = self.jobs.busy
        self.jobs.close()
        if pending:
            self.changed.emit()

    def _edit(self, item: Equipment | None) -> None:
        dialog = EquipmentDialog(self, item, project_path=self._path)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.accepted.connect(lambda: self._store(dialog.equipment, item.name if item else None))
        dialog.open()

    def _store(self, item: Equipment | None, former_name: str | None = None) -> None:
        if item:
            self.jobs.run(partial(store_equipment, self._path, item, former_name), self._stored)

    def _stored(self, item: Equipment) -> None:
        self._changed(f'Stored "{item.name}". Plans and runs keep their copies.', item.name)

    def _duplicate(self) -> None:
        """Copy the item without serial number and calibration, since the copy is another physical unit."""
        if item := self._chosen:
            self._store(
                item.model_copy(update={"serial": "", "calibrated_on": None, "calibration_due": None})
            )

    def _remove(self) -> None:
        if item := self._chosen:
            self.jobs.run(
                partial(remove_equipment, self._path, item.name), lambda _: self._removed_item(item)
            )

    def _removed_item(self, item: Equipment) -> None:
        self._removed.append(item)
        self._changed(f'Removed "{item.name}". This can be undone until the library is closed.')

    def _undo(self) -> None:
        self.jobs.run(partial(store_equipment, self._path, self._removed[-1]), self._restored_item)

    def _restored_item(self, item: Equipment) -> None:
        self._removed.pop()
        self._stored(item)

    def _take_over(self) -> None:
        if source := ask_to_open(self, "Copy equipment from a project or plan", _SOURCES):
            self.jobs.run(partial(take_over, self._path, source), partial(self._taken_over, source))

    def _taken_over(self, source: Path, items: list[Equipment]) -> None:
        if items:
            self._changed(
                f"Copied from {source.name}: {', '.join(each.name for each in items)}.", items[0].name
            )
        else:
            self.status.setText(f"{source.name} contains no new equipment.")
