"""The 80 %/80 % rule for series production (CISPR 11, 11.1)."""
