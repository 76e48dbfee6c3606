"""A resumed study never mixes the numbers of an old and a new method."""

import pytest
from numpy.testing import assert_array_equal

import extremal_fast as ef
from extremal_fast._results import versions
from extremal_fast.estimators import automatic

DESIGN = {
    "processes": {"armax": ef.processes.ARMAX(0.5)},
    "estimators": {
        "automatic": ef.extremal_index,
        "inside": lambda x: ef.extremal_index(x).raw,
        "runs": ef.runs,
    },
    "n": 500,
    "batch_size": 4,
}


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*.npz")}


def test_a_changed_method_is_computed_again_and_nothing_is_deleted(tmp_path, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setitem(versions.VERSIONS, "extremal_index", versions.Version(1, 1))
        earlier.setattr(
            automatic, "_fit", lambda x, *rest, fit=automatic._fit: fit(x.with_values(-x.values), *rest)
        )
        old = ef.study.run(**DESIGN, replicates=8, checkpoint=tmp_path).estimates["armax"]
    before, fresh = files_in(tmp_path), ef.study.run(**DESIGN, replicates=12).estimates["armax"]
    assert (old["automatic"] != fresh["automatic"][:8]).all()
    with pytest.warns(ef.ExtremalWarning, match="'automatic', 'inside', which will be computed again"):
        resumed = ef.study.run(**DESIGN, replicates=12, checkpoint=tmp_path).estimates["armax"]
    assert before.items() <= files_in(tmp_path).items()
    for name in DESIGN["estimators"]:
        assert_array_equal(resumed[name], fresh[name])
        assert_array_equal(ef.study.load(tmp_path).estimates["armax"][name], fresh[name])
        assert_array_equal(ef.study.load(tmp_path, revision=1).estimates["armax"][name], old[name])


def test_a_new_interval_matters_only_with_coverage(tmp_path, monkeypatch):
    for coverage in False, True:
        ef.study.run(**DESIGN, replicates=4, coverage=coverage, checkpoint=tmp_path / str(coverage))
    monkeypatch.setitem(versions.VERSIONS, "runs", versions.Version(1, 99))
    ef.study.run(**DESIGN, replicates=8, checkpoint=tmp_path / "False")
    with pytest.warns(ef.ExtremalWarning, match="'runs'"):
        ef.study.run(**DESIGN, replicates=8, coverage=True, checkpoint=tmp_path / "True")
    assert [path.parent.name for path in tmp_path.glob("*/revision-2")] == ["True"]
