"""Compares a result with the values that a release stored beside it."""

import runpy
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose

values_of = runpy.run_path(Path(__file__).parent / "fixtures/release-2a75498/make.py")["values_of"]


def assert_has_values(result, expected, rtol=1e-9, corrected=None):
    """`corrected` names a value that the release had wrong."""
    values = values_of(result)
    for name, value in expected.items():
        if name == corrected:
            continue
        if np.asarray(value).dtype.kind == "f":
            assert_allclose(np.asarray(values[name], float), value, rtol=rtol, err_msg=name)
        else:
            assert values[name] == value, name
