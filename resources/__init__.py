"""Data that ships with the product."""

from pathlib import Path

ROOT = Path(__file__).parent
