"""Turns the data and the arguments into a fitted tail."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .. import _core
from .._common.notes import Notes
from .._common.types import Bools, Floats
from .._common.wording import either, option
from .._data.alignment import LinedUp
from .._data.batch import Batch
from .._data.grids import Grid
from .._results.uncertainty import Request
from .covariate import NEEDS_YEARS
from .default_threshold import DefaultThreshold
from .doubts import doubt_events, doubt_fit, doubt_record, theta_misfits
from .model import Tail
from .peaks import ByDatesIfSparse, ClusterRule, Peaks
from .questions import Question
from .settings import GivenTheta, PerPeriod, Settings
from .trend import Trend, Years, calendar_of, has_clear_trend, to_one_climate
from .windows import Window
from .yearly_counts import YearlyCounts

_MOST_TRUSTED_SHARE = 0.1


def _ignores_trend() -> str:
    return (
        "the extremes have a clear trend, so this level belongs to no one year; "
        f"give {option('trend', 'shift')} "
        f"or {option('trend', 'scale')} for that of the last year"
    )


def _with_given_theta(tail: Tail, given: GivenTheta[LinedUp], batch: Batch) -> Tail:
    values, std_error, fading = (part.by_series(batch.shape) for part in given)
    error, cells = std_error / values, np.ones(tail.theta.shape)
    # Where θ is still rising, its own interval reaches up to 1.
    above = np.maximum(error, fading * -np.log(values) / Request().z)
    return tail._replace(theta=values * cells, error_below=error * cells, error_above=above * cells)


def _with_error_of_events(trend: Trend, peaks: Peaks, refit: Callable[[Trend], Peaks]) -> Trend:
    """The trend, with how far its slope's error moves the largest events. No formula tells, so they are found
    again with the slope two standard errors off to either side.
    """

    def log_of_largest(law: _core.TailFit) -> Floats:
        places = law.peak_offsets[:-1, None] + np.arange(_core.FEWEST_CLUSTERS)
        largest = np.take(np.append(law.peak_excesses, np.nan), places, mode="clip")
        mean = law.threshold + largest.mean(axis=1).reshape(law.threshold.shape)
        return np.where(law.clusters < _core.FEWEST_CLUSTERS, np.nan, np.log(mean))

    others = (refit(trend._replace(slope=trend.slope + side * trend.error)) for side in (-2, 2))
    down, up = (np.abs(log_of_largest(other.law) - log_of_largest(peaks.law)) / 2 for other in others)
    return trend._replace(
        error_of_events=np.nan_to_num(np.where(np.isnan(down + up), np.fmax(down, up), (down + up) / 2))
    )


def _yearly_counts(batch: Batch, per_period: PerPeriod) -> YearlyCounts:
    if per_period != "year":
        return YearlyCounts(np.full(batch.n.shape, per_period or 1.0), np.zeros(batch.n.shape, bool))
    if (times := batch.times) is None or np.ptp(times.months) < 11:
        lack = "x to have dates" if times is None else "dates that span a year"
        raise ValueError(
            either(
                python=f'per_period="year" needs {lack}; give the number of values in a year instead',
                command=f"--return-periods needs {lack}; give --per-year, the values in a year, instead",
            )
        )
    return YearlyCounts.of(batch, times)


class Fit(NamedTuple):
    """The tail above one threshold for each series, or above a sequence that was given."""

    peaks: Peaks
    tail: Tail
    check: _core.RecordCheck

    @classmethod
    def of(cls, peaks: Peaks, tail: Tail, counts: YearlyCounts, notes: Notes) -> Fit:
        batch = peaks.thresholds.batch
        tail = tail._replace(shape=notes.blank(tail.shape), scale=notes.blank(tail.scale))
        observed = np.broadcast_to(batch.n, tail.shape.shape)
        check = _core.check_records(tail, peaks.law.peak_times, observed, batch.threads)
        # A sparse series' blank days are days without an exceedance, so its number of values is random too.
        days = counts.days_per_value
        return cls(peaks, tail._replace(share=tail.share / days, per_period=tail.per_period * days), check)


class FittedTail(NamedTuple):
    data: Batch
    main: Fit
    lower: list[tuple[Bools, Fit]]  # Each of these answers the marked targets in place of the main fit.
    grids: tuple[Grid, ...]
    per_period: float | Floats
    notes: Notes
    trend: Trend | None

    @classmethod
    def of(cls, data: Batch, window: Window, settings: Settings, question: Question) -> FittedTail:
        unmoved, notes = window.rolled(data), data.notes()
        window.doubt(notes, data, unmoved)
        batch, counts, run_length = unmoved, _yearly_counts(unmoved, settings.per_period), settings.run_length
        if run_length is None and counts.is_sparse.any():
            run_length = ByDatesIfSparse()
        periods = unmoved.n / counts.observed
        rule = ClusterRule(run_length, window.length, window.rounding(data), settings.mark, periods)
        needs_calendar, trend = settings.trend is not None or window.is_first, None
        calendar = calendar_of(data, settings.per_period) if needs_calendar else None

        def moved(trend: Trend) -> Batch:
            assert calendar is not None
            has_covariate = settings.trend is not None and settings.trend.covariate is not None
            return to_one_climate(unmoved, calendar, trend, has_covariate)

        def as_given(batch: Batch) -> Peaks:
            return Peaks.of(batch, settings.threshold, settings.quantile, settings.top, rule)

        if settings.trend is not None:
            if calendar is None:
                raise ValueError(NEEDS_YEARS)
            trend = settings.trend.fit(Years.of(unmoved, calendar), data.sign, notes)
            batch = moved(trend)
        chosen, default = None, DefaultThreshold(batch, counts, rule)
        grid: Grid | None
        if settings.has_default_threshold:
            peaks, chosen = default.choose()
            grid = Grid.for_each_series("quantile", chosen)
        else:
            peaks = as_given(batch)
            grid = peaks.thresholds.grid
        if trend is not None and settings.is_of_events:
            trend = _with_error_of_events(trend, peaks, lambda other: as_given(moved(other)))

        def counted(peaks: Peaks) -> Tail:
            tail = Tail.counted(peaks, counts.observed, settings.by_maximum)
            if settings.is_of_events:  # They are large in either tail.
                return tail._replace(power=2 if settings.mark is _core.Mark.VOLUME else 1, lowest=0.0)
            return tail._replace(sign=float(data.sign))

        tail = counted(peaks)
        if settings.given_theta is not None:
            tail = _with_given_theta(tail, settings.given_theta, batch)
        peaks.thresholds.notes(peaks.law.in_events, notes)
        if settings.is_of_events:
            doubt_events(notes, peaks.law, settings)
        doubt_fit(notes, peaks.law, tail)
        if trend is None and calendar is not None:
            notes.doubt("trend", has_clear_trend(data, calendar), _ignores_trend())
        if chosen is not None:
            notes.doubt(
                "low_threshold",
                (1 - chosen) / counts.days_per_value > _MOST_TRUSTED_SHARE,
                "too few clusters lie far out, so the tail was fitted to over a tenth of the values",
            )
        main = Fit.of(peaks, tail, counts, notes)
        # A run length of 0 that was asked for makes each exceedance a peak, and counts no clusters.
        checks_theta = settings.given_theta is not None and run_length != 0
        doubt_record(notes, main.check, main.tail, checks_theta & theta_misfits(peaks.law, main.tail))
        below = [] if chosen is None else default.lower_fits(question, main.tail, peaks.law.clusters, chosen)
        lower = [(is_own, Fit.of(own, counted(own), counts, notes)) for is_own, own in below]
        per_period = counts.observed if settings.per_period == "year" else settings.per_period or 1.0
        return cls(data, main, lower, (grid,) if grid else (), per_period, notes, trend)
