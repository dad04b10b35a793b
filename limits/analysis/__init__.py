"""Aids for finding the cause of a failure. None of them changes a verdict."""
