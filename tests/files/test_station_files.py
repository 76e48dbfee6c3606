"""Fixed-width records, and what could be misread in silence."""

import re
import shlex
import warnings

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import extremal_fast as ef
from series import clustered

pytestmark = pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")

DAYS = pd.date_range("1990", "1995-12-31", name="date")
A, B = np.log(clustered(len(DAYS), 2)).round(1) * [[1], [30]]
COUNTS = np.random.default_rng(1).poisson(3, len(DAYS))


def read(path, **options):
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        return ef.read(path, **options), " ".join(str(each.message) for each in seen)


def ghcn_lines(element, values, failed=()):
    for month, own in pd.Series(values, DAYS).groupby(DAYS.to_period("M")):
        cells = [f"{value:5d} {'X' if day in failed else ' '}7" for day, value in own.items()]
        yield (
            f"XX000012345{month.year}{month.month:02}{element}"
            + "".join(cells)
            + "-9999   " * (31 - len(own))
        )


def test_ghcn_daily(save):
    heat, rain = np.round(10 * A).astype(int), np.where(np.arange(len(DAYS)) == 40, -9999, COUNTS)
    lines = [
        *ghcn_lines("TMAX", heat, [DAYS[9]]),
        *list(ghcn_lines("PRCP", rain))[:-1],
        *ghcn_lines("WT01", COUNTS),
    ]
    path = save([line.rstrip() for line in sorted(lines)], name="a.dly")
    table, warning = read(path)
    assert_array_equal(table.index, DAYS)
    assert_array_equal(table.TMAX, np.where(DAYS[9] == DAYS, np.nan, heat))
    assert_array_equal(table.PRCP, np.where((rain < 0) | (DAYS >= "1995-12"), np.nan, rain))
    assert "1 value(s) that failed" in warning
    assert "WT01 were passed over" in warning
    assert list(read(path, column="wt01")[0]) == ["WT01"]
    with pytest.raises(ValueError, match="cut short"):
        ef.read(save([*lines, lines[0][:100]], name="b.dly"))


PREAMBLES = {
    "nothing": [],
    "names": ["year mo da    low   high"],
    "a title and names": [
        "Station Somewhere, 52.1 N 4.3 E",
        "",
        "year mo da    low   high",
        "---- -- -- ------ ------",
    ],
    "a title": ["Daily temperatures of the old observatory on the hill"],
    "comments": ["# a station", "# in mm"],
    "keys": ["ID: 1234", "LAT: 52.1   LON: 4.3   HEIGHT: 12 m", ""],
    "a line of numbers": ["  1234  52.10   4.30   12.0  1990  1995  2191"],
    "a short line of numbers": ["  1234  52.10"],
}


@pytest.mark.parametrize("preamble", PREAMBLES)
@pytest.mark.parametrize("blank", ["none", "early", "scattered", "last"])
def test_a_fixed_width_table(blank, preamble, save):
    steps = np.arange(len(DAYS))
    low = np.where({"early": steps < 700, "scattered": steps % 37 == 5}.get(blank, False), np.nan, A)
    high = np.where((steps % 53 == 20) & (blank == "last"), np.nan, B)
    cells = [
        [" " * 7 if np.isnan(each) else f"{each:7.1f}" for each in pair]
        for pair in zip(low, high, strict=True)
    ]
    rows = [
        f"{day.year} {day.month:2} {day.day:2}{''.join(own)}".rstrip()
        for day, own in zip(DAYS, cells, strict=True)
    ]
    table, _ = read(save([*PREAMBLES[preamble], *rows]))
    assert_array_equal(table.index, DAYS)
    assert_allclose(table.T, [low, high])
    assert (list(table) == ["low", "high"]) == ("names" in preamble)


def test_a_first_column_that_is_set_to_the_left(save):
    low = np.where(np.arange(len(A)) % 37 == 5, np.nan, A)
    rows = [
        f"{i:<6}{a:7.1f}{b:7.1f}".replace("nan", "   ") for i, (a, b) in enumerate(zip(low, B, strict=True))
    ]
    assert_allclose(read(save(["step      low   high", *rows]))[0][["low", "high"]].T, [low, B])


def test_cells_that_touch_are_named_as_fixed_width(save):
    rows = [
        f"{day:%Y-%m-%d}{a:6.1f}{-999.9 if i == 900 else b:6.1f}"
        for i, (day, a, b) in enumerate(zip(DAYS, A, B, strict=True))
    ]
    with pytest.raises(ValueError, match=r"row 901 .*fixed-width"):
        ef.read(save(rows))


@pytest.mark.parametrize("late", [False, True])
def test_a_column_without_a_name_is_data(late, save):
    values = np.where((np.arange(len(DAYS)) < 900) & late, np.nan, A)
    table, _ = read(save(pd.DataFrame({"": values, "b": B}, DAYS).to_csv()))
    assert_allclose(table.T, [values, B])
    assert list(read(save(pd.DataFrame({"b": B}).sample(frac=0.5, random_state=1).to_csv()))[0]) == ["b"]


@pytest.mark.parametrize(
    "codes", [(997, 998, 999), (9998,), (-998, -999), (97, 98, 99), (-1,), (np.inf,)], ids=str
)
def test_codes_are_named(codes, command, save):
    values = COUNTS.astype(float)
    for i, code in enumerate(codes):
        values[100 * i + 30 : 100 * i + 70] = code
    warning = command("estimate", save(pd.Series(values, DAYS).to_csv()), "--method", "runs").err
    assert {float(code) for code in re.findall(r"--missing[= ](\S+)", warning)} == set(codes)


@pytest.mark.parametrize(
    "values", [COUNTS - 1, COUNTS + 995, 999 - COUNTS], ids=["from -1", "across 999", "up to 999"]
)
def test_data_that_only_reach_a_code_are_not(values):
    assert not ef.runs(values, threshold=np.quantile(values, 0.7)).notes


def test_messages(command, save):
    assert "is JSON" in command("estimate", save(pd.DataFrame({"a": A}).to_json(orient="records"))).error
    assert "is JSON" in command("estimate", save(pd.Series(A).to_json(orient="values"))).error
    path = save(
        pd.concat(dict.fromkeys(["Rain & snow", "it's dry"], pd.Series(A, DAYS)), names=["the kind"]).to_csv()
    )
    hint = re.search(r"take one with (.*), or pool", command("estimate", path).error)[1]
    assert command("estimate", path, *shlex.split(hint), "--json").records[0]["n"] == len(DAYS)


def netcdf(path, calendar="standard", start="1990-01-01", **sizes):
    file = netCDF4.Dataset(path, "w", format="NETCDF3_CLASSIC")
    for name, size in {"time": len(DAYS), **sizes}.items():
        file.createDimension(name, size)
    time = file.createVariable("time", "f8", ("time",))
    time.units, time.calendar, time[:] = f"days since {start}", calendar, np.arange(len(DAYS))
    return file


@pytest.mark.parametrize("ends", [np.int16([0, 254]), np.int8([0, -2])], ids=["wider", "wrapped"])
def test_a_valid_range_makes_bytes_unsigned_by_every_route(ends, tmp_path):
    stored = np.minimum(25 * COUNTS, 255).astype("u1")
    with netcdf(tmp_path / "a.nc") as file:
        q = file.createVariable("q", "i1", ("time",))
        q.set_auto_maskandscale(False)
        q.setncatts({"valid_range": ends, "scale_factor": 0.5})
        q[:] = stored.view("i1")
    expected = np.where(stored == 255, np.nan, stored / 2)
    assert_array_equal(read(tmp_path / "a.nc")[0].q, expected)
    with xr.open_dataset(tmp_path / "a.nc") as data:
        for route in data.q, data.q.chunk():
            assert ef.runs(route, threshold=70).n_exceedances == np.sum(expected > 70)


def test_an_odd_variable_or_calendar_does_not_cost_the_dates(tmp_path):
    with netcdf(tmp_path / "a.nc", calendar="UTC") as file:
        file.createVariable("q", "f8", ("time",))[:] = A
        built = file.createVariable("built", "f4", ())
        built.units, built[...] = "years since 1900-01-01", 50
    assert_array_equal(read(tmp_path / "a.nc")[0].index, DAYS)
    with netCDF4.Dataset(tmp_path / "a.nc", "a") as file:
        file["time"].units = "fortnights since 1990-01-01"
    assert "gives no dates, with the units 'fortnights" in read(tmp_path / "a.nc")[1]


def test_the_julian_leap_day_of_1900(tmp_path, command):
    with netcdf(tmp_path / "a.nc", calendar="julian", start="1899-01-01") as file:
        file.createVariable("q", "f8", ("time",))[:] = A
    table, _ = read(tmp_path / "a.nc")
    assert table.index[365 + 59].strftime("%Y-%m-%d") == "1900-02-29"
    assert ef.runs(table, run_length="2D").n.item() == len(DAYS)
    (record,) = command("estimate", tmp_path / "a.nc", "--to", "1900-02", "--json").records
    assert record["to"] == "1900-02-29"


def test_the_stations_are_where_their_names_are(tmp_path):
    times = np.ma.array(
        np.tile(np.arange(20), (30, 1)), mask=np.arange(20) >= 20 - np.arange(30)[:, None] % 4
    )
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        file.createDimension("station", 30), file.createDimension("obs", 20)
        name, time = (
            file.createVariable("id", "i4", ("station",)),
            file.createVariable("time", "f8", ("station", "obs"), fill_value=-1.0),
        )
        name.cf_role, name[:], time.units, time[:] = (
            "timeseries_id",
            np.arange(30),
            "days since 1990-01-01",
            times,
        )
        file.createVariable("q", "f8", ("station", "obs"))[:] = A[:600].reshape(30, 20)
    assert_array_equal(read(tmp_path / "a.nc", where="id=3")[0].q, A[60:77])


def test_a_map_of_gathered_points_in_kelvin(tmp_path, command, pyplot):
    with netcdf(tmp_path / "a.nc", lat=2, lon=3, land=2) as file:
        for name in "lat", "lon":
            file.createVariable(name, "f4", (name,))[:] = 10 + np.arange(len(file.dimensions[name]))
        land = file.createVariable("land", "i4", ("land",))
        land.compress, land.units, land[:] = "lat lon", "$a^$", [1, 5]
        file.createVariable("q", "f8", ("time", "land"))[:] = 280 + A[:, None] / 50 + [0, 0.2]
    ran = command(
        "estimate",
        tmp_path / "a.nc",
        "--return-periods",
        "10",
        "--out",
        tmp_path / "m.nc",
        "--plot",
        tmp_path / "m.png",
    )
    assert (
        len(set(re.findall(r"280\.\d+", next(line for line in ran.out.splitlines() if "10-year" in line))))
        == 3
    )
    saved = xr.load_dataset(tmp_path / "m.nc")
    assert (saved.land.compress, saved.land.values.tolist(), saved.lon.values.tolist()) == (
        "lat lon",
        [1, 5],
        [10, 11, 12],
    )


@pytest.mark.parametrize("estimator", [ef.northrop, ef.extremal_index, ef.bucher_jennessen])
def test_too_many_values_to_rank_are_refused(estimator):
    with pytest.raises(ValueError, match="cannot rank"):
        estimator(np.broadcast_to(1.0, 2**33))
