"""More development processes with a known limit, each built by hand."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import lfilter

from extremal_fast import processes as p
from extremal_fast import theory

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


def smooth(phi: float, noise: Path) -> Path:
    return lfilter([np.sqrt(1 - phi**2)], [1, -phi], noise)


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


def _two_populations(n: int, rng: Generator) -> Path:
    return np.maximum(0.6 * armax(0.2, n, rng), 0.4 * armax(0.85, n, rng))


def _gaps_closed_up(n: int, rng: Generator) -> Path:
    times = np.cumsum(rng.geometric(0.6, n))
    return armax(0.7, times[-1] + 1, rng)[times]


def _sticking_gauge(n: int, rng: Generator) -> Path:
    return np.repeat(armax(0.3, n, rng), rng.geometric(0.7, n))[:n]


def _weekdays(n: int, rng: Generator) -> Path:
    return armax(0.6, 7 * (n // 5 + 1), rng).reshape(-1, 7)[:, :5].ravel()[:n]


def _changing_scale(n: int, rng: Generator) -> Path:
    z = frechet(n + 1, rng)
    return np.maximum(z[1:], 0.7 * z[:-1]) * (1 + 0.3 * np.tanh(smooth(0.999, rng.standard_normal(n))))


def _changes(z: Path) -> Path:
    return np.abs(lfilter([1, -1], [1, -0.5], z))


def _totals_of_six(z: Path) -> Path:
    return lfilter([1], [1, -0.9], z).reshape(-1, 6).sum(axis=1)


def _cancelling_pairs(n: int, rng: Generator) -> Path:
    """An error in a running total shows twice, one to three readings apart."""
    errors = rng.standard_cauchy(n) * (rng.random(n) < 0.5)
    undone = np.bincount(np.arange(n) + rng.integers(1, 4, n), errors)[:n]
    return np.abs(errors - undone + rng.standard_cauchy(n) / 2)


# The share of a shock that falls in the largest total, on average over its place among the six.
_SHARE_OF_SIX = np.mean([_totals_of_six(np.arange(600) == place).max() / 10 for place in range(6)])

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
    "two populations": Known(_two_populations, 0.6 * 0.8 + 0.4 * 0.15),
    "gaps closed up": Known(_gaps_closed_up, 1 - 0.6 * 0.7 / (1 - 0.4 * 0.7)),
    "a sticking gauge": Known(_sticking_gauge, 0.7 * 0.7),
    "weekdays": Known(_weekdays, 1 - (4 * 0.6 + 0.6**3) / 5),
    "a changing scale": Known(_changing_scale, 1 / 1.7),
    "sizes of changes": Known(
        lambda n, rng: _changes(rng.standard_t(1.2, n)),
        theory.linear_index(_changes(np.arange(99) == 0), 1.2),
    ),
    "totals of six": Known(lambda n, rng: _totals_of_six(rng.standard_cauchy(6 * n)), float(_SHARE_OF_SIX)),
    "cancelling pairs": Known(_cancelling_pairs, 1 / 1.5),
    "ARMAX(0.65)": p.ARMAX(0.65),
    "MovingMax(3, 1, 2, 1)": p.MovingMax([3, 1, 2, 1], p.Frechet(1)),
    "BrownResnick(0.7)": p.BrownResnick(0.7),
    "abs AR1(0.75, t1.4)": abs(p.AR1(0.75, p.StudentT(1.4))),
    "AR1(0.35, Pareto 1.5)": p.AR1(0.35, p.Pareto(1.5)),
    "SRE(-0.9, 1.2)": p.SRE(-0.9, 1.2),
    "SquaredARCH(0.4)": p.SquaredARCH(0.4),
    "abs GARCH(0.45, 0.3)": abs(p.GARCH(1, 0.45, 0.3)),
}
