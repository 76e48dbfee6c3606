"""Series and lists that several test files use."""

import numpy as np

import extremal_fast as ef

YEAR = 365.25
ESTIMATORS = [
    ef.blocks,
    ef.disjoint_blocks,
    ef.sliding_blocks,
    ef.runs,
    ef.intervals,
    ef.northrop,
    ef.berghaus_bucher,
    ef.bucher_jennessen,
    ef.kgaps,
    ef.dgaps,
    ef.iwls,
    ef.spectral_cluster,
    ef.extremal_index,
]


def clustered(n, replicates=None, seed=1):
    return ef.processes.ARMAX(0.5).simulate(n, replicates, seed)


def weather(n, replicates=None, persistence=0.6, seed=1):
    """A standard normal AR(1)."""
    process = ef.processes.AR1(persistence, ef.processes.Normal())
    return process.simulate(n, replicates, seed) * np.sqrt(1 - persistence**2)


def yearly_wave(n, period=YEAR):
    return np.cos(2 * np.pi * np.arange(n) / period)


def patterns(n, rng):
    """Orders and scales that trouble sorts and scans."""
    noise = rng.standard_normal(n)
    return {
        "random": noise,
        "rising": np.sort(noise),
        "falling": -np.sort(noise),
        "constant": np.full(n, 2.5),
        "tied": np.round(noise),
        "mostly zeros": np.where(noise > 1.5, noise, np.where(noise > 0, 0.0, -0.0)),
        "infinite": np.where(np.abs(noise) > 2, noise * np.inf, noise),
        "narrow with outliers": np.where(np.abs(noise) > 2.5, noise * 1e300, 1e9 + noise * 1e-4),
        "every scale": noise * 10.0 ** rng.integers(-320, 300, n),
        "trend": noise + np.arange(n),
    }
