"""Return levels in a changing climate."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

import extremal_fast as ef
import season_baseline as twin
from extremal_fast import _core
from series import YEAR, clustered, yearly_wave

pytestmark = pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")

N = 14_610
YEARS = np.arange(N) / YEAR - 0.5
CORE = np.log(clustered(N, 300))
X = 20 + CORE + 0.03 * YEARS
DAYS = pd.date_range("1981-01-01", periods=N)
SERIES = pd.Series(X[0], DAYS)


def level(x, **options):
    return ef.return_level(x, **{"per_period": YEAR, "trend": "shift"} | options)


def share_with(cause, fit):
    return next((np.mean(note.series) for note in fit.notes if note.cause == cause), 0)


def test_the_yearly_summaries_are_numpys(rng, instruction_set):
    x, edges = np.round(rng.standard_normal(900), 1), np.array([0, 1, 3, 24, 400, 500, 900])
    x[rng.random(900) < 0.1 * (np.arange(900) > 400)] = np.nan
    found, years = _core.summarise_years(x, edges, 0.95, 1), np.split(x, edges[1:-1])
    assert_allclose(found.quantile.ravel(), [np.nanquantile(year, 0.95) for year in years])
    assert_allclose(found.highest.ravel(), list(map(np.nanmax, years)))


@pytest.mark.parametrize("model", ["shift", "scale"])
def test_it_is_the_twins_slope_and_the_level_of_the_moved_values(model):
    fit = level(X[:5], trend=model)
    assert_allclose([fit.slope, fit.slope_error], twin.trend_slope(X[:5], model))
    assert_allclose(fit.level, level(twin.moved_to_last_year(X[:5], model), trend=None).level, rtol=1e-6)
    assert_allclose(fit.at, 39)


def test_the_slopes_error_is_its_true_error_and_the_interval_allows_for_it():
    fit = level(X, period=2, at=100)
    assert fit.slope_error.mean() / fit.slope.std() == pytest.approx(1, abs=0.2)
    assert fit.std_error.mean() / fit.level.std() == pytest.approx(1, abs=0.2)
    truth = 20 + 0.03 * 100 + np.log(0.5 * YEAR / np.log(2))
    for method in ("profile", "delta"):
        low, high = fit.conf_int(0.8, method=method)
        assert np.mean((low < truth) & (truth < high)) == pytest.approx(0.82, abs=4 * np.sqrt(0.16 / 300))


@pytest.mark.parametrize("model", ["shift", "scale"])
def test_periods_are_the_inverse_of_levels(model):
    options = {"per_period": YEAR, "trend": model, "quantile": 0.98, "at": 45}
    fit = ef.return_level(X[0], period=20, **options)
    periods = ef.return_period(X[0], level=[fit.level, *fit.conf_int()], **options)
    low, high = periods.conf_int()
    assert periods.period[0] == pytest.approx(20)
    assert [high[1], low[2]] == pytest.approx([20, 20], rel=0.03)


def test_the_lower_tail_mirrors_the_upper():
    upper, lower = level(X[0]), level(-X[0], tail="lower")
    assert (lower.level, lower.slope) == pytest.approx((-upper.level, -upper.slope))
    assert lower.conf_int() == pytest.approx([-end for end in upper.conf_int()[::-1]])
    flows = level(np.exp(-X[0] / 5), tail="lower", trend="scale")
    assert flows.slope == pytest.approx(-upper.slope / 5, rel=0.01)


def test_dates_name_the_years_and_incomplete_ones_are_left_out():
    fit = level(SERIES, per_period="year")
    assert fit.at == 2020
    assert fit.level - level(SERIES, per_period="year", at=1990).level == pytest.approx(30 * fit.slope)
    seasonal = SERIES + 10 * yearly_wave(N)
    assert level(seasonal["1981-04":"2020-09"]).slope == pytest.approx(level(seasonal["1982":"2019"]).slope)


def test_a_covariate_in_each_form():
    by_year = pd.Series(np.arange(1950, 2030) / 10 - 198, range(1950, 2030))
    expected = level(SERIES)
    monthly = pd.date_range("1970", "2025", freq="MS")
    for covariate in (
        by_year,
        by_year.loc[1981:2020].to_numpy(),
        by_year[DAYS.year].to_numpy(),
        by_year[monthly.year].set_axis(monthly),
        xr.DataArray(by_year.rename_axis("year")),
    ):
        fit = level(SERIES, covariate=covariate)
        assert (fit.at, fit.slope) == pytest.approx((4, 10 * expected.slope))
        assert fit.level == pytest.approx(expected.level, abs=0.05)


def test_maps_pickles_and_unequal_series():
    cube = xr.DataArray(X[:4].T.astype(np.float32), {"time": DAYS, "site": range(4)})
    lazy = pickle.loads(pickle.dumps(level(cube.chunk(site=3), per_period="year")))
    expected = level(cube[:, 3].to_series(), per_period="year")
    assert lazy.slope.dims == ("site",)
    assert (lazy[3].slope, *lazy[3].conf_int()) == pytest.approx((expected.slope, *expected.conf_int()))
    assert level([X[0], X[1, :13_149]]).level[1] == pytest.approx(level(X[1, :13_149]).level)


def test_without_a_trend_a_clear_one_is_noted():
    assert share_with("trend", level(X, trend=None)) > 0.9
    assert share_with("trend", level(CORE, trend=None)) < 0.01 + 3 * np.sqrt(0.01 / 300)
    assert "trend=" in level(X[0], trend=None).notes[-1].message
    assert level(X[0], trend=None).slope is None


@pytest.mark.parametrize(
    ("x", "options", "cause"),
    [
        (X[0, :1400], {}, "few_years"),
        (X[0] - 50, {"trend": "scale"}, "not_positive"),
        (X[0], {"covariate": np.ones(40)}, "flat_covariate"),
        (X[0], {"at": 2020}, "extrapolated"),
        (np.where(np.arange(N) == 5, -9999, X[0]), {}, "missing_code"),
    ],
)
def test_notes(x, options, cause):
    fit = level(x, **options)
    assert share_with(cause, fit) == 1
    assert np.isnan(fit.level) == (cause not in ("extrapolated", "missing_code"))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"trend": "linear"}, "trend must be"),
        ({"trend": None, "at": 5}, "need a trend"),
        ({"per_period": None}, "dates, or per_period"),
        ({"covariate": np.ones(7)}, "7 values"),
        ({"covariate": np.append(np.nan, np.arange(39))}, "no value in the year 0"),
        ({"threshold": ef.decluster(X[0], quantile=0.98)}, "found anew"),
    ],
)
def test_what_is_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        level(X[0], **options)


def test_the_plot_shows_the_level_against_time(pyplot):
    fit = level(SERIES, per_period="year")
    extremes, line, predictive = fit.plot().lines
    assert predictive.get_xydata()[-1] == pytest.approx([2020, fit.predictive])
    assert_allclose(extremes.get_ydata(), SERIES.groupby(DAYS.year).max())
    assert line.get_xydata()[-1] == pytest.approx([2020, fit.level])
    assert fit.plot_periods().get_xlabel() == "return period"


@pytest.mark.parametrize("model", ["shift", "scale"])
def test_far_from_the_record_the_slope_alone_sets_the_error_and_the_interval(model):
    fit = level(X[0], trend=model, period=2, at=400)
    of_slope = fit.slope_error * (400 - 19.5) * (fit.level if model == "scale" else 1)
    moved = twin.moved_to_last_year(X[:1], model)[0]
    moved = moved * np.exp(361 * fit.slope) if model == "scale" else moved + 361 * fit.slope
    own = level(moved, trend=None, period=2)
    assert fit.std_error == pytest.approx(np.hypot(own.std_error, of_slope), rel=1e-4)
    reach = stats.t.ppf(0.975, 38) * of_slope
    assert fit.conf_int()[1] - fit.level == pytest.approx(
        np.hypot(own.conf_int()[1] - own.level, reach), rel=1e-4
    )
    period = ef.return_period(X[0], level=fit.level, per_period=YEAR, trend=model, at=400)
    own_period = ef.return_period(moved, level=fit.level, per_period=YEAR)
    log_wait_error = of_slope / (fit.scale + fit.shape * (fit.level - fit.threshold))
    # At a period of 2, it rises by 2 log 2 for each unit of the log wait.
    added = 2 * np.log(2) * log_wait_error
    assert period.std_error == pytest.approx(np.hypot(own_period.std_error, added), rel=1e-3)


@pytest.mark.parametrize(("share_of_critical", "is_clear"), [(0.97, False), (1.03, True)])
def test_a_trend_is_clear_by_students_law(share_of_critical, is_clear):
    years = np.arange(12.0)
    rest = np.tile([1.0, -1, -1, 1], 3)  # It has no slope, and no positive lag-1 correlation.
    error = np.sqrt(np.sum(rest**2) / 10 / np.sum((years - years.mean()) ** 2))
    slope = share_of_critical * stats.t.isf(0.007 / 2, 10) * error
    x = (np.log(clustered(365)) + (slope * years + rest)[:, None]).ravel()
    assert share_with("trend", ef.return_level(x, per_period=365)) == is_clear


@pytest.mark.parametrize("kind", [int, float, str])
def test_a_covariate_is_matched_by_its_years_in_any_order(kind):
    warmth = pd.Series(np.linspace(0, 1, 40) ** 2, np.arange(1981, 2021).astype(kind))
    assert level(SERIES, covariate=warmth[::-1]).slope == level(SERIES, covariate=warmth.to_numpy()).slope
    with pytest.raises(ValueError, match="no dates to match"):
        level(X[0], covariate=warmth[::-1])
    with pytest.raises(ValueError, match="neither dates nor years"):
        level(SERIES, covariate=warmth.add_prefix("year "))


def test_by_and_members_keep_the_calendar_without_dates():
    seasons = level(X[0], by=DAYS.quarter).slope
    members = level(xr.DataArray(X[:4], dims=("member", "time")), groups="member")
    assert_allclose([*seasons, members.slope], 0.03, atol=0.025)
    assert_allclose(seasons, level(SERIES, by=DAYS.quarter).slope, atol=0.005)


def test_rounding_does_not_make_a_constant_covariate_vary():
    assert share_with("flat_covariate", level(SERIES, covariate=np.full(N, 0.1))) == 1
