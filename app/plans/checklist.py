"""The set-up checklist, which compares the engineer's entries with what the standard requires."""

import re
from collections.abc import Sequence
from dataclasses import replace
from math import floor, isfinite

from app.plans.evaluation_settings import settings_of_plan
from app.plans.positions import scope_of
from limits.evaluation_settings import EvaluationSettings
from limits.frequency import format_frequency
from limits.result import Note, NoteTopic
from limits.spans import Span, intersect
from storage.plans.methods import ChecklistItem, Options, load_method
from storage.plans.plan import Plan, Setup
from storage.project.records import ChecklistRow

Entry = bool | float | str


def checklist_rows(plan: Plan, settings: EvaluationSettings | None = None) -> list[ChecklistRow]:
    """Return a row for each item that applies.

    For a stored run, give its `settings`, since the plan's limit file may be gone.
    """
    scope = scope_of(settings or settings_of_plan(plan))
    return [_dated_row(item, plan.setup) for item in items_of(plan.setup, scope)]


def checklist_notes(plan: Plan, settings: EvaluationSettings | None = None) -> list[Note]:
    """Return the notes on the set-up for a result, the most important first."""
    scope = scope_of(settings or settings_of_plan(plan))
    method = load_method(plan.setup.method)
    notes = [note] if (note := cut_off_note(plan.setup, scope)) else []
    items = items_of(plan.setup, scope)
    rows = [_dated_row(item, plan.setup) for item in items]
    for item, row in zip(items, rows, strict=True):
        if row.ok is False:
            source = "the test plan" if item.test_plan else method.source_of(item)
            requirement = f"{source} asks for {_range_text(item) if item.unit else 'it'}"
            notes.append(Note(NoteTopic.DEVIATION, f"Set-up: {row.label}: {row.entered}, but {requirement}."))
    notes += [_own_range_note(item, method.source_of(item)) for item in items if item.range_options]
    blank = [item for item, row in zip(items, rows, strict=True) if not row.entered]
    if blank:
        notes.append(Note(NoteTopic.REMARK, _blank_text(blank, items)))
    return notes


def _own_range_note(item: ChecklistItem, source: str) -> Note:
    text = f"{item.label}: the range of {_range_text(item)} comes from the test plan, not from {source}."
    if item.is_only_recorded:
        text = f"{item.label}: not checked, since the plan gives no range in place of those of {source}."
    return Note(NoteTopic.WARNING, text)


def _blank_text(blank: list[ChecklistItem], items: list[ChecklistItem]) -> str:
    """Return the remark on the blank items. A group that is wholly blank is named instead of its items."""
    if len(blank) == len(items):
        return "The set-up checklist was not filled in."
    if all(item.site or item in blank for item in items):
        return "The set-up checklist was filled in only for the site and equipment."
    labels = [item.label for item in blank]
    of_site = [item for item in items if item.site]
    if of_site and all(item in blank for item in of_site):
        labels = [item.label for item in blank if not item.site] + ["the checks of the site and equipment"]
    return f"Not filled in on the set-up checklist: {'; '.join(labels)}."


def _dated_row(item: ChecklistItem, setup: Setup) -> ChecklistRow:
    row = row_of(item, setup.checklist.get(item.id))
    if row.entered and (day := setup.checked_on.get(item.id)):
        return replace(row, entered=f"{row.entered} (checked on {day.isoformat()})")
    return row


def progress_text(setup: Setup, items: Sequence[ChecklistItem]) -> str:
    """Return how many of the items are met, not met and not checked."""
    rows = [row_of(item, setup.checklist.get(item.id)) for item in items]
    outcomes = [row.ok for row in rows if row.entered]
    recorded = f"{outcomes.count(None)} recorded, " if None in outcomes else ""
    blank = len(rows) - len(outcomes)
    return f"{outcomes.count(True)} met, {outcomes.count(False)} not met, {recorded}{blank} not checked."


def site_summary(setup: Setup, items: Sequence[ChecklistItem]) -> str:
    """Return the state of the site's items, with the days on which they were checked."""
    entered = [item.id for item in items if item.id in setup.checklist]
    if not entered:
        return "Not checked. Entries are remembered."
    days = sorted({setup.checked_on[each].isoformat() for each in entered if each in setup.checked_on})
    if not days:
        return progress_text(setup, items)
    period = f"on {days[0]}" if len(days) == 1 else f"from {days[0]} to {days[-1]}"
    return f"Checked {period}: {progress_text(setup, items)}"


def items_of(setup: Setup, scope: list[Span]) -> list[ChecklistItem]:
    """Return the checklist items that apply with these options and in this scope."""
    return [
        _with_own_range(item, setup.options)
        for item in load_method(setup.method).checklist
        if item.applies(setup.options)
        and (item.mhz is None or intersect(scope, [(item.mhz[0] * 1e6, item.mhz[1] * 1e6)]))
    ]


def _with_own_range(item: ChecklistItem, options: Options) -> ChecklistItem:
    """Return the item with the nominal value and the range that the engineer has given for it."""
    if item.range_options is None:
        return item
    low, high = options.get(item.range_options.min), options.get(item.range_options.max)
    if low and high and low > high:
        low, high = high, low
    label = item.label
    if nominal := options.get(item.range_options.nominal):
        label += f" of the {_format_amount(nominal, item.unit)} system"
    return item.model_copy(update={"label": label, "min": low, "max": high})


def row_of(item: ChecklistItem, entry: Entry | None) -> ChecklistRow:
    """Return the item with its entry, and whether the entry meets the requirement."""
    if entry is None or entry == "":
        return ChecklistRow(item.label, required_text(item), "", None)
    if item.is_only_recorded:
        number = number_in(entry, item) if item.unit else None
        text = str(entry) if number is None else _format_amount(number, item.unit)
        return ChecklistRow(item.label, required_text(item), text, None)
    if not item.unit:
        return ChecklistRow(item.label, "yes", "yes" if entry is True else "no", entry is True)
    number = number_in(entry, item)
    if number is None:
        return ChecklistRow(item.label, required_text(item), f'"{entry}" (not a plain number)', False)
    ok = (item.min or 0) <= number and (item.max is None or number <= item.max)
    return ChecklistRow(item.label, required_text(item), _format_amount(number, item.unit), ok)


def required_text(item: ChecklistItem) -> str:
    """Return the requirement in words, such as "at most 2000 mm"."""
    if item.is_only_recorded:
        return "as in the test plan"
    if not item.unit:
        return "yes"
    return f"{_range_text(item)} (test plan)" if item.test_plan else _range_text(item)


def _range_text(item: ChecklistItem) -> str:
    if item.max is None:
        return f"at least {_format_amount(item.min or 0, item.unit)}"
    if not item.min:
        return f"at most {_format_amount(item.max, item.unit)}"
    return f"{_format_amount(item.min, '')} to {_format_amount(item.max, item.unit)}"


def number_in(entry: Entry | None, item: ChecklistItem) -> float | None:
    """Return the entry as a number in the item's unit, or None. "13,5" and "13.5 V" are understood."""
    return amount_in(entry, item.unit)


def amount_in(entry: Entry | None, unit: str) -> float | None:
    """Return the entry as a number in this unit, or None."""
    if entry is None or isinstance(entry, bool):
        return None
    text = str(entry).strip().casefold().removesuffix(unit.casefold())
    # "2,500" may mean 2500 or 2.5, and the second would pass "at most 2000 mm".
    if isinstance(entry, str) and unit in ("mm", "rpm") and re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3} *", text):
        return None
    try:
        number = float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        return None
    return number if isfinite(number) else None


def cut_off_hz(setup: Setup) -> float | None:
    """Return the highest frequency in Hz at which the set-up is valid, or None if no length limits it."""
    found = [
        # Rounded down to a multiple of 100 kHz, so that the limited range is easy to read.
        max(floor(min(item.cut_off / length, 1e9) * 10 + 1e-9), 1) * 1e5
        for item in load_method(setup.method).checklist
        if item.cut_off and (length := number_in(setup.checklist.get(item.id), item)) and length > 0
    ]
    return min(found, default=None)


def cut_off_note(setup: Setup, scope: list[Span]) -> Note | None:
    """Return a note that prevents a PASS if the scope exceeds the cut-off frequency, or else None."""
    top_hz = cut_off_hz(setup)
    if top_hz is None or not scope or scope[-1][1] <= top_hz:
        return None
    top = format_frequency(top_hz)
    return Note(
        NoteTopic.ACTION_REQUIRED,
        f"At this length, the supply lines are valid only up to {top} (30/l). "
        f"Shorten them, or limit the range to {top}.",
        (top_hz, scope[-1][1]),
    )


def _format_amount(number: float, unit: str) -> str:
    return f"{number:.10g}{'' if unit in ('', '°') else ' '}{unit}".replace("-", "−")
