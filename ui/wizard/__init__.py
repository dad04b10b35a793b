"""The wizard that makes a test plan. Its content comes from the limit catalogue and the method files."""

from ui.wizard.dialog import PlanWizard

__all__ = ["PlanWizard"]
