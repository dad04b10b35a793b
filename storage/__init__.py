"""The project database, and readers and writers of files."""
