"""Several files as one batch."""

import gzip

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import extremal_fast as ef
from series import clustered

DAYS = pd.date_range("1990", periods=4000, name="date")
FLOWS = pd.DataFrame(np.log(clustered(4000, 9)).T.round(3) + 9, DAYS, list("abcdefghi"))


@pytest.fixture
def folder(tmp_path):
    (path := tmp_path / "stations").mkdir()
    FLOWS.a.rename("flow").to_csv(path / "north.csv")
    (path / "south.csv.gz").write_bytes(gzip.compress(FLOWS.b[900:].to_csv(sep=";").encode()))
    FLOWS[["c", "d"]][:3000].to_csv(path / "twin.txt")
    xr.Dataset(FLOWS[["e"]].rename_axis("time")).to_netcdf(path / "west.nc")
    (path / "readme.txt").write_text("These are stations.")
    return path


EXPECTED = {
    "north": FLOWS.a,
    "south": FLOWS.b[900:],
    "twin:c": FLOWS.c[:3000],
    "twin:d": FLOWS.d[:3000],
    "west": FLOWS.e,
}


@pytest.mark.parametrize("how", ["list", "folder", "pattern"])
def test_read_lines_them_up_and_names_the_bad_one(folder, how):
    with pytest.warns(ef.ExtremalWarning, match="readme.txt was left out: no rows of numbers"):
        table = ef.read({"list": sorted(folder.iterdir()), "folder": folder, "pattern": folder / "*"}[how])
    assert list(table) == list(EXPECTED)
    assert_allclose(table, pd.DataFrame(EXPECTED))


def test_files_that_cannot_be_lined_up(folder):
    FLOWS.a.to_csv(folder / "undated.csv", index=False)
    pd.concat([FLOWS.a, FLOWS.a[-1:]]).to_csv(folder / "repeats.csv")
    with pytest.warns(ef.ExtremalWarning, match="repeats a time.*it has no dates"):
        assert list(ef.read(folder)) == list(EXPECTED)
    with pytest.raises(ValueError, match="none of the files"):
        ef.read([folder / "readme.txt", folder / "absent.csv"])


def test_the_command_gives_each_what_it_gets_alone(folder, command, tmp_path, pyplot):
    FLOWS.f.to_csv(folder / "undated.csv", index=False)
    options = ("--return-periods", "10", "--per-year", "365")
    outputs = ("--out", tmp_path / "t.csv", "--clusters", tmp_path / "e.csv", "--plot", tmp_path / "p.png")
    ran = command("estimate", *sorted(folder.iterdir()), *options, *outputs, "--json")
    assert "readme.txt was left out" in ran.err
    records = {record["column"]: record for record in ran.records}
    (alone,) = command("estimate", folder / "south.csv.gz", *options, "--json").records
    assert records["south"] == alone | {"column": "south", "file": str(folder / "south.csv.gz")}
    assert (
        set(pd.read_csv(tmp_path / "t.csv").column)
        == set(pd.read_csv(tmp_path / "e.csv").column)
        == records.keys()
    )
    assert "1992-06-19" in command("estimate", folder).out


def test_many_stations_are_drawn_side_by_side(command, tmp_path, pyplot):
    FLOWS.assign(dead=1.0).to_csv(tmp_path / "a.csv")
    records = command(
        "estimate", tmp_path / "a.csv", "--return-periods", "10", "--plot", tmp_path / "p.png", "--json"
    ).records
    theta, levels = pyplot.gcf().axes
    assert [label.get_text() for label in theta.get_yticklabels()] == [*FLOWS, "dead"]
    assert_allclose(theta.lines[0].get_xdata()[:-1], [each["one_year"]["theta"] for each in records[:-1]])
    assert_allclose(
        levels.collections[0].get_segments()[2][:, 0],
        [records[2]["return_levels"][0][end] for end in ("low", "high")],
    )
    fit = ef.intervals(FLOWS)
    assert_allclose(fit.plot().lines[0].get_xdata(), fit.theta)


@pytest.mark.parametrize("dead", [7.0, np.nan])
def test_a_dead_column_does_not_cost_the_plot(dead, command, tmp_path, pyplot):
    FLOWS[["a"]].assign(dead=dead).to_csv(tmp_path / "a.csv")
    assert (
        command("estimate", tmp_path / "a.csv", "--return-periods", "10", "--plot", tmp_path / "p.png").status
        == 0
    )
    assert pyplot.gcf().axes[3].get_title().startswith("no estimate")
