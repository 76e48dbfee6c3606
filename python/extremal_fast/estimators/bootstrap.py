"""Seeded bootstraps that keep the dependence, run on exceedances alone with the threshold held fixed.

Both resample by weights: a row says how often each unit of the series is drawn.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .._arguments import Array
from .._exceedances import Exceedances, Timeline
from .._report import Report
from .._results import DEFAULT_RESAMPLES, normal_quantile

# (one series at one threshold, a length, resamples, generator) -> the estimates.
Resampler = Callable[[Timeline, int, int, "np.random.Generator"], Array]

_WEIGHTS_AT_ONCE = 2**20
_FEWEST_UNITS = 4


def _multiplicities(units: int, resamples: int, rng: np.random.Generator) -> Array:
    drawn = rng.integers(units, size=(resamples, units)) + units * np.arange(resamples)[:, None]
    return np.bincount(drawn.ravel(), minlength=drawn.size).reshape(drawn.shape)


def _batches(units: int, resamples: int) -> Iterator[int]:
    step = max(_WEIGHTS_AT_ONCE // units, 1)
    return (min(step, resamples - done) for done in range(0, resamples, step))


def resample_clusters(
    line: Timeline,
    run_length: int,
    statistic: Callable[[Array, Array], Array],
    resamples: int,
    rng: np.random.Generator,
) -> Array:
    """Ferro and Segers' bootstrap: whole clusters, and the gaps between them, are drawn separately.

    statistic(gaps, weights) gives one value per row of weights.
    """
    gaps, _ = line.gaps()
    between = gaps > run_length
    opens = line.opens(run_length)
    cluster_of_gap = (np.cumsum(opens) - 1)[1:][line.linked][~between]
    separations = int(between.sum())
    if separations + 1 < _FEWEST_UNITS:
        return np.full(resamples, np.nan)
    values = []
    for count in _batches(len(gaps), resamples):
        weights = np.empty((count, len(gaps)), dtype=np.int64)
        weights[:, between] = _multiplicities(separations, count, rng)
        weights[:, ~between] = _multiplicities(int(opens.sum()), count, rng)[:, cluster_of_gap]
        values.append(statistic(gaps, weights))
    return np.concatenate(values)


def stretch_bounds(n: int, length: int) -> Array:
    """Cuts a series into about k^(2/3) stretches, each of many of its k blocks."""
    return np.append(np.arange(0, n, length * math.ceil(max(n / length, 8) ** (1 / 3))), n)


def resample_stretches(
    bounds: Array, statistic: Callable[[Array], Array], size: int, resamples: int, rng: np.random.Generator
) -> Array:
    """The block bootstrap. statistic(weights) gives one value per row, and needs `size` numbers for it."""
    stretches = len(bounds) - 1
    if stretches < _FEWEST_UNITS:
        return np.full(resamples, np.nan)
    counts = _batches(max(stretches, size), resamples)
    return np.concatenate([statistic(_multiplicities(stretches, count, rng)) for count in counts])


class Bootstrap(NamedTuple):
    """An `Uncertainty`: a normal interval with the bootstrap's standard deviation."""

    method: str
    resampler: Resampler
    found: Exceedances
    raw: Array
    lengths: Array | None = None
    upper: float = 1.0

    def _spread(self, resamples: int, seed: int) -> Array:
        lengths = np.broadcast_to(1 if self.lengths is None else self.lengths, self.raw.shape)
        spread = np.full(self.raw.shape, np.nan)
        for row, level in np.argwhere(~np.isnan(self.raw).all(axis=2)):
            line = self.found.series(row).timeline(level)
            for column in np.flatnonzero(~np.isnan(self.raw[row, level])):
                rng = np.random.default_rng(seed)
                values = self.resampler(line, int(lengths[row, level, column]), resamples, rng)
                values = values[np.isfinite(values)]
                if len(values) > max(resamples / 2, 1):
                    # Identical clusters resample to no spread, but one more could have differed.
                    least = self.raw[row, level, column] / len(line.times)
                    spread[row, level, column] = max(values.std(ddof=1), least)
        report = Report(f"the bootstrap of {self.method}", len(spread))
        report.undefined(np.isnan(spread) & ~np.isnan(self.raw), "too few clusters or blocks to resample")
        report.emit()
        return spread

    def std_error(self) -> Array:
        return self._spread(DEFAULT_RESAMPLES, 0)

    def interval(self, level: float, resamples: int, seed: int) -> tuple[Array, Array]:
        half_width = normal_quantile(level) * self._spread(resamples, seed)
        centre = np.minimum(self.raw, self.upper)
        # The spread grows with the estimate, so upwards the interval is normal on the log scale.
        high = np.where(
            self.raw > half_width, centre * np.exp(half_width / self.raw), centre + 2 * half_width
        )
        return np.maximum(centre - half_width, 0), np.minimum(high, self.upper)
