"""A project's equipment library."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from app.lab.equipment_checks import follow_renaming
from limits.corrections import Correction, CorrectionKind, EquipmentRecord
from storage.correction_files import CorrectionHints, read_correction
from storage.plans.equipment import Equipment
from storage.plans.files import read_plan
from storage.project.assessment_copying import copy_equipment_checks
from storage.project.file import SUFFIX, Project, destination_so_far
from storage.project.location import Location
from storage.project.records import RunSummary


def library_of(project_path: Location) -> list[Equipment]:
    """Return the project's equipment, sorted by name. A project that does not exist is not created."""
    items = project.equipment.items() if (project := destination_so_far(project_path)) else []
    return sorted(items, key=lambda each: each.name.casefold())


def runs_of(project_path: Location) -> list[RunSummary]:
    """Return the summaries of the project's runs, or none if the project does not exist."""
    return project.runs.summaries() if (project := destination_so_far(project_path)) else []


def is_taken(name: str, names: Iterable[str]) -> bool:
    """Return whether `name` is among `names`, in any letter case."""
    return name.strip().casefold() in {each.strip().casefold() for each in names}


def free_name(name: str, names: Sequence[str]) -> str:
    """Return `name` if it is free, or else the first free one of "name (2)", "name (3)" and so on."""
    if not is_taken(name, names):
        return name
    return next(other for number in count(2) if not is_taken(other := f"{name} ({number})", names))


def store_equipment(project_path: Path, item: Equipment, former_name: str | None = None) -> Equipment:
    """Store and return `item`, which replaces `former_name`. If its name is in use, it gets a number."""
    project_path.parent.mkdir(parents=True, exist_ok=True)
    project = Project(project_path, create=True)
    others = {each.name: each for each in project.equipment.items()}
    former = others.pop(former_name or "", None)
    item = item.model_copy(update={"name": free_name(item.name, list(others))})
    project.equipment.put(item, former_name)
    if former:
        follow_renaming(project, former, item)
    return item


def remove_equipment(project_path: Path, name: str) -> None:
    """Remove the item from the project's library. Runs and plans keep their copies."""
    Project(project_path).equipment.remove(name)


def take_over(project_path: Path, source: Path) -> list[Equipment]:
    """Copy the equipment of another project or of a plan file, and return the new items as stored.

    A project's checks of equipment come with it.
    """
    is_project = source.suffix.lower() == SUFFIX
    offered = Project(source).equipment.items() if is_project else read_plan(source).equipment
    known = library_of(project_path)
    stored = [
        store_equipment(project_path, item)
        for item in offered
        if not any(_is_copy(each, item) for each in known)
    ]
    if is_project and offered and source != project_path:
        copy_equipment_checks(Project(source), Project(project_path))
    return stored


def _is_copy(stored: Equipment, item: Equipment) -> bool:
    same_name = stored.name == item.name or stored.name.startswith(f"{item.name} (")
    return same_name and stored.model_copy(update={"name": item.name}) == item


def record_of(item: Equipment) -> EquipmentRecord:
    """Return the item's category, serial number and calibration dates."""
    return EquipmentRecord(item.category.value, item.serial, item.calibrated_on, item.calibration_due)


def recorded_correction(item: Equipment) -> Correction | None:
    """Return the item's correction with its serial number and calibration dates, for a run to keep."""
    correction = item.correction()
    return correction and replace(correction, equipment=record_of(item))


def calibration_state(item: Equipment, today: date) -> str:
    """Return the state of the calibration on `today`, in words."""
    if item.is_overdue(today):
        return f"OVERDUE since {item.calibration_due}"
    if item.calibration_due:
        return f"due {item.calibration_due}"
    return f"done {item.calibrated_on}, no due date" if item.calibrated_on else "no dates"


def typed_correction(text: str, kind: CorrectionKind, hints: CorrectionHints) -> Correction:
    """Return the correction of a typed or pasted table, which is read by the same rules as a file."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "The table")
        path.write_text(text, encoding="utf-8")
        return read_correction(path, kind, hints)
