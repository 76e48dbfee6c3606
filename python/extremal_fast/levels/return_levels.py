"""Return levels and periods from P(M_m ≤ x) ≈ F(x)^(mθ), with a generalised Pareto tail."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Literal, TypeVar, Unpack

import numpy as np

from .._data.alignment import Threshold
from .._data.arguments import FINITE, POSITIVE, Interval
from .._data.grids import Grid, real_grid
from .._data.sample import Sample
from .._data.types import DataOptions, Duration, Floats, RealGrid, WholeGrid
from .._results.estimate import Estimate
from ..clusters.clusters import Clusters
from ..extend import adapted
from .fitting import FittedTail, prepare
from .model import DeltaMethod, Parameters, ProfileLikelihood, delta_error, with_error_of_share
from .results import ReturnLevel, ReturnPeriod, TailResult

Answer = TypeVar("Answer", bound=TailResult)
_ABOVE_ONE = Interval(1, math.inf, False, "a finite number above 1")


def _result(
    kind: type[Answer],
    fit: FittedTail,
    grid: Grid,
    targets: Floats,
    formula: Callable[[Parameters, Floats], Floats],
) -> Answer:
    """`formula` gives the answer at the targets, on a scale on which it is close to normal."""
    tail, report, at_targets = fit.tail, fit.report, functools.partial(_at, formula, targets)
    centre, slopes = report.blank(at_targets(tail.parameters)), tail.parameters.slopes(at_targets)
    error = delta_error(slopes, tail, fit.peaks, fit.counts_clusters)
    delta = DeltaMethod(centre, error, tail.threshold if kind is ReturnLevel else None, tail.by_maximum)
    independent = report.blank(at_targets(tail.parameters._replace(log_theta=np.zeros_like(tail.theta))))
    return kind._from_formulas(
        report,
        fit.thresholds.grids(grid),
        ProfileLikelihood(
            with_error_of_share(tail, fit.peaks),
            np.where(np.isnan(centre), np.nan, targets),
            delta,
            report.batch.threads,
        ),
        **{kind._shown[0]: delta.unscaled(centre)},
        independent=delta.unscaled(independent),
        theta=tail.theta,
        shape=tail.shape,
        scale=tail.scale,
        log_likelihood=fit.peaks.log_likelihood,
        n_clusters=fit.peaks.clusters,
        run_length=fit.run_length,
        per_period=fit.per_period,
        recurrence="maximum" if tail.by_maximum else "mean",
        **fit.thresholds.described(fit.peaks.exceedances),
    )


def _at(formula: Callable[[Parameters, Floats], Floats], targets: Floats, parameters: Parameters) -> Floats:
    return formula(parameters, targets)


@adapted(prepare)
def return_level(
    x: Sample,
    *,
    period: RealGrid = 100.0,
    per_period: float | Literal["year"] | None = None,
    threshold: Threshold | Clusters | None = None,
    quantile: RealGrid | None = None,
    top: WholeGrid | None = None,
    run_length: int | Duration | None = None,
    theta: Estimate | float | Literal["clusters"] | None = None,
    recurrence: Literal["maximum", "mean"] = "maximum",
    **options: Unpack[DataOptions],
) -> ReturnLevel:
    """The level that is reached once in `period` periods, allowing for clustering.

    A generalised Pareto law (σ, ξ) is fitted to the peaks of the K clusters above the threshold u. The
    level is u + σ(R^ξ − 1)/ξ, where `recurrence` sets R.

    Parameters
    ----------
    x : array_like or Sample
        Finite data, read with `axis`, `dim`, `nan_policy`, `groups` and `threads`.
    period : float or 1-D sequence
        T.
    per_period : float or "year", optional
        m, the values in one unit of `period`. "year" counts each series' observed values in a year, from
        the dates. The default is 1, with a warning if `x` has dates.
    threshold, quantile, top : number or 1-D sequence, optional
        At most one of them. The default is ``quantile=0.95``; intervals hold better at 0.98. `threshold`
        may be `aligned` by series, or the result of `decluster`, whose clusters are then used.
    run_length : int or duration, optional
        As in `decluster`.
    theta : Estimate, float or "clusters", optional
        The default is ``extremal_index(x)``. A float is taken as exact. "clusters" is K/N, as in R's evd.
    recurrence : {"maximum", "mean"}
        "maximum": a period's maximum exceeds the level with probability 1/T, and
        R = (N/n) / (1 − (1 − 1/T)^(1/(mθ))). "mean", as in evd and extRemes: one cluster exceeds it in T
        periods on average, and R = T m θ N/n.

    Returns
    -------
    ReturnLevel
        Its interval is by the profile likelihood.

    References
    ----------
    Coles (2001), chapters 4 and 5.

    Examples
    --------
    >>> x = np.log(ef.processes.ARMAX(0.5).simulate(14_610, seed=1))  # its 100-year level is 9.8
    >>> fit = ef.return_level(x, period=100, per_period=365.25, quantile=0.98)
    >>> np.round([fit.level, *fit.conf_int()])
    array([ 9.,  8., 12.])
    """
    grid = real_grid("period", period, POSITIVE if recurrence == "mean" else _ABOVE_ONE)
    fit = FittedTail.of(
        "return_level",
        x,
        threshold=threshold,
        quantile=quantile,
        top=top,
        run_length=run_length,
        theta=theta,
        per_period=per_period,
        recurrence=recurrence,
    )
    fit.report.undefined(
        ~(fit.tail.log_excess(fit.tail.parameters, grid.values) > -np.inf),
        "the period is so short that its level is below the threshold",
    )
    return _result(ReturnLevel, fit, grid, grid.values, fit.tail.log_excess)


@adapted(prepare)
def return_period(
    x: Sample,
    *,
    level: RealGrid,
    per_period: float | Literal["year"] | None = None,
    threshold: Threshold | Clusters | None = None,
    quantile: RealGrid | None = None,
    top: WholeGrid | None = None,
    run_length: int | Duration | None = None,
    theta: Estimate | float | Literal["clusters"] | None = None,
    recurrence: Literal["maximum", "mean"] = "maximum",
    **options: Unpack[DataOptions],
) -> ReturnPeriod:
    """The return period of a level: the inverse of `return_level`, with the same arguments.

    Its profile interval is that one's inverse too. It is inf for a level beyond the end of the fitted tail.

    Examples
    --------
    >>> x = np.log(ef.processes.ARMAX(0.5).simulate(14_610, seed=1))
    >>> level = ef.return_level(x, period=50, per_period=365.25).level
    >>> print(ef.return_period(x, level=level, per_period=365.25).period.round(6))
    50.0
    """
    grid = real_grid("level", level, FINITE)
    fit = FittedTail.of(
        "return_period",
        x,
        threshold=threshold,
        quantile=quantile,
        top=top,
        run_length=run_length,
        theta=theta,
        per_period=per_period,
        recurrence=recurrence,
    )
    excess = grid.values - fit.tail.threshold
    fit.report.undefined(excess < 0, "the level is below the threshold")
    fit.report.doubt(
        np.isinf(fit.tail.log_wait(fit.tail.parameters, excess)),
        "the level is beyond the end of the fitted tail",
    )
    return _result(ReturnPeriod, fit, grid, excess, fit.tail.log_wait)
