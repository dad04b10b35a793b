"""What the window hands to a feature, so that it can add its own commands, docks and pages."""

from collections.abc import Callable
from dataclasses import dataclass

from storage.project.records import RunSummary
from ui.bench.measuring import Measuring
from ui.window.commands import Commands
from ui.window.docks import Docks
from ui.window.pages import Pages
from ui.window.project_actions import ProjectActions
from ui.window.review_panels import ReviewPanels
from ui.window.session import Session


@dataclass(frozen=True)
class Parts:
    commands: Commands
    session: Session
    docks: Docks
    pages: Pages
    projects: ProjectActions
    panels: ReviewPanels
    measuring: Measuring
    # The ids of the runs that are selected in the list.
    selected: Callable[[], list[int]]

    def selected_runs(self) -> list[RunSummary]:
        """Oldest first."""
        ids = set(self.selected())
        return [run for run in self.session.runs if run.id in ids]
