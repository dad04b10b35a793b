"""What the lab's measurement uncertainty does to a verdict, by each standard's decision rule."""

from collections.abc import Mapping
from dataclasses import replace
from math import inf

from limits.frequency import format_frequency
from limits.lines import Limit
from limits.units import format_db
from storage.limit_files.schema import LimitFile
from storage.limit_files.sections import UncertaintyRule


def with_uncertainty(limit: Limit, file: LimitFile, values: Mapping[str, float]) -> Limit:
    rule = file.uncertainty
    if (lab_db := values.get("uncertainty_db")) is None:
        if rule.rule != "maximum":
            return limit
        text = f"The measurement uncertainty is not stated, though the report must give it ({rule.source})."
        return replace(limit, conditions=(*limit.conditions, text))
    outcome = ""
    if rule.rule == "included":
        outcome = f"The limits allow for it ({rule.source})."
    elif rule.rule == "maximum":
        radiated = bool(values.get("radiated"))
        limit = _within_maximum(limit, rule, lab_db, radiated)
        outcome = _allowed(rule, radiated)
    elif (cispr_db := values.get("u_cispr_db")) is None:
        outcome = "It is only stated. Give U cispr to apply the rule of CISPR 16-4-2."
    elif lab_db <= cispr_db:
        outcome = (
            f"It is within the U cispr of {cispr_db:g} dB, so the readings count as they are (CISPR 16-4-2)."
        )
    else:
        limit = _lowered(limit, lab_db - cispr_db, 0, f"the U cispr of {cispr_db:g} dB (CISPR 16-4-2)")
    text = f"The measurement uncertainty is {lab_db:g} dB (k = 2). {outcome}".strip()
    return replace(limit, conditions=(*limit.conditions, text))


def _allowed(rule: UncertaintyRule, radiated: bool) -> str:
    if not (most_db := rule.radiated_max_db if radiated else rule.max_db):
        return ""
    text = f"A {'radiated' if radiated else 'conducted'} measurement may have {most_db:g} dB"
    if radiated and rule.high_from_mhz and rule.high_max_db:
        text += f", and {rule.high_max_db:g} dB above {format_frequency(rule.high_from_mhz * 1e6)}"
    return f"{text} ({rule.source})."


def _within_maximum(limit: Limit, rule: UncertaintyRule, lab_db: float, radiated: bool) -> Limit:
    most_db = (rule.radiated_max_db if radiated else rule.max_db) or inf
    high_hz = rule.high_from_mhz * 1e6 if radiated and rule.high_from_mhz else inf
    if lab_db > most_db:
        text = (
            f"Bring the measurement uncertainty down from {lab_db:g} dB to {most_db:g} dB, "
            f"the most that {limit.standard} allows here ({rule.source})."
        )
        if not radiated and rule.radiated_max_db:
            text += ' If the measurement is a radiated one, say so under "Measured".'
        limit = replace(limit, obstacle=text, obstacle_below_hz=min(high_hz, Limit.obstacle_below_hz))
    if high_hz < inf and rule.high_max_db and lab_db > rule.high_max_db:
        limit = _lowered(
            limit, lab_db - rule.high_max_db, high_hz, f"{rule.high_max_db:g} dB ({rule.source})"
        )
    return limit


def _lowered(limit: Limit, db: float, from_hz: float, allowed: str) -> Limit:
    """The same margins as if `db` were added to each reading."""
    kept = [part for line in limit.lines if (part := line.clipped(0, from_hz))]
    lowered = [part.shifted(-db) for line in limit.lines if (part := line.clipped(from_hz, inf))]
    where = f" above {format_frequency(from_hz)}" if from_hz else ""
    text = f"The limits{where} are lowered by {format_db(db)} dB, by which the uncertainty is over {allowed}"
    return (
        replace(limit, lines=(*kept, *lowered), adjustments=(*limit.adjustments, text)) if lowered else limit
    )
