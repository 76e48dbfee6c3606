"""Results as tables, one series of them, and their notes."""

import inspect
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import extremal_fast as ef
from series import ESTIMATORS, clustered

pytestmark = pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")

DAYS = pd.date_range("2000", periods=2000, name="time")
FRAME = pd.DataFrame(clustered(2000, 4).T, DAYS, pd.Index(["north", "south", "dead", "coded"], name="site"))
FRAME["dead"], FRAME.iloc[::100, 3], FRAME.iloc[5:40, 1] = 1.0, 999_999, np.nan
CUBE = xr.DataArray(FRAME.to_numpy().reshape(-1, 2, 2), {"time": DAYS, "lat": [40, 50], "lon": [0, 5]})
FUNCTIONS = [*ESTIMATORS, ef.hill, ef.return_level, ef.extremogram, ef.gap_quantiles, ef.cluster_sizes]


def said(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call()
    return [str(each.message) for each in caught]


def as_data(notes):
    return [(note.cause, note.message, np.ravel(note.series).tolist()) for note in notes]


@pytest.mark.parametrize("function", FUNCTIONS)
def test_one_series_of_a_result_is_that_series_result(function):
    alone = function(FRAME["south"])
    lazy = function(CUBE.chunk(lat=1, lon=1))
    for chosen in function(FRAME)["south"], function(CUBE)[40, 5], lazy[{"lon": 5, "lat": 40}]:
        pd.testing.assert_frame_equal(chosen.to_pandas(), alone.to_pandas())
        assert as_data(chosen.notes) == as_data(alone.notes)
    assert_array_equal(function(FRAME.to_numpy().T)[-3], alone)


def test_a_row_for_each_series_and_tuning_value():
    fit = ef.kgaps(FRAME, quantile=[0.9, 0.95], run_length=[1, 2, 3])
    table, (low, _) = fit.to_pandas(0.9), fit.conf_int(0.9)
    assert (table.index.names, len(table)) == (["site", "quantile", "run_length"], 24)
    row = table.loc["south", 0.95, 2]
    assert (row.theta, row.low) == (fit.theta.loc["south", (0.95, 2)], low.loc["south", (0.95, 2)])
    assert (row.threshold, row.n_missing) == (fit.threshold.loc["south", 0.95], 35)
    assert "north" in repr(fit)
    by_variable = ef.runs(xr.Dataset({"a": CUBE, "b": -CUBE})).to_pandas()
    assert by_variable.loc["b", 40, 5].theta == ef.runs(-FRAME["south"]).theta
    pd.testing.assert_frame_equal(ef.runs(CUBE.chunk(lon=1)).to_pandas(), ef.runs(CUBE).to_pandas())


def test_a_chosen_series_can_be_plotted(pyplot):
    levels = ef.return_level(FRAME, per_period=50)
    assert levels["south"].plot().lines[0].get_ydata() == [levels.level["south"]]
    with pytest.raises(KeyError):
        levels["east"]


@pytest.mark.parametrize("function", [*FUNCTIONS, ef.decluster])
def test_notes_are_the_same_for_eager_lazy_and_pickled_results(function):
    eager = function(CUBE)
    assert [note.series.sel(lat=50, lon=5) for note in eager.notes if note.cause == "missing_code"] == [True]
    lazy = function(CUBE.chunk(lon=1))
    for other in lazy, pickle.loads(pickle.dumps(lazy)), pickle.loads(pickle.dumps(eager)):
        assert as_data(other.notes) == as_data(eager.notes)


def test_the_warning_names_the_series():
    (text,) = said(lambda: ef.intervals(FRAME.assign(gone=2.0)))
    assert "NaN for 2 of 5 series (dead and 1 more): the series is constant" in text
    assert said(lambda: ef.intervals(FRAME["dead"])) == ["intervals: NaN: the series is constant"]
    lazily = " ".join(said(ef.intervals(CUBE.chunk(lat=1, lon=1)).theta.compute))
    assert "lat=50, lon=0: the series is constant" in lazily
    assert "lat=50, lon=5, x holds 999999" in lazily


def test_a_users_estimator_has_the_notes_of_what_it_calls():
    names = {"ef": ef}
    exec(
        "@ef.extend.estimator\ndef mine(sample): return ef.runs(sample).raw + ef.intervals(sample).raw", names
    )
    assert [note.cause for note in names["mine"](FRAME).notes] == ["constant", "missing_code"]
    assert len(said(lambda: names["mine"](FRAME))) == 1


@pytest.mark.parametrize("data", [FRAME, FRAME.to_numpy().T, CUBE, CUBE.chunk(lat=1)], ids=type)
def test_a_batchs_events_are_one_table(data):
    batch, alone = ef.decluster(data, run_length=2), ef.decluster(FRAME["south"], run_length=2)
    for table in batch.to_pandas(), pickle.loads(pickle.dumps(batch)).to_pandas():
        own = table.loc["south" if data is FRAME else 1 if data.ndim == 2 else (40, 5)]
        assert_array_equal(own["peak"], alone.peaks)
        assert_array_equal(DAYS[own["start"]] if isinstance(data, np.ndarray) else own["start"], alone.starts)
        assert len(table) == sum(ef.decluster(FRAME[name], run_length=2).n_clusters for name in FRAME)


def test_decluster_reads_a_dataset_as_the_estimators_do():
    data = xr.Dataset(
        {"a": CUBE[:, 0, 0].drop_vars(["lat", "lon"]), "time_bnds": (("time", "nb"), np.ones((2000, 2)))}
    )
    found = ef.decluster(data, threshold=ef.aligned(data[["a"]].quantile(0.9)))
    assert (list(found), found["a"].n_exceedances) == (["a"], 200)
    assert len(found.to_pandas().loc["a"]) == found["a"].n_clusters


def test_public_classes_show_their_source_and_a_process_sets_its_index():
    class Mine(ef.processes.Process):
        def __init__(self, p):
            self.extremal_index = 1 - p

    assert Mine(0.25).extremal_index == 0.75
    for kind in ef.Estimate, ef.Clusters, ef.processes.ARMAX, ef.study.StudyResult:
        assert f"class {kind.__name__}" in inspect.getsource(kind)
