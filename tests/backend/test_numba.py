"""`ef.point` and `ef.kernels` in compiled code. The manual's guide covers `prange` and pandas."""

import functools
import subprocess
import sys

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import extremal_fast as ef
from extremal_fast import kernels, point
from series import clustered

X = clustered(2000)


def every_estimate(x):
    return (
        point.extremal_index(x),
        point.extremal_index(x, 50),
        point.intervals(x),
        point.iwls(x, 0.9),
        point.runs(x, run_length=2),
        point.kgaps(x, 0.9, 2),
        point.dgaps(x, None, 2),
        point.blocks(x, block_length=5),
        point.disjoint_blocks(x, 0.9, 5),
        point.sliding_blocks(x, 0.9, 5),
        point.northrop(x),
        point.berghaus_bucher(x, 10),
        point.bucher_jennessen(x, 10),
        point.spectral_cluster(x, 8),
        point.hill(x, top=40),
    )


def every_kernel(x):
    return (
        kernels.sliding_max(x, 7),
        kernels.sliding_sum(x, 7),
        kernels.block_max(x, 7, threads=1),
        kernels.block_sum(x, 7, power=0.5),
        kernels.exceedance_times(x, 9),
        kernels.inter_exceedance_times(x, 9.5),
        kernels.ranks(x),
    )


def test_every_estimate_has_pythons_bits():
    compiled = numba.njit(every_estimate)
    for x in (X, np.where(X < 0.5, np.nan, X), np.ones(100)):
        assert_array_equal(compiled(x), every_estimate(x))
    with pytest.raises(ValueError, match=r"spectral_cluster needs .* finite values of at least 0"):
        compiled(-X)


def test_every_kernel_on_strided_float32():
    x = np.where(X < 0.3, np.nan, X).astype(np.float32)[::2]
    compiled = numba.njit(every_kernel)
    for ours, expected in zip(compiled(x), every_kernel(x), strict=True):
        assert ours.dtype == expected.dtype
        assert_allclose(ours, expected, rtol=1e-6)
    with pytest.raises(ValueError, match="sliding_max needs"):
        compiled(x[:3])


def test_bad_arguments_are_refused():
    compiled = numba.njit(lambda x, length: point.northrop(x, length))
    assert compiled(X, 10.0) == point.northrop(X, 10)
    for bad in (0.0, 2.5, 1e30, np.nan):
        with pytest.raises(ValueError, match="block_length"):
            compiled(X, bad)
    with pytest.raises(numba.TypingError, match="1-D array"):
        compiled(X.reshape(2, -1), 10.0)


def test_a_gufunc_does_not_warn_of_undefined_estimates():
    @numba.guvectorize(["(float64[:], float64[:])"], "(n)->()")
    def by_row(x, out):
        out[0] = point.intervals(x)

    assert_array_equal(by_row(np.stack([X, np.ones(2000)])), [point.intervals(X), np.nan])


def test_a_second_process_loads_from_the_cache(tmp_path):
    (script := tmp_path / "cached.py").write_text("""
import sys
import extremal_fast as ef
assert "numba" not in sys.modules
import numba

@numba.njit(cache=True)
def theta(x):
    return ef.point.intervals(x, 0.9)

x = ef.processes.ARMAX(0.5).simulate(1000, seed=1)
print(theta(x) == ef.point.intervals(x, 0.9), len(theta.stats.cache_hits))
""")
    printed = [subprocess.check_output([sys.executable, script], text=True).split() for _ in range(2)]
    assert printed == [["True", "0"], ["True", "1"]]


def test_a_compiled_study_is_the_plain_one():
    def process(n, rng):
        return rng.random(n)

    def one_series(x, quantile=0.95):
        return point.intervals(x, quantile), point.intervals(x, 0.8)

    def estimates(process, estimator):
        result = ef.study.run({"p": process}, {"e": estimator}, n=500, replicates=40, threads=2, batch_size=7)
        return result.estimates["p"]["e"]

    expected = estimates(process, lambda batch: ef.intervals(batch, quantile=[0.9, 0.8]))
    compiled = functools.partial(numba.njit(one_series), quantile=0.9)
    assert_array_equal(estimates(numba.njit(process), compiled), expected)
    assert_array_equal(estimates(process, functools.partial(point.intervals, quantile=0.9)), expected[:, 0])
