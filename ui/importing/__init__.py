"""Importing scan files through the window."""
