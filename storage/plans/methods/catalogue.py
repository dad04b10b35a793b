"""Finds and reads the method files."""

from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path

from limits.errors import UserError
from resources import ROOT
from storage.limit_files.catalogue import stated_method_id
from storage.limit_files.table import CLASS_ENDING
from storage.plans.methods.schema import FORMAT, Method
from storage.toml_files import Document, TomlFormat

BUILT_IN = ROOT / "methods"
# The method for a limit that no other method applies to.
OWN_SETUP = "own"
_TOML = TomlFormat("method file", FORMAT, "docs/plans.md")


def read_method(path: Path) -> Method:
    document = _TOML.read(path)
    del document["format"]
    for name in document.pop("include", []):
        part = _part(name)
        for key in ("options", "checklist"):
            document[key] = document.get(key, []) + part.get(key, [])
    if base := document.pop("based_on", None):
        document = _derived(document, _built_in(base))
    return _TOML.validate(Method, document | {"id": path.stem}, path)


@cache
def _part(name: str) -> Document:
    return _TOML.read(BUILT_IN / "parts" / f"{name}.toml")


@cache
def _built_in(method_id: str) -> Method:
    return read_method(BUILT_IN / f"{method_id}.toml")


def _derived(document: Document, base: Method) -> Document:
    """Options and checklist items extend the base's, or replace those of the same id. Other keys replace."""
    checklist, options = document.get("checklist", []), document.get("options", [])
    dropped = {*document.pop("without", []), *(each.get("id") for each in (*checklist, *options))}
    inherited = [
        item.model_dump() | {"standard": item.standard or base.standard}
        for item in base.checklist
        if item.id not in dropped
    ]
    return (
        base.model_dump(exclude={"limits"})
        | document
        | {"checklist": checklist + inherited}
        | {"options": [each.model_dump() for each in base.options if each.id not in dropped] + options}
    )


@cache
def methods() -> tuple[Method, ...]:
    return tuple(_built_in(path.stem) for path in sorted(BUILT_IN.glob("*.toml")))


def load_method(method_id: str) -> Method:
    for method in methods():
        if method.id == method_id:
            return method
    raise UserError(f'There is no method "{method_id}". Use {", ".join(each.id for each in methods())}.')


def method_for(limit_id: str) -> Method | None:
    """Return the method that a limit is measured by; None for a lab's own file that names none."""
    if stated := stated_method_id(limit_id):
        return next((each for each in methods() if each.id == stated), None)
    table_id = CLASS_ENDING.sub("", limit_id.strip()).lower().replace("\\", "/")
    if table_id.endswith(".toml"):
        return None
    claimed = [each for each in methods() if any(fnmatchcase(table_id, one) for one in each.limits)]
    named = [each for each in methods() if table_id.rpartition("/")[2] == each.id]
    return next(iter(claimed + named), None)
