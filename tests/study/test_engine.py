import concurrent.futures
import functools
import gc
import multiprocessing
import pickle
import threading
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import extremal_fast as ef
from designs import DESIGN, assert_same, die_once
from extremal_fast._runtime.machine import resolve_threads
from series import ESTIMATORS

ARMAX = {"armax": ef.processes.ARMAX(0.5)}


@pytest.fixture(scope="module")
def reference():
    return ef.study.run(**DESIGN, threads=1)


@pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")
@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_a_study_scores_what_a_direct_call_gives_where_some_are_undefined(estimator):
    def sometimes_constant(n, rng):
        return rng.pareto(1, n) * (rng.random() < 0.7)

    study = ef.study.run(
        {"p": sometimes_constant}, {"e": estimator, "x": lambda x: x}, n=600, replicates=20, coverage=True
    )
    direct = estimator(study.estimates["p"]["x"])
    assert np.isnan(direct.theta).any()
    assert_allclose(study.estimates["p"]["e"], direct.theta, rtol=1e-12)
    assert_allclose(study.intervals["p"]["e"], direct.conf_int(), rtol=1e-12)


def test_a_batch_is_freed_without_the_garbage_collector():
    ef.study.paper(4, threads=1)
    gc.collect()
    gc.disable()
    try:
        ef.study.paper(4, threads=1)
        assert gc.collect() == 0
    finally:
        gc.enable()


def test_estimates_are_those_of_direct_calls(reference):
    x = ARMAX["armax"].simulate(600, 50, seed=3)
    assert_array_equal(
        reference.estimates["armax"]["northrop"], ef.northrop(x, block_length=[16, 32, 64]).theta
    )
    assert_array_equal(reference.estimates["armax"]["mine"], np.sort(x)[:, -2:])
    assert len(np.unique(reference.estimates["mine"]["mine"])) == 100


@pytest.mark.parametrize(
    "options",
    [{"threads": 2}, {"batch_size": 1}, {"batch_size": 7, "threads": 3}, {"batch_size": 999}],
    ids=str,
)
def test_threads_and_batch_sizes_change_nothing(reference, options):
    assert_same(ef.study.run(**DESIGN, **options), reference)


def test_a_process_pool(reference):
    with concurrent.futures.ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert_same(ef.study.run(**DESIGN, executor=pool), reference)
        with pytest.raises(ef.study.StudyError, match="top level"):
            ef.study.run(ARMAX, {"local": lambda x: x[:, 0]}, n=10, replicates=1, executor=pool)


def test_a_dask_cluster_that_loses_a_worker(reference, tmp_path, monkeypatch):
    from distributed import Client, LocalCluster

    monkeypatch.setenv("DEATH_MARKER", str(tmp_path / "died"))
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[1]))
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )
    with cluster, Client(cluster) as client:
        assert_same(ef.study.run(**DESIGN, executor=client), reference)
        deadly = DESIGN | {"estimators": DESIGN["estimators"] | {"deadly": die_once}}
        assert_same(reference, ef.study.run(**deadly, executor=client, batch_size=5))
    assert (tmp_path / "died").exists()


def test_tasks_are_small_few_and_single_threaded():
    class Watching(concurrent.futures.ThreadPoolExecutor):
        def submit(self, *task):
            submitted[:] = [future for future in submitted if not future.done()]
            seen.append((len(submitted), len(pickle.dumps(task))))
            submitted.append(super().submit(*task))
            return submitted[-1]

    submitted, seen = [], []
    with Watching(2) as pool:
        result = ef.study.run(ARMAX, {"threads": threads_in_use}, replicates=300, batch_size=3, executor=pool)
    assert len(seen) == 100
    assert (np.max(seen, axis=0) <= [5, 1000]).all()
    assert (result.estimates["armax"]["threads"] == 1).all()


def threads_in_use(x):
    return np.full(len(x), resolve_threads(None))


def test_a_users_process_in_each_form():
    class One:
        def simulate(self, n, seed):
            return np.random.default_rng(seed).random(n)

    class Many:
        def simulate(self, n, replicates, seed):
            return np.random.default_rng(seed).random((replicates, n))

    processes = {"function": lambda n, rng: rng.random(n), "one": One(), "many": Many()}
    result = ef.study.run(processes, {"first": lambda x: x[:, 0]}, n=5, replicates=20)
    assert_array_equal(result.estimates["one"]["first"], result.estimates["function"]["first"])
    assert_array_equal(result.estimates["many"]["first"], result.estimates["function"]["first"])
    assert np.isnan(result.summary()[0]["bias"])


def test_a_users_wrapper_of_our_estimator_gets_an_array():
    @functools.wraps(ef.intervals)
    def wrapper(x):
        return ef.intervals(-x)

    estimators = {"wrapped": wrapper, "grouped": functools.partial(ef.runs, groups=np.arange(600) // 300)}
    assert ef.study.run(ARMAX, estimators, n=600, replicates=3).estimates["armax"]["wrapped"].shape == (3,)


def test_the_summary_equals_its_twin():
    estimators = {"k": functools.partial(ef.kgaps, threshold=[20, 300], run_length=[1, 2]), "hill": ef.hill}
    result = ef.study.run(ARMAX, estimators, n=[300, 900], replicates=200, coverage=0.9)
    values, (low, high) = result.estimates["armax"]["k"], result.intervals["armax"]["k"]
    assert values.shape == low.shape == (2, 200, 2, 2)
    frame = result.to_pandas().set_index(["estimator", "n", "tuning"]).sort_index()
    row, column = frame.loc["k", 300, "threshold=300, run_length=2"], values[0, :, 1, 1]
    defined = column[~np.isnan(column)]
    m, squares = len(defined), (defined - 0.5) ** 2
    expected = {
        "undefined": 200 - m,
        "bias": defined.mean() - 0.5,
        "bias_se": defined.std(ddof=1) / np.sqrt(m),
        "sd": defined.std(ddof=1),
        "sd_se": np.std((defined - defined.mean()) ** 2, ddof=1) / np.sqrt(m) / (2 * defined.std()),
        "rmse": np.sqrt(squares.mean()),
        "rmse_se": squares.std(ddof=1) / np.sqrt(m) / (2 * np.sqrt(squares.mean())),
        "q25": np.quantile(defined, 0.25),
        "coverage": np.mean((low[0, :, 1, 1] <= 0.5) & (high[0, :, 1, 1] >= 0.5)),
        "width": np.nanmean((high - low)[0, :, 1, 1]),
    }
    assert 0 < m < 200
    assert_allclose(row[list(expected)].astype(float), list(expected.values()), rtol=1e-9)
    assert frame.loc["hill"].truth.tolist() == [1, 1]


def test_summaries_only(reference, tmp_path):
    ef.study.run(**DESIGN, keep_estimates=False, batch_size=7).save(tmp_path / "result")
    light = ef.study.load(tmp_path / "result")
    assert_allclose(
        light.to_pandas().select_dtypes("number"), reference.to_pandas().select_dtypes("number"), rtol=1e-9
    )
    with pytest.raises(AttributeError, match="keep_estimates"):
        _ = light.estimates


@pytest.mark.parametrize(
    ("options", "way_out"), [({"replicates": 10**13}, "keep_estimates=False"), ({"n": 10**13}, "smaller n")]
)
def test_a_design_too_large_is_refused_at_once(options, way_out, tmp_path):
    with pytest.raises(MemoryError, match=f"GB of memory.*{way_out}"):
        ef.study.run(**DESIGN | options, checkpoint=tmp_path / "study")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"processes": [ARMAX]}, TypeError, "dict"),
        ({"processes": {"a": ef.processes.SRE}}, TypeError, "processes\\['a'\\]"),
        ({"processes": {"a": lambda n, rng: [1.0]}}, ef.study.StudyError, "paths of 600"),
        ({"estimators": {}}, ValueError, "empty"),
        ({"estimators": {"a": np.mean}}, ef.study.StudyError, "'a'.*each of 4 series"),
        (
            {"estimators": {"a": functools.partial(ef.northrop, block_length=0)}},
            ValueError,
            "'a'.*block_length",
        ),
        ({"n": [5, 5]}, ValueError, "repeat"),
        ({"executor": "dask"}, TypeError, "executor"),
    ],
)
def test_bad_designs(options, error, message):
    with pytest.raises(error, match=message):
        ef.study.run(**DESIGN | options)


def test_the_progress_bar_shows_only_where_wanted(capsys):
    ef.study.run(**DESIGN)
    assert not capsys.readouterr().err
    ef.study.run(**DESIGN, progress=True)
    assert "/100 [00:00<" in capsys.readouterr().err


def test_no_thread_outlives_a_study():
    ef.study.run(**DESIGN, threads=3)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("extremal_fast")]
