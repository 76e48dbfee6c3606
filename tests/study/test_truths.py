"""Each estimator is scored against its own truth, and a failure ends nothing."""

import collections
import functools
import os
import subprocess
import sys

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import extremal_fast as ef
from series import ESTIMATORS

PROCESS = ef.processes.MovingMax([1, 1], ef.processes.Frechet(4))
Both = collections.namedtuple("Both", ["theta", "alpha", "count"])


def run(estimator, **options):
    return ef.study.run({"p": PROCESS}, {"e": estimator}, **{"n": 1000, "replicates": 6} | options)


@numba.njit
def compiled(x):
    return Both(ef.point.intervals(x), ef.point.hill(x), np.sum(x > 2))


@ef.extend.estimator
def extended(sample):
    return ef.Estimate.from_values(ef.extremal_index(sample, horizon=5).raw)


@pytest.mark.parametrize(
    ("estimator", "truths"),
    [
        (functools.partial(ef.extremal_index, horizon=[2, 10]), [0.75, 0.55]),
        (lambda x: ef.extremal_index(x, horizon=[2, 10]).theta, [0.75, 0.55]),
        (lambda x: 0.9 * ef.extremal_index(x, horizon=5).theta, [0.6]),
        (functools.partial(ef.point.extremal_index, horizon=5), [0.6]),
        (extended, [0.6]),
        (ef.point.hill, [4]),
        (lambda x: [ef.point.hill(row) for row in x], [4]),
        (lambda x: ef.hill(x).alpha, [4]),
        (lambda x: ef.hill(x).gamma, [0.25]),
        (lambda x: ef.spectral_cluster(x, alpha=float(ef.hill(x[0]).alpha)).theta, [0.5]),
        (lambda x: ef.information_matrix_test(x).pvalue, [np.nan]),
        (lambda x: ef.information_matrix_test(x).pvalue < 0.05, [np.nan]),
        (lambda x: ef.return_level(x, per_period=100).level, [np.nan]),
        (lambda x: (x > 1.2).mean(axis=1), [0.5]),
        (compiled, [0.5, 4, np.nan]),
    ],
)
def test_the_truth_is_that_of_what_is_estimated(estimator, truths):
    assert_allclose([row["truth"] for row in run(estimator).summary()], truths)


@pytest.mark.parametrize("n", [500, 30_000])
def test_a_compiled_estimators_outputs_have_their_names(n):
    study = run(compiled, n=n)
    assert_allclose(study.estimates["p"]["e"], [compiled(path) for path in PROCESS.simulate(n, 6, seed=0)])
    assert study.to_pandas().output.tolist() == list(Both._fields)


def test_parallel_loops_on_numbas_workqueue():
    script = """
import numba, extremal_fast as ef
@numba.njit(parallel=True)
def total(x):
    sum = 0.0
    for i in numba.prange(len(x)):
        sum += x[i]
    return sum
estimators = {"direct": total, "wrapped": lambda x: [total(row) for row in x]}
ef.study.run({"p": ef.processes.ARMAX(0.5)}, estimators, n=20_000, replicates=600, threads=3, batch_size=50)
"""
    layer = os.environ | {"NUMBA_THREADING_LAYER": "workqueue", "NUMBA_NUM_THREADS": "2"}
    assert subprocess.run([sys.executable, "-c", script], env=layer).returncode == 0


def test_an_estimators_own_interval_is_scored():
    study = run(lambda x: ef.Estimate.from_values(np.full(len(x), 0.45), low=0.4, high=0.7), coverage=True)
    assert [study.summary()[0][key] for key in ("coverage", "width")] == pytest.approx([1, 0.3])
    assert ef.Estimate.from_values([0.5, 0.6], low=[0.1, 0.2], high=0.7)[1].conf_int() == (0.2, 0.7)
    with pytest.raises(ValueError, match="give both"):
        ef.Estimate.from_values(0.5, low=0.4)


def too_long_tunings():
    for estimator in (*ESTIMATORS, ef.hill):
        for name in {"block_length", "run_length", "top"} & estimator.__signature__.parameters.keys():
            yield pytest.param(estimator, name, id=f"{estimator.__name__}-{name}")


@pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")
@pytest.mark.parametrize(("estimator", "name"), sorted(too_long_tunings(), key=lambda each: each.id))
def test_a_tuning_that_is_too_long_for_one_n_is_nan_there(estimator, name):
    estimators = {"ranks": ef.northrop, "e": functools.partial(estimator, **{name: [10, 400]})}
    estimators["inside"] = lambda x: np.asarray(estimators["e"](x))
    found = ef.study.run({"p": PROCESS}, estimators, n=[300, 3000], replicates=3, coverage=True).estimates[
        "p"
    ]
    for small, _ in found["e"], found["inside"]:
        assert np.isnan(small[:, 1]).all()
        assert_allclose(small[:, 0], np.asarray(estimator(PROCESS.simulate(300, 3, seed=0), **{name: 10})))


def test_so_it_is_for_a_point_estimator():
    small, large = run(functools.partial(ef.point.northrop, block_length=400), n=[300, 3000]).estimates["p"][
        "e"
    ]
    assert np.isnan(small).all()
    assert np.isfinite(large).all()


def fragile(x):
    if np.isin(x[:, 0], PROCESS.simulate(1000, 100, seed=0)[[1, 37, 38], 0]).any():
        raise ArithmeticError("no convergence")
    return x[:, :2]


def test_a_failure_names_its_replicate_and_how_to_draw_it():
    with pytest.raises(ef.study.StudyError, match=r"replicate 1: ArithmeticError: no convergence") as caught:
        run(fragile, replicates=100)
    code = str(caught.value).partition("Its path is ")[2].partition(", and errors")[0]
    assert_array_equal(eval(code, {"process": PROCESS}), PROCESS.simulate(1000, 2, seed=0)[1])


def test_recorded_failures_are_nan_and_are_kept(tmp_path):
    with pytest.warns(ef.ExtremalWarning, match="3 estimate.* failed"):
        study = run(fragile, replicates=100, errors="record", checkpoint=tmp_path / "c", batch_size=30)
    study.save(tmp_path / "r.npz")
    expected = PROCESS.simulate(1000, 100, seed=0)[:, :2]
    expected[[1, 37, 38]] = np.nan
    for result in study, ef.study.load(tmp_path / "c"), ef.study.load(tmp_path / "r.npz"):
        assert_array_equal(result.estimates["p"]["e"], expected)
        assert [(row["message"], row["replicates"]) for row in result.failures] == [
            ("ArithmeticError: no convergence", [1, 37, 38])
        ]


def test_a_simulators_failure_is_recorded_too():
    def process(n, rng):
        if rng.random() < 0.8:
            raise OverflowError
        return rng.random(n)

    with pytest.warns(ef.ExtremalWarning, match="OverflowError"):
        study = ef.study.run(
            {"p": process}, {"e": ef.runs}, n=500, replicates=40, errors="record", batch_size=3
        )
    assert np.flatnonzero(np.isnan(study.estimates["p"]["e"])).tolist() == study.failures[0]["replicates"]
    assert 20 < study.failures[0]["count"] < 40


def test_an_estimator_that_always_fails_still_stops_the_study():
    with pytest.raises(ef.study.StudyError, match="block_length must be"):
        run(functools.partial(ef.northrop, block_length=-1), errors="record")


def test_the_leaderboard_gives_all_estimators_the_same_series():
    signed = {"t": ef.processes.AR1(0.5, ef.processes.StudentT(1))}
    board = ef.study.leaderboard({"same": ef.spectral_cluster}, processes=signed, replicates=4)
    found, x = board.studies["own"].estimates["t"], signed["t"].simulate(5000, 4, seed=0)
    assert_array_equal(found["same"], found["spectral_cluster"])
    assert_allclose(found["same"], ef.spectral_cluster(np.maximum(x, 0)).theta)
    assert_array_equal(found["northrop"], ef.northrop(x).theta)
