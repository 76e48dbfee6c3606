"""Examples for the automatic estimator's network: what it sees of a series, and the truth."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from extremal_fast import _core
from extremal_fast._data.reduced import Splitting

from . import random_compounds, random_processes, random_weather

Floats = NDArray[np.float64]

LONG_RUN = 2**22  # values, from which a process's θ(m) is taken
SHORT_RUN = 2**20  # values, from which its examples are cut
OCTAVES = 24
LONGEST_KNOWN = 15  # the last octave at which the long run has enough blocks
# The kinds from which each process is drawn, by its number.
KINDS = (
    4000 * [random_processes.KINDS]
    + 800 * [random_processes.RARER_KINDS]
    + 1200 * [random_weather.KINDS]
    + 1500 * [random_compounds.KINDS]
)
SIZES_PER_PROCESS, SERIES_PER_SIZE = 10, 20


class Examples(NamedTuple):
    """A row for each series. Curves run over the horizons 1, 2, 4 …"""

    process: NDArray[np.int64]
    kind: NDArray[np.str_]
    n: Floats
    inputs: NDArray[np.float32]
    top: NDArray[np.int64]  # the octave of the longest block
    slope_theta: Floats
    slope_error: Floats
    base: Floats  # log θ(m) before the network's shift
    truth: Floats  # log θ(m); NaN where it is not known
    limit: Floats  # NaN where it is not known


def _fit(x: Floats, segment: int | None = None) -> _core.AutomaticFit:
    breaks = np.arange(0) if segment is None else np.arange(segment, x.shape[-1], segment)
    return _core.automatic(x, Splitting(breaks, at_missing=False), OCTAVES, 1)


def _held(curves: Floats) -> Floats:
    """The curves, each with its last known value kept to its end."""
    last = np.maximum((~np.isnan(curves)).sum(axis=1, keepdims=True) - 1, 0)
    return np.take_along_axis(curves, np.minimum(np.arange(OCTAVES), last), axis=1)


def _size(rng: np.random.Generator) -> int:
    usual = rng.random() < 0.55
    return int(random_processes.log_uniform(rng, *((1500, 40_000) if usual else (48, 2**18))))


def true_curve(process: random_processes.Drawn, rng: np.random.Generator) -> Floats:
    curve = _fit(process.simulate(LONG_RUN, rng)).log_northrop[0, 0]
    return np.where(np.arange(OCTAVES) <= LONGEST_KNOWN, curve, np.nan)


def _limit(process: random_processes.Drawn, curve: Floats) -> float:
    if process.settles:  # the slope of m θ(m), from m = 128 to 512
        return float(4 * np.exp(curve[9]) - np.exp(curve[7])) / 3
    return np.nan if process.limit is None else process.limit


def of_process(seed: int, number: int) -> Examples:
    rng = np.random.default_rng([seed, number])
    kind, process = random_processes.draw(rng, KINDS[number])
    truth = true_curve(process, rng)
    rng = np.random.default_rng([seed, number, 1])
    path = process.simulate(SHORT_RUN, rng)
    parts = []
    for _ in range(SIZES_PER_PROCESS):
        n = _size(rng)
        count = min(SERIES_PER_SIZE, SHORT_RUN // 2 // n)
        start = rng.integers(SHORT_RUN - count * n)
        x = random_processes.as_recorded(path[start : start + count * n].reshape(count, n), rng)
        seasons = n > 1000 and rng.random() < 0.15
        fit = _fit(x, int(random_processes.log_uniform(rng, 28, 750)) if seasons else None)
        kept = fit.resolved.ravel() >= 3
        part = Examples(
            process=np.full(count, number),
            kind=np.full(count, kind),
            n=np.full(count, float(n)),
            inputs=fit.inputs,
            top=fit.resolved.ravel().astype(np.int64) - 1,
            slope_theta=fit.slope_theta.ravel(),
            slope_error=fit.slope_error.ravel(),
            base=_held(fit.log_northrop[:, 0]),
            truth=np.tile(truth, (count, 1)),
            limit=np.full(count, _limit(process, truth)),
        )
        parts.append(Examples(*(field[kept] for field in part)))
    return joined(parts)


def joined(parts: list[Examples]) -> Examples:
    return Examples(*map(np.concatenate, zip(*parts, strict=True)))
