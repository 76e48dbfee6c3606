"""Estimators that count the blocks or windows with an exceedance."""

from __future__ import annotations

from typing import NamedTuple, Unpack

from .. import _core
from .._common.notes import Notes
from .._common.types import (
    DataOptions,
    Floats,
    Ints,
    LengthGrid,
    RealGrid,
    WholeGrid,
)
from .._data.alignment import Threshold
from .._data.batch import Batch
from .._data.grids import Grid
from .._results.estimate import Estimate
from ..extend import method
from .resampling import Resampling
from .threshold_fit import NO_BLOCK, ThresholdFit


class _Counts(NamedTuple):
    name: str  # This is the estimator's name.
    fit: ThresholdFit
    grid: Grid
    notes: Notes
    exceedances: Floats
    blocks: Ints  # This counts the blocks, or the sliding windows.
    hits: Floats  # This counts the blocks or windows that have an exceedance.

    @classmethod
    def of(cls, name: str, fit: ThresholdFit, block_length: object) -> _Counts:
        grid = fit.lengths("block_length", block_length)
        r, sliding, segments = grid.values, name == "sliding_blocks", fit.batch.segments
        blocks = segments.count_blocks(r, sliding)
        if sliding:
            tails = _core.gap_tails(fit.above, r, fit.batch.threads)
            exceedances, hits = tails.exceedances, blocks - tails.quiet_windows
        else:
            counted = _core.block_hits(fit.above, r, fit.batch.threads)
            exceedances, hits = counted.exceedances, counted.hits
        notes = fit.notes(exceedances)
        notes.undefined("no_block", blocks == 0, NO_BLOCK)
        if name != "blocks":
            notes.undefined(
                "all_blocks_hit",
                hits == blocks,
                "every block has an exceedance; use a higher threshold or shorter blocks",
            )
        if sliding:
            fit.batch.doubt_short_segments(notes, r)
        elif not segments.unbroken:
            notes.doubt(
                "short_segments",
                blocks * r < 0.8 * fit.batch.n,
                "the segments are too short: whole blocks leave out over a fifth of the values",
            )
        return cls(name, fit, grid, notes, exceedances, blocks, hits)

    @property
    def q(self) -> Floats:
        return self.exceedances / self.fit.batch.n

    @property
    def r(self) -> Ints:
        return self.grid.values

    def estimate(self, raw: Floats) -> Estimate:
        raw = self.notes.blank(raw)
        resampling = Resampling.of(self.name, self.fit.above, raw, self.fit.batch.threads, self.r)
        return self.fit.result(
            Estimate, self.notes, self.exceedances, self.grid, uncertainty=resampling, raw=raw
        )


@method()
def blocks(
    x: Batch,
    *,
    threshold: Threshold | None = None,
    quantile: RealGrid | None = None,
    top: WholeGrid | None = None,
    block_length: LengthGrid | None = None,
    **options: Unpack[DataOptions],
) -> Estimate:
    """The blocks estimator K/N: blocks with an exceedance, over exceedances.

    Parameters
    ----------
    x : array_like or Sample
        The data, read with `axis`, `dim`, `nan_policy`, `groups` and `threads`.
    threshold, quantile, top : number or 1-D sequence, optional
        The threshold as a value, as a quantile, or as the number of values above it. Give at most one.
        `threshold` may also be `aligned`.
        The default is ``quantile=0.98``.
    block_length : int or 1-D sequence, optional
        The default is 10.

    Returns
    -------
    Estimate
        Its standard error and interval come from a jackknife over stretches of many blocks.

    References
    ----------
    Hsing (1993); Smith and Weissman (1994).

    Examples
    --------
    >>> x = ef.processes.ARMAX(0.5).simulate(5000, seed=1)  # θ = 0.5
    >>> ef.blocks(x, top=100, block_length=[10, 20]).theta.round(2)
    array([0.48, 0.44])
    """
    counts = _Counts.of(
        "blocks", ThresholdFit(x, threshold, quantile, top, _core.BLOCKS_DEFAULTS), block_length
    )
    return counts.estimate(_core.cluster_share(counts.hits, counts.exceedances))


@method()
def disjoint_blocks(
    x: Batch,
    *,
    threshold: Threshold | None = None,
    quantile: RealGrid | None = None,
    top: WholeGrid | None = None,
    block_length: LengthGrid | None = None,
    **options: Unpack[DataOptions],
) -> Estimate:
    """The logarithmic blocks estimator log(1 − K/k) / (r log(1 − N/n)), from k blocks of length r.

    The arguments are those of `blocks`, with the defaults ``quantile=0.95`` and ``block_length=20``.

    References
    ----------
    Smith and Weissman (1994).

    Examples
    --------
    >>> x = ef.processes.ARMAX(0.5).simulate(5000, seed=1)  # θ = 0.5
    >>> ef.disjoint_blocks(x, top=100, block_length=[10, 20]).theta.round(2)
    array([0.5 , 0.48])
    """
    fit = ThresholdFit(x, threshold, quantile, top, _core.LOG_BLOCKS_DEFAULTS)
    counts = _Counts.of("disjoint_blocks", fit, block_length)
    return counts.estimate(_core.disjoint_blocks_estimate(counts.hits, counts.blocks, counts.r, counts.q))


@method()
def sliding_blocks(
    x: Batch,
    *,
    threshold: Threshold | None = None,
    quantile: RealGrid | None = None,
    top: WholeGrid | None = None,
    block_length: LengthGrid | None = None,
    **options: Unpack[DataOptions],
) -> Estimate:
    """The sliding blocks estimator −log(share of windows with no exceedance) / (r N/n).

    A window holds exactly r values. The arguments are those of `blocks`, with the defaults
    ``quantile=0.95`` and ``block_length=20``.

    References
    ----------
    Robert, Segers and Ferro (2009).

    Examples
    --------
    >>> x = ef.processes.ARMAX(0.5).simulate(5000, seed=1)  # θ = 0.5
    >>> ef.sliding_blocks(x, top=100, block_length=[10, 20]).theta.round(2)
    array([0.48, 0.46])
    """
    fit = ThresholdFit(x, threshold, quantile, top, _core.LOG_BLOCKS_DEFAULTS)
    counts = _Counts.of("sliding_blocks", fit, block_length)
    return counts.estimate(_core.sliding_blocks_estimate(counts.hits, counts.blocks, counts.r, counts.q))
