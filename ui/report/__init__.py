"""The test report: one list of blocks, written as PDF, DOCX, XLSX or CSV."""
