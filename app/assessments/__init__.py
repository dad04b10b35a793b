"""Filling assessments: by hand, from files and runs, and with instruments."""
