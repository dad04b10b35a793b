"""Beginning a check of equipment from the Assess menu, and saving what a probe's check has measured."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox

from app.lab.equipment_checks import CATEGORIES, new_check, store_probe_table, write_probe_table
from limits.assessments.worksheet import Test
from storage.plans.equipment import Equipment
from ui.assessments.dialogs import PickDialog
from ui.desktop.preferences import remembered
from ui.widgets.fields import push_button
from ui.widgets.files import ask_to_save
from ui.widgets.tables import Column
from ui.workspace.context import WindowContext

_ITEM_COLUMNS: list[Column[Equipment]] = [
    Column("Name", lambda item: item.name),
    Column("Serial number", lambda item: item.serial),
]


class EquipmentCheckActions:
    def __init__(self, context: WindowContext) -> None:
        self._context, self._window, self._jobs = context, context.commands.window, context.session.jobs

    def ask_for_item(self, test: Test) -> None:
        from app.lab.equipment import library_of

        self._jobs.run(partial(library_of, self._context.projects.destination()), partial(self._offer, test))

    def _offer(self, test: Test, library: list[Equipment]) -> None:
        items = [each for each in library if each.category is CATEGORIES[test.id]]
        if not items:
            self._ask_for_new_item(test)
            return
        dialog = PickDialog(self._window, test.title, "Choose the item to check:", items, _ITEM_COLUMNS)
        dialog.body.addWidget(add_button := push_button("&Add an item…"), 0, Qt.AlignmentFlag.AlignLeft)
        dialog.resize(520, 340)
        add_button.clicked.connect(dialog.reject)
        add_button.clicked.connect(lambda: self._ask_for_new_item(test))
        dialog.accepted.connect(lambda: self._begin(test, dialog.picked))
        dialog.open()

    def _ask_for_new_item(self, test: Test) -> None:
        from ui.equipment import EquipmentDialog

        path = self._context.projects.destination()
        dialog = EquipmentDialog(self._window, category=CATEGORIES[test.id], project_path=path)
        dialog.setWindowTitle(f"{test.title}: add the item to check")
        dialog.category.setEnabled(False)
        dialog.needs_value = False
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)

        def store() -> None:
            from app.lab.equipment import store_equipment

            if item := dialog.equipment:
                self._jobs.run(partial(store_equipment, path, item), partial(self._begin, test))

        dialog.accepted.connect(store)
        dialog.open()

    def _begin(self, test: Test, item: Equipment) -> None:
        check = new_check(test, item, remembered("operator"))
        self._context.assessments.add(self._context.projects.destination(), [check])

    def ask_to_save_table(self) -> None:
        session, check = self._context.session, self._context.assessments.shown
        if not (check and (item := check.record.item) and (project := session.project)):
            return

        def store() -> None:
            self._jobs.run(
                partial(store_probe_table, project, check),
                lambda probe: session.status_message.emit(f'"{probe.name}" has the measured table now.'),
            )

        def write() -> None:
            name = f"{item.name} transfer impedance.csv"
            if path := ask_to_save(self._window, "Save the correction table", name, "CSV table (*.csv)"):
                self._jobs.run(
                    partial(write_probe_table, check, path),
                    lambda _: session.status_message.emit(f"Saved {path.name}."),
                )

        box = QMessageBox(QMessageBox.Icon.Question, "Save as a correction table", "", parent=self._window)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setText(
            f'In the library, the measured transfer impedance replaces the table of "{item.name}", and '
            f"{item.checked_on} becomes its date of calibration. Saved plans and runs keep their copies."
        )
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.addButton("Save in the library", QMessageBox.ButtonRole.AcceptRole).clicked.connect(store)
        box.addButton("Save as a file…", QMessageBox.ButtonRole.AcceptRole).clicked.connect(write)
        box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
        box.open()
