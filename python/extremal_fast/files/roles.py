"""Decides which columns are data, which tell the time, and which only label the rows."""

from __future__ import annotations

import contextlib
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._common.wording import option
from .calendar_columns import Parts, named_clock, named_parts, unnamed_parts
from .cells import kind_of
from .dates import ZONE
from .digit_dates import is_digit_date
from .layout import Layout
from .rows import where_columns
from .spellings import ascii_digits
from .table import TIME_NAME, ReadOptions, find_column, folded

LABELS = {
    *("year", "month", "day", "hour", "minute", "second", "week", "doy"),
    *("index", "id", "row", "no", "unnamed: 0"),
    *("station", "station id", "stn", "staid", "souid", "site", "site no", "site id", "gauge id"),
}


class Roles(NamedTuple):
    values: list[int]
    stamp: list[int]  # These columns hold a date, then perhaps its clock time and its time zone.
    parts: Parts  # These hold a date's parts in columns of their own, or the hour and minute beside a stamp.
    groups: int | None
    labels: list[int]  # These columns hold numbers that are no data.
    # These columns have no role yet and no decimals, so they may tell several series apart.
    others: list[int]

    @property
    def time(self) -> list[int]:
        return [*self.stamp, *self.parts.values()]


def counts_rows(layout: Layout, j: int) -> bool:
    cells = layout.filled(j)
    return (
        len(cells) > 5
        and all(map(str.isdecimal, cells))
        and set(np.diff(list(map(int, cells)))) in ({1}, {-1})
    )


def _is_identifier(layout: Layout, j: int) -> bool:
    """Whether a column repeats one number with a leading zero, such as 00417, which no measurement has."""
    cells = layout.filled(j)
    return len(set(cells)) == 1 and re.fullmatch(r"0\d{3,}", cells[0]) is not None


def _has_remarks(layout: Layout, j: int) -> bool:
    return {kind_of(cell) for cell in layout.filled(j)} == {"text"}


def looks_like_dates(layout: Layout, j: int) -> bool:
    """Whether a column that was not read as dates looks like them."""
    cells = [ascii_digits(cell) for cell in layout.filled(j)]
    dated = [
        cell
        for cell in cells
        if re.search(r"(?<!\d)(1[6-9]|20)\d\d(?!\d)", cell) or re.search(r"\d\D+\d+\D+\d", cell)
    ]
    varied = len(cells) > 5 and len(set(cells)) > len(cells) / 40
    is_named = TIME_NAME.search(folded(layout.names[j])) is not None
    return layout.kinds[j] == "text" and varied and (is_named or len(dated) > 0.8 * len(cells))


def _is_written_as(layout: Layout, j: int, date_format: str) -> bool:
    """Whether a column's dates have the given format, which may go on to a clock time in the next column."""
    cells = pd.Series(layout.filled(j), dtype=object)
    for form in dict.fromkeys([date_format, date_format.partition(" ")[0]]):
        with contextlib.suppress(ValueError, re.error):
            if pd.to_datetime(cells, format=form, errors="coerce", utc=True).notna().mean() > 0.8:
                return True
    return False


def _with_clock(layout: Layout, date: int, free: list[int]) -> tuple[list[int], Parts]:
    cells, others = layout.filled(date), [j for j in free if j != date]
    has_clock = any(":" in cell for cell in cells)
    repeats = len(set(cells)) < len(cells)
    # Beside dates that do not repeat, a clock may tell when the day's extreme came; it does no harm.
    clock = [j for j in others if layout.kinds[j] == "clock" and not has_clock][:1]
    parts = named_clock(layout, others, {}) if repeats and not clock and not has_clock else {}
    zones = [
        j
        for j in others
        if (clock or has_clock)
        and (j == max([date, *clock]) + 1 or re.search(r"\btz|zone|utc|offset", folded(layout.names[j])))
        and (filled := layout.filled(j))
        and all(re.fullmatch(ZONE, cell) for cell in filled)
    ]
    return [date, *clock, *zones[:1]], parts


def _time_columns(layout: Layout, options: ReadOptions, free: list[int]) -> tuple[list[int], Parts]:
    if options.date_column is not None:
        return _with_clock(layout, find_column(options.date_column, layout.names), free)
    names = [folded(name) for name in layout.names]
    dates = [j for j in free if layout.kinds[j] == "date"]
    if options.date_format is not None:
        dates = [j for j in free if _is_written_as(layout, j, options.date_format)] or dates
    if not dates and len(names) > 1:
        dates = [j for j in free if is_digit_date(layout, j)]
        if not dates and (
            parts := named_parts(layout, free) or unnamed_parts(layout, list(range(len(names))))
        ):
            return [], parts
        dates = dates or [j for j in free if TIME_NAME.search(names[j]) and layout.kinds[j] != "clock"]
        if not dates and "year" in names and counts_rows(layout, names.index("year")):
            return [], {"year": names.index("year")}
    return _with_clock(layout, dates[0], free) if dates else ([], {})


def _holds_numbers(layout: Layout, j: int) -> bool:
    """Whether a column holds numbers. A named one whose first rows are all blank may hold them later."""
    may_fill_later = layout.has_header and bool(layout.names[j]) and not _has_remarks(layout, j)
    return layout.kinds[j] == "number" or (layout.kinds[j] == "missing" and may_fill_later)


def _is_label(layout: Layout, j: int, has_stamp: bool) -> bool:
    """Whether a column's numbers name or count the rows, or are further dates, such as each step's end."""
    is_whole = all(map(str.isdecimal, layout.filled(j)))
    # pandas and R leave the rows' labels without a name. Those are whole numbers that do not repeat.
    is_index = (
        not layout.names[j] and j == 0 and is_whole and len(set(layout.filled(j))) == len(layout.filled(j))
    )
    is_named = is_index or folded(layout.names[j]) in LABELS
    return (
        is_named
        or _is_identifier(layout, j)
        or (has_stamp and is_digit_date(layout, j))
        or (j == 0 and counts_rows(layout, j))
    )


def _may_tell_series_apart(layout: Layout, columns: list[int], labels: list[int]) -> list[int]:
    """The columns of text or whole numbers that may name several series, the likeliest first."""
    whole = [
        j for j in columns if layout.kinds[j] == "text" or all(map(str.isdecimal, layout.filled(j) or ["."]))
    ]
    return sorted(whole, key=lambda j: layout.kinds[j] != "text" and j not in labels)


def assign_roles(layout: Layout, options: ReadOptions) -> Roles:
    asked = list(dict.fromkeys(find_column(name, layout.names) for name in options.columns))
    groups = None if options.groups is None else find_column(options.groups, layout.names)
    stamp, parts = _time_columns(layout, options, [j for j in range(len(layout.names)) if j not in asked])
    if options.date_format is not None and not stamp:
        raise ValueError(
            f"no column holds dates like {option('date_format', options.date_format)}; "
            f"give {option('date_column')}"
        )
    taken = {*stamp, *parts.values(), groups, *where_columns(options.where, layout.names)}
    free = [j for j in range(len(layout.names)) if j not in taken]
    numeric = [j for j in free if _holds_numbers(layout, j)]
    labels = [j for j in numeric if _is_label(layout, j, bool(stamp))]
    if not (values := asked or [j for j in numeric if j not in labels] or labels[-1:]):
        raise ValueError(f"no column of numbers was found among {', '.join(map(repr, layout.names[:30]))}")
    others = _may_tell_series_apart(layout, [j for j in free if j not in asked and [j] != values], labels)
    return Roles(values, stamp, parts, groups, [j for j in labels if j not in values], others)
