"""Processes that had no part in the design or the fit of `extremal_index`. Never tune on them.

The first half of LIMITS, and all of LIFELIKE, are of kinds that the network was not shown.
"""

from __future__ import annotations

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from extremal_fast import _core, theory
from extremal_fast import processes as p
from hand_built import Known, Path, Simulated, armax, frechet, smooth, spells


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


def _blocking(n: int, rng: Generator) -> Path:
    """Weather that now and then stands still."""
    return _core.affine_recursion(np.where(spells(n, rng, 20, 6), 0.9, 0.5), rng.standard_normal(n), 0)


def _daily_maxima(n: int, rng: Generator) -> Path:
    return (smooth(0.92, rng.standard_normal(4 * n)).reshape(n, 4) + np.array([0, 0.6, 1, 0.3])).max(axis=1)


def _wet_spells(n: int, rng: Generator) -> Path:
    return spells(n, rng, 4, 3) * rng.gamma(0.7, size=n)


def _admissions(n: int, rng: Generator) -> Path:
    return rng.poisson(30 * np.exp(0.25 * smooth(0.85, rng.standard_normal(n)))) + rng.random(n)


def _power_prices(n: int, rng: Generator) -> Path:
    spikes = (rng.random(n) < 0.02) * rng.exponential(1.5, n)
    return smooth(0.9, rng.standard_normal(n)) + lfilter([1], [1, -0.4], spikes)


def _stormy_autoregression(n: int, rng: Generator) -> Path:
    shocks = p.GARCH(1, 0.08, 0.85).simulate(n, seed=int(rng.integers(2**62)), threads=1)
    return lfilter([1], [1, -0.6], shocks)


def _multifractal(n: int, rng: Generator) -> Path:
    """Returns whose variance is a product of switches, each slower than the last."""
    switches = [np.where(spells(n, rng, stay, stay), 1.4, 0.6) for stay in (3, 12, 48, 192)]
    return np.sqrt(np.prod(switches, axis=0)) * rng.standard_normal(n)


LIFELIKE = {
    "blocking weather": Simulated(_blocking),
    "daily maxima": Simulated(_daily_maxima),
    "wet spells": Simulated(_wet_spells),
    "five-day totals": Simulated(lambda n, rng: lfilter(np.ones(5), [1], _wet_spells(n, rng))),
    "admissions": Simulated(_admissions),
    "power prices": Simulated(_power_prices),
    "AR with GARCH shocks": Simulated(_stormy_autoregression),
    "multifractal returns": Simulated(_multifractal),
}
