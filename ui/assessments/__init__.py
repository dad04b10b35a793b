"""Assessments in the window. One form, one page and one chapter serve every test."""
