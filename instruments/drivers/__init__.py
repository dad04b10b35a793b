"""A driver for each family of receivers and analysers."""

from instruments.drivers.families import connect

__all__ = ["connect"]
