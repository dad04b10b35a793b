"""Converts a file's bytes to lines of text, whatever the encoding and the line ends."""

import codecs
import errno
import re
from pathlib import Path

from limits.errors import UserError
from storage.size_limits import MAX_BYTES, MAX_COLUMNS, MAX_LINE_CHARACTERS, MAX_POINTS
from storage.tabular.other_formats import refuse_by_ending, refuse_by_signature
from storage.tabular.sheet import Sheet, line_too_long
from storage.tabular.table import too_many_points
from storage.tabular.workbook import workbook_text

_HEAD_BYTES = 16384
_ZIP_HEAD = b"PK\x03\x04"
# Western words have few accents in a row, and never consist of two accented letters alone.
_FOREIGN_WORD = re.compile(rb"[\x80-\xff]{3,}|(?<![A-Za-z\x80-\xff])[\xc0-\xff]{2}(?![A-Za-z\x80-\xff])")
_STRAY = re.compile("[\udc80-\udcff]+")
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1f]")
# An export fetched over SCPI starts with "#", a digit n, and n digits of length.
_BLOCK_PREFIX = re.compile("#(?:" + "|".join(rf"{n}\d{{{n}}}" for n in range(1, 10)) + ")")


def read_bytes(
    path: Path, most_bytes: int | None = None, advice: str = "Export the scan in several parts."
) -> bytes:
    """Return a file's content. One of over `most_bytes`, by default a scan's limit, is refused unread."""
    most_bytes = most_bytes or MAX_BYTES
    try:
        if path.exists() and not path.is_file():
            raise UserError(f"{path} is not a file. Choose the exported file itself.")
        size = path.stat().st_size
        if size > most_bytes:
            raise UserError(
                f"{path.name} has {size / 1e6:.1f} MB, and at most {most_bytes / 1e6:.0f} MB can be read. "
                + advice
            )
        return path.read_bytes()
    except OSError as error:
        # Windows calls a name invalid if it has a wildcard that matched no file.
        if error.errno in (errno.ENOENT, errno.EINVAL):
            raise UserError(f"{path} does not exist. Check the name and the folder.") from None
        raise UserError(
            f"{path} cannot be read: {error.strerror}. Close it in other programs, or read a copy."
        ) from None


def open_sheet(name: str, content: bytes) -> Sheet:
    """Return the rows of a text file or an XLSX workbook."""
    refuse_by_signature(name, content)
    if content.startswith(_ZIP_HEAD):
        text = workbook_text(name, content)
    else:
        if _CONTROL.search(decode(content[:_HEAD_BYTES]), 0, 4096):
            refuse_by_ending(name)
            raise UserError(
                f"{name} is not a text file. It may be an instrument's or a program's own binary format. "
                "Export the data as CSV or ASCII."
            )
        _refuse_oversized_text(name, content)
        text = decode(content)
    # The N9340B ends every field with a NUL; DOS ends a file with Ctrl-Z.
    text = text.replace("\0", "").lstrip("\ufeff").rstrip("\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if prefix := _BLOCK_PREFIX.match(text):
        text = text[prefix.end() :]
    if not text or text.isspace():
        raise UserError(f"{name} is empty. Export it again.")
    if len(text) > MAX_POINTS and text.count("\n") > MAX_POINTS + 1000:
        raise too_many_points(name)
    return Sheet(valid_text(name), text.split("\n"), has_short_lines=_has_short_lines(text))


def _has_short_lines(text: str) -> bool:
    """Return whether line ends are so frequent that no line can have MAX_COLUMNS characters."""
    half = MAX_COLUMNS // 2
    return all(text.find("\n", start, start + half) >= 0 for start in range(0, len(text) - half + 1, half))


def _refuse_oversized_text(name: str, content: bytes) -> None:
    """Refuse an oversized file early, because decoding and splitting take much more memory."""
    # A character takes up to four bytes.
    head = content[: 4 * MAX_LINE_CHARACTERS + 8]
    if len(head) < len(content) and not re.search(rb"[\r\n]", head) and head.strip(b"\0"):
        raise line_too_long(name, 0)
    is_wide_encoding = b"\0" in head
    if len(content) > MAX_POINTS and not is_wide_encoding and content.count(b"\n") > MAX_POINTS + 1000:
        raise too_many_points(name)


def line_in_unknown_code_page(content: bytes) -> int | None:
    """Return the number of the first line whose text is neither Unicode nor in the Western code page."""
    if b"\0" in content or content.startswith(_ZIP_HEAD):
        return None
    for run in _FOREIGN_WORD.finditer(content):
        if "\ufffd" in run[0].decode("utf-8", "replace"):
            return content.count(b"\n", 0, run.start()) + 1
    return None


def valid_text(text: str) -> str:
    """Return a file name or an argument as text that can be stored, whatever bytes the system gave."""
    try:
        return text.encode("utf-8", "surrogateescape").decode("utf-8", "replace")
    except UnicodeEncodeError:
        # A name on Windows may contain half of a UTF-16 pair.
        return text.encode("utf-8", "replace").decode("utf-8")


def decode(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return content.decode("utf-32", "replace")
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace")
    head = content[:400]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes):
            return content.decode(encoding, "replace")
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        # Windows-1252 almost never forms a valid UTF-8 character, so this reads either, and both in one
        # file.
        text = content.decode("utf-8", "surrogateescape")
        return _STRAY.sub(
            lambda stray: stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace"), text
        )
