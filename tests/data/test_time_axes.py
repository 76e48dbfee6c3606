"""Every kind of time index is checked alike, and takes durations."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import extremal_fast as ef
from series import clustered

N = 2400
X = clustered(N)
DAYS = pd.date_range("1999-03-01", periods=N)
INDEXES = {
    "dates": DAYS,
    "seconds": DAYS.as_unit("s"),
    "zoned": DAYS.tz_localize("America/New_York"),
    "periods": DAYS.to_period("D"),
    "date objects": pd.Index(DAYS.date),
    "categories": pd.CategoricalIndex(DAYS),
    "spans": pd.IntervalIndex.from_arrays(DAYS, DAYS + pd.Timedelta(days=1)),
    "timedeltas": DAYS - DAYS[0],
    "360 days": xr.date_range("1999-03-01", periods=N, calendar="360_day", use_cftime=True),
    "no leap": xr.date_range("0001-01-01", periods=N, calendar="noleap", use_cftime=True),
}
EACH_INDEX = pytest.mark.parametrize("index", INDEXES.values(), ids=INDEXES)


@EACH_INDEX
@pytest.mark.parametrize("read", [ef.runs, ef.Sample, ef.decluster])
def test_time_out_of_order_is_refused(index, read, rng):
    for order in rng.permutation(N), slice(None, None, -1):
        with pytest.raises(ValueError, match="order"):
            read(pd.Series(X, index[order]))


@EACH_INDEX
def test_durations(index):
    for data in pd.Series(X, index), xr.DataArray(X, {"time": index}, "time"):
        assert ef.runs(data, run_length="3D").theta == ef.runs(X, run_length=3).theta
        assert ef.extremal_index(data, horizon="90D").theta == ef.extremal_index(X, horizon=90).theta


def test_times_in_a_coordinate_beside_the_dimension(rng):
    records = xr.DataArray(X, {"time": ("record", DAYS)}, "record")
    assert ef.runs(records, run_length="3D").theta == ef.runs(X, run_length=3).theta
    np.testing.assert_array_equal(
        ef.decluster(records, run_length="3D").peaks, ef.decluster(X, run_length=3).peaks
    )
    with pytest.raises(ValueError, match="order"):
        ef.runs(records[rng.permutation(N)])


def test_numbers_called_time_must_rise_too(rng):
    undecoded, order = xr.DataArray(X, {"time": np.arange(N) + 0.5}, "time"), rng.permutation(N)
    with pytest.warns(ef.ExtremalWarning, match="order of its time labels"):
        ef.runs(undecoded[order])
    assert ef.runs(undecoded).theta == ef.runs(pd.Series(X, order)).theta


def test_a_bare_variable_knows_its_time_dimension():
    both = xr.Variable(("time", "station"), np.column_stack([X, X]))
    assert ef.runs(both).theta.tolist() == [ef.runs(X).theta] * 2


def test_centuries_in_nanoseconds():
    months = pd.Series(clustered(4800), pd.date_range("1700", periods=4800, freq="MS", unit="ns"))
    assert ef.extremal_index(months, horizon=["10Y", "1000Y"]).horizon == pytest.approx([120, 12_000], abs=1)


def test_business_days_and_months():
    trading = pd.bdate_range("2000", periods=N + 50).delete(np.arange(50) * 40 + 7)  # with holidays
    assert ef.runs(pd.Series(X, trading), run_length="4B").theta == ef.runs(X, run_length=4).theta
    assert ef.extremal_index(pd.Series(X, trading), horizon="1Y").horizon == pytest.approx(256, abs=2)
    monthly = pd.Series(X, pd.period_range("1800-01", periods=N, freq="M"))
    assert ef.northrop(monthly, block_length="2Y").theta == ef.northrop(X, block_length=24).theta
    with pytest.raises(ValueError, match="4B"):
        ef.runs(pd.Series(X, trading), run_length="4D")


@pytest.mark.parametrize(
    ("index", "said"),
    [
        (DAYS[: N // 3].repeat(3), "duplicate"),
        (DAYS[:1200].append(pd.date_range("2003", periods=1200, freq="3h")), "step"),
        (DAYS[:1200].append(DAYS[1200:] + pd.Timedelta(days=1500)), "break"),
    ],
)
def test_irregular_times_warn(index, said):
    for data in pd.Series(X, index), xr.DataArray(X, {"time": index}, "time"):
        with pytest.warns(ef.ExtremalWarning, match=said):
            ef.runs(data)


@pytest.mark.parametrize("start", ["2022-03-11", "2022-11-04"])
def test_a_change_of_the_clocks_splits_no_cluster(start):
    days = pd.Series(0.0, pd.date_range("2022-01-01", periods=365, tz="America/Chicago"))
    days.iloc[days.index.get_loc(start) + np.arange(6)] = 1
    assert ef.decluster(days, threshold=0.5, run_length="1D").sizes.tolist() == [6]


def test_blocks_by_calendar_year():
    series = pd.Series(X, DAYS)["2000":"2004"]
    u = series.nlargest(8).iloc[-1]
    years_hit = (series.groupby(series.index.year).max() > u).sum()
    assert ef.runs(series, threshold=u, groups=series.index.year).n_exceedances == 7
    assert ef.decluster(series, threshold=u, run_length=366, groups=series.index.year).n_clusters == years_hit


def dated(times):
    return pd.Series(clustered(len(times)), times)


def test_a_horizon_counts_each_series_observed_values():
    x = dated(pd.date_range("1980", periods=14_610))
    summers = x.where(x.index.month.isin([6, 7, 8]))
    masked, dropped = (
        ef.extremal_index(v, horizon="1Y", groups=v.index.year) for v in (summers, summers.dropna())
    )
    assert (masked.horizon, masked.theta) == (dropped.horizon, dropped.theta)
    assert masked.horizon == 92
    both = ef.extremal_index(pd.DataFrame({"all": x, "summers": summers}), horizon=["1Y", 10])
    assert both.theta.loc["summers"].tolist() == ef.extremal_index(summers, horizon=[92, 10]).theta.tolist()
    assert both.theta.loc["all"].tolist() == ef.extremal_index(x, horizon=[365, 10]).theta.tolist()


def test_business_days_of_trading_hours():
    hours = pd.date_range("2020", periods=20_000, freq="h")
    x = dated(hours[(hours.day_of_week < 5) & (hours.hour >= 9) & (hours.hour < 17)])
    assert ef.extremal_index(x, horizon=["1B", "5B"]).horizon.tolist() == [8, 40]
    assert ef.northrop(x, block_length="3B").block_length == 24


@pytest.mark.parametrize(("step", "jitter", "steps"), [("D", 30, 30), ("h", 120, 720), ("10min", 20, 4320)])
def test_a_loggers_jitter_is_no_obstacle_to_a_duration(step, jitter, steps, rng):
    even = pd.date_range("2000", periods=9000, freq=step)
    x = dated(even + pd.to_timedelta(rng.integers(-jitter, jitter, 9000), "s"))
    assert ef.northrop(x, block_length="30D").block_length == steps
    sizes = [ef.decluster(data, run_length=even[2] - even[0]).sizes for data in (x, dated(even))]
    assert sizes[0].tolist() == sizes[1].tolist()


def test_calendar_lengths_on_even_days():
    x = dated(pd.date_range("1980", periods=9000))
    assert ef.northrop(x, block_length=["1Y", "1M"]).block_length.tolist() == [365, 30]


def test_uneven_times_are_warned_of(rng):
    x = dated(pd.Timestamp("2000") + pd.to_timedelta(np.cumsum(rng.integers(1, 48, 3000)), "h"))
    with pytest.warns(ef.ExtremalWarning, match="uneven, with steps from 1 hour"):
        ef.intervals(x)
