"""Horizons, return levels, events and maps from the command line."""

import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import extremal_fast as ef
from series import clustered

DAYS = pd.date_range("1990-01-01", "2009-12-31", name="time")
X = pd.Series(np.log(clustered(len(DAYS))).round(4), DAYS, name="x")


def test_a_horizon(command, save):
    path = save(X.to_csv())
    [record] = command("estimate", path, "--horizon", "90D", "--json").records
    assert record["theta"] == ef.extremal_index(X, horizon=90).theta
    assert (
        f"{ef.extremal_index(X, horizon='1Y').theta:.2f}"[:3]
        in command("estimate", path).out.split("one year")[1]
    )


def test_return_levels_and_events(command, save, tmp_path, pyplot):
    arguments = "estimate", save(X.to_csv()), "--return-periods", "10,100", "--quantile", "0.98"
    files = "--clusters", tmp_path / "events.csv", "--plot", tmp_path / "overview.png"
    [record] = command(*arguments, *files, "--json").records
    fit = ef.return_level(X, period=[10, 100], per_period="year", quantile=0.98)
    levels = pd.DataFrame(record["return_levels"])
    assert_allclose(levels[["period", "level", "low", "high"]].T, [[10, 100], fit.level, *fit.conf_int()])
    assert "100-year level" in command(*arguments).out
    events, clusters = pd.read_csv(tmp_path / "events.csv"), ef.decluster(X, quantile=0.98)
    assert_allclose(events.peak, clusters.peaks)
    assert list(pd.to_datetime(events.peak_time)) == list(clusters.peak_times)


def test_a_grid_gives_maps(command, tmp_path, pyplot):
    values = np.log(clustered(len(DAYS), 6)).T.reshape(-1, 2, 3)
    values[:, 0, 0] = np.nan
    coords = {"time": DAYS, "lat": [40.0, 41.0], "lon": [0.0, 1.0, 2.0]}
    cube = xr.DataArray(values, coords, name="rain", attrs={"units": "mm"})
    cube.to_netcdf(tmp_path / "rain.nc")
    files = "--out", tmp_path / "theta.nc", "--plot", tmp_path / "map.png"
    ran = command("estimate", tmp_path / "rain.nc", "--return-periods", "50", *files)
    assert ran.status == 0
    assert "1 of 6 cells" in ran.err
    with xr.open_dataset(tmp_path / "theta.nc") as maps, pytest.warns(ef.ExtremalWarning):
        assert_allclose([maps.theta_low, maps.theta_high], ef.extremal_index(cube).conf_int())
        assert_allclose(maps.return_level, ef.return_level(cube, period=[50], per_period="year").level)
        assert (maps.Conventions, maps.return_level.units, maps.theta.units) == ("CF-1.8", "mm", "1")
    assert (tmp_path / "map.png").stat().st_size > 10_000


def test_a_rejected_model_is_flagged(command, save):
    holed = ef.processes.MovingMax([1, 0, 1], ef.processes.Frechet(1)).simulate(5000, seed=1)
    lines = command("estimate", save(["x", *map(str, holed)])).out.splitlines()
    assert "reject" in next(line for line in lines if "kgaps" in line)
    assert "reject" not in command("estimate", save(X.to_csv())).out


def test_a_terminal_gets_a_short_table(command, monkeypatch):
    arguments = "study", "--replicates", "4"
    assert len(command(*arguments).out.splitlines()) == 1 + 108
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert 12 < len(command(*arguments).out.splitlines()) <= 40
    assert len(command(*arguments, "--full").out.splitlines()) == 1 + 108
