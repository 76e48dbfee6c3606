import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import extremal_fast as ef
from extremal_fast import theory
from extremal_fast.processes import (
    AR1,
    ARMAX,
    GARCH,
    IID,
    SRE,
    BrownResnick,
    Frechet,
    MovingAverage,
    MovingMax,
    Normal,
    Pareto,
    Recurrence,
    SquaredARCH,
    StudentT,
)

HEAVY = [
    IID(StudentT(2)),
    AR1(0.7, StudentT(1.5)),
    AR1(-0.7, Pareto(1)),
    abs(AR1(-0.7, StudentT(1))),
    MovingAverage([1, -2, 0, 1.5], StudentT(1)),
    abs(MovingAverage([1, -2, 0, 1.5], Pareto(2))),
    MovingMax([1, 1, 1], Frechet(1)),
    MovingMax([1, *[0] * 30, 0.5], StudentT(2)),
    ARMAX(0.5),
    SRE(),
    SRE(-1, 0.8),
    SquaredARCH(0.5),
    GARCH(1, 0.4, 0.4),
    abs(GARCH(1, 0.4, 0.4)),
    BrownResnick(1),
    Recurrence(stats.uniform(0, 1.8), stats.expon()),
]
every_heavy_process = pytest.mark.parametrize("process", HEAVY, ids=lambda process: type(process).__name__)


@every_heavy_process
def test_the_six_representations_agree_with_the_index(process):
    found = theory.representations(process, size=20_000, seed=1)
    assert len(found) == 6
    for name, (value, error) in found.items():
        assert (
            abs(value - process.extremal_index) <= 4 * np.hypot(error, process.extremal_index_error) + 1e-4
        ), name


@every_heavy_process
@pytest.mark.parametrize("t", [1, -2])
def test_the_time_change_formula(process, t):
    """E[f(Θ_{·−t}) 1(Θ₋t ≠ 0)] = E[f(Θ/|Θ_t|) |Θ_t|^α], for an f that keeps both sides bounded."""
    tail, alpha = process.spectral_tail(4, 60_000, seed=2), process.tail_index
    assert tail.shape == (60_000, 9)

    def f(origin, scale):
        now, after = (tail[:, 4 + origin + lag] / scale for lag in (0, 1))
        return np.minimum(np.abs(now), 1) ** alpha * (2 + np.sign(now) + np.tanh(after))

    size = np.abs(tail[:, 4 + t])
    difference = f(-t, 1) - f(0, np.where(size > 0, size, 1)) * size**alpha
    assert abs(difference.mean()) <= 4 * difference.std() / np.sqrt(len(tail)) + 1e-12


@pytest.mark.parametrize(
    "process", [AR1(-0.7, Pareto(1)), SRE(), SquaredARCH(0.99), GARCH(1, 0.7, 0.3), BrownResnick(1)], ids=repr
)
def test_the_tail_process_is_what_surrounds_a_large_value(process):
    x = process.simulate(6_000_000, seed=3)
    times = np.flatnonzero(np.abs(x[2:-2]) > np.quantile(np.abs(x), 0.9995)) + 2
    seen = np.tanh(x[times[:, None] + np.arange(-2, 3)] / np.abs(x[times, None]))
    limit = np.tanh(process.spectral_tail(2, 100_000, seed=3))
    # The exceedances come in clusters, which multiplies the variance by up to about 2/θ.
    error = limit.std(axis=0) * np.sqrt(2 / abs(process).extremal_index / len(times))
    assert (np.abs(seen.mean(axis=0) - limit.mean(axis=0)) <= 4 * error + 1e-9).all()


def test_the_cluster_processes_of_a_moving_maximum():
    tail = MovingMax([1, 1, 1], Frechet(2)).spectral_tail(3, 9000, seed=1)
    assert_allclose(np.sum(theory.spectral_cluster_process(tail, 2) ** 2, axis=1), 1)
    assert stats.chisquare(np.bincount(-theory.peak_time(tail))).pvalue > 1e-3
    assert set(theory.peak_time(tail)) == {-2, -1, 0}


def test_tilting_is_conditioning_on_the_peak_at_zero():
    tail = SRE().spectral_tail(80, 30_000, seed=1)
    tilted = theory.tilted_cluster_process(tail, 1, seed=1)
    assert (tilted.max(axis=1) == 1).all()
    assert stats.ks_2samp(tilted.sum(axis=1), tail[theory.peak_time(tail) == 0].sum(axis=1)).pvalue > 1e-3


def test_a_users_sample_and_a_short_horizon():
    value, error = theory.representations(SRE().spectral_tail(100, 20_000, seed=1), alpha=1)[
        "cluster_expectation"
    ]
    assert value == pytest.approx(SRE().extremal_index, abs=4 * error)
    with pytest.warns(ef.ExtremalWarning, match="horizon 5 is too short"):
        theory.representations(SRE(), horizon=5, size=1000, seed=1)
    with pytest.warns(ef.ExtremalWarning, match="too short"):
        theory.cluster_size_distribution(ARMAX(0.9).spectral_tail(8, 1000, seed=1), alpha=1)


def test_cluster_sizes():
    value, error = theory.cluster_size_distribution(ARMAX(0.5), max_size=5, size=5000, seed=1)
    assert (np.abs(value - 0.5 ** np.arange(1, 6)) <= 4 * error + 1e-5).all()
    assert_allclose(
        theory.cluster_size_distribution(MovingMax([1, 1, 1], Frechet(1)), max_size=4, size=99).value,
        [0, 0, 1, 0],
        atol=1e-12,
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: AR1(0.5, Normal()).spectral_tail(3, 3), "no heavy tail"),
        (lambda: theory.representations(IID(Normal())), "no heavy tail"),
        (lambda: theory.representations(np.ones((5, 3))), "needs alpha"),
        (lambda: theory.representations(np.ones((5, 4)), alpha=1), "shape"),
        (lambda: theory.representations(np.zeros((5, 3)), alpha=1), "time 0"),
        (lambda: theory.cluster_poisson(ARMAX(0.5), 1e-12), "level"),
    ],
)
def test_bad_sources(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("lag", [-2, 1, 3])
def test_the_public_time_change(lag):
    """For ARMAX(a), Θ₋t is not 0 with probability a^t if t > 0, and else always."""
    sides = ef.theory.time_change(ef.processes.ARMAX(0.6), lambda theta: theta[:, 1], lag, seed=1)
    for side in sides.backward, sides.forward:
        assert abs(side.value - 0.6 ** max(lag, 0)) <= 4 * side.std_error + 1e-12
    wrong = np.tile([0.0, 1, 0.5], (100, 1))
    assert (
        ef.theory.time_change(wrong, lambda theta: theta[:, 0], 1, window=0, alpha=1).difference.value == -0.5
    )


def test_the_error_of_the_cluster_sizes_is_their_spread():
    runs = [
        theory.cluster_size_distribution(ef.processes.SRE(), max_size=2, horizon=200, size=300, seed=s)
        for s in range(100)
    ]
    spread = np.std([run.value for run in runs], axis=0)
    assert_allclose(np.mean([run.std_error for run in runs], axis=0), spread, rtol=4 / np.sqrt(2 * 100))
