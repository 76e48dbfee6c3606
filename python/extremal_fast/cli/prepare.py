"""From a table as read to the series to estimate on: in time order, checked, cut and transformed."""

from __future__ import annotations

import argparse
import re

import numpy as np

from .._arguments import Array
from .._files.cells import decimal_mark, tidy, to_number
from .._files.table import Table

_NINES = (99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 999999)
# The last is NetCDF's fill value.
_MISSING_CODES = (
    -99,
    *_NINES,
    *(-code for code in _NINES),
    -32768,
    -32767,
    32767,
    1e20,
    9.969209968386869e36,
)
_DAY = np.timedelta64(1, "D")


def show_date(date: np.datetime64) -> str:
    return str(np.datetime_as_string(date, unit="auto"))


def _changes(labels: Array | None, rows: int) -> Array:
    return np.zeros(max(rows - 1, 0), dtype=bool) if labels is None else labels[1:] != labels[:-1]


def _put_in_time_order(table: Table) -> None:
    assert table.dates is not None
    before, after, joined = table.dates[:-1], table.dates[1:], ~_changes(table.groups, len(table))
    if not ((after < before) & joined).any():
        return
    if not ((after > before) & joined).any():
        table.keep(slice(None, None, -1))
        table.notes.append("the file runs newest first, so the rows were put in time order")
        return
    # Groups that each have their own dates, such as stations, stay apart.
    order = np.argsort(table.dates, kind="stable")
    if table.groups is not None and (np.diff(table.dates[order]).astype(np.int64) == 0).any():
        order = order[np.argsort(table.groups[order], kind="stable")]
    table.keep(order)
    table.notes.append("the dates were out of order, so the rows were put in time order")


def _long_breaks(dates: Array, steps: Array) -> Array:
    """Over ten usual steps. Markets, known by having no Saturdays, also close for nights and holidays."""
    thinned = steps[:: len(steps) // 10_000 + 1].astype(np.int64)
    if not (thinned > 0).any():
        return np.zeros(len(steps), dtype=bool)
    limit = 10 * np.sort(thinned[thinned > 0])[np.count_nonzero(thinned > 0) // 2].astype(steps.dtype)
    breaks = steps > limit
    if breaks.any() and not np.is_busday(dates.astype("datetime64[D]"), weekmask="Sat").any():
        return breaks & (steps > 5 * _DAY)
    return breaks


def _check_dates(table: Table, split_at_breaks: bool) -> None:
    dates = table.dates
    assert dates is not None
    steps, joined = np.diff(dates), ~_changes(table.groups, len(table))
    if (repeats := np.flatnonzero((steps.astype(np.int64) == 0) & joined)).size:
        table.notes.append(
            f"{len(repeats)} duplicate timestamp(s), the first at "
            f"{show_date(dates[repeats[0]])}; every row was used"
        )
    if (breaks := _long_breaks(dates, steps) & joined).any():
        longest = np.flatnonzero(breaks)[steps[breaks].argmax()]
        treatment = (
            "each ends a segment"
            if split_at_breaks
            else "they were closed up, unless you give --split-at-breaks"
        )
        table.notes.append(
            f"{breaks.sum()} long break(s) in the dates, the longest gap from "
            f"{show_date(dates[longest])} to {show_date(dates[longest + 1])}; {treatment}"
        )
        if split_at_breaks:
            table.groups = np.cumsum(np.append(False, breaks | ~joined))


def _blank_missing(table: Table, missing: list[str]) -> None:
    codes = [
        code
        for text in map(tidy, missing)
        if (code := to_number(text, "," if decimal_mark(text) == "," else ".")) is not None
    ]
    for name, values in table.columns.items():
        if codes:
            values = table.columns[name] = np.where(
                np.isin(values, np.array(codes, values.dtype)), np.nan, values
            )
        # A code lies at an end of the data, set apart from the rest.
        for end in {np.fmin.reduce(values), np.fmax.reduce(values)}:
            if end in np.array(_MISSING_CODES, values.dtype):
                rest = values[(values != end) & ~np.isnan(values)]
                if not rest.size or np.abs(rest - end).min() > 0.1 * abs(end):
                    table.notes.append(
                        f"column {name!r} holds {end:g} in {np.sum(values == end)} row(s), "
                        f"which looks like a missing-value code but was used as data; give --missing={end:g}"
                    )


def _bound(flag: str, text: str) -> np.datetime64:
    if re.match(r"\d{4}($|-\d\d)", text):
        try:
            return np.datetime64(text)
        except ValueError:
            pass
    raise ValueError(f"{flag} must be a date such as 2021, 2021-01 or 2021-01-08; got {text!r}")


def _months(text: str) -> list[int]:
    names = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
    numbers = {key: i for i, name in enumerate(names) for key in (name, str(i + 1), f"{i + 1:02}")}
    months = []
    for part in re.split(r"[,\s]+", text.strip().casefold()):
        ends = [numbers.get(end[:3], -1) for end in part.split("-")]
        if -1 in ends or len(ends) > 2:
            raise ValueError(
                f"--months must be months from 1 to 12, such as 6,7,8 or 11-3 or dec-feb; got {text!r}"
            )
        months += [(ends[0] + step) % 12 for step in range((ends[-1] - ends[0]) % 12 + 1)]
    return months


def _keep_months(table: Table, months: list[int]) -> None:
    """Each season is a segment of its own."""
    assert table.dates is not None
    month = table.dates.astype("datetime64[M]").astype(np.int64)
    in_season = np.isin(np.arange(12), months)
    months_off = month // 12 * np.sum(~in_season) + np.cumsum(~in_season)[month % 12]
    table.groups = np.cumsum(
        np.append(False, _changes(months_off, len(table)) | _changes(table.groups, len(table)))
    )
    table.keep(in_season[month % 12])


def _take_log_returns(table: Table) -> None:
    for name, prices in table.columns.items():
        if (bad := np.flatnonzero(prices <= 0)).size:
            where = (
                f"at position {bad[0] + 1}" if table.dates is None else f"on {show_date(table.dates[bad[0]])}"
            )
            raise ValueError(
                f"--log-returns needs positive prices, but column {name!r} has {prices[bad[0]]:g} {where}"
            )
        table.columns[name] = np.diff(np.log(prices), prepend=np.nan)
    table.keep(np.append(False, ~_changes(table.groups, len(table))))


def _require_rows(table: Table) -> None:
    if not len(table):
        raise ValueError("no rows are left after --from, --to, --months and --log-returns")


def prepare(table: Table, options: argparse.Namespace) -> None:
    if table.dates is None and (options.first or options.last or options.months or options.split_at_breaks):
        raise ValueError(
            "--from, --to, --months and --split-at-breaks need dates, and no date column was "
            "found; give --date-column"
        )
    if table.dates is not None:
        _put_in_time_order(table)
        if options.first:
            table.keep(table.dates >= _bound("--from", options.first))
        if options.last:
            last = _bound("--to", options.last)
            table.keep(table.dates.astype(last.dtype) <= last)  # all of that day, month or year
    _require_rows(table)
    _blank_missing(table, options.missing)
    if table.dates is not None:
        _check_dates(table, options.split_at_breaks)
    if options.log_returns:
        _take_log_returns(table)
    if options.months and len(table):
        _keep_months(table, _months(" ".join(options.months)))
    _require_rows(table)
    if options.tail != "upper":
        table.columns = {
            name: np.abs(x) if options.tail == "abs" else -x for name, x in table.columns.items()
        }
