"""The files in which a lab records who has verified a limit table.

Each table has its own file, so that benches which share the folder do not overwrite each other's records.
"""

import hashlib
import json
from datetime import date
from itertools import count
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from limits.errors import UserError
from limits.verification import Verification
from storage.folders import lab_limits_path
from storage.limit_files.schema import LimitFile
from storage.limit_files.sections import Section
from storage.output_files import write_text

FORMAT = 1

_Text = Annotated[str, Field(min_length=1)]


class DamagedRecordError(UserError):
    """The file was read, but is not as emcbench wrote it."""


class SignOff(Section):
    name: _Text
    day: date
    document: _Text
    table_sha256: _Text
    # The login name and the version of emcbench with which it was entered.
    user: str
    version: str
    withdrawn_on: date | None = None
    withdrawn_by: str = ""

    @property
    def verification(self) -> Verification:
        return Verification(self.name, self.day, self.document, self.table_sha256)


class _RecordFile(Section):
    format: int
    table: str
    # The oldest first. Only the last one can apply.
    sign_offs: tuple[SignOff, ...]


def table_sha256(file: LimitFile) -> str:
    """Return the hash of a table's content. The layout of its file, and keys at their default, are not in it.

    It is part of the stored format.
    """
    return _sha256(file.model_dump(mode="json", by_alias=True, exclude_defaults=True, exclude={"format"}))


def record_path(table_id: str) -> Path:
    return lab_limits_path() / "Verified" / f"{table_id.replace('/', '.')}.json"


def read_sign_offs(table_id: str) -> tuple[SignOff, ...]:
    """Return the table's sign-offs, the oldest first. Raise UserError if its file cannot be trusted."""
    path = record_path(table_id)
    try:
        content = json.loads(path.read_bytes())
        if content["format"] > FORMAT:
            raise UserError(f"{path} was saved by a newer emcbench. Update emcbench.")
        is_intact = content.pop("sha256") == _sha256(content)
        record = _RecordFile.model_validate(content)
    except (FileNotFoundError, NotADirectoryError):
        return ()
    except OSError as error:
        raise UserError(f"{path} cannot be read: {error.strerror}. Check its permissions.") from error
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise _damaged(path) from error
    if not is_intact or record.table != table_id:
        raise _damaged(path)
    return record.sign_offs


def write_sign_offs(table_id: str, sign_offs: tuple[SignOff, ...]) -> None:
    path = record_path(table_id)
    content = _RecordFile(format=FORMAT, table=table_id, sign_offs=sign_offs).model_dump(mode="json")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise UserError(f"{path} cannot be written: {error.strerror}. Check its folder.") from error
    write_text(path, json.dumps(content | {"sha256": _sha256(content)}, indent=2, ensure_ascii=False) + "\n")


def set_aside(table_id: str) -> None:
    """Rename a damaged file, so that a new record does not overwrite what is left of it."""
    path = record_path(table_id)
    names = (path.with_suffix(f".damaged-{number}") for number in count(1))
    try:
        path.rename(next(each for each in names if not each.exists()))
    except OSError as error:
        raise UserError(f"{path} cannot be renamed: {error.strerror}. Check its permissions.") from error


def _damaged(path: Path) -> DamagedRecordError:
    return DamagedRecordError(
        f"{path} is damaged or was edited. Restore it from a backup, or verify the limit again."
    )


def _sha256(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
