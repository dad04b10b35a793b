"""Instrument links, drivers and the simulated bench."""
