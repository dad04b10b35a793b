"""What a bug report may contain of the error log and of the instrument's log.

Any text of an error or a reply could contain a name or a reading. Only what is known to be harmless is kept.
"""

import re
from collections.abc import Iterable, Iterator

from instruments.dialogue.privacy import Anonymiser
from resources import ROOT
from storage.project.location import without_passwords

LEFT_OUT = "(left out)"
_TIME = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d")
_FRAME = re.compile(r'  File "(?P<path>.*)", (?P<place>line \d+(, in [\w<>. -]+)?)')
_ERROR = re.compile(r"(?P<kind>[A-Za-z_][\w.<>]*)(: (?P<text>.*))?")
_SYSTEM_CODE = re.compile(r"\[(Errno|WinError) -?\d+\]|\b(VI_ERROR|SQLITE)_[A-Z_]+")
_TRACEBACK = "Traceback (most recent call last):"
_BETWEEN_ERRORS = (
    "The above exception was the direct cause of the following exception:",
    "During handling of the above exception, another exception occurred:",
)
# Python words the text of these, and it is about the program, not about its data.
_ABOUT_THE_PROGRAM = {
    "AttributeError",
    "ImportError",
    "IndexError",
    "ModuleNotFoundError",
    "NameError",
    "RecursionError",
    "TypeError",
    "UnboundLocalError",
    "ZeroDivisionError",
}
# A path may contain spaces, so it is taken to go on to a quotation mark or the end of the line.
_PATH_OR_URL = re.compile(r'(?:\b\w+://|\b[A-Za-z]:[\\/]|\\\\|(?<![\w.])/(?=\S))[^"\n]*')
_DEEPEST_MODULE = 5
_LOG_LINE = re.compile(r"(?P<time>\S+) (?P<direction>[<>]) (?P<text>.*)")
_ERROR_QUERY = re.compile(r"\bSYST(EM)?:ERR", re.IGNORECASE)
_ERROR_REPLY = re.compile(r'[-+]?\d+, ?"?[A-Za-z ]{4}.*')
_BLOCK = re.compile(r"\d+ bytes")


def without_paths(text: str) -> str:
    """Return the text without paths, which contain the user's name, and without addresses."""
    return Anonymiser("", []).text(_PATH_OR_URL.sub(LEFT_OUT, without_passwords(text)))


def public_errors(log: str) -> list[str]:
    """Return each entry of the error log with its time, the places in the code and the kind of error."""
    entries: list[list[str]] = []
    # Whether this line may be the error itself, and whether it may be a line of the program.
    error_follows = code_follows = False
    for line in log.splitlines():
        frame = _FRAME.fullmatch(line)
        if _TIME.fullmatch(line):
            entries.append([line])
            error_follows = True
        elif not entries:
            continue
        elif line in (_TRACEBACK, *_BETWEEN_ERRORS):
            entries[-1].append(line)
            error_follows = True
        elif error_follows and frame:
            entries[-1].append(f'  File "{_module_file(frame["path"])}", {frame["place"]}')
        elif code_follows and line.startswith("    "):
            entries[-1].append(line)
        elif error_follows and (error := _ERROR.fullmatch(line)):
            entries[-1].append(_public_error(error["kind"], error["text"] or ""))
            error_follows = False
        code_follows = bool(error_follows and frame and frame["path"].endswith(".py"))
    return ["\n".join(entry) for entry in entries]


def public_commands(log: Iterable[str], anonymiser: Anonymiser) -> Iterator[str]:
    """Yield the commands. Of the replies, only model, firmware and the error queue are kept."""
    command = ""
    for line in filter(None, map(_LOG_LINE.fullmatch, log)):
        text, fields = line["text"], line["text"].split(",")
        if line["direction"] == ">":
            command = text = anonymiser.text(text)
        elif command == "*IDN?" and len(fields) == 4 and fields[0][:1].isalpha():
            text = ",".join([fields[0], fields[1], LEFT_OUT, fields[3]])
        elif _ERROR_QUERY.search(command) and _ERROR_REPLY.fullmatch(text):
            text = anonymiser.text(text)
        elif not _BLOCK.fullmatch(text):
            text = LEFT_OUT
        yield f"{line['time']} {line['direction']} {text}"


def _public_error(kind: str, text: str) -> str:
    if not text:
        return kind
    if kind in _ABOUT_THE_PROGRAM:
        return f"{kind}: {without_paths(text)}"
    code = _SYSTEM_CODE.search(text)
    return f"{kind}: {code[0]} {LEFT_OUT}" if code else f"{kind}: {LEFT_OUT}"


def _module_file(path: str) -> str:
    """Return the path within emcbench or within the installed libraries, or else only the file's name."""
    parts = re.split(r"[\\/]+", path)
    if "site-packages" in parts[:-1]:
        return "/".join(parts[len(parts) - parts[::-1].index("site-packages") :])
    if not path.endswith(".py"):
        return path if path.startswith("<") else LEFT_OUT
    endings = ("/".join(parts[start:]) for start in range(max(len(parts) - _DEEPEST_MODULE, 1), len(parts)))
    return next((ending for ending in endings if (ROOT.parent / ending).is_file()), parts[-1])
