"""Coverage, where the bias is small. bench/interval_coverage.py measures it more finely."""

import functools

import numpy as np
import pytest

import extremal_fast as ef
from extremal_fast.estimators import bootstrap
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
    low, high = estimator(paths(a), **TUNED[estimator]).conf_int(resamples=200)
    truth = 1 if estimator is ef.hill else 1 - a
    assert np.mean((low <= truth) & (truth <= high)) > 0.95 - 4 * np.sqrt(0.95 * 0.05 / REPLICATES)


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
    monkeypatch.setattr(bootstrap, "_multiplicities", None)
    lazy = ef.intervals(clustered(3000))
    assert repr(lazy) == repr(estimate)
    with pytest.raises(TypeError):
        lazy.conf_int()
