"""The pytest plug-in of .ci/windows: what Wine 8 lacks, and the tests that are left out for that."""

from fnmatch import fnmatchcase

import numpy as np
import pytest

# The reason, and the patterns of the tests' ids.
LEFT_OUT = {}

_exp = np.exp


def _exp_without_cexp(values, *arguments, **options):
    """numpy passes a complex exponent to the C library's cexp, and Wine 8 ends the process at that call."""
    if not np.iscomplexobj(values):
        return _exp(values, *arguments, **options)
    values = np.asarray(values)
    return _exp(values.real) * (np.cos(values.imag) + 1j * np.sin(values.imag))


np.exp = _exp_without_cexp


def pytest_collection_modifyitems(items):
    for item in items:
        for reason, patterns in LEFT_OUT.items():
            if any(fnmatchcase(item.nodeid, pattern) for pattern in patterns):
                item.add_marker(pytest.mark.skip(reason=reason))
