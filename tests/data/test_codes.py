"""Missing-value codes are named, and honest data are left in peace."""

import numpy as np
import pytest

import extremal_fast as ef
from series import clustered

FLOW = np.round(np.log1p(clustered(4000)) * 10, 2)
RAIN = np.round(np.maximum(FLOW - 9, 0), 1)
TEMPERATURE = np.round(5 * np.log(clustered(4000, seed=3)), 1)
METHODS = [
    ef.intervals,
    ef.northrop,
    lambda x: ef.runs(x, threshold=ef.aligned(np.linspace(1, 2, 4000))),
    lambda x: ef.return_level(x, tail="lower"),
]


def coded(x, *codes, count=30):
    x = x.copy()
    for i, code in enumerate(codes):
        x[100 + i :: 97][:count] = code
    return x


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("x", "named"),
    [
        (coded(FLOW, -1), "-1,"),
        (coded(FLOW, -100), "-100,"),
        (coded(FLOW, -777, count=1), "-777,"),
        (coded(RAIN, -1, -2), "-1,.* -2,"),
        (coded(RAIN.astype(np.float32), -1), "-1,"),
        (coded(TEMPERATURE, -100), "-100,"),
        (coded(TEMPERATURE, 7777, -9999), "-9999,.* 7777,"),
        (-coded(FLOW, -1), " 1,"),
    ],
)
def test_a_code_is_named(x, named, method):
    with pytest.warns(ef.ExtremalWarning, match=f"holds ?{named} which looks like a missing-value code"):
        method(x)


def test_one_coded_series_among_many_rounded_ones():
    x = np.round(5 * np.log(clustered(1000, 300)))
    x[217, ::50] = -200
    with pytest.warns(ef.ExtremalWarning, match="holds -200,"):
        ef.intervals(x)


@pytest.mark.parametrize("decimals", [0, 1])
def test_rounded_data_that_cross_zero_hold_no_code(decimals, rng):
    """A warning would be an error here."""
    for x in np.round(rng.normal(rng.uniform(0, 16, (300, 1)), 4, (300, 2000)), decimals):
        assert ef.intervals(x).n == 2000
