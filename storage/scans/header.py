"""The settings that instruments write above their data, as rows of a key and its values."""

import re
from collections.abc import Iterable
from datetime import datetime

from limits.frequency import HZ_PER_UNIT
from limits.units import Floats
from storage.scans.scan import Facts
from storage.tabular import Sheet, Table, parse_number

_FACTORS = {unit.lower(): hz for unit, hz in HZ_PER_UNIT.items()} | {"k": 1e3, "m": 1e6}
_FACTORS |= {"ms": 1e-3, "us": 1e-6, "µs": 1e-6}
_QUANTITY = re.compile(r"(.*?[0-9.])\s*([a-zµ]*)")
_UNSET = ("", "off", "none", "no", "false", "0")


class Header:
    """Keys are found in any letter case. Of a repeated key, the last counts."""

    def __init__(self, rows: Iterable[list[str]]) -> None:
        self._rows = [cells for cells in rows if cells and cells[0]]
        self._values = {cells[0].rstrip(": ").lower(): cells[1:] for cells in self._rows}

    @classmethod
    def of(cls, sheet: Sheet, start: int, stop: int) -> "Header":
        return cls(cells for _, cells in sheet.rows(start, stop))

    def __or__(self, other: "Header") -> "Header":
        return Header(self._rows + other._rows)

    def values(self, *keys: str) -> list[str]:
        """The cells after the first of `keys` that is there."""
        return next((self._values[key.lower()] for key in keys if key.lower() in self._values), [])

    def text(self, *keys: str, place: int = 0) -> str:
        return "".join(self.values(*keys)[place : place + 1])

    def number(self, *keys: str) -> float | None:
        """A value in Hz, s or dB. Its unit may be in the same cell or in the next."""
        match = _QUANTITY.fullmatch(self.text(*keys).lower())
        value = parse_number(match[1]) if match else None
        if match is None or value is None:
            return None
        return value * _FACTORS.get(match[2] or self.text(*keys, place=1).lower(), 1.0)

    def positive(self, *keys: str) -> float | None:
        value = self.number(*keys)
        return value if value is not None and value > 0 else None

    def is_on(self, key: str) -> bool:
        """Whether a setting is anything but off, zero or unset."""
        filled = any(value.strip("- ").lower() not in _UNSET for value in self.values(key))
        return filled and self.number(key) != 0

    def in_effect(self, *keys: str) -> tuple[str, ...]:
        """Those of `keys` that are on, each with its value."""
        return tuple(" ".join(filter(None, [key, *self.values(key)])) for key in keys if self.is_on(key))

    def settings(self) -> dict[str, str]:
        return {cells[0].rstrip(": "): " ".join(filter(None, cells[1:])) for cells in self._rows if cells[1:]}

    def sweep(self, seconds: float | None) -> Facts:
        """What the headers of all swept analysers have in common, given the sweep time."""
        span_hz = self.span_hz()
        return Facts(
            swept=True,
            rbw_hz=self.positive("RBW", "Resolution Bandwidth"),
            vbw_hz=self.positive("VBW", "Video Bandwidth"),
            sweep_s_per_mhz=seconds / span_hz * 1e6 if seconds and span_hz else None,
            settings=self.settings(),
        )

    def ends_hz(self) -> tuple[float | None, float | None]:
        start_hz = self.number("Start Frequency", "Start Freq", "Start")
        return start_hz, self.number("Stop Frequency", "Stop Freq", "Stop")

    def span_hz(self) -> float | None:
        start_hz, stop_hz = self.ends_hz()
        if start_hz is not None and stop_hz is not None and stop_hz > start_hz:
            return stop_hz - start_hz
        return self.positive("Span")

    def expect_span(self, table: Table, hz: Floats) -> None:
        """Where a header gives no point count, its span shows whether rows were lost."""
        if (span_hz := self.span_hz()) and hz.max() - hz.min() < span_hz * (1 - 0.5 / len(table)):
            raise table.sheet.error(
                table.rows[-1],
                "the data end before the span in the header does. "
                "The file is incomplete: copy or export it again.",
            )


def parse_moment(text: str) -> datetime | None:
    """The date and time in `text`; None if there is none, or if day and month could be either way round."""
    match = re.search(r"\b(\d{1,4})([./-])(\d\d?)\2(\d{1,4})\s+(\d\d?):(\d\d):(\d\d)\s*([AP]M)?", text)
    if not match:
        return None
    first, second, third, hour, minute, seconds = (int(match[group]) for group in (1, 3, 4, 5, 6, 7))
    if len(match[1]) == 4:
        year, month, day = first, second, third
    elif len(match[4]) != 4:
        return None
    elif match[2] == "." or first > 12 or first == second:
        year, month, day = third, second, first
    elif second > 12:
        year, month, day = third, first, second
    else:
        return None
    if match[8]:
        hour = hour % 12 + (12 if match[8] == "PM" else 0)
    try:
        return datetime(year, month, day, hour, minute, seconds)
    except ValueError:
        return None
