"""Reads one limit file, and names the place of a mistake in it."""

import tomllib
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from limits.errors import UserError
from resources import ROOT
from storage.limit_files.schema import FORMAT, LimitFile
from storage.tabular import decode

# STANDARD.toml holds what a standard's methods share; each file under STANDARD/ is one table.
BUILT_IN = ROOT / "limits"


def read_limit_file(path: Path) -> LimitFile:
    document = _read_toml(path)
    if "based_on" in document:
        document = _shared_keys(path, str(document.pop("based_on"))) | document
    try:
        return LimitFile.model_validate(document)
    except ValidationError as error:
        # A misspelt key also shows as a missing one, and the misspelling says more.
        first = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
        raise UserError(f"{path}: {_describe(first, document)}.") from None


def _shared_keys(path: Path, standard: str) -> dict[str, Any]:
    known = {shared.stem: shared for shared in sorted(BUILT_IN.glob("*.toml"))}
    if standard.lower() not in known:
        raise UserError(f'{path}: based_on: there is no standard "{standard}". Use {", ".join(known)}.')
    return _read_toml(known[standard.lower()])


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        # Text pasted from a PDF or a mail brings no-break spaces and odd line ends.
        text = "\n".join(
            decode(path.read_bytes()).lstrip("\ufeff").replace("\N{NO-BREAK SPACE}", " ").splitlines()
        )
        document: dict[str, Any] = _lower_keys(tomllib.loads(text), path)
    except OSError as error:
        raise UserError(f"{path} cannot be read: {error.strerror}. Check the file's name.") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise UserError(
            f"{path} is not a limit file: {error}. A limit file is TOML, as docs/standards.md shows."
        ) from None
    version = document.get("format")
    if not isinstance(version, int):
        raise UserError(f"{path} does not say its format. A limit file starts with: format = {FORMAT}")
    if version > FORMAT:
        raise UserError(f"{path} has format {version}, from a later emcbench. Update emcbench to use it.")
    return document


def _lower_keys(value: Any, path: Path) -> Any:
    if isinstance(value, list):
        return [_lower_keys(each, path) for each in value]
    if not isinstance(value, dict):
        return value
    lowered = {}
    for key, each in value.items():
        if key.lower() in lowered:
            raise UserError(f'{path}: "{key}" stands twice, in different letter case. Use one spelling.')
        lowered[key.lower()] = _lower_keys(each, path)
    return lowered


def _describe(error: ErrorDetails, document: dict[str, Any]) -> str:
    """Such as "row 3 (SW), mhz: the range does not rise. Give the lower frequency first"."""
    cause = {
        "missing": "it is missing. Add it",
        "extra_forbidden": "there is no such key. Check its spelling against docs/standards.md",
    }.get(error["type"], error["msg"].removeprefix("Value error, "))
    places: list[str] = []
    node: Any = document
    for step in error["loc"]:
        if isinstance(node, list) and isinstance(step, int) and step < len(node):
            node = node[step]
            if isinstance(node, dict):
                places[-1] += f" {step + 1}" + (f" ({node['band']})" if "band" in node else "")
        elif isinstance(node, dict) and isinstance(step, str):
            places.append(step.upper() if step in ("pk", "qp", "av") else step)
            node = node.get(step)
        else:
            break  # The rest is pydantic's own path, which the file does not show.
    if error["type"] in ("tuple_type", "float_type") and {"PK", "QP", "AV"} & set(places):
        cause = "a level must be a number such as 46.5, without quotes or unit"
    elif "mhz" in places and error["type"] != "value_error" and node is not None:
        cause = "give start and stop in MHz, both above zero, such as [0.15, 30]"
    return f"{', '.join(places)}: {cause}" if places else cause
