import numpy as np
import pytest
from numpy.testing import assert_allclose

import extremal_fast as ef
import twins
from series import clustered

X = clustered(3000, 2)
GROUPS = np.arange(3000) // 700


def test_the_extremogram_equals_its_twin():
    got = ef.extremogram(X, threshold=[5, 20], max_lag=30, groups=GROUPS)
    parts = twins.segments_of(X[1], groups=GROUPS)
    for level, u in enumerate((5, 20)):
        pairs = [np.hstack([[p[: len(p) - h], p[h:]] for p in parts]) > u for h in got.lag]
        assert_allclose(got.probability[1, level], [later[now].mean() for now, later in pairs])


def test_cluster_sizes_are_declusters():
    for run_length in (None, 2):
        got = ef.cluster_sizes(X, top=[100, 300], run_length=run_length, max_size=4, groups=GROUPS)
        clusters = ef.decluster(X[1], top=300, run_length=run_length, groups=GROUPS)
        assert_allclose(got.probability[1, 1], np.bincount(clusters.sizes)[1:5] / clusters.n_clusters)
        assert (got.n_clusters[1, 1], got.run_length[1, 1]) == (clusters.n_clusters, clusters.run_length)


def test_spectral_cluster_sizes_equal_their_twin_and_sum_to_one():
    got = ef.spectral_cluster_sizes(X, block_length=8, top_blocks=15, alpha=1.3, max_size=10)
    shares = twins.chosen_blocks([X[1]], 8, 15, 1.3)[:, ::-1].mean(axis=0)
    assert_allclose(got.probability[1], -np.diff(np.append(shares, [0, 0, 0])) / shares[0], atol=1e-14)
    assert_allclose(got.probability.sum(axis=1), 1)


def test_armax_has_its_geometric_extremogram_and_sizes():
    x, geometric = clustered(2_000_000), 0.5 ** np.arange(1, 5)
    error = 4 * np.sqrt(0.25 / 2000)  # about 2,000 clusters
    assert_allclose(ef.extremogram(x, top=4000, max_lag=4).probability[1:], geometric, atol=error)
    assert_allclose(
        ef.cluster_sizes(x, top=4000, run_length=1, max_size=4).probability, geometric, atol=error
    )
    assert_allclose(
        ef.spectral_cluster_sizes(x, block_length=100, top_blocks=100, alpha=1, max_size=4).probability,
        geometric,
        atol=error,
    )


def test_gap_quantiles():
    got = ef.gap_quantiles(X, threshold=10, points=6)
    gaps = twins.gaps_of([X[1]], 10) * twins.share([X[1]], 10)
    assert_allclose(got.observed[1], np.sort(gaps)[(got.probability * len(gaps)).astype(int)])
    assert_allclose(got.theta, ef.intervals(X, threshold=10).theta)
    assert ef.theory.gap_cdf(got.fitted[1, -1], got.theta[1]) == pytest.approx(6 / 7)


@pytest.mark.parametrize(
    "function",
    [
        ef.extremogram,
        ef.cluster_sizes,
        ef.spectral_cluster_sizes,
        ef.gap_quantiles,
        ef.information_matrix_test,
        ef.return_level,
        ef.hill,
    ],
)
def test_a_degenerate_series_does_not_stop_a_batch(function):
    with pytest.warns(ef.ExtremalWarning, match="constant") as caught:
        result = function([np.ones(3000), X[0], np.full(3000, np.nan)])
    assert len(caught) == 1
    values = getattr(result, result._shown[0]).reshape(3, -1)
    assert np.isnan(values).all(axis=1).tolist() == [True, False, True]
