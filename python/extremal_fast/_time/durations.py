"""Lengths given as durations, such as "3D", "4B" or "6M"."""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from .. import _core
from .._common.arguments import complaint
from .._common.types import Array, Bools, Floats, Ints, Observations
from .axis import DAY, TimeAxis, show_step, usual_step

_CALENDAR_UNIT = re.compile(r"\s*([1-9]\d{0,8})?\s*(?:(B)|(M[SE]?|months?)|(Y[SE]?|years?))\s*$")
_ALLOWED = 'a whole number of steps, or a positive duration such as "3D", "12h", "4B" or "6M"'
_MICROSECOND, _SHORTEST_MONTH = np.timedelta64(1, "us"), 27 * DAY
_ROUND_MICROSECONDS = (86400 * 10**6, 3600 * 10**6, 60 * 10**6, 10**6, 10**3)
_DURATIONS = (str, datetime.timedelta, np.timedelta64)
_MOST_JITTER = 0.1  # A time may stray by this share of a step to either side.


def is_duration(value: object) -> bool:
    return isinstance(value, _DURATIONS)


def convert_durations(value: object, convert: Callable[[object], object]) -> object:
    """A tuning argument with each duration in it converted, whether it is one value or a sequence."""
    if is_duration(value):
        return convert(value)
    is_list = isinstance(value, list | tuple) or getattr(getattr(value, "dtype", None), "kind", "") in (
        "m",
        "U",
    )
    entries = list(value) if is_list and hasattr(value, "__iter__") else []
    if not any(issubclass(kind, _DURATIONS) for kind in set(map(type, entries))):
        return value
    return [convert(entry) if is_duration(entry) else entry for entry in entries]


def _without_jitter(instants: Array) -> Array:
    """Times that only stray a little from a round step, as a logger's do, are put back on it."""
    steps = np.diff(instants)
    if (usual := usual_step(steps)) is None or usual >= _SHORTEST_MONTH or not (steps % usual).any():
        return instants
    counts = np.rint(steps / usual).astype(np.int64)
    mean = np.abs(steps[counts == 1] / usual).mean() * (usual / _MICROSECOND)
    rounded = (round(mean / unit) * unit for unit in _ROUND_MICROSECONDS)
    step = next((size for size in rounded if abs(size - mean) < 0.002 * mean), 0) * _MICROSECOND
    if not step:
        return instants
    zero = np.zeros((), instants.dtype)
    first = (instants[0] - zero) / step
    start = zero + round(first) * step if abs(first - round(first)) < _MOST_JITTER else instants[0]
    steady = start + np.rint((instants - start) / step).astype(np.int64) * step
    is_jitter = (np.abs((steady - instants) / step) < 2 * _MOST_JITTER).all()
    return steady if is_jitter and (np.diff(steady).astype(bool) == steps.astype(bool)).all() else instants


def _business_days(name: str, value: object, times: TimeAxis) -> tuple[Ints, Floats]:
    """The number of each time's business day, and the share of that day that has passed."""
    if times.dates is None:
        raise ValueError(complaint(name, "in days, since the calendar of x has no weekdays", value))
    dates = _without_jitter(times.dates)
    days = dates.astype("datetime64[D]")
    return np.busday_count(days[0], days), (dates - days) / DAY


class Span(NamedTuple):
    """A duration, with the reading of the clock that measures it at each time."""

    unit: Literal["time", "business days", "months"]
    size: Array  # This is a count or a timedelta, in the clock's unit.
    clock: Array

    @classmethod
    def of(cls, name: str, value: object, times: TimeAxis | None) -> Span:
        if times is None:
            raise TypeError(
                complaint(name, "a whole number, since x has no timestamps for a duration", value)
            )
        if isinstance(value, str) and (match := _CALENDAR_UNIT.match(value)):
            count, business, _, years = match.groups()
            if not business:
                return cls("months", np.array(int(count or 1) * (12 if years else 1)), times.months)
            return cls("business days", np.array(int(count or 1)), _business_days(name, value, times)[0])
        return cls("time", np.array(_fixed_duration(name, value)), _without_jitter(times.instants))

    def in_ticks(self) -> tuple[int, Ints]:
        """The size, rounded down, and the readings, as whole numbers of the clock's finest unit."""
        if self.unit != "time":
            return int(self.size), self.clock
        tick = np.ones((), np.diff(self.clock[:1]).dtype)
        return int(self.size // tick), self.clock.view(np.int64)


def _fixed_duration(name: str, value: object) -> np.timedelta64:
    import pandas as pd

    try:
        duration = pd.Timedelta(value)
    except (ValueError, OverflowError):
        raise ValueError(complaint(name, _ALLOWED, value)) from None
    # pandas reads a bare "3" as nanoseconds.
    if not duration > pd.Timedelta(0) or (isinstance(value, str) and value.strip().isdigit()):
        raise ValueError(complaint(name, _ALLOWED, value))
    return duration.to_timedelta64()


def _even_step(clock: Array, joined: Bools | None) -> np.timedelta64 | None:
    steps = np.diff(clock)[slice(None) if joined is None else joined]
    return steps[0] if len(steps) and steps[0] and (steps == steps[0]).all() else None


def _even_time_step(times: TimeAxis, joined: Bools | None) -> np.timedelta64 | None:
    step = _even_step(_without_jitter(times.instants), joined)
    return _even_step(times.without_leap_days().instants, joined) if step is None else step


def _steps_in_a_business_day(days: Ints) -> int | None:
    """The usual number of time steps in a business day, or None unless most days have the same number."""
    changes = np.flatnonzero(steps := np.diff(days))
    if len(changes) < 2 or np.median(steps[changes]) != 1:
        return None
    usual = np.median(counts := np.diff(changes))
    # Days with more values than usual are weekends, which count as the Monday after them.
    return int(usual) if (counts == usual).mean() > 0.9 and counts.max() == usual else None


def length_in_steps(name: str, value: object, times: TimeAxis | None, joined: Bools | None) -> int:
    """A duration as the length of a block, a run or a lag, which is the same number of steps everywhere."""
    span = Span.of(name, value, times)
    assert times is not None
    if span.unit == "business days" and (each := _steps_in_a_business_day(span.clock)):
        return each * int(span.size)
    step = _even_time_step(times, joined) if span.unit == "time" else _even_step(span.clock, joined)
    if step is None and span.unit == "months" and (fixed := _even_time_step(times, joined)) is not None:
        return max(round(float(times.year / fixed) * int(span.size) / 12), 1)
    if step is None:
        hint = {
            "time": 'for business days or months, write "4B" or "6M"',
            "months": "blocks by calendar month or year come from groups",
        }.get(span.unit, "each business day must hold the same number")
        allowed = f"a whole number of steps, since the timestamps are not evenly spaced ({hint})"
        raise ValueError(complaint(name, allowed, value))
    if span.size % step:
        shown = show_step(step) if span.unit == "time" else f"{step} {span.unit}"
        raise ValueError(complaint(name, f"a multiple of the time step, {shown}", value))
    return int(span.size // step)


class Stretch(NamedTuple):
    """A horizon given as a duration. Its readings and size are in usual time steps."""

    readings: Floats  # The clock's readings are in ascending order.
    places: Ints  # Each place is the position of a reading in a series.
    size: float
    counts_repeats: bool  # If false, groups that share their dates, as an ensemble's members do, count once.

    @classmethod
    def of(cls, name: str, value: object, times: TimeAxis | None, joined: Bools | None) -> Stretch:
        span = Span.of(name, value, times)
        assert times is not None
        # The readings are floats, since a long horizon may lie beyond the range of the timestamps.
        if span.unit == "business days":
            clock, size = np.add(*_business_days(name, value, times)), float(span.size)
        else:
            instants = span.clock if span.unit == "time" else _without_jitter(times.instants)
            clock = (instants - instants[0]) / DAY
            size = float(span.size / DAY if span.unit == "time" else times.year / DAY * span.size / 12)
        places = np.argsort(clock, kind="stable")
        if not (steps := np.diff(clock[places])).any():
            raise ValueError(complaint(name, "a number of steps, since the timestamps do not advance", value))
        step = float(np.quantile(steps[steps > 0], 0.5, method="higher"))
        if size < 0.9 * step:
            raise ValueError(complaint(name, "at least one time step", value))
        return cls(clock[places] / step, places, size / step, counts_repeats=joined is None)

    def count_observed(self, values: Observations, threads: int = 1) -> Floats:
        """For each series, how many observed values such a stretch usually holds."""
        return _core.values_per_stretch(
            values, self.readings, self.places, self.counts_repeats, self.size, threads
        )

    @property
    def steps(self) -> int:
        """The number of time steps that the horizon usually holds. A year holds about 252 trading days."""
        return int(self.count_observed(np.zeros(len(self.places))).item())


def horizon_in_steps(name: str, value: object, times: TimeAxis | None, joined: Bools | None) -> int:
    return Stretch.of(name, value, times, joined).steps
