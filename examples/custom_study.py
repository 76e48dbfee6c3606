"""A study of your own process and your own estimator, beside built-in ones."""

import functools

import numpy as np

import extremal_fast as ef


def doubled(n, rng):
    """Each value comes twice, so clusters have size 2."""
    first = rng.integers(2)
    return np.repeat(rng.standard_normal(n), 2)[first : first + n]


doubled.extremal_index = 0.5


def share_of_isolated(x):
    """The share of each row's top 2% of values whose successor is not among them."""
    exceeds = x > np.quantile(x, 0.98, axis=1, keepdims=True)
    return (exceeds[:, :-1] & ~exceeds[:, 1:]).sum(axis=1) / exceeds.sum(axis=1)


result = ef.study.run(
    processes={"doubled": doubled, "sre": ef.processes.SRE()},
    estimators={
        "mine": share_of_isolated,
        "northrop": functools.partial(ef.northrop, block_length=[16, 64]),
        "automatic": ef.extremal_index,
    },
    n=[1000, 5000],
    replicates=200,
    coverage=True,
)
print(result.summary())
