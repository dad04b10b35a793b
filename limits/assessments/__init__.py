"""Results that are not a spectrum against a line: a form goes in, and checks with verdicts come out."""
