"""The method file's format."""

from collections.abc import Mapping
from math import inf
from typing import Literal, Self

from pydantic import Field, PositiveFloat, PositiveInt, model_validator

from resources import ROOT
from storage.plans.equipment import Category
from storage.plans.model import Model

FORMAT = 1
Options = Mapping[str, bool | float]


class _Conditional(Model):
    # It applies only if these switches have these values.
    when: dict[str, bool] = Field(default_factory=dict)

    def applies(self, options: Options) -> bool:
        return all(bool(options.get(key)) is wanted for key, wanted in self.when.items())


class Option(_Conditional):
    """A switch that is off by default. With `mhz`, `unit` or `most_orientations`, it is a number."""

    id: str
    label: str
    hint: str = ""
    # The switches that cannot be on together with this one.
    excludes: tuple[str, ...] = ()
    # The default of a frequency.
    mhz: PositiveFloat | None = None
    bounds_mhz: tuple[PositiveFloat, PositiveFloat] = (1e-6, 1e6)
    # The unit of a positive number that has no default.
    unit: str = ""
    # Set for the number of the EUT's orientations. Every position is measured in each of them.
    most_orientations: PositiveInt | None = None

    @property
    def default(self) -> bool | float:
        return 1.0 if self.most_orientations else self.mhz or False

    def wanted_instead_of(self, value: bool | float) -> str | None:
        """Return what the option takes, such as "true or false", or None if it takes this value."""
        is_number = not isinstance(value, bool)
        if self.mhz:
            low, high = self.bounds_mhz
            fits, wanted = is_number and low <= value <= high, f"a number of MHz from {low:g} to {high:g}"
        elif self.most_orientations:
            fits = is_number and value in range(1, self.most_orientations + 1)
            wanted = f"a whole number from 1 to {self.most_orientations}"
        elif self.unit:
            fits, wanted = is_number and 0 < value < inf, f"a number of {self.unit} above zero"
        else:
            fits, wanted = not is_number, "true or false"
        return None if fits else wanted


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


class RangeOptions(Model):
    """The ids of the options in which the engineer gives a system's nominal value and its allowed range."""

    nominal: str
    min: str
    max: str


class ChecklistItem(_Conditional):
    """A line of the checklist: a number if it has a unit, otherwise a tick or, with `test_plan`, a text."""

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
    # The standard leaves the value to the test plan. Without a range, the entry is only recorded.
    test_plan: bool = False
    range_options: RangeOptions | None = None

    @property
    def is_tick(self) -> bool:
        return not (self.unit or self.test_plan)

    @property
    def is_only_recorded(self) -> bool:
        return self.test_plan and self.min is None and self.max is None


class Drawing(_Conditional):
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
        used = self.position_option_ids.union(
            *(each.when for each in (*self.checklist, *self.drawings, *self.options)),
            *(option.excludes for option in self.options),
            *(item.range_options.model_dump().values() for item in self.checklist if item.range_options),
        )
        if unknown := used - {option.id for option in self.options}:
            raise ValueError(f'there is no option "{min(unknown)}". Add it under [[options]]')
        return self

    @property
    def position_option_ids(self) -> set[str]:
        """The options that shape the positions. The others only change the checklist."""
        counts = {option.id for option in self.options if option.most_orientations}
        return counts.union(*(rule.option_ids for rule in self.positions))

    def drawings_for(self, options: Options) -> list[Drawing]:
        return [drawing for drawing in self.drawings if drawing.applies(options)]

    def excluded_by(self, option: Option) -> list[str]:
        """Return the ids of the switches that cannot be on together with this one."""
        return [each.id for each in self.options if each.id in option.excludes or option.id in each.excludes]

    def source_of(self, item: ChecklistItem) -> str:
        """Return the item's source, such as "CISPR 25, 6.1.1"."""
        return ", ".join(filter(None, [item.standard or self.standard, item.clause]))

    def settings(self, chosen: Options) -> dict[str, bool | float]:
        """Return the chosen value of each option, or else its default."""
        return {option.id: chosen.get(option.id, option.default) for option in self.options}
