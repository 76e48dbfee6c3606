"""Where each time step lies in its year: from the dates, or from the number of steps in a year."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .. import _core
from .._common.arguments import Interval, real
from .._common.types import Floats, Ints
from .._common.wording import either
from .axis import DAY, TimeAxis, usual_step

_STEPS = Interval(1, np.finfo(float).max, True, "the number of time steps in a year, at least 1")
_DAYS_IN_A_YEAR = 365.25


class Dates(NamedTuple):
    """Each time step's day of the year, from 0 to 364 in any calendar, and its year."""

    days: Ints
    years: Ints


class Calendar(NamedTuple):
    """The place of each time step in the calendar. Each field has an entry for each step."""

    years: Ints  # This is the calendar year or, without dates, the year's number from 0.
    phases: Floats  # A phase is the share of its year that has passed.
    dates: Ints  # The steps of one day share a number, from 0 up.
    times_of_day: Floats | None  # These are shares of the day, given where a day has several steps.

    @classmethod
    def of_steps(cls, steps: Ints, period: float) -> Calendar:
        per_day = round(period / _DAYS_IN_A_YEAR)
        years = np.floor(steps / period)
        phases = np.clip((steps - years * period) / period, 0, math.nextafter(1, 0))
        if per_day < 2 or not 360 <= period / per_day <= 366:
            return cls(years.astype(np.int64), phases, steps, None)
        return cls(years.astype(np.int64), phases, steps // per_day, steps % per_day / per_day)

    @classmethod
    def of_times(cls, times: TimeAxis) -> Calendar:
        years = times.months // 12
        if times.dates is None:
            phases = times.instants % times.year / times.year
        else:
            first = years.min()
            starts = (
                (np.arange(first, years.max() + 2) - 1970).astype("datetime64[Y]").astype("datetime64[D]")
            )
            phases = (times.dates - starts[years - first]) / np.diff(starts)[years - first]
        step = usual_step(np.diff(times.instants))
        if step is None or 4 * step > 3 * DAY:
            return cls(years, phases, np.arange(times.size), None)
        dates, within = np.divmod(times.instants - times.instants.min(), DAY)
        return cls(years, phases, dates, within / DAY)

    @classmethod
    def of(cls, steps: Ints, times: TimeAxis | None, period: object) -> Calendar:
        """The calendar of the dates, or else of the period. A period beside dates must agree with them."""
        if period is None:
            if times is None:
                name = either(python="period", command="--per-year")
                raise ValueError(
                    f"x has no dates, so give {name}, the number of time steps in a year, such as 365.25"
                )
            return cls.of_times(times)
        year = real("period", period, _STEPS)
        if times is None:
            return cls.of_steps(steps, year)
        calendar = cls.of_times(times)
        nominal = times.year / (usual_step(np.diff(times.instants)) or times.year)
        counted = np.bincount(calendar.years - calendar.years.min()).max()
        if not any(math.isclose(year, own, rel_tol=0.05) for own in (nominal, counted)):
            raise ValueError(
                f"x has dates, by which a year has {counted} time steps and not {year:g}; leave period out"
            )
        return calendar

    @property
    def days(self) -> Ints:
        """The day of the year, from 0 to 364 in any calendar."""
        return (self.phases * _core.DAYS_IN_YEAR).astype(np.int64)

    @property
    def elapsed(self) -> Floats:
        """The time in years since the first step."""
        time = self.years - self.years.min() + self.phases
        return time - time.min()

    @property
    def year_edges(self) -> Ints:
        """Where each year starts, and where the last one ends."""
        return np.concatenate([[0], np.flatnonzero(np.diff(self.years)) + 1, [len(self.years)]])
