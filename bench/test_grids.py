"""Time-major batches, as climate data are held, against the same values with time last."""

import functools

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import extremal_fast as ef

pytestmark = pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")

DAYS, CELLS = 14_610, 1024
DTYPES = pytest.mark.parametrize("dtype", ["float32", "float64"], scope="module")
CALLS = {
    "sliding_sum": (lambda x, **options: ef.kernels.sliding_sum(x, 30, **options), None),
    "sliding_max": (lambda x, **options: ef.kernels.sliding_max(x, 30, **options), 1.5),
    "intervals": (lambda x, **options: ef.intervals(x, **options).theta, 1.6),
    "runs": (lambda x, **options: ef.runs(x, **options).theta, 1.6),
    "kgaps": (lambda x, **options: ef.kgaps(x, **options).theta, 1.6),
    "northrop": (lambda x, **options: ef.northrop(x, **options).theta, 1.25),
    "extremal_index": (lambda x, **options: ef.extremal_index(x, **options).theta, 1.25),
}


@functools.lru_cache(maxsize=1)
def cube(dtype):
    """The same cube twice: with time last, and with time first."""
    x = ef.processes.SRE().simulate(DAYS, CELLS, seed=0).astype(dtype)
    return x, np.ascontiguousarray(x.T)


@DTYPES
@pytest.mark.parametrize("name", CALLS)
def test_time_first(name, dtype, race):
    (last, first), (call, target) = cube(dtype), CALLS[name]
    ours, peer = lambda: call(first, axis=0, threads=1), lambda: call(last, threads=1)
    assert_array_equal(ours(), peer().T)
    race(f"`{name}`, {dtype} grid with time first", ours, "time last", peer, cost=target)


@DTYPES
@pytest.mark.parametrize("reduction", ["max", "sum"])
def test_blocks(reduction, dtype, race):
    x, kernel = cube(dtype)[1], getattr(ef.kernels, f"block_{reduction}")
    ours = functools.partial(kernel, x, 30, axis=0, threads=1)
    numpys = functools.partial(getattr(x.reshape(-1, 30, CELLS), reduction), axis=1)
    assert_allclose(ours(), numpys(), rtol=1e-5)
    race(f"`block_{reduction}`, {dtype} grid with time first", ours, "NumPy", numpys, cost=1.1, rounds=41)


@DTYPES
@pytest.mark.parametrize("container", ["DataFrame", "DataArray"])
def test_labelled(container, dtype, race):
    (last, first), days = cube(dtype), pd.date_range("1980", periods=DAYS)
    x = (
        pd.DataFrame(first, days, copy=False)
        if container == "DataFrame"
        else xr.DataArray(first.reshape(DAYS, 32, 32), {"time": days}, ("time", "lat", "lon"))
    )
    ours, peer = lambda: ef.intervals(x, threads=1).theta, lambda: ef.intervals(last, threads=1).theta
    assert_array_equal(np.ravel(ours()), peer())
    race(f"`intervals`, {dtype} {container}", ours, "an array with time last", peer, cost=1.6)


@DTYPES
@pytest.mark.parametrize("name", ["intervals", "extremal_index"])
def test_the_sea(name, dtype, race):
    land, call = cube(dtype)[1], functools.partial(CALLS[name][0], axis=0, threads=1)
    is_sea = np.arange(CELLS) % 100 < 70
    x = np.where(is_sea, np.nan, land)
    assert_array_equal(call(x), np.where(is_sea, np.nan, call(land)))
    race(f"`{name}`, {dtype} grid, 70% sea", lambda: call(x), "all land", lambda: call(land), cost=1)


@DTYPES
@pytest.mark.parametrize("by", ["cell", "day and cell"])
def test_aligned_thresholds(by, dtype, race):
    x = cube(dtype)[1]
    u = np.quantile(x, 0.95, axis=0).astype(dtype)
    aligned = ef.aligned(u if by == "cell" else np.tile(u, (DAYS, 1)))
    ours = lambda: ef.intervals(x, axis=0, threshold=aligned, threads=1).theta  # noqa: E731
    assert ours()[5] == ef.intervals(x[:, 5], threshold=u[5]).theta
    race(
        f"`intervals`, {dtype} grid, a threshold by {by}",
        ours,
        "a quantile",
        lambda: ef.intervals(x, axis=0, quantile=0.95, threads=1).theta,
        cost=1 if by == "cell" else 2,  # the second reads twice the memory
    )


@DTYPES
def test_return_levels(dtype, race):
    options = {"x": cube(dtype)[1], "axis": 0, "threads": 1}
    ours = lambda: ef.return_level(**options, period=100, per_period=365.25).conf_int()  # noqa: E731
    assert np.isfinite(ours()[0]).all()
    race(
        f"`return_level` with its interval, {dtype} grid",
        ours,
        "`extremal_index`",
        lambda: ef.extremal_index(**options).theta,
        cost=2.5,
        rounds=5,
    )


@DTYPES
@pytest.mark.parametrize(
    ("work", "tuning", "target"),
    [
        ("durations", {"of": "duration"}, 2),
        ("volumes", {"of": "volume"}, 2),
        ("seven windows", {"window": [1, 2, 3, 5, 7, 10, 30]}, 10),
    ],
)
def test_levels_of_events_and_windows(work, tuning, target, dtype, race):
    peaks = functools.partial(ef.return_level, cube(dtype)[1], axis=0, threads=1, per_period=365.25)
    assert np.isfinite(peaks(**tuning).level).all()
    race(
        f"`return_level` of {work}, {dtype} grid",
        lambda: peaks(**tuning),
        "of peaks",
        peaks,
        cost=target,
        rounds=5,
    )
