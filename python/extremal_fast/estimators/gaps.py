"""Estimators from counts and moments of the gaps between exceedances."""

from __future__ import annotations

from typing import Any, Unpack

import numpy as np

from .. import _core
from .._arguments import Array
from .._exceedances import Timeline
from .._labels import over_series
from .._report import Report
from .._sample import DataOptions
from .bootstrap import Bootstrap, resample_clusters
from .estimate import Estimate, ThresholdFit

NO_GAP = "fewer than two exceedances in any segment, so there is no gap"


def _intervals(count: Array, total: Array, products: Array) -> Array:
    """From the number of gaps T, their sum, and the sum of (T − 1)(T − 2), which is 0 if none is above 2."""
    quiet = total - count
    shifted = (quiet + quiet) * quiet / (count * products)
    if products.all() if products.ndim else products:
        return shifted
    return np.where(products > 0, shifted, 2 * total**2 / (count * (3 * total - 2 * count)))


def _gap_terms(gaps: Array) -> Array:
    return np.array([np.ones(len(gaps)), gaps, (gaps - 1.0) * (gaps - 2.0)])


def intervals_from_gaps(gaps: Array, owners: Array, rows: int) -> Array:
    with np.errstate(all="ignore"):
        return _intervals(*(np.bincount(owners, terms, rows) for terms in _gap_terms(gaps)))


def _weighted_intervals(gaps: Array, weights: Array) -> Array:
    return _intervals(*np.einsum("tg,rg->tr", _gap_terms(gaps), weights.astype(float)))


def automatic_run_lengths(gaps: Array, owners: Array, exceedances: Array) -> Array:
    """Ferro and Segers' run length for each series: its C-th largest gap, where C = ⌊θN⌋ + 1 and θ is
    the intervals estimate. It is 0 if there are fewer than C gaps."""
    rows = len(exceedances)
    count, theta = np.bincount(owners, minlength=rows), np.fmin(intervals_from_gaps(gaps, owners, rows), 1)
    # Segments' ends already part some clusters, which leaves that many fewer to part by a gap.
    parted = np.maximum((theta * exceedances).astype(np.int64) - (exceedances - count - 1), 0)
    descending = np.append(gaps[np.lexsort((-gaps, owners))], 0)
    return descending[np.where(parted < count, np.cumsum(count) - count + parted, -1)]


def automatic_run_length(line: Timeline) -> int:
    return int(automatic_run_lengths(*line.gaps(), np.array([len(line.times)]))[0])


def doubt_cut_gaps(fit: ThresholdFit, raw: Array, counts: Array, report: Report, clusters: float = 4) -> None:
    """Segments hide the long gaps unless each has room for several clusters."""
    if not fit.sample.segments.unbroken:
        fit.sample.segments.doubt_if_shorter(
            clusters * fit.n / (np.where(raw > 0, np.minimum(raw, 1), 1) * counts), report
        )


def _resample_intervals(line: Timeline, length: int, resamples: int, rng: np.random.Generator) -> Array:
    return resample_clusters(line, automatic_run_length(line), _weighted_intervals, resamples, rng)


def _resample_runs(line: Timeline, length: int, resamples: int, rng: np.random.Generator) -> Array:
    last = np.append(~line.linked, True)
    closed = np.count_nonzero(line.steps_left[last] >= length)

    def statistic(gaps: Array, weights: Array) -> Array:
        return (weights[:, gaps > length].sum(axis=1) + closed) / (weights.sum(axis=1) + last.sum())

    return resample_clusters(line, automatic_run_length(line), statistic, resamples, rng)


@over_series
def intervals(
    x: Any, *, threshold: Any = None, quantile: Any = None, top: Any = None, **data: Unpack[DataOptions]
) -> Estimate:
    """The intervals estimator, from the first two moments of the gaps T between exceedances.

    With m gaps, it is 2(Σ(T−1))² / (m Σ(T−1)(T−2)) if a gap is above 2, and else 2(ΣT)² / (m ΣT²).
    A whole path of thresholds costs about as much as its lowest one.

    Parameters
    ----------
    x : array_like or Sample
        The data, read with `axis`, `dim`, `nan_policy`, `groups` and `threads`.
    threshold, quantile, top : number or 1-D sequence, optional
        At most one of them. The default is ``quantile=0.95``.

    Returns
    -------
    Estimate
        Its standard error and interval come from Ferro and Segers' cluster bootstrap.

    Notes
    -----
    With a single exceedance it is NaN, where evd's ``exi`` gives 1.

    References
    ----------
    Ferro and Segers (2003).
    """
    fit = ThresholdFit.of(x, data, threshold, quantile, top)
    moments = _core.gap_moments(fit.found, fit.sample.threads)
    counts = moments[0]
    # For a single estimate, arithmetic on scalars is several times faster than on arrays.
    sums = moments.ravel() if counts.size == 1 else moments
    report = fit.report("intervals", counts)
    report.undefined_if_zero(moments[1], NO_GAP)
    raw = report.blank(np.array(_intervals(sums[1], sums[2], sums[3]), ndmin=3))
    doubt_cut_gaps(fit, raw, counts, report)
    return fit.estimate(report, raw, counts, Bootstrap("intervals", _resample_intervals, fit.found, raw))


@over_series
def runs(
    x: Any,
    *,
    threshold: Any = None,
    quantile: Any = None,
    top: Any = None,
    run_length: Any = None,
    **data: Unpack[DataOptions],
) -> Estimate:
    """The runs estimator: the share of exceedances followed by l observed values that do not exceed.

    Parameters
    ----------
    x : array_like or Sample
        The data, read with `axis`, `dim`, `nan_policy`, `groups` and `threads`.
    threshold, quantile, top : number or 1-D sequence, optional
        At most one of them. The default is ``quantile=0.98``.
    run_length : int or 1-D sequence, optional
        l. The default is 3.

    Returns
    -------
    Estimate
        Its standard error and interval come from Ferro and Segers' cluster bootstrap.

    Notes
    -----
    A cluster within l steps of a segment's end is not counted. evd's ``exi`` counts it, which is
    ``n_clusters / n_exceedances`` from `decluster`.

    References
    ----------
    Smith and Weissman (1994).
    """
    fit = ThresholdFit.of(x, data, threshold, quantile, top, 0.98)
    grid, lengths = fit.lengths("run_length", run_length, 3)
    tails, segments = fit.found.tails(lengths, fit.sample.threads), fit.sample.segments
    report = fit.report("runs", tails.exceedances)
    report.undefined(
        segments.count_blocks(lengths + 1, sliding=True) == 0, "no segment is longer than run_length"
    )
    segments.doubt_if_shorter(10 * lengths, report)
    raw = report.blank(tails.closed_runs / tails.exceedances)
    return fit.estimate(
        report, raw, tails.exceedances, Bootstrap("runs", _resample_runs, fit.found, raw, lengths), grid
    )
