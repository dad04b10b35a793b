"""Asks for an EUT and its tests."""

from PySide6.QtWidgets import QCheckBox, QDialog, QDialogButtonBox, QHBoxLayout, QVBoxLayout, QWidget

from app.plans.draft import Draft
from app.tl965.programme import TESTS, USUAL_CLASS, ProgrammeTest
from ui.desktop.preferences import remembered
from ui.widgets.fields import Choice, row_layout, set_primary
from ui.widgets.labels import heading, text_label
from ui.wizard.eut_page import EutPage


class ProgrammeDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("New TL 965 test programme")
        self.draft = Draft.new()
        self.draft.operator = remembered("operator")
        self.eut_page = EutPage(self.draft)
        self.eut_page.layout().setContentsMargins(0, 0, 0, 0)  # type: ignore[union-attr]
        self.eut_page.refresh()
        self.limit_class = Choice(((f"Class {each}", each) for each in TESTS[0].table.classes), shrinks=False)
        self.limit_class.select(USUAL_CLASS)
        self.boxes = {test: QCheckBox(test.title) for test in TESTS}
        columns = QHBoxLayout()
        for title, mandatory in (("Required for a release", True), ("Optional", False)):
            column = QVBoxLayout()
            column.addWidget(heading(title))
            for test, box in self.boxes.items():
                if test.mandatory is mandatory:
                    box.setChecked(mandatory)
                    box.setEnabled(not mandatory)
                    column.addWidget(box)
            column.addStretch()
            columns.addLayout(column)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.add_button = buttons.addButton("Add the plans", QDialogButtonBox.ButtonRole.AcceptRole)
        set_primary(self.add_button)
        self.add_button.setEnabled(False)
        hint = text_label(
            "Class 5 applies unless the drawing or the component's specification names another."
        )
        layout = QVBoxLayout(self)
        layout.addWidget(self.eut_page, 1)
        layout.addLayout(columns)
        layout.addLayout(row_layout(self.limit_class, hint, stretched=hint))
        layout.addWidget(buttons)
        self.resize(820, 480)
        self.eut_page.setFocus()

        self.eut_page.fields["name"].textChanged.connect(
            lambda text: self.add_button.setEnabled(bool(text.strip()))
        )
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)

    @property
    def tests(self) -> list[ProgrammeTest]:
        return [test for test, box in self.boxes.items() if box.isChecked()]
