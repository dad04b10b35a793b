"""Writes the user's files: completely or not at all, and never over a project or an input file."""

import errno
import hashlib
import os
import secrets
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from limits.errors import UserError
from storage.file_names import check_new_name

# How an SQLite database and its rollback journal begin.
_PROJECT_HEADS = (b"SQLite format 3\0", bytes.fromhex("d9d505f920a163d7"))
_PROJECT_ENDING = ".emcproj"
_JOURNAL_ENDING = "-journal"
_DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def write_file(path: Path, content: bytes) -> None:
    """Replace the file in one step, once all of `content` is on the disk. A failure leaves the old file."""
    with _explained(path), _file_beside(target := _replaceable_target(path)) as unfinished:
        # A buffered file repeats a short write until it is complete, or raises the cause.
        with unfinished.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        # A new file has no permissions to keep, and some network shares cannot set any.
        with suppress(OSError):
            shutil.copymode(target, unfinished)
        unfinished.replace(target)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 with the system's line ends, as `write_file` does."""
    write_file(path, text.replace("\n", os.linesep).encode("utf-8", "replace"))


def check_output(
    path: Path, inputs: Iterable[Path] = (), is_source: Callable[[str], bool] | None = None
) -> None:
    """Refuse, before the work starts, a path that cannot be written or that names one of `inputs`.

    `is_source` tells from a SHA-256 hash whether a run was imported from a file with that content.
    """
    with _explained(path):
        target = _replaceable_target(path)
        for each in inputs:
            if _is_same_file(target, each):
                raise UserError(f"{path} would replace the input file {each}. Give the output another name.")
        if is_source and target.exists() and is_source(_sha256(target)):
            raise UserError(
                f"{path} is a file that was imported into this project, so it is not replaced. "
                "Give the output another name."
            )
        with _file_beside(target):
            pass


def _replaceable_target(path: Path) -> Path:
    """Return the file that `path` names after following links, unless that file must not be replaced."""
    check_new_name(path)
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise UserError(
            f"{path} cannot be written: its folder does not exist. Create the folder, or choose another."
        )
    if target.exists() and not target.is_file():
        raise UserError(f"{path} cannot be written: it is a folder or a device. Give the name of a file.")
    if _belongs_to_a_project(target):
        raise UserError(
            f"{path} is a project or another database, or belongs to one, so it is not replaced. "
            "Give the output another name."
        )
    if target.exists() and not os.access(target, os.W_OK):
        raise UserError(f"{path} cannot be written: it is read-only. Give the output another name.")
    return target


def _belongs_to_a_project(path: Path) -> bool:
    """The name counts too: a project is empty while it is created, and a journal begins with zeros."""
    if path.suffix.lower() == _PROJECT_ENDING:
        return True
    database_name = path.name.removesuffix(_JOURNAL_ENDING)
    if database_name not in ("", path.name) and _belongs_to_a_project(path.with_name(database_name)):
        return True
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(16).startswith(_PROJECT_HEADS)


def _is_same_file(target: Path, other: Path) -> bool:
    try:
        return target.samefile(other)
    except OSError:
        # One of them does not exist yet, such as the project that the same command creates.
        return os.path.normcase(target) == os.path.normcase(os.path.realpath(other))


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def _file_beside(target: Path) -> Iterator[Path]:
    """Yield a new, empty file in the target's folder, and remove it afterwards if it is still there."""
    unfinished = target.with_name(f".emcbench-{secrets.token_hex(4)}.part")
    check_new_name(target, room=max(0, len(unfinished.name) - len(target.name)))
    unfinished.touch(exist_ok=False)
    try:
        yield unfinished
    finally:
        with suppress(OSError):
            unfinished.unlink()


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in _DISK_FULL:
            cause = "the disk is full. Nothing was replaced. Free some space, or choose another disk"
        elif error.errno == errno.ENAMETOOLONG:
            cause = "its name is too long. Choose a shorter name"
        else:
            cause = f"{error.strerror}. Choose another folder, or close the file in other programs"
        raise UserError(f"{path} cannot be written: {cause}.") from None
