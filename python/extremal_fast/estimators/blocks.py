"""Estimators that count the blocks or windows with an exceedance."""

from __future__ import annotations

from typing import NamedTuple, Unpack

import numpy as np

from .. import _core
from .._data.alignment import Threshold
from .._data.grids import Grid
from .._data.sample import Sample
from .._data.types import (
    DataOptions,
    Floats,
    Ints,
    LengthGrid,
    RealGrid,
    WholeGrid,
)
from .._results.estimate import Estimate
from .._results.report import BatchReport
from ..extend import estimator
from .bootstrap import Bootstrap
from .threshold_fit import NO_BLOCK, ThresholdFit


class _Counts(NamedTuple):
    fit: ThresholdFit
    grid: Grid
    report: BatchReport
    exceedances: Floats
    blocks: Ints  # or windows
    hits: Floats  # those of them with an exceedance

    @classmethod
    def of(cls, method: str, fit: ThresholdFit, block_length: object, default: int) -> _Counts:
        grid = fit.lengths("block_length", block_length, default)
        r, sliding, segments = grid.values, method == "sliding_blocks", fit.found.segments
        blocks = segments.count_blocks(r, sliding)
        if sliding:
            tails = _core.gap_tails(fit.found, r, fit.batch.threads)
            exceedances, hits = tails.exceedances, blocks - tails.quiet_windows
        else:
            counted = _core.block_hits(fit.found, r, fit.batch.threads)
            exceedances, hits = counted.exceedances, counted.hits
        report = fit.report(method, exceedances)
        report.undefined(blocks == 0, NO_BLOCK)
        if method != "blocks":
            report.undefined(
                hits == blocks, "every block has an exceedance; use a higher threshold or shorter blocks"
            )
        if sliding:
            report.doubt_short_segments(r)
        elif not segments.unbroken:
            report.doubt(
                blocks * r < 0.8 * fit.batch.n,
                "the segments are too short: whole blocks leave out over a fifth of the values",
            )
        return cls(fit, grid, report, exceedances, blocks, hits)

    @property
    def q(self) -> Floats:
        return self.exceedances / self.fit.batch.n

    @property
    def r(self) -> Ints:
        return self.grid.values

    def estimate(self, raw: Floats) -> Estimate:
        raw = self.report.blank(raw)
        bootstrap = Bootstrap(self.report.method, self.fit.found, raw, self.fit.batch.threads, self.r)
        return self.fit.estimate(self.report, raw, self.exceedances, bootstrap, self.grid)


@estimator
def blocks(
    x: Sample,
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
        At most one of them; `threshold` may also be `aligned`.
        The default is ``quantile=0.98``.
    block_length : int or 1-D sequence, optional
        The default is 10.

    Returns
    -------
    Estimate
        Its standard error and interval come from a block bootstrap.

    References
    ----------
    Hsing (1993); Smith and Weissman (1994).

    Examples
    --------
    >>> x = ef.processes.ARMAX(0.5).simulate(5000, seed=1)  # θ = 0.5
    >>> ef.blocks(x, top=100, block_length=[10, 20]).theta.round(2)
    array([0.48, 0.44])
    """
    counts = _Counts.of("blocks", ThresholdFit.of(x, threshold, quantile, top, 0.98), block_length, 10)
    return counts.estimate(counts.hits / counts.exceedances)


@estimator
def disjoint_blocks(
    x: Sample,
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
    counts = _Counts.of("disjoint_blocks", ThresholdFit.of(x, threshold, quantile, top), block_length, 20)
    return counts.estimate(np.log1p(-counts.hits / counts.blocks) / (counts.r * np.log1p(-counts.q)))


@estimator
def sliding_blocks(
    x: Sample,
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
    counts = _Counts.of("sliding_blocks", ThresholdFit.of(x, threshold, quantile, top), block_length, 20)
    return counts.estimate(-np.log1p(-counts.hits / counts.blocks) / (counts.r * counts.q))
