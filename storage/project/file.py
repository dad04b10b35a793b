"""A project file and what it holds."""

from pathlib import Path

from storage.project.database import Database
from storage.project.runs import Runs

SUFFIX = ".emcproj"


class Project:
    """Every change is committed at once, so there is nothing to save or close."""

    def __init__(self, path: Path, *, create: bool = False) -> None:
        """Open the project, migrating it if it is older. With `create`, a missing file is made."""
        database = Database(path, create=create)
        self.path = database.path
        self.runs = Runs(database)
