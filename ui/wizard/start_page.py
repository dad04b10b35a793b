"""The wizard's first page: the EUT, beside the test that the other pages are set to."""

from PySide6.QtWidgets import QHBoxLayout

from app.plans.draft import Draft
from ui.wizard.drawing import DrawingView
from ui.wizard.eut_page import EutPage
from ui.wizard.plan_facts import PlanFacts, limit_and_setup_facts
from ui.wizard.section import Section, column_of, hint_label


class StartPage(EutPage):
    def __init__(self, draft: Draft) -> None:
        self.facts, self.drawing = PlanFacts(), DrawingView()
        super().__init__(draft)

    def _lay_out(self, eut: Section, operation: Section) -> None:
        hint = hint_label("You can change all of this on the next pages.")
        layout = QHBoxLayout(self)
        layout.addWidget(column_of(eut, operation), 1)
        layout.addWidget(Section("The test", self.facts, self.drawing, hint, stretched=self.drawing), 1)

    def refresh(self) -> None:
        super().refresh()
        self.facts.show_facts(limit_and_setup_facts(self.draft))
        drawings = self.draft.method.drawings_for(self.draft.options)
        self.drawing.setVisible(bool(drawings))
        if drawings:
            self.drawing.show_drawing(drawings[0], {})
