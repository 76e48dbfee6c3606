"""Turns the data and the arguments into a fitted tail."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import _core
from .._adapter.adapter import meet_data
from .._common.arguments import ANY_NUMBER, INDEX, POSITIVE, PROBABILITY, choice, complaint, real
from .._common.notes import Note, Notes
from .._common.types import Arguments, Bools, Floats
from .._data.alignment import LinedUp, line_up
from .._data.batch import Batch
from .._data.grids import Grid, by_series, real_grid
from .._data.source import Source
from .._results.estimate import Estimate
from .._results.uncertainty import Request
from .._time.durations import Span, is_duration
from .covariate import Covariate
from .default_threshold import DefaultThreshold
from .doubts import doubt_fit, doubt_record, theta_misfits
from .model import Tail
from .peaks import ByDatesIfSparse, GivenClusters, Peaks
from .questions import Question
from .trend import Trend, TrendModel, Years, calendar_of, has_clear_trend
from .yearly_counts import YearlyCounts

_MOST_TRUSTED_SHARE = 0.1
_COUNTS_STEPS = Note(
    "period_in_steps",
    'x has dates, but without per_period the period counts time steps; for years, give per_period="year"',
)
_IGNORES_TREND = (
    'the extremes have a clear trend, so this level belongs to no one year; give trend="shift" or '
    'trend="scale" for that of the last year'
)
_WRONG_SIDE = Note(
    "wrong_side", 'most values lie below that quantile; with tail="lower", give one such as 0.02'
)


def prepare(tuning: Arguments, source: Source, notes: list[Note]) -> Arguments:
    """Match given clusters or a given θ to the series by label. A duration stays a duration."""
    parting: Arguments = {}
    if given := GivenClusters.of(tuning.get("threshold"), source):
        if tuning.get("run_length") is not None:
            raise ValueError("threshold holds clusters, which have their run length; leave run_length out")
        parting["run_length"], parting["threshold"] = given
    elif is_duration(tuning.get("run_length")):
        parting["run_length"] = Span.of("run_length", tuning["run_length"], source.times)
    if tuning.get("trend") is None:
        if tuning.get("covariate") is not None or tuning.get("at") is not None:
            raise ValueError('covariate and at need a trend; give trend="shift" or trend="scale"')
    elif given:
        raise ValueError(
            "a trend moves the values, so their clusters are found anew; give a threshold instead"
        )
    elif tuning.get("covariate") is not None:
        parting["covariate"] = Covariate.of(tuning["covariate"], source)
    rest = {name: value for name, value in tuning.items() if name not in parting}
    tuning, estimate = meet_data(rest, source, notes) | parting, tuning.get("theta")
    if tuning.get("per_period") is None and source.times is not None:
        notes.append(_COUNTS_STEPS)
    if not isinstance(estimate, Estimate):
        return tuning
    if any(np.ndim(value) for value in estimate._given.values()):  # type: ignore[arg-type]
        raise ValueError(complaint("theta", "one estimate, or one for each series", estimate))
    fading = getattr(estimate, "fading", False) if "horizon" not in estimate._given else False
    parts = [
        line_up("theta", part, source, by_time=False).values
        for part in (estimate.theta, estimate.std_error, fading)
    ]
    return tuning | {"theta": LinedUp(np.concatenate(np.broadcast_arrays(*parts), axis=-1))}


def _with_given_theta(tail: Tail, theta: object, batch: Batch) -> Tail:
    if isinstance(theta, str):
        raise ValueError(complaint("theta", 'a number, an Estimate or "clusters"', theta))
    parts = theta.values if isinstance(theta, LinedUp) else [real("theta", theta, INDEX), 0, False]
    values, std_error, fading = map(by_series, np.broadcast_to(parts, (*batch.shape, 3)).reshape(-1, 3).T)
    error, cells = std_error / values, np.ones(tail.theta.shape)
    # Where θ is still rising, its own interval reaches up to 1.
    above = np.maximum(error, fading * -np.log(values) / Request().z)
    return tail._replace(theta=values * cells, error_below=error * cells, error_above=above * cells)


def _yearly_counts(batch: Batch, per_period: str) -> YearlyCounts:
    choice("per_period", per_period, ("year",))
    if (times := batch.times) is None:
        raise ValueError(
            'per_period="year" needs x to have dates; give the number of values in a year instead'
        )
    if np.ptp(times.months) < 11:
        raise ValueError(
            'per_period="year" needs dates that span a year; give the number of values in one instead'
        )
    return YearlyCounts.of(batch, times)


class Settings(NamedTuple):
    """The arguments that `return_level` and `return_period` share, as they were given."""

    per_period: object
    threshold: object
    quantile: object
    top: object
    run_length: object
    theta: object
    recurrence: object
    tail: object
    trend: TrendModel

    @property
    def sign(self) -> float:
        """The sign, 1 or −1, by which the data are multiplied for the fit."""
        return 1.0 if choice("tail", self.tail, ("upper", "lower")) == "upper" else -1.0

    @property
    def counts_clusters(self) -> bool:
        return self.theta is None or (isinstance(self.theta, str) and self.theta == "clusters")


def _given_peaks(batch: Batch, settings: Settings) -> tuple[Peaks, tuple[Grid, ...]]:
    """The peaks above a given threshold, and its grid in the data's own terms.

    `batch` has the tail's sign.
    """
    threshold, quantile, own = settings.threshold, settings.quantile, None
    if settings.sign < 0 and not isinstance(settings.run_length, GivenClusters):
        if isinstance(threshold, LinedUp):
            threshold = LinedUp(-threshold.values)
        elif threshold is not None:
            own = real_grid("threshold", threshold, ANY_NUMBER)
            threshold = -np.asarray(threshold, float)
        elif quantile is not None:
            own = real_grid("quantile", quantile, PROBABILITY)
            quantile = 1 - np.asarray(quantile, float)
    peaks = Peaks.of(batch, threshold, quantile, settings.top, settings.run_length)
    grid = peaks.thresholds.grid
    if own is None and grid is not None and grid.name == "quantile" and settings.sign < 0:
        own = grid._replace(values=np.round(1 - grid.values, 12))
    return peaks, tuple(filter(None, [own or grid]))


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
    grids: tuple[Grid, ...]  # The threshold's grid is in the data's own terms.
    per_period: float | Floats
    notes: Notes
    trend: Trend | None

    @classmethod
    def of(cls, method: str, data: Batch, settings: Settings, question: Question) -> FittedTail:
        by_maximum = choice("recurrence", settings.recurrence, ("maximum", "mean")) == "maximum"
        batch = data if settings.sign > 0 else data.with_values(-data.values)
        data.require_finite(method)
        per_period: float | Floats = 1.0
        if isinstance(settings.per_period, str):
            counts = _yearly_counts(data, settings.per_period)
            per_period = counts.observed
        else:
            if settings.per_period is not None:
                per_period = real("per_period", settings.per_period, POSITIVE)
            counts = YearlyCounts(np.full(data.n.shape, per_period), np.zeros(data.n.shape, bool))
        if settings.run_length is None and counts.is_sparse.any():
            settings = settings._replace(run_length=ByDatesIfSparse())
        calendar, trend, notes = calendar_of(data, settings.per_period), None, data.notes()
        if settings.trend.kind is not None:
            if calendar is None:
                raise ValueError(
                    "a trend needs x to have dates, or per_period, the number of values in a year"
                )
            trend = settings.trend.fit(Years.of(batch, calendar), settings.sign, notes)
            batch = settings.trend.to_one_climate(batch, calendar, trend)
        chosen, default = None, DefaultThreshold(batch, counts, settings.run_length)
        if all(
            given is None for given in (settings.theta, settings.threshold, settings.quantile, settings.top)
        ):
            peaks, chosen = default.choose()
            own = chosen if settings.sign > 0 else np.round(1 - chosen, 12)
            grids: tuple[Grid, ...] = (Grid.for_each_series("quantile", own),)
        else:
            peaks, grids = _given_peaks(batch, settings)

        def counted(peaks: Peaks) -> Tail:
            return Tail.counted(peaks, counts.observed, by_maximum)._replace(sign=settings.sign)

        tail = counted(peaks)
        if not settings.counts_clusters:
            tail = _with_given_theta(tail, settings.theta, batch)
        peaks.thresholds.notes(peaks.law.exceedances, notes, is_mirrored=settings.sign < 0)
        doubt_fit(notes, peaks.law, tail)
        if trend is None and calendar is not None:
            notes.doubt("trend", has_clear_trend(batch, calendar), _IGNORES_TREND)
        if chosen is not None:
            notes.doubt(
                "low_threshold",
                (1 - chosen) / counts.days_per_value > _MOST_TRUSTED_SHARE,
                "too few clusters lie far out, so the tail was fitted to over a tenth of the values",
            )
        elif settings.sign < 0 and grids and grids[0].name == "quantile" and grids[0].values.min() > 0.5:
            notes.taken.append(_WRONG_SIDE)
        main = Fit.of(peaks, tail, counts, notes)
        # A run length of 0 that was asked for makes each exceedance a peak, and counts no clusters.
        checks_theta = not settings.counts_clusters and settings.run_length != 0
        doubt_record(notes, main.check, main.tail, checks_theta & theta_misfits(peaks.law, main.tail))
        below = [] if chosen is None else default.lower_fits(question, main.tail, peaks.law.clusters, chosen)
        lower = [(is_own, Fit.of(own, counted(own), counts, notes)) for is_own, own in below]
        return cls(data, main, lower, grids, per_period, notes, trend)
