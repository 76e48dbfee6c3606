"""More development processes, each built by hand: some with a known limit, and some lifelike."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import fftconvolve, lfilter

from extremal_fast import processes as p

Path = NDArray[np.float64]
BURN_IN = 3000


@dataclasses.dataclass(frozen=True)
class Simulated(p.Process):
    draw: Callable[[int, Generator], Path]

    def path(self, n: int, rng: Generator) -> Path:
        return self.draw(n + BURN_IN, rng)[BURN_IN:]


@dataclasses.dataclass(frozen=True)
class Known(Simulated):
    theta: float

    @property
    def extremal_index(self) -> float:
        return self.theta


def frechet(n: int, rng: Generator) -> Path:
    return 1 / rng.exponential(size=n)


def armax(a: float, n: int, rng: Generator) -> Path:
    return p.ARMAX(a).simulate(n, seed=int(rng.integers(2**62)), threads=1)


def _plateaus(n: int, rng: Generator) -> Path:
    return np.repeat(rng.random(n), 1 + rng.poisson(1.5, n))[:n]


def _thinned(n: int, rng: Generator) -> Path:
    maxima = np.lib.stride_tricks.sliding_window_view(frechet(n + 4, rng), 5).max(axis=1)
    return np.where(rng.random(n) < 0.6, maxima, rng.random(n))


def _two_scales(n: int, rng: Generator) -> Path:
    return lfilter([1], [1, -0.3], rng.standard_cauchy(n)) + lfilter(
        [0.2], [1, -0.85], rng.standard_cauchy(n)
    )


def _random_echo(n: int, rng: Generator) -> Path:
    z = rng.pareto(1, n + 1)
    return z[1:] + rng.uniform(0, 2, n) * z[:-1]


def _aftershocks(n: int, rng: Generator) -> Path:
    """Each shock comes again at 0.8 of its size, one to six steps later."""
    z, echoes = frechet(n, rng), np.zeros(n + 6)
    np.maximum.at(echoes, np.arange(n) + rng.integers(1, 7, n), 0.8 * z)
    return np.maximum(z, echoes[:n])


LIMITS = {
    "plateaus": Known(_plateaus, 1 / 2.5),
    "a thinned moving maximum": Known(_thinned, (1 - 0.4**5) / 3),
    "two time scales": Known(_two_scales, 1.2 / (1 / 0.7 + 0.2 / 0.15)),
    "a random echo": Known(_random_echo, 1.25 / 2),
    "aftershocks": Known(_aftershocks, 1 / 1.8),
    "daily maxima of hours": Known(
        lambda n, rng: armax(0.96, 24 * n, rng).reshape(n, 24).max(1), 0.96 / 1.92
    ),
    "two gauges in turn": Known(lambda n, rng: armax(0.6, 2 * n, rng).reshape(2, n).T.ravel()[:n], 0.4),
    "a reversed ARMAX": Known(lambda n, rng: armax(0.75, n, rng)[::-1] + rng.random(n), 0.25),
    "ARMAX(0.4)": p.ARMAX(0.4),
    "MovingMax(1, 2, 2)": p.MovingMax([1, 2, 2], p.Frechet(1)),
    "BrownResnick(1.2)": p.BrownResnick(1.2),
    "abs AR1(0.5, t1)": abs(p.AR1(0.5, p.StudentT(1))),
    "AR1(-0.3, t1.3)": p.AR1(-0.3, p.StudentT(1.3)),
    "SRE(-0.6, 1)": p.SRE(-0.6, 1),
    "SquaredARCH(0.6)": p.SquaredARCH(0.6),
    "GARCH(0.4, 0.4)": p.GARCH(1, 0.4, 0.4),
}


def smooth(phi: float, noise: Path) -> Path:
    return lfilter([np.sqrt(1 - phi**2)], [1, -phi], noise)


def spells(n: int, rng: Generator, first: float, second: float) -> NDArray[np.bool_]:
    """A Markov chain of two states, with these mean stays."""
    stays = rng.geometric([1 / first, 1 / second], (n // 2 + 1, 2)).ravel()
    return np.searchsorted(np.cumsum(stays), np.arange(n), "right") % 2 == 1


def _long_memory(n: int, rng: Generator) -> Path:
    lags = np.arange(1, 2000)
    weights = np.append(1, np.cumprod((lags - 1 + 0.3) / lags))
    return fftconvolve(rng.standard_normal(n), weights)[:n]


def _egarch(n: int, rng: Generator) -> Path:
    z = rng.standard_normal(n)
    return np.exp(lfilter([0, 1], [1, -0.97], 0.2 * (np.abs(z) - 0.8) + 0.1 * z) / 2) * z


def _wind(n: int, rng: Generator) -> Path:
    return np.hypot(0.5 + smooth(0.7, rng.standard_normal(n)), smooth(0.6, rng.standard_normal(n)))


def _two_reservoirs(n: int, rng: Generator) -> Path:
    rain = spells(n, rng, 4, 2) * rng.weibull(0.7, n)
    wetness = lfilter([0.05], [1, -0.95], rain)
    return lfilter([0.4], [1, -0.6], rain * wetness) + 0.3 * wetness


def _heat(n: int, rng: Generator) -> Path:
    """Dry soil makes the weather vary more."""
    dryness = smooth(0.95, rng.standard_normal(n))
    return smooth(0.7, rng.standard_normal(n)) * np.exp(0.15 * dryness) + 0.3 * dryness


def _jumps(n: int, rng: Generator) -> Path:
    """Returns whose variance leaps at random times, and then decays."""
    leaps = (rng.random(n) < 0.01) * rng.exponential(4, n)
    return np.sqrt(1 + lfilter([1], [1, -0.93], leaps)) * rng.standard_normal(n)


def _showers(n: int, rng: Generator) -> Path:
    """Fronts that last some days, beside thunderstorms that do not."""
    fronts = np.maximum(smooth(0.65, rng.standard_normal(n)) - 0.4, 0) ** 1.5
    return fronts + (rng.random(n) < 0.05) * rng.exponential(0.8, n)


LIFELIKE = {
    "long memory": Simulated(_long_memory),
    "EGARCH": Simulated(_egarch),
    "volatility jumps": Simulated(_jumps),
    "fronts and showers": Simulated(_showers),
    "wind": Simulated(_wind),
    "two reservoirs": Simulated(_two_reservoirs),
    "heat and dry soil": Simulated(_heat),
    "waves": Simulated(lambda n, rng: lfilter([1], [1, -0.5], _wind(n, rng) ** 2)),
}
