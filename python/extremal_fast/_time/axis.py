"""The times of a series, on any calendar, as NumPy arrays."""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._common.types import Array, Ints

if TYPE_CHECKING:
    import pandas as pd

DAY = np.timedelta64(1, "D")
_DAYS_IN_A_YEAR = {"360_day": 360, "noleap": 365, "365_day": 365, "all_leap": 366, "366_day": 366}
_OFFSET = re.compile(r"(?<=\d) ?(?:Z|[+-]\d\d:?\d\d)$")
_MONTH_LENGTHS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


def usual_step(steps: Array) -> np.timedelta64 | None:
    """The median of the positive time steps, judged from a sample of them."""
    thinned = steps[:: len(steps) // 10_000 + 1]
    positive = np.sort(thinned[thinned > np.timedelta64(0, "s")])
    return positive[len(positive) // 2] if len(positive) else None


def steady_clock(universal: Array, local: Array) -> Array:
    """The times on UTC or on the local clock, whichever has even steps. Daily data follow the local one."""
    steps = np.abs(np.diff(universal))
    usual = usual_step(steps)
    daily = usual is not None and usual >= np.timedelta64(23, "h")
    return local if daily and (steps % DAY).astype(np.int64).any() else universal


class ModelDates(NamedTuple):
    """Dates on a climate model's calendar, whose years are all alike."""

    calendar: str
    months: Ints  # A month's number is 12 × year + month − 1.
    within_month: Array  # This is the time since the month began, as timedelta64.

    @property
    def month_lengths(self) -> Ints:
        days = _DAYS_IN_A_YEAR[self.calendar]
        return np.full(12, 30) if days == 360 else _MONTH_LENGTHS + (np.arange(12) == 1) * (days - 365)

    def elapsed(self) -> Array:
        starts = np.cumsum(self.month_lengths) - self.month_lengths
        days = self.months // 12 * _DAYS_IN_A_YEAR[self.calendar] + starts[self.months % 12]
        return days * DAY + self.within_month


class TimeAxis(NamedTuple):
    """The times of a series.

    `instants` measure the time between values; the dates may follow another clock.
    """

    instants: Array  # These are datetime64, or timedelta64 since any start.
    local: Array | None = None  # This is the clock that tells the month, where `instants` do not.
    model: ModelDates | None = None
    zoned: pd.Index | None = (
        None  # These are the times as they were given, if they have a zone or Julian dates.
    )
    offsets: Array | None = None  # The local clock is this far ahead of UTC, where a file says so.

    @classmethod
    def of_model(cls, dates: ModelDates) -> TimeAxis:
        return cls(dates.elapsed(), model=dates)

    @property
    def size(self) -> int:
        return len(self.instants)

    @property
    def dates(self) -> Array | None:
        """The dates on the ordinary calendar, or None if the times have none."""
        dates = self.instants if self.local is None else self.local
        return dates if dates.dtype.kind == "M" else None

    @property
    def year(self) -> np.timedelta64:
        days = 365.25 if self.model is None else _DAYS_IN_A_YEAR[self.model.calendar]
        return np.timedelta64(int(24 * days), "h")

    @property
    def months(self) -> Ints:
        """Each time's month, as 12 × year + month − 1.

        Times without dates are cut into twelfths of a year.
        """
        if self.model is not None:
            return self.model.months
        if self.dates is None:
            return (12 * (self.instants / self.year)).astype(np.int64)
        return self.dates.astype("datetime64[M]").astype(np.int64) + 12 * 1970

    def take(self, rows: Array | slice) -> TimeAxis:
        model = self.model and ModelDates(
            self.model.calendar, self.model.months[rows], self.model.within_month[rows]
        )
        local, zoned, offsets = (
            None if each is None else each[rows] for each in (self.local, self.zoned, self.offsets)
        )
        return TimeAxis(self.instants[rows], local, model, zoned, offsets)

    def without_leap_days(self) -> TimeAxis:
        """The same times on the no-leap calendar, unless one of them is 29 February."""
        if self.dates is None:
            return self
        within_month = self.dates - self.dates.astype("datetime64[M]")
        has_leap_day = ((self.months % 12 == 1) & (within_month >= 28 * DAY)).any()
        return self if has_leap_day else TimeAxis.of_model(ModelDates("noleap", self.months, within_month))

    def drawable(self) -> Array:
        """The times for a plot's axis, as dates or else as years."""
        return self.instants / self.year if self.dates is None else self.dates

    def show(self, row: int) -> str:
        if self.zoned is not None and hasattr(date := self.zoned[row], "calendar"):
            return str(date.isoformat().removesuffix("T00:00:00"))
        if self.model is None:
            if self.dates is None:
                return show_step(self.instants[row])
            return str(np.datetime_as_string(self.dates[row], unit="auto"))
        year, month = divmod(int(self.model.months[row]), 12)
        in_january = np.datetime_as_string(
            np.datetime64("2000-01-01") + self.model.within_month[row], unit="auto"
        )
        return f"{year:04}-{month + 1:02}{in_january[7:]}"


def show_step(step: np.timedelta64) -> str:
    seconds = float(step / np.timedelta64(1, "s"))
    units = (("days", 86400), ("hours", 3600), ("minutes", 60))
    unit, size = next(((u, s) for u, s in units if abs(seconds) >= s), ("seconds", 1))
    return f"{seconds / size:g} {unit.removesuffix('s') if seconds == size else unit}"


def _of_cftime(dates: Array) -> TimeAxis:
    def field(read: Callable[[datetime.datetime], int]) -> Ints:
        return np.fromiter(map(read, dates), np.int64, len(dates))

    months = field(lambda t: 12 * t.year + t.month - 1)
    seconds = field(lambda t: ((t.day - 1) * 24 + t.hour) * 3600 + 60 * t.minute + t.second)
    within_month = (seconds * 10**6 + field(lambda t: t.microsecond)).astype("timedelta64[us]")
    if dates[0].calendar in _DAYS_IN_A_YEAR:
        return TimeAxis.of_model(ModelDates(dates[0].calendar, months, within_month))
    elapsed = (dates - dates[0]).astype("timedelta64[us]")  # The Julian calendar has other leap years.
    starts = (months - 12 * 1970).astype("datetime64[M]")
    # A day that the ordinary calendar lacks, such as 29 February 1900, stands at its month's last moment.
    local = np.minimum(starts + within_month, starts + np.timedelta64(1, "M") - np.timedelta64(1, "us"))
    if (local == starts + within_month).all():
        return TimeAxis(elapsed, local)
    import pandas as pd

    return TimeAxis(elapsed, local, zoned=pd.Index(dates))


def _of_dates_or_text(labels: Array, is_text: bool) -> TimeAxis:
    """Times that may each have their own offset from UTC. Their dates are the local ones."""
    import pandas as pd

    spelling = "ISO8601" if is_text else None
    universal = _instants(pd.to_datetime(labels, utc=True, format=spelling).tz_convert(None))
    if is_text and _OFFSET.search(labels[0]):
        plain = [_OFFSET.sub("", label) for label in labels]
    elif getattr(labels[0], "tzinfo", None):
        plain = [label.replace(tzinfo=None) for label in labels]
    else:
        return TimeAxis(universal)
    local = _instants(pd.to_datetime(plain, format=spelling))
    return TimeAxis(steady_clock(universal, local), local, offsets=local - universal)


def _of_objects(labels: Array) -> TimeAxis | None:
    import pandas as pd

    first = labels[0]
    if hasattr(first, "calendar") and all(hasattr(label, "calendar") for label in labels):
        return _of_cftime(labels)
    is_iso_text = isinstance(first, str) and re.match(r"\d{4}-\d\d-\d\d", first)
    try:
        if isinstance(first, datetime.timedelta):
            return time_axis_of_index(pd.TimedeltaIndex(labels))
        if isinstance(first, datetime.date) or is_iso_text:
            return _of_dates_or_text(labels, bool(is_iso_text))
    except (ValueError, TypeError):  # Labels of mixed kinds are no times.
        pass
    return None


def _instants(index: pd.Index) -> Array:
    """An index's times, in microseconds where that loses nothing, since 293 years overflow nanoseconds."""
    times = index.to_numpy()
    if np.datetime_data(times.dtype)[0] != "ns" or (times.view(np.int64) % 1000).any():
        return times
    return (times.view(np.int64) // 1000).view(f"{times.dtype.kind}8[us]")


def time_axis_of_index(index: pd.Index | None) -> TimeAxis | None:
    """The times that a pandas index holds, or None if its labels are no times."""
    if index is None or not len(index):
        return None
    if index.nlevels > 1:
        levels = (time_axis_of_index(index.get_level_values(i)) for i in range(index.nlevels))
        return next((times for times in levels if times is not None), None)
    if type(index).__name__ == "CategoricalIndex" and not index.hasnans:
        index = index.astype(index.categories.dtype)
    if type(index).__name__ == "IntervalIndex":
        index = index.left
    if type(index).__name__ == "PeriodIndex":
        index = index.to_timestamp()
    kind = getattr(index.dtype, "kind", "")
    if kind == "M" and not isinstance(index.dtype, np.dtype):
        import pandas as pd

        index = pd.DatetimeIndex(index)
        if index.tz is not None:
            local = _instants(index.tz_localize(None))
            return TimeAxis(steady_clock(_instants(index.tz_convert(None)), local), local, zoned=index)
    if kind in ("M", "m"):
        return TimeAxis(_instants(index))
    return _of_objects(np.asarray(index)) if kind in ("O", "U") else None
