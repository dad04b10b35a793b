"""Measuring methods: the positions, drawings and checklist of each set-up (docs/plans.md)."""

from storage.plans.methods.catalogue import load_method, method_for, methods
from storage.plans.methods.schema import Drawing, Item, Method, Option, Options, PositionRule

__all__ = [
    "Drawing",
    "Item",
    "Method",
    "Option",
    "Options",
    "PositionRule",
    "load_method",
    "method_for",
    "methods",
]
