"""Coverage, where the bias is small. bench/interval_coverage.py measures it more finely."""

import functools

import numpy as np
import pytest
from scipy import stats

import extremal_fast as ef
from extremal_fast import _core
from series import clustered

pytestmark = pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")

REPLICATES = 120
TUNED = {
    ef.blocks: {"top": 50, "block_length": 16},
    ef.runs: {"top": 50, "run_length": 1},
    ef.disjoint_blocks: {"top": 300, "block_length": 100},
    ef.sliding_blocks: {"top": 300, "block_length": 100},
    ef.intervals: {"top": 300},
    ef.iwls: {"top": 100},
    ef.kgaps: {"top": 20},
    ef.dgaps: {"top": 200},
    ef.northrop: {"block_length": 200},
    ef.berghaus_bucher: {"block_length": 200},
    ef.spectral_cluster: {"block_length": 10, "top_blocks": 10, "alpha": 1},
    ef.hill: {"top": 300},
}


@functools.cache
def paths(a):
    return ef.Sample(ef.processes.ARMAX(a).simulate(40_000, REPLICATES, seed=7))


RESAMPLED = [ef.blocks, ef.runs, ef.disjoint_blocks, ef.sliding_blocks, ef.intervals, ef.iwls, ef.hill]
EVERY_INTERVAL = pytest.mark.parametrize(
    ("estimator", "resamples"), [*((each, None) for each in TUNED), *((each, 200) for each in RESAMPLED)]
)


@pytest.mark.parametrize("a", [0, 0.25])
@EVERY_INTERVAL
def test_coverage(estimator, resamples, a):
    result = estimator(paths(a), **TUNED[estimator])
    (low, high), truth = result.conf_int(resamples=resamples), 1 if estimator is ef.hill else 1 - a
    assert np.mean((low <= truth) & (truth <= high)) > 0.95 - 4 * np.sqrt(0.95 * 0.05 / REPLICATES)


@EVERY_INTERVAL
def test_the_width_is_that_of_the_true_spread(estimator, resamples):
    """The process has θ = ½, where clipping to [0, 1] takes nothing off."""
    # With few blocks, the spectral interval is wide on purpose.
    tuning = TUNED[estimator] | ({"top_blocks": 200} if estimator is ef.spectral_cluster else {})
    result = estimator(paths(0.5), **tuning)
    low, high = result.conf_int(resamples=resamples)
    spread = np.std(result.alpha if estimator is ef.hill else result.raw)
    assert 2**-0.5 < np.mean(high - low) / (2 * 1.96 * spread) < 2**0.5


@pytest.mark.parametrize("estimator", RESAMPLED)
def test_the_standard_error_is_the_true_spread(estimator):
    result = estimator(paths(0.25), **TUNED[estimator])
    spread = np.std(result.alpha if estimator is ef.hill else result.raw)
    error = estimator(paths(0.25).values[:20], **TUNED[estimator]).std_error.mean()
    assert error == pytest.approx(spread, rel=4 / np.sqrt(2 * REPLICATES))


def test_resampling_is_seeded_and_runs_only_when_asked(monkeypatch):
    estimate = ef.intervals(clustered(3000))
    assert estimate.conf_int(seed=1) == estimate.conf_int(seed=1) != estimate.conf_int(seed=2)
    assert estimate.conf_int(seed=0) == estimate.conf_int(resamples=1000) != estimate.conf_int()
    monkeypatch.setattr(_core, "resampled_spreads", None)
    lazy = ef.intervals(clustered(3000))
    assert repr(lazy) == repr(estimate)
    with pytest.raises(TypeError):
        lazy.conf_int()


@pytest.mark.parametrize("resamples", [None, 50])
@pytest.mark.parametrize("estimator", RESAMPLED)
def test_an_interval_has_the_same_bits_for_any_threads_or_batch(estimator, resamples):
    x = clustered(3000, 5)
    together = estimator(x, top=150, threads=3).conf_int(resamples=resamples)
    alone = [estimator(row, top=150, threads=1).conf_int(resamples=resamples) for row in x]
    np.testing.assert_array_equal(np.transpose(together), alone)


def jackknife_variance(statistic, units, others=()):
    """The variance of statistic(the units, joined with the others), from leaving out each unit in turn."""
    each = [statistic(np.concatenate([*units[:i], *units[i + 1 :], *others])) for i in range(len(units))]
    return (len(units) - 1) * np.var(each)


def test_the_jackknife_of_intervals_is_a_plain_one():
    x = clustered(6000)
    estimate = ef.intervals(x, top=300)
    gaps = np.diff(np.flatnonzero(x > estimate.threshold)).astype(float)
    separates = gaps > ef.decluster(x, top=300).run_length
    between = list(gaps[separates, None])
    within = [own[own > 0] for own in np.split(gaps * ~separates, np.flatnonzero(separates))]

    def theta(t):
        return 2 * np.sum(t - 1) ** 2 / (len(t) * np.sum((t - 1) * (t - 2)))

    variance = jackknife_variance(theta, between, within) + jackknife_variance(theta, within, between)
    assert estimate.std_error == pytest.approx(np.sqrt(variance), rel=1e-9)


def test_the_jackknife_of_blocks_is_a_plain_one():
    """The 1,000 blocks fall into 100 stretches."""
    x = clustered(8000)
    estimate = ef.blocks(x, top=300, block_length=8)
    stretches = list((x > estimate.threshold).reshape(100, 10, 8))
    variance = jackknife_variance(lambda blocks: blocks.any(axis=1).sum() / blocks.sum(), stretches)
    assert estimate.std_error == pytest.approx(np.sqrt(variance), rel=1e-9)


def test_runs_has_the_spread_of_a_plain_bootstrap(rng):
    """The clusters are resampled, and the estimate is their number over their total size."""
    x = clustered(20_000)
    sizes = ef.decluster(x, top=1000, run_length=3).sizes
    plain = 1 / rng.choice(sizes, (4000, len(sizes))).mean(axis=1)
    estimate = ef.runs(x, top=1000, run_length=3)
    of_bootstrap = (estimate.theta - estimate.conf_int(seed=0)[0]) / 1.959964
    assert [estimate.std_error, of_bootstrap] == pytest.approx([plain.std()] * 2, rel=4 / np.sqrt(2 * 800))


@pytest.mark.parametrize("level", [0.5, 0.9, 0.99])
def test_the_level_sets_the_width(level):
    for estimate in (
        ef.northrop(clustered(20_000)),
        ef.extremal_index(clustered(20_000)),
        ef.intervals(clustered(20_000)),
    ):
        low, high = estimate.conf_int(level)
        assert high - low == pytest.approx(2 * stats.norm.ppf((1 + level) / 2) * estimate.std_error, rel=0.1)


@pytest.mark.filterwarnings("error::extremal_fast.ExtremalWarning")
def test_northrop_warns_where_its_error_is_too_small():
    x = clustered(5000, 200)
    with pytest.warns(ef.ExtremalWarning, match="too short to trust"):
        short = ef.northrop(x, block_length=8)
        assert np.nanmean(short.std_error) < 0.6 * short.raw.std()
    long = ef.northrop(x, block_length=64)
    assert long.std_error.mean() > 0.75 * long.raw.std()


def test_a_resampled_interval_is_normal_below_and_log_normal_above():
    estimate = ef.intervals(clustered(3000))
    half_width = 1.959964 * estimate.std_error
    expected = estimate.theta - half_width, estimate.theta * np.exp(half_width / estimate.theta)
    assert estimate.conf_int() == pytest.approx(expected)
