"""Scans, order statistics and ranks."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import extremal_fast as ef
from extremal_fast import _core
from extremal_fast._data.reduced import Splitting
from series import patterns

LENGTHS = [*range(1, 140), 2047, 2048, 2049, 8191, 8192, 16383, 16384, 65535, 65536, 65537]

UNSPLIT = Splitting(np.arange(0), at_missing=False)


def test_exceedance_times(instruction_set, rng):
    for n in LENGTHS:
        x = np.where(rng.random(n) < 0.02, np.nan, rng.standard_normal(n))
        for values in (x, x.astype(np.float32)[::-1]):
            for u in (-np.inf, 0.0, 1.1, 2.5, np.inf):
                expected = np.flatnonzero(values.astype(float) > u)
                assert np.array_equal(ef.kernels.exceedance_times(values, u), expected)
                assert np.array_equal(ef.kernels.inter_exceedance_times(values, u), np.diff(expected))
    assert ef.kernels.exceedance_times([0], 1).dtype == np.int64


def test_exceedance_times_take_one_series():
    with pytest.raises(ValueError, match="one series"):
        ef.kernels.exceedance_times(np.ones((2, 3)), 0)


def check_order(x, threads=1):
    observed = x[~np.isnan(x)]
    ascending = np.sort(observed)
    for count in sorted({1, min(7, len(x)), len(x) // 5 + 1, len(x)}):
        expected = np.append(ascending[::-1], np.full(count, np.nan))[:count]
        assert np.array_equal(_core.largest(x, count, threads)[0], expected, equal_nan=True)
        scan = _core.scan_thresholds(x, _core.Rule.TOP, np.array([[[count - 1.0]]]), False, UNSPLIT, threads)
        assert np.array_equal(scan.thresholds.ravel(), expected[-1:], equal_nan=True)
        assert np.array_equal(scan.times, np.flatnonzero(observed > expected[-1]))
    ranked = _core.rank_all(x, UNSPLIT, True, threads)
    at_most = np.searchsorted(ascending, observed, side="right")
    assert np.array_equal(ranked.above, len(observed) - at_most)
    assert np.array_equal(ranked.descending.ravel()[: len(observed)], ascending[::-1])
    ranks = ef.kernels.ranks(x, threads=threads)
    assert np.array_equal(ranks[~np.isnan(x)], at_most)
    assert np.isnan(ranks[np.isnan(x)]).all()


def test_order_statistics_and_ranks(instruction_set, rng):
    for n in LENGTHS:
        for x in patterns(n, rng).values():
            check_order(x)
        check_order(np.where(rng.random(n) < 0.3, np.nan, rng.random(n)))


def test_ranks_at_every_width_of_the_sorts_digits(instruction_set, rng):
    for n in (edge + step for edge in (25, 256, 400, 1600, 6400, 2**15, 2**16) for step in (-1, 0, 1)):
        order = rng.permutation(n)
        assert_array_equal(ef.kernels.ranks(order - n / 3), order + 1)


@pytest.mark.parametrize("share", [0.02, 0.25, 0.6])
@pytest.mark.parametrize("tied", [False, True])
def test_ranks_of_values_that_share_a_sort_key(share, tied, instruction_set, rng):
    for n in (70, 500, 5000):
        x, count = rng.standard_cauchy(n), int(share * n) + 1
        steps = rng.integers(3, size=count) if tied else 1 + rng.permutation(count)
        x[-count:] = rng.choice(x[: count // 2 + 1], count) * (1 + 1e-14 * steps)
        check_order(rng.permutation(x))


def test_a_crowded_bucket_is_dealt_again(rng):
    x = rng.standard_normal(200_000)
    x[::5] = 1 + 1e-9 * rng.random(40_000)
    check_order(x, threads=2)


@pytest.mark.parametrize("pattern", ["random", "rising", "tied", "narrow with outliers"])
def test_threads_within_one_series(pattern, rng):
    check_order(patterns(600_000, rng)[pattern], threads=3)


@pytest.mark.parametrize("threads", [1, 3])
def test_long_series(threads, rng):
    for x in patterns(2**18 + 77, rng).values():
        check_order(x, threads)
    x = rng.standard_cauchy(600_000) * (rng.random(600_000) < 0.5)
    x[rng.integers(len(x), size=(3, 500))] = [[np.nan], [np.inf], [-np.inf]]
    check_order(x, threads)


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_exceedances_of_long_series_in_a_batch(threads, rng):
    """The threads' shares begin in the middle of series, and their finds come in bursts."""
    x = rng.random((5, 700_001)) + (np.arange(700_001) // 90_000 % 3 == 2)
    x[rng.random(x.shape) < 0.01] = np.nan
    cuts = np.array([3, 0.999, np.nan, 1.5, -1])
    scan = _core.scan_thresholds(x, _core.Rule.THRESHOLD, cuts[:, None, None], True, UNSPLIT, threads)
    for i, row in enumerate(x):
        row, own = row[~np.isnan(row)], slice(*scan.offsets[i : i + 2])
        assert scan.observed[i] == len(row)
        assert np.array_equal(scan.times[own], np.flatnonzero(row > cuts[i]))
        assert np.array_equal(scan.values[own], row[row > cuts[i]])


def test_a_misleading_sample_does_not_spoil_the_largest_values(rng):
    x, probe = rng.random(2**19), np.arange(2048)
    x[probe * 256 + probe * 7919 % 256] += 1  # the very values that the kernel looks at first
    check_order(x)


@pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")
def test_quantiles_are_numpys_to_the_last_bit(rng):
    p = np.concatenate([[0, 0.5, 0.95, 1], rng.random(40)])
    for n in (2, 3, 21, 101, 1000):
        x = np.where(rng.random((3, n)) < 0.1 * (n > 3), np.nan, rng.standard_cauchy((3, n)))
        assert_array_equal(ef.intervals(x, quantile=p).threshold, np.nanquantile(x, p, axis=1).T)
        assert ef.intervals(x[0], quantile=0.95).threshold == np.nanquantile(x[0], 0.95)
        for one in p:
            assert_array_equal(ef.intervals(x, quantile=one).threshold, np.nanquantile(x, one, axis=1))
