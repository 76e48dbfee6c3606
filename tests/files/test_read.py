"""`ef.read`, the command's table, and flags that change the series."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import extremal_fast as ef
from series import clustered

DAYS = pd.date_range("2000", periods=1500, name="date")
X = pd.DataFrame(np.round(10 + np.log(clustered(1500, 3).T), 3), DAYS, ["a", "b", "c"])


def test_a_file_is_read_as_the_command_reads_it(save):
    text = X.assign(b=X.b.where(X.b > 9, -999))[::-1].to_csv(sep=";", decimal=",", date_format="%d.%m.%Y")
    with pytest.warns(ef.ExtremalWarning, match="newest first"):
        frame = ef.read(save(text), missing=-999, columns=["a", "b"])
    assert_array_equal(frame.index, DAYS)
    assert_array_equal(frame, X.assign(b=X.b.where(X.b > 9))[["a", "b"]])
    with pytest.raises(TypeError, match="colums"):
        ef.read(save(text), colums="a")


def test_a_long_table_names_arguments_and_keeps_its_labels(save):
    path = save(X.melt(var_name="station", ignore_index=False).to_csv())
    with pytest.raises(ValueError, match='with where="station=a"'):
        ef.read(path)
    assert_array_equal(ef.read(path, groups="station").loc["b", "value"], X.b)


def test_a_grid_on_a_models_calendar(tmp_path):
    days = xr.date_range("2000", periods=1500, calendar="360_day", use_cftime=True)
    grid = xr.Dataset({"t": (("lat", "time"), X.T, {"units": "K"})}, {"time": days, "lat": [1, 2, 3]})
    grid.to_netcdf(tmp_path / "a.nc")
    xr.testing.assert_identical(ef.read(tmp_path / "a.nc")["t"], grid["t"].T)


def test_several_columns_are_one_table_with_a_line_for_each_cause(command, save, tmp_path):
    ran = command(
        "estimate", save(X.assign(d=1.0, e=2.0).to_csv()), "--return-periods", 5, "--out", tmp_path / "t.csv"
    )
    assert [line for line in ran.err.splitlines() if "constant" in line] == [
        "extremal-fast: warning: column 'd' and 1 more: NaN: the series is constant"
    ]
    assert [line.split()[0] for line in ran.out.splitlines()[:6]] == ["column", *"abcde"]
    table = pd.read_csv(tmp_path / "t.csv", index_col="column")[:3]
    with pytest.warns(ef.ExtremalWarning):
        levels = ef.return_level(X.assign(d=1.0), period=5, per_period="year").to_pandas()[:3]
    np.testing.assert_allclose(
        table[["level_5", "level_5_low", "level_5_high"]], levels[["level", "low", "high"]]
    )


def test_splitting_at_breaks(command, save):
    x = X.a[DAYS.month < 7]
    flags = "estimate", save(x.to_csv()), "--json", "--method", "intervals", "--quantile", 0.8
    (split,), (whole,) = command(*flags, "--split-at-breaks").records, command(*flags).records
    assert split["theta"] == ef.intervals(x, quantile=0.8, groups=x.index.year).theta != whole["theta"]
    assert (split["segments"], whole["segments"]) == (5, 1)


def test_no_return_is_taken_across_groups(command, save):
    path = save((X * [1, 100, 1e4]).melt(var_name="asset", ignore_index=False).to_csv())
    flags = "--groups", "asset", "--log-returns", "--method", "runs", "--json"
    (record,) = command("estimate", path, *flags).records
    expected = ef.runs(np.diff(np.log(X.T)).ravel(), groups=np.arange(3).repeat(1499))
    assert (record["n"], record["theta"]) == (3 * 1499, pytest.approx(expected.theta))
