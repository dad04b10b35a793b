"""Telling narrowband from broadband by how far PK stands over AV (CISPR 25:2002, Figure 1)."""

from collections.abc import Sequence

import numpy as np

from limits.lines import Discrimination, compare_bandwidth
from limits.result import Signal
from limits.trace import CorrectedTrace
from limits.units import Detector, Floats
from limits.verdict.coverage import Grid
from limits.verdict.evidence import ROUNDING_DB, Evidence

_SAME_PLACE_BANDWIDTHS = 0.25
_MOST_LISTED = 20


def discriminate(
    evidence: Sequence[Evidence], traces: Sequence[tuple[CorrectedTrace, Grid]], rule: Discrimination
) -> None:
    """Classify the PK points. A narrowband limit holds only for those that are narrowband."""
    for each in evidence:
        if each.trace.detector is not Detector.PK:
            continue
        excess_db = each.trace.level[each.points] - _average_at(each, traces)
        is_broadband, is_unknown = excess_db > rule.threshold_db + ROUNDING_DB, np.isnan(excess_db)
        each.signals = np.select(
            [is_unknown, is_broadband],
            [Signal.UNCLASSIFIED.value, Signal.BROADBAND.value],
            Signal.NARROWBAND.value,
        )
        if rule.narrowband_only:
            each.excused = [
                top for top in each.peaks(_MOST_LISTED) if is_broadband[top] and each.margin_db[top] < 0
            ]
            each.counts &= ~(is_broadband & (each.margin_db < 0))
            each.in_doubt = is_unknown


def _average_at(each: Evidence, traces: Sequence[tuple[CorrectedTrace, Grid]]) -> Floats:
    """The highest AV read with the same bandwidth at each point; NaN where there is none."""
    average = np.full(len(each.hz), np.nan)
    for trace, _ in traces:
        if trace.detector is Detector.AV and not compare_bandwidth(
            trace.rbw_hz or each.bandwidth_hz, each.bandwidth_hz
        ):
            after = trace.hz.searchsorted(each.hz)
            for point in ((after - 1).clip(0), after.clip(0, len(trace) - 1)):
                near = np.abs(trace.hz[point] - each.hz) <= _SAME_PLACE_BANDWIDTHS * each.bandwidth_hz
                average = np.fmax(average, np.where(near, trace.level[point], np.nan))
    return average
