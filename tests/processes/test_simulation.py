import dataclasses
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import extremal_fast as ef
from extremal_fast import _core
from extremal_fast.processes import (
    AR1,
    ARMAX,
    GARCH,
    IID,
    SRE,
    BrownResnick,
    ClaytonMarkov,
    Frechet,
    LogisticMarkov,
    MovingAverage,
    MovingMax,
    Normal,
    Pareto,
    Recurrence,
    SmithWeissman,
    SquaredARCH,
    StudentT,
    UniformAR,
)

FRECHET = stats.invweibull(1)
KNOWN_MARGINS = [
    (IID(Normal()), stats.norm()),
    (IID(StudentT(1)), stats.cauchy()),
    (IID(StudentT(0.4)), stats.t(0.4)),
    (abs(IID(StudentT(1))), stats.halfcauchy()),
    (IID(StudentT(30)), stats.t(30)),
    (IID(Pareto(2.5)), stats.pareto(2.5)),
    (IID(Frechet(0.7)), stats.invweibull(0.7)),
    (AR1(0.999, Normal()), stats.norm(scale=(1 - 0.999**2) ** -0.5)),
    (AR1(-0.999, StudentT(1)), stats.cauchy(scale=1000)),
    (MovingAverage([1, -2, 3], StudentT(1)), stats.cauchy(scale=6)),
    (MovingMax([1, 2, 0, 2], Frechet(2)), stats.invweibull(2, scale=3)),
    (ARMAX(0.999), FRECHET),
    (BrownResnick(0.5), FRECHET),
    (BrownResnick(0.001), FRECHET),
    (BrownResnick(40), FRECHET),
    (UniformAR(3), stats.uniform()),
    (UniformAR(-2), stats.uniform()),
    (LogisticMarkov(0.05), FRECHET),
    (LogisticMarkov(0.7), FRECHET),
    (ClaytonMarkov(0.3), stats.pareto(1)),
    (ClaytonMarkov(15), stats.pareto(1)),
    (SmithWeissman(0.9, 1), FRECHET),
]
ALL = [
    IID(StudentT(3)),
    AR1(0.5, Pareto(1)),
    abs(AR1(-0.6, StudentT(1))),
    MovingAverage([1, -1, 2], StudentT(1)),
    MovingMax([1, 1, 1], Frechet(1)),
    ARMAX(0.7),
    SRE(),
    SquaredARCH(0.99),
    GARCH(0.1, 0.6, 0.3),
    BrownResnick(1),
    UniformAR(3),
    LogisticMarkov(0.5),
    ClaytonMarkov(1.06),
    SmithWeissman(0.6, 1),
    Recurrence(stats.uniform(0, 2), stats.expon()),
]
every_process = pytest.mark.parametrize("process", ALL, ids=lambda process: type(process).__name__)


@pytest.mark.parametrize(
    ("process", "law"),
    KNOWN_MARGINS,
    ids=lambda value: repr(value)[:40] if hasattr(value, "simulate") else "",
)
def test_margins_from_the_first_step(process, law):
    x = process.simulate(40, 10_000, seed=1)
    assert min(stats.kstest(x[:, t], law.cdf).pvalue for t in (0, 1, 39)) > 1e-4


@pytest.mark.parametrize(
    ("process", "law"), KNOWN_MARGINS[:7], ids=lambda value: repr(value) if hasattr(value, "simulate") else ""
)
def test_far_tail_frequencies(process, law):
    x = process.simulate(10**7, seed=2)
    for p in (1e-3, 1e-5):
        for count in (np.sum(x > law.isf(p)), np.sum(x < law.ppf(p))):
            assert abs(count - p * len(x)) < 4 * np.sqrt(p * len(x))


@pytest.mark.parametrize(
    ("process", "n"),
    [
        (AR1(0.999, Pareto(3)), 5000),
        (SRE(-0.02, 0.2), 3000),
        (SRE(-0.01, 0.001), 1000),
        (SquaredARCH(2.8), 3000),
        (GARCH(1, 0.05, 0.948), 5000),
        (Recurrence(stats.lognorm(0.2, scale=0.98)), 1000),
        (Recurrence(0.995, stats.norm()), 1000),
    ],
    ids=lambda value: type(value).__name__,
)
def test_slow_recursions_start_stationary(process, n):
    x = process.simulate(n, 1200, seed=3)
    assert stats.ks_2samp(x[:600, 0], x[600:, -1]).pvalue > 1e-3


def test_recursions_follow_their_definitions():
    z = IID(Normal()).simulate(3000, seed=4)[1:]
    x = AR1(0.3, Normal()).simulate(3000, seed=4)
    assert_array_equal(x[1:], 0.3 * x[:-1] + z)
    x = SRE(-1, 0.5, 2).simulate(3000, seed=4)
    assert_allclose(x[1:], np.exp(0.5 * z - 1) * x[:-1] + 2, rtol=1e-14)
    x = SquaredARCH(0.7, 3).simulate(3000, seed=4)
    assert_allclose(x[1:], (3 + 0.7 * x[:-1]) * z**2, rtol=1e-14)
    x = GARCH(0.2, 0.1, 0.8).simulate(3000, seed=4)[1:]
    assert_allclose((x / z)[1:] ** 2, 0.2 + 0.1 * x[:-1] ** 2 + 0.8 * (x / z)[:-1] ** 2, rtol=1e-13)
    z = IID(Frechet(1)).simulate(20_002, seed=4)
    x = ARMAX(0.25).simulate(20_002, seed=4)
    assert_array_equal(x[1:], np.maximum(0.25 * x[:-1], 0.75 * z[1:]))
    assert_allclose(
        MovingAverage([3, 2, 1], Frechet(1)).simulate(20_000, seed=4),
        np.convolve(z, [3, 2, 1], "valid"),
        rtol=1e-14,
    )
    assert_array_equal(
        MovingMax([3, 0, 1], Frechet(1)).simulate(20_000, seed=4), np.maximum(3 * z[2:], z[:-2])
    )
    assert_allclose(Recurrence(0.5, 1).simulate(600_000, seed=4), 2, rtol=1e-7)


@pytest.mark.parametrize("delta", [0.05, 0.5, 4])
def test_brown_resnick_has_its_bivariate_law(delta):
    x = BrownResnick(delta).simulate(12, 20_000, seed=5)
    for start, h in ((0, 1), (4, 3), (1, 10)):
        scale = 2 * stats.norm.cdf(np.sqrt(delta * h / 2))
        assert stats.kstest(np.maximum(x[:, start], x[:, start + h]) / scale, FRECHET.cdf).pvalue > 1e-4


@every_process
def test_a_replicate_depends_on_the_seed_and_its_number_alone(process):
    x = process.simulate(9000, 23, seed=6, threads=1)
    assert_array_equal(x, process.simulate(9000, 23, seed=6, threads=3))
    assert_array_equal(x[0], pickle.loads(pickle.dumps(process)).simulate(9000, seed=6))
    assert_array_equal(x[5:7], process.simulate(9000, 2, seed=6, first_replicate=5))
    assert_array_equal(np.abs(x[:2]), abs(process).simulate(9000, 2, seed=6))
    assert_array_equal(
        process.simulate(300_000, seed=6, threads=1), process.simulate(300_000, seed=6, threads=3)
    )
    assert not np.isin(x[1], process.simulate(9000, seed=7)).any()
    assert process.simulate(1) != process.simulate(1)


@every_process
def test_replicates_are_independent(process):
    x = process.simulate(3, 4000, seed=8)
    assert stats.spearmanr(x[::2, 0], x[1::2, 0]).pvalue > 1e-3
    assert stats.spearmanr(x[::2, -1], x[1::2, 0]).pvalue > 1e-3


@every_process
def test_a_long_path_shows_the_extremal_index(process):
    estimate = ef.northrop(process.simulate(4_000_000, seed=9), block_length=2000)
    assert estimate.raw == pytest.approx(process.extremal_index, abs=4 * estimate.std_error)


@every_process
def test_instruction_sets_agree_to_rounding(process, instruction_set):
    x = process.simulate(20_000, seed=10)
    _core.use_instruction_set("baseline")
    assert_allclose(x, process.simulate(20_000, seed=10), rtol=1e-11, atol=1e-11)


@every_process
def test_processes_are_immutable(process):
    with pytest.raises(dataclasses.FrozenInstanceError):
        process.phi = 0


@pytest.mark.parametrize(
    "make",
    [
        lambda: AR1(1, Normal()),
        lambda: ARMAX(1),
        lambda: SRE(0),
        lambda: SquaredARCH(3.6),
        lambda: GARCH(1, 0.3, 0.9),
        lambda: Recurrence(stats.uniform(0, 3)),
        lambda: Recurrence(1.0),
    ],
)
def test_no_stationary_solution(make):
    with pytest.raises(ValueError, match="no stationary solution"):
        make()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: AR1(0.5, "normal"), "noise must be"),
        (lambda: Pareto(0), "alpha"),
        (lambda: MovingMax([1, -1], Normal()), "at least 0"),
        (lambda: MovingAverage([0, 0], Normal()), "not all zero"),
        (lambda: ARMAX(0.5).simulate(0), "n must"),
        (lambda: ARMAX(0.5).simulate(5, seed=-1), "seed"),
        (lambda: AR1(1 - 1e-12, Pareto(1)).simulate(5), "burn-in"),
        (lambda: SRE(-1, 30).simulate(5000, seed=1), "overflow"),
        (lambda: Recurrence(sampler=lambda rng, size: (np.zeros(3), 1)), "sampler must return"),
        (lambda: Recurrence(stats.norm(0, 1)).extremal_index, r"abs\(process\)"),
    ],
)
def test_bad_parameters(call, message):
    with pytest.raises((ValueError, TypeError, OverflowError), match=message):
        call()


def test_the_error_of_a_sampled_recurrences_index_is_its_true_error():
    """Each sampler has a stream of its own. The root mean square of 12 misses has a relative error of 20%."""

    def sampler(seed):
        return lambda rng, size: (rng.spawn(seed + 1)[seed].lognormal(-0.5, 1, size), np.ones(size))

    processes = [Recurrence(sampler=sampler(seed)) for seed in range(12)]
    misses = [process.extremal_index - SRE().extremal_index for process in processes]
    ratio = np.mean([process.extremal_index_error for process in processes[:2]]) / np.sqrt(
        np.mean(np.square(misses))
    )
    assert 1 / 1.5 < ratio < 1.5
