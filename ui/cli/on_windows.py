"""What the command needs on Windows only: an error without a console, and the exit status of an abort."""

import ctypes
import os
import signal
import sys

from ui.cli.status import ERROR_STATUS

_ERROR_ICON = 0x10


def show_error(message: str) -> None:
    if sys.platform == "win32":
        ctypes.windll.user32.MessageBoxW(None, message[-2000:], "emcbench", _ERROR_ICON)


def turn_aborts_into_errors() -> None:
    """Qt calls abort() when it gives up. On Windows that gives exit status 3, which reads as INCOMPLETE."""
    if sys.platform == "win32":
        # Python's own signal handlers run only after the library has returned, which it never does.
        ctypes.CDLL("ucrtbase").signal(int(signal.SIGABRT), _ON_ABORT)


def _end_with_error(_signal: int) -> None:
    try:
        from app.error_log import explain

        message = f"Error: {explain(RuntimeError('Qt or another library ended the program'))}"
        if sys.__stderr__:
            print(message, file=sys.__stderr__, flush=True)
        else:
            show_error(message)
    finally:
        os._exit(ERROR_STATUS)


_ON_ABORT = ctypes.CFUNCTYPE(None, ctypes.c_int)(_end_with_error)
