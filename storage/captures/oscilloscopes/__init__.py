"""The binary files of oscilloscopes. RigolWFM, which is an optional extra, parses them.

Its parsers for single formats are used, because its common interface drops the units and the segments.
It is only ever given local files.
"""

import re
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from limits.errors import UserError
from storage.captures.capture_file import CaptureFile, CaptureHints
from storage.captures.oscilloscopes import keysight, lecroy, rigol, tektronix
from storage.captures.oscilloscopes.records import Record, capture_file
from storage.tabular import read_bytes

ENDINGS = (".wfm", ".bin", ".isf", ".trc")

_Reader = Callable[[Path, bytes], list[Record]]
# For each format: how its files begin, its name, and its reader.
_FORMATS: tuple[tuple[bytes, str, _Reader], ...] = (
    (rb"AG(01|03|10).{0,8}\0", "Keysight .bin waveform", keysight.read),
    (rb"RG0[13].{0,8}\0", "Rigol .bin waveform", rigol.read_bin),
    (rb"[\xa1\xa5]\xa5(\0\0|\x38\0|\xa4\x01)|\x01\xff\xff\xff", "Rigol .wfm waveform", rigol.read_wfm),
    (rb"(\x0f\x0f|\xf0\xf0):WFM#", "Tektronix .wfm waveform", tektronix.read_wfm),
    (rb".{0,3}LLWFM", "Tektronix .wfm waveform", tektronix.read_old_wfm),
    (rb":?(WFM|BYT_N)[^#]*:CURVE? +#", "Tektronix .isf waveform", tektronix.read_isf),
    (rb".{0,64}WAVEDESC\0", "LeCroy .trc waveform", lecroy.read),
)
# Many other files begin as those of Rigol's DHO series do, so the ending must match too.
_RIGOL_DHO = b"\x02\0\0\0"


def recognises(path: Path, head: bytes) -> bool:
    return _format_of(path, head) is not None


def read(path: Path, head: bytes, hints: CaptureHints) -> CaptureFile:
    found = _format_of(path, head)
    if found is None:
        raise UserError(
            f"{path.name} is not a binary waveform of a Rigol, Keysight, Tektronix or LeCroy oscilloscope. "
            "Save the waveform as CSV."
        )
    format_name, reader = found
    try:
        import_module("RigolWFM")
    except ImportError:
        raise UserError(
            f"{path.name} is a {format_name}, which needs the package RigolWFM. Install emcbench again "
            'with its extra, as in: pipx install --force ".[oscilloscopes]". Or save the waveform as CSV.'
        ) from None
    content = read_bytes(path, advice="Save fewer channels, or a shorter record.")
    try:
        records = reader(path, content)
    except (UserError, OSError):
        raise
    # The parsers raise many different errors for a file that they cannot follow.
    except Exception as error:
        raise UserError(
            f"{path.name} is a {format_name}, but it is incomplete, damaged or of an unknown version. "
            "Copy it again, or save the waveform as CSV."
        ) from error
    return capture_file(path.name, format_name, records, hints)


def _format_of(path: Path, head: bytes) -> tuple[str, _Reader] | None:
    if head.startswith(_RIGOL_DHO) and path.suffix.lower() == ".wfm":
        return "Rigol .wfm waveform", rigol.read_wfm
    return next(
        ((name, reader) for start, name, reader in _FORMATS if re.match(start, head, re.DOTALL)), None
    )
