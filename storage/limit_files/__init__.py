"""Limit files: the built-in standards and a lab's own, in one TOML format (docs/limit-files.md)."""

from storage.limit_files.catalogue import built_in_tables, copy_of, find_table, limit_ids, load_limit, tables
from storage.limit_files.schema import Relaxation
from storage.limit_files.table import LimitTable

__all__ = [
    "LimitTable",
    "Relaxation",
    "built_in_tables",
    "copy_of",
    "find_table",
    "limit_ids",
    "load_limit",
    "tables",
]
