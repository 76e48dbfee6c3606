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


@pytest.mark.parametrize("a", [0, 0.25])
@pytest.mark.parametrize("estimator", TUNED)
def test_coverage(estimator, a):
    result = estimator(paths(a), **TUNED[estimator])
    (low, high), truth = result.conf_int(resamples=200), 1 if estimator is ef.hill else 1 - a
    assert np.mean((low <= truth) & (truth <= high)) > 0.95 - 4 * np.sqrt(0.95 * 0.05 / REPLICATES)


@pytest.mark.parametrize("estimator", TUNED)
def test_the_width_is_that_of_the_true_spread(estimator):
    """The process has θ = ½, where clipping to [0, 1] takes nothing off."""
    # With few blocks, the spectral interval is wide on purpose.
    tuning = TUNED[estimator] | ({"top_blocks": 200} if estimator is ef.spectral_cluster else {})
    result = estimator(paths(0.5), **tuning)
    low, high = result.conf_int(resamples=200)
    spread = np.std(result.alpha if estimator is ef.hill else result.raw)
    assert 2**-0.5 < np.mean(high - low) / (2 * 1.96 * spread) < 2**0.5


@pytest.mark.parametrize(
    "estimator", [ef.blocks, ef.runs, ef.disjoint_blocks, ef.sliding_blocks, ef.intervals, ef.iwls, ef.hill]
)
def test_the_bootstrap_finds_the_true_spread(estimator):
    result = estimator(paths(0.25), **TUNED[estimator])
    spread = np.std(result.alpha if estimator is ef.hill else result.raw)
    error = estimator(paths(0.25).values[:20], **TUNED[estimator]).std_error.mean()
    assert error == pytest.approx(spread, rel=4 / np.sqrt(2 * REPLICATES))


def test_the_bootstrap_is_seeded_and_runs_only_when_asked(monkeypatch):
    estimate = ef.intervals(clustered(3000))
    assert estimate.conf_int(seed=1) == estimate.conf_int(seed=1) != estimate.conf_int(seed=2)
    monkeypatch.setattr(_core, "bootstrap", None)
    lazy = ef.intervals(clustered(3000))
    assert repr(lazy) == repr(estimate)
    with pytest.raises(TypeError):
        lazy.conf_int()


BOOTSTRAPPED = [ef.blocks, ef.runs, ef.disjoint_blocks, ef.sliding_blocks, ef.intervals, ef.iwls, ef.hill]


@pytest.mark.parametrize("estimator", BOOTSTRAPPED)
def test_a_bootstrap_has_the_same_bits_for_any_threads_or_batch(estimator):
    x = clustered(3000, 5)
    together = estimator(x, top=150, threads=3).conf_int(resamples=50)
    alone = [estimator(row, top=150, threads=1).conf_int(resamples=50) for row in x]
    np.testing.assert_array_equal(np.transpose(together), alone)


def test_the_bootstrap_of_runs_has_the_spread_of_a_plain_one(rng):
    """The clusters are resampled, and the estimate is their number over their total size."""
    x = clustered(20_000)
    sizes = ef.decluster(x, top=1000, run_length=3).sizes
    plain = 1 / rng.choice(sizes, (4000, len(sizes))).mean(axis=1)
    assert ef.runs(x, top=1000, run_length=3).std_error == pytest.approx(
        plain.std(), rel=4 / np.sqrt(2 * 800)
    )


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


def test_a_bootstrap_interval_is_normal_below_and_log_normal_above():
    estimate = ef.intervals(clustered(3000))
    half_width = 1.959964 * estimate.std_error
    expected = estimate.theta - half_width, estimate.theta * np.exp(half_width / estimate.theta)
    assert estimate.conf_int() == pytest.approx(expected)
