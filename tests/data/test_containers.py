"""Masks, nulls, lazy arrays and datasets give the plain array's answer."""

import dask
import dask.array as da
import dask.dataframe as dd
import netCDF4
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import extremal_fast as ef
from series import clustered

X = np.log(clustered(2000, 6)).round(2).T
MASK = np.arange(2000) % 11 == 3
CUBE = xr.DataArray(
    X.reshape(2000, 3, 2), {"time": pd.date_range("2000", periods=2000)}, ("time", "lat", "lon")
)


def netcdf_variable(x):
    file = netCDF4.Dataset("unsaved", "w", diskless=True)
    file.createDimension("time", len(x))
    variable = file.createVariable("x", "f8", "time", fill_value=1e20)
    variable[:] = np.ma.array(x, mask=MASK)
    return variable


MASKED = {
    "netCDF4": netcdf_variable,
    "Dask": lambda x: da.from_array(np.ma.array(x, mask=MASK), chunks=300),
    "xarray over Dask": lambda x: xr.DataArray(
        da.from_array(np.ma.array(x, mask=MASK), chunks=300), dims="time"
    ),
    "Arrow dictionary": lambda x: pa.array(x, mask=MASK).dictionary_encode(),
    "pandas over Arrow": lambda x: pd.Series(pd.arrays.ArrowExtensionArray(pa.array(x, mask=MASK))),
    "categorical": lambda x: pd.Series(x).mask(MASK).astype("category"),
    "Polars": lambda x: pl.from_arrow(pa.array(x, mask=MASK)),
    "Dask Series": lambda x: dd.from_pandas(pd.Series(x).mask(MASK), npartitions=3),
}


@pytest.mark.parametrize("kind", MASKED)
def test_masks_and_nulls(kind):
    result = ef.intervals(MASKED[kind](X[:, 0]))
    assert (float(result.theta), int(result.n_missing)) == (ef.intervals(X[~MASK, 0]).theta, MASK.sum())


def test_time_runs_down_a_dask_frame_and_along_a_samples_dimension():
    expected = ef.intervals(X, axis=0).theta
    assert_array_equal(ef.intervals(dd.from_pandas(pd.DataFrame(X), npartitions=4)).theta, expected)
    assert_array_equal(ef.intervals(ef.Sample(CUBE)).theta.ravel(), expected)


@pytest.mark.parametrize("make", [pa.array, pl.Series, lambda v: pd.Series(v, dtype="Int64"), np.ma.array])
def test_integers_that_floats_would_tie_are_refused(make):
    with pytest.raises(ValueError, match="53"):
        ef.intervals(make(2**55 + np.arange(100)))


def test_a_dataset_gives_a_result_by_variable():
    dataset = xr.Dataset({"a": CUBE, "b": -CUBE[:, 0], "height": ("lat", [1, 2, 3])})
    result = ef.northrop(dataset)
    assert set(result.theta) == {"a", "b"}
    assert_array_equal(result.conf_int()[1]["b"], ef.northrop(-CUBE[:, 0]).conf_int()[1])


@pytest.mark.parametrize(
    "code", [9.96921e36, 9.969209968386869e36, 1e20, 3.4028235e38, -3.4028235e38, -9999.99, 99.0]
)
def test_a_missing_value_code_is_flagged(code):
    with pytest.warns(ef.ExtremalWarning, match="code"):
        ef.extremal_index(np.where(np.arange(2000) % 100 < 3, code, X[:, 0]))


def test_a_threshold_on_the_dry_days_and_few_exceedances_warn():
    with pytest.warns(ef.ExtremalWarning, match="lowest"):
        ef.intervals(np.maximum(X[:, 0], 4), quantile=0.9)
    with pytest.warns(ef.ExtremalWarning, match="few"):
        ef.runs(X[:40, 0])


class Recording:
    """An array on disk, which notes the size of each read."""

    def __init__(self, values):
        self.values, self.shape, self.dtype, self.ndim, self.reads = values, values.shape, values.dtype, 3, []

    def __getitem__(self, place):
        self.reads.append(self.values[place].size)
        return self.values[place]


def test_a_cube_in_chunks_of_time_is_read_by_strips():
    stored = Recording(CUBE.values)
    lazy = CUBE.copy(data=da.from_array(stored, chunks=(500, 3, 2), name="array-stored"))
    with dask.config.set({"array.chunk-size": "32kB"}):
        assert_array_equal(ef.intervals(lazy).theta, ef.intervals(CUBE).theta)
        assert max(stored.reads) == 500 * 2
        with pytest.warns(ef.ExtremalWarning, match='chunks={"lat": 1}'):
            ef.intervals(lazy + 1)
