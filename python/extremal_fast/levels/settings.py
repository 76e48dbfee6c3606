"""The arguments that `return_level` and `return_period` share, checked and matched to the data."""

from __future__ import annotations

from typing import Generic, Literal, NamedTuple, TypeAlias, TypeVar

import numpy as np

from .. import _core
from .._common.arguments import INDEX, POSITIVE, choice, complaint, real, whole
from .._common.notes import Note
from .._common.types import Arguments, RealGrid, WholeGrid
from .._data.alignment import Aligned, LinedUp, PerSeries, line_up
from .._data.matching import axes_of
from .._data.source import Source
from .._results.estimate import Estimate
from .._time.durations import Span, Stretch, convert_durations, is_duration
from .covariate import Covariate
from .peaks import GivenClusters, RunLength
from .trend import TrendModel
from .windows import windows_in_steps

Share = TypeVar("Share", PerSeries, LinedUp)
PerPeriod: TypeAlias = float | Literal["year"] | None

_COUNTS_STEPS = Note(
    "period_in_steps",
    'x has dates, but without per_period the period counts time steps; for years, give per_period="year"',
)


class GivenTheta(NamedTuple, Generic[Share]):
    theta: Share
    std_error: Share
    fading: Share  # This says whether the estimate was still rising with the threshold.


def _given_theta(theta: object) -> GivenTheta[PerSeries]:
    if isinstance(theta, str):
        raise ValueError(complaint("theta", 'a number, an Estimate or "clusters"', theta))
    if not isinstance(theta, Estimate):
        return GivenTheta(PerSeries(real("theta", theta, INDEX)), PerSeries(0), PerSeries(False))
    if any(np.ndim(value) for value in theta._given.values()):  # type: ignore[arg-type]
        raise ValueError(complaint("theta", "one estimate, or one for each series", theta))
    fading = getattr(theta, "fading", False) if "horizon" not in theta._given else False
    return GivenTheta(PerSeries(theta.theta), PerSeries(theta.std_error), PerSeries(fading))


class _LevelOfEach(Aligned):
    """An `aligned` level. An array may keep the data's time axis, with a size of 1."""

    def _line_up(self, name: str, source: Source) -> LinedUp:
        keeps_time = not axes_of(self.values) and np.ndim(self.values) == source.values.ndim
        return line_up(name, self.values, source, by_time=keeps_time or self._runs_in_time())


def steady(name: str, given: LinedUp) -> LinedUp:
    """An aligned argument as one value for each series. It may differ between the labels of `by`."""
    first = given.values[..., :1]
    if not ((given.values == first) | (np.isnan(given.values) & np.isnan(first))).all():
        raise ValueError(f"{name} must be constant in time here; take one season, give by, or use anomalies")
    return LinedUp(first)


def _per_period(given: object) -> PerPeriod:
    if isinstance(given, str):
        choice("per_period", given, ("year",))
        return "year"
    return None if given is None else real("per_period", given, POSITIVE)


def _mark(of: object) -> _core.Mark:
    return _core.Mark[choice("of", of, ("peak", "duration", "volume")).upper()]


def parse(tuning: Arguments) -> Arguments:
    """Check what the arguments need of each other, and mark those that go by series or by time."""
    parsed, has_trend = dict(tuning), tuning.get("trend") is not None
    if clusters := GivenClusters.of(tuning.get("threshold")):
        if tuning.get("run_length") is not None:
            raise ValueError("threshold holds clusters, which have their run length; leave run_length out")
        if has_trend:
            raise ValueError(
                "a trend moves the values, so their clusters are found anew; give a threshold instead"
            )
        parsed["threshold"] = clusters
    if clusters and tuning.get("window") is not None:
        raise ValueError(
            "a window makes a new series, whose clusters are found anew; give a threshold instead"
        )
    if tuning.get("statistic") is not None and tuning.get("window") is None:
        raise ValueError("statistic needs a window, such as window=7")
    if tuning.get("theta") is not None and _mark(tuning.get("of", "peak")) is not _core.Mark.PEAK:
        raise ValueError("the events' durations and volumes are counted, and need no theta; leave it out")
    if not has_trend and (tuning.get("covariate") is not None or tuning.get("at") is not None):
        raise ValueError('covariate and at need a trend; give trend="shift" or trend="scale"')
    if (covariate := tuning.get("covariate")) is not None:
        parsed["covariate"] = Covariate(covariate, _per_period(tuning.get("per_period")))
    if (theta := tuning.get("theta")) is not None and not (isinstance(theta, str) and theta == "clusters"):
        parsed["theta"] = _given_theta(theta)
    if isinstance(level := tuning.get("level"), Aligned):
        parsed["level"] = _LevelOfEach(level.values)
    return parsed


def prepare(tuning: Arguments, source: Source, notes: list[Note]) -> Arguments:
    """A run length that is a duration stays one, so that uneven times can be declustered."""
    if tuning.get("per_period") is None and source.times is not None:
        notes.append(_COUNTS_STEPS)
    prepared = dict(tuning)
    if is_duration(run_length := tuning.get("run_length")):
        prepared["run_length"] = Span.of("run_length", run_length, source.times)
    times = source.times

    def level_in_steps(level: object) -> float:
        return Stretch.of("level", level, times, source.joined).size

    if "window" in tuning:
        prepared["window"] = windows_in_steps(tuning["window"], times, source.joined)
    if "level" in tuning and tuning.get("of") == "duration":
        prepared["level"] = convert_durations(tuning["level"], level_in_steps)
    return prepared


class Settings(NamedTuple):
    per_period: PerPeriod
    threshold: RealGrid | LinedUp | GivenClusters | None
    quantile: RealGrid | None
    top: WholeGrid | None
    run_length: RunLength
    given_theta: GivenTheta[LinedUp] | None  # Without one, θ is the clusters over the exceedances.
    is_count_exact: bool  # This says whether that θ is taken to have no error.
    by_maximum: bool
    trend: TrendModel | None
    mark: _core.Mark

    @classmethod
    def of(
        cls,
        *,
        per_period: object,
        threshold: object,
        quantile: RealGrid | None,
        top: WholeGrid | None,
        run_length: object,
        theta: object,
        recurrence: object,
        trend: object,
        covariate: object,
        at: object,
        of: object,
    ) -> Settings:
        """The settings, from arguments that `parse` and `prepare` have been through."""
        if run_length is not None and not isinstance(run_length, Span):
            run_length = whole("run_length", run_length, 0)
        if (mark := _mark(of)) is _core.Mark.PEAK and isinstance(threshold, LinedUp):
            threshold = steady("threshold", threshold)
        return cls(
            per_period=_per_period(per_period),
            threshold=threshold,  # type: ignore[arg-type]
            quantile=quantile,
            top=top,
            run_length=run_length,
            given_theta=theta if isinstance(theta, GivenTheta) else None,
            is_count_exact=isinstance(theta, str),
            by_maximum=choice("recurrence", recurrence, ("maximum", "mean")) == "maximum",
            trend=None if trend is None else TrendModel.of(trend, covariate, at),
            mark=mark,
        )

    @property
    def is_of_events(self) -> bool:
        return self.mark is not _core.Mark.PEAK

    @property
    def has_default_theta(self) -> bool:
        return self.given_theta is None and not self.is_count_exact

    @property
    def has_default_threshold(self) -> bool:
        is_given = any(each is not None for each in (self.threshold, self.quantile, self.top))
        return self.has_default_theta and not self.is_of_events and not is_given
