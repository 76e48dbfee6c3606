"""The probabilities, at a finite level u, whose limits define θ or make it exist.

Each takes data: one series, or replicates of one process such as ``process.simulate(n, replicates)``.
Unlike an estimator, it pools all the series at one threshold. A length may be a sequence.
"""

from __future__ import annotations

from typing import Any, Unpack

import numpy as np

from .._arguments import ANY_NUMBER, Array, Grid, real, whole, whole_grid
from .._exceedances import Exceedances
from .._report import warn
from .._sample import DataOptions, as_sample


class _Pooled:
    def __init__(self, x: Any, threshold: float, data: DataOptions) -> None:
        self.sample = as_sample(x, data)
        self.found = Exceedances.of(
            self.sample, np.full((self.sample.rows, 1), real("threshold", threshold, ANY_NUMBER))
        )

    def quiet_probability(self, lengths: Array) -> Array:
        """P(M_r ≤ u)."""
        quiet = self.found.tails(lengths, self.sample.threads).quiet_windows.sum(axis=(0, 1))
        return _ratio(quiet, self.sample.segments.count_blocks(lengths, sliding=True).sum(axis=0))

    def quiet_after_exceedance(self, first_lags: Array, last_lags: Array) -> Array:
        """P(M_{k,r} ≤ u | X₀ > u), over the exceedances that r values follow."""
        line = self.found.timeline()
        times, steps_left, counts = np.append(line.times, np.iinfo(np.int64).max), line.steps_left, []
        for first, last in np.broadcast(first_lags, last_lags):
            origins = line.times[steps_left >= last]
            counts.append(
                (np.sum(times[np.searchsorted(times, origins + first)] > origins + last), len(origins))
            )
        return _ratio(*np.transpose(counts))


def _ratio(numerator: Array, denominator: Array) -> Array:
    return numerator / np.where(denominator > 0, denominator, np.nan)


def _shaped(method: str, values: Array, grid: Grid) -> Any:
    if np.isnan(values).any():
        warn(f"{method}: NaN: the data have no exceedance, or no segment of that length")
    return values if grid.is_axis else float(values[0])


def block_index(x: Any, threshold: float, block_length: Any, **data: Unpack[DataOptions]) -> Any:
    """θ_n = P(M_r > u) / (r P(X > u)), the reciprocal of the mean cluster size of a block."""
    pooled = _Pooled(x, threshold, data)
    grid = whole_grid("block_length", block_length, 1, pooled.sample.length)
    hit = 1 - pooled.quiet_probability(grid.values)
    return _shaped(
        "block_index",
        _ratio(hit * pooled.sample.observed.sum(), grid.values[0] * len(pooled.found.times)),
        grid,
    )


def obrien_probability(x: Any, threshold: float, run_length: Any, **data: Unpack[DataOptions]) -> Any:
    """O'Brien's P(M_l ≤ u | X₀ > u), where M_l is the maximum of the next l values."""
    pooled = _Pooled(x, threshold, data)
    grid = whole_grid("run_length", run_length, 1, pooled.sample.length - 1)
    return _shaped("obrien_probability", pooled.quiet_after_exceedance(np.array(1), grid.values[0]), grid)


def anticlustering_probability(
    x: Any, threshold: float, lag: Any, block_length: int, **data: Unpack[DataOptions]
) -> Any:
    """P(M_{k,r} > u | X₀ > u) at k = `lag`. The anti-clustering condition asks that it vanish as k grows."""
    pooled = _Pooled(x, threshold, data)
    last = whole("block_length", block_length, 1, pooled.sample.length - 1)
    grid = whole_grid("lag", lag, 1, last)
    return _shaped(
        "anticlustering_probability", 1 - pooled.quiet_after_exceedance(grid.values[0], np.array(last)), grid
    )


def mixing_discrepancy(
    x: Any, threshold: float, block_length: Any, *, n: int | None = None, **data: Unpack[DataOptions]
) -> Any:
    """P(M_n ≤ u) − P(M_r ≤ u)^⌊n/r⌋, which the mixing condition asks to vanish.

    For replicates, `n` defaults to their length. One series needs an `n` well below its own.
    """
    pooled = _Pooled(x, threshold, data)
    if n is None and pooled.sample.rows == 1:
        raise ValueError("n must be given for a single series: its whole length is one observation of M_n")
    span = pooled.sample.length if n is None else whole("n", n, 1, pooled.sample.length)
    grid = whole_grid("block_length", block_length, 1, span)
    blocks = pooled.quiet_probability(grid.values) ** (span // grid.values[0])
    return _shaped("mixing_discrepancy", pooled.quiet_probability(np.array([[span]])) - blocks, grid)
