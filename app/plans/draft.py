"""A plan while it is being made. Each change keeps the other parts consistent."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date

from app.lab.uncertainty import with_lab_figures
from app.plans.checklist import Entry
from app.plans.equipment_choice import ANTENNAS, antenna_for, in_order, suits
from app.plans.evaluation_settings import limit_plan_of, settings_of_plan
from app.plans.last_used import LastUsed, MethodChoices, SiteCheck
from app.plans.positions import expand, in_first_orientation, measured_at, needs, scope_of
from limits.choice import LimitChoice
from limits.errors import UserError
from limits.evaluation_settings import EvaluationSettings
from limits.spans import Span
from storage.limit_files import copy_of, load_limit
from storage.plans.equipment import Category, Equipment
from storage.plans.files import SHIPPED, read_plan
from storage.plans.methods import Method, Option, load_method, method_for
from storage.plans.methods.catalogue import OWN_SETUP
from storage.plans.mistakes import position_mistakes
from storage.plans.plan import Maximising, Plan, Position, Setup
from storage.project.records import EquipmentCheck


class Draft:
    def __init__(self, plan: Plan, last_used: LastUsed | None = None) -> None:
        self._last_used = last_used or LastUsed()
        settings = settings_of_plan(plan)
        self.settings = replace(
            settings, criteria=replace(settings.criteria, stations=(), restrictions=()), corrections=()
        )
        self.method = load_method(plan.setup.method)
        self._copies = {plan.limit.id: plan.limit.file_copy}
        self.operator, self.eut, self.procedure = plan.operator, plan.eut, plan.procedure
        self.options = dict(plan.setup.options)
        self.checklist = dict(plan.setup.checklist)
        self.checked_on = dict(plan.setup.checked_on)
        # What was entered on the site in this draft, by the item's id. None withdraws an earlier entry.
        self.new_site_checks: dict[str, SiteCheck | None] = {}
        # The checklist of the run that the plan comes from, if it comes from one.
        self.earlier_checklist: dict[str, Entry] = {}
        # All equipment that can be chosen, by name.
        self.equipment = {each.name: each for each in plan.equipment}
        self.library: dict[str, Equipment] = {}
        # The known checks of equipment, and why some may be missing.
        self.equipment_checks: tuple[EquipmentCheck, ...] = ()
        self.register_warning = ""
        # Equipment that the plan keeps although no position names it, such as the receiver.
        named = {name for each in plan.positions for name in each.equipment}
        self._without_position = set(self.equipment) - named
        # The names of the equipment at each position. It is kept while a position is out of scope.
        self._paths = {each.name: each.equipment for each in plan.positions}
        # The positions whose equipment the engineer has chosen. For the others it is proposed.
        self._chosen = {each.name for each in plan.positions if each.equipment}
        # The equipment last used with the method. It is not proposed for the method of an opened plan.
        self._last_paths: dict[str, tuple[str, ...]] = {}
        # The antenna at each position that has one because of its range alone.
        self._by_range: dict[str, str] = {}
        # None if the positions follow from the method.
        self.own_positions: list[Position] | None = None
        if self.positions != list(plan.positions):
            self.own_positions = list(plan.positions)
        # Empty if the name follows from the EUT and the limit.
        self.name = "" if plan.name == self.default_name else plan.name

    @classmethod
    def new(cls, last_used: LastUsed | None = None) -> "Draft":
        """Return a draft for the last EUT and limit, or else the example plan of the voltage method."""
        draft = cls(read_plan(SHIPPED / "voltage.toml"), last_used)
        draft.procedure = draft.procedure.model_copy(update={"time_domain": True})
        draft._recall_method()
        if last_used and last_used.limit_id:
            draft.eut, draft.operator = last_used.eut, last_used.operator
            # A lab's limit file may have gone.
            with suppress(UserError):
                choice = with_lab_figures(LimitChoice(last_used.limit_id))
                draft.set_settings(draft.settings.with_limit(choice, load_limit(choice)))
        return draft

    @classmethod
    def for_limit(cls, limit_id: str) -> "Draft":
        """Return a draft for the whole limit with its method, without equipment."""
        draft, choice = cls.new(), LimitChoice(limit_id)
        draft.set_settings(EvaluationSettings(choice, load_limit(choice)))
        return draft

    @property
    def default_name(self) -> str:
        """Return a name made of the EUT, the standard, the method and the class."""
        limit = self.settings.limit
        test = f"{limit.standard} {self.method.title}".strip()
        prescan = "pre-scan" if self.settings.criteria.prescan else ""
        return ", ".join(filter(None, [self.eut.name, test, limit.variant, prescan]))

    @property
    def scope(self) -> list[Span]:
        """Return the ranges in Hz that have a required limit line."""
        return scope_of(self.settings)

    @property
    def setup(self) -> Setup:
        """Return the method with its options and checklist entries."""
        return Setup(
            method=self.method.id, options=self.options, checklist=self.checklist, checked_on=self.checked_on
        )

    @property
    def all_positions(self) -> list[Position]:
        """Return every position with its equipment, also those outside the scope."""
        positions = self.own_positions or expand(self.method, self.options, self.settings.limit)
        return [each.model_copy(update={"equipment": self._paths.get(each.name, ())}) for each in positions]

    @property
    def positions(self) -> list[Position]:
        """Return the positions that have something to measure."""
        scope = self.scope
        return [each for each in self.all_positions if measured_at(each, scope)]

    def entries(self) -> object:
        """Return all that the engineer has entered, to detect changes later. It need not be a valid plan."""
        paths = {name: [self.equipment[each] for each in self._paths.get(name, ())] for name in self._chosen}
        parts = (
            self.name,
            self.operator,
            self.eut,
            self.procedure,
            self.settings.choice,
            self.settings.criteria,
        )
        return (*parts, self.setup, tuple(self.own_positions or ()), paths)

    def plan(self) -> Plan:
        """Return the finished plan. Raise UserError if it has nothing to measure."""
        if not self.scope:
            raise UserError("There is no limit line in the chosen range and bands. Include a band.")
        if not self.positions:
            raise UserError("No position covers the chosen range and bands. Change one or the other.")
        limit_id = self.settings.choice.id
        # A wider scope restores the method's positions, but could not restore the engineer's.
        positions = self.all_positions if self.own_positions else self.positions
        used = self._without_position.union(*(each.equipment for each in positions))
        return Plan(
            name=self.name or self.default_name,
            operator=self.operator,
            eut=self.eut,
            limit=limit_plan_of(self.settings, copy_of(limit_id) or self._copies.get(limit_id, "")),
            setup=self.setup,
            procedure=self.procedure,
            positions=tuple(positions),
            equipment=tuple(each for each in self.equipment.values() if each.name in used),
        )

    def set_settings(self, settings: EvaluationSettings) -> None:
        """Change the limit and criteria. A limit of another method also changes the method."""
        before, self.settings = method_for(self.settings.choice.id), settings
        method = method_for(settings.choice.id)
        if method != before:
            self.set_method(method or load_method(OWN_SETUP))

    def set_method(self, method: Method) -> None:
        """Change the method. This discards the options, checklist, positions, signal paths and scan table."""
        if method == self.method:
            return
        update: dict[str, object] = {"ranges": ()}
        if method.maximise != self.method.maximise:
            update["maximising"] = Maximising() if method.maximise else None
        self.procedure = self.procedure.model_copy(update=update)
        self.method, self.own_positions = method, None
        self.checklist, self._paths, self._chosen, self._by_range = {}, {}, set(), {}
        self._recall_method()

    def _recall_method(self) -> None:
        last = self._last_used.methods.get(self.method.id, MethodChoices())
        self._last_paths, self.options = last.paths, {}
        self.checked_on, self.new_site_checks = {}, {}
        for item in self.method.checklist:
            if item.site and (check := last.site_checks.get(item.id)):
                self.checklist[item.id], self.checked_on[item.id] = check.entry, check.day
        for option in self.method.options:
            if option.mhz and option.id in last.frequencies_mhz:
                with suppress(UserError):
                    self.set_option(option, last.frequencies_mhz[option.id])

    def propose_equipment(self) -> None:
        """Where nothing was chosen, use the last equipment, and an antenna that has the range."""
        unit, scope = self.settings.limit.measured_unit, self.scope
        library = {name: self.equipment[name] for name in self.library if name in self.equipment}
        for position in self.positions:
            if position.name in self._chosen:
                continue
            first = in_first_orientation(position.name)
            if first != position.name and first in self._paths:
                self._paths[position.name] = self._paths[first]
                continue
            path = tuple(name for name in self._last_paths.get(position.name, ()) if name in library)
            antenna = antenna_for(measured_at(position, scope), unit, library.values())
            self._by_range.pop(position.name, None)
            if antenna and not self._has_antenna(path):
                path, self._by_range[position.name] = (antenna.name, *path), antenna.name
            self._paths[position.name] = path

    def use_by_range(self, item: Equipment) -> None:
        """Use a new antenna at each position that it covers and that has none."""
        for position in self.positions:
            covers = antenna_for(measured_at(position, self.scope), self.settings.limit.measured_unit, [item])
            if covers and not self._has_antenna(position.equipment):
                self.use(item.name, [position])

    def proposed_antennas(self) -> list[str]:
        """Return the names of the antennas that are in use because of their range alone."""
        return list(
            dict.fromkeys(
                name
                for each in self.positions
                for name in each.equipment
                if name == self._by_range.get(each.name)
            )
        )

    def _has_antenna(self, path: Sequence[str]) -> bool:
        return any(self.equipment[name].category in ANTENNAS.values() for name in path)

    def suitable_equipment(self) -> list[Equipment]:
        """Return the equipment that suits the method or is in use, in a fixed order."""
        used = {name for position in self.positions for name in position.equipment}
        unit = self.settings.limit.measured_unit
        return in_order(
            each for each in self.equipment.values() if each.name in used or suits(each, self.method, unit)
        )

    def set_option(self, option: Option, value: bool | float) -> None:
        """Set an option, and drop those that it rules out. Raise UserError for a frequency out of bounds."""
        low_mhz, high_mhz = option.bounds_mhz
        if option.mhz and not low_mhz <= value <= high_mhz:
            raise UserError(f"{option.label}: give a frequency from {low_mhz:g} MHz to {high_mhz:g} MHz.")
        excluded = self.method.excluded_by(option) if value else []
        chosen = self.options | {option.id: value}
        chosen = {key: each for key, each in chosen.items() if key not in excluded}
        unused = {
            each.id
            for each in self.method.options
            if chosen.get(each.id) == each.default or not each.applies(chosen)
        }
        self.options = {key: each for key, each in chosen.items() if key not in unused}

    def set_positions(self, positions: Sequence[Position] | None) -> None:
        """Use the engineer's positions, each with its equipment. None restores those of the method."""
        if positions and (mistake := next(position_mistakes(positions), None)):
            raise UserError(mistake)
        self.own_positions = list(positions) if positions else None
        self._paths |= {each.name: each.equipment for each in positions or ()}
        self._chosen |= {each.name for each in positions or () if each.equipment}

    def limit_range_to(self, stop_hz: float) -> None:
        """End the scope at `stop_hz`."""
        criteria = self.settings.criteria
        start_hz = criteria.range_hz[0] if criteria.range_hz else self.scope[0][0]
        if stop_hz <= start_hz:
            raise UserError("That would leave nothing to measure. Shorten the lines instead.")
        self.settings = replace(self.settings, criteria=replace(criteria, range_hz=(start_hz, stop_hz)))

    def enter(self, item_id: str, entry: Entry | None) -> None:
        """Set an entry of the checklist. None removes it. An entry on the site gets today's date."""
        self.checked_on.pop(item_id, None)
        if entry is None:
            self.checklist.pop(item_id, None)
        else:
            self.checklist[item_id] = entry
        if any(item.site and item.id == item_id for item in self.method.checklist):
            check = None if entry is None else SiteCheck(entry=entry, day=date.today())
            self.new_site_checks[item_id] = check
            if check:
                self.checked_on[item_id] = check.day

    def use(self, name: str, positions: Iterable[Position], used: bool = True) -> None:
        """Add the equipment to the signal path of these positions, or remove it if `used` is False."""
        self._without_position.discard(name)
        for position in positions:
            others = tuple(each for each in self._paths.get(position.name, ()) if each != name)
            self._paths[position.name] = (*others, name) if used else others
            self._chosen.add(position.name)
            if self._by_range.get(position.name) == name:
                del self._by_range[position.name]

    def put_equipment(self, item: Equipment, former_name: str | None = None) -> None:
        """Add `item`, or replace `former_name` with it at every position."""

        def renamed(name: str) -> str:
            return item.name if name == former_name else name

        self.equipment = {renamed(name): each for name, each in self.equipment.items()} | {item.name: item}
        self._chosen |= {position for position, path in self._paths.items() if former_name in path}
        self._paths = {position: tuple(map(renamed, path)) for position, path in self._paths.items()}
        self._without_position = set(map(renamed, self._without_position))

    def take_library(self, library: Iterable[Equipment]) -> None:
        """Update the equipment that came from the library. The plan's own copies are not changed."""
        before, self.library = self.library, {each.name: each for each in library}
        used = self._without_position.union(*self._paths.values())
        self.equipment = {
            name: self.library.get(name, each) if before.get(name) == each else each
            for name, each in self.equipment.items()
            if name in used or before.get(name) != each
        }
        known = {name.casefold() for name in self.equipment}
        self.equipment |= {name: each for name, each in self.library.items() if name.casefold() not in known}

    def unlike_library(self) -> list[Equipment]:
        """Return the library's items that differ from the plan's copy, for example in their calibration."""
        return [each for name, each in self.library.items() if self.equipment.get(name, each) != each]

    def missing(self) -> dict[Category, list[str]]:
        """Return, for each kind of equipment that the method requires, the positions that lack it."""
        positions_without: dict[Category, list[str]] = {}
        for position in self.positions:
            present = {self.equipment[name].category for name in position.equipment}
            for category in needs(self.method, position):
                if category not in present:
                    positions_without.setdefault(category, []).append(position.name)
        return positions_without

    def example(self) -> Plan | None:
        """Return the example plan of the method, or None if there is none with equipment."""
        path = SHIPPED / f"{self.method.id}.toml"
        return plan if path.is_file() and (plan := read_plan(path)).equipment else None

    def use_example_equipment(self) -> None:
        """Give every position the equipment of the method's example plan."""
        if example := self.example():
            paths = {each.name: each.equipment for each in example.positions}
            self.equipment |= {each.name: each for each in example.equipment}
            for position in self.all_positions:
                first = in_first_orientation(position.name)
                self._paths[position.name] = paths.get(first, example.positions[0].equipment)
                self._chosen.add(position.name)
