"""The parts of the window that a feature needs to add its commands, docks and pages."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from storage.project.records import RunSummary
from ui.workspace.assessment_session import AssessmentSession
from ui.workspace.commands import Commands
from ui.workspace.docks import Docks
from ui.workspace.export_actions import ExportActions
from ui.workspace.pages import Pages
from ui.workspace.project_actions import ProjectActions
from ui.workspace.run_list import RunList
from ui.workspace.run_panels import RunPanels
from ui.workspace.session import Session

if TYPE_CHECKING:
    from ui.workspace.measuring import Measuring


@dataclass(frozen=True)
class WindowContext:
    commands: Commands
    session: Session
    docks: Docks
    pages: Pages
    projects: ProjectActions
    panels: RunPanels
    exports: ExportActions
    measuring: "Measuring"
    run_list: RunList
    assessments: AssessmentSession

    def selected(self) -> list[int]:
        return self.run_list.selected_ids()

    def selected_runs(self) -> list[RunSummary]:
        """Return the selected runs, oldest first."""
        ids = set(self.selected())
        return [run for run in self.session.runs if run.id in ids]
