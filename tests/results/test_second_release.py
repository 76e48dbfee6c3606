"""What release 2a75498 stored opens whole, and what it promised to keep is kept."""

import pickle
import runpy
import shutil
from pathlib import Path

import pytest
from numpy.testing import assert_array_equal

import extremal_fast as ef
from stored import assert_has_values

pytestmark = pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")

FOLDER = Path(__file__).parents[1] / "fixtures/release-2a75498"
MAKER = runpy.run_path(FOLDER / "make.py")
STORED = pickle.loads((FOLDER / "results.pickle").read_bytes())


@pytest.mark.parametrize("function", sorted({function for function, _ in STORED}))
def test_its_pickles_open_whole(function):
    for result, expected in (pair for (own, _), pair in STORED.items() if own == function):
        assert_has_values(pickle.loads(pickle.dumps(result)), expected)


def test_its_batches_of_clusters_open():
    for kind, batch in pickle.loads((FOLDER / "batches.pickle").read_bytes()).items():
        pairs = (batch, ef.decluster(MAKER["DATA"][kind], run_length=2))
        old, new = (list(own.values() if kind == "pandas" else own.values.flat) for own in pairs)
        assert [list(clusters.peaks) for clusters in old] == [list(clusters.peaks) for clusters in new]


@pytest.mark.parametrize("name", MAKER["WITH_THETA"])
def test_a_call_that_gives_theta_keeps_its_values(name):
    tuning = {"per_period": 200, **MAKER["WITH_THETA"][name]}
    if isinstance(theta := tuning["theta"], ef.Estimate):
        # The release took θ's error from the bootstrap, so the level is given that error too.
        bootstrap = theta._outcome.uncertainty._replace(prefers_jackknife=False)
        tuning["theta"] = theta._with(theta._outcome._replace(uncertainty=bootstrap))
    levels = ef.return_level(MAKER["LONG"], period=[2, 50], **tuning)
    assert_has_values(levels, STORED["return_level", name][1], rtol=1e-6, corrected="independent")
    periods = ef.return_period(MAKER["LONG"], level=[5, 8], **tuning)
    assert_has_values(periods, STORED["return_period", name][1], rtol=1e-6, corrected="independent")


def test_its_checkpoint_resumes_without_its_return_levels(tmp_path):
    shutil.copytree(FOLDER / "checkpoint", tmp_path / "checkpoint")
    with pytest.warns(ef.ExtremalWarning, match="'level', which will be computed again"):
        resumed = ef.study.run(**MAKER["STUDY"], replicates=9, checkpoint=tmp_path / "checkpoint")
    old, fresh = ef.study.load(FOLDER / "result.npz"), ef.study.run(**MAKER["STUDY"], replicates=9)
    old, fresh, resumed = (result.estimates["armax"] for result in (old, fresh, resumed))
    assert_array_equal(resumed["runs"][:6], old["runs"])
    assert_array_equal(resumed["level"], fresh["level"])
    assert (resumed["level"][:6] != old["level"]).all()
