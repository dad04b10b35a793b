"""The 80 %/80 % rule over the units of a series."""
