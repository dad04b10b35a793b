"""The log of unexpected errors."""

import traceback
from collections import deque
from datetime import datetime
from pathlib import Path

from app.folders import settings_folder
from limits.errors import UserError
from storage.project.location import without_passwords

# The messages of the latest unexpected errors.
_unexpected: deque[str] = deque(maxlen=20)


def log_path() -> Path:
    return settings_folder() / "errors.log"


def is_unexpected(message: str) -> bool:
    """Return whether the message passes on what `explain` returned for an unexpected error."""
    return any(each in message for each in _unexpected.copy())


def explain(error: BaseException) -> str:
    """Return the message to show for an error. An unexpected error is also written to the log."""
    if isinstance(error, UserError):
        return str(error)
    summary = f"emcbench met an unexpected error: {type(error).__name__}: {error}. What was stored is safe."
    summary, details = (
        without_passwords(summary),
        without_passwords("".join(traceback.format_exception(error))),
    )
    _unexpected.append(summary)
    try:
        path = log_path()
        with path.open("a", encoding="utf-8", errors="replace") as log:
            log.write(f"{datetime.now():%Y-%m-%d %H:%M:%S}\n{details}\n")
    except (OSError, UserError):
        return summary
    return (
        f"{summary} The details are in {path}. Please report it, with the file from "
        "Help > Save diagnostics or `emcbench diagnostics`."
    )
