"""The limit laws and the finite-level quantities, against long simulated paths."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from extremal_fast import kernels, theory
from extremal_fast.processes import AR1, ARMAX, BrownResnick, StudentT

N, REPLICATES = 2000, 3000


def same_law(first, second):
    table = [np.bincount(np.minimum(counts, 7), minlength=8) for counts in (first, second)]
    return stats.chi2_contingency(table).pvalue > 1e-3


@pytest.mark.parametrize("representation", ["spectral", "tilted"])
@pytest.mark.parametrize(
    ("process", "scale"),
    [(ARMAX(0.5), N), (AR1(-0.6, StudentT(1)), 2 * N / np.pi / 0.4), (BrownResnick(2), N)],
    ids=repr,
)
def test_exceedance_counts_match_the_cluster_poisson_limit(process, scale, representation):
    x = process.simulate(N, 1500, seed=1) / scale
    points = theory.cluster_poisson(process, 0.5, replicates=10_000, representation=representation, seed=1)
    assert same_law(np.sum(np.abs(x) > 0.5, axis=1), points.counts)
    assert same_law(
        np.sum(x > 0.6, axis=1), np.bincount(points.replicate[points.values > 0.6], minlength=10_000)
    )
    rate = abs(process).extremal_index / 0.5
    assert points.n_clusters.mean() == pytest.approx(rate, abs=4 * np.sqrt(rate / 10_000))


def test_the_laplace_functional():
    process = ARMAX(0.5)
    value, error = theory.laplace_functional(process, lambda x: np.full(x.shape, 0.7), 0.5, seed=1)
    z = np.exp(-0.7)  # a Poisson(1) number of clusters, each of geometric size
    assert value == pytest.approx(np.exp(0.5 * z / (1 - 0.5 * z) - 1), abs=4 * error)
    x = process.simulate(N, REPLICATES, seed=2) / N
    terms = np.exp(-np.sum(np.log1p(x) * (x > 0.5), axis=1))
    value, error = theory.laplace_functional(process, np.log1p, 0.5, seed=1)
    assert value == pytest.approx(terms.mean(), abs=4 * np.hypot(error, terms.std() / np.sqrt(REPLICATES)))


def test_the_law_of_maxima():
    maxima = ARMAX(0.7).simulate(N, REPLICATES, seed=3).max(axis=1)
    assert stats.kstest(maxima, lambda x: theory.maximum_cdf(np.exp(-1 / x), 0.3, N)).pvalue > 1e-3


@pytest.mark.parametrize("shape", [-0.3, 0, 1e-12, 0.5])
def test_gev_parameters(shape):
    x = np.linspace(0, 6, 9)
    location, scale, xi = theory.gev_parameters(1, 2, shape, 0.4)
    assert_allclose(
        stats.genextreme.cdf(x, -xi, location, scale),
        theory.maximum_cdf(stats.genextreme.cdf(x, -shape, 1, 2), 0.4),
    )


def test_the_law_of_gaps():
    gaps = kernels.inter_exceedance_times(ARMAX(0.6).simulate(5_000_000, seed=4), 1000) / 1000
    t = np.array([0.01, 1, 3, 6])
    assert_allclose(
        (gaps[:, None] <= t).mean(axis=0), theory.gap_cdf(t, 0.4), atol=4 * np.sqrt(0.25 / len(gaps))
    )
    quantiles = theory.gap_quantile((np.arange(10**6) + 0.5) / 10**6, 0.4)
    assert quantiles.var() / quantiles.mean() ** 2 == pytest.approx(theory.gap_dispersion(0.4), rel=1e-3)


def test_finite_levels_match_the_exact_law_of_armax():
    x, u = ARMAX(0.5).simulate(500, 8000, seed=5), 100.0

    def below(r):
        return np.exp(-(1 + (r - 1) * 0.5) / u)

    q, r = 1 - below(1), np.array([1, 5, 40])
    error = 4 * np.sqrt(0.25 / (0.5 * q * x.size))
    assert_allclose(theory.block_index(x, u, r), (1 - below(r)) / (r * q), atol=error)
    obrien = (below(r) - below(r + 1)) / q
    assert_allclose(theory.obrien_probability(x, u, r), obrien, atol=error)
    by_lag = theory.anticlustering_probability(x, u, [1, 30], 40)
    assert_allclose(by_lag, [1 - obrien[-1], 1 - below(11)], atol=error)
    exact = below(500) - below(r) ** (500 // r)
    assert_allclose(theory.mixing_discrepancy(x, u, r), exact, atol=4 * np.sqrt(below(500) / 8000))
    with pytest.raises(ValueError, match="n must be given"):
        theory.mixing_discrepancy(x[0], u, 5)


def test_the_mixing_condition_on_a_closed_form():
    """With f = ∞ above 1, the two sides are P(M_n ≤ a_n) and P(M_r ≤ a_n)^(n/r)."""
    n, r = 400, np.array([1, 4, 100])
    paths = ARMAX(0.5).simulate(n, 20_000, seed=1)
    found = theory.laplace_mixing_discrepancy(paths, lambda x: 50.0 * (x > 1), n, r)
    expected = np.exp(-(0.5 + 0.5 / n)) - np.exp(-(0.5 + 0.5 / r))
    assert (np.abs(found.value - expected) < 4 * found.std_error).all()
    parts = [
        theory.laplace_mixing_discrepancy(part, lambda x: 50.0 * (x > 1), n, 4)
        for part in np.split(paths, 100)
    ]
    assert np.mean([part.std_error for part in parts]) == pytest.approx(
        np.std([part.value for part in parts]), rel=0.3
    )
