"""Bücher and Jennessen's estimators, against their formulas and their true spread."""

import math

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose
from scipy.stats import rankdata

import extremal_fast as ef
from series import clustered

FORMULAS = {
    "cfg": lambda y: np.exp(-np.euler_gamma - np.log(y).mean()),
    "root": lambda y: (math.gamma(1.8) / np.mean(y**0.8)) ** 1.25,
    "madogram": lambda y: np.exp(-y).mean() / (1 - np.exp(-y).mean()),
}
each_kind = pytest.mark.parametrize("kind", FORMULAS)
each_way = pytest.mark.parametrize("sliding", [True, False])


@each_kind
@each_way
def test_the_formula_with_ties_and_segments(kind, sliding):
    x, lengths = np.round(np.log(clustered(9000)), 1), [1, 7, 64, 300]
    segments = np.split(rankdata(x, "max") / 9001, [2500])
    maxima = [
        np.concatenate([sliding_window_view(f, r)[:: 1 if sliding else r].max(axis=1) for f in segments])
        for r in lengths
    ]
    fit = ef.bucher_jennessen(
        x, block_length=lengths, kind=kind, sliding=sliding, groups=np.arange(9000) < 2500
    )
    assert_allclose(fit.raw, [FORMULAS[kind](-r * np.log(f)) for r, f in zip(lengths, maxima, strict=True)])


@each_kind
@each_way
@pytest.mark.parametrize("a", [0, 0.7])
def test_the_error_is_the_true_spread(kind, sliding, a):
    x = ef.processes.ARMAX(a).simulate(8000, 500, seed=3)
    fit = ef.bucher_jennessen(x, block_length=50, kind=kind, sliding=sliding)
    assert fit.std_error.mean() == pytest.approx(fit.raw.std(), rel=4 / np.sqrt(2 * 500))
