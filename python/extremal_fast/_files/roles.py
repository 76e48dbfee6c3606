"""Decides which columns are data, which tell the time, and which only label the rows."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from .cells import kind_of
from .layout import Layout
from .table import TIME_NAME, ReadOptions, find_column, folded

_CALENDAR = ("year", "month", "day", "hour", "minute", "second")
_LABELS = {*_CALENDAR, "", "index", "id", "row", "no", "week", "doy", "station", "station id", "unnamed: 0"}
_COMPACT_DATE = re.compile(r"[12]\d{3}(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])(?:\d\d){0,3}$")


class Roles(NamedTuple):
    values: list[int]
    time: list[int]  # a date and perhaps its clock time, or a year, a month and so on
    calendar: bool  # whether it is the second
    groups: int | None
    labels: list[int]


def _filled(layout: Layout, j: int) -> list[str]:
    return [cell for cell in layout.samples[j] if kind_of(cell) != "missing"]


def is_compact_date(layout: Layout, j: int) -> bool:
    cells = _filled(layout, j)
    return bool(cells) and all(map(_COMPACT_DATE.match, cells))


def _is_counter(layout: Layout, j: int) -> bool:
    cells = _filled(layout, j)
    return (
        len(cells) > 5
        and all(map(str.isdecimal, cells))
        and set(np.diff(list(map(int, cells)))) in ({1}, {-1})
    )


def _time_columns(layout: Layout, options: ReadOptions, taken: list[int]) -> tuple[list[int], bool]:
    names, others = (
        [folded(name) for name in layout.names],
        [j for j in range(len(layout.names)) if j not in taken],
    )
    if options.date_column is not None:
        dates = [find_column(options.date_column, layout.names)]
    else:
        dates = [j for j in others if layout.kinds[j] == "date"]
    if not dates and len(layout.names) > 1:
        numbers = [j for j in others if layout.kinds[j] == "number"]
        dates = [j for j in numbers if is_compact_date(layout, j)]
        if not dates and "year" in names and "month" in names:
            parts = next((i for i, part in enumerate(_CALENDAR) if part not in names), len(_CALENDAR))
            return [names.index(part) for part in _CALENDAR[:parts]], True
        dates = dates or [j for j in others if TIME_NAME.search(names[j]) and layout.kinds[j] != "clock"]
        if not dates and "year" in names and _is_counter(layout, names.index("year")):
            return [names.index("year")], True
    return dates[:1] + [j for j, kind in enumerate(layout.kinds) if kind == "clock" and dates][:1], False


def assign_roles(layout: Layout, options: ReadOptions) -> Roles:
    values = list(dict.fromkeys(find_column(name, layout.names) for name in options.columns))
    groups = None if options.groups is None else find_column(options.groups, layout.names)
    time, calendar = _time_columns(layout, options, values)
    free = [j for j in range(len(layout.names)) if j not in time and j != groups]
    numeric = [
        j
        for j in free
        if layout.kinds[j] == "number"
        or (layout.kinds[j] == "missing" and layout.has_header and layout.names[j])
    ]
    labels = [j for j in numeric if folded(layout.names[j]) in _LABELS or (j == 0 and _is_counter(layout, j))]
    values = values or [j for j in numeric if j not in labels] or labels[-1:]
    if not values:
        raise ValueError(f"no column of numbers was found among {', '.join(map(repr, layout.names[:30]))}")
    return Roles(values, time, calendar, groups, [j for j in labels if j not in values])
