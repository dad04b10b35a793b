"""Rule 5: QP may read 25 dB under the prescan in band A, 30 dB in band B and 44 dB above, plus 6 dB."""

import numpy as np
import pytest

from limits.verdict.clearing import received_same_emission

ALLOWED_DB = {149e3: 31, 150e3: 36, 29.9e6: 36, 30e6: 50}


@pytest.mark.parametrize("frequencies", [[149e3], [150e3, 29.9e6], [30e6], [30e6, 149e3, 150e3, 29.9e6], []])
def test_each_frequency_has_the_drop_of_its_own_band(frequencies):
    hz = np.array(frequencies)
    prescan, no_peak = np.full(len(hz), 100.0), np.full(len(hz), np.nan)
    lowest = prescan - [ALLOWED_DB[each] for each in frequencies]
    assert received_same_emission(prescan, no_peak, lowest, hz).all()
    assert not received_same_emission(prescan, no_peak, lowest - 0.1, hz).any()
