"""Files as data providers ship them. Each must give the plain series' estimate, or name the cause."""

import bz2
import gzip
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import extremal_fast as ef
from series import clustered

N = 800
X = (10 + np.log(clustered(N))).round(4)
DAYS = pd.date_range("2003-01-01", periods=N)
EXPECTED = ef.extremal_index(X).theta


def rows(form, times=DAYS, values=X):
    return [form.format(t=t, x=x) for t, x in zip(times, values, strict=True)]


def calendar(name):
    return xr.date_range("2003-01-01", periods=N, calendar=name, use_cftime=True)


PLAIN = ["date,x", *rows("{t:%Y-%m-%d},{x}")]
HOURS = pd.date_range("2003", periods=N, freq="h")
HOURS_TO_24 = [f"{t:%Y-%m-%d} {t.hour + 1:02}:00" for t in HOURS]
LAYOUTS = {
    "three header rows": ["Field,x", "Symbol,ABC", "Date,", *PLAIN[1:]],
    "units": ["date,x", "UTC,m/s", *PLAIN[1:]],
    "keys and values": ["Station,Hilltop", "Height,412", "Latitude,47.1", "", *PLAIN],
    "field formats": ["# a gauge", "agency\tdate\tx", "5s\t20d\t14n", *rows("AB\t{t:%Y-%m-%d}\t{x}")],
    "a footer": [*PLAIN, "", "Source: a simulation", "Rows: 800"],
    "a second table": [*PLAIN, "", "Yearly means", "year,x", "2003,10.5", "2004,10.6"],
    "24:00": ["time,x", *rows("{t},{x}", HOURS_TO_24)[::-1]],
    "percent signs": ["date,x", *rows("{t:%Y-%m-%d},{x}%")],
    "year and month": [",x", *rows("{t:%Y%m},{x}", pd.date_range("1950", periods=N, freq="MS"))[::-1]],
    "year and day": ["YEAR,DOY,x", *rows("{t:%Y},{t.day_of_year},{x}")[::-1]],
    "named parts": ["yr mo dy x", *rows("{t.year} {t.month} {t.day} {x}")[::-1]],
    "nameless parts": rows("{t.year} {t.month} {t.day} {x}")[::-1],
    "another script": ["日付,x", *rows("{t.year}年{t.month}月{t.day}日,{x}")[::-1]],
    "a time zone column": ["date,tz,x", *rows("{t:%Y-%m-%d %H:%M},EST,{x}")],
    "flags": ["date,x", *(row + " E" * (i % 9 == 0) for i, row in enumerate(PLAIN[1:]))],
    "360 days": ["date,x", *rows("{t.year}-{t.month:02}-{t.day:02},{x}", calendar("360_day"))[::-1]],
    "a month's name, from May": ["date,x", *rows("{t:%d %b %Y},{x}", DAYS + pd.Timedelta(days=70))[::-1]],
    "day first, in digits": ["when,x", *rows("{t:%d%m%Y},{x}")[::-1]],
    "month first, in digits": ["date,x", *rows("{t:%m%d%Y},{x}")[::-1]],
    "a short year, in digits": ["date,x", *rows("{t:%y%m%d},{x}")[::-1]],
    "digits and a clock": ["date,time,x", *rows("{t:%d%m%Y},{t:%H:%M},{x}", HOURS)[::-1]],
    "a clock in digits": ["<DATE>,<TIME>,x", *rows("{t:%Y%m%d},{t:%H%M%S},{x}", HOURS)[::-1]],
    "digits to the hour": ["date,x", *rows("{t:%Y%m%d%H:%M},{x}", HOURS)[::-1]],
    "nameless Unix times": rows("{t.value},{x}", HOURS)[::-1],
    "weeks": ["week,x", *rows("{t:%G-W%V},{x}", pd.date_range("1990", periods=N, freq="7D"))[::-1]],
    "spans": ["span,x", *rows("{t:%d.%m.%Y %H}:00 - {t:%d.%m.%Y %H}:59,{x}", HOURS)[::-1]],
    "starts and ends": ["from,to,x", *rows("{t:%Y%m%d%H}00,{t:%Y%m%d%H}59,{x}", HOURS)[::-1]],
    "a rare flag in a cell of its own": [row + ",E" * (i % 90 == 9) for i, row in enumerate(PLAIN)],
    "remarks beside the first rows": [
        "date,x,Remarks",
        *(row + ",checked" * (i < 3) + "," * (i >= 3) for i, row in enumerate(PLAIN[1:])),
    ],
    "keys with numbers, under the names": [",x", "Decimals,4", "Updated,2020-03-12", *PLAIN[1:]],
    "no leap days": ["date,x", *rows("{t.year}-{t.month:02}-{t.day:02},{x}", calendar("noleap"))[::-1]],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout, command, save):
    [record] = command("estimate", save(LAYOUTS[layout]), "--json").records
    assert (record["theta"], record["n"], record["n_missing"]) == (EXPECTED, N, 0)
    # Read in the wrong order, the gains would be losses.
    [gains] = command("estimate", save(LAYOUTS[layout]), "--json", "--log-returns").records
    assert gains["theta"] == pytest.approx(ef.extremal_index(np.diff(np.log(X))).theta, abs=1e-3)


def zipped(path, text):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("data/x.csv", text)


SERIES = pd.Series(X, DAYS.rename("time"), name="x")
PACKINGS = {
    "x.csv.gz": lambda path, text: path.write_bytes(gzip.compress(text.encode())),
    "x.csv.bz2": lambda path, text: path.write_bytes(bz2.compress(text.encode(), 1)),
    "x.zip": zipped,
    "x.parquet": lambda path, text: SERIES.to_frame().to_parquet(path),
    "x.nc": lambda path, text: SERIES.to_xarray().to_netcdf(path),
}


@pytest.mark.parametrize("name", PACKINGS)
def test_packings(name, command, tmp_path):
    path = tmp_path / name
    PACKINGS[name](path, "\n".join(PLAIN))
    assert command("estimate", path, "--json").records[0]["theta"] == EXPECTED
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    assert re.search("unpacked|damaged|that can be read", command("estimate", path).error)


@pytest.mark.parametrize("form", ["{t:%d} Xyz{t:%m} {t:%Y}", "{t.day}{t:%m%Y}"])
def test_dates_that_cannot_be_read_are_named(form, command, save):
    name = "when" if "Xyz" in form else "date"
    ran = command("estimate", save([f"{name},x", *rows(form + ",{x}")[::-1]]))
    assert f"{name!r} looks like dates" in ran.err


@pytest.mark.parametrize("form", ["%d%m%Y", "%m%d%Y"])
def test_months_in_digits_are_not_taken_for_days(form, command, save):
    months = pd.date_range("1950", periods=N, freq="MS")
    [record] = command(
        "estimate", save(["date,x", *rows("{t},{x}", months.strftime(form))]), "--json"
    ).records
    assert record["to"] == f"{months[-1]:%Y-%m-%d}"


def test_a_loggers_names_stand_between_its_title_and_its_units(command, save):
    header = ["logger,hilltop,model,serial,program", "TIMESTAMP,x", "TS,metres", ",Max"]
    assert command("estimate", save([*header, *PLAIN[1:]]), "--json").records[0]["column"] == "x"


@pytest.mark.parametrize("offset", [100_000, 10_000_000, 10**9])
def test_large_whole_measurements_are_no_dates(offset, command, save):
    counts = np.round(X * 10**4).astype(int) + offset
    records = command("estimate", save(["count,x", *rows("{t},{x}", counts)]), "--json").records
    assert [record["theta"] for record in records] == [EXPECTED] * 2


def test_netcdf_with_nanoseconds_and_unmarked_bounds(command, tmp_path):
    days, x = pd.date_range("1990", periods=5000, unit="ns"), clustered(5000)
    data = xr.Dataset({"x": ("time", x), "time_bnds": (("time", "end"), np.ones((5000, 2)))}, {"time": days})
    data.to_netcdf(tmp_path / "x.nc")
    [record] = command("estimate", tmp_path / "x.nc", "--json", "--to", "2500").records
    assert record["one_year"]["theta"] == ef.extremal_index(x, horizon=365).theta


def test_a_return_is_taken_across_a_blank(command, save):
    holidays = np.arange(N) % 30 == 7
    path = save(["date,x", *rows("{t:%Y-%m-%d},{x}", values=np.where(holidays, "", X.astype(str)))])
    [record] = command("estimate", path, "--json", "--log-returns").records
    assert record["n"] == N - holidays.sum() - 1
    assert record["theta"] == pytest.approx(ef.extremal_index(np.diff(np.log(X[~holidays]))).theta)


@pytest.mark.parametrize("code", ["99.0", "9.96921e+36", "1e20", "-9999.99", "3.4028235e38"])
def test_a_code_is_flagged_once(code, command, save):
    path = save(
        ["date,x", *rows("{t:%Y-%m-%d},{x}", values=np.where(np.arange(N) % 50 < 2, code, X.astype(str)))]
    )
    assert command("estimate", path).err.count("missing-value code") == 1
    assert command("estimate", path, "--json", f"--missing={code}").records[0]["n_missing"] == 32


LONG = [
    "station,date,x,quality",
    *rows("A,{t:%Y-%m-%d},{x},1"),
    *rows("B,{t:%Y-%m-%d},{x},9", values=X[::-1]),
]


def test_a_long_table_names_its_remedy(command, save):
    assert "--where station=A" in command("estimate", save(LONG), "--column", "x").error
    for conditions in ["station=A"], ["quality!=9"], ["station!=C", "quality=1"]:
        options = [f"--where={condition}" for condition in conditions]
        assert (
            command("estimate", save(LONG), "--column", "x", "--json", *options).records[0]["theta"]
            == EXPECTED
        )
    assert "station=C" in command("estimate", save(LONG), "--where", "station=C").error


def test_days_across_are_refused(command, save):
    body = [f"{2000 + i // 12},{i % 12 + 1}," + ",".join(map(str, X[i : i + 31])) for i in range(120)]
    assert (
        "across" in command("estimate", save(["year,month," + ",".join(map(str, range(1, 32))), *body])).error
    )


def test_thousands_of_columns(command, save):
    table = pd.DataFrame(np.tile(X[:150, None], 6000)).add_prefix("c")
    [record] = command("estimate", save(table.to_csv(index=False)), "--column", "c5999", "--json").records
    assert record["n"] == 150
