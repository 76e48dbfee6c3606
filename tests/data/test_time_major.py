"""Whatever the layout in memory, a batch gives the bits that it gives with time last."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import extremal_fast as ef
from series import ESTIMATORS, clustered

pytestmark = pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")


def cube(dtype):
    x = clustered(701, 7 * 11).reshape(7, 11, -1).astype(dtype)
    x[2], x[3, 4, ::9], x[0, 0] = np.nan, np.nan, 1
    return x


def layouts(x):
    """Each with its time axis."""
    first, middle = (np.ascontiguousarray(np.moveaxis(x, -1, axis)) for axis in (0, 1))
    padded = np.zeros((701, 7, 25), x.dtype)
    padded[:, :, 1:23:2] = first
    return [
        (first, 0),
        (middle, 1),
        (np.asfortranarray(x), 2),
        (padded[:, :, 1:23:2], 0),
        (first[:, ::-1].copy()[:, ::-1], 0),
    ]


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("estimator", [*ESTIMATORS, ef.hill, ef.return_level])
def test_estimators(estimator, dtype):
    x = cube(dtype)
    expected = estimator(x, nan_policy="split")
    for threads, (values, axis) in enumerate(layouts(x), 1):
        result = estimator(values, axis=axis, nan_policy="split", threads=threads)
        assert_array_equal(result.n, expected.n)
        assert_array_equal(result.conf_int(resamples=10), expected.conf_int(resamples=10))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("kernel", [ef.kernels.sliding_max, ef.kernels.block_max, ef.kernels.block_sum])
def test_kernels(kernel, dtype, instruction_set):
    x = cube(dtype)
    for r in (1, 2, 15, 16, 30, 350, 701):
        for values, axis in layouts(x):
            assert_array_equal(np.moveaxis(kernel(values, r, axis=axis), axis, -1), kernel(x, r))
