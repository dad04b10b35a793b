"""Checks of the signal path. A loose cable or a compressed amplifier reads low, which looks like a PASS."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import log10

import numpy as np

from app.measurement.motion_control import MotionControl
from app.measurement.operator import Operator, Step
from app.measurement.position_measurement import PositionMeasurement
from app.measurement.requests import is_usable
from app.measurement.setup_prompts import SetupPrompter
from app.plans.orientations import orientation_of
from limits.corrections import Correction, correct
from limits.criteria import Configuration
from limits.frequency import format_frequency, format_range
from limits.lines import usual_bandwidth_hz
from limits.result import NoteKind, NoteTopic
from limits.spans import hull, intersect
from limits.trace import Overload, Role, Trace
from limits.units import Detector, Unit, format_db
from storage.plans.equipment import Category, Equipment
from storage.plans.plan import Plan, Position

_COMPRESSION_DWELLS_S = (0.05, 0.3, 2.0, 12.0)
# A reading this far below the expected level has missed the signal.
_ABSENT_DB = 1.5
# Takes a frequency and a bandwidth in Hz, and returns the highest raw PK reading near that frequency.
Read = Callable[[float, float], Trace]

_LINES_COMPARED = 7
_COMPRESSION_TOLERANCE_DB = 1.0
_ABOVE_FLOOR_DB = 10.0


def check_signal_path(
    plan: Plan,
    position: Position,
    measurement: PositionMeasurement,
    prompter: SetupPrompter,
    operator: Operator,
) -> None:
    """Repeat the check until the signal path agrees with the reference of the comb generator."""
    run = measurement.recorder.evaluated_run
    instrument_range = (measurement.capabilities.min_hz, measurement.capabilities.max_hz)
    scope = hull((line.start_hz, line.stop_hz) for line in run.required_lines)
    read = partial(measurement.highest_near, activity=f"Signal-path check, {position.name}")
    for comb in plan.equipment_at(position):
        if comb.category is not Category.COMB:
            continue
        range_hz = hull(intersect(intersect([scope], [instrument_range]), [position.range_hz or scope]))
        prompter.arrange(position, None, comb=comb.name)
        corrections, unit = run.settings.corrections, run.settings.unit_at(position.name)
        compare = partial(
            compare_with_comb,
            comb,
            range_hz,
            corrections,
            unit,
            position.name,
            read,
            plan.procedure.path_tolerance_db,
        )
        while not (outcome := compare()).passed:
            operator.confirm(
                Step(
                    "The signal-path check failed",
                    f"{outcome.text}\nContinue to repeat the check.",
                    needs_person=True,
                )
            )
        measurement.note(
            NoteTopic.REMARK, f"For {position.name}: {outcome.text}", NoteKind.SIGNAL_PATH_PASSED
        )


def needs_compression_check(plan: Plan, measurement: PositionMeasurement) -> bool:
    """Return whether the plan asks for the check, and this configuration has not had it yet."""
    return bool(plan.procedure.compression_step_db) and not any(
        note.kind is NoteKind.COMPRESSION_CHECK
        and Configuration(note.position, note.mode) == measurement.configuration
        for note in measurement.recorder.log
    )


def check_compression(
    plan: Plan,
    position: Position,
    measurement: PositionMeasurement,
    prompter: SetupPrompter,
    motion: MotionControl,
) -> None:
    """The strongest signal of the prescan must fall by an attenuator's step (CISPR 25, 4.4, note 2).

    If it does not, the readings are too low, and the run can no longer pass.
    """
    scans = [
        trace
        for trace in measurement.recorder.traces_at(measurement.configuration, Role.SCAN)
        if trace.detector is Detector.PK and is_usable(trace) and trace.rbw_hz
    ]
    if not scans:
        return
    step_db, mode = plan.procedure.compression_step_db or 0.0, measurement.configuration.mode
    strongest = max(scans, key=lambda trace: trace.level.max())
    hz, rbw_hz = float(strongest.hz[strongest.level.argmax()]), strongest.rbw_hz or 0.0
    activity = f"Compression check, {measurement.configuration.label}"

    def read(expected_level: float) -> Trace:
        """A signal that bursts or pauses is read for longer, until a longer dwell adds nothing."""
        earlier_level = -np.inf
        for dwell_s in _COMPRESSION_DWELLS_S:
            reading = measurement.highest_near(hz, rbw_hz, activity, dwell_s)
            level = float(reading.level[0])
            if level >= expected_level - _ABSENT_DB and abs(level - earlier_level) <= _ABSENT_DB:
                break
            earlier_level = level
        return reading

    prompter.arrange(position, mode)
    motion.go(orientation_of(strongest))
    before = read(float(strongest.level.max()))
    prompter.arrange(position, mode, pad_db=step_db)
    after = read(float(before.level[0]) - step_db)
    prompter.arrange(position, mode)
    ambient = [
        trace
        for trace in measurement.recorder.traces_at(Configuration(position.name), Role.AMBIENT)
        if trace.detector is Detector.PK
        and trace.rbw_hz == rbw_hz
        and is_usable(trace)
        and trace.start_hz <= hz <= trace.stop_hz
    ]
    floor = np.median(ambient[-1].level) if ambient else np.percentile(strongest.level, 10)
    outcome = compression_outcome(before, after, step_db, float(floor))
    if outcome.passed:
        topic, advice = NoteTopic.REMARK if outcome.conclusive else NoteTopic.WARNING, ""
    else:
        topic, advice = NoteTopic.ACTION_REQUIRED, " Then measure again."
    text = f"Attenuator step for {measurement.configuration.label}. {outcome.text}{advice}"
    measurement.note(topic, text, NoteKind.COMPRESSION_CHECK)


@dataclass(frozen=True)
class CheckOutcome:
    passed: bool
    text: str
    # False if the check did not fail, but could not confirm the signal path either.
    conclusive: bool = True


def measure_comb(frequencies: Iterable[float], read: Read) -> list[Trace]:
    """Return a raw reading of each comb line. The lines are narrow, so any bandwidth gives the same level."""
    return [read(hz, usual_bandwidth_hz(hz)) for hz in frequencies]


def compare_with_comb(
    comb: Equipment,
    range_hz: tuple[float, float],
    corrections: Sequence[Correction],
    unit: Unit,
    position: str,
    read: Read,
    tolerance_db: float,
) -> CheckOutcome:
    """Read some comb lines in the range, and return whether they agree with the reference."""
    reference = {hz: level for hz, level in sorted(comb.table) if range_hz[0] <= hz <= range_hz[1]}
    offsets_db = _offsets_db(list(reference), corrections, unit, position)
    if not offsets_db:
        return CheckOutcome(
            False,
            f'The signal path was not checked: the reference of "{comb.name}" has no line from '
            f"{format_range(*range_hz)} that the corrections cover. Store a reference for this range.",
        )
    lines_hz = _lines_to_compare(list(offsets_db))
    errors_db = {}
    for hz, reading in zip(lines_hz, measure_comb(lines_hz, read), strict=True):
        if reading.overload is Overload.YES:
            return CheckOutcome(
                False,
                f'The signal path was not checked: "{comb.name}" overloads the instrument at '
                f"{format_frequency(hz)}. Use more attenuation.",
            )
        errors_db[hz] = float(reading.level.max()) + offsets_db[hz] - reference[hz]
    worst_hz = max(errors_db, key=lambda hz: abs(errors_db[hz]))
    error_db = errors_db[worst_hz]
    found = (
        f"{format_db(abs(error_db))} dB {'low' if error_db < 0 else 'high'} at {format_frequency(worst_hz)}"
    )
    if abs(error_db) <= tolerance_db + 1e-9:
        return CheckOutcome(
            True,
            f'The signal path agrees with "{comb.name}" within {tolerance_db:g} dB at {len(lines_hz)} of its '
            f"lines from {format_range(lines_hz[0], lines_hz[-1])}; the worst reads {found}.",
        )
    advice = (
        "Check the connectors, the cables, the amplifier's supply and that the generator is on."
        if error_db < 0
        else "Check that the plan lists the attenuators and amplifiers that are really in the path."
    )
    return CheckOutcome(
        False,
        f'The signal path reads {found} against the reference of "{comb.name}", where {tolerance_db:g} dB '
        f"is allowed. {advice}",
    )


def _offsets_db(
    frequencies: list[float], corrections: Sequence[Correction], unit: Unit, position: str
) -> dict[float, float]:
    """Return the total correction in dB at each of the frequencies that the corrections cover."""
    if not frequencies:
        return {}
    zero = Trace(np.array(frequencies), np.zeros(len(frequencies)), Unit.DBUV, Detector.PK)
    parts = correct(replace(zero, position=position), corrections, unit)
    return dict(
        sorted(pair for part in parts for pair in zip(part.hz.tolist(), part.level.tolist(), strict=True))
    )


def _lines_to_compare(frequencies: list[float]) -> list[float]:
    """Return the lowest and highest frequency, and others at even steps of lg f between them."""
    if len(frequencies) <= _LINES_COMPARED:
        return frequencies
    remaining, chosen = list(frequencies), []
    for wanted_hz in np.geomspace(frequencies[-1], frequencies[0], _LINES_COMPARED):
        chosen.append(remaining.pop(int(np.abs(np.log(np.array(remaining) / wanted_hz)).argmin())))
    return sorted(chosen)


def compression_outcome(before: Trace, after: Trace, step_db: float, floor_level: float) -> CheckOutcome:
    """Return whether the strongest signal fell by the attenuator's step.

    `after` was read with `step_db` more attenuation before the amplifier. All levels are raw, in dBµV.
    """
    top = int(before.level.argmax())
    hz, level = float(before.hz[top]), float(before.level[top])
    point = after.nearest(hz)
    after_level = float(after.level[max(point - 2, 0) : point + 3].max())
    fall_db, signal = level - after_level, f"the strongest signal, at {format_frequency(hz)},"
    fell = f"{signal} fell by {format_db(fall_db)} dB with a {step_db:g} dB attenuator"
    if Overload.YES in (before.overload, after.overload):
        return CheckOutcome(False, f"Compression: {signal} overloads the instrument. Use more attenuation.")
    if abs(fall_db - step_db) <= _COMPRESSION_TOLERANCE_DB + 1e-9 and level >= floor_level + _ABOVE_FLOOR_DB:
        return CheckOutcome(True, f"No compression: {fell}.")
    # At worst a peak detector reads the sum of the voltages of signal and noise.
    with_noise = 20 * log10(10 ** ((level - step_db) / 20) + 10 ** (floor_level / 20))
    noise_explains = fall_db < step_db and after_level <= with_noise + _COMPRESSION_TOLERANCE_DB
    if level - step_db < floor_level + _ABOVE_FLOOR_DB:
        noise_explains |= after_level < floor_level + _ABOVE_FLOOR_DB
    if noise_explains:
        return CheckOutcome(
            True,
            f"Compression could not be checked: {signal} is too near the noise floor for a step of "
            f"{step_db:g} dB. Use a smaller attenuator.",
            conclusive=False,
        )
    advice = (
        "The amplifier is compressed, so levels read too low. Attenuate before it, or measure without it."
        if fall_db < step_db
        else "Check the attenuator's value and its connectors, and that the signal is steady."
    )
    return CheckOutcome(False, f"The compression check failed: {fell}. {advice}")
