import bottleneck as bn
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import maximum_filter1d

from extremal_fast import _core, kernels
from measure import series

SIZES = pytest.mark.parametrize("r", [4, 64, 1000])
SLIDING = {
    "`bottleneck.move_max`": lambda x, r: bn.move_max(x, r)[r - 1 :],
    "SciPy `maximum_filter1d`": lambda x, r: maximum_filter1d(x, r, origin=-(r // 2))[: 1 - r],
    "pandas `rolling.max`": lambda x, r: pd.Series(x).rolling(r).max().to_numpy()[r - 1 :],
}


def cut(x, r):
    return x[: len(x) // r * r].reshape(-1, r)


@SIZES
@pytest.mark.parametrize("peer", SLIDING)
def test_sliding_max(peer, r, race):
    x = np.random.default_rng(0).standard_normal(10**5)
    assert_array_equal(kernels.sliding_max(x, r), SLIDING[peer](x, r))
    ours, target = lambda: kernels.sliding_max(x, r, threads=1), 8 if "bottleneck" in peer else None
    race(
        f"`sliding_max`, n = 10⁵, window {r}",
        ours,
        peer,
        lambda: SLIDING[peer](x, r),
        faster=target,
        calls=10,
    )


@pytest.mark.parametrize("r", [4, 7, 11, 64, 1000, 30_000])
def test_sliding_sum(r, race):
    x = np.random.default_rng(0).standard_normal(10**5)
    ours, theirs = lambda: kernels.sliding_sum(x, r, threads=1), lambda: bn.move_sum(x, r)
    assert_allclose(ours(), theirs()[r - 1 :], atol=1e-9)
    race(f"`sliding_sum`, n = 10⁵, window {r}", ours, "`bottleneck.move_sum`", theirs, faster=1, calls=10)


@pytest.mark.parametrize("r", [4, 11, 1000, 10**5, 10**6, 5 * 10**6])
def test_sliding_sum_against_a_copy(r, race):
    x = series(10**7)
    assert_allclose(kernels.sliding_sum(x, r)[-1], x[-r:].sum())
    race(
        f"`sliding_sum`, n = 10⁷, window {r}",
        lambda: kernels.sliding_sum(x, r, threads=1),
        "`x.copy()`",
        x.copy,
        cost=1.5,
        rounds=21,
    )


@SIZES
def test_sliding_max_against_a_copy(r, race):
    x = series(10**7)
    assert_array_equal(kernels.sliding_max(x, r), bn.move_max(x, r)[r - 1 :])
    race(
        f"`sliding_max`, n = 10⁷, window {r}",
        lambda: kernels.sliding_max(x, r, threads=1),
        "`x.copy()`",
        x.copy,
        cost=1.4,
        rounds=21,
    )


@SIZES
@pytest.mark.parametrize("reduction", ["max", "sum"])
def test_blocks(reduction, r, race):
    x, kernel = series(10**7), getattr(kernels, f"block_{reduction}")
    assert_allclose(kernel(x, r), getattr(cut(x, r), reduction)(axis=1), rtol=1e-13)
    race(
        f"`block_{reduction}`, n = 10⁷, r = {r}",
        lambda: kernel(x, r, threads=1),
        "`x.max()`",
        x.max,
        cost=2.5 if r == 4 else 1.5,
        rounds=41,
    )


def test_gaps(race):
    x = series(10**7)
    u = np.quantile(x, 0.98)
    assert_array_equal(kernels.inter_exceedance_times(x, u), np.diff(np.flatnonzero(x > u)))
    race(
        "`inter_exceedance_times`, n = 10⁷, 2% exceed",
        lambda: kernels.inter_exceedance_times(x, u, threads=1),
        "`x.max()`",
        x.max,
        cost=1.5,
        rounds=41,
    )


def test_power_sums(race):
    x = series(10**6)
    ours, numpys = lambda: kernels.block_sum(x, 64, 1.3, threads=1), lambda: cut(x**1.3, 64).sum(axis=1)
    assert_allclose(ours(), numpys(), rtol=1e-13)
    race("`block_sum(power=1.3)`, n = 10⁶, r = 64", ours, "NumPy", numpys, faster=2.5)


@pytest.mark.skipif("avx512" not in _core.instruction_sets(), reason="this CPU has no AVX-512")
@pytest.mark.parametrize("name", ["sliding_max", "block_max", "block_sum", "inter_exceedance_times"])
def test_avx512_is_no_slower(name, race):
    x, before = series(10**5), _core.instruction_set()

    def run(instruction_set):
        _core.use_instruction_set(instruction_set)
        result = getattr(kernels, name)(x, 64, threads=1)
        _core.use_instruction_set(before)
        return result

    assert_array_equal(run("avx512"), run("avx2"))
    work = f"`{name}`, n = 10⁵, AVX-512"
    # Where both run the same code, only the noise is left, and 5% allows for that.
    race(work, lambda: run("avx512"), "AVX2", lambda: run("avx2"), cost=1.05, rounds=101, calls=20)
