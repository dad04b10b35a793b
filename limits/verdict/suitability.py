"""Rules 3, 7, 8 and 14: what a trace's detector, bandwidth and timing allow it to show about a line."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import isclose

import numpy as np

from limits.criteria import Criteria, Deviation
from limits.frequency import format_duration, format_frequency
from limits.lines import Limit, LimitLine, ScanRule, compare_bandwidth
from limits.trace import CorrectedTrace, Role
from limits.units import CISPR_DETECTORS, Detector

# Instruments round the times that they report.
_TIME_SLACK = 0.995
# No wider step can be accepted. It is the most that CISPR 25 and TL 965 allow, even for broadband sources.
ACCEPTED_STEP_BANDWIDTHS = 5


@dataclass(frozen=True)
class SettingDeviation:
    """A setting that departs from the standard."""

    deviation: Deviation
    # Such as "dwell 1 ms where the standard asks for at least 50 ms".
    text: str
    # If not, it is so large that accepting its kind has no effect.
    can_be_accepted: bool = True

    def is_accepted(self, accepted: Sequence[Deviation]) -> bool:
        """Return whether it is among the deviations that the engineer has accepted."""
        return self.can_be_accepted and self.deviation in accepted


@dataclass(frozen=True)
class Suitability:
    # A level within the limit shows that the line is met.
    can_meet: bool
    # A level over the limit is a FAIL, unless a reading with closer settings replaces it.
    can_exceed: bool
    # How many detectors it is above the line's; negative if it is below, or is not a CISPR detector.
    detector_distance: int
    # Its bandwidth is wider than the line's.
    wider: bool = False
    setting_deviations: tuple[SettingDeviation, ...] = ()
    # Its bandwidth is narrower than the line's, as the standard allows where the noise floor is too high.
    reduced: bool = False

    @property
    def rank(self) -> tuple[bool, bool, int]:
        """Return a key for sorting. It is lower for settings that are closer to those of the line."""
        return not self.can_meet, self.wider, self.detector_distance

    @property
    def can_be_replaced(self) -> bool:
        """Return whether it may read higher than the line's settings would, so a closer reading decides."""
        return not self.can_exceed or self.wider or self.detector_distance > 0


def rule_for(trace: CorrectedTrace, line: LimitLine, limit: Limit) -> ScanRule:
    """Return the settings that the trace needs on this line. The largest step follows its bandwidth."""
    rule = limit.rule(limit.as_scanned(line, trace.rbw_hz), trace.detector)
    if (
        trace.rbw_hz
        and rule.bandwidth_hz
        and rule.max_step_hz
        and compare_bandwidth(trace.rbw_hz, rule.bandwidth_hz)
    ):
        return replace(rule, max_step_hz=rule.max_step_hz * trace.rbw_hz / rule.bandwidth_hz)
    return rule


def suitability(
    trace: CorrectedTrace, line: LimitLine, rule: ScanRule, limit: Limit, criteria: Criteria
) -> Suitability:
    """Return what the trace can show about the line, by its detector, its bandwidth and its timing.

    Rule 13: a deviation that the engineer has accepted does not keep the trace from meeting the line.
    """
    by_detector = detector_suitability(trace, line, limit)
    if criteria.prescan:
        return prescan_suitability(by_detector)
    if _has_reduced_bandwidth(trace, line, limit, criteria):
        found = replace(by_detector, reduced=True)
    else:
        found = with_bandwidth(by_detector, trace, line, criteria)
    # A weighted line has the standard's procedure in place of rule 8.
    too_fast = () if line.weighting else tuple(timing_deviations(trace, rule))
    if too_fast:
        can_meet = found.can_meet and Deviation.TIME in criteria.accepted
        found = replace(found, can_meet=can_meet, setting_deviations=found.setting_deviations + too_fast)
    # Accepting a deviation does not help a detector that cannot meet the line.
    if found.setting_deviations and not by_detector.can_meet:
        return replace(found, setting_deviations=())
    return found


def detector_suitability(trace: CorrectedTrace, line: LimitLine, limit: Limit) -> Suitability:
    """Rule 3: return what the trace's detector allows. A higher one can meet a line, a lower one fail it."""
    required, used = line.detector, trace.detector
    if limit.accepts_rms and required is Detector.PK and used in (Detector.PK, Detector.RMS):
        return Suitability(can_meet=True, can_exceed=True, detector_distance=int(used is Detector.PK))
    if line.weighting:
        return _weighted_suitability(trace, line.weighting.vbw_hz)
    distance = CISPR_DETECTORS.index(required) - CISPR_DETECTORS.index(used) if used.is_cispr else -1
    return Suitability(used.never_reads_under(required), required.never_reads_under(used), distance)


def _weighted_suitability(trace: CorrectedTrace, required_vbw_hz: float) -> Suitability:
    """On a weighted line, the narrow video filter counts as the detector. Plain PK is higher."""
    vbw_hz = trace.vbw_hz or (required_vbw_hz if trace.detector is Detector.SMOOTHED else None)
    if vbw_hz and isclose(vbw_hz, required_vbw_hz, rel_tol=0.01):
        if trace.detector in (Detector.PK, Detector.SAMPLE, Detector.SMOOTHED):
            return Suitability(can_meet=True, can_exceed=True, detector_distance=0)
    elif trace.detector is Detector.PK and (vbw_hz is None or vbw_hz > required_vbw_hz):
        return Suitability(can_meet=True, can_exceed=False, detector_distance=1)
    return Suitability(can_meet=False, can_exceed=False, detector_distance=-1)


def prescan_suitability(by_detector: Suitability) -> Suitability:
    """Rule 14: return the suitability in a pre-scan evaluation, in which a higher detector can also fail."""
    return replace(by_detector, can_exceed=by_detector.can_meet or by_detector.can_exceed)


def _has_reduced_bandwidth(trace: CorrectedTrace, line: LimitLine, limit: Limit, criteria: Criteria) -> bool:
    narrowest_hz = criteria.reduced_bandwidth_hz(line, limit)
    if not (narrowest_hz and trace.rbw_hz and line.bandwidth_hz):
        return False
    return (
        compare_bandwidth(trace.rbw_hz, line.bandwidth_hz)
        < 0
        <= compare_bandwidth(trace.rbw_hz, narrowest_hz)
    )


def with_bandwidth(
    by_detector: Suitability, trace: CorrectedTrace, line: LimitLine, criteria: Criteria
) -> Suitability:
    """Rule 7: return the suitability. A narrower bandwidth cannot meet a line, a wider one cannot fail it."""
    if not (trace.rbw_hz and line.bandwidth_hz):
        return by_detector
    difference = compare_bandwidth(trace.rbw_hz, line.bandwidth_hz)
    if difference == 0:
        return by_detector
    is_wider, is_accepted = difference > 0, Deviation.BANDWIDTH in criteria.accepted
    text = _departs("bandwidth", format_frequency(trace.rbw_hz), format_frequency(line.bandwidth_hz))
    return Suitability(
        can_meet=by_detector.can_meet and (is_wider or is_accepted),
        can_exceed=by_detector.can_exceed and (not is_wider or (is_accepted and by_detector.can_meet)),
        detector_distance=by_detector.detector_distance,
        wider=is_wider,
        setting_deviations=(SettingDeviation(Deviation.BANDWIDTH, text),),
    )


def step_deviation(step_hz: float, max_step_hz: float, can_be_accepted: bool) -> SettingDeviation:
    """Return the deviation of a step that exceeds the largest step allowed. Both are in Hz."""
    wanted = f"at most {format_frequency(max_step_hz)}"
    text = _departs("step", format_frequency(step_hz, 3), wanted)
    return SettingDeviation(Deviation.STEP, text, can_be_accepted)


def timing_deviations(trace: CorrectedTrace, rule: ScanRule) -> Iterator[SettingDeviation]:
    """Rule 8: yield a deviation if the dwell or the sweep time is too short, or the VBW too narrow."""
    rbw_hz = trace.rbw_hz or rule.bandwidth_hz
    least_vbw_hz = rule.min_vbw_ratio * rbw_hz if rule.min_vbw_ratio and rbw_hz else None
    for setting, used, least, write in (
        ("dwell", trace.dwell_s, rule.min_dwell_s, format_duration),
        ("sweep time", _sweep_s_per_mhz(trace, rule), _least_sweep_s_per_mhz(rule), _format_sweep_time),
        ("VBW", trace.vbw_hz, least_vbw_hz, format_frequency),
    ):
        if used and least and used < least * _TIME_SLACK:
            yield SettingDeviation(Deviation.TIME, _departs(setting, write(used), f"at least {write(least)}"))


def _sweep_s_per_mhz(trace: CorrectedTrace, rule: ScanRule) -> float | None:
    if trace.role is Role.FINAL:
        return None
    has_only_sweep_time = rule.min_sweep_s_per_mhz and not rule.min_dwell_s
    if has_only_sweep_time and not trace.sweep_s_per_mhz and trace.dwell_s and len(trace) > 1:
        # If the standard gives only a sweep time, that also applies to a stepping receiver.
        return trace.dwell_s / float(np.median(np.diff(trace.hz))) * 1e6
    return trace.sweep_s_per_mhz


def _least_sweep_s_per_mhz(rule: ScanRule) -> float | None:
    if rule.min_dwell_s and rule.max_step_hz and not rule.min_sweep_s_per_mhz:
        # If the standard gives only a dwell, a sweep needs that time for each permitted step.
        return rule.min_dwell_s / rule.max_step_hz * 1e6
    return rule.min_sweep_s_per_mhz


def _format_sweep_time(s_per_mhz: float) -> str:
    return f"{format_duration(s_per_mhz)}/MHz"


def _departs(setting: str, found: str, wanted: str) -> str:
    return f"{setting} {found} where the standard asks for {wanted}"
