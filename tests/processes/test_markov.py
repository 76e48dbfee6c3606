"""The literature's chains, against their definitions."""

import numpy as np
import pytest

import extremal_fast as ef
from extremal_fast.processes import IID, ClaytonMarkov, LogisticMarkov, Pareto, SmithWeissman, UniformAR

DRAWS = 200_000


def assert_share(events, expected):
    assert events.mean() == pytest.approx(expected, abs=4 * np.sqrt(expected * (1 - expected) / events.size))


@pytest.mark.parametrize(("x", "y"), [(0.5, 2), (3, 1.2), (30, 20)])
def test_neighbours_have_their_joint_law(x, y):
    first, second = LogisticMarkov(0.4).simulate(2, DRAWS, seed=1).T
    assert_share((first <= x) & (second <= y), np.exp(-((x**-2.5 + y**-2.5) ** 0.4)))
    first, second = ClaytonMarkov(1.5).simulate(2, DRAWS, seed=1).T
    assert_share((first > 1 + x) & (second > y), ((1 + x) ** 1.5 + y**1.5 - 1) ** (-1 / 1.5))


def logistic_path(u, a=0.3):
    x = -1 / np.log(next(u))
    while True:
        log_ratio = min(np.log1p(-x * np.log(next(u))), -a / (1 - a) * np.log(next(u)))
        yield (x := x * np.expm1(log_ratio / a) ** -a)


def clayton_path(u, c=0.7):
    x = 1 / next(u)
    while True:
        yield (x := (1 + x**c * (next(u) ** (-c / (1 + c)) - 1)) ** (1 / c))


def smith_weissman_path(u, psi=0.6, eta=0.4):
    hidden = -1 / np.log(next(u))
    while True:
        hidden = -1 / np.log(next(u)) if next(u) >= psi else hidden
        yield hidden * (next(u) < eta)


@pytest.mark.parametrize(("replicates", "n"), [(1, 1100), (3, 1024), (35, 70)])
@pytest.mark.parametrize(
    ("process", "path"),
    [
        (LogisticMarkov(0.3), logistic_path),
        (ClaytonMarkov(0.7), clayton_path),
        (SmithWeissman(0.6, 0.4), smith_weissman_path),
    ],
)
def test_each_chain_matches_its_definitions_one_step_at_a_time(process, path, replicates, n, instruction_set):
    uniforms = 1 / IID(Pareto(1)).simulate(3 * n + 1, replicates, seed=4)
    expected = [np.fromiter(path(iter(own)), float, n) for own in uniforms]
    np.testing.assert_allclose(process.simulate(n, replicates, seed=4), expected, rtol=1e-8)


def test_the_steps_follow_their_definitions():
    for r, steps in [(3, {0, 1, 2}), (-3, {1, 2, 3})]:
        x = UniformAR(r).simulate(500, seed=1)
        assert set(np.round(3 * (x[1:] - x[:-1] / r), 9)) == steps
    first, second = SmithWeissman(0.8, 0.6).simulate(2, DRAWS, seed=1).T
    assert_share(first > 0, 0.6)
    assert_share((first == second) & (first > 0), 0.8 * 0.6**2)


@pytest.mark.parametrize(
    ("process", "step"),
    [
        (LogisticMarkov(0.5), lambda u: -0.5 * np.log(u**-2 - 1)),
        (ClaytonMarkov(0.68), lambda u: np.log(u ** (-0.68 / 1.68) - 1) / 0.68),
    ],
)
def test_the_index_is_that_of_the_tails_random_walk(process, step, rng):
    terms = np.maximum(1 - np.exp(step(rng.random((50_000, 60))).cumsum(axis=1).max(axis=1)), 0)
    assert process.extremal_index == pytest.approx(terms.mean(), abs=4 * terms.std() / np.sqrt(len(terms)))


@pytest.mark.parametrize(
    "process", [LogisticMarkov(0.6), ClaytonMarkov(0.8), SmithWeissman(0.7, 0.5)], ids=repr
)
def test_the_tail_process_gives_the_index_from_both_sides(process):
    for found in ef.theory.representations(process, size=20_000, seed=1).values():
        assert found.value == pytest.approx(process.extremal_index, abs=4 * found.std_error)


@pytest.mark.parametrize(
    ("kind", "parameters"),
    [
        (UniformAR, [1]),
        (UniformAR, [2.5]),
        (LogisticMarkov, [1]),
        (ClaytonMarkov, [99]),
        (SmithWeissman, [1, 0.5]),
    ],
)
def test_bad_parameters(kind, parameters):
    with pytest.raises(ValueError, match="must be"):
        kind(*parameters)
