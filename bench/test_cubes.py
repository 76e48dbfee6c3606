"""Memory does not grow with a cube of yearly netCDF files, each of which spans the whole map."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from report import duration

YEARS, LONGITUDES = 40, 360
# The peak is of all the processes together, sampled as the map is computed.
SCRIPT = """
import contextlib, json, sys, threading, time
import psutil, xarray as xr, extremal_fast as ef
from distributed import Client

def watch():
    global peak
    while True:
        with contextlib.suppress(psutil.Error):
            family = [psutil.Process(), *psutil.Process().children(recursive=True)]
            peak = max(peak, sum(process.memory_info().rss for process in family))
        time.sleep(0.02)

if __name__ == "__main__":
    peak, began = 0, time.perf_counter()
    threading.Thread(target=watch, daemon=True).start()
    options = dict(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0")
    with Client(**options) if sys.argv[2] == "cluster" else contextlib.nullcontext():
        theta = ef.intervals(xr.open_mfdataset(sys.argv[1]).t).theta.compute()
    print(json.dumps([peak, time.perf_counter() - began, float(theta.mean())]))
"""


@pytest.fixture(scope="module")
def cubes(tmp_path_factory):
    """Two cubes, of 1 GB and of 4 GB."""
    folder, rng = tmp_path_factory.mktemp("cubes"), np.random.default_rng(0)
    for name, latitudes in (("small", 48), ("large", 192)):
        for year in range(YEARS):
            days = pd.date_range("1980", periods=365 * YEARS)[365 * year : 365 * (year + 1)]
            values = rng.random((365, latitudes, LONGITUDES), np.float32)
            xr.DataArray(values, {"time": days}, ("time", "lat", "lon"), "t").to_netcdf(
                folder / f"{name}{year}.nc"
            )
    (folder / "map.py").write_text(SCRIPT)
    yield folder
    for file in folder.glob("*.nc"):
        file.unlink()


@pytest.mark.parametrize("scheduler", ["threads", "cluster"])
def test_memory_of_a_cube(scheduler, cubes, record):
    def peak_and_time(name):
        command = [sys.executable, "map.py", f"{name}*.nc", scheduler]
        peak, seconds, theta = json.loads(
            subprocess.run(command, cwd=cubes, capture_output=True, check=True).stdout
        )
        assert theta == pytest.approx(1, abs=0.05)
        return peak, seconds

    (small, _), (large, seconds) = peak_and_time("small"), peak_and_time("large")
    work = f"memory for a map from 4 GB of yearly files, on Dask's {scheduler}"
    record(work, "a cube of 1 GB", f"{large / 1e6:.0f} MB, {duration(seconds)}", large / small, cost=1.5)
