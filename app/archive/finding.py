"""Finding runs in one project, in a shared archive, or in all the projects of a folder.

Nothing here changes or migrates a file.
"""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from app.folders import settings_folder
from storage.project.file import Project
from storage.project.folder_index import FolderIndex, Progress
from storage.project.listing import Entry
from storage.project.location import Location
from storage.project.query import Query
from storage.project.records import RunSummary
from storage.project.unchanged import open_unchanged


@dataclass(frozen=True)
class FoundRun:
    project: Location
    run: RunSummary


@dataclass(frozen=True)
class Found:
    # By project, and in each the oldest first. Working traces are among them.
    runs: list[FoundRun]
    # A sentence for each file that could not be searched.
    problems: list[str]


def find_runs(place: Location, words: str = "") -> Found:
    """Return the runs that contain all the words. `place` is a project or a folder of projects."""
    source = source_at(place)
    problems = source.update()
    runs = [FoundRun(source.location(project), run) for project, run in source.find(words)]
    return Found(sorted(runs, key=lambda found: (str(found.project), found.run.id)), problems)


def open_for_reading(location: Location) -> Project:
    """Return a project in which runs were found. Its `path` may be that of a temporary copy."""
    return open_unchanged(location) if isinstance(location, Path) else Project(location)


def is_folder(place: Location) -> bool:
    return isinstance(place, Path) and place.is_dir()


class ProjectSource:
    """One project, with the methods of a FolderSource."""

    project_count = 1

    def __init__(self, project: Project, place: Location | None = None) -> None:
        self._project, self.place = project, place or project.path

    def update(self, progress: Progress | None = None) -> list[str]:
        return []

    def location(self, project: int) -> Location:
        return self.place

    def project_name(self, project: int) -> str:
        return self.place.stem

    def find(self, text: str, most: int | None = None) -> list[tuple[int, RunSummary]]:
        return [(0, run) for run in self._project.search.find(Query(text), most)]

    def entries(self, text: str, fields: tuple[str, str]) -> list[Entry]:
        return self._project.search.entries(text, fields)

    def summaries(self, project: int, run_ids: Collection[int]) -> list[RunSummary]:
        return self._project.search.find(Query(run_ids=tuple(run_ids)))

    def with_several_results(self) -> set[tuple[int, int]]:
        return {(0, run_id) for run_id in self._project.search.with_several_results()}


class FolderSource(FolderIndex):
    def __init__(self, folder: Path) -> None:
        super().__init__(folder, settings_folder() / "search")
        self.place = self.folder

    @property
    def project_count(self) -> int:
        return len(self.projects)

    def location(self, project: int) -> Location:
        return Path(self.projects[project])

    def project_name(self, project: int) -> str:
        """Return a name such as "2025/Charger", since sub-folders may have files of the same name."""
        return Path(self.projects[project]).relative_to(self.folder).with_suffix("").as_posix()


Source = ProjectSource | FolderSource


def source_at(place: Location) -> Source:
    if not isinstance(place, Path):
        return ProjectSource(Project(place))
    path = place.absolute()
    return FolderSource(path) if path.is_dir() else ProjectSource(open_unchanged(path), path)
