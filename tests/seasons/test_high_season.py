"""θ for a year or more, under a yearly season."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import gaussian_filter1d

import extremal_fast as ef
from extremal_fast._common.notes import overheard

YEARS = 40
DAYS = pd.date_range("1980", periods=round(365.25 * YEARS))
SUMMER = (DAYS.month >= 6) & (DAYS.month <= 8)


def wet_summers(seed, size=None, theta=0.5, wet=SUMMER):
    """A moving maximum with the given θ, whose values outside the summer are far too small to matter."""
    return ef.processes.ARMAX(1 - theta).simulate(len(wet), replicates=size, seed=seed) * np.where(
        wet, 1, 1e-3
    )


def dated(seed):
    return pd.Series(wet_summers(seed), DAYS)


@pytest.mark.parametrize("theta", [0.25, 0.5, 0.8])
def test_the_yearly_index_is_that_of_the_high_season_and_its_error_is_honest(theta):
    # At the levels of the yearly maximum only the 92 summer days count, so θ(365) is their θ(92).
    truth = theta + (1 - theta) / 92
    fit = ef.extremal_index(wet_summers(1, 300, theta), horizon=365, period=365.25)
    low, high = fit.conf_int()
    assert fit.theta.mean() == pytest.approx(truth, rel=0.06)
    assert np.mean((low < truth) & (truth < high)) > 0.9
    assert 0.65 < np.sqrt(np.mean((fit.raw - truth) ** 2)) / fit.std_error.mean() < 1.25


def test_the_high_season_is_that_of_a_plain_smoothing():
    x = 10 * np.cos(2 * np.pi * np.arange(365 * YEARS) / 365) + 3 * np.random.default_rng(0).normal(
        size=365 * YEARS
    )
    rate = gaussian_filter1d((x > np.quantile(x, 0.98)).reshape(-1, 365).mean(0), 10, mode="wrap")
    share = ef.extremal_index(x, horizon=365, period=365).season_share
    assert share == pytest.approx(np.mean(rate >= 0.3 * rate.max()), abs=3 / 365)


def test_series_without_a_season_keep_their_values():
    x = ef.processes.ARMAX(0.5).simulate(len(DAYS), replicates=50, seed=2)
    for horizon in None, [10, 365, 3650]:
        plain, with_year = (ef.extremal_index(x, horizon=horizon, period=p) for p in (None, 365.25))
        assert np.isnan(with_year.season_share).all()
        assert_array_equal(with_year.raw, plain.raw)
        assert_array_equal(with_year.std_error, plain.std_error)


def test_undated_data_are_told_to_give_the_period():
    with pytest.warns(ef.ExtremalWarning, match="θ is too low; for a season give period="):
        ef.extremal_index(wet_summers(1), horizon=365)
    with pytest.raises(ValueError, match="period"):
        ef.extremal_index(wet_summers(1), period=-1)


def test_short_horizons_keep_their_values_and_the_curve_has_no_jump():
    horizons = np.arange(100, 800)
    with pytest.warns(ef.ExtremalWarning, match="under a year"):
        curve = ef.extremal_index(dated(1), horizon=horizons).raw
    with pytest.warns(ef.ExtremalWarning):
        undated = ef.extremal_index(wet_summers(1), horizon=horizons).raw
    assert_array_equal(curve[horizons <= 182], undated[horizons <= 182])
    assert np.abs(np.diff(np.log(curve))).max() < 0.02


def test_a_trend_beside_the_season_is_still_named():
    rng, time = np.random.default_rng(0), np.arange(len(DAYS)) / 365.25
    x = pd.Series(8 * np.cos(2 * np.pi * time) + time / 10 + 2 * rng.normal(size=len(time)), DAYS)
    with pytest.warns(ef.ExtremalWarning, match="a trend"):
        assert ef.extremal_index(x, horizon="1Y").season_share < 0.5


def test_hours_model_calendars_and_masked_seasons():
    hours = pd.date_range("2000", "2015", freq="h")
    hourly = pd.Series(wet_summers(3, wet=hours.month.isin([12, 1])), hours)
    times = xr.date_range("1980", periods=360 * YEARS, calendar="360_day", use_cftime=True)
    model = xr.DataArray(wet_summers(3, wet=times.month // 3 == 2), {"time": times})
    masked = dated(3).where(DAYS.month.isin(range(4, 11)))
    for x, share in (hourly, 1 / 6), (model, 1 / 4), (masked, 3 / 7), (masked.dropna(), 3 / 7):
        with overheard():
            fit = ef.extremal_index(x, horizon="1Y")
            low, high = fit.conf_int()
        assert fit.season_share == pytest.approx(share, rel=0.2)
        assert low < 0.5 < high < 0.65


def test_every_route_gives_a_series_its_own_season():
    flat = pd.Series(ef.processes.ARMAX(0.5).simulate(len(DAYS), seed=4), DAYS)
    series = [dated(4), flat, dated(5).where(DAYS.year != 1990)]
    alone = [ef.extremal_index(x, horizon=365) for x in series]
    frame = pd.concat(series, axis=1)
    grid = xr.DataArray(frame.to_numpy(), {"time": DAYS}, ["time", "cell"])
    for x in frame, grid, grid.chunk(cell=1), ef.Sample(frame):
        fit = ef.extremal_index(x, horizon=365)
        for name in "theta", "std_error", "season_share":
            assert_allclose(getattr(fit, name), [getattr(one, name) for one in alone])
    shorter = ef.extremal_index([series[0], series[1][:-400]], horizon=365)
    assert shorter.theta[0] == alone[0].theta
    restored = pickle.loads(pickle.dumps(ef.extremal_index(frame, horizon=365)))[0]
    assert restored.conf_int() == alone[0].conf_int()
