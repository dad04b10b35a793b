"""The margin that the live view shows. It is within the limit only where a run would pass."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto

from app.measurement.live import LiveFrame
from app.measurement.live_scans import ReceiverSettings
from app.measurement.live_setup import BenchSetup
from limits.criteria import Configuration, Deviation
from limits.errors import UserError
from limits.evaluation_settings import EvaluationSettings
from limits.frequency import format_frequency, format_range
from limits.lines import LimitLine, compare_bandwidth
from limits.result import NoteTopic, Reading, Result, Verdict
from limits.spans import Span, hull, intersect
from limits.trace import CorrectedTrace, Overload, Role, Trace
from limits.units import Detector, Unit, format_db
from limits.verdict.evaluate import evaluate
from limits.verdict.prepare import prepare, prepared_traces


class MarginState(Enum):
    WITHIN = auto()
    EXCEEDED = auto()
    # The readings cannot show that the level is within the limit.
    UNDECIDED = auto()
    # There is no limit line, or no reading yet.
    NONE = auto()


@dataclass(frozen=True)
class LiveMargin:
    state: MarginState = MarginState.NONE
    # In a few words, such as "Exceeds the limit" or "Overload".
    title: str = "No reading yet"
    # The reading whose margin is shown.
    reading: Reading | None = None
    # The cause and the way out, and what else qualifies the margin.
    remarks: tuple[str, ...] = ()

    @property
    def figure(self) -> str:
        """Return the margin with its sign, such as "+3.2 dB"; empty if there is none to show."""
        margin_db = self.reading.margin_db if self.reading else None
        return "" if margin_db is None else f"{signed_db(margin_db)} dB"


@dataclass(frozen=True)
class LiveConditions:
    """All that the live margin depends on, apart from the readings."""

    settings: EvaluationSettings
    receiver: ReceiverSettings = field(default_factory=ReceiverSettings)
    bench: BenchSetup = field(default_factory=BenchSetup)

    @property
    def swept_settings(self) -> EvaluationSettings:
        """Return the settings for the swept range, without the allowances that could hide an exceedance."""
        criteria, state = self.settings.criteria, self.bench.state
        common = intersect([self.receiver.range_hz], [criteria.range_hz or self.receiver.range_hz])
        criteria = replace(
            criteria,
            range_hz=common[0] if common else criteria.range_hz,
            bands=criteria.bands if common else (),
            stations=criteria.stations or (Configuration(state.position, state.mode),),
            accepted=tuple(each for each in criteria.accepted if each is not Deviation.BANDWIDTH),
            highest_peaks=None,
            prescan=False,
        )
        return replace(self.settings, criteria=criteria)

    @property
    def position_range_hz(self) -> Span | None:
        """Return the range that the plan measures at the bench's position; None if that is not narrowed."""
        stations = self.settings.criteria.stations
        return hull((each.start_hz, each.stop_hz) for each in stations) if stations else None

    @property
    def unsuited_lines(self) -> list[LimitLine]:
        """Return the lines in the swept range that ask for another bandwidth than the fixed one."""
        rbw_hz, settings = self.receiver.rbw_hz, self.swept_settings
        return [
            line
            for line in settings.criteria.required_lines(settings.limit)
            if rbw_hz and line.bandwidth_hz and compare_bandwidth(rbw_hz, line.bandwidth_hz)
        ]


@dataclass(frozen=True, eq=False)
class LiveEvaluation:
    # The limit's unit, or that of the input if the corrections do not lead to the limit's.
    unit: Unit
    latest: tuple[CorrectedTrace, ...]
    held: tuple[CorrectedTrace, ...]
    margin: LiveMargin
    # None if no limit applies to the traces.
    result: Result | None = None
    # The max-hold's worst reading, if it exceeds the limit.
    held_exceedance: Reading | None = None


def signed_db(db: float) -> str:
    """Return one decimal with its sign, such as "+3.2". A value just under zero keeps its minus."""
    return f"{db + 0.0:+.1f}".replace("-", "−")


def signed_change_db(db: float) -> str:
    """Return a difference of two levels with its sign. Unlike a margin, it is never "−0.0"."""
    return signed_db(round(db, 1))


def evaluate_live(
    frame: LiveFrame, conditions: LiveConditions, meter: Sequence[Trace] = (), *, max_hold: bool = True
) -> LiveEvaluation:
    """Evaluate the last sweep by the verdict rules. The `meter` reading counts as a final measurement."""
    settings, held = conditions.swept_settings, frame.held if max_hold else ()
    raw = [*frame.latest, *meter]
    try:
        traces, held_traces = prepared_traces(raw, settings), prepared_traces(held, settings)
    except UserError as error:
        latest, at_input = (tuple(prepare(each, (), Unit.DBUV)) for each in (frame.latest, held))
        remarks = (str(error), "The levels are those at the instrument's input.")
        return LiveEvaluation(Unit.DBUV, latest, at_input, LiveMargin(title="No limit", remarks=remarks))
    result = evaluate(raw, settings, traces=traces)
    held_result = evaluate(held, settings, traces=held_traces) if held else None
    return LiveEvaluation(
        settings.limit.unit,
        tuple(each for each in traces if each.role is Role.SCAN),
        tuple(held_traces),
        _margin(frame, conditions, raw, traces, result) if frame.latest else LiveMargin(),
        result,
        held_result.worst if held_result and held_result.verdict is Verdict.FAIL else None,
    )


def stopped(margin: LiveMargin, title: str, remark: str = "") -> LiveMargin:
    """Return the margin of a sweep that has stopped. It says nothing about the EUT as it is now."""
    last = f"The last margin was {margin.figure}." if margin.figure else ""
    return LiveMargin(MarginState.NONE, title, None, tuple(filter(None, [remark, last])))


def missing_corrections_text(bench: BenchSetup) -> str:
    """Return what to do about corrections that only the run's instrument had; empty if there are none."""
    if not bench.missing_corrections:
        return ""
    names = ", ".join(f'"{name}"' for name in bench.missing_corrections)
    return f"The run's instrument applied {names}, and the live levels lack it. Add it under Live limit."


def _margin(
    frame: LiveFrame,
    conditions: LiveConditions,
    raw: Sequence[Trace],
    traces: Sequence[CorrectedTrace],
    result: Result,
) -> LiveMargin:
    doubts = list(_doubts(frame, conditions, raw, traces, result))
    remarks = tuple(remark for doubt in doubts for remark in doubt.remarks)
    if result.verdict is Verdict.FAIL:
        return LiveMargin(MarginState.EXCEEDED, "Exceeds the limit", result.worst, remarks)
    if doubts:
        return replace(doubts[0], remarks=remarks)
    if not result.bands:
        return LiveMargin(title="No limit", remarks=("No limit line is in the swept range.",))
    if result.verdict is not Verdict.PASS:
        return _undecided("Not decided", result.notes_on(NoteTopic.ACTION_REQUIRED)[0])
    cautions = result.notes_on(NoteTopic.DEVIATION)
    if any(each.overload is Overload.UNKNOWN for each in raw):
        cautions.append("This instrument does not report overload. Check with 10 dB more attenuation.")
    return LiveMargin(MarginState.WITHIN, "Within the limit", result.worst, tuple(cautions))


def _undecided(title: str, remark: str = "", reading: Reading | None = None) -> LiveMargin:
    return LiveMargin(MarginState.UNDECIDED, title, reading, (remark,) if remark else ())


def _doubts(
    frame: LiveFrame,
    conditions: LiveConditions,
    raw: Sequence[Trace],
    traces: Sequence[CorrectedTrace],
    result: Result,
) -> Iterator[LiveMargin]:
    """Yield each reason why the sweep cannot be within the limit, the most pressing first."""
    is_overloaded = any(each.overload is Overload.YES for each in raw)
    invalid = next((each.invalid for each in (*raw, *traces) if each.invalid), "")
    if is_overloaded:
        yield _undecided("Overload", "The input is overloaded. Add attenuation in the Receiver panel.")
    if invalid:
        yield _undecided("Not valid", f"The readings are invalid: {invalid}.")
    if text := missing_corrections_text(conditions.bench):
        yield _undecided("Correction missing", text)
    if lines := conditions.unsuited_lines:
        yield _undecided("Wrong bandwidth", _bandwidth_text(conditions, lines))
    if not frame.is_whole:
        yield LiveMargin(title="First sweep…")
    elif result.unmeasured and not (is_overloaded or invalid or lines):
        yield _unmeasured(conditions, result)
    if result.open_peaks and result.verdict is not Verdict.FAIL:
        peak = result.open_peaks[0]
        yield _undecided("Not decided", _final_text(peak), peak)


def _bandwidth_text(conditions: LiveConditions, lines: Sequence[LimitLine]) -> str:
    bands = ", ".join(dict.fromkeys(line.band for line in lines))
    asked = " or ".join(dict.fromkeys(format_frequency(line.bandwidth_hz or 0) for line in lines))
    fixed = format_frequency(conditions.receiver.rbw_hz or 0)
    return f'The bandwidth is fixed at {fixed}, but the limit needs {asked} in {bands}. Choose "By band".'


def _unmeasured(conditions: LiveConditions, result: Result) -> LiveMargin:
    start_hz, stop_hz = hull(result.unmeasured)
    own = conditions.position_range_hz
    if own and (start_hz < own[0] or stop_hz > own[1]):
        remark = f"This position is measured only from {format_range(*own)}. Narrow the sweep."
        return _undecided("Other position", remark)
    if Deviation.TIME in result.acceptable:
        remark = 'The dwell time is shorter than the standard\'s, so pulses can read low. Choose "By band".'
        return _undecided("Dwell time too short", remark, result.worst)
    return _undecided("Not decided", result.notes_on(NoteTopic.ACTION_REQUIRED)[0])


def _final_text(peak: Reading) -> str:
    if peak.limit_detector in (None, peak.detector):
        return f"The level exceeds the limit by {format_db(-(peak.margin_db or 0))} dB, but may read high."
    way_out = "Tick AV in the Receiver panel" if peak.limit_detector is Detector.AV else "Click the peak"
    return (
        f"The {peak.detector} level exceeds the {peak.limit_detector} limit. "
        f"{way_out} to read {peak.limit_detector}."
    )
