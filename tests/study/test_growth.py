"""A checkpoint grows by its missing cells, and never returns the numbers of another design."""

import concurrent.futures
import dataclasses
import functools
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

import extremal_fast as ef
from designs import assert_same

ARMAX, SRE = ef.processes.ARMAX(0.5), ef.processes.SRE()
SMALL = {"processes": {"a": ARMAX}, "estimators": {"runs": ef.runs}, "n": 500, "replicates": 30}
GROWN = {
    "processes": {"b": SRE, "a": ARMAX},
    "estimators": {"new": functools.partial(ef.northrop, block_length=[8, 16]), "runs": ef.runs},
    "n": [300, 500],
    "replicates": 40,
}


@pytest.mark.parametrize("how", ["plainly", "summaries", "executor", "shards"])
def test_a_grown_study_is_one_run(how, tmp_path):
    ef.study.run(**SMALL, coverage=True, checkpoint=tmp_path, batch_size=7)
    run, fresh = (
        functools.partial(ef.study.run, **GROWN, coverage=True, checkpoint=tmp_path),
        ef.study.run(**GROWN, coverage=True),
    )
    with concurrent.futures.ThreadPoolExecutor(3) as pool:
        if how == "shards":
            list(pool.map(lambda i: run(shard=(i, 3)), range(3)))
        else:
            grown = run(keep_estimates=how != "summaries", executor=pool if how == "executor" else None)
            np.testing.assert_allclose(grown.to_pandas().rmse, fresh.to_pandas().rmse, rtol=1e-12)
    loaded = ef.study.load(tmp_path)
    assert loaded.to_pandas().equals(fresh.to_pandas())
    assert list(loaded.compare("new", "runs")) == list(fresh.compare("new", "runs"))


def test_only_the_missing_cells_are_computed(tmp_path):
    seen = []

    def counted(x):
        seen.extend([x.shape[1]] * len(x))
        return x[:, 0]

    ef.study.run(**SMALL | {"estimators": {"old": counted}}, checkpoint=tmp_path)
    seen.clear()
    ef.study.run(
        **GROWN | {"processes": {"a": ARMAX}, "estimators": {"old": counted, "runs": ef.runs}},
        checkpoint=tmp_path,
    )
    assert (seen.count(300), seen.count(500)) == (4 + 40, 4 + 10)


def test_what_a_run_leaves_out_stays(tmp_path):
    ef.study.run(**GROWN, checkpoint=tmp_path)
    longer = ef.study.run(**SMALL | {"replicates": 60}, checkpoint=tmp_path)
    assert_same(longer, ef.study.run(**SMALL | {"replicates": 60}))
    with pytest.warns(ef.ExtremalWarning, match="over 40 replicates"):
        assert_same(ef.study.load(tmp_path), ef.study.run(**GROWN))
    assert_same(
        ef.study.run(**GROWN | {"replicates": 70}, checkpoint=tmp_path),
        ef.study.run(**GROWN | {"replicates": 70}),
    )


def test_load_gives_the_complete_cells_of_an_uneven_design(tmp_path, pyplot):
    ef.study.run(**SMALL, checkpoint=tmp_path)
    ef.study.run({"a": ARMAX}, {"kgaps": ef.kgaps}, n=[400, 500], replicates=30, checkpoint=tmp_path)
    ef.study.run({"b": SRE}, {"kgaps": ef.kgaps}, n=500, replicates=10, checkpoint=tmp_path)
    with pytest.warns(ef.ExtremalWarning, match="left out: 'kgaps' on 'b'"):
        loaded = ef.study.load(tmp_path)
    assert [(row["n"], row["estimator"]) for row in loaded.summary()] == [
        (400, "kgaps"),
        (500, "kgaps"),
        (500, "runs"),
    ]
    assert [row["n"] for row in loaded.compare("runs", "kgaps")] == [500]
    assert loaded.table().shape == (2, 2)
    assert loaded.plot_rmse("n").axes
    assert len(loaded.plot()) == 2


def test_a_released_checkpoint_grows(tmp_path):
    shutil.copytree(Path(__file__).parents[1] / "fixtures/format-1/checkpoint", tmp_path / "c")
    design = {
        "processes": {"ar1": abs(ef.processes.AR1(0.2, ef.processes.StudentT(1)))},
        "estimators": {"runs": ef.runs, "northrop": functools.partial(ef.northrop, block_length=[8, 16])},
        "n": [200, 400, 600],
        "seed": 5,
        "coverage": True,
        "replicates": 6,
    }
    ef.study.run(**design, checkpoint=tmp_path / "c")
    np.testing.assert_allclose(
        ef.study.load(tmp_path / "c").to_pandas().rmse, ef.study.run(**design).to_pandas().rmse
    )


def test_load_has_the_latest_truth(tmp_path):
    for truth in (0.9, 0.5, 0.9):
        ef.study.run(**SMALL, checkpoint=tmp_path, targets={"runs": truth})
        assert ef.study.load(tmp_path).summary()[0]["truth"] == truth


def defined(source, **names):
    exec(source, names := {"np": np, "__name__": "script", **names})
    return names["f"]


@dataclasses.dataclass
class Above:
    level: float

    def __call__(self, x):
        return x[:, 0] > self.level


BY_GLOBAL = "def helper(x): return x > LEVEL\ndef f(x): return helper(x[:, 0])"
BY_CLASS = "class F:\n    def __call__(self, x): return x[:, 0] > {}\nf = F()"
# None of the first replicates is so large, so their values cannot tell these apart.
EDITS = {
    "constant": lambda level: defined(f"f = lambda x: x[:, 0] > {level}"),
    "operator": lambda level: defined(f"f = lambda x: x[:, 0] {'>' if level > 1e3 else '>='} 1e3"),
    "default": lambda level: lambda x, level=level: x[:, 0] > level,
    "closure": lambda level: lambda x: x[:, 0] > level,
    "a helper's global": lambda level: defined(BY_GLOBAL, LEVEL=level),
    "array": lambda level: defined("f = lambda x: x[:, 0] > A[-1]", A=np.append(np.zeros(5000), level)),
    "dict": lambda level: defined("f = lambda x: x[:, 0] > A['u']", A={"u": level}),
    "distribution": lambda level: defined("f = lambda x: x[:, 0] > A.mean()", A=stats.norm(level)),
    "partial": lambda level: functools.partial(lambda x, level: x[:, 0] > level, level=level),
    "field": Above,
    "method": lambda level: defined(BY_CLASS.format(level)),
    "extended": lambda level: ef.extend.estimator(lambda sample: 1.0 * (sample.values[:, 0] > level)),
}


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_is_refused_unless_it_is_vouched_for(edit, tmp_path):
    def run(level, **options):
        return ef.study.run(
            **SMALL | {"estimators": {"e": EDITS[edit](level)}}, checkpoint=tmp_path, **options
        )

    run(1e3), run(1e3)
    with pytest.raises(ValueError, match=r"'e' has changed in its .*unchanged=\['e'\]"):
        run(1e4)
    run(1e4, unchanged=["e"]), run(1e4)
    with pytest.raises(ValueError, match="has changed"):
        run(1e3)


def test_comments_docstrings_and_local_names_are_no_edit(tmp_path):
    sources = (
        "def f(x):\n    y = x[:, 0]\n    return y",
        '\n\ndef f(paths):\n    """It."""\n    # First.\n    z = paths[:, 0]\n    return z',
    )
    first, second = (
        ef.study.run(**SMALL | {"estimators": {"e": defined(each)}}, checkpoint=tmp_path) for each in sources
    )
    assert_same(first, second)


def test_vouching_does_not_pass_other_values(tmp_path):
    ef.study.run(**SMALL | {"estimators": {"e": lambda x: x[:, 0]}}, checkpoint=tmp_path)
    with pytest.raises(ValueError, match="other values"):
        ef.study.run(**SMALL | {"estimators": {"e": lambda x: x[:, 1]}}, checkpoint=tmp_path, unchanged=["e"])


@pytest.mark.parametrize("seed_of_other", [0, 1])
def test_two_jobs_start_at_once_without_hard_links(seed_of_other, tmp_path, monkeypatch):
    replace, others = os.replace, [0]

    def after_the_other_job(source, target):
        if Path(target).name == "design.npz" and others:
            ef.study.run(**SMALL, checkpoint=tmp_path, shard=(others.pop(), 2), seed=seed_of_other)
        replace(source, target)

    monkeypatch.delattr(os, "link")
    monkeypatch.setattr(os, "replace", after_the_other_job)
    ef.study.run(**SMALL, checkpoint=tmp_path, shard=(1, 2))
    if seed_of_other:
        with pytest.raises(ValueError, match="unfinished: 0"):
            ef.study.load(tmp_path)
    else:
        assert_array_equal(
            ef.study.load(tmp_path).estimates["a"]["runs"], ef.study.run(**SMALL).estimates["a"]["runs"]
        )


def test_a_shard_with_nothing_to_do_leaves_its_mark(tmp_path):
    ef.study.run(**SMALL, checkpoint=tmp_path)
    ef.study.run(**SMALL | {"replicates": 60}, checkpoint=tmp_path, shard=(0, 2))
    with pytest.warns(ef.ExtremalWarning, match="unfinished: 1"):
        assert ef.study.load(tmp_path).replicates == 30
