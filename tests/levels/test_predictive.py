"""The predictive level, which the years to come pass as often as it says."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import genpareto

import extremal_fast as ef
from series import clustered

pytestmark = pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")
PEAKS_ALONE = {"threshold": 0, "run_length": 0, "recurrence": "mean"}


def predictive_chance(excesses, y):
    """The integral over τ, on a fine and even grid."""
    count, t = len(excesses), np.linspace(-25, 60, 8001) + 1e-4
    tau = np.expm1(t) / excesses.max()
    total = np.log1p(tau[:, None] * excesses).sum(axis=1)
    shape = total / count
    log_weight = t - total - (count - 1) * np.log(total / tau) - np.log1p(4 * shape**2)
    weight = np.exp(log_weight - log_weight[shape > -1].max()) * (shape > -1)
    with np.errstate(invalid="ignore"):
        chance = np.nan_to_num((1 + np.log1p(tau * y[:, None]) / total) ** (1.0 - count))
    return chance @ weight / weight.sum()


@pytest.mark.parametrize("count", [12, 60, 600])
@pytest.mark.parametrize("shape", [-0.3, 0, 0.4, 1.5])
def test_it_is_the_integral_and_periods_invert_it(count, shape):
    excesses, periods = genpareto.rvs(shape, size=count, random_state=1), np.array([1.5, 30, 1000])
    levels = ef.return_level(excesses, period=periods, **PEAKS_ALONE).predictive
    assert_allclose(1 / predictive_chance(excesses, levels), periods, rtol=0.03 if count < 20 else 0.005)
    assert_allclose(ef.return_period(excesses, level=levels, **PEAKS_ALONE).predictive, periods, rtol=1e-8)


@pytest.mark.parametrize("shape", [-0.2, 0.2])
def test_it_is_passed_as_often_as_it_says_and_the_fitted_level_is_not(shape):
    fit = ef.return_level(genpareto.rvs(shape, size=(2000, 60), random_state=2), period=300, **PEAKS_ALONE)
    # The weight on the shape makes it exact only on average over the shapes.
    assert 0.5 < 300 * genpareto.sf(fit.predictive, shape).mean() < 1.5
    assert 300 * genpareto.sf(fit.level, shape).mean() > 2


@pytest.mark.parametrize("count", [15, 100_000])
def test_no_level_is_impossible(count):
    excesses = genpareto.rvs(-0.6, size=count, random_state=3)
    fit = ef.return_period(excesses, level=[1, 5, 1e6, 1e300], **PEAKS_ALONE)
    assert np.isinf(fit.period[1:]).all()
    assert np.isfinite(fit.predictive).all()
    assert (np.diff(fit.predictive) >= 0).all()


def test_it_follows_the_units_the_tail_and_the_batch():
    x = np.log(clustered(14_610, 3))
    x[2] = np.nan
    fit = ef.return_level(x, period=[10, 100], per_period=365)
    assert (fit.predictive[:2, 1] > fit.level[:2, 1]).all()
    assert np.isnan(fit.predictive[2]).all()
    for factor in 1e-200, -1e200:
        tail = "upper" if factor > 0 else "lower"
        alone = ef.return_level(factor * x[1], period=100, per_period=365, tail=tail)
        assert alone.predictive == pytest.approx(factor * fit.predictive[1, 1], rel=1e-6, abs=0)
    assert_allclose(fit.to_pandas().predictive, fit.predictive.ravel())


def test_the_plot_draws_it(pyplot):
    fit = ef.return_level(np.log(clustered(14_610)), period=500, per_period=365)
    (line,) = (line for line in fit.plot().lines if line.get_label() == "predictive")
    assert line.get_xydata()[-1] == pytest.approx([500, fit.predictive])
