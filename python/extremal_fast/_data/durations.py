"""Lengths given as durations, such as "3D", "4B" or "6M"."""

from __future__ import annotations

import datetime
import re
from typing import Literal, NamedTuple

import numpy as np

from .arguments import complaint
from .time_axis import TimeAxis, show_step, usual_step
from .types import Array, Bools, Ints

_CALENDAR_UNIT = re.compile(r"\s*([1-9]\d{0,8})?\s*(?:(B)|(M[SE]?|months?)|(Y[SE]?|years?))\s*$")
_ALLOWED = 'a whole number of steps, or a positive duration such as "3D", "12h", "4B" or "6M"'


def is_duration(value: object) -> bool:
    return isinstance(value, str | datetime.timedelta | np.timedelta64)


class Span(NamedTuple):
    """A duration, with the reading of the clock that measures it at each time."""

    unit: Literal["time", "business days", "months"]
    size: Array  # a count or a timedelta, in the clock's unit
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
            if times.dates is None:
                raise ValueError(complaint(name, "in days, since the calendar of x has no weekdays", value))
            days = times.dates.astype("datetime64[D]")
            return cls("business days", np.array(int(count or 1)), np.busday_count(days[0], days))
        return cls("time", np.array(_fixed_duration(name, value)), times.instants)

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


def length_in_steps(name: str, value: object, times: TimeAxis | None, joined: Bools | None) -> int:
    """For a block, a run or a lag, which is the same number of steps everywhere."""
    span = Span.of(name, value, times)
    within = slice(None) if joined is None else joined
    steps = np.diff(span.clock)[within]
    if span.unit == "time" and times is not None and (steps != steps[:1]).any():
        steps = np.diff(times.without_leap_days().instants)[within]
    if span.unit == "business days" and len(steps) and steps.min() == np.median(steps) == 1:
        return int(span.size)  # a holiday is no business day of this market
    if not len(steps) or not steps[0] or (steps != steps[0]).any():
        hint = {
            "time": 'for business days or months, write "4B" or "6M"',
            "months": "blocks by calendar month or year come from groups",
        }.get(span.unit, "they must be one business day apart")
        allowed = f"a whole number of steps, since the timestamps are not evenly spaced ({hint})"
        raise ValueError(complaint(name, allowed, value))
    if span.size % steps[0]:
        step = show_step(steps[0]) if span.unit == "time" else f"{steps[0]} {span.unit}"
        raise ValueError(complaint(name, f"a multiple of the time step, {step}", value))
    return int(span.size // steps[0])


def horizon_in_steps(name: str, value: object, times: TimeAxis | None, joined: Bools | None) -> int:
    """How many time steps such a stretch usually holds: of trading days, a year holds about 252."""
    span = Span.of(name, value, times)
    assert times is not None
    if span.unit == "months":
        span = Span("time", times.year.astype("timedelta64[s]") * span.size // 12, times.instants)
    clock = np.unique(span.clock) if joined is not None and span.unit == "time" else span.clock
    # In floats, since a long horizon may lie beyond the range of the timestamps.
    one = usual_step(np.diff(clock)) if span.unit == "time" else 1
    if one is None:
        raise ValueError(complaint(name, "a number of steps, since the timestamps do not advance", value))
    readings, size = np.sort((clock - clock[0]) / one), float(span.size / one)
    if size < 0.9:
        raise ValueError(complaint(name, "at least one time step", value))
    starts = np.flatnonzero(readings + size <= readings[-1])[:: len(readings) // 10_000 + 1]
    if not len(starts):
        return round(len(readings) * size / (readings[-1] - readings[0] + 1))
    return max(round(np.median(np.searchsorted(readings, readings[starts] + size - 0.5) - starts)), 1)
