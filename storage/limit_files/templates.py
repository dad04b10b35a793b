"""Empty tables for limits whose values emcbench does not have. They are not limits, and have no id."""

from limits.units import Unit
from resources import ROOT
from storage.limit_files.grid import LimitGrid
from storage.limit_files.reader import read_limit_document

_FOLDER = ROOT / "templates"
# The lab enters the levels, so what the standard's shared keys state about their source does not apply.
_NOT_KEPT = ("format", "edition", "source")


def templates() -> list[LimitGrid]:
    """Return each template as a grid without rows."""
    found = []
    for path in sorted(_FOLDER.glob("*.toml")):
        keys = {key: value for key, value in read_limit_document(path).items() if key not in _NOT_KEPT}
        grid = LimitGrid(
            name=keys.pop("standard"),
            method=keys.pop("method"),
            unit=Unit(keys.pop("unit")),
            peak_or_quasi_peak=keys.pop("peak_or_quasi_peak", False),
            rest=keys | {"from_template": path.stem},
        )
        found.append(grid)
    return found
