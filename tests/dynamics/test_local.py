"""Local dimension and persistence, against their definition in bench/local_baseline.py."""

import threading
from concurrent.futures import ThreadPoolExecutor

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from distributed import Client
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp
from scipy.spatial.distance import cdist
from threadpoolctl import threadpool_info, threadpool_limits

import extremal_fast as ef
import local_baseline
from extremal_fast.dynamics import fields

# In so many dimensions, a short record has few near states but those beside each state in time.
IN_TIME = pytest.mark.filterwarnings("ignore:.*neighbours in time")


def field(cells, n=700, seed=0):
    return ef.processes.AR1(0.8, ef.processes.Normal()).simulate(n, cells, seed).T


def assert_alike(result, expected, rtol=1e-9):
    assert_allclose(result.dimension, expected.dimension, rtol=rtol)
    assert_allclose(result.theta, expected.theta, rtol=rtol)


@pytest.mark.parametrize("cells", [1, 3, 60])
def test_the_definition(cells, instruction_set):
    x, y = field(cells), field(2, seed=1)
    assert_alike(ef.local_indices(x, 0.95), local_baseline.local_indices(x, 0.95))
    assert_alike(
        ef.local_indices(x[:50], reference=x[50:]), local_baseline.local_indices(x[:50], reference=x[50:])
    )
    joint, expected = ef.joint_local_indices(x, y), local_baseline.joint_local_indices(x, y)
    assert_alike(joint, expected)
    assert_allclose(joint.co_recurrence, expected.co_recurrence)


@IN_TIME
def test_pressure_in_single_precision():
    pressure = (101_325 + 300 * field(80)).astype(np.float32)
    assert_alike(ef.local_indices(pressure), local_baseline.local_indices(pressure.astype(float)), 1e-6)


@pytest.mark.parametrize("cells", [3, 60])
def test_repeated_states_are_no_neighbours(cells):
    x = field(cells) + 1e4
    x[300] = x[20]
    with pytest.warns(ef.ExtremalWarning, match="repeat"):
        assert_allclose(ef.local_indices(x).dimension, local_baseline.local_indices(x).dimension, rtol=1e-7)


def test_a_labelled_map_with_land_weights_and_a_hole():
    values, days, latitudes = (
        field(12).reshape(-1, 3, 4).copy(),
        pd.date_range("2000", periods=700),
        [0, 40, 70],
    )
    values[:, 1, 1], values[9, 0, 0] = np.nan, np.nan
    x = xr.DataArray(values, {"time": days, "lat": latitudes}, ("time", "lat", "lon")).transpose(
        "lon", "time", "lat"
    )
    with pytest.warns(ef.ExtremalWarning, match="1 of 700"):
        result = ef.local_indices(x, weights=np.cos(np.radians(x.lat)), analogues=2)
    scaled = (values * np.sqrt(np.cos(np.radians(latitudes)))[:, None]).reshape(700, -1)
    whole, kept = np.delete(np.delete(scaled, 5, axis=1), 9, axis=0), days.delete(9)
    assert_allclose(result.dimension.sel(time=kept), local_baseline.local_indices(whole).dimension, rtol=1e-9)
    assert np.isnan(result.theta[9])
    assert_array_equal(result.analogues.sel(time=kept), kept.values[cdist(whole, whole).argsort()[:, 1:3]])


def test_no_gap_crosses_a_season():
    x, seasons = field(3), np.arange(700) // 90
    g = -np.log(np.where(np.arange(700) == 5, 1e300, cdist(x[5:6], x)[0]))
    times = np.flatnonzero(g > np.quantile(g, 0.95))
    long = np.diff(times)[np.diff(seasons[times]) == 0] - 1
    a, ones = 0.05 * long.sum(), np.sum(long > 0)
    b = a + len(long) + ones
    assert ef.local_indices(x, 0.95, groups=seasons).theta[5] == pytest.approx(
        (b - np.sqrt(b * b - 8 * ones * a)) / (2 * a)
    )


def test_whoever_computes_gives_the_same_numbers():
    x = field(40, 1500)
    expected = ef.local_indices(x, threads=1)
    with ThreadPoolExecutor(2) as pool:
        assert_alike(ef.local_indices(x, executor=pool), expected, 0)
    assert_alike(ef.local_indices(x, threads=3), expected, 0)
    assert_alike(ef.local_indices(da.from_array(x, chunks=(400, 10))), expected, 0)


def test_known_dimensions(rng):
    """docs/dynamics.md explains the tolerances."""

    def lorenz(t, state):
        x, y, z = state
        return 10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z

    path = solve_ivp(lorenz, (0, 620), [1, 1, 20], t_eval=np.linspace(20, 620, 6000), rtol=1e-5).y.T
    assert ef.local_indices(path).dimension.mean() == pytest.approx(2.06, abs=0.15)
    assert ef.local_indices(rng.random((8000, 3)), 0.995).dimension.mean() == pytest.approx(3, abs=0.2)


def test_the_plot(pyplot):
    result = ef.local_indices(field(3))
    points = result.plot().lines[0].get_xydata()
    assert_array_equal(points, np.column_stack([result.dimension, result.theta]))


def test_a_cluster_gives_them_too():
    x = field(40, 1500)
    with Client(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as client:
        assert_alike(ef.local_indices(da.from_array(x, chunks=500)), ef.local_indices(x), 0)
        within_a_task = client.submit(lambda: ef.local_indices(da.from_array(x)))
        assert_alike(within_a_task.result(60), ef.local_indices(x), 0)


@pytest.mark.parametrize("cells", [3, 60])
def test_a_theiler_window(cells):
    x = field(cells)
    assert_alike(ef.local_indices(x, 0.95, exclude=7), local_baseline.excluding(x, 7, 0.95))
    nearest = ef.local_indices(x, exclude=7, analogues=3).analogues
    assert abs(nearest - np.arange(700)[:, None]).min() == 8
    with pytest.raises(ValueError, match="own reference"):
        ef.local_indices(x, reference=x, exclude=7)


def test_neighbours_in_time_are_warned_of():
    x = ef.processes.AR1(0.995, ef.processes.Normal()).simulate(3000, 5, seed=1).T
    with pytest.warns(ef.ExtremalWarning, match="neighbours in time.*give exclude"):
        plain = ef.local_indices(x)
    assert ef.local_indices(x, exclude=200).dimension.mean() > plain.dimension.mean() + 1


@pytest.mark.parametrize("scale", [1e-200, 1e-90, 1e-9, 1e80, 1e200])
@pytest.mark.parametrize("cells", [3, 60])
def test_no_index_depends_on_a_fields_scale(scale, cells):
    x, y = field(cells, 300), field(2, 300, seed=1)
    assert_alike(ef.joint_local_indices(scale * x, y, 0.9), ef.joint_local_indices(x, y, 0.9))


def test_area_weights_at_a_float32_pole():
    x, weights = field(4), np.cos(np.radians(np.float32([0, 30, 60, 90])))
    assert weights[-1] < 0
    assert_alike(ef.local_indices(x, weights=weights), ef.local_indices(x[:, :3], weights=weights[:3]))
    with pytest.raises(ValueError, match="at least 0"):
        ef.local_indices(x, weights=[1, 1, 1, -0.01])


@IN_TIME
def test_overlapping_calls_leave_blas_as_it_was():
    class Gate(ThreadPoolExecutor):
        def submit(self, *task):
            self.reached.set()
            self.opened.wait(60)
            return super().submit(*task)

    def blas_threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    with threadpool_limits(2, "blas"), ThreadPoolExecutor(2) as callers:
        before, gates, calls = blas_threads(), [Gate(1), Gate(1)], []
        for gate in gates:
            gate.reached, gate.opened = threading.Event(), threading.Event()
            calls.append(callers.submit(ef.local_indices, field(40), executor=gate))
            gate.reached.wait(60)
        for gate, call in zip(gates, calls, strict=True):
            gate.opened.set()
            call.result()
        assert blas_threads() == before


@IN_TIME
def test_a_field_too_large_to_copy(monkeypatch):
    monkeypatch.setattr(fields, "_LARGEST_COPY", 0)
    result = ef.local_indices(field(60))
    assert_alike(result, local_baseline.local_indices(field(60)))
    assert_array_equal(result.persistence, 1 / result.theta)


def test_a_references_cells_are_matched_by_label():
    x = xr.DataArray(field(6).reshape(-1, 2, 3), {"lat": [0, 1], "lon": [5, 6, 7]}, ("time", "lat", "lon"))
    shuffled = x[100:].sel(lat=[1, 0], lon=[6, 7, 5]).transpose("lon", "time", "lat")
    assert_alike(
        ef.local_indices(x[:100], reference=shuffled),
        local_baseline.local_indices(field(6)[:100], reference=field(6)[100:]),
    )
