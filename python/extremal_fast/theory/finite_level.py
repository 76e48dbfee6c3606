"""The probabilities, at a finite level u, whose limits define θ or make it exist.

Each takes data: one series, or replicates of one process such as ``process.simulate(n, replicates)``.
Unlike an estimator, it pools all the series at one threshold. A length may be a sequence.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Unpack

import numpy as np

from .. import _core
from .._common.arguments import ANY_NUMBER, real, whole
from .._common.notes import warn
from .._common.types import Array, Floats, Ints, RealGrid, SampleOptions, WholeGrid
from .._data.batch import Batch
from .._data.grids import Grid, real_grid, whole_grid
from .._data.sample import Data, Sample, batch_of, refuse_options
from ..estimators.threshold_fit import ThresholdFit


def _batch(x: Data, data: SampleOptions) -> Batch:
    if isinstance(x, Sample):
        refuse_options(data)
    return batch_of(x if isinstance(x, Sample) else Sample(x, **data))


class _Pooled:
    def __init__(self, batch: Batch, threshold: float) -> None:
        self.batch = batch
        self.found = ThresholdFit(batch, real("threshold", threshold, ANY_NUMBER), None, None).found

    def quiet_probability(self, lengths: Ints) -> Floats:
        """The probability P(M_r ≤ u) that a window has no exceedance."""
        quiet = _core.gap_tails(self.found, lengths, self.batch.threads).quiet_windows
        windows = self.batch.segments.count_blocks(lengths, sliding=True)
        return _ratio(quiet.sum(axis=(0, 1)), windows.sum(axis=(0, 1)))

    def quiet_after_exceedance(self, first_lags: Ints, last_lags: Ints) -> Floats:
        """The probability P(M_{k,r} ≤ u | X₀ > u), over the exceedances that r values follow."""
        line = self.found.timeline()
        times, steps_left, counts = np.append(line.times, np.iinfo(np.int64).max), line.steps_left, []
        for first, last in np.broadcast(first_lags, last_lags):
            origins = line.times[steps_left >= last]
            counts.append(
                (np.sum(times[np.searchsorted(times, origins + first)] > origins + last), len(origins))
            )
        return _ratio(*np.transpose(counts))


def _ratio(numerator: Array, denominator: Array) -> Floats:
    return numerator / np.where(denominator > 0, denominator, np.nan)


def _shaped(method: str, values: Floats, grid: Grid) -> Floats:
    if np.isnan(values).any():
        warn(f"{method}: NaN: the data have no exceedance, or no segment of that length")
    return values if grid.is_axis else values[..., 0][()]


def _by_threshold(batch: Batch, threshold: RealGrid, compute: Callable[[_Pooled], Floats]) -> Floats:
    grid = real_grid("threshold", threshold, ANY_NUMBER)
    values = np.array([compute(_Pooled(batch, each)) for each in grid.entries])
    return values if grid.is_axis else values[0]


def block_index(
    x: Data, threshold: RealGrid, block_length: WholeGrid, **data: Unpack[SampleOptions]
) -> Floats:
    """θ_n = P(M_r > u) / (r P(X > u)), the reciprocal of the mean cluster size of a block.

    A sequence of thresholds adds an axis before that of the lengths.

    Examples
    --------
    >>> paths = ef.processes.ARMAX(0.5).simulate(500, replicates=4000, seed=1)
    >>> ef.theory.block_index(paths, 200.0, [1, 10]).round(1)
    array([1. , 0.5])
    """
    batch = _batch(x, data)
    grid = whole_grid("block_length", block_length, 1, batch.length)

    def index(pooled: _Pooled) -> Floats:
        hit = 1 - pooled.quiet_probability(grid.values)
        return _ratio(hit * batch.n.sum(), grid.entries * len(pooled.found.times))

    return _shaped("block_index", _by_threshold(batch, threshold, index), grid)


def obrien_probability(
    x: Data, threshold: RealGrid, run_length: WholeGrid, **data: Unpack[SampleOptions]
) -> Floats:
    """O'Brien's P(M_l ≤ u | X₀ > u), where M_l is the maximum of the next l values.

    A sequence of thresholds adds an axis before that of the lengths.

    Examples
    --------
    >>> paths = ef.processes.ARMAX(0.5).simulate(500, replicates=4000, seed=1)
    >>> ef.theory.obrien_probability(paths, 200.0, [1, 10]).round(1)
    array([0.5, 0.5])
    """
    batch = _batch(x, data)
    grid = whole_grid("run_length", run_length, 1, batch.length - 1)
    values = _by_threshold(
        batch, threshold, lambda pooled: pooled.quiet_after_exceedance(np.array(1), grid.entries)
    )
    return _shaped("obrien_probability", values, grid)


def anticlustering_probability(
    x: Data, threshold: float, lag: WholeGrid, block_length: int, **data: Unpack[SampleOptions]
) -> Floats:
    """P(M_{k,r} > u | X₀ > u) at k = `lag`. The anti-clustering condition asks that it vanish as k grows.

    Examples
    --------
    >>> paths = ef.processes.ARMAX(0.5).simulate(500, replicates=4000, seed=1)
    >>> ef.theory.anticlustering_probability(paths, 200.0, [1, 8], 10).round(1)
    array([0.5, 0. ])
    """
    pooled = _Pooled(_batch(x, data), threshold)
    last = whole("block_length", block_length, 1, pooled.batch.length - 1)
    grid = whole_grid("lag", lag, 1, last)
    return _shaped(
        "anticlustering_probability", 1 - pooled.quiet_after_exceedance(grid.entries, np.array(last)), grid
    )


def mixing_discrepancy(
    x: Data, threshold: float, block_length: WholeGrid, *, n: int | None = None, **data: Unpack[SampleOptions]
) -> Floats:
    """P(M_n ≤ u) − P(M_r ≤ u)^⌊n/r⌋, which the mixing condition asks to vanish.

    For replicates, `n` defaults to their length. One series needs an `n` well below its own.

    Examples
    --------
    >>> paths = ef.processes.ARMAX(0.5).simulate(500, replicates=4000, seed=1)
    >>> ef.theory.mixing_discrepancy(paths, 500.0, [1, 100]).round(1)
    array([0.3, 0. ])
    """
    pooled = _Pooled(_batch(x, data), threshold)
    if n is None and pooled.batch.rows == 1:
        raise ValueError("n must be given for a single series: its whole length is one observation of M_n")
    span = pooled.batch.length if n is None else whole("n", n, 1, pooled.batch.length)
    grid = whole_grid("block_length", block_length, 1, span)
    blocks = pooled.quiet_probability(grid.values) ** (span // grid.entries)
    return _shaped("mixing_discrepancy", pooled.quiet_probability(np.array(span, ndmin=3)) - blocks, grid)
