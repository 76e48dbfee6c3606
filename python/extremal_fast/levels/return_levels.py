"""Return levels and periods from P(M_m ≤ x) ≈ F(x)^(mθ), with a generalised Pareto tail."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal, TypeAlias, TypeVar, Unpack

import numpy as np

from .. import _core
from .._common.arguments import FINITE, POSITIVE, Interval
from .._common.types import DataOptions, Duration, LengthGrid, RealGrid, WholeGrid
from .._data.alignment import Aligned, LinedUp, Threshold
from .._data.batch import Batch
from .._data.grids import Grid, real_grid
from .._results.estimate import Estimate
from .._time.axis import usual_step
from ..clusters.clusters import Clusters
from ..extend import method
from .answers import Answers
from .fitting import FittedTail
from .questions import LevelsOf, PeriodsOf
from .results import ReturnLevel, ReturnPeriod, TailResult
from .settings import Settings, parse, prepare, steady
from .windows import Window, over_windows

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

Answer = TypeVar("Answer", bound=TailResult)
Declustered: TypeAlias = "Clusters | Mapping[object, Clusters]"
_ABOVE_ONE = Interval(1, math.inf, False, 'a finite number above 1, unless recurrence is "mean"')


def _step_of(batch: Batch) -> np.timedelta64 | None:
    return None if batch.times is None else usual_step(np.abs(np.diff(batch.times.instants)))


def _result(kind: type[Answer], fit: FittedTail, settings: Settings, grid: Grid, answers: Answers) -> Answer:
    tail, peaks, trend = fit.main.tail, fit.main.peaks, fit.trend
    law = peaks.law
    own: dict[str, object]
    if settings.is_of_events:
        own = {
            "theta": law.events / law.in_events,
            "threshold": None if peaks.thresholds.varies_in_time else peaks.thresholds.found.thresholds,
            "of": settings.mark.name.lower(),
        }
    else:
        own = {"independent": answers.independent, "theta": tail.theta, "threshold": tail.threshold}
    if kind is ReturnLevel and settings.mark is _core.Mark.DURATION and (step := _step_of(fit.data)):
        own["level_as_time"] = (
            (answers.fitted * (step / np.timedelta64(1, "s"))).round().astype("timedelta64[s]")
        )
    if trend is not None:
        slope = trend.slope if trend.is_relative else fit.data.sign * trend.slope
        model = "scale" if trend.is_relative else "shift"
        own |= {"trend": model, "at": trend.at, "slope": slope, "slope_error": trend.error}
    return kind._from_formulas(
        fit.data,
        fit.notes,
        (*fit.grids, grid),
        answers.uncertainty,
        **{kind._shown[0]: answers.fitted},
        predictive=answers.predictive,
        **{name: own.pop(name) for name in ("independent", "theta") if name in own},
        shape=tail.shape,
        scale=tail.scale,
        log_likelihood=law.log_likelihood,
        n_clusters=law.events,
        run_length=peaks.run_length,
        per_period=fit.per_period,
        recurrence="maximum" if settings.by_maximum else "mean",
        tail="upper" if fit.data.sign > 0 else "lower",
        n_exceedances=law.in_events,
        **own,
    )


def _beneath(x: Batch, settings: Settings) -> str:
    """Where a level lies that the fit says nothing about."""
    if settings.is_of_events:
        return "below the smallest of the events that were fitted"
    return f"{'below' if x.sign > 0 else 'above'} the threshold"


@method(prepare, parse=parse)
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
    trend: Literal["shift", "scale"] | None = None,
    covariate: ArrayLike | None = None,
    at: float | None = None,
    of: Literal["peak", "duration", "volume"] = "peak",
    window: LengthGrid | None = None,
    statistic: Literal["mean", "sum", "sustained"] | None = None,
    **options: Unpack[DataOptions],
) -> ReturnLevel:
    """The level that is reached once in `period` periods, allowing for clustering.

    A generalised Pareto law (σ, ξ) is fitted to the peaks of the K clusters above the threshold u. The
    level is u + σ(R^ξ − 1)/ξ, where `recurrence` sets R.

    Parameters
    ----------
    x : array_like or Sample
        Finite data, read with `axis`, `dim`, `nan_policy`, `groups`, `by`, `tail` and `threads`. With
        ``tail="lower"`` the level is one that `x` falls below, and `quantile` is 0.02 by default.
    period : float or 1-D sequence
        The return period T, such as 100 years.
    per_period : float or "year", optional
        The number m of values in one unit of `period`. "year" counts each series' values in a year, from
        the dates. The default is 1, with a warning if `x` has dates.
    threshold, quantile, top : number or 1-D sequence, optional
        The threshold as a value, as a quantile, or as the number of values above it. Give at most one.
        The default is ``quantile=0.98``, lowered for a series that it leaves too few clusters, and raised
        for one with over ten in a period or with a shape above ½ that falls farther out. A period whose
        level lies below that gets a lower fit of its own. With `theta`, the default is 0.95. `threshold`
        may be `aligned` by series, or the result of `decluster`, whose clusters are then used.
    run_length : int or duration, optional
        As in `decluster`.
    theta : Estimate, float or "clusters", optional
        The default counts the clusters, θ = K/N, and its interval allows for that count's error.
        "clusters" takes K/N as exact, as R's evd does. A float is taken as exact too.
    recurrence : {"maximum", "mean"}
        "maximum": a period's maximum exceeds the level with probability 1/T, and
        R = (N/n) / (1 − (1 − 1/T)^(1/(mθ))). "mean", as in evd and extRemes: one cluster exceeds it in T
        periods on average, and R = T m θ N/n.
    trend : {None, "shift", "scale"}
        Gives the level in one year of a changing climate. "shift" suits temperatures and sea levels, and
        "scale" suits rain and flows. The slope is that of the yearly 0.95 quantile, or of its logarithm.
        The values are moved along it to `at` before the fit, and `threshold` refers to the moved values.
    covariate : 1-D array_like, optional
        What the trend follows in place of time, such as the global mean temperature. It has a value for
        each time step or each year, or dates or years as its labels. Its yearly means are used.
    at : float, optional
        The year, or the covariate's value. The default is that of each series' last nearly complete
        year. Without dates, the years are numbered from 0.
    of : {"peak", "duration", "volume"}
        What of a cluster the level is of; see `Clusters`. For a duration, in steps, or a volume, the
        threshold and the run length define the events as in `decluster`, with the same defaults. The law
        is fitted to the larger half of them, but to at most three a period and at least twenty.
    window : int, duration or 1-D sequence, optional
        Gives the level of a rolling `statistic`, such as the 7-day low flow. No window crosses a missing
        value, a segment's end or a long break in the dates. A sequence adds an axis before the others,
        along which the levels of peaks are sorted so that their curves do not cross.
    statistic : {None, "mean", "sum", "sustained"}
        The default is the mean. "sustained" is the window's least extreme value.

    Returns
    -------
    ReturnLevel
        `level` estimates the true level, and `predictive` is the one that the years to come pass as often
        as it says. The interval is by the profile likelihood, and allows for the error of a trend's slope.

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
    settings = Settings.of(
        per_period=per_period,
        threshold=threshold,
        quantile=quantile,
        top=top,
        run_length=run_length,
        theta=theta,
        recurrence=recurrence,
        trend=trend,
        covariate=covariate,
        at=at,
        of=of,
    )
    x.require_finite("return_level")
    question, if_below = (
        LevelsOf(grid.values),
        f"the period is so short that its level is {_beneath(x, settings)}",
    )

    def for_window(own: Window) -> ReturnLevel:
        fit = FittedTail.of(x, own, settings, question)
        return _result(ReturnLevel, fit, settings, grid, Answers.of(fit, settings, question, if_below))

    return over_windows(x, window, statistic, for_window)


@method(prepare, parse=parse)
def return_period(
    x: Batch,
    *,
    level: RealGrid | LengthGrid | Aligned,
    per_period: float | Literal["year"] | None = None,
    threshold: Threshold | Declustered | None = None,
    quantile: RealGrid | None = None,
    top: WholeGrid | None = None,
    run_length: int | Duration | None = None,
    theta: Estimate | float | Literal["clusters"] | None = None,
    recurrence: Literal["maximum", "mean"] = "maximum",
    trend: Literal["shift", "scale"] | None = None,
    covariate: ArrayLike | None = None,
    at: float | None = None,
    of: Literal["peak", "duration", "volume"] = "peak",
    window: LengthGrid | None = None,
    statistic: Literal["mean", "sum", "sustained"] | None = None,
    **options: Unpack[DataOptions],
) -> ReturnPeriod:
    """The return period of a level. It is the inverse of `return_level`, and takes the same arguments.

    Its profile interval is that one's inverse too. It is inf for a level beyond the end of the fitted tail,
    but its `predictive` period is always finite. With ``level=aligned(...)`` each series has a level of its
    own, which maps how rare an event was. With ``of="duration"`` a level may be a time, such as "10D".

    Examples
    --------
    >>> x = np.log(ef.processes.ARMAX(0.5).simulate(14_610, seed=1))
    >>> level = ef.return_level(x, period=50, per_period=365.25).level
    >>> print(ef.return_period(x, level=level, per_period=365.25).period.round(6))
    50.0
    """
    if isinstance(level, LinedUp):
        levels = steady("level", level).by_series(x.shape)
        grid = Grid.for_each_series("level", np.where(np.isfinite(levels), levels, np.nan))
    else:
        grid = real_grid("level", level, FINITE)
    settings = Settings.of(
        per_period=per_period,
        threshold=threshold,
        quantile=quantile,
        top=top,
        run_length=run_length,
        theta=theta,
        recurrence=recurrence,
        trend=trend,
        covariate=covariate,
        at=at,
        of=of,
    )
    x.require_finite("return_period")
    marks = np.sqrt(np.maximum(grid.values, 0)) if settings.mark is _core.Mark.VOLUME else grid.values
    question = PeriodsOf(marks if settings.is_of_events else x.sign * marks)

    def for_window(own: Window) -> ReturnPeriod:
        fit = FittedTail.of(x, own, settings, question)
        fit.notes.undefined("no_level", np.isnan(grid.values), "the level is missing or infinite")
        answers = Answers.of(fit, settings, question, f"the level is {_beneath(x, settings)}")
        fit.notes.doubt(
            "beyond_tail",
            np.isinf(answers.fitted),
            "the level is beyond the end of the fitted tail, so its period is inf; predictive gives a "
            "finite one",
        )
        return _result(ReturnPeriod, fit, settings, grid, answers)

    return over_windows(x, window, statistic, for_window)
