"""What the start page offers, and what its buttons do."""

from pathlib import Path

from storage.project.file import Project
from storage.project.glance import glance_at
from storage.project.location import Location
from ui.widgets.jobs import Jobs
from ui.workspace.commands import Tool
from ui.workspace.context import WindowContext
from ui.workspace.project_actions import recent_projects


class StartPage:
    def __init__(self, context: WindowContext) -> None:
        self._session, self._tools = context.session, context.commands.tools
        self._page = page = context.pages.welcome
        # A project on a slow network share must not hold up the work on another one.
        self._jobs = Jobs(page)
        self._to_resume: tuple[Location, int] | None = None
        projects = context.projects
        page.offer(projects.import_scans, "Evaluate a receiver's export, or drop it here.", "download-simple")
        page.offer(projects.open, "View and evaluate stored runs.", "folder-open")
        page.offer(projects.open_archive, "Review the runs on your lab's server.", "database")
        page.offer(projects.demo, "Open a project of simulated measurements.", "flask")
        page.offer(projects.example_scan, "Evaluate a simulated scan file.", "chart-line")
        page.shown.connect(self._read_recent)
        page.open_requested.connect(self._session.open_path)
        page.resume_requested.connect(self._open_run)
        self._session.loading_changed.connect(self._resume_when_open)
        self._session.closing.connect(self._jobs.close)

    def _read_recent(self) -> None:
        paths = recent_projects()
        self._jobs.run(lambda: list(map(glance_at, paths)), self._page.show_recent, topic="recent")

    def _open_run(self, path: Path, run_id: int) -> None:
        def show(project: Project) -> None:
            self._session.show_project(project, run_id)
            self._to_resume = (project.path, run_id)

        self._session.jobs.run(lambda: Project(path), show)

    def _resume_when_open(self) -> None:
        session = self._session
        if self._to_resume and session.project and not session.loading:
            wanted, self._to_resume = self._to_resume, None
            if wanted == (session.project.path, session.run_id):
                self._tools[Tool.RESUME].trigger()


def install(context: WindowContext) -> object:
    return StartPage(context)
