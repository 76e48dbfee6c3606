"""The standardised values of a batch. cpp/inference/seasons/standardize.cpp fits and ranks them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import _core
from .._common.notes import Notes
from .._common.types import Floats, Ints, Observations
from .._common.wording import either
from .._data.batch import Batch
from .._time.calendar import Calendar

_HARMONICS, _SHARP_HARMONICS = 3, 6
# Float32 could round a higher share of a longer series up to 1.
_LONGEST_IN_FLOAT32 = 2**22


def _waves(phases: Floats, harmonics: int) -> list[Floats]:
    return [wave(2 * np.pi * k * phases) for k in range(1, harmonics + 1) for wave in (np.cos, np.sin)]


def _by_first_appearance(keys: Floats) -> tuple[Ints, Ints]:
    """Numbers the distinct keys in the order in which they come, and says where each comes first."""
    _, firsts, numbers = np.unique(keys, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    return np.argsort(order)[numbers], firsts[order]


class Terms(NamedTuple):
    """What the regressions are on. cpp/inference/seasons/calendar.hpp explains the fields."""

    slots: Ints
    design: Floats
    plain_columns: int
    years: Floats
    days: Ints
    dates: Ints
    is_sub_daily: bool

    @classmethod
    def of(cls, calendar: Calendar, trend: bool) -> Terms:
        elapsed, hours = calendar.elapsed, calendar.times_of_day
        span = elapsed.max() * (1 + 1 / max(len(elapsed) - 1, 1))
        if span < 0.99:
            raise ValueError(f"x must cover at least a year to show its season; it covers {span:.2g} of one")
        slots, firsts = _by_first_appearance(
            calendar.phases if hours is None else calendar.phases + 1j * hours
        )
        phases, per_year = calendar.phases[firsts], trend / span
        columns = [np.ones(len(firsts)), per_year * phases, *_waves(phases, _HARMONICS)]
        if hours is not None:  # These terms are the day's cycle, whose size and shape change with the season.
            columns += _waves(hours[firsts], _HARMONICS)
            columns += [daily * yearly for daily in _waves(hours[firsts], 2) for yearly in _waves(phases, 1)]
        middle = (calendar.years + calendar.phases).min() + span / 2
        return cls(
            slots,
            design=np.column_stack([*columns, *_waves(phases, _SHARP_HARMONICS)[2 * _HARMONICS :]]),
            plain_columns=len(columns),
            years=per_year * (calendar.years - middle),
            days=calendar.days,
            dates=calendar.dates,
            is_sub_daily=hours is not None,
        )


def standardized_type(given: np.dtype[np.floating], length: int) -> np.dtype[np.floating]:
    is_single = given == np.float32 and length <= _LONGEST_IN_FLOAT32
    return np.dtype(np.float32 if is_single else np.float64)


def standardized(batch: Batch, terms: Terms) -> tuple[Observations, Notes]:
    if np.isinf([batch.census.lowest, batch.census.highest])[:, batch.n > 0].any():
        raise ValueError("x holds an infinite value, so its seasonal mean is undefined")
    values, notes = (
        np.empty(batch.values.shape, standardized_type(batch.values.dtype, batch.length)),
        batch.notes(),
    )
    outcome = _core.standardize(batch.values, terms, values, batch.threads)
    notes.undefined("only_season", outcome.only_season, "nothing is left once the season and trend are out")
    notes.undefined(
        "all_dry",
        outcome.all_dry,
        "it is dry all year, with under 30% of its days above its lowest value; estimate on the series "
        f"itself, with {either(python='by=', command='--by')} for its seasons",
    )
    return values, notes
