"""`cluster_functional`, against a plain twin and the theory's true values."""

import pickle

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import extremal_fast as ef
from extremal_fast.processes import AR1, Pareto, StudentT

ALPHA = 0.8
X = AR1(-0.5, StudentT(ALPHA)).simulate(4000, 3, seed=1)


def sums(q):
    return np.maximum(q.sum(axis=-1), 0) ** ALPHA


def ruin(q):
    return np.maximum(q.cumsum(axis=-1).max(axis=-1), 0) ** ALPHA


def stop_loss(q, excess=1):
    largest = np.sort(q, axis=-1)[:, ::-1].cumsum(axis=-1)
    return np.maximum(largest / (excess + np.arange(1, q.shape[-1] + 1)), 0).max(axis=-1) ** ALPHA


def twin(x, f, r, top):
    x = x[~np.isnan(x)]
    blocks = x[: len(x) // r * r].reshape(-1, r)
    norms = np.sum(np.abs(blocks) ** ALPHA, axis=1) ** (1 / ALPHA)
    terms = f((blocks / norms[:, None])[np.argsort(norms)[-top:]])
    return terms.mean(), terms.std() / np.sqrt(top)


def test_it_is_the_twin_over_a_grid_with_missing_values():
    x = np.where(np.arange(4000) % np.array([[7], [4001], [50]]) == 6, np.nan, X)
    fit = ef.cluster_functional(x, ruin, block_length=[10, 33], top_blocks=[5, 20, 40], alpha=ALPHA)
    expected = [[[twin(row, ruin, r, top) for r in (10, 33)] for top in (5, 20, 40)] for row in x]
    assert_allclose(np.stack([fit.value, fit.std_error], axis=-1), expected)
    assert_allclose(pickle.loads(pickle.dumps(fit))[2].conf_int(), np.array(fit.conf_int())[:, 2])


@pytest.mark.filterwarnings("ignore:.*the bias correction changes")
def test_the_defaults_are_those_of_spectral_cluster_on_any_container():
    x = np.where(np.arange(4000) < np.array([[0], [2000], [10]]), np.nan, X)
    expected = ef.spectral_cluster(np.abs(x), alpha=1)
    lazy = xr.DataArray(x, dims=("site", "time")).chunk(site=2)
    for data in (x * 1e290, lazy, [row[~np.isnan(row)] for row in x]):
        assert_allclose(
            ef.cluster_functional(data, lambda q: np.abs(q).max(axis=-1), alpha=1).value, expected.raw
        )
    assert_allclose(ef.cluster_functional(x, sums).alpha, ef.spectral_cluster(np.abs(x)).alpha)


@pytest.mark.parametrize("f", [sums, ruin, stop_loss])
def test_the_examples_find_their_true_values(f):
    process = AR1(-0.5, StudentT(ALPHA))
    truth = ef.theory.cluster_functional(process, f, seed=1)
    fit = ef.cluster_functional(
        process.simulate(60_000, 200, seed=2), f, block_length=100, top_blocks=12, alpha=ALPHA
    )
    # The values beside a cluster and the blocks' ends leave a bias of about a hundredth.
    assert fit.value.mean() == pytest.approx(truth.value, abs=0.01 + 4 * fit.value.std() / np.sqrt(200))
    assert fit.std_error.mean() == pytest.approx(fit.value.std(), rel=0.25)
    low, high = fit.conf_int(0.8)
    assert np.mean((low < truth.value) & (truth.value < high)) == pytest.approx(
        0.8, abs=4 * np.sqrt(0.16 / 200)
    )


def test_the_theory_has_the_closed_form_for_sums():
    truth = ef.theory.cluster_functional(AR1(0.5, Pareto(ALPHA)), sums, seed=1)
    assert truth.value == pytest.approx((1 - 0.5**ALPHA) / 0.5**ALPHA, rel=1e-3)


def test_a_function_that_fails_is_named():
    with pytest.raises(ValueError, match="one number for each row"):
        ef.cluster_functional(X, np.sum)
    with pytest.raises(TypeError, match="f must be"):
        ef.cluster_functional(X, "sums")
    with pytest.warns(ef.ExtremalWarning, match="not finite"):
        assert np.isnan(ef.cluster_functional(X, lambda q: np.sqrt(q).sum(axis=-1)).value).all()
    with pytest.warns(ef.ExtremalWarning, match="constant"):
        assert np.isnan(ef.cluster_functional(np.ones(500), sums).value)
