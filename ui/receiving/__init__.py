"""Importing a waveform through the software receiver."""
