"""What every estimator promises."""

import inspect
import pickle
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import extremal_fast as ef
from series import ESTIMATORS, clustered

every_estimator = pytest.mark.parametrize("estimator", ESTIMATORS)
X = clustered(4000)
X.flags.writeable = False


@every_estimator
def test_the_defaults_are_sensible(estimator):
    theta = estimator(clustered(5000, 100)).theta
    assert abs(theta.mean() - 0.5) < 0.06
    assert theta.std() < 0.09


@every_estimator
def test_the_result(estimator):
    estimate = estimator(X)
    low, high = estimate.conf_int()
    assert 0 < low < estimate.conf_int(0.5)[0] < float(estimate) < high < 1
    assert (estimate.n, estimate.n_missing, estimate.method) == (4000, 0, estimator.__name__)
    assert f"theta={estimate.theta:.4g}" in repr(estimate)
    assert all(getattr(estimate, name) == value for name, value in estimate.tuning.items())
    copy = pickle.loads(pickle.dumps(estimate))
    assert (copy.theta, copy.std_error, copy.conf_int()) == (estimate.theta, estimate.std_error, (low, high))
    with pytest.raises(AttributeError):
        estimate.theta = 0.1
    batch = pickle.loads(pickle.dumps(estimator([X, X])))
    with pytest.raises(ValueError, match="read-only"):
        batch.theta[0] = 0
    with pytest.raises(TypeError, match="shape"):
        float(batch)


@every_estimator
def test_later_changes_to_the_data_do_not_reach_a_result(estimator):
    x = X.copy()
    estimate = estimator(x)
    x[:] = 0
    assert (estimate.std_error, estimate.conf_int()) == (estimator(X).std_error, estimator(X).conf_int())


@every_estimator
def test_a_series_in_a_batch_is_as_if_alone_and_closed_up(estimator):
    batch = clustered(3000, 6).reshape(2, 3, -1)
    batch[1, 1, 100:900] = np.nan
    estimate = estimator(np.moveaxis(batch, -1, 0), axis=0)
    assert estimate.n_missing.tolist() == [[0, 0, 0], [0, 800, 0]]
    for where in ((0, 2), (1, 1)):
        alone = estimator(batch[where][~np.isnan(batch[where])])
        assert_allclose(estimate.raw[where], alone.raw, rtol=1e-12)
        assert_allclose(np.array(estimate.conf_int())[:, *where], alone.conf_int(), rtol=1e-10)


@every_estimator
def test_a_sample_stands_in_for_the_data(estimator):
    sample = ef.Sample(X)
    ef.northrop(sample, block_length=5), ef.runs(sample, top=30)
    assert estimator(sample).raw == estimator(X).raw
    with pytest.raises(TypeError, match="Sample"):
        estimator(sample, nan_policy="split")


@every_estimator
def test_the_order_of_segments_does_not_matter(estimator):
    groups = np.repeat(["a", "b", "a", "c"], 1000)
    shuffled = X.reshape(4, -1)[[2, 0, 3, 1]]
    split = np.hstack([shuffled, np.full((4, 1), np.nan)]).ravel()
    assert_allclose(estimator(split, nan_policy="split").raw, estimator(X, groups=groups).raw, rtol=1e-10)


@every_estimator
def test_undefined_series_give_nan_and_one_warning(estimator):
    batch = np.array([X, np.ones(4000), np.full(4000, np.nan), np.zeros(4000)])
    with pytest.warns(
        ef.ExtremalWarning,
        match="1 of 4 series .number 2.: all values are missing.*2 of 4 series .*: the series is constant",
    ) as caught:
        estimate = estimator(batch)
    assert len(caught) == 1
    assert caught[0].filename == __file__
    for values in (estimate.theta, estimate.std_error, *estimate.conf_int()):
        assert np.isnan(values).tolist() == [False, True, True, True]
    assert estimate.theta[0] == estimator(X).theta


@every_estimator
def test_tiny_and_degenerate_series_never_fail_in_silence(estimator, rng):
    for n in (1, 2, 3, 5, 12, 50, 200):
        for x in (
            rng.random(n),
            (np.arange(n) == n // 2) * 1.0,
            np.arange(n) % 2.0,
            np.arange(n) * 1.0,
            np.where(np.arange(n) > 1, np.nan, rng.random(n)),
        ):
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                estimate = estimator(x)
                assert len(caught) == 1 if np.isnan(estimate.theta) else len(caught) <= 1
                low, high = estimate.conf_int()
            assert all(warning.category is ef.ExtremalWarning for warning in caught)
            assert 0 <= low <= estimate.theta <= high <= 1 or (np.isnan(low) and caught)


@every_estimator
def test_infinite_values(estimator):
    x = np.where(X.max() == X, np.inf, np.where(X.min() == X, -np.inf, X))
    if estimator is ef.spectral_cluster:
        with pytest.raises(ValueError, match="infinite"):
            estimator(x)
    else:
        assert estimator(x).raw == estimator(X).raw


@every_estimator
def test_short_segments_warn(estimator):
    with pytest.warns(ef.ExtremalWarning, match="segment"):
        estimator(
            X,
            groups=np.arange(4000) // 4,
            **({"block_length": 6} if "block_length" in inspect.signature(estimator).parameters else {}),
        )


def test_grids_add_the_threshold_axis_then_the_length():
    estimate = ef.runs([X, X], top=[50, 100, 200], run_length=[1, 5])
    assert estimate.theta.shape == estimate.std_error.shape == (2, 3, 2)
    assert estimate.n_exceedances.tolist() == [[50, 100, 200]] * 2
    assert_array_equal(estimate.threshold[0], np.sort(X)[[-51, -101, -201]])
    assert ef.runs(X, top=[50], run_length=1).theta.shape == (1,)
    assert ef.northrop(X).threshold is None


def test_theta_is_clipped_and_raw_is_not():
    estimate = ef.intervals(np.arange(100) % 10, threshold=8)
    assert (estimate.theta, estimate.raw) == (1, pytest.approx(2 * 81 / 72))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ef.intervals(X, threshold=X.max()), "no exceedance"),
        (lambda: ef.intervals(X, top=1), "no gap"),
        (lambda: ef.intervals(np.ones(50), threshold=0), "constant"),
        (lambda: ef.intervals([1, 2, 3, np.nan, np.nan], top=4), "top is not below"),
        (lambda: ef.disjoint_blocks(X, quantile=0.2, block_length=100), "every block"),
        (lambda: ef.sliding_blocks(X, quantile=0.2, block_length=100), "every block"),
        (lambda: ef.northrop(X, block_length=4000), "largest value"),
        (lambda: ef.northrop(np.arange(4000) % 7, block_length=range(7, 99)), "largest value"),
        (lambda: ef.spectral_cluster(X, block_length=1000, top_blocks=4), "no more blocks"),
        (lambda: ef.spectral_cluster(np.arange(400) % 4, block_length=4, alpha=1.5), "tied"),
        (lambda: ef.spectral_cluster(X * (X > 50)), "too few values are positive"),
        (lambda: ef.iwls(X, top=2), "too few"),
    ],
)
def test_causes_of_nan(call, cause):
    with pytest.warns(ef.ExtremalWarning, match=f"NaN: .*{cause}"):
        assert np.isnan(call().theta).all()


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: ef.intervals(X, threshold=1, top=5), ValueError, "at most one.*threshold and top"),
        (lambda: ef.intervals(X, quantile=95), ValueError, "quantile must be a number from 0 to 1; got 95"),
        (lambda: ef.intervals(X, threshold=np.nan), ValueError, "threshold"),
        (lambda: ef.intervals(X, top=4000), ValueError, "top must be a whole number from 1 to 3999"),
        (lambda: ef.intervals(X, top=[]), ValueError, "non-empty"),
        (lambda: ef.intervals(X, top=[[3]]), ValueError, "1-D"),
        (lambda: ef.intervals(X, 0.9), TypeError, "keyword"),
        (lambda: ef.intervals(X, treshold=3), TypeError, "no argument 'treshold'.*threshold"),
        (lambda: ef.intervals(X, nan_policy="drop"), ValueError, "'omit', 'split', 'raise'"),
        (lambda: ef.intervals([1, np.nan, 3], nan_policy="raise"), ValueError, "1 missing"),
        (lambda: ef.northrop([1, np.nan, 3], nan_policy="raise"), ValueError, "1 missing"),
        (lambda: ef.intervals(X, groups=[1, 2]), ValueError, "one label for each"),
        (lambda: ef.intervals(X, groups=np.full(4000, np.nan)), ValueError, "groups.*missing"),
        (lambda: ef.intervals(X, axis=1), ValueError, "axis"),
        (lambda: ef.intervals(X, dim="time"), TypeError, "DataArray"),
        (lambda: ef.intervals(X, threads=0), ValueError, "threads"),
        (lambda: ef.intervals(X).conf_int(95), ValueError, "level"),
        (lambda: ef.northrop(X, block_length=[4, 2.5]), ValueError, "block_length.*got 2.5"),
        (lambda: ef.northrop(X, block_length=4001), ValueError, "block_length"),
        (lambda: ef.northrop(X, block_length="3D"), TypeError, "block_length"),
        (lambda: ef.northrop(X, sliding="no"), TypeError, "True or False"),
        (lambda: ef.kgaps(X, run_length=0), ValueError, "run_length"),
        (lambda: ef.spectral_cluster(X - 1), ValueError, r"abs\(x\)"),
        (lambda: ef.spectral_cluster(X, alpha=0), ValueError, "alpha"),
        (lambda: ef.hill([1, 2, np.inf]), ValueError, "infinite"),
    ],
)
def test_bad_arguments(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize("estimator", [ef.kgaps, ef.dgaps])
def test_likelihood_fits_on_the_boundary(estimator):
    one_cluster, isolated = np.isin(np.arange(100), range(40, 46)), np.arange(100) % 10 == 0
    estimate = estimator([one_cluster, isolated], threshold=0.5, censored=False)
    low, high = estimate.conf_int()
    assert estimate.theta.tolist() == [0, 1]
    assert low[0] == 0 < high[0] < 1
    assert 0 < low[1] < 1 == high[1]


def test_a_light_tail_does_not_overflow_the_spectral_estimator(rng):
    estimate = ef.spectral_cluster(1000 + rng.standard_normal(5000))
    assert estimate.alpha > 500
    assert 0 < estimate.theta <= 1


def test_hill_says_when_it_cannot_correct():
    with pytest.warns(ef.ExtremalWarning, match="plain estimate"):
        index = ef.hill([1, 2, -4], top=1, bias_correction=True)
    assert (index.gamma, index.corrected) == (pytest.approx(np.log(2)), False)


def test_a_variance_that_is_not_positive_asks_for_longer_blocks():
    estimate = ef.northrop(X, block_length=1)
    with pytest.warns(ef.ExtremalWarning, match="longer blocks"):
        assert np.isnan(estimate.std_error)
