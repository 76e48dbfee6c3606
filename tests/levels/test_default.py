"""The default return level: its threshold, its interval, and its check against the record."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import extremal_fast as ef
from extremal_fast import _core
from series import clustered

X = np.log(clustered(14_610))
QUIET = pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")


def gaussian(n, replicates, phi=0.7):
    return ef.processes.AR1(phi, ef.processes.Normal()).simulate(n, replicates, seed=3)


def test_the_default_counts_its_clusters_at_the_098_quantile():
    fit, counted = (
        ef.return_level(X, period=[2, 100], per_period=365, **tuning)
        for tuning in ({}, {"theta": "clusters", "quantile": 0.98})
    )
    assert_array_equal(fit.level, counted.level)
    assert (fit.quantile, fit.theta) == (0.98, fit.n_clusters / fit.n_exceedances)
    (low, high), (exact_low, exact_high) = fit.conf_int(), counted.conf_int()
    assert ((low < exact_low) & (exact_high < high)).all()
    assert ef.return_level(X, per_period=365, theta=0.5).quantile == 0.95


@QUIET
def test_the_interval_is_as_wide_as_it_must_be_where_clustering_fades():
    replicates, periods = 300, np.array([2, 10])
    truth = np.quantile(ef.kernels.block_max(gaussian(36_500, 200), 365), 1 - 1 / periods)
    fit = ef.return_level(gaussian(14_610, replicates), period=periods, per_period=365)
    low, high = fit.conf_int()
    assert (
        np.mean((low < truth) & (truth < high), axis=0) > 0.95 - 3 * (0.95 * 0.05 / replicates) ** 0.5
    ).all()
    spread = fit.level.std(axis=0)
    assert_allclose(np.mean(high - low, axis=0), 2 * 1.96 * spread, rtol=0.3)
    assert_allclose(fit.std_error.mean(axis=0), spread, rtol=4 / np.sqrt(2 * replicates))


@QUIET
def test_each_series_gets_a_threshold_of_its_own():
    short = np.where(np.arange(14_610) < 600, X, np.nan)
    both = ef.return_level([X, short], per_period=365)
    assert both.quantile[0] == 0.98 > both.quantile[1]
    assert both.n_clusters[1] >= 20
    assert both.level.tolist() == [ef.return_level(x, per_period=365).level for x in (X, short)]


@QUIET
@pytest.mark.parametrize("n", [300, 600, 2000])
@pytest.mark.parametrize("period", [1.05, 2, 100])
def test_a_series_that_has_a_level_at_the_095_quantile_has_one_by_default(n, period):
    x, tuning = gaussian(n, 40), {"period": period, "per_period": 100}
    defined = np.isfinite(ef.return_level(x, quantile=0.95, **tuning).level)
    assert np.isfinite(ef.return_level(x, **tuning).level).sum() > 0.9 * len(x)
    assert np.isfinite(ef.return_level(x, **tuning).level[defined]).all()


def test_hourly_data_get_a_higher_threshold():
    fit = ef.return_level(gaussian(30 * 8766, None, 0.9), per_period=8766)
    assert fit.quantile > 0.99
    assert 100 < fit.n_clusters <= 10 * 30


@QUIET
def test_the_check_of_the_record_is_its_twins():
    fit = ef.return_level(X, per_period=365, theta=0.2, quantile=0.98, run_length=2)
    clusters, tail = ef.decluster(X, quantile=0.98, run_length=2), fit._outcome.uncertainty.tail
    order = np.argsort(-clusters.peaks)
    check = _core.check_records(tail, clusters.peak_times[order], np.full((1, 1, 1), 14_610), 1)
    maxima = np.sort(X[:14_600].reshape(40, 365).max(axis=1))[::-1]
    share = fit.n_exceedances / 14_610 * stats.genpareto.sf(maxima, fit.shape, fit.threshold, fit.scale)
    chance, count = 1 - (1 - share) ** (365 * 0.2), np.arange(40) + 0.5
    deviance = 2 * 40 * stats.entropy([count, 40 - count], [chance, 1 - chance])
    disagrees = (np.abs(np.log(count / (40 * chance))) > np.log(1.25)) & (chance < 0.6)
    assert check.maxima_misfit.item() == pytest.approx(np.sqrt(deviance[disagrees].max()))
    yearly = np.bincount(clusters.peak_times // 365, minlength=41)[:40]
    assert check.dispersion.item() == pytest.approx(yearly.var(ddof=1) / yearly.mean())


@pytest.mark.parametrize(
    ("x", "tuning", "cause"),
    [
        (X, {"theta": 0.1}, "theta implies"),
        (X + 6 * (np.quantile(X, 0.996) < X), {"quantile": 0.98}, "peaks do not follow"),
        (
            np.log(ef.processes.ARMAX(0.85).simulate(14_610, seed=1)),
            {"run_length": 0},
            "periods pass its levels",
        ),
    ],
)
def test_a_fit_at_odds_with_the_record_warns(x, tuning, cause):
    with pytest.warns(ef.ExtremalWarning, match=f"at odds with the record: [^;]*{cause}"):
        ef.return_level(x, per_period=365, **tuning)


def test_a_sound_fit_seldom_does():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for x in np.log(clustered(14_610, 200)):
            ef.return_level(x, per_period=365)
    assert len(caught) <= stats.binom.ppf(0.999, 200, 0.01)


@QUIET
def test_the_observed_peaks_stand_where_the_record_puts_them(pyplot):
    drawn = [
        next(line for line in fit.plot().lines if line.get_label() == "observed peaks").get_xdata()[0]
        for fit in (ef.return_level(X, per_period=365.25, quantile=0.98, theta=t) for t in (0.1, 1, None))
    ]
    assert_allclose(drawn, 40.5, rtol=0.02)


def test_an_interval_stops_at_the_threshold():
    fit = ef.return_level(X, period=0.3, per_period=365, quantile=0.98, recurrence="mean")
    with pytest.warns(ef.ExtremalWarning, match="cut off at the threshold"):
        assert fit.conf_int()[0] == fit.threshold


@pytest.mark.parametrize("scale", [1e300, 1e-300])
def test_the_unit_of_the_data_changes_nothing(scale):
    fit, scaled = (ef.return_level(factor * X, per_period=365) for factor in (1, scale))
    assert_allclose(
        np.array([scaled.level, *scaled.conf_int()]) / scale, [fit.level, *fit.conf_int()], rtol=1e-6
    )
    assert scaled.std_error / scale == pytest.approx(fit.std_error, rel=1e-5)
