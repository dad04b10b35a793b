"""What the window hands to a feature, so that it can add its own commands, docks and pages."""

from dataclasses import dataclass

from storage.project.records import RunSummary
from ui.bench.measuring import Measuring
from ui.window.assessment_session import AssessmentSession
from ui.window.commands import Commands
from ui.window.docks import Docks
from ui.window.export_actions import ExportActions
from ui.window.pages import Pages
from ui.window.project_actions import ProjectActions
from ui.window.review_panels import ReviewPanels
from ui.window.run_list import RunList
from ui.window.session import Session


@dataclass(frozen=True)
class Parts:
    commands: Commands
    session: Session
    docks: Docks
    pages: Pages
    projects: ProjectActions
    panels: ReviewPanels
    exports: ExportActions
    measuring: Measuring
    run_list: RunList
    assessments: AssessmentSession

    def selected(self) -> list[int]:
        return self.run_list.selected_ids()

    def selected_runs(self) -> list[RunSummary]:
        """Oldest first."""
        ids = set(self.selected())
        return [run for run in self.session.runs if run.id in ids]
