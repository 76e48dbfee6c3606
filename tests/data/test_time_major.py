"""Whatever the layout in memory, a batch gives the bits that it gives with time last."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

import extremal_fast as ef
from series import ESTIMATORS, clustered

pytestmark = pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")


def cube(dtype):
    x = clustered(701, 7 * 11).reshape(7, 11, -1).astype(dtype)
    x[2], x[3, 4, ::9], x[0, 0] = np.nan, np.nan, 1
    return x


def layouts(x):
    """The data in several layouts, each with its time axis."""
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
@pytest.mark.parametrize(
    "kernel", [ef.kernels.sliding_max, ef.kernels.sliding_sum, ef.kernels.block_max, ef.kernels.block_sum]
)
def test_kernels(kernel, dtype, instruction_set):
    x = cube(dtype)
    for r in (1, 2, 5, 9, 15, 16, 30, 350, 699, 701):
        for values, axis in layouts(x):
            assert_array_equal(np.moveaxis(kernel(values, r, axis=axis), axis, -1), kernel(x, r))


def wide_grid(dtype):
    """Wide and long enough to be sifted, with every kind of awkward cell."""
    x = clustered(1500, 3 * 101).astype(dtype)
    x[1], x[2], x[3, ::3], x[4, :1490] = np.nan, 7, np.nan, np.nan
    x[5], x[6] = np.round(x[5]), np.where(x[6] > np.quantile(x[6], 0.97), x[6], 0)
    x[7, ::11] += 1e6  # a cycle that the thin sample takes for the whole
    x[8, ::2], x[9, 5:200], x[10] = -np.inf, np.inf, np.sort(x[10])
    return x.reshape(3, 101, -1)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(
    "tuning",
    [
        {"quantile": 0.95},
        {"quantile": [0.999, 0.9, 1]},
        {"top": [1, 100]},
        {"threshold": 7},
        {"threshold": 7 - 1e-12},  # float32 would round it up to the constant cell's value
        {"threshold": [-np.inf, 0, 1e300]},
    ],
)
def test_thresholds_on_a_wide_grid(tuning, dtype, instruction_set):
    def run(x, **options):
        with pytest.warns(ef.ExtremalWarning) as caught:
            fit = ef.intervals(x, **tuning, **options)
        return [fit.raw, fit.threshold, fit.n, fit.n_exceedances, str(caught[0].message)]

    x = wide_grid(dtype)
    first, middle = (np.ascontiguousarray(np.moveaxis(x, -1, axis)) for axis in (0, 1))
    np.testing.assert_equal(run(first, axis=0, threads=3), run(x))
    np.testing.assert_equal(run(middle, axis=1), run(x))


@pytest.mark.parametrize(
    "tuning", [{"quantile": [0.5, 0.98]}, {"top": 20}, {"threshold": [-np.inf, 7, 1e300]}]
)
@pytest.mark.parametrize("nan_policy", ["omit", "split"])
def test_thresholds_read_from_a_samples_ranks(tuning, nan_policy, instruction_set):
    x = wide_grid(np.float64)[0, :12]
    sample = ef.Sample(x, nan_policy=nan_policy)
    ef.northrop(sample, block_length=4)
    fits = ef.runs(sample, **tuning), ef.runs(x, **tuning, nan_policy=nan_policy)
    np.testing.assert_equal(
        *([fit.raw, fit.threshold, fit.n_exceedances, fit.conf_int(resamples=10)] for fit in fits)
    )


@pytest.mark.parametrize("n", [2**15 - 1, 2**15, 2**16 - 1, 2**16])
def test_a_samples_ranks_at_the_lengths_where_they_widen(n, instruction_set):
    x = ef.processes.SRE().simulate(n, seed=n).round(1)
    sample, lengths = ef.Sample(x), np.array([2, 7, 100])
    below = stats.rankdata(x, "max") / n
    maxima = [np.lib.stride_tricks.sliding_window_view(below, r).max(axis=1) for r in lengths]
    expected = -1 / lengths / [np.log(each).mean() for each in maxima]
    np.testing.assert_allclose(ef.northrop(sample, block_length=lengths).raw, expected, rtol=1e-12)
    for estimator in (ef.intervals, ef.runs, ef.blocks):
        np.testing.assert_equal(*(estimator(data, quantile=[0.1, 0.9]).raw for data in (sample, x)))


def laid_out(values, rng):
    """The same array, with its axes in any order in memory, any steps, and any start."""
    order, steps = rng.permutation(values.ndim), rng.choice([1, 1, 1, 2, -1], values.ndim)
    shape = np.array(values.shape)[order] * abs(steps)
    offset = rng.integers(16)
    memory = np.empty(shape.prod() + offset, values.dtype)[offset:].reshape(shape)
    view = memory[tuple(slice(None, None, step) for step in steps)].transpose(np.argsort(order))
    view[...] = values
    return view


@pytest.mark.parametrize("seed", range(12))
def test_any_layout_of_the_data_meets_any_layout_of_an_aligned_threshold(seed):
    rng = np.random.default_rng(seed)
    for _ in range(25):
        shape = (rng.integers(300, 600), *rng.integers(2, 5, rng.integers(1, 5)))
        x = rng.standard_normal(shape).astype(rng.choice([np.float32, np.float64]))
        u = rng.uniform(0, 2, [size if rng.random() < 0.9 else 1 for size in shape]).astype(x.dtype)
        data = laid_out(x, rng) if rng.random() < 0.5 else x
        counted = ef.runs(data, axis=0, threshold=ef.aligned(laid_out(u, rng))).n_exceedances
        assert_array_equal(counted, (x > u).sum(axis=0))
        assert_array_equal(ef.kernels.block_max(data, shape[0], axis=0)[0], x.max(axis=0))
