"""The arguments that name a project or a picture. They need none of the readers, unlike `options`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from storage.project.location import Location, parse_location

if TYPE_CHECKING:
    ProjectLocation = Location
else:
    # typer takes no union, and would turn the value of a Path into a Path again. Give it `parse_location`.
    ProjectLocation = object
PROJECT_HELP = "An .emcproj file, or the postgresql:// address of a shared archive."
ProjectPath = Annotated[
    ProjectLocation, Argument(help=PROJECT_HELP, metavar="PROJECT", parser=parse_location)
]
Picture = Annotated[Path | None, Option("--png", help="Save the picture to this .png or .svg file.")]
