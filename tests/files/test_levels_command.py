"""Return levels on the command line."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import extremal_fast as ef
from series import clustered

FLOW = pd.Series(30 - np.log(clustered(7305)), pd.date_range("1980", periods=7305, name="date"), name="flow")
LOW_FLOWS = ("--tail", "lower", "--return-periods", "10")


@pytest.mark.parametrize(
    ("options", "tuning"),
    [([], {}), (["--threshold=-26"], {"threshold": 26}), (["--quantile", "0.97"], {"quantile": 0.03})],
)
def test_a_low_flow_is_a_flow(command, save, options, tuning):
    path, fit = (
        save(FLOW.to_csv()),
        ef.return_level(FLOW, period=10, per_period="year", tail="lower", **tuning),
    )
    (record,) = command("estimate", path, *LOW_FLOWS, *options, "--json").records
    (entry,), (low, high) = record["return_levels"], fit.conf_int()
    assert_allclose([entry[f"data_{key}"] for key in ("level", "low", "high")], [fit.level, low, high])
    assert_allclose([entry[key] for key in ("level", "low", "high")], [-fit.level, -high, -low])
    assert record["tail"]["data_threshold"] == -record["tail"]["threshold"] == pytest.approx(fit.threshold)
    text = command("estimate", path, *LOW_FLOWS, *options).out
    assert f"clusters below {fit.threshold:.4g}" in text
    assert f"10-year level        {fit.level:.1f}" in text


def test_its_events_and_its_picture(command, save, tmp_path, pyplot):
    files = ("--clusters", tmp_path / "events.csv", "--plot", tmp_path / "flow.png")
    assert command("estimate", save(FLOW.to_csv()), *LOW_FLOWS, *files).status == 0
    events = pd.read_csv(tmp_path / "events.csv")
    assert events.data_peak.min() == -events.peak.max() == pytest.approx(FLOW.min())
    series, _, levels = pyplot.gcf().axes
    assert_allclose(series.lines[0].get_ydata(), FLOW)
    assert min(levels.get_ylim()) > 0


def test_its_maps(command, tmp_path):
    cube = xr.DataArray(
        np.add.outer(FLOW.values, [[0, 1], [2, 3]]), {"time": FLOW.index.values}, ("time", "y", "x")
    )
    cube.to_dataset(name="flow").to_netcdf(tmp_path / "in.nc")
    (record,) = command(
        "estimate", tmp_path / "in.nc", *LOW_FLOWS, "--out", tmp_path / "out.nc", "--json"
    ).records
    maps, fit = (
        xr.load_dataset(tmp_path / "out.nc"),
        ef.return_level(cube, period=[10], per_period="year", tail="lower"),
    )
    assert_allclose([maps.data_return_level, -maps.return_level], [fit.level] * 2)
    assert_allclose([maps.data_return_level_low, -maps.return_level_high], [fit.conf_int()[0]] * 2)
    (entry,) = record["return_levels"]
    assert entry["data_lowest"] == -entry["highest"] == pytest.approx(fit.level.min())


def test_a_threshold_in_the_wrong_sign_gets_a_hint(command, save):
    ran = command("estimate", save(FLOW.to_csv()), *LOW_FLOWS, "--threshold", "26")
    assert "for values below 26, give --threshold=-26" in ran.err


def test_a_one_year_level_needs_the_mean_recurrence(command, save):
    path, periods = save((-FLOW).to_csv()), ("--return-periods", "1,10")
    (record,) = command("estimate", path, *periods, "--recurrence", "mean", "--json").records
    expected = ef.return_level(-FLOW, period=[1, 10], per_period="year", recurrence="mean").level
    assert_allclose([entry["level"] for entry in record["return_levels"]], expected)
    assert "--recurrence mean" in command("estimate", path, *periods).error
    assert "--return-periods" in command("estimate", path, "--recurrence", "mean").error


@pytest.mark.parametrize(
    ("options", "is_sparse"),
    [
        ([], False),
        ([], True),
        (["--tail", "lower"], False),
        (["--standardize"], False),
        (["--trend", "shift", "--at", "1985"], False),
        (["--method", "runs"], False),
        (["--quantile", "0.97", "--run-length", "3D"], False),
    ],
)
def test_the_saved_and_drawn_events_are_those_behind_the_levels(
    options, is_sparse, command, save, tmp_path, pyplot
):
    flow = FLOW + np.arange(len(FLOW)) / 3000
    path = save((flow[FLOW.quantile(0.985) < FLOW] if is_sparse else flow).to_csv())
    files = ("--clusters", tmp_path / "events.csv", "--plot", tmp_path / "flow.png")
    (record,) = command("estimate", path, "--return-periods", "20", *options, *files, "--json").records
    events, count = pd.read_csv(tmp_path / "events.csv"), record["tail"]["n_clusters"]
    assert len(events) == count
    assert f"{count} clusters" in pyplot.gcf().axes[0].get_title()
    assert_allclose(events.peak.abs(), flow[events.peak_time])


def test_the_predictive_level_is_in_every_output(command, save, tmp_path):
    fit, path = ef.return_level(FLOW, period=10, per_period="year", tail="lower"), save(FLOW.to_csv())
    (record,) = command("estimate", path, *LOW_FLOWS, "--json", "--out", tmp_path / "t.csv").records
    (entry,) = record["return_levels"]
    saved = pd.read_csv(tmp_path / "t.csv").level_10_predictive.item()
    assert_allclose([entry["data_predictive"], -entry["predictive"], saved], fit.predictive)
    assert f"predictive {fit.predictive:.1f}" in command("estimate", path, *LOW_FLOWS).out
    xr.DataArray(np.outer(FLOW, [1, 2]), {"time": FLOW.index.values}, ["time", "x"], "flow").to_netcdf(
        tmp_path / "grid.nc"
    )
    assert (
        "predictive" in command("estimate", tmp_path / "grid.nc", *LOW_FLOWS, "--out", tmp_path / "m.nc").out
    )
    maps = xr.load_dataset(tmp_path / "m.nc")
    assert_allclose(maps.data_predictive_level.values.ravel(), fit.predictive * np.array([1, 2]))


def test_the_longest_drought_and_its_events(command, save, tmp_path, pyplot):
    options = (*LOW_FLOWS, "--of", "duration", "--threshold=-27", "--run-length", "1")
    fit = ef.return_level(
        FLOW, period=10, per_period="year", tail="lower", of="duration", threshold=27, run_length=1
    )
    path, files = (
        save(FLOW.to_csv()),
        ("--clusters", tmp_path / "e.csv", "--out", tmp_path / "t.csv", "--plot", tmp_path / "p.png"),
    )
    (entry,) = command("estimate", path, *options, "--json").records[0]["return_levels"]
    assert [entry[key] for key in ("level", "data_level", "days")] == pytest.approx([fit.level] * 3, rel=1e-5)
    assert "10-year duration" in command("estimate", path, *options, *files).out
    events, expected = (
        pd.read_csv(tmp_path / "e.csv"),
        ef.decluster(FLOW, threshold=27, run_length=1, tail="lower"),
    )
    assert_allclose(events[["duration", "volume"]].T, [expected.durations, expected.volumes])
    assert pd.read_csv(tmp_path / "t.csv").duration_10.item() == pytest.approx(fit.level)


@pytest.mark.filterwarnings("ignore:.*the trend bends")
@pytest.mark.parametrize("trend", [None, "shift"])
def test_windows_in_a_table_and_on_a_grid(command, save, tmp_path, trend, pyplot):
    options = (
        "--tail",
        "lower",
        "--return-periods",
        "50,10",
        "--window",
        "7D,2",
        "--statistic",
        "sustained",
        "--plot",
        tmp_path / "p.png",
    )
    options += ("--trend", trend) if trend else ()
    tuning = {"per_period": "year", "tail": "lower", "statistic": "sustained", "trend": trend}
    fit = ef.return_level(FLOW, period=[50, 10], window=[7, 2], **tuning)
    (record,) = command(
        "estimate", save(FLOW.to_csv()), *options, "--json", "--clusters", tmp_path / "e.csv"
    ).records
    assert_allclose([entry["data_level"] for entry in record["return_levels"]], fit.level.ravel())
    assert len(pd.read_csv(tmp_path / "e.csv")) == record["tail"]["n_clusters"] == fit.n_clusters[0]
    grid = xr.DataArray(FLOW.rename_axis("time")).expand_dims(lat=[1.0, 2.0], lon=[3.0, 4.0])
    grid.to_netcdf(tmp_path / "grid.nc")
    assert (
        "10-year 2-step sustained"
        in command("estimate", tmp_path / "grid.nc", *options, "--out", tmp_path / "m.nc").out
    )
    saved = xr.load_dataset(tmp_path / "m.nc").data_return_level.sel(
        lat=1, lon=3, window=[7, 2], return_period=[50, 10]
    )
    assert_allclose(saved, fit.level)


@pytest.mark.parametrize(
    "options", [("--of", "volume"), ("--window", "3"), ("--return-periods", "9", "--statistic", "sum")]
)
def test_an_option_that_lacks_another(command, save, options):
    assert "give --" in command("estimate", save(FLOW.to_csv()), *options).error
