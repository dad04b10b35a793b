"""The lab's measurement uncertainty for each method, remembered between starts."""

from collections.abc import Mapping
from contextlib import suppress
from urllib.parse import quote

from limits.choice import LimitChoice
from limits.errors import UserError
from storage.limit_files import find_table
from ui.preferences import preferences, remembered

FIGURES = ("uncertainty_db", "u_cispr_db")


def _key(limit_id: str, values: Mapping[str, float], figure: str) -> str:
    """The classes, groups and operating states of a method share its set-up, and so its uncertainty."""
    table_id = find_table(limit_id).id
    method = table_id if table_id.lower().endswith(".toml") else "/".join(table_id.split("/")[:2])
    way = " radiated" if values.get("radiated") else ""
    return f"uncertainty/{quote(method + way, safe='')}/{figure}"


def lab_figures(limit_id: str, values: Mapping[str, float]) -> dict[str, float]:
    """What was last entered for this limit's method. `values` says whether it is measured radiated."""
    found = {}
    with suppress(UserError):
        for parameter in find_table(limit_id).parameters:
            if parameter.id in FIGURES and (text := remembered(_key(limit_id, values, parameter.id))):
                found[parameter.id] = parameter.parse(text)
    return found


def lab_choice(limit_id: str) -> LimitChoice:
    """A limit that is newly chosen. Stored plans and results keep their own figures."""
    return LimitChoice(limit_id, parameters=lab_figures(limit_id, {}))


def remember_figure(limit_id: str, values: Mapping[str, float], figure: str) -> None:
    """It is forgotten if `values` lacks it."""
    with suppress(UserError):
        preferences().setValue(_key(limit_id, values, figure), str(values.get(figure, "")))
