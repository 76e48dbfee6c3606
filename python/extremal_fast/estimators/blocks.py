"""Estimators that count the blocks or windows with an exceedance."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, Unpack

import numpy as np

from .. import _core
from .._arguments import Array
from .._exceedances import Timeline
from .._labels import over_series
from .._report import Report
from .._sample import DataOptions
from .bootstrap import Bootstrap, resample_stretches, stretch_bounds
from .estimate import Estimate, ThresholdFit

# From: values, exceedances, blocks or windows, those of them with an exceedance, and their length.
Formula = Callable[[Array, Array, Array, Array, Any], Array]

NO_BLOCK = "no segment is as long as block_length"


def _blocks(n: Array, exceedances: Array, blocks: Array, hits: Array, r: Any) -> Array:
    return hits / exceedances


def _disjoint_blocks(n: Array, exceedances: Array, blocks: Array, hits: Array, r: Any) -> Array:
    return np.log1p(-hits / blocks) / (r * np.log1p(-exceedances / n))


def _sliding_blocks(n: Array, exceedances: Array, windows: Array, hits: Array, r: Any) -> Array:
    return -np.log1p(-hits / windows) / (r * exceedances / n)


def _overlaps(starts: Array, sizes: Array, bounds: Array) -> Array:
    """How much of the ordered, disjoint runs [start, start + size) lies between neighbouring bounds."""
    kept = sizes > 0
    starts, sizes = starts[kept], sizes[kept]
    if not len(starts):
        return np.zeros(len(bounds) - 1)
    run = np.maximum(np.searchsorted(starts, bounds, side="right") - 1, 0)
    return np.diff((np.cumsum(sizes) - sizes)[run] + np.clip(bounds - starts[run], 0, sizes[run]))


def _resample(
    formula: Formula,
    line: Timeline,
    r: int,
    resamples: int,
    rng: np.random.Generator,
) -> Array:
    """Each window is counted in the original series, and then goes with the stretch at its middle.

    Recomputing sliding maxima on a glued series instead would make the bootstrap inconsistent.
    """
    bounds, sizes = stretch_bounds(int(line.ends[-1]), r), line.ends - line.starts
    if formula is _sliding_blocks:
        blocks = _overlaps(line.starts + r // 2, sizes - r + 1, bounds)
        quiet_from = np.sort(np.concatenate([line.starts, line.times + 1]))
        quiet_to = np.sort(np.concatenate([line.ends, line.times]))
        hits = blocks - _overlaps(quiet_from + r // 2, quiet_to - quiet_from - r + 1, bounds)
    else:
        blocks = _overlaps(line.starts, sizes // r * r, bounds) / r
        block_start = line.times - (line.times - line.starts[line.segment]) % r
        first = (np.diff(block_start, prepend=-1) > 0) & (block_start + r <= line.ends[line.segment])
        hits = np.histogram(line.times[first], bounds)[0]
    terms = np.array([np.diff(bounds), np.histogram(line.times, bounds)[0], blocks, hits], dtype=float)

    def statistic(weights: Array) -> Array:
        n, exceedances, blocks, hits = np.einsum("ts,rs->tr", terms, weights.astype(float))
        return formula(n, exceedances, blocks, hits, r)

    return resample_stretches(bounds, statistic, len(terms), resamples, rng)


def _doubt_remainders(fit: ThresholdFit, covered: Array, report: Report) -> None:
    if not fit.sample.segments.unbroken:
        report.doubt(
            covered < 0.8 * fit.n,
            "the segments are too short: whole blocks leave out over a fifth of the values",
        )


def _estimate(
    method: str, formula: Formula, fit: ThresholdFit, block_length: object, default: int
) -> Estimate:
    grid, r = fit.lengths("block_length", block_length, default)
    sliding, segments = formula is _sliding_blocks, fit.sample.segments
    blocks = segments.count_blocks(r, sliding)
    if sliding:
        tails = fit.found.tails(r, fit.sample.threads)
        counts, hits = tails.exceedances, blocks - tails.quiet_windows
    else:
        counts, hits = _core.block_hits(fit.found, r, fit.sample.threads)
    report = fit.report(method, counts)
    report.undefined(blocks == 0, NO_BLOCK)
    if formula is not _blocks:
        report.undefined(
            hits == blocks, "every block has an exceedance; use a higher threshold or shorter blocks"
        )
    if sliding:
        segments.doubt_if_shorter(r, report)
    else:
        _doubt_remainders(fit, blocks * r, report)
    raw = report.blank(formula(fit.n, counts, blocks, hits, r))
    bootstrap = Bootstrap(method, functools.partial(_resample, formula), fit.found, raw, r)
    return fit.estimate(report, raw, counts, bootstrap, grid)


@over_series
def blocks(
    x: Any,
    *,
    threshold: Any = None,
    quantile: Any = None,
    top: Any = None,
    block_length: Any = None,
    **data: Unpack[DataOptions],
) -> Estimate:
    """The blocks estimator K/N: blocks with an exceedance, over exceedances.

    Parameters
    ----------
    x : array_like or Sample
        The data, read with `axis`, `dim`, `nan_policy`, `groups` and `threads`.
    threshold, quantile, top : number or 1-D sequence, optional
        At most one of them. The default is ``quantile=0.98``.
    block_length : int or 1-D sequence, optional
        The default is 10.

    Returns
    -------
    Estimate
        Its standard error and interval come from a block bootstrap.

    References
    ----------
    Hsing (1993); Smith and Weissman (1994).
    """
    return _estimate(
        "blocks", _blocks, ThresholdFit.of(x, data, threshold, quantile, top, 0.98), block_length, 10
    )


@over_series
def disjoint_blocks(
    x: Any,
    *,
    threshold: Any = None,
    quantile: Any = None,
    top: Any = None,
    block_length: Any = None,
    **data: Unpack[DataOptions],
) -> Estimate:
    """The logarithmic blocks estimator log(1 − K/k) / (r log(1 − N/n)), from k blocks of length r.

    The arguments are those of `blocks`, with the defaults ``quantile=0.95`` and ``block_length=20``.

    References
    ----------
    Smith and Weissman (1994).
    """
    fit = ThresholdFit.of(x, data, threshold, quantile, top)
    return _estimate("disjoint_blocks", _disjoint_blocks, fit, block_length, 20)


@over_series
def sliding_blocks(
    x: Any,
    *,
    threshold: Any = None,
    quantile: Any = None,
    top: Any = None,
    block_length: Any = None,
    **data: Unpack[DataOptions],
) -> Estimate:
    """The sliding blocks estimator −log(share of windows with no exceedance) / (r N/n).

    A window holds exactly r values. The arguments are those of `blocks`, with the defaults
    ``quantile=0.95`` and ``block_length=20``.

    References
    ----------
    Robert, Segers and Ferro (2009).
    """
    fit = ThresholdFit.of(x, data, threshold, quantile, top)
    return _estimate("sliding_blocks", _sliding_blocks, fit, block_length, 20)
