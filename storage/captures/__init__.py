"""Reading waveforms. Text is read whole; binary files are read in parts, as they are needed."""

from storage.captures.capture_file import CaptureFile, CaptureHints
from storage.captures.reader import is_capture, read_capture

__all__ = ["CaptureFile", "CaptureHints", "is_capture", "read_capture"]
