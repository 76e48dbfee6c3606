"""The spectral tail process from data, and the theory on it."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

import extremal_fast as ef
from extremal_fast.processes import AR1, ARMAX, SRE, Frechet, MovingMax, StudentT

pytestmark = pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")

SIGNED = AR1(-0.5, StudentT(1))


def causes(result):
    return {note.cause for note in result.notes}


def plain_probability(paths, alpha, lag, above):
    horizon, weights = paths.shape[1] // 2, np.abs(paths) ** alpha
    later = np.roll(np.pad(paths, [(0, 0), (horizon, horizon)]), -lag, axis=1)[:, horizon:-horizon]
    return np.mean(np.sum(weights * (later > above * np.abs(paths)), axis=1) / weights.sum(axis=1))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_the_paths_and_the_probabilities_match_their_definitions(dtype, instruction_set):
    days = pd.date_range("2000", periods=3000, tz="Europe/Oslo")
    x = pd.Series(SIGNED.simulate(3000, seed=1).astype(dtype), days).mask(np.arange(3000) % 83 == 0)
    tail = pickle.loads(pickle.dumps(ef.spectral_tail(x, horizon=4, threshold=9, groups=days.year)))
    windows = np.lib.stride_tricks.sliding_window_view(x.to_numpy(float), 9)
    kept = (abs(windows[:, 4]) > 9) & ~np.isnan(windows).any(axis=1) & (days.year[:-8] == days.year[8:])
    assert_allclose(tail.paths, windows[kept] / abs(windows[kept, 4, None]))
    assert tail.times.equals(days[4:-4][kept])
    assert tail.alpha == pytest.approx(1 / np.log(abs(x[abs(x) > 9].astype(float)) / 9).mean())
    lags, levels = [-4, -1, 0, 2, 4], [0.2, 3]
    expected = [[plain_probability(tail.paths, tail.alpha, lag, above) for above in levels] for lag in lags]
    assert_allclose(tail.probability(lags, levels).value, expected, rtol=1e-10, atol=1e-15)
    assert_array_equal(abs(tail).paths, abs(tail.paths))


@pytest.mark.parametrize(
    ("process", "lags", "levels", "truth"),
    [
        (SRE(), [1, 5], [2], stats.norm.sf((np.log([[2]]) + np.array([[0.5], [2.5]])) / np.sqrt([[1], [5]]))),
        # Θ₀ is ±1 with even odds, Θ_h = φ^h Θ₀, and Θ₋₁ = Θ₀/φ with the chance |φ|^α.
        (SIGNED, [1, 2, -1], [0.15, 0.8], [[0.5, 0], [0.5, 0], [0.25, 0.25]]),
        (MovingMax([1, 1, 1], Frechet(1)), [1, 2, -1], [0.5], [[2 / 3], [1 / 3], [2 / 3]]),
    ],
    ids=["recurrence", "autoregression", "moving maximum"],
)
def test_an_exact_law(process, lags, levels, truth):
    x = process.simulate(100_000, 60, seed=2)
    fit = ef.spectral_tail(x, horizon=10, quantile=0.998, alpha=1).probability(lags, levels)
    # The values between the clusters leave a bias of about the share of exceedances in a window.
    assert_allclose(fit.value.mean(axis=0), truth, atol=0.035)


def test_it_beats_counting_and_has_its_true_error():
    tail, true = ef.spectral_tail(SRE().simulate(5000, 300, seed=3), alpha=1), stats.norm.sf(0.5)
    fit, counted = tail.probability(1, 1), np.array([np.mean(paths[:, 11] > 1) for paths in tail.paths])
    assert np.mean((fit.value - true) ** 2) < 0.6 * np.mean((counted - true) ** 2)
    assert fit.std_error.mean() == pytest.approx(fit.value.std(), rel=4 / np.sqrt(600))


def test_a_study_scores_it_against_the_processs_own():
    study = ef.study.run(
        {"p": SRE()},
        {"e": lambda x: ef.spectral_tail(x, alpha=1).probability([1, 4])},
        replicates=5,
        coverage=True,
    )
    assert_allclose(study.to_pandas().truth, stats.norm.sf([0.5, 1]), atol=0.002)


def test_the_theory_takes_it_and_allows_for_the_overlap():
    each = [
        ef.spectral_tail(x, horizon=12, quantile=0.99, alpha=1)
        for x in ARMAX(0.8).simulate(40_000, 100, seed=1)
    ]
    found = np.array([ef.theory.representations(tail, seed=1)["cluster_expectation"] for tail in each])
    assert found[:, 1].mean() == pytest.approx(found[:, 0].std(), rel=4 / np.sqrt(200))
    tail = each[0]
    assert_array_equal(ef.theory.peak_time(tail), tail.paths.argmax(axis=1) - 12)
    assert_allclose(ef.theory.spectral_cluster_process(tail).sum(axis=1), 1)
    sides = ef.theory.time_change(tail, lambda theta: theta[:, 2] > 0.5, lag=1)
    assert sides.backward.value == pytest.approx(1, abs=0.01)
    assert len(ef.theory.cluster_poisson(tail, 0.5, representation="tilted", seed=1).counts) == 1
    with pytest.raises(ValueError, match="one series"):
        ef.theory.representations(ef.spectral_tail(SRE().simulate(999, 2, seed=1)))


def test_the_warnings_say_what_is_true_of_data():
    with pytest.warns(ef.ExtremalWarning, match="falls as the horizon grows") as seen:
        ef.theory.representations(ef.spectral_tail(SRE().simulate(20_000, seed=1), horizon=40, alpha=1))
    assert not any("too short" in str(each.message) for each in seen)
    weather = signal.lfilter([1], [1, -0.7], np.random.default_rng(1).standard_normal(30_000))
    assert causes(ef.spectral_tail(weather)) == {"fading"}
    assert not causes(ef.spectral_tail(SRE().simulate(30_000, seed=1)))


def test_the_plot_has_the_paths_and_the_process(pyplot):
    ax = ef.spectral_tail(SIGNED.simulate(10**5, seed=1), horizon=3, quantile=0.999).plot(process=SIGNED)
    for line in ax.lines[:2]:
        assert_allclose(line.get_ydata()[3:], [1, -0.5, 0.25, -0.125], atol=0.02)


@pytest.mark.parametrize(
    ("tuning", "asked", "message"),
    [
        ({"horizon": 0}, {}, "horizon"),
        ({"quantile": [0.9, 0.95]}, {}, "single"),
        ({}, {"lag": 11}, "lag"),
        ({}, {"above": 0}, "above"),
    ],
)
def test_bad_arguments(tuning, asked, message):
    with pytest.raises(ValueError, match=message):
        ef.spectral_tail(SRE().simulate(999, seed=1), **tuning).probability(**asked)


@pytest.mark.parametrize("function", [ef.theory.block_index, ef.theory.obrien_probability])
def test_several_thresholds(function):
    x = ARMAX(0.5).simulate(2000, 3, seed=1)
    assert_array_equal(function(x, [9, 20], [2, 5, 7]), [function(x, u, [2, 5, 7]) for u in (9, 20)])
    assert_array_equal(function(x, [9, 20], 5), [function(x, u, 5) for u in (9, 20)])


def test_a_vector_functional_and_its_blocks():
    x = pd.Series(ARMAX(0.5).simulate(3000, seed=1), pd.date_range("2000", periods=3000))
    x.iloc[:5] = np.nan
    options = {"block_length": 10, "top_blocks": 8, "alpha": 1}
    fit = ef.cluster_functional(x, lambda q: np.sort(q)[:, -2:], **options)
    blocks = np.array([x[start:][:10] for start in fit.starts])
    assert_allclose(
        np.sort(blocks.sum(axis=1)), np.sort(x[5:2995].to_numpy().reshape(-1, 10).sum(axis=1))[-8:]
    )
    terms = np.sort(blocks / blocks.sum(axis=1, keepdims=True))[:, -2:]
    assert_allclose([fit.value, fit.std_error], [terms.mean(axis=0), terms.std(axis=0) / np.sqrt(8)])
    assert list(fit.to_pandas().index) == [0, 1]


def test_spectral_cluster_says_when_not_to_trust_it():
    x = ARMAX(0.5).simulate(5000, seed=1)
    assert causes(ef.spectral_cluster(x, block_length=64)) == {"one_block"}
    assert not causes(ef.spectral_cluster(x))
    x = abs(np.random.default_rng(0).standard_t(3, (200, 2305)))
    fit = ef.spectral_cluster(x)
    (doubted,) = (note.series for note in fit.notes if note.cause == "unsteady_correction")
    assert fit.alpha[~doubted].max() < 5 < fit.alpha.max()
    assert doubted.mean() < 0.15
