"""Local dimension and persistence."""

import functools

import numpy as np
from threadpoolctl import threadpool_limits

import extremal_fast as ef
import local_baseline
from measure import peak_memory


def states(count, dimensions):
    return ef.processes.AR1(0.8, ef.processes.Normal()).simulate(count, dimensions, seed=0).T.copy()


def test_three_dimensions(race):
    x = states(10_000, 3)
    ours, theirs = functools.partial(ef.local_indices, x, threads=1), lambda: local_baseline.local_indices(x)
    np.testing.assert_allclose(ours().dimension, theirs().dimension, rtol=1e-9)
    race("`local_indices`, 10,000 states × 3", ours, "`local_baseline.py`", theirs, faster=10, rounds=5)


def test_many_dimensions(race):
    x = states(5000, 500)
    other = x.T.copy()  # with x.T itself, NumPy would compute half of a symmetric product
    with threadpool_limits(1):
        race(
            "`local_indices`, 5,000 states × 500",
            lambda: ef.local_indices(x, threads=1),
            "one matrix product",
            lambda: x @ other,
            cost=1.5,
            rounds=7,
        )


def test_two_threads_in_three_dimensions(race):
    run = functools.partial(ef.local_indices, states(10_000, 3))
    work = "`local_indices`, 10,000 states × 3, two threads"
    race(work, lambda: run(threads=2), "one thread", lambda: run(threads=1), faster=1.7)


def test_two_threads_in_many_dimensions(race):
    run = functools.partial(ef.local_indices, states(5000, 500))
    work = "`local_indices`, 5,000 states × 500, two threads"
    race(work, lambda: run(threads=2), "one thread", lambda: run(threads=1), faster=1.7, rounds=7)


def test_memory(record):
    used = peak_memory("x = np.random.default_rng(0).random((50_000, 100))", "ef.local_indices(x)")
    record(
        "`local_indices`, memory for 50,000 states × 100",
        "500 MB",
        f"{used / 1e6:.0f} MB",
        used / 500e6,
        cost=1,
    )
