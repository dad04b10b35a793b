"""The verdict rules: from raw traces and a limit to PASS, FAIL or INCOMPLETE."""
