"""Detectors share a frequency grid only if they have measured the same."""

from dataclasses import replace

import numpy as np

from limits.corrections import correct
from limits.trace import Trace
from limits.units import Detector, Unit
from limits.verdict.coverage import covered, grids_of

BAND = (100.0, 200.0)


def measured(*hz):
    trace = Trace(np.array(hz), np.ones(len(hz)), Unit.DBUV, Detector.PK)
    return correct(trace, [], Unit.DBUV)[0]


def test_a_trace_does_not_take_the_coverage_of_the_one_before_it():
    whole = measured(105, 120, 135, 150, 165, 180, 195)
    cut_by_a_table = replace(whole, valid_hz=(104.0, np.inf))
    with_a_gap = measured(105, 110, 115, 180, 185, 190, 195)
    grids = grids_of([whole, whole, cut_by_a_table, whole, with_a_gap])
    assert [covered(grid.stretches(BAND), BAND) for grid in grids] == [
        [BAND],
        [BAND],
        [(105, 200)],
        [BAND],
        [(100, 115), (180, 200)],
    ]
