"""Return levels of dated and labelled records, in either tail."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import extremal_fast as ef
from series import clustered

DAYS = pd.date_range("1980", periods=14_610)
TABLE = pd.DataFrame(np.log(clustered(14_610, 2)).T, DAYS, ["a", "b"])
X = TABLE.a.to_numpy()


@pytest.mark.parametrize(
    ("lower", "upper"),
    [
        ({}, {}),
        ({"threshold": -4}, {"threshold": 4}),
        ({"quantile": [0.05, 0.02]}, {"quantile": [0.95, 0.98]}),
        ({"top": 200}, {"top": 200}),
        ({"theta": 0.5}, {"theta": 0.5}),
        ({"threshold": ef.decluster(X)}, {"threshold": ef.decluster(X)}),
    ],
)
def test_the_lower_tail_mirrors_the_upper(lower, upper):
    low = ef.return_level(-X, period=10, per_period=365, tail="lower", **lower)
    high = ef.return_level(X, period=10, per_period=365, **upper)
    assert_allclose(
        [low.level, low.threshold, *low.conf_int()],
        -np.array([high.level, high.threshold, *high.conf_int()[::-1]]),
    )
    assert_allclose(low.conf_int(method="delta"), -np.array(high.conf_int(method="delta")[::-1]))
    assert_allclose(low.std_error, high.std_error)
    if "quantile" in high.tuning:
        assert_allclose(low.quantile, 1 - np.array(high.quantile))
    periods = ef.return_period(-X, level=-9, per_period=365, tail="lower", **lower)
    assert_allclose(periods.conf_int(), ef.return_period(X, level=9, per_period=365, **upper).conf_int())


def test_the_lower_tail_is_drawn_in_the_datas_sign(pyplot):
    lines = {
        line.get_label(): line for line in ef.return_level(20 - X, per_period=365, tail="lower").plot().lines
    }
    assert lines["observed peaks"].get_ydata()[0] == pytest.approx(20 - X.max())


def test_a_flow_below_zero_is_doubted():
    with pytest.warns(ef.ExtremalWarning, match="below 0, which x never does"):
        ef.return_level(X.max() - X, period=10_000, per_period=365, tail="lower")
    with pytest.raises(ValueError, match="tail must be"):
        ef.return_level(X, tail="left")


def sparse(rng, count):
    return TABLE.a.iloc[np.sort(rng.choice(14_610, count, replace=False))]


@pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")
@pytest.mark.parametrize(
    ("record", "expected"),
    [
        (lambda rng: sparse(rng, 120), 3),
        (lambda rng: sparse(rng, 296).reindex(DAYS), 7.4),
        (lambda rng: sparse(rng, 2000), 50),
        (lambda rng: TABLE.a.where(DAYS.month.isin([6, 7, 8])), 92),
        (lambda rng: TABLE.a.where((DAYS.year < 1990) | (DAYS.year > 2004)), 365.25),
        (lambda rng: TABLE.a["1980-11-20":"1983-02-10"], 365.25),
        (lambda rng: TABLE.a.resample("MS").max(), 12),
        (lambda rng: TABLE.a.resample("YS").max(), 1),
        (lambda rng: TABLE.a[DAYS.day_of_week < 5], 260.9),
    ],
)
def test_the_values_in_a_year(record, expected, rng):
    assert ef.return_level(record(rng), per_period="year").per_period == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("container", ["table", "map", "lazy", "dataset"])
def test_a_batchs_clusters_stand_in_for_the_threshold(container):
    cube = xr.DataArray(TABLE, dims=("time", "site"))
    x = {"table": TABLE, "map": cube, "lazy": cube.chunk(site=1), "dataset": cube.to_dataset("site")}[
        container
    ]
    clusters = ef.decluster(cube if container == "lazy" else x, quantile=0.98, run_length=2)
    level = ef.return_level(x, per_period=365, threshold=clusters).level
    expected = ef.return_level(TABLE, per_period=365, quantile=0.98, run_length=2).level
    assert_array_equal(level.to_dataarray() if container == "dataset" else level, expected)


@pytest.mark.parametrize("other", [X[::-1], np.roll(X, 1), X + 1e-3 * (X.max() == X)])
def test_another_series_clusters_are_refused(other):
    with pytest.raises(ValueError, match="another series"):
        ef.return_level(other, per_period=365, threshold=ef.decluster(X, run_length=2))


@pytest.mark.parametrize("run_length", ["3D", "2B", "60h"])
def test_a_duration_parts_clusters_as_in_decluster(run_length):
    x, tuning = (
        TABLE.a[DAYS.day_of_week < 5].where(lambda x: x > -1),
        {"quantile": 0.97, "run_length": run_length},
    )
    fit, clusters = ef.return_level(x, per_period="year", **tuning), ef.decluster(x, **tuning)
    assert fit.n_clusters == clusters.n_clusters
    assert fit.level == ef.return_level(x, per_period="year", threshold=clusters).level


def test_a_level_keeps_the_datas_units():
    cube = xr.DataArray(TABLE, dims=("time", "site"), attrs={"units": "m"})
    for x in cube, cube.chunk(site=1):
        fit = ef.return_level(x, per_period="year")
        assert {
            part.attrs.get("units") for part in (fit.level, fit.threshold, fit.std_error, *fit.conf_int())
        } == {"m"}
        assert "units" not in fit.theta.attrs | ef.return_period(x, level=9, per_period="year").period.attrs
