"""`standardize` and `constancy_test`, against their NumPy twin and against known clustering."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import rankdata

import extremal_fast as ef
import season_baseline as twin
from series import YEAR, clustered, weather, yearly_wave

N = 7305
CORE = weather(N, 4)
X = 10 * yearly_wave(N) + (3 + yearly_wave(N)) * CORE + np.arange(N) / 2000
DAYS = pd.date_range("2000-01-01", periods=N)
Z = ef.standardize(X, period=YEAR)


def agreement(standardized, core=CORE[0]):
    return pd.Series(np.ravel(standardized)).corr(pd.Series(rankdata(core)))


@pytest.mark.parametrize("trend", [True, False])
def test_it_is_the_twin(trend, instruction_set):
    rain = np.maximum(CORE + 0.4 * yearly_wave(N) - 0.3, 0) ** 2
    for x in (X, rain):
        ours, expected = ef.standardize(x, period=YEAR, trend=trend), twin.standardize(x, trend)
        assert np.mean(np.isnan(ours) != np.isnan(expected)) < 0.01  # the twin rounds a share of just 0.3
        # The twin leaves the dry days among the others, which moves only the low ranks.
        errors = np.abs(ours - expected)[expected > (0.9 if x is rain else 0)]
        assert np.nanmax(errors) < 2e-3  # a near tie may fall either way
        assert np.nanmean(errors) < 1e-6
    assert 0.2 < np.isnan(ours).mean() < 0.6


def test_scale_layout_and_threads_change_nothing():
    assert_allclose(ef.standardize(X * 1e306, period=YEAR), Z)
    assert_allclose(ef.standardize(X + 1e7, period=YEAR), Z, atol=1e-3)
    many = np.ascontiguousarray(np.tile(X, (10, 1)).T)
    assert_array_equal(ef.standardize(many, period=YEAR, axis=0, threads=2).T, np.tile(Z, (10, 1)))
    single = ef.standardize(X.astype(np.float32), period=YEAR)
    assert single.dtype == np.float32
    assert_allclose(single, Z, atol=2e-3)


def test_each_container_comes_back():
    frame = pd.DataFrame(X.T, DAYS, list("abcd"))
    expected = ef.standardize(frame)
    assert expected.index.equals(DAYS)
    assert agreement(expected["a"], Z[0]) > 0.999
    pd.testing.assert_series_equal(ef.standardize(frame["b"]), expected["b"])
    cube = xr.DataArray(X.T, {"time": DAYS, "site": list("abcd")}, attrs={"units": "K", "valid_min": -99})
    lazy = ef.standardize(cube.chunk(site=3, time=1000))
    assert (lazy.chunks is not None, lazy.dims, lazy.attrs) == (True, cube.dims, {"units": "1"})
    assert_array_equal(lazy, expected)
    assert_array_equal(ef.standardize(cube.to_dataset(name="t")).t, expected)
    assert_array_equal(ef.standardize(ef.Sample(frame)).values.T, expected)
    long = frame.stack().rename("t").reset_index(1, name="t")
    assert_array_equal(ef.standardize(long.groupby("level_1").t), expected.stack())
    assert_array_equal(ef.standardize([X[0], X[1, :5000]], period=YEAR)[0], Z[0])
    for other in (pl.Series("t", X[0]), pl.DataFrame({"t": X[0]}), pa.array(X[0]), pa.table({"t": X[0]})):
        result = ef.standardize(other, period=YEAR)
        assert type(result) is type(other)
        assert_array_equal(np.ravel(result), Z[0])


def test_missing_values_and_missing_dates_are_alike(rng):
    series = pd.Series(X[0], DAYS).mask(rng.random(N) < 0.2)
    series["2005-03":"2007-08"] = np.nan
    series.iloc[[0, -1]] = X[0, [0, -1]]
    with_nan = ef.standardize(series)
    assert_array_equal(with_nan.isna(), series.isna())
    assert_allclose(with_nan.dropna(), ef.standardize(series.dropna()), atol=2e-3)
    assert agreement(with_nan) > 0.99


@pytest.mark.parametrize("months", [[6, 7, 8], [12, 1], [7]])
def test_a_part_of_each_year(months):
    kept = DAYS.month.isin(months)
    assert agreement(ef.standardize(pd.Series(X[0], DAYS)[kept]), CORE[0, kept]) > 0.95


@pytest.mark.parametrize(("calendar", "days"), [("360_day", 360), ("noleap", 365)])
def test_model_calendars(calendar, days):
    x = 10 * yearly_wave(N, days) + CORE[0]
    times = xr.date_range("1850-01-01", periods=N, calendar=calendar, use_cftime=True)
    assert_allclose(
        ef.standardize(xr.DataArray(x, {"time": times})), ef.standardize(x, period=days), atol=0.02
    )
    assert agreement(ef.standardize(x, period=days)) > 0.99


def test_hourly_data_lose_the_days_cycle_and_keep_their_dry_hours_tied():
    n = 3 * 8766
    core, year, day = weather(n), yearly_wave(n, 8766), yearly_wave(n, 24)
    hours = pd.date_range("2001-01-01", periods=n, freq="h")
    x = 10 * year + (5 + 2 * year) * day + (2 + day) * core
    assert agreement(ef.standardize(pd.Series(x, hours)), core) > 0.99
    assert agreement(ef.standardize(x, period=8766), core) > 0.99
    rain = np.maximum(core - 1.3, 0) * (2 + day)
    assert ef.standardize(pd.Series(rain, hours))[rain == 0].nunique() == 1


def test_theta_is_the_cores_in_long_short_and_sharply_seasonal_records():
    for years, season in [
        (40, yearly_wave(14_610)),
        (8, yearly_wave(2922)),
        (40, np.exp(7 * yearly_wave(14_610) - 7)),
    ]:
        core = np.log(clustered(len(season), 60))
        fit = ef.extremal_index(ef.standardize((8 + core) * (3 + 2 * season), period=YEAR), horizon=90)
        error = fit.theta - ef.extremal_index(core, horizon=90).theta
        assert abs(error.mean()) < 0.03, years


def test_a_series_that_cannot_be_standardised_gets_nan_and_its_cause():
    rows = [X[0], np.ones(N), yearly_wave(N), CORE[0] > 2, np.where(np.arange(N) == 9, -9999, X[0])]
    with pytest.warns(ef.ExtremalWarning, match="dry all year.*constant.*nothing is left.*-9999"):
        assert np.isnan(ef.standardize(rows, period=YEAR)).all(axis=1).tolist() == [0, 1, 1, 1, 0]
    with pytest.warns(ef.ExtremalWarning, match="site=1.*constant"):
        ef.standardize(xr.DataArray(rows[:2], dims=("site", "time")).chunk(site=1), period=YEAR).compute()


@pytest.mark.parametrize(
    ("x", "period", "cause"),
    [
        (X, None, "give period"),
        (X, 0.5, "period must be"),
        (X[0, :300], YEAR, "at least a year"),
        (pd.Series(X[0], DAYS), 12, "leave period out"),
        (pd.Series(X[0], DAYS[::-1]), None, "time order"),
        (np.append(X[0], np.inf), YEAR, "infinite"),
    ],
)
def test_what_is_refused(x, period, cause):
    for function in (ef.standardize, ef.constancy_test):
        with pytest.raises(ValueError, match=cause):
            function(x, period=period)


@pytest.mark.parametrize("over", ["season", "time"])
def test_the_constancy_test_is_the_twin_and_holds_its_size(over):
    assert_allclose(
        ef.constancy_test(X, over=over, period=YEAR).pvalue, twin.constancy_pvalue(X, over), rtol=1e-6
    )
    pvalues = ef.constancy_test(weather(N, 600) * (3 + yearly_wave(N)), over=over, period=YEAR).pvalue
    # Ranks within the season take up a part of its score, so that test errs on the safe side.
    error = 4 * np.sqrt(0.2 * 0.8 / 600)
    assert (0.05 if over == "season" else 0.2 - error) < np.mean(pvalues < 0.2) < 0.2 + error


def test_it_finds_the_change_that_there_is():
    persistent = weather(N, persistence=0.9)
    changing = {"season": yearly_wave(N) > 0, "time": np.arange(N) > N / 2}
    frame = pd.DataFrame(
        {over: np.where(where, persistent, CORE[0]) for over, where in changing.items()}, DAYS
    )
    for over in changing:
        table = ef.constancy_test(frame, over=over).to_pandas()
        assert table.pvalue[over] < 0.01 < table.pvalue.drop(over).item()
        cube = (
            frame.rename_axis("time")
            .set_axis(["a", "b"], axis=1)
            .to_xarray()
            .to_dataarray()
            .chunk(variable=1)
        )
        assert_allclose(ef.constancy_test(cube, over=over).pvalue, table.pvalue)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("stray", [0, 0.5])
def test_ties_at_a_bound_stay_tied(sign, stray):
    capped = np.minimum(85 + 3 * yearly_wave(N) + 10 * np.random.default_rng(0).standard_normal(N), 100)
    is_tied = capped == 100
    capped[is_tied.argmax()] += stray
    z = sign * ef.standardize(sign * capped, period=YEAR)
    assert (z[is_tied] == z.max()).all()
    assert np.mean(z == z.max()) == pytest.approx(is_tied.mean(), abs=2 / N)
    with pytest.warns(ef.ExtremalWarning, match="ties"):
        assert ef.extremal_index(z, horizon=365).theta > 0.8


def test_dry_days_do_not_hang_on_the_lowest_value():
    rain = np.maximum(CORE[0] + 0.4 * yearly_wave(N) - 0.3, 0) ** 2
    expected, stray = ef.standardize(rain, period=YEAR), np.where(np.arange(N) == rain.argmin(), -0.1, rain)
    for x in stray, rain + 1e-9 * np.random.default_rng(0).standard_normal(N):
        z = ef.standardize(x, period=YEAR)
        assert np.mean(np.isnan(z) != np.isnan(expected)) < 0.01
        assert np.nanmean(np.abs(z - expected)) < 1e-3


@pytest.mark.parametrize("parted_by", ["dropped rows", "blanks", "groups"])
def test_constancy_takes_no_successor_across_a_gap(parted_by):
    days = pd.date_range("1980", "2009-12-31")
    x, is_lost = pd.Series(weather(len(days)), days), (days.month <= 6) & (days.day % 3 == 0)
    spells = np.cumsum(is_lost)
    data, options = {
        "dropped rows": (x[~is_lost], {}),
        "blanks": (x.mask(is_lost), {}),
        "groups": (x, {"groups": spells}),
    }[parted_by]
    ranks = ef.standardize(data).reindex(days)
    following = ranks.groupby(spells).shift(-1) if parted_by == "groups" else ranks.shift(-1)
    used = days[(ranks > 0.9) & following.notna()]
    ends = (following[used] <= 0.9).to_numpy(float)
    angles = 2 * np.pi * (used.day_of_year - 1) / (365 + used.is_leap_year)
    waves = pd.DataFrame({"cos": np.cos(angles), "sin": np.sin(angles)})
    scores = (waves - waves.mean()).mul(ends - ends.mean(), axis=0).groupby(used.year).sum().to_numpy()
    q = scores.sum(axis=0) @ np.linalg.solve(scores.T @ scores, scores.sum(axis=0))
    assert ef.constancy_test(data, **options).statistic == pytest.approx(14 * q / (30 - q))
