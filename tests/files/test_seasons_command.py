"""The command on a series with a season and a trend."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import extremal_fast as ef
from series import weather, yearly_wave

pytestmark = pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")

DAYS = pd.date_range("1991-01-01", "2020-12-31", name="time")
N = len(DAYS)
X = pd.Series(15 - 9 * yearly_wave(N) + 3 * weather(N) + np.arange(N) / 3000, DAYS, name="t").round(2)
OPTIONS = ("--standardize", "--by", "season", "--return-periods", "50", "--trend", "shift", "--at", "2000")


def test_it_leads_with_a_year_and_adds_the_season_free_theta(command, save):
    ran = command("estimate", path := save(X.to_csv()))
    headings = [line[:23].strip() for line in ran.out.splitlines()[3:7]]
    assert headings == ["theta for one year", "mean cluster size", "without the season", "limit of theta"]
    assert "--standardize" not in ran.err
    (record,) = command("estimate", path, "--json", "--return-periods", "50").records
    assert record["theta"] == ef.extremal_index(X).theta
    assert record["season_free"]["theta"] == ef.extremal_index(ef.standardize(X), horizon=365).theta
    assert "--trend shift" in " ".join(record["warnings"])


def test_a_rising_limit_is_given_as_a_bound(command, save):
    x = weather(100_000)
    ran = command("estimate", save(pd.Series(x, name="x").to_csv(index=False)))
    assert f"above {ef.extremal_index(x).conf_int()[0]:.2f}" in ran.out


def test_the_options_give_the_librarys_numbers(command, save, tmp_path):
    by_season = ef.extremal_index(ef.standardize(X), horizon="1Y", by="season")
    levels = ef.return_level(X, period=50, per_period="year", trend="shift", at=2000)
    (record,) = command(
        "estimate", path := save(X.to_csv()), *OPTIONS, "--json", "--plot", tmp_path / "a.png"
    ).records
    assert {entry["label"]: entry["theta"] for entry in record["by"]} == dict(
        zip(by_season.by, by_season.theta, strict=True)
    )
    assert (record["return_levels"][0]["level"], record["trend"]["slope"]) == (levels.level, levels.slope)
    assert "the levels are for 2000" in command("estimate", path, *OPTIONS).out
    assert "theta in JJA" in command("estimate", save(pd.DataFrame({"a": X, "b": -X}).to_csv()), *OPTIONS).out

    xr.DataArray(X).expand_dims(lat=[1, 2], lon=[3, 4]).to_netcdf(tmp_path / "grid.nc")
    command("estimate", tmp_path / "grid.nc", *OPTIONS, "--out", tmp_path / "maps.nc")
    maps = xr.load_dataset(tmp_path / "maps.nc")
    assert_allclose(maps.theta_JJA, by_season["JJA"].theta)
    assert_allclose(maps.return_level, levels.level)
    assert_allclose(maps.slope, levels.slope)


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        (["--trend", "shift"], "--return-periods"),
        (["--return-periods", "10", "--at", "2000"], "--trend"),
        (["--standardize"], "--per-year"),
        (["--by", "month"], "needs dates"),
    ],
)
def test_what_is_refused(command, save, options, remedy):
    ran = command("estimate", save(X.to_csv(index=False)), *options)
    assert ran.status != 0
    assert remedy in ran.err
