"""Intervals, the automatic estimator on short series, and small calls."""

import functools

import bottleneck as bn
import numpy as np
import pytest

import extremal_fast as ef
from measure import series

pytestmark = pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")

DTYPES = pytest.mark.parametrize("dtype", ["float32", "float64"])


@DTYPES
@pytest.mark.parametrize("exceedances", [250, 5000])
@pytest.mark.parametrize("name", ["intervals", "runs"])
def test_the_bootstrap(name, exceedances, dtype, race):
    x, rng = series(20 * exceedances).astype(dtype), np.random.default_rng(0)
    estimate = functools.partial(getattr(ef, name), x, top=exceedances, threads=1)
    low, high = estimate().conf_int()
    assert low < estimate().theta < high
    race(
        f"`{name}` with its bootstrap, {dtype}, N = {exceedances}",
        lambda: estimate().conf_int(seed=0),
        "drawing 1000 × N integers",
        lambda: rng.integers(exceedances, size=(1000, exceedances)),
        cost=0.6,
        rounds=31,
    )


@pytest.mark.parametrize(
    ("name", "tuning", "target"),
    [
        *((name, {}, 3) for name in ("blocks", "sliding_blocks", "runs", "intervals", "hill")),
        ("iwls", {}, 20),
        ("hill", {"bias_correction": True}, 30),
    ],
)
def test_the_default_interval(name, tuning, target, race):
    x = ef.processes.ARMAX(0.5).simulate(5000, 100, seed=1)
    estimate = functools.partial(getattr(ef, name), x, threads=1, **tuning)
    assert np.less(*estimate().conf_int()).all()
    work = f"{'the corrected ' * bool(tuning)}`{name}` with its interval, 100 × 5,000"
    race(work, lambda: estimate().conf_int(), "no interval", estimate, cost=target)


@DTYPES
@pytest.mark.parametrize(("rows", "n"), [(2000, 500), (200, 5000), (None, 500), (None, 5000)])
def test_the_automatic_fit(rows, n, dtype, race):
    x = ef.processes.SRE().simulate(n, rows, seed=0).astype(dtype)
    longest = np.max(ef.extremal_index(x).longest_block)
    lengths = 2 ** np.arange(1, int(np.log2(longest)) + 1)
    race(
        f"`extremal_index`, {dtype}, {rows or 1} × {n}",
        lambda: ef.extremal_index(x, threads=1).theta,
        "`northrop` at its lengths",
        lambda: ef.northrop(x, block_length=lengths, threads=1).theta,
        cost=2,
        rounds=21,
        calls=1 if rows else 50,
    )


@pytest.mark.parametrize("rows", [None, 100])
def test_a_horizon(rows, race):
    x = ef.processes.SRE().simulate(14_610, rows, seed=0)
    race(
        f"`extremal_index(horizon=365)`, {rows or 1} × 14,610",
        lambda: ef.extremal_index(x, horizon=365, threads=1).conf_int(),
        "no horizon",
        lambda: ef.extremal_index(x, threads=1).conf_int(),
        cost=1.25,
        rounds=21,
        calls=1 if rows else 20,
    )


@DTYPES
@pytest.mark.parametrize("name", ["sliding_max", "block_max", "block_sum", "inter_exceedance_times"])
def test_a_small_call(name, dtype, race):
    x, kernel = series(100).astype(dtype), getattr(ef.kernels, name)
    np.testing.assert_array_equal(kernel(x, 10), kernel(x.tolist(), 10).astype(kernel(x, 10).dtype))
    race(
        f"`{name}` on 100 {dtype} values",
        lambda: kernel(x, 10),
        "`bottleneck.move_max`",
        lambda: bn.move_max(x, 10),
        cost=2.5,
        rounds=41,
        calls=2000,
    )


@pytest.mark.parametrize("with_paths", [False, True])
def test_the_tail_process(with_paths, race):
    x = ef.processes.SRE().simulate(5000, 300, seed=0)
    find = functools.partial(ef.spectral_tail, x, alpha=1.1, threads=1)
    tail = find()
    race(
        f"{'`spectral_tail` and ' * with_paths}`probability`, 300 × 5,000",
        lambda: (find() if with_paths else tail).probability([1, 5], [1, 2], threads=1),
        "`runs`",
        lambda: ef.runs(x, quantile=0.95, threads=1),
        cost=5,
        rounds=21,
    )
