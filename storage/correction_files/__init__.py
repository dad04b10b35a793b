"""Reading correction tables: antenna factors, transfer impedances, losses and gains."""

from storage.correction_files.reader import CorrectionHints, read_correction

__all__ = ["CorrectionHints", "read_correction"]
