"""Return levels and periods from P(M_m ≤ x) ≈ F(x)^(mθ), with a generalised Pareto tail."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Literal, TypeAlias, TypeVar, Unpack

import numpy as np

from .._data.alignment import Threshold
from .._data.arguments import FINITE, POSITIVE, Interval
from .._data.batch import Batch
from .._data.grids import Grid, real_grid
from .._data.types import Arguments, DataOptions, Duration, Floats, RealGrid, WholeGrid
from .._results.estimate import Estimate
from ..clusters.clusters import Clusters
from ..extend import method
from .fitting import FittedTail, Settings, prepare
from .intervals import (
    BELOW_ZERO,
    DeltaMethod,
    ProfileLikelihood,
    delta_error,
    light_tail_stretch,
    with_error_of_count,
    with_error_of_share,
)
from .model import Parameters, Tail
from .results import ReturnLevel, ReturnPeriod, TailResult
from .trend import Trend, TrendModel

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

Answer = TypeVar("Answer", bound=TailResult)
Declustered: TypeAlias = "Clusters | Mapping[object, Clusters]"
_ABOVE_ONE = Interval(1, math.inf, False, 'a finite number above 1, unless recurrence is "mean"')


def _error_from_slope(trend: Trend, tail: Tail, centre: Floats, excess: Floats | None) -> Floats:
    """The error that a trend's slope adds to a level's log excess or, given an excess, to its log wait."""
    if excess is None:
        return trend.level_error(tail.threshold + np.exp(centre), trend.at) / np.exp(centre)
    # The log wait rises with the excess at the Pareto law's hazard rate.
    return trend.level_error(tail.threshold + excess, trend.at) / (tail.scale + tail.shape * excess)


def _result(
    kind: type[Answer],
    fit: FittedTail,
    settings: Settings,
    grid: Grid,
    targets: Floats,
    formula: Callable[[Parameters, Floats], Floats],
) -> Answer:
    """Build the result.

    `formula` gives the answer at the targets, on a scale on which it is close to normal.
    """
    tail, law, notes = fit.tail, fit.peaks.law, fit.notes

    def at_targets(parameters: Parameters) -> Floats:
        return notes.blank(formula(parameters, targets))

    centre, is_default = at_targets(tail.parameters), settings.theta is None
    error = delta_error(tail.parameters.slopes(at_targets), tail, law, settings.counts_clusters)
    threshold, trend = tail.threshold if kind is ReturnLevel else None, fit.trend
    of_trend: Arguments = {}
    if trend is not None:
        error = np.hypot(
            error, _error_from_slope(trend, tail, centre, targets if threshold is None else None)
        )
        slope = trend.slope if trend.is_relative else tail.sign * trend.slope
        of_trend = {"trend": settings.trend.kind, "at": trend.at, "slope": slope, "slope_error": trend.error}
    delta = DeltaMethod(centre, error, threshold, tail.by_maximum, tail.sign)
    profile = ProfileLikelihood(
        with_error_of_count(tail, law.clusters, fit.dispersion)
        if is_default
        else with_error_of_share(tail, law),
        np.where(np.isnan(centre), np.nan, targets),
        delta,
        fit.data.threads,
        stretch=light_tail_stretch(tail.shape) if is_default else 1.0,
        never_negative=(tail.sign < 0) & (fit.data.census.lowest >= 0),
        trend=trend,
    )
    answer = delta.unscaled(centre)
    notes.doubt("below_zero", profile.never_negative & (answer < 0), f"a level falls {BELOW_ZERO}")
    return kind._from_formulas(
        fit.data,
        notes,
        (*fit.grids, grid),
        profile,
        **{kind._shown[0]: answer},
        independent=delta.unscaled(at_targets(tail.parameters._replace(log_theta=np.zeros_like(tail.theta)))),
        theta=tail.theta,
        shape=tail.shape,
        scale=tail.scale,
        log_likelihood=law.log_likelihood,
        n_clusters=law.clusters,
        run_length=fit.peaks.run_length,
        per_period=fit.per_period,
        recurrence=settings.recurrence,
        tail=settings.tail,
        n_exceedances=law.exceedances,
        threshold=tail.sign * tail.threshold,
        **of_trend,
    )


@method(prepare)
def return_level(
    x: Batch,
    *,
    period: RealGrid = 100.0,
    per_period: float | Literal["year"] | None = None,
    threshold: Threshold | Declustered | None = None,
    quantile: RealGrid | None = None,
    top: WholeGrid | None = None,
    run_length: int | Duration | None = None,
    theta: Estimate | float | Literal["clusters"] | None = None,
    recurrence: Literal["maximum", "mean"] = "maximum",
    tail: Literal["upper", "lower"] = "upper",
    trend: Literal["shift", "scale"] | None = None,
    covariate: ArrayLike | None = None,
    at: float | None = None,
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
        The return period T, such as 100 years.
    per_period : float or "year", optional
        The number m of values in one unit of `period`. "year" counts each series' values in a year, from
        the dates. The default is 1, with a warning if `x` has dates.
    threshold, quantile, top : number or 1-D sequence, optional
        The threshold as a value, as a quantile, or as the number of values above it. Give at most one.
        The default is ``quantile=0.98``, lowered for a series that it leaves too few
        clusters and raised for one with over ten in a period; with `theta`, it is 0.95. `threshold` may
        be `aligned` by series, or the result of `decluster`, whose clusters are then used.
    run_length : int or duration, optional
        As in `decluster`.
    theta : Estimate, float or "clusters", optional
        The default counts the clusters, θ = K/N, and its interval allows for that count's error.
        "clusters" takes K/N as exact, as R's evd does. A float is taken as exact too.
    recurrence : {"maximum", "mean"}
        "maximum": a period's maximum exceeds the level with probability 1/T, and
        R = (N/n) / (1 − (1 − 1/T)^(1/(mθ))). "mean", as in evd and extRemes: one cluster exceeds it in T
        periods on average, and R = T m θ N/n.
    tail : {"upper", "lower"}
        "lower" gives a level that `x` falls below. `threshold` is then still a value of `x`, and
        `quantile` is 0.02 by default. Clusters or an estimate that you give must be those of ``-x``.
    trend : {"shift", "scale"}, optional
        Gives the level in one year of a changing climate. "shift" suits temperatures and sea levels, and
        "scale" suits rain and flows. The slope is that of the yearly 0.95 quantile, or of its logarithm.
        The values are moved along it to `at` before the fit, and `threshold` refers to the moved values.
    covariate : 1-D array_like, optional
        What the trend follows in place of time, such as the global mean temperature. It has a value for
        each time step or each year, or dates or years as its labels. Its yearly means are used.
    at : float, optional
        The year, or the covariate's value. The default is that of each series' last nearly complete
        year. Without dates, the years are numbered from 0.

    Returns
    -------
    ReturnLevel
        Its interval is by the profile likelihood, and allows for the error of a trend's slope.

    References
    ----------
    Coles (2001), chapters 4 and 5.

    Examples
    --------
    >>> x = np.log(ef.processes.ARMAX(0.5).simulate(14_610, seed=1))  # its 100-year level is 9.8
    >>> fit = ef.return_level(x, period=100, per_period=365.25)
    >>> np.round([fit.level, *fit.conf_int()])
    array([ 9.,  8., 12.])
    """
    grid = real_grid("period", period, POSITIVE if recurrence == "mean" else _ABOVE_ONE)
    settings = Settings(
        per_period,
        threshold,
        quantile,
        top,
        run_length,
        theta,
        recurrence,
        tail,
        TrendModel(trend, covariate, at),
    )
    fit = FittedTail.of(
        "return_level", x, settings, lambda t: t.log_rarity_of_period(t.parameters, grid.values)
    )
    fit.notes.undefined(
        "below_threshold",
        ~(fit.tail.log_excess(fit.tail.parameters, grid.values) > -np.inf),
        f"the period is so short that its level is {'below' if tail == 'upper' else 'above'} the threshold",
    )
    return _result(ReturnLevel, fit, settings, grid, grid.values, fit.tail.log_excess)


@method(prepare)
def return_period(
    x: Batch,
    *,
    level: RealGrid,
    per_period: float | Literal["year"] | None = None,
    threshold: Threshold | Declustered | None = None,
    quantile: RealGrid | None = None,
    top: WholeGrid | None = None,
    run_length: int | Duration | None = None,
    theta: Estimate | float | Literal["clusters"] | None = None,
    recurrence: Literal["maximum", "mean"] = "maximum",
    tail: Literal["upper", "lower"] = "upper",
    trend: Literal["shift", "scale"] | None = None,
    covariate: ArrayLike | None = None,
    at: float | None = None,
    **options: Unpack[DataOptions],
) -> ReturnPeriod:
    """The return period of a level. It is the inverse of `return_level`, and takes the same arguments.

    Its profile interval is that one's inverse too. It is inf for a level beyond the end of the fitted tail.

    Examples
    --------
    >>> x = np.log(ef.processes.ARMAX(0.5).simulate(14_610, seed=1))
    >>> level = ef.return_level(x, period=50, per_period=365.25).level
    >>> print(ef.return_period(x, level=level, per_period=365.25).period.round(6))
    50.0
    """
    grid = real_grid("level", level, FINITE)
    settings = Settings(
        per_period,
        threshold,
        quantile,
        top,
        run_length,
        theta,
        recurrence,
        tail,
        TrendModel(trend, covariate, at),
    )
    levels = settings.sign * grid.values
    fit = FittedTail.of(
        "return_period",
        x,
        settings,
        lambda t: t.log_rarity_of_excess(t.parameters, levels - t.threshold),
    )
    excess = levels - fit.tail.threshold
    fit.notes.undefined(
        "below_threshold", excess < 0, f"the level is {'below' if tail == 'upper' else 'above'} the threshold"
    )
    fit.notes.doubt(
        "beyond_tail",
        np.isinf(fit.tail.log_wait(fit.tail.parameters, excess)),
        "the level is beyond the end of the fitted tail",
    )
    return _result(ReturnPeriod, fit, settings, grid, excess, fit.tail.log_wait)
