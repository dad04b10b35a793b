"""The method file's format."""

from collections.abc import Mapping
from typing import Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from resources import ROOT
from storage.plans.equipment import Category
from storage.plans.model import Model

FORMAT = 1
Options = Mapping[str, bool | float]


class Option(Model):
    """A switch that is off by default or, if `mhz` is set, a frequency."""

    id: str
    label: str
    hint: str = ""
    mhz: PositiveFloat | None = None
    bounds_mhz: tuple[PositiveFloat, PositiveFloat] = (1e-6, 1e6)

    @property
    def default(self) -> bool | float:
        return self.mhz or False


class _Conditional(Model):
    # It applies only if these switches have these values.
    when: dict[str, bool] = Field(default_factory=dict)

    def applies(self, options: Options) -> bool:
        return all(bool(options.get(key)) is wanted for key, wanted in self.when.items())


class PositionRule(_Conditional):
    name: str
    instruction: str
    # A frequency in MHz, or the id of an option. None means that end of the limit.
    from_mhz: PositiveFloat | str | None = None
    to_mhz: PositiveFloat | str | None = None
    needs: tuple[Category, ...] = ()
    lisn_line: Literal["L1", "L2", "L3", "N"] | None = None

    @property
    def option_ids(self) -> set[str]:
        return {*self.when, *(end for end in (self.from_mhz, self.to_mhz) if isinstance(end, str))}


class ChecklistItem(_Conditional):
    """A line of the checklist: a number if it has a unit, otherwise a tick."""

    id: str
    label: str
    clause: str = ""
    # The standard of the clause, if it is not the method's standard.
    standard: str = ""
    unit: str = ""
    min: float | None = None
    max: float | None = None
    # It applies only if the scope reaches into this range.
    mhz: tuple[float, float] | None = None
    # The set-up is valid up to this number divided by the entered value, in MHz.
    cut_off: PositiveFloat | None = None
    # It describes the site or its equipment, not the EUT. The wizard folds it away and remembers its entry.
    site: bool = False


class Drawing(Model):
    title: str
    # The name of the file in resources/drawings.
    file: str

    def svg(self) -> str:
        """Return the SVG in the light theme's colours.

        A group with data-item="ID" is that item's dimension.
        """
        return (ROOT / "drawings" / self.file).read_text(encoding="utf-8")


class Method(Model):
    # The file's name without its ending.
    id: str
    title: str
    # The standard whose clauses the checklist cites.
    standard: str = ""
    # Patterns for the ids of the limit tables that use it, besides those that end in the method's id.
    limits: tuple[str, ...] = ()
    # Set if the user names the positions. It is the word for one of them, such as "antenna".
    own_positions: str = ""
    # Whether a new plan maximises over turntable angle and antenna height.
    maximise: bool = False
    drawings: tuple[Drawing, ...] = ()
    options: tuple[Option, ...] = ()
    positions: tuple[PositionRule, ...] = Field(min_length=1)
    checklist: tuple[ChecklistItem, ...] = ()

    @model_validator(mode="after")
    def _options_exist(self) -> Self:
        used = self.position_option_ids.union(*(item.when for item in self.checklist))
        if unknown := used - {option.id for option in self.options}:
            raise ValueError(f'there is no option "{min(unknown)}". Add it under [[options]]')
        return self

    @property
    def position_option_ids(self) -> set[str]:
        """The options that shape the positions. The others only change the checklist."""
        return {key for rule in self.positions for key in rule.option_ids}

    def source_of(self, item: ChecklistItem) -> str:
        """Return the item's source, such as "CISPR 25, 6.1.1"."""
        return ", ".join(filter(None, [item.standard or self.standard, item.clause]))

    def settings(self, chosen: Options) -> dict[str, bool | float]:
        """Return the chosen value of each option, or else its default."""
        return {option.id: chosen.get(option.id, option.default) for option in self.options}
