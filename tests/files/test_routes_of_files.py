"""The command and `read` treat blanks, time zones and invalid values as the library does."""

import netCDF4
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import extremal_fast as ef
from series import weather

DAYS = pd.date_range("2000", periods=3000, name="date")


@pytest.mark.parametrize("flags", [[], ["--log-returns"]], ids=["values", "returns"])
def test_a_long_blank_is_a_break_as_dropped_rows_are(flags, command, save):
    x = pd.Series(np.exp(weather(3000)), DAYS, name="x")
    x.iloc[1000:1200], x.iloc[[999, 1200]] = np.nan, [60, 9000]
    options = [*flags, "--split-at-breaks", "--method", "intervals", "--json"]
    blank, dropped = (command("estimate", save(y.to_csv()), *options).records[0] for y in (x, x.dropna()))
    assert [blank[key] for key in ("theta", "n", "segments")] == [dropped["theta"], dropped["n"], 2]
    assert ("long blank" in command("estimate", save(x.to_csv()), *flags).err) == bool(flags)


@pytest.mark.parametrize("kind", ["parquet", "csv"])
@pytest.mark.parametrize(
    ("zone", "step"), [("Asia/Tokyo", "D"), ("Europe/Berlin", "h"), ("Europe/Berlin", "D")]
)
def test_read_keeps_the_local_clock(zone, step, kind, tmp_path):
    times = pd.date_range("1990", periods=9000, freq=step, tz=zone, name="time")
    getattr(pd.DataFrame({"x": weather(9000)}, times), f"to_{kind}")(tmp_path / "data")
    index = ef.read(tmp_path / "data").index
    assert_array_equal(index.tz_localize(None), times.tz_localize(None))
    assert (index == times).all()


def test_the_invalid_values_of_a_grid_are_counted(command, tmp_path):
    values = weather(3000, 4).T.reshape(3000, 2, 2)
    values[::100, 0, 1] = 77
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        for name, size in zip(("time", "y", "x"), values.shape, strict=True):
            file.createDimension(name, size)
        variable = file.createVariable("t", "f4", ("time", "y", "x"))
        variable.valid_max, variable[:] = np.float32(50), values
    assert "30 value(s) outside" in command("estimate", tmp_path / "a.nc").err
    with pytest.warns(ef.ExtremalWarning, match=r"30 value\(s\) outside"):
        assert ef.read(tmp_path / "a.nc").t.isnull().sum() == 30


def test_a_remedy_is_worded_for_its_reader_and_the_data_are_quoted_as_they_are(command, save):
    path = save(
        ["date,a", *(f"{day:%Y-%m-%d},{i if i != 70 else '--no-data'}" for i, day in enumerate(DAYS))]
    )
    assert command("estimate", path).error.rstrip().endswith("give --missing")
    with pytest.raises(ValueError, match=r"'--no-data'.*give missing$"):
        ef.read(path)
