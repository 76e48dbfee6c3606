"""Estimators from counts and moments of the gaps between exceedances."""

from __future__ import annotations

from typing import Unpack

import numpy as np

from .. import _core
from .._common.types import (
    DataOptions,
    LengthGrid,
    RealGrid,
    WholeGrid,
)
from .._data.alignment import Threshold
from .._data.batch import Batch
from .._results.estimate import Estimate
from ..extend import method
from .resampling import Resampling
from .threshold_fit import NO_GAP, ThresholdFit


@method()
def intervals(
    x: Batch,
    *,
    threshold: Threshold | None = None,
    quantile: RealGrid | None = None,
    top: WholeGrid | None = None,
    **options: Unpack[DataOptions],
) -> Estimate:
    """The intervals estimator, from the first two moments of the gaps T between exceedances.

    With m gaps, it is 2(Σ(T−1))² / (m Σ(T−1)(T−2)) if a gap is above 2, and else 2(ΣT)² / (m ΣT²).
    A sequence of many thresholds costs about as much as its lowest one.

    Parameters
    ----------
    x : array_like or Sample
        The data, read with `axis`, `dim`, `nan_policy`, `groups` and `threads`.
    threshold, quantile, top : number or 1-D sequence, optional
        The threshold as a value, as a quantile, or as the number of values above it. Give at most one.
        `threshold` may also be `aligned`.
        The default is ``quantile=0.95``.

    Returns
    -------
    Estimate
        Its standard error and interval come from a jackknife over the clusters and the gaps between them.

    Notes
    -----
    With a single exceedance it is NaN, where evd's ``exi`` gives 1.

    References
    ----------
    Ferro and Segers (2003).

    Examples
    --------
    >>> x = ef.processes.ARMAX(0.5).simulate(5000, seed=1)  # θ = 0.5
    >>> estimate = ef.intervals(x, quantile=0.95)
    >>> np.round([estimate.theta, *estimate.conf_int()], 2)
    array([0.41, 0.3 , 0.54])
    """
    fit = ThresholdFit(x, threshold, quantile, top)
    gaps = _core.gap_moments(fit.above, x.threads)
    notes = fit.notes(gaps.exceedances)
    notes.undefined("no_gap", np.isnan(gaps.intervals), NO_GAP)
    raw = notes.blank(gaps.intervals)
    fit.doubt_cut_gaps(notes, raw, gaps.exceedances)
    return fit.result(
        Estimate,
        notes,
        gaps.exceedances,
        uncertainty=Resampling.of("intervals", fit.above, raw, x.threads),
        raw=raw,
    )


@method()
def runs(
    x: Batch,
    *,
    threshold: Threshold | None = None,
    quantile: RealGrid | None = None,
    top: WholeGrid | None = None,
    run_length: LengthGrid | None = None,
    **options: Unpack[DataOptions],
) -> Estimate:
    """The runs estimator: the share of exceedances followed by l observed values that do not exceed.

    Parameters
    ----------
    x : array_like or Sample
        The data, read with `axis`, `dim`, `nan_policy`, `groups` and `threads`.
    threshold, quantile, top : number or 1-D sequence, optional
        The threshold as a value, as a quantile, or as the number of values above it. Give at most one.
        `threshold` may also be `aligned`.
        The default is ``quantile=0.98``.
    run_length : int or 1-D sequence, optional
        The run length l. The default is 3.

    Returns
    -------
    Estimate
        Its standard error and interval come from a jackknife over the clusters and the gaps between them.

    Notes
    -----
    A cluster within l steps of a segment's end is not counted. evd's ``exi`` counts it, which is
    ``n_clusters / n_exceedances`` from `decluster`.

    References
    ----------
    Smith and Weissman (1994).

    Examples
    --------
    >>> x = ef.processes.ARMAX(0.5).simulate(5000, seed=1)  # θ = 0.5
    >>> ef.runs(x, quantile=0.97, run_length=[1, 3]).theta.round(2)
    array([0.42, 0.41])
    """
    fit = ThresholdFit(x, threshold, quantile, top, _core.RUNS_DEFAULTS)
    grid = fit.lengths("run_length", run_length)
    tails = _core.gap_tails(fit.above, grid.values, x.threads)
    notes = fit.notes(tails.exceedances)
    windows = fit.batch.segments.count_blocks(grid.values + 1, sliding=True)
    notes.undefined("no_run", windows == 0, "no segment is longer than run_length")
    x.doubt_short_segments(notes, 10 * grid.values)
    raw = notes.blank(_core.cluster_share(tails.closed_runs, tails.exceedances))
    resampling = Resampling.of("runs", fit.above, raw, x.threads, grid.values)
    return fit.result(Estimate, notes, tails.exceedances, grid, uncertainty=resampling, raw=raw)
