"""What commands print, and how they end."""

import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

from app.runs.verdict_text import verdict_text
from limits.evaluation_settings import EvaluationSettings
from limits.frequency import format_frequency, format_range
from limits.result import NoteTopic, Reading, Result, Verdict
from limits.units import format_db
from limits.verdict.peaks_over import total_peaks_over
from ui.cli.status import Finished

VERDICT_STATUS = {Verdict.PASS: 0, Verdict.FAIL: 1, Verdict.INCOMPLETE: 3}
_COLOURS = {Verdict.PASS: "green", Verdict.FAIL: "red", Verdict.INCOMPLETE: "yellow"}
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def print_json(value: Any) -> None:
    print(json.dumps(value, allow_nan=False))


def print_text(text: str, style: str | None = None) -> None:
    from rich.console import Console
    from rich.text import Text

    Console().print(Text(printable(text), style or ""), soft_wrap=True)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for heading in headings:
        table.add_column(Text(printable(heading)), overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 200).print(table)


def print_warning(text: str) -> None:
    print(printable(text), file=sys.stderr)


@contextmanager
def progress_bar(title: str = "") -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the share of the work that is done. Only a terminal shows the bar."""
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:
        task = bar.add_task(title, total=1)
        yield lambda done: bar.update(task, completed=done)


def printable(text: str) -> str:
    """Return the text with an ASCII minus sign, which every code page has, and no control characters."""
    return _CONTROL_CHARACTER.sub("?", text.replace("−", "-").replace("\r\n", "\n"))


def reading_json(reading: Reading) -> dict[str, Any]:
    keys = (
        "hz",
        "detector",
        "level",
        "limit",
        "margin_db",
        "limit_detector",
        "band",
        "standing",
        "final",
        "position",
        "mode",
        "signal",
    )
    return {key: getattr(reading, key) for key in keys}


def result_json(result: Result) -> dict[str, Any]:
    return {
        "verdict": None if result.without_limit else result.verdict,
        "worst": result.worst and reading_json(result.worst),
        "peaks": [reading_json(peak) for peak in result.peaks],
        "peaks_over_limit": total_peaks_over(result),
        "open_peaks": [reading_json(peak) for peak in result.open_peaks],
        "bands": [
            {
                key: getattr(band, key)
                for key in ("band", "detector", "start_hz", "stop_hz", "verdict", "reason")
            }
            | {
                "margin_db": band.margin_db,
                "worst": band.worst and reading_json(band.worst),
            }
            for band in result.bands
        ],
        "notes": [note.text for note in result.notes],
        "scope": result.scope,
        "positions": result.positions,
        "simulated": result.simulated,
        "computed": result.computed,
        "prescan": result.prescan,
        "required_margin_db": result.required_margin_db,
    }


def distance_json(settings: EvaluationSettings) -> dict[str, Any]:
    """Return the keys on the measuring distance. They are null for a limit that has none."""
    return {
        "distance": settings.distance or None,
        "distance_m": settings.limit.distance_m,
        "distance_reason": settings.choice.distance_reason or None,
    }


def finish_with(result: Result, title: str, as_json: bool, **more_json: Any) -> NoReturn:
    """Print the result, and end with its verdict's exit status."""
    if as_json:
        print_json(result_json(result) | more_json)
    else:
        _print_result(result, title)
    raise Finished(0 if result.without_limit else VERDICT_STATUS[result.verdict])


def _print_result(result: Result, title: str) -> None:
    verdict = verdict_text(result)
    print_text(
        f"{verdict}: {result.worst.describe()}" if result.worst else verdict,
        f"bold {_COLOURS[result.verdict]}",
    )
    if not result.without_limit:
        print_text(f"{title}. Scope: {result.scope}.")
    if result.positions:
        print_text(f"Positions: {'; '.join(result.positions)}.")
    rows = []
    for band in result.bands:
        worst = band.worst
        at = f"{worst.detector} {format_db(worst.level)} at {format_frequency(worst.hz)}" if worst else ""
        at += f" ({worst.signal})" if worst and worst.signal else ""
        margin = format_db(worst.margin_db) if worst else ""
        rows.append(
            [
                band.band,
                format_range(band.start_hz, band.stop_hz),
                band.detector,
                at,
                margin,
                result.band_label(band),
                "" if result.working_trace else band.reason,
            ]
        )
    if rows:
        print_table(["Band", "Range", "Limit", "Worst reading", "Margin (dB)", "Verdict", "Remark"], rows)
    if peaks_over_limit := total_peaks_over(result):
        print_text(f"Peaks over a limit: {peaks_over_limit:,}.")
    for note in result.notes:
        if not (result.working_trace and note.topic is NoteTopic.ACTION_REQUIRED):
            print_text(f"{note.topic.capitalize()}: {note.text}")
