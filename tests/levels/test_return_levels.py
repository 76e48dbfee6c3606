import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import extremal_fast as ef
from extremal_fast._common.notes import overheard
from series import clustered

X = clustered(20_000)


@pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")
@pytest.mark.parametrize("margin", [lambda x: x, np.log], ids=["Fréchet", "Gumbel"])
def test_return_levels_match_the_exact_law_of_armax_maxima(margin):
    replicates, m, periods = 60, 100, np.array([10, 100])
    # P(M_m ≤ x) = exp(−(1 + (m − 1)(1 − a))/x).
    exact = margin((1 + (m - 1) * 0.5) / -np.log1p(-1 / periods))
    result = ef.return_level(
        margin(clustered(20_000, replicates)), period=periods, per_period=m, quantile=0.97
    )
    errors = np.log(result.level / exact)
    assert (np.abs(errors.mean(axis=0)) < 4 * errors.std(axis=0) / np.sqrt(replicates)).all()
    low, high = result.conf_int()
    assert (
        np.mean((low < exact) & (exact < high), axis=0) > 0.95 - 3 * np.sqrt(0.95 * 0.05 / replicates)
    ).all()
    assert (result.independent >= result.level).all()
    # Independent values with this margin have P(M_m ≤ x) = exp(−m/x).
    errors = np.log(result.independent / margin(m / -np.log1p(-1 / periods)))
    assert (np.abs(errors.mean(axis=0)) < 4 * errors.std(axis=0) / np.sqrt(replicates)).all()


def test_independence_has_the_law_of_all_exceedances_and_periods_invert_levels():
    levels = ef.return_level(X, period=[5, 50], per_period=365, theta=0.5)
    with overheard():
        unclustered = ef.return_level(X, period=[5, 50], per_period=365, theta=1, run_length=0)
    assert_allclose(levels.independent, unclustered.level, rtol=1e-6)
    periods = pickle.loads(pickle.dumps(ef.return_period(X, level=levels.level, per_period=365, theta=0.5)))
    assert_allclose(periods.period, [5, 50])
    low, high = periods.conf_int()
    assert (
        (low > 1) & (low < periods.period) & (periods.period < high) & (periods.independent < periods.period)
    ).all()


def test_the_error_of_theta_widens_the_interval():
    estimate = ef.intervals(X, top=50)
    assert ef.return_level(X, theta=estimate).std_error > ef.return_level(X, theta=float(estimate)).std_error


def test_levels_outside_the_tail(rng):
    with pytest.warns(ef.ExtremalWarning, match="below the threshold"):
        assert np.isnan(ef.return_level(X, period=2, theta=0.5).level)
    with pytest.warns(ef.ExtremalWarning, match="beyond the end"):
        assert ef.return_period(rng.beta(1, 3, 20_000), level=5, theta=1).period == np.inf
    with pytest.raises(ValueError, match="period"):
        ef.return_level(X, period=1)
