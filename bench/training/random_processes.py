"""A broad family of random processes, on which the automatic estimator's network is fitted.

`draw` picks a kind and its parameters. No process of a panel is among them, except by chance.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import lfilter
from scipy.special import ndtri
from scipy.stats import rankdata

from extremal_fast import _core, theory
from extremal_fast import processes as p
from families import Chernick, Repeats

Path = NDArray[np.float64]
BURN_IN = 5000


class Drawn(NamedTuple):
    simulate: Callable[[int, Generator], Path]
    limit: float | None  # None where it is not known
    settles: bool = False  # whether a long run shows the limit, in blocks of a few hundred values


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _ours(process: p.Process) -> Drawn:
    def simulate(n: int, rng: Generator) -> Path:
        return process.simulate(n, seed=int(rng.integers(2**62)), threads=1)

    return Drawn(simulate, process.extremal_index)


def _persistence(rng: Generator) -> float:
    return rng.uniform(0, 0.9) if rng.random() < 0.7 else 1 - log_uniform(rng, 0.01, 0.2)


def _weights(rng: Generator) -> Path:
    """A cluster's shape: flat, peaked or ragged, and now and then with holes."""
    size = int(log_uniform(rng, 2, 14 if rng.random() < 0.85 else 60))
    lags = np.arange(size)
    shapes = np.ones(size), 1.0 + np.minimum(lags, lags[::-1]), rng.random(size), rng.random() ** lags
    weights = shapes[rng.integers(4)]
    if rng.random() < 0.3:
        weights = np.zeros(int(log_uniform(rng, 3, 40)))
        weights[[0, -1, rng.integers(len(weights))]] = rng.uniform(0.3, 1, 3) ** rng.integers(2)
    return weights


def _heavy_noise(rng: Generator, lightest: float = 3.0) -> p.Noise:
    alpha = log_uniform(rng, 0.7, lightest)
    return (p.StudentT, p.StudentT, p.Pareto, p.Frechet)[rng.integers(4)](alpha)


def _perhaps_absolute(rng: Generator, process: p.Process) -> Drawn:
    return _ours(abs(process) if rng.random() < 0.5 else process)


def unit_autoregression(n: int, rng: Generator, phi: float) -> Path:
    return lfilter([math.sqrt(1 - phi**2)], [1, -phi], rng.standard_normal(n + BURN_IN))[BURN_IN:]


def independent(rng: Generator) -> Drawn:
    return _ours(p.IID(p.Normal()))


def armax(rng: Generator) -> Drawn:
    return _ours(p.ARMAX(_persistence(rng) if rng.random() < 0.95 else 1 - log_uniform(rng, 0.002, 0.02)))


def moving_max(rng: Generator) -> Drawn:
    noise = p.Frechet(1) if rng.random() < 0.7 else p.Pareto(rng.uniform(1, 3))
    return _ours(p.MovingMax(_weights(rng).tolist(), noise))


def brown_resnick(rng: Generator) -> Drawn:
    return _ours(p.BrownResnick(log_uniform(rng, 0.06, 6)))


def heavy_autoregression(rng: Generator) -> Drawn:
    phi = min(_persistence(rng), 0.98) * (-1 if rng.random() < 0.25 else 1)
    return _perhaps_absolute(rng, p.AR1(phi, _heavy_noise(rng)))


def heavy_moving_average(rng: Generator) -> Drawn:
    weights = _weights(rng)
    weights[1:] *= np.where(rng.random(len(weights) - 1) < 0.3 * rng.integers(2), -1, 1)
    return _perhaps_absolute(rng, p.MovingAverage(weights.tolist(), _heavy_noise(rng, 2.5)))


def recurrence(rng: Generator) -> Drawn:
    alpha, sigma = log_uniform(rng, 0.5, 2.5), log_uniform(rng, 0.4, 2.2)
    return _ours(p.SRE(-alpha * sigma**2 / 2, sigma))


def arch(rng: Generator) -> Drawn:
    return _ours(p.SquaredARCH(rng.uniform(0.1, 1.3)))


def normal_garch(rng: Generator) -> Drawn:
    a = rng.uniform(0.08, 0.6)
    return _perhaps_absolute(rng, p.GARCH(1, a, (1 - a) * rng.uniform(0.4, 0.99)))


def market(rng: Generator) -> Drawn:
    """GARCH with heavy-tailed shocks, and perhaps leverage."""
    a, df = log_uniform(rng, 0.03, 0.3), log_uniform(rng, 3.5, 30)
    b, leverage = 1 - a - log_uniform(rng, 0.003, 0.25), rng.uniform(0, 0.9) * rng.integers(2)
    absolute = rng.random() < 0.4

    def simulate(n: int, rng: Generator) -> Path:
        z = rng.standard_t(df, n + BURN_IN + 1) * math.sqrt(1 - 2 / df)
        growth = b + a * (1 + leverage * np.sign(z[:-1])) * z[:-1] ** 2
        x = (np.sqrt(_core.affine_recursion(growth, np.ones(len(growth)), 1)) * z[1:])[BURN_IN:]
        return np.abs(x) if absolute else x

    return Drawn(simulate, None)


def stochastic_volatility(rng: Generator) -> Drawn:
    phi, sigma = 1 - log_uniform(rng, 0.008, 0.4), rng.uniform(0.2, 1.1)
    df, absolute = log_uniform(rng, 4, 100), rng.random() < 0.4

    def simulate(n: int, rng: Generator) -> Path:
        x = np.exp(sigma * unit_autoregression(n, rng, phi)) * rng.standard_t(df, n)
        return np.abs(x) if absolute else x

    return Drawn(simulate, 1.0)


def gaussian(rng: Generator) -> Drawn:
    """One or two time scales, and perhaps an error of measurement."""
    phi = min(_persistence(rng), 0.98) * (-1 if rng.random() < 0.08 else 1)
    slow, slow_size = 1 - log_uniform(rng, 0.005, 0.1), rng.uniform(0, 0.8) * (rng.random() < 0.3)
    noise, absolute = rng.uniform(0, 0.7) * (rng.random() < 0.3), rng.random() < 0.15

    def simulate(n: int, rng: Generator) -> Path:
        x = (
            unit_autoregression(n, rng, phi)
            + slow_size * unit_autoregression(n, rng, slow)
            + noise * rng.standard_normal(n)
        )
        return np.abs(x) if absolute else x

    return Drawn(simulate, 1.0)


def arma(rng: Generator) -> Drawn:
    """An ARMA process of order (2, 1), with real roots or a damped cycle, and noise from heavy to nearly
    normal.
    """
    first, angle = min(_persistence(rng), 0.95), rng.uniform(0.1, 1.5)
    cycle = [1, -2 * first * math.cos(angle), first**2]
    poles = cycle if rng.random() < 0.2 else np.poly([first, rng.uniform(-0.4, 0.5) * rng.integers(2)])
    zeros, df = [1, rng.uniform(-0.5, 0.8) * rng.integers(2)], log_uniform(rng, 2, 20)

    def simulate(n: int, rng: Generator) -> Path:
        return lfilter(zeros, poles, rng.standard_t(df, n + BURN_IN))[BURN_IN:]

    return Drawn(simulate, theory.linear_index(lfilter(zeros, poles, np.arange(600) == 0), df))


def shot_noise(rng: Generator) -> Drawn:
    """Storms that drain at a fixed rate, as in a river, and perhaps come in spells."""
    decay, wet = 1 - log_uniform(rng, 0.03, 0.7), log_uniform(rng, 0.03, 0.8)
    spells, sigma, law = rng.uniform(0, 0.8) * rng.integers(2), rng.uniform(0.5, 1.6), rng.random()

    def simulate(n: int, rng: Generator) -> Path:
        size = n + BURN_IN
        storms = rng.lognormal(0, sigma, size) if law < 0.65 else rng.gamma(1 / sigma**2, size=size)
        return lfilter([1], [1, -decay], storms * (unit_autoregression(size, rng, spells) < ndtri(wet)))[
            BURN_IN:
        ]

    return Drawn(simulate, None)


def repeats(rng: Generator) -> Drawn:
    process = Repeats(min(_persistence(rng), 0.95), min(rng.uniform(0.25, 1.3), 1))
    return Drawn(process, process.extremal_index)


def chernick(rng: Generator) -> Drawn:
    process = Chernick(int(rng.integers(2, 9)), negative=rng.random() < 0.3)
    return Drawn(process, process.extremal_index)


def noisy(rng: Generator) -> Drawn:
    """A max-autoregression under independent noise: with a tail as heavy, or as a random factor."""
    a, share, sigma = _persistence(rng), rng.uniform(0.05, 0.8), rng.uniform(0.1, 1)
    clustered, mixes = _ours(p.ARMAX(a)), rng.random() < 0.5

    def simulate(n: int, rng: Generator) -> Path:
        x = clustered.simulate(n, rng)
        if mixes:
            return np.maximum((1 - share) * x, share / rng.exponential(size=n))
        return x * rng.lognormal(0, sigma, n)

    factors = rng.lognormal(0, sigma, (20_000, 600)) * a ** np.arange(600)
    scaled = factors.max(axis=1).mean() / factors.sum(axis=1).mean()
    return Drawn(simulate, share + (1 - share) * (1 - a) if mixes else float(scaled))


def after_burn_in(draw_path: Callable[[int, Generator], Path], limit: float | None) -> Drawn:
    return Drawn(lambda n, rng: draw_path(n + BURN_IN, rng)[BURN_IN:], limit)


def queue(rng: Generator) -> Drawn:
    """The waiting times of an M/M/1 queue."""
    load = rng.uniform(0.05, 0.85)

    def simulate(n: int, rng: Generator) -> Path:
        walk = np.cumsum(rng.exponential(load, n) - rng.exponential(1, n))
        return walk - np.minimum.accumulate(walk)

    return after_burn_in(simulate, (1 - load) ** 2)


def random_decay(rng: Generator) -> Drawn:
    """X = max(U X₋₁, Z), with U of a beta law and Z unit Fréchet."""
    mean, steadiness = rng.uniform(0.05, 0.93), log_uniform(rng, 1, 20)

    def simulate(n: int, rng: Generator) -> Path:
        factors = rng.beta(mean * steadiness, (1 - mean) * steadiness, n)
        decay = np.cumsum(np.log(np.maximum(factors, 1e-9)))
        return decay + np.maximum.accumulate(rng.gumbel(size=n) - decay)

    return after_burn_in(simulate, 1 - mean)


def growth_and_collapse(rng: Generator) -> Drawn:
    """X = X₋₁/p with probability p, and else the lesser of that and a log-logistic draw."""
    survival = rng.uniform(0.05, 0.9)

    def simulate(n: int, rng: Generator) -> Path:
        growth = -math.log(survival) * np.arange(n)
        caps = np.where(rng.random(n) < survival, np.inf, rng.logistic(size=n))
        return growth + np.minimum.accumulate(caps - growth)

    return after_burn_in(simulate, 1 - survival)


def distant_lags(rng: Generator) -> Drawn:
    """An autoregression on a few lags, with heavy-tailed noise."""
    order, df = int(log_uniform(rng, 2, 15)), log_uniform(rng, 0.8, 2.2)
    weights = (
        rng.random(order) * (rng.random(order) < rng.random()) * np.where(rng.random(order) < 0.2, -1, 1)
    )
    weights[-1] = rng.uniform(0.2, 1)
    poles, absolute = (
        np.append(1, -rng.uniform(0.2, 0.85) * weights / np.abs(weights).sum()),
        rng.random() < 0.4,
    )
    shape = lfilter([1], poles, np.arange(2000) == 0)

    def simulate(n: int, rng: Generator) -> Path:
        x = lfilter([1], poles, rng.standard_t(df, n))
        return np.abs(x) if absolute else x

    return after_burn_in(simulate, theory.linear_index(np.abs(shape) if absolute else shape, df))


def random_shapes(rng: Generator) -> Drawn:
    """The maximum of a few moving maxima, so that clusters come in several shapes."""
    shapes = [
        _weights(rng) * rng.uniform(0.1, 1) if i else np.array([rng.random()])
        for i in range(rng.integers(2, 5))
    ]
    shapes = [shape / shape.sum() * rng.uniform(0.1, 1) for shape in shapes]
    parts = [_ours(p.MovingMax(shape.tolist(), p.Frechet(1))) for shape in shapes]
    limit = sum(shape.max() for shape in shapes) / sum(shape.sum() for shape in shapes)
    return Drawn(lambda n, rng: np.max([part.simulate(n, rng) for part in parts], axis=0), limit)


def regimes(rng: Generator) -> Drawn:
    """Spells of two states, which differ in their scale or their mean."""
    stays = np.array([log_uniform(rng, 3, 200), log_uniform(rng, 2, 40)])
    size, phi, df = rng.uniform(0.3, 2), rng.uniform(0, 0.8) * rng.integers(2), log_uniform(rng, 3, 40)
    scales = rng.random() < 0.5

    def simulate(n: int, rng: Generator) -> Path:
        ends = np.cumsum(rng.geometric(1 / stays, (n // 2 + 1, 2)))
        state, x = (
            np.searchsorted(ends, np.arange(n), "right") % 2,
            lfilter([1], [1, -phi], rng.standard_t(df, n)),
        )
        return x * (1 + size * state) if scales else x + size * state

    return after_burn_in(simulate, None)


# Each kind's share of the draws.
KINDS: dict[Callable[[Generator], Drawn], int] = {
    independent: 3,
    armax: 7,
    moving_max: 10,
    brown_resnick: 4,
    heavy_autoregression: 12,
    heavy_moving_average: 5,
    recurrence: 6,
    arch: 6,
    normal_garch: 4,
    market: 7,
    stochastic_volatility: 5,
    gaussian: 11,
    arma: 7,
    shot_noise: 6,
    repeats: 2,
    chernick: 1,
    noisy: 4,
}
RARER_KINDS: dict[Callable[[Generator], Drawn], int] = {
    queue: 2,
    random_decay: 3,
    growth_and_collapse: 2,
    distant_lags: 6,
    random_shapes: 5,
    regimes: 3,
}


def draw(rng: Generator, kinds: dict[Callable[[Generator], Drawn], int]) -> tuple[str, Drawn]:
    shares = np.array(list(kinds.values()))
    kind = list(kinds)[rng.choice(len(shares), p=shares / shares.sum())]
    return kind.__name__, kind(rng)


def as_recorded(x: Path, rng: Generator) -> Path:
    """Now and then, the series are rounded, or censored below as rain is."""
    if rng.random() < 0.15:
        x = np.maximum(x, np.quantile(x, rng.uniform(0.2, 0.9)))
    if rng.random() < 0.12:
        scores = ndtri(rankdata(x, "max").reshape(x.shape) / (x.size + 1))
        x = np.round(scores / rng.uniform(0.05, 0.6) + rng.random())
    return x
