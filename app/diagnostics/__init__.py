"""The file for a bug report."""
