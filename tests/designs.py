"""Designs that worker processes can import."""

import functools
import os
import time

import numpy as np

import extremal_fast as ef


def student_path(n, rng):
    return rng.standard_t(3, n)


student_path.extremal_index = 1.0


def largest_two(x):
    x.sort(axis=1)
    return x[:, -2:]


def slow_mean(x):
    time.sleep(0.02)
    return x.mean(axis=1)


def die_once(x):
    """Kills the first worker that gets a real batch."""
    marker = os.environ["DEATH_MARKER"]
    if len(x) > 4 and not os.path.exists(marker):
        open(marker, "w").close()
        os._exit(1)
    return x.mean(axis=1)


DESIGN = {
    "processes": {"armax": ef.processes.ARMAX(0.5), "mine": student_path},
    "estimators": {
        "mine": largest_two,
        "northrop": functools.partial(ef.northrop, block_length=[16, 32, 64]),
        "automatic": ef.extremal_index,
    },
    "n": 600,
    "replicates": 50,
    "seed": 3,
}
SLOW = {
    **DESIGN,
    "estimators": {**DESIGN["estimators"], "slow": slow_mean},
    "replicates": 200,
    "batch_size": 4,
    "threads": 2,
}


def assert_same(first, second):
    assert first.estimates.keys() == second.estimates.keys()
    for process, by_estimator in first.estimates.items():
        for name, values in by_estimator.items():
            np.testing.assert_array_equal(values, second.estimates[process][name], strict=True)
