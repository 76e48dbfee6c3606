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
