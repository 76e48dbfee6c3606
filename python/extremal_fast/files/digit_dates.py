"""Tells dates that are written in digits alone from measurements."""

from __future__ import annotations

import collections
import re

import numpy as np
import pandas as pd

from .layout import Layout
from .table import TIME_NAME, folded

_MONTH = r"[12]\d{3}(?:0[1-9]|1[0-2])"
_COMPACT_DATE = re.compile(rf"{_MONTH}(?:0[1-9]|[12]\d|3[01])(?:\d\d){{0,3}}$")
# A date without its day, or with a day of the year, could be a measurement. So it must also run one way.
_SHORT_DATE = re.compile(rf"{_MONTH}$|[12]\d{{3}}(?:[0-2]\d\d|3[0-5]\d|36[0-6])$")
_OTHER_ORDERS = {8: ("%d%m%Y", "%m%d%Y"), 6: ("%y%m%d", "%d%m%y", "%m%d%y")}
_UNIX_TIME = re.compile(r"(?:[1-9]|[12]\d)\d{8}(?:\d{3}){0,3}$")
_FEWEST_ROWS = 13  # Fewer rows could run one way by chance.


def is_compact_date(layout: Layout, j: int) -> bool:
    """Whether a column holds dates of digits alone that start with the whole year."""
    cells = layout.filled(j)
    if not cells or all(map(_COMPACT_DATE.match, cells)):
        return bool(cells)
    if not all(map(_SHORT_DATE.match, cells)) or len(set(map(len, cells))) > 1:
        return False
    steps = np.diff(list(map(int, cells)))
    is_steady = (
        len(steps) > 5
        and max(np.mean(steps >= 0), np.mean(steps <= 0)) > 0.95
        and 0 < np.median(np.abs(steps[steps != 0]) if steps.any() else 0) <= 16
    )
    return bool(is_steady or TIME_NAME.search(folded(layout.names[j])))


def _ticks_like_a_clock(times: list[int]) -> bool:
    """Whether most steps are one and the same, repeated times apart."""
    steps = collections.Counter(step for step in np.diff(times).tolist() if step)
    return steps.total() >= _FEWEST_ROWS and 2 * max(steps.values()) > steps.total()


def other_spelling(layout: Layout, j: int) -> str | None:
    """The order of day, month and year in which the column reads as a steady run of dates, if any."""
    cells = layout.filled(j)
    if len(set(map(len, cells))) != 1 or not all(map(str.isdecimal, cells)) or is_compact_date(layout, j):
        return None
    if len(set(cells)) <= _FEWEST_ROWS:
        return None
    unevenness = {}
    for spelling in _OTHER_ORDERS.get(len(cells[0]), ()):
        dates = pd.to_datetime(cells, format=spelling, errors="coerce")
        if not dates.hasnans and _ticks_like_a_clock(dates.asi8.tolist()):
            steps = np.abs(np.diff(dates.unique().asi8))
            unevenness[spelling] = steps.max() / np.median(steps)
    # Read in a wrong order, a run of months passes for twelve days in each January.
    return min(unevenness, key=unevenness.__getitem__, default=None)


def is_unix_time(layout: Layout, j: int) -> bool:
    """Whether a column holds Unix times, in seconds or their thousandths, millionths or billionths."""
    cells = layout.filled(j)
    if not all(map(_UNIX_TIME.match, cells)) or not _ticks_like_a_clock(times := list(map(int, cells))):
        return False
    return bool(np.median(np.abs(np.diff(times))) != 1)  # Steps of 1 may as well count the rows.


def is_digit_date(layout: Layout, j: int) -> bool:
    return layout.kinds[j] == "number" and (
        is_compact_date(layout, j) or is_unix_time(layout, j) or other_spelling(layout, j) is not None
    )
