"""pandas, xarray, Dask, polars and Arrow."""

import pickle

import dask
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import extremal_fast as ef
from series import ESTIMATORS, clustered

X = clustered(2000, 6)
DAYS = pd.date_range("2000-01-01", periods=2000)
FRAME = pd.DataFrame(X.T, DAYS, list("abcdef"))
CUBE = xr.DataArray(
    X.T.reshape(2000, 2, 3),
    {"time": DAYS, "lat": [10, 20], "lon": [1, 2, 3], "height": 2.0},
    ("time", "lat", "lon"),
)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_a_frame_gives_one_result_per_column(estimator):
    plain, labelled = estimator(X), pickle.loads(pickle.dumps(estimator(FRAME)))
    for got, expected in (
        (labelled.theta, plain.theta),
        (labelled.n, plain.n),
        (labelled.conf_int()[1], plain.conf_int()[1]),
    ):
        pd.testing.assert_series_equal(got, pd.Series(expected, FRAME.columns))
    assert estimator(FRAME["b"]).theta == plain.theta[1]


def test_grids_label_the_columns():
    estimate = ef.runs(FRAME, top=[50, 99], run_length=[1, 3])
    assert estimate.theta.loc["c", (99, 1)] == ef.runs(X[2], top=99, run_length=1).theta
    assert estimate.n_exceedances.loc["a"].to_dict() == {50: 50, 99: 99}
    assert ef.extremogram(FRAME, max_lag=3).probability.columns.name == "lag"
    assert (
        ef.return_level(FRAME, per_period=365, theta=ef.kgaps(FRAME)).level["b"]
        == ef.return_level(X[1], per_period=365, theta=ef.kgaps(X[1])).level
    )
    assert_array_equal(ef.kernels.block_max(FRAME, 10), ef.kernels.block_max(X, 10).T)


def test_nullable_polars_and_arrow_columns():
    values = [None if t % 90 == 0 else int(value) for t, value in enumerate(X[0])]
    expected = ef.intervals(values)
    assert expected.n_missing == 23
    singles = [pd.Series(values, dtype=kind) for kind in ("Int64", "Float32", "int64[pyarrow]", object)]
    singles += [
        pd.array(values),
        pl.Series(values),
        pa.array(values),
        pa.chunked_array([values[:7], values[7:]]),
    ]
    for column in singles:
        assert (ef.intervals(column).raw, ef.intervals(column).n_missing) == (expected.raw, 23)
    both = {"a": values, "b": X[1]}
    for table in (pd.DataFrame(both).convert_dtypes(), pl.DataFrame(both), pa.table(both)):
        assert np.asarray(ef.intervals(table).raw).tolist() == [expected.raw, ef.intervals(X[1]).raw]
        assert list(ef.decluster(table)) == ["a", "b"]


def test_columns_that_are_not_data_are_named():
    with pytest.raises(TypeError, match="column 'index' of x"):
        ef.intervals(FRAME.reset_index())
    with pytest.raises(ValueError, match="time order"):
        ef.intervals(FRAME[::-1])


def test_decluster_keeps_timestamps_and_takes_durations():
    times = pd.to_datetime(
        ["2020-01-03", "2020-01-06", "2020-01-07", "2020-01-08", "2020-01-13"]
    ).tz_localize("Europe/Paris")
    clusters = ef.decluster(pd.Series([5, 7, 0, 6, 9], times), threshold=1, run_length="3D")
    assert clusters.peaks.to_dict() == {times[1]: 7, times[4]: 9}
    assert (list(clusters.starts), list(clusters.ends)) == ([times[0], times[4]], [times[3], times[4]])
    assert ef.decluster(FRAME, run_length="2D")["c"].n_clusters == ef.decluster(X[2], run_length=2).n_clusters
    assert (
        ef.decluster(CUBE, run_length="2D").sel(lat=10, lon=3).item().starts[0]
        == DAYS[ef.decluster(X[2]).starts[0]]
    )


def test_durations_as_lengths():
    assert_array_equal(
        ef.northrop(FRAME["a"], block_length=["2W", 30]).theta, ef.northrop(X[0], block_length=[14, 30]).theta
    )
    summers = FRAME["a"][DAYS.month.isin([6, 7, 8])]
    assert ef.northrop(summers, block_length="5D", groups=summers.index.year).block_length == 5
    for series, length, message in (
        (summers, "5D", "evenly spaced"),
        (FRAME, "36h", "multiple"),
        (FRAME, "soon", "duration"),
        (FRAME, "3", "duration"),
    ):
        with pytest.raises(ValueError, match=message):
            ef.northrop(series, block_length=length)


def test_a_data_array_gives_maps():
    estimate = ef.kgaps(CUBE, dim="time", quantile=[0.9, 0.95], run_length="2D", groups="time.year")
    assert estimate.theta.dims == ("lat", "lon", "quantile")
    assert estimate.theta.height == 2
    assert (
        estimate.theta.sel(lat=20, lon=1, quantile=0.9)
        == ef.kgaps(X[3], quantile=0.9, run_length=2, groups=DAYS.year).theta
    )
    assert float(ef.northrop(CUBE[:, 0, 0])) == ef.northrop(X[0]).theta
    with pytest.raises(ValueError, match="dim must be"):
        ef.northrop(CUBE.drop_vars("time").rename(time="k"))
    assert ef.northrop(CUBE.rename(time="t")).theta.equals(ef.northrop(CUBE).theta)


def refuse_to_compute(*arguments, **more):
    raise AssertionError("computed too early")


@pytest.mark.parametrize("chunks", [{"lat": 1, "lon": 2}, {"time": 300}])
@pytest.mark.parametrize(
    ("estimator", "tuning"), [(ef.extremal_index, {}), (ef.runs, {"top": [40, 80], "run_length": [1, 2, 3]})]
)
def test_dask_backed_maps_are_lazy(estimator, tuning, chunks):
    with dask.config.set(scheduler=refuse_to_compute):
        lazy = estimator(CUBE.chunk(chunks), dim="time", **tuning)
        fields = lazy.theta, lazy.n, lazy.std_error, lazy.conf_int(0.9)[0]
        assert "lazy" in repr(lazy)
        with pytest.raises(ValueError, match="top"):
            ef.runs(CUBE.chunk(chunks), top=0)
    eager = estimator(CUBE, **tuning)
    for got, expected in zip(
        fields, (eager.theta, eager.n, eager.std_error, eager.conf_int(0.9)[0]), strict=True
    ):
        xr.testing.assert_equal(got.compute(), expected)
    assert float(ef.northrop(CUBE[:, 0, 0].chunk(time=500))) == ef.northrop(X[0]).theta


@pytest.mark.parametrize("chunk", [False, True])
def test_empty_cells_give_nan_and_one_warning(chunk):
    cube = CUBE.where(CUBE.lat > 10)
    with pytest.warns(ef.ExtremalWarning, match="all values are missing") as caught:
        theta = ef.intervals(cube.chunk(lon=1) if chunk else cube).theta.values
    assert len(caught) == 1
    assert np.isnan(theta).tolist() == [[True] * 3, [False] * 3]
