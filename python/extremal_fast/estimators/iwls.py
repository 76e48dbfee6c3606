"""Süveges' iterated weighted least squares."""

from __future__ import annotations

import functools
from typing import Any, Unpack

import numpy as np

from .._arguments import Array
from .._exceedances import Timeline
from .._labels import over_series
from .._sample import DataOptions
from .bootstrap import Bootstrap, resample_clusters
from .estimate import Estimate, ThresholdFit
from .gaps import NO_GAP, automatic_run_length, doubt_cut_gaps

_MOST_FITS = 99


def _iterate(descending: Array, count: Array) -> tuple[Array, Array]:
    """The estimates and whether they converged, from each row's `count` gaps, laid end to end.

    Scaling the gaps by q changes neither a/b nor θ, so it is left out.
    """
    rank = np.arange(1, count.max(initial=0) + 2)
    size = count[:, None] + 1
    y = np.zeros((len(count), len(rank)))
    y[rank < size] = descending - 1
    x = -np.log(rank / size)
    weight = np.where(
        rank < size, 1 / np.cumsum(np.where(rank <= size, rank**-2.0, 0)[:, ::-1], axis=1)[:, ::-1], 0
    )
    sums = np.cumsum([weight, weight * x, weight * y, weight * x * x, weight * x * y], axis=2)

    raw, points, moving = np.full(len(count), np.nan), count.copy(), np.arange(len(count))
    for _ in range(_MOST_FITS):
        used = points[moving]
        w, wx, wy, wxx, wxy = sums[:, moving, np.maximum(used - 1, 0)]
        slope = (w * wxy - wx * wy) / (w * wxx - wx * wx)
        has_slope = y[moving, 0] > y[moving, np.maximum(used - 1, 0)]
        raw[moving] = np.where(has_slope, np.exp((wy - slope * wx) / (w * slope)), np.nan)
        points[moving] = np.where(has_slope, np.fmin(raw[moving], 1) * count[moving], used)
        moving = moving[points[moving] != used]
        if not len(moving):
            break
    return raw, ~np.isin(np.arange(len(count)), moving)


def _weighted(gaps: Array, weights: Array) -> Array:
    order = np.argsort(-gaps, kind="stable")
    drawn = np.repeat(np.tile(gaps[order], len(weights)), weights[:, order].ravel())
    return _iterate(drawn, weights.sum(axis=1))[0]


def _resample(line: Timeline, length: int, resamples: int, rng: np.random.Generator) -> Array:
    return resample_clusters(line, automatic_run_length(line), _weighted, resamples, rng)


@over_series
def iwls(
    x: Any, *, threshold: Any = None, quantile: Any = None, top: Any = None, **data: Unpack[DataOptions]
) -> Estimate:
    """Iterated weighted least squares on the exponential QQ plot of the gaps.

    A line y = a + bx is fitted to the m largest of the N − 1 scaled gaps q(T − 1) against
    −log(i/N), with weights 1/Σ_{j=i..N} j⁻². Then θ = min(e^(a/b), 1) and m = ⌊θ(N − 1)⌋, until m
    stands. After 99 fits, the last is returned with a warning. With segments, N − 1 is the number
    of gaps within them.

    The arguments are those of `intervals`, and so is the bootstrap.

    References
    ----------
    Süveges (2007).
    """
    fit = ThresholdFit.of(x, data, threshold, quantile, top)
    tally = functools.partial(np.bincount, minlength=fit.sample.rows)
    levels = []
    for level in range(fit.found.thresholds.shape[1]):
        line = fit.found.timeline(level)
        gaps, owners = line.gaps()
        levels.append(
            (tally(line.row), tally(owners), *_iterate(gaps[np.lexsort((-gaps, owners))], tally(owners)))
        )
    counts, gap_counts, raw, converged = (
        np.stack(field, axis=1)[:, :, None] for field in zip(*levels, strict=True)
    )
    report = fit.report("iwls", counts)
    report.undefined(gap_counts == 0, NO_GAP)
    doubt_cut_gaps(fit, raw, counts, report)
    report.undefined(np.isnan(raw), "too few distinct gaps are left to fit a line")
    report.doubt(~converged, f"there was no convergence in {_MOST_FITS} fits, so the last is returned")
    raw = report.blank(raw)
    return fit.estimate(report, raw, counts, Bootstrap("iwls", _resample, fit.found, raw))
