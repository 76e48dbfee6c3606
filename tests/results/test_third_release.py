"""What release e0c0683 stored opens whole, and its studies resume without mixing methods."""

import pickle
import runpy
import shutil
from pathlib import Path

import pytest
from numpy.testing import assert_allclose, assert_array_equal

import extremal_fast as ef
from stored import assert_has_values

pytestmark = pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")

FOLDER = Path(__file__).parents[1] / "fixtures/release-e0c0683"
MAKER = runpy.run_path(FOLDER / "make.py")
STORED = ef.read_pickle(FOLDER / "results.pickle")


@pytest.mark.parametrize("function", sorted({function for function, _ in STORED}))
def test_its_pickles_open_whole(function):
    for result, expected in (pair for (own, _), pair in STORED.items() if own == function):
        # An interval is computed when it is read, and a period's under a trend was not the level's inverse.
        was_inexact = function == "return_period" and result.trend is not None
        assert_has_values(pickle.loads(pickle.dumps(result)), expected, corrected=was_inexact and "conf_int")
        assert_has_values(result, expected, rtol=5e-3)


def test_one_series_or_label_of_its_results_has_its_own_interval():
    for (function, kind), label in {
        ("intervals", "by"): "JJA",
        ("runs", "unequal"): 1,
        ("return_level", "shift"): "b",
        ("northrop", "pandas"): "b",
    }.items():
        result = STORED[function, kind][0]
        expected = result.to_pandas().loc[label, ["low", "high"]]
        assert_allclose(result[label].conf_int(), expected.to_numpy(float).T.squeeze())


@pytest.mark.parametrize("key", [("return_level", "default"), ("return_level", "scale")], ids=str)
def test_its_levels_can_be_drawn(key, pyplot):
    assert STORED[key][0].plot().lines
    assert STORED[key][0].plot_periods().lines


def test_its_other_results_open():
    functional, value = ef.read_pickle(FOLDER / "functional.pickle")
    assert functional.value == value
    for batch in ef.read_pickle(FOLDER / "batches.pickle").values():
        expected = ef.decluster(MAKER["DATA"]["pandas"], run_length=2).to_pandas()
        assert_array_equal(batch.to_pandas().peak, expected.peak)
    pickled, saved = ef.read_pickle(FOLDER / "study.pickle"), ef.study.load(FOLDER / "result.npz")
    assert pickled.to_pandas().equals(saved.to_pandas())


@pytest.mark.parametrize("coverage", [False, True])
def test_its_checkpoints_resume_as_a_fresh_run_would_end(coverage, tmp_path):
    shutil.copytree(FOLDER / ("checkpoint-coverage" if coverage else "checkpoint"), tmp_path / "checkpoint")
    design = MAKER["STUDY"] | {"replicates": 9, "coverage": coverage}
    resumed, fresh = ef.study.run(**design, checkpoint=tmp_path / "checkpoint"), ef.study.run(**design)
    old = ef.study.load(FOLDER / "result.npz")
    for process, estimates in resumed.estimates.items():
        assert_allclose(estimates["northrop"][:6], old.estimates[process]["northrop"])
        for name, values in estimates.items():
            assert_allclose(values, fresh.estimates[process][name])
