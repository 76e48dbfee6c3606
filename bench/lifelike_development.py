"""Development processes like weather, rivers and markets, each built by hand."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import fftconvolve, lfilter

from extremal_fast import _core
from extremal_fast import processes as p
from hand_built import Path, Simulated, smooth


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
    "long memory": Simulated(_long_memory),
    "EGARCH": Simulated(_egarch),
    "volatility jumps": Simulated(_jumps),
    "fronts and showers": Simulated(_showers),
    "wind": Simulated(_wind),
    "two reservoirs": Simulated(_two_reservoirs),
    "heat and dry soil": Simulated(_heat),
    "waves": Simulated(lambda n, rng: lfilter([1], [1, -0.5], _wind(n, rng) ** 2)),
    "blocking weather": Simulated(_blocking),
    "daily maxima": Simulated(_daily_maxima),
    "wet spells": Simulated(_wet_spells),
    "five-day totals": Simulated(lambda n, rng: lfilter(np.ones(5), [1], _wet_spells(n, rng))),
    "admissions": Simulated(_admissions),
    "power prices": Simulated(_power_prices),
    "AR with GARCH shocks": Simulated(_stormy_autoregression),
    "multifractal returns": Simulated(_multifractal),
}
