"""Random processes like weather, rivers and markets, whose θ(m) keeps changing far beyond a record.

Each kind is built on smooth Gaussian signals. None has a limit that a sample could show.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from .random_processes import Drawn, Path, after_burn_in, log_uniform, unit_autoregression

Signal = Callable[[int, Generator], Path]


def _weather(rng: Generator) -> Signal:
    """A series of variance 1, with a memory of days, and perhaps a second and slower part."""
    fast, slow = rng.uniform(0.1, 0.92), 1 - log_uniform(rng, 0.01, 0.15)
    share = rng.uniform(0, 0.5) * (rng.random() < 0.3)

    def signal(n: int, rng: Generator) -> Path:
        x = math.sqrt(1 - share) * unit_autoregression(n, rng, fast)
        return x + math.sqrt(share) * unit_autoregression(n, rng, slow) if share else x

    return signal


def _drained(x: Path, decay: float) -> Path:
    return lfilter([1 - decay], [1, -decay], x)


def many_scales(rng: Generator) -> Drawn:
    """Time scales in a geometric row, as in long memory."""
    times = log_uniform(rng, 0.4, 4) * rng.uniform(3, 7) ** np.arange(rng.integers(3, 5))
    sizes = times ** -rng.uniform(0.1, 0.5)

    def simulate(n: int, rng: Generator) -> Path:
        parts = zip(sizes, np.exp(-1 / times), strict=True)
        return np.sum([size * unit_autoregression(n, rng, phi) for size, phi in parts], axis=0)

    return Drawn(simulate, None)


def speed(rng: Generator) -> Drawn:
    """The squared length of a vector, and perhaps its running mean."""
    parts = [(_weather(rng), rng.uniform(0, 1.5) * rng.integers(2)) for _ in range(rng.integers(2, 4))]
    decay = rng.uniform(0, 0.8) * rng.integers(2)

    def simulate(n: int, rng: Generator) -> Path:
        return _drained(np.sum([(mean + signal(n, rng)) ** 2 for signal, mean in parts], axis=0), decay)

    return after_burn_in(simulate, None)


def modulated(rng: Generator) -> Drawn:
    """A slow state moves the weather's spread and its mean."""
    weather, phi = _weather(rng), 1 - log_uniform(rng, 0.01, 0.3)
    spread, shift = log_uniform(rng, 0.04, 0.5), rng.uniform(-0.2, 0.8) * rng.integers(2)

    def simulate(n: int, rng: Generator) -> Path:
        state = unit_autoregression(n, rng, phi)
        return weather(n, rng) * np.exp(spread * state) + shift * state

    return Drawn(simulate, None)


def runoff(rng: Generator) -> Drawn:
    """Rain drains through a quick store and a slow one, and perhaps runs faster off wet ground."""
    weather, dry, power = _weather(rng), rng.uniform(-0.5, 1), rng.uniform(1, 3)
    quick, slow = rng.uniform(0.1, 0.85), 1 - log_uniform(rng, 0.01, 0.15)
    base, wetting, scatter = rng.uniform(0, 2), *rng.uniform(0, 1, 2) * rng.integers(2, size=2)

    def simulate(n: int, rng: Generator) -> Path:
        rain = np.maximum(weather(n, rng) - dry, 0) ** power * rng.lognormal(0, scatter, n)
        ground = _drained(rain, slow)
        return _drained(rain * (ground / ground.mean()) ** wetting, quick) + base * ground

    return after_burn_in(simulate, None)


def skewed_autoregression(rng: Generator) -> Drawn:
    """With shocks from bounded to stretched exponential, on one side or both."""
    poles = np.poly([rng.uniform(0.1, 0.95), rng.uniform(-0.3, 0.6) * rng.integers(2)])
    shape, two_sided = log_uniform(rng, 0.5, 3), rng.random() < 0.5

    def simulate(n: int, rng: Generator) -> Path:
        return lfilter([1], poles, rng.weibull(shape, n) * (rng.choice([-1, 1], n) if two_sided else 1))

    return after_burn_in(simulate, None)


def two_sources(rng: Generator) -> Drawn:
    """Lasting weather, with short bursts on top or a random factor at each step."""
    weather, power = _weather(rng), rng.uniform(1, 2.5)
    rate, size, scatter = log_uniform(rng, 0.01, 0.3), log_uniform(rng, 0.2, 1.5), rng.uniform(0.1, 0.8)
    bursts = rng.random() < 0.5

    def simulate(n: int, rng: Generator) -> Path:
        x = np.maximum(weather(n, rng), 0) ** power
        if bursts:
            return x + (rng.random(n) < rate) * rng.exponential(size, n)
        return x * rng.lognormal(0, scatter, n)

    return Drawn(simulate, None)


def shocked_volatility(rng: Generator) -> Drawn:
    """Returns whose log-variance follows their own shocks, or whose variance leaps and decays."""
    phi, spread, leverage = 1 - log_uniform(rng, 0.01, 0.2), rng.uniform(0.3, 1.3), rng.uniform(-0.3, 0.8)
    rate, leap, df = log_uniform(rng, 0.003, 0.05), log_uniform(rng, 1, 10), log_uniform(rng, 5, 100)
    leaps, absolute = rng.random() < 0.4, rng.random() < 0.35

    def simulate(n: int, rng: Generator) -> Path:
        z = rng.standard_t(df, n)
        if leaps:
            variance = 1 + lfilter([leap], [1, -phi], (rng.random(n) < rate) * rng.exponential(size=n))
        else:
            state = lfilter([0, 1], [1, -phi], np.abs(z) - np.abs(z).mean() + leverage * z)
            variance = np.exp(spread * state / state.std())
        return np.sqrt(variance) * (np.abs(z) if absolute else z)

    return after_burn_in(simulate, None)


def seasonal(rng: Generator) -> Drawn:
    """A cycle in the mean and in the spread, left in the data."""
    weather, period = _weather(rng), 365.25 if rng.random() < 0.6 else log_uniform(rng, 7, 400)
    shift, spread = log_uniform(rng, 0.1, 2), rng.uniform(0, 0.4) * rng.integers(2)

    def simulate(n: int, rng: Generator) -> Path:
        season = np.sin(2 * np.pi * np.arange(n) / period)
        return weather(n, rng) * np.exp(spread * season) + shift * season

    return Drawn(simulate, None)


# Each kind's share of the draws.
KINDS: dict[Callable[[Generator], Drawn], int] = {
    many_scales: 3,
    speed: 3,
    modulated: 3,
    runoff: 3,
    skewed_autoregression: 3,
    two_sources: 2,
    shocked_volatility: 3,
    seasonal: 1,
}
