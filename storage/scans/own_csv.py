"""The product's own CSV: `Frequency (Hz),PK (dBuV),AV (dBuV)`, with the other settings in comments."""

import math
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote, unquote

import numpy as np

from limits.errors import UserError
from limits.result import Note, NoteKind, NoteTopic
from limits.trace import Origin, Overload, Polarisation, Role, Trace
from storage.output_files import write_text
from storage.scans.scan import Facts
from storage.tabular import Layout, Sheet
from storage.tabular.quantities import Dimension, parse_quantity
from storage.tabular.sheet import HEAD_ROWS

# Such as "# emcbench 1 column 2: origin=simulated rbw_hz=9000". The 1 is the version of the format.
_VERSION = 1
_ANY_COMMENT = re.compile(r"#\W{1,3}emcbench\W{1,3}(\d{1,4})\b", re.IGNORECASE)
_COMMENT = re.compile(r"# emcbench (\d{1,4}) column (\d{1,9}):(.*)", re.IGNORECASE)
_NUMBERS = ("rbw_hz", "vbw_hz", "dwell_s", "sweep_s_per_mhz", "waveform_s", "prescan_hz", "distance_m")
# Such as "# emcbench 1 remark: Its%20ends%20do%20not%20meet." It concerns the whole file.
_REMARK = re.compile(r"# emcbench \d{1,4} remark:(.*)", re.IGNORECASE)
# Such as "# emcbench 1 note: topic=warning text=Check%20the%20cable." It is an entry of the run's log.
_NOTE = re.compile(r"# emcbench \d{1,4} note:(.*)", re.IGNORECASE)
# Release 1 gave a waveform's length only in these words of `computed`.
_RELEASE_1_LENGTH = re.compile(r"from a waveform of (\d[\d.e+-]* [nµm]?s)\b")


class Comment(NamedTuple):
    """A comment on a column."""

    row: int
    # Each such as "rbw_hz=9000".
    items: list[str]


def write_csv(
    path: Path, traces: Sequence[Trace], remarks: Sequence[str] = (), notes: Sequence[Note] = ()
) -> None:
    """Write one column for each trace. A cell is empty where its trace has no point."""
    if not traces:
        raise UserError(f"There is no trace to write to {path.name}.")
    hz = np.unique(np.concatenate([trace.hz for trace in traces]))
    levels = np.full((len(traces), hz.size), np.nan)
    for column, trace in zip(levels, traces, strict=True):
        column[hz.searchsorted(trace.hz)] = trace.level
    # The heading comes first, where other programs expect it.
    lines = [",".join(["Frequency (Hz)", *map(heading_of, traces)])]
    lines += [
        f"# emcbench {_VERSION} column {index}: {entries}"
        for index, trace in enumerate(traces, 2)
        if (entries := _comment(trace))
    ]
    lines += [f"# emcbench {_VERSION} remark: {quote(remark)}" for remark in remarks]
    lines += [f"# emcbench {_VERSION} note: {_note_comment(note)}" for note in notes]
    # Every digit is kept: rounding could take a level from just over a limit to just on it.
    cells = [map(cell_text, column.tolist()) for column in (hz, *levels)]
    lines += map(",".join, zip(*cells, strict=True))
    write_text(path, "\n".join(lines) + "\n")


def cell_text(value: float) -> str:
    return "" if math.isnan(value) else repr(value).removesuffix(".0")


def heading_of(trace: Trace) -> str:
    return f"{trace.detector or 'Level'} ({trace.unit})" if trace.unit else str(trace.detector or "Level")


def _comment(trace: Trace) -> str:
    entries = [(key, cell_text(float(value))) for key in _NUMBERS if (value := getattr(trace, key))]
    defaults = {"origin": Origin.MEASURED, "role": Role.SCAN, "overload": Overload.UNKNOWN}
    for key, default in (defaults | {"swept": False, "cispr_compliant": None}).items():
        if getattr(trace, key) != default:
            entries.append((key, str(getattr(trace, key)).lower()))
    entries += [
        (key, getattr(trace, key))
        for key in ("position", "mode", "polarisation", "computed", "invalid")
        if getattr(trace, key)
    ]
    for key, value in (("azimuth_deg", trace.azimuth_deg), ("height_m", trace.height_m)):
        if value is not None:
            entries.append((key, cell_text(float(value))))
    if trace.acquisition is not None:
        entries.append(("acquisition", str(trace.acquisition)))
    entries += [("applied", each) for each in trace.applied]
    entries += [("not_applied", each) for each in trace.not_applied]
    return _items(entries)


def _note_comment(note: Note) -> str:
    entries = [("topic", note.topic.value), ("kind", note.kind.value), ("text", note.text)]
    entries += [("position", note.position), ("mode", note.mode)]
    if note.range_hz:
        entries += [
            ("start_hz", cell_text(float(note.range_hz[0]))),
            ("stop_hz", cell_text(float(note.range_hz[1]))),
        ]
    return _items([(key, value) for key, value in entries if value])


def _items(entries: list[tuple[str, str]]) -> str:
    # Quoted, so that no text contains a separator or a line end.
    return " ".join(f"{key}={quote(value)}" for key, value in entries)


def comment_rows(sheet: Sheet, layout: Layout) -> int:
    """Return the row above which the comments on a table stand, however far down the table begins."""
    return layout.start if layout.around is None else min(layout.start, HEAD_ROWS + sheet.own_comments)


def check_version(sheet: Sheet, stop: int) -> None:
    """Refuse the file if any comment above row `stop` is of a later format."""
    for row, line in enumerate(sheet.lines[:stop]):
        if (comment := _ANY_COMMENT.search(line)) and int(comment[1]) > _VERSION:
            raise sheet.error(row, "a later release of emcbench wrote this file. Update emcbench.")


def column_comments(sheet: Sheet, stop: int) -> dict[int, list[Comment]]:
    """Return the comments above row `stop` by the column that they describe, which counts from 0."""
    comments: dict[int, list[Comment]] = {}
    for row, cells in sheet.rows(0, stop):
        if comment := _COMMENT.match(" ".join(cells)):
            comments.setdefault(int(comment[2]) - 1, []).append(Comment(row, comment[3].split()))
    return comments


def read_comments(sheet: Sheet, comments: Sequence[Comment]) -> Facts:
    """Return what the comments on one column state about it."""
    facts = Facts()
    for row, items in comments:
        for item in items:
            key, _, value = item.partition("=")
            try:
                facts |= _fact(key.lower(), unquote(value), facts)
            except (KeyError, ValueError):
                raise sheet.error(row, f'"{item[:40]}" is not understood. Correct or remove it.') from None
    if "waveform_s" not in facts and (length := _RELEASE_1_LENGTH.search(facts.get("computed", ""))):
        facts["waveform_s"] = parse_quantity(length[1], Dimension.TIME, sheet.name)
    return facts


def read_remarks(sheet: Sheet, stop: int) -> list[str]:
    """Return the remarks on the whole file in the comments above row `stop`."""
    comments = (_REMARK.match(" ".join(cells)) for _, cells in sheet.rows(0, stop))
    return [unquote(comment[1].strip()) for comment in comments if comment]


def read_notes(sheet: Sheet, stop: int) -> list[Note]:
    """Return the entries of an exported run's log in the comments above row `stop`."""
    notes = []
    for row, cells in sheet.rows(0, stop):
        if comment := _NOTE.match(" ".join(cells)):
            items = (item.partition("=") for item in comment[1].split())
            try:
                notes.append(_note({key.lower(): unquote(value) for key, _, value in items}))
            except (KeyError, ValueError):
                raise sheet.error(row, "this note is not understood. Export the run again.") from None
    return notes


def _note(entries: dict[str, str]) -> Note:
    range_hz = (float(entries["start_hz"]), float(entries["stop_hz"])) if "start_hz" in entries else None
    topic, kind = NoteTopic(entries["topic"].lower()), NoteKind(entries.get("kind", NoteKind.OTHER).lower())
    return Note(topic, entries["text"], range_hz, kind, entries.get("position", ""), entries.get("mode", ""))


def _fact(key: str, text: str, earlier: Facts) -> Facts:
    def number() -> float:
        if not math.isfinite(value := float(text.replace(",", "."))):
            raise ValueError(text)
        return value

    def positive() -> float:
        if (value := number()) <= 0:
            raise ValueError(text)
        return value

    flags = {"true": True, "false": False}
    readers: dict[str, Callable[[], Facts]] = {
        "rbw_hz": lambda: Facts(rbw_hz=positive()),
        "vbw_hz": lambda: Facts(vbw_hz=positive()),
        "dwell_s": lambda: Facts(dwell_s=positive()),
        "sweep_s_per_mhz": lambda: Facts(sweep_s_per_mhz=positive()),
        "waveform_s": lambda: Facts(waveform_s=positive()),
        "prescan_hz": lambda: Facts(prescan_hz=positive()),
        "distance_m": lambda: Facts(distance_m=positive()),
        "azimuth_deg": lambda: Facts(azimuth_deg=number()),
        "height_m": lambda: Facts(height_m=number()),
        "polarisation": lambda: Facts(polarisation=Polarisation(text.lower())),
        "acquisition": lambda: Facts(acquisition=abs(int(text))),
        "not_applied": lambda: Facts(not_applied=(*earlier.get("not_applied", ()), text)),
        "invalid": lambda: Facts(invalid=text),
        "origin": lambda: Facts(origin=Origin(text.lower())),
        "role": lambda: Facts(role=Role(text.lower())),
        "overload": lambda: Facts(overload=Overload(text.lower())),
        "swept": lambda: Facts(swept=flags[text.lower()]),
        "cispr_compliant": lambda: Facts(cispr_compliant=flags[text.lower()]),
        "position": lambda: Facts(position=text),
        "mode": lambda: Facts(mode=text),
        "computed": lambda: Facts(computed=text),
        "applied": lambda: Facts(applied=(*earlier.get("applied", ()), text)),
    }
    return readers[key]()
