"""The operating modes that a standard prescribes for a kind of equipment."""

from functools import cache

from pydantic import Field

from resources import ROOT
from storage.plans.model import Model
from storage.toml_files import TomlFormat

_TOML = TomlFormat("file of operating modes", 1, "docs/standards/cispr11.md")


class ModePreset(Model):
    equipment: str
    # Such as "CISPR 11, 6.5.2".
    source: str
    modes: tuple[str, ...] = Field(min_length=1)
    # How the EUT is loaded, and which modes the engineer must add.
    load: str


class _PresetFile(Model):
    format: int
    preset: tuple[ModePreset, ...]


@cache
def mode_presets() -> tuple[ModePreset, ...]:
    path = ROOT / "operating-modes.toml"
    return _TOML.validate(_PresetFile, _TOML.read(path), path).preset
