"""Reading what the engineer types to complete an imported run."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, time, timedelta
from decimal import Decimal

from limits.errors import UserError
from limits.evaluation_settings import EvaluationSettings
from limits.trace import Trace
from limits.typed_settings import TypedSettings, with_typed_settings

_DWELL = re.compile(r"\s*(\d{1,9}[.,]?\d*|[.,]\d+)\s*([mµμu]?)s\s*", re.IGNORECASE)
# Slashes are not accepted, since day and month could be in either order.
_DATE_FORMS = ("%Y-%m-%d", "%Y-%m-%d %H:%M", "%d.%m.%Y", "%d.%m.%Y %H:%M")


def parse_date(text: str) -> datetime:
    """Return the day of a measurement, with its time if the text has one."""
    for form in _DATE_FORMS:
        with suppress(ValueError):
            measured_at = datetime.strptime(text.strip(), form)
            break
    else:
        raise UserError(f'"{text}" is not a date. Write it like 2025-01-28 or 2025-01-28 14:30.')
    # The bench may be in a time zone that is a day ahead.
    if not datetime(1950, 1, 1) <= measured_at <= datetime.now() + timedelta(days=1):
        raise UserError(f'A measurement cannot have been made on "{text}". Check the year.')
    return measured_at


def format_measuring_date(measured_at: datetime) -> str:
    """Return the date, and the time only if one was typed or stated."""
    return f"{measured_at:%Y-%m-%d}" if measured_at.time() == time.min else f"{measured_at:%Y-%m-%d %H:%M}"


def parse_dwell(text: str) -> float:
    """Return the seconds that "50 ms" or "1,5 s" states. A bare number could mean either, and is refused."""
    if match := _DWELL.fullmatch(text):
        exponent = {"": 0, "m": -3}.get(match[2].lower(), -6)
        if seconds := float(Decimal(match[1].replace(",", ".")).scaleb(exponent)):
            return seconds
    raise UserError(f'"{text}" is not a dwell time. Write it with its unit, like 50 ms or 1 s.')


def with_typed(
    evaluation_settings: EvaluationSettings, raw: Sequence[Trace], settings: TypedSettings
) -> EvaluationSettings:
    """Return `evaluation_settings` with `settings` in place of what was typed for that file before."""
    from storage.scans.positions import parse_position

    others = tuple(each for each in evaluation_settings.typed if each.file != settings.file)
    if settings.position:
        # "H" must be the position that another file calls "horizontal".
        position = parse_position(settings.position)
        known = (trace.position for trace in with_typed_settings(raw, others))
        spelling = next((each for each in known if each and parse_position(each) == position), None)
        settings = replace(settings, position=spelling or position.label or settings.position)
    typed = (*others, settings) if settings.describe() else others
    pairs = zip(
        with_typed_settings(raw, evaluation_settings.typed), with_typed_settings(raw, typed), strict=True
    )
    for before, after in pairs:
        for correction in evaluation_settings.corrections:
            if correction.applies_to(before) and not correction.applies_to(after):
                raise UserError(
                    f'The {correction.describe()} belongs to the position "{before.position}", and would no '
                    f"longer correct {settings.file}. Tie it to the file with Applies to, then change the "
                    "position."
                )
    return replace(evaluation_settings, typed=tuple(sorted(typed, key=lambda each: each.file)))
