"""Finding the cause of a failure."""
