"""Reads one limit file."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from pydantic_core import ErrorDetails

from limits.errors import UserError
from resources import ROOT
from storage.limit_files.schema import FORMAT, LimitFile
from storage.size_limits import MAX_LIMIT_BYTES, MAX_LIMIT_ROWS
from storage.toml_files import Document, TomlFormat

# STANDARD.toml contains what a standard's methods share; each file under STANDARD/ is one table.
BUILT_IN = ROOT / "limits"


def _cause(error: ErrorDetails, keys: list[str], value: Any) -> str | None:
    if error["type"] in ("tuple_type", "float_type") and {"PK", "QP", "AV"} & set(keys):
        return "a level must be a number such as 46.5, without quotes or unit"
    if "mhz" in keys and error["type"] != "value_error" and value is not None:
        return "give start and stop in MHz, both above zero, such as [0.15, 30]"
    return None


LIMIT_TOML = TomlFormat(
    "limit file", FORMAT, "docs/limit-files.md", MAX_LIMIT_BYTES, capitals=("pk", "qp", "av"), cause=_cause
)


def read_limit_file(path: Path) -> LimitFile:
    return LIMIT_TOML.validate(LimitFile, read_limit_document(path), path)


def read_limit_document(path: Path) -> Document:
    """Return the file's keys together with those of the standard that it is based on."""
    document = LIMIT_TOML.read(path)
    for key, value in document.items():
        if isinstance(value, list) and len(value) > MAX_LIMIT_ROWS:
            raise UserError(
                f'{path} has {len(value):,} entries of "{key}", and a limit may have {MAX_LIMIT_ROWS:,}. '
                "Give only its corners."
            )
    while "based_on" in document:
        document = _shared_keys(path, str(document.pop("based_on"))) | document
    return document


def read_limit_text(text: str, name: str) -> LimitFile:
    """Read what `limit_text` wrote. `name` identifies the text in messages."""
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise UserError(f"{name} is damaged: {error}. Choose the limit again.") from None
    document["row"] = [{key.lower(): each for key, each in row.items()} for row in document.get("row", ())]
    return LIMIT_TOML.validate(LimitFile, document, Path(name))


def standard_names() -> set[str]:
    return {name for path in BUILT_IN.glob("*.toml") if (name := _read_shared(path).get("standard"))}


@cache
def _read_shared(path: Path) -> Document:
    return LIMIT_TOML.read(path)


@cache
def _shared_paths() -> dict[str, Path]:
    return {shared.stem: shared for shared in sorted(BUILT_IN.glob("*.toml"))}


def _shared_keys(path: Path, standard: str) -> Document:
    known = _shared_paths()
    if standard.lower() not in known:
        raise UserError(f'{path}: based_on: there is no standard "{standard}". Use {", ".join(known)}.')
    return _read_shared(known[standard.lower()])
