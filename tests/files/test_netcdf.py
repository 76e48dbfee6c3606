"""netCDF files, read as the CF conventions say. netCDF4's own masking is the peer for missing values."""

import re
import signal

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import extremal_fast as ef
from extremal_fast.files import grids, read_table
from extremal_fast.files.table import ReadOptions
from series import clustered

STEPS = 2400
X = 20 + 3 * np.log(clustered(STEPS, 6)).T
HOLES = np.arange(STEPS) % 50 == 7


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.nc"


def created(path, times=range(STEPS), name="time", dim=None, form="NETCDF4", unlimited=False, **sizes):
    file, dim = netCDF4.Dataset(path, "w", format=form), dim or name
    for key, size in {dim: None if unlimited else len(times), **sizes}.items():
        file.createDimension(key, size)
    put(file, name, "f8", [dim], np.array(times), units="days since 1980-01-01", calendar="noleap")
    return file


def put(file, name, dtype, dims, values, **attrs):
    variable = file.createVariable(name, dtype, dims)
    variable.setncatts(attrs)
    variable[:] = values


def theta_of(command, path, *flags):
    return [
        record["theta"] for record in command("estimate", path, "--json", "--method=runs", *flags).records
    ]


@pytest.mark.parametrize(
    ("dtype", "hole", "attrs"),
    [
        ("f4", 255, {"valid_range": np.float32([-60, 60.1])}),
        ("f8", -5, {"valid_min": 0.0}),
        ("i2", 300, {"valid_max": np.int16(9000), "scale_factor": 0.01, "add_offset": 3.0}),
        ("i2", -200, {"valid_range": np.int16([-9000, 0]), "scale_factor": -0.01}),
        ("u2", np.ma.masked, {"scale_factor": np.float32(0.002)}),
        ("i4", np.ma.masked, {}),
        ("f4", np.ma.masked, {}),
    ],
)
def test_what_cf_calls_missing(dtype, hole, attrs, path):
    values = np.ma.array(X[:, 0].copy())
    values[HOLES] = hole
    with created(path) as file:
        put(file, "t", dtype, ["time"], values, **attrs)
    with netCDF4.Dataset(path) as file:
        assert_array_equal(file["t"][:].mask, HOLES)
    table, remark = read_table(str(path), ReadOptions()), f"{HOLES.sum()} value.s. outside"
    assert_array_equal(np.isnan(table.columns["t"]), HOLES)
    assert re.search(remark, " ".join(table.notes))
    for chunks in None, {"time": 500}:
        with xr.open_dataset(path, chunks=chunks) as data, pytest.warns(ef.ExtremalWarning, match=remark):
            assert int(ef.runs(data["t"]).n_missing) == HOLES.sum()


def test_a_range_in_the_datas_units_ends_with_arithmetic(path):
    with created(path) as file:
        put(
            file,
            "t",
            "i2",
            ["time"],
            np.where(HOLES, 300, X[:, 0]),
            valid_range=np.float32([0, 90]),
            scale_factor=0.01,
        )
    with xr.open_dataset(path) as data, xr.set_options(keep_attrs=True):
        with pytest.warns(ef.ExtremalWarning, match="valid range"):
            assert ef.runs(data["t"]).n_missing == HOLES.sum()
        assert ef.northrop(data["t"] + 273.15).n_missing == 0


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"])
@pytest.mark.parametrize("unlimited", [False, True])
def test_a_file_cut_short_is_refused(form, unlimited, path, command):
    with created(path, form=form, unlimited=unlimited) as file:
        file.title = "odd"
        put(file, "s", "i2", ["time"], X[:, 0], scale_factor=0.01)
        put(file, "t", "f4", ["time"], X[:, 1])
    assert len(theta_of(command, path)) == 2
    whole = path.read_bytes()
    for length in len(whole) - 1, 60:
        path.write_bytes(whole[:length])
        assert "cut short" in command("estimate", path).error


def write_stations(path, layout):
    """Two stations, of which the second starts 400 days late."""
    station, day = np.nonzero(np.arange(STEPS) >= [[0], [400]])
    order = np.argsort(day, kind="stable") if layout == "indexed" else slice(None)
    if layout == "padded":
        days = np.where(np.arange(STEPS) >= [[0], [400]], np.arange(STEPS), np.nan)
        time = (("station", "obs"), days, {"units": "days since 1980-01-01"})
        coords = {"time": time, "name": ("station", ["A", "B"], {"cf_role": "timeseries_id"})}
        return xr.Dataset({"t": (("station", "obs"), X[:, :2].T)}, coords).to_netcdf(path)
    with created(path, day[order], dim="obs", station=2) as file:
        put(file, "name", str, ["station"], np.array(["A", "B"], object), cf_role="timeseries_id")
        put(file, "t", "f8", ["obs"], X[day, station][order], coordinates="time")
        if layout == "indexed":
            put(file, "index", "i4", ["obs"], station[order], instance_dimension="station")
        else:
            put(file, "row_size", "i4", ["station"], np.bincount(station), sample_dimension="obs")


@pytest.mark.parametrize("layout", ["indexed", "contiguous", "padded"])
def test_stations_are_kept_apart(layout, path, command):
    write_stations(path, layout)
    assert "--where name=A, or pool them with --groups name" in command("estimate", path).error
    assert theta_of(command, path, "--where", "name=B") == [ef.runs(X[400:, 1]).theta]
    pooled = ef.runs(np.append(X[:, 0], X[400:, 1]), groups=np.arange(2 * STEPS - 400) < STEPS)
    assert theta_of(command, path, "--groups", "name") == [pooled.theta]


@pytest.mark.parametrize("stamp", [0, 0.5, 1])
def test_months_follow_the_time_bounds(stamp, path, command, tmp_path):
    lengths = np.tile([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31], 200)
    starts = np.cumsum(lengths) - lengths
    with created(path, starts + stamp * lengths, nb=2) as file:
        file["time"].bounds = "edges"
        put(file, "edges", "f8", ["time", "nb"], np.c_[starts, starts + lengths])
        put(file, "t", "f4", ["time"], 100 * np.tile(np.arange(1, 13), 200) + X[:, 0])
    assert command("estimate", path, "--months", 7, "--clusters", tmp_path / "events.csv").status == 0
    assert set(pd.read_csv(tmp_path / "events.csv").peak // 100) == {7}


@pytest.mark.parametrize(("name", "dim"), [("valid_time", None), ("day", None), ("time", "obs")])
def test_everyone_finds_the_same_time_axis(name, dim, path, command):
    with created(path, name=name, dim=dim, station=6) as file:
        put(file, "opened", "f8", ["station"], np.arange(6), units="days since 1900-01-01")
        put(file, "t", "f8", ["station", dim or name], X.T, coordinates=f"opened {name}")
        put(file, "u", "f8", [dim or name, "station"], X, coordinates=f"opened {name}")
    expected = ef.runs(X.T).theta
    with netCDF4.Dataset(path) as file, xr.open_dataset(path) as data:
        for x in file["t"], file["u"], data["t"], data["u"]:
            assert_array_equal(ef.runs(x).theta, expected)
            assert ef.local_indices(x).theta.shape == (STEPS,)
    ran = command("estimate", path, "--json", "--where", "station=2", "--column", "u", "--method", "runs")
    assert (ran.records[0]["theta"], ran.records[0]["from"]) == (expected[2], "1980-01-01")


def test_data_in_groups(path, command):
    with created(path) as file:
        put(file.createGroup("north"), "t", "f8", ["time"], X[:, 0])
    assert command("estimate", path, "--json").records[0]["from"] == "1980-01-01"
    with netCDF4.Dataset(path, "a") as file:
        put(file.createGroup("south/coast"), "t", "f8", ["time"], X[:, 1])
    assert "north/t or south/coast/t" in command("estimate", path).error
    assert theta_of(command, path, "--column", "south/coast/t") == [ef.runs(X[:, 1]).theta]


def test_an_ensembles_members_are_pooled(path, command):
    with created(path, member=3, lat=2) as file:
        put(file, "t", "f8", ["time", "member", "lat"], X.reshape(STEPS, 3, 2))
    assert "give --groups member" in command("estimate", path).err
    expected = ef.runs(X.reshape(STEPS, 3, 2).T.reshape(2, -1), groups=np.arange(3).repeat(STEPS)).theta
    (spread,) = theta_of(command, path, "--groups", "member")
    assert [spread["lowest"], spread["highest"]] == sorted(expected)
    assert theta_of(command, path, "--groups", "member", "--where", "lat=1") == [expected[1]]
    with xr.open_dataset(path) as data:
        assert_array_equal(ef.runs(data["t"], groups="member").theta, expected)
        assert ef.extremal_index(data["t"].chunk(), groups="member", horizon="1Y").horizon == 365


def test_a_series_and_a_flag_beside_a_grid(path, command):
    with created(path, lat=6) as file:
        put(file, "t", "f8", ["time", "lat"], X)
        put(file, "mark", "i1", ["time", "lat"], X > 30, flag_values=np.int8([0, 1]))
        put(file, "nao", "f8", ["time"], X[:, 0])
    ran = command("estimate", path, "--json")
    assert [record["column"] for record in ran.records] == ["t"]
    assert "'nao' is no grid" in ran.err
    assert "'mark' looks like a quality flag" in ran.err
    assert theta_of(command, path, "--column", "nao", "--column", "t")[1] == ef.runs(X[:, 0]).theta


@pytest.mark.parametrize("sizes", [{"time": 1_500_000_000}, {"time": 100, "y": 10**5, "x": 10**5}])
@pytest.mark.parametrize("name", ["t", "time"])
def test_a_small_file_that_unpacks_past_the_limit(sizes, name, path, command):
    with netCDF4.Dataset(path, "w") as file:
        for dim, size in sizes.items():
            file.createDimension(dim, size)
        file.createVariable(name, "f8", list(sizes), zlib=True, chunksizes=[50] * len(sizes))
    assert "limit of 8 GB" in command("estimate", path).error


@pytest.mark.parametrize("chunks", [(100, 4, 6), (STEPS, 2, 3), (7, 3, 5), None])
def test_each_strip_has_its_cells_and_no_chunk_is_read_twice(chunks, path, command, monkeypatch, tmp_path):
    values = clustered(STEPS, 24).T.reshape(STEPS, 4, 6)
    with created(path, lat=4, lon=6) as file:
        file.createVariable("t", "f8", ["time", "lat", "lon"], chunksizes=chunks)[:] = values
    reads, slabs = [], grids.Grid._slabs
    monkeypatch.setattr(grids, "STRIP_VALUES", 4 * STEPS)
    monkeypatch.setattr(grids, "_SLAB_VALUES", 5000)
    monkeypatch.setattr(grids.Grid, "_slabs", lambda grid, strip: reads.append(strip) or slabs(grid, strip))
    assert command("estimate", path, "--method", "runs", "--out", tmp_path / "maps.nc").status == 0
    assert_array_equal(xr.load_dataset(tmp_path / "maps.nc")["theta"], ef.runs(values, axis=0).theta)
    if chunks:
        assert len(reads) == np.ceil(4 / chunks[1]) * np.ceil(6 / chunks[2])


def test_ctrl_c_gets_past_a_reader_that_swallows_it(path, command, monkeypatch):
    def swallowing(variable):
        try:
            if variable.ndim == 2:
                signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            pass
        return load(variable)

    with created(path, lat=6) as file:
        put(file, "t", "f8", ["time", "lat"], X)
    load, before = xr.Variable.load, signal.signal(signal.SIGINT, signal.default_int_handler)
    monkeypatch.setattr(xr.Variable, "load", swallowing)
    try:
        assert command("estimate", path).status == 130
    finally:
        signal.signal(signal.SIGINT, before)


def test_written_maps_keep_the_coordinates(path, command, tmp_path):
    with created(path, theta=3, lat=2, nb=2) as file:
        file.history = "made up"
        put(file, "theta", "i8", ["theta"], [330, 350, 370])
        put(file, "lat", "f4", ["lat"], [0, 1], bounds="edges", units="degrees_north")
        put(file, "edges", "f4", ["lat", "nb"], [[-0.5, 0.5], [0.5, 1.5]])
        put(file, "pv", "f8", ["time", "theta", "lat"], X.reshape(STEPS, 3, 2))
    ran = command("estimate", path, "--out", tmp_path / "maps.nc", "--return-periods", "50,10,50")
    assert "'theta' is saved as 'theta_'" in ran.err
    maps = xr.load_dataset(tmp_path / "maps.nc")
    assert (maps["theta_"].values.tolist(), maps["theta_"].dtype) == ([330, 350, 370], np.int32)
    assert maps[maps["lat"].attrs["bounds"]].values.tolist() == [[-0.5, 0.5], [0.5, 1.5]]
    assert maps["return_level"].dims == ("return_period", "theta_", "lat")
    assert maps["return_period"].values.tolist() == [10, 50]
    assert (maps["return_level"].diff("return_period") > 0).all()
    assert maps.attrs["history"].startswith("made up\n20")
