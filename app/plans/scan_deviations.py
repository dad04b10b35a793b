"""Where the engineer's settings in the scan table are outside the standard's."""

from collections.abc import Iterator
from dataclasses import dataclass

from app.plans.scan_settings import ScanSetting, own_value
from app.plans.scan_table import ScanRow, lines_in
from limits.criteria import Deviation
from limits.evaluation_settings import EvaluationSettings
from limits.frequency import format_duration, format_frequency
from limits.units import Detector
from limits.verdict.suitability import ACCEPTED_STEP_BANDWIDTHS
from storage.plans.plan import Plan

_ROUNDING = 1 + 1e-9


@dataclass(frozen=True)
class ScanDeviation:
    setting: ScanSetting
    # None if the standard is met, but the EUT's cycle is longer than the dwell.
    kind: Deviation | None
    # Such as "the dwell is 10 ms, but the standard asks for at least 50 ms".
    text: str
    can_be_accepted: bool = True


def _widest_hz(row: ScanRow, settings: EvaluationSettings) -> float:
    return min((line.bandwidth_hz or row.rbw_hz for line in lines_in(row, settings)), default=row.rbw_hz)


def deviations_of(row: ScanRow, plan: Plan, settings: EvaluationSettings) -> Iterator[ScanDeviation]:
    """Yield the row's deviations. The result finds them by itself, from the settings of the traces."""
    has_own_step, has_own_dwell = (
        own_value(plan.procedure.ranges, setting, row.middle_hz, row.rbw_hz) is not None
        for setting in (ScanSetting.STEP, ScanSetting.DWELL)
    )
    if not (row.bands and (has_own_step or has_own_dwell)):
        return
    rules = [
        settings.rule(line, detector)
        for line in lines_in(row, settings)
        for detector in (Detector.PK, Detector.AV)
        if detector in (Detector.PK, line.detector)
    ]
    largest_hz = min(filter(None, (rule.max_step_hz for rule in rules)), default=row.max_step_hz)
    if row.max_step_hz > largest_hz * _ROUNDING:
        step, largest = format_frequency(row.max_step_hz), format_frequency(largest_hz)
        text = f"the step is {step}, but the standard asks for at most {largest}"
        can_be_accepted = row.max_step_hz <= ACCEPTED_STEP_BANDWIDTHS * _widest_hz(row, settings) * _ROUNDING
        yield ScanDeviation(ScanSetting.STEP, Deviation.STEP, text, can_be_accepted)
    # If the standard gives only a sweep time, each step needs its share of it.
    least_s = max(
        (rule.min_dwell_s or (rule.min_sweep_s_per_mhz or 0) * row.max_step_hz / 1e6 for rule in rules),
        default=0.0,
    )
    dwell = f"the dwell is {format_duration(row.dwell_s)}"
    if row.dwell_s * _ROUNDING < least_s:
        text = f"{dwell}, but the standard asks for at least {format_duration(least_s)}"
        yield ScanDeviation(ScanSetting.DWELL, Deviation.TIME, text)
    if (cycle_s := plan.eut.cycle_time_s) and row.dwell_s * _ROUNDING < cycle_s:
        yield ScanDeviation(
            ScanSetting.DWELL, None, f"{dwell}, but the EUT's cycle takes {format_duration(cycle_s)}"
        )
