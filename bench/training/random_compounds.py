"""Random processes that are put together from parts, as records are by nature and by their gauges."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from extremal_fast import _core
from extremal_fast import processes as p

from .random_processes import Drawn, Path, after_burn_in, log_uniform, unit_autoregression

Source = Callable[[int, Generator], Path]


def _states(n: int, rng: Generator, stays: list[float]) -> np.ndarray[tuple[int], np.dtype[np.int64]]:
    """A Markov chain that goes through 0 and 1, with these mean stays."""
    lengths = rng.geometric(1 / np.array(stays), (int(1.5 * n / sum(stays)) + 100, 2)).ravel()
    return np.resize(np.repeat(np.arange(len(lengths)) % 2, lengths), n)


def _short_clusters(rng: Generator) -> Source:
    """With a tail index of 1, and a θ(m) that settles within a hundred steps."""
    a, weights = rng.uniform(0, 0.85), rng.random(rng.integers(1, 6)) ** rng.uniform(0, 2)
    process = (
        p.ARMAX(a),
        p.MovingMax(weights.tolist(), p.Frechet(1)),
        abs(p.AR1(a * rng.choice([-1, 1]), p.StudentT(1))),
        p.MovingAverage((weights / weights.sum()).tolist(), p.StudentT(1)),
    )[rng.integers(4)]
    return lambda n, rng: process.simulate(n, seed=int(rng.integers(2**62)), threads=1)


def _smooth(rng: Generator) -> Source:
    phi, skew = rng.uniform(0.1, 0.95), log_uniform(rng, 0.05, 1)
    return lambda n, rng: np.exp(skew * unit_autoregression(n, rng, phi))


def _altered(source: Source, other: Source, rng: Generator) -> Source:
    """One of the things that happen to a series on its way into a record."""
    share, width, scatter = rng.uniform(0.4, 0.95), int(rng.integers(2, 5)), rng.uniform(0.1, 0.8)
    delay, size = int(log_uniform(rng, 2, 12)), log_uniform(rng, 0.2, 1.5)

    def with_gaps_closed(n: int, rng: Generator) -> Path:
        times = np.cumsum(rng.geometric(share, n))
        return source(times[-1] + 1, rng)[times]

    def with_echoes(n: int, rng: Generator) -> Path:
        x = source(n + delay, rng)
        return np.maximum(x[delay:], share * x[np.arange(n) + rng.integers(delay, size=n)])

    ways: list[Source] = [
        with_gaps_closed,
        with_echoes,
        lambda n, rng: np.repeat(source(n, rng), rng.geometric(share, n))[:n],
        lambda n, rng: _in_pairs(source(2 * n, rng), np.maximum),
        lambda n, rng: _in_pairs(source(2 * n, rng), np.add),
        lambda n, rng: lfilter(np.ones(width), [1], source(n, rng)),
        lambda n, rng: source(n, rng) * rng.lognormal(0, scatter, n),
        lambda n, rng: source(n, rng) * np.where(rng.random(n) < share, 1, rng.random(n) / 4),
        lambda n, rng: np.maximum(source(n, rng), size * other(n, rng)),
        lambda n, rng: source(n, rng) + size * other(n, rng),
        lambda n, rng: np.abs(np.diff(source(n + 1, rng))),
    ]
    return ways[rng.integers(len(ways))]


def _in_pairs(x: Path, combine: np.ufunc) -> Path:
    return combine(x[::2], x[1::2])


def altered_clusters(rng: Generator) -> Drawn:
    source = _short_clusters(rng)
    for _ in range(1 + (rng.random() < 0.3)):
        source = _altered(source, _short_clusters(rng), rng)
    return after_burn_in(source, None)._replace(settles=True)


def altered_weather(rng: Generator) -> Drawn:
    return after_burn_in(_altered(_smooth(rng), _smooth(rng), rng), None)


def switching_memory(rng: Generator) -> Drawn:
    """An autoregression whose persistence changes between spells, and perhaps its variance with it."""
    stays, phis = [log_uniform(rng, 4, 80), log_uniform(rng, 3, 30)], rng.uniform(0, 0.95, 2)
    shocks = np.sqrt(1 - phis**2) ** rng.random()

    def simulate(n: int, rng: Generator) -> Path:
        state = _states(n, rng, stays)
        return _core.affine_recursion(phis[state], shocks[state] * rng.standard_normal(n), 0)

    return after_burn_in(simulate, None)


def wet_and_dry(rng: Generator) -> Drawn:
    """Wet spells, whose amounts are independent or nearly so, and perhaps their running totals."""
    stays, shape = [log_uniform(rng, 1.5, 15), log_uniform(rng, 1.2, 6)], log_uniform(rng, 0.4, 2)
    phi, spread = rng.uniform(0.2, 0.9), rng.uniform(0, 0.5) * rng.integers(2)
    days = int(rng.integers(2, 8)) if rng.random() < 0.2 else 1

    def simulate(n: int, rng: Generator) -> Path:
        amounts = rng.gamma(shape, size=n) * np.exp(spread * unit_autoregression(n, rng, phi))
        return lfilter(np.ones(days), [1], _states(n, rng, stays) * amounts)

    return after_burn_in(simulate, None)


def spikes(rng: Generator) -> Drawn:
    """Rare leaps that ride on a smooth series, and die away faster or slower than it."""
    phi, decay = rng.uniform(0.2, 0.97), rng.uniform(0, 0.85)
    rate, size, shape = log_uniform(rng, 0.003, 0.1), log_uniform(rng, 0.4, 3), rng.uniform(0.6, 2)

    def simulate(n: int, rng: Generator) -> Path:
        leaps = (rng.random(n) < rate) * rng.weibull(shape, n)
        return unit_autoregression(n, rng, phi) + lfilter([size], [1, -decay], leaps)

    return after_burn_in(simulate, None)


def filtered_volatility(rng: Generator) -> Drawn:
    """An autoregression whose shocks come in calm and stormy spells."""
    phi, a = rng.uniform(0.1, 0.9), log_uniform(rng, 0.03, 0.3)
    shocks = p.GARCH(1, a, (1 - a) * rng.uniform(0.6, 0.99))
    return after_burn_in(
        lambda n, rng: lfilter([1], [1, -phi], shocks.simulate(n, seed=int(rng.integers(2**62)), threads=1)),
        None,
    )


def cascade(rng: Generator) -> Drawn:
    """Noise whose scale is a product of switches, each slower than the last."""
    stays = log_uniform(rng, 2, 10) * rng.uniform(2, 6) ** np.arange(rng.integers(2, 5))
    step, shape = rng.uniform(0.15, 0.7), log_uniform(rng, 0.8, 3)

    def simulate(n: int, rng: Generator) -> Path:
        level = np.sum([_states(n, rng, [stay, stay]) for stay in stays], axis=0)
        return step * level + np.log(rng.exponential(size=n)) / shape / math.sqrt(2)

    return after_burn_in(simulate, None)


# Each kind's share of the draws.
KINDS: dict[Callable[[Generator], Drawn], int] = {
    altered_clusters: 14,
    altered_weather: 5,
    switching_memory: 3,
    wet_and_dry: 4,
    spikes: 3,
    filtered_volatility: 2,
    cascade: 1,
}
