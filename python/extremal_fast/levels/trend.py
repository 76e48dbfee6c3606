"""The trend in a series' high values, and the series moved to one climate."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import _core
from .._common.arguments import choice, real
from .._common.notes import Notes
from .._common.types import Bools, Floats, Ints
from .._common.wording import either, option
from .._data.alignment import LinedUp
from .._data.batch import Batch
from .._results.storage import storable
from .._time.calendar import Calendar

_HIGH = 0.95
_COMPLETE = 0.9  # A year counts if it has this share of the usual number of values.
_HIGHEST_CORRELATION = 0.9
_SHARE_OF_DRY_YEARS = 0.25  # In a dry year, that quantile is the series' lowest value.
_FEWEST_YEARS = 5
# docs/seasons.md has the false alarms that these limits give.
_YEARS_TO_WARN, _VALUES_TO_WARN, _PVALUE_TO_WARN = 10, 10, 0.007
_YEARS_TO_BEND = 20


class Years(NamedTuple):
    """A summary of each year. Each array but the first two runs by series, an axis of size 1, and year."""

    calendar: Calendar
    numbers: Ints
    observed: Floats
    high: Floats  # The trend follows this quantile, which is the maximum in a series that is mostly dry.
    highest: Floats
    is_mostly_dry: Bools  # This runs by series.

    @classmethod
    def of(cls, batch: Batch, calendar: Calendar) -> Years:
        edges = calendar.year_edges
        found = _core.summarise_years(batch.values, edges, _HIGH, batch.threads)
        dry_years = np.sum(found.quantile == batch.census.lowest, axis=2, keepdims=True)
        is_dry = dry_years > _SHARE_OF_DRY_YEARS * np.sum(found.observed > 0, axis=2, keepdims=True)
        high = np.where(is_dry, found.highest, found.quantile)
        return cls(calendar, calendar.years[edges[:-1]], found.observed, high, found.highest, is_dry)

    @property
    def usual_count(self) -> Floats:
        """The median number of values in the years that have any."""
        empty = np.sum(self.observed == 0, axis=2, keepdims=True)
        middle = np.minimum((empty + len(self.numbers)) // 2, len(self.numbers) - 1)
        return np.take_along_axis(np.sort(self.observed), middle, axis=2)

    @property
    def are_complete(self) -> Bools:
        return (self.observed > 0) & (self.observed >= _COMPLETE * self.usual_count)


class Line(NamedTuple):
    """A least squares line through the years, with an error that allows for their lag-1 correlation."""

    slope: Floats
    error: Floats
    centre: Floats  # The centre is the mean of the predictor.
    years: Floats  # This counts the years that were used.
    residuals: Floats

    @classmethod
    def of(cls, predictor: Floats, response: Floats, used: Bools) -> Line:
        def total(values: Floats | Bools) -> Floats:
            return np.sum(values, axis=2, keepdims=True)

        def mean(values: Floats) -> Floats:
            return total(np.where(used, values, 0)) / total(used)

        t, y = (np.where(used, values - mean(values), 0) for values in (predictor, response))
        slope = total(t * y) / total(t * t)
        rest = y - slope * t
        squares = total(rest * rest)
        rho = np.clip(np.nan_to_num(total(rest[..., 1:] * rest[..., :-1]) / squares), 0, _HIGHEST_CORRELATION)
        variance = squares / (total(used) - 2) / total(t * t) * (1 + rho) / (1 - rho)
        return cls(slope, np.sqrt(variance), mean(predictor), total(used), rest)

    def is_clear(self, fewest_years: int, fitted_terms: int = 2) -> Bools:
        from scipy.special import stdtr

        pvalue = 2 * stdtr(self.years - fitted_terms, -np.abs(self.slope) / self.error)
        return (self.years >= fewest_years) & (self.error > 0) & (pvalue < _PVALUE_TO_WARN)

    def is_bent(self, predictor: Floats, used: Bools) -> Bools:
        """Whether the residuals follow the part of the predictor's square that no line explains."""
        square = Line.of(predictor, (predictor - self.centre) ** 2, used).residuals
        return Line.of(square, self.residuals, used).is_clear(_YEARS_TO_BEND, fitted_terms=3)


@storable("trend")
class Trend(NamedTuple):
    """The trend of the data times the tail's sign. Arrays run by series, and three by year too."""

    is_relative: bool  # This says whether the slope is that of the logarithm.
    slope: Floats
    error: Floats
    centre: Floats  # At this value of the predictor, the slope's error does not move a level.
    freedom: Floats  # The slope's error has these degrees of freedom.
    at: Floats
    years: Floats
    predictor: Floats
    highest: Floats
    error_of_events: Floats | None = None  # The slope adds this relative error to what is fitted of events.

    @property
    def has_relative_error(self) -> bool:
        return self.is_relative or self.error_of_events is not None

    def moved(self, levels: Floats, change: Floats) -> Floats:
        """The levels after the predictor has moved by `change`."""
        return levels * np.exp(self.slope * change) if self.is_relative else levels + self.slope * change

    def level_error(self, levels: Floats, at: Floats) -> Floats:
        """The standard error that the slope adds to the levels."""
        if self.error_of_events is not None:
            return self.error_of_events * levels
        return self.error * np.abs(at - self.centre) * (np.abs(levels) if self.is_relative else 1)

    def reach(self, levels: Floats, at: Floats, confidence: float) -> Floats:
        """The half-width of the interval that the slope alone would give the levels."""
        from scipy.special import stdtrit

        return -stdtrit(self.freedom, (1 - confidence) / 2) * self.level_error(levels, at)


def calendar_of(batch: Batch, per_period: float | str | None) -> Calendar | None:
    """The calendar of the batch's dates. Without dates, a period stands for a year."""
    if batch.times is not None:
        return Calendar.of_times(batch.times)
    return Calendar.of_steps(batch.steps, per_period) if isinstance(per_period, float) else None


def has_clear_trend(batch: Batch, calendar: Calendar) -> Bools:
    if batch.length < _VALUES_TO_WARN * (len(calendar.year_edges) - 2):
        return np.zeros(batch.n.shape, bool)
    years = Years.of(batch, calendar)
    return Line.of(years.numbers.astype(float), years.high, years.are_complete).is_clear(_YEARS_TO_WARN)


class _Extent(NamedTuple):
    lowest: Floats
    highest: Floats

    @property
    def width(self) -> Floats:
        return self.highest - self.lowest


def _extent(predictor: Floats, used: Bools) -> _Extent:
    own = np.where(used, predictor, np.nan)
    return _Extent(*(extreme.reduce(own, axis=2, keepdims=True) for extreme in (np.fmin, np.fmax)))


class TrendModel(NamedTuple):
    is_relative: bool  # This says whether the trend is in the logarithm.
    covariate: Floats | None  # It has a value for each time step.
    at: float | None

    @classmethod
    def of(cls, trend: object, covariate: object, at: object) -> TrendModel:
        return cls(
            is_relative=choice("trend", trend, ("shift", "scale")) == "scale",
            covariate=covariate.values.reshape(-1, covariate.values.shape[-1])[0]
            if isinstance(covariate, LinedUp)
            else None,
            at=None if at is None else real("at", at),
        )

    def fit(self, years: Years, sign: float, notes: Notes) -> Trend:
        """Fit the trend to the yearly summaries of the data times `sign`."""
        is_relative, used, predictor = self.is_relative, years.are_complete, self._predictor(years)
        response = np.log(sign * years.high) if is_relative else years.high
        line = Line.of(predictor, response, used)
        notes.undefined(
            "few_years",
            line.years < _FEWEST_YEARS,
            f"a trend needs {_FEWEST_YEARS} years that are nearly complete",
        )
        notes.undefined(
            "mostly_dry",
            years.is_mostly_dry & (not is_relative),
            "most values are at one bound, as dry days are, which a shift would move; try "
            + option("trend", "scale"),
        )
        not_positive = np.sum(used & ~np.isfinite(response), axis=2, keepdims=True) > 0
        needs = f"{option('trend', 'scale')} needs the extremes of every year to be above 0"
        notes.undefined(
            "not_positive", not_positive & years.is_mostly_dry, f"{needs}; compare decades instead"
        )
        notes.undefined("not_positive", not_positive, f'{needs}; try "shift"')
        is_flat = ~(_extent(predictor, used).width > 0) | ~np.isfinite(line.error)
        notes.undefined("flat_covariate", is_flat, "the covariate does not vary")
        notes.undefined(
            "tied",
            (line.slope == 0) & (line.error == 0),
            "every year's high values are tied, as at a cap, so they show no trend",
        )
        notes.doubt(
            "bend",
            line.is_bent(predictor, used),
            "the trend bends, so a straight line misses the level at either end of the record; fit the "
            "recent decades alone" + either(python=", or give a covariate that follows the bend", command=""),
        )
        last = predictor[np.argmax(np.where(used, years.numbers, years.numbers.min() - 1), axis=2)][..., None]
        at = last if self.at is None else np.full(last.shape, self.at)
        seen = _extent(predictor, years.observed > 0)
        notes.doubt(
            "extrapolated",
            np.maximum(at - seen.highest, seen.lowest - at) > seen.width / 2,
            "at lies far outside the record, where the trend may not hold; without dates, years count from 0",
        )
        return Trend(
            is_relative,
            slope=notes.blank(line.slope),
            error=notes.blank(line.error),
            centre=line.centre,
            freedom=line.years - 2.0,
            at=at,
            years=years.numbers.astype(float),
            predictor=predictor,
            highest=np.where(used, years.highest, np.nan),
        )

    def _predictor(self, years: Years) -> Floats:
        if self.covariate is None:
            return years.numbers.astype(float)
        starts, is_known = years.calendar.year_edges[:-1], ~np.isnan(self.covariate)
        means = np.add.reduceat(np.nan_to_num(self.covariate), starts) / np.add.reduceat(is_known, starts)
        # A sum's rounding must not make a constant covariate vary.
        means = np.clip(means, *(end.reduceat(self.covariate, starts) for end in (np.fmin, np.fmax)))
        if (lacking := np.isnan(means) & (years.observed > 0).any(axis=(0, 1))).any():
            raise ValueError(f"covariate has no value in the year {years.numbers[lacking][0]}, which x has")
        return means


def to_one_climate(batch: Batch, calendar: Calendar, trend: Trend, has_covariate: bool) -> Batch:
    """The batch with each value moved along the trend to `at`.

    A series without a slope stays as it is.
    """
    if has_covariate:
        predictor = np.nan_to_num(trend.predictor).repeat(np.diff(calendar.year_edges))
    else:
        predictor = calendar.years + calendar.phases - 0.5  # A year's number stands for its middle.
    slope, at = (np.nan_to_num(each).reshape(*batch.shape, 1) for each in (trend.slope, trend.at))
    change = np.subtract(at, predictor, out=np.empty_like(batch.values, float))
    change *= slope
    if trend.is_relative:
        moved = np.multiply(np.exp(change, out=change), batch.values, out=change)
    else:
        moved = np.add(change, batch.values, out=change)
    return batch.with_values(moved)
