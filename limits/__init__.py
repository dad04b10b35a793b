"""Units, traces, corrections, limit lines and verdicts, in pure numpy."""
