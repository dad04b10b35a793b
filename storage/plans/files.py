"""Plan files: TOML to save, share and run again (docs/plans.md)."""

import os
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any

import tomli_w
from pydantic_core import ErrorDetails

from limits.errors import UserError
from resources import ROOT
from storage.limit_files.relaxations import BAND_SEPARATOR
from storage.limit_files.table import CLASS_ENDING
from storage.output_files import write_text
from storage.plans.mistakes import find_mistakes
from storage.plans.plan import Plan
from storage.toml_files import Document, TomlFormat

FORMAT = 2
# The keys that format 2 added, by table. A plan that uses none of them is written as format 1, which
# release 1 can run.
FORMAT_2_KEYS = {
    "eut": ("cycle_time_s", "part_number", "hardware_revision"),
    "limit": (
        "prescan",
        "required_margin_db",
        "single_detector",
        "single_detector_reason",
        "brush_motor",
        "reduced_bandwidths",
        "distance_reason",
    ),
    "setup": ("checked_on",),
    "procedure": ("overload_check", "ranges"),
}
# Example plans. Most methods have one, named by the method's id.
SHIPPED = ROOT / "plans"


def _cause(error: ErrorDetails, keys: list[str], value: Any) -> str | None:
    if value is None or not keys or error["type"] == "extra_forbidden":
        return None
    return {
        "range_hz": "give start and stop in Hz, both above zero, such as [150e3, 30e6]",
        "table": "give rows of Hz and dB, such as [[30e6, 12.5], [300e6, 14]]",
    }.get(keys[-1])


_TOML = TomlFormat("plan file", FORMAT, "docs/plans.md", free_tables=("band_classes",), cause=_cause)


def read_plan(path: Path) -> Plan:
    document = _TOML.read(path)
    del document["format"]
    _lower_words(document)
    plan = _TOML.validate(Plan, document, path)
    if mistake := next(find_mistakes(plan), None):
        raise UserError(f"{path}: {mistake}")
    # A lab's limit file is shared with the plan, so its path is relative to the plan's folder.
    if os.path.isfile(path.parent / CLASS_ENDING.sub("", plan.limit.id)):  # noqa: PTH113 - never raises.
        return _with_limit_id(plan, str(path.parent.absolute() / plan.limit.id))
    return plan


def write_plan(path: Path, plan: Plan) -> None:
    limit_path, folder = Path(plan.limit.id), path.parent.absolute()
    if limit_path.is_relative_to(folder):
        plan = _with_limit_id(plan, limit_path.relative_to(folder).as_posix())
    write_text(path, "\n".join(_lines(_document(plan))) + "\n")


def shipped_plans() -> list[Plan]:
    return [read_plan(path) for path in sorted(SHIPPED.glob("*.toml"))]


def _document(plan: Plan) -> Document:
    """Return the plan's keys, in the oldest format that can express it."""
    document = plan.model_dump(exclude_defaults=True)
    used = {(table, key) for table in FORMAT_2_KEYS for key in document.get(table, {})}
    added = {(table, key) for table, keys in FORMAT_2_KEYS.items() for key in keys}
    # The procedure is written in full, so that other defaults in a later release do not change it.
    document["procedure"] = plan.procedure.model_dump(exclude_none=True)
    if not plan.procedure.ranges:
        del document["procedure"]["ranges"]
    confines_relaxation = any(BAND_SEPARATOR in each for each in plan.limit.relaxations)
    if used & added or confines_relaxation:
        return {"format": 2} | document
    for table, key in added:
        document.get(table, {}).pop(key, None)
    return {"format": 1} | document


def _lower_words(value: object) -> None:
    """The format's keywords may be in any letter case, like its keys."""
    if isinstance(value, dict):
        for key in ("method", "category", "interpolation"):
            if isinstance(value.get(key), str):
                value[key] = value[key].strip().lower()
        value = list(value.values())
    if isinstance(value, list):
        for each in value:
            _lower_words(each)


def _with_limit_id(plan: Plan, limit_id: str) -> Plan:
    return plan.model_copy(update={"limit": plan.limit.model_copy(update={"id": limit_id})})


def _lines(table: Document, prefix: str = "") -> Iterator[str]:
    """Yield the lines of TOML. tomli_w would put each number of a correction table on a separate line."""
    below: list[tuple[str, str, Document]] = []
    for key, value in table.items():
        if isinstance(value, dict):
            below.append((f"[{prefix}{key}]", key, value))
        elif isinstance(value, tuple) and value and isinstance(value[0], dict):
            below += [(f"[[{prefix}{key}]]", key, each) for each in value]
        else:
            quoted_key = tomli_w.dumps({key: 0}).removesuffix(" = 0\n")
            yield f"{quoted_key} = {_value(value)}"
    for heading, key, inner in below:
        yield f"\n{heading}"
        yield from _lines(inner, f"{prefix}{key}.")


def _value(value: tuple[Any, ...] | str | float | date) -> str:
    if isinstance(value, tuple):
        if value and isinstance(value[0], tuple):
            return "[\n" + "".join(f"    {_value(row)},\n" for row in value) + "]"
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return f"{int(value):_}"
    return tomli_w.dumps({"v": str(value) if isinstance(value, str) else value}).removeprefix("v = ").strip()
