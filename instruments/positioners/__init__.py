"""Turntables and antenna masts (docs/positioners.md)."""
