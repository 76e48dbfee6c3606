"""Processes that had no part in the design or the fit of `extremal_index`. Never tune on them.

The first half of LIMITS, and all of LIFELIKE, are of kinds that the network was not shown.
"""

from __future__ import annotations

import itertools

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.random import Generator
from scipy.signal import lfilter

from extremal_fast import _core
from extremal_fast import processes as p
from hand_built import Known, Path, Simulated, armax, frechet, smooth


def _threshold_autoregression(n: int, rng: Generator) -> Path:
    steps = itertools.accumulate(
        rng.standard_cauchy(n).tolist(), lambda x, z: (0.7 if x > 0 else 0.2) * x + z
    )
    return np.abs(np.fromiter(steps, float))


def _emptied_at_random(n: int, rng: Generator) -> Path:
    return _core.affine_recursion(0.9 * (rng.random(n) < 0.4), frechet(n, rng), 0)


def _alternating_memory(n: int, rng: Generator) -> Path:
    return _core.affine_recursion(np.resize([0.9, 0.2], n), rng.standard_cauchy(n), 0)


def _running_median(n: int, rng: Generator) -> Path:
    return np.median(sliding_window_view(armax(0.7, n + 2, rng), 3), axis=1)


def _lesser_of_two_days(n: int, rng: Generator) -> Path:
    x = (sliding_window_view(frechet(n + 3, rng), 3) * [0.3, 0.8, 1]).max(axis=1)
    return np.minimum(x[1:], x[:-1])


def _interpolated_gaps(n: int, rng: Generator) -> Path:
    return np.interp(np.arange(n), np.cumsum(rng.geometric(0.75, n)), frechet(n, rng))


def _short_and_long_sessions(n: int, rng: Generator) -> Path:
    loads = frechet(n, rng)
    return loads + lfilter([0, 1, 1, 1], [1], loads * (rng.random(n) < 0.15))


def _totals_so_far(n: int, rng: Generator) -> Path:
    """Running totals, which start again at every fourth step."""
    return frechet(4 * (n // 4 + 1), rng).reshape(-1, 4).cumsum(axis=1).ravel()[:n]


LIMITS = {
    "a threshold autoregression": Known(_threshold_autoregression, 2 / (1 / 0.3 + 1 / 0.8)),
    "emptied at random": Known(_emptied_at_random, 1 - 0.9 * 0.4),
    "alternating memory": Known(_alternating_memory, 2 * (1 - 0.9 * 0.2) / (1.9 + 1.2)),
    "a running median": Known(_running_median, 1 / (1 + 1 / 0.3)),
    "the lesser of two days": Known(_lesser_of_two_days, 0.8 / 1.1),
    "interpolated gaps": Known(_interpolated_gaps, 0.75),
    "short and long sessions": Known(_short_and_long_sessions, 1 / (1 + 3 * 0.15)),
    "totals so far": Known(_totals_so_far, 1 / 2.5),
    "ARMAX(0.55)": p.ARMAX(0.55),
    "MovingMax(2, 3, 1, 1)": p.MovingMax([2, 3, 1, 1], p.Frechet(1)),
    "BrownResnick(0.9)": p.BrownResnick(0.9),
    "abs AR1(0.65, t1.3)": abs(p.AR1(0.65, p.StudentT(1.3))),
    "AR1(0.45, Pareto 1.4)": p.AR1(0.45, p.Pareto(1.4)),
    "SRE(-0.8, 1.1)": p.SRE(-0.8, 1.1),
    "SquaredARCH(0.45)": p.SquaredARCH(0.45),
    "abs GARCH(0.5, 0.25)": abs(p.GARCH(1, 0.5, 0.25)),
}


def _high_water(n: int, rng: Generator) -> Path:
    """A surge on top of spring and neap tides."""
    surge = smooth(0.65, rng.standard_normal(n))
    return surge + 0.2 * surge**2 + 0.8 * np.sin(2 * np.pi * np.arange(n) / 14.77)


def _hottest_station(n: int, rng: Generator) -> Path:
    return smooth(0.8, rng.standard_normal(n)) + 0.7 * smooth(0.4, rng.standard_normal((4, n))).max(axis=0)


def _rain_cells(n: int, rng: Generator) -> Path:
    """Each storm sets off a few cells, over the days that follow."""
    storms = np.flatnonzero(rng.random(n) < 0.15)
    cells = np.repeat(storms, rng.geometric(1 / 5, len(storms)))
    days = cells + rng.geometric(0.5, len(cells)) - 1
    return np.bincount(days, rng.exponential(size=len(cells)), n)[:n]


def _square_root_volatility(n: int, rng: Generator) -> Path:
    return np.sqrt((smooth(0.985, rng.standard_normal((3, n))) ** 2).sum(axis=0)) * rng.standard_normal(n)


def _smog(n: int, rng: Generator) -> Path:
    """Smog builds up in calm air, and the wind clears it."""
    wind = np.exp(0.7 * smooth(0.6, rng.standard_normal(n)))
    return _core.affine_recursion(np.exp(-0.6 * wind), rng.lognormal(0, 0.3, n), 0)


def _three_warm_nights(n: int, rng: Generator) -> Path:
    return sliding_window_view(smooth(0.75, rng.standard_normal(n + 2)), 3).min(axis=1)


def _daily_ranges(n: int, rng: Generator) -> Path:
    prices = rng.standard_normal((4, n)).cumsum(axis=0)
    return np.ptp(prices, axis=0) * np.exp(0.45 * smooth(0.96, rng.standard_normal(n)))


def _fire_danger(n: int, rng: Generator) -> Path:
    """Fire danger needs drought, heat and wind at once."""
    factors = (np.logaddexp(0, 1.5 * smooth(phi, rng.standard_normal(n))) for phi in (0.97, 0.75, 0.3))
    return np.prod(list(factors), axis=0)


LIFELIKE = {
    "high water": Simulated(_high_water),
    "the hottest station": Simulated(_hottest_station),
    "rain cells": Simulated(_rain_cells),
    "square-root volatility": Simulated(_square_root_volatility),
    "smog": Simulated(_smog),
    "three warm nights": Simulated(_three_warm_nights),
    "daily ranges": Simulated(_daily_ranges),
    "fire danger": Simulated(_fire_danger),
}
