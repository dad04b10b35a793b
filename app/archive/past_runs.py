"""The runs of a project, or of all projects in a folder. No file is changed or migrated."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from sqlalchemy.exc import DBAPIError

from limits.errors import UserError
from storage.project.file import Project
from storage.project.folder_files import project_files
from storage.project.location import Location
from storage.project.query import Query
from storage.project.records import RunSummary
from storage.project.sqlite_file import DAMAGED
from storage.project.unchanged import open_unchanged

# It is told how many of how many steps are done. To stop the work, it raises an exception.
Progress = Callable[[int, int], None]
# A locked project is named and passed over after this time.
_BUSY_TIMEOUT_S = 1.0
_RUNS_AT_A_TIME = 1000


@dataclass(frozen=True, eq=False)
class PastRun:
    # It may be a temporary copy of the project at `location`.
    project: Project
    location: Location
    summary: RunSummary
    # These are the same in every project that has a copy of the run.
    identity: str
    follows_identity: str


@dataclass(frozen=True)
class PastRuns:
    # Working traces have no verdict, so they are not among them.
    runs: list[PastRun] = field(default_factory=list)
    # A sentence for each file that could not be searched.
    problems: list[str] = field(default_factory=list)

    @property
    def problem_text(self) -> str:
        if not self.problems:
            return ""
        more = f" (and {len(self.problems) - 1} more)" if len(self.problems) > 1 else ""
        return f"Not searched{more}: {self.problems[0]}"


def no_progress(done: int, total: int) -> None:
    """Stand in where nobody follows the progress."""


def past_runs(place: Project | Path, progress: Progress = no_progress) -> PastRuns:
    """Return the runs of an open project, or of a folder and its sub-folders."""
    if isinstance(place, Project):
        return PastRuns(_runs_of(place, place.path, progress))
    files = project_files(str(place.absolute()))
    found = PastRuns([], files.problems)
    for done, path in enumerate(map(Path, files.stamps)):
        progress(done, len(files.stamps))
        try:
            found.runs.extend(_runs_of(open_unchanged(path, _BUSY_TIMEOUT_S), path, no_progress))
        except UserError as error:
            found.problems.append(str(error))
        except DBAPIError:
            found.problems.append(f"{path} {DAMAGED}.")
    return found


def _runs_of(project: Project, location: Location, progress: Progress) -> list[PastRun]:
    identities = project.runs.identities()
    run_ids = sorted(identities)
    runs = []
    for start in range(0, len(run_ids), _RUNS_AT_A_TIME):
        progress(start, len(run_ids))
        some = project.search.find(Query(run_ids=tuple(run_ids[start : start + _RUNS_AT_A_TIME])))
        runs += [
            PastRun(project, location, run, *identities[run.id])
            for run in some[::-1]
            if not run.working_trace
        ]
    return runs
