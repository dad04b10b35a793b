"""What the wizard remembers from one plan to the next."""

from collections.abc import Mapping
from datetime import date

from pydantic import Field, ValidationError

from storage.plans.methods import load_method
from storage.plans.model import Model
from storage.plans.plan import Eut, Plan


class SiteCheck(Model):
    """An entry of the checklist on the site or its equipment."""

    entry: bool | float | str
    day: date


class MethodChoices(Model):
    # The names of the library's equipment at each position. Its values always come from the library.
    paths: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    # The options at which the antennas change. Switches describe the EUT, so they are not remembered.
    frequencies_mhz: dict[str, float] = Field(default_factory=dict)
    # The keys are the ids of the checklist items.
    site_checks: dict[str, SiteCheck] = Field(default_factory=dict)


class LastUsed(Model):
    # Without its sample.
    eut: Eut = Eut()
    operator: str = ""
    limit_id: str = ""
    # The keys are the ids of the methods.
    methods: dict[str, MethodChoices] = Field(default_factory=dict)

    @classmethod
    def from_text(cls, text: str) -> "LastUsed":
        """Return what `model_dump_json` wrote. Anything else means that nothing is remembered."""
        try:
            return cls.model_validate_json(text)
        except ValidationError:
            return cls()

    def after(self, plan: Plan, site_checks: Mapping[str, SiteCheck | None] | None = None) -> "LastUsed":
        """Return what is remembered once the plan has been saved or measured.

        `site_checks` are those just entered, with None for one that was withdrawn. The plan's own are not
        remembered, since it may come from another site.
        """
        method = load_method(plan.setup.method)
        before = self.methods.get(method.id, MethodChoices())
        paths = before.paths | {
            position.name: position.equipment
            for position in plan.positions
            if not any(each.example for each in plan.equipment_at(position))
        }
        frequencies_mhz = {
            option.id: plan.setup.options[option.id]
            for option in method.options
            if option.mhz and option.id in plan.setup.options
        }
        checks = {**before.site_checks, **(site_checks or {})}
        choices = MethodChoices(
            paths=paths,
            frequencies_mhz=frequencies_mhz,
            site_checks={item_id: check for item_id, check in checks.items() if check},
        )
        return LastUsed(
            eut=plan.eut.model_copy(update={"sample": ""}),
            operator=plan.operator,
            limit_id=plan.limit.id,
            methods=self.methods | {method.id: choices},
        )
