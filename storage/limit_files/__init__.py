"""Limit files: the built-in standards and a lab's own, in one TOML format (docs/standards.md)."""

from storage.limit_files.catalogue import find_table, limit_ids, load_limit, tables
from storage.limit_files.schema import Relaxation
from storage.limit_files.table import LimitTable

__all__ = ["LimitTable", "Relaxation", "find_table", "limit_ids", "load_limit", "tables"]
