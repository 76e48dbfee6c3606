"""`ef.point` gives the estimators' own values."""

import inspect
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

import extremal_fast as ef
from series import ESTIMATORS, clustered, patterns

TUNINGS = {"quantile": 0.8, "run_length": 2, "block_length": 5, "top": 4, "horizon": 30}


def tuning_of(name):
    return {key: TUNINGS[key] for key in list(inspect.signature(getattr(ef.point, name)).parameters)[1:]}


def estimate(name, x, **tuning):
    with warnings.catch_warnings(action="ignore", category=ef.ExtremalWarning):
        result = getattr(ef, name)(x, **tuning)
    return result.alpha if name == "hill" else result.theta


def outcome(function, *arguments, **tuning):
    try:
        return function(*arguments, **tuning)
    except ValueError:
        return -1.0


def test_every_estimator_has_one():
    assert sorted(ef.point.__all__) == sorted(["hill", *(estimator.__name__ for estimator in ESTIMATORS)])


@pytest.mark.parametrize("name", ef.point.__all__)
def test_the_value_or_the_refusal_is_the_estimators(name, rng, instruction_set):
    numbers = 0
    for n in (1, 2, 3, 7, 40, 300, 20_000):
        for kind, x in (patterns(n, rng) | {"clustered": clustered(n)}).items():
            with np.errstate(over="ignore"):
                forms = [x, np.abs(x).astype(np.float32), np.where(rng.random(n) < 0.2, np.nan, np.abs(x))]
            for values in forms if n <= 300 or kind == "clustered" else ():
                for tuning in ({}, tuning_of(name)):
                    ours = outcome(getattr(ef.point, name), values, *tuning.values())
                    expected = outcome(estimate, name, values, **tuning)
                    assert type(ours) is float
                    assert_allclose(ours, expected, rtol=1e-12, err_msg=f"{kind}, n = {n}, {tuning}")
                    numbers += ours > 0
    assert numbers > 50


@pytest.mark.parametrize("name", ef.point.__all__)
def test_no_data_is_nan_and_a_bad_argument_is_a_value_error(name):
    function, x = getattr(ef.point, name), clustered(200)
    assert np.isnan(function(np.full(50, np.nan)))
    assert function(list(x)) == function(np.repeat(x, 2)[::2]) == function(x)
    for bad in ([], x.reshape(2, -1), x + 1j, ["1", "2"]):
        with pytest.raises(ValueError, match="x "):
            function(bad)
    for key in tuning_of(name):
        for bad in (-1, np.nan, "3", [1, 2]):
            with pytest.raises(ValueError, match=key):
                function(x, **{key: bad})
