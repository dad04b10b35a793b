"""The manual in the window, the list of keys, and the diagnostics for a bug report."""
