"""A project and its content."""

from copy import copy
from pathlib import Path
from typing import TYPE_CHECKING

from storage.plans.equipment import Equipment
from storage.plans.plan import Eut, Plan
from storage.project.errors import EmptyArchiveError
from storage.project.location import Location
from storage.project.records import EquipmentCheck

if TYPE_CHECKING:
    from storage.project.report_records import ProjectCopy, ReportContents

SUFFIX = ".emcproj"


class Project:
    """Every change is committed at once, so there is nothing to save or close."""

    def __init__(self, path: Location, *, create: bool = False, migrate: bool = True) -> None:
        """Open the project, migrating it if it is older.

        With `create`, a missing file is made, or an empty database becomes a shared archive. Without
        `migrate`, an older file is read from a temporary copy, and stays as it is until something is stored.
        """
        # SQLAlchemy loads with the first project, which the window opens in a job, and not at its start.
        from storage.project import schema
        from storage.project.assessments import Assessments
        from storage.project.changes import Changes
        from storage.project.database import Database
        from storage.project.named_items import NamedItemStore
        from storage.project.photos import Photos
        from storage.project.reports import Reports
        from storage.project.results import Results
        from storage.project.runs import Runs
        from storage.project.search import Search

        self.database = database = Database(path, create=create, migrate=migrate)
        # The file, or the address of a shared archive.
        self.path: Location = database.path
        self.runs = Runs(database)
        self.results = Results(database)
        self.changes = Changes(database)
        self.search = Search(database)
        self.photos = Photos(database)
        self.assessments = Assessments(database)
        self.reports = Reports(database)
        self.euts = NamedItemStore(database, schema.eut, Eut)
        self.plans = NamedItemStore(database, schema.plan, Plan)
        self.equipment = NamedItemStore(database, schema.equipment, Equipment)
        # Only in a project as it was issued: the checks of equipment that were known then.
        self.checks_as_issued: tuple[EquipmentCheck, ...] | None = None

    def as_issued(self, contents: "ReportContents", then: "ProjectCopy") -> "Project":
        """Return the project for reading, with its runs and assessments as a report's revision has them."""
        from storage.project.as_issued import (
            AssessmentsAsIssued,
            PhotosAsIssued,
            ResultsAsIssued,
            RunsAsIssued,
        )

        project = copy(self)
        project.runs = RunsAsIssued(self.database, then)
        project.results = ResultsAsIssued(self.database, then)
        project.photos = PhotosAsIssued(self.database, then)
        project.assessments = AssessmentsAsIssued(self.database, then, contents)
        project.checks_as_issued = then.equipment_checks
        return project


def destination_so_far(path: Location) -> Project | None:
    """Return the project that new work will go into, if its file is there yet.

    That file is empty while another program is making it, or if that program was interrupted.
    """
    if isinstance(path, Path):
        return Project(path, create=True) if path.exists() else None
    try:
        return Project(path)
    except EmptyArchiveError:
        return None
