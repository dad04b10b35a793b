"""The attenuation that a filter or shield must still add."""

from dataclasses import dataclass

import numpy as np

from app.review import Review
from limits.units import Detector, Floats
from limits.verdict.examine import examine


@dataclass(frozen=True, eq=False)
class Need:
    """Along one line of the limit, at one position. It is 0 where the line is met with the reserve."""

    detector: Detector
    hz: Floats
    db: Floats
    # It was read with a higher detector or a wider bandwidth, so less may be enough.
    is_upper_bound: bool


def attenuation_needed(review: Review, reserve_db: float) -> list[Need]:
    needs = []
    for finding in examine(review.raw, review.traces, review.basis):
        for each in finding.evidence:
            fitness = each.fitness
            if each.counts.any() and (fitness.detector_distance >= 0 or fitness.proves_exceeded):
                db = np.where(each.counts, np.maximum(reserve_db - each.margin_db, 0), np.nan)
                needs.append(
                    Need(finding.line.detector, each.hz, db, fitness.detector_distance > 0 or fitness.wider)
                )
    return needs
