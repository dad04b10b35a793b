"""Work on many runs at once: folder import, the overview, judging again."""
