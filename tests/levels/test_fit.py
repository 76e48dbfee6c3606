"""The tail's fit and its intervals, against SciPy."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats

import extremal_fast as ef
from series import clustered

pytestmark = pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")

UNIFORM = np.exp(-1 / clustered(14_610))
X = stats.gumbel_r.ppf(UNIFORM)
TUNING = {"quantile": 0.98, "run_length": 2, "per_period": 365}
DROP = stats.chi2.ppf(0.95, 1) / 2


def excesses_of(x):
    clusters = ef.decluster(x, quantile=0.98, run_length=2)
    return clusters.peaks - clusters.threshold


def log_likelihood(y, shape, scale):
    return max(stats.genpareto.logpdf(y, shape, scale=scale).sum(), -1e9)


@pytest.mark.parametrize("shape", [-0.3, 0, 1e-9, 0.2, 1.5])
def test_the_fit_is_scipys(shape, instruction_set):
    x = stats.genpareto.ppf(UNIFORM, shape)
    fit, y = ef.return_level(x, theta="clusters", recurrence="mean", **TUNING), excesses_of(x)
    best = optimize.minimize(
        lambda p: -log_likelihood(y, p[0], np.exp(p[1])),
        [abs(shape), np.log(np.median(y))],
        method="Nelder-Mead",
        tol=1e-10,
    )
    assert_allclose([fit.shape, np.log(fit.scale), fit.log_likelihood], [*best.x, -best.fun], atol=1e-5)
    assert (fit.n_clusters, fit.theta) == (len(y), len(y) / fit.n_exceedances)
    assert fit.level == pytest.approx(
        stats.genpareto.isf(14_610 / (36_500 * len(y)), fit.shape, fit.threshold, fit.scale)
    )


@pytest.mark.parametrize("std_error", [0, 0.1])
def test_the_ends_are_where_the_profile_has_dropped(std_error):
    theta, y = ef.Estimate.from_values(0.5, std_error=std_error), excesses_of(X)
    fit = ef.return_level(X, theta=theta, **TUNING)
    # This is the error of the logarithm of the clusters' rate.
    error = fit._outcome.uncertainty.tail.error_above.item()
    assert std_error / 0.5 <= error <= 1.5 * std_error / 0.5

    def deviance(p, level):
        shape, z = p
        rarity = fit.n_exceedances / 14_610 / (1 - 0.99 ** (1 / (365 * 0.5 * np.exp(z * error))))
        scale = (level - fit.threshold) * shape / (rarity**shape - 1)
        return fit.log_likelihood - log_likelihood(y, shape, scale) + z**2 / 2

    for end in fit.conf_int():
        best = optimize.minimize(deviance, [0.05, 0.1], end, "Nelder-Mead", tol=1e-9)
        assert best.fun == pytest.approx(DROP, abs=1e-4)


def test_the_standard_error_and_the_delta_interval_are_the_true_spread():
    fit = ef.return_level(np.log(clustered(50_000, 200)), period=20, theta=0.5, **TUNING)
    (low, high), tolerance = fit.conf_int(method="delta"), 4 / np.sqrt(2 * 200)
    assert fit.std_error.mean() == pytest.approx(fit.level.std(), rel=tolerance)
    assert np.mean(high - low) == pytest.approx(2 * 1.96 * fit.level.std(), rel=tolerance)


@pytest.mark.parametrize("recurrence", ["maximum", "mean"])
def test_a_periods_interval_is_the_inverse(recurrence):
    low, high = ef.return_level(X, period=50, recurrence=recurrence, **TUNING).conf_int()
    shortest, longest = ef.return_period(X, level=[low, high], recurrence=recurrence, **TUNING).conf_int()
    assert_allclose([longest[0], shortest[1]], 50, rtol=1e-4)


@pytest.mark.filterwarnings("error::extremal_fast.ExtremalWarning")
def test_an_end_that_the_data_do_not_bound():
    fit = ef.return_period(X, level=40, theta=0.5, **TUNING)
    with pytest.warns(ef.ExtremalWarning, match="inf"):
        assert fit.conf_int()[1] == np.inf


def test_clusters_stand_in_for_the_threshold_and_the_run_length():
    clusters = ef.decluster(X, quantile=0.98, run_length=2)
    fit, expected = ef.return_level(X, threshold=clusters, per_period=365), ef.return_level(X, **TUNING)
    assert (fit.level, fit.conf_int(), fit.run_length) == (expected.level, expected.conf_int(), 2)
    with pytest.raises(ValueError, match="another series"):
        ef.return_level(X[:5000], threshold=clusters)


def test_years_come_from_the_dates():
    frame = pd.DataFrame({"whole": X, "summer": X}, pd.date_range("1980", periods=14_610))
    frame.loc[~frame.index.month.isin([6, 7, 8]), "summer"] = np.nan
    fit = ef.return_level(frame, per_period="year")
    assert_allclose(fit.per_period, [365.25, 92])
    assert fit.level["summer"] == pytest.approx(
        ef.return_level(frame.summer.dropna().values, per_period=92).level
    )
    with pytest.warns(ef.ExtremalWarning, match="counts time steps"):
        assert ef.return_level(frame.whole).level == ef.return_level(X).level


def test_theta_meets_the_series_by_label():
    cube = xr.DataArray(np.log(clustered(3000, 3)).T, {"site": list("abc")}, ("time", "site"))
    expected = ef.return_level(cube, per_period=365, theta=ef.intervals(cube))
    fit = ef.return_level(cube.chunk(site=2), per_period=365, theta=ef.intervals(cube[:, ::-1].chunk(site=1)))
    assert_array_equal(fit.conf_int(), expected.conf_int())


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        (UNIFORM, "ends too sharply"),
        (np.where(X > 4, 9, np.minimum(X, 2)), "tied"),
        (np.where(np.arange(14_610) < 200, X, np.nan), "under 10 clusters"),
    ],
)
def test_one_bad_cell_names_its_cause_and_stops_nothing(cell, cause):
    with pytest.warns(ef.ExtremalWarning, match=cause):
        fit = ef.return_level([cell, X], **TUNING)
    assert np.array(fit.conf_int())[:, 1].tolist() == list(ef.return_level(X, **TUNING).conf_int())


def test_the_pictures(pyplot):
    fit, peaks = (
        ef.return_level(X, **TUNING),
        np.sort(ef.decluster(X, quantile=0.98, run_length=2).peaks)[::-1],
    )
    lines = {line.get_label(): line.get_ydata() for line in fit.plot().lines}
    assert_allclose(lines["observed peaks"][:20], peaks[:20])
    assert_allclose(fit.plot_quantiles().lines[0].get_ydata(), peaks)
    assert ef.return_period(X, level=9, **TUNING).plot().lines[0].get_ydata() == [9]
    several = ef.return_level(X, quantile=[0.95, 0.97, 0.99], per_period=365)
    shapes, levels = several.plot_stability()
    assert_array_equal(shapes.lines[0].get_ydata(), several.shape)
    assert_array_equal(levels.lines[0].get_ydata(), several.level)


def test_what_the_pictures_draw_beside_the_peaks(pyplot):
    fit = ef.return_level(X, theta="clusters", recurrence="mean", **TUNING)
    years, count = 14_610 / 365, fit.n_clusters
    observed = next(line for line in fit.plot().lines if line.get_label() == "observed peaks")
    assert_allclose(observed.get_xdata()[:3], years * (count + 1) / count / np.arange(1, 4))
    top = fit.plot_quantiles().collections[0].get_paths()[0].vertices[:, 1].max()
    assert top == pytest.approx(
        stats.genpareto.ppf(0.975 ** (1 / count), fit.shape, fit.threshold, fit.scale)
    )
    several = ef.return_level(X, quantile=[0.95, 0.99], per_period=365)
    band = several.plot_stability()[0].collections[0].get_paths()[0].vertices[:, 1]
    assert band.max() == pytest.approx(
        np.max(several.shape + 1.959964 * (1 + several.shape) / several.n_clusters**0.5)
    )


@pytest.mark.parametrize("theta", [0.5, "clusters"])
def test_at_a_short_period_the_error_is_mostly_the_rates(theta):
    x, tuning = np.log(clustered(30_000, 300)), {"threshold": 4, "run_length": 2, "per_period": 365}
    fit = ef.return_level(x, period=0.4, theta=theta, recurrence="mean", **tuning)
    assert fit.std_error.mean() == pytest.approx(fit.level.std(), rel=4 / np.sqrt(2 * 300))


def test_the_error_of_theta_adds_to_the_levels():
    exact, doubted = (
        ef.return_level(X, theta=ef.Estimate.from_values(0.5, std_error=e), **TUNING) for e in (0, 0.1)
    )
    slope = (
        np.diff([ef.return_level(X, theta=theta, **TUNING).level for theta in (0.499, 0.501)]).item() / 0.002
    )
    assert doubted.std_error == pytest.approx(np.hypot(exact.std_error, 0.1 * slope), rel=1e-3)


def test_a_fading_theta_raises_the_upper_end_alone():
    x = ef.processes.AR1(0.8, ef.processes.Normal()).simulate(14_610, seed=1)
    limit = ef.extremal_index(x)
    steady = ef.Estimate.from_values(limit.theta, std_error=limit.std_error)
    (low, high), (steady_low, steady_high) = (
        ef.return_level(x, theta=t, **TUNING).conf_int() for t in (limit, steady)
    )
    assert low == pytest.approx(steady_low)
    assert high > steady_high + 0.01
