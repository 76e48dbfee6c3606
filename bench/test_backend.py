"""One series at a time, and series of unequal length, against a rectangular batch."""

import numba
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import extremal_fast as ef

BATCH = ef.processes.SRE().simulate(1000, replicates=1000, seed=0)


@pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")
@pytest.mark.parametrize("caller", ["Python", "Numba"])
@pytest.mark.parametrize("name", ["intervals", "northrop", "extremal_index"])
def test_a_point_estimate(race, name, caller):
    point, batched = getattr(ef.point, name), getattr(ef, name)

    def loop(batch):
        return [point(x) for x in batch]

    ours = numba.njit(loop) if caller == "Numba" else loop
    assert_array_equal(ours(BATCH), batched(BATCH).theta)
    race(
        f"`point.{name}` from {caller}, 1,000 calls at n = 1000",
        lambda: ours(BATCH),
        "one batch",
        lambda: batched(BATCH, threads=1).theta,
        cost=1.2 if caller == "Numba" else 1.5,
        rounds=21,
    )


@pytest.mark.parametrize("form", ["list", "groupby"])
def test_unequal_lengths(race, form):
    sizes = np.diff(np.arange(1001) ** 2 // 2 + 500 * np.arange(1001))
    series = np.split(BATCH.ravel(), sizes.cumsum()[:-1])
    x = series if form == "list" else pd.Series(BATCH.ravel()).groupby(np.repeat(np.arange(1000), sizes))
    assert_array_equal(ef.northrop(x).theta, list(map(ef.point.northrop, series)))
    race(
        f"`northrop` on a {form} of 1,000 series of unequal length",
        lambda: ef.northrop(x, threads=1).theta,
        "a batch of as many values",
        lambda: ef.northrop(BATCH, threads=1).theta,
    )
