"""How traces and other domain objects are written into a project's columns."""

import json
from functools import cache
from typing import Any, TypeVar, get_type_hints

import numpy as np
from pydantic import TypeAdapter

from limits.trace import Trace

Value = TypeVar("Value")
_ARRAYS = ("hz", "level")
_SETTINGS = {name: hint for name, hint in get_type_hints(Trace).items() if name not in _ARRAYS}


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def to_json(kind: type[Value], value: Value) -> str:
    return _adapter(kind).dump_json(value).decode()  # type: ignore[arg-type]


def from_json(kind: type[Value], text: str) -> Value:
    """Raises ValueError if `text` is not what `to_json` wrote."""
    value: Value = _adapter(kind).validate_json(text)  # type: ignore[arg-type]
    return value


def trace_columns(trace: Trace) -> dict[str, str | bytes]:
    return {
        "settings_json": json.dumps({name: getattr(trace, name) for name in _SETTINGS}),
        "hz": trace.hz.astype("<f8", copy=False).tobytes(),
        "level": trace.level.astype("<f8", copy=False).tobytes(),
    }


def trace_from_columns(settings_json: str, hz: bytes, level: bytes) -> Trace:
    """Raises ValueError if the columns are not what `trace_columns` wrote."""
    stored = json.loads(settings_json)
    settings = {
        name: _adapter(hint).validate_python(stored[name])
        for name, hint in _SETTINGS.items()
        if name in stored
    }
    return Trace(np.frombuffer(hz, "<f8"), np.frombuffer(level, "<f8"), **settings)
