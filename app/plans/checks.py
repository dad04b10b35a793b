"""Finding the problems of a plan before anything is measured."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import combinations

from app.plans.scan_deviations import deviations_of
from app.plans.scan_settings import input_at
from app.plans.scan_table import lines_in, scan_table
from instruments.receiver import Capabilities
from limits.corrections import TRANSDUCER_UNITS, Correction, CorrectionKind, substitution_doubts
from limits.evaluation_settings import EvaluationSettings
from limits.frequency import format_frequency, format_range
from limits.lines import LimitLine, compare_bandwidth
from limits.spans import Span, intersect, subtract, union
from limits.units import Detector, Unit
from limits.verdict.allowances import MISSING_REASON
from storage.limit_files import find_table
from storage.plans.equipment import CORRECTION_KINDS, Category, Equipment
from storage.plans.methods import methods
from storage.plans.plan import Plan, Position
from storage.size_limits import MAX_POINTS_OF_A_PLAN, MAX_POINTS_OF_A_POSITION

_TRANSDUCERS = {Unit.DBUV_M: "an antenna", Unit.DBUA_M: "a loop antenna", Unit.DBUA: "a current probe"}
_NEED_A_CORRECTION = (Category.CABLE, Category.ATTENUATOR, Category.AMPLIFIER)
_MAX_SPANS_LISTED = 4


@dataclass(frozen=True)
class Problem:
    """`text` gives the cause and the remedy.

    A problem that does not block the run is stated in its result.
    """

    text: str
    blocking: bool


def check_plan(
    plan: Plan,
    settings: EvaluationSettings,
    capabilities: Capabilities | None = None,
    today: date | None = None,
) -> list[Problem]:
    """Return the problems, the blocking ones first. Without `capabilities`, the instrument is not checked."""
    lines = settings.criteria.required_lines(settings.limit)
    if not lines:
        scope = settings.criteria.describe_scope(settings.limit)
        text = f"The limit has no line in the scope ({scope}). Choose other bands or another range."
        return [Problem(text, True)]
    position_ranges = [position.range_hz or (0.0, 1e15) for position in plan.positions]
    problems = [
        *_scope_problems(_spans(lines), position_ranges),
        *_size_problems(plan, settings),
        *_scan_table_problems(plan, settings),
        *_allowance_problems(plan, settings),
        *_path_problems(plan, settings, _spans(lines)),
        *_equipment_problems(plan, settings, today or date.today()),
        *(Problem(text, False) for text in radiated_power_doubts(plan, settings)),
    ]
    if settings.limit.obstacle and any(line.start_hz < settings.limit.obstacle_below_hz for line in lines):
        problems.append(Problem(f"The result cannot be PASS. {settings.limit.obstacle}", False))
    if capabilities:
        measured = [
            part for line in lines for span in union(position_ranges) if (part := line.clipped(*span))
        ]
        problems += _example_problems(plan, capabilities)
        problems += _range_problems(measured, capabilities)
        if not settings.criteria.prescan:
            problems += _setting_problems(measured, settings, capabilities)
        problems += _frontend_problems(plan, settings, capabilities)
    return sorted(dict.fromkeys(problems), key=lambda problem: not problem.blocking)


def _spans(lines: Iterable[LimitLine]) -> list[Span]:
    return union((line.start_hz, line.stop_hz) for line in lines)


def _without(spans: Iterable[Span], taken: Iterable[Span]) -> list[Span]:
    """A table read in MHz may end a rounding error short of a band's edge."""
    return [(start, stop) for start, stop in subtract(spans, taken) if stop > start * (1 + 1e-12)]


def _format_spans(spans: Sequence[Span]) -> str:
    if len(spans) > _MAX_SPANS_LISTED:
        return f"{len(spans)} ranges from {format_range(spans[0][0], spans[-1][1])}"
    return ", ".join(format_range(*span) for span in spans)


def _scope_problems(scope: list[Span], position_ranges: list[Span]) -> Iterator[Problem]:
    if uncovered := _without(scope, position_ranges):
        yield Problem(
            f"No position covers {_format_spans(uncovered)}, so the result cannot be PASS. "
            "Add a position for it, or narrow the scope.",
            not intersect(scope, position_ranges),
        )


def _size_problems(plan: Plan, settings: EvaluationSettings) -> Iterator[Problem]:
    rows = scan_table(plan, settings)
    points: Counter[str] = Counter()
    for row in rows:
        points[row.position] += row.points
    most_at_a_position, in_all = max(points.values(), default=0), points.total() * len(plan.modes)
    if most_at_a_position > MAX_POINTS_OF_A_POSITION:
        longest = max(rows, key=lambda row: row.points)
        yield Problem(
            f"The scan of one position would have {most_at_a_position:,} points, and at most "
            f"{MAX_POINTS_OF_A_POSITION:,} can be measured. From "
            f"{format_range(longest.start_hz, longest.stop_hz)} the step is {longest.max_step_hz:g} Hz. "
            "Check the step and the bandwidth, or narrow the scope.",
            True,
        )
    elif in_all > MAX_POINTS_OF_A_PLAN:
        yield Problem(
            f"The scans of all positions and modes would have {in_all:,} points, and one run may have "
            f"{MAX_POINTS_OF_A_PLAN:,}. Divide the positions or modes among several plans.",
            True,
        )


def _scan_table_problems(plan: Plan, settings: EvaluationSettings) -> Iterator[Problem]:
    spans: dict[str, list[Span]] = {}
    for row in scan_table(plan, settings) if plan.procedure.ranges else ():
        for deviation in deviations_of(row, plan, settings):
            if deviation.kind is None:
                effect = "The scan can miss an emission."
            elif settings.criteria.prescan:
                effect = "A pre-scan evaluation allows this."
            elif not deviation.can_be_accepted:
                effect = "Such a step cannot give a PASS, and is too wide to be accepted."
            elif deviation.kind in settings.criteria.accepted:
                effect = "This deviation is accepted."
            else:
                effect = "Such readings cannot give a PASS unless the deviation is accepted."
            spans.setdefault(f"{deviation.text}. {effect}", []).append((row.start_hz, row.stop_hz))
    for text, where in spans.items():
        yield Problem(f"In the scan table ({_format_spans(union(where))}), {text}", False)


def _allowance_problems(plan: Plan, settings: EvaluationSettings) -> Iterator[Problem]:
    criteria, limit = settings.criteria, settings.limit
    if criteria.single_detector and not criteria.single_detector_reason.strip():
        yield Problem(MISSING_REASON, True)
    for row in scan_table(plan, settings) if criteria.reduced_bandwidths else ():
        is_reduced = any(criteria.reduced_bandwidth_hz(line, limit) for line in lines_in(row, settings))
        _, preamplifier = input_at(plan.procedure, row.middle_hz)
        has_gain = any(
            each.kind is CorrectionKind.GAIN and each.applies_at(row.position)
            for each in settings.corrections
        )
        if row.bands and is_reduced and not (preamplifier or has_gain):
            yield Problem(
                f"A reduced bandwidth in {', '.join(row.bands)} is allowed only with a preamplifier "
                f"({limit.standard}, {limit.allowances.reduced_bandwidth}). "
                "Switch it on in the scan table, or add an amplifier to the path.",
                True,
            )


def _path_problems(plan: Plan, settings: EvaluationSettings, scope: list[Span]) -> Iterator[Problem]:
    """Yield the problems of the signal paths. One that several positions share is reported once."""
    position_names: dict[Problem, list[str]] = {}
    radiated = is_by_substitution(plan)
    for position in plan.positions:
        if part := intersect(scope, [position.range_hz]) if position.range_hz else scope:
            found = [
                *_problems_at(position, settings, part, radiated),
                *_comb_problems(plan.equipment_at(position), part),
            ]
            for problem in found:
                position_names.setdefault(problem, []).append(position.name)
    for problem, names in position_names.items():
        where = "every position" if 1 < len(names) == len(plan.positions) else "; ".join(names)
        yield Problem(f"At {where}: {problem.text}", problem.blocking)


def _comb_problems(equipment: list[Equipment], part: list[Span]) -> Iterator[Problem]:
    """A run waits until the signal-path check passes, which it cannot without a reference line."""
    low_hz, high_hz = part[0][0], part[-1][1]
    for each in equipment:
        if each.category is Category.COMB and not any(low_hz <= hz <= high_hz for hz, _ in each.table):
            yield Problem(
                f'the reference of "{each.name}" has no line from {format_range(low_hz, high_hz)}. '
                "Store a reference for this range, or remove the generator from the position.",
                True,
            )


def _problems_at(
    position: Position, settings: EvaluationSettings, part: list[Span], radiated: bool
) -> Iterator[Problem]:
    unit = settings.unit_at(position.name)
    chain = [each for each in settings.corrections if each.applies_at(position.name)]
    transducers = [each for each in chain if each.kind in TRANSDUCER_UNITS]
    wrong = [each for each in transducers if TRANSDUCER_UNITS[each.kind] is not unit]
    lacks_distance = settings.limit.radiated_power and not settings.limit.distance_m
    remedy = "give the distance beside the limit" if lacks_distance else "choose the limit of its method"
    for each in wrong:
        yield Problem(
            f'"{each.name}" gives {TRANSDUCER_UNITS[each.kind].label}, but the limit is in {unit.label}. '
            f"Remove it from the path, or {remedy}.",
            True,
        )
    if unit in _TRANSDUCERS and len(wrong) == len(transducers):
        yield Problem(
            f"the instrument reads dBµV, but the limit is in {unit.label}. "
            f"Add {_TRANSDUCERS[unit]} with its factor.",
            True,
        )
    # Reading and limit are both in dBm, so no unit would show that the path's loss is missing.
    if radiated and unit is Unit.DBM and len(wrong) == len(transducers):
        yield Problem(
            "the limit is for the radiated power, not for the receiver's reading. "
            "Add a substitution correction, or give the distance beside the limit and add an antenna.",
            True,
        )
    # The scan between the bands is corrected too, so an overlap in a gap counts.
    for one, other in combinations(transducers, 2):
        if both := intersect(intersect([one.range_hz], [other.range_hz]), [(part[0][0], part[-1][1])]):
            yield Problem(
                f'"{one.name}" and "{other.name}" both apply from {_format_spans(both)}. '
                "Keep one, and move the other to a separate position.",
                True,
            )
    tables = [[each] for each in chain if each.kind not in TRANSDUCER_UNITS]
    for side_by_side in [transducers, *tables] if transducers and not wrong else tables:
        yield from _coverage_problems(side_by_side, part)


def _coverage_problems(tables: list[Correction], part: list[Span]) -> Iterator[Problem]:
    if uncovered := _without(part, [each.range_hz for each in tables]):
        names = " or ".join(f'"{each.name}"' for each in tables)
        yield Problem(
            f"the table of {names} does not cover {_format_spans(uncovered)}, which will count as "
            "unmeasured. "
            "Use equipment that is calibrated there, or narrow the scope.",
            False,
        )


def _in_use(plan: Plan) -> list[Equipment]:
    """Return the equipment that the plan uses. A receiver is in use even if no position names it."""
    named = {name for position in plan.positions for name in position.equipment}
    return [each for each in plan.equipment if each.name in named or each.category is Category.RECEIVER]


def _equipment_problems(plan: Plan, settings: EvaluationSettings, today: date) -> Iterator[Problem]:
    for each in _in_use(plan):
        if each.is_overdue(today):
            yield Problem(
                f'The calibration of "{each.name}" was due on {each.calibration_due}. '
                "Have it calibrated and enter the new date, or use another.",
                False,
            )
        if each.category in _NEED_A_CORRECTION and each.correction() is None:
            yield Problem(
                f'"{each.name}" has no {CORRECTION_KINDS[each.category].label}, so the readings are not '
                "corrected for it. Enter its value or table.",
                False,
            )
    for correction in settings.corrections:
        if (
            correction.kind is CorrectionKind.NETWORK
            and settings.limit.network_included
            and any(correction.db)
        ):
            yield Problem(
                f"{settings.limit.standard or 'The limit'} already allows for the artificial network, but "
                f'the factor of "{correction.name}" will be added. Use the network without a factor.',
                False,
            )


def _example_problems(plan: Plan, capabilities: Capabilities) -> Iterator[Problem]:
    names = ", ".join(f'"{each.name}"' for each in _in_use(plan) if each.example)
    if names and not capabilities.simulated:
        yield Problem(
            f"The values of {names} are examples for the simulated bench, and {capabilities.name} is a real "
            "instrument. Choose your own equipment from the library.",
            True,
        )


def _range_problems(lines: list[LimitLine], capabilities: Capabilities) -> Iterator[Problem]:
    name, instrument_range = capabilities.name, (capabilities.min_hz, capabilities.max_hz)
    in_range = [part for line in lines if (part := line.clipped(*instrument_range))]
    if uncovered := _without(_spans(lines), [instrument_range]):
        yield Problem(
            f"{name} measures from {format_range(*instrument_range)} and cannot reach "
            f"{_format_spans(uncovered)}. "
            "Use another instrument there, or narrow the scope.",
            not in_range,
        )


def _setting_problems(
    lines: list[LimitLine], settings: EvaluationSettings, capabilities: Capabilities
) -> Iterator[Problem]:
    """Yield a problem for each missing bandwidth and detector. A pre-scan evaluation does not need them."""
    name = capabilities.name
    in_range = [part for line in lines if (part := line.clipped(capabilities.min_hz, capabilities.max_hz))]
    by_bandwidth: dict[float, list[LimitLine]] = {}
    for line in in_range:
        by_bandwidth.setdefault(settings.bandwidth_hz(line), []).append(line)
    for wanted_hz, its_lines in sorted(by_bandwidth.items()):
        widths = {compare_bandwidth(hz, wanted_hz) for hz in capabilities.bandwidths_hz}
        if 0 not in widths:
            effect = (
                "A wider one is used, which cannot show that a level exceeds the limit"
                if 1 in widths
                else "A narrower one is used, which cannot show that a level is within the limit"
            )
            yield Problem(
                f"{name} has no bandwidth of {format_frequency(wanted_hz)} for "
                f"{_format_spans(_spans(its_lines))}. "
                f"{effect}. Use another instrument, or accept the deviation.",
                False,
            )
    for detector in dict.fromkeys([Detector.PK, *(line.detector for line in in_range)]):
        if in_range and detector not in capabilities.detectors:
            effect = (
                f"Where a higher detector exceeds the {detector} limit, the result is INCOMPLETE"
                if any(each.never_reads_under(detector) for each in capabilities.detectors)
                else f"No reading can show that a level is within the {detector} limit"
            )
            yield Problem(
                f"{name} has no {detector} detector. {effect}. Use an instrument that has one.", False
            )


def _frontend_problems(
    plan: Plan, settings: EvaluationSettings, capabilities: Capabilities
) -> Iterator[Problem]:
    name, steps_db = capabilities.name, capabilities.attenuations_db
    texts = []
    inputs = {input_at(plan.procedure, row.middle_hz) for row in scan_table(plan, settings)}
    for attenuation_db, preamplifier in sorted(inputs):
        if steps_db and attenuation_db not in steps_db:
            used_db = next((db for db in steps_db if db >= attenuation_db), steps_db[-1])
            texts.append(
                f"{name} has no attenuation of {attenuation_db:g} dB, so {used_db:g} dB is used. "
                "Choose that in the plan, or add an attenuator to the path."
            )
        if preamplifier and not capabilities.preamplifier:
            texts.append(
                f"{name} has no preamplifier, so the noise floor will be higher than planned. "
                "Add an amplifier to the path, or switch the preamplifier off in the plan."
            )
        elif preamplifier and not capabilities.can_amplify(attenuation_db):
            texts.append(
                f"{name} can use its preamplifier only with 0 dB attenuation, so the preamplifier stays off. "
                "Choose 0 dB in the plan if the input needs no protection."
            )
    if any(position.lisn_line for position in plan.positions) and not capabilities.switches_lisn:
        texts.append(f"{name} cannot switch the LISN line. Switch it by hand when you are prompted.")
    return (Problem(text, False) for text in texts)


def is_by_substitution(plan: Plan) -> bool:
    """Return whether the plan measures radiated power, by its method or by the limit's parameters."""
    rules = (rule for each in methods() if each.id == plan.setup.method for rule in each.positions)
    return bool(plan.limit.parameters.get("radiated")) or any(
        Category.SUBSTITUTION in rule.needs for rule in rules
    )


def radiated_power_doubts(plan: Plan, settings: EvaluationSettings) -> list[str]:
    """Return warnings on the substitution correction and the uncertainty of such a plan."""
    texts = substitution_doubts(settings.corrections)
    parameters = plan.limit.parameters
    if (
        is_by_substitution(plan)
        and "uncertainty_db" in parameters
        and not parameters.get("radiated")
        and find_table(plan.limit.id).file.uncertainty.radiated_max_db
    ):
        texts.append(
            "The set-up is radiated, but the uncertainty is that of a conducted measurement. "
            'Choose radiated under "Measurement type", beside the limit.'
        )
    return texts
