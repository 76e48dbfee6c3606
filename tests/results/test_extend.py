"""A researcher's own estimator and process."""

import dataclasses
import functools
import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import extremal_fast as ef
from series import ESTIMATORS, clustered

X = clustered(2000, 3)
DAYS = pd.date_range("2000", periods=2000)


@ef.extend.estimator
def mine(sample, *, block_length=(20, 40)):
    """Northrop's, from the public kernels."""
    scores = ef.kernels.ranks(sample) / sample.n[..., None]
    lengths = np.ravel(block_length)
    raw = [-1 / (r * np.log(ef.kernels.sliding_max(scores, r)).mean(axis=-1)) for r in lengths]
    return ef.Estimate.from_values(np.stack(raw, axis=-1), std_error=0.05, block_length=lengths)


def test_it_gets_labels_axis_names_and_durations():
    expected = ef.northrop(X, block_length=[20, 40]).raw
    assert_allclose(mine(X.T, axis=0).raw, expected)
    framed = mine(pd.DataFrame(X.T, DAYS, list("abc")), block_length=["20D", "40D"])
    assert (framed.method, framed.theta.columns.name) == ("mine", "block_length")
    assert framed.conf_int()[0].loc["b", 40] == pytest.approx(expected[1, 1] - 1.959964 * 0.05)
    lazy = mine(xr.DataArray(X.T, {"time": DAYS, "site": [1, 2, 3]}).chunk(site=1)).raw
    assert lazy.dims == ("site", "block_length")
    assert lazy.chunks is not None
    assert_allclose(lazy, expected)
    assert_array_equal(pickle.loads(pickle.dumps(framed)).theta, framed.theta)


def test_a_study_scores_its_interval():
    study = ef.study.run(
        {"armax": ef.processes.ARMAX(0.5)}, {"mine": mine}, n=2000, replicates=50, coverage=True
    )
    row, estimates = study.summary()[1], study.estimates["armax"]["mine"][:, 1]
    covered = np.mean(np.abs(estimates - 0.5) < 1.959964 * 0.05)
    assert (row["tuning"], row["coverage"]) == ("block_length=40", covered)
    assert 0 < covered < 1
    assert row["coverage_se"] == pytest.approx(np.sqrt(covered * (1 - covered) / 50), rel=0.02)


def test_targets_say_what_is_scored():
    process = ef.processes.ARMAX(0.5)
    estimators = {
        "level": functools.partial(ef.return_level, per_period=10),
        "horizons": functools.partial(ef.extremal_index, horizon=[2, 10]),
        "theta": ef.runs,
    }
    targets = {"horizons": lambda p: p.extremal_index_at([2, 10])}
    rows = ef.study.run({"armax": process}, estimators, n=2000, replicates=5, targets=targets).summary()
    assert_allclose([row["truth"] for row in rows], [np.nan, 0.75, 0.55, 0.5])
    with pytest.raises(ValueError, match="nobody"):
        ef.study.run({"armax": process}, estimators, targets={"nobody": len})


def test_an_estimate_is_made_whole_or_not_at_all():
    with pytest.raises(TypeError, match="from_values"):
        ef.Estimate(theta=0.5)
    with pytest.raises(ValueError, match="axis for each"):
        ef.Estimate.from_values([0.5, 0.6], window=[1, 2, 3])
    with pytest.raises(AttributeError):
        ef.runs(X).thetta  # noqa: B018
    assert np.isnan(ef.Estimate.from_values(1.5).conf_int()).all()


def test_a_sample_is_a_read_only_view():
    sample = ef.Sample([[1, np.nan, 3, 4], [5, 6, 7, 8]], nan_policy="split", groups=[0, 0, 0, 1])
    assert (sample.batch_shape, sample.length, sample.n.tolist()) == ((2,), 4, [3, 4])
    assert sample.segment_labels.tolist() == [[0, -1, 1, 2], [0, 0, 0, 1]]
    with pytest.raises(ValueError, match="read-only"):
        sample.values[0, 0] = 2


@dataclasses.dataclass(frozen=True)
class Pairs(ef.processes.Process):
    extremal_index = 0.5

    def path(self, n, rng):
        noise = rng.random(n + 1)
        return np.maximum(noise[1:], noise[:-1])


def test_a_process_needs_no_private_name():
    assert_array_equal(
        Pairs().simulate(50, 4, seed=1)[2:], Pairs().simulate(50, 2, seed=1, first_replicate=2)
    )
    row = ef.study.run({"pairs": Pairs()}, {"automatic": ef.extremal_index}, replicates=30).summary()[0]
    assert row["truth"] == 0.5
    assert row["rmse"] < 0.03
    assert Pairs().extremal_index_at(4) == pytest.approx(5 / 8, rel=0.01)


@pytest.mark.parametrize("estimator", [*ESTIMATORS, ef.hill, ef.return_level])
def test_an_empty_batch_gives_an_empty_result(estimator):
    result = estimator(np.empty((0, 3, 500)))
    assert result.n.shape == result.std_error.shape == result.conf_int()[0].shape == (0, 3)


def test_functions_of_one_series_say_what_to_do_with_a_batch():
    with pytest.raises(ValueError, match=r"one series.*(each|loop|for )"):
        ef.kernels.inter_exceedance_times(X, 1)
    with pytest.raises(AttributeError, match="each"):
        ef.decluster(X).peaks  # noqa: B018
